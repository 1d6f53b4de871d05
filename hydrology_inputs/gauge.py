"""Daily mean flow from a stream gauge: a USGS download, or any table of dates and flows."""

import math
import re
from pathlib import Path

import numpy as np
import pandas as pd

from hydrology_inputs import observations
from hydrology_inputs.series import DAY, usual_step
from hydrology_inputs.table import clock_column, written_times
from stpm.support import units
from stpm.support.arrays import Array
from stpm.support.errors import InputError, counted, listing
from stpm.support.provenance import warn
from stpm.support.tables import Table, read_table

LONGEST_GAP_S = 2 * 3600
"""A day is missing if its readings are ever further apart than this, or than their usual step."""

_FLOW_NAMES = ("flow", "discharge", "q", "streamflow", "stream flow", "mean flow", "value")
# USGS parameter 00060 is discharge in cfs, and statistic 00003 is the daily mean.
_USGS_DISCHARGE = re.compile(r"(\w+_)?00060(_00003|_00000|_00011|_mean)?", re.IGNORECASE)
_USGS_NO_VALUE = ["ice", "eqp", "ssn", "dis", "mnt", "bkw", "rat", "fld", "pr", "tst", "pmp", "***"]
_USGS_NO_FLOW = ["zfl", "dry"]
_MISSING_CODES = [-999, -9999, -99999, -999999]


def read_gauge(
    path: Path | str, *, unit: str | None = None, column: str | None = None
) -> "pd.Series[float]":
    """Return each day's mean flow in cfs, from the first day to the last, with NaN for a gap.

    The file is USGS RDB or CSV, daily or instantaneous, or a table of dates and flows. `unit` is
    needed when the file states none, and `column` when several could be the flow.
    """
    expect = [*observations.DATE_NAMES, *_FLOW_NAMES, "site_no"]
    table = _discharge_rows(read_table(Path(path), expect=expect))
    at = _flow_column(table, column)
    stamps = _stamps(table)
    flow = pd.Series(_values(table, at) * _cfs_per_unit(table, at, unit), stamps)
    if flow.isna().all():
        raise InputError(
            f"{table.name}, column '{table.header(at)}'",
            "there is no flow in it.",
            "Download a period in which the gauge was working.",
        )
    _warn_of_provisional(table, at, flow)
    flow = _without_repeats(flow, table, at)
    step = usual_step(flow.index.to_numpy("M8[s]")) or DAY
    if step.months:
        raise InputError(table.name, f"the time step is {step}.", "Download the daily flows.")
    if step.seconds < DAY.seconds:
        daily = _daily_means(flow.dropna(), step.seconds)
    else:
        daily = flow.resample("D").mean()
    return daily.rename("flow_cfs").rename_axis("date")


def _stamps(table: Table) -> pd.DatetimeIndex:
    """Return each row's time, in standard time if the file gives its zone."""
    dates = observations.date_column(table)
    stamps = observations.within_limit(pd.DatetimeIndex(written_times(table, dates)), table.name)
    if table.text(clock_column(table, dates) or dates).str.contains(r"(?:^|[ T])24:00").all():
        return stamps - pd.Timedelta(days=1)  # a daily mean, stamped at the end of its day
    if zone := table.find("tz_cd"):
        summer = table.text(zone, blanks=True).str.upper().str.endswith("DT").to_numpy()
        return stamps - pd.to_timedelta(summer.astype(int), unit="h")
    return stamps


def _is_flow_unit(text: str) -> bool:
    return units.convertible(text, "cfs")


def _discharge_rows(table: Table) -> Table:
    """Leave out RDB's row of column widths, and other parameters in a USGS API download."""
    if table.find("agency_cd"):
        widths = table.text("agency_cd", blanks=True).str.fullmatch(r"\d+[sS]")
        table = table.take(~widths.to_numpy())
    for name, wanted in (("parameter_code", ["60"]), ("statistic_id", ["3", "11", ""])):
        if len(table) and table.find(name):
            codes = table.text(name, blanks=True)
            kept = codes.str.lstrip("0").isin(wanted).to_numpy()
            if not kept.any():
                raise InputError(
                    table.name,
                    f"its {name} is {listing(codes.unique())}.",
                    "Download discharge (parameter 00060): continuous, or the daily mean (00003).",
                )
            table = table.take(kept)
    return observations.one_site(table, None, "Download or save one gauge at a time.")


def _flow_column(table: Table, column: str | None) -> int:
    if column is not None:
        return observations.named_column(table, column, _is_flow_unit)
    usgs = [header for header in table.headers if _USGS_DISCHARGE.fullmatch(header)]
    at = observations.find_column(table, usgs or _FLOW_NAMES, _is_flow_unit)
    if at is None and (len(table.headers) != 2 or _holds_lengths(table.header(1))):
        raise InputError(
            table.name,
            f"none of the columns {listing(table.headers, most=12)} is known to be a flow.",
            'Head the column "flow (cfs)". From USGS, download discharge (parameter 00060).',
        )
    return 1 if at is None else at


def _holds_lengths(header: str) -> bool:
    """Tell a stage or a depth of rain, which a lone column of numbers could also be."""
    return observations.name_and_unit(header, lambda u: units.convertible(u, "ft"))[1] is not None


def _cfs_per_unit(table: Table, at: int, unit: str | None) -> float:
    header = table.header(at)
    where = f"{table.name}, column '{header}'"
    stated = observations.name_and_unit(header, _is_flow_unit)[1]
    if _USGS_DISCHARGE.fullmatch(header) or _is_flow_unit(header):
        stated = header if _is_flow_unit(header) else "cfs"
    elif table.find("unit_of_measure"):
        each_row = table.text("unit_of_measure")
        stated = each_row.iloc[0]
        problem = f"'{{}}' differs from the first row's '{stated}'"
        table.refuse((each_row != stated).to_numpy(), "unit_of_measure", problem, "Use one unit.")
    factors = [units.factor(each, "cfs", where) for each in (stated, unit) if each]
    if not factors:
        raise InputError(
            where,
            "the flow's unit is not stated.",
            f'Head the column "{header} (cfs)" or the like, or give the unit with the file.',
        )
    if not math.isclose(factors[0], factors[-1]):
        raise InputError(
            where, f"the file says '{stated}', but '{unit}' was given.", "Correct one of them."
        )
    return factors[0]


def _values(table: Table, at: int) -> Array:
    words = table.text(at, blanks=True).str.lower()
    still = words.isin(_USGS_NO_FLOW).to_numpy()
    written = ~still & ~words.isin(_USGS_NO_VALUE).to_numpy()
    values = np.where(still, 0.0, np.nan)
    values[written] = table.take(written).numbers(at, missing=True)
    values[np.isin(values, _MISSING_CODES)] = np.nan
    fix = "If the stream ran backward, or this marks a gap, leave the cell empty."
    table.refuse(values < 0, at, "{} is negative", fix)
    return values


def _warn_of_provisional(table: Table, at: int, flow: "pd.Series[float]") -> None:
    if codes := table.find(f"{table.header(at)}_cd", "approval_status"):
        marked = table.text(codes, blanks=True).str.startswith("P").to_numpy()
        if len(stamps := flow[marked].dropna().index):
            warn(
                f"{table.name}: {counted(len(stamps), 'value')} from {stamps.min():%Y-%m-%d} on "
                "may yet be revised: USGS marks them as provisional."
            )


def _without_repeats(flow: "pd.Series[float]", table: Table, at: int) -> "pd.Series[float]":
    """Sort by time. A row given twice, as where downloads overlap, counts once."""
    pairs = pd.DataFrame({"stamp": flow.index, "flow": flow.to_numpy()})
    repeated = pairs["stamp"].duplicated().to_numpy()
    table.refuse(
        repeated & ~pairs.duplicated().to_numpy(),
        at,
        "an earlier row has the same date and time, and another flow",
        "Keep one of them. If the clock went back in autumn, use standard time all year.",
    )
    return flow[~repeated].sort_index()


def _daily_means(readings: "pd.Series[float]", step_s: int) -> "pd.Series[float]":
    """Average readings over each day by the trapezoid rule. The last one holds for a step."""
    stamps = pd.DatetimeIndex(readings.index)
    days = pd.date_range(stamps[0].normalize(), stamps[-1].normalize(), unit="s")
    elapsed = ((stamps - days[0]) / pd.Timedelta(seconds=1)).to_numpy()
    times = np.append(elapsed, elapsed[-1] + step_s)
    flows = np.append(readings.to_numpy(), readings.iloc[-1])

    midnights = np.arange(len(days) + 1.0) * units.SECONDS_PER_DAY
    knots = np.union1d(times[times < midnights[-1]], midnights)
    at_knots = np.interp(knots, times, flows, left=np.nan, right=np.nan)
    volumes = np.diff(knots) * (at_knots[:-1] + at_knots[1:]) / 2
    spacing = np.diff(times, prepend=-np.inf, append=np.inf)
    too_far = spacing[np.searchsorted(times, knots[:-1], "right")] > max(LONGEST_GAP_S, step_s)
    volumes[too_far] = np.nan
    totals = np.add.reduceat(volumes, np.searchsorted(knots, midnights[:-1]))
    return pd.Series(totals / units.SECONDS_PER_DAY, days)
