"""Land and pathways tables as ArcGIS and Excel write them."""

import json
import re

import pandas as pd
import pyogrio
import pytest

from stpm import InputError
from tests.studies import replace_in, write_study
from tributaries import load_study

HEADER = "tributary,class,cover,acres\n"
ROWS = "Alder,MS4,paved,30\nAlder,Open,lawn,50\nBirch,MS4,paved,12\n"
ACRES = {
    ("Alder", "MS4", "paved"): 30,
    ("Alder", "Open", "lawn"): 50,
    ("Birch", "MS4", "paved"): 12,
}
# An acre is 43,560 square feet.
TABULATED = "OBJECTID,TRIBUTARY,VALUE_21,VALUE_22,VALUE_41\n1,Alder,871200,435600,2178000\n"
TABULATED += "2,Birch,0,522720,0\n"
LEGEND = 'legend = { 21 = "paved", VALUE_22 = "paved", 41 = "lawn" }'
CLASSES = 'default_class = { paved = "MS4", lawn = "Open" }'


@pytest.fixture
def load(tmp_path):
    def loaded(text, *keys, file="land.csv"):
        path = write_study(tmp_path)
        (tmp_path / "land.csv").write_text(text, "utf-8")
        replace_in(path, '"land.csv"', "{ " + ", ".join([f'file = "{file}"', *keys]) + " }")
        return load_study(path)

    return loaded


def acres(study):
    return (
        study.land.groupby(["tributary", "class", "cover"], observed=True)["acres"].sum().to_dict()
    )


def warnings(study):
    return " ".join(study.provenance.warnings)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (TABULATED, ['unit = "sq ft"', LEGEND, CLASSES]),
        (
            "tributary,HISTO_21,HISTO_41\nAlder,60,100\nBirch,24,0\n",
            ['unit = "0.5 acre"', LEGEND, CLASSES],
        ),
        ("tributary,paved (ac),lawn (ac),Grand Total\nAlder,30,50,80\nBirch,12,0,12\n", [CLASSES]),
        (
            "tributary,class,paved,lawn\n,,ac,ac\nAlder,MS4,30,0\nAlder,Open,0,50\nBirch,MS4,12,0\n",
            [],
        ),
        (
            "tributary,class,paved,lawn\nAlder,,30,0\nAlder,Open,0,50\nBirch,,12,0\n",
            ['unit = "ac"', 'default_class = "MS4"'],
        ),
        (HEADER.replace("acres", "area (acre)") + ROWS, []),
        (
            "FID,tributary,class,cover,acres,Shape_Area\n"
            + re.sub(r"(.+,(\d+))", r"1,\1,\2e3", ROWS),
            [],
        ),
    ],
)
def test_wide_and_long_tables_give_the_same_land(load, text, keys):
    study = load(text, *keys)
    assert acres(study) == pytest.approx(ACRES)
    assert "land.csv" not in warnings(study)


def test_a_dbase_file_from_tabulate_area_is_split_by_a_legend_file(load, tmp_path):
    frame = pd.DataFrame(
        {"TRIBUTARY": ["Alder", "Birch"], "VALUE_1": [80.0, 0], "VALUE_2": [0, 12.0]}
    )
    pyogrio.write_dataframe(frame, tmp_path / "land.dbf", driver="ESRI Shapefile")
    (tmp_path / "key.csv").write_text(
        "value,cover,fraction\n1,paved,0.375\n1,lawn,0.625\n2,paved,\n"
    )
    study = load("", 'unit = "ac"', 'legend = "key.csv"', CLASSES, file="land.dbf")
    assert acres(study) == pytest.approx(ACRES)


def test_a_blank_in_a_pivot_table_is_no_land_and_is_named(load):
    study = load("tributary,paved,lawn\nAlder,30,50\nBirch,12,\n", 'unit = "ac"', CLASSES)
    assert acres(study) == pytest.approx(ACRES)
    assert "1 blank area is taken as 0" in warnings(study)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (
            TABULATED,
            [],
            r'land = { file = "land.csv", unit = "m2", legend = { 21 = .* default_class',
        ),
        ("tributary,class,paved,lawn\nAlder,MS4,30,50\n", [], "does not say the unit of its areas"),
        (
            TABULATED,
            ['unit = "m2"', 'legend = { 21 = "paved" }', CLASSES],
            "'VALUE_22': the legend",
        ),
        (
            TABULATED,
            ['unit = "m2"', LEGEND, 'default_class = { paved = "MS4" }'],
            "no class is given for 'lawn'",
        ),
        (
            TABULATED,
            ['unit = "m2"', 'legend = "nlcd"', 'default_class = "MS4"'],
            "row 2: the cover 'impervious' has no pathway",
        ),
        (
            TABULATED + "3,Grand Total,1,1,1\n",
            ['unit = "m2"', LEGEND, CLASSES],
            "row 4.* like a total",
        ),
        (
            "tributary,paved (ha)\nAlder,30\n",
            ['unit = "m2"', CLASSES],
            "header says 'ha', but the study",
        ),
        (
            HEADER + ROWS,
            ['unit = "m2"'],
            "gives 'unit' for it, but it has no column for each cover",
        ),
        ("tributary,class,acres,year\nAlder,MS4,30,2020\n", [], "there is no column 'cover'"),
        (
            HEADER + ROWS + "All,MS4,paved,42\n",
            [],
            "row 5, column 'tributary': 'All' looks like a total",
        ),
        (
            HEADER + ROWS + "Watershed total,,,92\n",
            [],
            r"^[^\n]*'Watershed total' looks like a total[^\n]*\n[^\n]*$",
        ),
        (
            HEADER + ROWS + "Alder,MS4,Subtotal,80\n",
            [],
            "row 5: the cover 'Subtotal' looks like a total",
        ),
    ],
)
def test_what_is_unsaid_or_would_count_twice_is_refused(load, text, keys, message):
    with pytest.raises(InputError, match=message):
        load(text, *keys)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (
            HEADER + ROWS + "Rock Creek,MS4,paved,42\n",
            "'Rock Creek' has as much land as the others",
        ),
        (HEADER + ROWS + "Whole watershed,MS4,paved,92\n", "'Whole watershed' has as much land"),
        (HEADER + ROWS + "<Null>,MS4,paved,1\n", "'<Null>' is read as a tributary"),
        (HEADER + ROWS + HEADER + ROWS, "3 rows are copies and will count twice: 6, 7, 8"),
        (
            HEADER + ROWS + "Alder.,MS4,paved,1\n",
            "'Alder' and 'Alder.' are read as different names",
        ),
        (HEADER + ROWS + "# 5 Ditch,MS4,500\n", "left out 1 row starting with '#': 5"),
        (
            "% impervious,Include," + HEADER + re.sub("(.+)", r"35,no,\1", ROWS),
            "'% impervious' and 'Include' are not used",
        ),
        ("segmnt," + HEADER + re.sub("(.+)", r"Town,\1", ROWS), "Did you mean 'segment'"),
    ],
)
def test_what_may_be_miscounted_is_named(load, text, warning):
    assert warning in warnings(load(text))


def test_one_stream_typed_with_two_apostrophes_is_one_stream(load):
    study = load(HEADER + "O\u2019Brien Run,MS4,paved,1\nO'Brien Run\u200b,MS4,paved,2\n")
    assert acres(study) == {("O\u2019Brien Run", "MS4", "paved"): 3}


def test_a_share_in_the_pathways_is_not_passed_over(tmp_path):
    path = write_study(tmp_path)
    pathways = pd.read_csv(tmp_path / "pathways.csv").assign(delivery=0.5, notes="checked")
    pathways.to_csv(tmp_path / "pathways.csv", index=False)
    assert "pathways.csv: the column 'delivery' is not used" in warnings(load_study(path))


def test_run_json_names_the_sheet(stpm, tmp_path):
    path = write_study(tmp_path)
    pd.read_csv(tmp_path / "land.csv").to_excel(tmp_path / "land.xlsx", sheet_name="2024")
    replace_in(path, "land.csv", "land.xlsx")
    stpm("run", path, "--out", tmp_path / "out")
    assert json.loads((tmp_path / "out/run.json").read_text("utf-8"))["sheets"] == {
        "land.xlsx": ["2024"]
    }


def test_a_near_miss_in_the_pathways_is_named(tmp_path):
    path = write_study(tmp_path)
    replace_in(tmp_path / "pathways.csv", "pipe", "pipes")
    assert "'pipes' and 'pipe' are read as different names" in warnings(load_study(path))
    replace_in(tmp_path / "pathways.csv", "Open,lawn,base", "Open.,lawn,base")
    with pytest.raises(InputError, match=r"if 'Open\.' there means 'Open', correct it"):
        load_study(path)


@pytest.mark.parametrize(
    ("header", "cells", "warning"),
    [
        ("Shape_Area", [1306800, 2178000, 522720], ""),
        ("Shape_Area", [121406, 202343, 48562], ""),
        ("Shape_Area", [435600, 2178000, 522720], "does not agree with 'acres'"),
        ("Area_sqft", [1306800, 2178000, 522720], ""),
        ("Area_sqft", [121406, 202343, 48562], "does not agree with 'acres'"),
        ("condition", ["Existing", "Existing", "Future"], "marks some land as future"),
        ("condition", ["Future"] * 3, ""),
        ("PERCENTAGE", [40, 60, 100], "'PERCENTAGE' is not used"),
    ],
)
def test_a_column_that_casts_doubt_on_the_acres(load, header, cells, warning):
    lines = zip((HEADER + ROWS).splitlines(), [header, *cells], strict=True)
    study = load("".join(f"{line},{cell}\n" for line, cell in lines))
    assert acres(study) == ACRES
    assert warning in warnings(study) if warning else header[:4] not in warnings(study)


@pytest.mark.parametrize(
    ("header", "total", "is_doubted"),
    [("Total", 100, False), ("Total acres", 247.1, False), ("Total (ac)", 900, True)],
)
def test_covers_that_do_not_add_up_to_their_total(load, header, total, is_doubted):
    study = load(f"tributary,paved,lawn,{header}\nAlder,40,60,{total}\n", 'unit = "ha"', CLASSES)
    assert ("the covers do not add up" in warnings(study)) == is_doubted


def test_a_pivot_tables_header_is_its_second_row(load):
    text = "Sum of Acres,Column Labels,,\nRow Labels,paved,lawn,Grand Total\nAlder,30,50,80\n"
    with pytest.raises(InputError, match="no column 'tributary'; the header has 'Row Labels'"):
        load(text, 'unit = "acre"', CLASSES)
    study = load(text.replace("Row Labels", "tributary"), 'unit = "acre"', CLASSES)
    assert acres(study) == {key: each for key, each in ACRES.items() if key[0] == "Alder"}


def test_an_unused_area_whose_decimal_mark_is_in_doubt_is_no_error(load):
    text = "tributary;class;cover;acres;Shape_Area\n" + ROWS.replace(",", ";").replace(
        "\n", ";1.234\n"
    )
    assert acres(load(text)) == ACRES
