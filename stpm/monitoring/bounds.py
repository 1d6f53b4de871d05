"""A result as the two bounds between which its true value lies."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from stpm.support.arrays import Array, Mask, as_numbers, require_paired
from stpm.support.errors import InputError


@dataclass(frozen=True)
class Bounds:
    """Measured: low == high. Non-detect: 0 to its limit. Over-range: its bound to infinity.

    Anything else is a range, such as a sum whose parts include non-detects.
    """

    low: Array
    high: Array

    @classmethod
    def of(cls, low: ArrayLike, high: ArrayLike | None = None) -> Self:
        lows = as_numbers(low, "results", "low")
        highs = lows if high is None else as_numbers(high, "results", "high")
        require_paired("results", low=lows, high=highs)
        if not (np.isfinite(lows) & (lows <= highs)).all():
            raise InputError(
                "results",
                "each `low` must be a number, and no more than its `high`.",
                "Leave out missing results, and give <0.2 as a low of 0 and a high of 0.2.",
            )
        return cls(lows, highs)

    def __len__(self) -> int:
        return len(self.low)

    @property
    def measured(self) -> Mask:
        return np.equal(self.low, self.high)

    @property
    def non_detect(self) -> Mask:
        return np.equal(self.low, 0) & ~self.measured & ~self.over_range

    @property
    def over_range(self) -> Mask:
        return np.isposinf(self.high)

    @property
    def ranged(self) -> Mask:
        return ~(self.measured | self.non_detect | self.over_range)

    def substituted(self, share: float) -> Array:
        """Return values this share of the way up each range. Over-range stays at its bound."""
        return self.low + share * np.where(self.over_range, 0, self.high - self.low)

    def logarithms(self) -> tuple[Array, Array]:
        with np.errstate(divide="ignore"):
            return np.log(self.low), np.log(self.high)
