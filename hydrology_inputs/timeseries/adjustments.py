"""What some records need before their values are one total for each step."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from hydrology_inputs.series import DAY, HOUR, SECOND
from hydrology_inputs.timeseries.steps import Readings
from stpm.support.arrays import Array
from stpm.support.errors import counted
from stpm.support.provenance import warn

_FEWEST_STEADY_STEPS = 10
_FEWEST_CLIMBS = 3


def from_airport_reports(readings: Readings) -> Readings:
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
    every = np.arange(hours.min(), hours.max() + 1, HOUR.seconds)
    values = totals.reindex(every).to_numpy()
    return replace(readings, times=every.astype("M8[s]"), values=values, stamps="start")


def with_leap_year_ends(readings: Readings) -> Readings:
    """Add the December 31 that Daymet drops from leap years: dry, and as warm as December 30."""
    times = pd.DatetimeIndex(readings.times)
    following = readings.times + DAY.seconds * SECOND
    lacking = times.is_leap_year & (times.day_of_year == 365) & ~np.isin(following, readings.times)
    if not len(at := np.flatnonzero(lacking)):
        return readings
    is_state = readings.is_state
    warn(
        f"{readings.where}: Daymet has no December 31 in {counted(len(at), 'leap year')}. "
        f"It is taken {'to be like December 30' if is_state else 'as zero'}."
    )
    return replace(
        readings,
        times=np.insert(readings.times, at + 1, following[at]),
        values=np.insert(readings.values, at + 1, readings.values[at] * is_state),
    )


def from_running_total(readings: Readings, header: str) -> Readings:
    """Return what was added in each step, if the header says that this is a running total."""
    if not re.search(r"(?i)cumul|running total", header):
        if _seems_to_run(readings.values[~np.isnan(readings.values)], header):
            warn(
                f"{readings.where}: the values hardly ever fall, as if they were a running total. "
                "If they are, put the word 'cumulative' in the header."
            )
        return readings
    added = np.diff(readings.values, prepend=np.nan)
    added = np.where(added < 0, readings.values, added)  # the counter was reset
    if len(added) < 2:
        return replace(readings, values=added)
    ends = readings.stamps or (None if readings.is_daily else "end")
    return replace(readings, times=readings.times[1:], values=added[1:], stamps=ends)


def _seems_to_run(values: Array, header: str) -> bool:
    """Tell a running total, which holds or climbs until a reset, from rain, which also tapers."""
    changes = np.diff(values)[values[:-1] > 0]
    climbs, falls = (changes > 0).sum(), (changes < 0).sum()
    steady = len(changes) - falls
    if re.search(r"(?i)accum|ytd|to.date", header):
        return bool(steady > 4 * falls)
    tapers = ((np.diff(values) < 0) & (values[1:] > 0)).sum()
    is_steady = steady >= _FEWEST_STEADY_STEPS + 4 * falls
    return bool(is_steady and climbs >= _FEWEST_CLIMBS * (1 + 2 * tapers))
