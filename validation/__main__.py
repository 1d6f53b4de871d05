"""Write docs/validation.md: set STPM_REFERENCE_DATA, then `python -m validation`."""

import os
import sys
from importlib import import_module
from pathlib import Path

from validation.markdown import page

PAGE = Path(__file__).parents[1] / "docs" / "validation.md"
TOPICS = (
    "rock_creek",
    "land_model",
    "accotink",
    "calibration",
    "readers",
    "gis",
    "monitoring",
    "duration",
    "criteria",
    "receiving",
)


def main() -> None:
    if not (folder := os.environ.get("STPM_REFERENCE_DATA")):
        sys.exit("Set STPM_REFERENCE_DATA to the folder of reference data.")
    sections = [
        import_module(f"validation.{topic}").section(Path(folder).resolve()) for topic in TOPICS
    ]
    opening = page(
        "# Validation",
        """This page compares stpm with published results and other programs, where they agree and
        where they do not. `python -m validation` computes it from reference data that belong to
        others and cannot be shipped, in the folder that `STPM_REFERENCE_DATA` names.""",
    )
    PAGE.write_bytes("\n".join([opening, *(each.rstrip() + "\n" for each in sections)]).encode())


if __name__ == "__main__":
    main()
