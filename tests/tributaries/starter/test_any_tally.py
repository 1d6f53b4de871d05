"""Any table that `stpm tally` writes gives a study that runs, with every acre accounted for."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gis.land import legends
from stpm.support.provenance import SYNTHETIC_NOTE
from tests.maps import acres, layer, raster, text
from tributaries import init_study, load_study

BUILT_IN = sorted(Path(legends.__file__).with_name("built_in_legends").glob("*.csv"))
CLASSES = [
    *("MS4", "non-MS4", "CSS", "All", "WLA", "Base flow", "water", "007", "=SUM(A1)", "NA"),
    *('St. Mary\'s "MS4" #2', "C:\\town", "Caño [norte]", "a.b", "{{ name }}"),
]
COVERS = ["Roofs & roads", "Developed, High Intensity", "Open water", "x.y", "21", "TURF", "née"]
BOXES = [(0, 0, 150, 200), (150, 0, 330, 200), (20, 20, 90, 90)]  # past the raster, and nested


def drawn_tally(folder, seed):
    """Return the arguments of a tally, the layer of watersheds, and their acres."""
    random = np.random.default_rng(seed)

    def zones(column, names, boxes):
        chosen = random.choice(names, len(boxes), replace=False)
        return layer(folder / f"{column}.gpkg", boxes, **{column: chosen})

    boxes = BOXES[: 1 + seed % 3]
    names = ["Mill Run", 'O\'Neil "Creek"', "=1+1"][: len(boxes)]
    links = {"downstream": ["", *names[:-1]]} if random.random() < 0.6 else {}
    sheds = layer(folder / "sheds.gpkg", boxes, tributary=names, **links)
    if (kind := seed % (len(BUILT_IN) + 2)) < len(BUILT_IN):
        legend, values = BUILT_IN[kind].stem, pd.read_csv(BUILT_IN[kind])["value"].unique()
    else:
        values = np.arange(1, len(COVERS) + 1)
        rows = pd.DataFrame({"value": values, "cover": COVERS}).to_csv(index=False)
        legend = text(folder / "legend.csv", "# Synthetic data\n" * (kind % 2) + rows)
    cells = random.choice([*values, 200, 255], (20, 30)).astype("uint8")  # unlisted, and no data
    arguments = ["--watersheds", sheds, "--legend", legend]
    if legend == "nlcd-pervious" or (kind >= len(BUILT_IN) and random.random() < 0.5):
        percent = random.integers(0, 101, cells.shape).astype("uint8")
        arguments += ["--cover", f"impervious={raster(folder / 'percent.tif', percent)}"]
    arguments += ["--cover", raster(folder / "cover.tif", cells, nodata=255)]
    strips = [(0, y, 330, y + 30) for y in range(0, 150, 30)]
    if has_classes := random.random() < 0.8:
        arguments += ["--classes", zones("class", CLASSES, strips)]
    if not has_classes or random.random() < 0.5:
        arguments += ["--default-class", "Direct drainage"]
    if random.random() < 0.5:
        halves = [(0, 0, 100, 200), (100, 0, 200, 200)]
        arguments += ["--segments", zones("segment", ["Upper.1", "Côte", 'a "b"'], halves)]
    if random.random() < 0.5:
        soils = zones("soil", ["B", "C/D"], [(0, 0, 60, 200), (60, 0, 250, 200)])
        refined = random.choice(["cover", "class"])
        arguments += ["--split", f"soil={soils}", "--refine", f"{refined}=soil"]
    areas = [acres((east - west) * (north - south)) for west, south, east, north in boxes]
    return arguments, sheds, dict(zip(names, areas, strict=True))


@pytest.fixture(autouse=True)
def no_check_map(monkeypatch):
    monkeypatch.setattr("tributaries.maps.land.check_map", lambda *_: b"")  # most of the time


@pytest.mark.parametrize("seed", range(len(BUILT_IN) + 2))
def test_a_drawn_tally_runs_with_no_edit(stpm, tmp_path, station, seed):
    arguments, sheds, areas = drawn_tally(tmp_path, seed)
    stpm("tally", *arguments, "--out", tmp_path / "land.csv")
    weather = {"weather": station()} if seed % 2 else {}
    written = init_study(
        tmp_path / "a study",
        land=tmp_path / "land.csv",
        pollutants=["Zinc", "E. coli", 'PCB "total"=49 ng/L'],
        watersheds=sheds,
        **weather,
    )
    study = load_study(written.path)
    results = study.run()
    assert study.land.groupby("tributary")["acres"].sum().to_dict() == pytest.approx(areas)
    left_out = study.land[study.land["excluded"]]
    names = left_out["class"].astype(str) + " " + left_out["cover"].astype(str)
    assert names.str.contains("CSS|water").all()
    assert len(results.summary) == 3 * len(areas)
    assert (results.summary["baseline"] > 0).all()
    is_synthetic = SYNTHETIC_NOTE in (tmp_path / "land.csv").read_text("utf-8")
    assert (SYNTHETIC_NOTE in results.provenance.mark) == is_synthetic
    if seed == 6:  # an annual study, for speed; the tutorial's has days
        results.write(tmp_path / "results", report=True)
        assert "placeholders" in (tmp_path / "results" / "report.html").read_text("utf-8")


@pytest.mark.parametrize("row", ["MS4,water", "CSS,turf", "no class,no data"])
def test_land_of_one_kind_that_would_be_left_out_is_kept(init, land, row):
    land.write_text(f"tributary,class,cover,acres\nPond,{row},5\n", "utf-8")
    study = load_study(init())
    assert not study.land["excluded"].any()
    assert study.run().summary["baseline"].item() > 0
