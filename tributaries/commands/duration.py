from datetime import datetime
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stpm.support.errors import InputError
from tributaries.commands.gauge_options import (
    Clock,
    DateColumn,
    GaugeColumn,
    GaugeSheet,
    GaugeUnit,
    Station,
    TimeZone,
)
from tributaries.commands.named_values import NamedValues
from tributaries.commands.report_options import Report, Word, WordTemplate
from tributaries.commands.sample_options import (
    Columns,
    MonthFirst,
    Sheet,
    Unit,
    Where,
    sample_source,
)


def duration(
    file: Annotated[
        Path, Argument(help="One site's samples, read as by `stpm samples`.", show_default=False)
    ],
    *,
    gauge: Annotated[
        Path,
        Option(
            metavar="FILE",
            help="The gauge's daily flows: a USGS download, or a table of dates and flows.",
        ),
    ],
    limit: Annotated[
        str, Option(metavar="QUANTITY", help='The criterion or target, as in "126 MPN/100mL".')
    ],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the results.")],
    analyte: Annotated[
        str | None,
        Option(metavar="NAME", help="The analyte, if the file has several besides flow."),
    ] = None,
    zones: Annotated[
        str,
        Option(
            metavar="PCT,PCT",
            help="The flow exceedance percentages that divide the zones. The default gives high, "
            "moist, mid-range, dry and low flows.",
        ),
    ] = "10,40,60,90",
    load_unit: Annotated[
        str | None,
        Option(
            metavar="UNIT",
            help='The unit of the loads, such as kg or "billion MPN".  [default: lb, or counts '
            "for bacteria]",
        ),
    ] = None,
    percentile: Annotated[
        float | None,
        Option(
            metavar="N",
            help="Use this percentile of a zone's samples, interpolated as by Excel's PERCENTILE. "
            "By default their mean is used, or their geometric mean for bacteria.",
        ),
    ] = None,
    method: Annotated[
        str,
        Option(
            metavar="NAME",
            help="How non-detects are treated: zero, half_limit, limit, kaplan_meier, mle or ros.",
        ),
    ] = "half_limit",
    margin: Annotated[
        float,
        Option(
            metavar="PCT",
            help="An explicit margin of safety, in percent of the loading capacity. With 0, the "
            "margin is implicit.",
        ),
    ] = 0,
    point_source: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=FLOW",
            help="A point source's wasteload allocation: a design flow at the limit, as in "
            '"Plant=2 MGD", or "Plant=2 MGD at 10 mg/L", or "Plant=5 lb/day". Repeatable.',
        ),
    ] = None,
    ms4: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=AREA",
            help='An MS4\'s land, as in "City=1200 acres", which needs the drainage area. Or its '
            'share of the land, as in "City=12%". Repeatable.',
        ),
    ] = None,
    gauge_area: Annotated[
        str | None,
        Option(
            metavar="AREA",
            help='The gauge\'s drainage area, as in "23.9 mi2". With this alone, the site is at '
            "the gauge.",
        ),
    ] = None,
    site_area: Annotated[
        str | None,
        Option(
            metavar="AREA",
            help="The site's drainage area. The flows are scaled by its ratio to the gauge's, "
            "with a warning outside 0.5 to 1.5.",
        ),
    ] = None,
    gauge_unit: GaugeUnit = None,
    gauge_column: GaugeColumn = None,
    gauge_sheet: GaugeSheet = None,
    gauge_station: Station = None,
    gauge_date_column: DateColumn = None,
    time_zone: TimeZone = None,
    clock: Clock = None,
    start: Annotated[
        datetime | None,
        Option(
            formats=["%Y-%m-%d"],
            metavar="DATE",
            help="The first day of flows and samples to use, as in 2001-01-01.",
        ),
    ] = None,
    end: Annotated[
        datetime | None,
        Option(
            formats=["%Y-%m-%d"], metavar="DATE", help="The last day of flows and samples to use."
        ),
    ] = None,
    where: Where = None,
    column: Columns = None,
    unit: Unit = None,
    sheet: Sheet = None,
    month_first: MonthFirst = None,
    report: Report = False,
    word: Word = False,
    word_template: WordTemplate = None,
) -> None:
    """Set a load-duration TMDL from a gauge and samples."""
    from stpm.support.provenance import recording
    from tributaries.monitoring.duration import run_duration
    from tributaries.monitoring.duration_report import show_duration
    from tributaries.report.files import ReportFiles
    from tributaries.terminal import say, show_notes

    files = ReportFiles.asked(report, word, word_template)
    source = sample_source(file, where, column, sheet=sheet, unit=unit, month_first=month_first)
    results = run_duration(
        file,
        gauge,
        limit=limit,
        analyte=analyte,
        where=source.where,
        columns=source.columns,
        sheet=sheet,
        unit=unit,
        month_first=month_first,
        gauge_unit=gauge_unit,
        gauge_column=gauge_column,
        gauge_sheet=gauge_sheet,
        gauge_station=gauge_station,
        gauge_date_column=gauge_date_column,
        time_zone=time_zone,
        clock=clock,
        start=start,
        end=end,
        zones=_breaks(zones),
        load_unit=load_unit,
        percentile=percentile,
        method=method,
        gauge_area=gauge_area,
        site_area=site_area,
        margin_pct=margin,
        point_sources=NamedValues("--point-source", '"Plant=2 MGD"').one_by_name(point_source),
        ms4=NamedValues("--ms4", '"City=1200 acres"').one_by_name(ms4),
    )
    with recording() as provenance:
        results.write(out, report=report, word=word, word_template=word_template)
    show_duration(results.tmdl)
    show_notes(provenance)
    say(f"\nResults are in {out}{files.to_open(out) if files else '.'}")


def _breaks(text: str) -> list[float]:
    try:
        return [float(each) for each in text.replace(",", " ").replace("%", " ").split()]
    except ValueError:
        problem = f"'{text}' is not a list of percentages."
        raise InputError("--zones", problem, "Write it as in --zones 40,80.") from None
