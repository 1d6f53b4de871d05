"""Delineation and tallies against published areas, and against exact intersections."""

import tempfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from affine import Affine
from pyproj import CRS, Geod, Transformer

import gis
from gis.ground import ground_acres, meters_per_unit
from stpm.support.provenance import recording
from stpm.support.units import M2_PER_ACRE
from validation.markdown import page, table

ZION_ACRES = {"2": 1_033, "3": 24_141, "4": 73_268, "5": 50_033}
"""By land-cover class, from R's terra package."""
TALLY_GRIDS = {
    "Albers, 30 m": (5070, 30),
    "UTM, 1 m": (26918, 1),
    "State plane, 100 ft": (2248, 100),
    "Web Mercator, 300 m": (3857, 300),
    "Degrees, 1 arc-second": (4269, 1 / 3600),
}

_ROCK_CREEK_LAND = Path(gis.__file__).parents[1] / "tributaries/examples/rock-creek/land.csv"
_SIDE = 12


class Coweeta(NamedTuple):
    boundary: float
    delineated: float
    shared: float
    tallied: float


@cache
def new_hope(reference: Path) -> pd.DataFrame:
    """Return total acres by both routes. The column of USGS areas is not one that stpm reads."""
    folder = reference / "data" / "gis" / "new_hope"
    outlets = folder / "outlets.csv"
    with recording():
        grid = gis.delineate(outlets, flow_direction=folder / "new_hope_fdr.tif")
        catchments = gis.delineate(outlets, catchments=folder / "new_hope.gpkg")
    assert grid["expected_acres"].isna().all()
    columns = {
        "usgs": pd.read_csv(outlets)["usgs_acres"],
        "grid": grid["total_acres"],
        "catchments": catchments["total_acres"],
        "warning": catchments["warning"],
    }
    return pd.DataFrame(columns).set_axis(grid["tributary"])


@cache
def rock_creek(reference: Path) -> pd.DataFrame:
    """Return each tributary's acres from the terrain, then with the sewersheds, and by class."""
    folder = reference / "data" / "gis" / "dc"
    outlets, dem = folder / "outlets.csv", folder / "dc_ned.tif"
    storm = folder / "ms4-sewer-shed.geojson"
    combined = folder / "combined-sewer-outfall-cso-sewer-shed.geojson"
    with recording():
        terrain = gis.delineate(outlets, dem=dem)
        sewered = gis.delineate(outlets, dem=dem, sewersheds=f"{storm}#SUBSHED")
        land = gis.tally(
            sewered,
            classes=[f"CSS={combined}", f"MS4={storm}"],
            default_class="Other",
            cover=sewered.assign(cover="land"),
        )
    names = pd.Index(terrain["tributary"])
    found, published = (
        rows.pivot_table("acres", "tributary", "class", "sum").reindex(names).fillna(0)
        for rows in (land, pd.read_csv(_ROCK_CREEK_LAND, comment="#"))
    )
    columns = {
        "report": terrain["expected_acres"],
        "terrain": terrain["acres"],
        "warning": terrain["warning"],
        "sewered": sewered["acres"],
    }
    by_class = {"ms4": found["MS4"], "report_ms4": published["MS4"]}
    by_class |= {"css": found["CSS"], "report_css": published["CSS"]}
    return pd.DataFrame(columns).set_axis(names).assign(**by_class)


@cache
def altered_dem(reference: Path) -> pd.DataFrame:
    """Return the most that each change to the DC DEM moves any area, and whether it is named."""
    folder = reference / "data" / "gis" / "dc"
    with rasterio.open(folder / "dc_ned.tif") as dem:
        ground, degrees, crs = dem.read(1), dem.transform, CRS(dem.crs)
    places = pd.read_csv(folder / "outlets.csv")
    column, row = ~degrees @ (places["lon"].to_numpy(), places["lat"].to_numpy())
    cell_m = np.multiply(meters_per_unit(crs, -77, 38.9), (degrees.a, -degrees.e))

    def run(cells: np.ndarray, column: np.ndarray, row: np.ndarray, cell_m: np.ndarray) -> tuple:
        # On a plane, where a grid of oblong cells can be turned.
        plane, placed = "EPSG:26918", Affine(cell_m[0], 0, 490_000, 0, -cell_m[1], 4_300_000)
        points = shapely.points(*(placed @ (column, row)))
        with tempfile.TemporaryDirectory() as scratch, recording() as record:
            path, (height, width) = Path(scratch, "dem.tif"), cells.shape
            layout = width, height, 1, plane, placed, cells.dtype
            with rasterio.open(path, "w", "GTiff", *layout) as file:
                file.write(cells, 1)
            found = gis.delineate(gpd.GeoDataFrame(places, geometry=points, crs=plane), dem=path)
        return found["acres"].to_numpy(), " ".join(record.warnings)

    holed, seamed, width = ground.copy(), ground.copy(), ground.shape[1]
    for down, across in np.random.default_rng(1).integers(3, 790, (2000, 2)):
        holed[down : down + 2, across : across + 2] = np.nan
    seamed[150] = seamed[:, 350] = 0
    trials = {
        "Mirrored": (ground[:, ::-1], width - column, row, cell_m),
        "Turned a quarter": (np.rot90(ground), row, width - column, cell_m[::-1]),
        "2,000 voids of 2 by 2 cells": (holed, column, row, cell_m),
        "Two seams of zeros": (seamed, column, row, cell_m),
        "Rounded to whole meters": (ground.round(), column, row, cell_m),
    }
    acres, _ = run(ground, column, row, cell_m)
    rows = {}
    for name, trial in trials.items():
        found, said = run(*trial)
        rows[name] = np.abs(found / acres - 1).max(), "void" in said or "rounded" in said
    return pd.DataFrame.from_dict(rows, "index", columns=["change", "warned"])


def zion(reference: Path) -> dict[str, float]:
    folder = reference / "data" / "gis" / "zion"
    with tempfile.TemporaryDirectory() as scratch, recording():
        land = gis.tally(
            f"Zion={folder / 'zion.gpkg'}",
            cover=folder / "nlcd.tif",
            legend=_own_values(Path(scratch)),
            default_class="Park",
        )
    acres = dict(zip(land["cover"], land["acres"], strict=True))
    return {value: acres[value] for value in ZION_ACRES}


def coweeta(reference: Path) -> Coweeta:
    """Delineate from the lowest point of the mapped boundary, and tally NLCD within it."""
    folder = reference / "data" / "gis" / "coweeta"
    boundary = gpd.read_file(folder / "coweeta_basin.shp").assign(tributary="Coweeta")
    with rasterio.open(folder / "dem_raw.tif") as dem:
        outline = boundary.to_crs(dem.crs)
        points = shapely.get_coordinates(outline.segmentize(10))
        lowest = points[np.nanargmin(list(dem.sample(points)))]
    with recording():
        outlet = outline.set_geometry([shapely.Point(lowest)], crs=outline.crs)
        found = gis.delineate(outlet, dem=folder / "dem_raw.tif")
        land = gis.tally(
            boundary, cover=folder / "land_cover.tif", legend="nlcd", default_class="A"
        )
    shared = ground_acres(found.intersection(outline))[0]
    return Coweeta(ground_acres(boundary)[0], found["acres"][0], shared, land["acres"].sum())


def tally_error(grid: str) -> float:
    """Return the worst error, in any cover, of polygons from a tenth of a cell to 30 cells.

    The exact answer cuts each polygon by each cell's square, and measures the pieces along
    geodesics (Karney, 2013). The error is a share of the polygon's area.
    """
    crs, size = TALLY_GRIDS[grid]
    west, north = Transformer.from_crs(4269, crs, always_xy=True).transform(-77, 39)
    cells = Affine(size, 0, west, 0, -size, north)
    random = np.random.default_rng(1)
    values = random.integers(1, 5, (_SIDE, _SIDE), "uint8")
    polygons = np.array([_star(area, random) for area in np.geomspace(0.1, 30, 16)])
    row, column = np.indices(values.shape).reshape(2, -1)
    pieces = shapely.intersection(polygons[:, None], shapely.box(column, row, column + 1, row + 1))

    def on_map(shapes: object) -> gpd.GeoSeries:
        return gpd.GeoSeries(shapes, crs=crs).affine_transform(cells.to_shapely())

    exact = np.zeros((len(polygons), 5))
    polygon, cell = np.nonzero(shapely.area(pieces))
    # A geodesic area is good only to about a square centimeter, so each piece is measured enlarged.
    zoom = 300 / meters_per_unit(CRS(crs), west, north)[0] / size
    enlarged = on_map(pieces[polygon, cell]).scale(zoom, zoom, origin="centroid")
    in_degrees = shapely.orient_polygons(enlarged.segmentize(size * zoom / 10).to_crs(4269))
    measure = Geod(ellps="GRS80").geometry_area_perimeter
    areas_m2 = [measure(piece)[0] / zoom**2 for piece in in_degrees]
    np.add.at(exact, (polygon, values.take(cell)), np.divide(areas_m2, M2_PER_ACRE))

    watersheds = gpd.GeoDataFrame({"tributary": range(len(polygons))}, geometry=on_map(polygons))
    with tempfile.TemporaryDirectory() as scratch, recording():
        cover = Path(scratch, "cover.tif")
        with rasterio.open(cover, "w", "GTiff", _SIDE, _SIDE, 1, crs, cells, "uint8") as file:
            file.write(values, 1)
        legend = _own_values(Path(scratch))
        land = gis.tally(watersheds, cover=cover, legend=legend, default_class="A")
    found = np.zeros_like(exact)
    found[land["tributary"].astype(int), land["cover"].astype(int)] = land["acres"]
    return float((np.abs(found - exact).max(axis=1) / exact.sum(axis=1)).max())


def _star(area_cells: float, random: np.random.Generator) -> shapely.Polygon:
    angle = (np.arange(9) + random.uniform(0, 0.8, 9)) * 2 * np.pi / 9
    points = random.uniform(0.6, 1, (9, 1)) * np.column_stack([np.cos(angle), np.sin(angle)])
    points *= np.sqrt(area_cells / shapely.Polygon(points).area)
    return shapely.Polygon(points + _SIDE / 2 + random.uniform(-0.15, 0.15, 2))


def _own_values(folder: Path) -> Path:
    """Write a legend in which each value is its own cover."""
    legend = folder / "legend.csv"
    legend.write_text("value,cover\n" + "".join(f"{v},{v}\n" for v in range(1, 9)), "utf-8")
    return legend


def _off(found: float, published: float) -> str:
    return f"{found / published - 1:+z.1%}"


def _causes(warning: str) -> str:
    causes = {
        "near a confluence": "confluence",
        "overstates": "whole catchment",
        "touches the edge": "edge of the DEM",
        "sewers that carry": "area; sewers likely",
        "beyond the edge": "area; the edge likely",
    }
    return ", ".join(cause for words, cause in causes.items() if words in warning) or "none"


def _new_hope(reference: Path) -> list[str]:
    rows = [
        [
            *(str(name), _causes(row["warning"]), f"{row['usgs']:,.0f}"),
            *(_off(row[route], row["usgs"]) for route in ("grid", "catchments")),
        ]
        for name, row in new_hope(reference).iterrows()
    ]
    headers = ["Outlet", "Catchment warnings", "USGS acres", "D8 grid", "Catchments"]
    return [
        """Six USGS sites near New Hope Creek, North Carolina, were delineated from NHDPlus V2's D8
        grid and from its catchments, without the USGS areas. The target for the grid is 10%. A
        catchment cannot be split at an outlet.""",
        table(headers, rows, text_columns=2),
    ]


def _rock_creek(reference: Path) -> list[str]:
    rows = [
        [
            *(str(name), _causes(row["warning"]), f"{row['report']:,.0f}"),
            *(_off(row[route], row["report"]) for route in ("terrain", "sewered")),
            f"{row['report_ms4']:,.0f} ({_off(row['ms4'], row['report_ms4'])})",
            f"{row['report_css']:,.0f} ({row['css']:,.0f})",
        ]
        for name, row in rock_creek(reference).iterrows()
    ]
    headers = ["Tributary", "Terrain warnings", "Published acres", "Terrain alone"]
    headers += ["With sewersheds", "MS4 acres (difference)", "Combined sewer acres (stpm)"]
    altered = "; ".join(
        f"{row.Index.lower()}, {row.change:.1%}{' with a warning' * row.warned}"
        for row in altered_dem(reference).itertuples()
    )
    return [
        """Seven Rock Creek tributaries were delineated from a one arc-second USGS DEM, alone and
        with the District's MS4 sewersheds (Open Data DC), against Mandel and Nagel (2016). Their
        areas were given as `expected_acres`, so this tests the divides and not the snapping. The
        targets are 10% for Luzon, Soapstone, Broad and Piney; 15% or a warning for the others; and
        5% in the MS4 acres of the first three. MS4 acres follow the sewershed layer itself. The
        combined sewer layer names no tributary, so it only classifies land.""",
        table(headers, rows, text_columns=2),
        f"Altering that DEM changes the seven areas by at most: {altered}.",
    ]


def section(reference: Path) -> str:
    basin = coweeta(reference)
    zion_error = max(abs(acres / ZION_ACRES[each] - 1) for each, acres in zion(reference).items())
    return page(
        "## Watersheds and land cover",
        *_new_hope(reference),
        *_rock_creek(reference),
        f"""At Coweeta, North Carolina, the DEM has voids and oblong cells, and each layer has its
        own projection. The delineated area differs from the mapped {basin.boundary:,.0f} acres by
        {_off(basin.delineated, basin.boundary)} and covers {basin.shared / basin.boundary:.1%} of
        them. The tallied covers add up to {basin.tallied:,.0f} acres.""",
        f"""Land cover in Zion National Park (spDataLarge) is within {zion_error:.2%} of R's terra
        in each of four classes; the target is 0.2%. Against exact intersections of synthetic
        polygons on {len(TALLY_GRIDS)} kinds of grid, the worst error is
        {max(map(tally_error, TALLY_GRIDS)):.4%} of a polygon; the target is 0.01%.""",
    )
