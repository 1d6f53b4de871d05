"""Ways to answer for thousands of Monte Carlo draws without checking every window of each.

A draw multiplies each uncertain concentration. `multipliers` is (draw, concentration).
"""

from collections.abc import Callable, Sequence

import numpy as np

from stpm.allocation import remaining_fraction
from stpm.criteria import AppliedCriterion, meets
from stpm.loading import Streams
from stpm.support.arrays import Array, Indices, Mask

PERCENTILES = (2.5, 50, 97.5)
_DRAWS_FOR_SENSITIVITY = 256
_VALUES_AT_ONCE = 400_000
_AT_A_TIME = 16
_ROUNDING = 1e-9


class DrawnStream:
    """One tributary under one scenario, as a fixed part and a part for each uncertain name."""

    def __init__(self, stream: Streams, name: Indices, drawn: Array) -> None:
        carried = np.unique(name[stream.pathways[stream.load_per_inch[0] > 0]])
        uncertain = [at for at in carried if (drawn[:, at] != 1).any()]
        parts = [~np.isin(name, uncertain), *(name == at for at in uncertain)]
        daily = np.vstack([stream.times(each).daily_concentration() for each in parts])
        self._flowing, self._parts = ~np.isnan(daily[0]), np.nan_to_num(daily)
        self._drawn = drawn[:, uncertain]

    def remaining_fraction(self, criteria: Sequence[AppliedCriterion], *, ranked: bool) -> Array:
        """Exact at the percentiles. With `ranked`, close enough elsewhere to rank the draws."""
        ways = [self._remaining(each) for each in criteria]

        def excess(drawn: Array) -> Array:
            return np.asarray(1 / np.min([way(drawn) for way in ways], axis=0))

        if all(map(_is_highest_mean, criteria)):
            return 1 / excess(self._drawn)
        if not all(each.allowance.is_monotone for each in criteria):
            return 1 / self._each_draw(excess)
        at_least = _DRAWS_FOR_SENSITIVITY * (ranked and self._drawn.shape[1] > 1)
        return 1 / np.maximum(bracketed(excess, self._drawn, _near_percentiles, at_least), 1)

    def chance_met_pct(self, criterion: AppliedCriterion) -> float:
        critical, limit = self._critical(criterion), criterion.limit
        if _is_highest_mean(criterion):
            found = critical(self._drawn)
        elif not criterion.allowance.is_monotone:
            windows = criterion.windows(self._flowing)
            found = self._each_draw(
                lambda drawn: (
                    windows.check(windows.values(_scaled(self._parts, drawn)), limit).critical
                )
            )
        else:
            found = bracketed(
                critical, self._drawn, lambda low, high: meets(low, limit) != meets(high, limit)
            )
        return float(100 * meets(found, limit).mean())

    def _remaining(self, criterion: AppliedCriterion) -> Callable[[Array], Array]:
        if _is_highest_mean(criterion):
            critical = self._critical(criterion)
            return lambda drawn: remaining_fraction(critical(drawn), criterion.limit)
        windows = criterion.windows(self._flowing)
        return lambda drawn: windows.remaining_fraction(
            _scaled(self._parts, drawn), criterion.limit
        )

    def _critical(self, criterion: AppliedCriterion) -> Callable[[Array], Array]:
        windows = criterion.windows(self._flowing)
        if not _is_highest_mean(criterion):
            return lambda drawn: windows.critical(windows.values(_scaled(self._parts, drawn)))
        means = corners(windows.means(self._parts).T).T

        def highest(drawn: Array) -> Array:
            blocks = np.array_split(drawn, 1 + len(drawn) * means.shape[1] // _VALUES_AT_ONCE)
            return np.concatenate([_scaled(means, each).max(axis=1) for each in blocks])

        return highest

    def _each_draw(self, evaluate: Callable[[Array], Array]) -> Array:
        """Take no shortcut, for a criterion whose value can fall as a concentration rises."""
        blocks = 1 + len(self._drawn) * self._parts.shape[1] // _VALUES_AT_ONCE
        drawn = self._drawn if self._drawn.shape[1] else self._drawn[:1]  # all alike
        found = [evaluate(each) for each in np.array_split(drawn, min(blocks, len(drawn)))]
        return np.broadcast_to(np.concatenate(found), len(self._drawn))


def _scaled(parts: Array, drawn: Array) -> Array:
    return np.asarray(parts[0] + drawn @ parts[1:])


def _is_highest_mean(criterion: AppliedCriterion) -> bool:
    return criterion.allowance.is_none and not criterion.averaging.geometric


def corners(points: Array) -> Array:
    """Return the corners of the points' convex hull, the only places where a weighted sum peaks."""
    from scipy.spatial import ConvexHull, QhullError

    points = points[points.any(axis=1)] if points.any() else points[:1]
    centered = (points - points.mean(axis=0)) / np.where(points.any(axis=0), points.max(axis=0), 1)
    _, sizes, axes = np.linalg.svd(centered, full_matrices=False)
    flat = centered @ axes[sizes > 1e-10].T  # shares of the flow add up to 1, so lie in a plane
    if flat.shape[1] < 2:
        return points[[flat.argmin(), flat.argmax()] if flat.size else [0]]
    if flat.shape[1] > 5:  # in many dimensions the hull costs more than it saves
        return points
    try:
        return np.asarray(points[ConvexHull(flat).vertices])
    except QhullError:
        return points


def bracketed(
    evaluate: Callable[[Array], Array],
    multipliers: Array,
    matters: Callable[[Array, Array], Mask],
    at_least: int = 0,
) -> Array:
    """Return `evaluate(multipliers)`, computed only for the draws whose exact value matters.

    The value must rise with every multiplier, and no faster than in proportion, as nearly
    every criterion's does. One draw's value then bounds any other's: the ratio of the two lies
    between the least and the greatest ratio of their multipliers, or 1. Draws are computed until
    `matters(low, high)` marks none whose bounds differ. The rest get the middle of their bounds,
    which `at_least` more draws make closer.
    """
    logs = np.log(np.maximum(multipliers, 1e-100)).T
    low, high = np.zeros(len(multipliers)), np.full(len(multipliers), np.inf)
    waiting, computed = np.arange(len(multipliers)), 0
    while len(waiting):
        chosen = waiting[:_AT_A_TIME]
        values = evaluate(multipliers[chosen])
        steps = logs[:, None, waiting] - logs[:, chosen, None]
        below = values[:, None] * np.exp(steps.min(axis=0, initial=0))
        above = values[:, None] * np.exp(steps.max(axis=0, initial=0))
        low[waiting] = np.maximum(low[waiting], below.max(axis=0))
        high[waiting] = np.minimum(high[waiting], above.min(axis=0))
        low[chosen] = high[chosen] = values
        computed += len(chosen)
        unsettled = high > low * (1 + _ROUNDING / 10)
        waiting = np.flatnonzero(unsettled & (computed < at_least or matters(low, high)))
    return np.asarray(np.sqrt(low * high))


def _near_percentiles(low: Array, high: Array) -> Mask:
    """Mark the draws that could be one of those that the percentiles are taken from.

    A draw that needs no reduction has the value 1, and none has less.
    """
    place = np.array(PERCENTILES) / 100 * (len(low) - 1)
    least = np.sort(low)[np.floor(place).astype(np.intp), None]
    most = np.sort(high)[np.ceil(place).astype(np.intp), None]
    return np.asarray(((high >= least) & (low <= most)).any(axis=0) & (high > 1))
