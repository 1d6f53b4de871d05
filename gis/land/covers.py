"""Rasters that say what covers the ground: classified, or the percentage of one cover."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gis.land.legends import MAX_LEGEND_VALUES, Legend
from gis.land.mesh import CellValues, Mesh
from gis.rasters import MEASURED, NO_DATA, OFF_RASTER, Raster
from stpm.support.arrays import Array, Indices
from stpm.support.errors import InputError


class Gap(NamedTuple):
    """Ground whose cover is unknown, and why."""

    cause: Literal["no data", "off raster", "unlisted", "no percentage", "no layer"]
    where: str = ""
    value: float | None = None


Cover = str | Gap


class Reading(NamedTuple):
    """What a raster says of some cells."""

    settled: Array | None
    """The share of each cell that this raster accounts for; None if all of every cell."""
    codes: Indices
    covers: Mapping[int, Mapping[Cover, float]]
    """For each code, how the settled share is split among covers."""


@dataclass(frozen=True)
class ClassifiedRaster:
    raster: Raster
    legend: Legend

    def read(self, mesh: Mesh) -> CellValues:
        return mesh.read(self.raster, valid=self.legend.fractions.keys())

    def interpret(self, values: NDArray[Any], state: NDArray[np.uint8]) -> Reading:
        codes, distinct = _distinct(values, self.raster.where)
        covers: dict[int, Mapping[Cover, float]] = {}
        settled = np.ones(len(distinct) + 2)
        for code, value in enumerate(distinct):
            if value in self.legend.fractions:
                settled[code] = self.legend.settled(value)
                split = self.legend.fractions[value]
                covers[code] = {name: f / sum(split.values()) for name, f in split.items() if f}
            else:
                covers[code] = {Gap("unlisted", self.raster.where, value): 1}
        _mark_gaps(codes, covers, state, self.raster.where)
        return Reading(None if settled.min() == 1 else settled[codes], codes, covers)


@dataclass(frozen=True)
class PercentRaster:
    raster: Raster
    cover: str

    def read(self, mesh: Mesh) -> CellValues:
        return mesh.read(self.raster, valid=[0])  # exports often name 0% as no-data

    def whole_percentages(self, values: NDArray[Any], state: NDArray[np.uint8]) -> set[int]:
        """Return the different percentages among some cells, each rounded up."""
        read = values[(state == MEASURED) & (values >= 0) & (values <= 100)]
        return set(np.flatnonzero(np.bincount(np.ceil(read).astype(np.uint8))).tolist())

    def interpret(self, values: NDArray[Any], state: NDArray[np.uint8]) -> Reading:
        impossible = (values < 0) | (values > 100)
        codes = impossible.astype(np.intp)
        covers: dict[int, Mapping[Cover, float]] = {
            0: {self.cover: 1},
            1: {Gap("no percentage", self.raster.where): 1},
        }
        _mark_gaps(codes, covers, state, self.raster.where)
        return Reading(np.where(codes == 0, values.astype(float) / 100, 1), codes, covers)


CoverRaster = ClassifiedRaster | PercentRaster


def share_out(
    rasters: Sequence[tuple[CoverRaster, CellValues]],
    owner: Indices,
    cell: Indices,
    acres: Array,
    owners: int,
) -> tuple[dict[Cover, Array], Array]:
    """Return each owner's acres in each cover, and its acres that the rasters leave unsettled.

    Each raster takes its share of what the rasters before it left of a cell.
    """
    found: dict[Cover, Array] = {}
    for raster, (values, state) in rasters:
        settled, codes, covers = raster.interpret(values.take(cell), state.take(cell))
        taken = acres if settled is None else acres * settled
        totals = np.bincount(owner * len(covers) + codes, taken, owners * len(covers))
        by_code = totals.reshape(owners, len(covers))
        for code in np.flatnonzero(by_code.any(axis=0)).tolist():
            for cover, fraction in covers[code].items():
                found[cover] = found.get(cover, 0.0) + fraction * by_code[:, code]
        if settled is None:
            return found, np.zeros(owners)
        acres = acres - taken
    return found, np.asarray(np.bincount(owner, acres, owners), dtype=float)


def _distinct(values: NDArray[Any], where: str) -> tuple[Indices, list[float]]:
    if values.dtype == np.uint8:  # the usual case, and each value can be its own code
        return values.astype(np.intp), list(range(int(values.max(initial=0)) + 1))
    codes, distinct = pd.factorize(values)
    if len(distinct) > MAX_LEGEND_VALUES:
        raise InputError(
            where,
            f"it has more than {MAX_LEGEND_VALUES:,} different values, so it is not classified.",
            f"Give a land-cover raster; if this one holds percentages, write COVER={where}.",
        )
    return codes, distinct.tolist()


def _mark_gaps(
    codes: Indices, covers: dict[int, Mapping[Cover, float]], state: NDArray[np.uint8], where: str
) -> None:
    """Give two further codes to cells with no data and to cells off the raster."""
    first = len(covers)
    covers[first] = {Gap("no data", where): 1}
    covers[first + 1] = {Gap("off raster", where): 1}
    if (state != MEASURED).any():
        codes[state == NO_DATA] = first
        codes[state == OFF_RASTER] = first + 1
