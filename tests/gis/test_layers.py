import json
import socket
import sqlite3
import zipfile
from contextlib import closing

import pytest
import shapely

from gis import formats, layers
from gis.ground import ground_acres
from gis.layers import read_layer
from gis.rasters import open_raster
from gis.sources import Source, parse_source
from stpm import InputError
from tests.maps import acres, frame, layer, text

SQUARE = (0, 0, 200, 100)


def zipped(folder, pattern, inside=""):
    with zipfile.ZipFile(folder / "download.zip", "w") as archive:
        for part in folder.glob(pattern):
            archive.write(part, inside + part.relative_to(folder).as_posix())
        archive.writestr("metadata.json", "{}")
    return folder / "download.zip"


@pytest.mark.parametrize(
    ("name", "crs", "pattern"),
    [
        ("a.gpkg", 3857, None),
        ("a.shp", 2248, None),
        ("a.geojson", 4326, None),
        ("a.geojson", 26918, None),
        ("a.gdb", 26918, None),
        ("a.shp", 2248, "a.*"),
        ("a.gdb", 26918, "a.gdb/*"),
    ],
)
def test_every_format_gives_the_same_names_and_acres(tmp_path, record, name, crs, pattern):
    path = tmp_path / name
    drawn = frame([SQUARE], TRIBUTARY=["Río  Run "]).to_crs(crs)
    drawn.to_file(path, driver="OpenFileGDB" if name.endswith("gdb") else None)
    read = read_layer(zipped(tmp_path, pattern, "export/") if pattern else path)
    assert read.names("tributary") == ["Río Run"]
    assert ground_acres(read.frame) == pytest.approx([acres(20_000)], rel=1e-5)  # 0.1 mm grids
    assert record.inputs
    assert all(each.is_relative_to(tmp_path.resolve()) for each in record.inputs)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_geojson_in_any_encoding(tmp_path, encoding):
    path = layer(tmp_path / "a.geojson", [SQUARE], crs=4326, tributary=["Río"])
    path.write_bytes(path.read_text("utf-8").encode(encoding))
    assert read_layer(path).names("tributary") == ["Río"]


def test_source_text(tmp_path):
    city, odd = tmp_path / "city.gpkg", tmp_path / "a=b#2.shp"
    city.touch()
    odd.touch()
    assert parse_source("MS4=city.gpkg", tmp_path) == Source(city, name="MS4")
    assert parse_source("city.gpkg/sheds#ID", tmp_path) == Source(city, "sheds", field="ID")
    assert parse_source(f"A B = {city}/sheds") == Source(city, "sheds", "A B")
    assert parse_source(odd) == Source(odd)
    assert parse_source(f"X={odd}#ID") == Source(odd, None, "X", "ID")
    with pytest.raises(InputError, match=r"Did you mean 'city\.gpkg'"):
        parse_source("MS4=citi.gpkg/sheds#ID", tmp_path)


def test_choosing_among_layers(tmp_path):
    path = layer(tmp_path / "city.gpkg", [SQUARE], name="sheds", tributary=["A"])
    layer(path, [shapely.Point(1, 1)], name="outfalls")
    assert read_layer(path).where == "city.gpkg/sheds"
    layer(path, [SQUARE, SQUARE], name="parks")
    with pytest.raises(InputError, match="several layers of polygons: 'sheds' and 'parks'"):
        read_layer(path)
    assert len(read_layer(path, likely=["Tributary"])) == 1
    assert len(read_layer(path / "main.Parks")) == len(read_layer(path / "parks")) == 2
    with pytest.raises(InputError, match="Did you mean 'parks'"):
        read_layer(path / "park")
    with pytest.raises(InputError, match="feature 1: the shape is not a polygon"):
        read_layer(path / "outfalls")


def test_names(tmp_path):
    path = layer(tmp_path / "a.gpkg", [SQUARE] * 3, kind=["MS4", " ms4", None], code=[7, None, 8])
    assert read_layer(f"{path}#KIND").names("class", blanks=True) == ["MS4", "MS4", ""]
    assert read_layer(path).names("code", blanks=True) == ["7", "", "8"]
    assert read_layer(f"CSS={path}").names("class") == ["CSS"] * 3
    with pytest.raises(InputError, match="feature 3: the field 'kind' is empty"):
        read_layer(path).names("kind")
    with pytest.raises(InputError, match="no field 'class'; the layer has 'kind' and 'code'"):
        read_layer(path).names("class")
    with pytest.raises(InputError, match="features 1, 2: the field 'kind' is not a number"):
        read_layer(path).numbers("kind")
    with pytest.raises(InputError, match="feature 1: the field 'acres' is not a number"):
        read_layer(layer(tmp_path / "b.gpkg", [SQUARE], acres=["inf"])).numbers("acres")


def test_a_missing_or_wrong_crs_is_refused(tmp_path):
    path = layer(tmp_path / "a.shp", [SQUARE])
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match=r"a\.shp: it has no coordinate reference system"):
        read_layer(path)

    package = layer(tmp_path / "a.gpkg", [SQUARE])
    with closing(sqlite3.connect(package)) as database, database:
        database.execute("update gpkg_geometry_columns set srs_id = 0")
        database.execute("update gpkg_contents set srs_id = 0")
    with pytest.raises(InputError, match="no coordinate reference system"):
        read_layer(package)

    meters = text(tmp_path / "a.geojson", shapely.to_geojson(frame([SQUARE]).geometry[0]))
    with pytest.raises(InputError, match="impossible in its CRS"):
        read_layer(meters)


def test_a_wild_coordinate_is_refused():
    with pytest.raises(InputError, match="impossible in its CRS"):
        read_layer(frame([SQUARE, (-1e200, 0, 1e200, 1)]))


def test_invalid_polygons_are_repaired_and_reported(tmp_path, record):
    bow_tie = shapely.Polygon([(0, 0), (200, 200), (200, 0), (0, 200)])
    doubled = shapely.MultiPolygon([shapely.box(0, 0, 200, 100), shapely.box(100, 0, 300, 100)])
    read = read_layer(layer(tmp_path / "a.gpkg", [SQUARE, bow_tie, doubled, shapely.Polygon()]))
    assert ground_acres(read.frame) == pytest.approx([acres(m2) for m2 in (2e4, 2e4, 3e4)])
    assert "repaired 2 invalid polygons (features 2, 3; self-intersection)" in record.warnings[0]
    assert (
        record.warnings[1]
        == "a.gpkg: these features have no geometry, and are left out: feature 4."
    )


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson"])
@pytest.mark.parametrize("nothing", [None, shapely.Polygon()])
def test_a_feature_with_no_shape_is_reported_when_only_a_box_is_read(
    tmp_path, record, name, nothing
):
    path = layer(tmp_path / name, [SQUARE, nothing, (9000, 0, 9100, 100)], use=list("abc"))
    near = frame([SQUARE])
    read = read_layer(path, within=(near.crs, tuple(near.total_bounds)))
    assert read.names("use") == ["a"]
    feature = 2 if name == "a.gpkg" else 1
    assert record.warnings == [
        f"{name}: these features have no geometry, and are left out: feature {feature}."
    ]


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "download.zip"])
@pytest.mark.parametrize("kept", [0, 0.02, 0.6])
def test_a_truncated_file_is_refused(tmp_path, name, kept):
    path = layer(tmp_path / name.replace("download.zip", "a.shp"), [SQUARE] * 20)
    path = zipped(tmp_path, "a.*") if name.endswith("zip") else path
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(InputError, match=name):
        read_layer(path)


def test_limits(tmp_path, monkeypatch):
    path = layer(tmp_path / "a.shp", [SQUARE, SQUARE, (5000, 0, 5100, 100)])
    monkeypatch.setattr(layers, "MAX_FEATURES", 2)
    with pytest.raises(InputError, match="3 features to read, and the limit is 2"):
        read_layer(path)
    assert len(read_layer(path, within=read_layer(frame([SQUARE])).extent())) == 2
    monkeypatch.setattr(formats, "MAX_UNZIPPED_BYTES", 100)
    with pytest.raises(InputError, match="it unzips to"):
        read_layer(zipped(tmp_path, "a.*"))


def test_only_local_files_are_opened(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a.geojson"
        for name in (url, f"/vsicurl/{url}", f"MS4={url}", tmp_path / url, f"zip+{url}"):
            with pytest.raises(InputError, match="only files on this computer"):
                read_layer(name)

        source = f"<SrcDataSource>/vsicurl/{url}</SrcDataSource>"
        virtual = (
            f'<OGRVRTDataSource><OGRVRTLayer name="a">{source}</OGRVRTLayer></OGRVRTDataSource>'
        )
        for name in ("a.vrt", "a.geojson", "a.gpkg", "a.shp"):
            with pytest.raises(InputError, match="not"):
                read_layer(text(tmp_path / name, virtual))
        crs = {"properties": {"href": url}, "type": "link"}
        linked = json.dumps({"type": "FeatureCollection", "crs": crs, "features": []})
        with pytest.raises(InputError, match="links to an outside file"):
            read_layer(text(tmp_path / "a.geojson", linked))
        band = f"<SimpleSource><SourceFilename>/vsicurl/{url}</SourceFilename></SimpleSource>"
        virtual = (
            '<VRTDataset rasterXSize="1" rasterYSize="1">'
            f'<VRTRasterBand dataType="Byte" band="1">{band}</VRTRasterBand></VRTDataset>'
        )
        with pytest.raises(InputError, match="not a GeoTIFF"):
            open_raster([Source(text(tmp_path / "a.tif", virtual))])

        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def download(folder, count=2, **marks):
    page = json.loads(frame([SQUARE], OBJECTID=[1]).to_crs(4326).to_json(drop_id=True))
    page["features"] *= count
    return text(folder / "a.geojson", json.dumps(page | marks, indent=1))


@pytest.mark.parametrize(
    "marks",
    [
        {"exceededTransferLimit": True},
        {"properties": {"exceededTransferLimit": True}},
        {"numberMatched": 3, "numberReturned": 2},
        {"totalFeatures": 3},
    ],
)
def test_a_download_that_was_cut_off_is_refused(tmp_path, marks):
    for path in (download(tmp_path, **marks), zipped(tmp_path, "a.geojson")):
        with pytest.raises(InputError, match="cut off at the map service's limit"):
            read_layer(path)


def test_other_replies_of_a_map_service(tmp_path, record):
    assert len(read_layer(download(tmp_path, exceededTransferLimit=False, numberMatched=2))) == 2
    assert not record.warnings
    assert len(read_layer(download(tmp_path, 1000))) == 1000
    assert "exactly 1,000 features" in record.warnings[0]
    with pytest.raises(InputError, match="a map service's error message"):
        read_layer(text(tmp_path / "a.json", '{"error": {"code": 499}}'))
