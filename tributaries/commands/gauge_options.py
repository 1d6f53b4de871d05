"""The options with which commands read a gauge's record."""

from pathlib import Path
from typing import Annotated

from typer import Option


def _text(metavar: str, help_: str) -> object:
    return Option(metavar=metavar, help=help_)


# Typer names an option after its metavar if the two differ only in case, so these do not.
GaugeUnit = Annotated[str | None, _text("TEXT", "The flow's unit, if the file has none.")]
GaugeColumn = Annotated[
    str | None, _text("NAME", "The flow's column, if there are several candidates.")
]
GaugeSheet = Annotated[str | None, _text("NAME", "The sheet, if the workbook has several.")]
Station = Annotated[str | None, _text("ID", "The gauge, if the file has several.")]
DateColumn = Annotated[
    str | None, _text("NAME", "The column of dates, if there are several candidates.")
]
TimeZone = Annotated[
    str | None, _text("ZONE", 'The local zone, such as "America/New_York", for times in UTC.')
]
Clock = Annotated[
    str | None, _text("standard|daylight|utc", "The file's clock, if it does not say.")
]

GaugeFile = Annotated[
    Path, Option(metavar="FILE", help="A USGS download, or a table of dates and flows.")
]
Tributaries = Annotated[
    list[str] | None,
    Option(metavar="NAME", help="The tributary at the gauge. Repeat it to add several up."),
]
GaugeArea = Annotated[
    str | None, Option(metavar="AREA", help='Scale the gauge from this area, such as "23.9 mi2".')
]
