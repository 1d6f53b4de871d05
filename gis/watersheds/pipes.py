"""Pipes and culverts, which carry water from one cell to another whatever the terrain says."""

from dataclasses import dataclass

import numpy as np
import shapely

from gis.ground import Shapes
from gis.layers import Layer
from gis.rasters import Grid, Window
from gis.watersheds import network
from gis.watersheds.network import Nodes
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.errors import InputError
from stpm.support.provenance import warn

_JOINED_M = 0.5


@dataclass(frozen=True)
class Inlets:
    """The cells whose water enters a pipe."""

    layer: Layer
    cells: Indices
    features: Indices
    heads: Mask
    """Whether no other pipe leads to this one."""

    def refuse_loop(self, looped: Indices) -> None:
        marked = np.zeros(len(self.layer), dtype=bool)
        marked[self.features[np.isin(self.cells, looped)]] = True
        _refuse_loop(self.layer, marked)


def lay_pipes(downstream: Nodes, valid: Mask, grid: Grid, layer: Layer) -> Inlets:
    """Send the water of each pipe's first cell to its last, changing `downstream` in place."""
    lines, feature = shapely.get_parts(layer.shapes(grid.crs), return_index=True)
    starts, ends = shapely.get_point(lines, 0), shapely.get_point(lines, -1)
    start, end = (_cells(points, valid, grid) for points in (starts, ends))
    if not (start >= 0).any():
        raise InputError(
            layer.where,
            "no pipe starts on the grid.",
            "Check that it is the right file, and that each has the right CRS.",
        )

    # Short pipes can cross a cell's edge and come back, so loops are looked for end to end.
    width_m, _ = grid.cell_metres(Window(0, 0, *valid.shape))
    pipe, onward = shapely.STRtree(starts).query_nearest(
        ends, max_distance=_JOINED_M * grid.transform.a / width_m, all_matches=False
    )
    following = np.arange(len(lines), dtype=np.int32)
    following[pipe] = onward
    if len(looped := network.accumulate(following, np.zeros(len(lines)))):
        _refuse_loop(layer, np.isin(np.arange(len(layer)), feature[looped]))
    last, steps = network.ends(following.astype(np.intp))
    outfall = end[last]

    # Of the pipes that leave one cell, the one nearest its outfall carries the cell's water.
    useful = np.flatnonzero((start >= 0) & (start != end) & (start != outfall))
    ranked = useful[np.argsort(steps[useful], kind="stable")]
    cells, first, group = np.unique(start[ranked], return_index=True, return_inverse=True)
    used = ranked[first]
    if len(unused := ranked[outfall[ranked] != outfall[used][group]]):
        warn(
            f"{layer.where}: water cannot divide, so where pipes to different outfalls start in "
            f"one cell, the shorter run takes it all. Not used: {_listed(layer, feature[unused])}."
        )
    if len(leaving := used[end[used] < 0]):
        warn(
            f"{layer.where}: the water of {_listed(layer, feature[leaving])} is piped off the "
            "grid, and is left out of every watershed."
        )
    if len(entering := np.flatnonzero((start < 0) & (end >= 0))):
        warn(
            f"{layer.where}: water is piped in from off the grid by "
            f"{_listed(layer, feature[entering])}. The land that it comes from is not counted."
        )
    downstream[cells] = np.where(end[used] < 0, cells, end[used])
    return Inlets(layer, cells, feature[used], ~np.isin(used, onward))


def report_missed_streams(inlets: Inlets, acres: Array, stream_acres: float) -> None:
    """Warn of a pipe that starts just beside a stream: a culvert drawn so carries nothing."""
    rows, columns = np.unravel_index(inlets.cells, acres.shape)
    down, across = np.mgrid[-1:2, -1:2].reshape(2, -1, 1)
    around = np.ravel_multi_index((rows + down, columns + across), acres.shape, mode="clip")
    beside = acres.take(around).max(axis=0, initial=0)
    missed = inlets.heads & (beside >= stream_acres) & (beside > 10 * acres[rows, columns])
    if missed.any():
        warn(
            f"{inlets.layer.where}: a stream passes one cell from the start of "
            f"{_listed(inlets.layer, inlets.features[missed])} and does not enter. If it should, "
            "move the start onto the stream, or burn the stream in with --streams."
        )


def _cells(points: Shapes, valid: Mask, grid: Grid) -> Indices:
    """Return the cell that holds each point, or -1 where there is no data."""
    height, width = valid.shape
    across, down = ~grid.transform @ (shapely.get_x(points), shapely.get_y(points))
    inside = (across >= 0) & (across < width) & (down >= 0) & (down < height)
    cells = np.where(inside, np.floor(down) * width + np.floor(across), 0).astype(np.intp)
    return np.where(inside & valid.take(cells), cells, -1)


def _listed(layer: Layer, features: Indices) -> str:
    return layer.features(np.unique(features).tolist())


def _refuse_loop(layer: Layer, marked: Mask) -> None:
    layer.refuse(
        marked,
        "the water runs in a loop, and comes back to a pipe that it has been through",
        "Draw each pipe in the direction of flow, and end it below every inlet that feeds it.",
    )
