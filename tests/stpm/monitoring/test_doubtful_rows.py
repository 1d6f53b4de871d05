"""Rows and columns of a samples file that must not pass in silence."""

import pytest

from stpm import InputError
from stpm.monitoring import read_samples
from stpm.support.provenance import recording

HEADER = "site,date,analyte,result,unit"
ROW = "A,2021-01-15,Cu,10,ug/L"


def read(folder, lines, **options):
    (folder / "s.csv").write_text("\n".join(lines) + "\n")
    with recording() as record:
        samples = read_samples(folder / "s.csv", **options)
        samples.warn_of_doubts()
    return samples, " ".join(record.warnings)


@pytest.mark.parametrize("unit", ["RL Units", "RL_UOM"])
def test_a_limit_is_in_the_unit_beside_it(tmp_path, unit):
    lines = [f"{HEADER},RL,{unit}", f"{ROW},1,ug/L", "B,2021-01-15,Cu,ND,ug/L,0.03,mg/L"]
    assert read(tmp_path, lines, unit="ug/L")[0].results["high"].tolist() == [10, 30]


def test_a_few_rows_with_too_many_cells_are_set_aside(tmp_path):
    long = "Creek, upper,2021-01-15,Cu,500,ug/L"
    samples, warnings = read(tmp_path, [HEADER, long, *[ROW] * 99])
    assert samples.results["high"].tolist() == [10] * 99
    aside = samples.set_aside[["row", "reason"]].to_numpy().tolist()
    assert aside == [[2, "more cells than the header"]]
    assert "left out 1 row with too many cells: 2" in warnings
    with pytest.raises(InputError, match="row 2: the row has 6 cells"):
        read(tmp_path, [HEADER, long, *[ROW] * 9])


@pytest.mark.parametrize("label", ["Rinsate", "DI water", "90th percentile"])
def test_a_row_that_is_no_sample_is_set_aside(tmp_path, label):
    assert len(read(tmp_path, [HEADER, ROW, f"{label},,Cu,99,ug/L"])[0].results) == 1


@pytest.mark.parametrize(
    ("lines", "warning"),
    [
        ([f"{HEADER},Usable", f"{ROW},Y", f"{ROW},N"], "reportable=Usable"),
        ([f"{HEADER},D_Cu", f"{ROW},1", f"{ROW},0"], "detected=D_Cu"),
        ([f"{HEADER},Notes", f"{ROW},", f"{ROW},below detection limit"], "qualifier=Notes"),
        ([HEADER, ROW, "FB-1,2021-01-15,Cu,1,ug/L"], "'FB-1' may be blanks"),
        ([HEADER, ROW, "A Dup,2021-01-15,Cu,1,ug/L"], "'A Dup' may be blanks"),
        ([HEADER, ROW, "B,2021-01-15,Cu,9999,ug/L"], "9999 is used as a value"),
        (["site,Cu (ug/L)", "A,10", "B,20", ",30"], "row 4 has no site or date"),
        (["analyte,result", "Cu,0.01", "Results are in mg/L"], "the title says 'mg/L'"),
        ([f"{HEADER},Notes", f"{ROW},below the dam", f"{ROW},turbid"], None),
    ],
)
def test_warnings(tmp_path, lines, warning):
    warnings = read(tmp_path, lines, unit="ug/L")[1]
    assert warning in warnings if warning else not warnings


def test_one_page_of_a_longer_table_is_refused(tmp_path):
    with pytest.raises(InputError, match="cut off"):
        read(tmp_path, [HEADER, ROW, "Showing 1 to 1 of 5000 records"])
    assert len(read(tmp_path, [HEADER, ROW, "Showing 1 to 1 of 1 records"])[0].results) == 1


@pytest.mark.parametrize(
    "second",
    [
        ["date,Zinc (mg/L),Copper (mg/L)"],
        ["", "date,Copper (ug/L),Zinc (ug/L)"],
        ["Date,Lead (ug/L),Nickel (ug/L)"],
        [",Zinc (mg/L),Copper (mg/L)"],
        [",mg/L,mg/L"],
    ],
)
def test_a_second_table_under_another_heading_is_refused(tmp_path, second):
    first = ["date,Zinc (ug/L),Copper (ug/L)", *["2020-01-01,100,10"] * 60]
    with pytest.raises(InputError, match=f"row {61 + len(second)}, .* a second heading"):
        read(tmp_path, [*first, *second, "2021-01-01,0.1,0.01"])
    assert len(read(tmp_path, [*first, first[0], "2021-01-01,100,10"])[0].results) == 122


@pytest.mark.parametrize(("result", "is_doubted"), [("50", True), ("<50", False)])
def test_a_remark_that_a_result_was_not_detected(tmp_path, result, is_doubted):
    noted = f"A,2021-02-15,Cu,{result},ug/L,not detected; the value is the RL"
    warnings = read(tmp_path, [f"{HEADER},Lab comments", f"{ROW},", noted])[1]
    assert ("row 3, column 'Lab comments' speaks of a non-detect" in warnings) == is_doubted


def test_proucls_column_of_detects_is_named_as_one(tmp_path):
    lines = ["date,Zinc (ug/L),D_Zinc", "2021-01-15,10,0", "2021-02-15,50,1"]
    assert "map it: detected=D_Zinc" in read(tmp_path, lines)[1]
    mapped = read(tmp_path, lines, columns={"detected": "D_Zinc"})[0]
    assert mapped.results["detected"].tolist() == [False, True]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("condition", "bound"),
    [
        ("Present Below Quantification Limit", 10),
        ("Detected Not Quantified", 10),
        ("Below Reporting Limit", 10),
        ("Below Method Detection Limit", 2),
    ],
)
def test_the_portals_two_limits_are_told_apart_by_their_types(tmp_path, order, condition, bound):
    header = "Result_Characteristic,Result_Measure,Result_MeasureUnit,"
    header += "Result_ResultDetectionCondition,DetectionLimit_TypeA,DetectionLimit_MeasureA,"
    header += "DetectionLimit_TypeB,DetectionLimit_MeasureB"
    limits = ["Method Detection Level,2", "Lower Quantitation Limit,10"][::order]
    samples = read(tmp_path, [header, ",".join(["Zinc,,ug/L", condition, *limits])])[0]
    assert samples.results["high"].tolist() == [bound]


@pytest.mark.parametrize("site", ["Site", "Site (upper)"])
def test_a_site_named_like_its_column_is_not_a_heading(tmp_path, site):
    rows = [f"{site},2021-02-15,Cu,20,ug/L", f"{site},2021-03-15,Cu,<5,ug/L"]
    assert read(tmp_path, [HEADER, ROW, *rows])[0].results["high"].tolist() == [10, 20, 5]
