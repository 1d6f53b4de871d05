"""The generated reference is current, and leaves nothing undescribed."""

from manual.pages import stale_pages


def test_the_generated_pages_are_current():
    stale = ", ".join(stale_pages())
    assert not stale, f"Run `python -m manual`, and commit docs/reference/. Out of date: {stale}"
