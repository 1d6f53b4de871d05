"""Delineation against pyflwdir, and tallies against rasterstats. The layers are synthetic."""

import io
import multiprocessing
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stdout
from importlib import import_module
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from affine import Affine
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

import gis
from benchmarks.timing import Row, show
from stpm.support.provenance import recording
from stpm.support.units import M2_PER_ACRE

SIDE, OUTLETS, POLYGONS = 4000, 50, 500
_CRS, _WEST, _NORTH = "EPSG:26918", 300_000, 4_350_000
_VALLEY_CELLS = SIDE // OUTLETS
_REPEATS = 3


def _write(path: Path, cells: NDArray[np.number], size_m: float, nodata: float) -> None:
    transform = Affine(size_m, 0, _WEST, 0, -size_m, _NORTH)
    layout = {"nodata": nodata, "tiled": True, "compress": "deflate", "zlevel": 1}
    with rasterio.open(
        path, "w", "GTiff", len(cells), len(cells), 1, _CRS, transform, cells.dtype, **layout
    ) as file:
        file.write(cells, 1)


def _make_terrain(folder: Path, side: int) -> None:
    """Write rough, winding valleys of 10 m cells that fill the grid, with an outlet in each."""
    random = np.random.default_rng(1)
    row, column = np.ogrid[:side, :side]
    winding = column + 30 * np.sin((side - row) / 90) * np.sin(column * np.pi / side)
    surface = 0.02 * (side - row) + 0.2 * np.abs(winding % _VALLEY_CELLS - _VALLEY_CELLS / 2)
    surface += 4 * gaussian_filter(random.normal(size=surface.shape), 3)
    folder.mkdir()
    _write(folder / "dem.tif", surface.astype("float32"), 10, -9999)
    x = _WEST + 10 * np.arange(_VALLEY_CELLS / 2, side, _VALLEY_CELLS)
    points = shapely.points(x, _NORTH - 10 * (side - 10))
    gpd.GeoDataFrame({"tributary": x}, geometry=points, crs=_CRS).to_file(folder / "outlets.gpkg")


def _delineate(folder: Path) -> None:
    from tributaries.commands.delineate import delineate

    out = folder / "watersheds.gpkg"
    with redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        delineate(dem=[str(folder / "dem.tif")], outlets=str(folder / "outlets.gpkg"), out=out)


def _fill_and_basins(folder: Path) -> None:
    import pyflwdir

    outlets = gpd.read_file(folder / "outlets.gpkg").geometry
    with rasterio.open(folder / "dem.tif") as dem:
        flow = pyflwdir.from_dem(dem.read(1), dem.nodata, transform=dem.transform)
    flow.basins(xy=(outlets.x.to_numpy(), outlets.y.to_numpy()))


def _timed(work: Callable[[Path], None], root: Path) -> tuple[float, float]:
    """Return seconds and peak gigabytes, after a small run that loads and compiles the code."""
    work(root / "small")
    started = time.perf_counter()
    work(root / "large")
    seconds = time.perf_counter() - started
    if sys.platform == "win32":
        return seconds, import_module("psutil").Process().memory_info().peak_wset / 1e9
    peak = import_module("resource").getrusage(0).ru_maxrss
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e9


def _delineation(root: Path) -> list[Row]:
    # A process for each step keeps its peak memory its own.
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as apart:
        _make_terrain(root / "small", 2 * _VALLEY_CELLS)
        apart.submit(_make_terrain, root / "large", SIDE).result()
        ours, peak_gb = apart.submit(_timed, _delineate, root).result()
        theirs, _ = apart.submit(_timed, _fill_and_basins, root).result()
    acres = gpd.read_file(root / "large" / "watersheds.gpkg")["acres"]
    assert acres.sum() > 0.9 * (10 * SIDE) ** 2 / M2_PER_ACRE
    what = f"`stpm delineate`, {OUTLETS} outlets on {SIDE**2 / 1e6:.0f} million cells, with its map"
    return [
        (
            what,
            f"{ours / theirs:.2f} times pyflwdir's fill and basins ({ours:.1f} s against "
            f"{theirs:.1f} s)",
            "at most 0.8",
        ),
        ("Its peak memory", f"{peak_gb:.2f} GB", "under 1 GB"),
    ]


def _tally(root: Path, side: int, size_m: float) -> Row:
    """Time both from the same files to a table, after checking that their totals agree."""
    random = np.random.default_rng(2)
    cover, layer = root / f"cover{side}.tif", root / f"polygons{side}.gpkg"
    patches = random.integers(1, 13, (side // 4, side // 4), "uint8")
    _write(cover, patches.repeat(4, 0).repeat(4, 1), size_m, 0)
    box = shapely.box(_WEST, _NORTH - side * size_m, _WEST + side * size_m, _NORTH)
    seeds = shapely.multipoints(random.uniform(box.bounds[:2], box.bounds[2:], (POLYGONS, 2)))
    cells = shapely.intersection(shapely.get_parts(shapely.voronoi_polygons(seeds)), box)
    polygons = shapely.segmentize(cells, side * size_m / 600)  # about 120 vertices each
    gpd.GeoDataFrame({"tributary": range(POLYGONS)}, geometry=polygons, crs=_CRS).to_file(layer)

    def ours() -> float:
        with recording():
            land = gis.tally(layer, cover=cover, legend="chesapeake", default_class="A")
        return float(land["acres"].sum())

    def theirs() -> float:
        counts = import_module("rasterstats").zonal_stats(layer, cover, categorical=True)
        return float(pd.DataFrame(counts).sum().sum() * size_m**2 / M2_PER_ACRE)

    np.testing.assert_allclose(ours(), theirs(), rtol=1e-3)  # UTM's own scale error
    seconds = np.empty((_REPEATS, 2))
    for turn in range(_REPEATS):
        for at, work in enumerate((ours, theirs)):
            started = time.perf_counter()
            work()
            seconds[turn, at] = time.perf_counter() - started
    own, other = seconds.min(axis=0)
    return (
        f"A tally of {POLYGONS} polygons on {side**2 / 1e6:.0f} million cells of {size_m:g} m",
        f"{other / own:.1f} times as fast as rasterstats ({own:.2f} s against {other:.2f} s)",
        "at least 3",
    )


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        return [*_delineation(root), _tally(root, 1000, 30), _tally(root, SIDE, 1)]


if __name__ == "__main__":
    show(measure)
