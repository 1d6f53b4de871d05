import json
import shlex
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
from PIL import Image

from gis.land import measure, tiles
from scripts.gis_prep_inputs import EXAMPLE, write_example
from tests.maps import acres, layer, raster
from tributaries.examples import copy_example

AWKWARD = "=1+$x^$ [red]"
SPLIT_STUDY = """format = 1
start = 2001-01-01
end = 2001-12-31
land = "land.csv"
pathways = "pathways.csv"
sources = { City = "WLA" }
hydrology.Town = { "turf B" = { file = "B.csv" }, "turf D" = { file = "D.csv" } }
[pollutants.TSS]
unit = "mg/L"
load_unit = "kg"
concentrations = { Shops = "200 mg/L", Homes = "100 mg/L" }
criteria = [{ name = "Limit", limit = "80 mg/L", days = 1 }]
"""


@pytest.fixture
def arguments(tmp_path):
    sheds = layer(tmp_path / "sheds.gpkg", [(0, 0, 300, 100)], tributary=[AWKWARD])
    cover = raster(tmp_path / "cover.tif", np.uint8([[41, 24]]), 100)
    return ["tally", "--watersheds", sheds, "--cover", cover, "--legend", "nlcd"]


def test_table_map_and_record(stpm, tmp_path, arguments):
    said = stpm(*arguments, "--default-class", "MS4", "--out", tmp_path / "out" / "land.csv")
    land = pd.read_csv(tmp_path / "out" / "land.csv")
    assert set(land["tributary"]) == {f"'{AWKWARD}"}
    assert dict(zip(land["cover"], land["acres"], strict=True)) == pytest.approx(
        {"impervious": acres(9e3), "turf": acres(1e3), "forest": acres(1e4), "no data": acres(1e4)}
    )
    record = json.loads((tmp_path / "out" / "land-tally.json").read_text("utf-8"))
    assert sorted(record["inputs"]) == ["../cover.tif", "../sheds.gpkg"]
    assumed, no_data = record["warnings"]
    assert set(land["note"]) == {f"Assumption: {assumed}"}
    assert AWKWARD in no_data
    assert no_data in said

    # West to east on the map: green forest, gray paving, then the pink of unknown land.
    with Image.open(tmp_path / "out" / "land-tally.png") as image:
        pixels = np.asarray(image.convert("RGB"), dtype=int)[: image.height * 2 // 3]
    middles = [
        np.median(np.nonzero(np.abs(pixels - color).sum(axis=2) < 20)[1])
        for color in ((47, 125, 91), (102, 112, 124), (224, 18, 122))
    ]
    assert pixels.shape[1] / 2 < middles[0] < middles[1] < middles[2]


def test_a_failure_writes_nothing(stpm, tmp_path, arguments):
    assert "--default-class" in stpm(*arguments, "--out", tmp_path / "out" / "land.csv", status=2)
    assert "as in land.csv" in stpm(*arguments, "--out", tmp_path / "out" / "land.xlsx", status=2)
    assert not (tmp_path / "out").exists()


def test_the_example_runs_from_dem_to_allocations(stpm, tmp_path, monkeypatch):
    copy_example("gis-prep", tmp_path)
    monkeypatch.chdir(tmp_path)
    for line in (tmp_path / "README.md").read_text("utf-8").splitlines():
        if line.startswith("    stpm "):
            stpm(*(word for word in shlex.split(line)[1:] if word != "--report"))
    watersheds = gpd.read_file("watersheds.gpkg").set_index("tributary")
    land = pd.read_csv("land.csv")
    totals = land.groupby("tributary")["acres"].sum()
    assert totals.to_dict() == pytest.approx(watersheds["acres"].to_dict())
    assert watersheds["downstream"]["Spring Branch"] == "Mill Run"
    assert "synthetic" in land["note"][0]
    record = json.loads(Path("results/run.json").read_text("utf-8"))
    assert "land.csv: rests on synthetic or illustrative inputs." in record["synthetic"]
    assert any(each.startswith("land.csv: The legend nlcd assumes") for each in record["warnings"])
    assert set(pd.read_csv("results/allocations.csv")["tributary"]) == set(watersheds.index)


def test_the_example_is_what_its_script_makes(tmp_path):
    write_example(tmp_path)
    for made in tmp_path.iterdir():
        if made.suffix == ".tif":  # compressed bytes differ from one GDAL to another
            with rasterio.open(made) as new, rasterio.open(EXAMPLE / made.name) as shipped:
                assert np.array_equal(new.read(), shipped.read())
        else:
            assert made.read_bytes() == (EXAMPLE / made.name).read_bytes()


def test_a_warning_from_drawing_the_map_is_recorded(stpm, tmp_path, arguments):
    stpm(*arguments, "--default-class", "\u6cb3", "--out", tmp_path / "land.csv")
    record = json.loads((tmp_path / "land-tally.json").read_text("utf-8"))
    assert any("font lacks" in each for each in record["warnings"])


def test_threads_draw_one_at_a_time(stpm, tmp_path, arguments, monkeypatch):
    real, drawing, together = tiles.rasterize, [], []

    def slow(*shapes, **options):
        drawing.append(1)
        time.sleep(0.02)  # long enough for another thread to come in, if it can
        together.append(len(drawing))
        drawing.pop()
        return real(*shapes, **options)

    monkeypatch.setattr(tiles, "rasterize", slow)
    monkeypatch.setattr(measure, "TILE_CELLS", 1)
    stpm(*arguments, "--default-class", "MS4", "--out", tmp_path / "land.csv")
    assert len(together) > 1
    assert max(together) == 1


def test_land_split_by_further_layers_runs_in_a_study_as_it_stands(stpm, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    layer("sheds.gpkg", [(0, 0, 300, 100)], tributary=["A"])
    layer("soils.gpkg", [(0, 0, 200, 100), (200, 0, 300, 100)], hsg=["B", None])
    layer("shops.gpkg", [(0, 0, 100, 100)])
    command = """tally --watersheds sheds.gpkg --cover turf=sheds.gpkg --default-class MS4
    --split soil=soils.gpkg#hsg --split-default soil=D --refine turf=soil --out land.csv
    --split use=Shops=shops.gpkg --split-default use=Homes --refine class=use"""
    assert "Acres by soil" in stpm(*command.split())
    days = pd.date_range("2001-01-01", "2001-12-31")
    for soil, runoff_in in (("B", 0.01), ("D", 0.03)):
        flows = {"date": days, "runoff (in)": runoff_in, "interflow (in)": 0, "baseflow (in)": 0}
        pd.DataFrame(flows).to_csv(f"{soil}.csv", index=False)
    (tmp_path / "pathways.csv").write_text(
        "class,cover,path,concentration,source,control\n"
        + "".join(
            f"MS4 {use},turf {soil},storm,{use},City,pipe\n"
            for use in ("Shops", "Homes")
            for soil in "BD"
        )
    )
    (tmp_path / "study.toml").write_text(SPLIT_STUDY)
    stpm("run", "study.toml", "--out", "results", "--draws", "0")
    # Three hectares: inches a day times mg/L, at 254 m3 for an inch on a hectare.
    kg = 365 * 0.254 * (0.01 * 200 + 0.01 * 100 + 0.03 * 100)
    assert pd.read_csv("results/summary.csv")["baseline"].sum() == pytest.approx(kg, rel=1e-3)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (["--split", "soils.shp"], "as in --split soil=soils.shp#hydgrpdcd"),
        (["--refine", "cover=soil"], "--refine: 'soil' is not a column that --split adds"),
        (["--split-default", "soil=B", "--split-default", "soil=C"], "given twice for 'soil'"),
    ],
)
def test_errors_name_the_option(stpm, tmp_path, arguments, more, words):
    out = tmp_path / "land.csv"
    assert words in stpm(*arguments, "--default-class", "MS4", *more, "--out", out, status=2)
