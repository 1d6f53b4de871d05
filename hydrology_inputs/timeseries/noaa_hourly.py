"""NOAA's hourly precipitation (DSI-3240 and its successor, HPD), in its three layouts.

Flags follow Hammer and Steurer (2000), Data Documentation for Hourly Precipitation Data TD-3240.
"""

import numpy as np
import pandas as pd

from hydrology_inputs import series
from hydrology_inputs.timeseries.layouts import PLAIN
from hydrology_inputs.timeseries.options import SeriesOptions
from hydrology_inputs.timeseries.times import row_times, time_columns
from hydrology_inputs.timeseries.variables import same_unit
from stpm.support.arrays import Array, Mask
from stpm.support.errors import InputError, counted
from stpm.support.provenance import warn
from stpm.support.tables import Table

MARKER_COLUMNS = ("HR00Val", "HOUR01", "HPCP")
_HOUR, _DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)
_HUNDREDTHS = "0.01 in"
_OPENING, _CLOSING = "a[{,", "A]}"
"""Flags at the ends of a run of hours that is accumulated, missing or deleted."""
_NO_VALUE = [-9999, 99999, 999.99, 25399.75]  # the last is 999.99 inches in millimeters
_WRONG = ["Q", "q"]


def is_hourly(table: Table) -> bool:
    """Tell NOAA's own files from a user's table with a column HPCP, whose gaps are not dry."""
    from_noaa = table.find("HPCP") and table.find("STATION", "Measurement Flag")
    return bool(from_noaa or table.find("HR00Val", "HOUR01"))


def read_hourly(table: Table, options: SeriesOptions) -> series.TimeSeries:
    options.refuse(table.name, "NOAA's hourly precipitation", "stamps", "clock")
    where, unit = table.name, _HUNDREDTHS
    if table.find("HR00Val"):
        depths = _every_day(table, options)
    elif table.find("HOUR01"):
        depths = _wet_days(table, options)
    else:  # Climate Data Online writes inches, hundredths or millimeters under the same header
        where, unit = f"{table.name}, column 'HPCP'", table.unit("HPCP") or ""
        depths = _wet_hours(table, options)
        warn_of_counts(table, table.position("HPCP"), unit or options.unit, _HUNDREDTHS)
    starts = depths.index.to_numpy("M8[s]")
    return series.TimeSeries(
        where, starts, np.asarray(depths, np.float64), series.HOUR, unit or None
    )


def warn_of_counts(table: Table, at: int, unit: str | None, raw_unit: str) -> None:
    """NOAA's raw files count tenths or hundredths, under the headers of its converted ones."""
    is_plain = any(same_unit(unit or "", each) for each in ("in", "mm"))
    is_whole = table.matches(at, r"[1-9]\d*").any() and not table.matches(at, ".*[.,].*").any()
    if is_plain and is_whole:
        warn(
            f"{table.name}, column '{table.headers[at]}' is read in '{unit}', but has only whole "
            f'numbers. If it is one of NOAA\'s raw files, give unit = "{raw_unit}".'
        )


def _every_day(table: Table, options: SeriesOptions) -> "pd.Series[float]":
    """HPD version 2: a row for each day that has data, from HR00 (00:00 to 01:00) to HR23."""
    days = _stamps(table, options).normalize()
    _refuse_repeats(table, days, "HR00Val")
    hours = np.empty((len(table), 24))
    for hour in range(24):
        values = _depths(table, f"HR{hour:02}Val")
        accumulated = np.isin(_flags(table, table.find(f"HR{hour:02}MF")), ["a", ".", "A"])
        failed = ~np.isin(_flags(table, table.find(f"HR{hour:02}QF")), ["", "R"])
        hours[:, hour] = np.where(accumulated | failed, np.nan, values)
    depths = pd.Series(hours.ravel(), _hours_of(days)).sort_index()
    if not table.find("HR00MF"):
        depths = _without_totals(depths, table.name)
    return depths.asfreq("h")


def _without_totals(depths: "pd.Series[float]", name: str) -> "pd.Series[float]":
    """Make a gap of rain that ends a gap: only its flag could show that it fell in one hour."""
    totals = depths.isna().shift(fill_value=False) & (depths > 0)
    if len(stamps := depths[totals].index):
        warn(
            f"{name}: it has none of NOAA's flags, so rain that ends a gap may be the whole gap's "
            f"total. It is treated as a gap of {counted(len(stamps), 'more hour')}, between "
            f"{stamps[0].date()} and {stamps[-1].date()}."
        )
    return depths.mask(totals)


def _wet_days(table: Table, options: SeriesOptions) -> "pd.Series[float]":
    """DSI-3240: a row for each wet day. HOUR01 ends at 01:00, and two flags follow each value."""
    names = [f"HOUR{hour:02}" for hour in range(1, 25)]
    table.require("UN", "YEAR", "MO", "DA", *names)
    unknown = ~table.text("UN").isin(["HI", "HT"]).to_numpy()
    table.refuse(unknown, "UN", "'{}' is not NOAA's code for hundredths", "Download it again.")
    days = _stamps(table, options)
    _refuse_repeats(table, days, "DA")
    columns = list(map(table.position, names))
    if max(columns) + 2 >= len(table.headers):
        raise InputError(table.name, "the columns of flags are missing.", "Download it again.")
    depth = np.column_stack([_depths(table, at) for at in columns])
    flag, quality = (np.column_stack([_flags(table, at + k) for at in columns]) for k in (1, 2))
    entries = {"depth": depth.ravel(), "flag": flag.ravel(), "quality": quality.ravel()}
    return _with_dry_hours(pd.DataFrame(entries, _hours_of(days)), table.name)


def _wet_hours(table: Table, options: SeriesOptions) -> "pd.Series[float]":
    """Climate Data Online: a row for each wet hour, stamped at its end."""
    starts = _stamps(table, options) - _HOUR
    _refuse_repeats(table, starts, "HPCP")
    astray = np.asarray(starts != starts.floor("h"))
    table.refuse(astray, "HPCP", "the time is not on the hour", "Download it again.")
    flags = table.find("Measurement Flag")
    entries = pd.DataFrame(
        {
            "depth": _depths(table, "HPCP"),
            "flag": _flags(table, flags),
            "quality": _flags(table, table.find("Quality Flag")),
        },
        starts,
    )
    if not flags and entries["depth"].isna().any():
        raise InputError(
            table.name,
            "it marks missing periods, but without NOAA's flags they cannot be told from dry ones.",
            "Download it again with the data flags included.",
        )
    return _with_dry_hours(entries, table.name)


def _with_dry_hours(entries: pd.DataFrame, name: str) -> "pd.Series[float]":
    """Put in the dry hours that the format leaves out.

    A station that reports at all lists the first hour of the month, wet or dry. So a month with
    no entry is missing and not dry, and so is any part of a month before its first entry's day.
    """
    entries = entries.sort_index()
    listed = pd.DatetimeIndex(entries.index)
    month_end = listed[-1].normalize() + pd.offsets.MonthEnd(0) + _DAY
    hours = pd.date_range(listed[0].normalize(), month_end, freq="h", inclusive="left", unit="s")
    at = hours.get_indexer(listed)
    months = hours.to_numpy().astype("datetime64[M]")
    flags = entries["flag"].to_numpy()

    first_listed = pd.Series(listed.normalize()).groupby(months[at]).min().reindex(months)
    depths = np.where(hours.to_numpy() >= first_listed.to_numpy(), 0.0, np.nan)
    depths[at] = entries["depth"].where(~entries["quality"].isin(_WRONG))
    depths[_flagged_runs(at, flags, months)] = np.nan
    if totals := int(((flags == "A") & (entries["depth"] > 0)).sum()):
        warn(
            f"{name}: NOAA gives only a total for {counted(totals, 'period')} (flag A). "
            "The hours in which that rain fell are not known, so they count as gaps."
        )
    return pd.Series(depths, hours)


def _flagged_runs(at: np.ndarray, flags: np.ndarray, months: np.ndarray) -> Mask:
    """Mark the hours from each opening flag to its closing one, or else to the month's edge."""
    marked = np.zeros(len(months), dtype=bool)
    ends = [
        (hour, flag) for hour, flag in zip(at, flags, strict=True) if flag in {*_OPENING, *_CLOSING}
    ]
    for (_, before), (hour, flag), (later, after) in zip(
        [(0, "?"), *ends], ends, [*ends[1:], (0, "?")], strict=False
    ):
        if flag in _OPENING:
            month_end = np.searchsorted(months, months[hour], "right")
            marked[hour : later + 1 if after in _CLOSING else month_end] = True
        elif before not in _OPENING:
            marked[np.searchsorted(months, months[hour]) : hour + 1] = True
    return marked


def _stamps(table: Table, options: SeriesOptions) -> pd.DatetimeIndex:
    columns = time_columns(table, table.find("Year-Month-Day") or options.date_column)
    if not table.find("HPCP"):  # in a row for a day, TIME is only that of the first hour
        columns.pop("time", None)
    standard = SeriesOptions(month_first=options.month_first, clock="standard")
    return pd.DatetimeIndex(row_times(table, columns, PLAIN, standard).stamps)


def _hours_of(days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.add.outer(days.to_numpy(), np.arange(24, dtype="m8[h]")).ravel())


def _depths(table: Table, column: str | int) -> Array:
    values = table.numbers(column, missing=True)
    return np.where(np.isin(values, _NO_VALUE), np.nan, values)


def _flags(table: Table, column: str | int | None) -> np.ndarray:
    return np.full(len(table), "") if column is None else table.text(column, blanks=True).to_numpy()


def _refuse_repeats(table: Table, stamps: pd.DatetimeIndex, column: str) -> None:
    problem = "an earlier row has the same date"
    table.refuse(stamps.duplicated(), column, problem, "Delete one of them.")
