import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from stpm.support.errors import ErrorList, InputError, in_words

if TYPE_CHECKING:
    from tributaries.starter import NewStudy

_QUESTIONS = {
    "annual_rain": "A year's precipitation, such as 44 in, or Enter for a placeholder",
    "latitude": "The watershed's latitude, in decimal degrees",
    "rain_unit": "The unit of the weather's rain, such as in or mm",
    "temperature_unit": "The unit of the weather's temperatures, degF or degC",
}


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
    from tributaries.terminal import command_line, say, show_notes

    if _on_a_terminal():
        is_guided = land is None or not pollutant
        land = land or _ask_file("The land table, as stpm tally writes it")
        if not pollutant:
            say(f"There are national figures for {in_words(OFFERED)}.")
            say('For any other, add its event mean concentration, as in "PCB=49 ng/L".')
            pollutant = _ask_pollutants(samples)
        if is_guided and weather is None and annual_rain is None:
            weather = _ask_file("A weather file, or Enter for an annual study", optional=True)
        if weather is None and annual_rain is None:
            annual_rain = _ask(_QUESTIONS["annual_rain"], optional=True) or None

    errors = ErrorList()
    if land is None:
        errors.add("--land", "it is missing.", "Name a land table; stpm tally makes one from maps.")
    if not pollutant:
        fix = f"Name one or more. There are national figures for {in_words(OFFERED)}."
        errors.add("--pollutant", "it is missing.", fix)
    errors.raise_any()

    arguments: dict[str, Any] = {
        "land": land,
        "pollutants": pollutant,
        "weather": weather,
        "latitude": latitude,
        "fill_from": fill_from or [],
        "rain_unit": rain_unit,
        "temperature_unit": temperature_unit,
        "annual_rain": annual_rain,
        "samples": samples,
        "watersheds": watersheds,
    }
    with recording_as_options(["weather", *_QUESTIONS]) as provenance:
        written = _asking(partial(init_study, folder), arguments)
    say(f"Wrote {written.path} and its pathways.csv.", "bold")
    for choice in written.choices:
        say(choice)
    show_notes(provenance)
    run = ["stpm", "run", str(written.path), "--out", str(folder / "results"), "--report"]
    say(f"\nRead the study, and run it with:\n    {command_line(run)}")


def _asking(write: "Callable[..., NewStudy]", arguments: dict[str, Any]) -> "NewStudy":
    """On a terminal, ask for each argument that turns out to be missing or wrong, and try again."""
    while True:
        try:
            return write(**arguments)
        except InputError as error:
            name, problem, _ = error.faults[0]
            if name not in _QUESTIONS or not _on_a_terminal():
                raise
            if arguments[name] is not None:
                typer.echo(f"That will not do: {problem}")
            if name == "latitude":
                arguments[name] = typer.prompt(_QUESTIONS[name], type=float)
            else:
                arguments[name] = _ask(_QUESTIONS[name], optional=True) or None


def _ask_file(question: str, *, optional: bool = False) -> Path | None:
    while answer := _ask(question, optional=optional):
        if (path := Path(answer)).is_file():
            return path
        typer.echo(f"That will not do: there is no file '{answer}'.")
    return None


def _ask_pollutants(samples: Path | None) -> list[str]:
    """Check each as it is typed, unless it may have to come from the samples."""
    from tributaries.starter.pollutants import choose_pollutants

    chosen: list[str] = []
    while answer := _ask(
        "Another, or Enter for no more" if chosen else "One pollutant", optional=bool(chosen)
    ):
        try:
            if samples is None:
                choose_pollutants([*chosen, answer], None)
            chosen.append(answer)
        except InputError as error:
            typer.echo(f"That will not do: {error.faults[0].problem} {error.faults[0].fix}")
    return chosen


def _on_a_terminal() -> bool:
    return sys.stdin is not None and sys.stdin.isatty() and sys.stdout.isatty()


def _ask(question: str, *, optional: bool = False) -> str:
    """Return the answer without the quotes that come with a path that is pasted or dragged in."""
    answer: str = typer.prompt(question, default="" if optional else None, show_default=False)
    return answer.strip().strip("\"'")
