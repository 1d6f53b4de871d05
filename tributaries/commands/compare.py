from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from tributaries.commands.gauge_options import (
    Clock,
    DateColumn,
    GaugeColumn,
    GaugeSheet,
    GaugeUnit,
    Station,
    TimeZone,
)
from tributaries.monitoring.options import MonthFirst

_LABELS = {
    "total_bias_pct": "Bias in total flow",
    "low_flow_bias_pct": "Bias in the lowest 50% of flows",
    "high_flow_bias_pct": "Bias in the highest 10% of flows",
    "r_squared": "R squared",
    "nash_sutcliffe": "Nash-Sutcliffe efficiency",
    "monthly_nash_sutcliffe": "Nash-Sutcliffe efficiency, monthly",
}


def compare(
    study: Annotated[Path, Argument(help="The study.toml.", show_default=False)],
    gauge: Annotated[
        Path, Option(metavar="FILE", help="A USGS download, or a table of dates and flows.")
    ],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the results.")],
    tributary: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="The tributary at the gauge. Repeat it to add several up."),
    ] = None,
    gauge_area: Annotated[
        str | None,
        Option(metavar="AREA", help='Scale the gauge from this area, such as "23.9 mi2".'),
    ] = None,
    start: Annotated[str | None, Option(metavar="DATE", help="The first day to compare.")] = None,
    end: Annotated[str | None, Option(metavar="DATE", help="The last day to compare.")] = None,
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
    import math
    from datetime import date

    from stpm.support.provenance import recording
    from tributaries.compare import compare_flows
    from tributaries.output.formats import significant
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
    rows = [
        [f"Mean {each} flow, cfs", significant(paired[f"{each}_cfs"].mean())]
        for each in ("observed", "simulated")
    ]
    for key, value in found.fit._asdict().items():
        text = f"{value:+.1f}%" if key.endswith("_pct") else f"{value:.2f}"
        rows.append([_LABELS[key], "-" if math.isnan(value) else text])
    show_table("Daily flow", ["Statistic", "Value"], rows)
    show_notes(provenance)
    say(f"\nResults are in {out}")
