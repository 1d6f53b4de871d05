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
        list[str] | None, Option(metavar="FILE", help="A D8 grid in Esri's codes, or its tiles.")
    ] = None,
    catchments: Annotated[str | None, Option(metavar="LAYER", help="NHDPlus catchments.")] = None,
    flowlines: Annotated[
        str | None,
        Option(metavar="LAYER", help="Their flowlines, if these are not in the same file."),
    ] = None,
    outlets: Annotated[
        str, Option(metavar="FILE", help="Points, or a table tributary,lon,lat[,expected_acres].")
    ],
    out: Annotated[Path, Option(metavar="FILE.gpkg", help="The watersheds to write.")],
    streams: Annotated[
        str | None, Option(metavar="LAYER", help="Lines to burn into the DEM.")
    ] = None,
    burn_depth: Annotated[
        float, Option(metavar="DEPTH", help="How deep, in the DEM's vertical unit.")
    ] = 10.0,
    pipes: Annotated[
        str | None,
        Option(metavar="LAYER", help="Lines that carry water from their start to their end."),
    ] = None,
    sewersheds: Annotated[
        list[str] | None,
        Option(
            metavar="LAYER",
            help="Polygons that drain to the outlet in their field `tributary`, whatever the "
            "terrain. Repeatable, in order of priority.",
        ),
    ] = None,
    snap_m: Annotated[
        float, Option(metavar="METRES", help="How far an outlet may move to reach a stream.")
    ] = 100.0,
    stream_acres: Annotated[
        float, Option(metavar="ACRES", help="The least drainage area that counts as a stream.")
    ] = 20.0,
) -> None:
    """Draw the watershed of each outlet from a DEM, a D8 grid or NHDPlus catchments.

    A LAYER is [NAME=]FILE[/LAYER][#FIELD], as in city.gdb/sewersheds#SUBSHED.
    """
    from gis.watersheds.delineation import Request, delineate_watersheds
    from stpm.support.provenance import recording
    from tributaries.maps import files
    from tributaries.maps.watersheds import check_map, geopackage, show_watersheds
    from tributaries.terminal import say, show_notes

    files.require_suffix(out, ".gpkg")
    request = Request(
        dem=dem or None,
        flow_direction=flow_direction or None,
        catchments=catchments,
        flowlines=flowlines,
        streams=streams,
        burn_depth=burn_depth,
        pipes=pipes,
        sewersheds=sewersheds or [],
        snap_m=snap_m,
        stream_acres=stream_acres,
    )
    with recording() as provenance:
        result = delineate_watersheds(outlets, request)
        drawn = check_map(result, provenance)
    options = {"outlets": outlets, **vars(request)}
    with files.writing("delineate", out, drawn, provenance, options) as path:
        path.write_bytes(geopackage(result, provenance))
    show_watersheds(result)
    show_notes(provenance)
    say(f"\nThe watersheds are in {out}; check them on {files.map_path('delineate', out)}")
