"""Where every tributary's water comes from: its acres on each pathway, and their daily depths."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, get_args

import numpy as np
import pandas as pd

from stpm.network import END, accumulate
from stpm.support.arrays import Array, Indices, Mask, joined_ranges
from stpm.support.errors import InputError
from stpm.support.units import years_spanned

FLOW_COMPONENTS = {"runoff": "SURO", "interflow": "IFWO", "baseflow": "AGWO"}
"""The flows from an acre of land, and HSPF's name for each."""
FLOW_PATHS = ("storm", "base")
ANNUAL = "annual"
"""The one path of land in a study on loading rates."""
LAND_PATHS = (*FLOW_PATHS, ANNUAL)
MAX_AREAS_AT_OUTLETS = 50_000_000

Flows = Literal["baseline", "controlled", "design"]
"""Today's flows; design flows with controlled overflows; or design flows with today's overflows."""


class Routing(NamedTuple):
    """How a study's drainage areas pass down its network, as rows of the areas at the outlets."""

    areas: pd.DataFrame
    """Each `tributary`, with each `pathway` that reaches its outlet."""
    own: Indices
    """Where each of the study's drainage areas enters."""
    below: Indices
    """The row that each row drains to."""

    def accumulate(self, by_area: Array, delivery: Array | None = None) -> Array:
        local = np.asarray(np.bincount(self.own, by_area, len(self.areas)), np.float64)
        delivered = 1.0 if delivery is None else delivery[self.areas["tributary"].to_numpy()]
        return accumulate(local, self.below, delivered)


@dataclass(frozen=True, eq=False)
class Drainage:
    """A study's water. Depths are kept once, per acre, however many tributaries share them."""

    days: pd.DatetimeIndex
    """Empty in an annual study, whose series have one value: a year's total."""
    tributaries: pd.Index
    depth_in: Array
    """(series, day): each distinct series of daily depths."""
    pathways: pd.DataFrame
    """A row for each `class`, `cover`, `segment` and `path`, and for each inflow, overflow or load.

    `concentration`, `source` and `control` are categorical. `baseline_series`,
    `controlled_series` and `design_series` are the pathway's row of `depth_in` under those `Flows`.
    """
    areas: pd.DataFrame
    """A row for each drainage area: the `acres` that a `tributary` has on a `pathway`, above 0.

    Both are positions, and the rows are in order of tributary. An inflow is one acre, as deep as
    its volume.
    """
    downstream: Indices
    """The tributary that each one drains to, or `END`."""

    @cached_property
    def acres(self) -> Array:
        return self.areas["acres"].to_numpy()

    @cached_property
    def tributary_of_area(self) -> Indices:
        return self.areas["tributary"].to_numpy()

    @cached_property
    def pathway_of_area(self) -> Indices:
        return self.areas["pathway"].to_numpy()

    def names(self, column: str) -> pd.Index:
        """Return the concentrations, sources or control groups, in the order of their codes."""
        return self.pathways[column].cat.categories

    def codes(self, column: str) -> Indices:
        """Return each pathway's concentration, source or control group, by its position."""
        return np.asarray(self.pathways[column].cat.codes, dtype=np.intp)

    def series(self, flows: Flows) -> Indices:
        """Return each pathway's row of `depth_in`."""
        return self._series[flows]

    @cached_property
    def _series(self) -> dict[Flows, Indices]:
        return {each: self.pathways[f"{each}_series"].to_numpy(np.intp) for each in get_args(Flows)}

    def per_year(self, daily: Array) -> Array:
        """Return the average annual total of each series."""
        return np.asarray(daily.sum(axis=-1) / (years_spanned(self.days) or 1))

    @property
    def is_annual(self) -> bool:
        return not len(self.days)

    @property
    def has_design_flows(self) -> bool:
        return bool((self.series("design") != self.series("baseline")).any())

    @cached_property
    def is_network(self) -> bool:
        return bool((self.downstream != END).any())

    @cached_property
    def at_outlets(self) -> "Drainage":
        """The same tributaries, each with all of the acres that drain to its outlet."""
        if not self.is_network:
            return self
        areas = self.routing.areas.assign(acres=self.routing.accumulate(self.acres))
        return replace(self, areas=areas, downstream=np.full(len(self.downstream), END))

    @cached_property
    def routing(self) -> Routing:
        count, below = len(self.pathways), self.downstream

        def moved(keys: Indices, to: Indices) -> Indices:
            """A key is tributary x count + pathway. It goes negative at the network's end."""
            return np.asarray(to[keys // count] * count + keys % count)

        keys = own = self.tributary_of_area * count + self.pathway_of_area
        while True:  # each pass reaches twice as far downstream
            keys = np.sort(np.concatenate([keys, moved(keys, below)]))
            keys = keys[np.diff(np.maximum(keys, -1), prepend=-1) > 0]
            if len(keys) > MAX_AREAS_AT_OUTLETS:
                problem = f"over {MAX_AREAS_AT_OUTLETS:,} pathways would reach its outlets, in all."
                raise InputError("network", problem, "Use fewer segments, or split the study.")
            if ((below := np.where(below == END, END, below[below])) == END).all():
                break
        areas = pd.DataFrame({"tributary": keys // count, "pathway": keys % count})
        next_keys = moved(keys, self.downstream)
        below = np.where(next_keys < 0, END, np.searchsorted(keys, next_keys))
        return Routing(areas, np.searchsorted(keys, own), below)

    def total_by(self, column: str, by_area: Array) -> Array:
        """Add up by tributary and by concentration, source or control group."""
        shape = (len(self.tributaries), len(self.names(column)))
        cell = self.tributary_of_area * shape[1] + self.codes(column)[self.pathway_of_area]
        return np.asarray(np.bincount(cell, by_area, shape[0] * shape[1]), float).reshape(shape)

    def has(self, column: str) -> Mask:
        """Return (tributary, name): whether it has that concentration, source or control group."""
        return self._has[column]

    @cached_property
    def _has(self) -> dict[str, Mask]:
        columns = ("concentration", "source", "control")
        return {column: self.total_by(column, self.acres) > 0 for column in columns}

    def areas_of(self, tributaries: Indices) -> tuple[Indices, Indices]:
        """Return some tributaries' rows of `areas`, and which of those tributaries has each."""
        first = self._first_area[tributaries]
        counts = self._first_area[tributaries + 1] - first
        return joined_ranges(first, counts), np.repeat(np.arange(len(tributaries)), counts)

    def batches(self, size: int) -> list[Indices]:
        """Split the tributaries into batches of at most `size` that each use few pathways."""
        last_pathway = np.append(self.pathway_of_area, 0)[self._first_area[1:] - 1]
        order = np.argsort(last_pathway, kind="stable")  # brings a segment's tributaries together

        def split(batch: Indices) -> Iterator[Indices]:
            if len(batch) == 1 or self._use_at_most(batch, 100 if len(batch) > 32 else 500):
                yield batch
            else:
                for half in np.array_split(batch, 2):
                    yield from split(half)

        return [each for at in range(0, len(order), size) for each in split(order[at : at + size])]

    def _use_at_most(self, tributaries: Indices, pathways: int) -> bool:
        if len(self.pathways) <= pathways:
            return True
        areas_on = np.bincount(self.pathway_of_area[self.areas_of(tributaries)[0]])
        return bool(np.count_nonzero(areas_on) <= pathways)

    @cached_property
    def _first_area(self) -> Indices:
        return np.searchsorted(self.tributary_of_area, np.arange(len(self.tributaries) + 1))


def require_days(days: pd.DatetimeIndex, where: str, what: str) -> pd.DatetimeIndex:
    if not len(days):
        problem = f"{what} needs daily flows, and this study is annual."
        raise InputError(where, problem, "Remove it, or give the study daily hydrology.")
    return days
