from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tributaries.commands.extras import require_extra


def app(
    study: Annotated[
        Path | None,
        Argument(
            help="A study.toml to open, or a folder in which to pick or start one.  "
            "[default: this folder]",
            show_default=False,
        ),
    ] = None,
    no_browser: Annotated[
        bool, Option("--no-browser", help="Print the address, and do not open it.")
    ] = False,
) -> None:
    """Explore a study in a browser: try reductions, save them, and download the report."""
    import threading
    import webbrowser

    from tributaries.terminal import say

    require_extra("app", command="app")
    from tributaries.app.server import listen

    server, address = listen(study or Path())
    say(f"The app is at {address}")
    say("The address holds its key, and works on this computer alone. Press Ctrl-C to stop.")
    if not no_browser:  # a text browser would keep this thread until it is closed
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    server.serve_forever()  # returns after Ctrl-C
