import math

import pandas as pd
import pytest

from stpm import InputError
from tests.studies import POLLUTANT, pick, plain_daily, write_study
from tests.tributaries.plan.plans import write_plan
from tests.tributaries.waterbody.waterbodies import FLOW_M3_D, RUNOFF, TWO_PONDS, load, source
from validation.receiving import annual, total

WATERSHED = """
[[watersheds]]
flow = "3.26 m3/s"
concentration = "1.06 ng/L"
jurisdictions = [{ source = "Rural", urban_pct = 23.53, urban_source = "urban" }]
"""
SITE = {"soil": "155 ug/kg", "soil_loss": "5,409.4 lb/yr"}
CARVED = "margin_of_safety = { percent = 10 }"


def loads(results, column="baseline"):
    return annual(results.allocations, column)


def test_published_source_loads(tmp_path):
    # Maryland's Northeast River, Lake Roland and Elk River TMDLs, to the digits that they print.
    sources = [
        WATERSHED,
        source("Rural"),
        source("Urban", "WLA"),
        source("Site", **SITE, delivery=0.54, part_of="Urban"),
        source("Plant", "WLA", flow="2 MGD", concentration="0.374 ng/L", design_flow="3.2 MGD"),
    ]
    endpoints = '[endpoints]\nwater = "0.14 ng/L"'
    results = load(tmp_path, sources="\n".join(sources), endpoints=endpoints).run()
    found = loads(results)
    assert found["Rural"] + found["Urban"] + found["Site"] == pytest.approx(109.0, abs=0.05)
    assert found["Urban"] == pytest.approx(25.4, abs=0.05)
    assert found["Site"] == pytest.approx(0.2, abs=0.05)
    assert found["Plant"] == pytest.approx(1.03, abs=0.005)
    assert loads(results, "tmdl")["Plant"] == pytest.approx(0.62, abs=0.005)
    outflow = FLOW_M3_D / 86_400 + 3.26 + 2 * 0.0438126
    assert results.link_flows["flow_m3_s"][0] == pytest.approx(outflow)


def test_deposition_and_delivery(tmp_path):
    sources = [
        source("Runoff", load="4 g/yr", segments="Pond"),
        source("Air", deposition="10 ug/m2/yr"),
        source("Air on land", deposition="10 ug/m2/yr", land_area="5 km2", segments="Pond")
        + 'part_of = "runoff"',
        source("Site", soil="1 mg/kg", soil_loss="1 tonne/yr", drainage_area="640 ac")
        + 'segments = "Lower"',
    ]
    results = load(tmp_path, network=TWO_PONDS, sources="\n".join(sources)).run()
    expected = {"Runoff": 3.5, "Air": 4, "Air on land": 0.5, "Site": 0.417762 - 0.127097}
    assert loads(results) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("segments", "upper"),
    [("pond", 4), ("all", 1), ('["Lower", "Pond"]', 1), ("{ Pond = 3, Lower = 1 }", 3)],
)
def test_load_is_shared_among_segments(tmp_path, segments, upper):
    sources = source("Runoff", load="4 g/yr", segments=segments)
    results = load(tmp_path, network=TWO_PONDS, sources=sources).run()
    last = results.segment_concentrations.query("medium == 'water'").groupby("segment").last()
    assert last["concentration"].to_dict() == pytest.approx({"Pond": upper, "Lower": 4})


def test_each_way_to_set_a_tmdl_load(tmp_path):
    sources = [
        source("General", load="4 g/yr"),
        source("Own cut", load="2 g/yr", reduction_pct=90),
        source("Fixed", load="0.3 g/yr", fixed=True),
        source("New", "WLA", load="0 g/yr", tmdl="0.1 g/yr"),
    ]
    pond = load(tmp_path, top="reduction_pct = 75", sources="\n".join(sources))
    expected = {"General": 1, "Own cut": 0.2, "Fixed": 0.3, "New": 0.1}
    assert loads(pond.run(), "tmdl") == pytest.approx(expected)
    assert pond.run().recovery["final"][0] == pytest.approx(1.6)
    halved = pond.run(reduction_pct=50, scale={"own cut": 3})
    assert loads(halved, "tmdl") == pytest.approx(
        {"General": 2, "Own cut": 3, "Fixed": 0.15, "New": 0}
    )
    assert loads(halved) == loads(pond.run())
    assert pond.run().least_reductions["reduction_pct"].tolist() == pytest.approx(
        [100 * (1 - 2 / 6.3), 100 * (1 - 1.7 / 6)]
    )


def test_margin_in_both_forms(tmp_path):
    sources = source("Runoff", load="1.5 g/yr") + source("Site", load="0.3 g/yr", fixed=True)
    carved = load(tmp_path, top=CARVED, sources=sources).run()
    assert loads(carved, "tmdl") == pytest.approx(
        {"Runoff": 1.32, "Site": 0.3, "Margin of safety": 0.18}
    )
    added = load(tmp_path, top=CARVED.replace("}", ', form = "added" }'), sources=sources).run()
    assert loads(added, "tmdl") == pytest.approx(
        {"Runoff": 1.5, "Site": 0.3, "Margin of safety": 0.2}
    )
    assert carved.recovery_days == added.recovery_days


def test_margin_comes_from_fixed_sources_only_as_a_last_resort(tmp_path):
    results = load(tmp_path, top=CARVED, sources=source("Site", load="1 g/yr", fixed=True)).run()
    assert loads(results, "tmdl") == pytest.approx({"Site": 0.9, "Margin of safety": 0.1})
    assert "fixed and stated" in results.provenance.warnings[0]


def test_maximum_daily_load(tmp_path):
    plant = source("Plant", "WLA", load="365 g/yr", maximum_daily="{ multiplier = 3 }")
    top = "maximum_daily = { multiplier = 2 }"
    results = load(tmp_path, top=top, sources=plant + source("Runoff", load="730 g/yr")).run()
    assert total(results.allocations, "average_daily") == pytest.approx(3)
    assert total(results.allocations, "maximum_daily") == pytest.approx(7)


def test_no_day_of_recovery_leaves_the_sediment_without_an_allocation(tmp_path):
    results = load(tmp_path, top=f'allocate = "all"\n{CARVED}').run()
    assert math.isnan(loads(results, "tmdl")["Bottom sediment"])
    assert math.isnan(loads(results, "tmdl")["Margin of safety"])
    assert "not a TMDL" in results.provenance.warnings[0]


@pytest.mark.parametrize("scenario", ["baseline", "tmdl"])
def test_tributary_study_gives_its_flows_and_loads(tmp_path, scenario):
    folder = write_study(tmp_path / "streams").parent
    ug_l = {"urban": 200, "ground": 30}
    liters, ug = plain_daily(folder, "Alder", lambda row: ug_l[row["concentration"]])
    study = f"""[[studies]]
file = "streams/study.toml"
scenario = "{scenario}"
tributaries = {{ alder = "Lower" }}
"""
    results = load(tmp_path, network=TWO_PONDS, sources=study).run()
    baseline = (ug.sum() / 2 / 1e6).to_dict()  # g/yr, over two years
    at_limit = (liters.sum() * 20 / 2 / 1e6).to_dict()
    assert loads(results) == pytest.approx(baseline)
    assert loads(results, "tmdl") == pytest.approx(at_limit if scenario == "tmdl" else baseline)
    assert pick(results.allocations, expression="annual", source="Stormwater").allocation == "WLA"
    added_m3_s = results.link_flows["flow_m3_s"].diff()[1]
    assert added_m3_s == pytest.approx(liters.sum(axis=1).mean() / 1000 / 86_400)
    assert "leaves out 'Birch' and 'Cedar'" in " ".join(results.provenance.warnings)
    assert (folder / "land.csv").resolve() in results.provenance.inputs


def test_a_network_brings_what_its_ends_deliver_once(tmp_path):
    folder = write_study(tmp_path / "streams", top='network = "network.csv"').parent
    (folder / "network.csv").write_text(
        "tributary,downstream,delivery\nAlder,Birch,0.5\nBirch,,0.8\nCedar,,\n"
    )
    ug_l, delivered = {"urban": 200, "ground": 30}, {"Alder": 0.4, "Birch": 0.8, "Cedar": 1}
    own = {
        name: plain_daily(folder, name, lambda row: ug_l[row["concentration"]])
        for name in delivered
    }
    study = '[[studies]]\nfile = "streams/study.toml"\nscenario = "baseline"\n'
    results = load(tmp_path, network=TWO_PONDS, sources=f'{study}segments = "Lower"').run()
    grams = sum(share * own[name][1].sum(axis=None) for name, share in delivered.items()) / 2e6
    assert sum(loads(results).values()) == pytest.approx(grams)
    m3_s = sum(liters.sum(axis=1).mean() for liters, _ in own.values()) / 1000 / 86_400
    assert results.link_flows["flow_m3_s"].diff()[1] == pytest.approx(m3_s)
    with pytest.raises(InputError, match="'Alder' arrives through another tributary"):
        load(
            tmp_path,
            network=TWO_PONDS,
            sources=study + 'tributaries = { Alder = "Lower", Birch = "Lower" }',
        )


@pytest.mark.parametrize(("scenario", "remaining"), [("built", 0.9), ("plan", 0.9 * 0.5)])
def test_a_plan_gives_its_loads_with_its_sites_in_place(stpm, tmp_path, scenario, remaining):
    sites = ["A,Cedar,MS4,paved,12,Pond,built,2020,P", "B,Cedar,MS4,paved,12,Filter,candidate,,P"]
    write_plan(tmp_path / "streams", sites)
    study = f"""[[studies]]
file = "streams/plan.toml"
pollutant = "Zinc"
scenario = "{scenario}"
tributaries = {{ Cedar = "Lower" }}
"""
    waterbody = load(tmp_path, network=TWO_PONDS, sources=study)
    results = waterbody.run()
    _, ug = plain_daily(tmp_path / "streams", "Cedar", lambda row: 200)
    assert loads(results)["Stormwater"] == pytest.approx(ug.sum().sum() / 2 / 1e6)
    assert loads(results, "tmdl")["Stormwater"] == pytest.approx(
        remaining * ug.sum().sum() / 2 / 1e6
    )
    assert "2 segments, 1 source" in stpm("check", waterbody.path)
    with pytest.raises(InputError, match=r'is a plan\.\nWrite "built" or "plan"'):
        load(tmp_path, network=TWO_PONDS, sources=study.replace(f'"{scenario}"', '"tmdl"'))


def test_a_tmdl_by_a_scenario_brings_that_scenarios_overflows(tmp_path):
    other = POLLUTANT.replace("Zinc", "Lead") + 'tmdl = { rule = "scenario", scenario = "Now" }'
    sewer = """
[scenarios.Now]
overflows = "baseline"
[[cso]]
tributary = "Alder"
source = "Sewer"
control = "pipe"
concentration = "urban"
baseline = { events = "now.csv", use_dates = true }
controlled = { events = "later.csv", use_dates = true }
"""
    folder = write_study(tmp_path / "streams", tables=POLLUTANT + other + sewer).parent
    for name, volume in [("now.csv", 900), ("later.csv", 1)]:
        (folder / name).write_text(f"date,volume (MG)\n2004-01-01,{volume}\n")
    study = '[[studies]]\nfile = "streams/study.toml"\nsegments = "Lower"\npollutant = '
    zinc, lead = (
        load(tmp_path, network=TWO_PONDS, sources=f'{study}"{name}"')
        .tmdl_network.links[1]
        .flow_m3_d
        for name in ("Zinc", "Lead")
    )
    assert lead - zinc == pytest.approx(899 * 3785.411784 / 731)


def test_studys_own_margin_is_not_a_load_and_its_sources_take_settings(tmp_path):
    path = write_study(tmp_path / "streams")
    sources = '[[studies]]\nfile = "streams/study.toml"\n' + source("nonpoint", fixed=True)
    plain = loads(load(tmp_path, sources=sources).run(), "tmdl")
    path.write_text(f"{path.read_text('utf-8')}{CARVED}\n")
    results = load(tmp_path, sources=sources).run()
    assert loads(results, "tmdl") == pytest.approx(
        {"Stormwater": 0.9 * plain["Stormwater"], "nonpoint": loads(results)["nonpoint"]}
    )
    with pytest.raises(InputError, match="both a WLA and an LA"):
        load(tmp_path, sources=sources.replace("'LA'", "'WLA'"))


def test_controlled_overflows_lower_the_tmdl_flow(tmp_path, reference):
    case = reference / "cases" / "rock_creek"
    study = f"[[studies]]\nfile = '{case / 'study.toml'}'\npollutant = 'PCB'"
    results = load(tmp_path, sources=study).run()
    means_cfs = pd.read_csv(case / "expected" / "flows.csv").groupby("scenario")["mean"].sum()
    expected = FLOW_M3_D / 86_400 + means_cfs[["baseline", "tmdl"]] * 0.3048**3
    flows = results.link_flows[["flow_m3_s", "tmdl_flow_m3_s"]].iloc[0]
    assert flows.tolist() == pytest.approx(expected.tolist())
    assert flows.iloc[1] < flows.iloc[0]


@pytest.mark.parametrize(
    ("sources", "message"),
    [
        ("", "no sources"),
        (source("A"), "it has no load"),
        (source("A", load="1 g/yr", deposition="1 ug/m2/yr"), "cannot go together"),
        (source("A", load="1 g/yr", fixed=True, tmdl="1 g/yr"), "cannot go together"),
        (source("A", concentration="1 ng/L"), "`concentration` needs `flow`"),
        (source("A", load="1 g"), "cannot be converted"),
        (source("A", load="-1 g/yr"), "greater than or equal to 0"),
        (source("A", **SITE), "`delivery` or `drainage_area`"),
        (source("A", **SITE, drainage_area="1 m2"), "delivery ratio"),
        (source("A", load="1 g/yr", segments="Pnod"), "Did you mean 'Pond'"),
        (source("A", load="1 g/yr", part_of="A"), "not another source"),
        (source("A", load="1 g/yr", maximum_daily="{ cv = 1 }"), "other sources have none"),
        (source("Margin of safety", load="1 g/yr"), "Rename the source"),
        (RUNOFF + source("runoff", load="1 g/yr"), "used twice"),
        (RUNOFF + source("A", load="5 g/yr", part_of="Runoff"), "less than that of 'A'"),
        (WATERSHED + source("Rural"), "'urban' is not listed"),
        (WATERSHED.replace("{ source", "{ share_pct = 90, source"), "add up to 90%"),
        ('[[studies]]\nfile = "gone.toml"', "no such file"),
    ],
)
def test_bad_source_is_refused(tmp_path, sources, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, sources=sources)


def test_source_must_be_placed_when_there_are_several_segments(tmp_path):
    with pytest.raises(InputError, match="which segments it enters"):
        load(tmp_path, network=TWO_PONDS)


def test_a_source_within_another_brings_no_water_of_its_own(tmp_path):
    river = source("River", flow=f"{FLOW_M3_D} m3/d", concentration="2 ng/L")
    plant = source("Plant", flow=f"{FLOW_M3_D / 2} m3/d", concentration="3 ng/L", part_of="River")
    recovery = load(tmp_path, sources=river + plant).run().recovery
    # The river is diluted by as much clean inflow again, however its load is divided.
    assert recovery["final"].item() == pytest.approx(1)


def test_a_tributary_cannot_enter_twice(tmp_path):
    write_study(tmp_path / "streams")
    study = '[[studies]]\nfile = "streams/study.toml"\ntributaries = {{ {} = "Pond" }}\n'
    load(tmp_path, sources=study.format("Alder") + study.format("Birch"))
    with pytest.raises(InputError, match="already brings the flow and load of 'Alder'"):
        load(tmp_path, sources=study.format("Alder") + study.format("alder"))
