from pathlib import Path
from typing import Annotated

from typer import Argument


def example(
    name: Annotated[
        str | None, Argument(help="The example to copy. Without it, the examples are listed.")
    ] = None,
    folder: Annotated[Path | None, Argument(help="Where to put it.  [default: NAME]")] = None,
) -> None:
    """List the examples, or copy one as a starting point."""
    from tributaries.examples import copy_example, descriptions
    from tributaries.terminal import say

    if name is None:
        for each, description in descriptions().items():
            say(each, "bold")
            say(f"    {description}")
        say("\nCopy one with: stpm example NAME FOLDER")
        return
    folder = folder or Path(name)
    copy_example(name, folder)
    say(f"Copied to {folder}. Its README.md says how to run it.")
