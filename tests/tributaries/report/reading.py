"""Reads a written report back, with none of the code that wrote it."""

import zipfile
from dataclasses import dataclass, field
from decimal import Decimal
from html.parser import HTMLParser
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest

DASH = "\N{EN DASH}"
W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"


@dataclass
class PageTable:
    caption: str = ""
    headers: list = field(default_factory=list)
    rows: list = field(default_factory=list)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tables, self.tags, self.ids, self.links, self.text = [], set(), [], [], ""
        self._since, self._row, self._caption = 0, [], ""
        self.feed(html)

    @classmethod
    def of(cls, folder):
        return cls((folder / "report.html").read_text("utf-8"))

    def table(self, *words, without=None):
        tables = [each for each in self.tables if not (without and without in each.caption)]
        (found,) = [each for each in tables if all(word in each.caption for word in words)]
        return found

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        self.tags.add(tag)
        self.ids += [attrs["id"]] if "id" in attrs else []
        self.links += [attrs[name] for name in ("href", "src") if name in attrs]
        if tag in ("td", "th", "figcaption"):
            self._since = len(self.text)
        elif tag == "table":
            self.tables.append(PageTable(self._caption))
        elif tag == "tr":
            self._row = []

    def handle_data(self, data):
        if self.lasttag != "style":
            self.text += data

    def handle_endtag(self, tag):
        if tag == "figcaption":
            self._caption = self.text[self._since :]
        elif tag in ("td", "th"):
            self._row.append(self.text[self._since :])
        elif tag == "tr":
            self.tables[-1].rows.append(self._row)
        elif tag == "thead":
            self.tables[-1].headers, self.tables[-1].rows = self._row, []


class WordFile:
    table = Page.table

    def __init__(self, folder):
        with zipfile.ZipFile(folder / "report.docx") as archive:
            self.parts = {name: archive.read(name) for name in archive.namelist()}
        self.body = self.xml("word/document.xml").find(f"{W}body")
        self.tables = []
        for caption, table in zip(self.body, self.body[1:], strict=False):
            if table.tag == f"{W}tbl":
                self.tables.append(found := PageTable(text_of(caption)))
                for row in table.iter(f"{W}tr"):
                    cells = [text_of(cell) for cell in row.iter(f"{W}tc")]
                    if row.find(f"{W}trPr/{W}tblHeader") is None:
                        found.rows.append(cells)
                    else:
                        found.headers = [cell.replace("\n", " ") for cell in cells]

    def xml(self, name):
        return ElementTree.fromstring(self.parts[name])

    def styled(self, name):
        """Return the text of each paragraph in the style of this name."""
        styles = self.xml("word/styles.xml").iter(f"{W}style")
        (id_,) = [s.get(f"{W}styleId") for s in styles if values(s, "name") == [name]]
        return [text_of(p) for p in self.body.iter(f"{W}p") if values(p, "pStyle") == [id_]]

    def margins(self, kind):
        """Return each "header" or "footer"."""
        return [self.xml(name) for name in self.parts if name.startswith(f"word/{kind}")]


def values(element, tag, attribute="val"):
    return [each.get(W + attribute) for each in element.iter(W + tag)]


def fields(element):
    return [each.text.strip() for each in element.iter(f"{W}instrText")]


def text_of(element):
    marks = {f"{W}br": "\n", f"{W}tab": "\t"}
    pieces = (piece for run in element.iter(f"{W}r") for piece in run)
    return "".join(p.text or "" if p.tag == f"{W}t" else marks.get(p.tag, "") for p in pieces)


def word_like_page(folder):
    """Return the Word file, having checked that it has every table of the page, cell for cell."""
    word = WordFile(folder)
    assert word.tables == Page.of(folder).tables
    return word


def assert_columns(table, frame, columns):
    """Each column of the table, by its header, shows the column of a CSV file that is named."""
    for header, name in columns.items():
        texts = [row[table.headers.index(header)] for row in table.rows[: len(frame)]]
        if pd.api.types.is_numeric_dtype(frame[name]):
            assert [text != DASH for text in texts] == frame[name].notna().tolist()
            assert_shows([text for text in texts if text != DASH], frame[name].dropna())
        else:
            assert texts == frame[name].tolist()


def workbook(folder):
    return openpyxl.load_workbook(folder / "report.xlsx")


def sheet_rows(sheet):
    """Return the rows under the header as dictionaries, up to the first empty row."""
    header, *rows = sheet.iter_rows(min_row=4, values_only=True)
    names = [name.replace("\n", " ") for name in header]
    end = next((at for at, row in enumerate(rows) if all(v is None for v in row)), len(rows))
    return [dict(zip(names, row, strict=True)) for row in rows[:end]]


def assert_shows(texts, values):
    """Each text is its value, rounded to the last digit shown, and has three digits or more."""
    for text, value in zip(texts, values, strict=True):
        number = Decimal(text.replace(",", ""))
        half = 10.0 ** number.as_tuple().exponent / 2
        assert abs(float(number) - value) <= half * (1 + 1e-9), (text, value)
        assert half <= abs(value) / 199 or half <= 0.05 or value == int(value), (text, value)


def same(values):
    return pytest.approx(list(values), rel=1e-11)  # the CSV files have twelve digits


def row_of(table, *first):
    (row,) = [row for row in table.rows if row[: len(first)] == list(first)]
    return row[len(first) :]


class Written:
    def __init__(self, folder):
        self.folder, self.page, self.book = folder, Page.of(folder), workbook(folder)

    def csv(self, name):
        return pd.read_csv(self.folder / f"{name}.csv")

    def sheet(self, name):
        return pd.DataFrame(sheet_rows(self.book[name]))


def assert_grid(written, caption, sheet, grid):
    """The page's table and the sheet each hold `grid`, with nothing where it has nothing."""
    shown = written.page.table(caption)
    held = written.sheet(sheet)
    assert sorted(row[0] for row in shown.rows) == sorted(grid.index)
    for (name, *texts), cells in zip(shown.rows, held.to_numpy(), strict=True):
        values = grid.loc[name]
        assert [text != DASH for text in texts] == values.notna().tolist()
        assert_shows([text for text in texts if text != DASH], values.dropna())
        assert [cell for cell in cells[1:] if pd.notna(cell)] == same(values.dropna())
