"""Which neighbor each cell of a filled DEM drains to.

On a slope, it is the one down the steepest slope on the ground (D8). On a flat, water moves toward
lower ground and away from higher ground, as proposed by Garbrecht and Martz and computed by Barnes
and others. No choice depends on which way the grid faces, unless the terrain is symmetric.

Barnes, R., Lehman, C. and Mulla, D. (2014b). An efficient assignment of drainage direction over
flat surfaces in raster digital elevation models. Computers & Geosciences 62, 128-135.

Garbrecht, J. and Martz, L. W. (1997). The assignment of drainage direction over flat surfaces in
raster digital elevation models. Journal of Hydrology 193, 204-213.

O'Callaghan, J. F. and Mark, D. M. (1984). The extraction of drainage networks from digital
elevation data. Computer Vision, Graphics, and Image Processing 28, 323-344.
"""

import numpy as np
from numpy.typing import NDArray

from gis.watersheds.cells import ACROSS, DOWN, Surface, neighbor_offsets
from gis.watersheds.network import Nodes
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.compiling import compiled

Elevations = NDArray[np.float32]

# The worth of a step on a flat. Its row is the steps that it gains toward lower ground, 0 or 1; its
# column, those that it gains away from higher ground, -1, 0 or 1.
_GAIN = np.array([[0, 0, 4], [0.01, 1, 5]])


def flow_directions(ground: Surface, level: Surface, drains: Indices, steps_m: Array) -> Nodes:
    """Return the cell that each drains to. A drain with no lower neighbor drains to itself.

    Parameters
    ----------
    ground, level
        The DEM before and after filling, inside a ring of NaN.
    drains
        The cells toward which it was filled.
    steps_m
        The distance to each of the eight neighbors.
    """
    order = _downhill_first(ground)
    offsets, steps_m = neighbor_offsets(ground.shape[1])[order], steps_m[order]
    downstream = _descend_slopes(ground.ravel(), level.ravel(), offsets, steps_m)
    flat = _stopped(downstream) & ~np.isnan(level.ravel())
    flat[drains] = False
    _cross_flats(downstream, flat, ground.ravel(), level.ravel(), offsets, steps_m)
    return downstream


def _downhill_first(ground: Surface) -> Indices:
    """Order the eight directions by the tilt of the whole DEM, which turns as the grid does."""
    south = np.nansum(ground[:-1] - ground[1:], dtype=float)
    east = np.nansum(ground[:, :-1] - ground[:, 1:], dtype=float)
    return np.argsort(-(DOWN * south + ACROSS * east), kind="stable")


def _stopped(downstream: Nodes) -> Mask:
    return np.asarray(downstream == np.arange(len(downstream), dtype=np.int32))


@compiled
def _descend_slopes(
    ground: Elevations, level: Elevations, offsets: Indices, steps_m: Array
) -> Nodes:
    downstream = np.arange(len(level), dtype=np.int32)
    for cell in range(len(level)):
        if np.isnan(level[cell]):
            continue
        steepest = 0.0
        for way in range(8):
            neighbor = cell + offsets[way]
            slope = (level[cell] - level[neighbor]) / steps_m[way]  # NaN fails both tests
            if slope > steepest or (
                slope == steepest > 0 and _lies_lower(ground, neighbor, downstream[cell], offsets)
            ):
                steepest, downstream[cell] = slope, neighbor
    return downstream


@compiled
def _cross_flats(
    downstream: Nodes,
    flat: Mask,
    ground: Elevations,
    level: Elevations,
    offsets: Indices,
    steps_m: Array,
) -> None:
    """Give each flat cell a direction, in place.

    As in Barnes and others, a cell may drain to any neighbor that is lower in the sum
    2 * (steps to lower ground) - (steps from higher ground). There always is one, and no loop can
    form. Their constant for each flat is left out, as only cells of one flat are compared.

    They take the lowest such neighbor, so water crosses a pond on a slant, and passes an outlet in
    its middle. Here the one that most directly leaves higher ground is taken: water first gathers
    along the middle, as it does in a valley.
    """
    beside_lower, beside_higher = np.zeros_like(flat), np.zeros_like(flat)
    for cell in range(len(flat)):
        if flat[cell]:
            for offset in offsets:
                neighbor = cell + offset
                beside_lower[cell] |= level[neighbor] == level[cell] and not flat[neighbor]
                beside_higher[cell] |= level[neighbor] > level[cell]
    to_lower = _steps_from(beside_lower, flat, offsets)
    from_higher = _steps_from(beside_higher, flat, offsets)

    for cell in range(len(flat)):
        if not flat[cell]:
            continue
        steepest = 0.0
        for way in range(8):
            neighbor = cell + offsets[way]
            gain = 0.0
            if beside_lower[cell]:  # it steps off the flat, to a cell as high that already drains
                gain = 1.0 if level[neighbor] == level[cell] and not flat[neighbor] else 0.0
            elif flat[neighbor]:
                toward = to_lower[cell] - to_lower[neighbor]
                away = from_higher[neighbor] - from_higher[cell]
                if 2 * toward + away > 0:
                    gain = _GAIN[toward, away + 1]
            slope = gain / steps_m[way]
            if slope > steepest or (
                slope == steepest > 0 and _lies_lower(ground, neighbor, downstream[cell], offsets)
            ):
                steepest, downstream[cell] = slope, neighbor


@compiled
def _steps_from(edge: Mask, flat: Mask, offsets: Indices) -> NDArray[np.int32]:
    """Count the steps across flats from an edge, breadth first. Cells of the edge count 1."""
    steps = edge.astype(np.int32)
    front = list(np.flatnonzero(edge))
    while front:
        reached = front[:0]
        for cell in front:
            for offset in offsets:
                if flat[cell + offset] and not steps[cell + offset]:
                    steps[cell + offset] = steps[cell] + 1
                    reached.append(cell + offset)
        front = reached
    return steps


@compiled
def _lies_lower(ground: Elevations, one: int, other: int, offsets: Indices) -> bool:
    """Break a tie between two cells by the mean of the ground in and around each."""
    return _mean_around(ground, one, offsets) < _mean_around(ground, other, offsets)


@compiled
def _mean_around(ground: Elevations, cell: int, offsets: Indices) -> float:
    total, count = np.float64(ground[cell]), 1
    for offset in offsets:
        if not np.isnan(ground[cell + offset]):
            total, count = total + ground[cell + offset], count + 1
    return float(total / count)
