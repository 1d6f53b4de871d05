"""Slips that would otherwise give a wrong number, a traceback or misleading advice."""

import numpy as np
import pandas as pd
import pytest

import stpm
from stpm import InputError, InputWarning
from tests.studies import POLLUTANT, arguments, write_study, zinc
from tributaries import compare_flows, load_study

DAYS = pd.date_range("2003-01-01", "2004-12-31", name="date")
PLANT = {"tributary": "Alder", "source": "Nonpoint", "control": "plant"}
NETWORK = pd.DataFrame(
    {"tributary": ["Alder", "Birch", "Cedar"], "downstream": ["Cedar", "Cedar", None]}
)


def with_plant(**flows):
    plant = stpm.Inflow("Plant", **PLANT, concentration="ground", **flows)
    return stpm.Model(**arguments(inflows=[plant]))


def with_stated(loads):
    return stpm.Model(**arguments(pollutants=[zinc(tmdl=stpm.TmdlRule("stated", loads=loads))]))


@pytest.mark.parametrize(
    ("line", "place"),
    [
        ('tmdl = { rule = "equal", fixed = { Nonpoint = true } }', "fixed.Nonpoint"),
        ("reserve_pct = true", "reserve_pct"),
        ("margin_of_safety = { percent = true }", "percent"),
    ],
)
def test_true_in_a_file_is_not_one_percent(tmp_path, line, place):
    with pytest.raises(InputError, match=f"{place}: true is not a number"):
        load_study(write_study(tmp_path, tables=POLLUTANT + line))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tmdl": stpm.TmdlRule("equal", fixed={"Nonpoint": True})}, "cannot be True"),
        ({"tmdl": stpm.TmdlRule("equal", fixed=["Nonpoint"])}, "is not a dict"),
        ({"criteria": [], "target": stpm.Target(loads=[1, 2, 3])}, "is not a dict"),
        ({"concentrations": 200}, "is not a dict"),
        ({"concentrations": {"urban": pd.Series(1, DAYS), "ground": 1}}, "a Series.\n.*single"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        stpm.Model(**arguments(pollutants=[zinc(**changes)]))


def test_a_load_must_name_its_pollutant():
    with pytest.raises(InputError, match="Bank: '7 kg/yr' is not a dict"):
        stpm.Model(**arguments(loads=[stpm.Load("Bank", **PLANT, loads="7 kg/yr")]))


def test_numbers_serve_as_names():
    def run(alder, birch, cedar, paved, lawn):
        given = arguments()
        streams = {"Alder": alder, "Birch": birch, "Cedar": cedar}
        covers = {"paved": paved, "lawn": lawn}
        land, pathways = given["land"], given["pathways"]
        return stpm.Model(
            land=land.assign(
                tributary=land["tributary"].map(streams), cover=land["cover"].map(covers)
            ),
            pathways=pathways.assign(cover=pathways["cover"].map(covers)),
            hydrology={(1, covers[key[1]]): each for key, each in given["hydrology"].items()},
            sources=given["sources"],
            network=NETWORK.map(streams.get),  # the blank makes floats of the numbers
            pollutants=[
                zinc(tmdl=stpm.TmdlRule("stated", loads={alder: {"Stormwater": "20%"}})),
                zinc("Lead", criteria=[], target=stpm.Target(loads={alder: 1, birch: 2, cedar: 3})),
            ],
        ).run()

    numbered, named = run(10, 20, 30, 24, 21), run(*"abcde")
    np.testing.assert_allclose(numbered.cumulative["tmdl"], named.cumulative["tmdl"])
    assert set(numbered.summary["tributary"]) == {"10", "20", "30"}


def test_hourly_flows_are_to_be_averaged():
    with pytest.raises(InputError, match=r"mean\(\)` for flows"):
        with_plant(flow=pd.Series(2.0, pd.date_range("2003-01-01", "2005-01-01", freq="h")))


def test_a_design_flow_below_the_actual_one_gets_a_warning():
    assert not with_plant(flow="2 MGD", design_flow="2 MGD").provenance.warnings
    with pytest.warns(InputWarning, match="65% of its mean flow"):
        with_plant(flow="2 MGD", design_flow=2)  # in cfs


def test_a_stated_load_over_the_baseline_gets_a_warning():
    annual = stpm.Model(**arguments()).run().allocations.query("expression == 'annual'")
    today = annual.set_index(["tributary", "source"]).loc[("Alder", "Stormwater"), "baseline"]
    assert not with_stated({"Alder": {"Stormwater": today}}).provenance.warnings
    with pytest.warns(InputWarning, match=r"'Stormwater' in 'Alder' \(2.20 times\)"):
        with_stated({"Alder": {"Stormwater": 2.2 * today}})


def test_stated_reductions_that_look_like_fractions_get_a_warning():
    table = pd.DataFrame({"tributary": ["Alder"], "source": "Stormwater", "reduction_pct": 0.4})
    with pytest.warns(InputWarning, match=r"0.4 means 0.4%, not 40%"):
        with_stated(table)


@pytest.mark.parametrize("header", ["SDR", "transport factor", "Attenuation (%)"])
def test_a_delivery_factor_under_another_name_gets_a_warning(header):
    with pytest.warns(InputWarning, match="is not used.*'Zinc delivery'"):
        stpm.Model(**arguments(network=NETWORK.assign(**{header: 0.5})))


def test_a_year_of_rain_in_millimeters_gets_a_warning():
    with pytest.warns(InputWarning, match="1,016 inches"):
        stpm.simple_method(1016, rv=0.5)
    with pytest.warns(InputWarning, match="1,095 inches"):
        stpm.simple_method(pd.Series(3.0, DAYS), rv=0.5)


@pytest.mark.parametrize(
    "goal",
    [
        {"criteria": [stpm.Criterion("Acute", 9, days=1, limits={"Alder": 1, "alder": 2})]},
        {"criteria": [], "target": stpm.Target(loads={"Alder": 1, "alder": 2, "Birch": 3})},
        {"tmdl": stpm.TmdlRule("equal", fixed={"Nonpoint": 0, "nonpoint": 50})},
    ],
)
def test_two_spellings_of_a_name_cannot_each_have_a_value(goal):
    with pytest.raises(InputError, match="is given twice"):
        stpm.Model(**arguments(pollutants=[zinc(**goal)]))


def test_scaling_a_gauge_warns_of_inflows_that_have_no_land(tmp_path):
    inflow = (
        '[[inflow]]\nname = "County line"\ntributary = "Alder"\nsource = "Nonpoint"\n'
        'control = "upstream"\nconcentration = "ground"\nflow = "2 cfs"\n'
    )
    study, gauge = load_study(write_study(tmp_path, tables=POLLUTANT + inflow)), tmp_path / "q.csv"
    study.daily("Alder")["flow_cfs"].to_csv(gauge)
    for name, warned in [("Alder", True), ("Birch", False)]:
        found = compare_flows(study, gauge, tributaries=name, gauge_area="120 acres")
        assert any("'County line'" in each for each in found.provenance.warnings) == warned


def test_the_terminal_does_not_show_a_criterion_met_as_a_count(stpm, tmp_path):
    study = write_study(tmp_path, tables=POLLUTANT.replace("120 ug/L", "900 ug/L"))
    shown = stpm("run", study, "--out", tmp_path / "out")
    assert "#2 Acute" in shown
    assert shown.count("#2     all") == 3


def with_load_table(folder, cell):
    (folder / "loads.csv").write_text(
        f"name,tributary,source,control,Zinc (kg/yr)\nBank,Alder,Nonpoint,banks,{cell}\n"
    )
    tables = POLLUTANT + 'tmdl = { rule = "equal" }\n[scenarios.Restore]\ncontrol = { banks = 50 }'
    return load_study(write_study(folder, top='load = "loads.csv"', tables=tables))


def test_a_bad_table_of_loads_does_not_put_a_scenario_in_the_wrong(tmp_path):
    with pytest.raises(InputError) as refused:
        with_load_table(tmp_path, "#REF!")
    assert ["loads.csv" in each.where for each in refused.value.faults] == [True]


def test_a_load_of_nothing_gets_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="'Bank' has no load of any pollutant"):
        with_load_table(tmp_path, "n/a")


def test_land_without_a_rate_is_not_told_to_add_pathways():
    rates = pd.DataFrame(
        {"class": "MS4", "cover": ["paved", "lawn"], "source": "City", "Zinc (kg/acre/yr)": 1}
    )
    with pytest.raises(InputError, match=r"'Open' has no rate in rates.*\nAdd rates"):
        stpm.Model(
            land=arguments()["land"],
            rates=rates,
            sources={"City": "WLA"},
            pollutants=[stpm.Pollutant("Zinc", load_unit="kg")],
        )
