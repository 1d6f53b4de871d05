"""The DEM, the land cover and the urban area."""

import json

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely

import gis
from gis.layers import read_layer
from stpm import InputError
from stpm.support.provenance import recording
from tests.tributaries.fetch import world
from tests.tributaries.fetch.server import Reply
from tributaries.fetch import elevation
from tributaries.fetch.area import Box
from tributaries.fetch.client import ServiceError
from tributaries.fetch.land_cover import COVER, IMPERVIOUS, fetch_nlcd
from tributaries.fetch.urban_area import fetch_urban_area

BOX = Box(-77.24, 38.81, -77.22, 38.85)
XML_ERROR = '<?xml version="1.0"?><ServiceExceptionReport>No such time</ServiceExceptionReport>'


def test_the_dem_is_the_sources_own_cells_widened_to_hold_the_watershed(fetched, first_output):
    assert "Widening" in first_output
    assert f"{world.valley_acres():,.0f} acres" in first_output
    with rasterio.open(fetched / "dem.tif") as dem:
        row = (world.NORTH - dem.bounds.top) / world.CELL
        column = (dem.bounds.left - world.WEST) / world.CELL
        assert (row, column) == pytest.approx((round(row), round(column)), abs=1e-6)
        source = world.elevations()[round(row) :, round(column) :]
        assert (dem.read(1) == source[: dem.height, : dem.width]).all()
        assert (dem.crs.to_epsg(), dem.nodata) == (4269, world.NO_DATA)
        assert row < world.HEAD
        assert dem.width < world.COLUMNS


@pytest.mark.parametrize(
    ("part", "reply"),
    [
        ("north.tif", Reply("No such key", 404)),
        ("south.tif", lambda usual: Reply(usual.body[:20_000])),
        ("seamless.vrt", Reply(world.WEB_PAGE)),
        ("seamless.vrt", Reply("Access denied", 403)),
        ("ranges", None),
    ],
)
def test_a_dem_that_cannot_be_read_is_never_saved_with_holes(server, session, part, reply):
    server.instead(part, reply)
    server.honors_range = part != "ranges"
    path = session.scratch / "dem.tif"
    with pytest.raises(ServiceError, match=r"seamless\.vrt: it cannot be read"):
        elevation.copy_window(session, BOX, path)
    assert not path.exists()


def test_a_tile_that_fails_at_first_is_asked_for_again(server, session):
    server.instead("north.tif", Reply("Slow down", 503), times=2)
    assert elevation.copy_window(session, BOX, session.scratch / "dem.tif")
    with rasterio.open(session.scratch / "dem.tif") as dem:
        assert dem.read(1).min() > 100


def test_a_dem_of_too_many_cells_is_refused_before_any_is_read(server, session, monkeypatch):
    monkeypatch.setattr(elevation, "MAX_CELLS", 1000)
    with pytest.raises(InputError, match="the limit is 1,000"):
        elevation.copy_window(session, BOX, session.scratch / "dem.tif")
    assert not server.count(".tif")


def test_both_nlcd_layers_come_on_nlcds_own_cells(server, session):
    for product, value in ((COVER, 22), (IMPERVIOUS, world.IMPERVIOUS_PCT)):
        with rasterio.open(fetch_nlcd(session, product, BOX, 2016)) as layer:
            asked = server.asked[-1].query
            assert tuple(layer.bounds) == tuple(map(float, asked["BBOX"].split(",")))
            assert {edge % 30 for edge in layer.bounds} == {15}
            assert (layer.nodata, set(layer.read(1).flat)) == (250, {value})
            assert asked["time"] == "2016-01-01T00:00:00.000Z"
    assert server.asked[0].query["BBOX"] == server.asked[1].query["BBOX"]


def test_nlcd_on_other_cells_keeps_its_own_place(server, session):
    server.routes = {"wcs": lambda *asked: world.nlcd(*asked, shift_m=15)}
    with rasterio.open(fetch_nlcd(session, COVER, BOX, 2016)) as layer:
        assert layer.bounds.left % 30 == 0


def test_nlcd_is_asked_again_after_a_404(server, session):
    server.instead("wcs", Reply("Not found", 404), times=3)
    assert fetch_nlcd(session, COVER, BOX, 2016).exists()


@pytest.mark.parametrize(
    ("product", "change", "problem"),
    [
        (COVER, Reply(XML_ERROR), "error page.*No such time"),
        (COVER, Reply(b"\x89PNG\r\n a styled picture"), "not a GeoTIFF"),
        (COVER, lambda usual: Reply(usual.body[:-5000]), "cannot be read"),
        (COVER, {"bands": 3}, "3 bands"),
        (COVER, {"value": 7}, "values that NLCD does not use: 7"),
        (IMPERVIOUS, {"value": 127}, "values that NLCD does not use: 127"),
        (COVER, {"value": 250}, "blank, as it is outside the 48 states"),
        (COVER, {"value": 0}, "blank"),
        (COVER, {"shift_m": 3000}, "not for the place"),
    ],
)
def test_a_reply_that_is_not_nlcd_is_refused(server, session, product, change, problem):
    if isinstance(change, dict):
        server.routes = {"wcs": lambda *asked: world.nlcd(*asked, **change)}
    else:
        server.instead("wcs", change)
    with pytest.raises(ServiceError, match=problem):
        fetch_nlcd(session, product, BOX, 2016)
    assert not (session.store.folder / product.name).exists()


def test_the_urban_area_is_marked_as_a_stand_in_and_leaves_out_small_towns(session):
    with recording() as provenance:
        layer = read_layer(fetch_urban_area(session, BOX))
    assert layer.names("name") == ["Big City, XX"]
    assert layer.extent()[1] == pytest.approx((BOX.west, world.URBAN_SOUTH, BOX.east, BOX.north))
    assert "urban area stands in" in provenance.synthetic[0]
    assert "under 50,000 people: Village, XX" in session.store.notes[0]


def test_a_population_of_zero_is_a_blank(server, session):
    server.instead("tigerweb", world.features([(world.CITY, {"NAME": "City", "POP100": 0})]))
    assert fetch_urban_area(session, BOX).exists()
    assert "no population for City" in session.store.notes[0]


def cut_off(usual):
    return Reply(json.dumps(json.loads(usual.body) | {"exceededTransferLimit": True}))


@pytest.mark.parametrize(
    "reply",
    [
        Reply('{"error": {"code": 400, "message": "Invalid layer"}}'),
        cut_off,
        lambda usual: Reply(usual.body[:300]),
        world.features([(shapely.Point(BOX.center), {"NAME": "A label"})]),
    ],
)
def test_the_national_file_serves_when_tigerweb_does_not(server, session, reply):
    server.instead("tigerweb", reply)
    assert gpd.read_file(fetch_urban_area(session, BOX))["name"].tolist() == ["Big City, XX"]
    assert server.count("areas.zip") == 1
    assert "no population for Big City, XX. Check that it is 50,000" in session.store.notes[0]


def test_with_neither_source_of_urban_areas_both_addresses_are_given(server, session):
    server.instead("tigerweb", cut_off)
    server.instead("areas.zip", lambda usual: Reply(usual.body[:200]))
    with pytest.raises(ServiceError, match=r"0/query.*exceededTransferLimit.*areas\.zip"):
        fetch_urban_area(session, BOX)


def test_rural_land_has_no_urban_area(server, session):
    server.instead("tigerweb", world.features([]))
    assert fetch_urban_area(session, BOX) is None
    assert not server.count("areas.zip")


def test_a_real_dem_and_real_land_cover(server, stpm, reference, tmp_path):
    """Coweeta's DEM has NaN for no data, and cells that are not square."""
    folder = reference / "data/gis/coweeta"

    def land_cover(path, query):
        bounds = map(float, query["BBOX"].split(","))
        with rasterio.open(folder / "land_cover.tif") as whole:
            window = whole.window(*bounds).round_offsets().round_lengths()
            cells, corner = whole.read(1, window=window), whole.window_transform(window)
            return Reply(world.geotiff(cells, corner, whole.crs))

    dem = Reply((folder / "dem_raw.tif").read_bytes())
    server.routes = {"3dep": lambda *_: dem, "Land-Cover": land_cover} | server.routes
    outlet = ("--lon", -83.4254, "--lat", 35.0607, "--expected-acres", 4018)
    stpm("fetch", *outlet, *world.PERIOD, "--out", tmp_path)
    watersheds = gis.delineate(tmp_path / "outlets.csv", dem=tmp_path / "dem.tif")
    land = gis.tally(
        watersheds, cover=tmp_path / "land_cover.tif", legend="nlcd", default_class="All"
    )
    # The laboratory's boundary holds 4,018 acres, nearly all forest.
    assert land["acres"].sum() == pytest.approx(4018, rel=0.02)
    assert np.average(land["cover"] == "forest", weights=land["acres"]) > 0.95
