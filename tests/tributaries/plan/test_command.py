import ctypes
import json
import subprocess
import sys

import pandas as pd
import pytest

from scripts import ms4_plan_sites
from tests.tributaries.plan.plans import POLLUTANTS, PRACTICES, write_plan
from tests.tributaries.report.reading import assert_columns, word_like_page
from tributaries.examples import FOLDER, copy_example
from tributaries.plan.load import load_plan
from tributaries.plan.quiet import native_output_dropped
from tributaries.plots import plot_progress

SITES = ["A,Cedar,MS4,paved,12,Filter,candidate", "B,Alder,MS4,paved,30,Filter,candidate"]


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ms4-plan")
    copy_example("ms4-plan", folder)
    return folder


def test_the_example_says_that_its_wlas_cannot_be_met(stpm, example):
    printed = stpm("plan", example / "plan.toml", "--out", example / "out", "--word")
    plan, progress, curve, summary = (
        pd.read_csv(example / "out" / f"{name}.csv")
        for name in ("plan", "progress", "cost_curve", "summary")
    )
    page = (example / "out" / "report.html").read_text("utf-8")
    for text in (printed, page):
        assert "The targets cannot be met with these sites" in text
        assert f"{summary['gap'].sum():.3f} lb/yr of PCB" in text
        assert "sites.csv: Illustrative" in text
    assert "the WLAs need 99.87%" in page
    word = word_like_page(example / "out")
    loads = {"Tributary": "tributary", "With the plan (lb/yr)": "load", "Gap (lb/yr)": "gap"}
    assert_columns(word.table("the gap to the WLA"), summary, loads)
    sites = {"Site": "site", "Year": "year", "Area (acres)": "acres"}
    assert_columns(word.table("in the order of building"), plan, sites)
    assert plan["note"].str.contains("illustrative").all()
    assert (curve[["cost", "reduction_pct"]].diff().dropna() > 0).all(axis=None)
    # With one pollutant, the best that can be done is the end of the cost curve.
    assert plan["cost"].sum() == pytest.approx(curve["cost"].iloc[-1])
    assert summary["load"].sum() == pytest.approx(curve["load"].iloc[-1])
    assert summary["load"].tolist() == pytest.approx(summary["promised"].tolist(), rel=1e-9)
    assert progress["year_closed"].isna().all()
    assert len(list((example / "out" / "figures").iterdir())) == 2


def test_the_example_can_reach_the_target_that_its_readme_suggests(example):
    results = load_plan(example / "plan.toml").run(reduction_pct=25)
    assert (results.summary["reduction_pct"] > 25 - 1e-4).all()
    assert results.schedule["capital"].max() == pytest.approx(8e6)
    assert "A gap to the WLAs remains" in results._repr_html_()
    ax = plot_progress(results, tributary="luzon branch")
    loads = results.progress.query("tributary == 'Luzon Branch'")["load"]
    assert [bar.get_height() for bar in ax.patches] == loads.tolist()


def test_the_examples_sites_are_those_of_its_script():
    assert (FOLDER / "ms4-plan" / "sites.csv").read_text("utf-8") == ms4_plan_sites.text()


@pytest.mark.parametrize(
    ("flags", "words", "chosen"),
    [
        ([], "Reduce Zinc, TSS by 10% in each tributary", ["A", "B"]),
        (["--reduce", "0"], "Every target is met already", []),
        (["--annual-budget", "5000"], "Remove the most for $5,000 a year", ["A"]),
        (["--wla", "--capital-budget", "1"], "cannot be met within this budget", []),
        (["--time-limit", "1e-9"], "No plan that meets every target was found in the time", []),
    ],
)
def test_flags_replace_the_files_goal(stpm, tmp_path, flags, words, chosen):
    path = write_plan(tmp_path, SITES, tables="[goal]\nreduction_pct = 10")
    assert words in stpm("plan", path, "--out", tmp_path / "out", *flags)
    assert sorted(pd.read_csv(tmp_path / "out" / "plan.csv")["site"]) == chosen
    record = json.loads((tmp_path / "out" / "run.json").read_text("utf-8"))
    assert {"plan.toml", "study.toml", "sites.csv", "practices.csv"} <= set(record["inputs"])
    assert record["settings"]["outcome"]["timed_out"] == ("--time-limit" in flags)


@pytest.mark.parametrize(
    "flags",
    [["--reduce", "101"], ["--reduce", "nan"], ["--annual-budget", "-1"], ["--time-limit", "0"]],
)
def test_a_bad_flag_writes_nothing(stpm, tmp_path, flags):
    path = write_plan(tmp_path, SITES)
    assert "not allowed" in stpm("plan", path, "--out", tmp_path / "out", *flags, status=2)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("status", ["candidate", "built"])
def test_names_stay_text(stpm, tmp_path, status):
    name = "=<b>[red]$x$"
    sites = [f"{name},Cedar,MS4,paved,12,{name},{status},2020"]
    path = write_plan(tmp_path, sites, practices=PRACTICES.replace("Filter", name))
    printed = stpm("plan", path, "--out", tmp_path / "out", "--report")
    assert (name in printed) == (status == "candidate")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "=&lt;b&gt;[red]$x$" in page
    assert name not in page
    assert pd.read_csv(tmp_path / "out" / "credits.csv")["site"][0] == f"'{name}"


def test_a_table_of_sites_loads_no_heavy_library(tmp_path):
    script = (
        "import sys; from tributaries.plan.load import load_plan;"
        "load_plan(sys.argv[1]).run().write(sys.argv[2]);"
        "print({'numba', 'geopandas', 'matplotlib'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, write_plan(tmp_path, SITES), tmp_path / "out"]
    assert "set()" in subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_what_the_solver_prints_is_dropped(capfd):
    library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    with native_output_dropped():
        library.puts(b"noise")
    library.puts(b"after")
    library.fflush(None)
    assert capfd.readouterr().out.split() == ["after"]


def test_a_study_with_only_target_loads_has_no_criteria_to_check(stpm, tmp_path):
    solids_only = POLLUTANTS[POLLUTANTS.index("[pollutants.TSS]") :]
    path = write_plan(tmp_path, SITES, study={"tables": solids_only})
    printed = stpm("plan", path, "--out", tmp_path / "out", "--report")
    assert "Every target is met, the last in 2030." in printed
    assert pd.read_csv(tmp_path / "out" / "criteria.csv").empty


@pytest.mark.parametrize("status", ["built", "candidate"])
def test_least_cost_is_claimed_only_where_there_was_a_choice(stpm, tmp_path, status):
    plan = write_plan(tmp_path, sites=[each.replace("candidate", status) for each in SITES])
    printed = stpm("plan", plan, "--out", tmp_path / "out")
    for claim in ("at least cost", "Optimality gap"):
        assert (claim in printed) == (status == "candidate")
