import datetime as dt

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from stpm import InputError
from stpm.support.provenance import recording
from stpm.support.tables import read_table

CLEAN = "site,date,area (ha)\nPeña,2005-03-14,1234.5\nNA,2005-04-01,0.25\n007,2005-04-02,3\n"
SAVED = {
    "clean": CLEAN.encode(),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.encode("utf-16"),
    "utf16 without a mark": CLEAN.encode("utf-16-le"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "accents apart": CLEAN.replace("ñ", "n\u0303").encode(),
    "two encodings": "# 20 °C\n".encode("cp1252") + CLEAN.encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "excel hint": ("sep=;\n" + CLEAN.replace(",", ";")).encode(),
    "thousands": CLEAN.replace("1234.5", '"1,234.5"').encode(),
    "spaced thousands": CLEAN.replace("1234.5", "1 234.5").encode(),
    "title": ("Land, as surveyed\n\n" + CLEAN).encode(),
    "padded title": ("Land,,\n,,\n" + CLEAN).encode(),
    "remarks": ('# from the 5" map\n' + CLEAN + "# end\n").encode(),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n").encode(),
    "spaces and case": CLEAN.replace(",", " , ").replace("site", " SITE").encode(),
    "spaced quotes": CLEAN.replace(",1234.5", ', "1,234.5" ').encode(),
    "trailing commas": CLEAN.replace("\n", ",,\n").encode(),
    "units below": CLEAN.replace(" (ha)\n", "\n,,ha\n").encode(),
    "labeled units below": CLEAN.replace(" (ha)\n", "\ntext,YYYY-MM-DD,[ha]\n").encode(),
    "units in a remark": CLEAN.replace(" (ha)\n", "\n#,,ha\n").encode(),
    "units above": ("Land\nUnits,,(hectares)\n" + CLEAN.replace(" (ha)", "")).encode(),
    "group heading": (",,Surveyed (ha)\n" + CLEAN.replace(" (ha)", "")).encode(),
    "units twice": CLEAN.replace("(ha)\n", "(ha)\n,,hectares\n").encode(),
    "dashes for no unit": CLEAN.replace("(ha)\n", "(ha)\n,,-\n").encode(),
    "code fence": f"```csv\n{CLEAN}```\n".encode(),
    "full width": CLEAN.replace("(ha)", "\uff08ha\uff09")
    .replace("1234.", "123\uff14\uff0e")
    .encode(),
    "row numbers": ("#," + CLEAN.replace("\n", "\n1,", 3)).encode(),
    "invisible characters": CLEAN.replace(",", "\u200b,").encode(),
    "repeated header": CLEAN.replace("NA,", "site,date,area (ha)\nNA,").encode(),
}


def table_of(tmp_path, content, **options):
    path = tmp_path / "t.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(path, **options)


@pytest.mark.parametrize("expect", [(), ("site", "area")])
@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(tmp_path, form, expect):
    table = table_of(tmp_path, SAVED[form], expect=expect)
    assert table.text("site").tolist() == ["Peña", "NA", "007"]
    assert table.numbers("area", to="m2").tolist() == [12_345_000, 2_500, 30_000]
    assert table.dates("date").strftime("%F").tolist() == ["2005-03-14", "2005-04-01", "2005-04-02"]


def test_a_workbook_is_read_from_the_sheet_that_has_the_columns(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx", {"default_date_format": "d/m/yy"}) as book:
        book.add_worksheet("Notes").write(0, 0, "About")
        sheet = book.add_worksheet("Land")
        sheet.write(1, 1, "A title")
        sheet.write_row(3, 1, ["Site", "Date", "Acres"])
        sheet.write_row(4, 1, [12, dt.datetime(2005, 3, 4, 13), 1.234])
    table = read_table(tmp_path / "t.xlsx", expect=["site", "acres"])
    assert table.text("site").tolist() == ["12"]
    assert table.numbers("acres").tolist() == [1.234]
    assert table.dates("date")[0] == pd.Timestamp("2005-03-04 13:00")
    assert table.where(0, "acres") == "t.xlsx, sheet 'Land', row 5, column 'Acres'"
    with pytest.raises(InputError, match="any of the sheets 'Notes' and 'Land'"):
        read_table(tmp_path / "t.xlsx")


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("3/14/2005", "2005-03-14"),
        ("14/03/2005 13:30", "2005-03-14 13:30"),
        ("03.04.2005", "2005-04-03"),
        ("14-Mar-89", "1989-03-14"),
        ("Monday, March 14, 2005", "2005-03-14"),
        ("20050314", "2005-03-14"),
        ("2005/3/14 1:00 PM", "2005-03-14 13:00"),
        ("2005-03-14 12:15 AM", "2005-03-14 00:15"),
        ("2005-03-14 24:00", "2005-03-15"),
        ("2005-03-14T06:00:00-05:00", "2005-03-14 06:00"),
    ],
)
def test_date_spellings(tmp_path, written, meant):
    assert table_of(tmp_path, f'date,n\n"{written}",1\n').dates("date")[0] == pd.Timestamp(meant)


@pytest.mark.parametrize(
    ("content", "read", "message"),
    [
        ("a,b\n03/04/2005,1\n", "dates", "row 2, column 'a'.*day or the month first"),
        ("a,b\n13/04/2005,1\n04/13/2005,1\n", "dates", "row 3.*has the day first"),
        ("a,b\n2005-02-30,1\n", "dates", "'2005-02-30' is not a date"),
        ("a;b\n1.234;x\n5;y\n", "numbers", "decimal mark or a thousands separator"),
        ("a\tb\n1,234\tx\n", "numbers", "decimal mark or a thousands separator"),
        ("a;b\n1.5;x\n2,5;y\n", "numbers", "row 3.*decimal comma, but other cells"),
        ("a,b\n1,x\n\n12 ac,y\n", "numbers", "row 4, column 'a': '12 ac' is not a number"),
        ("a,b\ninf,x\n", "numbers", "'inf' is not a number"),
        ("a,b\n1,x\n,y\n", "numbers", "row 3.*the value is missing"),
        ("a,b\n1,x\n1,234,y\n", "numbers", "row 3: the row has 3 cells"),
        ('a,b\n1,"x\n2,y\n', "numbers", "quotation mark that is never closed"),
        ("a,b\n1,Alder Run\n2,Birch\0 Creek\n", "numbers", "line 3: there is a NUL character"),
        ("a,A\n1,2\n", "numbers", "2 columns are named 'a'"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused_with_its_place(tmp_path, content, read, message):
    with pytest.raises(InputError, match=message):
        getattr(table_of(tmp_path, content, expect=["a"]), read)("a")


def test_another_column_settles_the_decimal_mark(tmp_path):
    assert table_of(tmp_path, "a;b\n1.234;0,5\n").numbers("a").tolist() == [1234]
    assert table_of(tmp_path, "a;b\n1.234;0.5\n").numbers("a").tolist() == [1.234]


def test_one_column_of_decimal_commas_is_not_split(tmp_path):
    table = table_of(tmp_path, "volume (MG)\n51,47\n0,05\n", expect=["volume"])
    assert table.numbers("volume").tolist() == [51.47, 0.05]


def test_a_gap_is_nan_only_on_request(tmp_path):
    values = table_of(tmp_path, "a,b\n1,x\nNA,y\n").numbers("a", missing=True)
    np.testing.assert_array_equal(values, [1, np.nan])


def test_names_that_differ_in_case_or_spacing_are_one_name(tmp_path):
    names = table_of(tmp_path, "a,b\nBig Run,1\nbig  RUN,1\n'=1+1,2\n").names("a")
    assert list(names) == ["Big Run", "Big Run", "=1+1"]


def test_a_title_that_says_synthetic_is_recorded(tmp_path):
    with recording() as record:
        table_of(tmp_path, "# Synthetic rain, seed 1\na,b\n1,2\n")
    assert record.synthetic == ["t.csv: Synthetic rain, seed 1"]


def test_a_row_that_is_commented_out_is_left_out_with_a_warning(tmp_path):
    with recording() as record:
        table = table_of(tmp_path, "a,b\n#5 Outfall,1\n# Old,2\n# a remark,\n", expect=["a"])
    assert table.text("a").tolist() == ["#5 Outfall"]
    assert record.warnings == ["t.csv: left out 1 row starting with '#': 3."]


def test_a_formulas_error_is_not_a_blank(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        book.add_worksheet("Notes")
        sheet = book.add_worksheet("Values")
        sheet.write_column(0, 0, ["site", "A", "B"])
        sheet.write_column(0, 1, ["value", 1])
        sheet.write_formula(2, 1, "=1/0", None, "#DIV/0!")
    with pytest.raises(InputError, match="row 3, column 'value': '#DIV/0!' is not a number"):
        read_table(tmp_path / "t.xlsx").numbers("value", missing=True)
    with pytest.raises(InputError, match="'#N/A' is not a number"):
        table_of(tmp_path, "a,b\nx,#N/A\n", expect=["a"]).numbers("b", missing=True)


def warnings_of(tmp_path, content, check=lambda table: None):
    with recording() as record:
        check(table_of(tmp_path, content, expect=["site"]))
    return " ".join(record.warnings)


def test_a_short_row_that_is_commented_out_is_named_but_a_sentence_is_not(tmp_path):
    content = "site,cover,acres,segment\nA,paved,1,x\n# 5 Ditch,paved,500\n# by hand, in May\n"
    assert warnings_of(tmp_path, content) == "t.csv: left out 1 row starting with '#': 3."


def test_a_row_of_units_that_contradicts_the_header_is_refused(tmp_path):
    with pytest.raises(InputError, match="header says 'mg/L', but the row of units says 'ug/L'"):
        table_of(tmp_path, ",ug/L\nsite,zinc (mg/L)\nA,5\n")


def test_a_unit_that_may_span_columns_is_named(tmp_path):
    assert "gives none for 'lead'" in warnings_of(tmp_path, ",ug/L,\nsite,zinc,lead\nA,5,6\n")


def test_a_code_in_the_first_row_is_not_a_unit(tmp_path):
    assert table_of(tmp_path, "site,rain\nA,M\nB,1\n").text("rain").tolist() == ["M", "1"]


@pytest.mark.parametrize(
    "ending",
    [
        "ERROR: INCOMPLETE DATA\n",
        'C,"3ERROR: INCOMPLETE DATA - THE RESULTS FOR THIS REQUEST ARE NOT COMPLETE',
        "# Results truncated at 2 rows\n",
        "Row limit reached, 2 of 900, try again\n",
        "<html><body>504 Gateway Time-out</body></html>",
    ],
)
def test_a_download_that_says_it_was_cut_off_is_refused(tmp_path, ending):
    with pytest.raises(InputError, match="was cut off"):
        table_of(tmp_path, f"site,n\nA,1\nB,2\n{ending}")


def test_a_file_that_stops_short_is_named(tmp_path):
    assert "row 3: the file ends in the middle" in warnings_of(tmp_path, "site,a,b\nA,10,1\nB,2")
    assert "Excel's row limit" in warnings_of(tmp_path, "site,a\n" + "A,1\n" * 65_535)
    assert not warnings_of(tmp_path, "site,a,note\nA,10,\nB,2,data incomplete")


def test_unread_columns_that_could_matter_are_named(tmp_path):
    content = (
        "OBJECTID,site,acres,acres_2,segmnet,AreaFactor,Owner,flag,Depth,notes\n"
        "1,A,2,3,x,0.5,City,,4,checked\n"
    )
    read = ["site", 2, "segment"]
    said = warnings_of(tmp_path, content, lambda t: t.warn_of_unread(read, words=["depth"]))
    assert "'segmnet' is not used. Did you mean 'segment'?" in said
    assert "the columns 'acres_2', 'AreaFactor' and 'Depth' are not used" in said


def test_a_total_row_is_refused_unless_it_is_the_only_name(tmp_path):
    with pytest.raises(InputError, match="row 3, column 'site': 'Total Birch' looks like a total"):
        table_of(tmp_path, "site,n\nBirch,1\nTotal Birch,1\n").refuse_totals("site", "a site")
    table_of(tmp_path, "site,n\nWhole watershed,1\n").refuse_totals("site", "a site")


def test_a_column_of_units_is_used_and_may_not_contradict_the_header(tmp_path):
    table = table_of(tmp_path, "site,depth,unit\nA,25.4,mm\nB,2,\nC,1,ft\n")
    assert table.numbers("depth", to="in").tolist() == pytest.approx([1, 2, 12])
    for header in ("acres", "area (ac)"):
        with pytest.raises(InputError, match="row 3, column 'Units': the unit is given as ha"):
            table_of(tmp_path, f"{header},Units\n1,ac\n1,ha\n").numbers(0, to="acre")


@pytest.mark.parametrize(
    ("title", "stated"),
    [
        ("All areas in hectares", "hectares"),
        ("Land cover (square meters), 2021", "square meters"),
        ("Units: sq mi", "sq mi"),
        ("Tabulated in ha", "ha"),
        ("All values square feet unless noted", "square feet"),
        ("Parcels over 2 hectares", None),
        ("Land in acres", None),
        ("Land in Hampton, within 5 km", None),
    ],
)
def test_a_unit_in_the_title_is_named(tmp_path, title, stated):
    content = f"{title}\nsite,cover,area\nA,paved,1\n"
    said = warnings_of(tmp_path, content, lambda table: table.numbers("area", to="acre"))
    assert f"the title says '{stated}'" in said if stated else not said


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ("site,n\nA,1\nB,2\nsite,n\nA,1\nB,2\n", "5, 6 (the same as 2, 3)"),
        ("site,n\nA,1\nB,2\nA,1\n", "4 (the same as 2)"),
        ("FID,site,n\n1,A,1\n2,B,2\n3,A,1\n4,B,2\n", "4, 5 (the same as 2, 3)"),
        ("FID,site,n\n1,A,1\n2,A,1\n3,B,2\n", None),
        ("site\n1\n2\n1\n2\n5\n2\n1\n", None),
    ],
)
def test_rows_that_were_pasted_twice_are_named(tmp_path, content, named):
    said = warnings_of(tmp_path, content, lambda table: table.warn_of_repeats())
    assert f"will count twice: {named}" in said if named else not said


@pytest.mark.parametrize(
    "content",
    ["area (ac)\n640", "AREA_SQFT\n27878400", "Area_sq_mi\n1", "area,unit\n258.9988,ha"],
)
def test_an_area_in_any_stated_unit_serves_for_acres(tmp_path, content):
    table = table_of(tmp_path, content, expect=["acres"])
    assert table.numbers("acres", to="acre") == pytest.approx([640])


def test_a_number_in_an_unknown_unit_does_not_pass_for_one_in_the_usual_unit(tmp_path):
    for content in ("area\n640", "area,unit\n640,cells"):
        assert table_of(tmp_path, content).find("acres") is None
    said = warnings_of(tmp_path, "site,depth,unit\nA,1,mils", lambda t: t.numbers(1, to="in"))
    assert "read in 'in' where 'unit' has the unknown 'mils'" in said


def test_a_header_or_a_unit_in_a_remark_is_not_passed_over(tmp_path):
    content = "# site,zinc\nA,50000\n# All values ug/L\n"
    with recording() as record:
        table_of(tmp_path, content, expect=["site", "zinc"]).numbers("zinc", to="mg/L")
    assert "the title says 'ug/L'" in record.warnings[0]


@pytest.mark.parametrize(
    ("header", "cell"),
    [("SUM_Acres", 2), ("Acres_sum", 2), ("Sum of acres", 2), ("SUM_AREA_SQFT", 87_120)],
)
def test_a_summed_field_serves_as_the_acres(tmp_path, header, cell):
    (path := tmp_path / "t.csv").write_text(f"FREQUENCY,{header}\n7,{cell}\n")
    assert read_table(path, expect=["acres"]).numbers("acres", to="acre") == pytest.approx([2])


def test_an_area_in_the_map_s_own_unit_is_not_taken_for_acres(tmp_path):
    (path := tmp_path / "t.csv").write_text("FREQUENCY,SUM_Shape_Area\n7,8094\n")
    with pytest.raises(InputError, match="If 'SUM_Shape_Area' is the one, head it with its unit"):
        read_table(path).require("acres")


def test_wide_letters_in_a_name_are_plain_ones(tmp_path):
    (path := tmp_path / "t.csv").write_text("analyte,n\n\uff34\uff30,1\n", "utf-8")
    assert list(read_table(path).names("analyte")) == ["TP"]
