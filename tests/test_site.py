"""The site's own configuration and hooks, on a manual of two pages."""

import shutil
from pathlib import Path

import pytest
from mkdocs.commands.build import build
from mkdocs.config import load_config
from mkdocs.exceptions import Abort

ROOT = Path(__file__).parents[1]


def built(folder, page):
    for name in ("docs/assets", "manual"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "mkdocs.yml", folder)
    (folder / "README.md").write_text("# Home\n\n[Loads](docs/method/loads.md#daily-loads)\n")
    (folder / "NOTES.md").write_text("# Notes\n\n[Home](README.md)\n")
    (folder / "docs/method").mkdir()
    (folder / "docs/method/loads.md").write_text(f"# Daily loads\n\n{page}\n")
    config = load_config(str(folder / "mkdocs.yml"), nav=["index.md", {"Method": ["method/*.md"]}])
    config.plugins.on_startup(command="build", dirty=False)
    build(config)
    return folder / "site"


@pytest.mark.parametrize("target", ["absent.md", "#absent", "../../NOTES.md#absent"])
def test_a_broken_link_fails_the_build(tmp_path, target):
    with pytest.raises(Abort, match="1 warnings"):
        built(tmp_path, f"[A link]({target})")


def test_links_equations_and_search_work_from_disk_with_no_network(browser, tmp_path):
    site = built(tmp_path, "Washoff is $L = k A$, at $5 or $10. [Notes](../../NOTES.md#notes)")
    page, requests = browser.new_page(viewport={"width": 1400, "height": 800}, offline=True), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((site / "index.html").as_uri())
    page.locator(".md-search__input").press_sequentially("washoff")
    page.locator(".md-search-result__link").click()
    page.wait_for_url("**/method/loads.html*")
    assert page.locator("article math").all_text_contents() == ["L=kA"]
    page.locator("article").get_by_role("link", name="Notes").click()
    page.wait_for_url("**/project/NOTES.html#notes")
    page.close()
    assert [url for url in requests if not url.startswith(("file:", "data:"))] == []
