"""NOAA's GHCN-Daily .dly files: a fixed-width line for each month and element."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from hydrology_inputs.observations import within_limit
from hydrology_inputs.weather.variables import Reading, Variable
from stpm.support.errors import InputError, counted, listing
from stpm.support.provenance import warn

LINE = re.compile(
    r"([A-Z]{2}\w{9})((?:1[7-9]|2[01])\d\d)(0[1-9]|1[0-2])([A-Z][\w*#]{3})[-\d ]{4}\d"
)
_UNITS = {
    **dict.fromkeys(("PRCP", "EVAP"), "0.1 mm"),
    **dict.fromkeys(("TMAX", "TMIN", "TAVG", "TOBS"), "0.1 degC"),
}


def read_elements(text: str, name: str, variable: Variable, wanted: Sequence[str]) -> list[Reading]:
    """Return the wanted elements, or else those that usually hold the variable."""
    elements = _months_by_element(text, name)
    usable = [each for each in elements if variable.is_unit(_UNITS.get(each, ""))]
    choices = [[(each.lower(),) for each in wanted]] if wanted else variable.columns
    for needed in choices:
        found = [each for names in needed for each in usable if each.lower() in names]
        if len(found) == len(needed):
            return [_reading(elements[each], name, each) for each in found]
    raise InputError(
        name,
        f"it has no {listing(wanted) if wanted else variable.key}; "
        f"its elements are {listing(elements, most=15)}.",
        f'Name another station\'s file, as in {variable.key} = {{ file = "..." }}.',
    )


def _months_by_element(text: str, name: str) -> dict[str, dict[str, tuple[int, str]]]:
    elements: dict[str, dict[str, tuple[int, str]]] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip():
            continue
        match = LINE.match(line)
        if not match or not 266 <= len(line.rstrip()) <= 269:
            raise InputError(
                f"{name}, line {number}",
                "this is not a whole GHCN-Daily line of 269 characters.",
                "Download the file again, and do not let an editor change its spacing.",
            )
        months = elements.setdefault(match[4], {})
        month = f"{match[2]}-{match[3]}"
        if month in months or match[1] != text.lstrip()[:11]:
            raise InputError(
                f"{name}, line {number}",
                f"a second station or a second {match[4]} line for {month} starts here.",
                "Keep each station in a file of its own, with each month once.",
            )
        months[month] = number, line.ljust(269)
    return elements


def _reading(months: dict[str, tuple[int, str]], name: str, element: str) -> Reading:
    where = f"{name}, {element}"
    first, last = pd.Period(min(months), "M"), pd.Period(max(months), "M")
    days = within_limit(pd.date_range(first.start_time, last.end_time.normalize()), where)
    values, presumed = np.full(len(days), np.nan), 0
    for month, (number, line) in months.items():
        start = pd.Timestamp(month)
        offset = (start - days[0]).days
        for day in range(start.days_in_month):
            cell = line[21 + 8 * day : 29 + 8 * day]
            digits, measurement_flag, quality_flag = cell[:5], cell[5], cell[6]
            if not re.fullmatch(r" *-?[0-9]+", digits):
                raise InputError(
                    f"{name}, line {number}",
                    f"'{digits}' for day {day + 1} is not a number.",
                    "Download the file again.",
                )
            if digits != "-9999" and quality_flag == " ":
                values[offset + day] = int(digits)
                presumed += measurement_flag == "P"
    if presumed:
        warn(f"{where}: NOAA presumes that {counted(presumed, 'day')} with no report had no rain.")
    return Reading(where, pd.Series(values, days), _UNITS[element])
