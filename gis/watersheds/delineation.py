"""From outlets or outfalls to a layer of watersheds."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import geopandas as gpd
import numpy as np
import shapely

from gis.ground import Shapes
from gis.layers import Layer, LayerLike, LayersLike, each_of, read_layer
from gis.rasters import open_raster
from gis.sources import parse_source
from gis.watersheds import grids, placing, routing
from gis.watersheds.backdrop import Backdrop, backdrop
from gis.watersheds.basins import Basins
from gis.watersheds.catchments import catchment_basins
from gis.watersheds.cells import Cells
from gis.watersheds.outfalls import ms4_table, outfall_basins
from gis.watersheds.outlets import Outlets, read_outlets
from gis.watersheds.request import D8_PROGRAMS, RasterLike, Request, check_request
from gis.watersheds.results import watershed_table
from gis.watersheds.routing import Routing
from gis.watersheds.sewers.building import build_sewers
from gis.watersheds.sewers.layers import read_sewers
from gis.watersheds.sewersheds import apply_sewersheds


def _no_shapes() -> Shapes:
    return np.empty(0, dtype=object)


@dataclass(frozen=True)
class Delineation:
    """The watersheds, and what a check map shows beside them, all in one CRS."""

    watersheds: gpd.GeoDataFrame
    given: Shapes
    snapped: Shapes
    streams: Shapes
    piped_in: Shapes
    left_out: Shapes
    ms4: gpd.GeoDataFrame | None = None
    """The catchment of each outfall, if outfalls were given."""
    backdrop: Backdrop | None = None
    pipes: Shapes = field(default_factory=_no_shapes)
    inlets: Shapes = field(default_factory=_no_shapes)
    road_fills: Shapes = field(default_factory=_no_shapes)
    breaches: Shapes = field(default_factory=_no_shapes)


def delineate(
    outlets: LayerLike | None = None,
    *,
    dem: RasterLike | None = None,
    flow_direction: RasterLike | None = None,
    d8_codes: str | None = None,
    catchments: LayerLike | None = None,
    flowlines: LayerLike | None = None,
    streams: LayerLike | None = None,
    burn_depth: float = 10.0,
    breach_m: float = 0.0,
    pipes: LayerLike | None = None,
    inlets: LayerLike | None = None,
    outfalls: LayerLike | None = None,
    join_m: float = 1.0,
    sewersheds: LayersLike = (),
    snap_m: float = 100.0,
    stream_acres: float = 20.0,
) -> gpd.GeoDataFrame:
    """Delineate each outlet's watershed, less those of any outlets upstream of it.

    Give one of `dem`, `flow_direction` and `catchments`. A layer is a GeoDataFrame, or is named
    ``[NAME=]FILE[/LAYER][#FIELD]``. A grid is a file, a list of tiles or a folder of them.

    Parameters
    ----------
    outlets
        A table ``tributary,lon,lat[,expected_acres]``, or a layer of points. Without it, the
        result has the catchment of each of the `outfalls`.
    dem
        A digital elevation model, in any vertical unit.
    flow_direction
        A grid of D8 flow directions.
    d8_codes
        Its direction codes: "esri", "whitebox" or "taudem". By default, those that fit it best.
    catchments, flowlines
        NHDPlus layers. The flowlines may be left out if they are in the catchments' file.
    streams, burn_depth
        Stream lines to burn into the DEM, and how deep, in the DEM's vertical unit.
    breach_m
        Breach road fills that dam a stream, if they are at most this many meters wide.
    pipes
        Storm sewers and culverts, as lines.
    inlets, outfalls
        Their structures, as points. ``#FIELD=A,B`` selects some of a layer's features. With no
        inlets, every vertex of a pipe is one.
    join_m
        The gap, in meters, across which pipes are joined.
    sewersheds
        Polygons that drain to the outlet named in their field ``tributary``, whatever the terrain.
    snap_m, stream_acres
        An outlet moves to the nearest stream within `snap_m` meters that drains `stream_acres` or
        more, or to the one that best fits its expected area. One on the end of a pipe stays there.

    Returns
    -------
    geopandas.GeoDataFrame
        A polygon for each outlet, with `tributary`, its own `acres`, `total_acres` with the
        watersheds upstream, the `downstream` outlet's name, and `expected_acres`. `piped_in_acres`,
        `piped_out_acres` and `left_out_acres` are the land that sewersheds moved. `lon` and `lat`
        locate the outlet after it was moved by `moved_m` meters. Any `warning` is also issued as an
        `InputWarning`.

    Examples
    --------
    On the synthetic terrain of `stpm example gis-prep gis-prep`, one stream drains to another:

    >>> import gis
    >>> watersheds = gis.delineate("gis-prep/outlets.csv", dem="gis-prep/dem.tif")
    >>> watersheds.set_index("tributary").loc["Spring Branch", "downstream"]
    'Mill Run'
    """
    request = Request(
        dem=dem,
        flow_direction=flow_direction,
        d8_codes=d8_codes,
        catchments=catchments,
        flowlines=flowlines,
        streams=streams,
        burn_depth=burn_depth,
        breach_m=breach_m,
        pipes=pipes,
        inlets=inlets,
        outfalls=outfalls,
        join_m=join_m,
        sewersheds=sewersheds,
        snap_m=snap_m,
        stream_acres=stream_acres,
    )
    return delineate_watersheds(outlets, request).watersheds


def delineate_watersheds(source: LayerLike | None, request: Request) -> Delineation:
    check_request(request, has_outlets=source is not None)
    outlets = None if source is None else read_outlets(source)
    sheds = [read_layer(each, likely=["tributary"]) for each in each_of(request.sewersheds)]
    for layer in sheds:
        layer.names("tributary", blanks=True)  # a missing field is refused before the slow work
    if request.catchments is None:
        return _on_grid(outlets, _route(outlets, request), sheds, request)
    assert outlets is not None
    snapping = {"snap_m": request.snap_m, "stream_acres": request.stream_acres}
    basins = catchment_basins(request.catchments, request.flowlines, outlets, **snapping)
    return _with_sewersheds(outlets, basins, sheds, piped=False)


def _route(outlets: Outlets | None, request: Request) -> Routing:
    files = each_of(request.flow_direction if request.dem is None else request.dem)
    raster = open_raster([parse_source(each) for each in files])
    cells, given = Cells.of(raster), np.empty((0, 2))
    if outlets is not None:
        placing.require_on_raster(outlets, raster)
        given = np.column_stack(outlets.located(cells.crs))
    extent, plan = (cells.crs, raster.grid.bounds(raster.window)), None
    if request.pipes is not None:
        layers = read_sewers(request.pipes, request.inlets, request.outfalls, extent)
        plan = partial(build_sewers, layers, cells, outlets=given, join_m=request.join_m)
    if request.dem is None:
        program = D8_PROGRAMS.get((request.d8_codes or "").lower())
        return routing.route_directions(
            cells, plan, program=program, stream_acres=request.stream_acres
        )
    streams = request.streams
    return routing.route_dem(
        cells,
        plan,
        streams=None if streams is None else read_layer(streams, "line", within=extent),
        burn_depth=request.burn_depth,
        breach_m=request.breach_m,
        stream_acres=request.stream_acres,
    )


def _on_grid(
    outlets: Outlets | None, routed: Routing, sheds: Sequence[Layer], request: Request
) -> Delineation:
    routing.show_progress(7)
    sewers, stream_acres, ms4 = routed.sewers, request.stream_acres, None
    if outlets is None:
        outfalls, basins, basin, _ = outfall_basins(routed, stream_acres)
        result = _with_sewersheds(outfalls, basins, sheds, piped=True)
        ms4 = ms4_table(result.watersheds, [""] * len(outfalls))
    else:
        place = partial(
            placing.place_outlets, outlets, snap_m=request.snap_m, stream_acres=stream_acres
        )
        basins, basin, _ = grids.grid_basins(routed, place, stream_acres)
        result = _with_sewersheds(outlets, basins, sheds, piped=sewers is not None)
        if request.outfalls is not None:
            outfalls, basins, _, nodes = outfall_basins(routed, stream_acres)
            receiving = [outlets.names[at] if at >= 0 else "" for at in basin[nodes]]
            ms4 = ms4_table(
                _with_sewersheds(outfalls, basins, [], piped=True).watersheds, receiving
            )
    standing, breached = grids.report_road_fills(routed, basin)
    result = replace(result, ms4=ms4, road_fills=standing, breaches=breached)
    if routed.terrain is not None:
        result = replace(result, backdrop=backdrop(routed.cells, routed.terrain, basin))
    if sewers is not None:
        result = replace(result, pipes=sewers.lines(), inlets=sewers.inlets())
    routing.show_progress(10)
    return result


def _with_sewersheds(
    outlets: Outlets, basins: Basins, sheds: Sequence[Layer], *, piped: bool
) -> Delineation:
    adjusted = apply_sewersheds(basins.shapes, outlets.names, basins.crs, sheds)
    return Delineation(
        watershed_table(outlets, basins, adjusted, sewered=piped or bool(sheds)),
        given=shapely.points(*outlets.located(basins.crs)),
        snapped=basins.points,
        streams=basins.streams,
        piped_in=adjusted.gained,
        left_out=adjusted.left_out,
    )
