"""A network's concentrations, fluxes and mass budget under steady loads."""

from collections import defaultdict
from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stpm.receiving.network import Network
from stpm.support.arrays import Array
from stpm.support.errors import InputError


@dataclass(frozen=True, kw_only=True, eq=False)
class Conditions:
    """The steady load on each segment, and the concentrations on day 0."""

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
    """By settling, resuspension and diffusion; negative towards the water."""
    stored: dict[str, float]
    """The change in the water and in the sediment."""


@dataclass(frozen=True, eq=False)
class Simulation:
    """The exact solution, x(t) = final + exp(G t) (start - final). See `Network` for the state."""

    network: Network
    conditions: Conditions

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(Conditions)):
            places = "boundaries" if name == "boundary_ng_l" else "segments"
            values = np.asarray(getattr(self.conditions, name), dtype=np.float64)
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
        """The steady state that is approached, in which declining boundaries are clean."""
        network = self.network
        steady = np.array([not boundary.decline_per_year for boundary in network.boundaries])
        forcing = np.zeros(network.size)
        forcing[network.water] = self.conditions.load_ug_d / network.capacity[network.water]
        forcing[network.open_water] = self.start[network.open_water] * steady
        return network.decay.lifetime @ forcing

    def at(self, day: float) -> Array:
        """Return the state on one day."""
        return self.final + self.network.decay.step(day) @ (self.start - self.final)

    def series(self, step_days: float, steps: int) -> Array:
        """Return the state on day 0 and after each step. Shape: (steps + 1, state)."""
        step = self.network.decay.step(step_days)
        # Written this way no term is negative, so rounding cannot make a concentration negative.
        supplied = np.maximum(self.final - step @ self.final, 0)
        states = [self.start]
        for _ in range(steps):
            states.append(step @ states[-1] + supplied)
        return np.array(states)

    def boundary_loads_ug_d(self, day: float) -> dict[str, float]:
        """Return each boundary's gross load, (E + Qin) C."""
        return self._moved(self.at(day)).gained

    def sediment_load_ug_d(self, day: float) -> float:
        """Return the sediment's load on the water, Vr A Cs + Vd A (Fds Cs - Fdw Cw)."""
        moved = self._moved(self.at(day)).to_sediment
        return -moved["resuspension"] - moved["diffusion"]

    def budget(self, days: float) -> Budget:
        """Return the mass that each process moves in the first `days`."""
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
