"""Dates and times in their usual spellings. A spelling that has two readings is refused."""

import datetime as dt
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stpm.support.errors import InputError

_Stamps = NDArray[np.datetime64]

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_ZONE = r"(?:UTC|GMT) ?(?:[-+] ?\d{1,2}(?::?\d{2})?)?|Z|[-+]\d{2}(?::?\d{2})?|[A-Z]{1,2}[SD]T"
"""How a time zone is written after a time: Z, UTC-5, -04:00, EDT."""
_TIME = (
    r"^(?P<date>.*?)(?:(?:,?\s+|[T_])(?P<hour>\d{1,2}):(?P<minute>\d{2})"
    r"(?::(?P<second>\d{2})(?:[.,]\d+)?)?\s*(?:(?P<half>[AaPp])(?:\.?[Mm]\.?)?)?"
    rf"\s*(?P<zone>{_ZONE})?)?$"
)
_WHOLE_DATE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{8}|\d{1,2}[- ]?[A-Za-z]{3}[- ]?\d{4}"
# Times with no colon: 2005-03-14 06Z, 2005-03-14 0630, 2005031406 and 200503140630.
_COMPACT_TIMES = [
    (rf"^({_WHOLE_DATE})(?:,? +|[T_])(\d\d?)( ?(?:[AaPp][Mm]|Z|UTC))?$", r"\1 \2:00\3"),
    (rf"^({_WHOLE_DATE})(?:,? +|[T_])(\d\d)(\d\d)( ?(?:Z|UTC))?$", r"\1 \2:\3\4"),
    (r"^((?:19|20)\d{6})(\d\d)$", r"\1 \2:00"),
    (r"^((?:19|20)\d{6})(\d\d)(\d\d)$", r"\1 \2:\3"),
    (r"^((?:19|20)\d{6})T?(\d\d)(\d\d)(\d\d)(Z?)$", r"\1 \2:\3:\4\5"),
]
_SERIAL = r"^(?P<days>[1-7]\d{4}|[1-9]\d{2,3})(?:[.,](?P<fraction>\d+))?$"
EXCEL_DAY_ZERO = np.datetime64("1899-12-30", "s")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d{1,2})[-/. ](\d{1,2})|(\d{4})(\d{2})(\d{2})")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d{2})")
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th)?"
_NAME, _YEAR, _GAP = r"(?P<month>[a-z]{3,9})", r"(?P<year>\d{4}|\d{2})", r"[-/., ]"
_NAMED = [
    re.compile(f"{_DAY}{_GAP}*{_NAME}{_GAP}*{_YEAR}"),
    re.compile(f"{_NAME}{_GAP}*{_DAY}{_GAP}+{_YEAR}"),
    re.compile(rf"(?P<year>\d{{4}}){_GAP}{_NAME}{_GAP}{_DAY}"),
]
_MONTH_ALONE = [
    (r"^(\d{4})[-/]?(0[1-9]|1[0-2])$", r"\1-\2-01"),
    (r"^(\d\d?)[-/](\d{4})$", r"\2-\1-01"),
    (r"^([A-Za-z]{3,9})[-. ]+(\d{4})$", r"1 \1 \2"),
]
MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*"
LOOKS_LIKE_A_DATE = (
    r"(?:[A-Za-z]+,? )?(?:\d{1,4}[-/.]\w+[-/.]\d{1,4}|[A-Za-z]{3,9}\.? \d\d?\w*,? \d{4}"
    r"|\d\d?\w* ?[A-Za-z]{3,9},? ?\d{4})|(?:19|20)\d\d[01]\d[0-3]\d(?:$|[ T])"
)
UNIX_TIME = r"1[0-8]\d{8}(?:\d{3})?(?:\.\d+)?|[3-9]\d{8}(?:\d{3})?"
MONTH_AND_NUMBER = rf"(?i:\d\d?[-/ ]{MONTH}|{MONTH}[-/ ']+\d\d?)"
"""Jan-19 or 19-Jan, which is how Excel shows both January 2019 and January 19."""


class Times(NamedTuple):
    """What a column of dates says."""

    clock: pd.DatetimeIndex
    """The date and time as written; NaT where a cell is not a date."""
    zones: pa.Array | None = None
    """The time zone after each time, or "". None if no cell has one."""


def read_times(
    cells: pa.Array, where: Callable[[int], str], month_first: bool | None = None
) -> Times:
    """Read dates, with or without a time of day and a zone. 24:00 is the next midnight."""
    try:
        plain = pc.cast(cells, pa.timestamp("s")).to_numpy(zero_copy_only=False)
        return Times(pd.DatetimeIndex(plain))
    except pa.ArrowInvalid:
        pass
    cells = pc.replace_substring(cells, "\n", " ")
    if not pc.all(pc.match_substring(cells, ":")).as_py():
        for pattern, spelled_out in _COMPACT_TIMES:
            cells = pc.replace_substring_regex(cells, pattern, spelled_out)
    parts = pc.extract_regex(cells, _TIME)
    clock = _clock(parts, where, month_first)
    if np.isnat(clock).any():
        clock = np.where(np.isnat(clock), _serials(cells), clock)
    zones = parts.field("zone")
    return Times(
        pd.DatetimeIndex(clock), zones if pc.any(pc.not_equal(zones, "")).as_py() else None
    )


def why_not_a_date(text: str) -> tuple[str, str] | None:
    """Return the problem and the fix for a cell that is a time of another kind."""
    if re.fullmatch(UNIX_TIME, text):
        unit, a_day = ("milliseconds", 86_400_000) if float(text) > 1e11 else ("seconds", 86_400)
        return (
            f"'{{}}' looks like Unix time, a count of {unit} since 1970",
            f"Convert it, in Excel with =A2/{a_day}+25569, and head the column 'time (UTC)'.",
        )
    if re.fullmatch(MONTH_AND_NUMBER, text):
        return (
            "'{}' could be a month and its year, or a day with no year",
            "Write the year in full, as in 2019-01 or 2019-01-19; in Excel, change the format.",
        )
    return None


def months_as_dates(texts: "pd.Series[str]") -> "pd.Series[str]":
    """Write a column of months, such as 2019-01 or Jan 2019, as their first days.

    Jan-19 is a month only if the column shows it: by a number that no day has, or by going from
    Dec-18 to Jan-19 without ever staying in one month.
    """
    for pattern, first_day in _MONTH_ALONE:
        if re.match(pattern, texts.iloc[0]):
            return texts.str.replace(pattern, first_day, regex=True)
    if not re.fullmatch(MONTH_AND_NUMBER, texts.iloc[0]):
        return texts
    known = texts[texts.str.fullmatch(MONTH_AND_NUMBER)]
    names = known.str.extract("([A-Za-z]{3})", expand=False).str.lower()
    numbers = known.str.extract(r"(\d\d?)", expand=False).astype(int)
    steps = (12 * numbers + names.map(_MONTHS.index)).diff().abs()
    stays = (names == names.shift()) & (steps > 0)
    turns = (steps == 1) & (numbers != numbers.shift())
    if numbers.between(1, 31).all() and (stays.any() or not turns.any()):
        return texts
    return ("1 " + names + " " + numbers.astype("str").str.zfill(2)).combine_first(texts)


def _clock(parts: pa.Array, where: Callable[[int], str], month_first: bool | None) -> _Stamps:
    days = pc.dictionary_encode(parts.field("date"))
    codes = days.indices.to_numpy()
    spellings = [_WEEKDAY.sub("", text.lower()) for text in days.dictionary.to_pylist()]
    day_first = _is_day_first(spellings, lambda at: where(int(np.argmax(codes == at))), month_first)
    midnights = np.array([_day(text, day_first) for text in spellings], dtype="datetime64[s]")

    hour, minute, second = (
        pc.cast(pc.utf8_lpad(parts.field(name), 1, "0"), pa.int64()).to_numpy()
        for name in ("hour", "minute", "second")
    )
    half = pc.utf8_lower(parts.field("half")).to_numpy(zero_copy_only=False)
    valid = (minute < 60) & (second < 60) & ((half == "") | (hour <= 12))
    hour = np.where(half == "", hour, hour % 12 + 12 * (half == "p"))
    seconds = 3600 * hour + 60 * minute + second
    stamps = midnights[codes] + seconds.astype("timedelta64[s]")
    return np.where(valid & (seconds <= 86_400), stamps, np.datetime64("NaT"))


def _serials(cells: pa.Array) -> _Stamps:
    """Read Excel's count of days, which a date becomes when its cell loses its format."""
    parts = pc.extract_regex(cells, _SERIAL)
    found = parts.is_valid().to_numpy(zero_copy_only=False)
    days, fractions = (parts.filter(found).field(name) for name in ("days", "fraction"))
    whole = pc.cast(days, pa.int64()).to_numpy()
    stamps = np.full(len(cells), np.datetime64("NaT", "s"))
    if whole.max(initial=0) < 10_000:  # these alone are more likely years, or days of the year
        return stamps
    decimals = pc.binary_join_element_wise("0.", fractions, "0", "")
    seconds = 86_400 * pc.cast(decimals, pa.float64()).to_numpy()
    # The fraction was rounded when it was saved, so take the roundest times that it could be.
    error = max(43_200 / 10 ** min(pc.max(pc.utf8_length(fractions)).as_py(), 9), 0.5)
    rounded = (size * np.round(seconds / size) for size in (3600, 900, 300, 60, 1))
    seconds = next(each for each in rounded if (np.abs(each - seconds) <= error).all())
    stamps[found] = EXCEL_DAY_ZERO + (86_400 * whole + seconds).astype("m8[s]")
    return stamps


def _is_day_first(spellings: list[str], where: Callable[[int], str], stated: bool | None) -> bool:
    """Settle day/month against month/day from the whole column. `stated` is `month_first`."""
    found = {at: m for at, text in enumerate(spellings) if (m := _YEAR_LAST.fullmatch(text))}
    day_first = [at for at, match in found.items() if int(match[1]) > 12]
    month_first = [at for at, match in found.items() if int(match[3]) > 12]
    fix = "Write the dates year first, as in 2005-03-04."
    if day_first and month_first:
        first, second = day_first[0], month_first[0]
        raise InputError(
            where(max(first, second)),
            f"'{spellings[first]}' has the day first, but '{spellings[second]}' has the month.",
            fix,
        )
    if stated is not None:
        if against := day_first if stated else month_first:
            leading, given = ("day", "true") if stated else ("month", "false")
            raise InputError(
                where(against[0]),
                f"'{spellings[against[0]]}' has the {leading} first, but `month_first` is {given}.",
                "Correct the date, or leave `month_first` out.",
            )
        return not stated
    if day_first or month_first:
        return bool(day_first)
    for at, match in found.items():
        if match[2] != "." and int(match[1]) != int(match[3]):  # only day-first locales use dots
            raise InputError(
                where(at),
                f"'{spellings[at]}' could have the day or the month first, "
                "and no other date in the column settles it.",
                "Set `month_first`, or write the dates year first, as in 2005-03-04.",
            )
    return True


def _day(text: str, day_first: bool) -> dt.date | None:
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = filter(None, match.groups())
    elif match := _YEAR_LAST.fullmatch(text):
        day, month = (match[1], match[3]) if day_first else (match[3], match[1])
        year = match[4]
    elif match := next(filter(None, (pattern.fullmatch(text) for pattern in _NAMED)), None):
        name = match["month"][:3]
        month = str(_MONTHS.index(name) + 1 if name in _MONTHS else 0)
        year, day = match["year"], match["day"]
    else:
        return None
    try:
        return dt.date(_full_year(year), int(month), int(day))
    except ValueError:
        return None


def _full_year(year: str) -> int:
    """Read a two-digit year as the latest such year that is not in the future."""
    if len(year) == 4:
        return int(year)
    this_year = dt.date.today().year
    return this_year - (this_year - int(year)) % 100
