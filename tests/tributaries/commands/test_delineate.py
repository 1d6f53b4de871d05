import json
import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from PIL import Image

from tests.maps import acres, layer, outlets, raster, two_valleys, valley_acres
from tributaries.examples import copy_example


@pytest.fixture
def arguments(tmp_path):
    places = outlets(**{"$x^$ [red]": (155, 105), "Head": (155, 305)})
    places.to_file(tmp_path / "outlets.gpkg")
    dem = raster(tmp_path / "dem.tif", two_valleys())
    return ["delineate", "--dem", dem, "--outlets", tmp_path / "outlets.gpkg"]


def test_layer_map_and_record(stpm, tmp_path, arguments):
    out = tmp_path / "out" / "sheds.gpkg"
    said = stpm(*arguments, "--out", out)
    found = gpd.read_file(out)
    assert list(found["tributary"]) == ["$x^$ [red]", "Head"]
    assert list(found["total_acres"]) == pytest.approx([valley_acres(105), valley_acres(305)])
    assert f"Warning: $x^$ [red]: {found['warning'][0]}" in said
    assert out.with_name("sheds-delineate.png").read_bytes().startswith(b"\x89PNG")
    record = json.loads(out.with_name("sheds-delineate.json").read_text("utf-8"))
    assert sorted(record["inputs"]) == ["../dem.tif", "../outlets.gpkg"]
    assert record["settings"]["snap_m"] == 100


def test_a_watershed_that_sewers_take_whole(stpm, tmp_path, arguments):
    everything = layer(tmp_path / "sewers.gpkg", [(-10, 300, 700, 700)])
    out = tmp_path / "sheds.gpkg"
    said = stpm(*arguments, "--sewersheds", f"River={everything}", "--out", out)
    assert "Head: It has no drainage area of its own" in said
    assert gpd.read_file(out)["acres"][1] == 0


def test_an_input_is_never_overwritten(stpm, tmp_path, arguments):
    before = (tmp_path / "outlets.gpkg").read_bytes()
    assert "did not write" in stpm(*arguments, "--out", tmp_path / "outlets.gpkg", status=2)
    assert (tmp_path / "outlets.gpkg").read_bytes() == before


def test_an_outfall_with_no_land_still_gets_a_map(stpm, tmp_path, arguments):
    pipes = layer(tmp_path / "pipes.shp", [shapely.LineString([(365, 405), (365, 205)])])
    outfalls = layer(tmp_path / "outfalls.shp", [shapely.Point(155, 105)])
    given = *arguments[:3], "--outfalls", outfalls, "--out", tmp_path / "sheds.gpkg"
    assert "--outfalls: they cannot be used without the pipes.\nGive --pipes" in stpm(
        *given, status=2
    )
    assert "raise --join-m" in stpm(*given, "--pipes", pipes)
    assert (tmp_path / "sheds-delineate.png").exists()


def test_the_example_gives_the_catchments_worked_out_by_hand(stpm, tmp_path, monkeypatch):
    copy_example("gis-prep", tmp_path)
    monkeypatch.chdir(tmp_path)
    command = re.search("stpm (.*--outfalls.*)", (tmp_path / "README.md").read_text("utf-8"))[1]
    assert "rounded" not in stpm(*command.split())
    by_hand = {"OF-1": acres(200 * (120 + 80)), "OF-2": acres(200 * (120 + 120 + 80))}
    for name, field in (("watersheds", "tributary"), ("ms4", "outfall")):
        found = gpd.read_file("outfalls.gpkg", layer=name).set_index(field)["acres"]
        assert found.to_dict() == pytest.approx(by_hand, rel=2e-4)  # UTM's scale error


def test_outfall_catchments_are_the_ms4_class_of_a_tally(stpm, tmp_path, arguments):
    pipes = layer(tmp_path / "pipes.shp", [shapely.LineString([(365, 405), (155, 205)])])
    outfalls = layer(tmp_path / "outfalls.shp", [shapely.Point(155, 205)])
    out, land = tmp_path / "sheds.gpkg", tmp_path / "land.csv"
    stpm(*arguments, "--pipes", pipes, "--outfalls", outfalls, "--out", out)
    assert list(gpd.read_file(out, layer="ms4")["drains_to"]) == ["$x^$ [red]"]
    layers = "--watersheds", out, "--classes", out, "--cover", f"turf={out}/watersheds"
    stpm("tally", *layers, "--default-class", "Direct", "--out", land)
    assert pd.read_csv(land).groupby("class")["acres"].sum().to_dict() == pytest.approx(
        {"MS4": acres(6 * 100), "Direct": valley_acres(105)}
    )


def test_the_map_shows_relief_voids_and_deep_fills(stpm, tmp_path, arguments):
    def colors(surface):
        raster(tmp_path / "dem.tif", surface)
        stpm(*arguments, "--out", tmp_path / "sheds.gpkg")
        with Image.open(tmp_path / "sheds-delineate.png") as image:
            red, green, blue = np.asarray(image.convert("RGB"), dtype=int).transpose(2, 0, 1)
        gray = (red == green) & (green == blue) & (red > 120) & (red < 230)
        magenta, orange = (blue > green + 120) & (red > 180), (red > blue + 130) & (green > 100)
        return [each.mean() > 0.003 for each in (gray, magenta, orange)]

    flawed = two_valleys()
    flawed[10:16, 5:11], flawed[20:26, 12:19] = np.nan, 80
    assert colors(two_valleys()) == [True, False, False]
    assert colors(flawed) == [True, True, True]
