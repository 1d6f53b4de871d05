from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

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
from tributaries.commands.sample_options import MonthFirst


def compare(
    study: Annotated[Path, Argument(help="The study file.", show_default=False)],
    gauge: GaugeFile,
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the results.")],
    tributary: Tributaries = None,
    gauge_area: GaugeArea = None,
    start: Annotated[
        str | None,
        Option(
            metavar="DATE",
            help="The first day to compare, as in 2001-01-01.  [default: the study's first]",
        ),
    ] = None,
    end: Annotated[
        str | None,
        Option(
            metavar="DATE",
            help="The last day to compare. At least 30 days are needed.  [default: the study's "
            "last]",
        ),
    ] = None,
    unit: GaugeUnit = None,
    column: GaugeColumn = None,
    sheet: GaugeSheet = None,
    station: Station = None,
    date_column: DateColumn = None,
    month_first: MonthFirst = None,
    time_zone: TimeZone = None,
    clock: Clock = None,
) -> None:
    """Compare a study's simulated flow with a stream gauge."""
    from datetime import date

    from stpm.support.provenance import recording
    from tributaries.compare import compare_flows
    from tributaries.study.gauge import STATISTICS, statistic_text
    from tributaries.study.load import load_study
    from tributaries.terminal import say, show_notes, show_table

    try:
        first, last = (date.fromisoformat(text) if text else None for text in (start, end))
    except ValueError:
        raise BadParameter("write --start and --end year first, as in 2001-01-31.") from None
    with recording() as provenance:
        found = compare_flows(
            load_study(study),
            gauge,
            tributaries=tributary,
            gauge_area=gauge_area,
            start=first,
            end=last,
            unit=unit,
            column=column,
            sheet=sheet,
            station=station,
            date_column=date_column,
            month_first=month_first,
            time_zone=time_zone,
            clock=clock,
        )
        found.write(out)

    paired = found.daily.dropna()
    say(f"{found.name} against {gauge.name}", "bold")
    say(f"{len(paired):,} days from {paired.index[0].date()} to {paired.index[-1].date()}")
    if found.gauge_acres is None:
        say(f"The gauge is taken to drain the same {found.acres:,.0f} acres.")
    else:
        say(f"The gauge is scaled from {found.gauge_acres:,.0f} acres to {found.acres:,.0f}.")
    values = dict(found.statistics[["statistic", "value"]].to_numpy())
    rows = [
        [label, statistic_text(key, values[key])]
        for key, label in STATISTICS.items()
        if key in values
    ]
    show_table("Daily flow", ["Statistic", "Value"], rows)
    show_notes(provenance)
    say(f"\nResults are in {out}")
