"""Daily mean flow from a stream gauge: a USGS download, or any table of dates and flows."""

from pathlib import Path

import pandas as pd

from hydrology_inputs.series import usual_step
from hydrology_inputs.timeseries.options import SeriesOptions
from hydrology_inputs.timeseries.reader import read_one
from hydrology_inputs.timeseries.steps import daily_means
from hydrology_inputs.timeseries.variables import FLOW, settled_unit
from stpm.support import units
from stpm.support.errors import InputError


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
    """Read a stream gauge's record as daily mean flows.

    Parameters
    ----------
    path
        A USGS download, daily or continuous, or a table of dates and flows.
    unit
        The flow's unit, if the file states none.
    column
        The flow's column, if there are several candidates.
    sheet, station
        The sheet or station to read, if the file has several.
    date_column
        The column of dates, if there are several candidates.
    month_first
        Whether 03/04/2005 is March 4, if no other date in the column settles it.
    time_zone
        The watershed's time zone, such as "America/New_York", "EST" or "UTC-5". Times are converted
        to its standard time.
    clock
        The file's clock, if it does not say: local "standard" time, the default; local time with
        "daylight" saving; or "utc".

    Returns
    -------
    pandas.Series
        The flow in cfs on every day from the first to the last, with NaN in a gap.

    Examples
    --------
    A cubic meter is 35.31 cubic feet:

    >>> from pathlib import Path
    >>> from hydrology_inputs import read_gauge
    >>> _ = Path("gauge.csv").write_text("date,flow (m3/s)\\n2021-07-01,1\\n2021-07-02,2\\n")
    >>> read_gauge("gauge.csv").round(1).tolist()
    [35.3, 70.6]
    """
    options = SeriesOptions.among(locals())
    flow = read_one(Path(path), FLOW, column, options, "column")
    scale = units.factor(settled_unit(flow.where, FLOW, flow.unit, unit), "cfs")
    if pd.isna(flow.values).all():
        fix = "Download a period in which the gauge was working."
        raise InputError(flow.where, "there is no flow in it.", fix)
    flow.refuse_negative()
    if (step := usual_step(flow.times)) and step.months:
        raise InputError(flow.where, f"the time step is {step}.", "Download the daily flows.")
    return (scale * daily_means(flow)).rename("flow_cfs").rename_axis("date")
