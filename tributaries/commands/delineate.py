from pathlib import Path
from typing import Annotated

from typer import Option


def delineate(
    *,
    dem: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="Elevations. For tiles, repeat it or name their folder."),
    ] = None,
    flow_direction: Annotated[
        list[str] | None, Option(metavar="FILE", help="A D8 grid, or its tiles.")
    ] = None,
    d8_codes: Annotated[
        str | None,
        Option(metavar="NAME", help="Its codes: esri, whitebox or taudem. Detected if left out."),
    ] = None,
    catchments: Annotated[str | None, Option(metavar="LAYER", help="NHDPlus catchments.")] = None,
    flowlines: Annotated[
        str | None,
        Option(metavar="LAYER", help="Their flowlines, if these are not in the same file."),
    ] = None,
    outlets: Annotated[
        str | None,
        Option(metavar="FILE", help="Points, or a table tributary,lon,lat[,expected_acres]."),
    ] = None,
    out: Annotated[Path, Option(metavar="FILE.gpkg", help="The watersheds to write.")],
    streams: Annotated[
        str | None, Option(metavar="LAYER", help="Lines to burn into the DEM.")
    ] = None,
    burn_depth: Annotated[
        float, Option(metavar="DEPTH", help="How deep, in the DEM's vertical unit.")
    ] = 10.0,
    breach_m: Annotated[
        float, Option(metavar="METERS", help="Breach road fills up to this wide.")
    ] = 0.0,
    pipes: Annotated[
        str | None, Option(metavar="LAYER", help="Storm sewers and culverts, as lines.")
    ] = None,
    inlets: Annotated[
        str | None,
        Option(metavar="LAYER", help="Points where water enters the pipes. If none, every vertex."),
    ] = None,
    outfalls: Annotated[
        str | None,
        Option(metavar="LAYER", help="Points whose catchments make up the MS4 area."),
    ] = None,
    join_m: Annotated[
        float, Option(metavar="METERS", help="The gap across which pipes are joined.")
    ] = 1.0,
    sewersheds: Annotated[
        list[str] | None,
        Option(
            metavar="LAYER",
            help="Polygons that drain to the outlet in their field `tributary`, whatever the "
            "terrain. Repeatable, in order of priority.",
        ),
    ] = None,
    snap_m: Annotated[
        float, Option(metavar="METERS", help="How far an outlet may move to reach a stream.")
    ] = 100.0,
    stream_acres: Annotated[
        float, Option(metavar="ACRES", help="The minimum drainage area that counts as a stream.")
    ] = 20.0,
) -> None:
    """Draw the watershed of each outlet or outfall from a DEM, a D8 grid or NHDPlus.

    A LAYER is [NAME=]FILE[/LAYER][#FIELD], as in city.gdb/sewersheds#SUBSHED. For pipes, inlets
    and outfalls, #FIELD=A,B selects features, as in storm.gpkg/structures#Type=2,8.
    """
    from gis.watersheds.delineation import Request, delineate_watersheds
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
