"""Delineation from NHDPlus: whole catchments, joined along the flowlines' main paths."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gis import ground
from gis.ground import Shapes
from gis.layers import Layer, LayerLike, read_layer
from gis.overlay import Zones, acres_text
from gis.sources import CONTAINERS, parse_source
from gis.watersheds import network
from gis.watersheds.basins import Basins
from gis.watersheds.network import Nodes
from gis.watersheds.outlets import Outlets
from gis.watersheds.snapping import Nearby, snap
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.errors import Faults, InputError
from stpm.support.progress import advance
from stpm.support.provenance import warn

OVERSTATED = 0.05
"""The share of a watershed that may lie below its outlet without a warning."""

_LABEL, _STEPS = "Delineating", 3
_CATCHMENT_IDS = ("FEATUREID", "NHDPlusID", "COMID")
_FLOWLINE_IDS = ("COMID", "NHDPlusID")
_LINKS = ("DnHydroseq", "toCOMID", "ToNode")
_MINOR_PATH = 2  # NHDPlus's Divergence code
_JOIN_FIX = "Use NHDFlowline_Network, or join the table PlusFlowlineVAA to the flowlines."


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
    areas = read_layer(catchments, likely=["FEATUREID", "GRIDCODE"])
    lines = read_layer(
        flowlines if flowlines is not None else _beside(catchments), "line", likely=_LINKS
    )
    advance(_LABEL, 1, _STEPS)
    crs, polygons = areas.crs, areas.shapes()
    reaches = shapely.line_merge(lines.shapes(crs), directed=True)
    ids = _unique(lines, *_FLOWLINE_IDS)
    reach_of = ids.get_indexer(pd.Index(areas.numbers(areas.require(*_CATCHMENT_IDS))))
    if not (joined := reach_of >= 0).any():
        raise InputError(
            areas.where,
            f"no catchment has the id of a flowline in {lines.where}.",
            "Use catchments and flowlines from the same release and region of NHDPlus.",
        )
    unjoined, polygons, reach_of = polygons[~joined], polygons[joined], reach_of[joined]
    downstream = _downstream(lines, ids)
    local = np.bincount(reach_of, ground.ground_acres(polygons, crs), len(lines)).astype(float)
    acres = local.copy()
    looped = np.isin(np.arange(len(lines)), network.accumulate(downstream, acres))
    lines.refuse(looped, "the flowlines run in a loop", "Correct which one each drains to.")

    given = shapely.points(*outlets.located(crs))
    nearby = _nearby(outlets, given, reaches, acres, polygons, reach_of, crs, snap_m)
    snapped = snap(outlets, nearby, downstream, acres, stream_acres)
    basin = network.basins(downstream, snapped.nodes)
    advance(_LABEL, 2, _STEPS)

    taken = reaches[snapped.nodes]
    along = shapely.line_locate_point(taken, given, normalized=True)
    for at, node in enumerate(snapped.nodes):
        snapped.warnings[at] += _remarks(
            local[node], acres[node], along[at], snapped.distance_m[at], snap_m
        )
    counted = basin[reach_of] >= 0
    members = Zones(
        areas.where, outlets.names, basin[reach_of][counted].astype(np.intp), polygons[counted]
    )
    beside = np.unique(shapely.STRtree(members.shapes).query(unjoined, predicate="intersects")[0])
    if len(beside):
        warn(
            f"{areas.where}: {acres_text(ground.ground_acres(unjoined[beside], crs).sum())} beside "
            f"or inside the watersheds have no flowline, as closed sinks do, and are left out "
            f"({areas.features(np.flatnonzero(~joined)[beside].tolist())})."
        )
    incomplete = _missing_upstream(lines, downstream)
    basins = Basins(
        where=areas.where,
        crs=crs,
        shapes=members.dissolved(),
        below=network.outlets_below(downstream, basin, snapped.nodes),
        points=shapely.line_interpolate_point(taken, along, normalized=True),
        moved_m=snapped.distance_m,
        cut_off=np.isin(np.arange(len(outlets)), basin[incomplete]),
        cut_off_text=f"reaches the edge of {lines.where}, where streams enter from outside",
        warnings=snapped.warnings,
        streams=reaches[basin >= 0],
    )
    advance(_LABEL, _STEPS, _STEPS)
    return basins


def _beside(catchments: LayerLike) -> LayerLike:
    """Return the file of the catchments, if it can hold the flowlines too."""
    if not isinstance(catchments, pd.DataFrame):
        source = parse_source(catchments)
        if source.path.suffix.lower() in CONTAINERS:
            return replace(source, layer=None)
    raise InputError("--catchments", "catchments need their flowlines.", "Give --flowlines.")


def _unique(lines: Layer, *fields: str) -> "pd.Index[float]":
    field = lines.require(*fields, fix=_JOIN_FIX)
    values = pd.Index(lines.numbers(field))
    marked = values.duplicated() | values.isna()
    lines.refuse(marked, f"its {field} is empty or repeated", "Give each flowline once.")
    return values


def _downstream(lines: Layer, ids: "pd.Index[float]") -> Nodes:
    """Return the flowline that each drains to. At a divergence, the main path takes all."""
    field = lines.require(*_LINKS, fix=_JOIN_FIX)
    target = pd.Index(lines.numbers(field))
    if field == lines.find("DnHydroseq"):
        below = _unique(lines, "Hydroseq").get_indexer(target)
    elif field == lines.find("toCOMID"):
        below = ids.get_indexer(target)
    else:
        order = np.argsort(_minor(lines), kind="stable")
        nodes, first = np.unique(lines.numbers("FromNode")[order], return_index=True)
        found = pd.Index(nodes).get_indexer(target)
        below = np.where((found >= 0) & target.notna(), order[first][found], -1)
    return np.where(below < 0, np.arange(len(lines)), below).astype(np.int32)


def _minor(lines: Layer) -> Mask:
    if not lines.find("Divergence"):
        return np.zeros(len(lines), dtype=bool)
    return np.asarray(lines.numbers("Divergence") == _MINOR_PATH)


def _missing_upstream(lines: Layer, downstream: Nodes) -> Mask:
    """Return the flowlines with a stream above them that the layer does not hold."""
    flows = downstream != np.arange(len(lines))
    missing = np.zeros(len(lines), dtype=bool)
    if lines.find("StartFlag"):
        fed = np.isin(np.arange(len(lines)), downstream[flows])
        missing |= (lines.numbers("StartFlag") == 0) & ~fed & ~_minor(lines)
    # A clipped side stream shows as a drainage area that the flowlines above cannot explain.
    whole_field, own_field = lines.find("DivDASqKM"), lines.find("AreaSqKM")
    if whole_field and own_field:
        whole = lines.numbers(whole_field)
        above = np.bincount(downstream[flows], whole[flows], len(lines))
        missing |= whole - lines.numbers(own_field) - above > 0.01 * whole + 0.01
    return missing


def _nearby(
    outlets: Outlets,
    points: Shapes,
    reaches: Shapes,
    acres: Array,
    polygons: Shapes,
    reach_of: Indices,
    crs: CRS,
    snap_m: float,
) -> list[Nearby]:
    """Return the flowlines in reach of each outlet, or else that of the catchment it is in."""
    reach_tree, polygon_tree = shapely.STRtree(reaches), shapely.STRtree(polygons)
    faults, nearby = Faults(), []
    for at, point in enumerate(points):
        if not len(holding := polygon_tree.query(point, predicate="intersects")):
            faults.add(
                outlets.place(at),
                "it is in no catchment that has a flowline.",
                "Check that lon and lat are not swapped, and that a longitude west is negative.",
            )
            continue
        metres = np.array(ground.metres_per_unit(crs, point.x, point.y))
        found = reach_tree.query(point, predicate="dwithin", distance=snap_m / metres.min())
        nodes = np.union1d(found[acres[found] > 0], reach_of[holding])
        flat = shapely.transform(np.append(reaches[nodes], point), metres.__mul__)
        distance_m = shapely.distance(flat[:-1], flat[-1])
        kept = distance_m <= snap_m
        kept = kept if kept.any() else np.isin(nodes, reach_of[holding])
        nearby.append(Nearby.of(nodes[kept], distance_m[kept]))
    faults.raise_any()
    return nearby


def _remarks(
    local_acres: float, total_acres: float, along: float, moved_m: float, snap_m: float
) -> list[str]:
    remarks = []
    if moved_m > snap_m:
        remarks.append(
            f"No flowline is within {snap_m:g} m, so the outlet took that of the catchment it is "
            f"in, {moved_m:,.0f} m away. Its own stream may be too small for NHDPlus."
        )
    if (surplus := (1 - along) * local_acres) > OVERSTATED * total_acres:
        remarks.append(
            f"A whole catchment overstates the area: the outlet is {along:.0%} of the way down its "
            f"flowline, so roughly {acres_text(surplus)} lie below it. A DEM would split it."
        )
    return remarks
