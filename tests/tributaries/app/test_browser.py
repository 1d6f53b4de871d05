"""The app in a real browser, on a laptop's screen."""

import pandas as pd
import pytest

from tests.tributaries.app.pages import assert_shows, serving, table_of
from tributaries.examples import copy_example


@pytest.fixture
def page(browser, tmp_path):
    """The network example. The test fails on any console error, or a request to another host."""
    copy_example("network", tmp_path)
    with serving(tmp_path) as (_, address):
        own, troubles = address.partition("?")[0], []
        opened = browser.new_page(viewport={"width": 1366, "height": 650})  # 768 less the toolbars
        opened.on("console", lambda message: troubles.append(message.text))
        opened.on("pageerror", troubles.append)
        opened.on("request", lambda each: own in each.url or troubles.append(each.url))
        opened.goto(address)
        opened.get_by_role("link", name="study.toml", exact=True).click()
        yield opened
        opened.close()
    assert troubles == []


def settled(page):
    page.locator("body:not([aria-busy]) #plot:not([aria-busy]) img[src]").wait_for()
    return page.content()


def test_a_slider_changes_a_criterion_and_a_run_gives_what_was_saved(page, stpm, tmp_path):
    assert table_of(settled(page))["Town Reach"]["Chronic"].endswith(" Met")
    assert page.evaluate("[document.body.scrollWidth, document.body.scrollHeight]") == [1366, 650]
    slider = page.get_by_role("slider", name="Town MS4")
    slider.press("Home")
    for _ in range(12):  # faster than the answers come
        page.keyboard.press("ArrowRight")
    shown = settled(page)
    assert table_of(shown)["Town Reach"]["Chronic"].endswith("Not met")
    assert page.get_by_role("button", name="Town Reach: Not met").is_visible()

    # By keyboard alone: pick a tributary, zoom its plot, and save.
    page.locator("#tributaries").get_by_role("button", name="North Fork").press("ArrowDown")
    settled(page)
    assert (
        page.locator("#tabs h2").inner_text() == page.locator(":focus").inner_text() != "North Fork"
    )
    page.locator("#plot").press("+")
    settled(page)
    assert [page.input_value(end) for end in ("#from", "#to")] == ["2002-04-02", "2004-10-01"]
    page.get_by_role("button", name="Save…").press("Enter")
    page.locator("#save input:focus").wait_for()
    page.keyboard.type("Less salt")
    for key in ("Tab", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    page.get_by_text("Saved 'Less salt' as the TMDL for Chloride").wait_for()
    assert table_of(settled(page)) == table_of(shown)
    assert slider.input_value() == "12"

    stpm("run", tmp_path / "study.toml", "--out", tmp_path / "out")
    summary, criteria = (
        pd.read_csv(tmp_path / "out" / file, comment="#").query("pollutant == 'Chloride'")
        for file in ("summary.csv", "criteria.csv")
    )
    assert_shows(shown, summary, criteria.query("scenario == 'tmdl'"))
