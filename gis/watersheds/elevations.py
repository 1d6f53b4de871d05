"""Reading a DEM as towns hold it: with voids, unmarked no-data and rounded elevations."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from rasterio.features import rasterize

from gis.layers import Layer
from gis.watersheds.cells import Cells, Surface, grown, neighbor_offsets, patches
from gis.watersheds.d8 import holds_d8_codes
from gis.watersheds.voids import fill_voids
from gis.wording import CHECK_FILE_AND_CRS
from stpm.support.arrays import Indices, Mask
from stpm.support.errors import InputError, counted
from stpm.support.provenance import warn

_LOWEST_GROUND = -9_000  # below the Dead Sea in feet, and above the usual -9999
_NO_DATA_MARKS = (0, -99, -999, 9_999, 32_767, 65_535)
CLIFF = 8  # times the typical rise from one cell to the next
_LONG_SHORE = 100  # pairs of cells
_DEEP_M = 20
_SAMPLED_CELLS = 1_000_000
_MOST_CLASSES = 32


@dataclass(frozen=True)
class Relief:
    """The scale of a DEM's elevations, in its own vertical unit, which is seldom recorded."""

    rise: float
    """The mean difference between cells side by side."""
    interval: float
    """The least difference between them, other than none: 1 for a DEM of whole numbers."""
    level_share: float
    """The share of them that do not differ."""


@dataclass(frozen=True)
class Dem:
    ground: Surface
    voids: Indices
    """The cells whose elevations were filled in."""
    holes: Indices
    """Those that were filled flat, as water, and not interpolated across."""
    deep: float
    """The depth beyond which a depression is more than roughness: the mean rise over 20 m."""
    rounding: float
    """The depth of a depression that rounding alone can make."""
    rise: float
    """The mean difference between cells side by side."""


def read_dem(cells: Cells) -> Dem:
    """Return a DEM with its voids filled, and with NaN only beyond the edge of its data."""
    values, valid = cells.read()
    if (marked := valid & ((values < _LOWEST_GROUND) | (values > 1e30))).any():
        warn(
            f"{cells.where}: {counted(int(marked.sum()), 'cell')} with impossible elevations such "
            f"as {values[marked][0]:g} were taken as no-data."
        )
        valid &= ~marked
    if not valid.any():
        raise InputError(
            cells.where, "no cell has an elevation.", "Check that it is the right file."
        )
    _check_for_codes(values, valid, cells.where)
    values[~valid] = 0
    ground = values.astype(np.float32, copy=False)
    ground[~valid] = np.nan
    for mark in _NO_DATA_MARKS:
        if len(unmarked := _undeclared_no_data(ground, mark)):
            ground.ravel()[unmarked] = np.nan
            warn(
                f"{cells.where}: the value {mark:,} was taken as no-data in "
                f"{counted(len(unmarked), 'cell')}. The file does not declare it as no-data, but "
                "the elevation jumps abruptly around those cells, as at a border or a seam."
            )
    relief, cell_m = _relief(ground), float(np.mean(cells.size_m))
    rounding = relief.interval if _is_rounded(relief, cell_m) else 0.0
    if rounding:
        warn(
            f"{cells.where}: the elevations are rounded to steps of {rounding:.3g}, which leaves "
            f"{relief.level_share:.0%} of neighboring cells level. Drainage divides across such "
            "flat areas are uncertain. Use a DEM that is not rounded."
        )
    filled, holes = fill_voids(ground)
    if len(filled):
        warn(
            f"{cells.where}: filled {counted(len(filled), 'void cell')} from the surrounding "
            f"elevations, the first at {cells.place(filled[0])}. The check map shows where."
        )
    deep = max(relief.rise * _DEEP_M / cell_m, 2 * rounding)
    return Dem(ground, filled, holes, deep, rounding, relief.rise)


def burn(ground: Surface, cells: Cells, streams: Layer, depth: float) -> Indices:
    """Lower the cells under mapped streams, in place, so that flow follows them. Return them."""
    lines = [line for line in streams.shapes(cells.crs) if not line.is_empty]
    channel = lines and rasterize(lines, cells.shape, transform=cells.transform, dtype="uint8")
    burned = np.flatnonzero(channel)
    if np.isnan(ground.take(burned)).all():
        raise InputError(streams.where, f"no stream crosses {cells.where}.", CHECK_FILE_AND_CRS)
    ground.ravel()[burned] -= depth
    return burned


def _check_for_codes(values: NDArray[np.number], valid: Mask, where: str) -> None:
    """Catch a raster of codes given as a DEM: routing it gives basins of a believable size."""
    every = values.size // _SAMPLED_CELLS + 1
    sample = values.ravel()[::every][valid.ravel()[::every]].astype(float)
    levels = np.unique(sample)
    if not 3 < len(levels) <= min(_MOST_CLASSES, len(sample) / 100) or (levels % 1).any():
        return
    if holds_d8_codes(levels):
        raise InputError(
            where, "its values are D8 codes, not elevations.", "Give it with `flow_direction`."
        )
    # Whole feet made from whole meters skip two numbers in three; classes skip more.
    if np.ptp(levels) > 4 * len(levels):
        warn(
            f"{where} has only {len(levels)} different values, from {levels[0]:g} to "
            f"{levels[-1]:g}, like a classified raster. Check that it holds elevations."
        )


def _relief(ground: Surface, leave_out: tuple[int, ...] = ()) -> Relief:
    """Measure the relief along a sample of rows and columns."""
    every = ground.size // _SAMPLED_CELLS + 1
    lines = np.concatenate([ground[::every].ravel(), ground[:, ::every].T.ravel()])
    lines[np.isin(lines, leave_out)] = np.nan
    rises = np.abs(np.diff(lines))
    rises = rises[~np.isnan(rises)]
    if not rises.any():
        return Relief(0.0, 0.0, 1.0)
    # Not the very least: a few cells of a rounded DEM may have been edited or blended.
    interval = np.quantile(rises[rises > 0], 0.01)
    return Relief(float(rises.mean(dtype=float)), float(interval), float(np.mean(rises == 0)))


def _is_rounded(relief: Relief, cell_m: float) -> bool:
    """Return whether steps of a tenth of a unit or more are large enough to make terraces."""
    rise_in_10_m_or_more = relief.rise * max(10 / cell_m, 1)
    if relief.interval <= max(0.09, 0.04 * rise_in_10_m_or_more):
        return False
    # Rounding levels many of the cells that differ by less than a step. A graded plane has few.
    return relief.level_share > 0.2 * min(relief.interval / relief.rise, 1)


def _undeclared_no_data(ground: Surface, mark: int) -> Indices:
    """Return the patches of one value that meet the ground in cliffs. A sea meets it gently."""
    marked = ground == mark
    if not marked.any():
        return np.empty(0, np.intp)
    relief = _relief(ground, leave_out=_NO_DATA_MARKS)
    patch, count = patches(marked)
    shore = np.flatnonzero(marked & grown(~marked))
    gap = np.abs(ground.take(shore + neighbor_offsets(ground.shape[1])[:, None]) - mark)
    cliff = CLIFF * max(relief.rise, relief.interval) or np.inf
    sides, cliffs = (
        np.bincount(patch.take(shore), (gap > least).sum(axis=0), count + 1) for least in (0, cliff)
    )
    # A border may run partly along low ground. A few cells of real ground may be on a steep bank.
    share = np.where(sides > _LONG_SHORE, 0.25, 0.9)
    return np.flatnonzero((cliffs > share * sides)[patch])
