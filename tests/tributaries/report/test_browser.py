"""The demo's page in a real browser."""

import pytest

_PRINTED_WIDTH_PX = 680  # a letter page, less the margins


@pytest.fixture
def page(browser, demo):
    """The open report. The test fails on any console error, or any request but for the file."""
    address, troubles = (demo / "report.html").as_uri(), []
    opened = browser.new_page(viewport={"width": 1280, "height": 800}, offline=True)
    opened.on("console", lambda message: troubles.append(message.text))
    opened.on("pageerror", troubles.append)
    opened.on("request", lambda request: request.url == address or troubles.append(request.url))
    opened.goto(address)
    yield opened
    opened.close()
    assert troubles == []


def test_every_link_of_the_contents_leads_to_its_heading(page):
    links = page.locator("nav a").all()
    assert len(links) > 30
    for link in links:
        link.evaluate("link => link.click()")
        title, top = page.evaluate(
            """() => {
                const heading = document.querySelector(':target > :first-child');
                return [heading.textContent, heading.getBoundingClientRect().top];
            }"""
        )
        assert title == link.text_content()
        assert 0 <= top < 800


def test_every_figure_loads(page, demo):
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert widths == [1300] * len(list((demo / "figures").iterdir()))


def test_a_phone_shows_the_answer_first_and_can_reach_a_tributary(page):
    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("#summary").bounding_box()["y"] < 740
    page.locator(".to-contents").click()
    page.locator("nav").get_by_text("Piney Branch").click()
    assert 0 <= page.locator("h3", has_text="Piney Branch").bounding_box()["y"] < 100


def test_no_table_is_wider_than_a_printed_page(page):
    page.emulate_media(media="print")
    page.set_viewport_size({"width": _PRINTED_WIDTH_PX, "height": 900})
    widths = page.evaluate("[...document.querySelectorAll('table')].map(each => each.offsetWidth)")
    assert max(widths) <= _PRINTED_WIDTH_PX
