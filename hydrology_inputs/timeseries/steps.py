"""From readings, however they are spaced, to even steps or to daily means."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydrology_inputs.series import (
    DAY,
    HOUR,
    SECOND,
    Integers,
    Stamps,
    Step,
    TimeSeries,
    check_length,
    clock,
    usual_step,
)
from stpm.support.arrays import Array, Mask
from stpm.support.errors import InputError, counted, in_words
from stpm.support.provenance import warn

LONGEST_GAP_S = 2 * 3600
"""A day has no mean if its readings are ever further apart than this, or than their usual step."""
LONGEST_DRY_DAYS = 90
WET_ONLY_HINT = "If the file leaves out dry steps, set wet_only = true. "
_FEWEST_EQUAL_GAPS = 3
"""So many equal gaps in a row show a time step, and not some missing rows."""


@dataclass(frozen=True)
class Readings:
    """A column's values in time order, with NaN for a missing one."""

    where: str
    times: Stamps
    values: Array
    unit: str | None
    """The unit that the file states."""
    is_daily: bool
    place: Callable[[int], str]
    """Names the row of a reading."""
    is_rate: bool = False
    """Whether a value is a rate or a state, and not a total over its step."""
    is_state: bool = False
    """Whether it is a state, such as a temperature, which has no dry steps."""
    stamps: str | None = None
    wet_only: bool = False
    unit_hint: str = ""

    @property
    def seconds(self) -> Integers:
        return self.times.astype(np.int64)

    def refuse_negative(self) -> None:
        if len(below := np.flatnonzero(self.values < 0)):
            raise InputError(
                self.place(int(below[0])),
                f"{self.values[below[0]]:g} is negative.",
                "Correct it. If the water ran backward, or this marks a gap, leave the cell empty.",
            )


def as_steps(readings: Readings) -> TimeSeries:
    """Return readings at an even step: their own if they have one, or else an hour or a day."""
    sparse = readings.wet_only or _lists_wet_steps(readings)
    _check_repeats(readings, may_be_tips=sparse and not readings.is_rate)
    if sparse:
        return _from_wet_steps(readings)
    if readings.is_daily:
        return _from_days(readings)
    step = usual_step(readings.times) or HOUR
    if not is_even(readings):
        return _from_uneven_steps(readings, DAY if step.months else step)
    times = readings.times
    if readings.stamps is None and _looks_end_stamped(readings, step):
        warn(
            f"{readings.where.partition(', column')[0]}: the times run from {clock(times[0])} to "
            f"{clock(times[-1])}, as if each marked the end of its step, but they were read as "
            'starts. Set `stamps` to "end" or "start".'
        )
    if DAY.seconds % step.seconds:
        return _series(readings, step.starts(times) if readings.stamps == "end" else times, step)
    # A step that is off the hour, as from 00:51, goes to the clock's step that has most of it.
    within = readings.seconds - (step.seconds + 1) // 2 * (readings.stamps == "end")
    return _series(readings, (within - within % step.seconds).astype("M8[s]"), step)


def is_even(readings: Readings) -> bool:
    """Tell whether readings keep to one step, although some may be missing."""
    gaps, step = np.diff(readings.seconds), (usual_step(readings.times) or DAY).seconds
    if not step or (gaps % step).any() or (step < HOUR.seconds and DAY.seconds % step):
        return False
    return not (gaps[_in_runs(gaps, step)] > step).any()


def _series(readings: Readings, starts: Stamps, step: Step) -> TimeSeries:
    no_dry_step = not (readings.values == 0).any()
    return TimeSeries(
        readings.where,
        starts,
        readings.values,
        step,
        readings.unit,
        readings.unit_hint,
        gap_cause=WET_ONLY_HINT * no_dry_step,
    )


def _lists_wet_steps(readings: Readings) -> bool:
    """Tell a record whose rows are mostly wet, and cover a small part of its period."""
    step = usual_step(readings.times)
    if readings.is_daily or readings.is_state or step is None or step.months:
        return False
    if step.seconds > HOUR.seconds or (readings.values > 0).mean() <= 0.5:
        return False
    gaps = np.diff(readings.seconds)
    unlisted = ~_in_runs(gaps, step.seconds) & (gaps > HOUR.seconds)
    return bool(gaps[unlisted].sum() > gaps.sum() / 2 and unlisted.sum() > 1)


def _check_repeats(readings: Readings, *, may_be_tips: bool) -> None:
    repeats = np.flatnonzero(np.diff(readings.seconds) == 0) + 1
    if not len(repeats):
        return
    place, when = readings.place(int(repeats[0])), clock(readings.times[repeats[0]])
    # Only a log that is kept to the minute or the second can have two tips at one time.
    is_log = may_be_tips and not readings.is_daily and (readings.seconds % 300).any()
    if is_log and not _is_pasted_twice(readings):
        warn(
            f"{place}: {when} appears twice ({counted(len(repeats), 'such row')}). "
            "Each row is counted, as a tip of the bucket."
        )
        return
    raise InputError(
        place,
        f"{when} appears twice.",
        'Give one row for each step. If the clock went back in the fall, set clock = "daylight".',
    )


def _is_pasted_twice(readings: Readings) -> bool:
    return bool((np.unique(readings.seconds, return_counts=True)[1] % 2 == 0).all())


def _looks_end_stamped(readings: Readings, step: Step) -> bool:
    first, last = readings.seconds[[0, -1]] % DAY.seconds
    return bool(step.seconds == first and last == 0)


def _from_days(readings: Readings) -> TimeSeries:
    """A day's total belongs to its date, whenever the gauge was read."""
    days = readings.times.astype("M8[D]").astype("M8[s]")
    step = usual_step(days) or DAY
    if step.seconds and (np.diff(days) // SECOND % step.seconds).any():
        step = DAY
    return _series(readings, step.starts(days) if readings.stamps == "end" else days, step)


def _from_wet_steps(readings: Readings) -> TimeSeries:
    """Total the rows in each hour or day. The others are dry only if that has been said."""
    seconds, values = readings.seconds, readings.values
    length = DAY.seconds if readings.is_daily else int(np.gcd.reduce(np.diff(seconds), initial=0))
    if not readings.is_daily:  # a few rows can be hours apart by chance
        length = int(np.gcd(length, DAY.seconds if len(seconds) > 10 else HOUR.seconds))
    step = DAY if length > HOUR.seconds else HOUR
    if readings.is_rate:
        if not readings.is_daily:
            warn(f"{readings.where}: each rate is taken to last {Step(length)}.")
        values = values * length / step.seconds
    within = (seconds - (length + 1) // 2 * (readings.stamps == "end")).astype("M8[s]")
    # A record of wet steps does not show where it begins and ends, so whole months are taken.
    first, last = within[[0, -1]].astype("M8[M]" if readings.wet_only else "M8[D]")
    starts = _grid(first, last + 1, step, readings.where)
    slots = (within - starts[0]) // (step.seconds * SECOND)
    known = np.bincount(slots, np.nan_to_num(values), len(starts)).astype(np.float64)
    unknown = np.bincount(slots, np.isnan(values), len(starts)) > 0
    if not readings.wet_only:
        unknown |= np.bincount(slots, minlength=len(starts)) == 0
    elif (dry_s := np.diff(seconds)).max(initial=0) > LONGEST_DRY_DAYS * DAY.seconds:
        warn(
            f"{readings.where}: there is no row for {dry_s.max() // DAY.seconds:,} days after "
            f"{clock(readings.times[dry_s.argmax()])}. They are taken as dry: check for an outage."
        )
    return _totaled(readings, starts, step, known, unknown, WET_ONLY_HINT * (not readings.wet_only))


def _from_uneven_steps(readings: Readings, usual: Step) -> TimeSeries:
    """Total readings that each last until the next one, unless that is too far off."""
    seconds, ends = readings.seconds, readings.stamps == "end"
    gaps = np.diff(seconds)
    in_runs = _in_runs(gaps, usual.seconds)
    known_steps = np.unique(gaps[in_runs])
    steps = pd.Series(gaps).where(in_runs)
    before, after = steps.ffill().bfill(), steps.bfill().ffill()
    nearby = np.nan_to_num(np.fmax(before.to_numpy(), after.to_numpy()), nan=usual.seconds)
    whole = (gaps <= 1.5 * nearby) | (np.isin(gaps, known_steps) & (gaps <= HOUR.seconds))
    own = (after if ends else before).fillna(usual.seconds).to_numpy()
    lengths = np.where(whole, gaps, own).astype(np.int64)
    lengths = np.append(lengths[0], lengths) if ends else np.append(lengths, lengths[-1])
    opens = seconds - lengths * ends

    step = DAY if known_steps.max(initial=usual.seconds) > 1.5 * HOUR.seconds else HOUR
    shown = in_words(str(Step(int(each))) for each in known_steps) if len(known_steps) > 1 else ""
    warn(
        f"{readings.where}: the time step {f'changes among {shown}' if shown else 'is uneven'}, "
        f"so the values are totaled by the {'day' if step == DAY else 'hour'}."
    )
    within = seconds - (lengths + 1) // 2 * ends
    first, last = (opens[0], opens[-1] + lengths[-1] - 1) if readings.is_rate else within[[0, -1]]
    first, stop = np.array([first // step.seconds, last // step.seconds + 1]) * step.seconds
    starts = _grid(
        np.datetime64(int(first), "s"), np.datetime64(int(stop), "s"), step, readings.where
    )
    edges = np.append(starts.astype(np.int64), stop)

    def spread(amounts: Array) -> Array:
        """Share each reading's amount among the steps that it overlaps."""
        knots = np.column_stack([opens, opens + lengths]).ravel()
        so_far = np.append(0.0, np.repeat(np.cumsum(amounts), 2)[:-1])
        return np.asarray(np.maximum(np.diff(np.interp(edges, knots, so_far)), 0))

    values = readings.values
    readings.refuse_negative()
    if readings.is_rate:
        known = spread(np.nan_to_num(values) * lengths) / step.seconds
    else:
        slots = (within - first) // step.seconds
        known = np.bincount(slots, np.nan_to_num(values), len(starts)).astype(np.float64)
    spanned_s = np.diff(np.clip(edges, opens[0], opens[-1] + lengths[-1]))
    unknown = spread(np.where(np.isnan(values), 0.0, lengths)) < spanned_s - 0.5
    return _totaled(readings, starts, step, known, unknown, "")


def _in_runs(gaps: Integers, usual_s: int) -> Mask:
    """Mark the gaps that repeat often enough to be the time step of that part of the record."""
    run = np.cumsum(np.diff(gaps, prepend=-1) != 0)
    count = np.bincount(run)[run]
    lasts = (gaps <= max(usual_s, HOUR.seconds)) | (count * gaps >= DAY.seconds)
    fits_a_day = (gaps > 0) & (DAY.seconds % np.maximum(gaps, 1) == 0)
    return np.asarray((count >= _FEWEST_EQUAL_GAPS) & lasts & fits_a_day)


def _grid(first: np.datetime64, stop: np.datetime64, step: Step, where: str) -> Stamps:
    opens, closes = (int(each.astype("M8[s]").astype(np.int64)) for each in (first, stop))
    check_length(where, (closes - opens) // step.seconds)
    return np.arange(opens, closes, step.seconds).astype("M8[s]")


def _totaled(
    readings: Readings, starts: Stamps, step: Step, known: Array, unknown: Mask, gap_cause: str
) -> TimeSeries:
    return TimeSeries(
        readings.where,
        starts,
        np.where(unknown, np.nan, known),
        step,
        readings.unit,
        readings.unit_hint,
        gap_cause=gap_cause,
        measured=known,
    )


def daily_means(readings: Readings) -> "pd.Series[float]":
    """Return the mean of each day from the first to the last, with NaN for a gap.

    Readings within a day are joined by straight lines (the trapezoid rule). A row that is given
    twice, as where downloads overlap, counts once.
    """
    pairs = pd.DataFrame({"time": readings.times, "value": readings.values})
    repeated = pairs["time"].duplicated().to_numpy()
    if (differs := repeated & ~pairs.duplicated().to_numpy()).any():
        raise InputError(
            readings.place(int(differs.argmax())),
            "an earlier row has the same date and time, and another value.",
            'Keep one of them. If the clock went back in the fall, set clock = "daylight".',
        )
    values = pd.Series(readings.values, pd.DatetimeIndex(readings.times))[~repeated]
    if readings.is_daily:
        return values.shift(-int(readings.stamps == "end"), freq="D").resample("D").mean()
    if values.isna().all():
        return values.resample("D").mean()
    step = usual_step(values.dropna().index.to_numpy()) or HOUR
    every = usual_step(readings.times) or HOUR
    # Missing values must not pass for a longer step, unless the rows are other variables'.
    step_s = every.seconds if is_even(readings) else min(step.seconds, LONGEST_GAP_S)
    return _trapezoid_means(values.dropna(), step_s)


def _trapezoid_means(readings: "pd.Series[float]", step_s: int) -> "pd.Series[float]":
    """The last reading holds for a step. So does the first, backward, if that reaches midnight."""
    stamps = pd.DatetimeIndex(readings.index)
    days = pd.date_range(stamps[0].normalize(), stamps[-1].normalize(), unit="s")
    times = ((stamps - days[0]) / pd.Timedelta(seconds=1)).to_numpy()
    values = readings.to_numpy()
    if 0 < times[0] < step_s:
        times, values = np.append(0.0, times), np.append(values[0], values)
    times, values = np.append(times, times[-1] + step_s), np.append(values, values[-1])

    midnights = np.arange(len(days) + 1.0) * DAY.seconds
    knots = np.union1d(times[times < midnights[-1]], midnights)
    at_knots = np.interp(knots, times, values, left=np.nan, right=np.nan)
    areas = np.diff(knots) * (at_knots[:-1] + at_knots[1:]) / 2
    spacing = np.diff(times, prepend=-np.inf, append=np.inf)
    too_far = spacing[np.searchsorted(times, knots[:-1], "right")] > max(LONGEST_GAP_S, step_s)
    areas[too_far] = np.nan
    totals = np.add.reduceat(areas, np.searchsorted(knots, midnights[:-1]))
    return pd.Series(totals / DAY.seconds, days)
