"""Milestones and yearly budgets, against trying every plan on a plain model."""

import itertools

import numpy as np
import pandas as pd
import pytest

from tests.tributaries.plan.permits import RATES, removed_by_year, run_permit

MILESTONES = {2028: 30, 2030: 60, 2032: 100}
FIRST_YEAR, BASELINE = 2027, np.array([2050, 405])
REMAINING = {"Fifth": 0.8, "Half": 0.5}
STREAMS = ("East", "West")


def random_sites(random):
    """Two parcels with practices in series, and three reaches. Two sites are built, and lapse."""
    rows = [
        {
            "practice": name,
            "tributary": stream,
            "cover": "impervious",
            "acres": acres,
            "parcel": stream,
        }
        for stream, acres in zip(STREAMS, random.integers(30, 90, 2), strict=True)
        for name in REMAINING
    ]
    rows += [
        {"practice": "Stream", "tributary": random.choice(STREAMS), "amount": amount}
        for amount in random.choice([800, 2000, 3500, 9000], 4)
    ]
    sites = pd.DataFrame(rows).assign(site=list("ABCDEFGH"), status="candidate")
    sites["year"] = random.choice([2027, 2027, 2029, 2031], 8)
    sites["last_year"] = random.choice([2031, 2500, 2500, 2500, 2500], 8)
    sites["capital"], sites["upkeep"] = random.integers(5, 40, 8), random.integers(0, 5, 8)
    built = random.choice(8, 2, replace=False)
    sites.loc[built, ["status", "year"]] = "built", 2020
    sites.loc[built, "last_year"] = random.choice([2027, 2029, 2031, 2040], 2)
    return sites.to_dict("records")


def removed(sites):
    total = np.zeros(2)
    for stream in STREAMS:
        here = [each for each in sites if each["tributary"] == stream]
        on_land = [each for each in here if each["practice"] in REMAINING]
        share = 1 - np.prod([REMAINING[each["practice"]] for each in on_land])
        land = share * np.array(RATES["impervious"]) * (on_land[0]["acres"] if on_land else 0)
        feet = sum(each["amount"] for each in here if each["practice"] == "Stream")
        total += np.minimum(land + feet * np.array([0.1, 0.05]), BASELINE)
    return total


def can_be_paid_for(due, budget):
    """Spend backward from the last year, on the site that can start latest."""
    left = {each["site"]: each["capital"] for each, _ in due}
    for year in range(max(MILESTONES), FIRST_YEAR - 1, -1):
        money = budget
        for each, last in sorted(due, key=lambda pair: -pair[0]["year"]):
            if each["year"] <= year <= last:
                spent = min(money, left[each["site"]])
                money, left[each["site"]] = money - spent, left[each["site"]] - spent
    return not any(left.values())


@pytest.mark.parametrize("seed", range(16))
def test_the_plan_equals_enumeration(tmp_path, seed):
    random = np.random.default_rng(seed)
    sites, budget, percent = (
        random_sites(random),
        random.choice([9, 14, 25]),
        random.choice([12, 20, 30]),
    )
    plan = f"""schedule = {{ first_year = {FIRST_YEAR}, capital_per_year = {budget} }}
solver.gap_pct = 0
goal.reduction_pct = {percent}
goal.pooled = true
goal.milestones = {{ 2028 = 30, 2030 = 60, 2032 = 100 }}"""
    results = run_permit(
        tmp_path, pd.DataFrame(sites).to_csv(index=False), plan, tributaries=STREAMS
    )

    built = [each for each in sites if each["status"] == "built"]
    candidates = [each for each in sites if each["status"] != "built"]
    shortfalls, plans = {}, []
    for years in itertools.product([None, *MILESTONES], repeat=len(candidates)):
        due = [pair for pair in zip(candidates, years, strict=True) if pair[1]]
        if not can_be_paid_for(due, budget):
            continue
        shortfall = 0
        for year, share in MILESTONES.items():
            there = [
                e for e in built + [e for e, by in due if by <= year] if year <= e["last_year"]
            ]
            if (key := (year, *(each["site"] for each in there))) not in shortfalls:
                needed = share / 100 * percent / 100
                shortfalls[key] = np.maximum(needed - removed(there) / (2 * BASELINE), 0).sum()
            shortfall += shortfalls[key]
        plans.append((round(shortfall, 9), sum(e["capital"] / 10 + e["upkeep"] for e, _ in due)))
    shortfall, cost = min(plans)

    found = results.milestones["shortfall"].to_numpy() / (2 * BASELINE).repeat(len(MILESTONES))
    assert found.sum() == pytest.approx(shortfall, abs=1e-8)
    assert results.cost == pytest.approx(cost)
    assert results.targets_met == (shortfall == 0)
    assert (results.schedule["capital"] <= budget + 1e-6).all()


SITES = """site,practice,status,year,amount,capital,divisible
Old,Stream,built,2020,100,,
Long,Stream,candidate,,3000,60,yes
Next,Stream,planned,2028,100,5,"""
PLAN = """schedule = { first_year = 2027, capital_per_year = { 2027 = 10, 2029 = 20 } }
goal = { reduction.TN = "200 lb/yr", milestones = { 2023 = 10, 2028 = 50, 2030 = 100 } }"""


def test_a_planned_site_takes_from_its_years_budget_and_a_shortfall_is_given(tmp_path):
    # Each dollar on Long removes 5 lb/yr, and the plan needs 180 lb/yr of it.
    results = run_permit(tmp_path, SITES, PLAN)
    assert results.schedule["capital"].tolist() == pytest.approx([10, 5, 20, 1])
    assert list(removed_by_year(results).values())[-4:] == [60, 95, 195, 200]
    assert results.milestones["shortfall"].tolist() == pytest.approx([10, 5, 0])
    assert results.targets_met is False
    said = results._repr_html_()
    assert "The 2023 milestone was missed by 10.0 lb/yr of TN" in said
    assert "The 2028 milestone is missed by 5.00 lb/yr of TN" in said
    annual = results.annual_progress.iloc[0]
    assert annual[
        ["year", "achieved_pct", "milestone_year", "remaining"]
    ].tolist() == pytest.approx([2026, 5, 2028, 90])
