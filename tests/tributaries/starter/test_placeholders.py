"""A placeholder shows in every output, and stops showing only when it is replaced."""

import json
import re
import tomllib
import zipfile

import pandas as pd
import pytest

from stpm import InputError
from stpm.support.provenance import note_synthetic, recording
from stpm.support.tables import read_table
from tests.maps import text
from tests.studies import replace_in
from tests.tributaries.report.reading import workbook
from tributaries import load_plan, load_study
from tributaries.calibration.editing import moved, with_parameters
from tributaries.output.csv import write_csv

MARK = "rests on placeholders"
WHOLE = r'\{ placeholder = "[^"]*", note = "[^"]*" \}'
PLAN = """format = 1
study = "study/study.toml"
practices = "practices.csv"
sites = "sites.csv"
discount_rate_pct = 3
goal = { reduction_pct = 10 }
"""


@pytest.fixture
def study(init):
    """An annual study whose one placeholder is its concentration."""
    return init(annual_rain="44 in")


def test_every_output_of_a_run_is_marked(stpm, study, tmp_path):
    out = tmp_path / "results"
    label = "Placeholder: pollutants.Zinc.concentrations.storm = 162 ug/L. The national mean"
    assert label in stpm("run", study, "--out", out, "--report", "--word")
    tables = [pd.read_csv(each) for each in out.glob("*.csv")]
    assert {note for table in tables for note in table["note"]} == {MARK}
    (recorded,) = json.loads((out / "run.json").read_text("utf-8"))["synthetic"]
    assert recorded.startswith(label)
    assert "second-hand" in recorded
    page = (out / "report.html").read_text("utf-8")
    for words in (label, "These results rest on placeholders", "Placeholder; see the next table"):
        assert words in page
    first, *others = workbook(out).worksheets
    assert any(label in str(cell.value) for row in first.rows for cell in row)
    assert {sheet["A2"].value for sheet in others} == {f"This {MARK}."}
    with zipfile.ZipFile(out / "report.docx") as word:
        parts = {name: word.read(name) for name in word.namelist()}
    assert label.encode() in parts["word/document.xml"]
    assert any(b"Rests on placeholders" in parts[name] for name in parts if "footer" in name)


def test_a_plan_on_the_study_is_marked(study, tmp_path):
    text(
        tmp_path / "practices.csv",
        "practice,Zinc removal (%),capital_per_acre,life (years)\nPond,50,1000,20\n",
    )
    header = "site,tributary,class,cover,acres,practice,status"
    text(tmp_path / "sites.csv", f"{header}\nA,Mill Run,MS4,impervious,8,Pond,candidate\n")
    results = load_plan(text(tmp_path / "plan.toml", PLAN)).run()
    assert results.provenance.mark == MARK
    results.write(tmp_path / "out")
    notes = {
        note for each in (tmp_path / "out").glob("*.csv") for note in pd.read_csv(each)["note"]
    }
    assert notes == {MARK}


def test_the_mark_goes_only_when_a_plain_value_takes_its_place(study, tmp_path):
    marked = load_study(study)
    assert marked.model.replace(excluded=[]).run().provenance.mark == MARK
    replace_in(study, 'placeholder = "162 ug/L"', 'placeholder = "0.3 mg/L"')
    assert "storm = 0.3 mg/L." in load_study(study).provenance.synthetic[0]
    copy = text(tmp_path / "copy.toml", moved(study.read_text("utf-8"), study.parent, tmp_path))
    assert load_study(copy).provenance.mark == MARK

    text(study, re.sub(WHOLE, '"162 ug/L"', study.read_text("utf-8")))
    plain = load_study(study).run()
    assert plain.provenance.synthetic == []
    assert plain.summary.equals(marked.run().summary)


def test_calibration_ends_the_marks_of_only_what_it_fitted(init, station):
    before = init(weather=station()).read_text("utf-8")
    fitted = {("Watershed", "turf"): {"LZSN": 6}, ("Watershed", "impervious"): {}}
    after = tomllib.loads(with_parameters(before, fitted))
    entries = after["hydrology"]["Watershed"]
    assert entries["turf"] == {"preset": "bay-montgomery-turf", "LZSN": 6}
    assert entries["impervious"] == {"preset": "bay-montgomery-impervious"}
    assert "placeholder" in entries["forest"]["preset"]
    assert after["pollutants"] == tomllib.loads(before)["pollutants"]


@pytest.mark.parametrize(
    "labels", [["Placeholder: x."], ["Made up."], ["Placeholder: x.", "Made up."]]
)
def test_a_result_that_is_read_as_an_input_keeps_its_mark(tmp_path, labels):
    with recording() as first:
        for label in labels:
            note_synthetic(label)
    write_csv(pd.DataFrame({"load": [1.0]}), tmp_path / "loads.csv", first)
    text(tmp_path / "titled.csv", f"# This {first.mark}.\nname,load\nA,1\n")
    for name in ("loads.csv", "titled.csv"):
        with recording() as second:
            read_table(tmp_path / name)
        assert second.mark == first.mark != ""


def test_a_concentration_may_still_be_named_placeholder(study):
    pathways = study.with_name("pathways.csv")
    text(pathways, pathways.read_text("utf-8").replace("storm,storm", "storm,placeholder"))
    text(study, re.sub(f"storm = {WHOLE}", 'placeholder = "1 mg/L"', study.read_text("utf-8")))
    assert load_study(study).provenance.synthetic == []


def test_a_key_beside_a_placeholder_is_not_dropped_in_silence(study):
    replace_in(study, '"162 ug/L", note', '"162 ug/L", range = ["1 ug/L", "1 mg/L"], note')
    with pytest.raises(InputError, match="storm: a placeholder has only its value and a note"):
        load_study(study)


def test_estimated_inputs_that_are_vouched_for_keep_their_warnings(init, land):
    land.write_text("tributary,class,cover,acres,NOTE\nA,MS4,impervious,1,Assumption: A guess.\n")
    weather = land.with_name("grid.csv")
    days = "".join(f"2001,{day},3\n" for day in range(1, 366))
    weather.write_text(f"year,yday,prcp (mm/day)\n{days}")
    path = init(weather=weather, pollutants="X=1 mg/L")
    assert [each.split(". ")[0] for each in load_study(path).provenance.synthetic] == [
        "Placeholder: land = ../land.csv",
        "Placeholder: weather.file = ../grid.csv",
    ]
    path.write_text(re.sub(r'\{ placeholder = (".*?"), note = .*', r"\1", path.read_text("utf-8")))
    provenance = load_study(path).run().provenance
    assert not provenance.mark
    assert "land.csv: A guess." in provenance.warnings
    assert any("grid.csv: Daymet is a gridded estimate" in each for each in provenance.warnings)
