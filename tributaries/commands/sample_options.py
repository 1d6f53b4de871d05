"""The options with which commands read a file of samples."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from tributaries.commands.named_values import NamedValues

if TYPE_CHECKING:
    from tributaries.monitoring.source import Source

Where = Annotated[
    list[str] | None,
    Option(
        metavar="COLUMN=VALUE",
        help="Use only the samples that have this value in this column. Repeat a column to "
        "allow several values.",
    ),
]
Columns = Annotated[
    list[str] | None,
    Option(
        metavar="FIELD=HEADER",
        help="The header of a field that is not recognized, as in result=FINAL_CONC. With no "
        "header, the field's columns are ignored. Repeatable.",
    ),
]
Unit = Annotated[
    str | None,
    Option(
        "--unit",
        metavar="UNIT",
        help="Convert the results to this unit, or give it to results that have none.",
    ),
]
MonthFirst = Annotated[
    bool | None,
    Option(
        "--month-first/--day-first",
        help="Read 3/4/2020 as March 4, or as April 3. It is needed only where no other date "
        "in the file settles the order.",
        show_default=False,
    ),
]
Sheet = Annotated[
    str | None,
    Option(metavar="NAME", help="The sheet with the samples, if their workbook has several."),
]


def sample_source(
    file: Path | None,
    where: Where,
    column: Columns,
    *,
    sheet: Sheet,
    unit: Unit,
    month_first: MonthFirst,
) -> "Source":
    from stpm.support.tables import key_of
    from tributaries.monitoring.source import Source

    conditions: dict[str, list[str]] = {}
    for name, value in NamedValues("--where", "weather=wet", read=str).pairs(where):
        conditions.setdefault(key_of(name), []).append(value)
    columns = dict(NamedValues("--column", "result=FINAL_CONC", read=str).pairs(column))
    return Source(file, conditions, columns, sheet, unit, month_first)
