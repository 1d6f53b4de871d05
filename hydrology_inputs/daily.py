"""Any one series by the day: a discharge's flow, a concentration, or a load from HSPF."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from hydrology_inputs import depths
from hydrology_inputs.selection import one_entry
from hydrology_inputs.series import DAY, MONTH, TimeSeries, usual_step
from hydrology_inputs.timeseries.options import SeriesOptions
from hydrology_inputs.timeseries.reader import model_output, read_one
from hydrology_inputs.timeseries.steps import Readings, as_steps, daily_means
from hydrology_inputs.timeseries.variables import FLOW, Variable, measured_in, settled_unit
from stpm.support import units
from stpm.support.errors import InputError

_NO_OPTIONS = SeriesOptions()


def read_discharge(
    path: str | os.PathLike[str], series: str | None = None, options: SeriesOptions = _NO_OPTIONS
) -> "pd.Series[float]":
    """Return a discharge's flow in cfs on each day of its record, with NaN for a gap.

    A monthly flow, as in a discharge monitoring report, holds through its month, whichever day
    of the month dates it. `series` names the column, if it has no usual name for a flow.
    """
    flow = read_one(Path(path), FLOW, series, options)
    return _means(flow, FLOW, options.unit).rename("flow_cfs")


def read_daily(
    path: str | os.PathLike[str],
    series: int | str | None = None,
    options: SeriesOptions = _NO_OPTIONS,
    *,
    to: str,
    total: bool = False,
) -> "pd.Series[float]":
    """Return one series on each day of its record, with NaN for a gap.

    Parameters
    ----------
    path
        A table, or a WDM, HBN, PLTGEN or HSP2 file.
    series
        A column, a DSN, a curve, or an operation with its variable, as in "PERLND 1 SOSED".
        A table's only column of values need not be named.
    options
        What the file leaves unsaid. HSPF's files never give the unit of a load.
    to
        The unit of the result, such as "mg/L" or "lb/acre".
    total
        Whether a day's value is the sum of its steps, as a load is, and not their mean. A monthly
        mean holds through its month; a monthly total is refused.
    """
    path, variable = Path(path), measured_in(to, total=total)
    if contents := model_output(path, options):
        stored = one_entry(contents, series, variable.key).read()
        _check_system(stored, options.unit)
        stated = stored.unit if variable.is_unit(stored.unit or "") else None
    else:
        readings = read_one(path, variable, None if series is None else str(series), options)
        if not total:
            return _means(readings, variable, options.unit)
        stored = as_steps(readings)
        stated = stored.unit
    unit = settled_unit(stored.where, variable, stated, options.unit)
    depths.check_step(stored)
    steps_a_day = DAY.seconds // stored.step.seconds
    if variable.is_rate(unit):
        scale = units.factor(unit, variable.rates[0]) / steps_a_day
        scale /= 1 if stored.averaged or total else stored.intervals
    else:
        scale = units.factor(unit, to) * (stored.intervals if stored.averaged else 1)
    values = pd.Series(scale * stored.values, pd.DatetimeIndex(stored.starts, name="date"))
    values = values.loc[values.first_valid_index() : values.last_valid_index()]
    daily = values.resample("D").sum(min_count=steps_a_day)
    if len(below := daily[daily < 0]):
        problem = f"the value on {below.index[0]:%Y-%m-%d} is negative."
        raise InputError(stored.where, problem, "Correct it, or empty it if it marks a gap.")
    return daily


def _check_system(stored: TimeSeries, unit: str | None) -> None:
    """HBN and HSP2 files say only whether the run was metric, by the unit of their depths."""
    other_system = {"in": "ha", "mm": "ac"}.get(stored.unit or "")
    if unit and other_system and unit.partition("/")[2].strip().lower().startswith(other_system):
        system = "English" if stored.unit == "in" else "metric"
        raise InputError(
            stored.where,
            f"the run is in {system} units, but `unit` is '{unit}'.",
            "Give the unit that HSPF wrote: per acre in English units, per hectare in metric.",
        )


def _means(readings: Readings, variable: Variable, given: str | None) -> "pd.Series[float]":
    unit = settled_unit(readings.where, variable, readings.unit, given)
    readings.refuse_negative()
    means = daily_means(readings).rename_axis("date") * units.factor(unit, variable.rates[0])
    dated = np.unique(readings.times.astype("M8[D]"))
    if usual_step(dated.astype("M8[s]")) == MONTH:
        months = dated.astype("M8[M]")
        if len(twice := months[1:][months[1:] == months[:-1]]):
            raise InputError(
                readings.where,
                f"the values are monthly, but {twice[0]} has more than one.",
                "Keep one row for each month: its average.",
            )
        days = np.arange(months[0], months[-1] + 1, dtype="M8[D]")
        monthly = means.dropna().groupby(lambda day: day.to_period("M")).first()
        index = pd.DatetimeIndex(days.astype("M8[s]"), freq="D", name="date")
        means = monthly.reindex(index.to_period("M")).set_axis(index)
    return means
