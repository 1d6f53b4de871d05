"""Water-quality criteria, checked on daily concentrations.

A criterion limits a mean of the daily concentrations, not weighted by flow, over every run of
`days` days (a window). Days without flow are left out of a mean, and a window with no flow is
not counted. Arrays have days or windows as their last axis, and hold 0 where there is no flow.
"""

import datetime as dt
from dataclasses import KW_ONLY, dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from stpm.allocation import remaining_fraction
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.errors import InputError, require_number
from stpm.support.provenance import warn

TOLERANCE = 1e-9
"""A window exceeds only when it is this much (relative) above the limit."""


@dataclass(frozen=True)
class Criterion:
    """A limit on the mean concentration over any run of days (a window).

    Parameters
    ----------
    name
        What the results call it.
    limit
        In the unit of the concentrations that it is checked on.
    days
        The length of a window.
    statistic
        "mean" or "geometric_mean".
    floor
        In a geometric mean, a lower concentration counts as this one; a zero would swamp it.
    allowed_pct
        The share of windows that may be over the limit.
    within_days
        Apply that share to every run of this many days, not to the whole period.
    season
        The first and last day, as "05-01". Only windows wholly inside the season count.
    """

    name: str
    limit: float
    days: int
    _: KW_ONLY
    statistic: Literal["mean", "geometric_mean"] = "mean"
    floor: float = 0.0
    allowed_pct: float = 0.0
    within_days: int | None = None
    season: tuple[str, str] | None = None

    def __post_init__(self) -> None:
        where = f"criterion '{self.name}'"
        require_number(self.limit, where, "limit", above=0)
        require_number(self.floor, where, "floor", at_least=0, below=self.limit)
        require_number(self.allowed_pct, where, "allowed_pct", at_least=0, below=100)
        for key in ("days", "within_days")[: 1 + (self.within_days is not None)]:
            days = require_number(getattr(self, key), where, key, above=0, whole=True)
            object.__setattr__(self, key, int(days))
        if self.season is not None:
            object.__setattr__(self, "season", _season(self.season, where))
        if self.statistic not in ("mean", "geometric_mean"):
            problem = f"the statistic is 'mean' or 'geometric_mean', not '{self.statistic}'."
        elif self.statistic == "geometric_mean" and self.allowed_pct:
            problem = "a geometric mean cannot have allowed_pct; state two criteria."
        elif self.statistic == "mean" and self.floor:
            problem = "only a geometric mean has a floor."
        elif self.within_days is not None and not (self.allowed_pct and self.days == 1):
            problem = "within_days needs allowed_pct and days = 1."
        else:
            return
        raise InputError(where, problem, "Correct the criterion.")

    def rolling(self, concentration: "pd.Series[float]") -> "pd.Series[float]":
        """Return each window's mean by its last day; NaN where a window is not counted.

        `concentration` has a value for every day, NaN on days without flow.
        """
        windows, daily = self._windows_of(concentration)
        values = np.where(windows.counted, windows.values(daily), np.nan)
        return pd.Series(values, concentration.index[self.days - 1 :], name=self.name)

    def is_met(self, concentration: "pd.Series[float]") -> bool:
        """Return whether a daily series, NaN on days without flow, meets this criterion.

        With no window to check, it is met, and an `InputWarning` says so.
        """
        windows, daily = self._windows_of(concentration)
        check = windows.check(windows.values(daily))
        if not check.windows:
            warn(
                f"The criterion '{self.name}' could not be checked, for want of flow in any window "
                "that it covers. It is taken as met."
            )
        return bool(meets(check.critical, self.limit))

    def _windows_of(self, concentration: "pd.Series[float]") -> tuple["Windows", Array]:
        span = self.within_days or self.days
        days = pd.DatetimeIndex(concentration.index if isinstance(concentration, pd.Series) else [])
        if not (
            (days[1:] - days[:-1] == pd.Timedelta(days=1)).all()
            and len(days) >= span
            and pd.api.types.is_numeric_dtype(concentration)
            and not (concentration < 0).any()
        ):
            raise InputError(
                f"criterion '{self.name}'",
                f"it needs a Series of at least {span} consecutive days, with no negative value.",
                "Give a value for every day, with NaN on days without flow.",
            )
        daily = concentration.to_numpy(np.float64, na_value=np.nan)
        return Windows(self, in_season(days, self.season), ~np.isnan(daily)), np.nan_to_num(daily)


def _season(season: tuple[str, str], where: str) -> tuple[str, str]:
    try:
        first, last = (dt.datetime.strptime(f"2000-{each}", "%Y-%m-%d") for each in season)
    except (ValueError, TypeError):
        problem = f"the season {season!r} is not two days, each as a month and day."
        raise InputError(where, problem, 'Write it as "05-01" and "09-30".') from None
    return f"{first:%m-%d}", f"{last:%m-%d}"


class Check(NamedTuple):
    """How series fare against one criterion."""

    highest: Array
    critical: Array
    """What must be within the limit: the highest window, less those that may be over."""
    worst: Indices
    """The first day of the highest window."""
    windows: Indices
    exceedances: Indices


def meets(critical: Array, limit: float | Array) -> Mask:
    return ~(critical > limit * (1 + TOLERANCE))


def in_season(days: pd.DatetimeIndex, season: tuple[str, str] | None) -> Mask:
    """Mark the days of a season, which may run over the new year."""
    if season is None:
        return np.ones(len(days), dtype=bool)
    first, last = (int(day.replace("-", "")) for day in season)
    day = np.asarray(100 * days.month + days.day)
    return (day >= first) & (day <= last) if first <= last else (day >= first) | (day <= last)


def window_totals(daily: Array | Mask, days: int) -> Array:
    """Return a new array of the total in each run of `days` days.

    Runs of 2, 4, 8... days are built by doubling, and added as the binary digits of `days` say.
    That is faster than a running total, and a dry spell takes no rounding error from a flood.
    """
    runs = np.asarray(daily, dtype=np.float64)
    count = runs.shape[-1] - days + 1
    pieces, covered, length = [], 0, 1
    while True:
        if days & length:
            pieces.append(runs[..., covered : covered + count])
            covered += length
        if covered == days:
            break
        runs = runs[..., :-length] + runs[..., length:]
        length *= 2
    totals = pieces.pop() if days > 1 else pieces.pop().copy()
    for piece in pieces:
        totals += piece
    return totals


def whole_windows(marked: Mask, days: int) -> Mask:
    """Mark the windows whose days are all marked."""
    if marked.all():
        return marked[days - 1 :]
    return np.asarray(window_totals(marked, days) == days)


class Windows:
    """A criterion's windows in streams whose days with flow are `wet`.

    `wet` broadcasts against the concentrations, so one stream can be tried with many of them.
    """

    def __init__(self, criterion: Criterion, season: Mask, wet: Mask) -> None:
        self.criterion, self.season, self.wet = criterion, season, wet
        self.counted = whole_windows(season, criterion.days)
        wet_days: Array | int = criterion.days
        if not wet.all():
            wet_days = window_totals(wet, criterion.days)
            self.counted = self.counted & (wet_days > 0)
        self._count = _count(self.counted)
        self._weights = self.counted / np.maximum(wet_days, 1)

    def means(self, daily: Array | Mask) -> Array:
        """Return each window's arithmetic mean, and 0 for one that is not counted."""
        totals = window_totals(daily, self.criterion.days)
        totals *= self._weights
        return totals

    def values(self, daily: Array) -> Array:
        """Return each window's mean, arithmetic or geometric."""
        if self.criterion.statistic == "mean":
            return self.means(daily)
        floored = np.maximum(daily, self.criterion.floor)
        zero = floored == 0
        values = np.exp(self.means(np.log(floored + zero) * self.wet))
        if (zero := zero & self.wet).any():
            values[window_totals(zero, self.criterion.days) > 0] = 0
        return np.asarray(values * self.counted)

    def critical(self, values: Array) -> Array:
        """Return the lowest limit that each series of window values would meet."""
        if not self.criterion.allowed_pct:
            return np.asarray(values.max(axis=-1))
        ranked = np.sort(values, axis=-1)[..., ::-1]
        if self.criterion.within_days is None:
            return _at(ranked, self._allowed(self._count))
        # Bisect on the rank: the lowest value that leaves every run within its allowance.
        run = self.criterion.within_days
        allowed = self._allowed(window_totals(self.counted, run))
        allowed = np.where(whole_windows(self.season, run), allowed, run)
        low = np.zeros(values.shape[:-1], dtype=np.intp)
        high = np.full_like(low, values.shape[-1] - 1)
        while (low < high).any():
            middle = (low + high + 1) // 2
            over = window_totals(values > _at(ranked, middle)[..., None], run)
            passes = (over <= allowed).all(axis=-1)
            low, high = np.where(passes, middle, low), np.where(passes, high, middle - 1)
        return _at(ranked, low)

    def check(self, values: Array) -> Check:
        highest = values.max(axis=-1)
        over = values > self.criterion.limit * (1 + TOLERANCE)
        near_highest = values >= highest[..., None] * (1 - TOLERANCE)
        return Check(
            highest=highest,
            critical=self.critical(values) if self.criterion.allowed_pct else highest,
            # The first of the windows that tie but for rounding, so the dates are repeatable.
            worst=(near_highest & self.counted).argmax(axis=-1),
            windows=np.broadcast_to(self._count, highest.shape),
            exceedances=_count(over),
        )

    def remaining_fraction(self, daily: Array, fixed: Array | None = None) -> Array:
        """Return the most that the concentrations can be multiplied by, up to 1, and pass.

        `fixed` is a part of the stream's concentration that stays as it is. Where that alone does
        not pass, the answer is 0.
        """
        limit = self.criterion.limit
        if self.criterion.statistic == "geometric_mean" and (
            self.criterion.floor or fixed is not None
        ):
            return self._remaining_geometric(daily, np.zeros(1) if fixed is None else fixed)
        values = self.values(daily)
        if fixed is not None:
            # A window passes while its value is within the room that the fixed part leaves. Scaled
            # up by limit / room, it passes while it is within the limit, as with no fixed part.
            taken = self.means(fixed)
            room = np.maximum(limit - taken, limit * TOLERANCE / 10)
            values = np.where(meets(taken, limit), values * limit / room, np.inf)
        return remaining_fraction(self.critical(values), limit)

    def _remaining_geometric(self, daily: Array, fixed: Array) -> Array:
        """Solve by Newton's method on logarithms.

        The logarithm of the highest geometric mean is convex in that of the fraction, so the steps
        approach the root from above.
        """
        limit = self.criterion.limit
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
                reduced, whole, out=np.zeros(whole.shape), where=whole > self.criterion.floor
            )
            slope = _at(self.means(rising), values.argmax(axis=-1))
            fraction *= np.exp(-excess / np.maximum(slope, 1e-100))
        raise ArithmeticError(f"no reduction was found for '{self.criterion.name}'")

    def _allowed(self, count: Array | Indices) -> Indices:
        return np.floor(count * self.criterion.allowed_pct / 100 + TOLERANCE).astype(np.intp)


def _count(marked: Mask) -> Indices:
    return np.asarray(np.bitwise_count(np.packbits(marked, axis=-1)).sum(axis=-1, dtype=np.intp))


def _at(values: Array, positions: Indices) -> Array:
    positions = np.broadcast_to(positions, values.shape[:-1])
    return np.take_along_axis(values, positions[..., None], axis=-1)[..., 0]
