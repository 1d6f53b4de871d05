"""Fits a table to the page, in points, with no number broken across lines."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from tributaries.report.cells import AlignedRow, aligned_rows, column_groups
from tributaries.report.document import Cell, Column, Table

MOST_WORD_ROWS = 5_000
"""A longer table loses rows before its last, and says so. The workbook has them all."""
DIGIT_EM = 0.56
GAP_PT = 6
"""Sets text apart from the numbers on its left."""
_CELL_MARGINS_PT = 8
_LONGEST_WORD_EM, _LONGEST_LINE_EM, _SHORT_LINE_EM = 11, 40, 9
_GAP_EM = GAP_PT / 8
_BOLD, _WIDE_FONT = 1.07, 1.15


class Paper(NamedTuple):
    """The room for a table, and the size of its text."""

    width_pt: float
    text_pt: float
    small: bool = False
    turned: bool = False


class _Needs(NamedTuple):
    """A column's widths, as multiples of the size of its text."""

    least: float
    """With every line wrapped."""
    spare: float
    """The same in a wide font, such as Verdana."""
    short: float
    """With short lines whole."""
    whole: float


@dataclass(frozen=True)
class Panel:
    """A table as it is set, or as many of its columns as fit across one page."""

    table: Table
    columns: Sequence[Column]
    rows: Sequence[AlignedRow]
    widths_pt: Sequence[float]
    paper: Paper
    is_first: bool
    is_last: bool


def panels(table: Table, papers: Sequence[Paper]) -> list[Panel]:
    """Set a table on the first of the `papers` that holds it, or else in parts on the last.

    Each part repeats the columns of text that lead the table.
    """
    rows = aligned_rows(table, MOST_WORD_ROWS)
    needs = [_needs_em(table, rows, at) for at in range(len(table.columns))]

    def fits(chosen: Sequence[int], paper: Paper) -> bool:
        # Small text is better than a name on two lines, but a turned page is not.
        ems = (needs[at].least if paper.small else needs[at].short for at in chosen)
        return sum(em * paper.text_pt + _CELL_MARGINS_PT for em in ems) <= paper.width_pt

    every = range(len(table.columns))
    paper = next((each for each in papers if fits(every, each)), papers[-1])
    leading = [0, 1] if len(every) > 2 and not table.columns[1].numeric else [0]
    parts = [list(leading)]
    for at in every[len(leading) :]:
        if len(parts[-1]) > len(leading) and not fits([*parts[-1], at], paper):
            parts.append(list(leading))
        parts[-1].append(at)
    return [
        Panel(
            table,
            [table.columns[at] for at in part],
            [(_picked(row, part), [cells[at] for at in part]) for row, cells in rows],
            _widths_pt([needs[at] for at in part], paper),
            paper,
            is_first=part is parts[0],
            is_last=part is parts[-1],
        )
        for part in parts
    ]


def _picked(row: Sequence[Cell], part: Sequence[int]) -> Sequence[Cell]:
    """Return some of a row's cells, as a total if the row is one."""
    return type(row)(row[at] for at in part)  # type: ignore[call-arg]


def _needs_em(table: Table, rows: Sequence[AlignedRow], at: int) -> _Needs:
    column = table.columns[at]
    heading = [column.title, f"({column.shown_unit})" * bool(column.shown_unit)]
    if (column.group, 1) in column_groups(table.columns):
        heading.append(column.group)
    least = _BOLD * max(map(_longest_word_em, heading))
    whole = 0.0
    for cell, pad in {cells[at] for _, cells in rows}:
        line = _BOLD * _width_em(cell.text) + pad * DIGIT_EM
        least = max(least, _longest_word_em(cell.text) if cell.value is None else line)
        whole = max(whole, line)
    spare = _WIDE_FONT * least
    short = max(spare, min(whole, _SHORT_LINE_EM))
    whole = max(short, min(whole, _LONGEST_LINE_EM), _BOLD * _width_em(column.title))
    gap = _GAP_EM * (at > 0 and table.columns[at - 1].numeric and not column.numeric)
    return _Needs(*(gap + em for em in (least, spare, short, whole)))


def _widths_pt(needs_em: Sequence[_Needs], paper: Paper) -> list[float]:
    """Share out the page's width, meeting each level of need before the next."""
    widths = [0.0] * len(needs_em)
    for level in zip(*needs_em, strict=True):
        wanted = [em * paper.text_pt + _CELL_MARGINS_PT for em in level]
        if sum(wanted) > paper.width_pt:
            share = (paper.width_pt - sum(widths)) / (sum(wanted) - sum(widths))
            return [has + share * (wants - has) for has, wants in zip(widths, wanted, strict=True)]
        widths = wanted
    return [width + (paper.width_pt - sum(widths)) / len(widths) for width in widths]


def _longest_word_em(text: str) -> float:
    words = re.split(r"\s|(?<=[A-Za-z]-)", text)
    return min(_BOLD * max(map(_width_em, words)), _LONGEST_WORD_EM)


@lru_cache(maxsize=4096)
def _width_em(text: str) -> float:
    """Estimate the width of text in Arial, which is as wide as most agencies' fonts or wider."""
    narrow = sum(map(text.count, " .,:;()/-'fijlrtI"))
    wide = sum(map(text.count, "mwMW%"))
    capitals = sum(map(str.isupper, text))
    return DIGIT_EM * len(text) - 0.27 * narrow + 0.25 * wide + 0.12 * capitals
