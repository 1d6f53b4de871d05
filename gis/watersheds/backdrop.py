"""A DEM around its basins, reduced to the size of a check map."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gis.ground import Bounds
from gis.watersheds.cells import Cells
from gis.watersheds.network import Nodes
from gis.watersheds.routing import Terrain
from stpm.support.arrays import Mask

_MOST_PIXELS = 1000  # along a side


@dataclass(frozen=True)
class Backdrop:
    """Images with north at the top. A pixel is a void or a deep fill if any of its cells is."""

    bounds: Bounds
    ground: NDArray[np.float32]
    voids: Mask
    deep_fills: Mask


def backdrop(cells: Cells, terrain: Terrain, basin: Nodes) -> Backdrop:
    rows, columns = view = cells.view(basin)
    dem = terrain.dem
    ground = dem.ground[view]
    every = -(-max(ground.shape) // _MOST_PIXELS)
    deep_fills = np.empty(ground.shape, dtype=bool)
    for row, level in enumerate(terrain.level[view]):  # by rows, to spare a grid of depths
        deep_fills[row] = level - ground[row] > dem.deep
    voids = np.zeros(cells.shape, dtype=bool)
    voids.ravel()[dem.voids] = True

    def reduced(mask: Mask) -> Mask:
        for axis in (0, 1):
            mask = np.logical_or.reduceat(mask, np.arange(0, mask.shape[axis], every), axis)
        return mask

    west, north = cells.transform @ (columns.start, rows.start)
    east, south = cells.transform @ (columns.stop, rows.stop)
    return Backdrop(
        bounds=(west, south, east, north),
        ground=ground[::every, ::every].copy(),
        voids=reduced(voids[view]),
        deep_fills=reduced(deep_fills),
    )
