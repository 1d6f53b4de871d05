import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

import tributaries
from stpm import InputError
from stpm.support.provenance import recording
from tributaries.study.derived import derive
from tributaries.study.samples import read_observations

# Mandel and Nagel (2016), Table 2.6: each sample's sum with non-detects at zero and at the limit.
ZERO = [5.51, 10.18, 2.29, 3.05, 3.22, 0.56, 3.09, 1.20, 3.27, 0.20, 3.02, 3.61, 3.43, 6.08]
LIMIT = [7.56, 12.90, 5.18, 5.65, 5.66, 3.87, 5.68, 4.33, 5.89, 3.61, 5.74, 5.94, 6.17, 8.13]
SUMS = "analyte,unit,result\n" + "\n".join(
    f"Sum,ng/L,{low} to {high}" for low, high in zip(ZERO, LIMIT, strict=True)
)
METALS = """site,date,weather,analyte,fraction,result,unit
A,2020-01-15,wet,Lead,Total,0.03,mg/L
A,2020-02-15,wet,Lead,Total,<20,ug/L
B,2021-03-15,dry,Lead,Total,2,ug/L
B,2021-03-15,dry,Lead,Dissolved,1,ug/L
B,2021-03-15,dry,Zinc,Total,ND,ug/L
B,2021-04-15,dry,Zinc,Total,8,ug/L
"""
TOTAL_LEAD = {"samples": "f.csv", "analyte": "lead", "where": {"fraction": "total"}}
STORM = {"tss": "60 mg/L", "regression": "dc-urban"}


@pytest.fixture
def run(tmp_path):
    def with_file(content, text=METALS, unit="ug/L", function=derive):
        (tmp_path / "f.csv").write_text(text, encoding="utf-8")
        with recording() as record:
            result = function(content, unit=unit, study=tmp_path / "study.toml", keys=("p", "c"))
        with_file.record = record
        return result

    return with_file


@pytest.mark.parametrize(
    ("method", "printed", "rounded"),
    [("zero", 6.96, 7), ("half_limit", 9.64, 10), ("limit", 12.33, 12)],
)
def test_base_flow_matches_the_rock_creek_report(run, method, printed, rounded):
    content = {"samples": "f.csv", "method": method, "multiply": 2}
    assert run(content, SUMS, "ng/L").value == pytest.approx(printed, abs=0.005)  # as printed
    derived = run(content | {"round_to": "1 ng/L"}, SUMS, "ug/L")
    assert derived.value == rounded / 1000
    assert "14 results" in derived.explanation
    assert [path.name for path in run.record.inputs] == ["f.csv"]


@pytest.mark.parametrize(("tss", "share", "printed"), [(60, 0.92, 49), (156, 0.96, 120)])
def test_storm_flow_and_overflows_match_the_report(run, tss, share, printed):
    content = STORM | {"tss": f"{tss} mg/L", "share": share, "round_to": "1 ng/L"}
    derived = run(content, unit="ng/L")
    assert (derived.value, derived.interval) == (printed, None)
    for text in ("0.855", "0.9702", f"{tss} mg/L", str(share), f"uses {printed} ng/L"):
        assert text in derived.explanation


@pytest.mark.parametrize(("pcb3_plus", "printed"), [(25, 27), (84, 91)])
def test_the_reports_storm_range_follows_from_its_pcb3_plus_range(run, pcb3_plus, printed):
    # Section 2.4.4. The 31 samples behind 25 to 84 ng/L are not published, so this checks only
    # the step from PCB3+ to total PCBs, on a line that is flat at each end of that range.
    text = "TSS (mg/L),PCB3+ (ng/L)\n" + "\n".join(f"{x},{pcb3_plus}" for x in (10, 50, 90))
    content = STORM | {"regression": {"samples": "f.csv"}, "share": 0.92, "round_to": "1 ng/L"}
    assert run(content, text, "ng/L").value == printed


def test_a_mean_of_chosen_rows(run):
    where = {"fraction": "Total", "weather": "wet", "year": [2020]}
    derived = run(TOTAL_LEAD | {"where": where, "method": "half-limit"})
    assert derived.value == 20
    assert derived.interval[0] < 20 < derived.interval[1]
    assert "1 detected (50%)" in derived.explanation
    assert "at zero give 15.0 ug/L, and at their limits 25.0" in derived.explanation
    assert "p.c" in run.record.warnings[0]


def test_a_geometric_mean_of_bacteria(run):
    text = "E. coli (MPN/100mL)\n10\n1000\n>100"
    derived = run({"samples": "f.csv", "geometric": True}, text, "CFU/100mL")
    assert derived.value == pytest.approx(100)
    assert "1 over range" in derived.explanation
    assert "too low" in run.record.warnings[0]


def test_a_total_of_aroclors(run):
    text = "sample,Aroclor 1254 (ug/L),Aroclor 1260 (ug/L)\na,1,2\nb,<1,<2"
    content = {"samples": "f.csv", "analyte": "total pcbs (aroclors)", "method": "half_limit"}
    assert run(content, text).value == 2


def test_rounding_is_half_up(run):
    assert run({"samples": "f.csv", "round_to": "0.1 ug/L"}, "A (ug/L)\n2.2\n2.3").value == 2.3


@pytest.mark.parametrize("layout", ["long", "column", "wide"])
def test_a_regression_on_the_users_own_file(run, layout):
    tss, pcb = np.array([10, 30, 80, 200, 500]), np.array([4, 20, 25, 110, 150])
    header, row = {
        "long": ("sample,analyte,result,unit", "s{0},TSS,{1},g/L\ns{0},PCB,{2},ng/L"),
        "column": ("analyte,result,unit,tss (g/L)", "PCB,{2},ng/L,{1}"),
        "wide": ("TSS (g/L),PCB (ng/L)", "{1},{2}"),
    }[layout]
    text = "\n".join([header, *map(row.format, range(5), tss / 1000, pcb)])
    line = np.polyfit(np.log(tss), np.log(pcb), 1)
    median = np.exp(np.polyval(line, np.log(60))) / 1000 / 0.9
    smearing = np.mean(pcb / np.exp(np.polyval(line, np.log(tss))))
    content = {"tss": "60 mg/L", "share": 0.9, "regression": {"samples": "f.csv"}}
    derived = run(content, text)
    assert derived.value == pytest.approx(median * smearing)
    assert derived.interval[0] < derived.value < derived.interval[1]
    content["regression"]["correct_bias"] = False
    assert run(content, text).value == pytest.approx(median)
    run(content | {"tss": "900 mg/L"}, text)
    assert "extrapolated" in run.record.warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"samples": "g.csv"}, "no such file"),
        ({"samples": "f.csv"}, "several analytes"),
        ({"samples": "f.csv", "analyte": "Leed"}, "Did you mean 'Lead'"),
        ({"samples": "f.csv", "analyte": "Lead"}, 'where = { fraction = "Total" }'),
        ({"samples": "f.csv", "analyte": "Zinc", "method": "zero"}, "row 6.*no limit"),
        ({"samples": "f.csv", "analyte": "Total PCBs (homologs)"}, "no sample has the parts"),
        (TOTAL_LEAD, "no `method`"),
        (TOTAL_LEAD | {"method": "kaplan"}, "not a method"),
        (TOTAL_LEAD | {"method": "zero", "geometric": True}, "zero has no logarithm"),
        (TOTAL_LEAD | {"method": "zero", "multiply": 0}, "multiply"),
        (TOTAL_LEAD | {"method": "zero", "where": {"site": []}}, "not a value"),
        (TOTAL_LEAD | {"metod": "zero"}, "Did you mean 'method'"),
        ({"tss": "60 mg/L"}, "regression: this key is missing"),
        (STORM | {"tss": 60}, "has no unit"),
        (STORM | {"tss": "0 mg/L"}, "greater than 0"),
        (STORM | {"share": 92}, "share"),
        (STORM | {"regression": "dc-urbn"}, "Did you mean 'dc-urban'"),
        (STORM | {"regression": 3}, "not a table"),
        (STORM | {"regression": TOTAL_LEAD}, "named like TSS"),
        (STORM | {"round_to": "1 mg/L"}, "smaller step"),
        (STORM | {"round_to": "0 mg/L"}, "not above zero"),
        (STORM | {"round_to": "1 acre"}, "cannot be converted"),
    ],
)
def test_faults_name_the_key(run, content, message):
    with pytest.raises(InputError, match=message) as caught:
        run(content)
    assert str(caught.value).startswith("study.toml, p.c")


def test_results_under_a_merged_analyte_cell_are_not_dropped(run):
    with pytest.raises(InputError, match=r"row 3.*no analyte"):
        run({"samples": "f.csv"}, "analyte,result,unit\nLead,1,ug/L\n,9,ug/L")


def test_sediment_results_do_not_pass_for_water(run):
    with pytest.raises(InputError, match="is in 'mg/kg'"):
        run({"samples": "f.csv"}, "Lead (mg/kg)\n5", "mg/L")


def test_observations(run):
    content = {"file": "f.csv", "analyte": "Lead", "where": {"fraction": "Total"}}
    frame = run(content, function=read_observations)
    assert frame.astype({"date": str}).to_dict("list") == {
        "tributary": ["A", "A", "B"],
        "date": ["2020-01-15", "2020-02-15", "2021-03-15"],
        "concentration": [30, 20, 2],
        "detected": [True, False, True],
        "over_range": [False] * 3,
    }


def test_observations_need_a_tributary_and_a_date(run):
    def observe(text, **keys):
        return run({"file": "f.csv", **keys}, text, function=read_observations)

    text = "date,Lead (ug/L)\n2020-01-15,>3"
    assert observe(text, tributary="Run").iloc[0].tolist()[:3:2] == ["Run", 3]
    assert observe("site,tributary,date,A (ug/L)\nS1,Run,2020-01-15,3")["tributary"][0] == "Run"
    with pytest.raises(InputError, match="row 2: the sample has no site"):
        observe(text)
    with pytest.raises(InputError, match="row 3: the sample has no date"):
        observe(text + "\n,4", tributary="Run")


def test_a_published_equation_does_not_load_scipy():
    code = (
        "import sys, pathlib; from tributaries.study.derived import derive;"
        f"derive({STORM}, unit='ng/L', study=pathlib.Path('s'), keys=());"
        "sys.exit('scipy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_rock_creek_example_derives_the_reports_concentrations():
    study = Path(tributaries.__file__).parent / "examples/rock-creek/study.toml"
    stated = tomllib.loads(study.read_text("utf-8"))["pollutants"]["PCB"]["concentrations"]
    found = {}
    for name, content in stated.items():
        own = {key: content[key] for key in content.keys() - {"range", "distribution"}}
        with recording() as record:
            found[name] = derive(own, unit="ng/L", study=study, keys=()).value
        assert not record.warnings
    assert found == {"urban": 49, "background": 10, "overflow": 120}


def test_tss_from_another_place_on_the_same_day_is_not_mixed_in(run):
    rows = "".join(
        f"{place},2020-01-0{day},{analyte},{value * day},mg/L\n"
        for place, solids in [("A", 10), ("B", 90)]
        for day in (1, 2, 3, 4)
        for analyte, value in [("TSS", solids), ("Lead", solids / 1000)]
    )

    def lead_at_a(header):
        regression = {"samples": "f.csv", "where": {header: "A"}}
        text = f"{header},date,analyte,result,unit\n{rows}"
        return run({"tss": "20 mg/L", "regression": regression}, text).value

    assert lead_at_a("outfall") == pytest.approx(20)
    with pytest.raises(InputError, match="'TSS' has more than one result for 2020-01-01"):
        lead_at_a("pipe")
