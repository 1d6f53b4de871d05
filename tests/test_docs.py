"""The manual's commands and the examples run as written, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

from tests.studies import replace_in
from tributaries import load_study
from tributaries.examples import descriptions

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    ("page", "result"),
    [
        ("README.md", "results/report.html"),
        ("docs/tutorial.md", "results/report.html"),
        ("docs/python.md", "results/allocations.csv"),
    ],
)
def test_a_page_runs_from_top_to_bottom(stpm, tmp_path, monkeypatch, page, result):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, file, text in BLOCK.findall((ROOT / page).read_text("utf-8")):
        if file:
            Path(file).write_text(text, "utf-8")
        elif language == "python":
            exec(text, names)
        else:
            for line in text.splitlines():
                stpm(*shlex.split(line)[1:])
    assert Path(result).stat().st_size > 1000


def commands_in(readme):
    lines = re.findall(r"^    stpm (.*)", readme.read_text("utf-8"), re.MULTILINE)
    return [shlex.split(line) for line in lines]


@pytest.mark.parametrize("name", descriptions())
def test_an_example_runs_as_its_readme_says(stpm, assert_described, tmp_path, monkeypatch, name):
    assert name in stpm("example")
    stpm("example", name, tmp_path)
    monkeypatch.chdir(tmp_path)
    for line in commands_in(Path("README.md")):
        stpm(*line)
        if "results" in line:
            assert_described(line[0], "results")
    assert Path("results/report.html").stat().st_size > 1000
    assert "already has" in stpm("example", name, tmp_path, status=2)


def test_the_demo_gives_eleven_tributaries_and_says_what_is_synthetic(stpm, tmp_path):
    output = stpm("demo", "--out", tmp_path)
    assert len(re.findall(r"99\.\d+% +none +all", output)) == 11
    assert "weather.csv: Synthetic weather" in output
    assert (tmp_path / "report.html").stat().st_size < 8e6
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.count("in every concentration would") == 11
    assert page.count("would, with overflows controlled") == 1


def test_a_study_takes_its_network_and_warnings_from_the_delineation(stpm, tmp_path, monkeypatch):
    stpm("example", "gis-prep", tmp_path)
    monkeypatch.chdir(tmp_path)
    for line in commands_in(Path("README.md"))[:2]:
        stpm(*line)
    output = stpm("check", "study.toml")
    assert re.search("Warning: watersheds.gpkg, Depot Run: .*[Ss]ewer", output)
    assert "drain through" not in output
    links = load_study("study.toml").run().cumulative.dropna(subset="downstream")
    assert set(zip(links["tributary"], links["downstream"], strict=True)) == {
        ("Spring Branch", "Mill Run")
    }
    replace_in(Path("study.toml"), "network =", "# network =")
    assert "other watersheds drain through 'Mill Run'" in stpm("check", "study.toml")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_links_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
