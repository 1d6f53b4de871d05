from pathlib import Path
from typing import Annotated

from typer import Argument


def check(study: Annotated[Path, Argument(help="The study.toml.", show_default=False)]) -> None:
    """Report every error in a study at once, without running it."""
    from tributaries.study.load import check_study
    from tributaries.study.summary import show_study
    from tributaries.terminal import say, show_notes

    loaded = check_study(study)
    show_study(loaded)
    show_notes(loaded.provenance)
    say("\nNo errors were found.", "green")
