import math

import numpy as np
import pytest
from scipy import optimize, stats

from stpm import InputError, InputWarning
from stpm.monitoring import (
    TSS_EQUATIONS,
    estimate_load,
    fit_decline,
    fit_power_law,
    load_duration,
    scale_by_area,
)
from stpm.monitoring.duration import exceedance_pct, flow_coverage

RANDOM = np.random.default_rng(3)
X = RANDOM.lognormal(3, 1, 40)
Y = 0.8 * X**0.9 * RANDOM.lognormal(0, 0.5, 40)
RECORD = RANDOM.lognormal(2, 1, 2000)
LB_A_DAY_PER_CFS_AT_1_MG_L = 5.3938  # the handbook factor, to five digits


@pytest.mark.parametrize(("tss", "share", "printed"), [(60, 0.92, 49), (156, 0.96, 120)])
def test_dc_urban_gives_the_rock_creek_concentrations(tss, share, printed):
    # Mandel and Nagel (2016), Tables 2.9 and 2.10, printed to the nearest ng/L.
    assert TSS_EQUATIONS["dc-urban"].law.predict(tss) / share == pytest.approx(printed, abs=0.5)


def test_the_other_published_equations():
    # Table 2.7 of the same report, evaluated at 100 mg/L.
    assert TSS_EQUATIONS["near-dc"].law.predict(100) == pytest.approx(3.381, abs=5e-4)
    assert TSS_EQUATIONS["elsewhere"].law.predict(100) == pytest.approx(0.4597, abs=5e-5)
    assert TSS_EQUATIONS["near-dc"].law.interval(100) is None


def test_a_fit_matches_scipy():
    # With x measured from 60, the intercept and its error are the prediction at 60 and its error.
    line = stats.linregress(np.log(X / 60), np.log(Y))
    t = stats.t.ppf(0.975, len(X) - 2) * np.array([-1, 1])
    law = fit_power_law(X, Y)
    assert (law.exponent, law.r_squared) == pytest.approx((line.slope, line.rvalue**2))
    assert law.exponent_interval == pytest.approx(line.slope + t * line.stderr)
    assert law.interval(60, correct_bias=False) == pytest.approx(
        np.exp(line.intercept + t * line.intercept_stderr)
    )
    ratios = Y / np.exp(line.intercept + line.slope * np.log(X / 60))
    assert law.predict(60) == pytest.approx(math.exp(line.intercept) * ratios.mean())


def test_a_fit_with_non_detects_matches_a_direct_search():
    below = Y < 8

    def cost(point):
        model = stats.norm(point[0] + point[1] * np.log(X), math.exp(point[2]))
        return -np.where(below, model.logcdf(math.log(8)), model.logpdf(np.log(Y))).sum()

    best = optimize.minimize(cost, [0, 1, 0], method="BFGS").x
    law = fit_power_law(X, np.where(below, 0, Y), np.maximum(Y, 8))
    found = [math.log(law.coefficient), law.exponent, math.log(law.scatter.sigma)]
    assert found == pytest.approx(best, abs=1e-4)  # the search's own precision
    steps = 1e-4 * np.eye(3)
    hessian = [
        [
            cost(best + a + b) - cost(best + a - b) - cost(best - a + b) + cost(best - a - b)
            for a in steps
        ]
        for b in steps
    ]
    variance = np.linalg.inv(np.array(hessian) / 4e-8)[1, 1] * 40 / 38
    assert law.scatter.covariance[1, 1] == pytest.approx(variance, rel=1e-3)


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        ([1, 2], [1, 2], "needs 3"),
        ([100, 100.01, 100.02], [1, 5, 9], "wider range"),
        ([2, 2, 2], [1, 2, 3], "same x value"),
        ([1, 2, 3], [0, 1, 2], "log"),
    ],
)
def test_fits_that_cannot_be_made(x, y, message):
    with pytest.raises(InputError, match=message):
        fit_power_law(x, y)


def test_exceedance_is_the_weibull_position():
    found = exceedance_pct([40, 25, 20, 10, 99, np.nan], [10, 20, np.nan, 30, 40])
    assert found == pytest.approx([20, 40, 60, 80, 0, np.nan], nan_ok=True)


def test_load_duration_for_mass_and_for_counts():
    curve = load_duration([1, 10, 100], 2, unit="mg/L", load_unit="lb")
    assert curve["exceedance_pct"].tolist() == [75, 50, 25]
    assert curve["zone"].tolist() == ["dry", "mid-range", "moist"]
    assert curve["load"][1] == pytest.approx(20 * LB_A_DAY_PER_CFS_AT_1_MG_L, rel=1e-5)
    point = load_duration([1], [1], unit="MPN/100mL", load_unit="MPN", record_cfs=[1, 2, 3])
    assert point["load"][0] == pytest.approx(28_316.846592 / 100 * 86_400)  # mL in a cubic foot


def test_coverage_counts_samples_by_zone_and_ignores_dry_days():
    coverage = flow_coverage([95, 200, 50, 5], [*range(1, 100), *[0] * 50])
    assert coverage["samples"].tolist() == [2, 0, 1, 0, 1]
    assert coverage["lowest_cfs"].tolist() == [90, 60, 40, 10, 1]
    assert coverage["volume_pct"][0] == pytest.approx(100 * sum(range(90, 100)) / sum(range(100)))


def test_samples_that_span_the_curve_use_the_regression():
    flows = np.quantile(RECORD, np.linspace(0.01, 1, 20))
    record = np.append(RECORD, [0, np.nan])
    estimate = estimate_load(
        flows, 0.1 * flows**0.5, record_cfs=record, unit="mg/L", load_unit="lb"
    )
    truth = LB_A_DAY_PER_CFS_AT_1_MG_L * np.nanmean(0.1 * record**1.5)
    assert estimate.method == "regression"
    assert estimate.load == pytest.approx(truth, rel=1e-5)


def test_dry_weather_samples_use_mean_flow_times_mean_concentration():
    flows = np.quantile(RECORD, np.linspace(0.01, 0.5, 20))
    estimate = estimate_load(flows, [1, 3] * 10, record_cfs=RECORD, unit="mg/L", load_unit="lb")
    assert estimate.method == "mean"
    assert "'high' and 'moist'" in estimate.reason
    assert estimate.load == pytest.approx(2 * LB_A_DAY_PER_CFS_AT_1_MG_L * RECORD.mean(), rel=1e-5)


def test_the_regression_load_is_unbiased_and_its_interval_covers():
    random, loads = np.random.default_rng(5), []
    truth = LB_A_DAY_PER_CFS_AT_1_MG_L * np.mean(RECORD**1.3) * math.exp(0.8**2 / 2)
    flows = np.quantile(RECORD, np.linspace(0, 1, 60))
    for _ in range(100):
        found = flows**0.3 * random.lognormal(0, 0.8, 60)
        estimate = estimate_load(flows, found, record_cfs=RECORD, unit="mg/L", load_unit="lb")
        loads.append(estimate.loads.loc["regression"].to_numpy() / truth)
    load, low, high = np.transpose(loads)
    # Uncorrected, the ratio would be 0.73. Its standard error over 100 trials is 0.018.
    assert load.mean() == pytest.approx(1, abs=0.055)
    assert ((low < 1) & (high > 1)).sum() >= 88  # 95, less three standard deviations


def test_scaling_by_area():
    assert scale_by_area(30.0, gauge_acres=1000, site_acres=600) == pytest.approx(18)
    with pytest.warns(InputWarning, match="0.05 times"):
        scale_by_area(30.0, gauge_acres=1000, site_acres=50)


def test_susquehanna_decline():
    decline = fit_decline([0, 1, 2, 3, 5, 6], [37, 37, 35, 35, 24, 24])
    # Published to these digits.
    assert decline.slope == pytest.approx(-0.0292, abs=5e-5)
    assert decline.pct_per_year == pytest.approx(6.5, abs=0.05)


def test_a_decline_in_calendar_years_in_any_order():
    decline = fit_decline([2010, 2000, 2020], [50, 100, 25])
    assert decline.half_life_years == pytest.approx(10)


def test_the_decline_interval_covers_although_the_first_value_is_noisy():
    random, years, covered = np.random.default_rng(2), np.arange(8), 0
    for _ in range(400):
        low, high = fit_decline(years, 0.9**years * random.lognormal(0, 0.2, 8)).pct_interval
        covered += low < 10 < high
    assert 367 <= covered <= 393  # 95% of 400, give or take three standard deviations


@pytest.mark.parametrize(("years", "values"), [([1], [5]), ([1, 1], [5, 4]), ([1, 2], [5, 0])])
def test_declines_that_cannot_be_found(years, values):
    with pytest.raises(InputError):
        fit_decline(years, values)
