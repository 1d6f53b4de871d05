"""DEMs and D8 grids with the flaws that real ones have."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter

import gis
from stpm import InputError
from stpm.support.provenance import recording
from tests.maps import acres, cell_center, closed_valley, lines, outlets, raster

ROW, COLUMN = np.mgrid[:200, :121]
CREEK = outlets(Creek=cell_center(180, 60))
VALLEYS = outlets(West=cell_center(180, 30), East=cell_center(180, 90))
CULVERT = [cell_center(98, 30), cell_center(104, 30)]


def above(row):
    """Return the acres of `closed_valley` down to a row."""
    return acres(100 * 100 * (row - 10))


@pytest.fixture
def run(tmp_path):
    def delineate(cells, places=CREEK, *, kind="dem", nodata=None, **options):
        grid = raster(tmp_path / "grid.tif", cells, nodata=nodata)
        with recording() as record:
            found = gis.delineate(places, **{kind: grid}, **options)
        return found["total_acres"].tolist(), " ".join(record.warnings)

    return delineate


def test_a_clean_valley_has_no_warning(run):
    assert run(closed_valley()) == ([pytest.approx(above(180), rel=0.002)], "")


@pytest.mark.parametrize("hole", [np.nan, -9999, -3.4e38, 0, -999, 32_767])
def test_a_void_in_a_pond_is_filled_and_is_no_drain(run, hole):
    surface = closed_valley()
    surface[np.hypot(ROW - 120, COLUMN - 60) <= 4] = 95
    surface[120, 60] = hole
    (found,), said = run(surface)
    assert found == pytest.approx(above(180), rel=0.002)
    assert "filled 1 void cell" in said
    assert "Creek" not in said


@pytest.mark.parametrize("void", [np.s_[100:140, 40:80], np.s_[60:160, 52:68]])
def test_a_large_void_dams_no_stream_and_is_named_in_its_watershed(run, void):
    surface = closed_valley()
    surface[void] = np.nan
    (found,), said = run(surface)
    assert found == pytest.approx(above(180), rel=0.002)
    assert f"Creek: The watershed has {acres(400 * 400):.3g} acres of voids" in said


@pytest.mark.parametrize("seam", [0, np.nan])
def test_a_seam_between_tiles_is_filled(run, seam):
    surface = closed_valley()
    surface[100:103] = surface[:, 45:47] = seam
    (found,), said = run(surface)
    assert found == pytest.approx(above(180), rel=0.01)
    assert "void cells" in said


@pytest.mark.parametrize("nodata", [None, 0])
def test_a_border_of_zeros_is_an_edge_whether_declared_or_not(run, nodata):
    surface = closed_valley()
    surface[:100] = 0
    (found,), said = run(surface, nodata=nodata)
    assert found == pytest.approx(above(180) - above(99))
    assert "Creek: The watershed touches the edge of grid.tif or its no-data" in said
    assert ("the value 0 was taken as no-data in 12,100 cells" in said) == (nodata is None)


def test_a_sea_at_zero_is_ground(run):
    (found,), said = run(np.maximum(closed_valley() - 96.3, 0))
    assert found == pytest.approx(above(180), rel=0.002)
    assert "no-data" not in said


def test_whole_meters_drain_across_the_contours_with_a_warning(run):
    # Rounding makes rows 10 to 24 of the floor one flat, with a way out at each end. Half of it
    # goes each way, so the divide moves from row 10 to row 17.
    (found,), said = run(closed_valley().round().astype("int16"), outlets(A=cell_center(80, 60)))
    assert found == pytest.approx(above(80) - above(17), rel=0.02)
    assert "rounded to steps of 1" in said
    low, high = doubted_range(said, "A", "rounded elevations")
    assert low < above(80) * 1.02
    assert high > above(80) * 0.98


def doubted_range(said, outlet, cause):
    text = rf"{outlet}: The DEM's {cause} make the area uncertain.*? from (\S+) acres to (\S+)"
    return tuple(map(float, re.search(text, said).groups()))


def test_a_void_on_a_divide_puts_in_doubt_only_the_watershed_that_it_could_change(run):
    surface = np.hstack([closed_valley(), closed_valley()])
    surface[60:140, 2:30] = surface[100:104, 170:174] = np.nan
    places = outlets(A=cell_center(180, 60), B=cell_center(180, 181))
    (found, _), said = run(surface, places)
    low, high = doubted_range(said, "A", "voids")
    assert found > 1.03 * above(180)  # filled flat, the void takes in land beyond the ridge
    assert low < 1.01 * above(180)
    assert high >= found - 0.5
    assert "B:" not in said


def test_a_stream_that_is_masked_out_to_the_edge_stays_one_stream(run):
    surface = closed_valley()
    surface[90:, 59:62] = np.nan
    (found,), said = run(surface)
    assert found == pytest.approx(above(180), rel=0.002)
    assert "confluence" not in said
    assert "area uncertain" not in said


@pytest.mark.parametrize("turns", [0, 1])
@pytest.mark.parametrize(
    ("rows", "factor"), [(np.s_[100:], 3.28), (100, 0.5)], ids=["tile in feet", "blended seam"]
)
def test_a_step_between_tiles_that_cuts_a_watershed_off_is_reported(run, rows, factor, turns):
    surface = closed_valley()
    surface[rows] *= factor
    (found,), said = run(*turned(surface, (180, 60), turns))
    assert found < 0.6 * above(180)
    assert "A: The watershed ends at a straight step across the DEM" in said


def test_a_step_that_the_stream_passes_is_not_reported(run):
    surface = closed_valley()
    surface[100:] -= 20
    assert run(surface) == ([pytest.approx(above(180), rel=0.01)], "")


@pytest.mark.parametrize("turns", range(4))
def test_a_stream_crosses_a_flat_pond_along_its_middle(run, turns):
    surface = closed_valley()
    surface[90:151, 45:76] = surface[150, 60]
    (found,), _ = run(*turned(surface, (135, 60), turns))
    assert found == pytest.approx(above(135), rel=0.01)


def turned(surface, cell, turns, *, mirrored=False):
    """Return a DEM and an outlet on one of its cells, both turned and mirrored."""
    marked = np.zeros(surface.shape)
    marked[cell] = 1
    surface, marked = (np.rot90(each.T if mirrored else each, turns) for each in (surface, marked))
    return surface.copy(), outlets(A=cell_center(*np.argwhere(marked)[0], rows=len(marked)))


def hills(seed):
    """Return a rough valley of 70 by 61 cells, with pits, and a cell near its mouth."""
    random = np.random.default_rng(seed)
    roughness = 12 * gaussian_filter(random.normal(size=(70, 61)), 2)
    surface = 100 + 0.3 * np.abs(COLUMN[:70, :61] - 30) - 0.1 * ROW[:70, :61] + roughness
    return surface.astype("float32"), (60, 25 + int(np.argmin(surface[60, 25:36])))


@settings(max_examples=15)
@given(st.integers(0, 10_000), st.integers(0, 3), st.booleans(), st.sampled_from([1, 0.3048]))
def test_a_basin_survives_changes_to_its_dem_or_says_why_not(
    tmp_path_factory, seed, turns, mirrored, step
):
    path, (surface, mouth) = tmp_path_factory.mktemp("dem") / "dem.tif", hills(seed)

    def basin(cells, turns=0, *, mirrored=False):
        cells, place = turned(cells, mouth, turns, mirrored=mirrored)
        with recording():
            found = gis.delineate(place.assign(expected_acres=90), dem=raster(path, cells))
        return found["acres"][0], found["warning"][0]

    rounded, holed = np.round(surface / step) * step, surface.copy()
    for row, column in np.random.default_rng(seed).integers((3, 20), (65, 40), (6, 2)):
        holed[row : row + 2, column : column + 2] = np.nan
    exact, _ = basin(surface)
    assert basin(surface, turns, mirrored=mirrored)[0] == pytest.approx(exact, rel=0.03)
    for changed, cause in ((rounded, "rounded elevations"), (holed, "voids")):
        found, said = basin(changed)
        assert found == pytest.approx(exact, rel=0.03) or f"{cause} make the area uncertain" in said
        assert basin(changed, turns, mirrored=mirrored)[0] == pytest.approx(found, rel=0.03)


def two_gentle_valleys(road=0, rows=slice(100, 102)):
    """Return valleys down columns 30 and 90. A road 4 high is higher than the land around them."""
    across = np.minimum(np.abs(COLUMN - 30), np.abs(COLUMN - 90))
    surface = 100 + 0.05 * across - 0.02 * ROW - 3 * np.maximum(10 - ROW, 0)
    surface[:, :5] -= 5
    surface[:, 116:] -= 5
    surface[rows, 5:70] += road
    return surface.astype("float32")


def test_a_road_fill_that_diverts_a_stream_is_reported(run):
    (west, _), said = run(two_gentle_valleys(road=4), VALLEYS)
    assert west == pytest.approx(107, abs=0.5)  # 80 rows of 54 cells, from the road down
    assert "West: A road fill or other embankment at 38.943" in said
    assert "diverts a stream of 120 acres out of the watershed" in said
    assert "straight step" not in said


@pytest.mark.parametrize(
    "options",
    [{"pipes": lines(CULVERT)}, {"pipes": lines(CULVERT[::-1])}, {"breach_m": 50}],
    ids=["culvert", "culvert drawn backward", "breach"],
)
def test_a_stream_passes_a_road_fill_as_if_there_were_none(run, options):
    found, said = run(two_gentle_valleys(road=4), VALLEYS, **options)
    assert found == pytest.approx(run(two_gentle_valleys(), VALLEYS)[0])
    assert "diverts" not in said
    assert "outfall" not in said


def test_a_road_fill_that_a_stream_was_burned_through_is_not_reported(run):
    stream = lines([cell_center(20, 30), cell_center(199, 30)])
    found, said = run(two_gentle_valleys(road=4), VALLEYS, streams=stream)
    assert found == pytest.approx(run(two_gentle_valleys(), VALLEYS)[0], rel=0.01)
    assert said == ""


def test_breaching_passes_one_road_after_another_but_none_that_is_too_wide(run):
    surface = two_gentle_valleys(road=4, rows=[60, 61, 100, 101])
    assert run(surface, VALLEYS, breach_m=50)[0] == pytest.approx(
        run(two_gentle_valleys(), VALLEYS)[0]
    )
    assert "diverts" in run(surface, VALLEYS, breach_m=20)[1]


@pytest.mark.parametrize("row", [98, 180], ids=["gauge at the road", "far below"])
def test_a_road_fill_that_only_dams_a_stream_is_reported_as_such(run, row):
    surface = closed_valley()
    surface[100:102] = np.maximum(surface[100:102], 99.5 + 0.001 * np.abs(COLUMN[0] - 60))
    (found,), said = run(surface, outlets(A=cell_center(row, 60)))
    assert found == pytest.approx(above(row), rel=0.03)
    assert ("streams are dammed by 1 road fill" in said) == (row > 100)
    assert "diverts" not in said


def d8(east=1, south=4, west=16, north=64):
    """Return directions for `closed_valley`, with the ridges draining inward."""
    codes = np.where(COLUMN < 60, east, np.where(COLUMN > 60, west, south))
    codes[:, :10], codes[:, 111:], codes[:10] = west, east, north
    return codes.astype("uint8")


def d8_acres(rows):
    return acres(100 * 101 * rows)


@pytest.mark.parametrize(
    ("codes", "program"), [((2, 8, 32, 128), "Whitebox"), ((1, 7, 5, 3), "TauDEM")]
)
def test_other_programs_codes_are_detected_or_given(run, codes, program):
    (found,), said = run(d8(*codes), kind="flow_direction")
    assert found == pytest.approx(d8_acres(171))
    assert f"was read in {program}'s D8 codes" in said
    assert run(d8(*codes), kind="flow_direction", d8_codes=program) == ([found], "")
    assert run(d8(), kind="flow_direction") == ([found], "")


def test_the_wrong_codes_are_reported_or_refused(run):
    assert "paths cross" in run(d8(2, 8, 32, 128), kind="flow_direction", d8_codes="esri")[1]
    with pytest.raises(InputError, match="'45' and '90' are not D8 flow directions"):
        run(d8(1, 45, 90), kind="flow_direction")
    with pytest.raises(InputError, match="Did you mean 'taudem'"):
        run(d8(), kind="flow_direction", d8_codes="tau dem")


@pytest.mark.parametrize("code", [0, 64, 255], ids=["sink", "loop", "void"])
def test_a_sink_in_a_d8_grid_is_reported_with_its_area(run, code):
    codes = d8()
    codes[120, 60] = code
    (found,), said = run(codes, kind="flow_direction")
    assert found == pytest.approx(d8_acres(60))
    assert "grid.tif: 277 acres drain to 1 sink" in said
    assert "Creek: Land beside the watershed, 277 acres, drains to a sink" in said
    assert ("2 cells drain in loops" in said) == (code == 64)
