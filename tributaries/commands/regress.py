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
from tributaries.monitoring.options import Columns, MonthFirst, Sheet, Unit, Where


def regress(
    file: Annotated[
        Path | None,
        Argument(help="Results, as for `stpm samples`. Not needed with --equation."),
    ] = None,
    *,
    on: Annotated[
        str,
        Option(
            metavar="tss|flow|year",
            help="Concentration on suspended solids, load on flow, or a yearly decline.",
        ),
    ],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="A folder for the tables and a plot.")
    ] = None,
    analyte: Annotated[
        str | None, Option(metavar="NAME", help="The analyte, if the file has several.")
    ] = None,
    predictor: Annotated[
        str | None,
        Option(metavar="NAME", help="tss, flow: the analyte or column that holds it."),
    ] = None,
    at: Annotated[
        list[str] | None,
        Option(metavar="TSS", help='tss: predict at this TSS, as in "60 mg/L". Repeatable.'),
    ] = None,
    equation: Annotated[
        str | None,
        Option(metavar="NAME", help="tss: a published equation: dc-urban, near-dc or elsewhere."),
    ] = None,
    share: Annotated[
        float | None,
        Option(help="tss: divide predictions by the analyte's share of a total, as in 0.92."),
    ] = None,
    gauge: Annotated[
        Path | None, Option(metavar="FILE", help="flow: daily flow, from USGS or any table.")
    ] = None,
    gauge_area: Annotated[
        str | None,
        Option(metavar="AREA", help='flow: the gauge\'s drainage area, as in "23.9 mi2".'),
    ] = None,
    site_area: Annotated[
        str | None, Option(metavar="AREA", help="flow: the drainage area of the sampling site.")
    ] = None,
    start: Annotated[
        datetime | None,
        Option(formats=["%Y-%m-%d"], metavar="DATE", help="flow: the gauge's first day to use."),
    ] = None,
    end: Annotated[
        datetime | None, Option(formats=["%Y-%m-%d"], metavar="DATE", help="flow: the last day.")
    ] = None,
    load_unit: Annotated[
        str | None, Option(metavar="UNIT", help="flow: lb by default, or counts for bacteria.")
    ] = None,
    method: Annotated[
        str | None,
        Option(metavar="NAME", help="flow, year: how means are found; kaplan_meier by default."),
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
    from tributaries.monitoring.source import Source
    from tributaries.terminal import say

    request = Request(
        on=on.strip().lower(),
        source=Source.from_options(
            file, where=where, column=column, sheet=sheet, unit=unit, month_first=month_first
        ),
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
