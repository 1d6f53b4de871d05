import io
import itertools
import math
from datetime import date, datetime
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from stpm import __version__
from stpm.support.provenance import Provenance
from tests.tributaries.report.reading import Page, sheet_rows, workbook
from tributaries.plots import style
from tributaries.report import Chart, Column, Report, Section, Table, Total, write
from tributaries.report.cells import shown, shown_rows
from tributaries.report.figures import png
from tributaries.report.names import Names, slug

AWKWARD = ["<i>C&D $x^$ [/b]", "=1+1", "../Up/Down: 2", "{=1}", "https://a.invalid", "007"]


def written(folder, *blocks, provenance=None):
    sections = [Section("Summary", blocks)]
    write(Report("Title", sections, provenance or Provenance(), folder), folder)
    return folder


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0.0"), (28.14, "28.1"), (99.8686, "99.87"), (99.998, "99.9980"), (100, "100.0")],
)
def test_reductions_keep_two_digits_of_what_is_left(value, text):
    assert shown(value, Column("", "reduction")).text == text


@given(st.floats(99, 100, exclude_max=True))
def test_no_reduction_rounds_up_to_100(value):
    assert float(shown(value, Column("", "reduction")).text) < 100


@pytest.mark.parametrize(
    ("cells", "texts", "formats"),
    [
        ([0.0021, 0.00084, 126, 30], ["0.00210", "0.000840", "126", "30"], "#,##0.000000"),
        ([12.3, 8.4e-7, 126, 30], ["1.23e+01", "8.40e-07", "1.26e+02", "30"], "0.00E+00"),
        ([0.0021, 0.5, 6.4e-5, 30], ["2.10e-03", "5.00e-01", "6.4e-05", "30"], "0.00E+00"),
        ([2e7, 0.5, 1.5e6, 30], ["20,000,000", "0.500", "1,500,000", "30"], "#,##0.000"),
    ],
)
def test_a_row_has_one_notation_but_for_its_counts(cells, texts, formats):
    columns = [Column("a", "number", "cfs"), Column("b", "number"), Column("c", "stated", "ug/L")]
    (row,) = shown_rows(Table("", [*columns, Column("d", "number", decimals=0)], [cells]))
    assert [cell.text for cell in row] == texts
    assert row[1].excel_format == formats


@pytest.mark.parametrize(("unit", "text"), [("lb", "1.60e-01"), ("", "0.160")])
def test_a_column_keeps_one_notation_if_it_has_one_unit(unit, text):
    first, _ = shown_rows(Table("", [Column("a", "number", unit)], [[0.16], [2e-7]]))
    assert first[0].text == text


def test_a_ragged_table_is_refused():
    with pytest.raises(ValueError, match="does not match"):
        Table("Loads", [Column("a")], [[1, 2]])


def test_workbook_holds_real_values_under_frozen_headers_with_units(tmp_path):
    columns = [Column("Day"), Column("Load", "number", "lb/d"), Column("Met")]
    rows = [[date(2005, 3, 4), 1 / 3, np.True_], Total(["Total", math.nan, math.inf])]
    sheet = workbook(written(tmp_path, Table("Loads", columns, rows)))["Loads"]
    assert sheet_rows(sheet) == [
        {"Day": datetime(2005, 3, 4), "Load (lb/d)": 1 / 3, "Met": "Yes"},
        {"Day": "Total", "Load (lb/d)": None, "Met": "\N{INFINITY}"},
    ]
    assert sheet.freeze_panes == "B5"
    assert sheet["B5"].number_format == "#,##0.000"
    assert sheet["A6"].font.bold


def test_tables_with_keys_share_a_sheet(tmp_path):
    tables = [
        Table(name, [Column("Acres", "number")], [[acres]], sheet="Land", keys={"Stream": name})
        for name, acres in [("A", 1), ("B", 2)]
    ]
    rows = sheet_rows(workbook(written(tmp_path, *tables))["Land"])
    assert rows == [{"Stream": "A", "Acres": 1}, {"Stream": "B", "Acres": 2}]


def test_text_stays_text(tmp_path):
    def draw(ax):
        for name in AWKWARD:
            ax.plot([1, 2], label=style.plain(name))
        style.finish(ax, title=AWKWARD[0], ylabel=AWKWARD[0])

    tables = [Table(name, [Column(name)], [[name]]) for name in [*AWKWARD, "<r>a&b</r>"]]
    out = written(tmp_path / "out", Section(AWKWARD[0], [*tables, Chart("", draw, AWKWARD[2])]))
    page, book = Page.of(out), workbook(out)
    assert "i" not in page.tags
    for name, table, sheet in zip(AWKWARD, page.tables, book.worksheets[1:], strict=False):
        assert (table.headers, table.rows) == ([name], [[name]])
        assert (sheet["A5"].value, sheet["A5"].data_type) == (name, "s")
    assert book.worksheets[-1]["A5"].value.strip() == "<r>a&b</r>"
    assert {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*.*")} == {
        "out/report.html",
        "out/report.xlsx",
        "out/figures/up-down-2.png",
    }


@given(st.lists(st.text(), max_size=6))
def test_names_are_safe_and_distinct(texts):
    files, sheets = Names(), Names()
    slugs = [files.slug(text) for text in texts * 2]
    titles = [sheets.sheet(text).casefold() for text in texts * 2]
    assert len(set(slugs)) == len(set(titles)) == 2 * len(texts)
    assert all(Path(each).name == each and each.isascii() for each in slugs)
    assert not set("".join(titles)) & set("[]:*?/\\'")


def test_file_names_avoid_windows_devices_and_long_paths():
    assert slug("NUL") == "nul-1"
    assert len(slug("x" * 300 + " flow")) <= 80
    assert slug("x" * 300 + " flow").endswith("-flow")


def test_a_long_table_is_cut_on_the_page_but_whole_in_the_workbook(tmp_path, monkeypatch):
    monkeypatch.setattr("tributaries.report.page.MOST_PAGE_ROWS", 3)
    rows = [["a"], ["b"], ["c"], ["d"], Total(["Total"])]
    written(tmp_path, Table("Long", [Column("n", "number")], rows))
    page = Page.of(tmp_path)
    assert page.table("Long").rows == [["a"], ["b"], ["Total"]]
    assert "shows 3 of 5 rows" in page.text
    assert len(sheet_rows(workbook(tmp_path)["Long"])) == 5


def test_synthetic_inputs_come_first_and_the_record_last(tmp_path):
    provenance = Provenance({tmp_path / "land.csv": "ab" * 32}, ["Look here."], ["Made-up rain."])
    written(tmp_path, "The answer.", provenance=provenance)
    text = Page.of(tmp_path).text
    order = ["Made-up rain.", "The answer.", __version__, "land.csv", "ab" * 32, "Look here."]
    assert sorted(order, key=text.index) == order
    assert all("synthetic" in sheet["A2"].value for sheet in workbook(tmp_path))


def test_every_warning_is_on_the_page(tmp_path):
    warnings = [f"Warning {n}." for n in range(1000)]
    written(tmp_path, provenance=Provenance(warnings=warnings))
    assert Page.of(tmp_path).table("Warnings").rows == [[each] for each in warnings]


def test_figures_are_page_wide_stamped_and_leave_matplotlib_alone():
    before = dict(mpl.rcParams)
    plain, stamped = (
        Image.open(io.BytesIO(png(lambda ax: ax.set_axis_off(), mark=mark)))
        for mark in ("", "rests on placeholders")
    )
    assert plain.width / plain.info["dpi"][0] == pytest.approx(6.5, abs=0.01)
    assert plain.convert("L").getextrema() == (255, 255)
    assert stamped.convert("L").getextrema()[0] < 128
    assert dict(mpl.rcParams) == before


def test_letters_that_the_font_lacks_give_one_warning_on_the_page(tmp_path):
    written(tmp_path, Chart("", lambda ax: style.finish(ax, title="多摩川"), "name"))
    ((warning,),) = Page.of(tmp_path).table("Warnings").rows
    assert "lacks some letters" in warning


def test_neighboring_colors_differ_in_gray():
    grays = [Image.new("RGB", (1, 1), c).convert("L").getpixel((0, 0)) for c in style.PALETTE]
    assert min(abs(a - b) for a, b in itertools.combinations(grays, 2)) >= 20  # of 255
