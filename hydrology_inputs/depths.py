"""From stored values to inches in each day or hour, with the checks that a depth must pass."""

import math
import re
from collections.abc import Sequence

import numpy as np

from hydrology_inputs.series import DAY, HOUR, SECOND, Step, TimeSeries, clock
from hydrology_inputs.timeseries.variables import as_depth
from stpm.support import units
from stpm.support.arrays import Array
from stpm.support.errors import InputError, counted
from stpm.support.provenance import warn

# The most rain ever measured in 24 hours and in 12 months (WMO Archive of Weather and Climate
# Extremes: La Reunion, 1966; Cherrapunji, 1860-61).
MAX_INCHES_A_DAY, MAX_INCHES_A_YEAR = 72, 1042
SUSPECT_INCHES_A_DAY, SUSPECT_INCHES_A_YEAR = 25, 150

Day = np.datetime64
ONE_DAY = np.timedelta64(1, "D")

_PER_STEP = re.compile(r"\s*(/|\bper\b)\s*(ivl|interval|(time[ -]?)?step)$", re.IGNORECASE)
_NAMED_UNIT = re.compile(
    r"(?<![a-z])(?:(?:mm|cm|in|inch|inches)(?: ?/ ?|[ _]per[ _]|_)(?:hr|hour|day)"
    r"|mm|cm|millimet(?:er|re)s?|cfs|cms|mgd|m3/s|ac(?:re)?[-. _]?f(?:ee)?t)(?![a-z])",
    re.IGNORECASE,
)


def check_step(series: TimeSeries) -> None:
    """Refuse a series that cannot be added up into days."""
    if series.not_a_depth:
        raise InputError(*series.not_a_depth)
    if np.isnan(series.values).all():
        raise InputError(
            series.where, "the series has no values.", "Choose another, or run the model again."
        )
    if series.step.months or series.step.seconds > DAY.seconds:
        raise InputError(
            series.where,
            f"the time step is {series.step}, which is too coarse for a daily model.",
            f"{series.gap_cause}Give a value for every day, or more often (in HSPF's "
            "BINARY-INFO, level 3 or 2).",
        )
    if DAY.seconds % series.step.seconds:
        raise InputError(
            series.where,
            f"the time step is {series.step}, and a day is not a whole number of those.",
            "Write the series at a step such as 15 minutes, an hour or a day.",
        )


def days_covered(series: TimeSeries) -> tuple[Day, Day]:
    """Return the days of the first value and the last."""
    absent = np.isnan(series.values)
    first, last = series.starts[[absent.argmin(), -1 - absent[::-1].argmin()]].astype("M8[D]")
    return first, last


def inches_per_value(series: TimeSeries, unit: str | None) -> float:
    """Return what turns a stored value into the inches that fell or flowed in its step."""
    unit = unit and as_depth(unit)
    if unit is None and series.unit is None:
        return _assuming_inches(series)
    if unit is None or series.unit is None:
        return _inches(series, unit or series.unit or "")
    scale = _inches(series, unit)
    is_unit = _is_depth(series.unit) or units.convertible(series.unit, series.unit)
    if is_unit and not math.isclose(scale, _inches(series, series.unit)):
        raise InputError(
            series.where,
            f"the file gives the unit as '{series.unit}', but `unit` is '{unit}'.",
            "Leave `unit` out, or correct whichever is wrong.",
        )
    return scale


def check_units_agree(flows: Sequence[TimeSeries]) -> None:
    """Warn where one header names a unit that the others may have been meant to share."""
    stated = [each.unit for each in flows if each.unit and inches_per_value(each, None) != 1]
    for series in flows:
        if stated and series.unit is None:
            warn(
                f"{series.where} is taken to be in inches, although another is in '{stated[0]}'. "
                "Put the unit in every header."
            )


def _is_depth(unit: str) -> bool:
    return any(units.convertible(_PER_STEP.sub("", unit), kind) for kind in ("in", "in/s"))


def _assuming_inches(series: TimeSeries) -> float:
    scale = _inches(series, "in")
    for named in _NAMED_UNIT.findall(series.unit_hint):
        unit = re.sub(r"[/ _]+(per[ _])?", "/", named.lower())
        if not (_is_depth(unit) and math.isclose(_inches(series, unit), scale)):
            raise InputError(
                series.where,
                f"depths are taken to be inches in each step, but a label says '{named}'.",
                'If this is a depth, give its unit, as in unit = "mm". A flow cannot be used.',
            )
    if series.averaged and series.intervals > 1:
        warn(
            f"{series.where}: each value is the mean (AVER) of {series.intervals} intervals, so "
            f'it was multiplied by {series.intervals}. Set unit = "in" to confirm that the model '
            'wrote inches per interval, or give the rate, as in "in/day".'
        )
    return scale


def _inches(series: TimeSeries, unit: str) -> float:
    depth = _PER_STEP.sub("", unit)
    if units.convertible(depth, "in"):
        return units.factor(depth, "in") * (series.intervals if series.averaged else 1)
    if not units.convertible(unit, "in/s"):
        raise InputError(
            series.where,
            f"'{unit}' is not a depth or a depth per unit of time.",
            'The series must be a depth over the land, in a unit such as "in", "mm" or "in/hr".',
        )
    per_step = units.factor(unit, "in/s") * series.step.seconds
    if series.averaged or series.intervals == 1:
        return per_step
    # A sum of intervals is a depth already, whether its rate is named by the step or the interval.
    length = re.split(r"/|\bper\b", unit)[0].strip()
    if units.convertible(length, "in"):
        scale = units.factor(length, "in")
        if any(math.isclose(scale * count, per_step) for count in (1, series.intervals)):
            return scale
    raise InputError(
        series.where,
        f"each value is a sum of {series.intervals} intervals, so it is not in '{unit}'.",
        'Give the unit of depth alone, as in "mm".',
    )


def totals(series: TimeSeries, first: Day, last: Day, period: Step = DAY) -> Array:
    """Sum a series into each day, or hour, from `first` to `last`, by when each step starts."""
    low, high = np.searchsorted(series.starts, np.array([first, last + ONE_DAY], "M8[s]"))
    values = series.values[low:high]
    days = int((last - first) // ONE_DAY) + 1
    if len(values) != days * (DAY.seconds // series.step.seconds) or np.isnan(values).any():
        raise _incomplete(series, first, last)
    if (negative := np.flatnonzero(values < 0)).size:
        at = negative[0]
        raise InputError(
            series.where,
            f"{counted(len(negative), 'value')} below zero, the first {values[at]:g} at "
            f"{clock(series.starts[low + at])}.",
            "A depth cannot be negative. If the number marks missing data, fill the gap.",
        )
    summed: Array = values.reshape(-1, period.seconds // series.step.seconds).sum(axis=1)
    return summed


def hours_before(series: TimeSeries, day: Day) -> Array:
    """Return the totals of the unbroken run of hours, 23 at most, that ends as `day` starts."""
    hours: list[float] = []
    for back in range(1, 24):
        edges = day - np.array([back, back - 1]) * HOUR.seconds * SECOND
        values = series.values[slice(*np.searchsorted(series.starts, edges))]
        if len(values) * series.step.seconds != HOUR.seconds or not (values >= 0).all():
            break
        hours.append(values.sum())
    return np.array(hours[::-1], np.float64)


def _incomplete(series: TimeSeries, first: Day, last: Day) -> InputError:
    known = series.starts[~np.isnan(series.values)]
    opens, closes = days_covered(series)
    need = f"{series.gap_cause}Every day from {first} to {last} is needed"
    listed = series.starts[[0, -1]].astype("M8[D]")
    is_listed = listed[0] <= first and last <= listed[1]  # but with blanks at either end
    if (first < opens or last > closes) and not is_listed:
        return InputError(
            series.where,
            f"the series runs from {opens} to {closes}.",
            f"{need}: shorten the period, or use a longer series.",
        )
    day = (known.astype("M8[D]") - first) // ONE_DAY
    days = int((last - first) // ONE_DAY) + 1
    counts = np.bincount(day[(day >= 0) & (day < days)], minlength=days)
    full = DAY.seconds // series.step.seconds
    empty, partial = np.flatnonzero(counts == 0), np.flatnonzero((counts > 0) & (counts < full))
    problems = []
    if len(empty):
        first_empty = first + empty[0] * ONE_DAY
        problems.append(f"no values on {counted(len(empty), 'day')}, the first {first_empty}")
    if len(partial):
        problems.append(
            f"values are missing for part of {counted(len(partial), 'day')}, the first "
            f"{first + partial[0] * ONE_DAY}, which has {counts[partial[0]]} of its {full} steps"
        )
    return InputError(
        series.where, f"{'; '.join(problems)}.", f"{need}: fill the gap or shorten the period."
    )


def check_plausible(where: str, daily_in: Array, first: Day) -> None:
    """Refuse depths beyond any rain on record, and warn of those beyond nearly all."""
    wettest, years = int(daily_in.argmax()), len(daily_in) / units.DAYS_PER_YEAR
    yearly = daily_in.sum() / max(years, 1)
    in_a_day = f"{daily_in[wettest]:,.1f} inches on {first + wettest * ONE_DAY}"
    in_a_year = f"{yearly:,.0f} inches " + ("a year" if years >= 1 else f"in {len(daily_in)} days")
    fix = (
        "Check that this is a depth over the land and not a river's flow, "
        'and give its unit if that is not inches, as in unit = "mm".'
    )
    if daily_in[wettest] > MAX_INCHES_A_DAY or yearly > MAX_INCHES_A_YEAR:
        found = in_a_day if daily_in[wettest] > MAX_INCHES_A_DAY else in_a_year
        raise InputError(where, f"{found} is more than any rain on record.", fix)
    if daily_in[wettest] > SUSPECT_INCHES_A_DAY or yearly > SUSPECT_INCHES_A_YEAR:
        found = in_a_year if yearly > SUSPECT_INCHES_A_YEAR else in_a_day
        warn(f"{where}: {found} is unusually wet. {fix}")
