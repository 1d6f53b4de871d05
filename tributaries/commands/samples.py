from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tributaries.commands.sample_options import (
    Columns,
    MonthFirst,
    Sheet,
    Unit,
    Where,
    sample_source,
)


def samples(
    file: Annotated[
        Path,
        Argument(
            help="Results as CSV or a workbook: analyte,result,unit, an export from the Water "
            "Quality Portal or CEDEN, or a laboratory's deliverable.",
            show_default=False,
        ),
    ],
    *,
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the results.")],
    by: Annotated[
        list[str] | None,
        Option(
            metavar="COLUMN",
            help="Group the results by any column, or by the date's year or month. Repeatable.",
        ),
    ] = None,
    analyte: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="Use only this analyte, which may be one of the PCB totals. Repeatable.",
        ),
    ] = None,
    where: Where = None,
    column: Columns = None,
    unit: Unit = None,
    sheet: Sheet = None,
    month_first: MonthFirst = None,
) -> None:
    """Find mean concentrations and total PCBs from monitoring results with non-detects."""
    from tributaries.monitoring.summary import show_summary, summarize_file
    from tributaries.terminal import say

    source = sample_source(file, where, column, sheet=sheet, unit=unit, month_first=month_first)
    summary = summarize_file(source, by=by or [], analytes=analyte or [])
    summary.write(out)
    show_summary(summary)
    say(f"\nResults are in {out}.")
