"""True ground measure in any CRS: feet, degrees or Web Mercator.

Areas are taken on the ellipsoid, through Lambert's azimuthal equal-area projection (Snyder, 1987,
Map Projections: A Working Manual, chapter 24) centered on the shapes.
"""

from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Transformer

from stpm.support.arrays import Array
from stpm.support.units import M2_PER_ACRE

Shapes = NDArray[Any]
"""An array of shapely geometries."""
Bounds = tuple[float, float, float, float]

LON_LAT = CRS.from_epsg(4326)
# An edge that is straight in one CRS bows in another: by under a millimeter at this length.
_LONGEST_EDGE_M = 200.0
_EARTH_RADIUS_M = 6_371_000.0
_MOST_STEPS_ACROSS = 2000


def ground_acres(shapes: Any, crs: CRS | None = None) -> Array:
    """Return each shape's area on the ground. A GeoSeries or GeoDataFrame brings its own CRS."""
    if crs is None:
        shapes, crs = shapes.geometry.to_numpy(), shapes.crs
    shapes = np.asarray(shapes, dtype=object)
    if not shapely.area(shapes).any():
        return np.zeros(len(shapes))
    west, south, east, north = shapely.total_bounds(shapes)
    plane = _equal_area_near(crs, (west + east) / 2, (south + north) / 2)
    return np.asarray(shapely.area(_moved(shapes, crs, plane)) / M2_PER_ACRE)


def reproject(shapes: Shapes, source: CRS, target: CRS) -> Shapes:
    """Return shapes in another CRS, with long edges kept on their course and polygons valid."""
    if source == target or not len(shapes):
        return shapes
    moved = _moved(shapes, source, transformer(source, target))
    # A shape that the target cannot show is half a world away from anything drawn in it.
    moved[~np.isfinite(shapely.bounds(moved)).all(axis=1)] = shapely.Polygon()
    broken = ~shapely.is_valid(moved) & (shapely.get_dimensions(moved) == 2)
    moved[broken] = repaired(moved[broken])
    return moved


def repaired(polygons: Shapes) -> Shapes:
    """Return valid polygons that hold whatever the outer rings enclose, less the holes."""
    return np.asarray(shapely.make_valid(polygons, method="structure", keep_collapsed=False))


def polygonal(shapes: Shapes) -> Shapes:
    """Return shapes without the stray points and lines that an overlay leaves where edges touch."""
    kinds = shapely.get_type_id(shapes)
    plain = (kinds == shapely.GeometryType.POLYGON) | (kinds == shapely.GeometryType.MULTIPOLYGON)
    solid = shapely.area(shapes) > 0
    shapes = shapes.copy()
    shapes[~solid] = shapely.Polygon()
    for at in np.flatnonzero(solid & ~plain):
        parts = shapely.get_parts(shapes[at])
        areas = parts[shapely.area(parts) > 0]
        shapes[at] = areas[0] if len(areas) == 1 else shapely.union_all(areas)
    return shapes


def transformer(source: CRS, target: CRS) -> Transformer:
    return _transformer(source.srs, target.srs)


def _equal_area_near(crs: CRS, x: float, y: float) -> Transformer:
    """Return a transformation to meters on an equal-area plane that touches near (x, y)."""
    lon, lat = transformer(crs, crs.geodetic_crs or LON_LAT).transform(x, y)
    return _equal_area(crs.srs, round(lon), round(lat))


def meters_per_unit(crs: CRS, x: float, y: float) -> tuple[float, float]:
    """Return the ground length of one unit along each axis at a point."""
    step = 1 / nominal_meters(crs)
    east, north = _equal_area_near(crs, x, y).transform([x, x + step, x], [y, y, y + step])
    along_x, along_y = np.hypot(np.subtract(east[1:], east[0]), np.subtract(north[1:], north[0]))
    return float(along_x / step), float(along_y / step)


def acres_per_square_unit(crs: CRS, x: Array, y: Array) -> Array:
    """Return the ground area of one square unit at each point, from the Jacobian there."""
    plane, step = _equal_area_near(crs, float(x.mean()), float(y.mean())), 50 / nominal_meters(crs)
    east, north = plane.transform(
        np.stack([x + step, x - step, x, x]), np.stack([y, y, y + step, y - step])
    )
    cross = (east[0] - east[1]) * (north[2] - north[3])
    cross -= (east[2] - east[3]) * (north[0] - north[1])
    return np.asarray(np.abs(cross) / (2 * step) ** 2 / M2_PER_ACRE)


def nominal_meters(crs: CRS) -> float:
    """Return about how long one unit of a CRS is; for degrees, along a meridian."""
    size = crs.axis_info[0].unit_conversion_factor
    return size * _EARTH_RADIUS_M if crs.is_geographic else size


def _moved(shapes: Shapes, source: CRS, move: Transformer) -> Shapes:
    bounds = shapely.bounds(shapes)
    across = np.nan_to_num(np.hypot(*(bounds[:, 2:] - bounds[:, :2]).T))
    longest = np.maximum(_LONGEST_EDGE_M / nominal_meters(source), across / _MOST_STEPS_ACROSS)
    dense = shapes.copy()
    long = across > longest
    dense[long] = shapely.segmentize(shapes[long], longest[long])
    return np.asarray(shapely.transform(dense, move.transform, interleaved=False))


@lru_cache(maxsize=64)
def _transformer(source: str, target: str) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


@lru_cache(maxsize=64)
def _equal_area(srs: str, lon: int, lat: int) -> Transformer:
    # A plane with an ellipsoid and no datum is reached without any datum shift. A CRS on a
    # sphere is a convention for drawing: its latitudes are those of the real ellipsoid.
    own = CRS(srs).ellipsoid
    figure = "+ellps=GRS80"
    if own and own.inverse_flattening:
        figure = f"+a={own.semi_major_metre} +rf={own.inverse_flattening}"
    plane = f"+proj=laea +lon_0={lon} +lat_0={lat} {figure} +type=crs"
    return Transformer.from_crs(srs, plane, always_xy=True)
