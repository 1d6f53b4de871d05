"""What Excel and ArcGIS save."""

import re
import zipfile

import openpyxl
import pandas as pd
import pyogrio
import pytest
import xlsxwriter

from stpm import InputError
from stpm.support.provenance import recording
from stpm.support.tables import read_table

EXPECT = ["site", "acres", "segment"]


def saved(path, change=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(path / "t.xlsx")
    return path / "t.xlsx"


def hide_old(book):
    book["Old"].sheet_state = "hidden"


def test_a_hidden_sheet_is_read_only_by_name(tmp_path):
    old, new = [EXPECT, ["A", 1, "x"]], [EXPECT[:2], ["A", 2]]
    path = saved(tmp_path, hide_old, Old=old, New=new)
    with recording() as record:
        assert read_table(path, expect=EXPECT).numbers("acres").tolist() == [2]
    assert (record.sheets, record.warnings) == ({path: ["New"]}, [])
    assert read_table(path, sheet="old").numbers("acres").tolist() == [1]
    with pytest.raises(InputError, match="on the hidden 'Old'"):
        read_table(saved(tmp_path, hide_old, Old=old, Notes=[["About"]]), expect=EXPECT)


def test_a_second_likely_sheet_and_hidden_rows_are_named(tmp_path):
    def filter_out(book):
        book["Old"].row_dimensions[3].hidden = True

    old, new = [EXPECT, ["A", 1, "x"], ["B", 1, "x"]], [EXPECT[:2], ["A", 2]]
    with recording() as record:
        assert len(read_table(saved(tmp_path, filter_out, Old=old, New=new), expect=EXPECT)) == 2
    assert "the sheet 'Old' is read, and not 'New'" in record.warnings[0]
    assert "1 row is hidden or filtered out, but still read: 3" in record.warnings[1]


def test_a_formula_with_no_stored_value_is_refused_where_it_is_needed(tmp_path):
    table = read_table(saved(tmp_path, Land=[EXPECT, ["A", 1, "x"], ["B", "=25*2", "=A2"]]))
    assert list(table.names("site")) == ["A", "B"]
    with pytest.raises(InputError, match=r"row 3, column 'acres': .* formula with no stored value"):
        table.numbers("acres", missing=True)
    with pytest.raises(InputError, match="formula with no stored value"):
        table.names("segment", blanks=True)


def test_the_zero_that_stands_in_for_a_formula_is_not_its_value(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["stored", "not stored", "zero"])
        sheet.write_formula(1, 0, "=25*2", None, 50)
        sheet.write_row(1, 1, ["=25*2", 0])
    table = read_table(tmp_path / "t.xlsx")
    assert [table.numbers("stored")[0], table.numbers("zero")[0]] == [50, 0]
    with pytest.raises(InputError, match="formula with no stored value"):
        table.numbers("not stored")


def test_merged_names_and_units_apply_to_every_cell_but_numbers_do_not(tmp_path):
    def merge(book):
        for cells in ("B1:C1", "A3:A4", "B3:B4"):
            book["Land"].merge_cells(cells)

    rows = [[None, "ug/L"], ["site", "zinc", "lead"], ["A", 1, 2000], [None, None, 3000]]
    table = read_table(saved(tmp_path, merge, Land=rows), expect=["site"])
    assert list(table.names("site")) == ["A", "A"]
    assert table.numbers("lead", to="mg/L").tolist() == [2, 3]
    assert table.text("zinc", blanks=True).tolist() == ["1", ""]


def without_dimension(path):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, xml in parts.items():
            archive.writestr(name, re.sub(rb"<dimension [^>]*>", b"", xml))


@pytest.mark.parametrize("cell", ["AU1048576", "XFD1000000", "F1048576"])
def test_a_far_stray_cell_is_refused_unread_unless_it_is_empty_or_elsewhere(tmp_path, cell):
    path = tmp_path / "t.xlsx"
    with xlsxwriter.Workbook(path) as book:
        for name in ("Land", "Notes"):
            book.add_worksheet(name).write_column("A1", ["site", "A"])
        book.get_worksheet_by_name("Land").write_blank(cell, None, book.add_format({"bold": 1}))
        book.get_worksheet_by_name("Notes").write(cell, "stray")
    without_dimension(path)
    with pytest.raises(InputError, match="sheet 'Notes': a stray cell far from the table"):
        read_table(path, sheet="Notes")
    assert len(read_table(path, sheet="Land")) == 1
    with recording() as record:
        assert len(read_table(path, expect=["site"])) == 1
    assert "and not 'Notes'" in record.warnings[0]


@pytest.fixture
def dbase(tmp_path):
    def write(encoding="UTF-8"):
        frame = pd.DataFrame(
            {
                "site": ["Peña", "007", "Gone"],
                "cover": [21.0, 41.0, 1.0],
                "acres": [1234.5, None, 1.0],
                "concentrat": ["urban", "", ""],
            }
        )
        pyogrio.write_dataframe(frame, tmp_path / "t.dbf", "t", "ESRI Shapefile", encoding)
        return tmp_path / "t.dbf"

    return write


@pytest.mark.parametrize(
    ("encoding", "stated"), [("UTF-8", True), ("UTF-8", False), ("CP1252", False), ("CP850", True)]
)
def test_a_dbase_file_reads_as_gdal_wrote_it(dbase, encoding, stated):
    path = dbase(encoding)
    path.write_bytes(path.read_bytes().replace(b" Gone", b"*Gone"))  # marked as deleted
    if not stated:
        path.with_suffix(".cpg").unlink(missing_ok=True)
    table = read_table(path, expect=["site", "concentration"])
    assert list(table.names("site")) == ["Peña", "007"]
    assert list(table.names("cover")) == ["21", "41"]
    assert table.numbers("acres", missing=True) == pytest.approx(
        [1234.5, float("nan")], nan_ok=True
    )
    assert table.text("concentration", blanks=True).tolist() == ["urban", ""]


def test_a_dbase_file_that_is_not_whole_is_refused(dbase):
    path = dbase()
    content = path.read_bytes()
    for kept, message in [(-30, "holds 2 of its 3 records"), (70, "damaged"), (5, "damaged")]:
        path.write_bytes(content[:kept])
        with pytest.raises(InputError, match=message):
            read_table(path)


@pytest.mark.parametrize(
    ("style", "value", "warns"),
    [
        ("font", openpyxl.styles.Font(strike=True), True),
        ("number_format", '"<"0.0', True),
        ("number_format", '0.0" U"', True),
        ("font", openpyxl.styles.Font(bold=True, strike=False), False),
        ("number_format", "[<10]0.0;[>=10]0", False),
    ],
)
def test_formatting_that_changes_what_a_cell_says_gets_a_warning(tmp_path, style, value, warns):
    rows = [EXPECT, ["A", 1, "x"], ["B", 2, "x"]]
    path = saved(tmp_path, lambda book: setattr(book["Land"]["B3"], style, value), Land=rows)
    with recording() as record:
        read_table(path, expect=EXPECT)
    assert ["such as '<': 3." in each for each in record.warnings] == [True] * warns
