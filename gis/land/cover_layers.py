"""Opens the cover rasters of a tally, and checks that the cover layers fit together."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from gis.land.class_names import check_legend, class_names
from gis.land.covers import ClassifiedRaster, CoverRaster, PercentRaster
from gis.land.legends import Legend, built_in_legends, read_legend
from gis.layers import LayerLike
from gis.overlay import Zones
from gis.rasters import is_raster, open_raster
from gis.sources import Source
from gis.spelling import Spelling
from stpm.support.errors import InputError, listing
from stpm.support.provenance import warn


def read_cover_rasters(
    sources: Sequence[LayerLike], legend: str | Path | None, spelling: Spelling
) -> dict[int, CoverRaster]:
    """Return the rasters among the cover layers, by their place in the order of priority."""
    rasters: dict[int, CoverRaster] = {}
    classified: Source | None = None
    for at, source in enumerate(sources):
        if not (isinstance(source, Source) and is_raster(source)):
            continue
        raster = open_raster([source])
        if source.name is not None:
            rasters[at] = PercentRaster(raster, spelling(source.name))
            if 0 in raster.no_data:
                warn(
                    f"{source} names 0 as its no-data value, and those cells are read as 0% "
                    f"{source.name}. Check that it was not clipped inside the watersheds."
                )
        elif legend is None:
            raise InputError(
                str(source),
                "a classified raster needs a legend.",
                f"Give `legend`: a table, or one of {listing(built_in_legends())}. If the raster "
                f"holds the percentage of one cover, write COVER={source}.",
            )
        elif classified:
            raise InputError(
                str(source),
                f"this is a second classified raster, after {classified}.",
                "If they are tiles, put them in one folder and give the folder's path.",
            )
        else:
            classified = source
            read = _respelled(read_legend(legend), spelling)
            check_legend(class_names(raster), read, raster.where)
            read.note_assumption()
            rasters[at] = ClassifiedRaster(raster, read)
    if legend is not None and not classified:
        raise InputError(
            "legend",
            "there is no classified raster for it to describe.",
            "Leave it out; or, if a raster is classified, name it with no COVER= before it. In a "
            "GeoPackage that also holds polygons, name the raster as FILE/LAYER.",
        )
    return rasters


def _respelled(legend: Legend, spelling: Spelling) -> Legend:
    fractions = {
        value: {spelling(name): share for name, share in split.items()}
        for value, split in legend.fractions.items()
    }
    return replace(legend, fractions=fractions)


def check_order(steps: Sequence[Zones | CoverRaster], default_cover: str | None) -> None:
    """Refuse covers that would count ground twice, or that leave part of every cell unnamed."""
    earlier: dict[str, Zones | PercentRaster] = {}
    for at, step in enumerate(steps):
        last = at == len(steps) - 1
        if isinstance(step, Zones):
            earlier |= dict.fromkeys(step.names, step)
            continue
        if isinstance(step, PercentRaster):
            _refuse_second_share(step.cover, earlier.get(step.cover), step.raster.where)
            earlier[step.cover] = step
            where, remainder = step.raster.where, f"that is not {step.cover}"
        else:
            legend = step.legend
            _check_overlap(legend, earlier)
            partial = [f"{value:g}" for value in legend.fractions if legend.settled(value) < 1]
            if not partial and not last:
                raise InputError(
                    step.raster.where,
                    "its legend gives every cell a cover, so the layers after it would be unused.",
                    "Put this raster last: earlier cover layers take priority.",
                )
            if not partial:
                continue
            where, remainder = legend.where, f"that its fractions leave (in {listing(partial)})"
        if last and default_cover is None:
            raise InputError(
                where,
                f"no cover is given for the part of a cell {remainder}.",
                "Give `default_cover`, or another cover layer after this one.",
            )


def _check_overlap(legend: Legend, earlier: dict[str, Zones | PercentRaster]) -> None:
    for cover, layer in earlier.items():
        shares = [split[cover] for split in legend.fractions.values() if split.get(cover)]
        if shares and isinstance(layer, PercentRaster):
            _refuse_second_share(cover, layer, f"the legend {legend.where}")
        elif isinstance(layer, Zones) and any(share < 1 for share in shares):
            warn(
                f"{layer.where} maps '{cover}', and the legend {legend.where} also estimates that "
                "cover outside the layer's polygons. If the layer is complete, the cover is "
                "counted twice: use a legend without that cover."
            )


def _refuse_second_share(cover: str, first: Zones | PercentRaster | None, second: str) -> None:
    if isinstance(first, PercentRaster):
        raise InputError(
            first.raster.where,
            f"it gives the percentage of '{cover}', and {second} would add more of it.",
            f"Measure that cover once. The built-in legends are {listing(built_in_legends())}.",
        )
