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
    """Pass daily storm flow through a store of `depth_in`, which starts empty. Each day:

        emptied = min(stored, depth / drawdown)
        passed  = max(inflow - (depth - (stored - emptied)), 0)

    The store empties before the day's flow arrives, so no day retains more than `depth_in`.
    Days are the last axis; the depth and drawdown may differ along the others.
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
