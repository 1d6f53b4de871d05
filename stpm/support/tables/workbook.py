"""A workbook's sheets as rows of cells."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from xml.etree import ElementTree

from stpm.support.errors import InputError, suggestion
from stpm.support.tables.names import key_of

MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
MAX_SHEET_CELLS = 50_000_000
_MAX_UNPACKED_BYTES = 2_000_000_000
_SPAN = re.compile(rb'<dimension ref="\w+:([A-Z]+)(\d+)"')
_ERROR_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>.*?<v>([^<]*)</v>', re.DOTALL)

Cells = list[list[object]]


def read_sheets(content: bytes, name: str, sheet: str | None) -> tuple[dict[str, Cells], int]:
    """Return the named sheet, or else every sheet, and how many the workbook has."""
    import python_calamine

    try:
        errors = dict(_error_cells(content, name)) if content.startswith(b"PK") else {}
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [each for each in book.sheet_names if not sheet or key_of(each) == key_of(sheet)]
        if sheet and not names:
            hint = suggestion(sheet, book.sheet_names)
            raise InputError(name, f"there is no sheet '{sheet}'.", hint)
        sheets: dict[str, Cells] = {
            each: list(map(list, book.get_sheet_by_name(each).to_python(skip_empty_area=False)))
            for each in names
        }
    except (python_calamine.CalamineError, zipfile.BadZipFile, ElementTree.ParseError) as error:
        raise InputError(
            name,
            f"the workbook cannot be opened ({error}).",
            "Open it in Excel, remove any password, and save it again.",
        ) from error
    for each, cells in sheets.items():
        for row, column, text in errors.get(each, []):
            if row < len(cells) and column < len(cells[row]):
                cells[row][column] = text
    return sheets, len(book.sheet_names)


def as_text(rows: Sequence[Sequence[object]]) -> list[list[str]]:
    return [[_cell_text(cell) for cell in row] for row in rows]


def too_many_cells(where: str) -> InputError:
    return InputError(
        where,
        f"the table spans more than {MAX_SHEET_CELLS:,} cells.",
        "Delete stray cells far from the table, or save only the columns that are needed.",
    )


def _error_cells(content: bytes, name: str) -> Iterator[tuple[str, list[tuple[int, int, str]]]]:
    """Yield each sheet's cells such as #DIV/0!, which calamine gives as blanks.

    On the way, refuse a workbook that is small on disk but vast once unpacked.
    """
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > _MAX_UNPACKED_BYTES:
            raise too_many_cells(name)
        for sheet, part in _sheet_parts(archive):
            xml = archive.read(part)
            span = _SPAN.search(xml[:4096])
            if span and _column_number(span[1]) * int(span[2]) > MAX_SHEET_CELLS:
                raise too_many_cells(name)
            found = _ERROR_CELL.findall(xml) if b't="e"' in xml else []
            yield (
                sheet,
                [(int(r) - 1, _column_number(c) - 1, text.decode()) for c, r, text in found],
            )


def _sheet_parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    """Yield the name and the part of each sheet of an .xlsx file."""
    parts, index, links = set(archive.namelist()), "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
    if {index, links} <= parts:
        targets = {e.get("Id"): e.get("Target", "") for e in ElementTree.XML(archive.read(links))}
        for sheet in ElementTree.XML(archive.read(index)).iterfind(".//{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            part = "xl/" + targets.get(link, "").removeprefix("/xl/")
            if part in parts:
                yield sheet.get("name", ""), part


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * int(26**at) for at, letter in enumerate(reversed(letters)))


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else repr(cell)
    if isinstance(cell, dt.datetime):  # Excel keeps times as fractions of a day, a little off
        return (cell + dt.timedelta(milliseconds=500)).isoformat(" ", "seconds")
    return str(cell)
