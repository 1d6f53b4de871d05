"""The options with which commands read a gauge's record."""

from pathlib import Path
from typing import Annotated

from typer import Option


def _text(metavar: str, help_: str) -> object:
    return Option(metavar=metavar, help=help_)


# Typer names an option after its metavar if the two differ only in case, so these do not.
GaugeUnit = Annotated[
    str | None, _text("TEXT", "The unit of the gauge's flow, such as cfs, if its file states none.")
]
GaugeColumn = Annotated[
    str | None, _text("NAME", "The gauge file's column of flows, if there are several candidates.")
]
GaugeSheet = Annotated[
    str | None, _text("NAME", "The sheet with the gauge's record, if its workbook has several.")
]
Station = Annotated[str | None, _text("ID", "The gauge's station number, if its file has several.")]
DateColumn = Annotated[
    str | None, _text("NAME", "The gauge file's column of dates, if there are several candidates.")
]
TimeZone = Annotated[
    str | None,
    _text(
        "ZONE",
        'The watershed\'s time zone, such as "America/New_York". Continuous readings in '
        "UTC need it.",
    ),
]
Clock = Annotated[
    str | None,
    _text(
        "standard|daylight|utc",
        "How the gauge file keeps time, if it does not say: local standard time (the "
        "default), local time with daylight saving, or UTC.",
    ),
]

GaugeFile = Annotated[
    Path,
    Option(
        metavar="FILE", help="The gauge's record: a USGS download, or a table of dates and flows."
    ),
]
Tributaries = Annotated[
    list[str] | None,
    Option(
        metavar="NAME",
        help="The tributary at the gauge, if the study has several. A network brings the "
        "water from upstream; without one, repeat this to add the tributaries that drain "
        "through it.",
    ),
]
GaugeArea = Annotated[
    str | None,
    Option(
        metavar="AREA",
        help='The gauge\'s drainage area, such as "23.9 mi2", if it is not at the outlet. Its '
        "flow is scaled to the simulated acres, with a warning outside 0.5 to 1.5 times. "
        "Leave out land that an inflow drains.",
    ),
]
