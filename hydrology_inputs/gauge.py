"""Daily mean flow from a stream gauge: a USGS download, or any table of dates and flows."""

import re
from pathlib import Path

import pandas as pd

from hydrology_inputs.series import usual_step
from hydrology_inputs.timeseries.options import SeriesOptions
from hydrology_inputs.timeseries.reader import find_readings
from hydrology_inputs.timeseries.source import Source, open_sources
from hydrology_inputs.timeseries.steps import Readings, daily_means
from hydrology_inputs.timeseries.variables import FLOW, FLOW_NAMES, RAIN, settled_unit
from stpm.support import units
from stpm.support.errors import InputError, listing

_NOT_A_FLOW = re.compile(
    r"(?i)(?<![a-z])(?:stage|level|height|ght?|elev|depth|temp|rain|precip|veloc|parameter"
    r"|maximum|minimum|median)|^\d$"
)


def read_gauge(
    path: Path | str,
    *,
    unit: str | None = None,
    column: str | None = None,
    sheet: str | None = None,
    station: str | None = None,
    date_column: str | None = None,
    month_first: bool | None = None,
    time_zone: str | None = None,
    clock: str | None = None,
) -> "pd.Series[float]":
    """Return each day's mean flow in cfs, from the first day to the last, with NaN for a gap.

    Parameters
    ----------
    path
        A USGS download, daily or continuous, or a table of dates and flows.
    unit
        The flow's unit, if the file states none.
    column
        The flow's column, if several could be it.
    sheet, station, date_column, month_first, time_zone, clock
        As for `read_rain`.
    """
    options = SeriesOptions(
        unit=unit,
        sheet=sheet,
        station=station,
        date_column=date_column,
        month_first=month_first,
        time_zone=time_zone,
        clock=clock,
    )
    names = [column] if column else []
    sources = open_sources(Path(path), options, names or [*FLOW_NAMES, "value"])
    (flow,) = find_readings(sources, [FLOW], names) or [_only_column(sources[0])]
    table = sources[0].table
    if header := table.find("statistic", "stat"):
        extreme = table.text(header, blanks=True).str.contains(r"(?i)\b(?:max|min|peak|median)")
        fix = "Keep only the daily means, or the readings themselves."
        table.refuse(extreme.to_numpy(), header, "the flow is a '{}', not a mean", fix)
    scale = units.factor(settled_unit(flow.where, FLOW, flow.unit, unit), "cfs")
    if pd.isna(flow.values).all():
        fix = "Download a period in which the gauge was working."
        raise InputError(flow.where, "there is no flow in it.", fix)
    if (negative := flow.values < 0).any():
        raise InputError(
            flow.place(int(negative.argmax())),
            f"the flow, {flow.values[negative][0]:g}, is negative.",
            "If the stream ran backward, or this marks a gap, leave the cell empty.",
        )
    if (step := usual_step(flow.times)) and step.months:
        raise InputError(flow.where, f"the time step is {step}.", "Download the daily flows.")
    return (scale * daily_means(flow)).rename("flow_cfs").rename_axis("date")


def _only_column(source: Source) -> Readings:
    """Take a lone column as the flow, unless it says that it is a stage or something else."""
    column = source.alone()
    is_length = column and RAIN.is_unit(RAIN.name_and_unit(column.meaning)[1] or "")
    if column and not is_length and not _NOT_A_FLOW.search(column.meaning):
        return source.read(column, FLOW)
    held = listing((each.name for each in source.columns), most=12)
    raise InputError(
        source.table.name,
        f"no column is known to be a flow; besides dates, the file has {held}.",
        'Head the column "flow (cfs)". From USGS, download discharge (parameter 00060): '
        "continuous, or the daily mean (statistic 00003).",
    )
