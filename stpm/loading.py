"""The loading function of Mandel and Nagel (2016), section 2.1. For each tributary and day:

    volume        = sum(acres x depth)
    load          = sum(acres x concentration x carrier)
    concentration = load / volume

summed over its pathways. The carrier is the depth itself, unless a `Timing` makes the load vary
from day to day. At an outlet in a network, the sums take in the pathways upstream too, each load
times what is delivered of it. Every volume and load that stpm reports comes from this module.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from stpm.drainage import Drainage, Flows
from stpm.support.arrays import Array, Indices, Mask

_EVERY = slice(None)


@dataclass(frozen=True, eq=False)
class Timing:
    """carrier = depth x profile + dry, for concentrations that vary and loads with no water."""

    series: Array
    """(series, day). The first is all 1, and the second all 0."""
    profile: Indices
    """For each pathway, the series that is its concentration on each day, over the stated one."""
    dry: Indices
    """For each pathway, the series that its load follows with no water to bring it."""

    @property
    def applies(self) -> Mask:
        """Whether each pathway's carrier differs from its depth."""
        return np.asarray((self.profile != 0) | (self.dry != 1))

    def take(self, pathways: Indices) -> "Timing":
        return Timing(self.series, self.profile[pathways], self.dry[pathways])

    def carrier_in(self, depth_in: Array, pathways: Indices) -> Array:
        return depth_in * self.series[self.profile[pathways]] + self.series[self.dry[pathways]]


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
    carrier_in: Array
    """(pathway, day)"""
    load_per_acre_inch: float
    """The load in an acre-inch of water at a concentration of 1."""
    pathways: Indices
    """Each column's row in the drainage's pathways."""

    def daily_volume(self, rows: slice = _EVERY) -> Array:
        """Return (tributary, day), in acre-inches."""
        return self.acres[rows] @ self.depth_in

    def daily_load(self, rows: slice = _EVERY) -> Array:
        """Return (tributary, day)."""
        return self.load_per_inch[rows] @ self.carrier_in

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
            carrier_in=self.carrier_in[kept],
            pathways=self.pathways[kept],
        )

    def rows(self, rows: Indices) -> Self:
        return replace(self, acres=self.acres[rows], load_per_inch=self.load_per_inch[rows])


@dataclass(frozen=True, eq=False)
class Loading:
    """One pollutant under one scenario: a concentration on each drainage area of a study."""

    drainage: Drainage
    concentration: Array
    load_per_acre_inch: float
    flows: Flows
    timing: Timing | None = None
    delivery: Array | None = None
    """The fraction of the load at each outlet that reaches the next; by default, all of it."""

    @property
    def delivered_onward(self) -> Array:
        """Each tributary's `delivery`, which is 1 where the study states none."""
        return np.ones(len(self.drainage.tributaries)) if self.delivery is None else self.delivery

    def load_per_inch(self, areas: Indices | slice = _EVERY) -> Array:
        """Return the load that an inch of water carries off each drainage area."""
        return self.load_per_acre_inch * self.drainage.acres[areas] * self.concentration[areas]

    def annual_load(self) -> Array:
        """Return each drainage area's average annual load."""
        drainage, series = self.drainage, self.drainage.series(self.flows)
        inches = drainage.per_year(drainage.depth_in)[series]
        if self.timing is not None:
            timed = np.flatnonzero(self.timing.applies)
            for some in np.array_split(timed, 1 + len(timed) // 500):
                carrier_in = self.timing.carrier_in(drainage.depth_in[series[some]], some)
                inches[some] = drainage.per_year(carrier_in)
        return self.load_per_inch() * inches[drainage.pathway_of_area]

    def annual_by(self, column: str) -> Array:
        """Return (tributary, name): annual load by concentration, source or control group."""
        return self.drainage.total_by(column, self.annual_load())

    def times(self, remaining: Array) -> Self:
        """Multiply the concentration on each drainage area. Flows stay as they are."""
        return replace(self, concentration=self.concentration * remaining)

    def at_outlets(self) -> "Loading":
        """Return what reaches each outlet, from the tributary's own areas and from upstream."""
        return self._at_outlets if self.drainage.is_network else self

    @cached_property
    def _at_outlets(self) -> "Loading":
        local, outlets = self.drainage, self.drainage.at_outlets
        delivered = local.routing.accumulate(local.acres * self.concentration, self.delivery)
        return replace(self, drainage=outlets, concentration=delivered / outlets.acres)

    def streams(self, tributaries: Indices, load_per_inch: Array | None = None) -> Streams:
        """Lay out a batch of tributaries, a row each, with this loading's loads or others."""
        areas, row = self.drainage.areas_of(tributaries)
        loads = self.load_per_inch(areas) if load_per_inch is None else load_per_inch[areas]
        return self._laid_out(areas, loads, row, len(tributaries))

    def together(self, tributaries: Indices) -> Streams:
        """Lay out any number of tributaries as one stream."""
        areas, row = self.drainage.areas_of(tributaries)
        return self._laid_out(areas, self.load_per_inch(areas), np.zeros_like(row), 1)

    def _laid_out(self, areas: Indices, loads: Array, row: Indices, rows: int) -> Streams:
        """Put each drainage area in its row, with a column for each pathway that is used."""
        drainage, pathway = self.drainage, self.drainage.pathway_of_area[areas]
        is_used = np.bincount(pathway) > 0
        used = np.flatnonzero(is_used)
        cell, shape = row * len(used) + (np.cumsum(is_used) - 1)[pathway], (rows, len(used))
        acres, load_per_inch = (
            np.asarray(np.bincount(cell, each, math.prod(shape)), np.float64).reshape(shape)
            for each in (drainage.acres[areas], loads)
        )
        depth_in = drainage.depth_in[drainage.series(self.flows)[used]]
        return Streams(
            days=drainage.days,
            acres=acres,
            depth_in=depth_in,
            load_per_inch=load_per_inch,
            carrier_in=self.timing.carrier_in(depth_in, used) if self.timing else depth_in,
            load_per_acre_inch=self.load_per_acre_inch,
            pathways=used,
        )
