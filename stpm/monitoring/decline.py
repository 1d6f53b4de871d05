"""A first-order yearly rate of decline."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stpm.monitoring.intervals import NO_INTERVAL, exp, t_95
from stpm.support.errors import InputError


@dataclass(frozen=True)
class Decline:
    """value = first value * 10 ** (slope * years). A rise is a negative decline."""

    slope: float
    slope_interval: tuple[float, float]

    @property
    def pct_per_year(self) -> float:
        return _pct(self.slope)

    @property
    def pct_interval(self) -> tuple[float, float]:
        return _pct(self.slope_interval[1]), _pct(self.slope_interval[0])

    @property
    def half_life_years(self) -> float:
        return -math.log10(2) / self.slope if self.slope < 0 else math.inf


def fit_decline(years: ArrayLike, values: ArrayLike, *, where: str = "decline") -> Decline:
    """Regress log10(value / first value) on years since the first, through the origin.

    The 95% interval allows for the first value's own error, which every ratio shares:
    var(slope) = s^2 (sum(t^2) + sum(t)^2) / sum(t^2)^2, with s the scatter about a free line.
    """
    times, amounts = np.asarray(years, dtype=np.float64), np.asarray(values, dtype=np.float64)
    if times.shape != amounts.shape or not np.isfinite(times).all():
        raise ValueError("every value needs a year")
    if len(np.unique(times)) < max(len(times), 2):
        raise InputError(
            where,
            "a decline needs one value a year, for at least two years.",
            "Add years, and average the values within each.",
        )
    if not (usable := (amounts > 0) & np.isfinite(amounts)).all():
        raise InputError(
            where,
            f"year {times[~usable][0]:g} has no value above zero, so it has no logarithm.",
            "Leave that year out, or use a method that gives non-detects a value.",
        )
    elapsed, logs = times - times.min(), np.log10(amounts / amounts[times.argmin()])
    squares = float(elapsed @ elapsed)
    slope = float(elapsed @ logs) / squares
    freedom = len(times) - 2
    if not freedom:
        return Decline(slope, NO_INTERVAL)
    residuals = logs - np.polyval(np.polyfit(elapsed, logs, 1), elapsed)
    variance = residuals @ residuals / freedom * (squares + elapsed.sum() ** 2) / squares**2
    margin = t_95(freedom) * math.sqrt(variance)
    return Decline(slope, (slope - margin, slope + margin))


def _pct(slope: float) -> float:
    return 100 * (1 - exp(slope * math.log(10)))
