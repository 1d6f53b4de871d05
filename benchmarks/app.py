"""From a slider's move to the page's showing it: `python -m benchmarks.app`.

The study is the multi-pollutant example on 51 tributaries. Needs Playwright, and Chromium on PATH.
"""

import shutil
import statistics
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from benchmarks.batches import write_bacteria
from benchmarks.timing import IMPORT_PANDAS, STPM, Row, show, timed

# Seconds until the frame that has the new table and map is painted, and the one with the new plot.
_MOVE = """async (percent) => {
    const painted = async (selector) => {
        do await new Promise(requestAnimationFrame); while (!document.querySelector(selector));
        await new Promise((resolve) => setTimeout(resolve));
        return (performance.now() - started) / 1000;
    };
    const slider = document.querySelector("#slider-1"), started = performance.now();
    slider.value = percent;
    slider.dispatchEvent(new Event("input", { bubbles: true }));
    return [await painted("body:not([aria-busy])"), await painted("#plot:not([aria-busy])")];
}"""
SETTLED = "body:not([aria-busy]) #plot:not([aria-busy]) img[src]"


@contextmanager
def opened(study: Path) -> Iterator[Page]:
    """Start `stpm app`, and open its page on a laptop's screen."""
    command = [*STPM, "app", str(study), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                page.goto(server.stdout.readline().split()[-1], timeout=120_000)
                page.wait_for_selector(SETTLED)
                yield page
        finally:
            server.terminate()


def measure() -> list[Row]:
    moves = []
    with tempfile.TemporaryDirectory() as scratch, opened(write_bacteria(Path(scratch))[0]) as page:
        for pollutant in page.locator("#pollutant option").all_inner_texts():
            page.select_option("#pollutant", pollutant)
            page.wait_for_selector(SETTLED)
            for percent in (15, 35, 55, 75, 95):
                before = page.inner_text("#table")
                moves.append(page.evaluate(_MOVE, percent))
                assert page.inner_text("#table") != before
    pandas_s = timed(*IMPORT_PANDAS, repeats=5).seconds
    return [
        (
            f"`stpm app` on 51 tributaries and four pollutants: from a slider's move to {what}",
            f"{statistics.median(seconds):.2f} s, and {max(seconds):.2f} s for the slowest of "
            f"{len(seconds)}; the median is {statistics.median(seconds) / pandas_s:.1f} times "
            "importing pandas",
            "under 1 s",
        )
        for what, seconds in zip(
            ("the table and map", "the plot"), zip(*moves, strict=True), strict=True
        )
    ]


if __name__ == "__main__":
    show(measure)
