"""From outlets to a layer of watersheds, with a warning wherever the answer is in doubt."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import shapely

from gis import ground
from gis.ground import Shapes
from gis.layers import LayerLike, LayersLike, each_of, read_layer
from gis.overlay import acres_text, largest_first
from gis.rasters import open_raster
from gis.sources import parse_source
from gis.watersheds import grids, network, terrain
from gis.watersheds.basins import Basins
from gis.watersheds.catchments import catchment_basins
from gis.watersheds.outlets import Outlets, read_outlets
from gis.watersheds.sewersheds import Overruled, apply_sewersheds
from gis.watersheds.snapping import TOLERANCE
from stpm.support.errors import Faults
from stpm.support.provenance import warn

MAX_SNAP_M = 2_000

RasterLike = str | Path | Sequence[str | Path]


@dataclass(frozen=True)
class Request:
    """The layers and settings of a delineation, as the user gave them."""

    dem: RasterLike | None
    flow_direction: RasterLike | None
    catchments: LayerLike | None
    flowlines: LayerLike | None
    streams: LayerLike | None
    burn_depth: float
    pipes: LayerLike | None
    sewersheds: LayersLike
    snap_m: float
    stream_acres: float


@dataclass(frozen=True)
class Delineation:
    """The watersheds, and what a check map shows beside them, all in one CRS."""

    watersheds: gpd.GeoDataFrame
    given: Shapes
    snapped: Shapes
    streams: Shapes
    piped_in: Shapes
    left_out: Shapes


def delineate(
    outlets: LayerLike,
    *,
    dem: RasterLike | None = None,
    flow_direction: RasterLike | None = None,
    catchments: LayerLike | None = None,
    flowlines: LayerLike | None = None,
    streams: LayerLike | None = None,
    burn_depth: float = 10.0,
    pipes: LayerLike | None = None,
    sewersheds: LayersLike = (),
    snap_m: float = 100.0,
    stream_acres: float = 20.0,
) -> gpd.GeoDataFrame:
    """Return each outlet's watershed, less the watersheds of any outlets upstream of it.

    `outlets` is a table `tributary,lon,lat[,expected_acres]` or a layer of points. Give one of
    `dem`, `flow_direction` (Esri D8) or NHDPlus `catchments` with their `flowlines`. A grid may be
    a file, a list of tiles or a folder of them.

    `streams` are burned into a DEM by `burn_depth`, in its own vertical unit. `pipes` are lines
    that carry the water at their first point to their last. `sewersheds` are polygons that drain
    to the outlet named in their field `tributary`, whatever the terrain.

    An outlet moves to the nearest stream within `snap_m` metres that drains `stream_acres` or
    more, or to the one that best fits its expected area. The column `warning` holds any doubts.
    """
    request = Request(
        dem=dem,
        flow_direction=flow_direction,
        catchments=catchments,
        flowlines=flowlines,
        streams=streams,
        burn_depth=burn_depth,
        pipes=pipes,
        sewersheds=sewersheds,
        snap_m=snap_m,
        stream_acres=stream_acres,
    )
    return delineate_watersheds(outlets, request).watersheds


def delineate_watersheds(source: LayerLike, request: Request) -> Delineation:
    _check(request)
    outlets = read_outlets(source)
    sheds = [read_layer(each, likely=["tributary"]) for each in each_of(request.sewersheds)]
    for layer in sheds:
        layer.names("tributary", blanks=True)  # a missing field is refused before the slow work
    basins = _basins(outlets, request)
    piped = apply_sewersheds(basins.shapes, outlets.names, basins.crs, sheds)
    return Delineation(
        _table(outlets, basins, piped, sewered=bool(sheds) or request.pipes is not None),
        given=shapely.points(*outlets.located(basins.crs)),
        snapped=basins.points,
        streams=basins.streams,
        piped_in=piped.gained,
        left_out=piped.left_out,
    )


def _check(request: Request) -> None:
    faults = Faults()
    if (
        sum(each is not None for each in (request.dem, request.flow_direction, request.catchments))
        != 1
    ):
        faults.add(
            "delineate",
            "it needs exactly one source of drainage.",
            "Give --dem, --flow-direction or --catchments.",
        )
    if request.streams is not None and request.dem is None:
        faults.add("--streams", "only a DEM can be burned.", "Leave it out, or use --dem.")
    if request.flowlines is not None and request.catchments is None:
        faults.add("--flowlines", "they go with --catchments.", "To burn a DEM, use --streams.")
    if request.pipes is not None and request.catchments is not None:
        faults.add("--pipes", "they need a grid.", "With catchments, use --sewersheds.")
    for option, value, most in (
        ("--snap-m", request.snap_m, MAX_SNAP_M),
        ("--burn-depth", request.burn_depth, 10_000),
        ("--stream-acres", request.stream_acres, 10_000_000),
    ):
        if not 0 <= value <= most:
            faults.add(option, f"{value:g} is out of range.", f"Give a number from 0 to {most:,}.")
    faults.raise_any()


def _basins(outlets: Outlets, request: Request) -> Basins:
    snapping = {"snap_m": request.snap_m, "stream_acres": request.stream_acres}
    if request.catchments is not None:
        return catchment_basins(request.catchments, request.flowlines, outlets, **snapping)
    files = each_of(request.flow_direction if request.dem is None else request.dem)
    raster = open_raster([parse_source(each) for each in files])
    terrain.require_size(raster)
    grids.require_on_grid(outlets, raster)
    extent = (raster.grid.crs, raster.grid.bounds(raster.window))
    streams, pipes = (
        None if each is None else read_layer(each, "line", within=extent)
        for each in (request.streams, request.pipes)
    )
    if request.dem is None:
        routing = grids.route_directions(raster)
    else:
        routing = grids.route_dem(raster, streams, request.burn_depth)
    return grids.grid_basins(raster, routing, outlets, pipes=pipes, **snapping)


def _table(
    outlets: Outlets, basins: Basins, piped: Overruled, *, sewered: bool
) -> gpd.GeoDataFrame:
    acres = ground.ground_acres(piped.shapes, basins.crs)
    total = network.with_upstream(acres, basins.below)
    cut_off = network.with_upstream(basins.cut_off.astype(float), basins.below) > 0
    texts = []
    for at, name in enumerate(outlets.names):
        doubts = list(basins.warnings[at])
        if cut_off[at]:
            which = "The watershed" if basins.cut_off[at] else "A watershed upstream"
            doubts.append(f"{which} {basins.cut_off_text}, so land may be missing.")
        doubts += _surprise(
            acres[at], total[at], outlets.expected_acres[at], cut_off=cut_off[at], sewered=sewered
        )
        if elsewhere := piped.left_out_to[at]:
            doubts.append(
                f"Sewers carry {acres_text(sum(elsewhere.values()))} to no outlet here, and that "
                f"land is left out: {largest_first(elsewhere)}."
            )
        doubts += _bypassed(at, acres[at], basins, piped, outlets.names)
        if not acres[at]:
            doubts.append("No land is left to it, apart from that of any outlet upstream.")
        for doubt in doubts:
            warn(f"{name}: {doubt}")
        texts.append(" ".join(doubts))
    lon, lat = shapely.get_coordinates(
        ground.reproject(basins.points, basins.crs, ground.LON_LAT)
    ).T
    columns = {
        "tributary": outlets.names,
        "acres": acres,
        "total_acres": total,
        "downstream": [outlets.names[at] if at >= 0 else "" for at in basins.below],
        "expected_acres": outlets.expected_acres,
        "piped_in_acres": ground.ground_acres(piped.gained, basins.crs),
        "piped_out_acres": piped.lost_acres,
        "left_out_acres": ground.ground_acres(piped.left_out, basins.crs),
        "lon": lon,
        "lat": lat,
        "moved_m": basins.moved_m,
        "warning": texts,
    }
    return gpd.GeoDataFrame(columns, geometry=piped.shapes, crs=basins.crs)


def _bypassed(
    at: int, acres: float, basins: Basins, piped: Overruled, names: Sequence[str]
) -> list[str]:
    """Describe land lost to an outlet downstream, whose sewersheds may only name the stream."""
    moved, taken, below = piped.moved_to[at], {}, int(basins.below[at])
    while moved and below >= 0:
        if below in moved:
            taken[names[below]] = moved[below]
        below = int(basins.below[below])
    if sum(taken.values()) <= TOLERANCE * acres:
        return []
    return [
        f"Sewersheds take its land to an outlet downstream: {largest_first(taken)}. If their "
        "pipes discharge above this outlet, give them its name."
    ]


def _surprise(
    own: float, total: float, expected: float, *, cut_off: bool, sewered: bool
) -> list[str]:
    """Describe an area that fits the expected one neither with nor without the outlets upstream."""
    found = min(own, total, key=lambda acres: abs(acres - expected))
    if math.isnan(expected) or abs(found / expected - 1) <= TOLERANCE:
        return []
    if found < expected and cut_off:
        cause = "The likely cause is the land beyond the edge of the data."
    elif not 1 / 3 < found / expected < 3:
        cause = "No stream in reach is of that size: check the outlet's place on the map."
    elif sewered:
        cause = "Check the sewers along its divide, and the outlet's place, on the map."
    else:
        way = "out of" if found > expected else "into"
        cause = (
            f"In a town the likely cause is sewers that carry water {way} it: give --sewersheds."
        )
    side = "above" if found > expected else "below"
    return [
        f"The area, {acres_text(found)}, is {abs(found / expected - 1):.0%} {side} the expected "
        f"{acres_text(expected)}. {cause}"
    ]
