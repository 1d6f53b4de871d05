"""Criteria, checked on daily concentrations.

A criterion limits a mean of the daily concentrations, not weighted by flow, over every run of
`days` days (a window). Days without flow are left out of a mean, and a window with no flow is
not counted. Arrays have days or windows as their last axis, and hold 0 where there is no flow.
A limit has a value for each series.
"""

from typing import NamedTuple

import numpy as np

from stpm.allocation import remaining_fraction
from stpm.criteria.allowances import Allowance
from stpm.criteria.runs import TOLERANCE, count_marked, value_at, whole_windows, window_totals
from stpm.support.arrays import Array, Indices, Mask


class Averaging(NamedTuple):
    """Which mean a criterion limits, and of which days."""

    days: int
    geometric: bool
    floor: float
    in_season: Mask
    """A window counts only if all of its days are marked."""
    in_weather: Mask | None
    """A day that is not marked is left out of a mean, as one without flow is."""


class Check(NamedTuple):
    """How series fare against one criterion."""

    highest: Array
    critical: Array
    """What must be within the limit: the highest window, less those that may be over."""
    worst: Indices
    """The first day of the highest window."""
    windows: Indices
    exceedances: Indices
    excursions: Array
    """The count that is held against an allowed number, and NaN where there is no such number."""


def meets(critical: Array, limit: float | Array) -> Mask:
    return ~(critical > limit * (1 + TOLERANCE))


class Windows:
    """A criterion's windows in streams whose days with flow are `flowing`.

    `flowing` broadcasts against the concentrations, so one stream can be tried with many of them.
    """

    def __init__(self, averaging: Averaging, allowance: Allowance, flowing: Mask) -> None:
        self.averaging, self.allowance = averaging, allowance
        self._used = flowing if averaging.in_weather is None else flowing & averaging.in_weather
        self.counted = whole_windows(averaging.in_season, averaging.days)
        self.days_used: Array | int = averaging.days
        if not self._used.all():
            self.days_used = window_totals(self._used, averaging.days)
            self.counted = self.counted & (self.days_used > 0)
        self._count = count_marked(self.counted)
        self._weights = self.counted / np.maximum(self.days_used, 1)

    def means(self, daily: Array | Mask) -> Array:
        """Return each window's arithmetic mean, and 0 for one that is not counted."""
        if self.averaging.in_weather is not None:
            daily = daily * self.averaging.in_weather
        totals = window_totals(daily, self.averaging.days)
        totals *= self._weights
        return totals

    def values(self, daily: Array) -> Array:
        """Return each window's mean, arithmetic or geometric."""
        if not self.averaging.geometric:
            return self.means(daily)
        floored = np.maximum(daily, self.averaging.floor)
        zero = floored == 0
        values = np.exp(self.means(np.log(floored + zero) * self._used))
        if (zero := zero & self._used).any():
            values[window_totals(zero, self.averaging.days) > 0] = 0
        return np.asarray(values * self.counted)

    def critical(self, values: Array) -> Array:
        """Return the lowest limit that each series of windows would meet, as would any above it."""
        return self.allowance.critical(values, self.counted)

    def check(self, values: Array, limit: Array) -> Check:
        highest = values.max(axis=-1)
        over = values > limit[..., None] * (1 + TOLERANCE)
        near_highest = values >= highest[..., None] * (1 - TOLERANCE)
        critical = highest if self.allowance.is_none else self.critical(values)
        if not self.allowance.is_monotone:  # this limit can be met although a higher one is not
            within = np.minimum(critical, values.max(axis=-1, initial=0, where=~over))
            critical = np.where(self.allowance.is_within(over), within, critical)
        return Check(
            highest=highest,
            critical=critical,
            # The first of the windows that tie but for rounding, so the dates are repeatable.
            worst=(near_highest & self.counted).argmax(axis=-1),
            windows=np.broadcast_to(self._count, highest.shape),
            exceedances=count_marked(over),
            excursions=self.allowance.excursions(over),
        )

    def remaining_fraction(self, daily: Array, limit: Array, fixed: Array | None = None) -> Array:
        """Return the most that the concentrations can be multiplied by, up to 1, and pass.

        `fixed` is a part of the stream's concentration that stays as it is. Where that alone does
        not pass, the answer is 0.
        """
        if self.averaging.geometric and (self.averaging.floor or fixed is not None):
            return self._remaining_geometric(daily, limit, np.zeros(1) if fixed is None else fixed)
        values = self.values(daily)
        if fixed is not None:
            # A window passes while its value is within the room that the fixed part leaves. Scaled
            # up by limit / room, it passes while it is within the limit, as with no fixed part.
            taken, most = self.means(fixed), limit[..., None]
            room = np.maximum(most - taken, most * TOLERANCE / 10)
            values = np.where(meets(taken, most), values * most / room, np.inf)
        return remaining_fraction(self.critical(values), limit)

    def _remaining_geometric(self, daily: Array, limit: Array, fixed: Array) -> Array:
        """Solve by Newton's method on logarithms.

        The logarithm of the highest geometric mean is convex in that of the fraction, so the steps
        approach the root from above.
        """
        fixed = np.broadcast_to(fixed, daily.shape)
        possible = meets(self.values(fixed).max(axis=-1), limit) if fixed.any() else True
        fraction = np.ones(daily.shape[:-1]) * possible
        for _ in range(200):
            reduced = fraction[..., None] * daily
            values = self.values(whole := fixed + reduced)
            excess = np.log(np.maximum(values.max(axis=-1) / limit, 1)) * (fraction > 0)
            if (excess < TOLERANCE / 10).all():
                return np.asarray(fraction)
            rising = np.divide(
                reduced, whole, out=np.zeros(whole.shape), where=whole > self.averaging.floor
            )
            slope = value_at(self.means(rising), values.argmax(axis=-1))
            fraction *= np.exp(-excess / np.maximum(slope, 1e-100))
        raise ArithmeticError("no reduction was found that meets a geometric mean")
