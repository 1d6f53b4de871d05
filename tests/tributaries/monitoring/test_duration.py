import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tributaries
from tests.tributaries.report.reading import assert_columns, word_like_page
from tributaries.plots import plot_duration_tmdl

SAMPLES = """site,date,flow (cfs),E. coli (MPN/100mL)
A,1/2/2001,3,>2000
A,1/3/2001,3,500
A,3/4/2001,3,<20
B,3/5/2001,3,9000
"""
RUN = ["duration", "s.csv", "--gauge", "g.csv", "--limit", "100 MPN/100mL", "--out", "out"]
RUN += ["--month-first", "--where", "site=A"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("s.csv").write_text(f"Synthetic samples\n{SAMPLES}", "utf-8")
    days = pd.date_range("2001-01-01", periods=120)
    pd.DataFrame({"date": days, "flow": np.arange(99, -21, -1).clip(0)}).to_csv(
        "g.csv", index=False
    )


def test_the_command_writes_a_whole_tmdl(stpm):
    output = stpm(
        *RUN,
        *("--gauge-unit", "cfs", "--end", "2001-04-09", "--zones", "50", "--word"),
        *("--gauge-area", "4 mi2", "--site-area", "5 mi2", "--load-unit", "billion MPN"),
        *("--margin", "5", "--point-source", "<b>Plant=1 cfs", "--ms4", "City=1 mi2"),
    )
    assert "2 of 3 samples are over 100 MPN/100mL. The largest reduction is 90.0%" in output
    assert "'flow' is not used" in output
    zones = pd.read_csv("out/zones.csv")
    contract = "zone,from_pct,to_pct,flow_cfs,samples,concentration,existing,capacity,reduction_pct"
    assert list(zones.columns[:10]) == [*contract.split(","), "unit"]
    assert zones["flow_cfs"].tolist() == pytest.approx([1.25 * 75, 1.25 * 25])
    assert zones["concentration"].tolist() == pytest.approx([1000, 10])
    assert (zones["wla_ms4"] / zones["la"]).tolist() == pytest.approx([0.25, 0.25])
    assert zones["note"].str.contains("synthetic").all()
    columns = {"Flow (cfs)": "flow_cfs", "Samples": "samples", "Reduction (%)": "reduction_pct"}
    columns[f"Loading capacity ({zones['unit'][0]})"] = "capacity"
    assert_columns(word_like_page(Path("out")).table("Existing load and"), zones, columns)
    record = json.loads(Path("out/run.json").read_text("utf-8"))
    assert list(record["inputs"]) == ["s.csv", "g.csv"]
    assert record["settings"]["margin_pct"] == 5
    page = Path("out/report.html").read_text("utf-8")
    for said in ("multiplied by 1.25", "City covers 20.0%", "&lt;b&gt;Plant", "half their limits"):
        assert said in page
    assert Path("out/load_duration.png").read_bytes().startswith(b"\x89PNG")


def test_python_gives_the_same_files_and_a_plot(stpm):
    stpm(*RUN, "--gauge-unit", "cfs")
    options = {"where": {"site": "A"}, "month_first": True, "gauge_unit": "cfs"}
    results = tributaries.run_duration("s.csv", "g.csv", limit="100 MPN/100mL", **options)
    results.write("python")
    for name in ("zones.csv", "allocations.csv", "sample_loads.csv", "curve.csv"):
        assert Path("python", name).read_bytes() == Path("out", name).read_bytes()
    lines = {line.get_label(): line for line in plot_duration_tmdl(results.tmdl).lines}
    assert lines["Over range, at its bound"].get_xdata() == pytest.approx([100 * 2 / 121])
    existing = lines["Existing load, by geometric mean"]
    assert list(existing.get_xdata()) == [5, 25, 50, 75, 95]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--zones", "high,low"], "--zones 40,80"),
        (["--ms4", "City"], "not NAME=VALUE"),
        (["--ms4", "City=1%", "--ms4", "City=2%"], "given twice"),
        (["--start", "2005-01-01"], "no flow in that period"),
    ],
)
def test_bad_options_write_nothing(stpm, options, message):
    assert message in stpm(*RUN, "--gauge-unit", "cfs", *options, status=2)
    assert not Path("out").exists()


def test_a_gauge_in_utc_is_read_by_local_days(stpm):
    hours = pd.date_range("2001-01-01 05:00", periods=24 * 120 + 1, freq="h")
    pd.DataFrame({"time (UTC)": hours, "flow (cfs)": 3}).to_csv("g.csv", index=False)
    assert "in UTC" not in stpm(*RUN, "--time-zone", "EST")
    assert json.loads(Path("out/run.json").read_text("utf-8"))["settings"]["start"] == "2001-01-01"
