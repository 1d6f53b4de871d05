"""The worked permit, small inputs that were once misread, and two agencies' real inventories."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from tests.tributaries.plan.permits import RATES, credits, write_permit
from tributaries import load_plan


def test_the_permit_case(reference):
    case = reference / "cases" / "permit"
    results = load_plan(case / "plan.toml").run()
    for name, table, keys in [
        ("plan", results.sites, ["site"]),
        ("progress", results.progress, ["tributary", "pollutant", "year"]),
    ]:
        expected = pd.read_csv(case / "expected" / f"{name}.csv", index_col=keys)
        found = table.set_index(keys).loc[expected.index, expected.columns]
        assert found.to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-6)
    assert len(results.sites) == 6


REMOVED = {"pe": 8.86, "volume": 8.86, "sweep": 4.35, "failed": 0, "future": 0, "stream": 68}
REMOVED |= {"dc": 20.40, "planned": 0, "zerodepth": 0}
# 50 acres remove five times the 19.01 of 10, and 10 acres yield 19.01 / 0.699.
REMOVED |= {"names": 95.05, "noyear": 95.05, "dateyear": 95.05, "export": -0.25 * 19.01 / 0.699}


@pytest.mark.parametrize("name", REMOVED)
def test_todays_credit(reference, name):
    found = load_plan(reference / "faults" / "plan" / f"{name}.toml").run().summary.iloc[0]
    assert found["baseline"] - found["built"] == pytest.approx(REMOVED[name], rel=1e-3, abs=1e-9)


def test_a_shared_store(reference, tmp_path):
    folder = reference / "faults" / "plan"
    sites = pd.read_csv(folder / "dc_sites.csv").assign(**{"volume (ft3)": 20 * 43_560 * 0.5 / 12})
    sites.to_csv(tmp_path / "sites.csv", index=False)
    plan = f"format = 1\nstudy = '{folder}/study.toml'\npractices = '{folder}/dc_practices.csv'\n"
    (tmp_path / "plan.toml").write_text(plan + "sites = 'sites.csv'")
    assert credits(load_plan(tmp_path / "plan.toml").run(), "TP")["A"] == pytest.approx(
        27.19, abs=0.005
    )


def test_anne_arundel_loads_through_a_mapping_alone(reference, tmp_path):
    file = reference / "data" / "bmps" / "anne_arundel.csv"
    reducing, treating = ["ITRN", "IBAS"], ["XDPD", "XDED", "PWED", "PWET", "FSND", "PMED", "WPWS"]
    codes = [f'{code} = "Runoff reduction practice"' for code in reducing]
    codes += [f'{code} = "Stormwater treatment practice"' for code in treating]
    mapping = f"""[inventory]
columns = {{ site = "SiteID.retro", practice = "BMP_TYPE", acres = "BMP_DRAIN_AREA" }}
codes.practice = {{ {", ".join(codes)} }}
defaults.status = "built"
pervious_cover = "turf"
"""
    land = {"impervious": 20_000, "turf": 40_000}
    path = write_permit(tmp_path, file.read_text("utf-8"), mapping, land=land)
    results = load_plan(path, skip_bad_rows=True).run()

    rows = pd.read_csv(file, index_col=0).set_axis(
        ["type", "acres", "paved", "x", "lon", "lat"], axis=1
    )
    bad = (rows["paved"] > rows["acres"]) | (rows["acres"] == 88888)
    assert set(results.plan.bad_rows["site"]) == set(rows.index[bad])
    rows = rows[~bad & (rows["x"] > 0)]
    x = rows["x"].clip(lower=0.05)
    share = np.where(
        rows["type"].isin(reducing),
        0.0308 * x**5 - 0.2562 * x**4 + 0.8634 * x**3 - 1.5285 * x**2 + 1.501 * x - 0.013,
        0.0152 * x**5 - 0.131 * x**4 + 0.4581 * x**3 - 0.8418 * x**2 + 0.8536 * x - 0.0046,
    )
    load = RATES["impervious"][0] * rows["paved"] + RATES["turf"][0] * (
        rows["acres"] - rows["paved"]
    )
    assert results.credits.query("pollutant == 'TN'")["removed"].sum() == pytest.approx(
        (share * load).sum(), rel=1e-9
    )


def test_tacomas_overlapping_polygons_load_with_no_stages(reference, tmp_path):
    file = reference / "data" / "bmps" / "tacoma_drainage_areas.gpkg"
    shapes = gpd.read_file(file).to_crs(5070).make_valid().to_numpy()
    shapes = shapes[shapely.area(shapes) > 0]
    city = gpd.GeoDataFrame(
        {"cover": ["turf"]},
        geometry=[shapely.box(*shapely.total_bounds(shapes)).buffer(100)],
        crs=5070,
    )
    city.to_file(tmp_path / "city.gpkg")
    mapping = """inventory.columns.site = "ALTID"
inventory.defaults = { practice = "Half", status = "built" }
map = { watersheds = "East=city.gpkg", cover = "city.gpkg", default_class = "MS4" }"""
    path = write_permit(tmp_path, "", mapping, land={"turf": 100_000})
    path.write_text(path.read_text("utf-8").replace('"sites.csv"', f"'{file}'"))
    results = load_plan(path).run()

    # Unless nearly equal edges are snapped together, some faces come out twice.
    edges = shapely.union_all(shapely.boundary(shapes), grid_size=1e-4)
    faces = shapely.get_parts(shapely.polygonize([edges]))
    inside, _ = shapely.STRtree(shapes).query(shapely.point_on_surface(faces), predicate="within")
    removed = (1 - 0.5 ** np.bincount(inside, minlength=len(faces))) * shapely.area(faces)
    expected = RATES["turf"][0] * removed.sum() / 4046.8564224
    assert sum(credits(results).values()) == pytest.approx(expected, rel=1e-5)
