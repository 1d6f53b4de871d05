"""Filling a DEM's depressions, by the improved Priority-Flood.

Barnes, R., Lehman, C. and Mulla, D. (2014a). Priority-Flood: an optimal depression-filling and
watershed-labeling algorithm for digital elevation models. Computers & Geosciences 62, 117-127.
`open_`, `pit` and `closed` are as in its Algorithm 2.

Zhou, G., Sun, Z. and Fu, S. (2016). An efficient variant of the Priority-Flood algorithm for
filling depressions in raster digital elevation models. Computers & Geosciences 90, 87-96. From it
comes the plain queue `slope`, which keeps most cells out of the priority queue.
"""

import heapq

import numpy as np
from numpy.typing import NDArray

from gis.watersheds.cells import Surface, neighbor_offsets
from stpm.support.arrays import Indices
from stpm.support.compiling import compiled

_LOW_BITS = 2**32 - 1
_ALL_BUT_SIGN = 2**31 - 1


def fill_depressions(ground: Surface, drains: Indices) -> Surface:
    """Return the lowest surface, nowhere below the ground, from which every cell can drain.

    Parameters
    ----------
    ground
        Elevations in any unit, inside a ring of NaN.
    drains
        The cells at which water leaves the surface: the rim of the data, and any inlets.
    """
    level = ground.copy()
    _flood(level.ravel(), drains, neighbor_offsets(ground.shape[1]))
    return level


@compiled
def _flood(level: NDArray[np.float32], drains: Indices, offsets: Indices) -> None:
    """Flood inward from the drains, always from the lowest cell reached so far."""
    bits = level.view(np.int32)
    closed = np.isnan(level)
    closed[drains] = True
    open_ = [_entry(bits[cell], cell) for cell in drains]
    heapq.heapify(open_)
    pit, slope = [0][:0], [0][:0]  # Numba needs a value from which to infer the type
    while open_ or pit:
        # Cells in a depression are all at its spill level, so they need no sorting.
        cell = pit.pop() if pit else heapq.heappop(open_) & _LOW_BITS
        for offset in offsets:
            neighbor = cell + offset
            if closed[neighbor]:
                continue
            closed[neighbor] = True
            if level[neighbor] <= level[cell]:
                level[neighbor] = level[cell]
                pit.append(neighbor)
            else:
                slope.append(neighbor)

        # A cell above one that drains needs no filling, so slopes are climbed in any order.
        climbed = 0
        while climbed < len(slope):
            cell, climbed = slope[climbed], climbed + 1
            for offset in offsets:
                if not closed[cell + offset] and level[cell + offset] >= level[cell]:
                    closed[cell + offset] = True
                    slope.append(cell + offset)
        # Only those with a neighbor still to be reached can be the spill point of a depression.
        while slope:
            cell = slope.pop()
            for offset in offsets:
                if not closed[cell + offset]:
                    heapq.heappush(open_, _entry(bits[cell], cell))
                    break


@compiled
def _entry(elevation_bits: int, cell: int) -> int:
    """Pack a cell into one integer that sorts by elevation, since a heap of pairs is slower.

    The bits of a positive float sort as the float does, and those of a negative one in reverse.
    """
    rank = elevation_bits if elevation_bits >= 0 else elevation_bits ^ _ALL_BUT_SIGN
    return int(rank) << 32 | cell
