"""The functions of `engine.py` for big batches, a few tributaries at a time."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stpm.allocation import MaximumDaily, maximum_daily_load, remaining_fraction
from stpm.criteria import AppliedCriterion, Check, Windows, meets
from stpm.loading import Streams
from stpm.support.arrays import Array, Indices, Mask

_VALUES_IN_A_BLOCK = 250_000
"""Of tributaries x days: few enough for the processor's cache, yet enough that threads seldom wait
for Python's lock."""


def check_batch(
    criteria: Sequence[AppliedCriterion], scenarios: Sequence[Streams], scoped: Streams, cases: Mask
) -> tuple[Array, Array]:
    """Share one volume among the scenarios, and one load between the baseline and the cases.

    The load of all the control groups is the sum of their own, and so are its window means. A
    scenario with all water at one concentration needs no daily series at all.
    """
    checks = np.empty((len(scoped.acres), len(scenarios), len(criteria), len(Check._fields)))
    remaining = np.ones((len(scoped.acres), len(cases)))
    every_day = np.ones(len(scoped.days), dtype=bool)
    always_wet = {each: each.windows(every_day) for each in criteria}
    scoped, scenarios = _in_concentration_units(scoped), [*map(_in_concentration_units, scenarios)]
    groups = {
        at: scoped.only(each) for at, each in enumerate(cases) if at and each[scoped.pathways].any()
    }
    same_water = [np.array_equal(each.depth_in, scoped.depth_in) for each in scenarios]
    same_load = [
        np.array_equal(each.load_per_inch, scoped.load_per_inch)
        and np.array_equal(each.carrier_in, scoped.carrier_in)
        for each in scenarios
    ]
    levels = [_one_concentration(each) for each in scenarios]
    for rows in _blocks(scoped):
        outlets = _Outlets(scoped.rows(rows), always_wet)
        if groups:
            parts = [outlets.series(each.rows(rows)) for each in groups.values()]
            whole = _Sum(parts)
            for case, series in zip([*groups, 0], [*parts, whole], strict=True):
                remaining[rows, case] = series.remaining_fraction(rows)
        for at, streams in enumerate(scenarios):
            own = outlets if same_water[at] else _Outlets(streams.rows(rows), always_wet)
            if (level := levels[at]) is not None:
                found = [_steady(own.windows[e], level, e.limit[rows]) for e in criteria]
            else:
                shared = groups and same_water[at] and same_load[at]
                series = whole if shared else own.series(streams.rows(rows))
                found = [own.windows[e].check(series.values(e), e.limit[rows]) for e in criteria]
            for column, check in enumerate(found):
                for field, values in enumerate(check):
                    checks[rows, at, column, field] = values
    return checks, remaining


def _in_concentration_units(streams: Streams) -> Streams:
    """Rescale the loads so that a load over a volume is a concentration."""
    scaled = streams.load_per_inch / streams.load_per_acre_inch
    return replace(streams, load_per_inch=scaled, load_per_acre_inch=1.0)


class _Outlets:
    """The volumes of a block of tributaries, and each criterion's windows on them."""

    def __init__(self, streams: Streams, always_wet: dict[AppliedCriterion, Windows]) -> None:
        self._volume, self.windows = streams.daily_volume(), always_wet
        if not self._volume.min() > 0:
            wet = self._volume > 0
            self._volume[~wet] = np.inf
            self.windows = {each: each.windows(wet) for each in always_wet}

    def series(self, streams: Streams) -> "_Series":
        daily = streams.daily_load()
        daily /= self._volume
        return _Series(self.windows, daily)


class _Series:
    """Daily concentrations, and their window values as they come to be needed."""

    def __init__(self, windows: dict[AppliedCriterion, Windows], daily: Array) -> None:
        self.windows, self.daily = windows, daily
        self._values: dict[AppliedCriterion, Array] = {}

    def values(self, criterion: AppliedCriterion) -> Array:
        if criterion not in self._values:
            self._values[criterion] = self.windows[criterion].values(self.daily)
        return self._values[criterion]

    def remaining_fraction(self, rows: slice) -> Array:
        remaining, highest_day = np.ones(len(self.daily)), self.daily.max(axis=1)
        for criterion, windows in sorted(self.windows.items(), key=lambda each: each[0].limit[0]):
            limit = criterion.limit[rows]
            # No mean is above the highest day, so a lax limit need not be tried.
            if (remaining * highest_day <= limit).all():
                continue
            if criterion.averaging.floor:
                most = windows.remaining_fraction(self.daily, limit)
            else:
                most = remaining_fraction(windows.critical(self.values(criterion)), limit)
            remaining = np.minimum(remaining, most)
        return remaining


class _Sum(_Series):
    def __init__(self, parts: Sequence[_Series]) -> None:
        super().__init__(parts[0].windows, sum((e.daily for e in parts[1:]), parts[0].daily))
        self._parts = parts

    def values(self, criterion: AppliedCriterion) -> Array:
        known = all(criterion in each._values for each in self._parts)
        if known and not criterion.averaging.geometric and criterion not in self._values:
            first, *others = (each.values(criterion) for each in self._parts)
            self._values[criterion] = sum(others, first)
        return super().values(criterion)


def _one_concentration(streams: Streams) -> float | None:
    """Return the concentration if every pathway has the same one."""
    used = streams.acres > 0
    if streams.carrier_in is not streams.depth_in or not used.any():
        return None
    levels = streams.load_per_inch[used] / streams.acres[used]
    return float(levels[0]) if np.ptp(levels) <= 1e-12 * levels[0] else None


def _steady(windows: Windows, concentration: float, limit: Array) -> Check:
    if not windows.allowance.is_none:
        return windows.check(np.full((len(limit), 1), concentration) * windows.counted, limit)
    count = windows.counted.sum(axis=-1)
    level = max(concentration, windows.averaging.floor) * (count > 0)
    over = count * ~meets(level, limit)
    return Check(
        level, level, windows.counted.argmax(axis=-1), count, over, np.full(len(limit), np.nan)
    )


def batch_maxima(streams: Streams, rule: MaximumDaily, source: Indices, average: Array) -> Array:
    """Look for the highest load only on the days when it can fall."""
    maxima = np.empty_like(average)
    for at in range(average.shape[1]):
        own = streams.only(source == at)
        if rule.percentile == 100 and not rule.simulated_cv:
            own = replace(own, carrier_in=own.carrier_in[:, peak_days(own.carrier_in)])
        for rows in _blocks(own):
            daily = own.rows(rows).daily_load()
            maxima[rows, at] = maximum_daily_load(rule, daily, average[rows, at])
    return maxima


def peak_days(carrier_in: Array) -> Indices:
    """Return the days on which any tributary's load could peak.

    A day that carries no more than some other day on every pathway cannot have the higher load,
    whatever the acres and concentrations. A few big storms rule out nearly all the rest.
    """
    scale = carrier_in.max(axis=1, keepdims=True)
    left = np.argsort(-(carrier_in / np.where(scale > 0, scale, 1)).sum(axis=0))
    kept: list[int] = []
    while len(left) and len(kept) < 16:
        kept.append(left[0])
        left = left[(carrier_in[:, left] > carrier_in[:, left[:1]]).any(axis=0)]
    return np.concatenate([kept, left])


def batch_flows(streams: Streams) -> Array:
    """With the days in order of their flow overall, each tributary's are nearly in order too, and
    its median is found three times as fast."""
    count = streams.depth_in.shape[1]
    order = np.argsort(streams.acres.sum(axis=0) @ streams.depth_in)
    ordered = replace(streams, depth_in=streams.depth_in.take(order, axis=1))
    found, middle = np.empty((len(streams.acres), 4)), [(count - 1) // 2, count // 2]
    for rows in _blocks(streams):
        volume = ordered.rows(rows).daily_volume()
        # Floats that are not negative are in the same order as their bits, which compare faster.
        volume.view(np.int64).partition(middle, axis=1)
        found[rows, 0] = volume[:, : middle[0] + 1].min(axis=1)
        found[rows, 3] = volume[:, middle[1] :].max(axis=1)
        found[rows, 1] = volume[:, middle].mean(axis=1)
    average_day = replace(streams, depth_in=streams.depth_in.mean(axis=1, keepdims=True))
    found[:, 2] = average_day.daily_volume()[:, 0]
    return found


def _blocks(streams: Streams) -> list[slice]:
    size = max(1, _VALUES_IN_A_BLOCK // streams.carrier_in.shape[1])
    return [slice(first, first + size) for first in range(0, len(streams.acres), size)]
