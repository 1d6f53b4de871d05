"""Write the synthetic map layers and weather of the gis-prep example.

Run `python -m scripts.gis_prep_inputs`. The town is invented: a river runs east along the south of
a 3.2 by 2.6 km map, and three streams come down to it. Each layer is in a different CRS, as
layers from different agencies are.
"""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import rasterio
import shapely
from affine import Affine
from numpy.typing import NDArray
from pyproj import CRS
from scipy.ndimage import gaussian_filter

from gis.ground import LON_LAT, reproject, transformer
from scripts.rock_creek_inputs import weather_text
from stpm.support.arrays import Array

EXAMPLE = Path(__file__).parents[1] / "tributaries" / "examples" / "gis-prep"
UTM, ALBERS = CRS.from_epsg(26918), CRS.from_epsg(5070)
WEST, SOUTH, WIDTH_M, HEIGHT_M = 310_000, 4_330_000, 3200, 2600

# Meters east and north of the map's south-west corner, from upstream to downstream.
STREAMS = {
    "River": [(0, 260), (700, 180), (1500, 280), (2400, 160), (3200, 220)],
    "Mill Run": [(1350, 2000), (1300, 1500), (1080, 1050), (1150, 600), (1100, 230)],
    "Spring Branch": [(560, 1900), (680, 1400), (1080, 1050)],
    "Depot Run": [(2450, 1900), (2300, 1300), (2420, 750), (2350, 167)],
}
OUTLETS = {"Mill Run": (1125, 420), "Spring Branch": (930, 1195), "Depot Run": (2390, 400)}
SEWERSHEDS = [
    ("Mill Run", [(1250, 750), (2000, 750), (2000, 1350), (1400, 1400)]),  # crosses the divide
    ("Spring Branch", [(400, 1450), (850, 1450), (850, 1950), (400, 1950)]),
    ("Depot Run", [(2100, 1000), (2700, 1000), (2700, 1700), (2100, 1700)]),
    ("River", [(2520, 350), (2950, 350), (2950, 850), (2520, 850)]),  # piped past Depot Run
]
COMBINED = [(1200, 550), (1550, 550), (1550, 900), (1200, 900)]  # overlaps the first sewershed
TOWN_CENTER = (1800, 950)

# A graded subdivision, with a DEM of its own: two blocks 200 m wide and 320 m long, whose lots
# slope straight to a street down the middle of each. Meters east and north of its southwest corner.
SITE_WEST, SITE_SOUTH, SITE_CELL_M = 1500, 800, 8
STRUCTURES = {
    "CB-1": (100, 244),
    "CB-2": (100, 124),
    "CB-3": (100, 44),
    "CB-4": (300, 204),
    "CB-5": (300, 84),
    "OF-1": (60, -20),
    "OF-2": (340, -20),
}
PIPES = [  # the vertices, and the inverts at the first and last in meters, where surveyed
    ([(103, 124), (103, 44), (60, -20)], None, None),  # in the road, 3 m from its catch basins
    ([(340, -20), (303, 84), (303, 260)], None, None),  # drawn upstream, from its outfall
    ([(302.6, 244), (100, 244)], 79.1, 79.9),  # a tee that stops short, from across the divide
]


def channel_distance_m(x: Array, y: Array) -> Array:
    channels = shapely.MultiLineString(list(STREAMS.values()))
    return np.asarray(shapely.distance(shapely.points(x, y), channels))


def elevation_m(x: Array, y: Array, random: np.random.RandomState) -> Array:
    """Return valleys cut into a slope, which falls away again behind a rim on three sides."""
    valleys = 60 + 0.012 * y - 0.003 * x + 0.05 * channel_distance_m(x, y)
    beyond_rim = np.maximum(np.hypot((x - 1600) / 1400, np.maximum(y - 1200, 0) / 1150) - 1, 0)
    hills = 25 * gaussian_filter(random.normal(size=x.shape), 9)
    return np.asarray(valleys + hills - 150 * beyond_rim * np.clip((y - 300) / 500, 0, 1))


def cover_codes(x: Array, y: Array, random: np.random.RandomState) -> Array:
    """Return NLCD codes: denser toward the center, with woods at the edge and along streams."""
    noise = 1200 * gaussian_filter(random.normal(size=x.shape), 2)
    from_center_m = np.hypot(x - TOWN_CENTER[0], y - TOWN_CENTER[1]) + noise
    codes = np.take([24, 23, 22, 21, 41], np.digitize(from_center_m, [250, 600, 950, 1200]))
    return np.asarray(np.where(channel_distance_m(x, y) < 50, 41, codes))


def subdivision_cm(x: Array, y: Array) -> Array:
    """Return lots at 2% and streets at 0.5%, with a drop beyond them on three sides."""
    graded = 8000 + 2 * np.abs(x % 200 - 100) + 0.5 * y
    beyond_m = np.maximum.reduce([-4 - x, x - 404, y - 324, np.zeros_like(x)])
    return np.asarray(graded - 8 * beyond_m)


def write_raster(
    path: Path, cells: NDArray[np.integer], crs: CRS, transform: Affine, title: str
) -> None:
    height, width = cells.shape
    shape = {"height": height, "width": width, "count": 1, "dtype": cells.dtype}
    with rasterio.open(
        path, "w", "GTiff", crs=crs, transform=transform, compress="deflate", predictor=2, **shape
    ) as raster:
        raster.write(cells, 1)
        raster.update_tags(TIFFTAG_IMAGEDESCRIPTION=title)


def in_degrees(shape: shapely.Geometry) -> shapely.Geometry:
    placed = shapely.transform(shape, lambda points: points + np.array([WEST, SOUTH]))
    return shapely.transform(reproject(np.array([placed]), UTM, LON_LAT)[0], lambda p: p.round(6))


def write_geojson(
    path: Path, title: str, shapes: Sequence[tuple[Mapping[str, object], shapely.Geometry]]
) -> None:
    features = ",\n".join(
        json.dumps(
            {
                "type": "Feature",
                "properties": fields,
                "geometry": in_degrees(shape).__geo_interface__,
            }
        )
        for fields, shape in shapes
    )
    head = f'{{"type": "FeatureCollection", "description": "{title}", "features": ['
    path.write_bytes(f"{head}\n{features}\n]}}\n".encode())


def write_subdivision(folder: Path) -> None:
    step, corner = SITE_CELL_M, np.array([SITE_WEST, SITE_SOUTH])
    x, y = np.meshgrid(np.arange(-24, 424, step) + step / 2, np.arange(344, -40, -step) - step / 2)
    cells = Affine(step, 0, WEST + SITE_WEST - 24, 0, -step, SOUTH + SITE_SOUTH + 344)
    title = "Synthetic elevations, in centimeters"
    write_raster(
        folder / "subdivision.tif", subdivision_cm(x, y).astype(np.int16), UTM, cells, title
    )

    kinds = {"CB": "inlet", "OF": "outfall"}
    structures = [
        ({"name": name, "type": kinds[name[:2]]}, shapely.Point(corner + place))
        for name, place in STRUCTURES.items()
    ]
    write_geojson(folder / "structures.geojson", "Synthetic inlets and outfalls", structures)
    pipes = [
        ({"from_invert": first, "to_invert": last}, shapely.LineString(corner + line))
        for line, first, last in PIPES
    ]
    write_geojson(folder / "pipes.geojson", "Synthetic storm sewers", pipes)


def write_example(folder: Path) -> None:
    random = np.random.RandomState(4)  # NumPy promises never to change this generator's stream
    x, y = np.meshgrid(np.arange(5.0, WIDTH_M, 10), np.arange(HEIGHT_M - 5.0, 0, -10))
    centimeters = np.rint(100 * elevation_m(x, y, random)).astype(np.int16)
    cells = Affine(10, 0, WEST, 0, -10, SOUTH + HEIGHT_M)
    write_raster(
        folder / "dem.tif", centimeters, UTM, cells, "Synthetic elevations, in centimeters"
    )

    box = (WEST, SOUTH, WEST + WIDTH_M, SOUTH + HEIGHT_M)
    west, south, east, north = 30 * np.rint(
        np.divide(transformer(UTM, ALBERS).transform_bounds(*box), 30)
    )
    centers = np.meshgrid(np.arange(west + 15, east, 30), np.arange(north - 15, south, -30))
    x, y = transformer(ALBERS, UTM).transform(*centers)
    codes = cover_codes(x - WEST, y - SOUTH, random).astype(np.uint8)
    cells = Affine(30, 0, west, 0, -30, north)
    write_raster(
        folder / "cover.tif", codes, ALBERS, cells, "Synthetic land cover, in NLCD's codes"
    )

    sheds = [({"tributary": name}, shapely.Polygon(ring)) for name, ring in SEWERSHEDS]
    write_geojson(folder / "storm_sewersheds.geojson", "Synthetic sewersheds", sheds)
    combined = [({"class": "Combined sewer"}, shapely.Polygon(COMBINED))]
    write_geojson(folder / "combined_sewers.geojson", "Synthetic sewershed", combined)
    write_subdivision(folder)

    points = {name: in_degrees(shapely.Point(place)) for name, place in OUTLETS.items()}
    rows = "".join(f"{name},{point.x:.5f},{point.y:.5f}\n" for name, point in points.items())
    (folder / "outlets.csv").write_bytes(f"# Synthetic outlets\ntributary,lon,lat\n{rows}".encode())
    (folder / "weather.csv").write_bytes(weather_text().partition("2004-01-01")[0].encode())


if __name__ == "__main__":
    write_example(EXAMPLE)
