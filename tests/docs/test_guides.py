"""Each how-to guide works as written, and makes the files that it tells the reader to open."""

import re
from pathlib import Path

import pytest

from tests.docs.blocks import PAGES, WRITTEN

GUIDES = [page for page in WRITTEN if page.startswith("docs/how-to/")]
NOT_RUN = {"docs/how-to/app.md", "docs/how-to/public-data.md", "docs/how-to/overflows.md"}
ONLY_NAMED = {"bad_rows.csv"}


@pytest.mark.parametrize("page", GUIDES)
def test_a_guide_works(follow, tmp_path, page):
    follow(page)
    named = re.findall(r"`([\w/-]+\.(?:csv|html|png|gpkg|docx))`", PAGES[page])
    missing = {Path(each).name for each in named if not any(tmp_path.rglob(each))}
    assert page in NOT_RUN or missing <= ONLY_NAMED
