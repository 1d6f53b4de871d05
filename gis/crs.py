"""Checks that a layer's or a raster's coordinate reference system (CRS) places it on the Earth."""

import math
from typing import Any

import numpy as np
from pyproj import CRS
from pyproj.exceptions import ProjError

from gis.ground import LON_LAT, Bounds, nominal_meters, transformer
from stpm.support.errors import InputError

_FARTHEST_M = 1e8  # beyond any false easting in use


def known_crs(crs: Any, where: str) -> CRS:
    """Return the horizontal part of a CRS, refusing one that does not place things on the Earth."""
    parsed = CRS.from_user_input(crs).to_2d() if crs else None
    if (
        parsed is None
        or not (parsed.is_geographic or parsed.is_projected)
        or parsed.name.lower().startswith("undefined")  # a GeoPackage's way to say "none"
    ):
        raise InputError(
            where,
            "it has no coordinate reference system (CRS), so its location and areas are unknown.",
            "Define its projection in the program that made it. A shapefile keeps it in the .prj.",
        )
    return parsed


def require_on_earth(crs: CRS, bounds: Bounds, where: str) -> None:
    if not (np.isfinite(bounds).all() and _on_earth(crs, bounds)):
        raise InputError(
            where,
            f"coordinates such as ({bounds[0]:.7g}, {bounds[1]:.7g}) are impossible in its CRS, "
            f"{crs.name}.",
            "Define the right projection. GeoJSON that names no CRS is in longitude and latitude.",
        )


def _on_earth(crs: CRS, bounds: Bounds) -> bool:
    """Return whether a box can be a place, as it is when the CRS is the right one."""
    west, south, east, north = bounds
    if crs.is_geographic:
        return max(abs(south), abs(north)) <= 90.5 and max(abs(west), abs(east)) <= 360.5
    if max(map(abs, bounds)) * nominal_meters(crs) > _FARTHEST_M:
        return False
    try:
        to_degrees = transformer(crs, crs.geodetic_crs or LON_LAT)
    except ProjError:
        return False
    return all(map(math.isfinite, to_degrees.transform((west + east) / 2, (south + north) / 2)))
