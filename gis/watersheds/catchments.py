"""Delineation from NHDPlus: whole catchments, joined along the flowlines' main paths."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gis import ground
from gis.ground import Shapes
from gis.layers import Layer, LayerLike, read_layer
from gis.overlay import Zones
from gis.sources import CONTAINERS, parse_source
from gis.watersheds import network
from gis.watersheds.basins import Basins
from gis.watersheds.flowlines import Flowlines, read_flowlines
from gis.watersheds.network import Nodes
from gis.watersheds.outlets import Outlets
from gis.watersheds.snapping import Nearby, Snapped, snap
from gis.wording import CHECK_LON_LAT, acres_text
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.errors import ErrorList, InputError, counted
from stpm.support.progress import advance
from stpm.support.provenance import warn

OVERSTATED = 0.05
"""The share of a watershed that may lie below its outlet without a warning."""
UNDERSTATED = 0.05
"""The share by which the area that could reach an outlet may exceed the routed one, likewise."""

_LABEL, _STEPS = "Delineating", 3
_CATCHMENT_IDS = ("FEATUREID", "NHDPlusID", "COMID")


@dataclass(frozen=True)
class _Network:
    """Flowlines with their catchments, in the CRS of the catchments."""

    lines: Flowlines
    areas: Layer
    reaches: Shapes
    reach_of: Indices
    """Each catchment's flowline, or -1."""
    coastal: Mask
    """The catchments that drain straight to a coast."""
    local_acres: Array
    """By flowline, as are those below."""
    missing: Mask
    """The flowlines whose catchments the layer lacks."""
    missing_acres: Array
    """The area of those catchments, or 0 where NHDPlus does not state it."""
    acres: Array
    """All the area that drains through, with the missing catchments."""


def catchment_basins(
    catchments: LayerLike,
    flowlines: LayerLike | None,
    outlets: Outlets,
    *,
    snap_m: float,
    stream_acres: float,
) -> Basins:
    """Gather the catchments upstream of the flowline that each outlet is on."""
    advance(_LABEL, 0, _STEPS)
    areas = read_layer(catchments, likely=["FEATUREID", "GRIDCODE", "NHDPlusCatchment"])
    lines = read_flowlines(flowlines if flowlines is not None else _beside(catchments))
    advance(_LABEL, 1, _STEPS)
    net = _joined(lines, areas)
    given = shapely.points(*outlets.located(areas.crs))
    nearby = _nearby(outlets, given, net, snap_m)
    snapped = snap(outlets, nearby, lines.downstream, net.acres, stream_acres)
    basin = network.basins(lines.downstream, snapped.nodes)
    below = network.outlets_below(lines.downstream, basin, snapped.nodes)
    advance(_LABEL, 2, _STEPS)

    taken = net.reaches[snapped.nodes]
    along = shapely.line_locate_point(taken, given, normalized=True)
    remarks = zip(
        snapped.warnings,
        _placement(net, snapped, given, along, snap_m),
        _shortfalls(net, snapped.nodes, basin, below),
        strict=True,
    )
    outlet_of = np.where(net.reach_of >= 0, basin[net.reach_of], -1).astype(np.intp)
    inside = outlet_of >= 0
    members = Zones(areas.where, outlets.names, outlet_of[inside], areas.shapes()[inside])
    _report_sinks(net, members, basin)
    basins = Basins(
        crs=areas.crs,
        shapes=members.dissolved(),
        below=below,
        points=shapely.line_interpolate_point(taken, along, normalized=True),
        moved_m=snapped.distance_m,
        cut_off=np.isin(np.arange(len(outlets)), basin[lines.fed_from_outside()]),
        cut_off_text=f"reaches the edge of {lines.layer.where}, where streams enter from outside",
        warnings=[[*snapping, *placing, *short] for snapping, placing, short in remarks],
        streams=net.reaches[basin >= 0],
    )
    advance(_LABEL, _STEPS, _STEPS)
    return basins


def _beside(catchments: LayerLike) -> LayerLike:
    """Return the file of the catchments, if it can hold the flowlines too."""
    if not isinstance(catchments, pd.DataFrame):
        source = parse_source(catchments)
        if source.path.suffix.lower() in CONTAINERS:
            return replace(source, layer=None)
    raise InputError("catchments", "catchments need their flowlines.", "Give `flowlines`.")


def _joined(lines: Flowlines, areas: Layer) -> _Network:
    layer, polygons = lines.layer, areas.shapes()
    ids = areas.numbers(areas.require(*_CATCHMENT_IDS))
    reach_of = lines.ids.get_indexer(pd.Index(ids))
    if not (joined := reach_of >= 0).any():
        raise InputError(
            areas.where,
            f"no catchment has the id of a flowline in {layer.where}.",
            "Use catchments and flowlines from the same release and region of NHDPlus.",
        )
    reaches = shapely.line_merge(layer.shapes(areas.crs), directed=True)
    each_acres = ground.ground_acres(polygons[joined], areas.crs)
    local = np.bincount(reach_of[joined], each_acres, len(layer)).astype(float)

    # A short flowline rightly has no catchment. It then has no stated area, and lies in another's.
    stated = lines.stated_acres("AreaSqKM")
    missing = (local == 0) & (stated > 0)
    unknown = np.flatnonzero((local == 0) & np.isnan(stated))
    middles = shapely.line_interpolate_point(reaches[unknown], 0.5, normalized=True)
    covered = shapely.STRtree(polygons).query(middles, predicate="intersects")[0]
    missing[np.delete(unknown, covered)] = True
    missing_acres = np.where(missing, np.nan_to_num(stated), 0)

    acres = local + missing_acres
    looped = np.isin(np.arange(len(layer)), network.accumulate(lines.downstream, acres))
    layer.refuse(looped, "the flowlines run in a loop", "Correct which one each drains to.")
    coastal = np.isin(ids, lines.coast_ids)
    return _Network(lines, areas, reaches, reach_of, coastal, local, missing, missing_acres, acres)


def _nearby(outlets: Outlets, points: Shapes, net: _Network, snap_m: float) -> list[Nearby]:
    """Return the flowlines in reach of each outlet, or else that of the catchment it is in."""
    reach_tree, polygon_tree = shapely.STRtree(net.reaches), shapely.STRtree(net.areas.shapes())
    errors, nearby = ErrorList(), []
    for at, point in enumerate(points):
        containing = polygon_tree.query(point, predicate="intersects")
        nodes, distance_m = _within(snap_m, point, reach_tree, net.areas.crs)
        own = net.reach_of[containing][net.reach_of[containing] >= 0]
        if (draining := net.acres[nodes] > 0).any():
            nearby.append(Nearby.of(nodes[draining], distance_m[draining]))
        elif len(own):
            nearby.append(Nearby.of(own, _distance_m(point, net.reaches[own], net.areas.crs)))
        elif net.coastal[containing].any():
            errors.add(
                outlets.place(at),
                f"it is on land that drains straight to the coast, and no stream of NHDPlus is "
                f"within {snap_m:g} m.",
                "Move it onto its stream; if that is too small for NHDPlus, use a DEM.",
            )
        else:
            errors.add(
                outlets.place(at), "it is in no catchment that has a flowline.", CHECK_LON_LAT
            )
    errors.raise_any()
    return nearby


def _within(
    most_m: float, point: shapely.Point, tree: shapely.STRtree, crs: CRS
) -> tuple[Indices, Array]:
    """Return the lines within a distance of a point on the ground, and how far each is."""
    # A generous first pick that needs no scale at the point, which may be nowhere on the map.
    found = np.sort(
        tree.query(point, predicate="dwithin", distance=5 * most_m / ground.nominal_meters(crs))
    )
    distance_m = _distance_m(point, tree.geometries[found], crs) if len(found) else np.empty(0)
    return found[distance_m <= most_m], distance_m[distance_m <= most_m]


def _distance_m(point: shapely.Point, lines: Shapes, crs: CRS) -> Array:
    meters = np.array(ground.meters_per_unit(crs, point.x, point.y))
    flat = shapely.transform(np.append(lines, point), meters.__mul__)
    return np.asarray(shapely.distance(flat[:-1], flat[-1]))


def _placement(
    net: _Network, snapped: Snapped, given: Shapes, along: Array, snap_m: float
) -> list[list[str]]:
    """Describe how each outlet's place on, or away from, its flowline affects the area."""
    off_network = shapely.STRtree(net.lines.off_network.shapes(net.areas.crs))
    remarks: list[list[str]] = [[] for _ in given]
    for at, (node, moved_m) in enumerate(zip(snapped.nodes, snapped.distance_m, strict=True)):
        if moved_m > snap_m:
            remarks[at].append(
                f"No flowline is within {snap_m:g} m, so the outlet was snapped to the flowline "
                f"of the catchment it is in, {moved_m:,.0f} m away. Its own stream may be too "
                "small for NHDPlus."
            )
        if moved_m > 1 and len(_within(moved_m / 2, given[at], off_network, net.areas.crs)[0]):
            remarks[at].append(
                "The nearest flowline is not in NHDPlus's network and has no drainage area, so "
                f"the outlet was snapped to another, {moved_m:,.0f} m away. For the nearer one, "
                "use a DEM."
            )
        if (surplus := (1 - along[at]) * net.local_acres[node]) > OVERSTATED * net.acres[node]:
            remarks[at].append(
                f"A whole catchment overstates the area: the outlet is {along[at]:.0%} of the way "
                f"down its flowline, so roughly {acres_text(surplus)} lie below it. A DEM would "
                "split it."
            )
    return remarks


def _shortfalls(net: _Network, nodes: Indices, basin: Nodes, below: Indices) -> list[list[str]]:
    """Describe land that drains to each outlet and is not in its watershed."""
    lacking = net.missing & (basin >= 0)
    count, acres = (
        network.with_upstream(np.bincount(basin[lacking], weights, len(nodes)).astype(float), below)
        for weights in (None, net.missing_acres[lacking])
    )
    stated, diverted = net.lines.stated_acres("TotDASqKM"), _diverted(net, basin, below)
    remarks: list[list[str]] = [[] for _ in nodes]
    for at, node in enumerate(nodes):
        total, most = stated[node], (1 + UNDERSTATED) * net.acres[node]
        by_nhdplus = f"NHDPlus gives a total drainage area (TotDASqKM) of {acres_text(total)}"
        if count[at]:
            size = f", of {acres_text(acres[at])}" if acres[at] else ""
            remarks[at].append(
                f"{net.areas.where} is missing {counted(int(count[at]), 'catchment')} upstream"
                f"{size}, so the area is too small. Use catchments for the whole watershed."
            )
        if at in diverted and (
            total > most if total > 0 else net.acres[node] + diverted[at] > most
        ):
            above = f"{acres_text(diverted[at])} lie above the divergence"
            remarks[at].append(
                "The outlet is on or below a minor divergence, and all the land above that is "
                f"counted on the main path: {by_nhdplus if total > 0 else above}. If the outlet "
                "belongs on the main path, move it there."
            )
        elif total > most and not count[at]:
            remarks[at].append(
                f"{by_nhdplus}, and the catchments upstream add up to "
                f"{acres_text(net.acres[node])}. Flowlines or catchments may be missing."
            )
    return remarks


def _diverted(net: _Network, basin: Nodes, below: Indices) -> dict[int, float]:
    """Return the outlets below a minor path whose main path goes elsewhere, and the area above."""

    def outlets_reached(line: int) -> list[int]:
        reached = [int(basin[line]) if line >= 0 else -1]
        while reached[-1] >= 0:
            reached.append(int(below[reached[-1]]))
        return reached[:-1]

    diverted: dict[int, float] = {}
    for minor, above in zip(*net.lines.minor_paths(), strict=True):
        acres = float(net.acres[above]) if above >= 0 else 0.0
        for at in set(outlets_reached(minor)).difference(outlets_reached(above)):
            diverted[at] = max(diverted.get(at, 0), acres)
    return diverted


def _report_sinks(net: _Network, members: Zones, basin: Nodes) -> None:
    areas = net.areas
    unjoined = np.flatnonzero((net.reach_of < 0) & ~net.coastal)
    shapes = areas.shapes()[unjoined]
    beside = np.unique(shapely.STRtree(members.shapes).query(shapes, predicate="intersects")[0])
    if len(beside):
        # A stream that stops at such a catchment may only have lost its next flowline.
        ends = np.flatnonzero((net.lines.downstream == np.arange(len(basin))) & (basin < 0))
        mouths = shapely.line_interpolate_point(net.reaches[ends], 1, normalized=True)
        stopping = shapely.STRtree(shapes[beside]).query(mouths, predicate="intersects")[0]
        above = net.acres[ends[np.unique(stopping)]].sum()
        more = f" So are {acres_text(above)} whose streams end there: a flowline may be missing."
        warn(
            f"{areas.where}: {acres_text(ground.ground_acres(shapes[beside], areas.crs).sum())} "
            "beside or inside the watersheds have no flowline, as closed sinks do, and are left "
            f"out ({areas.features(unjoined[beside].tolist())}).{more if above else ''}"
        )
