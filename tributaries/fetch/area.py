"""The outlets, checked for the usual slips, and boxes in longitude and latitude."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS, Geod

from gis import ground
from gis.watersheds.outlets import Outlets
from stpm.support.arrays import Array
from stpm.support.errors import ErrorList, InputError
from stpm.support.units import M_PER_MILE

_EARTH = Geod(ellps="GRS80")
_DECIMALS = 4  # of a degree: about 10 m


class Box(NamedTuple):
    """Edges in degrees."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, lon: Array | float, lat: Array | float) -> Self:
        return cls(*(float(edge(each)) for edge in (np.min, np.max) for each in (lon, lat)))

    def widened(self, meters: float) -> "Box":
        """Return the box with a margin on every side, rounded so that it reads well in a URL."""
        along_x, along_y = ground.meters_per_unit(ground.LON_LAT, *self.center)
        x, y = meters / along_x, meters / along_y
        edges = (self.west - x, self.south - y, self.east + x, self.north + y)
        return Box(*(round(each, _DECIMALS) for each in edges))

    @property
    def center(self) -> tuple[float, float]:
        return (self.west + self.east) / 2, (self.south + self.north) / 2

    def bounds_in(self, crs: CRS) -> ground.Bounds:
        return ground.transformer(ground.LON_LAT, crs).transform_bounds(*self)

    def holds(self, lon: float, lat: float) -> bool:
        return self.west <= lon <= self.east and self.south <= lat <= self.north

    def __str__(self) -> str:
        return ",".join(map(str, self))


_LOWER_48 = Box(-124.9, 24.4, -66.8, 49.4)


@dataclass(frozen=True)
class Area:
    """The land for which data is wanted: all the watersheds together."""

    shape: shapely.Geometry
    """In longitude and latitude."""
    acres: float

    @classmethod
    def of(cls, watersheds: gpd.GeoDataFrame) -> Self:
        shapes = ground.reproject(watersheds.geometry.to_numpy(), watersheds.crs, ground.LON_LAT)
        return cls(shapely.union_all(shapes), float(watersheds["acres"].sum()))

    @property
    def box(self) -> Box:
        return Box(*self.shape.bounds)

    @property
    def center(self) -> tuple[float, float]:
        return round(self.shape.centroid.x, _DECIMALS), round(self.shape.centroid.y, _DECIMALS)

    def meters_outside(self, lon: Array, lat: Array) -> Array:
        """Return how far each point is from the land; 0 if it is on it, NaN if it has no place."""
        scale = np.array(ground.meters_per_unit(ground.LON_LAT, *self.center))
        flat = shapely.transform(self.shape, lambda points: points * scale)
        placed, meters = np.isfinite(lon + lat), np.full(len(lon), math.nan)
        points = shapely.points(np.column_stack([lon, lat])[placed] * scale)
        meters[placed] = shapely.distance(flat, points)
        return meters


def miles_between(point: tuple[float, float], lon: Array, lat: Array) -> Array:
    _, _, meters = _EARTH.inv(np.full(len(lon), point[0]), np.full(len(lat), point[1]), lon, lat)
    return np.asarray(meters / M_PER_MILE)


def require_in_lower_48(outlets: Outlets) -> None:
    errors = ErrorList()
    for at, (lon, lat) in enumerate(zip(*outlets.located(ground.LON_LAT), strict=True)):
        with errors.catching():
            require_point_in_lower_48(float(lon), float(lat), outlets.place(at))
    errors.raise_any()


def require_point_in_lower_48(lon: float, lat: float, where: str) -> None:
    """Refuse a point that the land cover does not reach, and offer the one that was meant."""
    if _LOWER_48.holds(lon, lat):
        return
    fix = (
        "Give decimal degrees, as in longitude -77.05 and latitude 38.95. The land cover reaches "
        "no farther, so elsewhere a study needs maps of your own."
    )
    for slip, x, y in (
        ("A longitude in the United States is negative.", -lon, lat),
        ("The two look swapped.", lat, lon),
        ("The two look swapped, and a longitude in the United States is negative.", -lat, lon),
    ):
        if _LOWER_48.holds(x, y):
            fix = f"{slip} Did you mean longitude {x:.9g}, latitude {y:.9g}?"
    raise InputError(
        where, f"longitude {lon:.9g}, latitude {lat:.9g} is outside the 48 states.", fix
    )
