"""Stream networks. Small streams drain within a day, so there is no travel time.

A network is an array `downstream`: the position that each one drains to, or -1 where it ends.
"""

import numpy as np

from stpm.support.arrays import Array, Indices, Mask

END = -1


def accumulate(local: Array, downstream: Indices, delivery: Array | float = 1.0) -> Array:
    """Return total[t] = local[t] + sum(delivery[u] x total[u]) over the u that drain to t.

    Each pass reaches twice as far upstream as the last, so a chain of 5,000 takes 13 passes.
    """
    total, below = local.astype(np.float64), downstream.copy()
    delivered = np.broadcast_to(delivery, total.shape).copy()
    while len(flowing := np.flatnonzero(below != END)):
        reached = below[flowing]
        total += np.bincount(reached, (delivered * total)[flowing], len(total))
        delivered[flowing] *= delivered[reached]
        below[flowing] = below[reached]
    return total


def reaching(downstream: Indices, outlets: Mask) -> Mask:
    """Mark the outlets, and everything that drains to one of them."""
    marked, below = outlets.copy(), downstream.copy()
    while len(flowing := np.flatnonzero(below != END)):
        marked[flowing] |= marked[below[flowing]]
        below[flowing] = below[below[flowing]]
    return marked


def steps_to_end(downstream: Indices) -> Indices:
    """Return how many outlets lie below each one."""
    steps, below = (downstream != END).astype(np.intp), downstream.copy()
    while len(flowing := np.flatnonzero(below != END)):
        steps[flowing] += steps[below[flowing]]
        below[flowing] = below[below[flowing]]
    return np.asarray(steps)


def delivered_to_end(downstream: Indices, delivery: Array) -> Array:
    """Return the fraction of the load at each outlet that reaches the receiving water."""
    delivered, below = delivery.astype(np.float64), downstream.copy()
    while len(flowing := np.flatnonzero(below != END)):
        delivered[flowing] *= delivered[below[flowing]]
        below[flowing] = below[below[flowing]]
    return delivered


def lowest_to_end(downstream: Indices, values: Array) -> Array:
    """Return the lowest of the values at each outlet and at those below it."""
    lowest, below = values.copy(), downstream.copy()
    while len(flowing := np.flatnonzero(below != END)):
        lowest[flowing] = np.minimum(lowest[flowing], lowest[below[flowing]])
        below[flowing] = below[below[flowing]]
    return lowest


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
