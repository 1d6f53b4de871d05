import numpy as np
import pytest
import rasterio
import shapely
from affine import Affine
from pyproj import Geod

import gis
from stpm import InputError
from tests.maps import (
    ALBERS,
    acres,
    frame,
    layer,
    lines,
    outlets,
    placed,
    raster,
    text,
    two_valleys,
    valley_acres,
)

BOTH = outlets(West=(155, 105), East=(465, 105))
EAST, SOUTH, WEST = 1, 4, 16


def by_name(watersheds, column="acres"):
    return dict(zip(watersheds["tributary"], watersheds[column], strict=True))


@pytest.fixture
def dem(tmp_path):
    return raster(tmp_path / "dem.tif", two_valleys())


@pytest.fixture
def confluence(tmp_path):
    """D8 cells of 30 m. Row 20 runs west into a river in column 0, which runs south.

    Above the meeting the river drains 20 rows of 30 cells and the tributary 9 rows of 29.
    """
    codes = np.full((32, 32), WEST, "uint8")
    codes[20:29, 1:] = 64
    codes[20, 1:] = WEST
    codes[:, 0] = SOUTH
    codes[:, 30:] = EAST
    return raster(tmp_path / "d8.tif", codes, 30)


def test_nested_outlets_have_their_own_and_their_total_area(dem):
    places = outlets(Mouth=(155, 105), Head=(155, 505), Middle=(155, 305), East=(465, 105))
    found = gis.delineate(places, dem=dem, stream_acres=5)
    head, middle, mouth = map(valley_acres, (505, 305, 105))
    assert list(found["total_acres"]) == pytest.approx([mouth, head, middle, mouth])
    assert list(found["acres"]) == pytest.approx([mouth - middle, head, middle - head, mouth])
    assert list(found["downstream"]) == ["", "Middle", "Mouth", ""]
    assert found.geometry[2].equals(placed(shapely.box(0, 300, 310, 500)))


def test_an_outlet_moves_to_the_nearest_stream(dem):
    found = gis.delineate(outlets(West=(195, 105)), dem=dem)
    assert (found["acres"][0], found["moved_m"][0]) == pytest.approx(
        (valley_acres(105), 40),
        rel=0.02,  # Albers is 1% out of scale along an axis
    )
    unmoved = gis.delineate(outlets(West=(195, 105)), dem=dem, snap_m=0)
    assert unmoved["acres"][0] == pytest.approx(acres(12 * 100))
    any_size = gis.delineate(outlets(West=(195, 105)), dem=dem, stream_acres=0)
    assert any_size["acres"][0] == pytest.approx(acres(12 * 100))


def test_a_choice_that_rests_on_the_size_of_a_stream_is_reported(dem, confluence):
    hillside = gis.delineate(outlets(A=(20, 105)), dem=dem)
    assert "No stream of 20 acres is within the snapping distance" in hillside["warning"][0]
    ditch = gis.delineate(outlets(A=(105, 645)), flow_direction=confluence)
    assert "past a channel that drains 6.23 acres" in ditch["warning"][0]
    named = gis.delineate(outlets([6], A=(105, 645)), flow_direction=confluence)
    assert named["acres"][0] == pytest.approx(acres(27 * 900))


def test_tiles_give_the_same_watersheds(tmp_path):
    surface = two_valleys()
    north = raster(tmp_path / "north.tif", surface[:35], corner=(0, 250))
    south = raster(tmp_path / "south.tif", surface[30:])
    for tiles in ([south, north], tmp_path):
        assert list(gis.delineate(BOTH, dem=tiles)["acres"]) == pytest.approx(
            [valley_acres(105)] * 2
        )


def test_a_dem_in_degrees_with_outlets_from_a_table(tmp_path):
    cells = Affine(1e-4, 0, -77, 0, -1e-4, 39)
    dem = raster(tmp_path / "dem.tif", two_valleys(), crs="EPSG:4326", transform=cells)
    saved = "Tributary;Longitude;Latitude;Expected_acres (ha)\n007;-76,99845;38,99505;15\n"
    found = gis.delineate(text(tmp_path / "outlets.csv", saved), dem=dem)
    area_m2, _ = Geod(ellps="WGS84").geometry_area_perimeter(shapely.box(-77, 38.995, -76.9969, 39))
    assert by_name(found) == pytest.approx({"007": acres(area_m2)}, rel=1e-6)
    assert found["expected_acres"][0] == pytest.approx(acres(150_000))


def test_near_a_confluence_the_nearest_stream_is_taken_with_a_warning(confluence, record):
    found = gis.delineate(outlets(A=(50, 345)), flow_direction=confluence)
    assert found["acres"][0] == pytest.approx(acres(9 * 29 * 900))
    assert "near a confluence: its stream drains 58 acres; others drain 192" in found["warning"][0]
    assert record.warnings[0].startswith("A: The outlet is near a confluence")
    upstream = gis.delineate(outlets(A=(15, 645)), flow_direction=confluence)
    assert "confluence" not in upstream["warning"][0]


@pytest.mark.parametrize(("expected", "cells"), [(60, 261), (130, 600), (200, 862)])
def test_an_expected_area_chooses_the_stream(confluence, expected, cells):
    found = gis.delineate(outlets([expected], A=(25, 345)), flow_direction=confluence)
    assert found["acres"][0] == pytest.approx(acres(cells * 900))
    assert "expected" not in found["warning"][0]


def test_an_expected_area_may_leave_out_an_outlet_upstream(confluence):
    places = outlets([72, np.nan], Lower=(15, 315), Upper=(15, 435))
    found = gis.delineate(places, flow_direction=confluence)
    assert by_name(found, "downstream") == {"Lower": "", "Upper": "Lower"}
    assert found["acres"][0] == pytest.approx(acres((863 - 18 * 30) * 900))


def test_an_expected_area_does_not_slide_an_outlet_along_its_stream(dem):
    found = gis.delineate(outlets([31], West=(155, 105)), dem=dem)
    assert found["acres"][0] == pytest.approx(valley_acres(105))
    assert "The area, 38.3 acres, is 24% above the expected 31 acres" in found["warning"][0]


def test_a_burned_stream_crosses_a_divide(dem):
    ditch = lines([(155, 305), (465, 305), (465, -5)])
    found = gis.delineate(BOTH, dem=dem, streams=ditch, burn_depth=50, stream_acres=5)
    # The cells beside the ditch's south side drain into it too.
    assert found["acres"][0] == pytest.approx(valley_acres(105) - valley_acres(305), abs=1)
    assert found["acres"].sum() == pytest.approx(2 * valley_acres(105))


def test_sewersheds_overrule_the_terrain(tmp_path, dem, record):
    boxes = [(250, 200, 400, 300), (0, 550, 100, 700), (500, 300, 600, 350), (350, 200, 450, 300)]
    names = ["west", "West", "Main stem", "East"]
    sheds = layer(tmp_path / "sheds.shp", boxes, crs=2248, SUBSHED=names)
    found = gis.delineate(BOTH, dem=dem, sewersheds=f"{sheds}#subshed")
    crossing, outside, away = acres(90 * 100), acres(100 * 100), acres(100 * 50)
    terrain = valley_acres(105)
    for column, expected in {
        "acres": [terrain + crossing + outside, terrain - crossing - away],
        "piped_in_acres": [crossing + outside, 0],
        "piped_out_acres": [0, crossing + away],
        "left_out_acres": [0, away],
    }.items():
        assert list(found[column]) == pytest.approx(expected, abs=1e-4)
    assert "left out: Main stem (1.24 acres)" in found["warning"][1]
    assert "west over East (1.24 acres)" in record.warnings[0]
    assert found.geometry[0].intersection(found.geometry[1]).area < 1e-3


def test_an_earlier_layer_of_sewersheds_takes_priority(dem):
    combined = frame([(250, 200, 350, 300)], tributary=["Treatment plant"])
    storm = frame([(250, 200, 400, 300)], tributary=["West"])
    found = gis.delineate(BOTH, dem=dem, sewersheds=[combined, storm])
    assert found["acres"][0] == pytest.approx(valley_acres(105) + acres(100 * (50 - 60)))


def test_a_sewershed_whose_name_is_nearly_an_outlets(dem, record):
    gis.delineate(BOTH, dem=dem, sewersheds=frame([(0, 200, 99, 300)], tributary=["West Branch"]))
    assert "If it means 'West', make the two names the same" in record.warnings[0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,38.9,-77", "outlet 'A': it is outside dem.tif, which spans longitude -77"),
        ("A,-77,39\na,-77,39", "row 3, column 'tributary': 'a' is listed twice"),
        ("A,320000,4300000", "320000 is not a longitude"),
        ("A,-77,39,0", "0 is not an area"),
    ],
)
def test_faults_in_a_table_of_outlets(tmp_path, dem, rows, message):
    table = text(tmp_path / "outlets.csv", f"tributary,lon,lat,expected_acres\n{rows}\n")
    with pytest.raises(InputError, match=message):
        gis.delineate(table, dem=dem)


def test_a_shapefile_of_outlets_has_short_field_names(tmp_path, dem):
    points = [shapely.Point(155, 105), shapely.MultiPoint([(465, 105)])]
    BOTH.assign(expected_a=[40, 0]).drop(columns="expected_acres").to_file(tmp_path / "a.shp")
    found = gis.delineate(tmp_path / "a.shp", dem=dem)
    assert list(found["expected_acres"]) == pytest.approx([40, np.nan], nan_ok=True)
    assert len(gis.delineate(frame(points, tributary=["A", "B"]), dem=dem)) == 2


def test_requests_that_cannot_be_met(dem):
    with pytest.raises(InputError, match="it snaps to the same cell or catchment as 'A'"):
        gis.delineate(outlets(A=(150, 105), B=(170, 105)), dem=dem)
    with pytest.raises(InputError, match="exactly one source"):
        gis.delineate(BOTH, dem=dem, flow_direction=dem)
    with pytest.raises(InputError, match="`snap_m` cannot be nan"):
        gis.delineate(BOTH, dem=dem, snap_m=np.nan)
    with pytest.raises(InputError, match="it has no outlets"):
        gis.delineate(dem=dem)
    with pytest.raises(InputError, match="inlets: they cannot be used without the pipes"):
        gis.delineate(BOTH, dem=dem, inlets=BOTH)
    with pytest.raises(InputError, match=r"no stream crosses dem\.tif"):
        gis.delineate(BOTH, dem=dem, streams=lines([(5000, 0), (6000, 0)]))
    with pytest.raises(InputError, match="no pipe starts on the grid"):
        gis.delineate(BOTH, dem=dem, pipes=lines([(5000, 0), (6000, 0)]))


def test_a_vast_grid_is_refused_before_it_is_read(tmp_path):
    path, cells = tmp_path / "vast.tif", Affine(1, 0, 1.6e6, 0, -1, 2e6)
    sparse = {"tiled": True, "blockxsize": 4096, "blockysize": 4096, "sparse_ok": True}
    rasterio.open(path, "w", "GTiff", 200_000, 200_000, 1, ALBERS, cells, "int16", **sparse).close()
    with pytest.raises(InputError, match="200,000 by 200,000 cells, and the limit is 250,000,000"):
        gis.delineate(BOTH, dem=path)


def test_sewersheds_that_name_the_lower_of_two_outlets_on_a_stream(dem):
    places = outlets(Mouth=(155, 105), Middle=(155, 305), Head=(155, 505), East=(465, 105))
    sheds = frame([(0, 520, 100, 600), (320, 200, 600, 400)], tributary=["Mouth", "Mouth"])
    warnings = by_name(gis.delineate(places, dem=dem, sewersheds=sheds, stream_acres=5), "warning")
    assert f"to an outlet downstream: Mouth ({acres(100 * 80):.3g} acres)" in warnings.pop("Head")
    assert not any("outlet downstream" in each for each in warnings.values())


def test_rasters_of_codes_given_as_a_dem(tmp_path, record):
    def dem_of(levels):
        return raster(tmp_path / "a.tif", np.resize(np.uint8(levels), (60, 61)))

    with pytest.raises(InputError, match="D8 codes, not elevations"):
        gis.delineate(BOTH, dem=dem_of(2 ** np.arange(8)))
    gis.delineate(BOTH, dem=dem_of([0, 3, 7, 10, 13, 16]))  # a flat coast, in feet from meters
    assert not any("different values" in each for each in record.warnings)
    gis.delineate(BOTH, dem=dem_of([11, 21, 22, 41, 90]))
    assert any("only 5 different values, from 11 to 90" in each for each in record.warnings)
