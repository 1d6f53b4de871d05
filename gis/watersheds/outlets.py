"""The outlets: a table `tributary,lon,lat[,expected_acres]`, or a layer of points."""

from collections.abc import Sequence
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gis import ground
from gis.formats import VECTOR_SUFFIXES
from gis.layers import LayerLike, read_layer
from gis.sources import Source, parse_source
from stpm.support.arrays import Array
from stpm.support.errors import InputError
from stpm.support.tables import read_table

MAX_OUTLETS = 20_000

_EXPECTED = "expected_acres"
_TWICE = "Give each outlet a name of its own."


@dataclass(frozen=True)
class Outlets:
    where: str
    names: Sequence[str]
    crs: CRS
    x: Array
    y: Array
    expected_acres: Array
    """NaN where none was given."""

    def __len__(self) -> int:
        return len(self.names)

    def place(self, at: int) -> str:
        return f"{self.where}, outlet '{self.names[at]}'"

    def located(self, crs: CRS) -> tuple[Array, Array]:
        x, y = ground.transformer(self.crs, crs).transform(self.x.tolist(), self.y.tolist())
        return np.array(x), np.array(y)


def read_outlets(source: LayerLike) -> Outlets:
    if isinstance(source, gpd.GeoDataFrame):
        return _from_points(source)
    parsed = parse_source(source)
    return (
        _from_points(parsed)
        if parsed.path.suffix.lower() in VECTOR_SUFFIXES
        else _from_table(parsed)
    )


def _from_table(source: Source) -> Outlets:
    table = read_table(source.path, expect=("tributary", "lon", "lat", _EXPECTED))
    name = source.field or "tributary"
    lon = table.find("lon", "longitude", "long") or "lon"
    lat = table.find("lat", "latitude") or "lat"
    table.require(name, lon, lat)
    check_outlet_count(len(table), table.name)
    names = table.names(name)
    table.refuse(pd.Index(names).duplicated(), name, "'{}' is listed twice", _TWICE)
    x, y = table.numbers(lon), table.numbers(lat)
    fix = "Give decimal degrees, negative to the west and south; or give a layer of points."
    table.refuse(np.abs(x) > 180, lon, "{} is not a longitude", fix)
    table.refuse(np.abs(y) > 90, lat, "{} is not a latitude", fix)
    expected = np.full(len(table), np.nan)
    if table.find(_EXPECTED):
        expected = table.numbers(_EXPECTED, to="acre", missing=True)
        table.refuse(
            expected <= 0, _EXPECTED, "{} is not an area", "Correct it, or leave it empty."
        )
    return Outlets(table.name, list(names), ground.LON_LAT, x, y, expected)


def _from_points(source: LayerLike) -> Outlets:
    layer = read_layer(source, "point", likely=["tributary"])
    check_outlet_count(len(layer), layer.where)
    names, shapes = layer.names("tributary"), layer.shapes()
    layer.refuse(pd.Index(names).duplicated(), "an earlier outlet has the same name", _TWICE)
    layer.refuse_multipoints()
    expected = layer.numbers(_EXPECTED, optional=True)
    layer.refuse(expected < 0, "the expected area is negative", "Correct it, or leave it empty.")
    x, y = shapely.get_coordinates(shapes).T
    # ArcGIS writes an empty number to a shapefile as 0.
    return Outlets(layer.where, names, layer.crs, x, y, np.where(expected > 0, expected, np.nan))


def check_outlet_count(count: int, where: str) -> None:
    if count > MAX_OUTLETS:
        raise InputError(
            where,
            f"there are {count:,} outlets, and the limit is {MAX_OUTLETS:,}.",
            "Delineate one region at a time.",
        )
