"""Road fills that dam a stream, because a DEM shows the road and not the culvert under it.

A fill is known by the depression behind it, from which a short cut leads to lower ground. The cut
is the path of least cost, after Lindsay, J. B. and Dhun, K. (2015). Modelling surface drainage
patterns in altered landscapes using LiDAR. International Journal of Geographical Information
Science 29, 397-411.
"""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gis.watersheds.cells import ACROSS, DOWN, Cells, Surface, patches
from gis.watersheds.elevations import Dem
from gis.watersheds.network import Nodes
from gis.wording import acres_text
from stpm.support.arrays import Array, Indices
from stpm.support.compiling import compiled
from stpm.support.errors import counted

WIDEST_FILL_M = 100.0

_FIX = "give its culvert with `pipes`, or breach it with `breach_m`"
_REPORTED_SHARE = 0.03
_MOST_LISTED = 3
_POND_CELLS = 8


@dataclass(frozen=True)
class RoadFill:
    cut: Indices
    """The cells from the depression, through the fill, to the lower ground beyond."""
    depth: float
    """That of the depression, in the DEM's vertical unit."""
    pool_cells: int
    acres: float
    """The drainage area of the stream that it dams."""


def find_road_fills(
    dem: Dem, level: Surface, acres: Array, cells: Cells, *, stream_acres: float, widest_m: float
) -> list[RoadFill]:
    """Return the barriers across streams that are at most `widest_m` through, largest first.

    `level` is the filled DEM, and `acres` the area that drains through each cell.
    """
    pools, count = patches(level > dem.ground)
    if not count:
        return []
    pooled = np.flatnonzero(pools)
    pooled = pooled[np.argsort(pools.take(pooled), kind="stable")]
    starts = np.searchsorted(pools.take(pooled), np.arange(1, count + 2))
    depths = np.maximum.reduceat(level.take(pooled) - dem.ground.take(pooled), starts[:-1])
    dammed = np.maximum.reduceat(acres[pooled], starts[:-1])
    steps_m, fills = cells.steps_m, []
    least_depth = max(dem.deep / 10, 1.5 * dem.rounding)
    for at in np.flatnonzero((dammed >= stream_acres) & (depths > least_depth)):
        pool = pooled[starts[at] : starts[at + 1]]
        if len(cut := _cheapest_cut(dem.ground, level, pool, steps_m, widest_m)):
            fills.append(RoadFill(cut, float(depths[at]), len(pool), float(dammed[at])))
    return sorted(fills, key=lambda fill: -fill.acres)


def is_notable(fill: RoadFill, dem: Dem) -> bool:
    """Return whether a fill holds a pond, unlike the pits that cells leave in a narrow ravine."""
    return fill.depth > dem.deep and fill.pool_cells >= _POND_CELLS


def breach(ground: Surface, fills: Sequence[RoadFill]) -> None:
    """Lower each cut, in place, to the ground at its far end."""
    for fill in fills:
        ground.ravel()[fill.cut] = np.minimum(ground.take(fill.cut), ground.take(fill.cut[-1]))


def diverts(fill: RoadFill, basin: Nodes, outlets: Indices, cells: Cells, level: Surface) -> bool:
    """Return whether a fill sends its stream to another outlet than the cut would.

    The two sides of a fill also differ when an outlet is right at it, which diverts nothing.
    """
    above, below = fill.cut[0], fill.cut[-1]
    if basin[above] == basin[below]:
        return False
    if basin[above] < 0 or (outlet := outlets[basin[above]]) >= cells.count:
        return True
    ends = cells.centers(np.array([above, below, outlet])) * cells.meters_per_unit
    length_m, *to_outlet_m = np.linalg.norm(ends[[0, 0, 1]] - ends[[1, 2, 2]], axis=1)
    in_pool = level.take(outlet) == level.take(above)
    return not (in_pool or min(to_outlet_m) <= length_m + max(cells.size_m))


def diversion_warnings(
    fills: Sequence[RoadFill], basin: Nodes, total_acres: Array, cells: Cells
) -> list[list[str]]:
    """Describe, for each outlet, the largest fills that turn a stream into or out of its land."""
    warnings: list[list[str]] = [[] for _ in total_acres]
    for fill in fills:
        for at, way in ((basin[fill.cut[0]], "into"), (basin[fill.cut[-1]], "out of")):
            matters = at >= 0 and fill.acres >= _REPORTED_SHARE * total_acres[at]
            if matters and len(warnings[at]) < _MOST_LISTED:
                warnings[at].append(
                    f"A road fill or other embankment at {cells.place(fill.cut[0])} diverts a "
                    f"stream of {acres_text(fill.acres)} {way} the watershed. If the stream passes "
                    f"under it, {_FIX}."
                )
    return warnings


def listed(fills: Sequence[RoadFill], cells: Cells) -> str:
    """Return "2 road fills or other embankments (310 acres at 38.91, -77.05; ...)"."""
    largest = "; ".join(
        f"{acres_text(fill.acres)} at {cells.place(fill.cut[0])}" for fill in fills[:_MOST_LISTED]
    )
    many = counted(len(fills), "road fill or other embankment", "road fills or other embankments")
    return f"{many} ({largest}{'; ...' if len(fills) > _MOST_LISTED else ''})"


@compiled
def _cheapest_cut(
    ground: Surface, level: Surface, pool: Indices, steps_m: Array, longest_m: float
) -> Indices:
    """Return the cheapest cut that would drain the upper half of a depression, or no cells.

    This is Dijkstra's search. A step costs its length times its height above the deepest cell.
    """
    width, reach = ground.shape[1], int(longest_m / steps_m.min()) + 1
    rows, columns = pool // width, pool % width
    spill, bottom = level[rows[0], columns[0]], np.float64(ground.ravel()[pool].min())
    halfway = (spill + bottom) / 2
    # These two arrays cover only the cells in reach.
    top, left = rows.min() - reach, columns.min() - reach
    costs = np.full((rows.max() + reach + 1 - top, columns.max() + reach + 1 - left), np.inf)
    entered_by = np.full(costs.shape, -1, np.int8)

    queue = [(0.0, 0.0, 0, 0)][:0]  # the cost so far, the meters so far, the row and the column
    for at in range(len(pool)):
        row, column = rows[at], columns[at]
        if ground[row, column] <= halfway:
            costs[row - top, column - left] = (ground[row, column] - bottom) * steps_m.min()
            queue.append((costs[row - top, column - left], 0.0, row, column))
    heapq.heapify(queue)
    while queue:
        cost, length_m, row, column = heapq.heappop(queue)
        if cost > costs[row - top, column - left]:
            continue
        if ground[row, column] <= halfway and level[row, column] < spill:
            cut: Indices = _traced_back(entered_by, row - top, column - left, width)
            cut += top * width + left
            return cut
        for way in range(8):
            r, c, farther_m = row + DOWN[way], column + ACROSS[way], length_m + steps_m[way]
            if farther_m <= longest_m and (ground[r, c] > halfway or level[r, c] < spill):
                new_cost = cost + max(ground[r, c] - bottom, 0.0) * steps_m[way]
                if new_cost < costs[r - top, c - left]:
                    costs[r - top, c - left], entered_by[r - top, c - left] = new_cost, way
                    heapq.heappush(queue, (new_cost, farther_m, r, c))
    return pool[:0].copy()


@compiled
def _traced_back(entered_by: NDArray[np.int8], row: int, column: int, width: int) -> Indices:
    """Return the path by which a search came to a cell, numbered along rows of `width` cells."""
    path = [row * width + column]
    while entered_by[row, column] >= 0:
        way = entered_by[row, column]
        row, column = row - DOWN[way], column - ACROSS[way]
        path.append(row * width + column)
    return np.array(path[::-1])
