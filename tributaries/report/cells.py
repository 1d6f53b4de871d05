"""How a cell looks. The page's text and the workbook's format come from one rule, so they agree."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from itertools import groupby, repeat
from typing import NamedTuple

import numpy as np
import pandas as pd

from tributaries.output.formats import (
    as_stated,
    need_powers,
    percent_decimals,
    short_of_all,
    significant,
)
from tributaries.report.document import Cell, Column, Link, Table

DASH = "\N{EN DASH}"


class Shown(NamedTuple):
    text: str
    value: float | date | None = None
    """What the workbook holds, when that is not the text."""
    excel_format: str = "@"


AlignedRow = tuple[Sequence[Cell], list[tuple[Shown, float]]]
"""A row, and its cells with the digits' widths that line up their decimal points."""


def shown_rows(table: Table) -> list[list[Shown]]:
    """Return every cell as shown, with one notation in each row, to compare by eye.

    Columns that have a unit keep one notation from top to bottom too. In those that have none,
    each row may be of a different thing. Counts, acres and percentages are always written out.
    """
    amounts = [
        at
        for at, column in enumerate(table.columns)
        if column.kind in ("number", "stated") and column.decimals is None
    ]
    in_units = [at for at in amounts if table.columns[at].unit]
    throughout = any(_need_powers(row, in_units) for row in table.rows)
    return [
        list(map(shown, row, table.columns, repeat(throughout or _need_powers(row, amounts))))
        for row in table.rows
    ]


def shown(cell: Cell, column: Column, power: bool = False) -> Shown:
    if isinstance(cell, str | Link):
        return Shown(printable(cell if isinstance(cell, str) else cell.text))
    if cell is None or pd.isna(cell):
        return Shown(DASH)
    if isinstance(cell, bool | np.bool_):
        return Shown("Yes" if cell else "No")
    if isinstance(cell, date):
        day = date(cell.year, cell.month, cell.day)
        # Excel has no dates before 1900, and miscounts that year's first two months.
        return Shown(str(day), day, "yyyy-mm-dd") if day.year > 1900 else Shown(str(day))
    value = float(cell)
    if math.isinf(value):
        return Shown("\N{INFINITY}" if value > 0 else "-\N{INFINITY}")
    if column.kind == "reduction":
        places, value = percent_decimals(value), short_of_all(value)
        return Shown(f"{value:z.{places}f}", value, _fixed(places))
    if not column.numeric:
        return Shown(f"{value:.12g}", value, "General")
    if column.kind == "stated":
        text = as_stated(value, powers=power)
    elif column.decimals is not None:
        text = f"{value:z,.{column.decimals}f}"
    else:
        text = significant(value or 0, column.digits, powers=power)
    places = len(text.partition(".")[2])
    return Shown(text, value, _in_powers(text) if "e" in text else _fixed(places))


def aligned_rows(table: Table, most_rows: int) -> list[AlignedRow]:
    """Return the rows as shown. A table that is too long loses rows before its last."""
    if len(table.rows) > most_rows:
        table = replace(table, rows=[*table.rows[: most_rows - 1], table.rows[-1]])
    rows = shown_rows(table)
    columns = []
    for column, cells in zip(table.columns, zip(*rows, strict=True), strict=False):
        tails = [_after_units(cell) if column.numeric else None for cell in cells]
        longest = max(filter(None, tails), default=0)
        pads = [0 if tail is None else longest - tail for tail in tails]
        columns.append(list(zip(cells, pads, strict=True)))
    return list(zip(table.rows, map(list, zip(*columns, strict=True)), strict=True))


def _after_units(cell: Shown) -> float | None:
    """Return the width of a plain number's point and decimals, in digits."""
    if not isinstance(cell.value, float) or "e" in cell.text:
        return None
    _, point, decimals = cell.text.partition(".")
    return len(point) / 2 + len(decimals)


def column_groups(columns: Sequence[Column]) -> list[tuple[str, int]]:
    """Return each heading that spans columns, with its width."""
    runs = groupby(column.group for column in columns)
    return [(group, len(list(run))) for group, run in runs]


def printable(text: str) -> str:
    """Replace the control characters that HTML, a workbook and a Word file may not hold."""
    return re.sub("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)


def _fixed(places: int) -> str:
    return f"#,##0.{'0' * places}".rstrip(".")


def _in_powers(text: str) -> str:
    places = len(text.partition("e")[0].partition(".")[2])
    return f"{_fixed(places).removeprefix('#,##')}E+00"


def _need_powers(row: Sequence[Cell], columns: Sequence[int]) -> bool:
    cells = (row[at] for at in columns)
    return need_powers(float(each) for each in cells if isinstance(each, int | float | np.number))
