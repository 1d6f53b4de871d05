from pathlib import Path
from typing import Annotated

from typer import Option


def tally(
    *,
    watersheds: Annotated[str, Option(metavar="LAYER", help="Polygons with a field `tributary`.")],
    classes: Annotated[
        list[str] | None,
        Option(
            metavar="LAYER", help="Polygons with a field `class`. Repeatable, in order of priority."
        ),
    ] = None,
    default_class: Annotated[
        str | None, Option(metavar="NAME", help="The class of all other land.")
    ] = None,
    segments: Annotated[
        list[str] | None,
        Option(metavar="LAYER", help="Polygons with a field `segment`. Repeatable likewise."),
    ] = None,
    default_segment: Annotated[
        str | None, Option(metavar="NAME", help="The segment of all other land.")
    ] = None,
    cover: Annotated[
        list[str],
        Option(
            metavar="LAYER",
            help="A classified raster, COVER=FILE for a raster of percentages, or polygons with a "
            "field `cover`. Repeatable likewise.",
        ),
    ],
    legend: Annotated[
        str | None,
        Option(
            metavar="FILE|NAME",
            help="A table value,cover[,fraction], or nlcd, nlcd-pervious or chesapeake.",
        ),
    ] = None,
    default_cover: Annotated[
        str | None, Option(metavar="NAME", help="The cover of what the cover layers leave.")
    ] = None,
    out: Annotated[Path, Option(metavar="FILE.csv", help="The land table to write.")],
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Work on this dask.distributed cluster.")
    ] = None,
) -> None:
    """Measure each watershed's acres by class, segment and cover, for a study's land.csv.

    A LAYER is [NAME=]FILE[/LAYER][#FIELD]. NAME= gives one name to all of it, as in MS4=sheds.zip;
    #FIELD names the field to read, as in city.gdb/zoning#PERMIT.
    """
    from gis.land.inputs import Request
    from gis.land.tallying import tally_land
    from stpm.support.provenance import recording
    from tributaries.maps import files
    from tributaries.maps.land import check_map, show_land
    from tributaries.output.csv import write_csv
    from tributaries.terminal import say, show_notes

    files.require_suffix(out, ".csv")
    request = Request(
        cover, legend, default_cover, classes or [], default_class, segments or [], default_segment
    )
    with recording() as provenance:
        table, picture = tally_land(watersheds, request, scheduler=scheduler, pictured=True)
        drawn = check_map(table, picture, provenance)
    options = {"watersheds": watersheds, **vars(request)}
    with files.writing("tally", out, drawn, provenance, options) as path:
        write_csv(table, path, provenance)
    show_land(table)
    show_notes(provenance)
    say(f"\nThe land table is in {out}; check it on {files.map_path('tally', out)}")
