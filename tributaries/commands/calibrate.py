from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tributaries.commands.gauge_options import (
    Clock,
    DateColumn,
    GaugeArea,
    GaugeColumn,
    GaugeFile,
    GaugeSheet,
    GaugeUnit,
    Station,
    TimeZone,
    Tributaries,
)
from tributaries.commands.named_values import NamedValues
from tributaries.commands.report_options import Word, WordTemplate
from tributaries.commands.sample_options import MonthFirst


def calibrate(
    study: Annotated[
        Path, Argument(help="The study file. It is left as it is.", show_default=False)
    ],
    gauge: GaugeFile,
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the calibrated study.")],
    tributary: Tributaries = None,
    gauge_area: GaugeArea = None,
    start: Annotated[
        str | None,
        Option(
            metavar="DATE",
            help="The first day to fit, as in 2001-01-01. The fit needs 90 days, and is better "
            "with three years or more.",
        ),
    ] = None,
    end: Annotated[
        str | None,
        Option(
            metavar="DATE",
            help="The last day to fit. The study's later days validate the fit. By default, the "
            "last third of the gauge's days is held back.",
        ),
    ] = None,
    objective: Annotated[
        str,
        Option(
            metavar="hspexp|nse|kge",
            help="What to optimize: the Nash-Sutcliffe efficiency (nse), the Kling-Gupta "
            "efficiency (kge), or NSE with a penalty on errors in HSPEXP+'s criteria "
            "(hspexp).",
        ),
    ] = "hspexp",
    ranges: Annotated[
        list[str] | None,
        Option(
            "--range",
            metavar="NAME=LOW,HIGH",
            help="The range to search for a parameter, as in LZSN=4,8. Repeatable.",
        ),
    ] = None,
    hold: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="A parameter to leave as it is, or a group of them: snow, multipliers or "
            "channel. Repeatable.",
        ),
    ] = None,
    runs: Annotated[
        int, Option(metavar="N", help="The approximate maximum number of parameter sets to try.")
    ] = 3000,
    seed: Annotated[
        int,
        Option(
            metavar="N",
            help="The random seed. The same seed gives the same fit on any number of cores.",
        ),
    ] = 1,
    unit: GaugeUnit = None,
    column: GaugeColumn = None,
    sheet: GaugeSheet = None,
    station: Station = None,
    date_column: DateColumn = None,
    month_first: MonthFirst = None,
    time_zone: TimeZone = None,
    clock: Clock = None,
    word: Word = False,
    word_template: WordTemplate = None,
) -> None:
    """Fit the built-in land model to a stream gauge, and write a calibrated study."""
    from stpm.support.provenance import recording
    from tributaries.calibration import running
    from tributaries.calibration.results import check_output
    from tributaries.calibration.summary import show_calibration
    from tributaries.report.files import ReportFiles
    from tributaries.study.load import load_study
    from tributaries.terminal import say, show_notes

    loaded = load_study(study)
    files = ReportFiles.of(word, word_template)
    check_output(study, out, files)
    found = running.calibrate(
        loaded,
        gauge,
        tributaries=tributary,
        gauge_area=gauge_area,
        start=start,
        end=end,
        objective=objective,
        ranges=NamedValues("--range", "LZSN=4,8", "NAME=LOW,HIGH", read=_ends).one_by_name(ranges),
        hold=[name for text in hold or [] for name in text.replace(",", " ").split()],
        runs=runs,
        seed=seed,
        unit=unit,
        column=column,
        sheet=sheet,
        station=station,
        date_column=date_column,
        month_first=month_first,
        time_zone=time_zone,
        clock=clock,
    )
    with recording() as provenance:
        found.write(out, word=word, word_template=word_template)
    show_calibration(found)
    show_notes(provenance)
    say(f"\nThe calibrated study is {out / 'study.toml'}{files.to_open(out)}")


def _ends(text: str) -> tuple[float, float]:
    lowest, highest = map(float, text.split(","))
    return lowest, highest
