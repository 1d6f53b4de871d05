from datetime import datetime
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tributaries.commands.gauge_options import (
    Clock,
    DateColumn,
    GaugeColumn,
    GaugeSheet,
    GaugeUnit,
    Station,
    TimeZone,
)
from tributaries.commands.sample_options import (
    Columns,
    MonthFirst,
    Sheet,
    Unit,
    Where,
    sample_source,
)


def regress(
    file: Annotated[
        Path | None,
        Argument(help="The samples, read as by `stpm samples`. Not needed with --equation."),
    ] = None,
    *,
    on: Annotated[
        str,
        Option(
            metavar="tss|flow|year",
            help="What to fit: concentration on total suspended solids (TSS), load on flow, or a "
            "yearly decline.",
        ),
    ],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="A folder for the tables and a plot.")
    ] = None,
    analyte: Annotated[
        str | None, Option(metavar="NAME", help="The analyte to fit, if the file has several.")
    ] = None,
    predictor: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="With tss or flow: the analyte or column that holds it, if its name is not "
            "recognized. With no flow in the file, the gauge's flow on each day is used.",
        ),
    ] = None,
    at: Annotated[
        list[str] | None,
        Option(
            metavar="TSS",
            help='With tss: predict the concentration at this TSS, as in "60 mg/L". Repeatable.',
        ),
    ] = None,
    equation: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="With tss: a published equation for PCBs with three or more chlorines, in place "
            "of a file: dc-urban, near-dc or elsewhere.",
        ),
    ] = None,
    share: Annotated[
        float | None,
        Option(
            help="With tss: divide the predictions by the analyte's fraction of a total, such as "
            "0.92 to get total PCBs.",
            metavar="FRACTION",
        ),
    ] = None,
    gauge: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="With flow: the gauge's daily flows, from USGS or any table. It adds the mean "
            "load over the gauge's record.",
        ),
    ] = None,
    gauge_area: Annotated[
        str | None,
        Option(metavar="AREA", help='With flow: the gauge\'s drainage area, as in "23.9 mi2".'),
    ] = None,
    site_area: Annotated[
        str | None,
        Option(
            metavar="AREA",
            help="With flow: the site's drainage area. The flows are scaled by its ratio to the "
            "gauge's, with a warning outside 0.5 to 1.5.",
        ),
    ] = None,
    start: Annotated[
        datetime | None,
        Option(
            formats=["%Y-%m-%d"],
            metavar="DATE",
            help="With flow: the first day of the gauge's record to use, as in 2001-01-01.",
        ),
    ] = None,
    end: Annotated[
        datetime | None,
        Option(
            formats=["%Y-%m-%d"],
            metavar="DATE",
            help="With flow: the last day of the gauge's record to use.",
        ),
    ] = None,
    load_unit: Annotated[
        str | None,
        Option(
            metavar="UNIT",
            help="With flow: the unit of the loads.  [default: lb, or counts for bacteria]",
        ),
    ] = None,
    method: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="With flow or year: how means treat non-detects: zero, half_limit, limit, "
            "kaplan_meier, mle or ros.  [default: kaplan_meier]",
        ),
    ] = None,
    where: Where = None,
    column: Columns = None,
    unit: Unit = None,
    sheet: Sheet = None,
    month_first: MonthFirst = None,
    gauge_unit: GaugeUnit = None,
    gauge_column: GaugeColumn = None,
    gauge_sheet: GaugeSheet = None,
    gauge_station: Station = None,
    gauge_date_column: DateColumn = None,
    time_zone: TimeZone = None,
    clock: Clock = None,
) -> None:
    """Regress monitoring results on suspended solids, on flow or on the year."""
    from tributaries.monitoring.fit import Request
    from tributaries.monitoring.regress import run_regression, show_regression
    from tributaries.terminal import say

    request = Request(
        on=on.strip().lower(),
        source=sample_source(file, where, column, sheet=sheet, unit=unit, month_first=month_first),
        analyte=analyte,
        predictor=predictor,
        at=at,
        equation=equation,
        share=share,
        gauge=gauge,
        gauge_area=gauge_area,
        site_area=site_area,
        start=start,
        end=end,
        load_unit=load_unit,
        method=method,
        gauge_unit=gauge_unit,
        gauge_column=gauge_column,
        gauge_sheet=gauge_sheet,
        gauge_station=gauge_station,
        gauge_date_column=gauge_date_column,
        time_zone=time_zone,
        clock=clock,
    )
    regression = run_regression(request)
    if out:
        regression.write(out)
    show_regression(regression)
    if out:
        say(f"\nResults are in {out}.")
