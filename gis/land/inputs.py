"""Reads and checks the layers of a tally."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from affine import Affine
from pyproj import CRS

from gis.grid import Grid
from gis.ground import nominal_meters, transformer
from gis.land.class_names import class_names
from gis.land.cover_layers import check_order, read_cover_rasters
from gis.land.covers import CoverRaster
from gis.land.legends import read_names, value_key
from gis.land.mesh import Lattice
from gis.land.splits import CLASS, COVER, SEGMENT, NamedRaster, Refinement, Split, unlisted
from gis.land.tiles import Layers
from gis.layers import Layer, LayerLike, LayersLike, each_of, read_layer
from gis.overlay import Zones
from gis.rasters import Raster, is_raster, open_raster
from gis.sources import Source, parse_source
from gis.spelling import Spelling
from gis.wording import CHECK_FILE_AND_CRS
from stpm.support.errors import ErrorList, InputError, in_words, suggestion
from stpm.support.provenance import warn
from stpm.support.tables import key_of

_NOMINAL_CELL_M = 2.0  # with no raster, this sets only the size of a tile
_TAKEN_COLUMNS = (CLASS, SEGMENT, COVER, "tributary", "acres", "area", "note", "site", "sites")


@dataclass(frozen=True)
class Request:
    """The layers and names of a tally, as the user gave them. `gis.tally` describes each."""

    cover: LayersLike
    legend: str | Path | None = None
    default_cover: str | None = None
    classes: LayersLike = ()
    default_class: str | None = None
    segments: LayersLike = ()
    default_segment: str | None = None
    split: Mapping[str, LayersLike] = field(default_factory=dict)
    split_default: Mapping[str, str] = field(default_factory=dict)
    split_legend: Mapping[str, str | Path] = field(default_factory=dict)
    refine: Mapping[str, str | Sequence[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Inputs:
    layers: Layers
    refinements: Sequence[Refinement]
    order: Mapping[str, Sequence[str]]
    """The names in each column, in the order in which rows should list them."""


@dataclass
class _Column:
    """A column of the land table, while its layers are being read."""

    name: str
    sources: list[Source | gpd.GeoDataFrame]
    default: str | None
    spelling: Spelling = field(default_factory=Spelling)
    legend: dict[str, str] | None = None

    @classmethod
    def of(cls, name: str, layers: LayersLike, default: str | None) -> "_Column":
        sources = [
            e if isinstance(e, gpd.GeoDataFrame) else parse_source(e) for e in each_of(layers)
        ]
        return cls(name, sources, default if default and default.strip() else None)

    def named(self, value: str) -> str:
        """Return the name for a field's value, which is empty if it names nothing."""
        if self.legend is None:
            return value and self.spelling(value)
        return self.legend.get(value_key(value), value and unlisted(value))


def read_inputs(request: Request, areas: Layer) -> Inputs:
    """Read every layer near `areas`, into the CRS of the finest raster if there is one."""
    cover = _Column.of(COVER, request.cover, request.default_cover)
    if not cover.sources:
        raise InputError("cover", "no cover layer was given.", "Name a raster or a polygon layer.")
    columns = _columns(request)
    cover_rasters = read_cover_rasters(cover.sources, request.legend, cover.spelling)
    named_rasters = [_named_rasters(each) for each in columns]
    rasters = [each.raster for each in cover_rasters.values()]
    rasters += [each.raster for found in named_rasters for each in found.values()]
    lattice = _lattice(rasters, areas)
    errors = ErrorList()

    def polygons(column: _Column, at: int) -> list[Zones]:
        with errors.catching():
            return [_zones(column.sources[at], column, areas, lattice.grid.crs)]
        return []

    splits = []
    for column, found in zip(columns, named_rasters, strict=True):
        layers: list[Zones | NamedRaster] = []
        for at in range(len(column.sources)):
            layers += [found[at]] if at in found else polygons(column, at)
        default = column.spelling.given(column.default)
        listed = None if column.legend is None else frozenset(column.spelling.names)
        splits.append(Split(column.name, layers, default, listed))
    covers: list[Zones | CoverRaster] = []
    for at in range(len(cover.sources)):
        covers += [cover_rasters[at]] if at in cover_rasters else polygons(cover, at)
    default_cover = cover.spelling.given(cover.default)
    if not (columns[0].sources or columns[0].default):
        errors.add("default_class", "the land has no class.", "Give this, or `classes`.")
    errors.raise_any()
    check_order(covers, default_cover)
    order = {each.name: each.spelling.names for each in (*columns, cover)}
    return Inputs(
        Layers(lattice, splits, covers, default_cover), _refinements(request, order), order
    )


def _columns(request: Request) -> list[_Column]:
    """Return the class, the segment if there is one, and each further column."""
    columns = [_Column.of(CLASS, request.classes, request.default_class)]
    segment = _Column.of(SEGMENT, request.segments, request.default_segment)
    columns += [segment] if segment.sources or segment.default else []
    further: list[_Column] = []
    for name, layers in request.split.items():
        if key_of(name) in ("", *_TAKEN_COLUMNS, *(key_of(each.name) for each in further)):
            raise InputError(
                "split",
                f"'{name}' cannot be the name of an added column.",
                "Choose a name that the land table does not have, such as soil or land_use.",
            )
        further.append(_Column.of(name.strip(), layers, None))
    for name, default in request.split_default.items():
        _column_named(name, further, "split_default").default = default
    for name, legend in request.split_legend.items():
        column = _column_named(name, columns + further, "split_legend")
        fields = [each.field for each in column.sources if isinstance(each, Source) and each.field]
        names = read_names(legend, column.name, fields)
        column.legend = {value: name and column.spelling(name) for value, name in names.items()}
    return columns + further


def _column_named(name: str, columns: Sequence[_Column], argument: str) -> _Column:
    for each in columns:
        if key_of(each.name) == key_of(name):
            return each
    raise _no_such_column(name, [each.name for each in columns], argument)


def _no_such_column(name: str, columns: Sequence[str], argument: str) -> InputError:
    fix = suggestion(name, columns) if columns else "Give its layer in `split`."
    return InputError(argument, f"'{name}' is not a column that `split` adds.", fix)


def _named_rasters(column: _Column) -> dict[int, NamedRaster]:
    """Return the rasters among a column's layers, by their place in its order of priority."""
    rasters = {}
    for at, source in enumerate(column.sources):
        if not (isinstance(source, Source) and is_raster(source)):
            continue
        if source.name is not None:
            raise InputError(
                f"{source.name}={source}",
                f"a raster's cells cannot all be given one {column.name}.",
                f"Leave out '{source.name}=', and name its values in `split_legend`.",
            )
        raster = open_raster([source])
        # A legend lists the values themselves, or else what the raster calls them.
        names = {float(v): name for v, name in (column.legend or {}).items() if _is_number(v)}
        if source.field or not names:
            own = class_names(raster, source.field)
            names = {value: column.named(name) for value, name in own.items()}
        rasters[at] = NamedRaster(raster, names, by_legend=column.legend is not None)
    return rasters


def _is_number(text: str) -> bool:
    return text.removeprefix("-").replace(".", "", 1).isdecimal()


def _zones(source: LayerLike, column: _Column, areas: Layer, crs: CRS) -> Zones:
    """Read polygons. One with no name leaves its land to the next layer, or to the default."""
    layer = read_layer(source, within=areas.extent(), likely=[column.name])
    if not len(layer):
        warn(f"{layer.where}: none of its polygons is near {areas.where}.")
    values = layer.names(column.name, blanks=True)
    if layer.name is None:
        called = {value: column.named(value) for value in dict.fromkeys(values)}
    else:
        called = {layer.name: column.spelling(layer.name)}
    names = np.array([called[value] for value in values], dtype=object)
    shapes, blank = layer.shapes(crs), names == ""
    if blank.any():
        met = shapely.STRtree(shapes[blank]).query(areas.shapes(crs), predicate="intersects")[1]
        if len(met):
            fallback = f" or to the default, '{column.default}'" if column.default else ""
            warn(
                f"{layer.where}: the {column.name} is blank in "
                f"{layer.features(np.flatnonzero(blank)[np.unique(met)].tolist())}. That land is "
                f"left to any later layer{fallback}."
            )
    return Zones.of(layer.where, names[~blank].tolist(), shapes[~blank])


def _lattice(rasters: Sequence[Raster], areas: Layer) -> Lattice:
    if not rasters:
        size = _NOMINAL_CELL_M / nominal_meters(areas.crs)
        west, _, _, north = areas.extent()[1]
        return Lattice(Grid(areas.crs, Affine(size, 0, west, 0, -size, north)))
    cell_m = []
    for raster in rasters:
        grid = raster.grid
        reach = shapely.box(*transformer(areas.crs, grid.crs).transform_bounds(*areas.extent()[1]))
        whole = shapely.box(*grid.bounds(raster.window))
        if not whole.intersects(reach):
            raise InputError(
                raster.where, f"the raster is nowhere near {areas.where}.", CHECK_FILE_AND_CRS
            )
        near = grid.window(whole.intersection(reach).bounds)
        cell_m.append(float(np.sqrt(np.prod(grid.cell_meters(near)))))
    return Lattice.of([each.grid for each in rasters], cell_m)


def _refinements(request: Request, names: Mapping[str, Sequence[str]]) -> list[Refinement]:
    further = {key_of(each): each for each in names if each not in (CLASS, SEGMENT, COVER)}
    refinements = []
    for what, columns in request.refine.items():
        target, only = _refined_part(what, names)
        for column in [columns] if isinstance(columns, str) else columns:
            if key_of(column) not in further:
                raise _no_such_column(column, list(further.values()), "refine")
            refinements.append(Refinement(target, only, further[key_of(column)]))
    return refinements


def _refined_part(what: str, names: Mapping[str, Sequence[str]]) -> tuple[str, str | None]:
    """Return the column that is to be refined, and the one name in it if `what` is a name."""
    targets = (CLASS, SEGMENT, COVER)
    if key_of(what) in targets:
        return key_of(what), None
    known = [(target, name) for target in targets for name in names.get(target, ())]
    found = [(target, name) for target, name in known if key_of(name) == key_of(what)]
    if not found:
        choices = suggestion(what, [*targets, *(name for _, name in known)])
        raise InputError("refine", f"'{what}' is not a class, a segment or a cover.", choices)
    if len(found) > 1:
        both = in_words(f"a {target}" for target, _ in found)
        raise InputError("refine", f"'{what}' is both {both}.", "Rename one of them.")
    return found[0]
