"""The two estimators that rest on ranks, each for many data sets at once.

A data set is a row of `values` in ascending order, with a non-detect held at its limit and placed
before any detected result of the same value. Each estimator returns one row for each data set:
the mean, and the mean of the natural logarithms.
"""

from collections.abc import Callable

import numpy as np

from stpm.support.arrays import Array, Mask

Estimator = Callable[[Array, Mask], Array]

_BLOM = 0.375
_JACKKNIFE_CELLS = 1_000_000
_FEWEST_REPLICATES = 100
_SEED = 0


def kaplan_meier(values: Array, detected: Mask) -> Array:
    """The left-censored product-limit mean. What lies below the lowest detect sits at it."""
    cumulative = _cumulative(detected)
    weights = np.diff(cumulative, axis=1)
    weights[np.arange(len(values)), detected.argmax(axis=1)] += cumulative[:, 0]
    logs = np.log(np.where(values > 0, values, np.nan))
    means = np.column_stack([(weights * values).sum(axis=1), (weights * logs).sum(axis=1)])
    return np.where(detected.any(axis=1, keepdims=True), means, np.nan)


def robust_ros(values: Array, detected: Mask) -> Array:
    """Regress the detects' logarithms on their normal scores, and fill in only the non-detects.

    Source: Helsel and Cohn (1988), with Hirsch and Stedinger's (1987) plotting positions.
    """
    from scipy.special import ndtri

    scores, logs = ndtri(_plotting_positions(values, detected)), np.log(values)
    with np.errstate(all="ignore"):  # a row with under two detects has no line, and gives NaN
        weights = detected / detected.sum(axis=1, keepdims=True)
        scores -= (weights * scores).sum(axis=1, keepdims=True)
        center = (weights * logs).sum(axis=1, keepdims=True)
        slope = (weights * scores * (logs - center)).sum(axis=1) / (weights * scores**2).sum(axis=1)
        filled = np.where(detected, logs, center + slope[:, None] * scores)
        return np.column_stack([np.exp(filled).mean(axis=1), filled.mean(axis=1)])


def with_errors(estimator: Estimator, values: Array, detected: Mask) -> tuple[Array, Array]:
    """Return one data set's two means and their jackknife standard errors.

    Each result is left out in turn. Beyond 1,000 results, seeded random groups are left out.
    """
    order = np.lexsort((detected, values))
    values, detected = values[order], detected[order]
    size = len(values)
    estimate = estimator(values[None], detected[None])[0]
    if size < 2:
        return estimate, np.full(2, np.nan)
    count = min(size, max(_FEWEST_REPLICATES, _JACKKNIFE_CELLS // size))
    omitted = size // count
    groups = np.random.default_rng(_SEED).permutation(size)[: count * omitted].reshape(count, -1)
    replicates = []
    for batch in np.array_split(groups, min(count, -(-count * size // _JACKKNIFE_CELLS))):
        keep = np.ones((len(batch), size), dtype=bool)
        np.put_along_axis(keep, batch, False, axis=1)
        kept = keep.nonzero()[1].reshape(len(batch), -1)
        replicates.append(estimator(values[kept], detected[kept]))
    return estimate, np.sqrt((size - omitted) / omitted * np.vstack(replicates).var(axis=0))


def _cumulative(detected: Mask) -> Array:
    """Return the distribution function below the first value, and then after each value."""
    rank = np.arange(1, detected.shape[1] + 1)
    factors = np.where(detected, (rank - 1) / rank, 1.0)
    below = np.cumprod(factors[:, ::-1], axis=1)[:, ::-1]
    return np.column_stack([below, np.ones(len(detected))])


def _plotting_positions(values: Array, detected: Mask) -> Array:
    """Spread each run of detects between its two limits, and non-detects from 0 to theirs."""
    size = values.shape[1]
    place = np.arange(size)
    change = (detected[:, 1:] != detected[:, :-1]) | (
        ~detected[:, 1:] & (values[:, 1:] != values[:, :-1])
    )
    starts = np.pad(change, ((0, 0), (1, 0)), constant_values=True)
    ends = np.pad(change, ((0, 0), (0, 1)), constant_values=True)
    first = np.maximum.accumulate(np.where(starts, place, 0), axis=1)
    last = np.minimum.accumulate(np.where(ends, place, size)[:, ::-1], axis=1)[:, ::-1]
    cumulative = _cumulative(detected)
    floor = np.where(detected, np.take_along_axis(cumulative, first, axis=1), 0)
    ceiling = np.take_along_axis(cumulative, last + 1, axis=1)
    within = (place - first + 1 - _BLOM) / (last - first + 2 - 2 * _BLOM)
    positions: Array = floor + (ceiling - floor) * within
    return positions
