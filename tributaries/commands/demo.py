from pathlib import Path
from typing import Annotated

from typer import Option

from tributaries.commands.report_options import Word, WordTemplate
from tributaries.commands.run import run

_EXAMPLE = "rock-creek"


def demo(
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the results.")] = Path(
        "stpm-demo"
    ),
    word: Word = False,
    word_template: WordTemplate = None,
) -> None:
    """Run the Rock Creek example, on synthetic weather, and write its report."""
    from tributaries.examples import FOLDER

    run(
        FOLDER / _EXAMPLE / "study.toml",
        out=out,
        report=True,
        word=word,
        word_template=word_template,
    )
