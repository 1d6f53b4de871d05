"""What `stpm fetch`, `stpm start` and `stpm check-services` share."""

from pathlib import Path
from typing import Annotated

from typer import Option

INCOMPLETE = 1
"""The exit status when a service failed, which is no error of the user's."""
USUAL_MAX_SQ_MI = 100.0

Longitude = Annotated[
    float | None,
    Option(metavar="X", help="The outlet's longitude in decimal degrees, such as -77.0514."),
]
Latitude = Annotated[float | None, Option(metavar="Y", help="Its latitude, such as 38.9456.")]
Name = Annotated[
    str | None, Option(metavar="TEXT", help="The stream's name in the results.  [default: Stream]")
]
ExpectedAcres = Annotated[
    float | None,
    Option(metavar="ACRES", help="Its drainage area, if known, to pick the right stream."),
]
Outlets = Annotated[
    str | None,
    Option(
        metavar="FILE",
        help="In place of one outlet: points, or a table tributary,lon,lat[,expected_acres].",
    ),
]
FirstYear = Annotated[
    int | None,
    Option(
        metavar="YEAR",
        help="Of weather, flow and samples. A study spends it on warm-up.  "
        "[default: ten years before the last]",
    ),
]
LastYear = Annotated[
    int | None, Option(metavar="YEAR", help="Of the same.  [default: the last whole year]")
]
CoverYear = Annotated[
    int | None,
    Option(
        metavar="YEAR",
        help="Of the land cover.  [default: the nearest to the last year, from 1985 to 2025]",
    ),
]
Characteristics = Annotated[
    list[str] | None,
    Option(
        metavar="NAME",
        help="Fetch only these samples, by the Portal's exact name, such as Zinc. Repeatable.  "
        "[default: all]",
    ),
]
MaxSquareMiles = Annotated[
    float, Option(metavar="N", help="Stop if an outlet drains more square miles than this.")
]
Services = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        help="Other addresses for the services, in the form that stpm check-services prints. The "
        "environment variable STPM_SERVICES may name such a file too.",
    ),
]
