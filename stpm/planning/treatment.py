"""The study's daily model, with practices on some of its land."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from stpm.loading import Drainage
from stpm.planning.practices import Actions, Practice
from stpm.pollutants import Pollutant
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.units import years_spanned

_VALUES_IN_A_BLOCK = 4_000_000  # of series x days
_ROUNDING = 1e-9  # of a pathway's acres: what is left after subtracting all of them


class Ground(NamedTuple):
    """A kind of land. Names are spelled as in the drainage's pathways."""

    land_class: str
    cover: str
    segment: str


class Patch(NamedTuple):
    """Land of one kind whose every acre drains through the same sites, listed in flow order."""

    tributary: int
    ground: Ground
    acres: float
    sites: tuple[int, ...]


class Daily(NamedTuple):
    """Some tributaries, day by day."""

    tributaries: Indices
    acre_inches: Array
    """(tributary, day)"""
    loads: Array
    """(tributary, pollutant, counted or other, day)"""


class _Flows(NamedTuple):
    """A row for each pathway of each patch, and a row in `series` for each distinct outflow."""

    patch: Indices
    tributary: Indices
    acres: Array
    other: Indices
    """0 where the load counts toward the WLA, and 1 where it does not."""
    load_per_inch: Array
    """(flow, pollutant)"""
    outflow: Indices
    series: Indices
    """The drainage's series, and then the stores that it passes."""


def routes_of(drainage: Drainage) -> dict[Ground, list[int]]:
    """Return the pathways of each kind of land, whether or not any land uses them yet."""
    routes: dict[Ground, list[int]] = {}
    land = drainage.pathways[drainage.pathways["path"] != "overflow"]
    for at, *names in land[["class", "cover", "segment"]].itertuples():
        routes.setdefault(Ground(*names), []).append(at)
    return routes


@dataclass(frozen=True, eq=False)
class TreatedModel:
    drainage: Drainage
    pollutants: Sequence[Pollutant]
    routes: Mapping[Ground, Sequence[int]]
    practices: Sequence[Practice]
    """One for each site."""
    counted: Mask
    """Whether each pathway's load counts toward the WLA."""
    controlled: bool
    """Whether overflows follow their controlled record."""

    def yearly_loads(self, patches: Sequence[Patch]) -> Array:
        """Return (patch, pollutant, counted or other): the average yearly load that leaves."""
        flows = self._flows(patches)
        inches = np.zeros(len(flows.series))
        for block, depth_in in self._outflows(flows.series):
            inches[block] = depth_in.sum(axis=1) / years_spanned(self.drainage.days)
        loads = np.zeros((len(patches), 2, len(self.pollutants)))
        each = flows.load_per_inch * inches[flows.outflow, None]
        np.add.at(loads, (flows.patch, flows.other), each)
        return loads.transpose(0, 2, 1)

    def daily(self, patches: Sequence[Patch]) -> Iterator[Daily]:
        """Yield every tributary's water and loads, from its patches and from its other land."""
        count, days = len(self.drainage.tributaries), len(self.drainage.days)
        size = max(1, _VALUES_IN_A_BLOCK // (days * (1 + 2 * len(self.pollutants))))
        batches: list[list[Patch]] = [[] for _ in range(0, count, size)]
        for patch in patches:
            batches[patch.tributary // size].append(patch)
        for first, batch in zip(range(0, count, size), batches, strict=True):
            yield self.daily_of(np.arange(first, min(first + size, count)), batch)

    def daily_of(self, tributaries: Indices, patches: Sequence[Patch]) -> Daily:
        """The same for a run of consecutive tributaries, and the patches that lie in them."""
        count, days = len(self.pollutants), len(self.drainage.days)
        water = np.zeros((len(tributaries), days))
        loads = np.zeros((len(tributaries) * count * 2, days))
        for flows in (self._flows(patches), self._untreated(tributaries, patches)):
            row, columns = flows.tributary - tributaries[0], len(flows.series)
            acres = sparse.csc_array((flows.acres, (row, flows.outflow)), (len(water), columns))
            cell = 2 * (count * row[:, None] + np.arange(count)) + flows.other[:, None]
            entries = (flows.load_per_inch.ravel(), (cell.ravel(), flows.outflow.repeat(count)))
            strengths = sparse.csc_array(entries, (len(loads), columns))
            for block, depth_in in self._outflows(flows.series):
                water += acres[:, block] @ depth_in
                loads += strengths[:, block] @ depth_in
        return Daily(tributaries, water, loads.reshape(-1, count, 2, days))

    def _flows(self, patches: Sequence[Patch]) -> _Flows:
        trains = np.full((len(patches), max((len(p.sites) for p in patches), default=0)), -1)
        owners: list[int] = []
        pathways: list[int] = []
        for at, (_, ground, _, sites) in enumerate(patches):
            train = [self.practices[site] for site in sites]
            for each in train:
                if each.converts_to:
                    ground = ground._replace(cover=each.converts_to)
            trains[at, : len(sites)] = [
                site if each.converts_to or each.cover in (None, ground.cover) else -1
                for site, each in zip(sites, train, strict=True)
            ]
            owners += [at] * len(self.routes[ground])
            pathways += self.routes[ground]
        patch = np.array(owners, dtype=np.intp)
        tributary = np.array([each.tributary for each in patches], dtype=np.intp)[patch]
        acres = np.array([each.acres for each in patches])[patch]
        return self._routed(patch, tributary, np.array(pathways, np.intp), acres, trains[patch])

    def _untreated(self, tributaries: Indices, patches: Sequence[Patch]) -> _Flows:
        """Return the flows of the land outside the patches, and of the overflows."""
        part = self.drainage.part(tributaries)
        column = {pathway: at for at, pathway in enumerate(part.pathways.tolist())}
        left = part.acres.copy()
        for patch in patches:
            for pathway in self.routes[patch.ground]:
                left[patch.tributary - tributaries[0], column[pathway]] -= patch.acres
        if (left < -_ROUNDING * part.acres).any():
            raise ValueError("the patches hold more land than their tributary has")
        row, used = np.nonzero(left > _ROUNDING * part.acres)
        no_sites = np.empty((len(row), 0), dtype=np.intp)
        return self._routed(row, tributaries[row], part.pathways[used], left[row, used], no_sites)

    def _routed(
        self, patch: Indices, tributary: Indices, pathway: Indices, acres: Array, trains: Indices
    ) -> _Flows:
        table = self.drainage.pathways
        storm = (table["path"] == "storm").to_numpy()[pathway]
        named = np.asarray(table["concentration"].cat.codes, dtype=np.intp)[pathway]
        influent = np.stack([each.by_tributary[tributary, named] for each in self.pollutants], 1)
        leaving = self._actions.concentrations(influent, trains, named, storm)
        per_inch = acres[:, None] * leaving * [each.load_per_acre_inch for each in self.pollutants]
        inflow = table["controlled_series" if self.controlled else "series"].to_numpy(np.intp)
        chains = np.column_stack([inflow[pathway], self._actions.stores(trains) * storm[:, None]])
        series, outflow = np.unique(chains, axis=0, return_inverse=True)
        other = (~self.counted[pathway]).astype(np.intp)
        return _Flows(patch, tributary, acres, other, per_inch, outflow.ravel(), series)

    def _outflows(self, series: Indices) -> Iterator[tuple[slice, Array]]:
        size = max(1, _VALUES_IN_A_BLOCK // len(self.drainage.days))
        for first in range(0, len(series), size):
            block = slice(first, first + size)
            inflow_in = self.drainage.depth_in[series[block, 0]]
            yield block, self._actions.outflow_in(inflow_in, series[block, 1:])

    @cached_property
    def _actions(self) -> Actions:
        names = [each.name for each in self.pollutants]
        return Actions(self.practices, names, list(self.drainage.names("concentration")))
