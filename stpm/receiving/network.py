"""Well-mixed segments of water, each over a layer of sediment, and the links between them."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from numbers import Real
from typing import NamedTuple

import numpy as np

from stpm.receiving.linear import Decay
from stpm.receiving.properties import solids_g_m3
from stpm.support.arrays import Array
from stpm.support.errors import ErrorList, InputError, listing, require_number, suggestion
from stpm.support.units import DAYS_PER_YEAR

MAX_SEGMENTS = 300
MAX_BOUNDARIES = 100
MAX_STIFFNESS = 1e12
FLOW_TOLERANCE = 1e-3
"""The share by which a segment's inflow and outflow may differ, to allow for rounded figures."""


@dataclass(frozen=True, kw_only=True)
class Segment:
    """A well-mixed volume of water over one mixed layer of sediment.

    The symbols are those of the mass balance in `Network`.

    Parameters
    ----------
    name
        What links and endpoints call it.
    area_m2
        The surface area A of the water and of the sediment, in m2.
    volume_m3
        The volume of water Vw, in m3.
    sediment_depth_m
        The thickness h of the active sediment layer, in meters.
    porosity
        The sediment's porosity, from 0 to under 1.
    particulate_share
        Fpw, the fraction of the pollutant in the water that is on particles. The rest, Fdw, is
        dissolved.
    pore_water_share
        Fds, the fraction of the pollutant in the sediment that is dissolved.
    volatilization_m_d
        The volatilization velocity Vv, in m/d.
    settling_m_d
        The settling velocity Vs, in m/d.
    resuspension_m_d
        The resuspension velocity Vr, in m/d.
    diffusion_m_d
        The velocity Vd of diffusion between pore water and the water above, in m/d.
    burial_m_d
        The burial velocity Vb, in m/d.
    inflow_m3_d
        Water that enters other than by a link, less evaporation, in m3/d.
    """

    name: str
    area_m2: float
    volume_m3: float
    sediment_depth_m: float
    porosity: float
    particulate_share: float
    pore_water_share: float
    volatilization_m_d: float
    settling_m_d: float
    resuspension_m_d: float
    diffusion_m_d: float
    burial_m_d: float
    inflow_m3_d: float = 0.0

    def __post_init__(self) -> None:
        where, keys = f"segment '{self.name}'", [field.name for field in fields(self)[1:]]
        numbers = {key: require_number(getattr(self, key), where, key) for key in keys}
        wrong = [key for key, value in numbers.items() if value < 0 and key != "inflow_m3_d"]
        wrong += [key for key in ("area_m2", "volume_m3", "sediment_depth_m") if not numbers[key]]
        wrong += [key for key in ("porosity", "pore_water_share") if numbers[key] >= 1]
        wrong += ["particulate_share"] * (self.particulate_share > 1)
        if wrong:
            raise InputError(
                where,
                f"{wrong[0]} cannot be {numbers[wrong[0]]:g}.",
                "Sizes are above 0, velocities are 0 or more, and shares lie between 0 and 1.",
            )

    @property
    def bulk_ng_l_per_ng_g(self) -> float:
        """The bulk concentration Cs of sediment at 1 ng/g dry, rho (1 - phi) / (1 - Fds)."""
        return solids_g_m3(self.porosity) / 1000 / (1 - self.pore_water_share)


@dataclass(frozen=True)
class Boundary:
    """Open water, such as a bay, whose concentration the waterbody does not affect.

    On day t its concentration is C0 (1 - decline)^(t / 365), where C0 is in `Conditions`.

    Parameters
    ----------
    name
        What links call it.
    decline_per_year
        The fraction by which its concentration falls each year, such as 0.065.
    """

    name: str
    decline_per_year: float = 0.0

    def __post_init__(self) -> None:
        where = f"boundary '{self.name}'"
        if not 0 <= require_number(self.decline_per_year, where, "decline_per_year") < 1:
            raise InputError(
                where,
                f"the decline cannot be {self.decline_per_year:g}.",
                "Give a share from 0 to under 1, such as 0.065.",
            )

    @property
    def decay_per_day(self) -> float:
        return -math.log1p(-self.decline_per_year) / DAYS_PER_YEAR


@dataclass(frozen=True)
class Link:
    """A flow and a tidal or dispersive exchange between two segments, or with a boundary.

    Parameters
    ----------
    upstream
        The name of a segment or a boundary.
    downstream
        The name of another. With None, the water leaves the system, as over a dam or into an
        intake.
    flow_m3_d
        The net flow Q, in m3/d. A negative flow runs upstream.
    exchange_m3_d
        The exchange E, in m3/d, which moves that volume of water in each direction.
    """

    upstream: str
    downstream: str | None
    flow_m3_d: float = 0.0
    exchange_m3_d: float = 0.0

    def __str__(self) -> str:
        end = "out" if self.downstream is None else f"to '{self.downstream}'"
        return f"the link from '{self.upstream}' {end}"


def ends_of(link: Link) -> tuple[str, ...]:
    return (link.upstream,) if link.downstream is None else (link.upstream, link.downstream)


class Transfer(NamedTuple):
    """A process that moves `rate` ug/d, for each unit of the origin's concentration."""

    process: str
    origin: int
    destination: int | None
    rate: float


@dataclass(frozen=True, eq=False)
class Network:
    """A lake, embayment or estuary, as segments and the links between them.

    In each segment, with W the load, Cw the concentration in the water and Cs the bulk
    concentration in the sediment:

        Vw dCw/dt  = W + sum(Qin Cupstream) - Qout Cw + sum(E (Cneighbor - Cw))
                     - Vv A Fdw Cw - Vs A Fpw Cw + Vr A Cs + Vd A (Fds Cs - Fdw Cw)
        A h dCs/dt = Vs A Fpw Cw - Vr A Cs - Vd A (Fds Cs - Fdw Cw) - Vb A Cs

    `Segment` and `Link` define the other symbols. Cs in ng/L is the dry concentration in ng/g times
    2500 (1 - porosity) / (1 - Fds). A ng/L is a ug/m3. See `Simulation` for an example.

    Parameters
    ----------
    segments
        From 1 to 300 segments.
    links
        The flows and exchanges.
    boundaries
        Up to 100 open boundaries.

    Raises
    ------
    InputError
        If a segment's inflow and outflow differ by more than 0.1%, or the pollutant has no way out
        of some water or sediment.

    References
    ----------
    Maryland Department of the Environment, PCB TMDLs for the Northeast River (2009), Sassafras
    River (2011), Lake Roland (2013 draft) and Elk River (2014).
    """

    segments: Sequence[Segment]
    links: Sequence[Link] = ()
    boundaries: Sequence[Boundary] = ()

    def __post_init__(self) -> None:
        check_layout(
            [segment.name for segment in self.segments],
            [boundary.name for boundary in self.boundaries],
            self.links,
        )
        self._check_flows()
        self._check_way_out()
        if self.decay.stiffness() > MAX_STIFFNESS:
            raise InputError(
                "segments",
                "the fastest process is so much faster than the slowest that the answers would "
                "not be accurate.",
                "Look for a wrong unit in a volume, flow, velocity or decline, or merge segments "
                "that mix within seconds.",
            )

    @property
    def water(self) -> slice:
        return slice(0, len(self.segments))

    @property
    def sediment(self) -> slice:
        return slice(len(self.segments), 2 * len(self.segments))

    @property
    def open_water(self) -> slice:
        return slice(2 * len(self.segments), self.size)

    @property
    def size(self) -> int:
        return 2 * len(self.segments) + len(self.boundaries)

    @cached_property
    def positions(self) -> dict[str, int]:
        """Where the water of each segment and boundary is in the state."""
        inside = {segment.name: at for at, segment in enumerate(self.segments)}
        return inside | {b.name: at for at, b in enumerate(self.boundaries, 2 * len(inside))}

    @cached_property
    def capacity(self) -> Array:
        """The ug that each segment's water, then sediment, holds at a concentration of 1."""
        beds = [s.area_m2 * s.sediment_depth_m * s.bulk_ng_l_per_ng_g for s in self.segments]
        return np.array([*(s.volume_m3 for s in self.segments), *beds], dtype=np.float64)

    @cached_property
    def transfers(self) -> tuple[Transfer, ...]:
        """Every term of the mass balance but the loads."""
        return tuple(each for each in self._terms() if each.rate > 0)

    @cached_property
    def decay(self) -> Decay:
        """How a departure from the final state dies away."""
        inside = len(self.capacity)
        rates = np.zeros((self.size, self.size))
        for _, origin, destination, rate in self.transfers:
            if origin < inside:
                rates[origin, origin] -= rate / self.capacity[origin]
            if destination is not None and destination < inside:
                rates[destination, origin] += rate / self.capacity[destination]
        for at, boundary in enumerate(self.boundaries, inside):
            # A steady boundary never departs from its final state, so any rate serves for it.
            rates[at, at] = -(boundary.decay_per_day or 1)
        return Decay(rates)

    def _terms(self) -> Iterator[Transfer]:
        for water, s in enumerate(self.segments):
            bed, area, dissolved = water + len(self.segments), s.area_m2, 1 - s.particulate_share
            bulk = area * s.bulk_ng_l_per_ng_g
            yield Transfer("volatilization", water, None, s.volatilization_m_d * area * dissolved)
            yield Transfer("settling", water, bed, s.settling_m_d * area * s.particulate_share)
            yield Transfer("resuspension", bed, water, s.resuspension_m_d * bulk)
            yield Transfer("diffusion", water, bed, s.diffusion_m_d * area * dissolved)
            yield Transfer("diffusion", bed, water, s.diffusion_m_d * bulk * s.pore_water_share)
            yield Transfer("burial", bed, None, s.burial_m_d * bulk)
        for link in self.links:
            upper, flow = self.positions[link.upstream], link.flow_m3_d
            if link.downstream is None:
                yield Transfer("outflow", upper, None, flow)
                continue
            lower = self.positions[link.downstream]
            yield Transfer("transport", upper, lower, max(flow, 0) + link.exchange_m3_d)
            yield Transfer("transport", lower, upper, max(-flow, 0) + link.exchange_m3_d)

    def _check_flows(self) -> None:
        errors = ErrorList()
        for segment in self.segments:
            flows = [
                segment.inflow_m3_d,
                *(link.flow_m3_d for link in self.links if link.downstream == segment.name),
                *(-link.flow_m3_d for link in self.links if link.upstream == segment.name),
            ]
            entering, leaving = sum(max(q, 0) for q in flows), sum(max(-q, 0) for q in flows)
            if not math.isclose(entering, leaving, rel_tol=FLOW_TOLERANCE):
                errors.add(
                    f"segment '{segment.name}'",
                    f"the flows do not balance: {entering:,.6g} m3/d enters and {leaving:,.6g} "
                    "m3/d leaves.",
                    "Correct its inflow or the flows of its links, or add the missing link.",
                )
        errors.raise_any()

    def _check_way_out(self) -> None:
        """Without a way out there is no steady state, and no recovery to find."""
        feeders: dict[int | None, list[int]] = {}
        for each in self.transfers:
            feeders.setdefault(each.destination, []).append(each.origin)
        waiting: list[int | None] = [None, *range(len(self.capacity), self.size)]
        drained: set[int] = set()
        while waiting:
            found = set(feeders.pop(waiting.pop(), [])) - drained
            drained |= found
            waiting += found
        count = len(self.segments)
        if shut := sorted({at % count for at in range(2 * count) if at not in drained}):
            raise InputError(
                f"segment {listing(self.segments[at].name for at in shut)}",
                "the pollutant has no way out of the water or the sediment.",
                "Give it an outflow, an open boundary, volatilization or burial, and give the "
                "sediment resuspension or diffusion.",
            )


def check_layout(segments: Sequence[str], boundaries: Sequence[str], links: Sequence[Link]) -> None:
    """Refuse a network that is too large, a name used twice, and an invalid link."""
    if not 0 < len(segments) <= MAX_SEGMENTS or len(boundaries) > MAX_BOUNDARIES:
        raise InputError(
            "segments",
            f"there are {len(segments):,} segments and {len(boundaries):,} boundaries.",
            f"A network has from 1 to {MAX_SEGMENTS} segments and up to {MAX_BOUNDARIES} "
            "boundaries.",
        )
    errors = ErrorList()
    names = Counter([*segments, *boundaries])
    if repeated := [name for name, count in names.items() if count > 1]:
        errors.add(
            "segments",
            f"{listing(repeated)} names more than one segment or boundary.",
            "Give each its own name.",
        )
    for link in links:
        ends = set(ends_of(link))
        if unknown := sorted(ends - set(names)):
            problem = f"there is no segment or boundary '{unknown[0]}'."
            errors.add(str(link), problem, suggestion(unknown[0], names))
        elif link.upstream == link.downstream or ends.isdisjoint(segments):
            problem = "it does not join a segment to somewhere else."
            errors.add(str(link), problem, "Correct its ends, or delete it.")
        elif not (
            all(isinstance(each, Real) for each in (link.flow_m3_d, link.exchange_m3_d))
            and math.isfinite(link.flow_m3_d)
            and 0 <= link.exchange_m3_d < math.inf
        ):
            problem = "its exchange is negative, or it or the flow is not a number."
            errors.add(str(link), problem, "Correct them.")
        elif link.downstream is None and (link.flow_m3_d < 0 or link.exchange_m3_d):
            problem = "water would enter through it, but it is not connected to a boundary."
            errors.add(str(link), problem, "Check the flows, or connect it to a boundary.")
    errors.raise_any()
