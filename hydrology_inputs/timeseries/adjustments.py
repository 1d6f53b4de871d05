"""What some records need before their values are one total for each step."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from hydrology_inputs.series import DAY, SECOND
from hydrology_inputs.timeseries.steps import Readings
from stpm.support.arrays import Array
from stpm.support.errors import counted
from stpm.support.provenance import warn

_FEWEST_STEADY_STEPS = 10
_FEWEST_CLIMBS = 3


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
    if not tapers:  # every wet spell ends at its highest, which even a few storms seldom do
        return bool(steady >= _FEWEST_CLIMBS and climbs >= (2 if falls else 1))
    is_steady = steady >= _FEWEST_STEADY_STEPS + 4 * falls
    return bool(is_steady and climbs >= _FEWEST_CLIMBS * (1 + 2 * tapers))
