"""Flow series at outfalls, and their integration to a volume for each day."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from hydrology_inputs.observations import date_column
from hydrology_inputs.overflows.outfalls import (
    UNNAMED,
    chosen,
    is_volume,
    outfall_columns,
    overflow_frame,
    settled_scale,
)
from hydrology_inputs.series import DAY, SECOND, Step, TimeSeries, clock
from hydrology_inputs.table import clock_column, column_series, read_times
from stpm.support import units
from stpm.support.arrays import Array
from stpm.support.errors import InputError, counted
from stpm.support.provenance import warn
from stpm.support.tables import Table, read_table
from stpm.support.units import years_spanned

_MOSTLY_WET = 0.5


def read_flow_table(
    path: Path, outfalls: Sequence[str] | None, sheet: str | None, stamps: str | None
) -> dict[str, TimeSeries]:
    """Read a column for each outfall, or rows of `outfall`, `date` and `flow`."""
    table = read_table(path, expect=["outfall", "date", "flow", *(outfalls or ())], sheet=sheet)
    dates = date_column(table)
    if table.find("outfall"):
        return _read_long(table, dates, outfalls, stamps)
    times = read_times(table, dates, stamps)
    named = outfall_columns(table, (dates, clock_column(table, dates)), outfalls, _is_flow)
    if len(named) == 1 and table.find("flow", "volume") == table.header(*named.values()):
        named = dict.fromkeys([UNNAMED], *named.values())
    return {name: column_series(table, at, times) for name, at in named.items()}


def _read_long(
    table: Table, dates: int, outfalls: Sequence[str] | None, stamps: str | None
) -> dict[str, TimeSeries]:
    column = table.headers.index(table.find("flow", "volume") or table.header("flow"))
    names = table.names("outfall")
    held = list(names.categories)
    series = {}
    for at in chosen(held, outfalls or ["*"], table.name, "outfall"):
        rows = table.take(names.codes == at)
        read = column_series(rows, column, read_times(rows, dates, stamps))
        where = f"{table.name}, outfall '{held[at]}'"
        series[held[at]] = TimeSeries(where, read.starts, read.values, read.step, read.unit)
    return series


def _is_flow(unit: str) -> bool:
    return _mg_per_value(DAY, unit) is not None


def _mg_per_value(step: Step, unit: str) -> float | None:
    if is_volume(unit):
        return units.factor(unit, "Mgal")
    if units.convertible(unit, "Mgal/s"):
        return units.factor(unit, "Mgal/s") * step.seconds
    return None


def daily_overflows(flows: dict[str, TimeSeries], unit: str | None) -> pd.DataFrame:
    """Sum flow x step into the day in which each step starts, V = sum(Q dt)."""
    first = next(iter(flows.values()))
    for series in flows.values():
        _check_complete(series, first)
    opens, closes = _span(first)
    days = np.arange(opens.astype("M8[D]"), (closes - SECOND).astype("M8[D]") + 1)
    volumes_mg = np.column_stack([_daily_mg(series, unit, len(days)) for series in flows.values()])
    frame = overflow_frame(
        first.where.partition(", ")[0],
        list(flows) * len(days),
        np.repeat(days, len(flows)),
        volumes_mg.ravel(),
    )
    index = pd.DatetimeIndex(days)
    unrecorded = np.array([opens - days[0], days[-1] + 1 - closes]) / (DAY.seconds * SECOND)
    years = years_spanned(index) - unrecorded @ [years_spanned(index[[at]]) for at in (0, -1)]
    frame.attrs = {"first_day": index[0], "last_day": index[-1], "years": float(years)}
    return frame


def _span(series: TimeSeries) -> tuple[np.datetime64, np.datetime64]:
    return series.starts[0], series.starts[-1] + series.step.seconds * SECOND


def _check_complete(series: TimeSeries, first: TimeSeries) -> None:
    where, starts, step = series.where, series.starts, series.step
    if len(starts) < 2 or step.months or step.seconds > DAY.seconds:
        raise InputError(
            where,
            "this is not a series of flows at a step of a day or less.",
            "If each row is one overflow, give the file as `events`.",
        )
    offsets = step.offsets(starts)
    known = offsets[~np.isnan(series.values)]
    if absent := int(offsets[-1]) + 1 - len(known):
        at = int(np.append(known != np.arange(len(known)), True).argmax())
        raise InputError(
            where,
            f"no flow is given for {counted(absent, 'step')} of {step}, the first starting "
            f"{clock(starts[0] + at * step.seconds * SECOND)}.",
            "Give every step a value, with 0 for a dry one. A list of overflows is `events`.",
        )
    if (negative := series.values < 0).any():
        at = int(negative.argmax())
        raise InputError(
            where,
            f"the flow is negative in {counted(int(negative.sum()), 'step')}, the first "
            f"{series.values[at]:g} at {clock(starts[at])}.",
            "Set flow back into the sewer to 0, and fill any gap that the number marks.",
        )
    if _span(series) != _span(first):
        own, other = (" to ".join(map(clock, _span(each))) for each in (series, first))
        raise InputError(
            where,
            f"the series runs from {own}, but the first outfall's from {other}.",
            "Give every outfall the same period, with 0 for a dry step.",
        )


def _daily_mg(series: TimeSeries, unit: str | None, days: int) -> Array:
    scale = settled_scale(series.where, series.unit, unit, partial(_mg_per_value, series.step))
    if (wet := float((series.values > 0).mean())) > _MOSTLY_WET:
        warn(
            f"{series.where}: it flows {wet:.0%} of the time, as a treatment plant or a stream "
            "does. If it is not an overflow, name the others with `outfalls`."
        )
    day = DAY.offsets(series.starts.astype("M8[D]"))
    return scale * np.bincount(day, series.values, days).astype(np.float64)
