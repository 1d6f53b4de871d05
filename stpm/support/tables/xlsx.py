"""What the XML of an .xlsx file says that calamine leaves out, or finds out too late."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree

NO_STORED_VALUE = "=(no stored value)"
"""Stands in the cell of a formula that no spreadsheet program has calculated yet."""

_INDEX, _LINKS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_COLUMN_IN_USE = re.compile(rb' r="([A-Z]+)\d+"[^>]*(?<!/)>')
_CELL_END = re.compile(rb"</(?:\w+:)?c>")
_PLACE = re.compile(rb' r="([A-Z]*)(\d+)"')
_ERROR = re.compile(rb' t="e"[^>]*>.*?<(?:\w+:)?v>([^<]*)', re.DOTALL)
_AFTER_FORMULA = rb"(?:\w+:)?f(?: [^>]*)?(?:/>|>[^<]*</[\w:]+>)\s*"
_UNCALCULATED = re.compile(rb"<" + _AFTER_FORMULA + rb"(?:</|<(?:\w+:)?v ?(?:/>|></))")
_ZERO_FORMULA = re.compile(rb"<" + _AFTER_FORMULA + rb"<(?:\w+:)?v>0</")
_HIDDEN_ROW = re.compile(rb'row r="(\d+)"[^>]* hidden="(?:1|true)"[^>]*(?<!/)>')
_STYLES = "xl/styles.xml"
_STYLED_CELL = rb' r="[A-Z]+(\d+)"[^>]* s="(?:%b)"[^>]*(?<!/)>'
# A format can show a mark that the cell does not hold, as "<"0.0 does. [<100] is only a condition.
_SHOWS_A_MARK = re.compile(r'(?<!\[)[<>](?![^\[]*\])|" ?(?:U|UJ|ND|BDL) ?"|\\U')


@dataclass(frozen=True)
class Survey:
    """Rows and columns are counted from 1."""

    last_row: int = 0
    last_column: int = 0
    cell_count: int = 0
    unread_cells: dict[tuple[int, int], str] = field(default_factory=dict)
    """Errors such as #DIV/0!, and formulas with no value, which calamine gives as blanks."""
    hidden_rows: list[int] = field(default_factory=list)
    marked_rows: list[int] = field(default_factory=list)
    """Those with a cell that is struck through, or whose number format adds a mark such as <."""


def unpacked_bytes(content: bytes) -> int:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return sum(part.file_size for part in archive.infolist())


def survey(content: bytes, sheet: str) -> Survey:
    """Look over one sheet without laying out its cells. Other formats give an empty survey."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        part = dict(_sheet_parts(archive)).get(sheet)
        if part is None:
            return Survey()
        xml, index = archive.read(part), archive.read(_INDEX)
        styles = b"|".join(b"%d" % at for at in _marking_styles(archive))
    if not (first_end := _CELL_END.search(xml)):
        return Survey()
    # The sheet's own <dimension> may be absent, and counts cells that are only formatted.
    last_row, _ = _place_before(xml, xml.rfind(first_end[0]))
    last_column = max(map(_column_number, set(_COLUMN_IN_USE.findall(xml))), default=1)
    # XlsxWriter stores 0 for every formula, and asks Excel to calculate them on opening.
    unread = dict(_unread_cells(xml, zero_is_unknown=b'fullCalcOnLoad="1"' in index))
    hidden = list(map(int, _HIDDEN_ROW.findall(xml))) if b' hidden="' in xml else []
    marked = sorted(set(map(int, re.findall(_STYLED_CELL % styles, xml)))) if styles else []
    return Survey(last_row, last_column, xml.count(first_end[0]), unread, hidden, marked)


def _marking_styles(archive: zipfile.ZipFile) -> Iterator[int]:
    """Yield the number of each style that strikes a cell through or shows a mark beside it."""
    if _STYLES not in archive.namelist():
        return
    styles = ElementTree.XML(archive.read(_STYLES))
    struck = {
        str(at)
        for at, font in enumerate(styles.iterfind("{*}fonts/{*}font"))
        if any(each.get("val") not in ("0", "false") for each in font.iterfind("{*}strike"))
    }
    formats = styles.iterfind("{*}numFmts/{*}numFmt")
    marking = {e.get("numFmtId") for e in formats if _SHOWS_A_MARK.search(e.get("formatCode", ""))}
    for at, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        if style.get("fontId") in struck or style.get("numFmtId") in marking:
            yield at


def _unread_cells(xml: bytes, *, zero_is_unknown: bool) -> Iterator[tuple[tuple[int, int], str]]:
    for error in _ERROR.finditer(xml):
        yield _place_before(xml, error.end()), error[1].decode(errors="replace")
    if b"f>" not in xml:
        return
    for pattern in (_UNCALCULATED, _ZERO_FORMULA)[: 1 + zero_is_unknown]:
        for formula in pattern.finditer(xml):
            cell = xml[xml.rfind(b"<", 0, formula.start()) : formula.start()]
            if b't="str"' not in cell:  # a formula can give "", as IF often does
                yield _place_before(xml, formula.start()), NO_STORED_VALUE


def _place_before(xml: bytes, position: int) -> tuple[int, int]:
    """Return the row and column of the cell that a position is in; 0 for one that is not given."""
    place = _PLACE.match(xml, max(xml.rfind(b' r="', 0, position), 0))
    return (int(place[2]), _column_number(place[1])) if place else (0, 0)


def _sheet_parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    """Yield the name and the part of each sheet."""
    parts = set(archive.namelist())
    if {_INDEX, _LINKS} <= parts:
        targets = {e.get("Id"): e.get("Target", "") for e in ElementTree.XML(archive.read(_LINKS))}
        for sheet in ElementTree.XML(archive.read(_INDEX)).iterfind(".//{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            part = "xl/" + targets.get(link, "").removeprefix("/xl/")
            if part in parts:
                yield sheet.get("name", ""), part


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * int(26**at) for at, letter in enumerate(reversed(letters)))
