"""Rain, temperature or PET from a weather file, whose format is told from its content."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from hydrology_inputs import depths
from hydrology_inputs.selection import one_entry
from hydrology_inputs.series import TimeSeries, check_length
from hydrology_inputs.timeseries.options import SeriesOptions
from hydrology_inputs.timeseries.reader import (
    find_readings,
    model_output,
    no_usual_column,
    read_totals,
)
from hydrology_inputs.timeseries.source import open_sources
from hydrology_inputs.timeseries.steps import Readings, as_steps, daily_means, is_even
from hydrology_inputs.timeseries.times import check_span
from hydrology_inputs.timeseries.variables import (
    HIGH,
    LOW,
    PET,
    RAIN,
    TEMPERATURE,
    Variable,
    settled_unit,
    to_celsius,
)
from hydrology_inputs.weather.gaps import GAP_CAUSE, PARTLY_MEASURED
from hydrology_inputs.weather.variables import DAY, HOUR, check_possible, step_of
from stpm.support.errors import InputError, suggestion
from stpm.support.provenance import warn

_VARIABLES = {each.key: each for each in (RAIN, TEMPERATURE, PET)}


def read_weather(
    path: Path | str,
    variable: Literal["rain", "temperature", "pet"],
    *,
    series: int | str | Sequence[int | str] | None = None,
    unit: str | None = None,
    station: str | None = None,
    sheet: str | None = None,
    stamps: Literal["start", "end"] | None = None,
    date_column: str | None = None,
    month_first: bool | None = None,
    time_zone: str | None = None,
    clock: str | None = None,
    wet_only: bool = False,
) -> "pd.Series[float]":
    """Read rain, temperature or potential evapotranspiration (PET) from a weather file.

    Parameters
    ----------
    path
        A table, a download such as NOAA's GHCN-Daily, or a WDM file.
    variable
        "rain", "temperature" or "pet".
    series
        A column, a GHCN element or a WDM DSN. For temperature it may be two: the high and the low.
    unit
        The values' unit, if the file states none.
    sheet, station
        The sheet or station to read, if the file has several.
    date_column
        The column of dates, if there are several candidates.
    month_first
        Whether 03/04/2005 is March 4, if no other date in the column settles it.
    time_zone
        The watershed's time zone, such as "America/New_York", "EST" or "UTC-5". Times are converted
        to its standard time.
    clock
        The file's clock, if it does not say: local "standard" time, the default; local time with
        "daylight" saving; or "utc".
    stamps
        Whether a time stamp marks the "start" of its step, the default, or the "end".
    wet_only
        Whether the file leaves out dry steps, as a tipping-bucket log does.

    Returns
    -------
    pandas.Series
        Rain and PET are inches in each hour, or in each day if the file is coarser. Temperature is
        each day's mean in degrees Celsius. The index is each step's start in local standard time, a
        gap is NaN, and the name says where in the file the values came from.

    Examples
    --------
    >>> from pathlib import Path
    >>> from hydrology_inputs.weather import read_weather
    >>> _ = Path("air.csv").write_text("date,temperature (F)\\n2021-07-01,68\\n2021-07-02,77\\n")
    >>> read_weather("air.csv", "temperature").round(1).tolist()
    [20.0, 25.0]
    """
    if variable not in _VARIABLES:
        raise InputError(
            "variable", f"'{variable}' is not known.", suggestion(variable, _VARIABLES)
        )
    path, kind = Path(path), _VARIABLES[variable]
    names = [series] if isinstance(series, int | str) else list(series or [])
    if len(names) > (2 if kind is TEMPERATURE else 1):
        raise InputError(
            path.name,
            f"{len(names)} series are named for {variable}.",
            "Name one; or, for temperature, the daily high and low.",
        )
    options = SeriesOptions.among(locals())
    if kind is not TEMPERATURE:
        return _depths_in(read_totals(path, kind, names[0] if names else None, options), kind, unit)
    options.refuse(path.name, "temperature", "wet_only")
    days = [_daily_mean_c(each, unit) for each in _temperatures(path, names, options)]
    mean = pd.concat(days, axis=1, sort=True).asfreq("D").mean(axis=1, skipna=False)
    return mean.rename(str(days[0].name) if len(days) == 1 else f"{path.name}, temperature")


def read_hourly_temperature(
    path: Path, series: int | str | Sequence[int | str] | None, options: SeriesOptions
) -> "pd.Series[float] | None":
    """Return degrees Celsius in the hours that have a reading; None for a daily record."""
    names = [series] if isinstance(series, int | str) else list(series or [])
    found = []
    for record in _temperatures(path, names, options):
        if isinstance(record, Readings) and (record.is_daily or is_even(record)):
            record = as_steps(record)
        if isinstance(record, TimeSeries) and record.step.seconds >= DAY.total_seconds():
            return None
        times = record.times if isinstance(record, Readings) else record.starts
        written = pd.Series(record.values, pd.DatetimeIndex(times)).resample("h").mean()
        unit = settled_unit(record.where, TEMPERATURE, record.unit, options.unit)
        found.append(to_celsius(written, unit))
    return pd.concat(found, axis=1, sort=True).mean(axis=1, skipna=False).dropna()


def _depths_in(stored: TimeSeries, variable: Variable, given: str | None) -> "pd.Series[float]":
    """Total each hour or day. One that lacks any of its steps is a gap."""
    unit = settled_unit(stored.where, variable, stored.unit, given)
    written = _with_every_step(stored)
    step, scale = step_of(written), depths.inches_per_value(stored, given)
    check_possible(variable.key, scale * written, written, unit, daily=step > HOUR)
    period = DAY if HOUR % step else HOUR
    if period == DAY and step != DAY:
        warn(
            f"{stored.where}: steps of {stored.step} cannot be converted to hours, so daily "
            "totals are used."
        )
    rule = "D" if period == DAY else "h"
    totals = scale * written.resample(rule).sum(min_count=period // step)
    known = written if stored.measured is None else pd.Series(stored.measured, written.index)
    known = scale * known.resample(rule).sum()
    if len(partly := known[totals.isna() & (known > 0)]):
        totals.attrs[PARTLY_MEASURED] = dict(zip(map(str, partly.index), partly, strict=True))
    if stored.gap_cause and variable is RAIN and totals.hasnans:
        totals.attrs[GAP_CAUSE] = stored.gap_cause
    return totals


def _with_every_step(stored: TimeSeries) -> "pd.Series[float]":
    depths.check_step(stored)
    check_span(stored.starts, stored.where)
    step = pd.Timedelta(seconds=stored.step.seconds)
    starts = pd.DatetimeIndex(stored.starts).floor(step)
    check_length(stored.where, (starts[-1] - starts[0]) // step)
    values = pd.Series(stored.values, starts, name=stored.where)
    return values.asfreq("D" if step == DAY else f"{stored.step.seconds}s")


def _temperatures(
    path: Path, names: Sequence[int | str], options: SeriesOptions
) -> Sequence[TimeSeries | Readings]:
    """Return the mean temperature, or the high and the low."""
    labels = list(map(str, names))
    found: Sequence[TimeSeries | Readings]
    if contents := model_output(path, options):
        entries = [one_entry(contents, name, "temperature") for name in [*names] or (None,)]
        labels, found = [each.variable for each in entries], [each.read() for each in entries]
    else:
        usual = [name for each in (HIGH, LOW, TEMPERATURE) for name in each.names[0]]
        sources = open_sources(path, options, labels or usual)
        if labels:
            found = find_readings(sources, [TEMPERATURE] * len(labels), labels)
        else:
            found = find_readings(sources, [HIGH, LOW], []) or find_readings(
                sources, [TEMPERATURE], []
            )
        if not found:
            raise no_usual_column(sources[0], TEMPERATURE)
    if len(labels) == 1 and TEMPERATURE.name_and_unit(labels[0])[0] in HIGH.names[0] + LOW.names[0]:
        warn(
            f"{found[0].where} is used as the mean temperature, but is labeled as a high or a "
            "low, which would bias PET. Name both, as in series = [high, low]."
        )
    return found


def _daily_mean_c(record: TimeSeries | Readings, given: str | None) -> "pd.Series[float]":
    unit = settled_unit(record.where, TEMPERATURE, record.unit, given)
    times = record.times if isinstance(record, Readings) else record.starts
    written = pd.Series(record.values, pd.DatetimeIndex(times), name=record.where)
    is_daily = bool((np.diff(times) >= DAY).all())
    check_possible("temperature", to_celsius(written, unit), written, unit, daily=is_daily)
    if isinstance(record, Readings) and not (record.is_daily or is_even(record)):
        means = daily_means(record)
    else:
        steps = _with_every_step(as_steps(record) if isinstance(record, Readings) else record)
        count = DAY // step_of(steps)
        means = steps.resample("D").sum(min_count=count) / count
    return to_celsius(means, unit).rename(record.where)
