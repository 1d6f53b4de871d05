"""Reads and checks the class, segment and cover layers of a tally."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import geopandas as gpd
import shapely
from affine import Affine

from gis import ground
from gis.land.covers import ClassifiedRaster, CoverRaster, PercentRaster
from gis.land.legends import Legend, built_in_legends, read_legend
from gis.land.tiles import Layers
from gis.layers import Layer, LayerLike, LayersLike, each_of, read_layer
from gis.overlay import Zones
from gis.rasters import Grid, is_raster, open_raster
from gis.sources import Source, parse_source
from stpm.support.errors import Faults, InputError, listing
from stpm.support.provenance import warn
from stpm.support.tables import key_of

_NOMINAL_CELL_M = 2.0  # with no raster, this sets only the size of a tile


@dataclass(frozen=True)
class Request:
    """The layers and names of a tally, as the user gave them."""

    cover: LayersLike
    legend: str | Path | None = None
    default_cover: str | None = None
    classes: LayersLike = ()
    default_class: str | None = None
    segments: LayersLike = ()
    default_segment: str | None = None


class Spelling:
    """Gives a name the spelling that it first had, in whichever layer that was."""

    def __init__(self) -> None:
        self.seen: dict[str, str] = {}

    def __call__(self, name: str) -> str:
        return self.seen.setdefault(key_of(name), " ".join(name.split()))

    def given(self, name: str | None) -> str | None:
        return self(name) if name and name.strip() else None


@dataclass(frozen=True)
class Inputs:
    layers: Layers
    default_class: str | None
    default_segment: str | None
    segmented: bool
    order: Sequence[str]
    """Every class, segment and cover, in the order in which rows should list them."""


def read_inputs(request: Request, areas: Layer) -> Inputs:
    """Read every layer near `areas`, into the CRS of the cover raster if there is one."""
    faults, classes, segments, covers = Faults(), Spelling(), Spelling(), Spelling()
    sources = [
        each if isinstance(each, gpd.GeoDataFrame) else parse_source(each)
        for each in each_of(request.cover)
    ]
    if not sources:
        raise InputError(
            "--cover", "no cover layer was given.", "Name a raster or a polygon layer."
        )
    rasters = _read_rasters(sources, request.legend, covers)
    grid = next((each.raster.grid for each in rasters.values()), None) or _nominal_grid(areas)
    _require_overlap(list(rasters.values()), areas)

    def read(source: LayerLike, field: str, spelling: Spelling) -> list[Zones]:
        with faults.catching():
            layer = read_layer(source, within=areas.extent(), likely=[field])
            if not len(layer):
                warn(f"{layer.where}: none of its polygons is near {areas.where}.")
            zones = Zones.of(layer.where, layer.names(field), layer.shapes(grid.crs))
            return [replace(zones, names=[spelling(name) for name in zones.names])]
        return []

    class_zones = [z for each in each_of(request.classes) for z in read(each, "class", classes)]
    segment_zones = [
        z for each in each_of(request.segments) for z in read(each, "segment", segments)
    ]
    steps: list[Zones | CoverRaster] = []
    for at, source in enumerate(sources):
        steps += [rasters[at]] if at in rasters else read(source, "cover", covers)
    default_class = classes.given(request.default_class)
    default_segment = segments.given(request.default_segment)
    default_cover = covers.given(request.default_cover)
    if default_class is None and not each_of(request.classes):
        faults.add("--default-class", "the land has no class.", "Give this option or --classes.")
    faults.raise_any()
    _check_order(steps, default_cover)
    return Inputs(
        Layers(grid, class_zones, segment_zones, steps, default_cover),
        default_class,
        default_segment,
        segmented=bool(segment_zones or default_segment),
        order=[name for each in (classes, segments, covers) for name in each.seen.values()],
    )


def _read_rasters(
    sources: Sequence[LayerLike], legend: str | Path | None, spelling: Spelling
) -> dict[int, CoverRaster]:
    rasters: dict[int, CoverRaster] = {}
    classified: Source | None = None
    for at, source in enumerate(sources):
        if not (isinstance(source, Source) and is_raster(source)):
            continue
        raster = open_raster([source], on=next((each.raster for each in rasters.values()), None))
        if source.name is not None:
            rasters[at] = PercentRaster(raster, spelling(source.name))
        elif legend is None:
            raise InputError(
                str(source),
                "a classified raster needs a legend.",
                f"Give --legend: a table, or one of {listing(built_in_legends())}. If the raster "
                f"holds the percentage of one cover, write COVER={source}.",
            )
        elif classified:
            raise InputError(
                str(source),
                f"this is a second classified raster, after {classified}.",
                "If they are tiles, put them in one folder and name the folder.",
            )
        else:
            classified = source
            rasters[at] = ClassifiedRaster(raster, _respelled(read_legend(legend), spelling))
    if legend is not None and not classified:
        raise InputError(
            "--legend",
            "there is no classified raster for it to describe.",
            "Leave it out; or, if a raster is classified, name it with no COVER= before it.",
        )
    return rasters


def _respelled(legend: Legend, spelling: Spelling) -> Legend:
    fractions = {
        value: {spelling(name): share for name, share in split.items()}
        for value, split in legend.fractions.items()
    }
    return Legend(legend.where, fractions)


def _nominal_grid(areas: Layer) -> Grid:
    size = _NOMINAL_CELL_M / ground.nominal_metres(areas.crs)
    west, _, _, north = areas.extent()[1]
    return Grid(areas.crs, Affine(size, 0, west, 0, -size, north))


def _require_overlap(rasters: Sequence[CoverRaster], areas: Layer) -> None:
    for raster in (each.raster for each in rasters):
        reach = ground.transformer(areas.crs, raster.grid.crs).transform_bounds(*areas.extent()[1])
        if not shapely.box(*raster.grid.bounds(raster.window)).intersects(shapely.box(*reach)):
            raise InputError(
                raster.where,
                f"the raster is nowhere near {areas.where}.",
                "Check that it is the right file, and that each has the right CRS.",
            )


def _check_order(steps: Sequence[Zones | CoverRaster], default_cover: str | None) -> None:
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
            _check_legend(legend, earlier)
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
                f"nothing names the part of a cell {remainder}.",
                "Give --default-cover, or another cover layer after this one.",
            )


def _check_legend(legend: Legend, earlier: dict[str, Zones | PercentRaster]) -> None:
    for cover, layer in earlier.items():
        shares = [split[cover] for split in legend.fractions.values() if split.get(cover)]
        if shares and isinstance(layer, PercentRaster):
            _refuse_second_share(cover, layer, f"the legend {legend.where}")
        elif isinstance(layer, Zones) and any(share < 1 for share in shares):
            warn(
                f"{layer.where} maps '{cover}', and the legend {legend.where} estimates more of it "
                "on the ground in between. If the layer is complete, that counts it twice: use a "
                "legend without that cover."
            )


def _refuse_second_share(cover: str, first: Zones | PercentRaster | None, second: str) -> None:
    if isinstance(first, PercentRaster):
        raise InputError(
            first.raster.where,
            f"it gives the percentage of '{cover}', and {second} would add more of it.",
            f"Measure that cover once. The built-in legends are {listing(built_in_legends())}.",
        )
