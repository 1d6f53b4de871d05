"""The one reader of vector layers: plain errors, a known CRS and valid shapes."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyproj import CRS
from pyproj.exceptions import ProjError

from gis import ground
from gis.crs import known_crs, require_on_earth
from gis.formats import GDAL_ERRORS, Stored, stored_layers, unreadable
from gis.ground import Bounds, Shapes
from gis.sources import Source, parse_source
from gis.spelling import Spelling
from stpm.support.arrays import Array, Mask
from stpm.support.errors import InputError, counted, listing, suggestion
from stpm.support.provenance import Provenance, note_title, warn
from stpm.support.tables import key_of

MAX_FEATURES = 5_000_000

Kind = Literal["point", "line", "polygon"]
LayerLike: TypeAlias = str | Path | Source | gpd.GeoDataFrame
LayersLike: TypeAlias = LayerLike | Sequence[LayerLike]

_KINDS: tuple[Kind, ...] = ("point", "line", "polygon")
_TYPE_WORDS = {"point": ("Point",), "line": ("Line", "Curve"), "polygon": ("Polygon", "Surface")}
_SHAPEFILE_NAME_LENGTH = 10


@dataclass(frozen=True)
class Layer:
    """Features of one kind, none of them empty. The frame's index is the file's feature id."""

    where: str
    frame: gpd.GeoDataFrame
    name: str | None = None
    field: str | None = None

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def crs(self) -> CRS:
        crs: CRS = self.frame.crs
        return crs

    def shapes(self, crs: CRS | None = None) -> Shapes:
        """Return the shapes, in another CRS if one is given."""
        return ground.reproject(self.frame.geometry.to_numpy(), self.crs, crs or self.crs)

    def extent(self) -> tuple[CRS, Bounds]:
        return self.crs, tuple(self.frame.total_bounds)

    def find(self, *fields: str) -> str | None:
        """Return the first of these fields that the layer has, in any letter case."""
        held = {key_of(str(each)): str(each) for each in self.frame.columns}
        spellings = (text for each in fields for text in (each, each[:_SHAPEFILE_NAME_LENGTH]))
        return next((held[key_of(text)] for text in spellings if key_of(text) in held), None)

    def require(self, *fields: str, fix: str = "") -> str:
        """Return the first of these fields that the layer has, or refuse the layer."""
        if found := self.find(*fields):
            return found
        held = [each for each in self.frame.columns if each != self.frame.geometry.name]
        raise InputError(
            self.where,
            f"there is no field '{fields[0]}'; the layer has {listing(held, most=15)}.",
            fix or "Add the field.",
        )

    def names(self, field: str, *, blanks: bool = False) -> list[str]:
        """Return each feature's name: from `NAME=`, from `#FIELD`, or else from `field`.

        Names that differ only in letter case or spacing are one name, spelled as it first was.
        """
        if self.name is not None:
            return [self.name] * len(self)
        column = self.require(
            self.field or field,
            fix=f"Name the field that holds the {field}, as in {self.where}#FIELD, or give the "
            f"whole layer one {field}, as in NAME={self.where}.",
        )
        names = self.texts(column)
        if not blanks:
            empty = np.array([not name for name in names], dtype=bool)
            self.refuse(empty, f"the field '{column}' is empty", "Fill it in.")
        return names

    def texts(self, field: str) -> list[str]:
        """Return a field as text, with one spelling for each name and "" where it is empty."""
        codes, distinct = pd.factorize(self.frame[self.require(field)], use_na_sentinel=False)
        spelled = list(map(Spelling(), map(as_text, distinct)))
        return [spelled[code] for code in codes]

    def numbers(self, field: str, *, optional: bool = False) -> Array:
        """Return a field of numbers, with NaN where it is empty, or is `optional` and absent."""
        if optional and not self.find(field):
            return np.full(len(self), np.nan)
        column = self.frame[self.require(field)]
        values: Array = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
        filled = np.array([bool(as_text(each)) for each in column[np.isnan(values)]], dtype=bool)
        unread = np.isinf(values)
        unread[np.isnan(values)] = filled
        self.refuse(unread, f"the field '{field}' is not a number", "Make it a numeric field.")
        return values

    def features(self, chosen: Mask | Sequence[int]) -> str:
        """Return "feature 4" or "features 4, 9, 12", by the ids that a desktop GIS shows."""
        ids = self.frame.index[np.asarray(chosen)]
        more = f" and {len(ids) - 6:,} more" if len(ids) > 6 else ""
        return f"feature{'s' * (len(ids) > 1)} {', '.join(map(str, ids[:6]))}{more}"

    def refuse(self, marked: Mask, problem: str, fix: str) -> None:
        if marked.any():
            raise InputError(f"{self.where}, {self.features(marked)}", f"{problem}.", fix)

    def refuse_multipoints(self) -> None:
        several = shapely.get_num_coordinates(self.shapes()) > 1
        fix = "Give each point a feature of its own."
        self.refuse(several, "it is a multipoint, not a single point", fix)


def read_layer(
    source: LayerLike,
    kind: Kind = "polygon",
    *,
    within: tuple[CRS, Bounds] | None = None,
    likely: Sequence[str] = (),
) -> Layer:
    """Read a layer named `[NAME=]FILE[/LAYER][#FIELD]`, or check a GeoDataFrame.

    A file of several layers needs no layer name if only one is of this `kind`, or if only one of
    those has a field, or else a name, in `likely`. With `within`, only features near that box
    are read, and there may be none. Invalid polygons are repaired, with a warning.
    """
    if isinstance(source, gpd.GeoDataFrame):
        known_crs(source.crs, "GeoDataFrame")
        return _cleaned(Layer("GeoDataFrame", source), kind, may_be_empty=within is not None)
    source = parse_source(source)
    # GDAL's own remarks (a dropped M coordinate, an unclosed ring) are covered by the checks here.
    with warnings.catch_warnings(action="ignore"), stored_layers(source.path) as everything:
        stored = [each for each in everything if each.geometry_type]
        try:
            chosen = _choose(stored, source.path.name, source.layer, kind, likely)
            where = source.path.name + (f"/{chosen.layer}" if len(stored) > 1 else "")
            frame = _read(chosen, where, within)
        except (*GDAL_ERRORS, ProjError, shapely.errors.ShapelyError) as error:
            raise unreadable(source.path.name, error) from error
    read = Layer(where, frame, source.name, source.field)
    return _cleaned(read, kind, may_be_empty=within is not None)


def schematic_layers(read: Provenance) -> list[str]:
    """Return the names of the layers that were read whose description calls them schematic."""
    labels = (label.partition(": ") for label in read.synthetic)
    return [name for name, _, description in labels if "schematic" in description.lower()]


def read_attributes(path: Path, *names: str) -> pd.DataFrame | None:
    """Return the table with no shapes that a file holds under one of these names, if it does."""
    with warnings.catch_warnings(action="ignore"), stored_layers(path) as stored:
        for each in stored:
            if not each.geometry_type and key_of(each.layer) in map(key_of, names):
                try:
                    return pd.DataFrame(pyogrio.read_dataframe(each.dataset, layer=each.layer))
                except GDAL_ERRORS as error:
                    raise unreadable(path.name, error) from error
    return None


def each_of(given: LayersLike) -> list[LayerLike]:
    """Return one layer, or several, as a list."""
    return list(given) if isinstance(given, list | tuple) else [given]


def _choose(
    stored: list[Stored], where: str, name: str | None, kind: Kind, likely: Sequence[str]
) -> Stored:
    words = (*_TYPE_WORDS[kind], "Unknown", "Collection")
    of_kind = [each for each in stored if any(word in str(each.geometry_type) for word in words)]
    if name is not None:
        # ArcGIS shows a GeoPackage's layer as "main.NAME", and a zip lists "NAME.shp".
        keys = {key_of(name), key_of(name.removeprefix("main.")), key_of(Path(name).stem)}
        fitting = [each for each in stored if key_of(each.layer) == key_of(name)] or [
            each for each in stored if key_of(each.layer) in keys
        ]
        if not fitting:
            choices = suggestion(name, [each.layer for each in stored])
            raise InputError(where, f"there is no layer '{name}'.", choices)
        fitting = [each for each in fitting if each in of_kind] or fitting
    else:
        fitting = of_kind
        if len(fitting) > 1 and likely:
            fitting = [each for each in fitting if _has_any(each, likely)] or fitting
            usual = set(map(key_of, likely))
            fitting = [each for each in fitting if key_of(each.layer) in usual] or fitting
    if len(fitting) == 1:
        return fitting[0]
    if not fitting:
        raise InputError(
            where, f"it holds no layer of {kind}s.", "Check that it is the right file."
        )
    raise InputError(
        where,
        f"it holds several layers of {kind}s: {listing(each.layer for each in fitting)}.",
        f"Name one, as in {where}/{fitting[0].layer}.",
    )


def _has_any(stored: Stored, fields: Sequence[str]) -> bool:
    held = pyogrio.read_info(stored.dataset, layer=stored.layer)["fields"]
    return not set(map(key_of, fields)).isdisjoint(map(key_of, held))


def _read(stored: Stored, where: str, within: tuple[CRS, Bounds] | None) -> gpd.GeoDataFrame:
    info = pyogrio.read_info(stored.dataset, layer=stored.layer, force_feature_count=True)
    crs = known_crs(info["crs"], where)
    if info["total_bounds"] is not None and info["features"]:
        require_on_earth(crs, info["total_bounds"], where)
    note_title(where, (info["layer_metadata"] or {}).get("DESCRIPTION", ""))
    options: dict[str, Any] = {"layer": stored.layer, "bbox": within and _box_in(crs, *within)}
    count = info["features"]
    if count > MAX_FEATURES and options["bbox"]:
        count = len(pyogrio.read_bounds(stored.dataset, **options)[0])
    if count > MAX_FEATURES:
        raise InputError(
            where,
            f"there are {count:,} features to read, and the limit is {MAX_FEATURES:,}.",
            "Clip the layer to the study area, or work on fewer watersheds at a time.",
        )
    frame = pyogrio.read_dataframe(
        stored.dataset, force_2d=True, fid_as_index=True, on_invalid="fix", **options
    )
    if options["bbox"] and len(frame) < info["features"] <= MAX_FEATURES:
        # The box drops features with no shape, which may belong in it and must be reported.
        ids, bounds = pyogrio.read_bounds(stored.dataset, layer=stored.layer)
        shapeless = ids[~np.nan_to_num(bounds).any(axis=0)]  # GDAL bounds an empty shape by zeros
        frame = frame.reindex(frame.index.union(shapeless))
    return frame.set_crs(crs, allow_override=True).sort_index()


def _box_in(target: CRS, crs: CRS, bounds: Bounds) -> Bounds | None:
    west, south, east, north = ground.transformer(crs, target).transform_bounds(*bounds)
    pad = 0.01 * max(east - west, north - south)
    box = (west - pad, south - pad, east + pad, north + pad)
    return box if np.isfinite(box).all() and west < east else None


def _cleaned(layer: Layer, kind: Kind, *, may_be_empty: bool) -> Layer:
    shapes = shapely.force_2d(layer.frame.geometry.to_numpy())
    dimension = _KINDS.index(kind)
    absent = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    if not absent.all():
        require_on_earth(layer.crs, tuple(shapely.total_bounds(shapes)), layer.where)
    other = ~absent & (shapely.get_dimensions(shapes) != dimension)
    layer.refuse(other, f"the shape is not a {kind}", f"Give a layer that holds only {kind}s.")
    if kind == "polygon":
        mixed = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
        if (broken := ~absent & (mixed | ~shapely.is_valid(shapes))).any():
            reason = shapely.is_valid_reason(shapes[broken][0]).partition("[")[0].lower()
            before = ground.ground_acres(shapes[broken], layer.crs).sum()
            shapes[broken] = ground.polygonal(ground.repaired(shapes[broken]))
            after = ground.ground_acres(shapes[broken], layer.crs).sum()
            warn(
                f"{layer.where}: repaired {counted(int(broken.sum()), 'invalid polygon')} "
                f"({layer.features(broken)}; {reason.replace('valid geometry', 'mixed parts')}). "
                f"Their area was {before:,.2f} acres and is now {after:,.2f}."
            )
            absent |= shapely.is_empty(shapes)
    if absent.all() and not may_be_empty:
        raise InputError(
            layer.where, f"the layer has no {kind}s.", "Check that it is the right one."
        )
    if absent.any():
        warn(
            f"{layer.where}: these features have no geometry, and are left out: "
            f"{layer.features(absent)}."
        )
    frame = layer.frame.copy()
    frame[frame.geometry.name] = gpd.GeoSeries(shapes, index=frame.index, crs=layer.crs)
    return Layer(layer.where, frame[~absent], layer.name, layer.field)


def as_text(value: Any) -> str:
    """Return a field's value as a name: "" if it is empty, and "7" for 7.0."""
    if pd.isna(value):
        return ""
    if isinstance(value, float) and value.is_integer():  # an integer field with empty cells
        return str(int(value))
    return " ".join(str(value).split())
