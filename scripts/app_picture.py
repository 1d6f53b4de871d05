"""Remakes docs/images/app.png: `python -m scripts.app_picture`. Needs Playwright and Chromium."""

import io
import tempfile
from pathlib import Path

from PIL import Image, ImageOps

from benchmarks.app import SETTLED, opened
from tributaries.examples import copy_example

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "app.png"


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        copy_example("network", Path(scratch))
        with opened(Path(scratch) / "study.toml") as page:
            page.get_by_role("slider", name="Town MS4").fill("65")
            page.locator("#table").get_by_text("Town Reach").click()
            for end, day in [("#from", "2002-10-01"), ("#to", "2004-05-01")]:
                page.fill(end, day)
            page.locator("h1").click()
            page.wait_for_selector(SETTLED)
            picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    framed = ImageOps.expand(picture, 2, "#d9dee4")
    framed.quantize(256, Image.Quantize.MAXCOVERAGE).save(PICTURE, optimize=True)


if __name__ == "__main__":
    main()
