"""Delineation on a grid: from a DEM, or from flow directions."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from rasterio.features import shapes as traced

from gis import ground
from gis.ground import Shapes
from gis.layers import Layer
from gis.rasters import Grid, Raster
from gis.watersheds import network, terrain
from gis.watersheds.basins import Basins
from gis.watersheds.network import Nodes
from gis.watersheds.outlets import Outlets
from gis.watersheds.pipes import lay_pipes, report_missed_streams
from gis.watersheds.snapping import Nearby, is_channel, snap
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.errors import Faults, counted
from stpm.support.progress import advance
from stpm.support.provenance import warn

_LABEL, _STEPS = "Delineating", 10  # filling takes about five
_MOST_STREAM_CELLS = 30_000


@dataclass(frozen=True)
class Routing:
    downstream: Nodes
    valid: Mask


def route_dem(dem: Raster, streams: Layer | None, burn_depth: float) -> Routing:
    advance(_LABEL, 0, _STEPS)
    surface = terrain.elevations(dem)
    if streams is not None:
        terrain.burn(surface, dem, streams, burn_depth)
    advance(_LABEL, 1, _STEPS)
    codes = terrain.steepest_descent(surface, *dem.grid.cell_metres(dem.window))
    valid = ~np.isnan(surface)
    return Routing(terrain.downstream_cells(codes, valid), valid)


def route_directions(raster: Raster) -> Routing:
    advance(_LABEL, 0, _STEPS)
    codes, valid = terrain.flow_directions(raster)
    downstream = terrain.downstream_cells(codes, valid)
    if len(looped := network.accumulate(downstream, np.zeros(len(downstream)))):
        warn(
            f"{raster.where}: {counted(len(looped), 'cell')} drain in loops, as in sinks that were "
            "not filled. Land that drains to them reaches no outlet."
        )
        downstream[looped] = looped
    return Routing(downstream, valid)


def require_on_grid(outlets: Outlets, raster: Raster) -> None:
    """Refuse outlets off the raster, before the slow work of routing starts."""
    west, south, east, north = box = raster.grid.bounds(raster.window)
    x, y = outlets.located(raster.grid.crs)
    faults = Faults()
    for at in np.flatnonzero(~((west <= x) & (x < east) & (south < y) & (y <= north))).tolist():
        reach = ground.transformer(raster.grid.crs, ground.LON_LAT).transform_bounds(*box)
        faults.add(
            outlets.place(at),
            f"it is off {raster.where}, which spans longitude {reach[0]:.3f} to {reach[2]:.3f} and "
            f"latitude {reach[1]:.3f} to {reach[3]:.3f}.",
            "Check that lon and lat are not swapped, and that a longitude west is negative.",
        )
    faults.raise_any()


def grid_basins(
    raster: Raster,
    routing: Routing,
    outlets: Outlets,
    *,
    pipes: Layer | None,
    snap_m: float,
    stream_acres: float,
) -> Basins:
    """Accumulate area, snap the outlets and trace the cells that drain to each."""
    advance(_LABEL, 6, _STEPS)
    downstream, valid = routing.downstream, routing.valid
    grid = Grid(raster.grid.crs, raster.grid.corner(raster.window))
    acres = raster.grid.cell_acres(raster.window)
    acres[~valid] = 0
    inlets = None if pipes is None else lay_pipes(downstream, valid, grid, pipes)
    looped = network.accumulate(downstream, acres.ravel())
    if inlets is not None:
        inlets.refuse_loop(looped)
        report_missed_streams(inlets, acres, stream_acres)

    advance(_LABEL, 7, _STEPS)
    nearby = _nearby(outlets, grid, acres, snap_m, stream_acres)
    snapped = snap(outlets, nearby, downstream, acres.ravel(), stream_acres)
    basin = network.basins(downstream, snapped.nodes)
    below = network.outlets_below(downstream, basin, snapped.nodes)
    streams = _stream_lines(grid, downstream, acres, basin, stream_acres)
    del acres

    advance(_LABEL, 8, _STEPS)
    labels = basin.reshape(valid.shape)
    basins = Basins(
        where=raster.where,
        crs=grid.crs,
        shapes=_outlines(labels, grid, len(outlets)),
        below=below,
        points=shapely.points(_centres(snapped.nodes, grid, valid.shape[1])),
        moved_m=snapped.distance_m,
        cut_off=np.isin(np.arange(len(outlets)), labels[_rim(valid)]),
        cut_off_text=f"touches the edge of {raster.where} or its no-data",
        warnings=snapped.warnings,
        streams=streams,
    )
    advance(_LABEL, _STEPS, _STEPS)
    return basins


def _nearby(
    outlets: Outlets, grid: Grid, acres: Array, snap_m: float, stream_acres: float
) -> list[Nearby]:
    """Return the channel cells that each outlet's circle touches, by distance to their centres."""
    rows, columns = acres.shape
    faults, nearby = Faults(), []
    for at, (x, y) in enumerate(zip(*outlets.located(grid.crs), strict=True)):
        across, down = ~grid.transform @ (x, y)
        width_m, height_m = grid.cell_metres(grid.window((x, y, x, y)))
        row, column = _span(down, snap_m / height_m, rows), _span(across, snap_m / width_m, columns)
        y_m, x_m = (
            np.abs(row[:, None] + 0.5 - down) * height_m,
            np.abs(column + 0.5 - across) * width_m,
        )
        gap_m = np.hypot(np.maximum(y_m - height_m / 2, 0), np.maximum(x_m - width_m / 2, 0))
        cells = row[:, None] * columns + column
        in_reach = np.where(gap_m <= snap_m, acres.take(cells), 0)
        kept = is_channel(in_reach, outlets.expected_acres[at], stream_acres)
        if not kept.any():
            faults.add(
                outlets.place(at),
                f"the grid has no data there, or within {snap_m:g} m.",
                "Move the outlet upstream onto the data, or raise --snap-m.",
            )
        nearby.append(Nearby.of(cells[kept], np.hypot(y_m, x_m)[kept]))
    faults.raise_any()
    return nearby


def _span(middle: float, radius: float, size: int) -> Indices:
    return np.arange(
        max(math.floor(middle - radius), 0), min(math.floor(middle + radius) + 1, size)
    )


def _centres(cells: Indices, grid: Grid, columns: int) -> Array:
    return np.column_stack(grid.transform @ (cells % columns + 0.5, cells // columns + 0.5))


def _rim(valid: Mask) -> Mask:
    """Return the cells beside the grid's edge or beside no-data, corners included."""
    beyond = np.pad(~valid, 1, constant_values=True)
    rows = beyond[:-2] | beyond[1:-1] | beyond[2:]
    return valid & (rows[:, :-2] | rows[:, 1:-1] | rows[:, 2:])


def _outlines(labels: Nodes, grid: Grid, count: int) -> Shapes:
    inside = labels >= 0
    rows, columns = np.flatnonzero(inside.any(axis=1)), np.flatnonzero(inside.any(axis=0))
    block = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    parts: list[list[shapely.Polygon]] = [[] for _ in range(count)]
    for outline, label in traced(labels[block], inside[block], connectivity=4):
        shell, *holes = (np.add(ring, (columns[0], rows[0])) for ring in outline["coordinates"])
        parts[int(label)].append(shapely.Polygon(shell, holes))
    shapes = np.array([shapely.MultiPolygon(each) for each in parts], dtype=object)
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = ground.repaired(shapes[broken])
    placed = shapely.transform(shapes, lambda x, y: grid.transform @ (x, y), interleaved=False)
    return np.asarray(placed)


def _stream_lines(
    grid: Grid, downstream: Nodes, acres: Array, basin: Nodes, stream_acres: float
) -> Shapes:
    """Return the largest streams within a map of the basins, a step from cell to cell each."""
    inside = (basin >= 0).reshape(acres.shape)
    shown = acres >= stream_acres
    for axis in (0, 1):
        used = np.flatnonzero(inside.any(axis=1 - axis))
        margin = (used[-1] - used[0]) // 10 + 5
        position = np.arange(acres.shape[axis])
        shown &= np.expand_dims(
            (position >= used[0] - margin) & (position <= used[-1] + margin), 1 - axis
        )
    cells = np.flatnonzero(shown)
    cells = cells[np.argsort(acres.take(cells))[-_MOST_STREAM_CELLS:]]
    ends = [
        _centres(each, grid, acres.shape[1]) for each in (cells, downstream[cells].astype(np.intp))
    ]
    return np.asarray(shapely.linestrings(np.stack(ends, axis=1)))
