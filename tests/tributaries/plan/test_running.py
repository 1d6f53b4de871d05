import functools
import itertools

import numpy as np
import pandas as pd
import pytest

from stpm import InputError
from tests.studies import LAND, pick, plain_windows, replace_in, write_study
from tests.tributaries.plan.plans import POLLUTANTS, PRACTICES, PlainModel, subsets, write_plan
from tributaries import load_study
from tributaries.plan.load import load_plan

COST_AN_ACRE = {
    "Depave": 180,
    "Cleanup": 100,
    "Garden": 300,
    "Filter": 350,
    "Pond": 100,
    "Tank": 110,
}
ROUNDING = 1e-9  # the two models add the same terms in different orders


def alder(results, column, pollutant="Zinc"):
    return pick(results.summary, tributary="Alder", pollutant=pollutant)[column]


def random_parcels(seed):
    """Three parcels in Alder, each with a built site and four candidates."""
    random, parcels = np.random.default_rng(seed), []
    for _ in range(3):
        built, *others = random.permutation(["Depave", "Cleanup", "Pond", "Tank"])[:3].tolist()
        acres = {"paved": random.integers(5, 11), "lawn": random.integers(1, 16)}
        parcels.append((acres, built, ["Garden", "Filter", *others]))
    return parcels


def site_rows(parcels):
    return [
        f"{at} {name},Alder,MS4,{cover},{area},{name},"
        + ("built,2020" if name == built else "candidate,")
        + f",lot {at}"
        for at, (acres, built, candidates) in enumerate(parcels)
        for name in (built, *candidates)
        for cover, area in acres.items()
    ]


@pytest.mark.parametrize("seed", range(6))
def test_the_plan_equals_brute_force_on_a_plain_daily_model(tmp_path, seed):
    parcels, cut_pct = random_parcels(seed), [45, 55, 99][seed % 3]
    path = write_plan(tmp_path, site_rows(parcels), land=LAND[:3])
    results = load_plan(path).run(reduction_pct=cut_pct)

    yearly = functools.cache(PlainModel.of(tmp_path).yearly)
    baseline = 30 * yearly("paved", ()) + 50 * yearly("lawn", ())
    by_parcel = [
        [
            (
                sum(acres.values()) * sum(COST_AN_ACRE[name] for name in chosen),
                sum(a * (yearly(c, ()) - yearly(c, (built, *chosen))) for c, a in acres.items()),
            )
            for chosen in subsets(candidates)
            if not {"Garden", "Filter"} <= set(chosen)
        ]
        for acres, built, candidates in parcels
    ]
    plans = [tuple(map(sum, zip(*each, strict=True))) for each in itertools.product(*by_parcel)]
    shortfall, cost = min(
        (np.maximum(cut_pct / 100 - removed / baseline, 0).sum().round(9), cost)
        for cost, removed in plans
    )
    assert results.cost == pytest.approx(cost)
    assert results.targets_met == (shortfall == 0)
    found = results.targets["shortfall"] / results.targets["baseline"]
    assert found.sum() == pytest.approx(shortfall, abs=2 * ROUNDING)


@pytest.mark.parametrize("divisible", ["no", "yes"])
def test_the_daily_model_gives_the_loads_that_the_optimizer_promised(tmp_path, divisible):
    rows = [f"{row},{divisible}" for row in site_rows(random_parcels(1))]
    path = write_plan(tmp_path, rows, more="divisible", tables="capital_per_year = 20000")
    results = load_plan(path).run(annual_budget=9000)
    assert (results.sites["share"] < 1).any() == (divisible == "yes")

    # The plain model is told only which acres drain through which practices.
    model, left, parts = PlainModel.of(tmp_path), {"paved": 30.0, "lawn": 50.0}, []
    for row in results.treated_land.itertuples():
        left[row.cover] -= row.acres
        parts.append((row.acres, row.cover, [name[2:] for name in row.train.split(" > ")]))
    assert min(left.values()) >= 0
    parts += [(acres, cover, []) for cover, acres in left.items()]
    flows = [[acres * each for each in model.acre(*rest)] for acres, *rest in parts]
    storm, counted, base, other = map(sum, zip(*flows, strict=True))
    open_liters = 20 * sum(model.acre("lawn", [])[::2])
    stream_kg = counted[:, 0] + other[:, 0] + 30e-9 * open_liters
    stream = pd.Series(1e9 * stream_kg / (storm + base + open_liters), results.daily("Alder").index)

    for at, name in enumerate(["Zinc", "TSS"]):
        expected = pytest.approx(counted[:, at].sum() / 2, rel=ROUNDING)
        last = results.progress.query("tributary == 'Alder' and pollutant == @name").iloc[-1]
        credited = results.credits.query("pollutant == @name")["removed"].sum()
        assert alder(results, "promised", name) == expected
        assert alder(results, "load", name) == expected
        assert last["load"] == expected
        assert alder(results, "baseline", name) - credited == expected
    daily = results.daily("alder", pollutant="zinc")
    assert daily["counted_load"].to_numpy() == pytest.approx(counted[:, 0], rel=ROUNDING)
    assert daily["concentration"].to_numpy() == pytest.approx(stream.to_numpy(), rel=ROUNDING)
    check, means = (
        pick(results.criteria, tributary="Alder", scenario="plan"),
        plain_windows(stream, 4),
    )
    assert check["highest"] == pytest.approx(means.max(), rel=ROUNDING)
    assert check["exceedances"] == (means > 120).sum()
    assert results.cost == pytest.approx(results.sites["cost"].sum())
    assert results.schedule["capital"].sum() == pytest.approx(results.sites["capital"].sum())


def test_with_no_practices_the_loads_criteria_and_wlas_are_the_studys(tmp_path):
    plan = load_plan(write_plan(tmp_path, ["A,Alder,MS4,paved,1,Pond,candidate"]))
    results, study = plan.run(), plan.study.run(draws=0)
    assert plan.sources == ["Stormwater"]
    for row in study.allocations.query(
        "expression == 'annual' and source == 'Stormwater'"
    ).itertuples():
        ours = pick(results.summary, tributary=row.tributary, pollutant=row.pollutant)
        assert (ours["baseline"], ours["wla"]) == pytest.approx((row.baseline, row.tmdl))
    ours = results.criteria.query("scenario == 'no practices'")
    theirs = study.criteria.query("scenario == 'baseline'")
    for column in ("highest", "windows", "exceedances", "met"):
        assert ours[column].tolist() == pytest.approx(theirs[column].tolist())


def test_a_conversion_equals_a_study_of_the_new_land_and_moves_load_to_the_la(tmp_path):
    results = load_plan(write_plan(tmp_path, ["A,Cedar,MS4,paved,5,Depave,built,2020"])).run()
    land = [*LAND[:5], ("Cedar", "MS4", "paved", 7), ("Cedar", "MS4", "lawn", 5)]
    after = load_study(write_study(tmp_path / "after", land=land, tables=POLLUTANTS)).run(draws=0)
    keys = {"tributary": "Cedar", "pollutant": "Zinc"}
    ours = pick(results.summary, **keys)
    for column, source in (("load", "Stormwater"), ("other_load", "Nonpoint")):
        theirs = pick(after.allocations, **keys, expression="annual", source=source)
        assert ours[column] == pytest.approx(theirs["baseline"])
    assert ours["other_baseline"] == 0
    flows = pick(after.flows, tributary="Cedar", scenario="baseline")
    assert pick(results.flows, tributary="Cedar", scenario="built")["minimum"] == pytest.approx(
        flows["minimum"]
    )
    assert any("raises the load outside the WLA" in each for each in results.provenance.warnings)


def test_retention_alone_cuts_the_load_but_not_the_concentration(tmp_path):
    results = load_plan(write_plan(tmp_path, ["A,Cedar,MS4,paved,12,Tank,built,2020"])).run()
    before, after = (
        pick(results.criteria, tributary="Cedar", scenario=each)
        for each in ("no practices", "built")
    )
    assert pick(results.summary, tributary="Cedar", pollutant="Zinc")["reduction_pct"] > 40
    assert after["highest"] == pytest.approx(200)
    assert after["exceedances"] == after["windows"] < before["windows"]


def test_retaining_clean_water_can_break_a_criterion(tmp_path):
    dirty_ground = POLLUTANTS.replace('"200 ug/L", ground = "30', '"1 ug/L", ground = "125')
    dirty_ground = dirty_ground.replace("days = 4", "days = 60")
    sites = ["A,Alder,MS4,lawn,50,Tank,built,2020,,50"]
    path = write_plan(tmp_path, sites, more="depth", land=LAND[1:2], study={"tables": dirty_ground})
    results = load_plan(path).run()
    assert results.criteria["met"].tolist() == [True, False, False]
    assert any("misses the criterion 'Chronic'" in each for each in results.provenance.warnings)


def test_a_plan_is_checked_against_each_tributarys_own_limit(stpm, tmp_path):
    named = 'standard = "zinc-1995", hardness = "100 mg/L", translator = 1, by_tributary = "h.csv"'
    tables = POLLUTANTS.replace('name = "Chronic", limit = "120 ug/L", days = 4', named)
    path = write_plan(
        tmp_path, ["A,Alder,MS4,paved,5,Cleanup,built,2020"], study={"tables": tables}
    )
    (tmp_path / "h.csv").write_text("tributary,hardness\nCedar,400\n")
    assert "own standard governs" in stpm("plan", path, "--out", tmp_path / "out", "--report")
    checks = pd.read_csv(tmp_path / "out" / "criteria.csv").query("criterion == 'Acute'")
    found = checks.groupby("tributary")[["limit", "met"]].max().loc[["Alder", "Cedar"]]
    # No water is over 200 ug/L, and 0.978 exp(0.8473 ln 400 + 0.884) is 379.
    assert found.to_numpy().tolist() == [[120, False], [380, True]]
    assert "own standard governs" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_a_named_concentration_is_lowered_on_every_path_that_carries_it(tmp_path):
    practices = "practice,lowers,Zinc source reduction\nSeal,ground,50\n"
    path = write_plan(tmp_path, ["A,Alder,MS4,lawn,50,Seal,built,2020"], practices=practices)
    results = load_plan(path).run()
    base_kg = 50 * PlainModel.of(tmp_path).acre("lawn", [])[3][:, 0].sum() / 2
    assert alder(results, "load") == pytest.approx(alder(results, "baseline"))
    assert alder(results, "other_baseline") - alder(results, "other_load") == pytest.approx(
        base_kg / 2
    )


@pytest.mark.parametrize(
    ("columns", "cells", "leader", "cut_pct"),
    [
        ("curve,depth", "runoff reduction,1", "TSS", 74.91),
        ("curve,depth", "treatment,1", "TP", 54.92),
        ("TSS effluent (g/L)", "0.02", "TSS", 75),
        ("Solids removal", "60", "Solids", 60),
        ("TSS source reduction", "15", "tss", 15),
        ("TSS removal,Zinc removal", "60,10", "TSS", 10),
        ("TSS removal,Zinc effluent (ug/L)", "60,20", "TSS", 60),
        ("TSS removal,Zinc effluent (ug/L)", "60,150", "TSS", 25),
    ],
)
def test_a_pollutant_follows_another(tmp_path, columns, cells, leader, cut_pct):
    path = write_plan(
        tmp_path,
        ["A,Cedar,MS4,paved,12,P,built,2020"],
        practices=f"practice,{columns}\nP,{cells}\n",
        top=f'follows = {{ zinc = "{leader}" }}',
    )
    found = pick(load_plan(path).run().summary, tributary="Cedar", pollutant="Zinc")
    assert found["reduction_pct"] == pytest.approx(cut_pct)


def cedar_cuts(results):
    rows = results.progress.query("tributary == 'Cedar' and pollutant == 'Zinc'")
    return dict(zip(rows["year"], rows["reduction_pct"].round(6), strict=True))


def test_sites_on_a_parcel_nest_and_each_is_credited_with_what_it_adds(tmp_path):
    sites = [
        "Big,Cedar,MS4,paved,12,Pond,built,2020,P",
        "Small,Cedar,MS4,paved,6,Filter,built,2022,P",
    ]
    results = load_plan(write_plan(tmp_path, sites)).run()
    assert cedar_cuts(results) == {2019: 0, 2020: 10, 2021: 10, 2022: 10 + 90 / 2 / 2}
    assert results.treated_land[["train", "acres"]].to_numpy().tolist() == [
        ["Small > Big", 6],
        ["Big", 6],
    ]


def test_a_candidate_in_a_built_sites_stage_earns_only_the_difference(tmp_path):
    practices = "practice,Zinc removal,upkeep_per_acre\nDry,10,1\nWet,60,1\n"
    sites = ["Old,Cedar,MS4,paved,12,Dry,built,2029,P", "New,Cedar,MS4,paved,12,Wet,candidate,,P"]
    results = load_plan(write_plan(tmp_path, sites, practices=practices)).run()
    assert cedar_cuts(results) == {2028: 0, 2029: 10, 2030: 60}
    assert any("'New' for 'Old'" in each for each in results.provenance.warnings)


@pytest.mark.parametrize(
    ("rate", "divisible", "cuts"),
    [
        ("acres_per_year = 4", "no", [0, 25, 25, 50]),
        ("capital_per_year = 12000", "no", [0, 25, 25, 50]),
        ("acres_per_year = 4", "yes", [100 / 6, 100 / 3, 40]),
        ("", "no", [50]),
    ],
)
def test_the_year_in_which_the_gap_closes(tmp_path, rate, divisible, cuts):
    # Zinc must fall from 200 to 120, by 40%, and each site takes off 25%.
    sites = [f"{name},Cedar,MS4,paved,6,Filter,candidate,,,{divisible}" for name in "AB"]
    if divisible == "no" and rate:
        sites[1] = sites[1].replace("candidate,", "candidate,2032")
    path = write_plan(tmp_path, sites, more="divisible", tables=rate, land=LAND[5:])
    results = load_plan(path).run()
    assert list(cedar_cuts(results).values()) == pytest.approx([0, *cuts])
    found = pick(results.summary, pollutant="Zinc")
    assert (found["gap"], found["year_closed"]) == (0, 2029 + len(cuts))
    assert results.targets_met


def test_pooling_lets_one_tributary_do_the_work_of_another(tmp_path):
    sites = ["A,Alder,MS4,paved,30,Filter,candidate"]
    path = write_plan(tmp_path, sites, tables="[goal]\nreduction_pct = { Zinc = 15 }\n")
    apart = load_plan(path).run()
    assert apart.targets[["tributary", "met"]].to_numpy().tolist() == [
        ["Alder", True],
        ["Cedar", False],
    ]
    replace_in(path, "[goal]", "[goal]\npooled = true")
    pooled = load_plan(path).run()
    assert pooled.targets["tributary"].isna().all()
    assert (apart.targets_met, pooled.targets_met) == (False, True)


def test_weights_settle_which_pollutant_a_budget_goes_to(tmp_path):
    practices = "practice,Zinc removal,TSS removal,upkeep_per_acre\nZ,50,,1\nT,,60,1\n"
    sites = [f"{name},Cedar,MS4,paved,12,{name},candidate,,P" for name in "ZT"]
    for weight, best in [(1, "T"), (1.3, "Z")]:
        goal = f"[goal]\nannual_budget = 100\nweights = {{ Zinc = {weight} }}"
        results = load_plan(write_plan(tmp_path, sites, practices=practices, tables=goal)).run()
        assert results.sites["site"].tolist() == [best]
        assert results.targets_met is None


def test_a_site_in_two_tributaries_is_paid_for_once(tmp_path):
    sites = [
        f"A,{land},Filter,candidate,,,8000" for land in ("Alder,MS4,paved,3", "Cedar,MS4,paved,1")
    ]
    results = load_plan(write_plan(tmp_path, sites, more="capital")).run()
    assert results.sites["capital"].tolist() == [6000, 2000]
    assert results.cost == pytest.approx(8000 / 20 + 4 * 200)


def test_overflows_are_left_out_of_the_gap_and_their_control_earns_nothing(tmp_path):
    overflow = """
[[cso]]
tributary = "Cedar"
source = "Sewer"
control = "pipe"
concentration = "urban"
baseline = { events = "before.csv", use_dates = true }
controlled = { events = "after.csv", use_dates = true }
"""
    sites, study = ["A,Cedar,MS4,paved,1,Pond,built,2020"], {"tables": POLLUTANTS + overflow}
    for name, volume in (("before", 10), ("after", 2)):
        (tmp_path / f"{name}.csv").write_text(f"date,volume (MG)\n2003-06-01,{volume}\n")
    kg_a_year_for_each_mg = 3_785_411.784 * 200e-9 / 2

    def cedar(top):
        results = load_plan(write_plan(tmp_path, sites, top=top, study=study)).run()
        return pick(results.summary, tributary="Cedar", pollutant="Zinc")

    usual, both = cedar(""), cedar('sources = ["stormwater", "sewer"]')
    assert (
        usual["other_baseline"] == usual["other_load"] == pytest.approx(2 * kg_a_year_for_each_mg)
    )
    assert cedar('overflows = "baseline"')["other_load"] == pytest.approx(
        10 * kg_a_year_for_each_mg
    )
    assert both["baseline"] - usual["baseline"] == pytest.approx(2 * kg_a_year_for_each_mg)
    assert both["wla"] - usual["wla"] == pytest.approx(2 * kg_a_year_for_each_mg * 120 / 200)


def test_batches_of_any_size_give_the_same_results(tmp_path, monkeypatch):
    sites = [*site_rows(random_parcels(0)), "C,Cedar,MS4,paved,3,Garden,built,2021"]
    path = write_plan(tmp_path, sites, practices=PRACTICES)
    whole = load_plan(path).run()
    monkeypatch.setattr("stpm.planning.treatment._VALUES_IN_A_BLOCK", 2000)
    split = load_plan(path).run()
    for name in ("summary", "criteria", "flows"):
        pd.testing.assert_frame_equal(getattr(split, name), getattr(whole, name))


def test_a_rate_that_would_take_millennia_is_refused(tmp_path):
    path = write_plan(
        tmp_path, ["A,Cedar,MS4,paved,12,Filter,candidate"], tables="capital_per_year = 8"
    )
    with pytest.raises(InputError, match="would take 4,500 years"):
        load_plan(path).run()


def test_a_load_over_its_wla_by_a_trace_meets_it_and_builds_nothing(tmp_path):
    # Cedar has no site, and Alder's is all or nothing. Both are over by 1e-8 of their baselines.
    tables = POLLUTANTS.replace("reduction_pct = 30", "reduction_pct = 1e-6")
    sites = ["A,Alder,MS4,paved,0.001,Filter,candidate"]
    top = "goal = { weights = { Zinc = 0 } }"
    results = load_plan(write_plan(tmp_path, sites, top=top, study={"tables": tables})).run()
    assert results.targets_met
    assert results.sites.empty


def test_a_practice_for_one_cover_earns_nothing_once_the_land_is_converted(tmp_path):
    practices = (
        "practice,stage,cover,converts_to,TSS removal (%)\nDepave,1,paved,lawn,\nSweep,2,paved,,50"
    )
    sites = [
        "Streets,Alder,MS4,paved,10,Sweep,built,2020,Lot",
        "Park,Alder,MS4,paved,4,Depave,built,2021,Lot",
    ]
    results = load_plan(write_plan(tmp_path, sites, practices=practices)).run()
    paved, lawn = (PlainModel.of(tmp_path).yearly(cover, ())[1] for cover in ("paved", "lawn"))
    load = pick(results.summary, tributary="Alder", pollutant="TSS")["load"]
    assert load.item() == pytest.approx((20 + 6 / 2) * paved + 54 * lawn, ROUNDING)
