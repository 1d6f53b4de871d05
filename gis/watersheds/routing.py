"""Where every cell and pipe drains, from a DEM or a D8 grid and any storm sewers."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import shapely

from gis.ground import Shapes
from gis.layers import Layer
from gis.watersheds import d8, network, road_fills
from gis.watersheds.cells import Cells, Surface, rim
from gis.watersheds.descent import flow_directions
from gis.watersheds.elevations import Dem, burn, read_dem
from gis.watersheds.flood import fill_depressions
from gis.watersheds.network import Nodes
from gis.watersheds.road_fills import WIDEST_FILL_M, RoadFill
from gis.watersheds.sewers.laying import Sewers, lay
from gis.watersheds.sewers.reporting import report_routing
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.progress import advance

_LABEL, _STEPS = "Delineating", 10
_MOST_BREACH_ROUNDS = 4  # each uncovers the fills that stood in the depressions of the last

SewerPlan = Callable[[Surface], Sewers]
"""Builds the sewers from the filled DEM, which helps to settle their direction."""


@dataclass(frozen=True)
class Terrain:
    dem: Dem
    level: Surface
    """The DEM with its depressions filled."""
    road_fills: list[RoadFill]
    breached: list[RoadFill]
    burned: Indices
    """The cells under mapped streams."""


@dataclass(frozen=True)
class Routing:
    """A drainage network whose nodes are a grid's cells, and then the nodes of any pipes."""

    cells: Cells
    valid: Mask
    rim: Indices
    """The cells at the edge of the data."""
    downstream: Nodes
    acres: Array
    """The area that drains through each node."""
    sewers: Sewers | None
    terrain: Terrain | None = None
    sinks: d8.Sinks | None = None

    def points(self, nodes: Indices) -> Shapes:
        places, piped = self.cells.centers(nodes), nodes >= self.cells.count
        if self.sewers is not None:
            places[piped] = self.sewers.points[nodes[piped] - self.cells.count]
        return np.asarray(shapely.points(places))


def show_progress(step: int) -> None:
    advance(_LABEL, step, _STEPS)


def route_dem(
    cells: Cells,
    plan: SewerPlan | None,
    *,
    streams: Layer | None,
    burn_depth: float,
    breach_m: float,
    stream_acres: float,
) -> Routing:
    """Fill a DEM toward its edge and its inlets, so that no depression forms behind a culvert."""
    show_progress(0)
    dem = read_dem(cells)
    burned = np.empty(0, int) if streams is None else burn(dem.ground, cells, streams, burn_depth)
    valid = ~np.isnan(dem.ground)
    drains = edge = rim(valid)

    def fills_up_to(widest_m: float) -> list[RoadFill]:
        return road_fills.find_road_fills(
            dem, level, acres, cells, stream_acres=stream_acres, widest_m=widest_m
        )

    show_progress(1)
    level, unpiped = _descend(dem.ground, drains, cells)
    overland, sewers = unpiped, None
    if plan is not None:
        sewers = plan(level)
        drains = np.union1d(drains, sewers.intake_cells)
        level, overland = _descend(dem.ground, drains, cells)
    show_progress(6)
    downstream, acres, moved = _accumulated(cells, valid, overland, unpiped, sewers)

    breached: list[RoadFill] = []
    for _ in range(_MOST_BREACH_ROUNDS if breach_m else 0):
        if not (fills := fills_up_to(breach_m)):
            break
        road_fills.breach(dem.ground, fills)
        breached += fills
        level, overland = _descend(dem.ground, drains, cells)
        downstream, acres, moved = _accumulated(cells, valid, overland, unpiped, sewers)
    if sewers is not None:
        report_routing(sewers, acres, moved, stream_acres)
    terrain = Terrain(dem, level, fills_up_to(max(WIDEST_FILL_M, breach_m)), breached, burned)
    return Routing(cells, valid, edge, downstream, acres, sewers, terrain)


def rerouted(routing: Routing, ground: Surface) -> Routing:
    """Return the drainage of another surface on the same cells, with the same sewers."""
    cells, sewers = routing.cells, routing.sewers
    overland = unpiped = _descend(ground, routing.rim, cells)[1]
    if sewers is not None:
        overland = _descend(ground, np.union1d(routing.rim, sewers.intake_cells), cells)[1]
    downstream, acres, _ = _accumulated(cells, routing.valid, overland, unpiped, sewers)
    return replace(routing, downstream=downstream, acres=acres, terrain=None)


def route_directions(
    cells: Cells, plan: SewerPlan | None, *, program: str | None, stream_acres: float
) -> Routing:
    """Follow a D8 grid. With no elevations to go by, pipes run to outfalls or as they are drawn."""
    show_progress(0)
    directions = d8.read_directions(cells, program)
    valid, overland = directions.valid, directions.downstream
    sewers = None if plan is None else plan(np.where(valid, np.float32(0), np.float32("nan")))
    downstream, acres, moved = _accumulated(cells, valid, overland, overland, sewers)
    if sewers is not None:
        report_routing(sewers, acres, moved, stream_acres)
    sinks = d8.find_sinks(cells, directions, downstream, acres)
    return Routing(cells, valid, rim(valid), downstream, acres, sewers, sinks=sinks)


def _descend(ground: Surface, drains: Indices, cells: Cells) -> tuple[Surface, Nodes]:
    """Return a DEM filled toward its drains, and the cell that each cell drains to."""
    level = fill_depressions(ground, drains)
    return level, flow_directions(ground, level, drains, cells.steps_m)


def _accumulated(
    cells: Cells, valid: Mask, overland: Nodes, unpiped: Nodes, sewers: Sewers | None
) -> tuple[Nodes, Array, Indices]:
    """Return each node's next node and drainage area, and the pipe ends that `lay` moved."""
    downstream, moved, acres = overland, np.empty(0, np.intp), cells.acres(valid)
    if sewers is not None:
        downstream, moved = lay(sewers, overland, unpiped)
        acres = np.pad(acres, (0, len(sewers.points)))
    network.accumulate(downstream, acres)
    return downstream, acres, moved
