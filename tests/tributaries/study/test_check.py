"""Each mistake gets one message that says where it is."""

import re

import pandas as pd
import pytest

from stpm import InputError
from tests.studies import POLLUTANT, replace_in, write_study
from tributaries import load_study

S, LAND, PATHWAYS = "study.toml", "land.csv", "pathways.csv"
MISTAKES = {
    "misspelled key": (S, "name =", "nmae =", "toml, nmae: .*not known.\nDid you mean 'name'"),
    "misspelled needed key": (S, "pathways =", "pathway =", "Did you mean 'pathways'"),
    "missing key": (S, 'land = "land.csv"', "", "toml, land: this key is missing"),
    "missing file": (S, '"land.csv"', '"lands.csv"', "no such file.\nDid you mean 'land.csv'"),
    "backward period": (S, "end = 2004", "end = 2002", "ends on 2002-12-31, before"),
    "year for a date": (S, "end = 2004-12-31", "end = 2004", "end: 2004 is not a date"),
    "vast period": (S, "end = 2004", "end = 9004", "the limit is 300 years"),
    "allocation": (S, 'Nonpoint = "LA"', 'Nonpoint = "load"', "'load' is not WLA or LA"),
    "no unit": (S, '"30 ug/L"', "30", "concentrations.ground: 30 has no unit"),
    "wrong unit": (S, '"30 ug/L"', '"30 mg/kg"', "'mg/kg' cannot be converted to 'ug/L'"),
    "negative concentration": (S, '"30 ug/L"', '"-3 ug/L"', "-3 ug/L is negative"),
    "load unit": (S, '"kg"', '"lb/yr"', "load_unit: 'lb/yr' is not a unit of load"),
    "pollutant unit": (S, 'unit = "ug/L"', 'unit = "ppb"', "'ppb' is not a unit of concentration"),
    "absent concentration": (S, "ground =", "grund =", "no 'ground'.*\nSpell it and 'grund'"),
    "criterion key": (S, "days = 30", "dayz = 30", r"criteria\[1\].dayz: .*\nDid you mean 'days'"),
    "zero days": (S, "days = 1 ", "days = 0 ", r"criteria\[2\].days: 0 is not allowed"),
    "zero limit": (S, '"20 ug/L"', '"0 ug/L"', "must be above 0"),
    "long window": (S, "days = 30", "days = 900", "no run of 900 days"),
    "short season": (S, "days = 30", 'days = 30, season = ["05-01", "05-20"]', "and the season"),
    "twin criteria": (S, '"Acute"', '"chronic"', "two criteria are named"),
    "range": (S, '"30 ug/L"', '{ value = "3 ug/L", range = ["4 ug/L", "5 ug/L"] }', "must include"),
    "no hydrology": (S, "lawn =", "lawns =", "hydrology.Town: there is no entry for 'lawn'"),
    "misspelled file key": (S, '{ file = "lawn', '{ fiel = "lawn', "Did you mean 'file'"),
    "excluded and routed": (S, "[sources]", 'excluded = ["Open"]\n[sources]', "is excluded, but"),
    "scenario": (S, "[sources]", "[scenarios.A]\ncontrol.pipes = 5\n[sources]", "mean 'pipe'"),
    "daily target": (
        S,
        POLLUTANT[POLLUTANT.index("criteria") :],
        'target = { load = "2 lb/day" }',
        "could be an average or a daily limit",
    ),
    "scenario name": (S, "[sources]", "[scenarios.TMDL]\n[sources]", "a built-in scenario"),
    "text for acres": (LAND, ",50", ",fifty", "land.csv, row 3, column 'acres': 'fifty' is not"),
    "negative acres": (LAND, ",90", ",-90", "land.csv, row 6, column 'acres': -90 is negative"),
    "blank tributary": (LAND, "Cedar", "", "row 7, column 'tributary': the cell is empty"),
    "unknown cover": (LAND, "Birch,Open,paved", "Birch,Open,pavd", "row 5: the cover 'pavd' has"),
    "unknown class": (LAND, "Cedar,MS4", "Cedar,CSS", "row 7: the class 'CSS'.*\n.*`excluded`"),
    "row of totals": (LAND, "Cedar", "Total", "row 7, column 'tributary': 'Total' looks like a"),
    "missing column": (LAND, "acres", "area", "no column 'acres'"),
    "unrouted flow": (PATHWAYS, "MS4,lawn,base,ground,Nonpoint,diffuse\n", "", "yields base flow"),
    "unknown source": (PATHWAYS, "Stormwater", "Stormwatr", "row 2.*not in the study's .sources"),
    "unknown path": (PATHWAYS, ",base,", ",baseflw,", "row 4.*'baseflw' is not a flow path"),
    "twin pathway": (
        PATHWAYS,
        "Open,paved",
        "Open,lawn,base,urban,Nonpoint,pipe\nOpen,paved",
        "already",
    ),
    "gap": ("lawn.csv", "2003-07-04", "2002-12-31", "lawn.csv.*2003-07-04"),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_one_mistake_gets_one_message(tmp_path, mistake):
    file, old, new, message = MISTAKES[mistake]
    study = write_study(tmp_path)
    replace_in(tmp_path / file, old, new)
    with pytest.raises(InputError, match=message) as caught:
        load_study(study)
    assert len(caught.value.faults) == 1


@pytest.mark.parametrize("command", ["check", "run"])
def test_many_mistakes_are_reported_at_once(stpm, tmp_path, command):
    study = write_study(tmp_path)
    chosen = [
        *("misspelled key", "wrong unit", "criterion key", "text for acres", "negative acres"),
        *("unknown class", "unknown source", "gap"),
    ]
    for file, old, new, _ in map(MISTAKES.get, chosen):
        replace_in(tmp_path / file, old, new)
    out = ["--out", tmp_path / "out"] * (command == "run")
    output = stpm(command, study, *out, status=2)
    assert all(re.search(MISTAKES[each][3], output) for each in chosen)
    assert "8 errors were found" in output
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "", "does not give its format"),
        ("format = 1", "format = 2", "reads format 1, not 2"),
        (
            '"land.csv"',
            '"C:\\Users\\land.csv"',
            "line 5: this is not valid TOML.*\n.*forward slashes",
        ),
        ('"land.csv"', '"data\\new.csv"', "backslash"),
        ('"land.csv"', "\u201cland.csv\u201d", "curly quotation marks"),
    ],
)
def test_a_file_that_is_not_a_study(tmp_path, old, new, message):
    study = write_study(tmp_path)
    replace_in(study, old, new)
    with pytest.raises(InputError, match=message):
        load_study(study)


def test_a_good_study_passes(stpm, tmp_path):
    assert "3 tributaries, 207 acres" in stpm("check", write_study(tmp_path))


def test_a_study_saved_untidily_gives_the_same_results(tmp_path):
    study = write_study(tmp_path)
    clean = load_study(study).run().allocations
    land = pd.read_csv(tmp_path / LAND).rename(columns={"acres": "Acres (ha)"})
    land["Acres (ha)"] *= 0.40468564224
    land["class"] = land["class"].str.lower() + " "
    with pd.ExcelWriter(tmp_path / "inputs.xlsx") as book:
        pd.read_csv(tmp_path / PATHWAYS).to_excel(book, sheet_name="Routes", index=False)
        land.to_excel(book, sheet_name="Areas", index=False, startrow=2)
    replace_in(study, '"land.csv"', '{ file = "inputs.xlsx", sheet = "areas" }')
    replace_in(study, '"pathways.csv"', '"inputs.xlsx"')
    study.write_bytes(study.read_text("utf-8").replace("\n", "\r\n").encode("utf-16"))
    pd.testing.assert_frame_equal(load_study(study).run().allocations, clean, rtol=1e-12)


def test_several_segments_need_a_segment_column(tmp_path):
    study = write_study(tmp_path, tables='[hydrology.B]\nlawn = { file = "lawn.csv" }' + POLLUTANT)
    with pytest.raises(InputError, match="no column 'segment' to choose among 'Town' and 'B'"):
        load_study(study)


def test_check_reads_the_watershed_layer(stpm, tmp_path):
    study = write_study(tmp_path, top='watersheds = "sheds.gpkg"')
    assert "sheds.gpkg: there is no such file" in stpm("check", study, status=2)


def test_a_folder_is_not_taken_for_a_missing_file(stpm, tmp_path):
    assert "this is a folder" in stpm("check", tmp_path, status=2)


def test_a_column_that_gives_another_unit_of_area_is_not_ignored(stpm, tmp_path):
    study = write_study(tmp_path)
    pd.read_csv(tmp_path / LAND).assign(unit="ha").to_csv(tmp_path / LAND, index=False)
    assert "the unit is given as ha" in stpm("check", study, status=2)


def test_a_second_version_of_the_land_under_the_first_is_named(tmp_path):
    study = write_study(tmp_path)
    today = (tmp_path / LAND).read_text("utf-8")
    (tmp_path / LAND).write_text(today + today.replace("0\n", "5\n").replace("2\n", "3\n"))
    assert any(
        "from row 9 on, the table lists land" in e for e in load_study(study).provenance.warnings
    )
