"""Credits of every kind, over time, and the annual report. Expected values are worked by hand."""

import numpy as np
import pandas as pd
import pytest

from stpm import InputError
from tests.studies import pick, replace_in
from tests.tributaries.plan.permits import (
    credits,
    removed_by_year,
    run_permit,
    warned,
    write_permit,
)
from tests.tributaries.plan.plans import POLLUTANTS, PlainModel, stored, write_plan
from tributaries import load_plan

HEADER = "site,practice,status,year,last_year,cover,acres,parcel,amount\n"
GOAL = "goal.reduction_pct = 10\n"
GALLONS_PER_ACRE_INCH = 27_154.2857


def test_marylands_hand_figures(tmp_path):
    # The rates are TIPP's for Cabin John Creek, and the results were worked by hand from them.
    rates = """class,cover,source,TN (lb/acre/yr),TP (lb/acre/yr),TSS (lb/acre/yr)
MS4,impervious,City,13.363377,1.293168,6186.275881
MS4,turf,City,7.900142,1.079523,1668.701983
MS4,forest,City,1.212964,0.073349,288.659158"""
    sites = """site,practice,status,year,cover,acres,impervious acres,depth
Pond,Pond,built,2020,,100,40,1
Trees,Trees,built,2020,turf,10,,"""
    land = {"impervious": 300, "turf": 500, "forest": 100}
    path = write_permit(
        tmp_path, sites, 'inventory.pervious_cover = "turf"', rates=rates, land=land
    )
    replace_in(tmp_path / "study.toml", "{ TN =", '{ TSS = { load_unit = "lb" }, TN =')
    results = load_plan(path).run()
    for name, baseline, pond, trees in [
        ("TN", 8080.38, 352.486, 66.872),
        ("TP", 935.047, 63.9808, 10.0617),
        ("TSS", 2_719_099.7, 242_953.6, 13_800.4),
    ]:
        printed = 1e-5  # five or six digits
        assert pick(results.summary, pollutant=name)["baseline"] == pytest.approx(baseline, printed)
        assert credits(results, name) == pytest.approx({"Pond": pond, "Trees": trees}, printed)
    assert results.targets_met is None


def test_a_site_in_series_earns_more_once_the_one_above_it_lapses(tmp_path):
    sites = "A,Fifth,built,2018,2020,impervious,10,P,\nB,Half,built,2019,,impervious,10,P,"
    results = run_permit(tmp_path, HEADER + sites)
    assert removed_by_year(results) == {2017: 0, 2018: 20, 2019: 60, 2020: 60, 2021: 50}
    assert credits(results) == {"B": 50}
    report = results.plan.run(year=2021)
    assert pick(report.lapsed, pollutant="TN")[["site", "last_year", "lost"]].tolist() == [
        "A",
        2020,
        pytest.approx(20),
    ]
    assert results.plan.run(year=2020).annual_credits.query("pollutant == 'TN'")[
        "removed"
    ].tolist() == pytest.approx([20, 40])
    assert results.plan.run(year=2020).annual_practices["impervious_acres"].tolist() == [10, 0]


@pytest.mark.parametrize("last_year", ["", "{year}"])
def test_yearly_records_use_their_land_again_and_do_not_pile_up(tmp_path, last_year):
    rows = [
        f"S{year},Sweep,built,{year},{last_year.format(year=year)},impervious,80,,"
        for year in (2019, 2020, 2021)
    ]
    results = run_permit(tmp_path, HEADER + "\n".join(rows))
    assert list(removed_by_year(results).values()) == [0, 80, 80, 80, *[0] * bool(last_year)]


@pytest.mark.parametrize(
    ("record", "removed"),
    [
        ("Advanced sweeping weekly,built,{},impervious,40,", 0.03 * 40 * 10),
        ("Storm drain cleaning organic,built,{},,,10", 4.44 * 10),
    ],
)
def test_the_library_s_yearly_practices_do_not_pile_up(tmp_path, record, removed):
    rows = [f"S{year},East,MS4,{record.format(year)}" for year in (2019, 2020)]
    header = "site,tributary,class,practice,status,year,cover,acres,amount"
    results = run_permit(tmp_path, "\n".join([header, *rows]))
    assert list(removed_by_year(results).values()) == pytest.approx([0, removed, removed])


@pytest.mark.parametrize(
    ("second", "at_the_end"),
    [("planned,2090,", 60), ("built,2090,", 60), ("failed,2020,", 0), ("built,2020,2020", 0)],
)
def test_any_later_record_ends_a_yearly_one(tmp_path, second, at_the_end):
    sites = f"A,Sweep,built,2019,,impervious,30,,\nB,Sweep,{second},impervious,60,,"
    assert list(removed_by_year(run_permit(tmp_path, HEADER + sites)).values())[-1] == at_the_end


def test_an_old_yearly_record_is_renewed_with_a_warning(tmp_path):
    results = run_permit(tmp_path, HEADER + "A,Sweep,built,2012,,impervious,30,,")
    assert credits(results) == {"A": 30}
    assert warned(results, "assumed to be renewed, though it has no record for")


@pytest.mark.parametrize(("budget", "over"), [(200_000, True), (500_000, False)])
def test_planned_sites_over_their_years_budget_are_warned_of(tmp_path, budget, over):
    sites = "site,practice,status,year,cover,acres,capital\nA,Half,planned,2090,impervious,10,5e5"
    results = run_permit(tmp_path, sites, f"schedule.capital_per_year = {budget}")
    assert warned(results, "planned sites of 2090 take 500,000 of `capital_per_year`") == over


def test_a_column_may_mix_day_first_and_month_first_dates(tmp_path):
    dates = {"A": "6/1/2018", "B": "25/6/2019", "C": "6/25/2020", "Bad": "13/45/2020"}
    rows = [f"{site},Half,built,{date},,impervious,10,," for site, date in dates.items()]
    plan = load_plan(write_permit(tmp_path, HEADER + "\n".join(rows)), skip_bad_rows=True)
    assert removed_by_year(plan.run()) == {2017: 0, 2018: 50, 2019: 100, 2020: 150}
    assert len(plan.bad_rows) == 1


def test_an_unknown_inspection_result_is_said_to_earn_credit(tmp_path):
    sites = "site,practice,status,year,cover,acres,inspection\nA,Half,built,2019,impervious,10,Due"
    assert warned(run_permit(tmp_path, sites), "earns credit as if it had passed")


@pytest.mark.parametrize(
    ("status", "inspection", "date", "by_year"),
    [
        ("built", "Fail", "3/18/2021", {2018: 0, 2019: 50, 2020: 50, 2021: 0}),
        ("built", "F", "43831", {2018: 0, 2019: 50, 2020: 0}),  # Excel's January 1, 2020
        ("built", "Failing", "25/4/2020", {2018: 0, 2019: 50, 2020: 0}),
        ("built", "Pass", "2021", {2018: 0, 2019: 50}),
        ("built", "fail", "", {2018: 0, 2019: 0}),
        ("retired", "", "", {2018: 0, 2019: 0}),
    ],
)
def test_a_failed_site_stops_counting(tmp_path, status, inspection, date, by_year):
    sites = "site,practice,status,year,cover,acres,Inspection status,Inspection date\n"
    sites += f"A,Half,{status},2019-06-30,impervious,10,{inspection},{date}"
    assert removed_by_year(run_permit(tmp_path, sites)) == by_year


@pytest.mark.parametrize(("failed_in", "lost"), [("2021", 50), ("2019", 0), ("", np.nan)])
def test_what_a_failed_site_lost_is_blank_if_it_has_no_date(tmp_path, failed_in, lost):
    # Half of 10 acres at 10 lb/acre. A site that failed in its first year had earned nothing.
    sites = "site,practice,status,year,cover,acres,inspection,inspection_year\n"
    sites += f"A,Half,built,2019,impervious,10,fail,{failed_in}"
    lapsed = load_plan(write_permit(tmp_path, sites)).run(year=2021).lapsed
    assert pick(lapsed, pollutant="TN")["lost"] == pytest.approx(lost, nan_ok=True)


@pytest.mark.parametrize("first_row", ["pass,2023", ","])
def test_a_failure_is_dated_by_the_row_that_failed(tmp_path, first_row):
    # Half of 10 acres at 10 lb/acre and of 10 at 5, until the year before the failure.
    sites = "site,practice,status,year,cover,acres,inspection,inspection_year\n"
    sites += f"A,Half,built,2019,impervious,10,{first_row}\nA,Half,built,2019,turf,10,fail,2021"
    assert removed_by_year(run_permit(tmp_path, sites)) == {2018: 0, 2019: 75, 2020: 75, 2021: 0}


@pytest.mark.parametrize("status", ["planned", "built"])
def test_a_future_site_is_in_the_plan_but_not_in_todays_load(tmp_path, status):
    results = run_permit(tmp_path, HEADER + f"A,Half,{status},2051,,impervious,50,,", GOAL)
    found = pick(results.summary, pollutant="TN")
    assert found[["baseline", "built", "load"]].tolist() == pytest.approx([2050, 2050, 1800])
    assert results.annual_progress["achieved"].tolist() == pytest.approx([0, 0])
    assert "the last in 2051, once planned sites are built" in results._repr_html_()


def test_a_practice_older_than_the_baseline_lowers_it_and_its_retrofit_earns_the_difference(
    tmp_path,
):
    sites = """site,practice,status,year,cover,acres,parcel,stage,upkeep
Old,Fifth,built,2009,impervious,100,P,,
New,Half,candidate,,impervious,100,P,1,5"""
    results = run_permit(tmp_path, sites, f"baseline_year = 2009\n{GOAL}")
    assert pick(results.targets, pollutant="TN")["target"] == pytest.approx(0.9 * 1850)
    assert credits(results) == {"New": 300}
    assert results.annual_practices.empty


def test_credits_by_amount_and_those_that_a_site_states(tmp_path):
    sites = """site,practice,status,year,cover,acres,length (m),TN credit (kg/yr)
Reach,Stream,built,2020,,,304.8,
Studied,Stream,built,2020,,,304.8,0.45359237
Filter,Half,built,2020,impervious,10,,4.5359237"""
    results = run_permit(tmp_path, sites)
    assert credits(results) == {"Reach": 100, "Studied": 1, "Filter": 10}
    assert credits(results, "TP") == {"Reach": 50, "Studied": 50, "Filter": 10}
    assert pick(results.annual_practices, practice="Stream")["amount"] == pytest.approx(2000)


def test_credits_stop_at_zero_so_the_optimizer_looks_elsewhere(tmp_path):
    # Big would take 1,000 lb/yr off East's 405. Only 405 count, so 500 needs West's as well.
    sites = """site,tributary,practice,status,amount,upkeep
Big,East,Stream,candidate,20000,1
Small,West,Stream,candidate,2000,5"""
    goal = 'goal.reduction.TP = "500 lb/yr"'
    results = run_permit(tmp_path, sites, goal, tributaries=("East", "West"))
    assert credits(results, "TP") == {"Big": 405, "Small": 100}
    assert results.summary["load"].tolist() == pytest.approx(results.summary["promised"].tolist())
    assert results.cost_curve.query("pollutant == 'TP'")["load"].min() == pytest.approx(305)
    assert warned(results, "are capped at that load")


def test_delivery_decides_which_site_is_cheaper(tmp_path):
    sites = """site,tributary,practice,status,amount,upkeep
Far,West,Stream,candidate,1500,1
Near,East,Stream,candidate,1000,2"""
    more = {
        "tributaries": ("East", "West"),
        "study": 'network = "network.csv"',
        "network": "tributary,downstream,TN delivery\nEast,,0.8\nWest,East,0.5",
    }
    goal = 'goal = {{ reduction.TN = "80 lb/yr", delivered = {} }}'
    assert credits(run_permit(tmp_path, sites, goal.format("false"), **more)) == {"Far": 150}
    results = run_permit(tmp_path, sites, goal.format("true"), **more)
    assert credits(results) == {"Near": 100}
    assert results.targets["baseline"].item() == pytest.approx(2050 * (0.8 + 0.4))


def test_a_plan_aims_at_the_wlas_of_only_the_pollutants_that_have_them(tmp_path):
    path = write_permit(
        tmp_path, "site,practice,status,amount,upkeep,divisible\nA,Stream,candidate,2000,10,yes"
    )
    replace_in(
        tmp_path / "study.toml", "TP = { load", "TP = { target = { reduction_pct = 10 }, load"
    )
    results = load_plan(path).run()
    assert credits(results, "TP") == {"A": 40.5}
    assert results.summary["wla"].tolist() == pytest.approx([np.nan, 364.5], nan_ok=True)
    results.write(tmp_path / "out", report=True)


def test_a_plan_meets_a_permits_stated_wla(tmp_path):
    sites = "site,practice,status,amount,upkeep,divisible\nA,Stream,candidate,2000,10,yes"
    path = write_permit(tmp_path, sites)
    stated = 'tmdl = { rule = "stated", loads.East.City = "380 lb/yr" }'
    replace_in(tmp_path / "study.toml", "TP = { load", f"TP = {{ {stated}, load")
    assert credits(load_plan(path).run(), "TP") == {"A": 25}


def test_in_a_daily_network_a_credit_on_bank_erosion_reaches_the_outlet_below(tmp_path):
    banks = """
[[load]]
name = "Erosion"
tributary = "Cedar"
source = "Sewer"
control = "banks"
timing = "storm"
loads = { Zinc = "3 kg/yr" }
"""
    criteria = 'criteria = [{ name = "Chronic", limit = "120 ug/L", days = 4 }]'
    study = {"top": 'network = "network.csv"', "tables": POLLUTANTS.replace(criteria, "") + banks}
    practices = "practice,unit,Zinc credit (kg/yr)\nReach,ft,0.001"
    sites = ["A,Cedar,,,,Reach,built,2020,,2000,Sewer"]
    path = write_plan(tmp_path, sites, more="amount,source", practices=practices, study=study)
    (tmp_path / "network.csv").write_text(
        "tributary,downstream,delivery\nCedar,Alder,0.5\nAlder,,\nBirch,,"
    )
    results = load_plan(path).run()
    before, after = (
        results.daily("Alder", pollutant="Zinc", scenario=e)["load"]
        for e in ("no practices", "built")
    )
    assert (before - after).sum() / 2 == pytest.approx(0.5 * 2)
    assert pick(results.credits, pollutant="Zinc")[
        ["removed", "other_removed"]
    ].tolist() == pytest.approx([0, 2])
    assert warned(results, "is not among the plan's")


def test_a_credit_that_lapses_while_the_plan_is_built_is_not_relied_on(tmp_path):
    sites = """site,practice,status,year,last_year,amount,capital
Old,Stream,built,2020,2028,1000,
A,Stream,candidate,,,1000,30
B,Stream,candidate,,,1000,40"""
    plan = 'goal.reduction.TN = "200 lb/yr"\nschedule = { first_year = 2027, capital_per_year = '
    fast, slow = (run_permit(tmp_path, sites, f"{plan}{rate} }}") for rate in (30, 10))
    assert credits(fast) == {"Old": 100, "A": 100}
    assert warned(fast, "begin to lapse in 2029")
    assert credits(slow) == {"A": 100, "B": 100}
    assert slow.targets["year_met"].item() == 2033


def test_a_users_curve_is_read_in_a_straight_line_from_zero(tmp_path):
    curves = "curve,depth (in),Total Nitrogen removal (%)\nOurs,1,60\nOurs,0.5,40"
    depths = {"A": 0.25, "B": 0.75, "C": 3, "D": 0}
    sites = "site,practice,status,cover,acres,depth\n"
    sites += "\n".join(f"{name},Basin,built,impervious,10,{e}" for name, e in depths.items())
    files = {"curves": curves, "practices": "practice,curve\nBasin,Ours"}
    results = run_permit(tmp_path, sites, 'curves = "curves.csv"', **files)
    assert credits(results) == {"A": 20, "B": 50, "C": 60, "D": 0}


def test_the_library_can_be_named_and_overridden_and_is_marked_second_hand(tmp_path):
    practices = """practice,library,TP removal,unit
Ours,Wet pond or wetland,10,
Metric,Stream restoration planning rate,,m"""
    sites = """site,practice,status,cover,acres,amount
A,Ours,built,impervious,10,
B,bioswale,built,impervious,10,
C,Metric,built,,,304.8"""
    results = run_permit(tmp_path, sites, practices=practices)
    assert credits(results) == {"A": 20, "B": 70, "C": 75}
    assert credits(results, "TP") == {"A": 2, "B": 15, "C": 68}
    assert warned(results, "are second-hand")


def test_a_header_may_give_the_unit_and_a_removal_may_be_negative(tmp_path):
    practices = "practice,TN credit (lb/ft/yr),TN removal\nReach,0.068,\nLeaky,,-25"
    sites = (
        "site,practice,status,cover,acres,length (ft)\nA,Reach,built,,,1000\nB,Leaky,built,turf,8,"
    )
    assert credits(run_permit(tmp_path, sites, practices=practices)) == {"A": 68, "B": -10}


def test_a_volume_is_a_curves_depth_over_the_impervious_acres(tmp_path):
    sites = """site,practice,status,cover,acres,storage volume (ft3)
A,Pond,built,impervious,10,36300
A,Pond,built,turf,10,"""
    assert credits(run_permit(tmp_path, sites)) == {"A": pytest.approx(150 * 0.3495)}
    bare = run_permit(tmp_path, "site,practice,status,cover,acres,depth\nA,Pond,built,turf,10,1")
    assert warned(bare, "for each impervious acre, but there are none under 'A'")


def test_retention_is_refused_on_an_annual_study(tmp_path):
    for size in ("depth", "volume (gal)"):
        sites = f"site,practice,status,cover,acres,{size}\nA,Tank,built,turf,10,1"
        with pytest.raises(InputError, match="retention needs daily flows"):
            run_permit(tmp_path, sites, practices="practice,drawdown\nTank,2")


@pytest.mark.parametrize(("column", "size"), [("volume (acre-ft)", 0.12), ("rainfall", 1.2)])
def test_a_volume_or_dcs_rainfall_is_one_store_for_all_of_a_sites_land(tmp_path, column, size):
    sites = [f"A,Alder,MS4,{cover},1,Tank,built,2020,,{size}" for cover in ("paved", "lawn")]
    top = "runoff_coefficients = { paved = 0.95, lawn = 0.25 }"
    results = load_plan(write_plan(tmp_path, sites, more=column, top=top)).run()
    storm = PlainModel.of(tmp_path).storm
    inflow = np.add(storm["paved"], storm["lawn"])
    retained = (inflow.sum() - sum(stored(inflow, 1.44, 1))) / 2
    found = results.annual_practices.iloc[0]
    # DC's 7.48 gallons in a cubic foot is rounded, which is 7e-5 of the 39,099.
    assert found["volume_gal"] == pytest.approx(39_099, rel=1e-4)
    assert found["retained_gal_yr"] == pytest.approx(retained * GALLONS_PER_ACRE_INCH)
    liters = retained * GALLONS_PER_ACRE_INCH * 3.785411784
    assert credits(results, "TSS") == {"A": pytest.approx(liters * 80e-6)}


@pytest.mark.parametrize(
    ("other", "too_low"),
    [
        ("Garden,built,2020,P", True),
        ("Depave,built,2020,P", True),
        ("Garden,built,2020,Q", False),  # on other land
        ("Garden,built,2020,P,,9", False),  # downstream
        ("Filter,built,2020,P", False),  # passes all of its flow
    ],
)
def test_a_shared_store_below_a_change_in_flow_is_warned_of(tmp_path, other, too_low):
    sites = ["A,Alder,MS4,paved,1,Tank,built,2020,P,0.1", f"B,Alder,MS4,paved,1,{other}"]
    plan = load_plan(write_plan(tmp_path, sites, more="volume (acre-ft),stage"))
    assert warned(plan, "its credit is too low: 'A'") == too_low


def test_in_a_daily_study_a_credit_comes_off_its_sources_days_in_proportion(tmp_path):
    practices = "practice,unit,Zinc credit (kg/yr)\nReach,ft,0.001"
    path = write_plan(
        tmp_path, ["A,Alder,,,,Reach,built,2020,,500"], more="amount", practices=practices
    )
    results = load_plan(path).run()
    before, after = (
        results.daily("Alder", pollutant="Zinc", scenario=e) for e in ("no practices", "plan")
    )
    remaining = 1 - 0.5 / (before["counted_load"].sum() / 2)
    pd.testing.assert_series_equal(after["counted_load"], before["counted_load"] * remaining)
    assert (before["load"] - after["load"]).sum() / 2 == pytest.approx(0.5)
    pd.testing.assert_series_equal(after["flow_cfs"], before["flow_cfs"])
