"""Remakes docs/images/report.png from the demo's report. Needs Playwright and Chromium on PATH."""

import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "report.png"
_WIDTH, _SIDEBAR, _GAP = 1180, 256, 10


def screenshots(report: Path) -> tuple[Image.Image, Image.Image]:
    """Return the page down to its first figure, and as much of the first tributary's plots."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": _WIDTH, "height": 1000})
        page.goto(report.as_uri())
        height = page.locator(".chart").first.evaluate("e => e.offsetTop + e.offsetHeight + 20")
        page.set_viewport_size({"width": _WIDTH, "height": height})
        opening = page.screenshot()
        section = page.locator("[id$='concentrations-and-daily-loads']").first
        section.evaluate("e => scrollTo(0, e.offsetTop - 25)")
        plots = page.screenshot(style="h3, h3 + p { visibility: hidden; }")
        browser.close()
    right = Image.open(io.BytesIO(plots)).crop((_SIDEBAR, 0, _WIDTH, height))
    return Image.open(io.BytesIO(opening)), right


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run([sys.executable, "-m", "tributaries", "demo", "--out", scratch], check=True)
        left, right = screenshots(Path(scratch) / "report.html")
    size = (left.width + right.width + 3 * _GAP, left.height + 2 * _GAP)
    picture = Image.new("RGB", size, "#d9dee4")
    picture.paste(left, (_GAP, _GAP))
    picture.paste(right, (left.width + 2 * _GAP, _GAP))
    PICTURE.parent.mkdir(exist_ok=True)
    picture.quantize(256, Image.Quantize.MAXCOVERAGE).save(PICTURE, optimize=True)


if __name__ == "__main__":
    main()
