"""An airport's record, in which routine, special and daily reports share one table."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hydrology_inputs.series import HOUR
from hydrology_inputs.timeseries.layouts import Layout
from hydrology_inputs.timeseries.steps import Readings
from hydrology_inputs.timeseries.variables import Variable
from stpm.support.errors import InputError
from stpm.support.provenance import warn
from stpm.support.tables import Table, bare_key, key_of

_MOST_EXCESS = 0.05


def rows_with_readings(table: Table, at: int, meaning: str, layout: Layout) -> Table:
    """Leave out the rows that belong to other kinds of report than a column's."""
    if bare_key(meaning) != "rain":
        table = table.take(~table.matches(at, ""))
    else:
        keys = list(map(key_of, table.headers))  # LCD has two of one name, and the first is meant
        for name, marks in layout.other_rows.items():
            if key_of(name) in keys:
                table = table.take(~table.matches(keys.index(key_of(name)), marks))
    if not len(table):
        problem = f"column '{table.headers[at]}' has no {bare_key(meaning)} from an airport."
        raise InputError(table.name, problem, "Use another column or another station.")
    return table


def unit_by_decimals(table: Table, at: int, variable: Variable, given: str | None) -> str | None:
    """NOAA gives hundredths of an inch and whole degF, or else tenths of a mm and a degC."""
    finer, last_place = ("in", r".*[.,]\d") if variable.amounts else ("degC", r".*[.,]")
    if table.matches(at, f"{last_place}[1-9].*").any():
        return finer
    if given:  # the values would fit either
        return None
    # Version 2, whose stations start with letters, is metric unless it was ordered otherwise.
    is_version_2 = table.find("station") and table.text("station")[0][:1].isalpha()
    has_zeros = table.matches(at, f"{last_place}0.*").any()
    if variable.amounts:
        return "in" if has_zeros else "mm" if is_version_2 else None
    return ("degC" if has_zeros else None) if is_version_2 else "degF"


def hourly_rain(readings: Readings) -> Readings:
    """Return hourly totals of rain that is reported as it builds up since the last routine report.

    The routine report comes at the same minute of every hour, and special ones at any time, so
    the total is the highest report since the last routine one. The minute is found for each month,
    as it has changed over the years: of those with frequent reports, it is the wettest.
    """
    times = pd.DatetimeIndex(readings.times)
    month = readings.times.astype("M8[M]").astype(np.int64)
    reports = pd.DataFrame({"month": month, "minute": times.minute, "rain": readings.values})
    minutes = reports.groupby(["month", "minute"])["rain"].agg(["size", "sum"]).reset_index()
    frequent = minutes[minutes["size"] > minutes.groupby("month")["size"].transform("max") / 2]
    routine = frequent.sort_values(["sum", "minute"]).groupby("month")["minute"].last()
    reset_s = 60 * routine.reindex(month).to_numpy()
    closes = -((reset_s - readings.seconds // 60 * 60) // HOUR.seconds) * HOUR.seconds + reset_s
    hours = (closes - HOUR.seconds // 2 - 1) // HOUR.seconds * HOUR.seconds
    totals = reports["rain"].groupby(hours).max()
    at_routine = reports["rain"].where(reports["minute"] * 60 == reset_s).groupby(hours).max()
    if (excess := (totals - at_routine).sum()) > _MOST_EXCESS * totals.sum():
        warn(
            f"{readings.where}: {excess / totals.sum():.0%} of the rain is in reports that are "
            "higher than the routine one that ends their hour, and may count twice. Download only "
            "the routine and special reports."
        )
    every = np.arange(hours.min(), hours.max() + 1, HOUR.seconds)
    values = totals.reindex(every).to_numpy()
    return replace(readings, times=every.astype("M8[s]"), values=values, stamps="start")
