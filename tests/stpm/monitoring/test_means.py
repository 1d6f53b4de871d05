import math
import statistics

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from stpm import InputError
from stpm.monitoring import estimate_mean, read_samples, summarize
from stpm.monitoring.means import METHODS
from stpm.support.provenance import recording

LOW = np.array([0, 0, 3, 0, 5, 5, 7, 0, 12, 20, 41.0])
HIGH = np.array([2, 2, 3, 5, 5, 5, 7, 10, 12, 20, 41.0])
FOUND = LOW > 0

data_sets = st.lists(st.tuples(st.integers(1, 12), st.booleans()), min_size=3, max_size=25).filter(
    lambda rows: len({value for value, detected in rows if detected}) > 1
)


def as_bounds(rows):
    return [value * detected for value, detected in rows], [value for value, _ in rows]


@pytest.mark.parametrize(
    ("name", "method", "printed", "tolerance"),
    [
        ("beal_lead.csv", "kaplan_meier", 325.3396, 5e-5),
        ("epa_manganese.csv", "mle", 23.004, 5e-4),
        ("epa_manganese.csv", "ros", 19.886, 5e-4),
    ],
)
def test_means_match_the_envstats_manual(reference, name, method, printed, tolerance):
    # Each tolerance is half of the last digit printed.
    with recording():
        means = summarize(read_samples(reference / "data/samples" / name)).set_index("method")
    assert means["mean"][method] == pytest.approx(printed, abs=tolerance)


def test_substitution():
    means = [estimate_mean([0, 0, 4], [2, 6, 4], method=m).value for m in METHODS[:3]]
    assert means == pytest.approx([4 / 3, 8 / 3, 4])


@given(data_sets)
def test_kaplan_meier_matches_scipy_on_the_flipped_data(rows):
    values, detected = (np.array(column) for column in zip(*rows, strict=True))
    curve = stats.ecdf(stats.CensoredData.right_censored(-values, ~detected)).sf
    mass = -np.diff(curve.probabilities, prepend=1)
    expected = mass @ -curve.quantiles + curve.probabilities[-1] * values[detected].min()
    assert estimate_mean(*as_bounds(rows), method="kaplan_meier").value == pytest.approx(expected)


def textbook_ros(rows):
    """Helsel and Cohn's (1988) recursion over the limits, one result at a time."""
    detects = sorted(value for value, detected in rows if detected)
    limits = [value for value, detected in rows if not detected]
    edges = [0, *sorted(set(limits)), math.inf]
    exceedance, positions, missing = 0.0, [], []
    for lower, upper in zip(edges[-2::-1], edges[::-1], strict=False):
        between = [value for value in detects if lower <= value < upper]
        below = sum(v < lower for v in detects) + sum(v <= lower for v in limits)
        step = len(between) / max(len(between) + below, 1) * (1 - exceedance)
        exceedance += step
        for rank, value in enumerate(between, 1):
            positions.append(
                (1 - exceedance + step * (rank - 0.375) / (len(between) + 0.25), value)
            )
        count = limits.count(lower)
        missing += [(1 - exceedance) * (r - 0.375) / (count + 0.25) for r in range(1, count + 1)]
    probabilities, values = zip(*positions, strict=True)
    line = np.polyfit(stats.norm.ppf(probabilities), np.log(values), 1)
    return np.mean([*values, *np.exp(np.polyval(line, stats.norm.ppf(missing)))])


@given(data_sets)
def test_ros_matches_the_textbook_recursion(rows):
    assert estimate_mean(*as_bounds(rows), method="ros").value == pytest.approx(textbook_ros(rows))


def test_maximum_likelihood_matches_scipy_with_both_tails_censored():
    data = stats.CensoredData(np.log(LOW[FOUND]), left=np.log(HIGH[~FOUND]), right=np.log([50, 50]))
    mu, sigma = stats.norm.fit(data)
    mean = estimate_mean([*LOW, 50, 50], [*HIGH, math.inf, math.inf], method="mle")
    # SciPy's simplex stops within about 1e-4 of each parameter.
    assert mean.value == pytest.approx(math.exp(mu + sigma**2 / 2), rel=1e-3)
    assert mean.geometric == pytest.approx(math.exp(mu), rel=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_geometric_mean_of_measured_results_has_the_exact_t_interval(method):
    values = [20, 135, 410, 88, 1200, 63]
    mean = estimate_mean(values, method=method)
    assert mean.geometric == pytest.approx(statistics.geometric_mean(values))
    exact = stats.ttest_1samp(np.log(values), 0).confidence_interval()
    assert mean.geometric_interval == pytest.approx(np.exp(exact))


def test_interval_of_a_plain_mean():
    values = [20, 135, 410, 88, 1200, 63]
    ratio = math.exp(2.570582 * stats.sem(values) / np.mean(values))  # t for 5 degrees of freedom
    expected = (np.mean(values) / ratio, np.mean(values) * ratio)
    assert estimate_mean(values, method="limit").interval == pytest.approx(expected)
    signed = [-3, 1, -8, 2]
    symmetric = stats.ttest_1samp(signed, 0).confidence_interval()
    assert estimate_mean(signed, method="limit").interval == pytest.approx(tuple(symmetric))


@pytest.mark.parametrize("method", ["kaplan_meier", "ros"])
def test_ranked_methods_have_the_jackknife_error(method):
    size = len(LOW)
    means = [
        estimate_mean(np.delete(LOW, at), np.delete(HIGH, at), method=method).value
        for at in range(size)
    ]
    mean = estimate_mean(LOW, HIGH, method=method)
    error = math.log(mean.interval[1] / mean.value) * mean.value / stats.t.ppf(0.975, size - 1)
    assert error == pytest.approx(math.sqrt((size - 1) * np.var(means)))


def test_a_large_set_has_a_repeatable_interval_near_the_plain_one():
    values = np.random.default_rng(1).lognormal(0, 0.7, 3000)
    low, high = np.where(values < 0.3, 0, values), np.maximum(values, 0.3)
    mean = estimate_mean(low, high, method="kaplan_meier")
    assert mean == estimate_mean(low[::-1], high[::-1], method="kaplan_meier")
    plain = estimate_mean(low, high, method="limit")
    # 333 groups give a standard error that is good to about 4%.
    assert np.ptp(mean.interval) == pytest.approx(np.ptp(plain.interval), rel=0.12)


@pytest.mark.parametrize("method", ["half_limit", "kaplan_meier", "mle", "ros"])
def test_intervals_cover_the_true_mean(method):
    random, covered = np.random.default_rng(7), 0
    for _ in range(200):
        values, limits = random.lognormal(0, 0.7, 30), random.choice([0.3, 0.7], 30)
        mean = estimate_mean(values * (values >= limits), np.maximum(values, limits), method=method)
        covered += mean.interval[0] <= math.exp(0.7**2 / 2) <= mean.interval[1]
    assert 180 <= covered <= 199  # 95% of 200, give or take three standard deviations


@given(data_sets, st.sampled_from(METHODS))
def test_a_change_of_unit_scales_the_mean(rows, method):
    low, high = map(np.array, as_bounds(rows))
    mean, scaled = (estimate_mean(low * k, high * k, method=method) for k in (1, 1e-6))
    assert scaled.value * 1e6 == pytest.approx(mean.value, rel=1e-5)


@pytest.mark.parametrize(
    ("low", "high", "method", "caution", "has_mean"),
    [
        ([0, 0], [1, 1], "kaplan_meier", "nothing was detected", False),
        ([0, 0], [1, 1], "half_limit", "nothing was detected", True),
        ([0, 3, 3], [1, 3, 3], "ros", "fewer than 2 different", False),
        ([0, 3, 4], [0, 3, 4], "mle", "no logarithm", False),
        ([1, 2], [2, 3], "mle", "only substitution", False),
        ([1, 2], [9, 9], "half_limit", "83% of the sum", True),
        (LOW, HIGH, "half_limit", "under 85% detected", True),
        ([0] * 4 + [2, 3, 4], [1] * 4 + [2, 3, 4], "kaplan_meier", "under 50% detected", True),
        ([0] * 13 + [2, 3, 4], [1] * 13 + [2, 3, 4], "ros", "under 20% detected", True),
        ([0, 0, 9, 10, 11], [1, 1, 9, 10, 11], "kaplan_meier", "well above", True),
        ([1, 2] * 10 + [9000], None, "mle", "well below", True),
        ([5, 2420], [5, math.inf], "limit", "1 over-range result", True),
    ],
)
def test_cautions(low, high, method, caution, has_mean):
    mean = estimate_mean(low, high, method=method)
    assert caution in mean.caution
    assert math.isnan(mean.value) != has_mean


def test_supported_means_have_no_caution():
    assert [estimate_mean(LOW, HIGH, method=m).caution for m in METHODS[3:]] == ["", "", ""]


def test_unknown_method():
    with pytest.raises(InputError, match="Did you mean 'half_limit'"):
        estimate_mean([1], method="half-limit")


def test_summary_by_groups(read):
    samples = read("""
        site,weather,analyte,result,unit
        A,wet,Lead,10,ug/L
        A,dry,Lead,<2,ug/L
        A,wet,Lead,20,ug/L
        B,wet,Lead,40,ug/L
        A,dry,Lead,5,ug/L
    """)
    with recording() as record:
        means = summarize(samples, by=["site", "weather"]).query("method == 'half_limit'")
    assert means[["site", "weather", "mean", "detected_pct"]].to_numpy().tolist() == [
        ["A", "dry", 3, 50],
        ["A", "wet", 15, 100],
        ["B", "wet", 40, 100],
    ]
    [warning] = record.warnings
    assert warning.startswith("Lead (site A, weather dry): 1 of 2 detected")
