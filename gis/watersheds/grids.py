"""The basins of outlets or outfalls on a routed grid, with what could have made them wrong."""

from collections.abc import Callable

import numpy as np
import shapely

from gis.ground import Shapes
from gis.watersheds import network, road_fills
from gis.watersheds.basins import Basins
from gis.watersheds.cells import neighbor_offsets
from gis.watersheds.network import Nodes
from gis.watersheds.routing import Routing, Terrain
from gis.watersheds.sensitivity import area_warnings
from gis.watersheds.sewers.building import STRUCTURE_REACH_M
from gis.watersheds.snapping import TOLERANCE, Snapped
from gis.watersheds.steps import step_warnings
from gis.wording import acres_text
from stpm.support.arrays import Array, Indices
from stpm.support.provenance import warn

_REPORTED_SHARE = 0.01
_MOST_STREAM_CELLS = 30_000
_MISSED = 10  # times what an inlet takes


def grid_basins(
    routing: Routing, place: Callable[[Routing], Snapped], stream_acres: float
) -> tuple[Basins, Nodes, Indices]:
    """Trace the land that drains to each outlet, which `place` puts on a node.

    Also return each node's outlet, or -1, and each outlet's node.
    """
    placed = place(routing)
    cells, nodes = routing.cells, placed.nodes
    basin = network.basins(routing.downstream, nodes)
    basin[: cells.count][~routing.valid.ravel()] = -1
    total_acres = routing.acres[nodes]
    remarks = [placed.warnings, _sinks_beside(routing, basin, total_acres)]
    remarks.append(_passing_inlets(routing, basin, total_acres, stream_acres))
    if (terrain := routing.terrain) is not None:
        diverting = [
            fill
            for fill in terrain.road_fills
            if road_fills.diverts(fill, basin, nodes, cells, terrain.level)
        ]
        diversions = road_fills.diversion_warnings(diverting, basin, total_acres, cells)
        steps = step_warnings(terrain.dem, basin, len(nodes), cells)
        # A long, straight road fill is a step too, and is the better explanation.
        remarks.append([fills or step for fills, step in zip(diversions, steps, strict=True)])
        remarks.append(_voids_within(routing, terrain, basin, total_acres))
        remarks.append(area_warnings(routing, terrain.dem, nodes, lambda trial: place(trial).nodes))
    basins = Basins(
        crs=cells.crs,
        shapes=cells.outlines(basin, len(nodes)),
        below=network.outlets_below(routing.downstream, basin, nodes),
        points=routing.points(nodes),
        moved_m=placed.distance_m,
        cut_off=np.isin(np.arange(len(nodes)), basin[routing.rim]),
        cut_off_text=f"touches the edge of {cells.where} or its no-data",
        warnings=[[text for each in own for text in each] for own in zip(*remarks, strict=True)],
        streams=_stream_lines(routing, basin, stream_acres),
    )
    return basins, basin, nodes


def report_road_fills(routing: Routing, basin: Nodes) -> tuple[Shapes, Shapes]:
    """Report the deep fills in or beside the basins. Return those standing, and those breached."""
    if (terrain := routing.terrain) is None:
        return np.empty(0, object), np.empty(0, object)
    cells = routing.cells

    def notable(fills: list[road_fills.RoadFill]) -> list[road_fills.RoadFill]:
        near = (fill for fill in fills if basin[fill.cut[[0, -1]]].max() >= 0)
        return [fill for fill in near if road_fills.is_notable(fill, terrain.dem)]

    def middles(fills: list[road_fills.RoadFill]) -> Shapes:
        return routing.points(np.array([fill.cut[len(fill.cut) // 2] for fill in fills], np.intp))

    # Where a mapped stream was burned through a fill, its way is known.
    unmapped = [fill for fill in terrain.road_fills if not np.isin(fill.cut, terrain.burned).all()]
    standing, breached = notable(unmapped), notable(terrain.breached)
    if standing:
        warn(
            f"{cells.where}: streams are dammed by {road_fills.listed(standing, cells)}. Water "
            "was routed over the lowest point around each. Check them on the map."
        )
    if breached:
        warn(f"{cells.where}: breached {road_fills.listed(breached, cells)}.")
    return middles(standing), middles(breached)


def streams_taken_in(routing: Routing, basin: Nodes, count: int, stream_acres: float) -> list[str]:
    """Describe, for each outfall, a stream that enters one of its inlets; or give ""."""
    texts = [""] * count
    if routing.sewers is not None:
        intakes = routing.sewers.intake_cells
        intakes = intakes[(routing.acres[intakes] >= stream_acres) & (basin[intakes] >= 0)]
        for cell in intakes[np.argsort(routing.acres[intakes])].tolist():
            texts[basin[cell]] = (
                f"One inlet, at {routing.cells.place(cell)}, takes "
                f"{acres_text(routing.acres[cell])}. Check that this is not a stream that passes "
                "by it, or under it."
            )
    return texts


def _passing_inlets(
    routing: Routing, basin: Nodes, total_acres: Array, stream_acres: float
) -> list[list[str]]:
    """Describe the gutters that pass close by each outlet's inlets, and drain somewhere else.

    An inlet that is mapped a few meters off its gutter takes almost nothing.
    """
    warnings: list[list[str]] = [[] for _ in total_acres]
    cells, acres, sewers = routing.cells, routing.acres, routing.sewers
    if sewers is None or (inlets := sewers.layers.inlets) is None:
        return warnings
    points = shapely.get_coordinates(sewers.inlets())
    missed: dict[int, list[tuple[int, int]]] = {}
    for inlet, cell in enumerate(cells.containing(points, routing.valid).tolist()):
        if cell < 0 or routing.downstream[cell] < cells.count or basin[cell] < 0:
            continue
        near, _ = cells.within(points[inlet, 0], points[inlet, 1], STRUCTURE_REACH_M)
        taken = acres[near[routing.downstream[near] == routing.downstream[cell]]].sum()
        near = near[(basin[near] != basin[cell]) & (routing.downstream[near] < cells.count)]
        near = near[(acres[near] > _MISSED * taken) & (acres[near] < stream_acres)]
        if len(near):
            missed.setdefault(basin[cell], []).append((inlet, near[np.argmax(acres[near])]))
    for at, pairs in missed.items():
        numbers, gutters = zip(*pairs, strict=True)
        if (most := acres[list(gutters)].max()) > TOLERANCE * total_acres[at]:
            warnings[at].append(
                f"Runoff from up to {acres_text(most)} passes within {STRUCTURE_REACH_M:g} m of an "
                f"inlet and does not enter ({inlets.where}, {inlets.features(numbers)}). If it "
                "should, move the inlet onto the DEM's gutter."
            )
    return warnings


def _sinks_beside(routing: Routing, basin: Nodes, total_acres: Array) -> list[list[str]]:
    """Describe the land that drains to sinks and adjoins each basin, and so may be part of it."""
    if (sinks := routing.sinks) is None or not len(sinks.cells):
        return [[] for _ in total_acres]
    sink_of = network.basins(routing.downstream, sinks.cells)[: routing.cells.count]
    lost = np.flatnonzero((sink_of >= 0) & (basin[: routing.cells.count] < 0))
    pairs = []
    for offset in neighbor_offsets(routing.cells.shape[1]):
        beside = lost[basin[lost + offset] >= 0]
        pairs.append(np.column_stack([basin[beside + offset], sinks.sink[sink_of[beside]]]))
    outlet, sink = np.unique(np.concatenate(pairs), axis=0).T
    swallowed = np.bincount(outlet, sinks.acres[sink], len(total_acres))
    return [
        [f"Land beside the watershed, {acres_text(acres)}, drains to a sink and may belong to it."]
        if acres > _REPORTED_SHARE * total
        else []
        for acres, total in zip(swallowed, total_acres, strict=True)
    ]


def _voids_within(
    routing: Routing, terrain: Terrain, basin: Nodes, total_acres: Array
) -> list[list[str]]:
    outlet = basin[terrain.dem.voids]
    void_acres = np.bincount(outlet[outlet >= 0], minlength=len(total_acres))
    return [
        [f"The watershed has {acres_text(acres)} of voids, where the elevations were interpolated."]
        if acres > _REPORTED_SHARE * total
        else []
        for acres, total in zip(void_acres * routing.cells.mean_acres, total_acres, strict=True)
    ]


def _stream_lines(routing: Routing, basin: Nodes, stream_acres: float) -> Shapes:
    """Return the largest streams within a map of the basins, a step from cell to cell each."""
    cells = routing.cells
    in_view = np.zeros(cells.shape, dtype=bool)
    in_view[cells.view(basin)] = True
    shown: Indices = np.flatnonzero(
        in_view.ravel() & (routing.acres[: cells.count] >= stream_acres)
    )
    shown = shown[routing.downstream[shown] < cells.count]
    shown = shown[np.argsort(routing.acres[shown])[-_MOST_STREAM_CELLS:]]
    ends = [cells.centers(each) for each in (shown, routing.downstream[shown].astype(np.intp))]
    return np.asarray(shapely.linestrings(np.stack(ends, axis=1)))
