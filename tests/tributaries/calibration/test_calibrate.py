import datetime as dt
import tomllib

import numpy as np
import pandas as pd
import pytest

from hydrology_inputs.calibration.catchment import Catchment
from hydrology_inputs.calibration.ranges import RANGES
from stpm import InputError
from tests.tributaries.report.reading import Page, row_of, word_like_page
from tributaries import calibrate, compare_flows, load_study
from tributaries.calibration import running
from tributaries.study.report.calibration import calibration_appendix
from validation.calibration import known_basin

STUDY = """format = 1
# A comment to keep.
start = 2001-01-01
end = 2002-06-30
land = "land.csv"
pathways = "pathways.csv"
network = "network.csv"
sources = { Town = "WLA", Plant = "WLA" }

[weather]
file = "weather.csv"
latitude = 45
storm_hours = 6
warm_up_days = 90
snow = true

[hydrology.Hills]
turf = { preset = "bay-dc-turf", lzsn = 6 }  # and another
roof = { preset = "bay-dc-impervious" }
forest = { preset = "bay-dc-forest" }
farm = { file = "farm.csv" }

[hydrology.Coast]
turf = { preset = "bay-montgomery-turf" }

[[inflow]]
name = "Outfall"
tributary = "Upper"
source = "Plant"
control = "Plant"
concentration = "any"
flow = "0.2 cfs"

[pollutants.Zinc]
unit = "mg/L"
load_unit = "lb"
concentrations = { any = "1 mg/L" }
criteria = [{ name = "Acute", limit = "0.5 mg/L", days = 1 }]
"""
LAND = """tributary,class,cover,segment,acres
Upper,Town,turf,Hills,500
Upper,Town,farm,Hills,100
Middle,Town,roof,Hills,300
Middle,Town,turf,Hills,200
Lower,Town,forest,Hills,400
Lower,Town,turf,Coast,400
"""


@pytest.fixture
def folder(tmp_path):
    """Upper drains to Middle and on to Lower. The gauge, at Middle, has a wetter study's flow."""
    folder = tmp_path / "study"
    folder.mkdir()
    days, random = pd.date_range("2000-10-01", "2002-06-30", name="date"), np.random.default_rng(1)
    weather = {
        "rain (in)": random.exponential(0.4, len(days)) * (random.random(len(days)) < 0.3),
        "tmean (degC)": 9 - 14 * np.cos(2 * np.pi * (days.day_of_year - 15) / 365),
    }
    pd.DataFrame(weather, days).to_csv(folder / "weather.csv")
    pd.DataFrame({"runoff (in)": 0.03}, days).to_csv(folder / "farm.csv")
    paths = [
        f"Town,{cover},{path},any,Town,All"
        for cover in ("turf", "roof", "forest", "farm")
        for path in ("storm", "base")
    ]
    files = {
        "study.toml": STUDY,
        "true.toml": STUDY.replace("snow = true", "snow = true\nrain_factor = 1.2"),
        "land.csv": LAND,
        "pathways.csv": "\n".join(["class,cover,path,concentration,source,control", *paths]),
        "network.csv": "tributary,downstream\nUpper,Middle\nMiddle,Lower\nLower,\n",
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    flow = load_study(folder / "true.toml").daily("Middle")["flow_cfs"]
    flow.drop(flow.index[40:46]).rename("flow (cfs)").to_csv(folder / "gauge.csv")
    return folder


def fit(folder, text=None, **options):
    if text is not None:
        (folder / "study.toml").write_text(text)
    options = {"tributaries": "Middle", "runs": 16} | options
    return calibrate(load_study(folder / "study.toml"), folder / "gauge.csv", **options)


def test_flows_from_known_parameters_are_recovered_on_days_that_were_kept_back(tmp_path):
    study, gauge = known_basin(tmp_path, 2003)
    statistics = calibrate(load_study(study), gauge, runs=800).statistics
    assert statistics["days_compared"].tolist() == [730, 365]
    assert statistics["nash_sutcliffe"].iloc[1] > 0.98


def test_the_search_s_shortcut_gives_the_model_s_own_flow(folder, monkeypatch):
    searched, search = [], running.search

    def spy(catchment: Catchment, *arguments, **options):
        searched.append(catchment)
        return search(catchment, *arguments, **options)

    monkeypatch.setattr(running, "search", spy)
    found = fit(folder, runs=48)
    (catchment,) = searched
    farm_cfs = 100 * 43_560 * 0.03 / 12 / 86_400
    np.testing.assert_allclose(catchment.fixed_cfs, 0.2 + farm_cfs)
    fitted = [found.study.simulated["Hills", cover].operation for cover in ("turf", "roof")]
    assert fitted != catchment.operations
    expected = found.study.daily("Middle")["flow_cfs"][catchment.observed_cfs.index]
    np.testing.assert_allclose(catchment.flow_cfs(fitted), expected, rtol=1e-12)


def test_a_poor_fit_is_called_poor(folder):
    gauge = pd.read_csv(folder / "gauge.csv", index_col=0)
    (gauge * 35.3).to_csv(folder / "gauge.csv")
    found = fit(folder)
    assert sum("The fit is poor" in each for each in found.provenance.warnings) == 1
    assert any("Check the unit of the gauge's flow" in each for each in found.provenance.warnings)
    found.write(folder / "fitted")
    later = load_study(folder / "fitted" / "study.toml").run().provenance.warnings
    assert any("calibration[1]: The fit is poor" in each for each in later)


def test_a_hopeless_fit_determines_no_parameter(folder):
    gauge = pd.read_csv(folder / "gauge.csv", index_col=0)
    (gauge / 35.3).to_csv(folder / "gauge.csv")  # in m3/s, and headed cfs
    found = fit(folder)
    assert found.statistics["nash_sutcliffe"].iloc[0] < 0
    assert not found.parameters["determined"].any()


def test_days_that_are_kept_back_have_no_say_in_the_fit(folder):
    first = fit(folder, end="2001-12-31")
    gauge = pd.read_csv(folder / "gauge.csv", index_col=0)
    gauge.loc["2002-01-01":] *= 3
    gauge.to_csv(folder / "gauge.csv")
    second = fit(folder, end=dt.date(2001, 12, 31))
    pd.testing.assert_frame_equal(first.parameters, second.parameters)
    assert any("NSE falls from" in each for each in second.provenance.warnings)


def test_the_command_writes_a_study_that_runs_as_it_stands(
    folder, stpm, assert_described, monkeypatch
):
    monkeypatch.chdir(folder.parent)
    held = [name for name in RANGES if name not in ("rain_factor", "LZSN", "KMELT")]
    arguments = ["--gauge", "study/gauge.csv", "--tributary", "middle", "--hold", ",".join(held)]
    arguments += ["--range", "lzsn=5,13", "--runs", 160, "--end", "2001-12-31"]
    output = stpm("calibrate", "study/study.toml", *arguments, "--out", "fit/one", "--word")
    assert "No simulated land in 'Coast' drains to the gauge" in output
    assert (folder / "study.toml").read_text("utf-8") == STUDY

    out = folder.parent / "fit" / "one"
    assert_described("calibrate", out)
    text = (out / "study.toml").read_text("utf-8")
    assert "# A comment to keep." in text
    assert "# and another" in text
    written = tomllib.loads(text)
    assert written["weather"]["segments"] == {
        "Hills": {"rain_factor": pytest.approx(1.2, rel=0.02)}
    }
    hills = written["hydrology"]["Hills"]
    assert hills["forest"]["LZSN"] == pytest.approx(2 * hills["turf"]["lzsn"], rel=1e-3)
    assert written["hydrology"]["Coast"] == tomllib.loads(STUDY)["hydrology"]["Coast"]

    study = load_study(out / "study.toml")
    far = [each for each in study.provenance.warnings if each.startswith("Presets")]
    assert ["Montgomery" in each for each in far] == [True]
    later = compare_flows(
        study, folder / "gauge.csv", tributaries="Middle", start=dt.date(2002, 1, 1)
    )
    reported = pd.read_csv(out / "calibration_statistics.csv", index_col="period").loc["validation"]
    assert reported["nash_sutcliffe"] == pytest.approx(later.fit.nash_sutcliffe)
    assert reported["nash_sutcliffe"] > 0.98
    word, criteria = word_like_page(out), pd.read_csv(out / "calibration_criteria.csv")
    errors = [float(row[at]) for at in (3, 5) for row in word.table("HSPEXP's criteria").rows]
    assert errors == pytest.approx(criteria["error"].tolist(), abs=0.005)  # shown to two places

    stpm("run", out / "study.toml", "--out", "results", "--report", "--tributary", "Middle")
    for page in (out / "report.html", folder.parent / "results" / "report.html"):
        for words in ("Lowest 25% of flows", "Kling-Gupta", "Flow duration, validation", "Coast"):
            assert words in page.read_text("utf-8")
    for page in map(Page.of, (out, folder.parent / "results")):
        assert "Model; calibration fitted KMELT and LZSN" in page.text
        turf = page.table("parameters: Hills, turf")
        assert row_of(turf, "LZSN")[-1] == row_of(turf, "KMELT")[-1] == "Fitted by calibration"
        assert row_of(turf, "INFILT")[-1] == "Preset"
        assert row_of(page.table("parameters: Coast, turf"), "LZSN")[-1] == "Preset"
        weather = page.table("Weather for Hills")
        assert row_of(weather, "Rain multiplier")[-1] == "Fitted by calibration"
        assert row_of(weather, "Storm length")[-1] == "Stated in the study"
    again = stpm("calibrate", out / "study.toml", *arguments, "--out", out, status=2)
    assert "which it starts from" in again


def test_an_appendix_whose_gauge_is_gone_says_so(folder):
    study = fit(folder).study
    (folder / "gauge.csv").unlink()
    (appendix,) = calibration_appendix(study)
    assert "could not be made. " in appendix.blocks[0].blocks[0].text


def test_a_fit_with_no_days_kept_back_says_so(folder):
    found = fit(folder, end="2030-01-01", gauge_area="2200 acres")
    assert found.statistics["period"].tolist() == ["calibration"]
    assert any("has not been validated" in each for each in found.provenance.warnings)
    measured = pd.read_csv(folder / "gauge.csv")["flow (cfs)"].mean()
    assert found.statistics["observed_mean_cfs"].item() == pytest.approx(measured / 2)


def test_the_rain_of_a_simple_method_entry_stays_as_it_is(folder):
    found = fit(folder, STUDY.replace('file = "farm.csv"', 'method = "simple", rv = 0.2'))
    assert "rain_factor" not in found.parameters["parameter"].tolist()
    assert any("Simple Method" in each for each in found.provenance.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "nash"}, "The choices are|Did you mean"),
        ({"end": "2001-02-15"}, "40 days of flow to fit"),
        ({"end": "12/31/2001"}, "year first"),
        ({"start": "2005-01-01"}, "include no day"),
        ({"tributaries": None}, "3 tributaries"),
        ({"runs": 0}, "at least 16"),
        ({"seed": -1}, "at least 0"),
    ],
)
def test_bad_arguments(folder, options, message):
    with pytest.raises(InputError, match=message):
        fit(folder, **options)


def test_what_cannot_be_calibrated_is_refused_with_the_cause(folder):
    study = load_study(folder / "study.toml")
    from_files = STUDY.replace('preset = "bay-dc-turf", lzsn = 6', 'file = "farm.csv"')
    with pytest.raises(InputError, match="none of the land that drains to Upper is simulated"):
        fit(folder, from_files, tributaries="Upper")
    with pytest.raises(InputError, match="changed since it was loaded"):
        calibrate(study, folder / "gauge.csv")
    pd.read_csv(folder / "gauge.csv", index_col=0).mul(0).to_csv(folder / "gauge.csv")
    with pytest.raises(InputError, match="0 cfs on every day"):
        fit(folder, STUDY)


def test_an_annual_study_is_refused(folder):
    annual = '{ method = "simple", rv = 0.2, rain = "40 in" }'
    entries = [f"hydrology.Hills.{c} = {annual}" for c in ("turf", "roof", "forest", "farm")]
    text = f"""format = 1
    land = "land.csv"
    pathways = "pathways.csv"
    sources.Town = "WLA"
    hydrology.Coast.turf = {annual}
    [pollutants.Zinc]
    unit = "mg/L"
    load_unit = "lb"
    concentrations.any = "1 mg/L"
    target.reduction_pct = 10
    """
    with pytest.raises(InputError, match="needs daily flows, and this study is annual"):
        fit(folder, "\n".join([*entries, text]))
