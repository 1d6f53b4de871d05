"""`stpm start`: from a point to a report, with whatever can be had."""

import re
import shlex
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.tributaries.fetch import world
from tests.tributaries.fetch.server import Reply
from tributaries import load_study
from tributaries.terminal import command_line

START = ("start", *world.PERIOD, "--pollutant", "Zinc")


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for module in ("watersheds", "land"):  # their maps are slow, and tested with their commands
        monkeypatch.setattr(f"tributaries.maps.{module}.check_map", lambda *_: b"")
    monkeypatch.setattr("tributaries.report.figures.pngs", lambda charts, **_: [b""] * len(charts))


@pytest.fixture
def without_report(monkeypatch):
    """The report is most of the chain's time, and one test of it is enough."""
    monkeypatch.setattr("tributaries.study.report.write_report", lambda *_, **__: None)


def words_of(line):
    return [each.strip('"') for each in shlex.split(line, posix=sys.platform != "win32")][1:]


def acres_by(column, folder="."):
    return pd.read_csv(Path(folder, "land.csv")).groupby(column)["acres"].sum().to_dict()


def test_from_a_point_to_a_report_that_marks_its_stand_ins(stpm):
    output = stpm(*START, *world.OUTLET, "--name", "Mill Run", "--out", ".")
    acres = world.valley_acres()
    # The cells' outline is reprojected, and the classes meet along a parallel.
    by_class = {"MS4 (Census stand-in)": acres * 2 / 3, "Outside urban area": acres / 3}
    assert acres_by("class") == pytest.approx(by_class, rel=1e-3)
    assert acres_by("cover") == pytest.approx({"impervious": 0.4 * acres, "turf": 0.6 * acres})
    page = Path("results/report.html").read_text("utf-8")
    for words in ("Mill Run", "is a stand-in for the land under permit", "national mean"):
        assert words in page
    assert "filled from USW00000004.dly" in page
    (compare,) = re.findall(r"stpm compare .*", output)
    assert "Mill Run against USGS-00000003.csv" in stpm(*words_of(compare))


def test_the_printed_commands_give_the_same_results(server, stpm, without_report):
    rows = [("Lower", *world.place(world.OUTLET_ROW)), ("Upper", *world.place(160))]
    pd.DataFrame(rows, columns=["tributary", "lon", "lat"]).to_csv("my sites.csv", index=False)
    folder = Path("Bob's run")
    more = ("--pollutant", "PCB=49 ng/L", "--characteristic", "Temperature, water")
    output = stpm(*START, *more, "--outlets", "my sites.csv", "--out", folder)
    upper = world.valley_acres(160)
    expected = {"Upper": upper, "Lower": world.valley_acres() - upper}
    assert acres_by("tributary", folder) == pytest.approx(expected, rel=1e-5)

    def results():
        kept = [*folder.rglob("*.csv"), *folder.rglob("*.toml"), *folder.rglob("*.tif")]
        return {path: path.read_bytes() for path in kept}

    first = results()
    assert folder / "results/allocations.csv" in first
    shutil.rmtree(folder)
    steps = re.findall(r"Step \d of 5\n +(.*)", output)
    assert [words_of(each)[0] for each in steps] == ["fetch", "delineate", "tally", "init", "run"]
    for line in steps:
        stpm(*words_of(line))
    assert results() == first
    (samples,) = re.findall(r"stpm samples .*", output)
    assert "1 result" in stpm(*words_of(samples))


def test_the_chain_goes_on_without_what_it_can_spare(server, stpm, without_report):
    for part in ("Impervious", "ghcn", "daymet", "tigerweb", "census", "usgs", "portal"):
        server.instead(part, Reply("Closed", 403))
    output = stpm(*START, *world.OUTLET, "--out", ".")
    assert output.count("could not be fetched: it answered 403") == output.count("By hand") == 5
    lost = output[output.index("Some data could not be fetched") :]
    for words in ("is annual", "middle of its range", "wasteload", "no gauge", "no samples"):
        assert words in lost
    assert acres_by("cover")["impervious"] == pytest.approx(0.35 * world.valley_acres())
    labels = " ".join(load_study("study.toml").provenance.synthetic)
    assert "sources.Unclassified = LA" in labels
    assert "An assumed depth" in labels
    assert "Placeholder: land = land.csv. The legend nlcd assumes that developed classes" in labels

    server.recover()
    server.instead("ghcn", Reply("Closed", 403))
    server.instead("Land-Cover", Reply("Closed", 403))
    Path("data/land_cover.tif").unlink()
    assert "even forest and water" in stpm(*START, *world.OUTLET, "--out", ".")
    assert not server.count("3dep")
    labels = " ".join(load_study("study.toml").provenance.synthetic)
    assert "assumed turf" in labels
    assert "weather.file = data/weather/daymet.csv. Daymet is a gridded estimate" in labels
    assert "legend" not in labels


@pytest.mark.parametrize(("part", "lacking"), [("3dep", "a DEM"), ("nlcd", "land cover")])
def test_the_chain_stops_without_what_it_needs(server, stpm, fetched, part, lacking):
    server.instead(part, Reply("Closed", 403))
    for path in fetched.glob("dem.tif" if part == "3dep" else "[il]*.tif"):
        path.unlink()
    assert f"no study without {lacking}" in stpm(*START, *world.OUTLET, "--out", ".", status=1)
    assert [each.name for each in Path().iterdir()] == ["data"]


def test_a_step_that_fails_ends_the_chain(stpm, fetched, without_report):
    Path("watersheds.gpkg").write_text("mine")
    output = stpm(*START, *world.OUTLET, "--out", ".", status=2)
    assert "would replace 'watersheds.gpkg'" in output
    assert "Step 3" not in output


def test_what_a_later_step_would_refuse_is_refused_first(server, stpm):
    assert "Did you mean" in stpm(
        *START, *world.OUTLET, "--pollutant", "Coper", "--out", ".", status=2
    )
    Path("study.toml").write_text("mine")
    assert "use stpm run" in stpm(*START, *world.OUTLET, "--out", ".", status=2)
    assert (server.asked, Path("study.toml").read_text("utf-8")) == ([], "mine")


@pytest.mark.parametrize(
    ("platform", "typed"),
    [
        ("linux", "a -77.1 \"b (c)=d\" '$5 e' 'f&g' 'h\\i'"),
        ("win32", 'a -77.1 "b (c)=d" "$5 e" "f&g" h\\i'),
    ],
)
def test_commands_are_quoted_for_the_users_shell(monkeypatch, platform, typed):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        line = command_line(["a", -77.1, "b (c)=d", "$5 e", "f&g", "h\\i"])
    assert line == typed
