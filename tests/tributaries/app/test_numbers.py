"""What the page shows before a save is what `stpm run` gives after it."""

import re
import shlex

import pandas as pd
import pytest

from tests.drawn_studies import write_drawn_study
from tests.studies import POLLUTANT, write_study
from tests.tributaries.app.pages import User, assert_shows, table_of, text_of, to_its_digits
from tributaries.examples import FOLDER, copy_example

EXAMPLES = sorted(each.parent.name for each in FOLDER.glob("*/study.toml"))


def run(stpm, path):
    out = path.parent / "results"
    stpm("run", path, "--out", out, "--draws", 0)
    return {each.stem: pd.read_csv(each, comment="#") for each in out.glob("*.csv")}


def rows(table, **keys):
    return table[(table[list(keys)] == pd.Series(keys)).all(axis=1)]


def choices(page, name):
    options = re.search(rf'<select name="{name}".*?</select>', page, re.DOTALL)[0]
    return re.findall('value="([^"]*)"', options)


def check_every_pollutant(stpm, path):
    """Save a what-if as a scenario, and another as the TMDL of the last pollutant."""
    user = User(path)
    *others, last = choices(user.see(), "pollutant")
    sources = re.findall('name="reduce:([^"]*)"', user.page)
    own_pages = {name: user.see(pollutant=name) for name in others}

    # The last start is a scenario of the study's own, where it has any.
    user.state["start"] = choices(user.page, "start")[-1]
    sliders = dict.fromkeys(sources, 10) | {sources[0]: 37.5}
    tried = {name: user.see(pollutant=name, sliders=sliders) for name in [*others, last]}
    user.save("Try")
    final = user.see(tab="sources", sliders={sources[-1]: 99.95, sources[0]: 80})
    user.save("Final", "tmdl")

    results = run(stpm, path)
    for name, page in tried.items():
        loads = rows(results["scenarios"], pollutant=name, scenario="Try")
        totals = loads.pivot_table("load", "tributary", "allocation", "sum", fill_value=0)
        totals = totals.reindex(results["summary"]["tributary"].unique(), fill_value=0)
        checks = rows(results["criteria"], pollutant=name, scenario="Try")
        assert_shows(page, totals.rename(columns=str.lower).reset_index(), checks)
    for name, page in (own_pages | {last: final}).items():
        if name == last or choices(page, "start")[0] == "tmdl":
            checks = rows(results["criteria"], pollutant=name, scenario="tmdl")
            assert_shows(page, rows(results["summary"], pollutant=name), checks)
    own = rows(results["allocations"], pollutant=last, tributary=results["summary"]["tributary"][0])
    for source, cells in table_of(final, "sources").items():
        loads = rows(own, source=source).set_index("expression")["tmdl"]
        annual, daily = list(cells.values())[2::2]
        assert loads["annual"] == to_its_digits(annual)
        assert "maximum_daily" not in loads or loads["maximum_daily"] == to_its_digits(daily)
    return final


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example(stpm, tmp_path, monkeypatch, name):
    copy_example(name, tmp_path)
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "study.toml"  # one year of it, to be quick
    path.write_text(re.sub(r"(?m)^end = \S+", "end = 2001-12-31", path.read_text("utf-8")), "utf-8")
    readme = (tmp_path / "README.md").read_text("utf-8")
    for line in re.findall("^    stpm ((?:delineate|tally) .*)", readme, re.MULTILINE)[:2]:
        stpm(*shlex.split(line))
    page = check_every_pollutant(stpm, path)
    assert ('id="map-title">Schematic' in page) == (name != "gis-prep")  # which delineates its own


def test_stated_allocations_in_a_file_of_inline_tables(stpm, tmp_path):
    path = write_drawn_study(tmp_path, seed=2)
    assert '"rule" = "stated"' in path.read_text("utf-8")
    check_every_pollutant(stpm, path)


def test_a_slider_takes_its_share_off_the_concentration(tmp_path):
    # Cedar is all storm flow at 200 ug/L, against an acute limit of 120: 40% off just meets it.
    user = User(write_study(tmp_path, top="margin_of_safety = { percent = 10 }"))
    for percent, shown in [
        (25, "125 Not met"),
        (40, "100 Met, without the margin"),
        (46, "90 Met"),
    ]:
        page = user.see(start="baseline", sliders={"Stormwater": percent})
        assert table_of(page)["Cedar"]["Acute"] == shown
    assert "the TMDL misses 'Chronic'" in text_of(page)


def test_a_target_is_met_once_the_load_is_down_to_it(tmp_path):
    tables = POLLUTANT.partition("criteria")[0] + "target = { reduction_pct = 60 }\n"
    user = User(write_study(tmp_path, tables=tables))
    for percent, shown in [(50, "125 Not met"), (60, "100 Met")]:
        assert table_of(user.see(sliders={"Stormwater": percent}))["Cedar"]["Target"] == shown


def test_a_scenario_keeps_its_other_reductions_under_the_sliders(tmp_path):
    tables = POLLUTANT + "[scenarios.Pipes]\ncontrol = { pipe = 50 }\nsource = { Nonpoint = 7 }\n"
    page = User(write_study(tmp_path, tables=tables)).see(start="Pipes", sliders={"Stormwater": 40})
    assert table_of(page)["Cedar"]["Acute"] == "50 Met"  # 200 x 0.5 x 0.6 / 120
    assert re.search("on top of the rest of 'Pipes': 50%[^.]* 'pipe'", text_of(page))
    assert re.search('name="reduce:Nonpoint"[^>]* value="7"', page)


def test_the_headline_counts_tributaries_that_are_short_of_the_margin(tmp_path):
    # 40% off 200 ug/L is exactly the limit of 120, which leaves nothing for the margin.
    tables = re.sub(".*Chronic.*\n", "", POLLUTANT)
    tables += tables.replace("Zinc", "Lead")
    land, top = [("Cedar", "MS4", "paved", 10)], "margin_of_safety = { percent = 10 }"
    user = User(write_study(tmp_path, land=land, top=top, tables=tables))
    text = text_of(user.see(sliders={"Stormwater": 40}))
    assert "not met in 0 of 1 tributaries; 1 short of the margin" in text
    assert "stay as they are when you pick another pollutant" in text
