"""Daily runoff, interflow and baseflow, and rain, from a file in any of the formats."""

import datetime as dt
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from hydrology_inputs import depths
from hydrology_inputs.selection import flow_entries
from hydrology_inputs.series import DAY, HOUR, TimeSeries
from hydrology_inputs.timeseries.options import SeriesOptions
from hydrology_inputs.timeseries.reader import model_output, read_totals, table_contents
from hydrology_inputs.timeseries.source import open_sources
from hydrology_inputs.timeseries.variables import RAIN, RUNOFF
from stpm.drainage import FLOW_COMPONENTS
from stpm.support.errors import InputError
from stpm.support.provenance import warn
from stpm.support.series import require_day


def read_hydrology(
    path: str | os.PathLike[str],
    *,
    start: dt.date | None = None,
    end: dt.date | None = None,
    operation: str | None = None,
    runoff: int | str | None = None,
    interflow: int | str | None = None,
    baseflow: int | str | None = None,
    unit: str | None = None,
    sheet: str | None = None,
    stamps: str | None = None,
    station: str | None = None,
    date_column: str | None = None,
    month_first: bool | None = None,
    time_zone: str | None = None,
    clock: str | None = None,
    wet_only: bool = False,
) -> pd.DataFrame:
    """Read one land cover's daily runoff, interflow and baseflow, from HSPF output or a table.

    A time step counts toward the day in which it starts.

    Parameters
    ----------
    path
        A WDM, HBN, PLTGEN or HSP2 file, or a table.
    start, end
        The first and last day. By default, all that the file has.
    operation
        In an HBN or HSP2 file, the land segment, such as "PERLND 1".
    runoff, interflow, baseflow
        In other files, the DSN, PLTGEN curve or column of each. Columns default to those names. A
        flow component that is absent, or given as "none", is zero.
    unit
        Such as "mm" or "in/hr". Values are inches per step unless this or the file says otherwise.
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
    pandas.DataFrame
        `runoff`, `interflow` and `baseflow` in inches per day, indexed by date. It is an entry of a
        model's `hydrology`.

    Examples
    --------
    >>> from pathlib import Path
    >>> from hydrology_inputs import read_hydrology
    >>> _ = Path("paved.csv").write_text("date,runoff (mm)\\n2021-07-01,12.7\\n2021-07-02,0\\n")
    >>> read_hydrology("paved.csv")["runoff"].round(2).tolist()
    [0.5, 0.0]
    """
    options = SeriesOptions.among(locals())
    named = dict(zip(FLOW_COMPONENTS, (runoff, interflow, baseflow), strict=True))
    columns = [flow if name is None else str(name) for flow, name in named.items()]
    contents = model_output(Path(path), options) or table_contents(
        open_sources(Path(path), options, columns)[0], RUNOFF
    )
    flows = {flow: each.read() for flow, each in flow_entries(contents, operation, named).items()}
    first, last = _period(list(flows.values()), start, end)
    if unit is None:
        depths.check_units_agree(list(flows.values()))
    daily_in = {}
    for flow, series in flows.items():
        daily_in[flow] = depths.inches_per_value(series, unit) * depths.totals(series, first, last)
        depths.check_plausible(series.where, daily_in[flow], first)
    index = pd.date_range(first, last, freq="D", unit="us", name="date")
    return pd.DataFrame({flow: daily_in.get(flow, 0.0) for flow in FLOW_COMPONENTS}, index)


def read_rain(
    path: str | os.PathLike[str],
    *,
    start: dt.date | None = None,
    end: dt.date | None = None,
    series: int | str | None = None,
    unit: str | None = None,
    sheet: str | None = None,
    stamps: str | None = None,
    station: str | None = None,
    date_column: str | None = None,
    month_first: bool | None = None,
    time_zone: str | None = None,
    clock: str | None = None,
    wet_only: bool = False,
) -> "pd.Series[float]":
    """Read a rainfall record that has no gaps.

    For a record with gaps, use `read_weather` and `fill_gaps` in `hydrology_inputs.weather`.

    Parameters
    ----------
    path
        A table, a download such as NOAA's GHCN-Daily, or a file from HSPF.
    start, end
        The first and last day. By default, all that the file has.
    series
        A DSN, a PLTGEN curve, an operation with its variable, or a column that has none of the
        usual names for rain.
    unit
        Such as "mm" or "in/hr". Values are inches per step unless this or the file says otherwise.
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
        Inches in each hour, or in each day if the file is coarser, indexed by the step's start.
        `index.freq` is the step. Hourly rain also includes up to 23 hours before `start`, if the
        file has them, for 24-hour totals on that day.

    Examples
    --------
    >>> from pathlib import Path
    >>> from hydrology_inputs import read_rain
    >>> _ = Path("rain.csv").write_text("date,rain (mm)\\n2021-07-01,25.4\\n2021-07-02,0\\n")
    >>> read_rain("rain.csv").round(2).tolist()
    [1.0, 0.0]
    """
    options = SeriesOptions.among(locals())
    rain = read_totals(Path(path), RAIN, series, options)
    first, last = _period([rain], start, end)
    scale = depths.inches_per_value(rain, unit)
    daily_in = scale * depths.totals(rain, first, last)
    depths.check_plausible(rain.where, daily_in, first)
    if HOUR.seconds % rain.step.seconds:
        if rain.step != DAY:
            warn(
                f"{rain.where}: steps of {rain.step} cannot be converted to hours, so daily "
                "totals are used."
            )
        days = pd.date_range(first, last, freq="D", unit="us", name="time")
        return pd.Series(daily_in, days, name="rain")
    earlier = depths.hours_before(rain, first)
    hourly_in = scale * np.concatenate([earlier, depths.totals(rain, first, last, HOUR)])
    opens = first - np.timedelta64(len(earlier), "h")
    hours = pd.date_range(opens, periods=len(hourly_in), freq="h", unit="us", name="time")
    return pd.Series(hourly_in, hours, name="rain")


def _period(
    series: Sequence[TimeSeries], start: dt.date | None, end: dt.date | None
) -> tuple[depths.Day, depths.Day]:
    """Return the first and last day to read; by default, all that any of the series has."""
    for each in series:
        depths.check_step(each)
    opens, closes = zip(*map(depths.days_covered, series), strict=True)
    first = min(opens) if start is None else _day(start, "start")
    last = max(closes) if end is None else _day(end, "end")
    if first > last:
        raise InputError(
            series[0].where,
            f"the period would start on {first}, after its end on {last}.",
            "Correct `start` or `end`.",
        )
    return first, last


def _day(value: object, name: str) -> depths.Day:
    return np.datetime64(require_day(value, name, loosely=True), "D")
