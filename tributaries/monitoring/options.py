"""The options with which `stpm samples` and `stpm regress` read a file."""

from typing import Annotated

from typer import Option

Where = Annotated[
    list[str] | None,
    Option(metavar="COLUMN=VALUE", help="Keep only rows with this value. Repeatable."),
]
Columns = Annotated[
    list[str] | None,
    Option(metavar="FIELD=HEADER", help="Map a column, as in result=FINAL_CONC. Repeatable."),
]
Unit = Annotated[
    str | None,
    Option(
        "--unit", metavar="UNIT", help="Convert results to this unit, or give it if they have none."
    ),
]
MonthFirst = Annotated[
    bool | None,
    Option(
        "--month-first/--day-first",
        help="Whether 3/4/2020 is March 4, if no date in the file settles it.",
        show_default=False,
    ),
]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The workbook's sheet.")]
