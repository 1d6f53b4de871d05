"""Five flowlines: 1 and 2 meet in 3, which divides into 4 (the main path) and 5.

Flowline 3 has no catchment. The others' are squares of a square kilometer.
"""

import zipfile

import pandas as pd
import pyogrio
import pytest
import shapely

import gis
from stpm import InputError
from tests.maps import acres, frame, layer, outlets

KM2 = acres(1e6)
LINES = [
    [(200, 1800), (1000, 1020)],
    [(1800, 1800), (1000, 1020)],
    [(1000, 1020), (1000, 980)],
    [(1000, 980), (500, 900), (500, 0)],
    [(1000, 980), (1500, 900), (1500, 0)],
]
BOXES = [(0, 1000, 1000, 2000), (1000, 1000, 2000, 2000), (0, 0, 1000, 1000), (1000, 0, 2000, 1000)]
CATCHMENTS = frame(BOXES, FEATUREID=[1, 2, 4, 5])
LINKS = {
    "sequence": {"Hydroseq": [50, 40, 30, 20, 10], "DnHydroseq": [30, 30, 20, 0, 0]},
    "ids": {"toCOMID": [3, 3, 4, 0, None]},
    "nodes": {
        "FromNode": [1, 2, 3, 4, 4],
        "ToNode": [3, 3, 4, 5, 6],
        "Divergence": [0, 0, 0, 1, 2],
    },
}


def flowlines(links="ids", **more):
    fields = {"COMID": [1, 2, 3, 4, 5]} | LINKS.get(links, {}) | more
    return frame([shapely.LineString(line) for line in LINES], **fields)


@pytest.mark.parametrize("links", LINKS)
def test_area_follows_the_main_path_through_a_flowline_with_no_catchment(links):
    places = outlets(Main=(510, 5), Minor=(1500, 5), Head=(1150, 1150))
    found = gis.delineate(places, catchments=CATCHMENTS, flowlines=flowlines(links)[::-1])
    assert list(found["acres"]) == pytest.approx([2 * KM2, KM2, KM2])
    assert list(found["total_acres"]) == pytest.approx([3 * KM2, KM2, KM2])
    assert list(found["downstream"]) == ["", "", "Main"]
    assert found["warning"][0] == ""
    assert "minor divergence" in found["warning"][1]
    assert "494 acres lie above the divergence" in found["warning"][1]


def test_a_catchment_with_no_flowline_is_reported(record):
    sink = CATCHMENTS.assign(FEATUREID=[1, -2, 4, 5])
    found = gis.delineate(outlets(A=(500, 5)), catchments=sink, flowlines=flowlines())
    assert found["acres"][0] == pytest.approx(2 * KM2)
    assert "247 acres beside or inside the watersheds have no flowline" in record.warnings[0]


def test_a_missing_flowline_is_reported_with_the_land_that_it_cuts_off(record):
    drawn = [shapely.LineString([(500, y), (500, y - 1000)]) for y in (3000, 1000)]
    areas = frame([(0, y, 1000, y + 1000) for y in (2000, 1000, 0)], FEATUREID=[1, 2, 3])
    gapped = frame(drawn, COMID=[1, 3], toCOMID=[2, 0])
    gis.delineate(outlets(A=(500, 5)), catchments=areas, flowlines=gapped)
    assert "So are 247 acres whose streams end there" in record.warnings[0]


def test_both_layers_are_found_in_one_file(tmp_path):
    path = layer(tmp_path / "nhd.gpkg", BOXES[:1], name="Waterbody", COMID=[9])
    CATCHMENTS.to_file(path, layer="Catchment")
    flowlines().to_crs(4269).to_file(path, layer="Network")
    flowlines(None).to_file(path, layer="NonNetwork")
    assert gis.delineate(outlets(A=(500, 5)), catchments=path)["acres"][0] == pytest.approx(3 * KM2)


@pytest.mark.parametrize(
    ("place", "more", "words"),
    [
        ((500, 700), {}, "A whole catchment overstates the area: the outlet is 50% of the way"),
        ((50, 5), {}, "No flowline is within 100 m"),
        ((960, 1060), {}, "near a confluence"),
        ((500, 5), {"StartFlag": [0, 1, 0, 0, 0]}, "streams enter from outside"),
        ((500, 5), {"AreaSqKM": [1, 1, 0, 1, 1], "DivDASqKM": [1, 1, 7, 8, 1]}, "from outside"),
    ],
)
def test_warnings(place, more, words):
    found = gis.delineate(outlets(A=place), catchments=CATCHMENTS, flowlines=flowlines(**more))
    assert words in found["warning"][0]


@pytest.mark.parametrize(
    ("place", "lines", "message"),
    [
        ((500, 5), None, "need their flowlines"),
        ((500, 5), flowlines(None), "PlusFlowlineVAA"),
        (
            (500, 5),
            flowlines(toCOMID=[3, 3, 1, 0, 0]),
            "features 0, 2: the flowlines run in a loop",
        ),
        ((500, 5), flowlines(COMID=[1, 1, 3, 4, 5]), "feature 1: its COMID is empty or repeated"),
        ((500, 5), flowlines(COMID=[11, 12, 13, 14, 15]), "no catchment has the id of a flowline"),
        ((9000, 5), flowlines(), "outlet 'A': it is in no catchment"),
    ],
)
def test_errors(place, lines, message):
    with pytest.raises(InputError, match=message):
        gis.delineate(outlets(A=place), catchments=CATCHMENTS, flowlines=lines)


def warning_of(place, catchments=CATCHMENTS, **more):
    found = gis.delineate(outlets(A=place), catchments=catchments, flowlines=flowlines(**more))
    return found["warning"][0]


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"AreaSqKM": [1, 1, 0, 1, 1]}, "missing 2 catchments upstream, of 494 acres"),
        ({}, "missing 2 catchments upstream, so the area is too small"),
    ],
)
def test_missing_catchments_are_reported(more, words):
    assert words in warning_of((500, 5), CATCHMENTS[2:], **more)


def test_missing_catchments_are_reported_at_every_outlet_below():
    lines = flowlines(AreaSqKM=[1, 1, 0, 1, 1])
    places = outlets(Head=(600, 1410), Main=(500, 5))
    found = gis.delineate(places, catchments=CATCHMENTS[1:], flowlines=lines)
    assert all("missing 1 catchment upstream, of 247" in each for each in found["warning"])


def test_the_drainage_area_that_nhdplus_states_is_checked():
    stated = {"links": "nodes", "TotDASqKM": [1, 1, 2, 3, 3]}
    assert warning_of((500, 5), **stated) == ""
    minor = warning_of((1500, 5), **stated)
    assert "minor divergence" in minor
    assert "(TotDASqKM) of 741 acres" in minor
    clipped = warning_of((500, 5), TotDASqKM=[5, 1, 6, 7, 7])
    assert "of 1,730 acres, and the catchments upstream add up to 741" in clipped


def test_a_minor_path_that_comes_back_loses_nothing():
    assert warning_of((500, 5), toCOMID=[3, 3, 4, 0, 4]) == ""


@pytest.mark.parametrize(
    "kinds",
    [
        {"FTYPE": ["StreamRiver", "StreamRiver", "Coastline", "Coastline"]},
        {"FType": [460, 460, 566, 566]},
        {"FCODE": [46006, 46006, 56600, 56600]},
    ],
)
def test_no_water_runs_along_a_coastline(kinds, record):
    ends = [(500, 1000, 500, 0), (1500, 1000, 1500, 0), (500, 0, 1500, 0), (1500, 0, 2500, 0)]
    lines = [shapely.LineString([each[:2], each[2:]]) for each in ends]
    coast = frame(lines, COMID=[1, 2, 3, 4], FromNode=[1, 2, 3, 4], ToNode=[3, 4, 4, 5], **kinds)
    boxes = [(0, 100, 1000, 1000), (1000, 100, 2000, 1000), (0, 0, 1500, 100), (1500, 0, 2500, 100)]
    layers = {"catchments": frame(boxes, FEATUREID=[1, 2, 3, 4]), "flowlines": coast}
    assert gis.delineate(outlets(A=(1530, 10)), **layers)["acres"][0] == pytest.approx(0.9 * KM2)
    assert not record.warnings
    with pytest.raises(InputError, match="drains straight to the coast"):
        gis.delineate(outlets(A=(2200, 10)), **layers)


@pytest.mark.parametrize("links", ["sequence", "nodes"])
@pytest.mark.parametrize("empty", [None, 0, -9998])
def test_lines_outside_the_network_are_set_aside(links, empty):
    ditch = shapely.LineString([(560, 0), (560, 300)])
    ditches = frame([ditch] * 2, COMID=[98, 99], **{name: [empty] * 2 for name in LINKS[links]})
    lines = pd.concat([flowlines(links), ditches], ignore_index=True)
    for x, warned in ((500, False), (559, True)):
        found = gis.delineate(outlets(A=(x, 5)), catchments=CATCHMENTS, flowlines=lines)
        assert found["acres"][0] == pytest.approx(3 * KM2)
        assert ("not in NHDPlus's network" in found["warning"][0]) == warned


@pytest.mark.parametrize("name", ["hr.gpkg", "hr.gdb"])
def test_the_attribute_table_of_nhdplus_hr_is_joined(tmp_path, name):
    first = 15000500000000.0
    lines = flowlines(None).rename(columns={"COMID": "NHDPlusID"})
    lines["NHDPlusID"] += first
    areas = frame(BOXES, NHDPlusID=first + CATCHMENTS["FEATUREID"], GridCode=[1.0, 2, 3, 4])
    links = {"nhdplusid": lines["NHDPlusID"]} | LINKS["sequence"]
    for title, table in {
        "NHDPlusBurnLineEvent": lines[:1],
        "NHDFlowline": lines,
        "NHDPlusCatchment": areas,
        "NHDWaterbody": areas[:1].drop(columns="GridCode"),
        "NHDPlusFlowlineVAA": pd.DataFrame(links).astype(float)[3::-1],
    }.items():
        driver = "OpenFileGDB" if name.endswith("gdb") else "GPKG"
        pyogrio.write_dataframe(table, tmp_path / name, layer=title, driver=driver)
    found = gis.delineate(outlets(A=(500, 5)), catchments=tmp_path / name)
    assert found["acres"][0] == pytest.approx(3 * KM2)


def test_the_attribute_table_of_version_2_is_found_in_its_folders_or_its_zip(tmp_path, record):
    lines = tmp_path / "NHDSnapshot" / "Hydrography" / "NHDFlowline.shp"
    table = tmp_path / "NHDPlusAttributes" / "PlusFlowlineVAA.dbf"
    lines.parent.mkdir(parents=True)
    table.parent.mkdir()
    flowlines(None).to_file(lines)
    links = pd.DataFrame({"ComID": [1, 2, 3, 4, 5]} | LINKS["sequence"])
    pyogrio.write_dataframe(links, table, driver="ESRI Shapefile")
    with zipfile.ZipFile(tmp_path / "region.zip", "w") as archive:
        for part in [table, *lines.parent.iterdir()]:
            archive.write(part, part.relative_to(tmp_path))
    for source in (lines, tmp_path / "region.zip"):
        found = gis.delineate(outlets(A=(500, 5)), catchments=CATCHMENTS, flowlines=source)
        assert found["acres"][0] == pytest.approx(3 * KM2)
    assert table.resolve() in record.inputs
