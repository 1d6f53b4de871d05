"""The mean of results that include non-detects, by six methods."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from stpm.monitoring import ranked
from stpm.monitoring.bounds import Bounds
from stpm.monitoring.intervals import NO_INTERVAL, around_log, exp, t_95
from stpm.support.arrays import Array
from stpm.support.errors import InputError, counted, suggestion

METHODS = ("zero", "half_limit", "limit", "kaplan_meier", "mle", "ros")
METHOD_WORDS = {
    "zero": "with non-detects at zero",
    "half_limit": "with non-detects at half their limits",
    "limit": "with non-detects at their limits",
    "kaplan_meier": "by the Kaplan-Meier method",
    "mle": "by lognormal maximum likelihood",
    "ros": "by robust regression on order statistics",
}
SUBSTITUTIONS = {"zero": 0.0, "half_limit": 0.5, "limit": 1.0}
"""The share of its limit that each substitution gives a non-detect."""

# The first two are the "15%/50% non-detects rule" of EPA (2009), Unified Guidance, section 15.6.
_LEAST_DETECTED_PCT = dict.fromkeys(SUBSTITUTIONS, 85) | {"kaplan_meier": 50, "mle": 20, "ros": 20}
_FEWEST_DETECTS = 3
_MOST_SUBSTITUTED = 0.5
_RANKED_SLACK, _LOGNORMAL_SLACK = 1.1, 1.5


@dataclass(frozen=True)
class Mean:
    """A mean and a geometric mean, in the unit of the results, from `estimate_mean`.

    Whatever could not be estimated is NaN.

    Parameters
    ----------
    value, interval
        The arithmetic mean, and its 95% confidence interval.
    geometric, geometric_interval
        The geometric mean, and its 95% confidence interval.
    caution
        Why there is no mean, or why the data do not support this one. It is otherwise empty.
    """

    value: float = math.nan
    interval: tuple[float, float] = NO_INTERVAL
    geometric: float = math.nan
    geometric_interval: tuple[float, float] = NO_INTERVAL
    caution: str = ""


def estimate_mean(low: ArrayLike, high: ArrayLike | None = None, *, method: str) -> Mean:
    """Estimate a mean concentration from results that may include non-detects.

    The 95% interval is mean x exp(+/- t SE / mean), with Student's t. It stays positive and is
    skewed to the right, as concentrations are.

    Parameters
    ----------
    low, high
        The bounds of each result. A measured value has equal bounds, "<0.2" is 0 to 0.2, and
        ">2419.6" is 2419.6 to infinity. Leave out `high` if all are measured.
    method
        How non-detects are treated. "zero", "half_limit" and "limit" substitute that value.
        "kaplan_meier" is the Kaplan-Meier estimate, "mle" is lognormal maximum likelihood, and
        "ros" is robust regression on order statistics. Only "mle" can use an over-range result; the
        others take it at its bound.

    Returns
    -------
    Mean
        The arithmetic and geometric means, with intervals and any `caution`.

    Examples
    --------
    With <2 taken as 1, the mean of <2, 3 and 8 is 4:

    >>> from stpm.monitoring import estimate_mean
    >>> estimate_mean(low=[0, 3, 8], high=[2, 3, 8], method="half_limit").value
    4.0
    """
    require_method(method)
    results = Bounds.of(low, high)
    if obstacle := _obstacle(results, method):
        return Mean(caution=obstacle)
    values = results.substituted(SUBSTITUTIONS.get(method, 1))
    if method == "mle":
        mean = _maximum_likelihood(results)
    elif method in SUBSTITUTIONS or not results.non_detect.any():
        mean = _plain(values)
    else:
        estimator = ranked.robust_ros if method == "ros" else ranked.kaplan_meier
        mean = _with_intervals(*ranked.with_errors(estimator, values, ~results.non_detect), values)
    cautions = [mean.caution, _weakness(results, method) or _misfit(results, method, mean.value)]
    if method != "mle" and (over := int(results.over_range.sum())):
        cautions.append(f"{counted(over, 'over-range result')} held at the bound: mean is too low")
    return replace(mean, caution="; ".join(filter(None, cautions)))


def require_method(method: str) -> None:
    if method not in METHODS:
        raise InputError("method", f"'{method}' is not a method.", suggestion(method, METHODS))


def weak_support(results: Bounds, means: Mapping[str, Mean] | None = None) -> str:
    """Return sentences on the methods that the results barely support, or "" if there are none.

    `means` has each method's mean, where they have been found already.
    """
    means = means or {
        each: estimate_mean(results.low, results.high, method=each) for each in METHODS
    }
    methods = defaultdict(list)
    for method, mean in means.items():
        if mean.caution and not math.isnan(mean.value):
            methods[mean.caution].append(method)
    reasons = "; ".join(f"{', '.join(names)} ({why})" for why, names in methods.items())
    share = f"{(~results.non_detect).sum():,} of {len(results):,} detected"
    return f"{share}. Weakly supported: {reasons}." if reasons else ""


def _obstacle(results: Bounds, method: str) -> str:
    """Return why a method gives no mean at all."""
    if not len(results):
        return "there are no results"
    if method in SUBSTITUTIONS:
        return ""
    if results.ranged.any():
        return "only substitution applies to sums that include non-detects"
    if results.non_detect.all():
        return "nothing was detected"
    if method == "mle" or (method == "ros" and results.non_detect.any()):
        if (results.high <= 0).any():
            return "a result of zero or less has no logarithm"
        fitted = results.measured if method == "mle" else ~results.non_detect
        if len(np.unique(results.low[fitted])) < 2:
            return "fewer than 2 different values were measured"
    return ""


def _weakness(results: Bounds, method: str) -> str:
    """Return why too little was detected to support a method."""
    if results.ranged.any():
        low, high = results.substituted(0).sum(), results.substituted(1).sum()
        if high - low > _MOST_SUBSTITUTED * high:
            return f"non-detects make up as much as {1 - low / high:.0%} of the sum"
    detects = int((~results.non_detect).sum())
    if detects == len(results):
        return ""
    if not detects:
        return "nothing was detected"
    if 100 * detects < _LEAST_DETECTED_PCT[method] * len(results):
        return f"under {_LEAST_DETECTED_PCT[method]}% detected"
    return f"fewer than {_FEWEST_DETECTS} detected" if detects < _FEWEST_DETECTS else ""


def _misfit(results: Bounds, method: str, mean: float) -> str:
    """Say if an estimate lies well outside the range that the results' own mean must lie in."""
    if method in SUBSTITUTIONS or results.over_range.any() or (results.low < 0).any():
        return ""
    slack = _LOGNORMAL_SLACK if method == "mle" else _RANKED_SLACK
    if mean > slack * results.high.mean():
        return "well above the mean with non-detects at their limits"
    if mean * slack < results.low.mean():
        return "well below the mean with non-detects at zero"
    return ""


def _plain(values: Array) -> Mean:
    both = np.stack([values, np.log(np.where(values > 0, values, np.nan))])
    errors = both.std(axis=1) / math.sqrt(max(len(values) - 1, 1))
    return _with_intervals(both.mean(axis=1), errors, values)


def _with_intervals(means: Array, errors: Array, values: Array) -> Mean:
    """`means` and `errors` are each for the values and then for their logarithms."""
    mean, error, geometric = float(means[0]), float(errors[0]), exp(means[1])
    freedom = len(values) - 1
    if not error > 1e-12 * abs(mean):  # values that are all alike say nothing of the spread
        return Mean(mean, geometric=geometric)
    if (values < 0).any() or mean <= 0:
        interval = (mean - t_95(freedom) * error, mean + t_95(freedom) * error)
    else:
        interval = around_log(mean, error / mean, freedom)
    return Mean(mean, interval, geometric, around_log(geometric, errors[1], freedom))


def _maximum_likelihood(results: Bounds) -> Mean:
    """Return the lognormal mean exp(mu + sigma^2 / 2), with the delta method's interval."""
    from stpm.monitoring.likelihood import fit_censored

    fit = fit_censored(np.ones((len(results), 1)), *results.logarithms())
    if fit is None or math.isinf(mean := exp(fit.coefficients[0] + fit.sigma**2 / 2)):
        return Mean(caution="no lognormal distribution fits these results")
    freedom = len(results) - 1
    covariance = fit.covariance * len(results) / freedom  # as least squares has it
    slopes = np.array([1, fit.sigma])
    geometric = exp(fit.coefficients[0])
    return Mean(
        mean,
        around_log(mean, math.sqrt(slopes @ covariance @ slopes), freedom),
        geometric,
        around_log(geometric, math.sqrt(covariance[0, 0]), freedom),
    )
