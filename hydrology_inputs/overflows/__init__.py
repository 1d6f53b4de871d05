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
    """Return `outfall`, `date` and `volume_mg` for each overflow, in millions of gallons.

    Parameters
    ----------
    path
        A table, or a SWMM .out file.
    kind
        With "events" the file lists overflows, and `date` is NaT where it gives none. With "flows"
        it is a flow series for each outfall, and there is a row for each outfall and wet day.
    outfalls
        The ones to use. `*` in a name stands for any text.
    unit
        For a table whose headers give none.
    sheet, stamps, station, date_column, month_first, time_zone, clock, wet_only
        As for `read_rain`.

    Returns
    -------
    pandas.DataFrame
        For flows with every step, `attrs` has the record's `first_day`, `last_day` and `years`.
    """
    options = SeriesOptions(
        unit=unit,
        sheet=sheet,
        station=station,
        date_column=date_column,
        month_first=month_first,
        stamps=stamps,
        time_zone=time_zone,
        clock=clock,
        wet_only=wet_only,
    )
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
