import sys
from pathlib import Path
from subprocess import list2cmdline
from typing import Annotated

import typer
from typer import Argument, Option

from stpm.support.errors import ErrorList, in_words


def init(
    folder: Annotated[
        Path, Argument(metavar="DIR", help="Where to write the study.", show_default=False)
    ],
    *,
    land: Annotated[
        Path | None, Option(metavar="FILE", help="The land table, as stpm tally writes it.")
    ] = None,
    pollutant: Annotated[
        list[str] | None,
        Option(
            metavar="NAME[=EMC]",
            help='A pollutant, with its event mean concentration if you have one, as in "PCB=49 '
            'ng/L". Without that or samples it takes a national mean. Repeatable.',
        ),
    ] = None,
    weather: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Daily or hourly rain and temperature. The period is its longest run of whole "
            "years, up to 30, that each have 95% of their rain. Without it the study is annual.",
        ),
    ] = None,
    latitude: Annotated[
        float | None,
        Option(metavar="N", help="Decimal degrees.  [default: that of --watersheds]"),
    ] = None,
    fill_from: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="A neighboring station, to fill gaps. Repeatable."),
    ] = None,
    rain_unit: Annotated[
        str | None, Option(metavar="UNIT", help="For weather that states none, such as mm.")
    ] = None,
    temperature_unit: Annotated[
        str | None, Option(metavar="UNIT", help="Likewise, such as degC.")
    ] = None,
    annual_rain: Annotated[
        str | None,
        Option(
            metavar="DEPTH",
            help='For an annual study, as in "44 in".  [default: a placeholder]',
        ),
    ] = None,
    samples: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Laboratory results. Storm flow takes those from outfalls or wet weather, and "
            "base flow those from dry weather.",
        ),
    ] = None,
    watersheds: Annotated[
        str | None,
        Option(metavar="LAYER", help="The watersheds, for the maps and any stream network."),
    ] = None,
) -> None:
    """Write a commented study that runs as it stands, from a land table.

    Whatever it has to assume is a placeholder, which every result names until you replace it. On
    a terminal it asks for what is missing. It never replaces a file that you wrote or edited.
    """
    from tributaries.maps.files import recording_as_options
    from tributaries.starter import init_study
    from tributaries.starter.pollutants import OFFERED
    from tributaries.terminal import say, show_notes

    if _on_a_terminal():
        is_guided = land is None or not pollutant
        land = land or Path(_ask("The land table, as stpm tally writes it"))
        if not pollutant:
            say(f"There are national figures for {in_words(OFFERED)}.")
            say('For any other, add its event mean concentration, as in "PCB=49 ng/L".')
            pollutant = [
                each for each in _ask("Pollutants, with commas").split(",") if each.strip()
            ]
        if is_guided and weather is None and annual_rain is None:
            answer = _ask("A weather file, or Enter for an annual study", optional=True)
            weather = Path(answer) if answer else None
        if weather is None and annual_rain is None:
            question = 'A year\'s precipitation, such as "44 in", or Enter for a placeholder'
            annual_rain = _ask(question, optional=True) or None
        if weather is not None and latitude is None and watersheds is None:
            latitude = typer.prompt("The watershed's latitude, in decimal degrees", type=float)

    errors = ErrorList()
    if land is None:
        errors.add("--land", "it is missing.", "Name a land table; stpm tally makes one from maps.")
    if not pollutant:
        fix = f"Name one or more. There are national figures for {in_words(OFFERED)}."
        errors.add("--pollutant", "it is missing.", fix)
    errors.raise_any()
    assert land is not None

    with recording_as_options(["weather", "latitude", "annual_rain"]) as provenance:
        written = init_study(
            folder,
            land=land,
            pollutants=pollutant or [],
            weather=weather,
            latitude=latitude,
            fill_from=fill_from or [],
            rain_unit=rain_unit,
            temperature_unit=temperature_unit,
            annual_rain=annual_rain,
            samples=samples,
            watersheds=watersheds,
        )
    say(f"Wrote {written.path} and its pathways.csv.", "bold")
    for choice in written.choices:
        say(choice)
    show_notes(provenance)
    run = ["stpm", "run", str(written.path), "--out", str(folder / "results"), "--report"]
    say(f"\nRead the study, and run it with:\n    {list2cmdline(run)}")


def _on_a_terminal() -> bool:
    return sys.stdin is not None and sys.stdin.isatty() and sys.stdout.isatty()


def _ask(question: str, *, optional: bool = False) -> str:
    """Return the answer without the quotes that come with a path that is pasted or dragged in."""
    answer: str = typer.prompt(question, default="" if optional else None, show_default=False)
    return answer.strip().strip("\"'")
