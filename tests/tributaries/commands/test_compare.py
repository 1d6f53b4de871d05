import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest

from stpm import InputError
from tributaries import load_study
from tributaries.compare import compare_flows
from tributaries.plots.gauge import plot_gauge_duration, plot_gauge_hydrograph
from validation import accotink

DAYS = pd.date_range("2001-01-01", "2003-12-31", name="date")
DEPTH_IN = pd.Series(np.random.default_rng(1).exponential(0.05, len(DAYS)), DAYS)
FLOW_CFS = DEPTH_IN * 640 * 43_560 / 12 / 86_400  # from one square mile
UPPER = "$Upper_[b] <Brook>"
STUDY = """
format = 1
start = 2001-01-01
end = 2003-12-31
land = "land.csv"
pathways = "pathways.csv"
sources = { Town = "WLA" }
hydrology.Here.lot = { file = "flows.csv" }
pollutants.Zinc.unit = "mg/L"
pollutants.Zinc.load_unit = "lb"
pollutants.Zinc.concentrations = { any = "1 mg/L" }
pollutants.Zinc.criteria = [{ name = "Acute", limit = "0.1 mg/L", days = 1 }]
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    (folder / "study.toml").write_text(STUDY)
    (folder / "land.csv").write_text(
        f"tributary,class,cover,acres\n{UPPER},Town,lot,640\nLower,Town,lot,320\n"
    )
    (folder / "pathways.csv").write_text(
        "class,cover,path,concentration,source,control\nTown,lot,storm,any,Town,All\n"
    )
    DEPTH_IN.rename("runoff").to_csv(folder / "flows.csv")
    return load_study(folder / "study.toml")


@pytest.fixture
def gauge(tmp_path):
    def gauge(flow_cfs):
        flow_cfs.rename("flow (cfs)").to_csv(tmp_path / "gauge.csv")
        return tmp_path / "gauge.csv"

    return gauge


def test_the_command_prints_and_writes_the_statistics(stpm, study, gauge, tmp_path):
    out = tmp_path / "out"
    printed = stpm(
        "compare", study.path, "--gauge", gauge(FLOW_CFS / 1.1), "--tributary", UPPER, "--out", out
    )
    assert UPPER in printed
    assert "+10.0%" in printed
    values = pd.read_csv(out / "comparison.csv", index_col="statistic")["value"]
    assert values.filter(like="bias").tolist() == pytest.approx([10, 10, 10])
    assert (values["days_compared"], values["r_squared"]) == pytest.approx((1095, 1))
    daily = pd.read_csv(out / "comparison_daily.csv")
    np.testing.assert_allclose(daily["simulated_cfs"], FLOW_CFS)
    for name in ("hydrograph.png", "flow_duration.png"):
        assert (out / name).read_bytes().startswith(b"\x89PNG")
    inputs = json.loads((out / "compare.json").read_text("utf-8"))["inputs"]
    assert any(name.endswith("gauge.csv") for name in inputs)


def test_gaps_are_left_out_of_both_series_and_of_the_plots(study, gauge):
    found = compare_flows(study, gauge(FLOW_CFS.where(FLOW_CFS < 3)), tributaries=UPPER)
    absent = int((FLOW_CFS >= 3).sum())
    assert found.fit.total_bias_pct == pytest.approx(0, abs=1e-9)
    assert f"no flow on {absent} of the 1,095 days" in found.provenance.warnings[0]
    assert [line.get_ydata().max() < 3 for line in plot_gauge_duration(found).lines] == [True] * 2
    assert np.isnan(plot_gauge_hydrograph(found).lines[0].get_ydata()).any()


def test_tributaries_add_up_and_the_gauge_is_scaled_by_area(study, gauge):
    found = compare_flows(
        study, gauge(2 * FLOW_CFS), tributaries=[UPPER, "lower", "Lower"], gauge_area="2 mi2"
    )
    np.testing.assert_allclose(found.daily, np.c_[1.5 * FLOW_CFS, 1.5 * FLOW_CFS])
    assert found.provenance.warnings == []


def test_a_period_can_be_chosen(study, gauge):
    start, end = dt.date(2002, 1, 1), dt.date(2002, 12, 31)
    found = compare_flows(study, gauge(FLOW_CFS), tributaries=UPPER, start=start, end=end)
    assert found.daily.index.equals(pd.date_range(start, end))


@pytest.mark.parametrize(
    ("flow", "area", "message"),
    [
        (10 * FLOW_CFS, None, "factor of two"),
        (FLOW_CFS / 35.3, "1 sq mi", "Check the unit of the gauge's flow"),
        (10 * FLOW_CFS, "10 sq mi", "0.1 times the gauge's"),
        (FLOW_CFS.shift(1), None, "a day later"),
        (FLOW_CFS[:60], None, "Only 60 days"),
    ],
)
def test_a_doubtful_comparison_is_warned_of(study, gauge, flow, area, message):
    found = compare_flows(study, gauge(flow), tributaries=UPPER, gauge_area=area)
    assert message in " ".join(found.provenance.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tributaries": None}, "2 tributaries"),
        ({"tributaries": "Lowr"}, "Did you mean 'Lower'"),
        ({"gauge_area": "23.9"}, "not an area"),
        ({"gauge_area": "0 acres"}, "not an area"),
        ({"start": dt.date(2003, 12, 20)}, "flow on 12 days"),
        ({"start": dt.date(2010, 1, 1)}, "no day of the study"),
    ],
)
def test_refusals(study, gauge, options, message):
    with pytest.raises(InputError, match=message):
        compare_flows(study, gauge(FLOW_CFS), **{"tributaries": UPPER, **options})


def test_accotink_creek_runs_from_wdm_rain_against_every_day_of_its_gauge(reference, tmp_path):
    found = accotink.comparison(reference, tmp_path, "hourly")
    observed = pd.read_csv(reference / "data/flow/discharge_01654000.csv", index_col=0)["Q_cfs"]
    assert found.daily["observed_cfs"].tolist() == pytest.approx(
        observed["2001-01-01":"2012-12-31"].tolist()
    )
    assert found.acres == pytest.approx(23.9 * 640)


def test_the_gauge_s_file_takes_the_keys_of_any_series(stpm, study, tmp_path):
    hours = FLOW_CFS[:60].resample("h").ffill().shift(5, "h")
    rows = [
        f"{site},2020-01-01,{at:%d/%m/%Y %H:%M},{q * site}\n"
        for site in (1, 2)
        for at, q in hours.items()
    ]
    (tmp_path / "gauge.csv").write_text("station,date,read,flow (cfs)\n" + "".join(rows))
    options = ["--station", "1", "--date-column", "read", "--day-first", "--clock", "utc"]
    options += ["--time-zone", "EST", "--tributary", UPPER, "--out", tmp_path / "out"]
    stpm("compare", study.path, "--gauge", tmp_path / "gauge.csv", *options)
    daily = pd.read_csv(tmp_path / "out/comparison_daily.csv")
    # The trapezoid rule gives half of a day's last hour the next day's flow.
    expected = FLOW_CFS[:59] + (FLOW_CFS.shift(-1) - FLOW_CFS)[:59] / 48
    assert daily["observed_cfs"].tolist() == pytest.approx(expected.tolist())
