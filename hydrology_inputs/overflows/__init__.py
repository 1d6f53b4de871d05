"""Records of sewer overflows: lists of events, and flow series from a table or from SWMM."""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from hydrology_inputs.formats import first_bytes
from hydrology_inputs.overflows import events, flows, swmm
from hydrology_inputs.timeseries.options import TABLE_ONLY, SeriesOptions
from stpm.support.errors import InputError


def read_overflows(
    path: str | os.PathLike[str],
    *,
    kind: str,
    outfalls: str | Sequence[str] | None = None,
    unit: str | None = None,
    sheet: str | None = None,
    stamps: str | None = None,
    station: str | None = None,
    date_column: str | None = None,
    month_first: bool | None = None,
    time_zone: str | None = None,
    clock: str | None = None,
    wet_only: bool = False,
) -> pd.DataFrame:
    """Read a record of combined sewer overflows, from a table or from SWMM output.

    Parameters
    ----------
    path
        A table, or a SWMM .out file.
    kind
        "events" if the file lists overflows, or "flows" if it has a flow series for each outfall.
    outfalls
        The outfalls to use. `*` in a name matches any text.
    unit
        The unit of the volumes or flows, for a table whose headers give none.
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
    stamps
        Whether a time stamp marks the "start" of its step, the default, or the "end".
    wet_only
        Whether the file leaves out dry steps, as a tipping-bucket log does.

    Returns
    -------
    pandas.DataFrame
        `outfall`, `date` and `volume_mg`, in million gallons. For events, there is a row for each,
        and `date` is NaT where the file gives none. For flows, there is a row for each outfall and
        wet day; if the file has every step, `attrs` has the record's `first_day`, `last_day` and
        `years`.

    Examples
    --------
    >>> from pathlib import Path
    >>> from hydrology_inputs import read_overflows
    >>> _ = Path("cso.csv").write_text("date,volume (gal)\\n2021-07-01,250000\\n")
    >>> read_overflows("cso.csv", kind="events")["volume_mg"].round(2).tolist()
    [0.25]
    """
    options = SeriesOptions.among(locals())
    path = Path(path)
    names = [outfalls] if isinstance(outfalls, str) else outfalls
    if kind not in ("events", "flows"):
        raise InputError(path.name, f"`kind` is '{kind}'.", 'Use "events" or "flows".')
    if names is not None and not names:
        raise InputError(path.name, "`outfalls` is empty.", "Name some, or leave it out.")
    if first_bytes(path).startswith(swmm.SIGNATURE):
        if kind == "events":
            problem = "this is SWMM output, not a list of events."
            raise InputError(path.name, problem, "Give it as `flows`.")
        options.refuse(path.name, "a SWMM file", "unit", *TABLE_ONLY)
        return flows.daily_overflows(swmm.read_outfalls(path, names), None)
    if kind == "flows":
        series = flows.read_flow_table(path, names, options)
        return flows.daily_overflows(series, unit, wet_only=wet_only)
    options.refuse(path.name, "a list of events", "stamps", "wet_only")
    return events.read_events(path, names, options)
