"""Dates and times in their usual spellings. A spelling that has two readings is refused."""

import datetime as dt
import re
from collections.abc import Callable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stpm.support.errors import InputError

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_TIME = (
    r"^(?P<date>.*?)(?:(?:,?\s+|T)(?P<hour>\d{1,2}):(?P<minute>\d{2})"
    r"(?::(?P<second>\d{2})(?:[.,]\d+)?)?\s*(?P<half>[AaPp])?(?:\.?[Mm]\.?)?"
    r"\s*(?:Z|UTC|[-+]\d{2}(?::?\d{2})?)?)?$"
)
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


def read_dates(cells: pa.Array, where: Callable[[int], str]) -> pd.DatetimeIndex:
    """Return the cells as clock times, NaT where a cell is not a date.

    24:00 is the next midnight. A time-zone offset is dropped, which keeps the clock as written.
    """
    try:
        return pd.DatetimeIndex(pc.cast(cells, pa.timestamp("s")).to_numpy(zero_copy_only=False))
    except pa.ArrowInvalid:
        pass
    parts = pc.extract_regex(pc.replace_substring(cells, "\n", " "), _TIME)
    days = pc.dictionary_encode(parts.field("date"))
    codes = days.indices.to_numpy()
    spellings = [_WEEKDAY.sub("", text.lower()) for text in days.dictionary.to_pylist()]
    day_first = _is_day_first(spellings, lambda at: where(int(np.argmax(codes == at))))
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
    return pd.DatetimeIndex(np.where(valid & (seconds <= 86_400), stamps, np.datetime64("NaT")))


def _is_day_first(spellings: list[str], where: Callable[[int], str]) -> bool:
    """Settle day/month against month/day from the whole column."""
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
    if day_first or month_first:
        return bool(day_first)
    for at, match in found.items():
        if match[2] != "." and int(match[1]) != int(match[3]):  # only day-first lands use dots
            raise InputError(
                where(at),
                f"'{spellings[at]}' could have the day or the month first, "
                "and no other date in the column settles it.",
                fix,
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
