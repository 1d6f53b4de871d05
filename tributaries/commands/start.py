from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from tributaries.commands import fetch_options as options
from tributaries.commands.extras import require_extra
from tributaries.commands.fetch import fetch_and_show


def start(
    context: typer.Context,
    *,
    lon: options.Longitude = None,
    lat: options.Latitude = None,
    name: options.Name = None,
    expected_acres: options.ExpectedAcres = None,
    outlets: options.Outlets = None,
    pollutant: Annotated[
        list[str],
        Option(metavar="NAME[=EMC]", help="A pollutant, as for stpm init. Repeatable."),
    ],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the data, study and results.")],
    first_year: options.FirstYear = None,
    last_year: options.LastYear = None,
    cover_year: options.CoverYear = None,
    characteristic: options.Characteristics = None,
    max_sq_mi: options.MaxSquareMiles = options.USUAL_MAX_SQ_MI,
    services: options.Services = None,
) -> None:
    """Go from a point on a stream to a first report: fetch, delineate, tally, init and run.

    Each step is printed as a command that you can repeat with better data. If a source that a
    study can do without fails, it goes on, and says what was lost. The report rests on stand-ins
    and placeholders, and marks them. It needs the extra `fetch`.

    The downloads have not been run against the live services, only against mocks of them. To try
    each service, run `stpm check-services`.
    """
    require_extra("fetch", command="start")
    from tributaries.fetch.chain import Chain, what_is_lacking, what_was_lost
    from tributaries.fetch.request import Request
    from tributaries.maps.files import recording_as_options
    from tributaries.terminal import command_line, say

    def show(words: list[str]) -> None:
        say(f"    {command_line(['stpm', *words])}", "cyan")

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
    chain = Chain(out, request, pollutant)
    with recording_as_options(vars(request)):
        chain.check()
    say("Step 1 of 5", "bold")
    show(chain.fetch())
    fetched = fetch_and_show(request, chain.data)
    if lacking := what_is_lacking(fetched):
        fix = "Run this command again later, or once you have saved the file by hand."
        say(f"\nThere can be no study without {lacking}. {fix}", error=True)
        raise typer.Exit(options.INCOMPLETE)

    steps = chain.after_fetch(fetched)
    for number, words in enumerate(steps, 2):
        say(f"\nStep {number} of 5", "bold")
        show(words)
        if status := context.find_root().command.main(words, "stpm", standalone_mode=False):
            raise typer.Exit(status)

    say(
        "\nThis is a first look, on stand-ins and placeholders. To replace them, repeat a step:",
        "bold",
    )
    for words in [chain.fetch(), *steps]:
        show(words)
    for purpose, words in chain.further(fetched):
        say(f"{purpose}:")
        show(words)
    if lost := what_was_lost(fetched):
        say(
            "\nSome data could not be fetched. Run this command again to try for it.", "bold yellow"
        )
        for text in lost:
            say(f"  {text}", "yellow")
    say(f"\nOpen {chain.results / 'report.html'}", "bold")
