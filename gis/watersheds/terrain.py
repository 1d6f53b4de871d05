"""Which neighbour each cell drains to, from elevations or from a D8 grid."""

import math

import numpy as np
from numpy.typing import NDArray
from rasterio.features import rasterize

from gis.layers import Layer
from gis.rasters import MEASURED, Raster
from gis.watersheds.network import Nodes
from stpm.support.arrays import Mask
from stpm.support.compiling import compiled
from stpm.support.errors import InputError, counted, listing
from stpm.support.provenance import warn

MAX_GRID_CELLS = 250_000_000

Codes = NDArray[np.uint8]
"""Esri's D8 codes: 1 east, 2 south-east, and so on clockwise to 128; 0 where water stops."""

_DOWN = np.array([0, 1, 1, 1, 0, -1, -1, -1])
_ACROSS = np.array([1, 1, 0, -1, -1, -1, 0, 1])
_D8_CODES = (0, 1, 2, 4, 8, 16, 32, 64, 128)
_D8_NO_DATA = (247, 255)
_LOWEST_GROUND = -9_000  # below the Dead Sea in feet, and above the usual -9999
_SAMPLED_CELLS = 1_000_000
_MOST_CLASSES = 32


def elevations(dem: Raster) -> NDArray[np.float32]:
    """Return the whole DEM, with NaN where it has no data."""
    values, valid = _whole(dem)
    if (marked := valid & ((values < _LOWEST_GROUND) | (values > 1e30))).any():
        warn(
            f"{dem.where}: {counted(int(marked.sum()), 'cell')} with impossible elevations such "
            f"as {values[marked][0]:g} were taken as no-data."
        )
        valid &= ~marked
    if not valid.any():
        raise InputError(dem.where, "no cell has an elevation.", "Check that it is the right file.")
    _doubt_codes(values, valid, dem.where)
    values[~valid] = 0
    surface = values.astype(np.float32, copy=False)
    surface[~valid] = np.nan
    return surface


def _doubt_codes(values: NDArray[np.number], valid: Mask, where: str) -> None:
    """Catch a raster of codes given as a DEM: routing it gives basins of a believable size."""
    every = values.size // _SAMPLED_CELLS + 1
    sample = values.ravel()[::every][valid.ravel()[::every]].astype(float)
    levels = np.unique(sample)
    if not 3 < len(levels) <= min(_MOST_CLASSES, len(sample) / 100) or (levels % 1).any():
        return
    if np.isin(_D8_CODES[1:], levels).all() and np.isin(levels, _D8_CODES + _D8_NO_DATA).all():
        raise InputError(
            where, "its values are D8 codes, not elevations.", "Give it with --flow-direction."
        )
    # Whole feet made from whole metres skip two numbers in three; classes skip more.
    if np.ptp(levels) > 4 * len(levels):
        warn(
            f"{where} has only {len(levels)} different values, from {levels[0]:g} to "
            f"{levels[-1]:g}, as a map of classes has. Check that it holds elevations."
        )


def burn(surface: NDArray[np.float32], dem: Raster, streams: Layer, depth: float) -> None:
    """Lower the cells under mapped streams, in place, so that flow follows them."""
    grid, window = dem.grid, dem.window
    lines = [line for line in streams.shapes(grid.crs) if not line.is_empty]
    transform = grid.corner(window)
    channel = lines and rasterize(lines, surface.shape, transform=transform, dtype="uint8")
    if not np.any(channel):
        raise InputError(
            streams.where,
            f"no stream crosses {dem.where}.",
            "Check that it is the right file, and that each has the right CRS.",
        )
    surface[np.asarray(channel) > 0] -= depth


def steepest_descent(surface: NDArray[np.float32], width_m: float, height_m: float) -> Codes:
    """Fill depressions (Wang and Liu, 2006), then send each cell down its steepest slope.

    pyflwdir's own directions lead to the lowest neighbour, which favours the diagonals. They are
    kept only across flats, where they lead to the spill point. `surface` is rounded in place.
    """
    from pyflwdir.dem import fill_depressions  # slow to import, and only a DEM needs it

    # With every height a multiple of one step, filling is exact. Otherwise rounding can leave a
    # filled cell a hair below its spill point, and the two then drain into each other.
    step = 2 * np.spacing(np.nanmax(np.abs(surface), initial=1))
    surface /= step
    np.rint(surface, out=surface)
    surface *= step
    filled, codes = fill_depressions(surface, nodata=np.nan)
    _steepen(filled, codes, np.hypot(_DOWN * height_m, _ACROSS * width_m))
    return np.asarray(codes)


def flow_directions(raster: Raster) -> tuple[Codes, Mask]:
    """Return a D8 grid's codes, and which cells have one."""
    values, valid = _whole(raster)
    valid &= ~np.isin(values, _D8_NO_DATA) & (values >= 0)
    values[~valid] = 0
    if (foreign := ~np.isin(values, _D8_CODES)).any():
        shown = [f"{value:g}" for value in np.unique(values[foreign][:10_000])[:4]]
        raise InputError(
            raster.where,
            f"values such as {listing(shown)} are not D8 flow directions.",
            "Use Esri's codes (1 east, 2 south-east, 4 south, ... 128 north-east), or give the "
            "elevations with --dem.",
        )
    return values.astype(np.uint8), valid


@compiled
def downstream_cells(codes: Codes, valid: Mask) -> Nodes:
    """Return the cell that each drains to, counted along rows. Water stops at the data's edge."""
    rows, columns = codes.shape
    downstream = np.arange(rows * columns, dtype=np.int32)
    for row in range(rows):
        for column in range(columns):
            if valid[row, column] and codes[row, column]:
                way = round(math.log2(codes[row, column]))
                r, c = row + _DOWN[way], column + _ACROSS[way]
                if 0 <= r < rows and 0 <= c < columns and valid[r, c]:
                    downstream[row * columns + column] = r * columns + c
    return downstream


@compiled
def _steepen(filled: NDArray[np.float32], codes: Codes, distance: NDArray[np.float64]) -> None:
    rows, columns = filled.shape
    for row in range(rows):
        for column in range(columns):
            steepest = 0.0
            for way in range(8):
                r, c = row + _DOWN[way], column + _ACROSS[way]
                if 0 <= r < rows and 0 <= c < columns:
                    slope = (filled[row, column] - filled[r, c]) / distance[way]
                    if slope > steepest:  # never true of NaN
                        steepest = slope
                        codes[row, column] = 1 << way


def require_size(raster: Raster) -> None:
    window = raster.window
    if window.height * window.width > MAX_GRID_CELLS:
        raise InputError(
            raster.where,
            f"the grid is {window.width:,} by {window.height:,} cells, and the limit is "
            f"{MAX_GRID_CELLS:,} in all.",
            "Clip it to the study area, or resample it to larger cells.",
        )


def _whole(raster: Raster) -> tuple[NDArray[np.number], Mask]:
    values, state = raster.read(raster.window)
    return values, state == MEASURED
