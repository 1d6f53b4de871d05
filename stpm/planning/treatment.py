"""Practices on some of a study's land, as a what-if that the study's own equation can run."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from stpm.drainage import ANNUAL, LAND_PATHS, Drainage, Flows, require_days
from stpm.loading import Loading
from stpm.network import END
from stpm.planning.practices import Actions, Practice
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.errors import InputError
from stpm.tmdl import ModeledPollutant

_VALUES_IN_A_BLOCK = 4_000_000  # of series x days
_ROUNDING = 1e-9  # of a pathway's acres: what is left after subtracting all of them


class LandType(NamedTuple):
    """Names are spelled as in the drainage's pathways."""

    land_class: str
    cover: str
    segment: str


class Patch(NamedTuple):
    """Land of one type whose every acre drains through the same sites, listed in flow order."""

    tributary: int
    land_type: LandType
    acres: float
    sites: tuple[int, ...]


class _Areas(NamedTuple):
    """A row for each pathway of each patch."""

    owner: Indices
    """The patch, or the tributary, that the row is added up under."""
    tributary: Indices
    pathway: Indices
    acres: Array
    trains: Indices
    """(row, position): the sites in flow order, padded with -1."""


def site_acres(patches: Sequence[Patch], count: int) -> Array:
    acres = np.zeros(count)
    for patch in patches:
        for site in patch.sites:
            acres[site] += patch.acres
    return acres


def by_source(loadings: Sequence[Loading]) -> Array:
    """Return (tributary, pollutant, source): the average annual load."""
    return np.stack([each.annual_by("source") for each in loadings], axis=1)


def routes_of(drainage: Drainage) -> dict[LandType, list[int]]:
    """Return the pathways of each type of land, whether or not any land uses them yet."""
    routes: dict[LandType, list[int]] = {}
    land = drainage.pathways[drainage.pathways["path"].isin(LAND_PATHS)]
    for at, *names in land[["class", "cover", "segment"]].itertuples():
        routes.setdefault(LandType(*names), []).append(at)
    return routes


@dataclass(frozen=True, eq=False)
class Treatment:
    """Treated water is one more pathway, with the depths and concentrations that leave a train."""

    drainage: Drainage
    pollutants: Sequence[ModeledPollutant]
    routes: Mapping[LandType, Sequence[int]]
    practices: Sequence[Practice]
    """One for each site."""
    counted: Mask
    """Whether each source's load counts toward the WLA."""
    controlled: bool
    """Whether overflows follow their controlled record."""

    def __post_init__(self) -> None:
        if any(each.retains for each in self.practices):
            require_days(self.drainage.days, "practices", "retention")
        for pollutant in self.pollutants:
            varies = pollutant.timing is not None and pollutant.timing.applies[self._treated].any()
            if varies and any(pollutant.name in each.effluent for each in self.practices):
                raise InputError(
                    "practices",
                    "an effluent concentration needs a single influent concentration of "
                    f"{pollutant.name} in storm flow, and the study has none, or one that varies.",
                    "Give a percent removal instead.",
                )

    def annual_loads(self, patches: Sequence[Patch]) -> Array:
        """Return (patch, pollutant, source): the average annual load that leaves."""
        owners = pd.RangeIndex(len(patches))
        return by_source(self._loadings(self._areas(patches), owners, whole=False))

    def annual_storm_volumes(self, patches: Sequence[Patch]) -> Array:
        """Return the acre-inches of storm flow that leave each patch in an average year."""
        water = self._loadings(self._areas(patches), pd.RangeIndex(len(patches)), whole=False)[0]
        storm = (water.drainage.pathways["path"] == "storm").to_numpy()
        carried = storm[water.drainage.pathway_of_area].astype(np.float64)
        water = Loading(water.drainage, carried, 1.0, water.flows)
        return np.asarray(water.annual_by("source").sum(axis=1))

    def daily_storm_volumes(self, groups: Sequence[Sequence[Patch]]) -> Array:
        """Return (group, day): the acre-inches of storm flow from groups of untreated patches."""
        areas = self._areas([patch._replace(sites=()) for group in groups for patch in group])
        group = np.repeat(np.arange(len(groups)), [len(each) for each in groups])[areas.owner]
        owners = pd.RangeIndex(len(groups))
        water = self._loadings(areas._replace(owner=group), owners, whole=False, daily=True)[0]
        storm = (water.drainage.pathways["path"] == "storm").to_numpy()
        return water.streams(np.arange(len(groups))).only(storm).daily_volume()

    def loadings(self, patches: Sequence[Patch]) -> list[Loading]:
        """Return each pollutant's loading, with the patches treated and all else as it was."""
        treated, drainage = self._areas(patches), self.drainage
        left = self._untreated_acres(patches)
        rest = np.flatnonzero(left > _ROUNDING * drainage.acres)
        tributary = np.concatenate([treated.tributary, drainage.tributary_of_area[rest]])
        no_sites = np.full((len(rest), treated.trains.shape[1]), -1)
        areas = _Areas(
            tributary,
            tributary,
            np.concatenate([treated.pathway, drainage.pathway_of_area[rest]]),
            np.concatenate([treated.acres, left[rest]]),
            np.concatenate([treated.trains, no_sites]),
        )
        order = np.argsort(tributary, kind="stable")
        return self._loadings(
            _Areas._make(e[order] for e in areas), drainage.tributaries, whole=True
        )

    def split(self, loads: Array) -> Array:
        """Add up a last axis of sources into two: those that are counted, and the others."""
        return np.asarray(loads @ np.column_stack([self.counted, ~self.counted]))

    def _areas(self, patches: Sequence[Patch]) -> _Areas:
        trains = np.full((len(patches), max((len(p.sites) for p in patches), default=0)), -1)
        owners: list[int] = []
        pathways: list[int] = []
        for at, (_, land_type, _, sites) in enumerate(patches):
            train = [self.practices[site] for site in sites]
            for each in train:
                if each.converts_to:
                    land_type = land_type._replace(cover=each.converts_to)
            trains[at, : len(sites)] = [
                site if each.converts_to or each.cover in (None, land_type.cover) else -1
                for site, each in zip(sites, train, strict=True)
            ]
            owners += [at] * len(self.routes[land_type])
            pathways += self.routes[land_type]
        patch = np.array(owners, dtype=np.intp)
        tributary = np.array([each.tributary for each in patches], dtype=np.intp)[patch]
        acres = np.array([each.acres for each in patches])[patch]
        return _Areas(patch, tributary, np.array(pathways, np.intp), acres, trains[patch])

    def _untreated_acres(self, patches: Sequence[Patch]) -> Array:
        drainage = self.drainage
        keys = zip(
            drainage.tributary_of_area.tolist(), drainage.pathway_of_area.tolist(), strict=True
        )
        row, left = {key: at for at, key in enumerate(keys)}, drainage.acres.copy()
        for patch in patches:
            for pathway in self.routes[patch.land_type]:
                left[row[patch.tributary, pathway]] -= patch.acres
        if (left < -_ROUNDING * drainage.acres).any():
            raise ValueError("the patches hold more land than their tributary has")
        return left

    def _loadings(
        self, areas: _Areas, owners: pd.Index, *, whole: bool, daily: bool = False
    ) -> list[Loading]:
        """Unless this is the `whole` study or `daily`, depths are kept as just their totals."""
        drainage = self.drainage
        flows: Flows = "controlled" if self.controlled else "baseline"
        daily = daily or whole or any(each.timing for each in self.pollutants)
        storm = self._treated[areas.pathway]
        name = drainage.codes("concentration")[areas.pathway]
        influent = np.column_stack(
            [each.concentration(areas.tributary, areas.pathway) for each in self.pollutants]
        )
        leaving = self._actions.concentrations(influent, areas.trains, name, storm)

        stores = self._actions.stores(areas.trains) * storm[:, None]
        routes, route = np.unique(
            np.column_stack([areas.pathway, stores]), axis=0, return_inverse=True
        )
        chains = np.column_stack([drainage.series(flows)[routes[:, 0]], routes[:, 1:]])
        chains, series = np.unique(chains, axis=0, return_inverse=True)
        depths = [e if daily else e.sum(axis=1, keepdims=True) for e in self._outflows(chains)]
        pathways = drainage.pathways.take(routes[:, 0]).reset_index(drop=True)
        treated = Drainage(
            drainage.days,
            owners,
            np.concatenate(depths) if depths else np.empty((0, 1)),
            pathways.assign(**{f"{flows}_series": series.ravel()}),
            pd.DataFrame(
                {"tributary": areas.owner, "pathway": route.ravel(), "acres": areas.acres}
            ),
            drainage.downstream if whole else np.full(len(owners), END),
        )
        return [
            Loading(
                treated,
                concentration,
                each.load_per_acre_inch,
                flows,
                each.timing and each.timing.take(routes[:, 0]),
                each.delivery if whole else None,
            )
            for each, concentration in zip(self.pollutants, leaving.T, strict=True)
        ]

    def _outflows(self, chains: Indices) -> Iterator[Array]:
        """Each chain is one of the drainage's series, and then the stores that it passes."""
        size = max(1, _VALUES_IN_A_BLOCK // self.drainage.depth_in.shape[1])
        for first in range(0, len(chains), size):
            block = chains[first : first + size]
            yield self._actions.outflow_in(self.drainage.depth_in[block[:, 0]], block[:, 1:])

    @property
    def _treated(self) -> Mask:
        """The pathways that practices act on: storm flow, or all of a load from annual rates."""
        return self.drainage.pathways["path"].isin(["storm", ANNUAL]).to_numpy()

    @cached_property
    def _actions(self) -> Actions:
        names = [each.name for each in self.pollutants]
        return Actions(self.practices, names, list(self.drainage.names("concentration")))
