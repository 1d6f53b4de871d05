from pathlib import Path
from typing import Annotated

from typer import Option


def delineate(
    *,
    dem: Annotated[
        list[str] | None,
        Option(
            metavar="FILE",
            help="A digital elevation model (DEM), in any vertical unit. For tiles, repeat this "
            "or name their folder.",
        ),
    ] = None,
    flow_direction: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="A D8 flow direction grid or its tiles, in place of a DEM."),
    ] = None,
    d8_codes: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="That grid's direction codes: esri, whitebox or taudem.  [default: the best fit]",
        ),
    ] = None,
    catchments: Annotated[
        str | None,
        Option(
            metavar="LAYER",
            help="NHDPlus catchments, in place of a grid. For NHDPlus HR, give the geodatabase or "
            "GeoPackage.",
        ),
    ] = None,
    flowlines: Annotated[
        str | None,
        Option(
            metavar="LAYER", help="The NHDPlus flowlines, if they are not in the catchments' file."
        ),
    ] = None,
    outlets: Annotated[
        str | None,
        Option(
            metavar="FILE",
            help="The outlets: points with a field `tributary`, or a table `tributary,lon,lat`. "
            "Add `expected_acres` for any outlet at a confluence. With --outfalls, outlets "
            "are optional.",
        ),
    ] = None,
    out: Annotated[
        Path, Option(metavar="FILE.gpkg", help="The GeoPackage to write the watersheds to.")
    ],
    streams: Annotated[
        str | None,
        Option(
            metavar="LAYER",
            help="Stream lines to burn into the DEM, for channels and culverts that it misses.",
        ),
    ] = None,
    burn_depth: Annotated[
        float, Option(metavar="DEPTH", help="How deep to burn them, in the DEM's vertical unit.")
    ] = 10.0,
    breach_m: Annotated[
        float,
        Option(
            metavar="METERS",
            help="Breach road fills that dam a stream, if they are up to this wide.",
        ),
    ] = 0.0,
    pipes: Annotated[
        str | None,
        Option(
            metavar="LAYER",
            help="Storm sewers and culverts, as lines. Water that reaches an inlet goes to the "
            "pipe's end, whatever the terrain. It needs a DEM or a D8 grid.",
        ),
    ] = None,
    inlets: Annotated[
        str | None,
        Option(
            metavar="LAYER",
            help="The points where water enters the pipes.  [default: every vertex]",
        ),
    ] = None,
    outfalls: Annotated[
        str | None,
        Option(
            metavar="LAYER",
            help="The outfalls, as points. Their catchments are written as a second layer, `ms4`. "
            "With no --outlets, they are the watersheds too.",
        ),
    ] = None,
    join_m: Annotated[
        float, Option(metavar="METERS", help="The widest gap across which pipes are joined.")
    ] = 1.0,
    sewersheds: Annotated[
        list[str] | None,
        Option(
            metavar="LAYER",
            help="Polygons that drain to the outlet named in their field `tributary`, whatever "
            "the terrain. One that names no outlet is left out. Repeatable, in order of "
            "priority.",
        ),
    ] = None,
    snap_m: Annotated[
        float,
        Option(
            metavar="METERS",
            help="How far an outlet may move to reach the nearest stream. With 0, it keeps its "
            "own cell.",
        ),
    ] = 100.0,
    stream_acres: Annotated[
        float, Option(metavar="ACRES", help="The minimum drainage area that counts as a stream.")
    ] = 20.0,
) -> None:
    """Draw the watershed of each outlet or outfall from a DEM, a D8 grid or NHDPlus.

    A LAYER is [NAME=]FILE[/LAYER][#FIELD], as in city.gdb/sewersheds#SUBSHED. For pipes, inlets
    and outfalls, #FIELD=A,B selects features, as in storm.gpkg/structures#Type=2,8.
    """
    from gis.watersheds.delineation import delineate_watersheds
    from gis.watersheds.request import Request
    from tributaries.maps import files
    from tributaries.maps.watersheds import check_map, show_watersheds, write_geopackage
    from tributaries.terminal import say, show_notes

    files.require_suffix(out, ".gpkg")
    request = Request(
        dem=dem or None,
        flow_direction=flow_direction or None,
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
        sewersheds=sewersheds or [],
        snap_m=snap_m,
        stream_acres=stream_acres,
    )
    options = {"outlets": outlets, **vars(request)}
    with files.recording_as_options(options) as provenance:
        result = delineate_watersheds(outlets, request)
        drawn = check_map(result, provenance)
    with files.writing("delineate", out, drawn, provenance, options) as path:
        write_geopackage(path, result, provenance)
    show_watersheds(result)
    show_notes(provenance)
    say(f"\nThe watersheds are in {out}; check them on {files.map_path('delineate', out)}")
