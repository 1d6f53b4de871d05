"""The kinds of cell that the practices and sites tables share. A blank is NaN, or ""."""

import re

import numpy as np
import pyarrow as pa

from stpm.support.arrays import Array, Mask
from stpm.support.errors import InputError
from stpm.support.tables import Known, Table, key_of
from stpm.support.tables.numbers import is_missing
from tributaries.plan.schema import MAX_MONEY

MAX_DEPTH_IN = 1000
_YES_OR_NO = {"yes": 1, "y": 1, "true": 1, "1": 1, "no": 0, "n": 0, "false": 0, "0": 0, "": np.nan}
_SPELLINGS = {"acre": "ac|acre", "year": "yr|year"}


def positive(table: Table, column: str, unit: str, *, maximum: float | None = None) -> Array:
    if not table.find(column):
        return np.full(len(table), np.nan)
    values = table.numbers(column, to=unit, missing=True, minimum=0, maximum=maximum)
    table.refuse(values == 0, column, "{} is not above 0", "Correct it, or leave the cell empty.")
    return values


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
    return _signed(table, column, "$", MAX_MONEY)[0]


def share(table: Table, column: str) -> Array:
    """Return a column of percentages as shares of 1."""
    if not table.find(column):
        return np.full(len(table), np.nan)
    if (table.unit(column) or "%").casefold() not in ("%", "percent", "pct"):
        raise InputError(
            f"{table.name}, column '{table.header(column)}'",
            f"this column is a percentage, not in '{table.unit(column)}'.",
            "Give percentages, and head the column with (%).",
        )
    values, has_sign = _signed(table, column, "%", 100)
    # A workbook's cell that shows 80% holds 0.8.
    table.refuse(
        (values > 0) & (values <= 1) & ~has_sign,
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


def chosen(table: Table, column: str, known: Known, what: str) -> list[str]:
    """Return a column of known names, as they are spelled there."""
    found = np.array(names(table, column), dtype=object)
    if (filled := found != "").any():
        positions = table.take(filled).positions(column, known, what)
        found[filled] = [known.names[at] for at in positions]
    return list(found)


def _signed(table: Table, column: str, sign: str, maximum: float) -> tuple[Array, Mask]:
    """Return numbers that may be written with a sign such as $, and which of them are."""
    typed = table.text(column, blanks=True)
    bare = typed.str.strip(f"{sign} \N{NO-BREAK SPACE}")
    values, blank = table.parse_numbers(bare, column), is_missing(pa.array(bare.tolist(), "str"))
    fix = "Put a number there, with no remark in the same cell."
    table.refuse(np.isnan(values) & ~blank, column, "'{}' is not a number", fix)
    table.refuse(values < 0, column, "{} is negative", "Correct the value.")
    table.refuse(values > maximum, column, f"{{}} is above {maximum:g}", "Correct the value.")
    return values, (typed != bare).to_numpy()
