"""The exact solution of dx/dt = G x for a leaky network, and the last time that it is over a level.

Nothing here uses eigenvectors, which a chain of equal segments does not have, or a fixed time step,
which can miss a rebound. It rests on one fact: no entry of G off its diagonal is negative, so no
entry of exp(G t) is, and the effect of a vector is at most the effect of its positive part.
"""

import math
from functools import cached_property

import numpy as np
from scipy.linalg import expm

from stpm.support.arrays import Array

FINEST_DAYS = 2.0**-10
"""The shortest span that is searched, 84 seconds. Within it the curve is taken as straight."""


class Decay:
    """A system dx/dt = G x in which everything is lost in the end, with G in 1/day."""

    def __init__(self, rates: Array) -> None:
        self.rates = rates
        self._doublings: list[Array] = []

    def step(self, days: float) -> Array:
        """Return exp(G t), the matrix that moves a state on by `days`."""
        return np.asarray(expm(self.rates * days))

    @cached_property
    def lifetime(self) -> Array:
        """-inverse(G), the integral of exp(G t) over all time."""
        return np.asarray(np.linalg.inv(-self.rates), dtype=np.float64)

    def stiffness(self) -> float:
        """Return the slowest time scale over the fastest. Errors grow to about 1e-16 times it."""
        try:
            slowest_days = np.diag(self.lifetime)
        except np.linalg.LinAlgError:
            return math.inf
        fastest = max(float(-np.diag(self.rates).min()), 1 / FINEST_DAYS)
        return fastest * float(slowest_days.max()) if (slowest_days > 0).all() else math.inf

    def last_day_above(self, weights: Array, start: Array, level: float) -> float:
        """Return the time after which y = weights . x stays at or under a positive level.

        The weights are not negative. Spans are halved, the later half first, and one is passed
        over only when y is proved to stay under the level throughout it. In a span of length h,
        y lies above its chord by at most h/4 times the integral of max(-y'', 0).
        """
        # reach[k] is the integral of weights . exp(G t) over a span of 2^k finest steps.
        reach = [weights @ self._finest_integral]
        # From any time on, y is at most the sum of all the falls that are still to come.
        to_come = weights @ self.lifetime
        end = self._doubling(0) @ start
        while to_come @ np.maximum(-self.rates @ end, 0) > level:
            step = self._doubling(len(reach) - 1)
            reach.append(reach[-1] + reach[-1] @ step)
            end = step @ end

        spans = [(0.0, len(reach) - 1, start, float(weights @ end))]
        while spans:
            day, size, state, last = spans.pop()
            first, length = float(weights @ state), FINEST_DAYS * 2.0**size
            if size == 0:
                if first > level:
                    return day + length * (first - level) / (first - min(last, level))
                continue
            if first <= level:
                bending = np.maximum(-self.rates @ (self.rates @ state), 0)
                if max(first, last) + length / 4 * (reach[size] @ bending) <= level:
                    continue
            middle = self._doubling(size - 1) @ state
            spans.append((day, size - 1, state, float(weights @ middle)))
            spans.append((day + length / 2, size - 1, middle, last))
        return 0.0

    def ends_above_zero(self, weights: Array, start: Array, after_days: float) -> bool:
        """Return whether y is still positive at twice `after_days` or a little later."""
        size = math.ceil(math.log2(max(2 * after_days / FINEST_DAYS, 1)))
        return bool(weights @ self._doubling(size) @ start > 0)

    def _doubling(self, size: int) -> Array:
        """Return exp(G t) for 2^size finest steps. Squaring loses nothing to cancellation."""
        if not self._doublings:
            self._doublings.append(self.step(FINEST_DAYS))
        while len(self._doublings) <= size:
            self._doublings.append(self._doublings[-1] @ self._doublings[-1])
        return self._doublings[size]

    @cached_property
    def _finest_integral(self) -> Array:
        """The integral of exp(G t) over the finest step, by Van Loan's block exponential."""
        count = len(self.rates)
        block = np.zeros((2 * count, 2 * count))
        block[:count] = np.hstack([self.rates, np.eye(count)])
        return np.asarray(expm(block * FINEST_DAYS)[:count, count:])
