"""From a running total, with its resets, drift and lost readings, to each step's total."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from hydrology_inputs.series import DAY
from hydrology_inputs.timeseries.steps import Readings
from stpm.support.arrays import Array, Mask
from stpm.support.errors import counted
from stpm.support.provenance import warn

_FEWEST_STEADY_STEPS = 10
_FEWEST_CLIMBS = 3
_DEEPEST_DIP = 0.8
"""A running total that falls below this share of its last value has been reset."""
_USUALLY = 0.75
"""The share of days with a total on which it must reset at one time, for that to be daily."""
RUNNING_TOTAL = re.compile(r"(?i)cumul|running total")


def from_running_total(readings: Readings, header: str) -> Readings:
    """Return what was added in each step, if the header says that this is a running total."""
    if not RUNNING_TOTAL.search(header):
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
    values = _without_dropouts(readings)
    before = np.append(np.nan, values[:-1])
    is_reset = values < _DEEPEST_DIP * before
    is_daily_reset = _daily_resets(readings, is_reset, before)
    is_reset |= is_daily_reset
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
    added = np.where(is_reset, values, np.diff(highest, prepend=np.nan))
    return _without_drainings(readings, added, is_reset & ~is_daily_reset & (values > 0))


def _without_drainings(readings: Readings, added: Array, restarts: Mask) -> Array:
    """A storage gauge that is drained restarts with some of its charge, which is not rain."""
    too_much = restarts & (added > np.nanmax(added, where=~restarts, initial=0))
    if restarts.any():
        at = int((too_much if too_much.any() else restarts).argmax())
        taken = "more than any other step's rain, so this step is a gap"
        warn(
            f"{readings.place(at)}: the running total starts again at {added[at]:g}, which is "
            f"{taken if too_much.any() else 'counted as rain'}. If the gauge was drained, give "
            "each step's rain in place of the total."
        )
    return np.where(too_much, np.nan, added)


def _daily_resets(readings: Readings, is_reset: Mask, before: Array) -> Mask:
    """Mark the time of day, if any, at which a total starts again even while the rain goes on."""
    if is_reset.sum() < _FEWEST_CLIMBS or readings.is_daily:
        return np.zeros_like(is_reset)
    clock = readings.seconds % DAY.seconds
    is_usual = clock == np.bincount(clock[is_reset]).argmax()
    return np.asarray(is_usual & (is_reset[is_usual & (before > 0)].mean() > _USUALLY))


def _without_dropouts(readings: Readings) -> Array:
    """Hold a running total through readings that fall, as to 0, and then leap back to it.

    Taken as a reset, each would count all the rain so far a second time.
    """
    values = readings.values.copy()
    known = np.flatnonzero(~np.isnan(values))
    firsts = known[np.diff(values[known], prepend=np.nan) != 0]  # of each run of one value
    high, low, after = values[firsts[:-2]], values[firsts[1:-1]], values[firsts[2:]]
    falls = low < _DEEPEST_DIP * high
    returns = falls & (after >= high)
    # After a true reset, one step's rain can pass a small total too.
    rises = np.delete(np.diff(values[firsts]), 1 + np.flatnonzero(returns))
    dropouts = returns & (high > rises.max(initial=0))
    for at in np.flatnonzero(dropouts):
        values[firsts[at + 1] : firsts[at + 2]] = high[at]
    if dropouts.any() or 2 * returns.sum() > falls.sum():
        first = firsts[1 + (dropouts if dropouts.any() else returns).argmax()]
        taken = "a lost reading, and not a reset" if dropouts.any() else "a reset, and new rain"
        warn(
            f"{readings.place(int(first))}: the running total falls and then comes back at once. "
            f"That is taken as {taken}. Correct the cell if it is not."
        )
    return values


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
