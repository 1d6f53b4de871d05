"""The functions of `engine.py` for big batches, a few tributaries at a time."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stpm.allocation import MaximumDaily, maximum_daily_load, remaining_fraction
from stpm.criteria import AppliedCriterion, Check, Windows
from stpm.criteria.runs import TOLERANCE, count_marked, window_totals
from stpm.loading import Streams
from stpm.support.arrays import Array, Indices, Mask, first_alike

_VALUES_IN_A_BLOCK = 200_000
"""Of tributaries x days: few enough for the processor's cache, yet enough that threads seldom wait
for Python's lock."""


def check_batch(
    criteria: Sequence[AppliedCriterion], scenarios: Sequence[Streams], scoped: Streams, cases: Mask
) -> tuple[Array, Array]:
    """Get a scenario's checks from the scoping, if it is the one that reductions start from."""
    checks, remaining = np.empty(0), np.ones((len(scoped.acres), len(cases)))
    groups = [at for at in range(1, len(cases)) if cases[at, scoped.pathways].any()]
    if groups:
        checks, remaining[:, [0, *groups]] = _assess(criteria, scoped, [*cases[groups]])
    by_scenario = [
        checks if groups and _same(each, scoped) else _check(criteria, each) for each in scenarios
    ]
    return np.stack(by_scenario, axis=1), remaining


def _same(one: Streams, other: Streams) -> bool:
    terms = ("depth_in", "load_per_inch", "carrier_in")
    return all(np.array_equal(getattr(one, term), getattr(other, term)) for term in terms)


def _check(criteria: Sequence[AppliedCriterion], streams: Streams) -> Array:
    """Check only the first of any tributaries that must fare alike.

    With all water at one concentration, those are the ones with the same limits and days of flow.
    """
    if not _has_one_concentration(streams):
        return _assess(criteria, streams)[0]
    always_flows = streams.acres @ streams.depth_in.min(axis=1) > 0
    flowing = (streams.acres > 0) | always_flows[:, None]
    limits = [np.unique(each.limit, return_inverse=True)[1] for each in criteria]
    checked, row = np.unique(first_alike([*flowing.T, *limits]), return_inverse=True)
    return _assess([each.rows(checked) for each in criteria], streams.rows(checked))[0][row]


def _has_one_concentration(streams: Streams) -> bool:
    used = streams.acres > 0
    levels = streams.load_per_inch[used] / streams.acres[used]
    is_steady = streams.carrier_in is streams.depth_in and used.any()
    return bool(is_steady and np.ptp(levels) <= 1e-12 * levels[0])


def _assess(
    criteria: Sequence[AppliedCriterion], streams: Streams, groups: Sequence[Mask] = ()
) -> tuple[Array, Array]:
    """Return the checks, and the remaining fraction of all the groups together and of each alone.

    The groups share one volume, and the stream's concentration is the sum of their parts.
    """
    # With loads in this unit, a load over a volume is a concentration.
    streams = replace(streams, load_per_inch=streams.load_per_inch / streams.load_per_acre_inch)
    loads = [streams.only(each) for each in groups] or [streams]
    checks = np.empty((len(streams.acres), len(criteria), len(Check._fields)))
    remaining = np.ones((1 + len(groups), len(streams.acres)))
    always_wet = [_with_flow_on_every_day(each, len(streams.days)) for each in criteria]
    strictest_first = np.argsort([each.limit[0] for each in criteria]).tolist()
    for rows in _blocks(streams):
        parts, wet = _concentrations(streams, loads, rows)
        for at in strictest_first:
            windows = always_wet[at] if wet is None else criteria[at].windows(wet)
            limit = criteria[at].limit[rows]
            if not groups:
                check = windows.check(windows.values(parts[0]), limit)
            elif at == strictest_first[0] and not windows.averaging.geometric:
                check = _scope_by_parts(windows, parts, limit, remaining[:, rows])
            else:
                check = _scope_if_needed(windows, parts, limit, remaining[:, rows])
            for field, found in enumerate(check):
                checks[rows, at, field] = found
    return checks, remaining.T


def _concentrations(
    streams: Streams, loads: Sequence[Streams], rows: slice
) -> tuple[list[Array], Mask | None]:
    """Return each load over the volume, and the days with flow unless that is all of them."""
    volume, wet = streams.daily_volume(rows), None
    if not volume.min() > 0:
        wet = volume > 0
        volume[~wet] = np.inf
    parts = [each.daily_load(rows) for each in loads]
    for part in parts:
        part /= volume
    return parts, wet


def _scope_by_parts(windows: Windows, parts: list[Array], limit: Array, remaining: Array) -> Check:
    """Check the stream and lower `remaining`, taking its means to be the sum of its parts'."""
    whole = windows.values(parts[0])
    critical = [windows.critical(whole)]
    for part in parts[1:]:
        critical.append(windows.critical(values := windows.values(part)))
        whole += values
    most = remaining_fraction(np.array([windows.critical(whole), *critical]), limit)
    np.minimum(remaining, most, out=remaining)
    return windows.check(whole, limit)


def _scope_if_needed(windows: Windows, parts: list[Array], limit: Array, remaining: Array) -> Check:
    """Check the stream, and lower `remaining` unless it meets this criterion already."""
    whole = sum(parts[1:], parts[0])
    check = windows.check(values := windows.values(whole), limit)
    for daily, fraction in zip([whole, *parts], remaining, strict=True):
        if windows.averaging.floor:  # below it, a mean does not fall in step with the loads
            most = windows.remaining_fraction(daily, limit)
        elif (fraction * check.highest <= limit).all() or (fraction * daily.max(1) <= limit).all():
            continue  # no part's mean is above the stream's highest, or above its own highest day
        else:
            critical = windows.critical(values if daily is whole else windows.values(daily))
            most = remaining_fraction(critical, limit)
        np.minimum(fraction, most, out=fraction)
    return check


def _with_flow_on_every_day(criterion: AppliedCriterion, days: int) -> Windows:
    _, geometric, _, in_season, in_weather = criterion.averaging
    is_plain = criterion.allowance.is_none and not geometric
    kind = _Totals if is_plain and in_season.all() and in_weather is None else Windows
    return kind(criterion.averaging, criterion.allowance, np.ones(days, dtype=bool))


class _Totals(Windows):
    """Windows that all count and have all their days. Their values are totals, not means."""

    def values(self, daily: Array) -> Array:
        return window_totals(daily, self.averaging.days)

    def critical(self, values: Array) -> Array:
        return np.asarray(values.max(axis=1) / self.averaging.days)

    def check(self, values: Array, limit: Array) -> Check:
        days, highest = self.averaging.days, self.critical(values)
        worst = (values >= highest[:, None] * (days * (1 - TOLERANCE))).argmax(axis=1)
        over = count_marked(values > limit[:, None] * (days * (1 + TOLERANCE)))
        return Check(highest, highest, worst, np.array(values.shape[1]), over, np.array(np.nan))


def batch_maxima(streams: Streams, rule: MaximumDaily, source: Indices, average: Array) -> Array:
    """Look for the highest load only on the days when it can fall."""
    maxima = np.empty_like(average)
    for at in range(average.shape[1]):
        own = streams.only(source == at)
        if rule.percentile == 100 and not rule.simulated_cv:
            own = replace(own, carrier_in=own.carrier_in[:, peak_days(own.carrier_in)])
        for rows in _blocks(own):
            daily = own.daily_load(rows)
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
        volume = ordered.daily_volume(rows)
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
