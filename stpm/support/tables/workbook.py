"""Chooses a workbook's sheet, and gives its cells as text."""

import datetime as dt
import io
import zipfile
import zlib
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple
from xml.etree import ElementTree

from stpm.support import units
from stpm.support.errors import InputError, counted, listing, some_numbers, suggestion
from stpm.support.provenance import warn
from stpm.support.tables import xlsx
from stpm.support.tables.headers import HEAD_ROWS, Rows, is_number_or_date, matches
from stpm.support.tables.names import key_of, split_unit, visible

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
MAX_SHEET_CELLS = 50_000_000
_MAX_SPARSE_CELLS = 5_000_000  # for a sheet on which under 1% of the cells are filled
_MAX_UNPACKED_BYTES = 2_000_000_000
_NAME_THE_SHEET = "Name the sheet with `sheet`, or save that sheet as a file of its own."


class Sheet(NamedTuple):
    name: str
    where: str
    rows: Rows


class _Opened(NamedTuple):
    cells: "CalamineSheet"
    survey: xlsx.Survey
    score: int
    """How many of the expected columns one of its rows names."""


def read_sheet(content: bytes, file: str, sheet: str | None, expect: set[str]) -> Sheet:
    """Return the named sheet, or else the visible one that has most of the expected columns."""
    import python_calamine

    damage = (python_calamine.CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError)
    try:
        if content.startswith(b"PK") and xlsx.unpacked_bytes(content) > _MAX_UNPACKED_BYTES:
            raise too_many_cells(file)
        sheets = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        book = _Book(sheets, content, file)
        opened = book.named(sheet, expect) if sheet else book.likeliest(expect)
    except damage as error:
        raise InputError(
            file,
            f"the workbook cannot be opened ({error}).",
            "Open it in Excel, remove any password, and save it again.",
        ) from error
    where = book.where(opened.cells.name)
    if hidden := opened.survey.hidden_rows:
        warn(
            f"{where}: {counted(len(hidden), 'row is', 'rows are')} hidden or filtered out, but "
            f"still read: {some_numbers(hidden)}. Delete any that should not count."
        )
    if marked := opened.survey.marked_rows:
        warn(
            f"{where}: {counted(len(marked), 'row has', 'rows have')} a cell that is struck "
            f"through, or whose format shows a mark such as '<': {some_numbers(marked)}. "
            "Formatting is not read, so delete the cell or type the mark into it."
        )
    return Sheet(opened.cells.name, where, _rows(opened))


def too_many_cells(where: str) -> InputError:
    return InputError(
        where,
        f"the table spans more than {MAX_SHEET_CELLS:,} cells.",
        "Save only the rows and columns that are needed, or save it as CSV.",
    )


class _Book:
    def __init__(self, book: "CalamineWorkbook", content: bytes, file: str) -> None:
        from python_calamine import SheetTypeEnum, SheetVisibleEnum

        self._book, self._content, self._file = book, content, file
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        self._visible = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        self._hidden = [each.name for each in sheets if each.name not in self._visible]

    def where(self, sheet: str) -> str:
        return self._file if len(self._book.sheet_names) == 1 else f"{self._file}, sheet '{sheet}'"

    def named(self, sheet: str, expect: set[str]) -> _Opened:
        names = [*self._visible, *self._hidden]
        for name in sorted(names, key=lambda name: name != sheet):
            if key_of(name) == key_of(sheet):
                return self._open(name, expect)
        raise InputError(self._file, f"there is no sheet '{sheet}'.", suggestion(sheet, names))

    def likeliest(self, expect: set[str]) -> _Opened:
        opened, too_large = [], []
        for name in self._visible:
            try:
                opened.append(self._open(name, expect))
            except InputError as error:
                too_large.append((name, error))
        opened = [each for each in opened if each.cells.height]
        best = max((each.score for each in opened), default=0)
        if too_large and not best:
            raise too_large[0][1]
        chosen = [each for each in opened if each.score == best]
        if len(chosen) > 1:
            names = listing(each.cells.name for each in chosen)
            problem = f"the table could be on any of the sheets {names}."
            raise InputError(self._file, problem, _NAME_THE_SHEET)
        if not chosen or (expect and self._hidden and not best):
            hidden = f", except perhaps on the hidden {listing(self._hidden)}" * bool(self._hidden)
            raise InputError(self._file, f"there is no such table in it{hidden}.", _NAME_THE_SHEET)
        rivals = [each.cells.name for each in opened if 1 < each.score == best - 1]
        if others := [*rivals, *(name for name, _ in too_large)]:
            warn(
                f"{self._file}: the sheet '{chosen[0].cells.name}' is read, and not "
                f"{listing(others)}. Name the sheet with `sheet` to be sure of it."
            )
        return chosen[0]

    def _open(self, name: str, expect: set[str]) -> _Opened:
        is_zip = self._content.startswith(b"PK")
        survey = xlsx.survey(self._content, name) if is_zip else xlsx.Survey()
        _check_size(survey.last_row, survey.last_column, survey.cell_count, self.where(name))
        cells = self._book.get_sheet_by_name(name)
        if cells.end and not survey.cell_count:  # the older formats are measured once they are open
            rows, columns = cells.end[0] + 1, cells.end[1] + 1
            _check_size(rows, columns, rows * columns, self.where(name))
        head = _as_text(cells.to_python(skip_empty_area=False, nrows=HEAD_ROWS))
        return _Opened(cells, survey, max((matches(row, expect) for row in head), default=0))


def _check_size(rows: int, columns: int, filled: int, where: str) -> None:
    """Refuse a sheet before memory is taken for every cell up to its last row and column."""
    if rows * columns > max(_MAX_SPARSE_CELLS, 100 * filled):
        raise InputError(
            where,
            f"a stray cell far from the table stretches the sheet to {rows:,} rows and "
            f"{counted(columns, 'column')}.",
            "Press Ctrl+End in Excel to find it, and delete it; or copy the table to a new sheet.",
        )
    if rows * columns > MAX_SHEET_CELLS:
        raise too_many_cells(where)


def _rows(opened: _Opened) -> Rows:
    rows = _as_text(opened.cells.to_python(skip_empty_area=False))
    width = max(len(rows[0]) if rows else 0, opened.survey.last_column)
    for (row, column), text in opened.survey.unread_cells.items():
        if 0 < row <= opened.survey.last_row and column:
            rows.extend([] for _ in range(row - len(rows)))
            rows[row - 1].extend([""] * (width - len(rows[row - 1])))
            rows[row - 1][column - 1] = text
    for cells in rows:
        cells.extend([""] * (width - len(cells)))
    for (top, left), (bottom, right) in opened.cells.merged_cell_ranges or []:
        _fill_merged(rows[top : bottom + 1], left, right)
    return rows


def _fill_merged(rows: Rows, left: int, right: int) -> None:
    """Repeat a name down the cells merged with it, and a unit across them.

    A number is left in its first cell, since it would otherwise count once for each row.
    """
    if not rows or left >= len(rows[0]) or is_number_or_date(text := rows[0][left]):
        return
    is_unit = units.looks_like_unit(split_unit(text)[1] or text.strip("()[] "))
    for row in rows:
        for column in range(left, min((right if is_unit else left) + 1, len(row))):
            row[column] = text


def _as_text(rows: Iterable[Sequence[object]]) -> Rows:
    return [[_cell_text(cell) for cell in row] for row in rows]


def _cell_text(cell: object) -> str:
    if isinstance(cell, str):
        return cell if cell.isascii() else visible(cell)
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else repr(cell)
    if isinstance(cell, dt.datetime):  # Excel keeps times as fractions of a day, a little off
        return (cell + dt.timedelta(milliseconds=500)).isoformat(" ", "seconds")
    return str(cell)
