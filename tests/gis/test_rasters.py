import sqlite3
from contextlib import closing

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from affine import Affine

from gis.grid import Window
from gis.rasters import MEASURED, NO_DATA, OFF_RASTER, is_raster, open_raster
from gis.sources import Source
from stpm import InputError
from tests.maps import layer, raster


def test_tiles_read_as_one_raster(tmp_path):
    raster(tmp_path / "a.tif", np.uint8([[1, 0], [0, 4]]), nodata=0)
    raster(tmp_path / "b.tif", np.int16([[7, 300]]), corner=(10, 10))
    tiles = open_raster([Source(tmp_path)])
    assert tiles.window == Window(0, 0, 2, 3)
    values, state = tiles.read(Window(0, -1, 2, 4))
    assert values.tolist() == [[0, 1, 7, 300], [0, 0, 4, 0]]
    assert state.tolist() == [
        [OFF_RASTER, MEASURED, MEASURED, MEASURED],
        [OFF_RASTER, NO_DATA, MEASURED, OFF_RASTER],
    ]


@pytest.mark.parametrize("other", [{"corner": (25, 0)}, {"size": 11}, {"crs": "EPSG:6350"}])
def test_tiles_must_share_a_grid(tmp_path, other):
    raster(tmp_path / "a.tif", np.ones((2, 2)))
    raster(tmp_path / "b.tif", np.ones((2, 2)), **other)
    with pytest.raises(InputError, match=r"b\.tif: its CRS, cell size or cell edges differ"):
        open_raster([Source(tmp_path)])


@pytest.mark.parametrize(
    ("name", "driver"), [("a.img", "HFA"), ("a.asc", "AAIGrid"), ("a.bil", "EHdr")]
)
def test_other_formats(tmp_path, name, driver):
    source = raster(tmp_path / "source.tif", np.int16([[1, 2], [-9, 4]]), nodata=-9)
    rasterio.shutil.copy(source, tmp_path / name, driver)
    values, state = open_raster([Source(tmp_path / name)]).read(Window(0, 0, 2, 2))
    assert values[state == MEASURED].tolist() == [1, 2, 4]


def test_nan_is_no_data_even_if_unnamed_and_scaling_is_applied(tmp_path):
    path = raster(tmp_path / "a.tif", np.float32([[np.nan, 30]]))
    with rasterio.open(path, "r+") as file:
        file.scales, file.offsets = [0.5], [1]
    values, state = open_raster([Source(path)]).read(Window(0, 0, 1, 2))
    assert (state.tolist(), values[0, 1]) == ([[NO_DATA, MEASURED]], 16)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"crs": None}, "no coordinate reference system"),
        ({"transform": Affine(10, 1, 0, 1, -10, 0)}, "rotated"),
        ({"crs": "EPSG:4326"}, "impossible in its CRS"),
    ],
)
def test_rasters_that_cannot_be_placed(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        open_raster([Source(raster(tmp_path / "a.tif", np.ones((2, 2)), **options))])


def test_a_truncated_raster_is_refused(tmp_path):
    path = raster(tmp_path / "a.tif", np.ones((200, 200)))
    path.write_bytes(path.read_bytes()[:100_000])
    with pytest.raises(InputError, match=r"a\.tif: the file cannot be read"):
        open_raster([Source(path)]).read(Window(0, 0, 200, 200))


def test_overlapping_tiles_must_agree(tmp_path):
    raster(tmp_path / "a.tif", np.float32([[10, 11, 12]]))
    raster(tmp_path / "b.tif", np.float32([[11, 12.2, 13]]), corner=(10, 0))
    tiles = open_raster([Source(tmp_path)])
    assert tiles.read(tiles.window)[0].tolist() == [[10, 11, 12, 13]]
    with pytest.raises(InputError, match=r"b\.tif overlaps 'a\.tif' and disagrees, as in 12\.2 "):
        tiles.read(tiles.window, exact=True)
    raster(tmp_path / "b.tif", np.float32([[36, 39, 43]]), corner=(10, 0))  # in feet
    with pytest.raises(InputError, match="not tiles of one raster"):
        tiles.read(tiles.window)


def test_a_no_data_value_that_is_read_gives_way_to_another_tile(tmp_path):
    raster(tmp_path / "a.tif", np.uint8([[0, 5, 0]]), nodata=0)
    raster(tmp_path / "b.tif", np.uint8([[0, 0, 7]]), nodata=0)
    values, state = open_raster([Source(tmp_path)]).read(Window(0, 0, 1, 3), valid=[0], exact=True)
    assert (values.tolist(), state.tolist()) == ([[0, 5, 7]], [[MEASURED] * 3])


@pytest.mark.parametrize("dtype", ["uint8", "float32"])
def test_an_alpha_band_marks_no_data(tmp_path, dtype):
    with rasterio.open(raster(tmp_path / "a.tif", np.ones((1, 2), dtype))) as plain:
        profile = plain.profile | {"count": 2, "alpha": "YES"}
    with rasterio.open(tmp_path / "b.tif", "w", **profile) as file:
        file.write(np.array([[[23, 23]], [[255, 0]]], dtype))
    values, state = open_raster([Source(tmp_path / "b.tif")]).read(Window(0, 0, 1, 2))
    assert (values[0, 0], state.tolist()) == (23, [[MEASURED, NO_DATA]])


@pytest.mark.parametrize("kind", ["uint8", "palette", "float32"])
def test_a_raster_in_a_geopackage(tmp_path, kind):
    cells = np.random.default_rng(1).integers(1, 5, (260, 260)).astype(kind.replace("palette", "B"))
    source = raster(tmp_path / "a.tif", cells, nodata=4)
    if kind == "palette":
        with rasterio.open(source, "r+") as file:
            file.write_colormap(1, {value: (40 * value, 9, 200, 255) for value in range(5)})
    rasterio.shutil.copy(source, tmp_path / "a.gpkg", "GPKG")
    assert is_raster(Source(tmp_path / "a.gpkg"))
    values, state = open_raster([Source(tmp_path / "a.gpkg")]).read(Window(0, 0, 260, 260))
    assert np.array_equal(state == NO_DATA, cells == 4)
    assert np.array_equal(values[cells != 4], cells[cells != 4])
    if kind != "float32":  # as programs other than GDAL write it, with no count of bands
        with closing(sqlite3.connect(tmp_path / "a.gpkg")) as database, database:
            database.execute("delete from gpkg_metadata")
        values, _ = open_raster([Source(tmp_path / "a.gpkg")]).read(Window(0, 0, 260, 260))
        assert np.array_equal(values[cells != 4], cells[cells != 4])


def test_choosing_a_raster_in_a_geopackage(tmp_path):
    path = layer(tmp_path / "a.gpkg", [(0, 0, 10, 10)], name="sheds")
    for name, value, tiles in (("old", 41, "PNG"), ("new", 23, "PNG"), ("photo", 9, "JPEG")):
        options = {"RASTER_TABLE": name, "APPEND_SUBDATASET": "YES", "TILE_FORMAT": tiles}
        with rasterio.open(raster(tmp_path / "a.tif", np.uint8([[value]]))) as source:
            profile = {key: source.profile[key] for key in ("crs", "transform", "dtype")}
        with rasterio.open(path, "w", "GPKG", 1, 1, 1, **profile, **options) as file:
            file.write(np.uint8([[value]]), 1)
    assert [is_raster(Source(path, name)) for name in (None, "sheds", "New")] == [
        False,
        False,
        True,
    ]
    assert open_raster([Source(path, "New")]).read(Window(0, 0, 1, 1))[0].tolist() == [[23]]
    with pytest.raises(InputError, match="several rasters: 'old', 'new' and 'photo'"):
        open_raster([Source(path)])
    with pytest.raises(InputError, match="JPEG or WebP, which changes the values"):
        open_raster([Source(path, "photo")])
