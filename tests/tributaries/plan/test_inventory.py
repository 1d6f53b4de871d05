"""Inventories as agencies export them, and the rows that cannot be used."""

import geopandas as gpd
import pandas as pd
import pytest
from shapely import box

from stpm import InputError
from tests.tributaries.plan.permits import credits, run_permit, warned, write_permit
from tributaries import load_plan
from tributaries.examples import copy_example

EXPORT = """ID,TYPE,AREA,IMP,WQV,STATE,OWNER,TREATED
1,PWET,10,4,14520,A,City,x
2,PWET,88888,4,14520,A,City,x
3,PWET,3,4,14520,A,City,x
4,XXXX,3,1,14520,A,City,x
5,PWET,3,1,-999,A,City,x
6,PWET,lots,1,14520,A,City,x
1,PWET,,,,A,City,x
7,PWET,10,4,14520,,City,x
8,PWET,10,4,14520,Z,City,x"""
MAPPING = """[inventory]
columns = { site = "ID", practice = "TYPE", acres = "AREA", impervious_acres = "IMP", \
volume = "WQV (ft3)", status = "STATE" }
codes = { practice = { pwet = "Pond" }, status = { A = "built", Z = "retired" } }
defaults = { status = "built", year = 2015 }
missing = [-999]
ignore = "OWNER"
pervious_cover = "turf"
"""


def test_every_bad_row_is_listed_in_a_file_and_the_user_can_go_on(stpm, tmp_path):
    path, out = write_permit(tmp_path, EXPORT, MAPPING), tmp_path / "out"
    assert "--skip-bad-rows" in stpm("plan", path, "--out", out, status=2)
    bad = pd.read_csv(out / "bad_rows.csv").fillna("")
    assert bad[["row", "column"]].drop_duplicates().to_numpy().tolist() == [
        [3, "AREA"], [4, "IMP"], [5, "TYPE"], [6, "ID"], [7, "AREA"], [8, "AREA"], [8, "IMP"],
    ]  # fmt: skip
    printed = stpm("plan", path, "--out", out, "--skip-bad-rows")
    assert "the column 'TREATED' is not used" in printed
    assert not (out / "bad_rows.csv").exists()
    assert pd.read_csv(out / "skipped_rows.csv").fillna("").equals(bad)
    # Site 7 treats an inch from its 4 impervious acres, which removes 34.95% of 40 + 30 lb/yr.
    found = pd.read_csv(out / "credits.csv").query("pollutant == 'TN'")
    assert found[["site", "removed"]].to_numpy().tolist() == [[7, pytest.approx(24.465)]]


def test_columns_that_only_look_like_ours_are_warned_of_and_stop_nothing(tmp_path):
    sites = """site,practice,status,year,cover,acres,source,volume,inspection,lat,lon,count
A,Half,built,2020,turf,10,2019 survey,12,overdue,512000,4300000,two"""
    results = run_permit(tmp_path, sites)
    assert credits(results) == {"A": 25}
    for column in ("source", "volume", "inspection", "lon", "count"):
        assert warned(results, f"'{column}'")


@pytest.mark.parametrize(
    ("columns", "cells", "message"),
    [
        ("amount", "Stream,", "'A' has no amount"),
        ("amount (ton)", "Stream,3", "is in 'ton', but its practice is credited by the 'ft'"),
        ("amount,source", "Stream,3,Town", "'Town' is not a source of the study"),
        ("amount,year,last_year", "Stream,3,2020,2019", "'A' ends before its `year`"),
        ("amount,year", "Stream,3,soon", "'soon' is not a year or a date"),
        ("cover,acres,TN credit (lb/yr)", "Trees,turf,1,5", "conversion would count again"),
        ("cover,acres,TN credit", "Half,turf,1,5", "the header gives no unit"),
        ("cover,acres,volume (gal)", "Pond,turf,1,5", "no impervious acres to turn it into"),
        ("cover,acres,rainfall", "Pond,turf,1,1.2", "no coefficient for 'turf'"),
        ("acres,impervious acres", "Half,2,1", "inventory.pervious_cover"),
    ],
)
def test_what_a_site_lacks_is_named(tmp_path, columns, cells, message):
    path = write_permit(tmp_path, f"site,status,practice,{columns}\nA,built,{cells}")
    with pytest.raises(InputError, match=message):
        load_plan(path)


@pytest.mark.parametrize("as_layer", [False, True])
def test_a_point_finds_its_tributary(tmp_path, as_layer):
    sheds = [box(-77.1, 39, -77, 39.1), box(-77.2, 39, -77.1, 39.1)]
    names = ("East", "West")
    layer = gpd.GeoDataFrame({"tributary": names}, geometry=sheds, crs=4326).to_crs(5070)
    described = {"DESCRIPTION": "Illustrative: schematic outlines"} if as_layer else {}
    layer.to_file(tmp_path / "sheds.gpkg", layer_options=described)
    points = pd.DataFrame({"site": list("ABC"), "lon": [-77.15, -77.05, -76], "lat": 39.05})
    points = points.assign(practice="Stream", status="built", amount=100)
    study, plan = 'watersheds = "sheds.gpkg"', "inventory.skip_bad_rows = true"
    path = write_permit(tmp_path, points.to_csv(index=False), plan, tributaries=names, study=study)
    if as_layer:
        shapes = gpd.points_from_xy(points.pop("lon"), points.pop("lat"), crs=4326)
        gpd.GeoDataFrame(points, geometry=shapes).to_crs(2248).to_file(tmp_path / "sites.gpkg")
        path.write_text(path.read_text("utf-8").replace("sites.csv", "sites.gpkg"))
    results = load_plan(path).run()
    assert results.credits.query("pollutant == 'TN'")["tributary"].tolist() == ["West", "East"]
    assert ("placed by these schematic outlines" in str(results.provenance.warnings)) == as_layer
    assert results.plan.bad_rows["problem"].tolist() == [
        "'C' lies in none of the study's tributaries."
    ]


def test_the_example_goes_from_rates_and_an_inventory_to_an_annual_report(stpm, tmp_path):
    copy_example("annual-report", tmp_path)
    typed = [(tmp_path / f"{name}.toml").read_text("utf-8") for name in ("study", "plan")]
    assert sum(len(each.splitlines()) for each in typed) < 30
    assert "9 built sites, 1 planned, 10 candidates" in stpm("check", tmp_path / "plan.toml")
    out = tmp_path / "out"
    assert "Every milestone is met" in stpm(
        "plan", tmp_path / "plan.toml", "--out", out, "--report"
    )
    assert set(pd.read_csv(out / "lapsed.csv")["site"]) == {"B-04", "S-24"}
    stream = pd.read_csv(out / "annual_credits.csv").query("practice == 'Stream restoration'")
    assert stream["removed"].tolist() == pytest.approx([640 * 0.075, 640 * 0.068])
    assert "Annual report for 2025" in (out / "report.html").read_text("utf-8")
    assert list((out / "figures").glob("*sites*"))
    stpm("plan", tmp_path / "plan.toml", "--out", out, "--year", "2020")
    assert pd.read_csv(out / "annual_practices.csv")["sites"].sum() == 3


def test_the_library_is_listed_with_its_sources(stpm):
    printed = stpm("practices")
    assert "Stream restoration planning rate" in printed
    assert "second-hand" in printed


@pytest.mark.parametrize(
    ("column", "header", "value", "others", "removed"),
    [
        # Half of 5 lb/acre/yr, from 10 acres.
        ("acres", "DRAIN_SQ_FT", 435_600, {"practice": "Half", "cover": "turf"}, 25),
        ("acres", "DrainHa", 4.04685642, {"practice": "Half", "cover": "turf"}, 25),
        ("acres", "DRAIN_M", 10, {"practice": "Half", "cover": "turf"}, 25),  # not an area's unit
        # An inch removes 34.95% of 10 lb/acre/yr, from 2 acres.
        ("depth", "PE_MM", 25.4, {"practice": "Pond", "cover": "impervious", "acres": 2}, 6.99),
        ("volume", "WQV_CF", 7260, {"practice": "Pond", "cover": "impervious", "acres": 2}, 6.99),
        # 0.1 lb/yr for each of 100 feet.
        ("length", "LENGTH_M", 30.48, {"practice": "Stream"}, 10),
        ("amount", "SIZE_M", 100, {"practice": "Stream", "unit": "ft"}, 10),
    ],
)
def test_a_unit_that_ends_a_mapped_header_is_read(tmp_path, column, header, value, others, removed):
    sites = pd.DataFrame([{"site": "A", "status": "built", header: value, **others}])
    mapping = f'inventory.columns = {{ {column} = "{header}" }}'
    results = run_permit(tmp_path, sites.to_csv(index=False), mapping)
    assert credits(results) == {"A": pytest.approx(removed)}


def test_percent_impervious_is_not_taken_for_acres(tmp_path):
    sites = "site,status,practice,acres,IMP_PCT\nA,built,Half,50,40"
    path = write_permit(tmp_path, sites, 'inventory.columns = { impervious_acres = "IMP_PCT" }')
    with pytest.raises(InputError, match="'pct' cannot be converted to 'acre'"):
        load_plan(path)


@pytest.mark.parametrize(
    ("columns", "cells", "lacking"),
    [
        ("TYPE,cover,acres", "Half,turf,1", "practice"),
        ("practice,acres,IMP_AC", "Half,2,1", "impervious_acres"),
        ("practice,cover,acres,PE", "Pond,impervious,2,1", "depth"),
        ("practice,LF", "Stream,100", "amount"),
    ],
)
def test_an_unmapped_header_gets_the_way_to_map_it(tmp_path, columns, cells, lacking):
    path = write_permit(tmp_path, f"site,status,{columns}\nA,built,{cells}")
    with pytest.raises(InputError, match=f'as in columns = {{ {lacking} = "HEADER" }}'):
        load_plan(path)


def test_sites_in_the_baseline_achieve_exactly_nothing(tmp_path):
    rows = [f"S{at},built,2001,Pond,impervious,{at * 1.37},{at / 7}" for at in range(1, 9)]
    sites = "\n".join(["site,status,year,practice,cover,acres,depth", *rows])
    results = run_permit(tmp_path, sites, "baseline_year = 2009\ngoal.reduction_pct = 10")
    assert results.annual_progress["achieved"].tolist() == [0, 0]
