"""The kinds of cell that the practices and sites tables share. A blank is NaN, or ""."""

import re
from collections.abc import Mapping
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from stpm.planning.curves import short_name
from stpm.support.arrays import Array, Mask
from stpm.support.errors import InputError, suggestion
from stpm.support.tables import Known, Table, key_of, split_unit
from stpm.support.tables.dates import read_times
from stpm.support.tables.numbers import is_missing
from tributaries.plan.schema import EARLIEST_YEAR, LATEST_YEAR, MAX_MONEY

MAX_DEPTH_IN = 1000
_LEAST_REMOVAL_PCT = -1000
_FIRST_TWO_FIELDS = r"^([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]"
_YES_OR_NO = {"yes": 1, "y": 1, "true": 1, "1": 1, "no": 0, "n": 0, "false": 0, "0": 0, "": np.nan}
_SPELLINGS = {"acre": "ac|acre", "year": "yr|year"}


def positive(table: Table, column: str, unit: str, *, maximum: float | None = None) -> Array:
    values = size(table, column, unit, maximum)
    table.refuse(values == 0, column, "{} is not above 0", "Correct it, or leave the cell empty.")
    return values


def size(table: Table, column: str, unit: str, maximum: float | None = None) -> Array:
    if not table.find(column):
        return np.full(len(table), np.nan)
    return table.numbers(column, to=unit, missing=True, minimum=0, maximum=maximum)


def with_unit(table: Table, column: str, unit: str) -> Array:
    """Return a size whose unit cannot be assumed."""
    if any(names(table, column)) and not table.unit_column(column):
        table.require_unit(column, unit)
    return size(table, column, unit)


def year(table: Table, column: str) -> Array:
    """Return a column of years, or the years of a column of dates."""
    if not table.find(column):
        return np.full(len(table), np.nan)
    cells = pa.array(table.text(column, blanks=True).tolist(), pa.string())
    years = table.parse_numbers(cells, column).copy()
    # 20140630 is a date in any column. Excel's serial, 41820, could be a slip in one of years.
    least = 1e4 if "date" in key_of(table.header(column)) else 1e7
    dates = np.flatnonzero((np.isnan(years) | (years > least)) & ~is_missing(cells))
    # Either order of day and month gives the same year, so a column may mix them.
    fields = pd.Series(cells.take(dates).to_pylist(), dtype="str").str.extract(_FIRST_TWO_FIELDS)
    order = (fields.astype(float) > 12).to_numpy() @ np.array([1, 2])
    for each, month_first in product(np.unique(order), (True, False)):
        alike = dates[order == each]
        with suppress(InputError):
            read = read_times(cells.take(alike), str, month_first).clock.year.to_numpy(np.float64)
            years[alike] = np.fmin(years[alike], read)
    for rows, problem in [
        (np.isnan(years) & ~is_missing(cells), "'{}' is not a year or a date"),
        (years < EARLIEST_YEAR, f"{{}} is below {EARLIEST_YEAR}"),
        (years > LATEST_YEAR, f"{{}} is above {LATEST_YEAR}"),
        (years % 1 > 0, "{} is not a whole number"),
    ]:
        table.refuse(rows, column, problem, "Write a year, such as 2014, or a date.")
    return years


def whole(table: Table, column: str, low: int, high: int) -> Array:
    if not table.find(column):
        return np.full(len(table), np.nan)
    values = table.numbers(column, missing=True, minimum=low, maximum=high)
    table.refuse(values % 1 > 0, column, "{} is not a whole number", "Correct the value.")
    return values


def money(table: Table, column: str, *per: str) -> Array:
    """Return a column of dollars, which are `per` "acre", "year", both or neither."""
    if not table.find(column):
        return np.full(len(table), np.nan)
    rates = "|".join(rf"\s*(/|per)\s*({_SPELLINGS[each]})" for each in per)
    allowed = rf"(\$|usd|dollars)?({rates})*"
    if not re.fullmatch(allowed, table.unit(column) or "", re.IGNORECASE):
        unit = " per ".join(["plain dollars", *per]) + ("" if "acre" in per else " for a site")
        raise InputError(
            f"{table.name}, column '{table.header(column)}'",
            f"costs are read in {unit}, not in '{table.unit(column)}'.",
            "Convert the amounts, and take the unit out of the header.",
        )
    return _signed(table, column, "$", 0, MAX_MONEY)[0]


def share(table: Table, column: str) -> Array:
    """Return a column of percentages as shares of 1. A negative one is a rise in load."""
    if not table.find(column):
        return np.full(len(table), np.nan)
    if (table.unit(column) or "%").casefold() not in ("%", "percent", "pct"):
        raise InputError(
            f"{table.name}, column '{table.header(column)}'",
            f"this column is a percentage, not in '{table.unit(column)}'.",
            "Give percentages, and head the column with (%).",
        )
    values, has_sign = _signed(table, column, "%", _LEAST_REMOVAL_PCT, 100)
    # A workbook's cell that shows 80% holds 0.8.
    table.refuse(
        (values != 0) & (np.abs(values) <= 1) & ~has_sign,
        column,
        "{} could be a percentage or a fraction",
        "Write a percentage as a plain number, such as 80; for 1% or less, as text with its sign.",
    )
    return values / 100


def yes_or_no(table: Table, column: str) -> Array:
    words = [key_of(each) for each in names(table, column)]
    unknown = np.array([each not in _YES_OR_NO for each in words], dtype=bool)
    table.refuse(unknown, column, "'{}' is not yes or no", "Write yes or no.")
    return np.array([_YES_OR_NO[each] for each in words], dtype=np.float64)


def names(table: Table, column: str) -> list[str]:
    return list(table.names(column, blanks=True)) if table.find(column) else [""] * len(table)


def positions(
    table: Table, column: str, known: Known, what: str, *, required: bool = False
) -> Array:
    """Return each row's position among the known names."""
    if not table.find(column):
        return np.full(len(table), np.nan)
    found = table.names(column, blanks=not required)
    at = np.full(len(found.categories), np.nan)
    for code, name in enumerate(found.categories):
        if name in known:
            at[code] = known.position(name, table.name, what)
        elif name:
            fix = suggestion(name, known.names)
            table.refuse(found.codes == code, column, f"'{{}}' is not {what}", fix)
    return np.asarray(at[found.codes])


def coded(
    table: Table, column: str, codes: Mapping[str, int], what: str, *, required: bool = False
) -> Array:
    at = positions(table, column, Known(codes), what, required=required)
    return np.array([*codes.values(), np.nan])[np.nan_to_num(at, nan=-1).astype(np.intp)]


def chosen(table: Table, column: str, known: Known, what: str) -> list[str]:
    """Return a column of known names, as they are spelled there."""
    return [
        "" if np.isnan(at) else known.names[int(at)] for at in positions(table, column, known, what)
    ]


def for_pollutant(table: Table, pollutant: str, action: str) -> str:
    """Return the name of a column such as "TP removal", which may also spell TP out."""
    if not table.find(usual := f"{pollutant} {action}"):
        for header in table.headers:
            name = key_of(split_unit(header)[0])
            subject = name.removesuffix(f" {action}")
            if subject != name and short_name(subject.strip()) == short_name(pollutant):
                return name
    return usual


def or_else(own: Array, usual: Any) -> Array:
    return np.where(np.isnan(own), usual, own)


def _signed(
    table: Table, column: str, sign: str, minimum: float, maximum: float
) -> tuple[Array, Mask]:
    """Return numbers that may be written with a sign such as $, and which of them are."""
    typed = table.text(column, blanks=True)
    bare = typed.str.strip(f"{sign} \N{NO-BREAK SPACE}")
    values, blank = table.parse_numbers(bare, column), is_missing(pa.array(bare.tolist(), "str"))
    fix = "Put a number there, with no remark in the same cell."
    table.refuse(np.isnan(values) & ~blank, column, "'{}' is not a number", fix)
    table.refuse(values < minimum, column, f"{{}} is below {minimum:g}", "Correct the value.")
    table.refuse(values > maximum, column, f"{{}} is above {maximum:g}", "Correct the value.")
    return values, (typed != bare).to_numpy()
