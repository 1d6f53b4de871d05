"""The loading function of Mandel and Nagel (2016), section 2.1. For each tributary and day:

    volume = sum(depth x acres)    load = sum(depth x acres x concentration)

summed over its pathways. An overflow is one more pathway: one acre, as deep as its volume.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from stpm.support.arrays import Array, Indices, Mask
from stpm.support.units import years_spanned

_VALUES_IN_A_BLOCK = 80_000  # of tributaries x days: few enough to stay in the processor's cache
_TRIBUTARIES_IN_A_PART = 1024


@dataclass(frozen=True, eq=False)
class Drainage:
    """Where every tributary's water comes from."""

    days: pd.DatetimeIndex
    tributaries: pd.Index
    depth_in: Array
    """(series, day): each distinct series of daily depths."""
    pathways: pd.DataFrame
    """A row for each class, cover, segment and path ("storm", "base" or "overflow").

    `concentration`, `source` and `control` are categorical. `series` is the pathway's row of
    `depth_in` in the baseline, and `controlled_series` its row once overflows are controlled.
    """
    areas: pd.DataFrame
    """`tributary` and `pathway` as positions, and `acres` above 0; sorted by both positions."""

    def names(self, column: str) -> pd.Index:
        """Return the concentrations, sources or control groups, in the order of their codes."""
        return self.pathways[column].cat.categories

    def has(self, column: str) -> Mask:
        """Return (tributary, name): whether it has that concentration, source or control group."""
        present = np.zeros((len(self.tributaries), len(self.names(column))), dtype=bool)
        codes = self._codes(column)[self.areas["pathway"].to_numpy()]
        present[self.areas["tributary"].to_numpy(), codes] = True
        return present

    def part(self, tributaries: Indices) -> "Part":
        """Return some tributaries as dense arrays, with only the pathways that they use."""
        first, counts = self._starts[tributaries], np.diff(self._starts)[tributaries]
        rows = np.repeat(first - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        used, columns = np.unique(self.areas["pathway"].to_numpy()[rows], return_inverse=True)
        acres = np.zeros((len(tributaries), len(used)))
        owners = np.repeat(np.arange(len(tributaries)), counts)
        acres[owners, columns] = self.areas["acres"].to_numpy()[rows]
        series = self.pathways["series"].to_numpy()[used]
        controlled = self.pathways["controlled_series"].to_numpy()[used]
        return Part(
            days=self.days,
            tributaries=tributaries,
            pathways=used,
            acres=acres,
            baseline_in=self.depth_in[series],
            controlled_in=None if (series == controlled).all() else self.depth_in[controlled],
            concentration=self._codes("concentration")[used],
            source=self._codes("source")[used],
            control=self._codes("control")[used],
        )

    def batches(self) -> list[Indices]:
        """Split the tributaries into batches that each use few pathways."""
        last = self.areas["pathway"].to_numpy()[self._starts[1:] - 1]
        overflowing = (self.pathways["path"] == "overflow").to_numpy()[last]
        few_pathways = self.areas["pathway"].nunique() - overflowing.sum() <= 128
        order = np.argsort(last, kind="stable")  # brings a land segment's tributaries together
        return [
            group[first : first + size]
            for group, size in [
                (order[~overflowing[order]], _TRIBUTARIES_IN_A_PART if few_pathways else 32),
                (order[overflowing[order]], 32),
            ]
            for first in range(0, len(group), size)
        ]

    def _codes(self, column: str) -> Indices:
        return np.asarray(self.pathways[column].cat.codes, dtype=np.intp)

    @cached_property
    def _starts(self) -> Indices:
        every = np.arange(len(self.tributaries) + 1)
        return np.searchsorted(self.areas["tributary"].to_numpy(), every)


@dataclass(frozen=True, eq=False)
class Part:
    """Some of a drainage's tributaries, small enough to compute with as dense arrays."""

    days: pd.DatetimeIndex
    tributaries: Indices
    pathways: Indices
    acres: Array
    """(tributary, pathway)"""
    baseline_in: Array
    """(pathway, day)"""
    controlled_in: Array | None
    """The same with overflows controlled; None where that changes nothing."""
    concentration: Indices
    source: Indices
    control: Indices

    def depth_in(self, controlled: bool) -> Array:
        if controlled and self.controlled_in is not None:
            return self.controlled_in
        return self.baseline_in

    def acre_inches_a_year(self, controlled: bool) -> Array:
        """Return (tributary, pathway): the average yearly volume."""
        inches = self.depth_in(controlled).sum(axis=1) / years_spanned(self.days)
        return np.asarray(self.acres * inches)

    def blocks(self, days: int) -> list[slice]:
        """Split the rows, so that the memory for `days` days does not grow with their number."""
        size = max(1, _VALUES_IN_A_BLOCK // days)
        return [slice(first, first + size) for first in range(0, len(self.acres), size)]


def summed_by(codes: Indices, count: int, values: Array) -> Array:
    """Add up the last axis of `values` into `count` bins."""
    return np.asarray(values @ (codes[:, None] == np.arange(count)).astype(np.float64))


def daily_by(codes: Indices, count: int, weights: Array, depth_in: Array) -> Array:
    """Return (bin, tributary, day): sum(weight x depth) over the pathways in each bin.

    With acres as the weights this is volume; with acres x concentration, load.
    """
    daily = np.empty((count, len(weights), depth_in.shape[1]))
    for code in range(count):
        chosen = codes == code
        np.matmul(weights[:, chosen], depth_in[chosen], out=daily[code])
    return daily


def peak_days(depth_in: Array) -> Indices:
    """Return the days on which any tributary's load could peak.

    A day that is no wetter than some other day on every pathway cannot have the higher load,
    whatever the acres and concentrations. A few big storms rule out nearly all the rest.
    """
    scale = depth_in.max(axis=1, keepdims=True)
    left = np.argsort(-(depth_in / np.where(scale > 0, scale, 1)).sum(axis=0))
    kept: list[int] = []
    while len(left) and len(kept) < 16:
        kept.append(left[0])
        left = left[(depth_in[:, left] > depth_in[:, left[:1]]).any(axis=0)]
    return np.concatenate([kept, left])
