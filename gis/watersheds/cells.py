"""The cells of a raster, numbered along rows, inside a ring of cells with no data.

The ring gives every cell with data eight neighbors, so nothing that walks the grid checks bounds.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import shapely
from affine import Affine
from numpy.typing import NDArray
from pyproj import CRS
from rasterio.features import shapes as traced
from scipy import ndimage

from gis import ground
from gis.grid import Grid, Window
from gis.ground import Shapes
from gis.rasters import MEASURED, Raster
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.errors import InputError
from stpm.support.units import M2_PER_ACRE

MAX_GRID_CELLS = 250_000_000

Surface = NDArray[np.float32]
"""An elevation for each cell, shape (row, column), with NaN where there is no data."""

DOWN = np.array([0, 1, 1, 1, 0, -1, -1, -1])
ACROSS = np.array([1, 1, 0, -1, -1, -1, 0, 1])
"""The rows and columns to the eight neighbors: east, southeast, and so on clockwise."""


@dataclass(frozen=True)
class Cells:
    """Where the cells of a raster and of its ring are on the map."""

    raster: Raster
    window: Window

    @classmethod
    def of(cls, raster: Raster) -> Self:
        row, column, height, width = raster.window
        if height * width > MAX_GRID_CELLS:
            raise InputError(
                raster.where,
                f"the grid is {width:,} by {height:,} cells, and the limit is "
                f"{MAX_GRID_CELLS:,} in all.",
                "Clip it to the study area, or resample it to larger cells.",
            )
        return cls(raster, Window(row - 1, column - 1, height + 2, width + 2))

    @property
    def where(self) -> str:
        return self.raster.where

    @property
    def crs(self) -> CRS:
        return self.raster.grid.crs

    @property
    def shape(self) -> tuple[int, int]:
        return self.window.height, self.window.width

    @property
    def count(self) -> int:
        return self.window.height * self.window.width

    @cached_property
    def transform(self) -> Affine:
        return self.raster.grid.corner(self.window)

    @cached_property
    def size_m(self) -> tuple[float, float]:
        """The width and height on the ground of the middle cell."""
        return self.raster.grid.cell_meters(self.window)

    @property
    def steps_m(self) -> Array:
        """The distance to each of the eight neighbors."""
        width_m, height_m = self._squared(*self.size_m)
        return np.asarray(np.hypot(ACROSS * width_m, DOWN * height_m))

    @property
    def meters_per_unit(self) -> Array:
        """The ground length of one unit of the CRS, along x and along y."""
        return np.asarray(np.abs(np.divide(self.size_m, (self.transform.a, self.transform.e))))

    @property
    def mean_acres(self) -> float:
        return self.size_m[0] * self.size_m[1] / M2_PER_ACRE

    def read(self) -> tuple[NDArray[np.number], Mask]:
        """Return each cell's value, and whether it has one."""
        values, state = self.raster.read(self.window)
        return values, state == MEASURED

    def acres(self, valid: Mask) -> Array:
        """Return each cell's ground area, or 0 where it has no data."""
        acres = self.raster.grid.cell_acres(self.window)
        acres[~valid] = 0
        return acres.ravel()

    def containing(self, points: Array, valid: Mask) -> Indices:
        """Return the cell that holds each (x, y), or -1 where there is no data."""
        height, width = self.shape
        across, down = ~self.transform @ tuple(points.T)
        inside = (across >= 0) & (across < width) & (down >= 0) & (down < height)
        cells = np.where(inside, np.floor(down) * width + np.floor(across), 0).astype(np.intp)
        return np.where(valid.take(cells), cells, -1)

    def within(self, x: float, y: float, radius_m: float) -> tuple[Indices, Array]:
        """Return the cells that a circle touches, and the meters to their centers."""
        across, down = ~self.transform @ (x, y)
        grid = Grid(self.crs, self.transform)
        width_m, height_m = self._squared(*grid.cell_meters(grid.window((x, y, x, y))))
        rows = _span(down, radius_m / height_m, self.shape[0])[:, None]
        columns = _span(across, radius_m / width_m, self.shape[1])
        y_m, x_m = np.abs(rows + 0.5 - down) * height_m, np.abs(columns + 0.5 - across) * width_m
        edge_m = np.hypot(np.maximum(y_m - height_m / 2, 0), np.maximum(x_m - width_m / 2, 0))
        near = edge_m <= radius_m
        return (rows * self.shape[1] + columns)[near], np.hypot(y_m, x_m)[near]

    def centers(self, cells: Indices) -> Array:
        """Return each cell's (x, y)."""
        rows, columns = np.divmod(cells, self.shape[1])
        return np.column_stack(self.transform @ (columns + 0.5, rows + 0.5))

    def place(self, cell: int) -> str:
        """Return "latitude, longitude", which a web map or a desktop GIS can go to."""
        x, y = self.centers(np.array([cell]))[0].tolist()
        lon, lat = ground.transformer(self.crs, ground.LON_LAT).transform(x, y)
        return f"{lat:.5f}, {lon:.5f}"

    def view(self, labels: NDArray[np.int32]) -> tuple[slice, slice]:
        """Return the rows and columns of a map of the cells whose label is 0 or more."""
        inside = labels[: self.count].reshape(self.shape) >= 0
        if not inside.any():
            return _around(~inside)
        longer = max(each.stop - each.start for each in _around(inside))
        return _around(inside, margin=longer // 7 + 5)

    def outlines(self, labels: NDArray[np.int32], count: int) -> Shapes:
        """Return the polygon of the cells that have each label, from 0 up to `count`."""
        labels = labels[: self.count].reshape(self.shape)
        inside = labels >= 0
        parts: list[list[shapely.Polygon]] = [[] for _ in range(count)]
        if inside.any():
            block = _around(inside)
            corner = (block[1].start, block[0].start)
            for outline, label in traced(labels[block], inside[block], connectivity=4):
                shell, *holes = (np.add(ring, corner) for ring in outline["coordinates"])
                parts[int(label)].append(shapely.Polygon(shell, holes))
        shapes = np.array([shapely.MultiPolygon(each) for each in parts], dtype=object)
        broken = ~shapely.is_valid(shapes)
        shapes[broken] = ground.repaired(shapes[broken])
        placed = shapely.transform(shapes, lambda x, y: self.transform @ (x, y), interleaved=False)
        return np.asarray(placed)

    def _squared(self, width_m: float, height_m: float) -> tuple[float, float]:
        """Take as square a cell that is so on the map and nearly so on the ground, as in Albers.

        Other programs do the same, and a grid then drains alike when it is turned.
        """
        if np.isclose(self.transform.a, -self.transform.e) and abs(width_m / height_m - 1) < 0.04:
            return (width_m + height_m) / 2, (width_m + height_m) / 2
        return width_m, height_m


def neighbor_offsets(columns: int) -> Indices:
    """Return what to add to a cell's number to reach each of its eight neighbors."""
    return np.asarray(DOWN * columns + ACROSS, dtype=np.intp)


def grown(mask: Mask) -> Mask:
    """Return the marked cells and their neighbors, corners included."""
    padded = np.pad(mask, 1)
    rows = padded[:-2] | padded[1:-1] | padded[2:]
    return np.asarray(rows[:, :-2] | rows[:, 1:-1] | rows[:, 2:])


def rim(valid: Mask) -> Indices:
    """Return the cells with data that are beside a cell with none."""
    return np.flatnonzero(valid & grown(~valid))


def patches(mask: Mask) -> tuple[NDArray[np.int32], int]:
    """Number from 1 each group of marked cells that touch, if only at a corner."""
    labels, count = ndimage.label(mask, np.ones((3, 3)))
    return labels, count


def _around(mask: Mask, margin: int = 0) -> tuple[slice, slice]:
    """Return the rows and columns that hold the marked cells, and a margin of cells more."""
    rows, columns = (np.flatnonzero(mask.any(axis=axis)).tolist() for axis in (1, 0))
    return (
        slice(max(rows[0] - margin, 0), min(rows[-1] + margin + 1, mask.shape[0])),
        slice(max(columns[0] - margin, 0), min(columns[-1] + margin + 1, mask.shape[1])),
    )


def _span(middle: float, radius: float, size: int) -> Indices:
    return np.arange(max(int(np.floor(middle - radius)), 0), min(int(middle + radius) + 1, size))
