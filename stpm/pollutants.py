"""A pollutant: what the water carries, and what it has to meet."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from stpm.allocation import MarginOfSafety, MaximumDaily
from stpm.criteria import Criterion
from stpm.support.arrays import Array, Indices

_Z_95 = 1.959963984540054


@dataclass(frozen=True)
class Concentration:
    """A named concentration in its pollutant's unit, with what is known of its uncertainty."""

    value: float
    range: tuple[float, float] | None = None
    """The 95% interval of a lognormal distribution; the limits of the other two."""
    distribution: Literal["lognormal", "uniform", "triangular"] = "lognormal"
    derivation: str | None = None
    """Where the value comes from, in words."""

    def draw(self, count: int, random: np.random.Generator) -> Array:
        if self.range is None:
            return np.full(count, self.value)
        low, high = self.range
        if self.distribution == "uniform":
            return random.uniform(low, high, count)
        if self.distribution == "triangular":
            return random.triangular(low, self.value, high, count)
        return random.lognormal(np.log(low * high) / 2, np.log(high / low) / (2 * _Z_95), count)


@dataclass(frozen=True, eq=False)
class Pollutant:
    name: str
    unit: str
    load_unit: str
    load_per_acre_inch: float
    """The load, in `load_unit`, of one acre-inch of water at a concentration of 1 `unit`."""
    concentrations: Mapping[str, Concentration]
    """In the order of the drainage's concentration names."""
    by_tributary: Array
    """(tributary, concentration): the values in force, which may differ between tributaries."""
    criteria: tuple[Criterion, ...] = ()
    target_a_year: Array | None = None
    """Each tributary's allowable yearly load, for a pollutant that has no criteria."""
    target: str = ""
    """That target as it was stated, in words."""
    margin_of_safety: MarginOfSafety | None = None
    """None when the margin is implicit."""
    maximum_daily: MaximumDaily = field(default_factory=MaximumDaily)

    @property
    def allocated(self) -> float:
        """The share of an allowable load that is left for its source after the margin."""
        return self.margin_of_safety.allocated if self.margin_of_safety else 1.0

    def take(self, tributaries: Indices | slice) -> "Pollutant":
        """Return the pollutant for some of the tributaries, to go with a `Part`."""
        target = None if self.target_a_year is None else self.target_a_year[tributaries]
        return replace(self, by_tributary=self.by_tributary[tributaries], target_a_year=target)
