"""The time for a waterbody to meet its endpoints, and the load reduction that it needs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from stpm.receiving.network import Network
from stpm.receiving.simulation import Simulation
from stpm.support.arrays import Array, require_numbers, require_same_shape
from stpm.support.errors import InputError, require_number, suggestion

Medium = Literal["water", "sediment"]

_ROUNDING = 1e-11
_INSTANT_DAYS = 1e-7
"""A start on the endpoint itself can be over it, by rounding alone, for less than this."""
_REDUCTION_HALVINGS = 36


@dataclass(frozen=True)
class Endpoint:
    """A TMDL endpoint: a limit on the mean concentration in water or sediment.

    Parameters
    ----------
    medium
        "water", whose mean is weighted by volume, or "sediment", whose mean is weighted by the mass
        of solids.
    limit
        In ng/L for water, and in ng/g dry weight for sediment.
    segments
        The names of the segments to average over. By default, all of them.
    """

    medium: Medium
    limit: float
    segments: Sequence[str] | None = None

    def __post_init__(self) -> None:
        limit = require_number(self.limit, "endpoint", "limit")
        if self.medium not in ("water", "sediment") or limit <= 0:
            raise InputError(
                "endpoint",
                f"{self.limit:g} in '{self.medium}' cannot be an endpoint.",
                "Give a limit above 0, for 'water' or 'sediment'.",
            )

    def weights(self, network: Network) -> Array:
        """Return the vector whose product with a state is the mean."""
        names = dict.fromkeys(segment.name for segment in network.segments)
        chosen = names if self.segments is None else dict.fromkeys(self.segments)
        for name in chosen or [""]:
            if name not in names:
                problem = f"there is no segment '{name}'."
                raise InputError("endpoint", problem, suggestion(name, names))
        weights = np.zeros(network.size)
        if self.medium == "water":
            weights[network.water] = [s.volume_m3 * (s.name in chosen) for s in network.segments]
        else:
            weights[network.sediment] = [
                s.area_m2 * s.sediment_depth_m * (1 - s.porosity) * (s.name in chosen)
                for s in network.segments
            ]
        return weights / float(weights.sum())


def recovery_days(simulation: Simulation, endpoint: Endpoint) -> float:
    """Return the time after which a mean concentration stays at or below its endpoint.

    A concentration that dips below the endpoint and rebounds has not yet recovered. See
    `Simulation` for an example.

    Parameters
    ----------
    simulation
        The waterbody, with its loads and initial concentrations.
    endpoint
        The limit to meet.

    Returns
    -------
    float
        Days. It is 0 if the endpoint is always met, and `inf` if it is never met for good.
    """
    weights, decay = endpoint.weights(simulation.network), simulation.network.decay
    departure = simulation.start - simulation.final
    room = endpoint.limit - float(weights @ simulation.final)
    rounding = _ROUNDING * endpoint.limit
    if room < -rounding:
        return math.inf
    days = decay.last_day_above(weights, departure, max(room, rounding))
    # A curve that settles on the endpoint itself recovers only if it comes from below.
    if room < rounding and days and decay.ends_above_zero(weights, departure, days):
        return math.inf
    return days if days > _INSTANT_DAYS else 0.0


def least_reduction_pct(
    simulation: Simulation,
    endpoints: Sequence[Endpoint],
    *,
    fixed_ug_d: Array | None = None,
    within_days: float = math.inf,
) -> float:
    """Return the smallest equal reduction in the loads that meets every endpoint.

    With no deadline, the result is a threshold at which the steady state equals an endpoint: any
    larger reduction recovers. See `Simulation` for an example.

    Parameters
    ----------
    simulation
        The waterbody, with its loads before any reduction.
    endpoints
        The limits to meet.
    fixed_ug_d
        The part of each segment's load that cannot be reduced, in ug/d. By default, none.
    within_days
        The deadline for recovery, in days. By default, there is none.

    Returns
    -------
    float
        The reduction in percent, or NaN if even 100% is not enough.
    """
    where = "least_reduction_pct"
    if isinstance(endpoints, Endpoint) or not all(isinstance(e, Endpoint) for e in endpoints):
        raise InputError(where, "`endpoints` is not a list of endpoints.", "Give [Endpoint(...)].")
    if within_days != math.inf:
        require_number(within_days, where, "within_days")
    load_ug_d = np.asarray(simulation.conditions.load_ug_d)
    fixed = require_numbers(0 if fixed_ug_d is None else fixed_ug_d, where, "fixed_ug_d")
    require_same_shape(where, load_ug_d.shape, fixed.shape)

    def reduced(share: float) -> Simulation:
        left = fixed + (1 - share) * np.maximum(load_ug_d - fixed, 0)
        return replace(simulation, conditions=replace(simulation.conditions, load_ug_d=left))

    def in_time(share: float) -> bool:
        trial = reduced(share)
        days = (recovery_days(trial, endpoint) for endpoint in endpoints)
        return all(each < math.inf and each <= within_days for each in days)

    if in_time(0):
        return 0.0
    if not in_time(1):
        return math.nan
    # No concentration, on any day, rises when a load falls, so halving cannot miss the answer.
    failing, passing = 0.0, 1.0
    for _ in range(_REDUCTION_HALVINGS):
        middle = (failing + passing) / 2
        failing, passing = (failing, middle) if in_time(middle) else (middle, passing)
    return 100 * passing
