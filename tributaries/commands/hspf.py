"""`stpm hspf`: what an HSPF file holds, so that a study can name its series."""

from pathlib import Path
from typing import Annotated

import typer

_HEADERS = ["series", "variable", "description", "step", "first", "last", "count", "missing", "sum"]
_DESCRIPTION_WIDTH = 26  # keeps the table inside a window of 120 columns


def hspf(
    file: Annotated[Path, typer.Argument(help="A WDM, HBN, PLTGEN or HSP2 (.h5) file.")],
    csv: Annotated[
        bool, typer.Option("--csv", help="Print every series as CSV, with all its digits.")
    ] = False,
) -> None:
    """List the series in an HSPF file.

    The first and last steps that have a value are each named by their start, in every format.
    """
    import textwrap

    from hydrology_inputs import list_series
    from hydrology_inputs.inventory import land_flows, with_named_steps
    from stpm.support.errors import counted
    from stpm.support.provenance import recording
    from stpm.support.tables.names import guarded
    from tributaries.output.csv import SIGNIFICANT_DIGITS, labeled
    from tributaries.output.formats import significant
    from tributaries.terminal import say, show_notes, show_table

    with recording() as provenance:
        every = with_named_steps(list_series(file))
    if csv:
        words = {name: every[name].map(guarded) for name in ("series", "variable", "description")}
        frame = labeled(every.assign(**words), provenance)
        digits = f"%.{SIGNIFICANT_DIGITS}g"
        print(frame.to_csv(index=False, float_format=digits, lineterminator="\n"), end="")
        for warning in provenance.warnings:
            say(f"Warning: {warning}", error=True)
        return

    shown = land_flows(every)
    wrapped = [textwrap.fill(text, _DESCRIPTION_WIDTH) for text in shown["description"]]
    cells = shown.assign(description=wrapped)[_HEADERS].itertuples(index=False)
    rows = [
        [*text, f"{count:,}", f"{missing:,}", significant(total, 6)]
        for *text, count, missing, total in cells
    ]
    title = f"{file.name}: {counted(len(every), 'series', 'series')}"
    show_table(title, _HEADERS, rows, text_columns=6)
    say("\nTimes are the start of each step. Sums are in the file's own units.")
    if len(shown) < len(every):
        say("Only the flows from land are shown; --csv lists every variable.")
    show_notes(provenance)
