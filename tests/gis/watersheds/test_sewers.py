import re

import geopandas as gpd
import numpy as np
import pytest
import shapely
from affine import Affine
from hypothesis import given, settings
from hypothesis import strategies as st

import gis
from stpm import InputError
from stpm.support.provenance import recording
from tests.maps import acres, frame, lines, outlets, raster, two_valleys, valley_acres

BOTH = outlets(West=(155, 105), East=(465, 105))
ACROSS = [(155, 305), (465, 305)]


@pytest.fixture(scope="module")
def dem(tmp_path_factory):
    return raster(tmp_path_factory.mktemp("dem") / "dem.tif", two_valleys())


def points(*places, **fields):
    return frame([shapely.Point(each) for each in places], **fields)


def said(record):
    return " ".join(record.warnings)


def hillside(cells):
    """Return the acres of some 10 m cells. A row of a valley's side drains straight across."""
    return acres(100 * cells)


def test_a_pipe_carries_flow_against_the_terrain(dem, record):
    # The last two cross a cell's edge and come back, which is no loop.
    run = [(155, 305), (310, 305)], [(310, 305), (468, 305)], [(468, 305), (472, 305)]
    found = gis.delineate(
        BOTH, dem=dem, pipes=lines(*run, [(472, 305), (466, 303)]), stream_acres=5
    )
    moved = valley_acres(305)
    assert found["acres"][0] == pytest.approx(valley_acres(105) - moved)
    assert found["acres"][1] == pytest.approx(valley_acres(105) + moved)
    assert not [each for each in record.warnings if "GeoDataFrame" in each]


@pytest.mark.parametrize(
    "loop",
    [
        [[(155, 305), (465, 305)], [(465, 305), (155, 305)]],
        [[(155, 305), (155, 455)]],
        [[(155, 305), (465, 405)], [(465, 305), (155, 405)]],
    ],
)
def test_a_loop_is_reported_and_loses_no_land(dem, record, loop):
    found = gis.delineate(BOTH, dem=dem, pipes=lines(*loop), stream_acres=5)
    assert found["acres"].sum() == pytest.approx(2 * valley_acres(105))
    assert re.search(r"a loop.*features? [01]", " ".join(record.warnings))


@pytest.mark.parametrize(
    ("pipes", "words"),
    [
        ([[(165, 205), (465, 205)]], "a stream passes one cell from the start of feature 0"),
        ([[(-50, 505), (155, 505)], [(5, 505), (465, 505)]], "piped in from off the grid"),
        ([[(155, 505), (-50, 505)]], "piped off the grid"),
        ([[(155, 505), (465, 505)], [(156, 505), (465, 405)]], "Not used: feature 1"),
    ],
)
def test_doubtful_pipes_are_reported(dem, record, pipes, words):
    gis.delineate(BOTH, dem=dem, pipes=lines(*pipes))
    assert words in record.warnings[0]


@pytest.mark.parametrize(
    "pipes",
    [
        [[(55, 305), (155, 305), (465, 305)]],
        [[(155, 305), (310, 305)], [(310.7, 305), (465, 305)]],
        [[(155, 305), (304.4, 335)], [(305, 355), (305, 305), (465, 305)]],
        [[(155, 305), (305, 305), (295, 315)], [(305, 355), (305, 305), (465, 305)]],
    ],
    ids=["inner vertex", "gap", "tee that stops short", "shared vertex"],
)
def test_lines_join(dem, pipes):
    found = gis.delineate(BOTH, dem=dem, pipes=lines(*pipes), outfalls=points((465, 305)))
    assert found["acres"][1] == pytest.approx(valley_acres(105) + valley_acres(305))


def test_lines_that_only_cross_do_not_join(dem, record):
    pipes = lines([(55, 405), (255, 205)], [(55, 205), (465, 505)])
    found = gis.delineate(dem=dem, pipes=pipes, outfalls=points((465, 505)))
    assert found["acres"][0] == pytest.approx(hillside(6))
    assert "these pipes reach no outfall: feature 0" in said(record)


def test_a_gap_is_reported_until_it_is_joined(dem, record):
    pipes, outfall = lines([(155, 305), (305, 305)], [(308, 305), (465, 305)]), points((465, 305))
    gis.delineate(dem=dem, pipes=pipes, outfalls=outfall)
    assert "these pipes reach no outfall: feature 0" in said(record)
    joined = gis.delineate(dem=dem, pipes=pipes, outfalls=outfall, join_m=4)
    assert joined["acres"][0] == pytest.approx(valley_acres(305))


def test_a_long_line_in_another_crs_gains_no_inlets(dem):
    pipes = lines([(55, 305), (565, 305)]).to_crs(4326)
    found = gis.delineate(dem=dem, pipes=pipes, outfalls=points((565, 305)))
    assert found["acres"][0] == pytest.approx(hillside(6))


@pytest.mark.parametrize("role", ["outlets", "outfalls"])
def test_a_pipe_drawn_backward_runs_to_its_outfall(dem, record, role):
    pipes = lines([(445, 205), (305, 255)], [(155, 305), (305, 255)])
    found = gis.delineate(dem=dem, pipes=pipes, **{role: outlets(A=(445, 205))})
    overland = hillside(14) if role == "outlets" else 0
    assert found["acres"][0] == pytest.approx(valley_acres(305) + hillside(1) + overland)
    assert "against the digitized direction of feature 0" in said(record)


@pytest.mark.parametrize(
    "fields", [("from_invert", "to_invert"), ("UPELEV", "DOWNELEV"), ("US_INV_EL", "DS_INV_EL")]
)
@pytest.mark.parametrize(("inverts", "gainer"), [((9.5, 9), 1), ((9, 9.5), 0), ((0, 9.5), 1)])
def test_inverts_overrule_the_drawing_unless_one_is_missing(dem, fields, inverts, gainer):
    pipes = lines(ACROSS).assign(**dict(zip(fields, inverts, strict=True)))
    found = gis.delineate(BOTH, dem=dem, pipes=pipes)
    assert found["acres"][gainer] == pytest.approx(valley_acres(105) + valley_acres(305))


def test_inverts_choose_between_two_outfalls(dem):
    pipes = lines([(255, 305), (185, 205)], [(255, 305), (435, 205)])
    pipes = pipes.assign(from_invert=[9, 9], to_invert=[9.4, 8])
    found = gis.delineate(dem=dem, pipes=pipes, outfalls=points((185, 205), (435, 205)))
    assert list(found["acres"]) == pytest.approx([0, hillside(6)])


def test_one_adverse_pipe_does_not_cut_off_those_above_it(dem, record):
    pipes = lines([(155, 305), (305, 305)], [(305, 305), (315, 305)], [(315, 305), (465, 305)])
    pipes = pipes.assign(from_invert=["9", "8", "N/A"], to_invert=[8, 8.1, None])
    found = gis.delineate(dem=dem, pipes=pipes, outfalls=points((465, 305)))
    assert found["acres"][0] == pytest.approx(valley_acres(305) + hillside(1))
    assert "against the invert slope of feature 1" in said(record)


def test_inverts_under_other_names_are_not_ignored_in_silence(dem, record):
    gis.delineate(BOTH, dem=dem, pipes=lines(ACROSS).assign(invert_a=1, invert_b=2))
    assert "inverts were not read from 'invert_a' and 'invert_b'" in said(record)


def test_an_outlet_on_the_end_of_a_pipe_stays_there(dem):
    pipes = lines(*([(255, y), (195, 205)] for y in (305, 255, 205)))
    found = gis.delineate(outlets(A=(196, 205)), dem=dem, pipes=pipes)
    assert (found["acres"][0], found["downstream"][0]) == (pytest.approx(hillside(3 * 6 + 6)), "")
    assert "stream" not in found["warning"][0]
    missed = gis.delineate(outlets(A=(201, 205)), dem=dem, pipes=pipes)
    assert "not to the pipe of 0.445 acres that ends 6 m from it" in missed["warning"][0]


def test_an_outfall_on_the_creek_has_only_the_land_of_its_pipe(dem):
    pipes = lines([(255, 305), (155, 105)])
    found = gis.delineate(outlets(A=(155, 105)), dem=dem, pipes=pipes)
    assert found["acres"][0] == pytest.approx(hillside(6))
    assert "has only the pipe's land. For the stream of 38.2 acres" in found["warning"][0]
    creek = gis.delineate(outlets([40], A=(155, 105)), dem=dem, pipes=pipes)
    assert creek["acres"][0] == pytest.approx(valley_acres(105))


@pytest.mark.parametrize("y", [305, 285, 255], ids=["inlet", "middle", "outlet"])
def test_a_gauge_at_a_culvert_has_the_stream_and_does_not_turn_it(dem, record, y):
    found = gis.delineate(outlets(A=(155, y)), dem=dem, pipes=lines([(155, 305), (155, 255)]))
    assert valley_acres(305) - 1e-6 <= found["acres"][0] <= valley_acres(y) + 1e-6
    assert "against" not in said(record)


def test_only_mapped_inlets_take_water_and_all_others_are_named(dem, record):
    pipes = lines([(55, 405), (155, 401), (255, 401), (435, 205)], [(52, 408), (15, 505)])
    inlets = points((255, 405), (55, 405), (255, 505), (-500, 0), (52, 408))
    found = gis.delineate(
        dem=dem, pipes=pipes, inlets=inlets, outfalls=points((435, 205), (15, 505))
    )
    assert found["acres"].sum() == pytest.approx(hillside(6 + 6))
    assert "off the grid: 1 inlet (feature 3)" in said(record)
    assert "over 10 m from any pipe: 1 inlet (feature 2)" in said(record)
    assert "in one cell with an inlet to another outfall: 1 inlet (feature 1)" in said(record)


def test_an_inlet_on_fine_cells_catches_a_gutter_beside_it(tmp_path):
    dem = raster(tmp_path / "dem.tif", two_valleys(), size=1)
    given = {"pipes": lines([(16.5, 30.5), (46.5, 10.5)]), "outfalls": points((46.5, 10.5))}
    found = gis.delineate(dem=dem, inlets=points((16.5, 30.5)), **given)
    assert found["acres"][0] == pytest.approx(acres(31 * 30), rel=0.05)  # and a row of the grate


def test_a_ditch_below_an_outfall_is_not_turned_back_into_it(dem):
    pipes = lines([(255, 405), (205, 355)], [(205, 355), (185, 305)], [(185, 305), (465, 205)])
    given = {"inlets": points((255, 405), (185, 305)), "outfalls": points((205, 355), (465, 205))}
    found = gis.delineate(dem=dem, pipes=pipes, **given)
    assert found["acres"][0] == pytest.approx(hillside(6))
    assert found["downstream"][0] == found["tributary"][1]


def test_outfalls_with_no_pipe_or_with_a_stream_in_one(dem):
    places = (465, 305), (465, 305), (255, 505), (465, 105), (9000, 0)
    outfalls = points(*places, OUTFALL_ID=["A", "B", "C", "C", None])
    found = gis.delineate(dem=dem, pipes=lines(ACROSS), outfalls=outfalls)
    assert list(found["tributary"]) == ["A", "B", "C (feature 2)", "C (feature 3)"]
    assert list(found["total_acres"]) == pytest.approx([valley_acres(305), 0, hillside(6), 0])
    remarks = "takes 23 acres", "same place as 'A'", "overland", "lies on a stream"
    assert all(words in text for words, text in zip(remarks, found["warning"], strict=True))


def test_structures_are_selected_from_one_layer(tmp_path, dem):
    path = tmp_path / "storm.gpkg"
    lines([(255, 405), (255, 305), (255, 205), (435, 205)]).to_file(path, layer="pipes")
    places = (255, 405), (255, 305), (255, 205), (435, 205)
    points(*places, Type=[2.0, 3, 8, 5], Tag=list("abcd")).to_file(path, layer="structures")
    given = {"pipes": path, "outfalls": f"{path}/structures#Tag:type=5"}
    found = gis.delineate(dem=dem, inlets=f"{path}#Type=2,8", **given)
    assert (found["tributary"][0], found["acres"][0]) == ("d", pytest.approx(hillside(12)))
    with pytest.raises(InputError, match="no feature has '7' in the field 'Type'"):
        gis.delineate(dem=dem, inlets=f"{path}#Type=2,7", **given)


def test_a_vertex_that_is_not_a_number_is_refused(dem):
    with np.errstate(invalid="ignore"):
        pipes = lines(ACROSS, [(55, 55), (np.nan, 65), (75, 75)])
    with pytest.raises(InputError, match="feature 1: a vertex has invalid coordinates"):
        gis.delineate(BOTH, dem=dem, pipes=pipes)


def test_pipes_on_a_d8_grid_drain_a_sink(tmp_path, record):
    codes = np.uint8([[4, 4, 4], [4, 0, 4], [4, 4, 4], [4, 4, 4]])
    grid, pipes = raster(tmp_path / "d8.tif", codes), lines([(15, 25), (25, 5)])
    found = gis.delineate(flow_direction=grid, pipes=pipes, outfalls=points((25, 5)))
    assert found["acres"][0] == pytest.approx(hillside(2))
    assert "sink" not in said(record)


PLACES = st.tuples(*[st.sampled_from([-40, 55, 155, 155.6, 161, 305, 465, 555])] * 2)


@settings(max_examples=40)
@given(
    st.lists(st.lists(PLACES, min_size=2, max_size=4), min_size=1, max_size=6),
    st.lists(PLACES, max_size=3),
    st.lists(st.sampled_from([1, 2, np.nan]), min_size=6, max_size=6),
)
def test_no_tangle_of_pipes_loses_land_in_silence(dem, drawn, inlets, inverts):
    pipes = lines(ACROSS, *drawn).assign(from_invert=2, to_invert=[1, *inverts[: len(drawn)]])
    given = {
        "inlets": points(*inlets) if inlets else None,
        "outfalls": points(ACROSS[1], *inlets[1:]),
    }
    with recording() as record:
        found = gis.delineate(
            outlets(A=(155, 5), B=(465, 5)), dem=dem, pipes=pipes, **given, snap_m=0
        )
    assert found["acres"].sum() == pytest.approx(2 * valley_acres(5)) or "piped off" in said(record)


def test_every_catch_basin_in_johnson_is_used(tmp_path, reference, record):
    # The network has no DEM. On a plane of 1 m cells, an inlet's own place drains to its outfall.
    path = reference / "data" / "gis" / "johnson_vt" / "storm.gpkg"
    structures = gpd.read_file(path, layer="structures")
    place = {"crs": structures.crs, "transform": Affine(1, 0, 484_350, 0, -1, 237_550)}
    plane = np.add.outer(np.arange(600, 0, -1), np.arange(600, 0, -1) / 7).astype("float32")
    dem = raster(tmp_path / "plane.tif", 100 + plane / 50, **place)
    given = {"inlets": f"{path}#Type=2,8", "outfalls": f"{path}#Type=5,9"}
    found = gis.delineate(dem=dem, pipes=path, **given)
    basins = structures[structures["Type"] == 2].sjoin(found)
    served = dict(zip(basins.index, basins["tributary"], strict=True))
    # Read off a plot of the layers, by row: the outfall at the end of each catch basin's pipes.
    expected = {0: 3, 1: 3, 2: 3, 5: 6, 12: 15, 13: 9, 19: 9, 21: 9}
    assert served == {at: str(structures["OBJECTID"][row]) for at, row in expected.items()}
    assert "not used" not in said(record)


@pytest.mark.parametrize(("x", "missed"), [(155, False), (163, True)])
def test_an_inlet_that_is_mapped_beside_its_gutter_is_reported(dem, x, missed):
    found = gis.delineate(
        dem=dem,
        pipes=lines([(x, 455), (305, 105)]),
        inlets=points((x, 455)),
        outfalls=points((305, 105), outfall=["A"]),
    )
    assert found["acres"][0] == pytest.approx(hillside(15) if missed else valley_acres(455))
    assert ("passes within 10 m of an inlet and does not enter" in found["warning"][0]) == missed
