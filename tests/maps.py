"""Small map layers for tests, drawn in meters from a corner on an equal-area plane."""

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from affine import Affine

ALBERS = "EPSG:5070"
WEST, SOUTH = 1_620_000, 1_930_000
M2_PER_ACRE = 4046.8564224


def acres(area_m2):
    return area_m2 / M2_PER_ACRE


def square_meters(table, *columns, rel=1e-7):
    """Return a land table's area by some of its columns, to compare with a dict."""
    totals = table.groupby(list(columns) if len(columns) > 1 else columns[0])["acres"].sum()
    return pytest.approx((totals * M2_PER_ACRE).to_dict(), rel=rel)


def placed(shape):
    return shapely.transform(shape, lambda points: points + np.array([WEST, SOUTH]))


def frame(shapes, **fields):
    """Return a layer. A tuple of four numbers is a box."""
    shapes = [shapely.box(*each) if isinstance(each, tuple) else each for each in shapes]
    return gpd.GeoDataFrame(fields, geometry=[placed(each) for each in shapes], crs=ALBERS)


def layer(path, shapes, *, crs=ALBERS, name=None, **fields):
    drawn = frame(shapes, **fields)
    if crs != ALBERS:
        drawn = drawn.set_geometry(drawn.segmentize(20)).to_crs(crs)
    drawn.to_file(path, layer=name)
    return path


def raster(path, cells, size=10, *, corner=(0, 0), nodata=None, crs=ALBERS, transform=None):
    """Write cells whose south-west corner is at `corner`."""
    cells = np.asarray(cells)
    height, width = cells.shape
    north = SOUTH + corner[1] + height * size
    transform = transform or Affine(size, 0, WEST + corner[0], 0, -size, north)
    with rasterio.open(
        path, "w", "GTiff", width, height, 1, crs, transform, cells.dtype, nodata
    ) as file:
        file.write(cells, 1)
    return path


def text(path, content):
    path.write_text(content, "utf-8")
    return path


def outlets(expected=None, **places):
    points = [shapely.Point(place) for place in places.values()]
    return frame(points, tributary=list(places), expected_acres=expected or [np.nan] * len(places))


def two_valleys():
    """Return a DEM of 10 m cells, 60 high by 62 wide, whose valleys run south at x = 155 and 465.

    Each valley is 31 cells wide, and its sides drain straight across. So the cell of a valley
    floor that holds y drains every cell from its own row to the top, at y = 600.
    """
    row, column = np.mgrid[:60, :62]
    return (100 + np.abs(column % 31 - 15) - 0.1 * row).astype("float32")


def valley_acres(y):
    return acres(310 * (600 - y // 10 * 10))


def lines(*vertices):
    return frame([shapely.LineString(each) for each in vertices])


def closed_valley():
    """Return a DEM of 200 by 121 cells: a V down column 60, between ridges that touch no edge.

    The ridges are columns 10 and 110 and row 10. The sides drain straight across, so the floor's
    cell in row r drains a width of 100 cells in each of rows 11 to r.
    """
    row, column = np.mgrid[:200, :121]
    side = np.abs(column - 60)
    rim = 3.0 * np.maximum(10 - row, 0)
    return (100 + 0.5 * np.minimum(side, 100 - side) - 0.02 * row - rim).astype("float32")


def cell_center(row, column, rows=200):
    return 10 * column + 5, 10 * (rows - row) - 5
