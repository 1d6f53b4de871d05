"""From a CSV file or a sheet to a header and columns of text."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from stpm.support.arrays import Indices
from stpm.support.errors import InputError, counted, listing
from stpm.support.files import decode, read_bytes
from stpm.support.provenance import warn
from stpm.support.tables import workbook
from stpm.support.tables.names import key_of, split_unit

MAX_TABLE_BYTES = 1_000_000_000
MAX_COLUMNS = 16_384
_HEAD_ROWS = 200
_DELIMITERS = ",;\t|"
_REMARK = re.compile(r"^#([ #]|$)")  # but "#5 Outfall" is a name
_LOOKS_LIKE_DATA = re.compile(r"[-+<]?[\d.,]+(?:[eE][-+]?\d+)?|\d{1,4}[-/.]\w+[-/.]\d{1,4}.*")

Rows = list[list[str]]


@dataclass(frozen=True)
class Grid:
    where: str
    title: str
    headers: list[str]
    columns: list[pa.Array]
    rows: Indices
    """The number that a spreadsheet would show beside each row."""
    delimiter: str | None
    """None for a workbook."""


def read_grid(path: Path, sheet: str | None, likely_columns: Iterable[str]) -> Grid:
    expect = {key_of(name) for name in likely_columns}
    content = read_bytes(path, MAX_TABLE_BYTES)
    if content.startswith(workbook.MARKS):
        return _tidied(_from_workbook(content, path.name, sheet, expect))
    return _tidied(_from_text(decode(content, path.name), path.name, expect))


def _from_text(text: str, where: str, expect: set[str]) -> Grid:
    text = re.sub(r'\A"?sep=.\"?\n', "\n", text, count=1)  # Excel's hint; the rows say the same
    head = text[:1_000_000]
    absent = [each for each in _DELIMITERS if each not in head]  # any of these gives one column
    heads = {each: _head(head, each) for each in _DELIMITERS if each not in absent[1:]}
    delimiter = max(heads, key=lambda each: _fit(heads[each], expect))
    rows = heads[delimiter]
    at = _header_row(rows, expect, where)
    columns = _quick_columns(text, delimiter, at, len(rows[at]))
    if columns is None:
        rows = _all_rows(text, delimiter, where)
        return _from_rows(rows, at, where, delimiter)
    numbers = np.arange(len(columns[0])) + at + 2
    return Grid(where, _title(rows[:at], delimiter), rows[at], columns, numbers, delimiter)


def _records(text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    # A remark may hold a stray quote, which would otherwise swallow the lines after it.
    lines = (line.replace('"', "") if line.startswith("# ") else line for line in io.StringIO(text))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t", strict=strict)


def _head(text: str, delimiter: str) -> Rows:
    rows: Rows = []
    try:
        rows.extend(itertools.islice(_records(text, delimiter, strict=False), _HEAD_ROWS))
    except csv.Error:
        return rows  # the full read reports it, if this delimiter is the one
    return rows


def _all_rows(text: str, delimiter: str, where: str) -> Rows:
    text = re.sub(rf'" +(?={re.escape(delimiter)}|\n|\Z)', '"', text)
    rows: Rows = []
    try:
        rows.extend(_records(text, delimiter, strict=True))
    except csv.Error as error:
        raise InputError(
            f"{where}, row {len(rows) + 1}",
            f"the row cannot be split into cells ({error}).",
            "Look for a quotation mark that is never closed.",
        ) from error
    return rows


def _quick_columns(text: str, delimiter: str, at: int, width: int) -> list[pa.Array] | None:
    """Read a regular file with Arrow; return None for one that needs the forgiving path."""
    *above, body = text.split("\n", at + 1)
    if (
        len(above) <= at
        or width > MAX_COLUMNS
        or any(line.count('"') % 2 for line in above)
        or ('"' in body and (body.count('"') % 2 or f'{delimiter} "' in body))
    ):
        return None
    names = [str(number) for number in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            io.BytesIO(body.encode()),
            pyarrow.csv.ReadOptions(column_names=names),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, ignore_empty_lines=False, newlines_in_values='"' in body
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    return [column.combine_chunks() for column in table.columns]


def _is_remark(row: Sequence[str]) -> bool:
    return bool(row) and bool(_REMARK.match(row[0]))


def _filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _matches(row: Sequence[str], expect: set[str]) -> int:
    return len(expect & {key for cell in row for key in _keys(cell)}) if expect else 0


@lru_cache(maxsize=4096)
def _keys(cell: str) -> tuple[str, str]:
    return key_of(cell), key_of(split_unit(cell)[0])


def _fit(rows: Rows, expect: set[str]) -> tuple[int, bool, int]:
    """Score a delimiter: by the expected names found, then by how evenly it splits the rows."""
    rows = [row for row in rows if _filled(row) and not _is_remark(row)]
    if not rows:
        return (0, False, 0)
    width, count = Counter(map(len, rows)).most_common(1)[0]
    first = next(row for row in rows if len(row) == width)
    # One column of decimal commas also splits evenly, but then no header has that width.
    has_header = width > 1 and not all(_LOOKS_LIKE_DATA.fullmatch(cell.strip()) for cell in first)
    single = width == 1 and count == len(rows)
    return (max(_matches(row, expect) for row in rows), has_header, count + single)


def _is_data(row: Sequence[str], width: int) -> bool:
    return _filled(row) >= width and any(_LOOKS_LIKE_DATA.fullmatch(cell.strip()) for cell in row)


def _header_row(rows: Rows, expect: set[str], where: str) -> int:
    candidates = [at for at, row in enumerate(rows) if _filled(row) and not _is_remark(row)]
    if not candidates:
        raise InputError(where, "there is no table in it.", "Check that this is the right file.")
    best = max(candidates, key=lambda at: _matches(rows[at], expect))
    if _matches(rows[best], expect):
        return best
    # Failing that, the header is the widest row above the first full row of data.
    usual = Counter(_filled(rows[at]) for at in candidates).most_common(1)[0][0]
    above = list(itertools.takewhile(lambda at: not _is_data(rows[at], usual), candidates))
    if usual == 1 and len(above) < len(candidates):
        above = above[-1:]  # over a single column, a title is as wide as the header
    at = max(above or candidates[:1], key=lambda at: _filled(rows[at]))
    if all(_LOOKS_LIKE_DATA.fullmatch(cell.strip()) for cell in rows[at] if cell.strip()):
        raise InputError(
            f"{where}, row {at + 1}",
            "the table starts with values, not with a header.",
            "Add a first row that names the columns.",
        )
    return at


def _title(rows: Rows, delimiter: str | None) -> str:
    lines = (f"{delimiter or ''} ".join(cell for cell in row if cell.strip()) for row in rows)
    return " ".join(" ".join(line.lstrip("# ") for line in lines).split())


def _from_rows(rows: Rows, at: int, where: str, delimiter: str | None) -> Grid:
    width = len(rows[at])
    if width > MAX_COLUMNS:
        raise InputError(
            where,
            f"the table has {width:,} columns, and the limit is {MAX_COLUMNS:,}.",
            "Check that this is the right file.",
        )
    body = rows[at + 1 :]
    for number, row in enumerate(body, at + 2):
        if _is_remark(row) and len(row) != width:
            row.clear()
        if _filled(row[width:]):
            raise InputError(
                f"{where}, row {number}",
                f"the row has {len(row)} cells, but the header has {width}.",
                f"Put quotation marks around any cell that holds a '{delimiter}'.",
            )
    if width * len(body) > workbook.MAX_SHEET_CELLS:
        raise workbook.too_many_cells(where)
    columns = [
        pa.array([row[column] if column < len(row) else "" for row in body], pa.string())
        for column in range(width)
    ]
    numbers = np.arange(len(body)) + at + 2
    return Grid(where, _title(rows[:at], delimiter), rows[at], columns, numbers, delimiter)


def _from_workbook(content: bytes, name: str, sheet: str | None, expect: set[str]) -> Grid:
    cells, sheet_count = workbook.read_sheets(content, name, sheet)
    heads = {each: workbook.as_text(rows[:_HEAD_ROWS]) for each, rows in cells.items() if rows}
    scores = {each: max(_matches(row, expect) for row in head) for each, head in heads.items()}
    chosen = [each for each, score in scores.items() if score == max(scores.values())]
    if len(chosen) != 1:
        raise InputError(
            name,
            f"the table could be on any of the sheets {listing(chosen)}."
            if chosen
            else "there is no table in it.",
            "Name the sheet with `sheet`, or save that sheet as a file of its own.",
        )
    where = name if sheet_count == 1 else f"{name}, sheet '{chosen[0]}'"
    at = _header_row(heads[chosen[0]], expect, where)
    return _from_rows(workbook.as_text(cells[chosen[0]]), at, where, None)


def _tidied(grid: Grid) -> Grid:
    """Trim every cell, and drop remarks, empty rows and columns, and repeats of the header."""
    headers = [" ".join(header.split()) for header in grid.headers]
    columns = [pc.utf8_trim_whitespace(column) for column in grid.columns]
    filled = [pc.not_equal(column, "").to_numpy(zero_copy_only=False) for column in columns]
    kept = [at for at, header in enumerate(headers) if header or filled[at].any()]
    keep = np.logical_or.reduce(filled)
    remarks = pc.match_substring_regex(columns[0], _REMARK.pattern).to_numpy(zero_copy_only=False)
    if len(rows := grid.rows[remarks & np.logical_or.reduce(filled[1:])]):
        numbers = ", ".join(map(str, rows[:8])) + ", ..." * (len(rows) > 8)
        warn(f"{grid.where}: left out {counted(len(rows), 'row')} starting with '#': {numbers}.")
    keep &= ~remarks
    if len(kept) > 1:
        repeats = [pc.equal(columns[at], headers[at]).to_numpy(zero_copy_only=False) for at in kept]
        keep &= ~np.logical_and.reduce(repeats)
    return replace(
        grid,
        headers=[headers[at] for at in kept],
        columns=[columns[at] if keep.all() else columns[at].filter(keep) for at in kept],
        rows=grid.rows[keep],
    )
