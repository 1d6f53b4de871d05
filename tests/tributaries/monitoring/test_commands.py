import json

import numpy as np
import pandas as pd
import pytest

RESULTS = """Illustrative results
sample,site,weather,analyte,result,unit,qc type
1,A,wet,E. coli,>2419.6,MPN/100mL,
2,A,wet,E. coli,100,MPN/100mL,
3,A,dry,E. coli,<10,MPN/100mL,
4,A,dry,E. coli,20,CFU/100mL,
1,A,wet,Aroclor 1254,2,ug/L,
1,A,wet,Aroclor 1260,3,ug/L,
1,A,wet,Aroclor 1260,50,ug/L,MS
1,A,wet,=1+1,3,ug/L,
"""


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def to_file(text, name="f.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return name

    return to_file


def test_samples_writes_its_files(stpm, write, tmp_path):
    output = stpm("samples", write(RESULTS), "--out", "out", "--by", "weather")
    assert "7 results, of which 1 is a non-detect" in output
    assert "1 row set aside: 1 quality control" in output
    assert "Geometric means" in output
    summary = pd.read_csv("out/summary.csv")
    assert list(summary.columns[:4]) == ["analyte", "method", "mean", "unit"]
    half = summary[summary["method"] == "half_limit"].set_index(["analyte", "weather"])
    assert half["geometric_mean"]["E. coli", "dry"] == pytest.approx(10)
    assert half["mean"]["E. coli", "wet"] == pytest.approx(1259.8)
    assert half["over_range"]["E. coli", "wet"] == 1
    assert half["mean"]["Total PCBs (Aroclors)", "wet"] == 5
    assert "'=1+1" in set(summary["analyte"])
    assert summary["note"].str.contains("illustrative").all()
    assert pd.read_csv("out/total_pcbs.csv")["half_limit"].tolist() == [5]
    aside = pd.read_csv("out/set_aside.csv")
    assert aside[["row", "reason", "detail"]].to_numpy().tolist() == [[9, "quality control", "MS"]]
    assert len(pd.read_csv("out/results.csv")) == 7
    record = json.loads((tmp_path / "out/run.json").read_text("utf-8"))
    assert list(record["inputs"]) == ["f.csv"]
    assert record["settings"]["columns"]["qc_type"] == "qc type"
    assert any("over-range" in warning for warning in record["warnings"])


def test_samples_chooses_and_converts(stpm, write):
    options = ["--analyte", "total pcbs (aroclors)", "--where", "weather=wet", "--unit", "ng/L"]
    stpm("samples", write(RESULTS), "--out", "out", *options)
    summary = pd.read_csv("out/summary.csv")
    assert set(summary["analyte"]) == {"Total PCBs (Aroclors)"}
    assert summary[["mean", "unit"]].iloc[0].tolist() == [5000, "ng/L"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--by", "wether"], "Did you mean 'weather'"),
        (["--by", "method"], "of its own"),
        (["--where", "weather"], "NAME=VALUE"),
        (["--where", "weather=damp"], "no row has weather 'damp'"),
        (["--where", "qc type=MS"], "no result is left"),
        (["--analyte", "E coli"], "Did you mean 'E. coli'"),
        (["--column", "result=Final"], "no column 'Final'"),
        (["--unit", "acres"], "no result can be converted"),
    ],
)
def test_samples_refuses_bad_options(stpm, write, tmp_path, options, message):
    assert message in stpm("samples", write(RESULTS), "--out", "out", *options, status=2)
    assert not (tmp_path / "out").exists()


def test_a_published_equation_needs_no_file(stpm, write):
    options = ["--equation", "DC Urban", "--at", "60 mg/L", "--share", "0.92", "--out", "out"]
    assert "49.4" in stpm("regress", "--on", "tss", *options)
    assert pd.read_csv("out/predictions.csv")["concentration"].round().tolist() == [49]


def test_regression_on_tss(stpm, write, tmp_path):
    text = "TSS (mg/L),$PCB$ (ng/L)\n1,2\n4,4\n100,20\n,7"
    output = stpm("regress", write(text), "--on", "tss", "--at", "25 mg/L", "--out", "out")
    assert "= 2 x TSS^0.5" in output
    assert "row 5: 1 of 4 results went unused" in output
    assert pd.read_csv("out/predictions.csv")["concentration"].tolist() == pytest.approx([10, 10])
    assert (tmp_path / "out/regression.png").read_bytes().startswith(b"\x89PNG")


def test_illinois_phosphorus_matches_loadest(stpm, reference):
    path = reference / "data/samples/illinois_phosphorus.csv"
    output = stpm("regress", path, "--on", "flow", "--load-unit", "kg")
    assert "ln(kg/day) = 9.336 + 0.761 (ln cfs - 9.1779)" in output


def test_load_from_a_gauge_scaled_by_area(stpm, write):
    days = pd.date_range("2020-01-01", periods=200)
    flow = pd.Series(np.arange(1.0, 201), days.rename("date"), name="flow (cfs)")
    write(flow.to_csv(), "gauge.csv")
    sampled = (0.01 * flow / 2)[4::10].rename("TP (mg/L)")
    areas = ["--gauge-area", "2 mi2", "--site-area", "640 acres"]
    options = ["--on", "flow", "--gauge", "gauge.csv", *areas, "--out", "out"]
    assert "Use the regression" in stpm("regress", write(sampled.to_csv()), *options)
    loads = pd.read_csv("out/loads.csv").set_index("method")
    # 5.3938 lb a day for 1 cfs at 1 mg/L is the handbook factor, to five digits.
    expected = 5.3938 * 0.01 * (flow / 2) ** 2
    assert loads["load"]["regression"] == pytest.approx(expected.mean(), rel=1e-5)
    assert pd.read_csv("out/coverage.csv")["samples"].tolist() == [2, 6, 4, 6, 2]
    stpm("regress", "f.csv", *options, "--start", "2020-02-01")
    loads = pd.read_csv("out/loads.csv").set_index("method")
    assert loads["load"]["regression"] == pytest.approx(expected[31:].mean(), rel=1e-5)
    assert "no flow in that period" in stpm(
        "regress", "f.csv", *options, "--end", "1999-01-01", status=2
    )


def test_yearly_decline(stpm, write):
    text = "year,load (kg/yr)\n0,37\n1,37\n2,35\n3,35\n5,24\n6,24"
    assert "load declines by 6.5% a year" in stpm("regress", write(text), "--on", "year")
    text = "date,A (ug/L)\n2020-01-05,1\n2020-07-05,3\n2021-03-05,4"
    assert "A rises by 100.0% a year" in stpm("regress", write(text), "--on", "year", "--out", "o")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--on tss", "no samples file"),
        ("f.csv --on flwo", "Did you mean 'flow'"),
        ("f.csv --on year --share 0.9", "does not apply with --on year"),
        ("f.csv --on tss --equation dc-urban", "either a file or --equation"),
        ("--on tss --equation dc-urban --at 60", "not a number with a unit"),
        ("--on tss --equation dc-urban --share 92", "not a share"),
        ("f.csv --on tss", "named like TSS"),
        ("f.csv --on flow", "several sites"),
        ("f.csv --on flow --where site=A", "have no flow"),
        ("f.csv --on flow --where site=A --site-area 5ac", "Give all three"),
        ("f.csv --on flow --where site=A --load-unit MPN", "cannot be converted"),
        ("f.csv --on year", "no column 'date'"),
    ],
)
def test_regress_refuses_bad_options(stpm, write, arguments, message):
    write("site,Lead (ug/L)\nA,1\nB,2")
    assert message in stpm("regress", *arguments.split(), status=2)


def test_month_first_and_a_unit_for_results_that_have_none(stpm, write):
    file = write("date,analyte,result\n1/5/2020,TSS,5\n2/4/2020,TSS,6")
    stpm("samples", file, "--out", "out", "--month-first", "--unit", "mg/L", "--by", "month")
    results = pd.read_csv("out/results.csv")
    assert results["date"].tolist() == ["2020-01-05", "2020-02-04"]
    assert set(results["unit"]) == {"mg/L"}


def test_a_regression_on_non_detects_has_the_cautions_of_their_means(stpm, write):
    days = pd.date_range("2020-01-01", periods=30).strftime("%Y-%m-%d")
    values = [f"0.{21 + at}" if at % 6 == 3 else "<0.2" for at in range(30)]
    samples = pd.DataFrame({"date": days, "TP (mg/L)": values}).to_csv(index=False)
    gauge = pd.DataFrame({"date": days, "flow (cfs)": 5 + 37 * np.arange(30) % 199})
    options = ["--on", "flow", "--gauge", write(gauge.to_csv(index=False), "g.csv")]
    output = stpm("regress", write(samples), *options)
    means = stpm("samples", "f.csv", "--out", "out")
    caution = next(line for line in means.splitlines() if "5 of 30 detected. Weakly" in line)
    assert caution in output
    assert "The regression is weakly supported (under 20% detected)" in output


def test_a_gauge_s_unit_and_column_can_be_given(stpm, write):
    days = pd.date_range("2020-01-01", periods=200, name="date")
    flows = pd.DataFrame({"upper": 1.0, "lower": np.arange(1.0, 201)}, days)
    write(flows.to_csv(), "gauge.csv")
    samples = write((0.01 * flows["lower"])[4::10].rename("TP (mg/L)").to_csv())
    options = ["--gauge", "gauge.csv", "--gauge-column", "lower", "--gauge-unit", "m3/s"]
    stpm("regress", samples, "--on", "flow", *options, "--out", "out")
    assert pd.read_csv("out/pairs.csv")["flow_cfs"][0] == pytest.approx(5 / 0.3048**3)
