import geopandas as gpd
import pandas as pd
import pytest
from shapely import box

from stpm import InputError
from tests.studies import replace_in
from tests.tributaries.plan.plans import PRACTICES, write_plan
from tributaries.plan.load import load_plan

ACRES_IN_A_STRIP = 100 * 100 / 4046.8564224  # 100 m of a watershed that is 100 m wide
MAP = """
[map]
watersheds = "Alder=map.gpkg/sheds"
cover = "map.gpkg/covers"
classes = "CSS=map.gpkg/sewered"
default_class = "MS4"
"""


def strips(rows, *columns):
    """Rows start with the meters from west to east, in an equal-area projection."""
    shapes = [box(1.6e6 + west, 1.9e6, 1.6e6 + east, 1.9e6 + 100) for west, east, *_ in rows]
    fields = pd.DataFrame([row[2:] for row in rows], columns=list(columns))
    return gpd.GeoDataFrame(fields, geometry=shapes, crs=5070)


def mapped_plan(folder, sites, paved_strips=4, **more):
    land = [("Alder", "MS4", "paved", paved_strips * ACRES_IN_A_STRIP)]
    land += [("Alder", "MS4", "lawn", 4 * ACRES_IN_A_STRIP)]
    path = write_plan(folder, [], land=land, tables=MAP, **more)
    replace_in(folder / "study.toml", "[sources]", 'excluded = ["CSS"]\n[sources]')
    replace_in(path, "sites.csv", "map.gpkg/sites#BMP_ID")
    layers = {
        "sheds": strips([(0, 1000, 1)], "id"),
        "covers": strips([(0, 400, "paved"), (400, 1000, "lawn")], "cover"),
        "sewered": strips([(800, 1000, 1)], "id"),
        "sites": strips(sites, "BMP_ID", "Practice", "STATUS", "year"),
    }
    for name, frame in layers.items():
        frame.to_file(folder / "map.gpkg", layer=name)
    return path


def trains(results):
    return {
        (row.train, row.cover): round(row.acres / ACRES_IN_A_STRIP, 4)
        for row in results.treated_land.itertuples()
    }


def test_overlapping_polygons_become_trains_and_alternatives(tmp_path):
    sites = [
        (200, 900, "Pond", "pond", "Built", 2020),
        (0, 300, "Wide", "Filter", "candidate", None),
        (100, 200, "Narrow", "Filter", "candidate", None),
    ]
    results = load_plan(mapped_plan(tmp_path, sites)).run(reduction_pct=99)
    assert trains(results) == {
        ("Wide", "paved"): 2,
        ("Wide > Pond", "paved"): 1,
        ("Pond", "paved"): 1,
        ("Pond", "lawn"): 4,
    }
    assert results.sites["capital"].tolist() == pytest.approx([3000 * 3 * ACRES_IN_A_STRIP], 1e-6)
    assert any("2.47 acres of the sites are land that" in e for e in results.provenance.warnings)


def test_a_sliver_does_not_make_neighbors_alternatives(tmp_path):
    sites = [(0, 200.5, "A", "Filter", "candidate", None), (200, 400, "B", "Filter", "built", 2020)]
    results = load_plan(mapped_plan(tmp_path, sites)).run(reduction_pct=99)
    assert trains(results) == {("A", "paved"): 2, ("B", "paved"): 2}
    assert any("overlap by under 1%" in each for each in results.provenance.warnings)


def test_a_practice_for_one_cover_takes_only_that_cover(tmp_path):
    practices = "practice,cover,Zinc removal,upkeep_per_acre\nSweep,paved,10,1\n"
    sites = [
        (300, 600, "A", "Sweep", "candidate", None),
        (600, 700, "B", "Sweep", "candidate", None),
    ]
    results = load_plan(mapped_plan(tmp_path, sites, practices=practices)).run()
    assert trains(results) == {("A", "paved"): 1}
    assert results.sites["site"].tolist() == ["A"]
    assert any("lies under 'B'" in each for each in results.provenance.warnings)


@pytest.mark.parametrize(
    ("second", "paved_strips", "message"),
    [
        ((200, 400, "B", "Pond", "built", 2020), 3, "sites treat 9.884\\d* acres of 'paved'"),
        ((200, 400, "B", "Pond", "built", 20), 4, "feature 2, field 'year': 20 is below"),
        ((200, 400, "B", "Pound", "built", 2020), 4, "feature 2, field 'Practice': 'Pound' is not"),
    ],
)
def test_errors_name_the_feature(tmp_path, second, paved_strips, message):
    sites = [(0, 200, "A", "Pond", "built", 2020), second]
    with pytest.raises(InputError, match=message):
        load_plan(mapped_plan(tmp_path, sites, paved_strips, practices=PRACTICES))


def test_rounding_along_an_edge_is_not_treated_land(tmp_path):
    sites = [(0, 400.00001, "A", "Filter", "built", 2020)]
    assert trains(load_plan(mapped_plan(tmp_path, sites)).run()) == {("A", "paved"): 4}


def test_sites_are_split_and_refined_as_the_land_was(tmp_path):
    path = mapped_plan(tmp_path, [(200, 700, "A", "Filter", "built", 2020)])
    for name, rows in {
        "soils": [(0, 500, "b"), (500, 1000, None)],
        "wards": [(0, 300, "1"), (300, 1000, "2")],
    }.items():
        strips(rows, "code").to_file(tmp_path / "map.gpkg", layer=name)
    (tmp_path / "groups.csv").write_text("value,soil\nb,B\n")
    further = """split = { soil = "map.gpkg/soils#code", ward = "map.gpkg/wards#code" }
split_default = { soil = "B" }
split_legend = { soil = "groups.csv" }
refine = { lawn = "soil" }
"""
    replace_in(path, "[map]\n", f"[map]\n{further}")
    for name in ("land.csv", "pathways.csv", "practices.csv"):
        (tmp_path / name).write_text(
            (tmp_path / name).read_text("utf-8").replace(",lawn", ",lawn B")
        )
    replace_in(tmp_path / "study.toml", "lawn =", '"lawn B" =')
    assert trains(load_plan(path).run()) == {("A", "paved"): 2, ("A", "lawn B"): 3}


def test_built_polygons_that_overlap_are_in_series_with_the_smaller_first(tmp_path):
    sites = [(0, 400, "Big", "Filter", "built", 2020), (0, 100, "Small", "Filter", "built", 2021)]
    results = load_plan(mapped_plan(tmp_path, sites)).run()
    assert trains(results) == {("Small > Big", "paved"): 1, ("Big", "paved"): 3}
    zinc = results.credits.query("pollutant == 'Zinc'")["removed"].tolist()
    assert zinc[1] / zinc[0] == pytest.approx(0.25 / (4 * 0.5), rel=1e-4)


def test_a_polygon_with_a_unit_credit_treats_no_land(tmp_path):
    practices = "practice,unit,Zinc removal,Zinc credit (kg/yr)\nReach,m,,0.001\nFilter,,50,\n"
    sites = [(0, 100, "A", "Filter", "built", 2020), (0, 400, "B", "Reach", "built", 2020)]
    path = mapped_plan(tmp_path, sites, practices=practices, top="inventory.defaults.amount = 300")
    results = load_plan(path).run()
    assert trains(results) == {("A", "paved"): 1}
    assert results.credits.query("site == 'B'")["removed"].tolist() == pytest.approx([0.3, 0])


def test_sites_placed_on_schematic_outlines_get_a_warning(tmp_path):
    path = mapped_plan(tmp_path, [(0, 200, "A", "Filter", "built", 2020)])
    assert "schematic" not in str(load_plan(path).provenance.warnings)
    described = {"DESCRIPTION": "Illustrative: schematic outlines"}
    strips([(0, 1000, 1)], "id").to_file(tmp_path / "drawn.gpkg", layer_options=described)
    replace_in(path, "map.gpkg/sheds", "drawn.gpkg")
    read = load_plan(path).run(reduction_pct=1).provenance
    assert "drawn.gpkg: Illustrative: schematic outlines" in read.synthetic
    assert "drawn.gpkg: sites were placed by these schematic outlines" in str(read.warnings)
