import pytest

from tests.docs.blocks import PAGES, Reader
from tests.docs.stand_ins import STAND_INS


@pytest.fixture
def follow(stpm, tmp_path, monkeypatch):
    """Follow a page in an empty folder, and return what its commands printed."""
    monkeypatch.chdir(tmp_path)

    def follow_page(page):
        STAND_INS.get(page, lambda: None)()
        reader = Reader(stpm)
        reader.follow(PAGES[page])
        return reader.printed

    return follow_page
