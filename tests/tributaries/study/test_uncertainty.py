import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.studies import POLLUTANT, pick, plain_concentration, plain_windows, write_study
from tributaries import load_study

DRAWS = 40_000
# A 2.5th percentile from 40,000 draws has a standard error of 0.013 standard deviations, which
# is 0.5% for the widest distribution here. The tolerance is three of those.
SAMPLING = 0.015
DISTRIBUTIONS = {
    "lognormal": stats.lognorm(np.log(4) / 3.919928, scale=200),
    "uniform": stats.uniform(100, 300),
    "triangular": stats.triang(1 / 3, 100, 300),
}


def study(folder, distribution="lognormal", tables=POLLUTANT, ground='"30 ug/L"'):
    span = 'range = ["100 ug/L", "0.4 mg/L"]'
    urban = f'{{ value = "200 ug/L", {span}, distribution = "{distribution}" }}'
    tables = tables.replace('"0.2 mg/L"', urban).replace('"30 ug/L"', ground)
    return load_study(write_study(folder, tables=tables))


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_one_concentration_gives_the_analytic_intervals(tmp_path, name):
    results = study(tmp_path, name).run(draws=DRAWS)
    quantiles = DISTRIBUTIONS[name].ppf([0.025, 0.5, 0.975])
    intervals = results.uncertainty.intervals.query("tributary == 'Cedar'")  # all urban water
    bounds = ["low", "median", "high"]

    load = pick(intervals, quantity="total_load")
    assert load["value"] == pytest.approx(pick(results.summary, tributary="Cedar")["baseline"])
    assert load[bounds].tolist() == pytest.approx(load["value"] * quantiles / 200, rel=SAMPLING)
    for scenario in ("equal", "minimum", "tmdl"):
        left = 100 - pick(intervals, quantity="reduction", scenario=scenario)[bounds]
        assert left.tolist() == pytest.approx(100 * 20 / quantiles, rel=SAMPLING)

    chances = results.uncertainty.chances.query("tributary == 'Cedar'")
    for scenario, criterion, highest in [("baseline", "Acute", 120), ("equal", "Chronic", 200)]:
        chance = pick(chances, scenario=scenario, criterion=criterion)["chance_met_pct"]
        # Three standard errors of a share near one half.
        assert chance == pytest.approx(100 * DISTRIBUTIONS[name].cdf(highest), abs=0.75)


@pytest.mark.parametrize("statistic", ["mean", "geometric_mean"])
def test_a_mixed_stream_matches_a_plain_run_at_the_quantile(tmp_path, statistic):
    tables = POLLUTANT.replace("days = 30", f'days = 30, statistic = "{statistic}"')
    intervals = study(tmp_path, tables=tables).run(draws=10_000).uncertainty.intervals
    at_quantile = {"urban": 400, "ground": 30}  # the required cut only grows with either one
    daily = plain_concentration(tmp_path, "Alder", lambda p: at_quantile[p["concentration"]])
    means = plain_windows(daily, 30, floor=None if statistic == "mean" else 0)
    row = pick(intervals, tributary="Alder", scenario="equal")
    assert 100 - row["high"] == pytest.approx(100 * 20 / means.max(), rel=2 * SAMPLING)


def test_the_input_that_matters_most(tmp_path):
    ground = '{ value = "30 ug/L", range = ["0 ug/L", "60 ug/L"], distribution = "uniform" }'
    results = study(tmp_path, "uniform", ground=ground).run(draws=DRAWS)
    lawn, paved = (
        pd.read_csv(tmp_path / f"{n}.csv", index_col=0).sum().sum() for n in ("lawn", "paved")
    )
    variances = np.array([5 * paved * 300, 90 * lawn * 60]) ** 2  # acres x inches x range, in Birch
    rows = results.uncertainty.sensitivity.query(
        "tributary == 'Birch' and quantity == 'total_load'"
    )
    assert rows["concentration"].tolist() == ["urban", "ground"]
    assert rows["share_pct"].tolist() == pytest.approx(100 * variances / variances.sum(), abs=0.5)


def test_the_seed_fixes_the_result(tmp_path):
    loaded = study(tmp_path)
    first, again, other = (loaded.run(draws=200, seed=n).uncertainty.intervals for n in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)
    assert loaded.run(draws=0).uncertainty is None
