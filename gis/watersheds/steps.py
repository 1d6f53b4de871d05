"""Straight cliffs across a DEM, where tiles differ in unit or datum or were blended with zeros."""

import numpy as np
from numpy.typing import NDArray

from gis.watersheds.cells import Cells, Surface
from gis.watersheds.elevations import CLIFF, Dem
from gis.watersheds.network import Nodes
from stpm.support.arrays import Indices

_SAMPLES = 200  # along each row or column
_LEAST_CELLS = 50  # a shorter cliff may be a wall
_MARGIN_CELLS = 16  # a step nearer than this to the grid's edge cuts off little
_BESIDE_CELLS = 4  # on each side of a step, clear of any trench along it


def step_warnings(dem: Dem, basin: Nodes, count: int, cells: Cells) -> list[list[str]]:
    """Describe, for each of `count` outlets, a step along which its watershed ends."""
    warnings: list[list[str]] = [[] for _ in range(count)]
    labels = basin[: cells.count].reshape(cells.shape)
    for turned, (ground, outlet) in enumerate(((dem.ground, labels), (dem.ground.T, labels.T))):
        for row in _stepped_rows(ground, CLIFF * max(dem.rise, dem.rounding)).tolist():
            for at, column in _ending(outlet[row - _BESIDE_CELLS], outlet[row + _BESIDE_CELLS]):
                cell = np.ravel_multi_index((column, row) if turned else (row, column), cells.shape)
                warnings[at] = [
                    f"The watershed ends at a straight step across the DEM, at "
                    f"{cells.place(int(cell))}, so land may be missing. Check that the tiles on "
                    "each side share a vertical unit and datum, and that no seam lies between them."
                ]
    return warnings


def _stepped_rows(ground: Surface, cliff: float) -> Indices:
    """Return the rows that differ from the next by a cliff, the same way, along most of both."""
    every = ground.shape[1] // _SAMPLES + 1
    rises = np.diff(ground[:, ::every], axis=0)
    cliffs = np.maximum((rises > cliff).sum(axis=1), (rises < -cliff).sum(axis=1))
    stepped = (cliffs > (~np.isnan(rises)).sum(axis=1) / 2) & (cliffs * every >= _LEAST_CELLS)
    return np.flatnonzero(stepped[_MARGIN_CELLS:-_MARGIN_CELLS]) + _MARGIN_CELLS


def _ending(one: NDArray[np.int32], other: NDArray[np.int32]) -> list[tuple[int, int]]:
    """Return each outlet whose land lies along just one side of a step, and the middle of that."""
    ending = []
    for at in np.setdiff1d(np.union1d(one, other), [-1]).tolist():
        one_side = np.flatnonzero((one == at) != (other == at))
        both_sides = int(np.count_nonzero((one == at) & (other == at)))
        if len(one_side) > max(both_sides, 2 * _BESIDE_CELLS):
            ending.append((at, int(one_side[len(one_side) // 2])))
    return ending
