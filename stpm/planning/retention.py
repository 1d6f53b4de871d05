"""Storage that holds back storm flow and empties at a steady rate."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stpm.support.arrays import Array, require_numbers, require_same_shape


class Retention(NamedTuple):
    """Depths over the treated land, shaped like the inflow."""

    passed_in: Array
    emptied_in: Array
    stored_in: Array
    """At the end of the day."""


def retain(storm_in: ArrayLike, *, depth_in: ArrayLike, drawdown_days: ArrayLike) -> Retention:
    """Route daily storm flow through a retention practice that starts empty.

    Each day:

        emptied = min(stored, depth / drawdown)
        passed  = max(inflow - (depth - (stored - emptied)), 0)

    The storage drains before the day's flow arrives, so no day retains more than `depth_in`.

    Parameters
    ----------
    storm_in
        Each day's storm flow, in inches over the treated land. Days are the last axis.
    depth_in
        The storage capacity, in inches over the treated land. It may be an array that broadcasts
        with the other axes of `storm_in`.
    drawdown_days
        The days that full storage takes to drain. It may likewise be an array.

    Returns
    -------
    passed_in : numpy.ndarray
        The flow that bypasses or overflows the practice each day, in inches.
    emptied_in : numpy.ndarray
        The water that drains from storage each day, in inches.
    stored_in : numpy.ndarray
        The water in storage at the end of each day, in inches.

    Examples
    --------
    An inch of storage that drains in two days retains all but half an inch of these storms:

    >>> from stpm.planning import retain
    >>> result = retain([0.5, 1.5, 0.0], depth_in=1.0, drawdown_days=2)
    >>> result.passed_in.tolist(), result.stored_in.tolist()
    ([0.0, 0.5, 0.0], [0.5, 1.0, 0.5])
    """
    inflow = np.atleast_1d(require_numbers(storm_in, "retain", "storm_in", at_least=0))
    depth = require_numbers(depth_in, "retain", "depth_in", at_least=0)
    days = require_numbers(drawdown_days, "retain", "drawdown_days", above=0)
    shape = require_same_shape("retain", inflow.shape[:-1], depth.shape, days.shape)
    by_day = np.broadcast_to(inflow, (*shape, inflow.shape[-1])).reshape(-1, inflow.shape[-1]).T
    depth, days = (np.broadcast_to(each, shape).ravel() for each in (depth, days))
    passed, stored = by_day.copy(), np.zeros((len(by_day) + 1, len(depth)))
    take_retained(passed, depth, days, stored[1:])
    emptied = np.minimum(stored[:-1], depth / days)
    return Retention(*(each.T.reshape(*shape, -1) for each in (passed, emptied, stored[1:])))


def take_retained(
    flow_in: Array, depth_in: Array, drawdown_days: Array, stored_in: Array | None = None
) -> None:
    """Reduce `flow_in` (day, store) to what passes, and fill `stored_in` if it is given."""
    room, freed = depth_in.copy(), depth_in / drawdown_days
    for day, flow in enumerate(flow_in):
        room = np.minimum(room + freed, depth_in)
        caught = np.minimum(flow, room)
        flow -= caught
        room -= caught
        if stored_in is not None:
            stored_in[day] = depth_in - room
