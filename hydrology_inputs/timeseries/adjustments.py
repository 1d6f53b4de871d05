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
_DEEPEST_DIP = 0.8
"""A running total that falls below this share of its last value has been reset."""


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
    added = _added(readings)
    if len(added) < 2:
        return replace(readings, values=added)
    on_its_date = readings.is_daily and not re.search(r"(?i)start.of.day", header)
    ends = readings.stamps or (None if on_its_date else "end")
    return replace(readings, times=readings.times[1:], values=added[1:], stamps=ends)


def _added(readings: Readings) -> Array:
    """Return each rise of a running total above its highest value since it was last reset.

    A weighing gauge drifts down a little, which must not pass for a reset and a new total.
    """
    values = readings.values
    before = np.append(np.nan, values[:-1])
    is_reset = values < _DEEPEST_DIP * before
    highest = pd.Series(values).groupby(np.cumsum(is_reset | np.isnan(before))).cummax().to_numpy()
    falls, holds = (values < before).sum(), ((values == before) & (values > 0)).sum()
    if falls >= _FEWEST_CLIMBS and falls > holds:
        warn(
            f"{readings.where}: the header says that this is a running total, but it falls "
            f"{falls:,} times. If each value is its own step's total, head the column 'rain'."
        )
    elif dips := int(((values < before) & ~is_reset).sum()):
        warn(
            f"{readings.where}: the running total dips {counted(dips, 'time')} without starting "
            "again. Nothing is added until it passes its earlier high."
        )
    return np.where(is_reset, values, np.diff(highest, prepend=np.nan))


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
