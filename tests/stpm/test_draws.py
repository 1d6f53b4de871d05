"""The Monte Carlo run's shortcuts give what a whole run of the model for each draw gives."""

import numpy as np
import pandas as pd
import pytest

import stpm
from stpm.shortcuts.draws import bracketed, corners
from stpm.uncertainty import multipliers
from tests.studies import arguments, pick, zinc

DRAWS = 60
CRITERIA = {
    "mean": [stpm.Criterion("A", 90, 4, season=("11-01", "03-31"))],
    "bacteria": [
        stpm.Criterion("A", 60, 30, statistic="geometric_mean", floor=25),
        stpm.Criterion("B", 150, 1, allowed_pct=10, within_days=30),
    ],
    "excursions": [
        stpm.Criterion("A", 500, 4, once_in_years=0.1, limits={"Alder": 110}),
        stpm.Criterion("B", 150, 1, allowed_days=20, weather="wet", wet_day=stpm.WetDay(0.1, 1)),
    ],
    "capped": [stpm.Criterion("A", 150, 1, once_in_years=0.2, cluster_cap=2)],
    "target": [],
}


@pytest.mark.parametrize(
    ("kind", "ranges"),
    [
        ("mean", 2),
        ("bacteria", 1),
        ("bacteria", 2),
        ("target", 2),
        ("excursions", 2),
        ("capped", 2),
    ],
)
def test_intervals_and_chances_equal_a_run_for_each_draw(kind, ranges):
    stated = {
        "urban": stpm.Concentration(200, range=(60, 500)),
        "ground": stpm.Concentration(30, range=(5, 90) if ranges == 2 else None),
    }
    goal = {"criteria": CRITERIA[kind], "target": None if CRITERIA[kind] else stpm.Target(load=18)}
    scenario = stpm.Scenario("Half", control={"pipe": 50})
    given = arguments(
        pollutants=[zinc(concentrations=stated, **goal)], scenarios=[scenario], end="2003-12-31"
    )
    given["rain_in"] = given["hydrology"]["Town", "paved"]["runoff"]
    given["land"] = given["land"].query("tributary == 'Alder'")
    model = stpm.Model(**given)
    found = model.run(draws=DRAWS).uncertainty

    # Each draw becomes a tributary of its own, with the same land.
    drawn = multipliers(model.pollutant("Zinc"), DRAWS, seed=1) * [200, 30]
    names = [f"Draw {at}" for at in range(DRAWS)]
    own = pd.DataFrame(drawn, columns=["urban", "ground"]).assign(tributary=names)
    goal["target"] = goal["target"] and stpm.Target(loads=dict.fromkeys(names, 18))
    goal["criteria"] = [criterion.at("Alder") for criterion in goal["criteria"]]
    each = model.replace(
        land=pd.concat(given["land"].assign(tributary=name) for name in names),
        pollutants=[zinc(by_tributary=own, **goal)],
    ).run()
    spreads = {("baseline", "all"): each.summary["baseline"]}
    spreads |= dict(iter(each.reductions.groupby(["scenario", "group"])["reduction_pct"]))
    for (scenario, group), values in spreads.items():
        row = pick(found.intervals, scenario=scenario, group=group)
        expected = np.percentile(values, [2.5, 50, 97.5])
        assert row[["low", "median", "high"]].tolist() == pytest.approx(
            expected, rel=1e-8, abs=1e-7
        )
    for (scenario, criterion), met in each.criteria.query("scenario != 'tmdl'").groupby(
        ["scenario", "criterion"]
    )["met"]:
        row = pick(found.chances, scenario=scenario, criterion=criterion)
        assert row["chance_met_pct"] == pytest.approx(100 * met.mean())


@pytest.mark.parametrize("count", [1, 2, 3])
def test_bracketing_decides_every_draw_from_few(count):
    drawn, computed = np.random.default_rng(count).lognormal(0, 0.5, (5000, count)), []

    def evaluate(rows):
        computed.append(len(rows))
        return np.maximum(np.sqrt(rows.sum(axis=1) + 1), rows[:, 0])

    found = bracketed(evaluate, drawn, lambda low, high: (low <= 1.8) & (high > 1.8))
    assert sum(computed) < 100 * count**2
    assert ((found > 1.8) == (evaluate(drawn) > 1.8)).all()


@pytest.mark.parametrize("components", [1, 2, 3, 5, 8])
def test_corners_hold_every_peak(components):
    random = np.random.default_rng(components)
    shares, weights = random.dirichlet(np.ones(components), 500), random.random((components, 200))
    np.testing.assert_allclose(
        (corners(shares) @ weights).max(axis=0), (shares @ weights).max(axis=0)
    )
