"""Stream networks. Small streams drain within a day, so there is no travel time.

A network is an array `downstream`: the position that each one drains to, or -1 where it ends.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stpm.support.arrays import Array, Indices, Mask

END = -1


def _passes(downstream: Indices) -> Iterator[tuple[Indices, Indices]]:
    """Yield the positions that have one 1, 2, 4... steps below them, and those that they reach.

    Each pass reaches twice as far as the last, so a chain of 5,000 takes 13 passes.
    """
    below = downstream.copy()
    while len(flowing := np.flatnonzero(below != END)):
        yield flowing, (reached := below[flowing])
        below[flowing] = below[reached]


def accumulate(local: Array, downstream: Indices, delivery: Array | float = 1.0) -> Array:
    """Return total[t] = local[t] + sum(delivery[u] x total[u]) over the u that drain to t."""
    total = local.astype(np.float64)
    delivered = np.broadcast_to(delivery, total.shape).copy()
    for flowing, reached in _passes(downstream):
        total += np.bincount(reached, (delivered * total)[flowing], len(total))
        delivered[flowing] *= delivered[reached]
    return total


def _to_end(downstream: Indices, values: NDArray[Any], combine: np.ufunc) -> NDArray[Any]:
    """Combine the value at each outlet with those at all the outlets below it."""
    combined = values.copy()
    for flowing, reached in _passes(downstream):
        combined[flowing] = combine(combined[flowing], combined[reached])
    return combined


def reaching(downstream: Indices, outlets: Mask) -> Mask:
    """Mark the outlets, and everything that drains to one of them."""
    return _to_end(downstream, outlets, np.logical_or)


def steps_to_end(downstream: Indices) -> Indices:
    """Return how many outlets lie below each one."""
    return _to_end(downstream, (downstream != END).astype(np.intp), np.add)


def delivered_to_end(downstream: Indices, delivery: Array) -> Array:
    """Return the fraction of the load at each outlet that reaches the receiving water."""
    return _to_end(downstream, delivery.astype(np.float64), np.multiply)


def lowest_to_end(downstream: Indices, values: Array) -> Array:
    """Return the lowest of the values at each outlet and at those below it."""
    return _to_end(downstream, values, np.minimum)


def a_loop(downstream: Indices) -> list[int]:
    """Return the positions around one loop, in order, or none if there is no loop."""
    below = downstream.copy()
    for _ in range(len(below).bit_length()):
        below = np.where(below == END, END, below[below])
    if (below == END).all():
        return []
    loop = [int(below[below != END].min())]
    while downstream[loop[-1]] != loop[0]:
        loop.append(int(downstream[loop[-1]]))
    return loop
