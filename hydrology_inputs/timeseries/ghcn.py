"""NOAA's GHCN-Daily .dly files: a fixed-width line for each month and element."""

import calendar
import re
from collections.abc import Iterable

from stpm.support.errors import InputError

LINE = re.compile(
    r"([A-Z]{2}\w{9})((?:1[7-9]|2[01])\d\d)(0[1-9]|1[0-2])([A-Z][\w*#]{3})[-\d ]{4}\d"
)
_UNITS = {
    **dict.fromkeys(("PRCP", "MDPR", "EVAP"), "0.1 mm"),
    **dict.fromkeys(("TMAX", "TMIN", "TAVG", "TOBS"), "0.1 degC"),
}


def daily_rows(
    lines: Iterable[tuple[int, str]], name: str
) -> tuple[list[str], dict[int, list[str]]]:
    """Return the headers and numbered rows of the CSV file that NOAA makes of the same data."""
    months = _months(lines, name)
    elements = [each for each in _UNITS if any(each in held for held in months.values())]
    headers = ["DATE"]
    for element in elements:
        headers += [f"{element} ({_UNITS[element]})", f"{element}_ATTRIBUTES"]
    rows = []
    for (year, month), held in months.items():
        for day in range(1, calendar.monthrange(year, month)[1] + 1):
            row = [f"{year}-{month:02}-{day:02}"]
            for element in elements:
                row += _cells(*held[element], day, name) if element in held else ["", ""]
            rows.append(row)
    return headers, dict(enumerate(rows, 1))


def _months(
    lines: Iterable[tuple[int, str]], name: str
) -> dict[tuple[int, int], dict[str, tuple[int, str]]]:
    months: dict[tuple[int, int], dict[str, tuple[int, str]]] = {}
    stations = set()
    for number, line in lines:
        match = LINE.match(line)
        if not match or not 266 <= len(line.rstrip()) <= 269:
            raise InputError(
                f"{name}, line {number}",
                "this is not a whole GHCN-Daily line of 269 characters.",
                "Download the file again, and do not let an editor change its spacing.",
            )
        station, year, month, element = match.groups()
        stations.add(station)
        held = months.setdefault((int(year), int(month)), {})
        if element in held or len(stations) > 1:
            raise InputError(
                f"{name}, line {number}",
                f"a second station or a second {element} line for {year}-{month} starts here.",
                "Keep each station in a file of its own, with each month once.",
            )
        held[element] = number, line.ljust(269)
    return months


def _cells(number: int, line: str, day: int, name: str) -> list[str]:
    """Return a day's value, and its measurement and quality flags."""
    cell = line[13 + 8 * day : 21 + 8 * day]
    digits = cell[:5].lstrip()
    if not digits.removeprefix("-").isdecimal():
        raise InputError(
            f"{name}, line {number}",
            f"'{cell[:5]}' for day {day} is not a number.",
            "Download the file again.",
        )
    return ["", ""] if digits == "-9999" else [digits, f"{cell[5].strip()},{cell[6].strip()}"]
