"""How often a criterion may be exceeded. Each way is a test on which windows are over the limit."""

import math
from collections.abc import Callable

import numpy as np

from stpm.criteria.runs import TOLERANCE, count_marked, value_at, whole_windows, window_totals
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.units import DAYS_PER_YEAR

CLUSTER_DAYS = 120


class Allowance:
    """No window may be over the limit. The subclasses allow some."""

    is_none = True
    is_monotone = True
    """Whether a stream that passes would still pass with fewer windows over the limit."""
    allowed = math.nan
    """The number of excursions, where the criterion states a number."""

    def excursions(self, over: Mask) -> Array:
        """Return the count that is held against `allowed`."""
        return np.full(over.shape[:-1], np.nan)

    def critical(self, values: Array, counted: Mask) -> Array:
        """Return the lowest limit that each series of windows would meet, as would any above it."""
        return np.asarray(values.max(axis=-1))

    def is_within(self, over: Mask) -> Mask:
        return self.excursions(over) <= self.allowed + TOLERANCE


class Share(Allowance):
    """A share of all the windows that are counted, rounded down."""

    is_none = False

    def __init__(self, percent: float) -> None:
        self._percent = percent

    def critical(self, values: Array, counted: Mask) -> Array:
        return value_at(_ranked(values), _share_of(count_marked(counted), self._percent))


class InAnyRun(Allowance):
    """A share of the days, or else a number of them, in every run that is inside the season."""

    is_none = False

    def __init__(self, run_days: int, season: Mask, percent: float, days: int) -> None:
        self._run, self._inside, self._percent = run_days, whole_windows(season, run_days), percent
        self.allowed = days or math.nan

    def excursions(self, over: Mask) -> Array:
        if self._percent:
            return super().excursions(over)
        return np.asarray((window_totals(over, self._run) * self._inside).max(axis=-1))

    def critical(self, values: Array, counted: Mask) -> Array:
        if not self._percent:
            return lowest_passing(values, self.is_within)
        allowed = _share_of(window_totals(counted, self._run), self._percent)
        allowed = np.where(self._inside, allowed, self._run)
        return lowest_passing(
            values,
            lambda over: np.asarray((window_totals(over, self._run) <= allowed).all(axis=-1)),
        )


class DaysAYear(Allowance):
    """A number of days in each year. Part of a year has the whole allowance."""

    is_none = False

    def __init__(self, days: int, year_of_day: Indices) -> None:
        self.allowed, self._first_days = days, np.unique(year_of_day, return_index=True)[1]

    def excursions(self, over: Mask) -> Array:
        by_year = np.add.reduceat(over, self._first_days, axis=-1, dtype=np.intp)
        return np.asarray(by_year.max(axis=-1), np.float64)

    def critical(self, values: Array, counted: Mask) -> Array:
        return lowest_passing(values, self.is_within, int(self.allowed) * len(self._first_days))


class Excursions(Allowance):
    """One excursion in so many years on average, counted as EPA's DFLOW program counts them.

    Every day of a window that is over the limit is an excursion day. Their number, divided by the
    days in a window, is the count of excursions.
    """

    is_none = False

    def __init__(self, window_days: int, period_days: int, years: float, cap: float | None) -> None:
        self._days, self._cap = window_days, cap or math.inf
        self.allowed = period_days / DAYS_PER_YEAR / years
        # Where one full cluster is already too many, the cap cannot change what passes.
        self.is_monotone = self._cap > self.allowed + TOLERANCE

    def excursions(self, over: Mask) -> Array:
        found = self._uncapped(over)
        for at in map(tuple, np.argwhere(found > self._cap)):
            found[at] = self._capped(np.flatnonzero(over[at]))
        return found

    def critical(self, values: Array, counted: Mask) -> Array:
        most = self.allowed + TOLERANCE
        found = lowest_passing(
            values, lambda over: self._uncapped(over) <= most, int(most * self._days)
        )
        if not self.is_monotone:
            for at in np.ndindex(found.shape):
                found[at] = self._lowered_by_cap(values[at], float(found[at]))
        return found

    def _uncapped(self, over: Mask) -> Array:
        margins = [(0, 0)] * (over.ndim - 1) + [(self._days - 1, self._days - 1)]
        days = over if self._days == 1 else window_totals(np.pad(over, margins), self._days) > 0
        return np.asarray(count_marked(days) / self._days)

    def _capped(self, first_days: Indices) -> float:
        """Count the excursions of the windows that start on these days, cluster by cluster.

        Excursion days that touch make a period. A cluster opens with a period, and takes each later
        one that ends within 120 days. A longer period is cut every 120 days, or a stream that was
        always over the limit would count as one cluster.
        """
        breaks = np.diff(first_days) > self._days
        starts = first_days[np.append(True, breaks)].tolist()
        ends = (first_days[np.append(breaks, True)] + self._days).tolist()
        opened, clusters = -CLUSTER_DAYS, []
        for start, end in zip(starts, ends, strict=True):
            for first in range(start, end, CLUSTER_DAYS):
                after = min(first + CLUSTER_DAYS, end)
                if after > opened + CLUSTER_DAYS:
                    opened = first
                    clusters.append(0)
                clusters[-1] += after - first
        return sum(min(days / self._days, self._cap) for days in clusters)

    def _lowered_by_cap(self, values: Array, passing: float) -> float:
        """Lower a limit that passes, one window at a time, for as long as it still passes.

        One more excursion can regroup the clusters and lower the count, so bisection would not do.
        """
        while passing > 0:
            over = values >= passing * (1 - TOLERANCE)
            if self._capped(np.flatnonzero(over)) > self.allowed + TOLERANCE:
                break
            passing = values.max(initial=0, where=~over)
        return passing


def lowest_passing(values: Array, passes: Callable[[Mask], Mask], most: int | None = None) -> Array:
    """Return the lowest limit at which the windows that are over it pass, by bisection on rank.

    `most` is a number of windows beyond which none can pass, if one is known.
    """
    ranked, windows = _ranked(values), values.shape[-1]
    ranked = np.concatenate([ranked, np.zeros_like(ranked[..., :1])], axis=-1)  # all may be over
    low = np.zeros(values.shape[:-1], dtype=np.intp)
    high = np.full_like(low, windows if most is None else min(most, windows))
    while (low < high).any():
        middle = (low + high + 1) // 2
        passing = passes(values > value_at(ranked, middle)[..., None])
        low, high = np.where(passing, middle, low), np.where(passing, high, middle - 1)
    return np.array(value_at(ranked, low))


def _ranked(values: Array) -> Array:
    return np.sort(values, axis=-1)[..., ::-1]


def _share_of(windows: Array | Indices, percent: float) -> Indices:
    return np.floor(windows * percent / 100 + TOLERANCE).astype(np.intp)
