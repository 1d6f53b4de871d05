"""Named criteria and samples in a study file, through to the report."""

import pandas as pd
import pytest

from stpm import InputError
from tests.studies import replace_in, write_study
from tests.tributaries.report.reading import Written, row_of
from tributaries import load_study

COPPER = """
[pollutants.Copper]
unit = "ug/L"
load_unit = "kg"
concentrations = { urban = "40 ug/L", ground = "3 ug/L" }
samples = { file = "samples.csv" }

[[pollutants.Copper.criteria]]
standard = "copper-1995"
hardness = "100 mg/L"
translator = "conversion_factor"
by_tributary = "water.csv"
weather = "wet"
wet_day = { rain = "2.54 mm", days_after = 1 }
"""


@pytest.fixture
def study(tmp_path):
    path = write_study(tmp_path, top='rain = "rain.csv"', tables=COPPER)
    (tmp_path / "water.csv").write_text("tributary,hardness (mg/L)\nbirch,50\n")
    (tmp_path / "samples.csv").write_text("site,date,Copper (ug/L)\nBirch,2003-05-01,<2\n")
    rain = pd.read_csv(tmp_path / "paved.csv").set_axis(["date", "rain (in)"], axis=1)
    rain.to_csv(tmp_path / "rain.csv", index=False)
    return path


def test_each_tributarys_limit_and_its_derivation_are_shown(stpm, study):
    terminal = stpm("run", study, "--out", study.parent / "out", "--report", "--tributary", "Birch")
    out = Written(study.parent / "out")
    # Total recoverable copper at a hardness of 50 is exp(0.9422 ln 50 - 1.700) = 7.3, and 5.2.
    limits = out.page.table("each tributary's limits")
    assert (row_of(limits, "Birch"), row_of(limits, "Alder")) == (["7.3", "5.2"], ["14", "9.3"])
    assert "In birch, at a hardness of 50 mg/L" in out.page.text
    assert "the criterion's own conversion factor" in out.page.text
    assert "0.67" in row_of(out.page.table("the baseline against Acute"), "Birch")  # 731 / 365 / 3
    for text in (terminal, out.page.text, out.csv("criteria")["basis"][0]):
        assert "The state's own standard governs." in text
    assert out.csv("observed_criteria")["limit"].tolist() == [7.3, 5.2]
    assert "nothing was detected" in out.page.text


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("study.toml", "copper-1995", "copper", r"criteria\[1\]: there is no standard 'copper'"),
        ("study.toml", 'hardness = "100 mg/L"', "hardness = 100", r"criteria\[1\].hardness"),
        ("study.toml", '"conversion_factor"', "true", "translator"),
        ("study.toml", '"2.54 mm"', '"2 mg/L"', r"criteria\[1\].wet_day"),
        ("study.toml", 'rain = "rain.csv"', "", "the study has no rain"),
        ("water.csv", "birch,50", "brch,50", "Did you mean 'Birch'"),
        ("water.csv", "birch,50", "birch,-5", "water.csv.*row 2"),
        ("water.csv", "hardness (mg/L)", "alkalinity", "no criterion depends on 'alkalinity'"),
        ("water.csv", "hardness (mg/L)", "temperature_c (degF)", "water.csv"),
    ],
)
def test_a_mistake_is_named_once(study, file, old, new, message):
    replace_in(study.parent / file, old, new)
    with pytest.raises(InputError, match=message) as caught:
        load_study(study)
    assert len(caught.value.faults) == 1
