"""Ways to express an allocation: by year and by day, with a margin of safety."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from stpm.support.arrays import Array
from stpm.support.errors import InputError

Z_99 = 2.326
"""The 99th percentile of the standard normal, to the digits that EPA (1991) and the states use."""


@dataclass(frozen=True)
class MarginOfSafety:
    """An explicit margin, as a share of the TMDL's total.

    "carved" takes it out of the allowable load, so the total stays allowable. "added" puts it on
    top, total = allocations / (1 - share), which makes the total larger than the allowable load.
    """

    share: float
    form: Literal["carved", "added"] = "carved"

    def __post_init__(self) -> None:
        if not 0 <= self.share < 1 or self.form not in ("carved", "added"):
            raise InputError(
                "margin of safety",
                f"a share of {self.share} in the form '{self.form}' is not allowed.",
                "Give a share from 0 to under 1, and the form 'carved' or 'added'.",
            )

    @property
    def allocated(self) -> float:
        """What each source is allocated, for each unit of its allowable load."""
        return 1 - self.share if self.form == "carved" else 1.0

    @property
    def margin(self) -> float:
        """The margin, for each unit of allowable load."""
        return self.allocated * self.share / (1 - self.share)


def lognormal_multiplier(cv: float, z: float = Z_99) -> float:
    """Return maximum daily load / average daily load, exp(z s - s^2 / 2) with s^2 = ln(CV^2 + 1).

    Source: EPA (1991), Technical Support Document for Water Quality-based Toxics Control.
    """
    variance = math.log1p(cv**2)
    return math.exp(z * math.sqrt(variance) - variance / 2)


@dataclass(frozen=True)
class MaximumDaily:
    """How a source's daily loads become its maximum daily load. By default, the highest one."""

    percentile: float = 100
    multiplier: float | None = None
    """Of the average daily load."""
    own_cv: bool = False
    """Use the lognormal multiplier for the CV of the source's own daily loads."""

    @property
    def is_highest(self) -> bool:
        return self == MaximumDaily()

    def of(self, daily: Array, average_daily: Array) -> Array:
        """Return the maximum daily load of each series; days are the last axis."""
        if self.multiplier is not None:
            return self.multiplier * average_daily
        if self.own_cv:
            mean = daily.mean(axis=-1)
            cv = daily.std(axis=-1) / np.where(mean > 0, mean, 1)
            return np.asarray(average_daily * np.vectorize(lognormal_multiplier)(cv))
        if self.is_highest:
            return np.asarray(daily.max(axis=-1))
        return np.asarray(np.percentile(daily, self.percentile, axis=-1))


def reduction_pct(baseline: Array, allowed: Array) -> Array:
    """Return 100 (1 - allowed / baseline), and 0 where the baseline is within what is allowed."""
    ratio = np.ones_like(baseline)
    np.divide(allowed, baseline, out=ratio, where=baseline > allowed)
    return 100 * (1 - ratio)


def cut_pct(baseline: float, allocated: float) -> float:
    """`reduction_pct` for one pair of totals."""
    return float(reduction_pct(np.array([baseline], float), np.array([allocated], float))[0])
