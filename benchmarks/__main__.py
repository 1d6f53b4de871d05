"""Run every benchmark, and put the figures in docs/performance.md: `python -m benchmarks`."""

import re
from importlib import import_module
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs" / "performance.md"
TOPICS = (
    *("batches", "demo", "report", "app", "readers", "land_model", "calibration"),
    *("swmm", "gis", "plan"),
)


def main() -> None:
    lines = ["| What | Measured | Target |", "|---|---|---|"]
    for topic in TOPICS:
        for row in import_module(f"benchmarks.{topic}").measure():
            lines.append(f"| {' | '.join(row)} |")
            print(lines[-1], flush=True)
    table = "\n".join([*lines, ""])
    text = re.sub(r"\| What \| Measured.*\n(\|.*\n)*", lambda _: table, PAGE.read_text("utf-8"))
    PAGE.write_bytes(text.encode())


if __name__ == "__main__":
    main()
