"""The full report on 51 tributaries and four pollutants: `python -m benchmarks.report`."""

import tempfile
from pathlib import Path

from benchmarks.batches import ratio, write_bacteria
from benchmarks.timing import IMPORT_PANDAS, STPM, Row, show, timed


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        study, _ = write_bacteria(Path(scratch))
        out = Path(scratch, "out")
        run = [*STPM, "run", study, "--out", out]
        report = timed(*run, "--report", repeats=2)
        importing = timed(*IMPORT_PANDAS, repeats=7)
        word = timed(*run, "--word", repeats=1)
        page_mb, word_mb = (
            (out / f"report.{end}").stat().st_size / 1e6 for end in ("html", "docx")
        )
        figures = len(list(out.glob("figures/*.png")))
    return [
        (
            "The report on 51 tributaries and four pollutants / importing pandas",
            ratio(report, importing),
            "at most 60",
        ),
        ("The same with `--word` / without", ratio(word, report), "none"),
        (
            "That report's page and Word file",
            f"{page_mb:.0f} MB and {word_mb:.0f} MB, with {figures} figures",
            "none",
        ),
    ]


if __name__ == "__main__":
    show(measure)
