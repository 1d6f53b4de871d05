"""Random receiving-water networks, and their equations written out again for a stiff integrator."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from stpm.receiving import Boundary, Conditions, Link, Network, Segment, Simulation
from stpm.support.arrays import Array

DAYS = 10_000


class Disagreement(NamedTuple):
    concentration: float
    """The largest relative difference from the integrator, in any segment on any day."""
    budget: float
    """The largest difference from the integrator in a loss, as a share of all the mass."""
    mass: float
    """The mass that the budget does not account for, as a share of all the mass."""


def random_simulation(seed: int) -> Simulation:
    """Return a branching estuary with loops, a dam, two boundaries and flow passing through."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, 13))

    def spread(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    segments = [
        Segment(
            name=str(at),
            area_m2=(area := spread(1e5, 1e7)),
            volume_m3=area * spread(0.5, 10),
            sediment_depth_m=spread(0.02, 0.2),
            porosity=rng.uniform(0.6, 0.9),
            particulate_share=rng.uniform(0.05, 0.6),
            pore_water_share=spread(5e-4, 5e-3),
            volatilization_m_d=spread(0.01, 0.5),
            settling_m_d=spread(0.2, 2),
            resuspension_m_d=spread(5e-6, 1e-4),
            diffusion_m_d=spread(1e-3, 1e-2),
            burial_m_d=spread(1e-6, 1e-5),
            inflow_m3_d=spread(1e3, 1e6),
        )
        for at in range(count)
    ]
    flows = [segment.inflow_m3_d for segment in segments]
    through = spread(1e4, 1e7)
    flows[-1] += through
    links = [Link(str(count - 1), "east", -through, spread(1e4, 1e7))]
    for at in range(count - 1, 0, -1):
        below, beside = rng.integers(at, size=2)
        flows[below] += flows[at]
        links.append(Link(str(at), str(below), flows[at], spread(1e4, 1e7) * rng.integers(2)))
        if beside != below:
            links.append(Link(str(at), str(beside), 0, spread(1e3, 1e6)))
    links += [Link("0", "west", 0.8 * flows[0], spread(1e4, 1e7)), Link("0", None, 0.2 * flows[0])]
    boundaries = [Boundary("east", rng.uniform(0.01, 0.1)), Boundary("west", 0.065 * (seed % 2))]
    conditions = Conditions(
        load_ug_d=rng.uniform(0, 1e5, count),
        water_ng_l=rng.uniform(0.1, 5, count),
        sediment_ng_g=rng.uniform(0.1, 100, count),
        boundary_ng_l=rng.uniform(0.1, 5, 2),
    )
    return Simulation(Network(segments, links, boundaries), conditions)


def written_out(simulation: Simulation) -> tuple[Callable[[float, Array], Array], Array, Array]:
    """Return the slope of (Cw, bulk Cs, volatilized, buried), its start, and dry ng/g per Cs."""
    network, given = simulation.network, simulation.conditions
    names = [segment.name for segment in network.segments]

    def column(key: str) -> Array:
        return np.array([getattr(segment, key) for segment in network.segments])

    a, vw, h, phi = map(column, ("area_m2", "volume_m3", "sediment_depth_m", "porosity"))
    fpw, fds = column("particulate_share"), column("pore_water_share")
    processes = ("volatilization", "settling", "resuspension", "diffusion", "burial")
    vv, vs, vr, vd, vb = (column(f"{process}_m_d") for process in processes)

    def slope(day: float, state: Array) -> Array:
        cw, cs = state[:-2].reshape(2, -1)
        c: dict[str | None, float] = {None: 0.0, **dict(zip(names, cw, strict=True))}
        for boundary, first in zip(network.boundaries, given.boundary_ng_l, strict=True):
            c[boundary.name] = first * (1 - boundary.decline_per_year) ** (day / 365)
        carried = dict.fromkeys(c, 0.0)
        for link in network.links:
            upper, lower = c[link.upstream], c[link.downstream]
            flux = link.flow_m3_d * (upper if link.flow_m3_d > 0 else lower)
            flux += link.exchange_m3_d * (upper - lower)
            carried[link.upstream] -= flux
            carried[link.downstream] += flux
        air, buried = vv * a * (1 - fpw) * cw, vb * a * cs
        down = vs * a * fpw * cw - vr * a * cs - vd * a * (fds * cs - (1 - fpw) * cw)
        water = (given.load_ug_d + [carried[name] for name in names] - air - down) / vw
        return np.concatenate([water, (down - buried) / (a * h), [air.sum(), buried.sum()]])

    dry = (1 - fds) / (2500 * (1 - phi))
    return slope, np.concatenate([given.water_ng_l, given.sediment_ng_g / dry, [0, 0]]), dry


def disagreement(simulation: Simulation) -> Disagreement:
    """Compare the exact solution with SciPy's Radau method."""
    slope, start, dry = written_out(simulation)
    days = [0.5, 10, 300, 3000, DAYS]
    solved = solve_ivp(slope, (0, DAYS), start, "Radau", days, rtol=1e-9, atol=1e-10).y
    theirs = solved[:-2].T * np.concatenate([np.ones_like(dry), dry])
    ours = np.array([simulation.at(day)[: 2 * len(dry)] for day in days])

    budget = simulation.budget(DAYS)
    gained = DAYS * simulation.conditions.load_ug_d.sum() + sum(budget.gained.values())
    gone = sum(budget.lost.values()) + sum(budget.exported.values())
    losses = np.array([budget.lost["volatilization"], budget.lost["burial"]])
    return Disagreement(
        concentration=float(np.abs(ours / theirs - 1).max()),
        budget=float(np.abs(losses - solved[-2:, -1]).max() / gone),
        mass=float(abs(gained - gone - sum(budget.stored.values())) / gone),
    )
