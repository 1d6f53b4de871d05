"""Totals over runs of days. Days, or the runs that start on them, are an array's last axis."""

import numpy as np

from stpm.support.arrays import Array, Indices, Mask

TOLERANCE = 1e-9
"""A value is over a limit only when it is this much (relative) above it."""


def window_totals(daily: Array | Mask, days: int) -> Array:
    """Return a new array of the total in each run of `days` days.

    A run is doubled for each binary digit of `days`, and gains a day where the digit is 1: 30 days
    come from 1, 2, 3, 6, 7, 14 and 15. That is faster than a running total, and a dry spell takes
    no rounding error from a flood.
    """
    totals = daily = np.array(daily, dtype=np.float64, copy=days == 1 or None)
    length = 1
    for digit in f"{days:b}"[1:]:
        totals = totals[..., :-length] + totals[..., length:]
        length *= 2
        if digit == "1":
            totals = totals[..., :-1]
            totals += daily[..., length:]
            length += 1
    return totals


def whole_windows(marked: Mask, days: int) -> Mask:
    """Mark the windows whose days are all marked."""
    if marked.all():
        return marked[days - 1 :]
    return np.asarray(window_totals(marked, days) == days)


def count_marked(marked: Mask) -> Indices:
    return np.asarray(np.bitwise_count(np.packbits(marked, axis=-1)).sum(axis=-1, dtype=np.intp))


def value_at(values: Array, positions: Indices) -> Array:
    """Return one value from each series."""
    positions = np.broadcast_to(positions, values.shape[:-1])
    return np.take_along_axis(values, positions[..., None], axis=-1)[..., 0]
