from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from stpm.support.interrupts import INTERRUPTED
from tributaries.commands import fetch_options as options
from tributaries.commands.extras import require_extra

if TYPE_CHECKING:
    from tributaries.fetch.request import Request
    from tributaries.fetch.running import Fetched


def fetch(
    *,
    lon: options.Longitude = None,
    lat: options.Latitude = None,
    name: options.Name = None,
    expected_acres: options.ExpectedAcres = None,
    outlets: options.Outlets = None,
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the files.")],
    first_year: options.FirstYear = None,
    last_year: options.LastYear = None,
    cover_year: options.CoverYear = None,
    characteristic: options.Characteristics = None,
    max_sq_mi: options.MaxSquareMiles = options.USUAL_MAX_SQ_MI,
    services: options.Services = None,
) -> None:
    """Download public data for a watershed in the 48 states: maps, weather, flow and samples.

    It fetches a DEM, land cover, percent impervious, daily weather, USGS flow, Water Quality
    Portal samples, and the Census urban area as a stand-in for the MS4. A rerun downloads only
    what is missing, and never replaces a file that you wrote or edited. If a source fails, the
    others go on, and the exit status is 1. It needs the extra `fetch`.

    The downloads have not been run against the live services, only against mocks of them. To try
    each service, run `stpm check-services`.
    """
    require_extra("fetch", command="fetch")
    from tributaries.fetch.request import Request

    request = Request(
        lon=lon,
        lat=lat,
        name=name,
        expected_acres=expected_acres,
        outlets=outlets,
        first_year=first_year,
        last_year=last_year,
        cover_year=cover_year,
        characteristic=characteristic or [],
        max_sq_mi=max_sq_mi,
        services=services,
    )
    if fetch_and_show(request, out).failures:
        raise typer.Exit(options.INCOMPLETE)


def fetch_and_show(request: "Request", folder: Path) -> "Fetched":
    from tributaries.fetch.running import fetch_all
    from tributaries.fetch.summary import show_fetched
    from tributaries.maps.files import recording_as_options
    from tributaries.terminal import say

    try:
        with recording_as_options(vars(request)):
            fetched = fetch_all(request, folder, say)
    except KeyboardInterrupt:
        say("Stopped. What has arrived is kept: run the same command for the rest.", error=True)
        raise typer.Exit(INTERRUPTED) from None
    show_fetched(fetched)
    return fetched
