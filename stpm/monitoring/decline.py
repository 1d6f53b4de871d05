"""A first-order yearly rate of decline."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stpm.monitoring.intervals import NO_INTERVAL, exp, t_95
from stpm.support.arrays import as_numbers, require_numbers, require_paired
from stpm.support.errors import InputError


@dataclass(frozen=True)
class Decline:
    """An exponential decline, value = first value x 10^(slope x years), from `fit_decline`.

    A rise is a negative decline.

    Parameters
    ----------
    slope
        The change in log10 of the value per year.
    slope_interval
        The slope's 95% confidence interval. It is NaN with only two years.
    """

    slope: float
    slope_interval: tuple[float, float]

    @property
    def pct_per_year(self) -> float:
        """The decline in percent per year, 100 (1 - 10^slope)."""
        return _pct(self.slope)

    @property
    def pct_interval(self) -> tuple[float, float]:
        """The 95% confidence interval of `pct_per_year`."""
        return _pct(self.slope_interval[1]), _pct(self.slope_interval[0])

    @property
    def half_life_years(self) -> float:
        """The years that the value takes to halve, or `inf` if it is not falling."""
        return -math.log10(2) / self.slope if self.slope < 0 else math.inf


def fit_decline(years: ArrayLike, values: ArrayLike, *, where: str = "decline") -> Decline:
    """Fit an exponential decline to one value a year, such as mean concentrations in fish.

    It regresses log10(value / first value) on the years since the first, t, through the origin. The
    95% interval allows for the first value's own error, which every ratio shares. With s the
    scatter about a line that has an intercept:

        var(slope) = s^2 (sum(t^2) + sum(t)^2) / sum(t^2)^2

    Parameters
    ----------
    years
        At least two years, with none repeated.
    values
        Each year's value, above 0, in any one unit.
    where
        What an error message calls the data.

    Returns
    -------
    Decline
        The rate of decline, its interval and the half-life.

    Examples
    --------
    >>> from stpm.monitoring import fit_decline
    >>> decline = fit_decline([2000, 2001, 2002], [100, 90, 81])
    >>> round(decline.pct_per_year, 1), round(decline.half_life_years, 1)
    (10.0, 6.6)
    """
    times, amounts = require_numbers(years, where, "years"), as_numbers(values, where, "values")
    require_paired(where, years=times, values=amounts)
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
