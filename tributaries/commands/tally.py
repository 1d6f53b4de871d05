from pathlib import Path
from typing import Annotated

from typer import Option

from tributaries.commands.named_values import NamedValues


def tally(
    *,
    watersheds: Annotated[
        str,
        Option(
            metavar="LAYER",
            help="Polygons with a field `tributary`. Those with the same name are merged.",
        ),
    ],
    classes: Annotated[
        list[str] | None,
        Option(
            metavar="LAYER",
            help="The regulatory classes: polygons with a field `class`, or a raster. Repeatable, "
            "in order of priority.",
        ),
    ] = None,
    default_class: Annotated[
        str | None, Option(metavar="NAME", help="The class of all other land.")
    ] = None,
    segments: Annotated[
        list[str] | None,
        Option(
            metavar="LAYER",
            help="The land segments: polygons with a field `segment`, or a raster. Repeatable, in "
            "order of priority.",
        ),
    ] = None,
    default_segment: Annotated[
        str | None, Option(metavar="NAME", help="The segment of all other land.")
    ] = None,
    cover: Annotated[
        list[str],
        Option(
            metavar="LAYER",
            help="The land cover: a classified raster, COVER=FILE for a raster of percentages, or "
            "polygons with a field `cover`. Repeatable; each layer takes its share of what "
            "the earlier ones left.",
        ),
    ],
    legend: Annotated[
        str | None,
        Option(
            metavar="FILE|NAME",
            help="The covers of the classified raster's values: a table `value,cover[,fraction]`, "
            "or nlcd, nlcd-pervious, chesapeake, ccap or worldcover.",
        ),
    ] = None,
    default_cover: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="The cover of the land that the cover layers leave. It never absorbs no-data.",
        ),
    ] = None,
    split: Annotated[
        list[str] | None,
        Option(
            metavar="COLUMN=LAYER",
            help="Split the land by a further layer, of polygons or a raster, and add a column "
            "for it, as in soil=soils.shp#hydgrpdcd. Repeatable, in order of priority.",
        ),
    ] = None,
    split_default: Annotated[
        list[str] | None,
        Option(
            metavar="COLUMN=NAME",
            help="The name of the land where a --split layer is blank or does not reach, as in "
            "soil=C.",
        ),
    ] = None,
    split_legend: Annotated[
        list[str] | None,
        Option(
            metavar="COLUMN=FILE",
            help="A table `value,COLUMN` that renames or merges a --split layer's values. COLUMN "
            "may also be class or segment.",
        ),
    ] = None,
    refine: Annotated[
        list[str] | None,
        Option(
            metavar="WHAT=COLUMN",
            help="Add a --split column to the names that a study uses. WHAT is class, segment or "
            'cover, or one name among them: turf=soil makes covers such as "turf B". '
            "Repeatable.",
        ),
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
    from tributaries.maps import files
    from tributaries.maps.land import check_map, show_land
    from tributaries.output.csv import write_csv
    from tributaries.terminal import say, show_notes

    files.require_suffix(out, ".csv")
    request = Request(
        cover=cover,
        legend=legend,
        default_cover=default_cover,
        classes=classes or [],
        default_class=default_class,
        segments=segments or [],
        default_segment=default_segment,
        split=NamedValues("--split", "soil=soils.shp#hydgrpdcd").all_by_name(split),
        split_default=NamedValues("--split-default", "soil=C").one_by_name(split_default),
        split_legend=NamedValues("--split-legend", "soil=groups.csv").one_by_name(split_legend),
        refine=NamedValues("--refine", "cover=soil").all_by_name(refine),
    )
    options = {"watersheds": watersheds, **vars(request)}
    with files.recording_as_options(options) as provenance:
        table, picture = tally_land(watersheds, request, scheduler=scheduler, pictured=True)
        drawn = check_map(picture, provenance)
    with files.writing("tally", out, drawn, provenance, options) as path:
        write_csv(table.assign(note=note) if (note := provenance.full_mark) else table, path)
    show_land(table)
    show_notes(provenance)
    say(f"\nThe land table is in {out}; check it on {files.map_path('tally', out)}")
