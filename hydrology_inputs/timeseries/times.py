"""When each row of a table is: from one column, a date and a time, or a date in parts."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from hydrology_inputs.series import DAY, HOUR, SECOND, Stamps
from hydrology_inputs.timeseries import zones
from hydrology_inputs.timeseries.layouts import Layout
from hydrology_inputs.timeseries.options import SeriesOptions
from stpm.support.errors import InputError, listing
from stpm.support.provenance import warn
from stpm.support.tables import Table, bare_key, key_of
from stpm.support.tables.dates import (
    LOOKS_LIKE_A_DATE,
    MONTH,
    MONTH_AND_NUMBER,
    UNIX_TIME,
    months_as_dates,
)

MAX_YEARS = 300
DATE_NAMES = ("datetime", "date time", "date/time", "timestamp", "date", "valid", "time")
_PARTS = {
    "year": ("year", "yr", "yyyy"),
    "month": ("month", "mo", "mon", "mm"),
    "day": ("day", "da", "dy", "dd"),
    "yday": ("yday", "doy", "day of year", "julian day", "jday"),
    "time": ("time", "time of day", "hhmm", "hour", "hr", "hh", "hour ending"),
    "minute": ("minute", "min", "mn"),
    "half": ("am/pm", "ampm", "am pm"),
    "zone": ("tz cd", "tz", "time zone", "timezone", "utc offset"),
}
CLOCK_PARTS = ("time", "minute", "half")
TIME_NAMES = (*DATE_NAMES, "year", "month", "day", "yday", "hour")
_LONG_NUMBER = r"|\d{5}|\d{4}-\d\d$"  # a serial or a month, where the header says that it is a time
_OTHER_TIMES = rf"|(?:{UNIX_TIME}|{MONTH_AND_NUMBER})$"
_IN_A_DATE_COLUMN = (
    r"(?i)^\d|^#(?:REF|N/A|VALUE|#)"
    r"|^(?:\w+day,? |\w{3},? )?(?:jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)[a-z]*\W+\d"
    r"|^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+\d"
)
_WRITE_DATES = (
    "Write dates as 2005-03-04 and times as 14:00, or name their column with `date_column`."
)
_LONGEST_FOOTER = 200
_OFFSET_AND_ZONE = re.compile(r", (-?\d+)(?:\.0+)?, ((?:[A-Z]\w+/)+[\w+-]+|GMT|UTC)(?:,|$)")
_WATER_YEAR = re.compile(r"(?<![a-z])(?:wy|dowy|water ?y(?:ea)?r|year \(water\))(?![a-z])")
_A_YEAR_OR_MONTH = re.compile(rf"(?:wy ?)?(?:19|20)\d\d|{MONTH}")
_FEWEST_HOURS_BETWEEN_DAYS = 18


class Times(NamedTuple):
    """The time of each row, in local standard time."""

    stamps: Stamps
    is_daily: bool
    """Whether the rows are days or longer, which keep their dates whatever the time zone."""
    marks: str | None
    """Whether the file itself says that a time is the "start" of its step or the "end"."""


def time_columns(table: Table, date_column: str | int | None) -> dict[str, int]:
    """Return the position of each part of the time: "date" or its parts, "time" and "zone"."""
    keys = [_bare(header) for header in table.headers]
    found = {
        part: at
        for part, names in _PARTS.items()
        if (at := next((keys.index(name) for name in names if name in keys), None)) is not None
    }
    if "day" in found and "month" not in found:  # then it is the day of the year
        found.setdefault("yday", found.pop("day"))
    found.pop("yday" if "day" in found else "month" if "yday" in found else "", None)
    in_parts = "year" in found and ("month" in found or "yday" in found)
    date = next((keys.index(name) for name in DATE_NAMES if name in keys), None)
    if isinstance(date_column, int):
        date = date_column
    elif date_column is not None:
        date = table.chosen(date_column)
    elif date is None or (
        keys[date] in ("time", "valid") and date not in _dated(table, _LONG_NUMBER)
    ):
        dated = _dated(table)
        if not (dated or in_parts):  # a column that is refused later, with its cause
            dated = _dated(table, _OTHER_TIMES)[:1]
        if len(dated) > 1:
            headers = listing(table.headers[at] for at in dated)
            warn(f"{table.name}: of {headers}, the first gives the dates. Set `date_column`.")
        date = dated[0] if dated else None if in_parts else date or 0
    else:
        table.position(table.headers[date])  # which refuses two columns of one name
    if "time" not in found or found["time"] == date:
        found = {part: at for part, at in found.items() if part not in CLOCK_PARTS}
    if date is None:
        return found
    kept = ["zone"] if "time" in found and _has_clock(table, date) else [*CLOCK_PARTS, "zone"]
    return {"date": date} | {part: found[part] for part in kept if part in found}


def refuse_other_calendars(table: Table, columns: dict[str, int]) -> None:
    """Refuse a table that goes by water years, or that has a column for each year or month."""
    if "date" in columns:
        head = table.take(np.arange(min(len(table), 5)))
        if not head.matches(
            columns["date"], rf"\d{{1,4}}|\d\d?[-/]\d\d?|(?i:{MONTH})|{MONTH_AND_NUMBER}"
        ).all():
            return
    headers = table.headers if "date" in columns else [table.headers[columns["year"]]]
    if len(periods := [each for each in headers if _A_YEAR_OR_MONTH.fullmatch(bare_key(each))]) > 1:
        raise InputError(
            table.name,
            f"there is a column for each year or month: {listing(periods, 3)}.",
            "Stack them into one column, beside the date of each value. In a water year, October "
            "to December belong to the calendar year before.",
        )
    water_years = [each for each in headers if _WATER_YEAR.search(key_of(each))]
    if water_years and not table.matches(columns.get("date", 0), MONTH_AND_NUMBER).any():
        raise InputError(
            f"{table.name}, column '{water_years[0]}'",
            "the table goes by water years, and has no calendar dates.",
            "Add a column 'date'. For a water year that starts on October 1, Excel's formula is "
            "=DATE(year-(month>9),month,day), or =DATE(year-1,9,30)+day for its day 1 to 366.",
        )


def without_footer(table: Table, columns: dict[str, int]) -> Table:
    """Leave out the notices and totals under the last row that has a date."""
    at = columns.get("date", columns.get("year", 0))
    tail = table.take(np.arange(max(len(table) - _LONGEST_FOOTER, 0), len(table)))
    is_dated = tail.text(at, blanks=True).str.contains(_IN_A_DATE_COLUMN).to_numpy()
    if is_dated[-1] or not is_dated.any():
        return table
    kept = len(table) - int(is_dated[::-1].argmax())
    footer = table.take(np.arange(kept, len(table)))
    for column in range(len(table.headers)):
        if (numbers := footer.matches(column, r"[-\d.,]*\d")).any():
            warn(f"{footer.where(int(numbers.argmax()))} has no date, and is ignored as a footer.")
            break
    return table.take(np.arange(kept))


def _bare(header: str) -> str:
    """Return a header without its unit or its time zone."""
    zone = None if "offset" in header.lower() else zones.zone_named_in(header)
    return bare_key(header.replace(zone or "()", "")).strip(" ,()")


def _dated(table: Table, also: str = "") -> list[int]:
    """Return the columns that have a date, or what fits the pattern `also`, in their first rows."""
    head = table.take(np.arange(min(len(table), 5)))
    pattern = f"(?s)(?:{LOOKS_LIKE_A_DATE}{also}).*"
    return [at for at in range(len(table.headers)) if head.matches(at, pattern).any()]


def _has_clock(table: Table, at: int) -> bool:
    return bool(table.text(at, blanks=True).str.contains(r"[1-9]\d?:\d\d|:[1-5]\d|:0[1-9]").any())


def row_times(
    table: Table, columns: dict[str, int], layout: Layout, options: SeriesOptions
) -> Times:
    """Return the time of each row, converted from whatever zone the file or the user states."""
    texts = _spelled_out(table, columns)
    named = columns.get("date", columns.get("day", columns.get("yday", columns.get("year", 0))))
    clock, written_zones = table.parse_times(texts, named, options.month_first)
    table.refuse_undated(np.asarray(clock.isna()), named, _WRITE_DATES)
    stamps = clock.to_numpy().astype("M8[s]")
    if "yday" in columns:
        stamps = _on_day_of_year(table, stamps, columns["yday"])
    if "time" in columns:
        clocks = _clocks(table, columns)
        if "half" in columns:
            clocks += " " + table.text(columns["half"], blanks=True)
        clock, written_zones = table.parse_times("1970-01-01 " + clocks, columns["time"], None)
        table.refuse(np.asarray(clock.isna()), columns["time"], "'{}' is not a time", _WRITE_DATES)
        stamps = stamps.astype("M8[D]") + (clock.to_numpy("M8[s]") - np.datetime64(0, "s"))
        texts = clocks
    check_span(stamps, table.name)

    headers = " ".join(table.headers[at] for at in columns.values())
    marks = None
    if texts.str.contains(r"(?:^|[ T])24:?00(?::00)?(?:$|[^\d])").any():
        marks = "end"  # nothing starts at hour 24
    elif word := re.search(r"(?<![a-z])(?:(end)(?:ing)?|start|begin(?:ning)?)\b", key_of(headers)):
        marks = word[1] or "start"
    elif re.search(r"(?i)interpolation type\W+preceding", table.title):
        marks = "end"
    is_daily = _is_daily(stamps, wet_only=options.wet_only or layout.wet_only)
    if is_daily and marks == "end" and not texts.str.contains(":").any():
        marks = None  # a period that ends on a date includes that date
    if is_daily and layout.ends_days and (pd.DatetimeIndex(stamps).hour < 12).all():
        marks = "end"

    stated, local = _stated_zones(table, columns, written_zones, headers)
    if is_daily:
        if stated is not None and "zone" not in columns and zones.is_utc(stated.iloc[0]):
            warn(f"{table.name}: the days are in UTC, so they are not local days.")
        return Times(stamps, True, marks)
    if marks is None and re.search(r"(?i)\b(?:hour|interval)[- ]ending", table.title):
        marks = "end"
    if stated is None:
        stated = pd.Series(_unstated_clock(stamps, table.name, layout, options), texts.index)
    elif options.clock and (options.clock == "utc") != zones.is_utc(stated.iloc[0]):
        raise InputError(
            table.name,
            f"the file gives its times in '{stated.iloc[0]}', but `clock` is '{options.clock}'.",
            "Leave `clock` out. `time_zone` names the zone to convert to.",
        )
    local = options.time_zone or local
    return Times(zones.to_standard(stamps, stated, local, table.name), False, marks)


def check_span(stamps: Stamps, where: str) -> None:
    """Refuse a record so long that a year must be mistyped, before its gaps are laid out."""
    first, last = stamps.min().astype("M8[D]"), stamps.max().astype("M8[D]")
    if (last - first).astype(int) > 365.25 * MAX_YEARS:
        raise InputError(
            where,
            f"the dates run from {first} to {last}, over {MAX_YEARS} years.",
            "Look for a mistyped year.",
        )


def _whole(table: Table, at: int) -> "pd.Series[str]":
    return table.text(at).str.replace(r"[.,]0*$", "", regex=True)


def _spelled_out(table: Table, columns: dict[str, int]) -> "pd.Series[str]":
    """Return each row's date as one text. A month alone stands for its first day."""
    if "date" in columns:
        return months_as_dates(table.text(columns["date"], blanks=True))
    year = _whole(table, columns["year"])
    if "yday" in columns:
        return year + "-01-01"
    day = _whole(table, columns["day"]) if "day" in columns else "1"
    return year + "-" + _whole(table, columns["month"]) + "-" + day


def _on_day_of_year(table: Table, new_years: Stamps, at: int) -> Stamps:
    days = table.numbers(at, minimum=1, maximum=366).astype(np.int64)
    stamps: Stamps = new_years + (days - 1) * DAY.seconds * SECOND
    beyond = stamps.astype("M8[Y]") != new_years.astype("M8[Y]")
    table.refuse(beyond, at, "the year has no day {}", "Correct the day or the year.")
    return stamps


def _clocks(table: Table, columns: dict[str, int]) -> "pd.Series[str]":
    """Return each row's time of day as 14:00, from that, 14, 1400 or a fraction of a day."""
    clocks = _whole(table, columns["time"])
    if "minute" in columns and clocks.str.isdecimal().all():
        return clocks + ":" + _whole(table, columns["minute"]).str.zfill(2)
    if clocks.str.isdecimal().all():
        is_hours = clocks.str.len().max() <= 2 and clocks.astype(int).max() <= 24
        digits = (clocks + "00" if is_hours else clocks).str.zfill(4)
        return digits.str[:-2] + ":" + digits.str[-2:]
    if clocks.str.fullmatch(r"0([.,]\d+)?|1").all():
        minutes = (clocks.str.replace(",", ".").astype(float) * 1440).round().astype(int)
        return (minutes // 60).astype(str) + ":" + (minutes % 60).astype(str).str.zfill(2)
    return clocks.str.replace(r"^\d{4}-\d\d-\d\d[ T]", "", regex=True)


def _is_daily(stamps: Stamps, *, wet_only: bool) -> bool:
    ordered = np.sort(stamps.astype(np.int64))
    if not (ordered % DAY.seconds).any():
        return True
    gaps, days = np.diff(ordered), np.diff(ordered // DAY.seconds)
    apart = (gaps >= _FEWEST_HOURS_BETWEEN_DAYS * HOUR.seconds) & (days > 0)
    return not wet_only and bool((apart | (gaps == 0)).all())


def _stated_zones(
    table: Table, columns: dict[str, int], written: pa.Array | None, headers: str
) -> "tuple[pd.Series[str] | None, str | None]":
    """Return the zone that the file gives each row's time in, and the local zone if it names it."""
    rows = pd.RangeIndex(len(table))
    if "utc offset seconds" in key_of(table.title):
        offset, local = _open_meteo_zone(table)
        return pd.Series(offset, rows), local
    beside = None
    if "zone" in columns:
        beside = table.text(columns["zone"], blanks=True).replace("", None).ffill().bfill().dropna()
    if beside is None or beside.empty:
        named = zones.zone_named_in(headers) or zones.zone_named_in(table.title)
        beside = pd.Series(named, rows) if named else None
    if written is None:
        return beside, None
    local = None if beside is None or not zones.is_local(beside.iloc[0]) else beside.iloc[0]
    return pd.Series(written, dtype="str").replace("", None).ffill().bfill(), local


def _open_meteo_zone(table: Table) -> tuple[str, str | None]:
    """Return the one offset that Open-Meteo gives all of its times, and the zone that it names."""
    match = _OFFSET_AND_ZONE.search(table.title)
    if not match or int(match[1]) % 900:
        raise InputError(
            table.name,
            "the utc_offset_seconds and timezone above the header cannot be read.",
            "Download it again, and leave its first two lines as they are.",
        )
    hours, seconds = divmod(abs(int(match[1])), 3600)
    offset = f"{'-' if match[1][0] == '-' else '+'}{hours:02}:{seconds // 60:02}"
    return offset, None if zones.is_utc(match[2]) else match[2]


def _unstated_clock(stamps: Stamps, where: str, layout: Layout, options: SeriesOptions) -> str:
    if clock := options.clock or (None if layout.clock_is_chosen else layout.clock):
        return clock
    if zones.shows_daylight_saving(stamps):
        warn(
            f"{where}: its clock changes with daylight saving, so the times were converted to "
            'standard time. Set clock = "daylight" to confirm that, or "standard".'
        )
        return "daylight"
    if layout.clock_is_chosen or options.time_zone:
        taken = "UTC" if layout.clock == "utc" else "local standard time"
        warn(
            f"{where}: the file does not give its time zone, so it is taken to be in {taken}. "
            'Set `clock` to "utc", "daylight" or "standard".'
        )
    return layout.clock or "standard"
