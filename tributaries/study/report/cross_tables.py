"""Tables with a row for each tributary or class, and like values across it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from tributaries.plots.selection import ALL_TRIBUTARIES
from tributaries.report import Cell, Column, Table, Total
from tributaries.study.report.subject import TRIBUTARY, Subject

_MOST_ACROSS = 12  # more columns than this do not fit a printed page


class Line(NamedTuple):
    """A row of a `cross_table`."""

    label: Cell
    values: Mapping[Any, Cell]
    kind: Callable[[Iterable[Cell]], Sequence[Cell]] = list


def lines_of(
    subject: Subject, frame: pd.DataFrame, across: Sequence[str], value: str, *, sums: bool = False
) -> list[Line]:
    """Return a line for each tributary, its values keyed by the `across` columns.

    With `sums`, each line gains the key "total", and a line for all tributaries ends the list.
    """
    found: dict[str, dict[Any, float]] = {}
    keys = zip(*(frame[column].tolist() for column in across), strict=True)
    cells = zip(frame["tributary"].tolist(), keys, frame[value].tolist(), strict=True)
    for tributary, key, amount in cells:
        held = found.setdefault(tributary, {})
        held[key] = held.get(key, 0) + amount
    lines = [Line(subject.link(tributary), values) for tributary, values in found.items()]
    if sums:
        for values in found.values():
            values["total"] = sum(values.values())
        if len(found) > 1:
            lines.append(Line(ALL_TRIBUTARIES, added(found.values()), Total))
    return lines


def added(rows: Iterable[Mapping[Any, float]]) -> dict[Any, float]:
    sums: dict[Any, float] = {}
    for row in rows:
        for key, amount in row.items():
            sums[key] = sums.get(key, 0) + amount
    return sums


def cross_table(
    caption: str,
    columns: Mapping[Any, Column],
    lines: Sequence[Line],
    *,
    side: Column = TRIBUTARY,
    heads: str,
    **options: Any,
) -> Table:
    """Return like values in a grid, or one to a row where a grid would be too wide to print.

    `heads` says what the columns are, for the header of the second form.
    """
    if len(columns) <= _MOST_ACROSS:
        rows = [line.kind([line.label, *map(line.values.get, columns)]) for line in lines]
        return Table(caption, [side, *columns.values()], rows, **options)
    titles = {key: ": ".join(filter(None, [c.group, c.title])) for key, c in columns.items()}
    rows = [
        line.kind([line.label, titles[key], value])
        for line in lines
        for key, value in line.values.items()
    ]
    amount = replace(next(iter(columns.values())), title="Value", group="")
    return Table(caption, [side, Column(heads), amount], rows, **options)
