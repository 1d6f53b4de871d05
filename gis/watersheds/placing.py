"""The cells and pipe nodes on which an outlet or an outfall could be placed."""

import math

import numpy as np
import shapely

from gis import ground
from gis.rasters import Raster
from gis.watersheds.outlets import Outlets
from gis.watersheds.routing import Routing
from gis.watersheds.sewers.building import STRUCTURE_REACH_M
from gis.watersheds.sewers.laying import Sewers
from gis.watersheds.snapping import SMALL_CHANNEL, Nearby, Snapped, is_channel, snap
from gis.wording import CHECK_LON_LAT, acres_text
from stpm.support.arrays import Array, Indices
from stpm.support.errors import ErrorList


def require_on_raster(outlets: Outlets, raster: Raster) -> None:
    """Refuse outlets off the raster, before the slow work of routing starts."""
    west, south, east, north = box = raster.grid.bounds(raster.window)
    x, y = outlets.located(raster.grid.crs)
    errors = ErrorList()
    for at in np.flatnonzero(~((west <= x) & (x < east) & (south < y) & (y <= north))).tolist():
        reach = ground.transformer(raster.grid.crs, ground.LON_LAT).transform_bounds(*box)
        errors.add(
            outlets.place(at),
            f"it is outside {raster.where}, which spans longitude {reach[0]:.3f} to "
            f"{reach[2]:.3f} and latitude {reach[1]:.3f} to {reach[3]:.3f}.",
            CHECK_LON_LAT,
        )
    errors.raise_any()


def place_outlets(
    outlets: Outlets, routing: Routing, *, snap_m: float, stream_acres: float
) -> Snapped:
    """Leave each outlet that is on a pipe where it is, and snap the others to streams."""
    errors, nearby, remarks = ErrorList(), [], []
    given = np.column_stack(outlets.located(routing.cells.crs))
    for at, point in enumerate(given):
        expected = outlets.expected_acres[at]
        node, remark = _on_pipe(routing, at, expected, stream_acres)
        if node is None:
            nearby.append(_channels(routing, point, snap_m, expected, stream_acres))
        else:
            nodes = np.array([node])
            nearby.append(Nearby(nodes, _distances_m(routing, nodes, point), fixed=True))
        remarks.append(remark)
        if not len(nearby[at].nodes):
            errors.add(
                outlets.place(at),
                f"the grid has no data there, or within {snap_m:g} m.",
                "Move the outlet upstream onto the data, or raise `snap_m`.",
            )
    errors.raise_any()
    snapped = snap(outlets, nearby, routing.downstream, routing.acres, stream_acres)
    for at, point in enumerate(given):
        snapped.warnings[at] += remarks[at]
        if routing.sewers is not None and not nearby[at].fixed:
            snapped.warnings[at] += _left_a_pipe(routing, routing.sewers, point, snapped.nodes[at])
    return snapped


def place_outfalls(
    outfalls: Outlets, nodes: Indices, routing: Routing, stream_acres: float
) -> Snapped:
    """Put each outfall on its node of the pipes, or with none, on its cell, as a ditch's end is.

    One that can have no land of its own is put on cell 0, which has no data.
    """
    cells, acres = routing.cells, routing.acres
    given = np.column_stack(outfalls.located(cells.crs))
    placed = np.where(nodes >= 0, cells.count + nodes, cells.containing(given, routing.valid))
    warnings: list[list[str]] = [[] for _ in nodes]
    first: dict[int, int] = {}
    for at, node in enumerate(placed.tolist()):
        unpiped = f"No pipe is within {STRUCTURE_REACH_M:g} m of the outfall"
        if nodes[at] < 0 and acres[node] >= stream_acres:
            stream = f"a stream of {acres_text(acres[node])}"
            warnings[at].append(f"{unpiped}, and it lies on {stream}. Map its pipe or ditch.")
            placed[at] = -1
        elif (other := first.setdefault(node, at)) != at:
            warnings[at].append(f"It is in the same place as '{outfalls.names[other]}'.")
            placed[at] = -1
        elif nodes[at] < 0:
            warnings[at].append(
                f"{unpiped}, so its catchment is the land that drains to it overland."
            )
    moved_m = np.zeros(len(nodes))
    moved_m[placed >= 0] = _distances_m(routing, placed[placed >= 0], given[placed >= 0])
    return Snapped(np.maximum(placed, 0), moved_m, warnings)


def _on_pipe(
    routing: Routing, at: int, expected_acres: float, stream_acres: float
) -> tuple[int | None, list[str]]:
    """Return the node on which an outlet stays, if it is on a pipe's end or a manhole.

    At a pipe's end that is the cell, with the little land that drains to it over the ground. If the
    cell has a channel or another pipe too, it is the pipe alone.
    """
    sewers, acres = routing.sewers, routing.acres
    if sewers is None or (own := int(sewers.outlet_nodes[at])) < 0 or sewers.flow.heads[own]:
        return None, []
    node, cell = routing.cells.count + own, int(sewers.node_cells[own])
    onto_cell = routing.downstream[node] == cell
    passing = 0.0
    if cell >= 0 and routing.downstream[cell] < routing.cells.count:
        passing = acres[cell] - acres[node] * onto_cell
    if passing >= stream_acres:
        wants_stream = expected_acres**2 > acres[node] * acres[cell]  # nearer to it, as a ratio
        if wants_stream or (math.isnan(expected_acres) and not sewers.flow.discharges[own]):
            return None, []
        remark = (
            f"The outlet is on the end of a pipe, and has only the pipe's land. For the stream of "
            f"{acres_text(passing)} that passes there, move it off the pipe or give expected_acres."
        )
        return node, [remark] if math.isnan(expected_acres) else []
    alone = np.count_nonzero(sewers.node_cells[sewers.flow.discharges] == cell) == 1
    takes_cell = onto_cell and alone and passing < SMALL_CHANNEL * stream_acres
    return (cell if takes_cell else node), []


def _channels(
    routing: Routing, point: Array, snap_m: float, expected_acres: float, stream_acres: float
) -> Nearby:
    """Return the channels in reach of a point, on the ground or in pipes."""
    nodes, distance_m = routing.cells.within(float(point[0]), float(point[1]), snap_m)
    if (sewers := routing.sewers) is not None:
        to_pipe_m = np.linalg.norm((sewers.points - point) * routing.cells.meters_per_unit, axis=1)
        near = np.flatnonzero(to_pipe_m <= snap_m)
        nodes = np.concatenate([nodes, routing.cells.count + near])
        distance_m = np.concatenate([distance_m, to_pipe_m[near]])
    channels = np.flatnonzero(is_channel(routing.acres[nodes], expected_acres, stream_acres))
    # Of nodes that are equally near, to the millimeter, the largest is first.
    channels = channels[np.argsort(-routing.acres[nodes[channels]], kind="stable")]
    return Nearby.of(nodes[channels], distance_m[channels].round(3))


def _left_a_pipe(routing: Routing, sewers: Sewers, point: Array, node: int) -> list[str]:
    """Describe an outlet that moved to a stream, though the end of a pipe was close by."""
    ends = routing.cells.count + np.flatnonzero(sewers.flow.discharges)
    to_end_m = _distances_m(routing, ends, point)
    end, acres = ends[np.argmin(to_end_m)], routing.acres
    if to_end_m.min() > STRUCTURE_REACH_M or acres[end] > acres[node] / 2:
        return []
    return [
        f"The outlet was snapped to a stream, not to the pipe of {acres_text(acres[end])} that "
        f"ends {to_end_m.min():.0f} m from it. If it is that pipe's outfall, give it with "
        "`outfalls`."
    ]


def _distances_m(routing: Routing, nodes: Indices, point: Array) -> Array:
    """Return the distance to each node from one point, or from a point of its own."""
    offset = shapely.get_coordinates(routing.points(nodes)) - point
    return np.asarray(np.linalg.norm(offset * routing.cells.meters_per_unit, axis=1))
