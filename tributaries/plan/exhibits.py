"""What the tables of a plan's report share."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from stpm.planning.results import Outcome
from tributaries.report import Cell, Column, Table, Total

MOST_ROWS = 1000
ALL = "All"
LOADS = ("baseline", "built", "load", "wla", "gap")


def exhibit(
    caption: str,
    table: pd.DataFrame,
    columns: Mapping[str, Column],
    *,
    sheet: str,
    total: Mapping[Any, Any] | None = None,
    note: str = "",
    file: str = "",
    keys: Mapping[str, str] | None = None,
) -> Table:
    """Show some columns of a table. `file` has the rows that a long one leaves out."""
    shown = table[list(columns)].head(MOST_ROWS).to_dict("records")
    rows: list[Sequence[Cell]] = [list(row.values()) for row in shown]
    if total is not None:
        rows.append(Total([ALL, *(total.get(key) for key in list(columns)[1:])]))
    if file and len(table) > MOST_ROWS:
        note = f"{note} The first {MOST_ROWS:,} of {len(table):,} rows; {file} has all.".lstrip()
    return Table(caption, list(columns.values()), rows, sheet=sheet, note=note, keys=keys or {})


def titled(*keys: str) -> dict[str, Column]:
    """Return columns of text that are headed by their own names."""
    return {key: Column(key.capitalize()) for key in keys}


def in_dollars(title: str, unit: str = "$") -> Column:
    return Column(title, "number", unit, decimals=0)


def loads_shown(summary: pd.DataFrame) -> Sequence[str]:
    """Leave out the WLA and the gap where the study sets none."""
    return LOADS if summary["wla"].notna().any() else LOADS[:3]


def with_all(table: pd.DataFrame) -> pd.DataFrame:
    """Name the rows in which the tributaries are pooled."""
    return table.assign(tributary=table["tributary"].astype(object).fillna(ALL))


def milestone(row: Mapping[Any, Any]) -> str:
    year = row["milestone_year"]
    return f"{row['milestone_pct']:g}%" + ("" if pd.isna(year) else f" by {year}")


def drawing(plot: Callable[..., object], results: Outcome, name: str) -> Callable[..., object]:
    return lambda ax: plot(results, pollutant=name, ax=ax)
