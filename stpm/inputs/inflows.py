"""Checks the water that does not come from a tributary's land."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stpm.inputs.arguments import Arguments, require
from stpm.inputs.hydrology import on_days
from stpm.support.arrays import Array
from stpm.support.errors import InputError
from stpm.support.tables import Known
from stpm.support.units import ACRE_INCHES_PER_MG


class CheckedInflow(NamedTuple):
    tributary: str
    path: str
    names: dict[str, str]
    """Its `concentration`, `source` and `control`. A blank is one that had an error."""
    acre_inches: list[Array]
    """By day: at the baseline, and then in the other scenarios if that differs."""


def check_inflows(
    given: Arguments,
    days: pd.DatetimeIndex | None,
    tributaries: Known | None,
    sources: Known | None,
) -> list[CheckedInflow]:
    checked = []
    for at, inflow in enumerate(given.inflows):
        where = inflow.origin or given.place("inflows", at)
        names = {
            key: str(getattr(inflow, key))
            for key in ("tributary", "concentration", "source", "control")
        }
        for key, name in names.items():
            if not name.strip() and not given.faults:
                given.faults.add(f"{where}.{key}", "it is blank.", "Give a name.")
        for key, known, what in [
            ("tributary", tributaries, "a tributary of the land table"),
            ("source", sources, "in the study's [sources]"),
        ]:
            if known is not None and names[key]:
                with given.faults.catching():
                    names[key] = known.spelling(names[key], f"{where}.{key}", what)
        volumes = []
        for key in ("baseline_mg", "controlled_mg")[: 1 + (inflow.controlled_mg is not None)]:
            if days is not None:
                with given.faults.catching():
                    volumes.append(_overflows(getattr(inflow, key), days, f"{where}.{key}"))
        checked.append(CheckedInflow(names.pop("tributary"), "overflow", names, volumes))
    return checked


def _overflows(volume_mg: "pd.Series[float]", days: pd.DatetimeIndex, where: str) -> Array:
    if require(volume_mg, pd.Series, where).empty:
        return np.zeros(len(days))
    dates = require(volume_mg.index, pd.DatetimeIndex, f"{where}.index").normalize()
    if (outside := ~dates.isin(days)).any():
        problem = f"the overflow of {dates[outside][0].date()} is outside the study's period."
        raise InputError(where, problem, "Leave it out, or use `map_overflows` on the record.")
    daily = volume_mg.groupby(dates).sum(skipna=False).reindex(days, fill_value=0)
    return ACRE_INCHES_PER_MG * on_days(daily, days, where)
