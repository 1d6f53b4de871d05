"""Where every tributary's water comes from: its acres on each pathway, and their daily depths."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from stpm.support.arrays import Array, Indices, Mask
from stpm.support.units import years_spanned

LAND_PATHS = ("storm", "base")


@dataclass(frozen=True, eq=False)
class Drainage:
    """A study's water. Depths are kept once, per acre, however many tributaries share them."""

    days: pd.DatetimeIndex
    tributaries: pd.Index
    depth_in: Array
    """(series, day): each distinct series of daily depths."""
    pathways: pd.DataFrame
    """A row for each `class`, `cover`, `segment` and `path`, and one for each overflow.

    `concentration`, `source` and `control` are categorical. `series` is the pathway's row of
    `depth_in` at the baseline, and `controlled_series` its row once overflows are controlled.
    """
    areas: pd.DataFrame
    """A row for each drainage area: the `acres` that a `tributary` has on a `pathway`, above 0.

    Both are positions, and the rows are in order of tributary. An overflow is one acre, as deep
    as its volume.
    """

    @property
    def acres(self) -> Array:
        return self.areas["acres"].to_numpy()

    @property
    def tributary_of_area(self) -> Indices:
        return self.areas["tributary"].to_numpy()

    @property
    def pathway_of_area(self) -> Indices:
        return self.areas["pathway"].to_numpy()

    def names(self, column: str) -> pd.Index:
        """Return the concentrations, sources or control groups, in the order of their codes."""
        return self.pathways[column].cat.categories

    def codes(self, column: str) -> Indices:
        """Return each pathway's concentration, source or control group, by its position."""
        return np.asarray(self.pathways[column].cat.codes, dtype=np.intp)

    def series(self, controlled: bool) -> Indices:
        """Return each pathway's row of `depth_in`."""
        return self.pathways["controlled_series" if controlled else "series"].to_numpy(np.intp)

    def inches_a_year(self, depth_in: Array) -> Array:
        """Return the average annual total of each daily series."""
        return np.asarray(depth_in.sum(axis=-1) / years_spanned(self.days))

    def total_by(self, column: str, by_area: Array) -> Array:
        """Add up by tributary and by concentration, source or control group."""
        shape = (len(self.tributaries), len(self.names(column)))
        cell = self.tributary_of_area * shape[1] + self.codes(column)[self.pathway_of_area]
        return np.asarray(np.bincount(cell, by_area, shape[0] * shape[1]), float).reshape(shape)

    def has(self, column: str) -> Mask:
        """Return (tributary, name): whether it has that concentration, source or control group."""
        return self.total_by(column, self.acres) > 0

    def areas_of(self, tributaries: Indices) -> tuple[Indices, Indices]:
        """Return some tributaries' rows of `areas`, and which of those tributaries has each."""
        first = self._first_area[tributaries]
        counts = self._first_area[tributaries + 1] - first
        owner = np.repeat(np.arange(len(tributaries)), counts)
        return (first - (np.cumsum(counts) - counts))[owner] + np.arange(len(owner)), owner

    def batches(self, size: int) -> list[Indices]:
        """Split the tributaries into batches of at most `size` that each use few pathways."""
        last_pathway = self.pathway_of_area[self._first_area[1:] - 1]
        order = np.argsort(last_pathway, kind="stable")  # brings a segment's tributaries together

        def split(batch: Indices) -> Iterator[Indices]:
            used = np.count_nonzero(np.bincount(self.pathway_of_area[self.areas_of(batch)[0]]))
            if len(batch) == 1 or used <= (100 if len(batch) > 32 else 500):
                yield batch
            else:
                for half in np.array_split(batch, 2):
                    yield from split(half)

        return [each for at in range(0, len(order), size) for each in split(order[at : at + size])]

    @cached_property
    def _first_area(self) -> Indices:
        return np.searchsorted(self.tributary_of_area, np.arange(len(self.tributaries) + 1))
