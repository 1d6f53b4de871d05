"""Land cover and percent impervious, from the Annual National Land Cover Database (NLCD)."""

from collections.abc import Collection
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from affine import Affine
from pyproj import CRS

from gis import ground
from gis.grid import Grid, Window
from gis.land.legends import read_legend
from gis.rasters import MEASURED, open_raster
from gis.sources import Source
from stpm.support.errors import some_numbers
from tributaries.fetch.area import Box
from tributaries.fetch.client import EVERY_TRY, ServiceError, address, bad_reply
from tributaries.fetch.grids import read_through, write_geotiff
from tributaries.fetch.session import Session
from tributaries.fetch.store import Origin

# NLCD's own cells, whose edges are 15 m past the multiples of 30. Any others would be resampled.
_GRID = Grid(CRS.from_epsg(5070), Affine(30, 0, -2_415_585, 0, -30, 3_314_805))
_NO_DATA = 250
_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


class Product(NamedTuple):
    name: str
    coverage: str
    legend: str | None
    """The built-in legend of its classes, or None for percentages."""

    @property
    def codes(self) -> Collection[float]:
        return range(101) if self.legend is None else read_legend(self.legend).fractions.keys()


COVER = Product("land_cover.tif", "Land-Cover-Native_conus_year_data", "nlcd")
IMPERVIOUS = Product("impervious.tif", "Fractional-Impervious-Surface-Native_conus_year_data", None)


def fetch_nlcd(session: Session, product: Product, box: Box, year: int) -> Path:
    """Return one of NLCD's products for a box. Both come on the same cells."""
    window = _GRID.window(box.bounds_in(_GRID.crs))
    query = {
        "service": "WCS",
        "version": "1.0.0",
        "request": "GetCoverage",
        "coverage": f"mrlc_{product.coverage}:{product.coverage}",
        "CRS": "EPSG:5070",
        "BBOX": ",".join(f"{edge:.0f}" for edge in _GRID.bounds(window)),
        "time": f"{year}-01-01T00:00:00.000Z",
        "format": "image/geotiff",
        "resx": 30,
        "resy": 30,
    }
    url = address(f"{session.urls['nlcd']}/mrlc_{product.coverage}/wcs", query)

    def write(path: Path) -> Origin:
        keep = partial(_keep, url, product, window, path)
        # This service answers 404 to many a sound request, and then serves it on another try.
        session.client.download(url, session.scratch / product.name, keep, retry_404=True)
        return Origin(url)

    path = session.store.obtain(product.name, {"box": box, "year": year}, write, read_through)
    assert path is not None
    return path


def _keep(url: str, product: Product, window: Window, path: Path, reply: Path) -> None:
    """Check a reply's place and values, and save it with its no-data value."""
    with reply.open("rb") as stream:
        if stream.read(4) not in _TIFF_STARTS:
            raise bad_reply(url, "the reply is not a GeoTIFF.")
    raster = open_raster([Source(reply)])
    asked = Grid(_GRID.crs, _GRID.corner(window))
    grid, (_, _, height, width) = raster.grid, raster.window
    to_ours = ground.transformer(grid.crs, asked.crs)
    bounds = to_ours.transform_bounds(*grid.bounds(raster.window))
    is_same_size = abs(height - window.height) <= 2 and abs(width - window.width) <= 2
    if not is_same_size or not np.allclose(bounds, _GRID.bounds(window), rtol=0, atol=31):
        raise bad_reply(url, "the raster is not for the place or the cell size that was asked for.")
    if asked.offset(grid, max(height, width)) == (0, 0):
        grid = asked  # the service's own corner wobbles by a fraction of a millimeter
    values, state = raster.read(raster.window, valid=product.codes)
    is_legal = np.isin(values, list(product.codes)) & (state == MEASURED)
    if len(odd := np.setdiff1d(values[~is_legal & (state == MEASURED)], [0, _NO_DATA])):
        raise bad_reply(url, f"it has values that NLCD does not use: {some_numbers(odd.tolist())}.")
    if not is_legal.any():
        problem = "the raster is blank, as it is outside the 48 states or when the service is busy."
        raise ServiceError(url, problem, tries=EVERY_TRY)
    write_geotiff(path, np.where(is_legal, values, _NO_DATA).astype(np.uint8), grid, _NO_DATA)
