"""Flow series at outfalls, and their integration to a volume for each day."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from hydrology_inputs.overflows.outfalls import (
    UNNAMED,
    chosen,
    is_volume,
    outfall_column,
    outfall_columns,
    overflow_frame,
)
from hydrology_inputs.series import DAY, SECOND, Stamps, Step, TimeSeries, clock
from hydrology_inputs.timeseries.options import SeriesOptions
from hydrology_inputs.timeseries.source import Source, open_sources
from hydrology_inputs.timeseries.steps import as_steps
from hydrology_inputs.timeseries.variables import OVERFLOW, settled_unit
from stpm.support import units
from stpm.support.arrays import Array
from stpm.support.errors import InputError, counted
from stpm.support.provenance import warn
from stpm.support.units import years_spanned

_MOSTLY_WET = 0.5


def read_flow_table(
    path: Path, outfalls: Sequence[str] | None, options: SeriesOptions
) -> dict[str, TimeSeries]:
    """Read a column for each outfall, or rows of `outfall`, `date` and `flow`."""
    source = open_sources(path, options, ["outfall", "flow", *(outfalls or ())])[0]
    table = source.table
    if header := outfall_column(table):
        return _read_long(source, header, outfalls)
    named = outfall_columns(table, source.time_columns.values(), outfalls, OVERFLOW.is_unit)
    if len(named) == 1 and table.find("flow", "volume") == table.header(*named.values()):
        named = dict.fromkeys([UNNAMED], *named.values())
    return {name: _series(source, at) for name, at in named.items()}


def _read_long(
    source: Source, header: str, outfalls: Sequence[str] | None
) -> dict[str, TimeSeries]:
    table = source.table
    column = table.position(table.find("flow", "volume") or "flow")
    names = table.names(header)
    held = list(names.categories)
    series = {}
    for at in chosen(held, outfalls or ["*"], table.name, "outfall"):
        read = _series(replace(source, table=table.take(names.codes == at)), column)
        series[held[at]] = replace(read, where=f"{table.name}, outfall '{held[at]}'")
    return series


def _series(source: Source, at: int) -> TimeSeries:
    return as_steps(source.read(source.column_at(at), OVERFLOW))


def _mg_per_value(step: Step, unit: str) -> float:
    if is_volume(unit):
        return units.factor(unit, "Mgal")
    return units.factor(unit, "Mgal/s") * step.seconds


def daily_overflows(
    flows: dict[str, TimeSeries], unit: str | None, *, wet_only: bool = False
) -> pd.DataFrame:
    """Sum flow x step into the day in which each step starts, V = sum(Q dt)."""
    first = next(iter(flows.values()))
    for series in flows.values():
        _check_complete(series, first, same_period=not wet_only)
    spans = np.array(list(map(_span, flows.values())))
    opens, closes = spans.min(), spans.max()
    days = np.arange(opens.astype("M8[D]"), (closes - SECOND).astype("M8[D]") + 1)
    volumes_mg = np.column_stack([_daily_mg(series, unit, days) for series in flows.values()])
    frame = overflow_frame(
        first.where.partition(", ")[0],
        list(flows) * len(days),
        np.repeat(days, len(flows)),
        volumes_mg.ravel(),
    )
    if wet_only:  # such a record does not show how long it is
        return frame
    index = pd.DatetimeIndex(days)
    unrecorded = np.array([opens - days[0], days[-1] + 1 - closes]) / (DAY.seconds * SECOND)
    years = years_spanned(index) - unrecorded @ [years_spanned(index[[at]]) for at in (0, -1)]
    frame.attrs = {"first_day": index[0], "last_day": index[-1], "years": float(years)}
    return frame


def _span(series: TimeSeries) -> tuple[np.datetime64, np.datetime64]:
    return series.starts[0], series.starts[-1] + series.step.seconds * SECOND


def _check_complete(series: TimeSeries, first: TimeSeries, *, same_period: bool) -> None:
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
            "Give every step a value, with 0 for a dry one, or set wet_only = true if dry steps "
            "are left out. A list of overflows is `events`.",
        )
    if (negative := series.values < 0).any():
        at = int(negative.argmax())
        raise InputError(
            where,
            f"the flow is negative in {counted(int(negative.sum()), 'step')}, the first "
            f"{series.values[at]:g} at {clock(starts[at])}.",
            "Set flow back into the sewer to 0, and fill any gap that the number marks.",
        )
    if _span(series) != _span(first) and same_period:
        own, other = (" to ".join(map(clock, _span(each))) for each in (series, first))
        raise InputError(
            where,
            f"the series runs from {own}, but the first outfall's from {other}.",
            "Give every outfall the same period, with 0 for a dry step.",
        )


def _daily_mg(series: TimeSeries, unit: str | None, days: Stamps) -> Array:
    scale = _mg_per_value(series.step, settled_unit(series.where, OVERFLOW, series.unit, unit))
    if unit and not np.isclose(scale / _mg_per_value(series.step, unit), 1):  # a volume and a flow
        problem = f"the file's unit is '{series.unit}', but '{unit}' was given."
        raise InputError(series.where, problem, "Leave `unit` out, or correct the file.")
    if (wet := float((series.values > 0).mean())) > _MOSTLY_WET:
        warn(
            f"{series.where}: it flows {wet:.0%} of the time, as a treatment plant or a stream "
            "does. If it is not an overflow, name the others with `outfalls`."
        )
    day = (series.starts.astype("M8[D]") - days[0]).astype(np.intp)
    return scale * np.bincount(day, series.values, len(days)).astype(np.float64)
