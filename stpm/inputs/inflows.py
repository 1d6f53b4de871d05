"""Checks the water and the loads that do not come from a tributary's land."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stpm.drainage import require_days
from stpm.inflows import Inflow, Load, Overflow
from stpm.inputs.arguments import Arguments, require
from stpm.inputs.hydrology import on_days
from stpm.pollutants import Amount
from stpm.support import units
from stpm.support.arrays import Array
from stpm.support.errors import InputError
from stpm.support.provenance import warn
from stpm.support.tables import Known


class Entry(NamedTuple):
    """An inflow, an overflow or a load, as one more pathway."""

    tributary: str
    row: dict[str, str]
    """`path`, `name`, `timing`, `concentration`, `source` and `control`. A blank had an error."""
    acre_inches: list[Array]
    """By day: at the baseline, and then in the other scenarios if that differs."""
    where: str


def place_of(given: Arguments, each: Inflow | Overflow | Load) -> str:
    key, listed = ("loads", given.loads) if isinstance(each, Load) else ("inflows", given.inflows)
    return each.origin or given.place(key, list(listed).index(each))


def check_entries(
    given: Arguments,
    days: pd.DatetimeIndex | None,
    tributaries: Known | None,
    sources: Known | None,
) -> list[Entry]:
    given.known([each.name for each in given.inflows if isinstance(each, Inflow)], "inflows")
    given.known([each.name for each in given.loads], "loads")
    entries = []
    every: list[Inflow | Overflow | Load] = [*given.inflows, *given.loads]
    for each in every:
        where = place_of(given, each)
        row = {key: str(getattr(each, key)) for key in ("tributary", "source", "control")}
        row["concentration"] = str(each.name if isinstance(each, Load) else each.concentration)
        for key, name in row.items():
            if not name.strip() and not given.errors:
                given.errors.add(f"{where}.{key}", "it is blank.", "Give a name.")
        for key, known, what in [
            ("tributary", tributaries, "a tributary of the land table"),
            ("source", sources, "in the study's [sources]"),
        ]:
            if known is not None and row[key]:
                with given.errors.catching():
                    row[key] = known.spelling(row[key], f"{where}.{key}", what)
        row |= {"path": type(each).__name__.lower(), "name": getattr(each, "name", "")}
        volumes = []
        with given.errors.catching():
            if isinstance(each, Load):
                row["timing"] = Known(["steady", "storm"]).spelling(
                    str(each.timing), where, "a timing"
                )
            if days is not None:
                volumes = _acre_inches(each, days, where)
        entries.append(Entry(row.pop("tributary"), row, volumes, where))
    return entries


def _acre_inches(each: Inflow | Overflow | Load, days: pd.DatetimeIndex, where: str) -> list[Array]:
    if isinstance(each, Load):
        return [np.zeros(len(days) or 1)]
    if isinstance(each, Inflow):
        volumes = [_flow(each.flow, days, f"{where}.flow")]
        if each.design_flow is not None:
            volumes.append(_flow(each.design_flow, days, f"{where}.design_flow"))
            actual, design = np.sum(volumes, axis=1)
            if 0 < design < actual * (1 - 1e-9):
                warn(
                    f"{where}: the design flow of '{each.name}' is {design / actual:.0%} of its "
                    "mean flow, and its allocation is based on the design flow. Check both units."
                )
        return volumes
    volumes = [_overflows(each.baseline_mg, days, f"{where}.baseline_mg")]
    if each.controlled_mg is not None:
        volumes.append(_overflows(each.controlled_mg, days, f"{where}.controlled_mg"))
    return volumes


def _flow(flow: "Amount | pd.Series[float]", days: pd.DatetimeIndex, where: str) -> Array:
    if isinstance(flow, pd.Series):
        return on_days(flow, days, where) / units.CFS_PER_ACRE_INCH_A_DAY
    a_day = units.as_quantity(flow, "cfs", where).to("cfs", where) / units.CFS_PER_ACRE_INCH_A_DAY
    return np.full(len(days), a_day) if len(days) else np.array([units.DAYS_PER_YEAR * a_day])


def _overflows(volume_mg: "pd.Series[float]", days: pd.DatetimeIndex, where: str) -> Array:
    require_days(days, where, "a record of overflows")
    if require(volume_mg, pd.Series, where).empty:
        return np.zeros(len(days))
    dates = require(volume_mg.index, pd.DatetimeIndex, f"{where}.index").normalize()
    if (outside := ~dates.isin(days)).any():
        problem = f"the overflow of {dates[outside][0].date()} is outside the study's period."
        raise InputError(where, problem, "Leave it out, or use `map_overflows` on the record.")
    daily = volume_mg.groupby(dates).sum(skipna=False).reindex(days, fill_value=0)
    return units.ACRE_INCHES_PER_MG * on_days(daily, days, where)
