"""Totals over runs of days. Days, or the runs that start on them, are an array's last axis."""

import numpy as np

from stpm.support.arrays import Array, Indices, Mask

TOLERANCE = 1e-9
"""A value is over a limit only when it is this much (relative) above it."""


def window_totals(daily: Array | Mask, days: int) -> Array:
    """Return a new array of the total in each run of `days` days.

    Runs of 2, 4, 8... days are built by doubling, and added as the binary digits of `days` say.
    That is faster than a running total, and a dry spell takes no rounding error from a flood.
    """
    runs = np.asarray(daily, dtype=np.float64)
    count = runs.shape[-1] - days + 1
    pieces, covered, length = [], 0, 1
    while True:
        if days & length:
            pieces.append(runs[..., covered : covered + count])
            covered += length
        if covered == days:
            break
        runs = runs[..., :-length] + runs[..., length:]
        length *= 2
    totals = pieces.pop() if days > 1 else pieces.pop().copy()
    for piece in pieces:
        totals += piece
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
