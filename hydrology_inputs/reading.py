"""Daily runoff, interflow and baseflow, and rain, from a file in any of the formats."""

import datetime as dt
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from hydrology_inputs import depths
from hydrology_inputs.formats import hspf_opener, opened, opened_table
from hydrology_inputs.selection import FLOWS, flow_entries, rain_entry
from hydrology_inputs.series import DAY, HOUR, Contents, TimeSeries
from stpm.support.errors import InputError
from stpm.support.provenance import warn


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
) -> pd.DataFrame:
    """Return `runoff`, `interflow` and `baseflow` in inches for each day from `start` to `end`.

    An HBN or HSP2 file needs an `operation`, such as "PERLND 1". In other files `runoff`,
    `interflow` and `baseflow` name DSNs, PLTGEN curves or columns; columns default to those
    names. A flow path that is absent, or given as "none", is zero.

    Values are inches in each step unless the file or `unit` says otherwise ("mm", "in/hr").
    A step counts toward the day in which it starts. `sheet` and `stamps` are for tables: `stamps`
    says whether a time marks the "start" of its step, the default, or the "end".
    """
    named = {"runoff": runoff, "interflow": interflow, "baseflow": baseflow}
    columns = [flow if name is None else str(name) for flow, name in named.items()]
    contents = _open(Path(path), columns, sheet, stamps)
    flows = {flow: each.read() for flow, each in flow_entries(contents, operation, named).items()}
    first, last = _period(list(flows.values()), start, end)
    if unit is None:
        depths.check_units_agree(list(flows.values()))
    daily_in = {}
    for flow, series in flows.items():
        daily_in[flow] = depths.inches_per_value(series, unit) * depths.totals(series, first, last)
        depths.check_plausible(series.where, daily_in[flow], first)
    index = pd.date_range(first, last, freq="D", unit="us", name="date")
    return pd.DataFrame({flow: daily_in.get(flow, 0.0) for flow in FLOWS}, index)


def read_rain(
    path: str | os.PathLike[str],
    *,
    start: dt.date | None = None,
    end: dt.date | None = None,
    series: int | str | None = None,
    unit: str | None = None,
    sheet: str | None = None,
    stamps: str | None = None,
) -> "pd.Series[float]":
    """Return inches of rain in each hour, or each day if the file is coarser, by its start.

    The result covers `start` to `end` without a gap, and `index.freq` is its step. Hourly rain
    also has up to 23 hours before `start`, where the file does, for 24-hour totals on that day.
    `series` is a DSN, a PLTGEN curve or a column ("rain" by default). The other arguments are
    those of `read_hydrology`.
    """
    contents = _open(Path(path), ["rain" if series is None else str(series)], sheet, stamps)
    rain = rain_entry(contents, series).read()
    first, last = _period([rain], start, end)
    scale = depths.inches_per_value(rain, unit)
    daily_in = scale * depths.totals(rain, first, last)
    depths.check_plausible(rain.where, daily_in, first)
    if HOUR.seconds % rain.step.seconds:
        if rain.step != DAY:
            warn(f"{rain.where}: steps of {rain.step} cannot be made hours, so days are used.")
        days = pd.date_range(first, last, freq="D", unit="us", name="time")
        return pd.Series(daily_in, days, name="rain")
    earlier = depths.hours_before(rain, first)
    hourly_in = scale * np.concatenate([earlier, depths.totals(rain, first, last, HOUR)])
    opens = first - np.timedelta64(len(earlier), "h")
    hours = pd.date_range(opens, periods=len(hourly_in), freq="h", unit="us", name="time")
    return pd.Series(hourly_in, hours, name="rain")


def _open(path: Path, columns: Sequence[str], sheet: str | None, stamps: str | None) -> Contents:
    opener = hspf_opener(path)
    if opener is None:
        return opened_table(path, columns, sheet, stamps)
    if sheet is not None or stamps is not None:
        key = "stamps" if sheet is None else "sheet"
        raise InputError(
            path.name, f"`{key}` is for CSV files and workbooks only.", f"Leave `{key}` out."
        )
    return opened(path, opener)


def _period(
    series: Sequence[TimeSeries], start: dt.date | None, end: dt.date | None
) -> tuple[depths.Day, depths.Day]:
    """Return the first and last day to read; by default, all that any of the series has."""
    for each in series:
        depths.check_step(each)
    opens, closes = zip(*map(depths.days_covered, series), strict=True)
    first = min(opens) if start is None else np.datetime64(start, "D")
    last = max(closes) if end is None else np.datetime64(end, "D")
    if first > last:
        raise InputError(
            series[0].where,
            f"the period would start on {first}, after its end on {last}.",
            "Correct `start` or `end`.",
        )
    return first, last
