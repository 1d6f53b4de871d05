"""The loading function of Mandel and Nagel (2016), section 2.1. For each tributary and day:

    volume        = sum(acres x depth)
    load          = sum(acres x concentration x depth)
    concentration = load / volume

summed over its pathways. Every volume and load that stpm reports comes from this module.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from stpm.drainage import Drainage
from stpm.support.arrays import Array, Indices, Mask


@dataclass(frozen=True, eq=False)
class Streams:
    """The terms of the equation for a batch of tributaries, one pollutant and one scenario."""

    days: pd.DatetimeIndex
    acres: Array
    """(tributary, pathway)"""
    depth_in: Array
    """(pathway, day)"""
    load_per_inch: Array
    """(tributary, pathway): acres x concentration, in the pollutant's unit of load."""
    load_per_acre_inch: float
    """The load in an acre-inch of water at a concentration of 1."""
    pathways: Indices
    """Each column's row in the drainage's pathways."""

    def daily_volume(self) -> Array:
        """Return (tributary, day), in acre-inches."""
        return self.acres @ self.depth_in

    def daily_load(self) -> Array:
        """Return (tributary, day)."""
        return self.load_per_inch @ self.depth_in

    def daily_concentration(self) -> Array:
        """Return (tributary, day), with NaN on days without flow."""
        volume = self.daily_volume()
        return self.daily_load() / np.where(volume > 0, self.load_per_acre_inch * volume, np.nan)

    def times(self, remaining: Array | Mask) -> Self:
        """Multiply the concentration on each of the drainage's pathways. Flows stay as they are."""
        return replace(self, load_per_inch=self.load_per_inch * remaining[..., self.pathways])

    def only(self, chosen: Mask) -> Self:
        """Keep the water and the load of some of the drainage's pathways."""
        kept = chosen[self.pathways]
        return replace(
            self,
            acres=self.acres[:, kept],
            depth_in=self.depth_in[kept],
            load_per_inch=self.load_per_inch[:, kept],
            pathways=self.pathways[kept],
        )

    def rows(self, rows: slice) -> Self:
        return replace(self, acres=self.acres[rows], load_per_inch=self.load_per_inch[rows])


@dataclass(frozen=True, eq=False)
class Loading:
    """One pollutant under one scenario: a concentration on each drainage area of a study."""

    drainage: Drainage
    concentration: Array
    load_per_acre_inch: float
    controlled: bool
    """Whether overflows follow their controlled record."""

    @cached_property
    def load_per_inch(self) -> Array:
        return self.load_per_acre_inch * self.drainage.acres * self.concentration

    def annual_load(self) -> Array:
        """Return each drainage area's average annual load."""
        drainage = self.drainage
        inches = drainage.inches_a_year(drainage.depth_in)[drainage.series(self.controlled)]
        return self.load_per_inch * inches[drainage.pathway_of_area]

    def annual_by(self, column: str) -> Array:
        """Return (tributary, name): annual load by concentration, source or control group."""
        return self.drainage.total_by(column, self.annual_load())

    def times(self, remaining: Array) -> Self:
        """Multiply the concentration on each drainage area. Flows stay as they are."""
        return replace(self, concentration=self.concentration * remaining)

    def streams(self, tributaries: Indices) -> Streams:
        """Lay out a batch of tributaries, a row each."""
        return self._laid_out(*self.drainage.areas_of(tributaries))

    def together(self, tributaries: Indices) -> Streams:
        """Lay out any number of tributaries as one stream."""
        areas, row = self.drainage.areas_of(tributaries)
        return self._laid_out(areas, np.zeros_like(row))

    def _laid_out(self, areas: Indices, row: Indices) -> Streams:
        """Put each drainage area in its row, with a column for each pathway that is used."""
        drainage, pathway = self.drainage, self.drainage.pathway_of_area[areas]
        used = np.flatnonzero(np.bincount(pathway))
        cell, shape = row * len(used) + np.searchsorted(used, pathway), (row[-1] + 1, len(used))
        acres, load_per_inch = (
            np.asarray(np.bincount(cell, each[areas], math.prod(shape)), float).reshape(shape)
            for each in (drainage.acres, self.load_per_inch)
        )
        depth_in = drainage.depth_in[drainage.series(self.controlled)[used]]
        return Streams(drainage.days, acres, depth_in, load_per_inch, self.load_per_acre_inch, used)
