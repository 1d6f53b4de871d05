"""What the tables of a plan's report share."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from stpm.planning.results import Outcome
from tributaries.report import Cell

MOST_ROWS = 1000
ALL = "All"


def records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return table.head(MOST_ROWS).to_dict("records")


def rows_of(table: pd.DataFrame, *columns: str) -> list[list[Cell]]:
    return [[row[column] for column in columns] for row in records(table)]


def rest(table: pd.DataFrame, file: str) -> str:
    """Say where the rows are that a long table leaves out."""
    if len(table) <= MOST_ROWS:
        return ""
    return f"The first {MOST_ROWS:,} of {len(table):,} rows; {file} has all."


def tributary_or_all(row: Mapping[Any, Any]) -> str:
    return ALL if pd.isna(row["tributary"]) else str(row["tributary"])


def milestone(row: Mapping[Any, Any]) -> str:
    year = row["milestone_year"]
    return f"{row['milestone_pct']:g}%" + ("" if pd.isna(year) else f" by {year}")


def drawing(plot: Callable[..., object], results: Outcome, name: str) -> Callable[..., object]:
    return lambda ax: plot(results, pollutant=name, ax=ax)
