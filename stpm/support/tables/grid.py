"""From a CSV file, a sheet or a dBASE file to a header and columns of text."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stpm.support.arrays import Indices
from stpm.support.errors import InputError, counted, some_numbers
from stpm.support.files import decode, read_bytes
from stpm.support.provenance import note_sheet, warn
from stpm.support.tables import cut_off, workbook
from stpm.support.tables.dbase import read_dbase
from stpm.support.tables.delimited import all_rows, first_rows, quick_columns
from stpm.support.tables.headers import (
    HEAD_ROWS,
    REMARK,
    Heading,
    Rows,
    filled,
    is_number_or_date,
    is_remark,
    no_header,
    read_heading,
    starts_with_date,
    with_area_unit,
)
from stpm.support.tables.names import key_of, visible
from stpm.support.tables.numbers import as_mask

MAX_TABLE_BYTES = 1_000_000_000
MAX_COLUMNS = 16_384


@dataclass(frozen=True)
class Grid:
    where: str
    title: str
    """The lines above the header, and any notes at the end."""
    headers: list[str]
    columns: list[pa.Array]
    rows: Indices
    """The number that a spreadsheet would show beside each row."""
    delimiter: str | None
    """None for a workbook or a dBASE file."""
    long_rows: tuple[int, ...] = ()
    """The numbers of the rows that had too many cells."""


def read_grid(
    path: Path, sheet: str | None, likely_columns: Iterable[str], long_share: float
) -> Grid:
    expect = {key_of(name) for name in likely_columns}
    content = read_bytes(path, MAX_TABLE_BYTES)
    if content.startswith(workbook.MARKS):
        return _from_workbook(content, path, sheet, expect)
    if path.suffix.lower() == ".dbf":
        headers, columns = read_dbase(content, path, expect)
        return _tidied(Heading(0, headers, [], []), columns, path.name, None)
    text = decode(content, path.name)
    del content
    grid = _from_text(text, path.name, expect, long_share)
    release_memory()
    return grid


def release_memory() -> None:
    """Hand back what Arrow keeps for reuse, which after a big table is several times its size."""
    pa.default_memory_pool().release_unused()


def _from_text(text: str, where: str, expect: set[str], long_share: float) -> Grid:
    text = re.sub(r'\A"?sep=.\"?\n', "\n", text, count=1)  # Excel's hint; the rows say the same
    if text.startswith("```"):  # pasted from a chat or a web page
        text = re.sub(r"(?m)^```\w*$", "", text)
    if not text.isascii():
        text = visible(text)
    cut_off.refuse_cut_off_text(text, where)
    head, delimiter = first_rows(text, expect)
    heading = _heading(head, expect, where)
    columns = quick_columns(text, delimiter, heading.at, len(heading.headers))
    if columns is not None:
        return _tidied(heading, columns, where, delimiter)
    rows = all_rows(text, delimiter, where)
    long_rows = _long_rows(rows, heading, where, delimiter, long_share)
    if not text.endswith("\n"):
        _warn_of_short_last_row(rows, where)
    grid = _tidied(heading, _columns(rows, heading, where), where, delimiter)
    return replace(grid, long_rows=long_rows)


def _from_workbook(content: bytes, path: Path, name: str | None, expect: set[str]) -> Grid:
    sheet = workbook.read_sheet(content, path.name, name, expect)
    note_sheet(path, sheet.name)
    heading = _heading(sheet.rows[:HEAD_ROWS], expect, sheet.where)
    return _tidied(heading, _columns(sheet.rows, heading, sheet.where), sheet.where, None)


def _heading(head: Rows, expect: set[str], where: str) -> Heading:
    if (width := max(map(len, head), default=0)) > MAX_COLUMNS:
        raise InputError(
            where,
            f"the table has {width:,} columns, and the limit is {MAX_COLUMNS:,}.",
            "Check that this is the right file.",
        )
    return read_heading(head, expect, where)


def _long_rows(
    rows: Rows, heading: Heading, where: str, delimiter: str, share: float
) -> tuple[int, ...]:
    """Return the numbers of the rows with too many cells, if they are within a share of all."""
    width, found = len(heading.headers), []
    for number, row in enumerate(rows[heading.at + 1 :], heading.at + 2):
        if len(row) == width:
            continue
        if is_remark(row):
            if not (width / 2 < len(row) < width or any(map(is_number_or_date, row))):
                row[:] = [" ".join(row)]  # a sentence, split at its commas
        elif filled(row[width:]):
            cut_off.refuse_cut_off_note(" ".join(row), where)
            found.append(number)
    fix = f"Put quotation marks around any cell that holds a '{delimiter}'."
    if len(found) > share * len(rows):
        if width == 1 and starts_with_date(rows[found[0] - 1]):  # the header is only a title
            raise no_header(f"{where}, row {found[0]}")
        problem = f"the row has {len(rows[found[0] - 1])} cells, but the header has {width}."
        raise InputError(f"{where}, row {found[0]}", problem, fix)
    if found:
        count = counted(len(found), "row")
        warn(f"{where}: left out {count} with too many cells: {some_numbers(found)}. {fix}")
    return tuple(found)


def _columns(rows: Rows, heading: Heading, where: str) -> list[pa.Array]:
    """Return the rows under the header as columns, with short rows filled out."""
    width, body = len(heading.headers), rows[heading.at + 1 :]
    if width * len(body) > workbook.MAX_SHEET_CELLS:
        raise workbook.too_many_cells(where)
    return [
        pa.array([row[column] if column < len(row) else "" for row in body], pa.string())
        for column in range(width)
    ]


def _warn_of_short_last_row(rows: Rows, where: str) -> None:
    """Warn of a file that stops in the middle of a row, where every other row is whole."""
    *others, last = rows[-20:]
    widths = {len(row) for row in others if row}
    if len(widths) == 1 and len(last) < min(widths) and any(map(is_number_or_date, last)):
        warn(
            f"{where}, row {len(rows)}: the file ends in the middle of this row. "
            "Check that it was not cut off."
        )


def _tidied(heading: Heading, columns: list[pa.Array], where: str, delimiter: str | None) -> Grid:
    """Trim every cell, and drop remarks, empty rows and columns, and repeats of the heading."""
    numbers = np.arange(len(columns[0])) + heading.at + 2
    columns = [pc.utf8_trim_whitespace(column) for column in columns]
    is_filled = [as_mask(pc.not_equal(column, "")) for column in columns]
    kept = [at for at, header in enumerate(heading.headers) if header or is_filled[at].any()]
    keep = np.logical_or.reduce(is_filled)
    last_rows = [[column[at].as_py() for column in columns] for at in np.flatnonzero(keep)[-3:]]
    notes = [row[0] for row in last_rows if filled(row) == filled(row[:1])]
    for note in [*heading.title[:3], *notes]:
        cut_off.refuse_cut_off_note(note, where)
    is_sentence = re.compile(r"#|\D.* .* " if len(kept) > 1 else REMARK.pattern).match
    footnotes = [note.lstrip("# ") for note in notes if is_sentence(note)]
    cut_off.warn_of_full_sheet(numbers[keep].max(initial=0), where)
    for row in heading.repeatable:
        keep &= ~np.logical_and.reduce([as_mask(pc.equal(columns[at], row[at])) for at in kept])
    remarks = keep & as_mask(pc.match_substring_regex(columns[0], REMARK.pattern))
    if len(rows := numbers[remarks & np.logical_or.reduce(is_filled[1:])]):
        shown = some_numbers(rows)
        warn(f"{where}: left out {counted(len(rows), 'row')} starting with '#': {shown}.")
    keep &= ~remarks
    return Grid(
        where=where,
        title="\n".join([*heading.title, *footnotes]),
        headers=[with_area_unit(heading.headers[at]) for at in kept],
        columns=[columns[at] if keep.all() else columns[at].filter(keep) for at in kept],
        rows=numbers[keep],
        delimiter=delimiter,
    )
