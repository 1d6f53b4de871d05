"""Rasters on different grids, against intersections of their cells as polygons."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from affine import Affine

import gis
from gis.land import measure
from tests.maps import ALBERS, M2_PER_ACRE, frame, raster, text

SHED = frame([shapely.Point(150, 150).buffer(110, quad_segs=3)], tributary=["A"])


def random_raster(path, values, size, crs, seed):
    """Write cells around the watershed, and return them as polygons with the field `path.stem`."""
    west, _, east, north = SHED.to_crs(crs).total_bounds
    west, north, side = west - 1.37 * size, north + 1.21 * size, int((east - west) / size * 1.5) + 4
    cells = np.random.default_rng(seed).choice(np.uint8(values), (side, side))
    raster(path, cells, crs=crs, transform=Affine(size, 0, west, 0, -size, north))
    y, x = np.indices(cells.shape).reshape(2, -1) * size
    boxes = shapely.box(west + x, north - y - size, west + x + size, north - y)
    return gpd.GeoDataFrame({path.stem: cells.ravel()}, geometry=boxes, crs=crs).to_crs(ALBERS)


@pytest.mark.parametrize("tile_cells", [1024, 32])
@pytest.mark.parametrize(
    ("size", "crs", "share"),
    [
        (30, ALBERS, 1e-7),
        (17, ALBERS, 1e-7),
        (30, "EPSG:26918", 2e-3),
        (1 / 2000, "EPSG:4269", 2e-3),
    ],
)
def test_three_grids(tmp_path, monkeypatch, size, crs, share, tile_cells):
    # In one CRS the result is exact. In another, an edge moves by up to a sixteenth of a cell.
    monkeypatch.setattr(measure, "TILE_CELLS", tile_cells)
    pieces = SHED
    for cells in (
        random_raster(tmp_path / "percent.tif", [0, 33, 100], 30, ALBERS, 1),
        random_raster(tmp_path / "kind.tif", [1, 2], size, crs, 2),
        random_raster(tmp_path / "soil.tif", [1, 2], 45, ALBERS, 3),
    ):
        pieces = pieces.overlay(cells, keep_geom_type=True)
    pieces = pieces.astype({"soil": str, "kind": str})
    paved = pieces.area * pieces["percent"] / 100
    parts = [pieces.assign(kind="paved", m2=paved), pieces.assign(m2=pieces.area - paved)]
    exact = pd.concat(parts).groupby(["kind", "soil"])["m2"].sum()

    table = gis.tally(
        SHED,
        cover=[f"paved={tmp_path / 'percent.tif'}", tmp_path / "kind.tif"],
        legend=text(tmp_path / "a.csv", "value,cover\n1,1\n2,2\n"),
        split={"soil": tmp_path / "soil.tif"},
        default_class="X",
    )
    found = table.groupby(["cover", "soil"])["acres"].sum() * M2_PER_ACRE
    assert found.to_dict() == pytest.approx(exact.to_dict(), abs=share * exact.sum())
    assert found.sum() == pytest.approx(exact.sum(), rel=1e-6)


def test_a_raster_clipped_to_the_watershed_covers_it_beside_a_finer_one_in_another_crs(tmp_path):
    random_raster(tmp_path / "soil.tif", [1, 2], 10, "EPSG:26918", seed=1)
    cover = raster(tmp_path / "cover.tif", np.full((4, 4), 41, "uint8"), 30, corner=(90, 90))
    land = gis.tally(
        frame([(90, 90, 210, 210)], tributary=["A"]),
        default_class="MS4",
        cover=cover,
        legend="nlcd",
        split={"soil": tmp_path / "soil.tif"},
    )
    assert set(land["cover"]) == {"forest"}
    assert land["acres"].sum() * M2_PER_ACRE == pytest.approx(120**2)
