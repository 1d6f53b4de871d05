"""A drainage network in which each node, a cell or a catchment, drains to one other.

`downstream[node]` is the next node, or the node itself where the water leaves the network.
"""

import numpy as np
from numpy.typing import NDArray

from stpm.support.arrays import Array, Indices
from stpm.support.compiling import compiled

Nodes = NDArray[np.int32]

_PASSED = -1


@compiled
def accumulate(downstream: Nodes, acres: Array) -> Indices:
    """Add to each node, in place, the acres of all above it. Return the nodes that form loops."""
    waiting = np.zeros(len(downstream), np.int32)
    for node in range(len(downstream)):
        if downstream[node] != node:
            waiting[downstream[node]] += 1
    for source in range(len(downstream)):
        node = source
        while waiting[node] == 0:
            waiting[node] = _PASSED
            below = downstream[node]
            if below != node:
                acres[below] += acres[node]
                waiting[below] -= 1
                node = below
    return np.flatnonzero(waiting > 0)


def loops(downstream: Nodes) -> Indices:
    """Return the nodes from which water comes back to where it started."""
    return accumulate(downstream, np.zeros(len(downstream)))


@compiled
def basins(downstream: Nodes, outlets: Indices) -> Nodes:
    """Return, for each node, the position of the first outlet that it reaches, or -1."""
    unknown = -2
    basin = np.full(len(downstream), unknown, np.int32)
    for at in range(len(outlets)):
        basin[outlets[at]] = at
    for source in range(len(downstream)):
        end = source
        while basin[end] == unknown and downstream[end] != end:
            end = downstream[end]
        if basin[end] == unknown:
            basin[end] = -1
        node = source
        while node != end:
            basin[node] = basin[end]
            node = downstream[node]
    return basin


@compiled
def add_below(
    downstream: Nodes, acres: Array, stops: NDArray[np.int32], node: int, amount: float
) -> None:
    """Add an amount to each node below one, down to and including the first that is a stop."""
    while downstream[node] != node:
        node = downstream[node]
        acres[node] += amount
        if stops[node]:
            break


def ends(following: Indices) -> tuple[Indices, Indices]:
    """Return the last node below each, and the steps to it, in a small network with no loop."""
    last, steps = following, (following != np.arange(len(following))).astype(np.intp)
    while (last[last] != last).any():
        last, steps = last[last], steps + steps[last]
    return last, steps


def outlets_below(downstream: Nodes, basin: Nodes, outlets: Indices) -> Indices:
    """Return the position of the next outlet downstream of each, or -1."""
    return np.where(downstream[outlets] == outlets, -1, basin[downstream[outlets]]).astype(np.intp)


def with_upstream(own: Array, below: Indices) -> Array:
    """Return each outlet's amount plus those of all the outlets that drain to it."""
    total = own.astype(float)
    accumulate(np.where(below < 0, np.arange(len(below)), below).astype(np.int32), total)
    return total
