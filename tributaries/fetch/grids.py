"""Writing a downloaded raster, and reading one through to see that it is whole."""

from pathlib import Path
from typing import Any

import rasterio
from numpy.typing import NDArray

from gis.grid import Grid, Window
from gis.rasters import Raster, open_raster
from gis.sources import Source

_STRIP_ROWS = 512


def write_geotiff(path: Path, cells: NDArray[Any], grid: Grid, no_data: float | None) -> None:
    height, width = cells.shape
    profile = {"crs": grid.crs.to_wkt(), "transform": grid.transform, "nodata": no_data}
    with rasterio.open(
        path, "w", "GTiff", width, height, 1, dtype=cells.dtype, compress="deflate", **profile
    ) as file:
        file.write(cells, 1)


def read_through(path: Path) -> Raster:
    raster = open_raster([Source(path)])
    _, _, height, width = raster.window
    for row in range(0, height, _STRIP_ROWS):
        raster.read(Window(row, 0, _STRIP_ROWS, width))
    return raster
