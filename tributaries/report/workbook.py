"""report.xlsx: the page's tables, with numbers as numbers and text that is never a formula."""

import math
import textwrap
from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Any

import xlsxwriter

from stpm import __version__
from tributaries.report.cells import DASH, Shown, printable, shown_rows
from tributaries.report.document import Column, Report, Subtotal, Table, Total, numbering
from tributaries.report.names import Names

_HEADER_ROW = 3
_MOST_ROWS = 1_000_000  # a little under Excel's limit; a longer table goes on to another sheet
_WIDEST, _TALLEST_PT = 70, 409
_ALIGNS: dict[str, dict[str, object]] = {
    "left": {"align": "left"},
    "indented": {"align": "left", "indent": 1},
    "right": {"align": "right"},
}
_BLUE = "#14477D"
_STYLES: dict[str, dict[str, object]] = {
    "row": {},
    "title": {"bold": True, "font_size": 13, "font_color": _BLUE},
    "note": {"italic": True, "font_color": "#56606C"},
    "flag": {"bold": True, "font_color": "#A8321E"},
    "link": {"font_color": _BLUE, "underline": 1},
    "header": {"bold": True, "font_color": "white", "bg_color": _BLUE, "valign": "bottom"},
    "subtotal": {"bold": True},
    "total": {"bold": True, "bg_color": "#E8EEF5", "top": 1},
}

Row = tuple[str, list[Shown]]
"""A style's name, and the cells."""


class _Book:
    """A workbook that makes each cell format once."""

    def __init__(self, file: Any) -> None:
        self.file = file
        self._formats: dict[tuple[str, str, str, bool], Any] = {}

    def format(
        self, style: str, number: str = "@", align: str = "left", *, wrap: bool = False
    ) -> Any:
        key = (style, number, align, wrap)
        if key not in self._formats:
            layout = {**_ALIGNS[align], "valign": "top", "text_wrap": wrap}
            self._formats[key] = self.file.add_format(
                {**layout, "num_format": number, **_STYLES[style]}
            )
        return self._formats[key]

    def text(self, sheet: Any, row: int, column: int, text: str, look: Any) -> None:
        text = printable(text)
        if text.startswith("<r>") and text.endswith("</r>"):
            text += " "  # XlsxWriter would copy this form into the file as rich-text XML
        sheet.write_string(row, column, text, look)


def write_workbook(report: Report, path: Path) -> None:
    numbers = {b: n for b, n in numbering(report.sections).items() if isinstance(b, Table)}
    stacks: dict[object, list[Table]] = {}
    for table in numbers:
        key = (table.sheet, tuple(table.keys), tuple(table.columns)) if table.keys else table
        stacks.setdefault(key, []).append(table)

    with path.open("wb") as stream, xlsxwriter.Workbook(stream, {"in_memory": True}) as file:
        # A fixed date keeps the file the same from run to run.
        file.set_properties({"title": printable(report.title), "created": datetime(2000, 1, 1)})
        book, names = _Book(file), Names("Contents", "History")  # Excel reserves "History"
        contents = file.add_worksheet("Contents")
        entries = []
        for tables in stacks.values():
            first = tables[0]
            title = first.sheet if first.keys else f"Table {numbers[first]}. {first.caption}"
            columns = [*map(Column, first.keys), *first.columns]
            rows = [row for table in tables for row in _rows(table)]
            notes = list(dict.fromkeys(table.note for table in tables if table.note))
            for start in range(0, max(len(rows), 1), _MOST_ROWS):
                sheet = file.add_worksheet(names.sheet(first.sheet or first.caption))
                _write_heading(book, sheet, title, report)
                _write_table(book, sheet, columns, rows[start : start + _MOST_ROWS], notes)
                sheet.freeze_panes(_HEADER_ROW + 1, int(len(columns) > 2))
                if first.keys:
                    last_row = _HEADER_ROW + min(len(rows) - start, _MOST_ROWS)
                    sheet.autofilter(_HEADER_ROW, 0, last_row, len(first.keys) - 1)
                about = f"{first.sheet}, by {' and '.join(first.keys).lower()}"
                entries.append((sheet.name, about if first.keys else title))
        _write_contents(book, contents, report, entries)


def _rows(table: Table) -> list[Row]:
    keys = [Shown(text) for text in table.keys.values()]
    styles = {Total: "total", Subtotal: "subtotal"}
    return [
        (
            next((name for kind, name in styles.items() if isinstance(row, kind)), "row"),
            keys + cells,
        )
        for row, cells in zip(table.rows, shown_rows(table), strict=True)
    ]


def _write_heading(book: _Book, sheet: Any, title: str, report: Report) -> None:
    book.text(sheet, 0, 0, title, book.format("title"))
    if report.provenance.synthetic:
        book.text(sheet, 1, 0, f"This {report.provenance.mark}.", book.format("flag"))
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(_HEADER_ROW)
    sheet.set_footer("&L&A&RPage &P of &N")


def _write_table(
    book: _Book, sheet: Any, columns: Sequence[Column], rows: Sequence[Row], notes: Sequence[str]
) -> None:
    header_lines, widths = 1, []
    aligns = [
        "right" if column.numeric else "indented" if at and columns[at - 1].numeric else "left"
        for at, column in enumerate(columns)
    ]
    for at, column in enumerate(columns):
        lines = [column.group, column.title, column.shown_unit and f"({column.shown_unit})"]
        lines = list(filter(None, lines))
        longest = max((len(cells[at].text) for _, cells in rows), default=0)
        width = min(max([longest, 8, *(min(len(line), 24) for line in lines)]), _WIDEST)
        widths.append(1.1 * width + 3)
        sheet.set_column(at, at, widths[-1])
        header_lines = max(header_lines, sum(math.ceil(len(line) / width) for line in lines))
        look = book.format("header", "@", aligns[at], wrap=True)
        book.text(sheet, _HEADER_ROW, at, "\n".join(lines), look)
    sheet.set_row(_HEADER_ROW, 15 * header_lines + 4)

    for row, (style, cells) in enumerate(rows, _HEADER_ROW + 1):
        if (longest := max(len(cell.text) for cell in cells)) > _WIDEST:
            sheet.set_row(row, min(15 * math.ceil(longest / _WIDEST) + 4, _TALLEST_PT))
        for at, cell in enumerate(cells):
            wrap = len(cell.text) > _WIDEST
            number = "General" if wrap else cell.excel_format  # Excel shows long "@" text as ###
            look = book.format(style, number, aligns[at], wrap=wrap)
            if cell.text in ("", DASH):  # a dash would spoil a user's own sums
                sheet.write_blank(row, at, None, look)
            elif cell.value is None:
                book.text(sheet, row, at, cell.text, look)
            elif isinstance(cell.value, date):
                sheet.write_datetime(row, at, cell.value, look)
            else:
                sheet.write_number(row, at, cell.value, look)
    _write_notes(book, sheet, _HEADER_ROW + len(rows) + 2, notes, sum(widths))


def _write_notes(book: _Book, sheet: Any, row: int, notes: Sequence[str], width: float) -> None:
    lines = [line for note in notes for line in textwrap.wrap(note, max(int(width), 80))]
    for at, line in enumerate(lines, row):
        book.text(sheet, at, 0, line, book.format("note"))


def _write_contents(
    book: _Book, sheet: Any, report: Report, entries: Sequence[tuple[str, str]]
) -> None:
    _write_heading(book, sheet, report.title, report)
    notes = [report.subtitle, *report.provenance.synthetic, f"Written by stpm {__version__}."]
    rows = [("row", [Shown(name), Shown(about)]) for name, about in entries]
    _write_table(book, sheet, [Column("Sheet"), Column("Holds")], rows, notes)
    sheet.freeze_panes(_HEADER_ROW + 1, 0)
    for row, (name, _) in enumerate(entries, _HEADER_ROW + 1):
        sheet.write_url(row, 0, f"internal:'{name}'!A1", book.format("link"), name)
