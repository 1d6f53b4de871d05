"""Networks, inflows, loads, forms of concentration, annual studies and rules, from study files."""

import numpy as np
import pandas as pd
import pytest

from stpm import InputError
from tests.studies import POLLUTANT, pick, replace_in, write_study
from tributaries import compare_flows, load_study

DAYS = pd.date_range("2003-01-01", "2004-12-31", name="date")
LITERS_PER_MG, LB_PER_KG = 3_785_411.784, 1 / 0.45359237
NAMES = 'tributary = "Alder"\nsource = "Sewer"\ncontrol = "plant"\n'
PLANT = f'[[inflow]]\nname = "Plant"\n{NAMES}concentration = "ground"\nflow = "2 MGD"\n'
BANK = f'[[load]]\nname = "Bank"\n{NAMES}loads = {{ Zinc = "7 kg/yr" }}\n'
BASELINE_ALONE = POLLUTANT.partition("criteria")[0]
ANNUAL = """format = 1
land = "land.csv"
rates = "rates.csv"
sources = { County = "WLA", Nonpoint = "LA" }
[pollutants.TP]
load_unit = "lb"
"""


def annual_study(folder, more=""):
    (folder / "land.csv").write_text(
        "tributary,class,cover,acres\n"
        "Cabin,MS4,impervious,300\nCabin,MS4,turf,500\n"
        "Cabin,Park,forest,100\n"
    )
    (folder / "rates.csv").write_text(
        "class,cover,source,TP (lb/acre/yr)\nMS4,impervious,County,1.293168\n"
        "MS4,turf,County,1.079523\nPark,forest,Nonpoint,0.073349\n"
    )
    (folder / "study.toml").write_text(ANNUAL + more)
    return folder / "study.toml"


@pytest.mark.parametrize("case", ["sources", "rules"])
def test_the_network_case(reference, case):
    folder = reference / "cases" / "network"
    results = load_study(folder / f"{case}.toml").run()
    for name in ("allocations", "criteria", "cumulative", "flows"):
        expected = pd.read_csv(folder / "expected" / case / f"{name}.csv")
        keys = list(expected.select_dtypes(exclude="number"))
        found = getattr(results, name).set_index(keys).to_dict("index")
        for row, values in expected.set_index(keys).to_dict("index").items():
            close = pytest.approx(values, rel=2e-3 if "maximum_daily" in row else 1e-5)
            assert {column: found[row][column] for column in values} == close, row


def test_the_permit_case_is_acres_times_rates(reference):
    folder = reference / "cases" / "permit"
    land = pd.read_csv(folder / "land.csv").merge(pd.read_csv(folder / "rates.csv"))
    expected = (
        land.filter(like="lb/acre").mul(land["acres"], axis=0).groupby(land["tributary"]).sum()
    )
    found = load_study(folder / "study.toml").run().summary["baseline"]
    assert found.tolist() == pytest.approx(expected.to_numpy().ravel().tolist(), rel=1e-12)


def one_acre(folder, flows, concentration, load_unit, unit="mg/L"):
    (folder / "land.csv").write_text("tributary,class,cover,acres\nLot,MS4,paved,1\n")
    (folder / "pathways.csv").write_text(
        "class,cover,path,concentration,source,control\nMS4,paved,storm,urban,City,pipe\n"
    )
    (folder / "study.toml").write_text(
        f'format = 1\nland = "land.csv"\npathways = "pathways.csv"\nsources.City = "WLA"\n{flows}\n'
        f'[pollutants.X]\nunit = "{unit}"\nload_unit = "{load_unit}"\n'
        f"concentrations.urban = {concentration}"
    )
    return load_study(folder / "study.toml")


@pytest.mark.parametrize("segment", ["PERLND1", "PERLND2", "IMPLND1", "IMPLND2"])
def test_washoff_matches_fortran_hspf(reference, tmp_path, segment):
    file = reference / "data" / "washoff" / "reference_daily.csv"
    hspf, stated = (
        pd.read_csv(file),
        pd.read_csv(file.with_name("parameters.csv")).query("segment == @segment"),
    )
    keys = ", ".join(f"{row.parameter} = {row.value}" for row in stated.itertuples())
    flows = f"start = {hspf['date'].iloc[0]}\nend = {hspf['date'].iloc[-1]}\n"
    flows += f"hydrology.A.paved = {{ file = '{file}', runoff = '{segment}_SURO' }}"
    study = one_acre(
        tmp_path, flows, f'{{ washoff = {{ {keys} }}, unit = "MPN/acre" }}', "MPN", "MPN/100mL"
    )
    expected = hspf[f"{segment}_SOQUAL_FC"]
    np.testing.assert_allclose(study.daily()["load"], expected, rtol=0, atol=1e-3 * expected.max())


@pytest.mark.parametrize(
    ("series", "unit", "total"), [("SOQUAL-COD", "lb", 6.5614), ("SOSLD", "ton", 0.25648)]
)
def test_hspfs_own_loads_keep_their_totals(reference, tmp_path, series, unit, total):
    source = f"file = '{reference / 'data/hspf/test10I.hbn'}', operation = 'IMPLND 1'"
    flows = f"start = 1976-01-01\nend = 1976-12-31\nhydrology.A.paved = {{ {source} }}"
    study = one_acre(
        tmp_path, flows, f'{{ {source}, series = "{series}", unit = "{unit}/acre" }}', unit
    )
    assert study.run().summary["baseline"][0] == pytest.approx(total, rel=2e-5)  # five digits


def test_the_simple_method_on_a_years_rain(tmp_path):
    flows = 'hydrology.A.paved = { method = "simple", rv = 0.95, rain = "40 in" }'
    results = one_acre(tmp_path, flows, '"0.3 mg/L"', "lb").run()
    assert results.summary["baseline"][0] == pytest.approx(2.325, abs=5e-4)  # 34.2 inches' worth
    assert results.flows["mean"].tolist() == pytest.approx([34.2 / 12 * 43_560 / 365 / 86_400])


@pytest.mark.parametrize(
    "rain", [', rain = { file = "rain.csv" } }', ' }\nweather.file = "rain.csv"']
)
def test_the_simple_method_on_daily_rain(tmp_path, rain):
    daily = pd.Series(np.resize([0, 0, 0, 0.5], len(DAYS)), DAYS, name="rain (in)")
    daily.to_csv(tmp_path / "rain.csv")
    flows = 'start = 2003-01-01\nend = 2004-12-31\nhydrology.A.paved = { method = "simple", '
    flows += f"impervious_pct = 50{rain}"
    cfs = one_acre(tmp_path, flows, '"0.3 mg/L"', "lb").daily()["flow_cfs"]
    np.testing.assert_allclose(cfs, 0.9 * 0.5 * daily / 12 * 43_560 / 86_400)


def test_an_annual_study_with_a_plant_a_bank_and_a_stated_wla(stpm, tmp_path):
    more = """unit = "mg/L"
concentrations.ground = "1 mg/L"
maximum_daily = { multiplier = 3 }
tmdl = { rule = "stated", loads.Cabin = { County = "700 lb/yr", Nonpoint = "20%" } }
"""
    blocks = (
        (PLANT + BANK).replace("Alder", "Cabin").replace("Sewer", "Nonpoint").replace("Zinc", "TP")
    )
    stpm("run", annual_study(tmp_path, more + blocks), "--out", tmp_path / "out")
    table = pd.read_csv(tmp_path / "out" / "allocations.csv").set_index(["source", "expression"])
    others = 7.3349 + (2 * LITERS_PER_MG * 365 / 1e6 + 7) * LB_PER_KG
    assert table.loc[("County", "annual"), ["baseline", "tmdl"]].tolist() == pytest.approx(
        [927.7119, 700]
    )
    assert table.loc[("Nonpoint", "annual"), ["baseline", "tmdl"]].tolist() == pytest.approx(
        [others, 0.8 * others]
    )
    assert table.loc[("County", "maximum_daily"), "tmdl"] == pytest.approx(3 * 700 / 365)


def test_baseline_loads_alone_have_no_tmdl_and_an_annual_study_no_highest_day(tmp_path):
    results = load_study(annual_study(tmp_path)).run()
    assert results.summary["baseline"].tolist() == pytest.approx([935.047], abs=5e-4)
    assert results.summary[["wla", "la", "tmdl", "reduction_pct"]].isna().all(axis=None)
    assert set(results.allocations["expression"]) == {"annual", "average_daily"}
    assert results.reductions.empty
    with pytest.raises(InputError, match="needs daily flows, and this study is annual"):
        results.write(tmp_path / "out", daily=True)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (
            'criteria = [{ name = "A", limit = "1 mg/L", days = 1 }]',
            "a criterion needs daily flows",
        ),
        ("maximum_daily = { percentile = 99 }", "maximum_daily: .*needs daily flows"),
        ('[[cso]]\ntributary = "Cabin"', "a record of overflows needs daily flows"),
        ('[pollutants.TN]\nload_unit = "lb"', "no column 'TN'"),
        (
            '[hydrology.A]\nturf = { method = "simple", rv = 0.2, rain = "40 in" }',
            "on `rates` is annual",
        ),
        (
            PLANT.replace("Alder", "Cabin").replace("Sewer", "County"),
            "TP.unit: this key is missing",
        ),
    ],
)
def test_what_an_annual_study_cannot_have(tmp_path, more, message):
    with pytest.raises(InputError, match=message):
        load_study(annual_study(tmp_path, more))


def test_tables_of_inflows_and_loads_equal_their_blocks(tmp_path):
    tables = BASELINE_ALONE + PLANT + 'design_flow = "3 MGD"\n' + BANK + "[scenarios.Later]"
    blocks = load_study(write_study(tmp_path, tables=tables)).run()
    (tmp_path / "plants.csv").write_text(
        "name,tributary,source,control,concentration,flow (gpd),design flow (MGD),note\n"
        "Plant,alder,Sewer,plant,ground,2000000,3,new\n"
    )
    (tmp_path / "banks.csv").write_text(
        "name,tributary,source,control,Zinc (g/yr)\nBank,Alder,Sewer,plant,7000\n"
    )
    top = 'inflow = "plants.csv"\nload = [{ file = "banks.csv" }]'
    rows = load_study(
        write_study(tmp_path, top=top, tables=f"# Sewer{BASELINE_ALONE}[scenarios.Later]")
    ).run()
    pd.testing.assert_frame_equal(rows.scenarios, blocks.scenarios)
    kg = 3 * LITERS_PER_MG * 365.5 * 30e-9 + 7
    assert pick(rows.scenarios, source="Sewer")["load"] == pytest.approx(kg)


def test_monthly_discharge_reports_hold_through_their_months(tmp_path):
    months = pd.date_range("2003-01-31", "2004-12-31", freq="ME", name="date")
    pd.Series(months.month, months, name="flow (cfs)").to_csv(tmp_path / "reports.csv")
    plant = PLANT.replace('"2 MGD"', '{ file = "reports.csv" }').replace("Alder", "Ditch")
    study = load_study(write_study(tmp_path, tables=POLLUTANT + plant))
    assert "'Ditch' has no land" in study.provenance.warnings[0]
    np.testing.assert_allclose(study.daily("Ditch")["flow_cfs"], DAYS.month)


MISTAKES = {
    r"inflow\[1\].flow: it has no value on 1 day, the first 2003-01-03": (
        '"2 MGD"',
        '{ file = "gap.csv" }',
    ),
    r"inflow\[1\].flow: .*has no unit": ('"2 MGD"', "2"),
    "'mg/L' cannot be converted to 'cfs'": ('"2 MGD"', '"2 mg/L"'),
    "'Aldar' is not a tributary": ('"Plant"\ntributary = "Alder"', '"Plant"\ntributary = "Aldar"'),
    "'Zink' is not a pollutant": ("{ Zinc =", "{ Zink ="),
    "'kg' cannot be converted to 'kg/yr'": ("7 kg/yr", "7 kg"),
    "'urban' names a concentration too": ('"Bank"', '"urban"'),
    "cannot allocate the load 'Bank'.*\n.*'equal', 'scenario' or 'stated'": (
        'tmdl.rule = "equal"',
        "",
    ),
    "an inflow or an overflow carries it": ('"30 ug/L"', '"1 lb/acre/yr"'),
    "`monthly` has 2 values": ('"0.2 mg/L"', '{ monthly = [1, 2], unit = "mg/L" }'),
    "ACQOP, is more than": (
        '"0.2 mg/L"',
        '{ washoff = { ACQOP = 5, SQOLIM = 4, WSQOP = 1 }, unit = "lb/acre" }',
    ),
    "'Wildlife' is not in the study's": ('"equal"', '"equal"\ntmdl.fixed.Wildlife = 0'),
    "'Best' is not a scenario": ('"equal"', '"scenario"\ntmdl.scenario = "Best"'),
    "`fixed` belongs to the rule 'equal'": ('"equal"', '"scenario"\ntmdl.fixed.Sewer = 1'),
    "'Sewer' in 'Birch' has no baseline load": (
        '"equal"',
        '"stated"\ntmdl.loads.Birch.Sewer = "1 kg/yr"',
    ),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_one_mistake_gets_one_message(tmp_path, message):
    pd.Series(1.0, DAYS.delete(2), name="flow (cfs)").to_csv(tmp_path / "gap.csv")
    path = write_study(tmp_path, tables=f'{POLLUTANT}tmdl.rule = "equal"\n{PLANT}{BANK}')
    replace_in(path, *MISTAKES[message])
    with pytest.raises(InputError, match=message) as caught:
        load_study(path)
    assert len(caught.value.faults) == 1


def test_a_source_that_gets_no_load_is_named(tmp_path):
    (warning,) = load_study(write_study(tmp_path, tables=f"# Sewer{POLLUTANT}")).provenance.warnings
    assert "no land, inflow or load belongs to 'Sewer'" in warning


@pytest.mark.parametrize(
    ("percent", "margin", "message"),
    [
        (50, "", "the TMDL misses 'Chronic'"),
        (90, "margin_of_safety.percent = 10", "too little for the margin"),
    ],
)
def test_a_scenario_that_is_not_enough_is_a_warning(tmp_path, percent, margin, message):
    rule = f'tmdl = {{ rule = "scenario", scenario = "A" }}\n{margin}\n'
    scenario = f"[scenarios.A]\ncontrol = {{ pipe = {percent}, diffuse = {percent} }}"
    (warning, *_) = (
        load_study(write_study(tmp_path, tables=POLLUTANT + rule + scenario))
        .run()
        .provenance.warnings
    )
    assert message in warning


@pytest.fixture
def routed(tmp_path):
    (tmp_path / "network.csv").write_text(
        "tributary,downstream,Zinc delivery\nAlder,Birch,0.5\nBirch,,0.8\nCedar,,\n"
    )
    return write_study(tmp_path, top='network = "network.csv"')


def test_daily_output_has_local_loads_and_the_stream_at_the_outlet(stpm, routed, tmp_path):
    stpm("run", routed, "--out", tmp_path / "out", "--daily")
    daily = pd.read_parquet(tmp_path / "out" / "daily.parquet").query("scenario == 'baseline'")
    flow, load = (
        daily.pivot_table(key, "date", "tributary", aggfunc="sum") for key in ("flow_cfs", "load")
    )
    birch = daily.query("tributary == 'Birch'")
    np.testing.assert_allclose(birch["stream_flow_cfs"], flow["Alder"] + flow["Birch"])
    liters = birch["stream_flow_cfs"].to_numpy() * 86_400 * 28.316846592
    np.testing.assert_allclose(
        birch["stream_concentration"], 1e9 * (load["Alder"] / 2 + load["Birch"]) / liters
    )
    assert (tmp_path / "out" / "cumulative.csv").exists()


def test_a_gauge_is_compared_with_all_that_drains_to_it_once(routed, tmp_path):
    study = load_study(routed)
    apart = study.model.replace(network=None)
    sum(apart.daily(name)["flow_cfs"] for name in ("Alder", "Birch")).rename("flow (cfs)").to_csv(
        tmp_path / "gauge.csv"
    )
    for names in ("Birch", ["Alder", "Birch"]):
        comparison = compare_flows(study, tmp_path / "gauge.csv", tributaries=names)
        assert (comparison.acres, comparison.fit.total_bias_pct) == pytest.approx(
            (195, 0), abs=1e-9
        )


def test_a_network_gives_the_same_results_on_a_cluster(routed, cluster):
    study = load_study(routed)
    pd.testing.assert_frame_equal(
        study.run(scheduler=cluster.scheduler_address).criteria, study.run().criteria
    )
