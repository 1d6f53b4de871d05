"""What makes a report on many tributaries fast must not change what it shows."""

import io
import subprocess
import sys
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageFilter

from benchmarks.batches import write_study
from tests.tributaries.report.reading import Page
from tributaries import load_study, plots
from tributaries.examples import FOLDER
from tributaries.plots import style
from tributaries.report import Chart
from tributaries.report.figures import pngs
from tributaries.report.series_canvas import extremes

UNGUARDED = """
import multiprocessing, os, sys
import matplotlib
from stpm.support.provenance import recording
from tributaries.report import Chart, figures

multiprocessing.set_start_method("spawn")
matplotlib.rcParams["axes.facecolor"] = "black"
print("started")

def draw(ax):
    open(os.path.join(folder, str(os.getpid())), "w").close()
    ax.set_title("\\u591a")

folder = sys.argv[1]
charts = [Chart("", draw, "", height_in=1 + n / 10, fit=False) for n in range(4)]
figures.CHARTS_PER_PROCESS = 2
with recording() as record:
    apart = figures.pngs(charts, mark="")
print(str(os.getpid()) in os.listdir(folder), len(record.warnings))
figures.CHARTS_PER_PROCESS = 100
print(apart == figures.pngs(charts, mark=""))
"""


@pytest.fixture(scope="module")
def charts(tmp_path_factory):
    """Twelve years of plots, on both kinds of axis, with and without a legend."""
    results = load_study(write_study(tmp_path_factory.mktemp("batch"), 1)).run()
    rolling = partial(plots.plot_rolling_mean, criterion="Short")
    drawings = [plots.plot_daily_load, rolling, plots.plot_daily_concentration]
    return [
        Chart("", lambda ax, f=f: f(results, "Tributary 0", ax=ax), "", fit=False, series=True)
        for f in [*drawings, plots.plot_daily_flow]
    ]


def image(png):
    return Image.open(io.BytesIO(png)).convert("RGB")


def test_a_plot_does_not_depend_on_those_drawn_before_it(charts):
    assert pngs(charts, mark="x") == pngs(charts[::-1], mark="x")[::-1]


def test_quick_plots_show_what_matplotlib_draws_by_itself(charts):
    plain = pngs([replace(each, series=False) for each in charts], mark="rests on it")
    for pair in zip(pngs(charts, mark="rests on it"), plain, strict=True):
        grays = [image(png).convert("L") for png in pair]
        for one, other in (grays, grays[::-1]):
            # Text moves by up to a pixel, and a thinned line is a little lighter.
            nearby = np.asarray(other.filter(ImageFilter.MinFilter(3)))
            assert (nearby[np.asarray(one) < 128] < 230).all()


def test_a_large_reports_plots_are_smaller_and_keep_a_lone_markers_color(charts, monkeypatch):
    (usual,) = pngs(charts[1:2], mark="")
    monkeypatch.setattr("tributaries.report.figures.MANY_CHARTS", 0)
    (small,) = pngs(charts[1:2], mark="")
    assert len(small) < len(usual) / 2
    colors = {"#{:02x}{:02x}{:02x}".format(*color) for _, color in image(small).getcolors()}
    assert {"#ffffff", style.BLUE, style.ORANGE, style.RED} <= colors


@given(st.lists(st.floats(0, 9) | st.just(np.nan), min_size=1, max_size=60), st.integers(1, 9))
def test_thinning_keeps_every_peak_trough_and_gap(values, per_column):
    values = np.array(values)
    columns = np.arange(len(values)) // per_column
    kept = extremes(columns, values)
    for column in set(columns[~np.isnan(values)]):
        every, left = values[columns == column], values[kept][columns[kept] == column]
        assert (np.nanmin(left), np.nanmax(left)) == (np.nanmin(every), np.nanmax(every))
    for start, end in pairwise(kept):
        assert np.isnan(values[[start, end]]).any() == np.isnan(values[start : end + 1]).any()


def test_a_script_with_no_main_guard_draws_in_other_processes(tmp_path):
    if pytest.importorskip("loky").cpu_count() < 2:
        pytest.skip("one core")
    (script := tmp_path / "script.py").write_text(UNGUARDED)
    command = [sys.executable, "-W", "ignore", script, tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert (done.stdout.split(), done.stderr) == (["started", "False", "1", "True"], "")


def test_a_hundred_tributaries_get_a_section_and_the_rest_are_told_of(tmp_path, no_drawing):
    results = load_study(write_study(tmp_path, 101, years=1)).run()
    results.write(tmp_path / "out", report=True)
    page, loads = Page.of(tmp_path / "out"), results.summary.set_index("tributary")["baseline"]
    without = [n for n in loads.index if f"tributary-tributary-{n.split()[1]}" not in page.ids]
    assert without == [loads.idxmin()]
    assert "a section for 100 of the 101 tributaries" in page.table("Warnings").rows[-1][0]
    assert {link[1:] for link in page.links if link.startswith("#")} <= set(page.ids)
    assert len(page.table("baseline load, TMDL and reduction").rows) == 101 + 1
    assert "details" in page.tags


def test_the_demos_maps_say_that_they_are_schematic(demo):
    assert Page.of(demo).text.count("The outlines are schematic.") == 1 + 11
    results = load_study(FOLDER / "rock-creek" / "study.toml").run(draws=0)
    for ax in (plots.plot_load_map(results), plots.plot_watershed_map(results, "Piney Branch")):
        assert any(text.get_text().startswith("Schematic outlines") for text in ax.texts)
