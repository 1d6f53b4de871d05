"""The DEM, from USGS's 3D Elevation Program (3DEP), widened until the watersheds fit on it."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import copy_context
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.errors import NotGeoreferencedWarning, RasterioError

import gis
from gis import ground
from gis.crs import known_crs
from gis.grid import Grid, Window
from gis.rasters import MEASURED, Raster, open_raster
from gis.sources import Source
from gis.watersheds.outlets import Outlets
from gis.wording import acres_text
from stpm.support.errors import ErrorList, InputError, listing
from stpm.support.interrupts import interruptible
from stpm.support.progress import advance
from stpm.support.units import ACRES_PER_SQ_MI, M2_PER_ACRE
from tributaries.fetch import client
from tributaries.fetch.area import Area, Box
from tributaries.fetch.client import ServiceError
from tributaries.fetch.grids import read_through, write_geotiff
from tributaries.fetch.session import Session
from tributaries.fetch.store import Origin

NAME = "dem.tif"
MAX_CELLS = 100_000_000
FIRST_REACH_M = 2_000
CLEARANCE_M = 300
"""Between a watershed and the DEM's edge, near which the direction of flow is in doubt."""
LEAST_ACRES = 20.0
"""A smaller watershed, unless it was expected, means that the point has missed its stream."""

_LAND_WITHIN_M = 150
_STRIP_ROWS = 512
_NO_DATA = -999_999.0


def fetch_dem(
    session: Session, source: str, outlets: Outlets, max_sq_mi: float
) -> tuple[Path, Area]:
    """Return a DEM that holds the whole watershed of each outlet in `source`, and their land."""
    points = Box.around(*outlets.located(ground.LON_LAT))
    # In too small a box, a large stream that was expected would look smaller than its tributary.
    expected_acres = min(np.nan_to_num(outlets.expected_acres).max(), max_sq_mi * ACRES_PER_SQ_MI)
    box = points.widened(max(FIRST_REACH_M, math.sqrt(expected_acres * M2_PER_ACRE)))
    if (earlier := session.store.earlier_request(NAME)).get("outlets") == list(points):
        corners = np.reshape([*box, *earlier["box"]], (-1, 2))
        box = Box.around(*corners.T)
    while True:
        write = partial(_write, session, box, outlets)
        path = session.store.obtain(NAME, {"outlets": points, "box": box}, write, read_through)
        assert path is not None
        watersheds = gis.delineate(source, dem=path)
        area = Area.of(watersheds)
        wider = _with_room_for(area.box, box)
        is_whole = wider == box or session.store.is_users_own(NAME)
        _refuse_large(outlets, watersheds, max_sq_mi, is_whole=is_whole)
        if is_whole:
            _refuse_tiny(outlets, watersheds)
            if doubted := list(watersheds["tributary"][watersheds["warning"] != ""]):
                session.store.notes.append(
                    f"The watershed needs checking for {listing(doubted)}; stpm delineate says why."
                )
            return path, area
        session.tell(f"  {acres_text(area.acres)} so far, up to the DEM's edge. Widening it.")
        box = wider


def _with_room_for(land: Box, box: Box) -> Box:
    """Move out each side of the box that the land comes near, by the land's own extent or more."""
    needed, least = land.widened(CLEARANCE_M), land.widened(FIRST_REACH_M)
    across, up = land.east - land.west, land.north - land.south
    edges = (
        min(land.west - across, least.west) if needed.west < box.west else box.west,
        min(land.south - up, least.south) if needed.south < box.south else box.south,
        max(land.east + across, least.east) if needed.east > box.east else box.east,
        max(land.north + up, least.north) if needed.north > box.north else box.north,
    )
    return Box(*edges).widened(0)


def _write(session: Session, box: Box, outlets: Outlets, path: Path) -> Origin:
    _require_land(outlets, open_raster([Source(path)]) if copy_window(session, box, path) else None)
    return Origin(session.urls["elevation"])


def copy_window(session: Session, box: Box, path: Path) -> bool:
    """Save the whole cells of the national DEM that cover a box; return whether there are any."""
    # GDAL does not hear Ctrl-C while it waits for a server. The context carries the progress bar.
    read = partial(copy_context().run, _read_window, session.urls["elevation"], box)
    if found := session.client.retrying(partial(interruptible, read)):
        write_geotiff(path, *found, _NO_DATA)
    return found is not None


def _read_window(url: str, box: Box) -> tuple[NDArray[np.float32], Grid] | None:
    label = "Downloading elevations"
    try:
        with _opened(url) as dataset:
            if dataset.count != 1 or not dataset.crs:
                raise client.bad_reply(url, "it is not one band of elevations, on the map.")
            grid = Grid(known_crs(dataset.crs.to_wkt(), url), dataset.transform)
            wanted = grid.window(box.bounds_in(grid.crs))
            top, left = max(wanted.row, 0), max(wanted.column, 0)
            bottom = min(wanted.row + wanted.height, dataset.height)
            right = min(wanted.column + wanted.width, dataset.width)
            if top >= bottom or left >= right:
                return None
            window = Window(top, left, bottom - top, right - left)
            _require_few_cells(window)
            cells = np.empty((window.height, window.width), np.float32)
            for row in range(top, bottom, _STRIP_ROWS):
                advance(label, row - top, window.height)
                rows = (row, min(row + _STRIP_ROWS, bottom))
                strip = dataset.read(1, window=(rows, (left, right)), out_dtype="float32")
                strip[strip == dataset.nodata] = _NO_DATA
                cells[row - top : rows[1] - top] = strip
    except RasterioError as error:
        reason = str(error.__cause__ or error).strip().rstrip(".")
        raise ServiceError(url, f"it cannot be read ({reason}).", tries=3) from error
    finally:
        advance(label, 1, 1)
    return cells, Grid(grid.crs, grid.corner(window))


@contextmanager
def _opened(url: str) -> Iterator[Any]:
    """Open a raster of which GDAL downloads only the parts that are read."""
    root = "/".join(url.split("/")[:3])
    options = {
        "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
        "GDAL_HTTP_CONNECTTIMEOUT": client.CONNECT_S,
        "GDAL_HTTP_LOW_SPEED_LIMIT": 1,
        "GDAL_HTTP_LOW_SPEED_TIME": client.SILENCE_S,
        "CPL_VSIL_CURL_NON_CACHED": f"/vsicurl/{root}",  # or a failure would be remembered
    }
    with (
        warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
        rasterio.Env(**options),
        rasterio.io.DatasetReader(f"/vsicurl/{url}", driver=["VRT", "GTiff"]) as dataset,
    ):
        yield dataset


def _require_few_cells(window: Window) -> None:
    if (count := window.height * window.width) > MAX_CELLS:
        raise InputError(
            NAME,
            f"the outlets and their watersheds span {count:,} cells, and the limit is "
            f"{MAX_CELLS:,}.",
            "Look for a stray outlet. Fetch those that are far apart into folders of their own.",
        )


def _require_land(outlets: Outlets, dem: Raster | None) -> None:
    """Refuse outlets with no slope around them: 3DEP leaves open water blank, or level."""
    errors = ErrorList()
    for at, (lon, lat) in enumerate(zip(*outlets.located(ground.LON_LAT), strict=True)):
        if dem is not None:
            near = Box.around(lon, lat).widened(_LAND_WITHIN_M)
            heights, state = dem.read(dem.grid.window(near.bounds_in(dem.grid.crs)))
            if len(np.unique(heights[state == MEASURED])) > 1:
                continue
        errors.add(
            outlets.place(at),
            f"the elevations show no land at longitude {lon:.9g}, latitude {lat:.9g}. It is at "
            "sea, on open water, or outside the United States.",
            "Check the point on a map, and put it on the stream, above any tide or lake.",
        )
    errors.raise_any()


def _refuse_large(
    outlets: Outlets, watersheds: gpd.GeoDataFrame, max_sq_mi: float, *, is_whole: bool
) -> None:
    errors, sq_mi = ErrorList(), watersheds["total_acres"].to_numpy() / ACRES_PER_SQ_MI
    for at in np.flatnonzero(sq_mi > max_sq_mi).tolist():
        errors.add(
            outlets.place(at),
            f"it drains {'' if is_whole else 'at least '}{sq_mi[at]:,.1f} square miles, and the "
            f"limit is {max_sq_mi:g}.",
            "If you meant a tributary, move the point up it, away from the river that it joins. "
            "Otherwise raise `max_sq_mi`; but the model is meant for small streams.",
        )
    errors.raise_any()


def _refuse_tiny(outlets: Outlets, watersheds: gpd.GeoDataFrame) -> None:
    errors, acres = ErrorList(), watersheds["total_acres"].to_numpy()
    for at in np.flatnonzero(acres < np.fmin(LEAST_ACRES, outlets.expected_acres / 2)).tolist():
        errors.add(
            outlets.place(at),
            f"only {acres_text(acres[at])} drain to it, so it has probably missed its stream.",
            "Move it onto the channel, and give its coordinates to four decimals or more. If the "
            "watershed really is that small, give its expected acres.",
        )
    errors.raise_any()
