import math

import numpy as np
import pandas as pd
import pytest

from stpm.monitoring.goodness import Hspexp, goodness_of_fit, kling_gupta
from stpm.monitoring.periods import period_criteria


def daily(values):
    return pd.Series(values, pd.date_range("2001-01-01", periods=len(values)), float)


def test_statistics_worked_step_by_step():
    observed = daily([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, np.nan])
    simulated = daily([2, 2, 3, 4, 7, 5, 7, 8, 12, 10, 500])
    fit = goodness_of_fit(simulated, observed)
    assert fit.total_bias_pct == pytest.approx(100 * 5 / 55)
    assert fit.low_flow_bias_pct == pytest.approx(100 * 1 / 15)  # 2 + 2 + 3 + 4 + 5
    assert fit.high_flow_bias_pct == pytest.approx(20)  # 12 against 10, though a day apart
    assert fit.nash_sutcliffe == pytest.approx(1 - 15 / 82.5)
    assert fit.r_squared == pytest.approx(87**2 / (82.5 * 104))
    assert math.isnan(fit.monthly_nash_sutcliffe)


def test_a_steady_error_lowers_the_efficiency_but_not_r_squared():
    observed = daily([1, 3] * 20)
    fit = goodness_of_fit(observed + 1, observed)
    assert (fit.r_squared, fit.nash_sutcliffe) == pytest.approx((1, 0))


def test_monthly_efficiency_ignores_timing_and_months_with_a_gap():
    observed = daily(np.arange(396.0))
    simulated = observed.groupby(observed.index.to_period("M")).transform("mean")
    observed["2001-03-05"], simulated["2001-03-06"] = np.nan, 1e6
    assert goodness_of_fit(simulated, observed).monthly_nash_sutcliffe == pytest.approx(1)


def test_a_dry_gauge_has_no_statistics():
    assert np.isnan(goodness_of_fit(daily([1, 2, 3]), daily([0, 0, 0]))).all()


def test_kling_gupta_is_the_distance_from_a_perfect_fit():
    observed = np.array([1.0, 2, 3, 6])
    assert kling_gupta(1.5 * observed, observed) == pytest.approx(1 - 0.5 * 2**0.5)
    assert kling_gupta(observed + 3, observed) == pytest.approx(0)
    assert kling_gupta(6 - observed, observed) == pytest.approx(-1)


def test_hspexp_s_errors_by_rank_season_and_recession():
    days = pd.date_range("2001-02-09", periods=20).append(pd.date_range("2001-06-01", periods=20))
    observed = pd.Series(np.arange(40.0, 0, -1), days)
    simulated = observed.to_numpy() + 1
    ranked = [100 / mean for mean in (20.5, 10.5, 5.5, 2.5, 30.5, 35.5, 38.5)]
    # Of the 38 pairs of consecutive days, the middle two start at flows of 20 and 22.
    recession = (19 / 20 + 21 / 22 - 20 / 21 - 22 / 23) / 2
    summer, winter = 100 / 10.5, 100 / 30.5
    expected = [*ranked, recession, summer, winter, summer - winter]
    np.testing.assert_allclose(Hspexp(observed).errors(simulated), expected)


def test_a_criterion_is_met_missed_or_cannot_be_judged():
    observed = pd.Series(np.maximum(np.arange(-30.0, 60), 0), pd.date_range("2001", periods=90))
    daily = pd.DataFrame({"simulated_cfs": 1.12 * observed, "observed_cfs": observed})
    met = period_criteria({"calibration": daily}).set_index("criterion")["met"]
    assert met[["Total volume", "Highest 10% of flows"]].tolist() == [False, True]
    assert met[["Lowest 25% of flows", "Summer volume"]].isna().all()
