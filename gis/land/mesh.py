"""One set of cells on which rasters with different grids are read together.

The mesh starts from the cells of the finest raster. It is cut again along the cell edges of every
other raster in the same CRS, so each of its cells lies in exactly one cell of each, and nothing is
resampled. A raster in another CRS has edges that run at an angle. For it the cells are divided
evenly, and each part takes the value at its center.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from gis.grid import ALIGNED_CELLS, Edges, Grid, Window, between_nodes
from gis.ground import transformer
from gis.rasters import Raster
from stpm.support.arrays import Array, Indices

CellValues = tuple[NDArray[Any], NDArray[np.uint8]]
"""Values and their states, as `Raster.read` gives them."""

_PARTS_PER_CELL = 8  # along each side of a cell in another CRS
_FINEST_PART_M = 1.0  # maps are not placed on the ground any better than this


@dataclass(frozen=True)
class Lattice:
    """The grids of a tally's rasters."""

    grid: Grid
    """The finest. Polygons are drawn in its CRS."""
    others: Sequence[Grid] = ()
    """Those in the same CRS whose cell edges are not all edges of `grid`."""
    parts: int = 1
    """How many parts each side of a cell is divided into, for the rasters in other CRSs."""

    @classmethod
    def of(cls, grids: Sequence[Grid], cell_m: Sequence[float]) -> Self:
        """Return the lattice for grids whose cells have these sizes on the ground."""
        finest_m = min(cell_m)
        grid = next(g for g, size in zip(grids, cell_m, strict=True) if size < 1.1 * finest_m)
        others = [each for each in grids if each.crs == grid.crs and each != grid]
        other_crs_m = [
            size for each, size in zip(grids, cell_m, strict=True) if each.crs != grid.crs
        ]
        wanted = math.ceil(_PARTS_PER_CELL * finest_m / min(other_crs_m, default=math.inf))
        return cls(grid, others, max(1, min(wanted, round(finest_m / _FINEST_PART_M))))

    @property
    def density(self) -> int:
        """At most how many cells of a mesh lie along one side of a cell of the grid."""
        return self.parts + len({each.transform for each in self.others})

    def mesh(self, window: Window) -> "Mesh":
        corner = self.grid.corner(window)
        others = [~corner @ each.transform for each in self.others]
        across = self._edges(window.width, [(each.c, each.a) for each in others])
        down = self._edges(window.height, [(each.f, each.e) for each in others])
        return Mesh(self.grid, window, Edges(across, down))

    def _edges(self, cells: int, others: Sequence[tuple[float, float]]) -> Array:
        """Return the edges along one axis. Each other grid is an origin and a step, in cells."""
        edges = np.arange(cells * self.parts + 1) / self.parts
        for origin, step in others:
            first, last = math.ceil(-origin / step), math.floor((cells - origin) / step)
            more = np.clip(origin + step * np.arange(first, last + 1), 0, cells)
            after = np.searchsorted(edges, more).clip(1, len(edges) - 1)
            apart = np.minimum(more - edges[after - 1], edges[after] - more) > ALIGNED_CELLS
            edges = np.union1d(edges, more[apart])
        return edges


@dataclass(frozen=True)
class Mesh:
    """A window of a grid, cut along `edges`. Its cells are counted along the rows."""

    grid: Grid
    window: Window
    edges: Edges

    def cell_acres(self) -> Array:
        return self.grid.cell_acres(self.window, self.edges)

    def cells_at(self, x: Array, y: Array) -> Indices:
        """Return the cell that holds each point, or else the nearest."""
        across, down = ~self.grid.corner(self.window) @ (x, y)
        column = np.searchsorted(self.edges.across[1:-1], across, side="right")
        row = np.searchsorted(self.edges.down[1:-1], down, side="right")
        return np.asarray(row * (len(self.edges.across) - 1) + column)

    def read(self, raster: Raster, *, valid: Collection[float] = ()) -> CellValues:
        """Return a raster's value and state in each cell of the mesh."""
        across, down = ((each[:-1] + each[1:]) / 2 for each in self.edges)
        top, left, height, width = raster.window
        if raster.grid.crs == self.grid.crs:
            to_own = ~raster.grid.transform @ self.grid.corner(self.window)
            column, row = to_own.c + to_own.a * across, (to_own.f + to_own.e * down)[:, None]
        else:
            moved = transformer(self.grid.crs, raster.grid.crs).transform(
                *self.grid.nodes(self.window)
            )
            by_row = between_nodes(down / self.window.height)
            by_column = between_nodes(across / self.window.width).T
            column, row = (by_row @ each @ by_column for each in ~raster.grid.transform @ moved)
            column, row = _moved_inside(column, left, width), _moved_inside(row, top, height)
        # Whatever is off the raster is taken to the ring of cells just outside it.
        row = np.floor(np.nan_to_num(row).clip(top - 1, top + height)).astype(np.intp)
        column = np.floor(np.nan_to_num(column).clip(left - 1, left + width)).astype(np.intp)
        top, left = int(row.min()), int(column.min())
        own = Window(top, left, int(row.max()) - top + 1, int(column.max()) - left + 1)
        values, state = raster.read(own, valid=valid, exact=True)
        if raster.grid == self.grid and values.shape == (len(down), len(across)) == self.window[2:]:
            return values, state
        chosen = (row - top) * own.width + (column - left)
        return values.take(chosen), state.take(chosen)


def _moved_inside(centers: Array, start: int, size: int) -> Array:
    """Move onto a raster the centers of the parts that straddle its edge, along one of its axes.

    A raster that was clipped to a watershed would otherwise leave slivers of it with no data.
    """
    reach = sum(np.abs(np.diff(centers, axis=axis)).max(initial=0) for axis in (0, 1)) / 2
    straddling = (centers > start - reach) & (centers < start + size + reach)
    return np.where(straddling, centers.clip(start, start + size - 1), centers)
