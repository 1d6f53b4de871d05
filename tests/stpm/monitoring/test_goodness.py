import math

import numpy as np
import pandas as pd
import pytest

from stpm.monitoring.goodness import goodness_of_fit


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
