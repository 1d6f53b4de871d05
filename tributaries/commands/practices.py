from pathlib import Path
from typing import Annotated

from typer import Option


def practices(
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Also write the library as library.csv.")
    ] = None,
) -> None:
    """List the library of practices that a plan can name, with the source of each figure."""
    import pandas as pd

    from tributaries.output.csv import write_csv
    from tributaries.output.staging import staged
    from tributaries.plan.practices import LIBRARY
    from tributaries.terminal import say, show_table

    library = pd.read_csv(LIBRARY, dtype=str).fillna("")
    for reference, rows in library.groupby("reference", sort=False):
        shown = rows.drop(columns="reference").loc[:, lambda each: (each != "").any()]
        headers = [each.replace(" ", "\n", 1) for each in shown.columns]
        show_table(str(reference), headers, shown.to_numpy().tolist())
    say("\nEvery figure is second-hand: check it against your permit's guidance.", "yellow")
    if out is not None:
        with staged(out, "practices") as stage:
            write_csv(library, stage / LIBRARY.name)
        say(f"The library is in {out / LIBRARY.name}")
