"""Gaps in a weather record: refused, unless a rule says how to fill them, and then reported."""

import datetime as dt
from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from hydrology_inputs.weather.hourly import spread_rain
from hydrology_inputs.weather.variables import DAY, HOUR, stamp_text, step_of
from stpm.support.errors import InputError, counted
from stpm.support.provenance import warn
from stpm.support.series import require_day

MAX_INTERPOLATED_DAYS = 31
PARTLY_MEASURED, GAP_CAUSE = "partly_measured_in", "gap_cause"
"""Keys of a series' `attrs`: the rain that is known within its gaps, and why it may have gaps."""

Spread = Callable[["pd.Series[float]"], "pd.Series[float]"]


def fill_gaps(
    values: "pd.Series[float]",
    start: dt.date,
    end: dt.date,
    *,
    fill_from: Sequence["pd.Series[float]"] = (),
    gaps: Literal["zero", "interpolate"] | None = None,
    spread: Spread = spread_rain,
) -> "pd.Series[float]":
    """Fill the gaps in a weather series, with an `InputWarning` that says what was filled.

    The stations in `fill_from` are tried in order, and then the rule in `gaps`. Neither rule
    reaches past the ends of the record.

    Parameters
    ----------
    values
        An hourly or daily series from `read_weather`, with NaN in its gaps.
    start, end
        The first and last day that are needed.
    fill_from
        Other stations' series, in the same unit. If `values` is daily, hourly ones are summed.
    gaps
        "zero", for rain; or "interpolate", for temperature or PET, across at most 31 days.
    spread
        The function that turns a daily station's values into hours, when `values` is hourly.

    Returns
    -------
    pandas.Series
        A value for every step from `start` to `end`.

    Raises
    ------
    InputError
        If a gap remains.

    Examples
    --------
    >>> import pandas as pd
    >>> from hydrology_inputs.weather import fill_gaps
    >>> days = pd.date_range("2021-07-01", periods=3)
    >>> temperature_c = pd.Series([20, None, 24], days, name="Airport")
    >>> fill_gaps(temperature_c, days[0], days[-1], gaps="interpolate").tolist()
    [20.0, 22.0, 24.0]
    """
    if gaps not in (None, "zero", "interpolate"):
        raise InputError("gaps", f"'{gaps}' is not a rule.", 'Use "zero" or "interpolate".')
    step, notes = _hour_or_day(values), values.attrs
    values = values.copy()
    values.attrs = {}
    margin = (MAX_INTERPOLATED_DAYS + 1) * DAY  # interpolation may lean on days outside the period
    first = pd.Timestamp(require_day(start, "start", loosely=True))
    stop = pd.Timestamp(require_day(end, "end", loosely=True)) + DAY
    stamps = pd.date_range(
        first - margin, stop + margin, freq="D" if step == DAY else "h", inclusive="left", unit="s"
    )
    period = slice(first, stop - step)
    filled = values.reindex(stamps)
    for other in [fill_from] if isinstance(fill_from, pd.Series) else fill_from:
        before, filled = filled, filled.fillna(_from_station(filled, other, spread))
        _report(before[period], filled[period], f"filled from {other.name}")
    _refuse_short_record(filled, values, first, stop - DAY)
    if gaps == "zero":
        # Only what is missing is zero: the rain in the rest of that hour or day is kept.
        partly = pd.Series(notes.get(PARTLY_MEASURED, {}), dtype=float).rename(index=pd.Timestamp)
        before, filled = filled, filled.fillna(partly).fillna(0.0)
        _report(before[period], filled[period], "taken as zero")
    elif gaps == "interpolate":
        before, filled = filled, filled.fillna(_interpolated(filled))
        _report(before[period], filled[period], "interpolated")
    result = filled[period]
    if result.isna().any():
        rule = (
            f"Interpolation bridges at most {MAX_INTERPOLATED_DAYS} days."
            if gaps
            else 'Or choose a rule: gaps = "zero" for rain, "interpolate" for temperature or PET.'
        )
        raise InputError(
            str(values.name),
            f"no usable value for {_described(result.isna())}.",
            f"{notes.get(GAP_CAUSE, '')}Fill the gaps from another station, with "
            f'fill_from = {{ file = "..." }}. {rule}',
        )
    return result


def _hour_or_day(values: "pd.Series[float]") -> pd.Timedelta:
    """Return a series' step. Values are matched by time, so any between two steps would be lost."""
    step, where = step_of(values), str(values.name or "series")
    if step not in (HOUR, DAY):
        fix = 'Total rain or PET with .resample("h").sum(), or read the file with `read_weather`.'
        raise InputError(where, "its step is not an hour or a day.", fix)
    if len(values) and (first := values.index[0]) != first.floor("D" if step == DAY else "h"):
        fix = "Index an hourly series on the hour, and a daily one by date."
        raise InputError(where, f"its steps start at {first:%H:%M:%S}.", fix)
    return step


def _from_station(
    values: "pd.Series[float]", other: "pd.Series[float]", spread: Spread
) -> "pd.Series[float]":
    """Return another station's values at this one's step."""
    if _hour_or_day(other) == step_of(values):
        return other.reindex(values.index)
    if step_of(values) == DAY:
        return other.resample("D").sum(min_count=24).reindex(values.index)
    # A day that is partly measured gets only the shortfall, shared among its missing hours.
    hours = values.to_numpy().reshape(-1, 24)
    totals = other.reindex(values.resample("D").size().index)
    missing = np.isnan(hours).sum(axis=1, keepdims=True)
    shortfall = np.maximum(totals.to_numpy() - np.nansum(hours, axis=1), 0)[:, np.newaxis]
    whole_days = spread(totals).to_numpy().reshape(-1, 24)
    shared = np.where(missing == 24, whole_days, shortfall / np.maximum(missing, 1))
    return pd.Series(shared.ravel(), values.index)


def _interpolated(values: "pd.Series[float]") -> "pd.Series[float]":
    """Draw a line across each short gap, between the same hours of the days on either side."""
    by_day = pd.DataFrame(values.to_numpy().reshape(-1, DAY // step_of(values)))
    day = by_day.mul(0).add(np.arange(len(by_day)), axis=0)
    short = day.bfill() - day.ffill() - 1 <= MAX_INTERPOLATED_DAYS
    return pd.Series(by_day.interpolate().where(short).to_numpy().ravel(), values.index)


def _refuse_short_record(
    filled: "pd.Series[float]", values: "pd.Series[float]", first: pd.Timestamp, last: pd.Timestamp
) -> None:
    known = pd.DatetimeIndex(values.dropna().index.union(filled.dropna().index)).normalize()
    if known.empty:
        raise InputError(str(values.name), "every value is missing.", "Use another station.")
    if known[0] > first or known[-1] < last:
        raise InputError(
            str(values.name),
            f"the record runs from {known[0].date()} to {known[-1].date()}, but it is needed "
            f"from {first.date()} to {last.date()}, warm-up included.",
            "Get a longer record, add another station with fill_from, or shorten the period"
            + (" or warm_up_days." if known[0] > first else "."),
        )


def _report(before: "pd.Series[float]", after: "pd.Series[float]", how: str) -> None:
    if (changed := before.isna() & after.notna()).any():
        warn(f"{before.name}: {how} for {_described(changed)}.")


def _described(marked: "pd.Series[bool]") -> str:
    """Return "31 days (0.7% of the period), from 2004-07-01 to 2004-07-31"."""
    step = step_of(marked)  # type: ignore[arg-type]
    stamps = marked.index[marked.to_numpy()]
    count = counted(len(stamps), "day" if step == DAY else "hour")
    first, last = stamp_text(stamps[0], step), stamp_text(stamps[-1], step)
    when = first if len(stamps) == 1 else f"the first {first} and the last {last}"
    return f"{count} ({100 * marked.mean():.3g}% of the period), {when}"
