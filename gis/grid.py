"""Where a raster's cells are on the map, and how large they are on the ground."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from affine import Affine
from pyproj import CRS

from gis import ground
from stpm.support.arrays import Array

ALIGNED_CELLS = 0.01
"""Cell edges that are closer than this share of a cell are the same edge."""
_NODES = 17


class Window(NamedTuple):
    """A block of cells, counted from the grid's northwest corner. It may lie off the raster."""

    row: int
    column: int
    height: int
    width: int


class Edges(NamedTuple):
    """Where a window is cut into cells, counted in the grid's cells from the window's corner."""

    across: Array
    down: Array

    @classmethod
    def of(cls, window: Window) -> "Edges":
        """Return the edges of the grid's own cells."""
        return cls(np.arange(window.width + 1.0), np.arange(window.height + 1.0))


@dataclass(frozen=True)
class Grid:
    """An unbounded grid of north-up cells, of which a raster covers one window."""

    crs: CRS
    transform: Affine

    def bounds(self, window: Window) -> ground.Bounds:
        west, north = self.transform @ (window.column, window.row)
        east, south = self.transform @ (window.column + window.width, window.row + window.height)
        return west, south, east, north

    def window(self, bounds: ground.Bounds) -> Window:
        """Return the smallest window that holds a box."""
        west, south, east, north = bounds
        column, row = np.floor(~self.transform @ (west, north)).astype(int).tolist()
        right, bottom = np.floor(~self.transform @ (east, south)).astype(int).tolist()
        return Window(row, column, bottom - row + 1, right - column + 1)

    def corner(self, window: Window) -> Affine:
        """Return the transform that counts cells from a window's corner."""
        return self.transform @ Affine.translation(window.column, window.row)

    def cell_meters(self, window: Window) -> tuple[float, float]:
        """Return the width and height on the ground of the cell in a window's middle."""
        middle = self.corner(window) @ (window.width / 2, window.height / 2)
        along_x, along_y = ground.meters_per_unit(self.crs, *middle)
        return along_x * self.transform.a, along_y * -self.transform.e

    def nodes(self, window: Window) -> tuple[Array, Array]:
        """Return x and y at a few evenly spaced nodes, to be used with `between_nodes`."""
        west, south, east, north = self.bounds(window)
        x, y = np.meshgrid(np.linspace(west, east, _NODES), np.linspace(north, south, _NODES))
        return x, y

    def cell_acres(self, window: Window, edges: Edges | None = None) -> Array:
        """Return each cell's ground area, interpolated between exact values at a few nodes."""
        nodes = ground.acres_per_square_unit(self.crs, *self.nodes(window))
        by_column, by_row = (
            between_nodes((each[:-1] + each[1:]) / (2 * each[-1])) * np.diff(each)[:, None]
            for each in edges or Edges.of(window)
        )
        return np.asarray(by_row @ (nodes * abs(self.transform.determinant)) @ by_column.T)

    def offset(self, other: "Grid", size: int) -> tuple[int, int] | None:
        """Return the row and column of another grid's corner, if `size` cells of it line up."""
        corners = np.array([~self.transform @ (other.transform @ (at, at)) for at in (0, size)])
        column, row = np.rint(corners[0])
        error = np.abs(corners - [[column, row], [column + size, row + size]]).max()
        return (int(row), int(column)) if error < ALIGNED_CELLS and self.crs == other.crs else None


def between_nodes(shares: Array) -> Array:
    """Return the weight of each node at shares of the way across a window, shape (share, node)."""
    position = shares * (_NODES - 1)
    return np.asarray(np.maximum(1 - np.abs(position[:, None] - np.arange(_NODES)), 0))
