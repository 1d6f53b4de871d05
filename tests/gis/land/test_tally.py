import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import shapely

import gis
from gis.ground import ground_acres
from gis.land import measure
from stpm import InputError
from stpm.support.progress import listening
from tests.maps import M2_PER_ACRE, frame, layer, raster, square_meters, text
from validation.gis import TALLY_GRIDS, tally_error

SQUARE = (0, 0, 100, 100)
WHOLE = frame([SQUARE], tributary=["A"])


@pytest.fixture
def legend(tmp_path):
    return text(tmp_path / "legend.csv", "value,cover\n1,roof\n2,wood\n")


@pytest.fixture
def stripes(tmp_path, legend):
    """Roof west of x = 40, and wood from there to x = 100."""
    cells = np.tile(np.uint8([1] * 4 + [2] * 6), (10, 1))
    return {"cover": raster(tmp_path / "cover.tif", cells), "legend": legend, "default_class": "X"}


@pytest.mark.parametrize("grid", TALLY_GRIDS)
def test_tally_matches_exact_intersections_down_to_a_tenth_of_a_cell(grid):
    assert tally_error(grid) < 1e-4


def test_classes_take_priority_in_order_whatever_their_crs(tmp_path, stripes, record):
    combined = layer(tmp_path / "a.geojson", [(-50, 70, 150, 150)], crs=4326)
    storm = layer(
        tmp_path / "b.shp", [(0, 30, 100, 90), (0, 20, 50, 50)], crs=2248, CLASS=["MS4", "ms4"]
    )
    sheds = layer(tmp_path / "c.gpkg", [SQUARE], crs=3857, tributary=["A"])
    table = gis.tally(sheds, classes=[f"CSS={combined}", storm], **stripes)
    assert list(table.columns) == ["tributary", "class", "cover", "acres"]
    assert table["class"].unique().tolist() == ["CSS", "MS4", "X"]
    expected = np.array([30 * 40, 30 * 60, 50 * 40, 40 * 60 + 10 * 10, 20 * 40, 30 * 60 - 10 * 10])
    assert table["acres"].to_numpy() * M2_PER_ACRE == pytest.approx(expected, rel=1e-5)
    assert not record.warnings


def test_segments(stripes, record):
    segments = frame([(0, 0, 100, 25)], segment=["South"])
    table = gis.tally(WHOLE, segments=segments, default_segment="North", **stripes)
    assert square_meters(table, "segment") == {"South": 2500, "North": 7500}
    table = gis.tally(WHOLE, segments=segments, **stripes)
    assert square_meters(table, "segment") == {"South": 2500, "no segment": 7500}
    assert record.warnings[0].startswith("No segment layer reaches 1.85 acres")


def test_every_acre_is_accounted_for(tmp_path, legend, record):
    cover = raster(tmp_path / "cover.tif", np.uint8([[1, 2], [255, 9]]), 50, nodata=255)
    watersheds = frame([(0, 0, 130, 100)], tributary=["A"])
    classes = frame([(0, 0, 130, 50)], **{"class": ["MS4"]})
    table = gis.tally(watersheds, cover=cover, legend=legend, classes=classes)
    expected = {"roof": 2500, "wood": 2500, "value 9": 2500, "no data": 2500 + 3000}
    assert square_meters(table, "cover") == expected
    assert square_meters(table, "class") == {"MS4": 6500, "no class": 6500}
    for words in (
        "cover.tif has no data for 0.618 acres: A (0.618 acres)",
        "cover.tif does not reach 0.741 acres",
        "the value 9, which is not in the legend, on 0.618 acres",
        "No class layer reaches 1.61 acres",
    ):
        assert any(words in warning for warning in record.warnings)


def test_a_legend_can_name_the_no_data_value_and_split_a_value(tmp_path):
    cover = raster(tmp_path / "cover.tif", np.int32([[0, 70_000]]), 100, nodata=0)
    rows = "value,cover,fraction\n0,lawn,\n70000,roof,0.3\n70000,wood,0.5\n"
    options = {"cover": cover, "legend": text(tmp_path / "a.csv", rows), "default_class": "X"}
    both = frame([(0, 0, 200, 100)], tributary=["A"])
    table = gis.tally(both, default_cover="Lawn", **options)
    assert square_meters(table, "cover") == {"lawn": 12_000, "roof": 3000, "wood": 5000}
    with pytest.raises(InputError, match=r"fractions leave \(in '70000'\)"):
        gis.tally(both, **options)


def test_vector_covers_with_a_remainder(tmp_path, record):
    roofs = layer(tmp_path / "roofs.shp", [(10, 10, 30, 30), (20, 20, 40, 40), (90, 90, 120, 120)])
    others = frame([(0, 0, 20, 100), (80, 0, 100, 10)], cover=["forest", "water"])
    options = {"cover": [f"impervious={roofs}", others], "default_class": "X"}
    expected = {"impervious": 800, "forest": 1800, "water": 200}
    table = gis.tally(WHOLE, default_cover="turf", **options)
    assert square_meters(table, "cover") == expected | {"turf": 7200}
    assert not record.warnings
    assert square_meters(gis.tally(WHOLE, **options), "cover") == expected | {"no data": 7200}
    assert "no `default_cover`" in record.warnings[0]


def test_each_cover_layer_takes_its_share_of_what_is_left(tmp_path, record):
    percent = raster(tmp_path / "percent.tif", np.uint8([[80, 10], [0, 127]]), 50)
    nlcd = raster(tmp_path / "nlcd.tif", np.uint8([[23, 41], [41, 41]]), 50)
    pond = frame([(0, 0, 10, 100)], cover=["water"])
    first = f"impervious={percent}"
    table = gis.tally(WHOLE, cover=[pond, first, nlcd], legend="nlcd-pervious", default_class="X")
    assert square_meters(table, "cover") == {
        "water": 1000,
        "impervious": 0.8 * 2000 + 0.1 * 2500,
        "turf": 0.2 * 2000,
        "forest": 0.9 * 2500 + 2000,
        "no data": 2500,
    }
    assert "values outside 0 to 100" in record.warnings[0]
    table = gis.tally(WHOLE, cover=[first, pond], default_cover="turf", default_class="X")
    assert square_meters(table, "cover") == {
        "impervious": 0.9 * 2500,
        "water": 0.2 * 500 + 500,
        "turf": 0.2 * 2000 + 0.9 * 2500 + 2000,
        "no data": 2500,
    }


def test_a_cover_is_not_counted_twice_unnoticed(tmp_path, record):
    percent = raster(tmp_path / "percent.tif", np.uint8([[50]]), 100)
    nlcd = raster(tmp_path / "nlcd.tif", np.uint8([[23]]), 100)
    with pytest.raises(InputError, match="the legend nlcd would add more of it"):
        gis.tally(WHOLE, cover=[f"Impervious={percent}", nlcd], legend="nlcd", default_class="X")
    roofs = frame([(0, 0, 10, 10)], cover=["impervious"])
    gis.tally(WHOLE, cover=[roofs, nlcd], legend="nlcd", default_class="X")
    assert "counted twice" in record.warnings[-1]


def test_fractions_mistaken_for_percentages_are_noticed(tmp_path, record):
    fractions = raster(tmp_path / "a.tif", np.float32([[0.2, 1], [0, 0.7]]), 50)
    gis.tally(WHOLE, cover=f"roof={fractions}", default_cover="lawn", default_class="X")
    assert "a.tif is read as percentages, but none in the area is above 1" in record.warnings[0]


@pytest.mark.parametrize(
    ("other", "shared"),
    [((50, 0, 100, 100), "1.24"), (SQUARE, "2.47"), ((10, 10, 20, 20), "0.0247")],
)
def test_overlapping_watersheds_are_reported(stripes, record, other, shared):
    table = gis.tally(frame([SQUARE, other], tributary=["A", "B"]), **stripes)
    assert square_meters(table, "tributary") == {"A": 10_000, "B": shapely.box(*other).area}
    assert f"A with B ({shared} acres)" in record.warnings[0]


def test_neighbors_and_parts_of_one_watershed_do_not_overlap(stripes, record):
    boxes = [(0, 0, 40, 100), (30, 0, 60, 100), (60, 20, 100, 70)]
    table = gis.tally(frame(boxes, tributary=["A", "a ", "B"]), **stripes)
    assert square_meters(table, "tributary") == {"A": 6000, "B": 2000}
    assert not record.warnings


def test_classes_that_overlap_within_a_layer_are_reported(stripes, record):
    classes = frame([(0, 0, 60, 500), (40, 0, 100, 500)], **{"class": ["P", "Q"]})
    table = gis.tally(WHOLE, classes=classes, **stripes)
    assert square_meters(table, "class") == {"P": 6000, "Q": 4000}
    assert "'P' and 'Q' overlap on 0.494 acres" in record.warnings[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"legend": None}, "needs a legend"),
        ({"default_class": " "}, "the land has no class"),
        ({"cover": []}, "no cover layer"),
        ({"cover": frame([SQUARE], cover=["a"])}, "no classified raster"),
        ({"classes": WHOLE}, "no field 'class'"),
    ],
)
def test_requests_that_cannot_be_met(stripes, change, message):
    with pytest.raises(InputError, match=message):
        gis.tally(WHOLE, **stripes | change)


def test_layers_that_would_be_unused_are_refused(stripes):
    with pytest.raises(InputError, match="nowhere near"):
        gis.tally(frame([(900, 0, 1000, 100)], tributary=["A"]), **stripes)
    with pytest.raises(InputError, match="Put this raster last"):
        gis.tally(WHOLE, **stripes | {"cover": [stripes["cover"], frame([SQUARE], cover=["a"])]})


def test_a_vast_spread_is_refused_before_any_work(tmp_path, legend):
    cover = raster(tmp_path / "fine.tif", np.uint8([[1]]), 0.1)
    stray = frame([SQUARE, (-9e5, -9e5, -8e5, -8e5)], tributary=["A", "B"])
    with pytest.raises(InputError, match="the limit is 1,000,000"):
        gis.tally(stray, cover=cover, legend=legend, default_class="X")


@pytest.fixture
def town(tmp_path, legend):
    random = np.random.default_rng(1)
    cover = raster(tmp_path / "cover.tif", random.integers(0, 4, (90, 90), "uint8"), nodata=0)
    seeds = shapely.multipoints(random.uniform(0, 1000, (12, 2)))
    cells = shapely.get_parts(shapely.voronoi_polygons(seeds))
    cells = shapely.intersection(cells, shapely.box(0, 0, 1000, 1000))
    discs = shapely.buffer(shapely.points(random.uniform(0, 1000, (20, 2))), 90)
    return {
        "watersheds": frame(cells, tributary=list("ABCDEFGHIJKL")),
        "classes": frame(discs[:14], **{"class": ["P", "Q"] * 7}),
        "cover": [frame(discs[14:], cover=["water"] * 6), cover],
        "legend": legend,
        "default_class": "X",
    }


def test_the_size_of_a_tile_changes_nothing(town, monkeypatch):
    whole = gis.tally(**town)
    totals = whole.groupby("tributary")["acres"].sum().to_numpy()
    assert totals == pytest.approx(ground_acres(town["watersheds"]), rel=1e-6)  # edges bow a little
    monkeypatch.setattr(measure, "TILE_CELLS", 32)
    pd.testing.assert_frame_equal(gis.tally(**town), whole, rtol=1e-7)


def test_a_cluster_gives_the_local_result_though_a_worker_is_killed(town, cluster, monkeypatch):
    import psutil
    from distributed import Client

    monkeypatch.setattr(measure, "TILE_CELLS", 16)
    local = gis.tally(**town)
    with Client(cluster, set_as_default=False) as client:
        victim = psutil.Process(next(iter(client.run(os.getpid).values())))

    def kill_part_way(label, done, total):
        if done == total // 3:
            victim.kill()

    with listening(kill_part_way):
        remote = gis.tally(**town, scheduler=cluster.scheduler_address)
    assert not victim.is_running()
    pd.testing.assert_frame_equal(remote, local, check_exact=True)


def test_tally_loads_no_flow_routing():
    code = (
        "import sys, gis; gis.tally; sys.exit('numba' in sys.modules or 'pyflwdir' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(("last", "doubted"), [(90, True), (0, False)])
def test_classes_mistaken_for_percentages_are_noticed(tmp_path, record, last, doubted):
    cells = raster(tmp_path / "a.tif", np.uint8([[21, 24], [41, last]]), 50)
    gis.tally(WHOLE, cover=f"roof={cells}", default_cover="lawn", default_class="X")
    assert any("a class of the legend 'nlcd'" in each for each in record.warnings) == doubted


def test_years_in_one_folder_are_not_tiles(tmp_path):
    raster(tmp_path / "nlcd_1985.tif", np.uint8([[41, 41]]), 100)
    raster(tmp_path / "nlcd_2024.tif", np.uint8([[23, 41]]), 100)
    with pytest.raises(InputError, match=r"nlcd_2024\.tif overlaps 'nlcd_1985\.tif' and disagrees"):
        gis.tally(WHOLE, cover=tmp_path, legend="nlcd", default_class="X")


def test_a_no_data_value_of_0_is_0_percent(tmp_path, record):
    percent = raster(tmp_path / "a.tif", np.uint8([[0, 0], [40, 40]]), 50, nodata=0)
    table = gis.tally(WHOLE, cover=f"roof={percent}", default_cover="lawn", default_class="X")
    assert square_meters(table, "cover") == {"roof": 2000, "lawn": 8000}
    assert record.warnings == [
        "a.tif names 0 as its no-data value, and those cells are read as 0% roof. "
        "Check that it was not clipped inside the watersheds."
    ]


@pytest.mark.parametrize(
    ("name", "values", "paved"),
    [("ccap", [3, 9], 3000), ("worldcover", [50, 10], 5000), ("nlcd", [24, 41], 4500)],
)
def test_a_legend_says_what_it_assumes(tmp_path, record, name, values, paved):
    cover = raster(tmp_path / "a.tif", np.uint8([values] * 2), 50)
    table = gis.tally(WHOLE, cover=cover, legend=name, default_class="X")
    assert square_meters(table[table["cover"] != "turf"], "cover") == {
        "impervious": paved,
        "forest": 5000,
    }
    assert record.warnings[0].startswith(f"The legend {name} assumes that")
