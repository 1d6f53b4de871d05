"""A network's concentrations, fluxes and mass budget under steady loads."""

from collections import defaultdict
from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stpm.receiving.network import Network
from stpm.support.arrays import Array, as_numbers
from stpm.support.errors import InputError, require_number


@dataclass(frozen=True, kw_only=True, eq=False)
class Conditions:
    """The steady loads and initial concentrations, in the order of the network's own lists.

    Parameters
    ----------
    load_ug_d
        The external load on each segment, in ug/d.
    water_ng_l
        Each segment's total concentration in the water on day 0, in ng/L.
    sediment_ng_g
        Each segment's concentration in the sediment on day 0, in ng/g dry weight.
    boundary_ng_l
        Each boundary's concentration on day 0, in ng/L. It is empty if there are none.
    """

    load_ug_d: Array
    water_ng_l: Array
    sediment_ng_g: Array
    boundary_ng_l: Array


class Budget(NamedTuple):
    """Masses in ug. What is gained, less what is lost, is what is stored."""

    gained: dict[str, float]
    """From each boundary, gross. The loads are the rest of the gain."""
    lost: dict[str, float]
    """By outflow, volatilization and burial."""
    exported: dict[str, float]
    """To each boundary, gross."""
    to_sediment: dict[str, float]
    """By settling, resuspension and diffusion; negative toward the water."""
    stored: dict[str, float]
    """The change in the water and in the sediment."""


@dataclass(frozen=True, eq=False)
class Simulation:
    """A network's concentrations over time, under steady loads.

    The mass balance is linear, so it is solved exactly, with no time step: x(t) = final + exp(G t)
    (start - final), where G holds the rates. The state x is one vector: each segment's water in
    ng/L, then each segment's sediment in ng/g dry weight, then each boundary's water in ng/L.

    Parameters
    ----------
    network
        The waterbody.
    conditions
        Its loads and initial concentrations.

    Examples
    --------
    A pond of 1,000 m3 is flushed by 100 m3/d, which brings 100 ug/d. With no other process in the
    water, it falls from 10 ng/L as 1 + 9 exp(-t / 10), and reaches 2 ng/L after 10 ln 9 days:

    >>> from stpm import receiving
    >>> pond = receiving.Segment(
    ...     name="Pond", area_m2=500, volume_m3=1000, inflow_m3_d=100, sediment_depth_m=0.1,
    ...     porosity=0.8, particulate_share=0.5, pore_water_share=0.001, volatilization_m_d=0,
    ...     settling_m_d=0, resuspension_m_d=0, diffusion_m_d=0, burial_m_d=1e-5,
    ... )
    >>> network = receiving.Network([pond], [receiving.Link("Pond", None, flow_m3_d=100)])
    >>> conditions = receiving.Conditions(
    ...     load_ug_d=[100], water_ng_l=[10], sediment_ng_g=[0], boundary_ng_l=[]
    ... )
    >>> simulation = receiving.Simulation(network, conditions)
    >>> round(float(simulation.at(10)[0]), 2)
    4.31
    >>> round(receiving.recovery_days(simulation, receiving.Endpoint("water", 2)), 1)
    22.0

    To settle at 0.25 ng/L in place of 1, the load must fall by 75%:

    >>> round(receiving.least_reduction_pct(simulation, [receiving.Endpoint("water", 0.25)]), 1)
    75.0
    """

    network: Network
    conditions: Conditions

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(Conditions)):
            places = "boundaries" if name == "boundary_ng_l" else "segments"
            values = as_numbers(getattr(self.conditions, name), "conditions", name)
            count = len(getattr(self.network, places))
            if values.shape != (count,) or not (np.isfinite(values) & (values >= 0)).all():
                raise InputError(
                    name,
                    "these are not the values that the network needs.",
                    f"Give one number, 0 or more, for each of its {count} {places}.",
                )

    @cached_property
    def start(self) -> Array:
        given = self.conditions
        parts = [given.water_ng_l, given.sediment_ng_g, given.boundary_ng_l]
        return np.concatenate(parts, dtype=np.float64)

    @cached_property
    def final(self) -> Array:
        """The state vector at steady state, when any declining boundary has reached zero."""
        network = self.network
        steady = np.array([not boundary.decline_per_year for boundary in network.boundaries])
        forcing = np.zeros(network.size)
        forcing[network.water] = self.conditions.load_ug_d / network.capacity[network.water]
        forcing[network.open_water] = self.start[network.open_water] * steady
        return network.decay.lifetime @ forcing

    def at(self, day: float) -> Array:
        """Return the concentrations at one time.

        Parameters
        ----------
        day
            The time since the start, in days.

        Returns
        -------
        numpy.ndarray
            The state vector: water in ng/L, sediment in ng/g dry weight, then boundaries in ng/L.
        """
        day = require_number(day, "simulation", "day", at_least=0)
        return self.final + self.network.decay.step(day) @ (self.start - self.final)

    def series(self, step_days: float, steps: int) -> Array:
        """Return the concentrations at evenly spaced times, from day 0.

        Parameters
        ----------
        step_days
            The time between them, in days. It does not affect their accuracy.
        steps
            The number of steps after day 0.

        Returns
        -------
        numpy.ndarray
            `steps + 1` rows, each a state vector as `at` returns it.
        """
        step_days = require_number(step_days, "simulation", "step_days", at_least=0)
        steps = int(require_number(steps, "simulation", "steps", at_least=0, whole=True))
        step = self.network.decay.step(step_days)
        # Written this way no term is negative, so rounding cannot make a concentration negative.
        supplied = np.maximum(self.final - step @ self.final, 0)
        states = [self.start]
        for _ in range(steps):
            states.append(step @ states[-1] + supplied)
        return np.array(states)

    def boundary_loads_ug_d(self, day: float) -> dict[str, float]:
        """Return the gross load that enters from each boundary, (E + Qin) C.

        Parameters
        ----------
        day
            The time since the start, in days.

        Returns
        -------
        dict
            The load in ug/d, by the boundary's name. What flows back out is not subtracted.
        """
        return self._moved(self.at(day)).gained

    def sediment_load_ug_d(self, day: float) -> float:
        """Return the load from the sediment to the water, Vr A Cs + Vd A (Fds Cs - Fdw Cw).

        Parameters
        ----------
        day
            The time since the start, in days.

        Returns
        -------
        float
            The load in ug/d, over all segments. Settling is not subtracted.
        """
        moved = self._moved(self.at(day)).to_sediment
        return -moved["resuspension"] - moved["diffusion"]

    def budget(self, days: float) -> Budget:
        """Return the mass budget from day 0.

        Parameters
        ----------
        days
            The length of the period, in days.

        Returns
        -------
        Budget
            A named tuple of dicts of masses in ug: `gained` from and `exported` to each boundary;
            `lost` by outflow, volatilization and burial; moved `to_sediment` by settling,
            resuspension and diffusion; and the change in what is `stored` in the water and the
            sediment. The external loads are not in `gained`.
        """
        network, change = self.network, self.at(days) - self.start
        exposure = self.final * days - network.decay.lifetime @ change
        stored = {
            medium: float(network.capacity[part] @ change[part])
            for medium, part in (("water", network.water), ("sediment", network.sediment))
        }
        return self._moved(exposure)._replace(stored=stored)

    def _moved(self, state: Array) -> Budget:
        """Return the fluxes at a state, or the masses for the state's integral over time."""
        network = self.network
        names = {network.positions[each.name]: each.name for each in network.boundaries}
        budget = Budget(
            gained=dict.fromkeys(names.values(), 0.0),
            lost=defaultdict(float),
            exported=dict.fromkeys(names.values(), 0.0),
            to_sediment=dict.fromkeys(("settling", "resuspension", "diffusion"), 0.0),
            stored={},
        )
        for process, origin, destination, rate in network.transfers:
            moved = rate * float(state[origin])
            if destination is None:
                budget.lost[process] += moved
            elif origin in names:
                budget.gained[names[origin]] += moved
            elif destination in names:
                budget.exported[names[destination]] += moved
            elif process in budget.to_sediment:
                budget.to_sediment[process] += moved if origin < destination else -moved
        return budget._replace(lost=dict(budget.lost))
