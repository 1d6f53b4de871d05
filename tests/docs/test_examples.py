"""Each example runs as its README says."""

import re
from pathlib import Path

import pytest

from stpm.monitoring import read_samples, summarize
from tests.docs.blocks import blocks_in, commands_in
from tests.studies import replace_in
from tributaries import load_study
from tributaries.examples import FOLDER, descriptions

REPORTED_ELSEWHERE = {"rock-creek", "bacteria"}
"""Drawing a report is slow, and the demo and the bacteria guide draw these two."""


def commands_of(readme):
    blocks = list(blocks_in(readme.read_text("utf-8")))
    assert {block.language for block in blocks} == {"sh"}
    return [words[1:] for block in blocks for words in commands_in(block.text)]


@pytest.mark.parametrize("name", descriptions())
def test_an_example_runs_as_its_readme_says(stpm, assert_described, tmp_path, monkeypatch, name):
    assert name in stpm("example")
    stpm("example", name, tmp_path)
    monkeypatch.chdir(tmp_path)
    for line in commands_of(Path("README.md")):
        stpm(*(each for each in line if each != "--report" or name not in REPORTED_ELSEWHERE))
        if "results" in line:
            assert_described(line[0], "results")
    assert name in REPORTED_ELSEWHERE or Path("results/report.html").stat().st_size > 1000
    assert "already has" in stpm("example", name, tmp_path, status=2)


def test_rock_creek_counts_the_field_duplicates_as_its_report_does():
    # Mandel and Nagel (2016) double the mean of all 14 samples, and print two decimals.
    means = summarize(read_samples(FOLDER / "rock-creek" / "base_flow_samples.csv"))
    found = 2 * means.set_index("method")["mean"][["zero", "half_limit", "limit"]]
    assert found.tolist() == pytest.approx([6.96, 9.64, 12.33], abs=0.005)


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
    for line in commands_of(Path("README.md"))[:2]:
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
