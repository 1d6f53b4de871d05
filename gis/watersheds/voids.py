"""Filling the holes and seams of no-data in a DEM, so that they neither drain nor dam a stream."""

import numpy as np
from scipy import ndimage

from gis.watersheds.cells import Surface, grown, neighbor_offsets, patches
from stpm.support.arrays import Array, Indices, Mask

_SEAM_CELLS = 2  # a strip of no-data up to twice this wide is a void, though it reaches the edge
_SEAM_LENGTH = 12  # in cells, at the least


def fill_voids(ground: Surface) -> tuple[Indices, Indices]:
    """Fill the voids in place. Return their cells, and those of the holes among them.

    No-data around the data is left as it is.
    """
    holes = voids = _voids(np.isnan(ground))
    if voids.any():
        _close_seams(ground, voids)
        holes = voids & np.isnan(ground)
        _level_holes(ground, holes)
    return np.flatnonzero(voids), np.flatnonzero(holes)


def _voids(absent: Mask) -> Mask:
    """Return the no-data that is enclosed by data, or that runs through it as a narrow seam."""
    if not absent[1:-1, 1:-1].any():
        return np.zeros_like(absent)
    near_data = np.pad(~absent, _SEAM_CELLS)
    for _ in range(_SEAM_CELLS):
        near_data = grown(near_data)
    patch, _ = patches(~near_data)
    outside = patch == patch[0, 0]
    for _ in range(_SEAM_CELLS):
        outside = grown(outside)
    return np.asarray(absent & ~outside[_SEAM_CELLS:-_SEAM_CELLS, _SEAM_CELLS:-_SEAM_CELLS])


def _close_seams(ground: Surface, voids: Mask) -> None:
    """Interpolate across long, narrow voids, in whichever direction gives the lowest ground.

    That is exact on a plane, so a seam along a hillside is no ditch, and it follows a channel.
    Where both banks slope toward the void, as along a masked stream, they are continued until they
    meet. A level floor would carry the stream as several, side by side.
    """
    patch, _ = patches(voids)
    lengths = [max(each.stop - each.start for each in box) for box in ndimage.find_objects(patch)]
    seams = np.flatnonzero(voids)
    seams = seams[np.take(lengths, patch.take(seams) - 1) >= _SEAM_LENGTH]
    lowest = np.full(len(seams), np.nan)
    for offset in neighbor_offsets(ground.shape[1])[:4]:
        (one, to_one, from_one), (other, to_other, from_other) = (
            _shore(ground, voids, seams, each) for each in (offset, -offset)
        )
        straight = (one * to_other + other * to_one) / (to_one + to_other)
        lowest = np.fmin(lowest, np.fmin(straight, np.maximum(from_one, from_other)))
    ground.ravel()[seams] = lowest


def _shore(
    ground: Surface, voids: Mask, cells: Indices, offset: int
) -> tuple[Array, Indices, Array]:
    """Return the first elevation in one direction from each cell, if it is near, and the steps.

    Also return the elevation that the cell would have if the slope of that shore went on.
    """
    steps = np.ones(len(cells), np.intp)
    for _ in range(2 * _SEAM_CELLS - 1):
        steps += voids.take(cells + steps * offset)
    shore = ground.take(cells + steps * offset).astype(float)
    behind = ground.take(cells + (steps + 1) * offset, mode="clip")
    return shore, steps, shore - steps * (behind - shore)


def _level_holes(ground: Surface, holes: Mask) -> None:
    """Fill each hole flat, to the lowest ground beside it, as the water that it usually is.

    A smooth surface would be nearer to dry ground, but would dam any stream that runs through.
    """
    patch, count = patches(holes)
    shore = np.flatnonzero(holes & grown(~holes))
    beside = ground.take(shore + neighbor_offsets(ground.shape[1])[:, None])
    lowest = np.full(count + 1, np.nan, np.float32)
    np.fmin.at(lowest, patch.take(shore), np.fmin.reduce(beside, axis=0))
    ground[holes] = lowest[patch[holes]]
