"""Reading a grid of D8 flow directions, in any of three programs' codes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gis.watersheds import network
from gis.watersheds.cells import Cells, neighbor_offsets, patches, rim
from gis.watersheds.network import Nodes
from gis.wording import acres_text
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.errors import InputError, counted, listing
from stpm.support.provenance import warn

CODES = {
    "Esri": (1, 2, 4, 8, 16, 32, 64, 128),
    "Whitebox": (2, 4, 8, 16, 32, 64, 128, 1),
    "TauDEM": (1, 8, 7, 6, 5, 4, 3, 2),
}
"""Each program's codes for east, southeast, and so on clockwise. In all, 0 is no direction.

Whitebox's are those of its tool D8Pointer, and TauDEM's those of its tool D8 Flow Directions.
"""

_NO_DATA = (247, 255)
_SOUTHEAST, _SOUTHWEST, _NORTHWEST, _NORTHEAST, _NOWHERE = 1, 3, 5, 7, 8
_MANY_CROSSINGS = 0.005  # of the cells
_MOST_LISTED = 3


@dataclass(frozen=True)
class Directions:
    downstream: Nodes
    valid: Mask
    loops: Indices
    """The cells that drained in loops, and now drain nowhere."""


@dataclass(frozen=True)
class Sinks:
    cells: Indices
    sink: Indices
    """The sink that each of those cells is part of."""
    acres: Array
    """The area that each sink swallows."""


def holds_d8_codes(levels: Array) -> bool:
    """Return whether a raster's distinct values are the eight powers of two of a D8 grid."""
    codes = CODES["Esri"]
    return bool(np.isin(codes, levels).all() and np.isin(levels, (0, *codes, *_NO_DATA)).all())


def read_directions(cells: Cells, program: str | None) -> Directions:
    """Read a D8 grid in one program's codes, or else in those that make the most sense of it.

    Water that runs downhill never crosses its own path or loops. Read in the wrong codes, it does
    so along every stream.
    """
    values, valid = cells.read()
    valid &= ~np.isin(values, _NO_DATA) & (values >= 0)
    values[~valid] = 0
    offered = list(CODES) if program is None else [program]
    fitting = [name for name in offered if np.isin(values, (0, *CODES[name])).all()]
    if not fitting:
        foreign = values[~np.isin(values, (0, *CODES[offered[0]]))]
        shown = [f"{value:g}" for value in np.unique(foreign[:10_000])[:4]]
        raise InputError(
            cells.where,
            f"values such as {listing(shown)} are not D8 flow directions in {offered[0]}'s codes.",
            "Use Esri's, Whitebox's or TauDEM's codes, from a DEM that was filled first, or give "
            "the elevations with `dem`.",
        )
    codes = values.astype(np.uint8)
    readings = ((*_read_as(codes, valid, name), name) for name in fitting)
    directions, crossings, name = min(readings, key=lambda each: len(each[0].loops) + each[1])
    if program is None and name != "Esri":
        warn(
            f"{cells.where} was read in {name}'s D8 codes, which fit it better than Esri's. If "
            "that is wrong, give `d8_codes`."
        )
    if crossings > _MANY_CROSSINGS * valid.sum():
        warn(
            f"{cells.where}: read in {name}'s codes, flow paths cross in "
            f"{counted(crossings, 'place')}. Check which program made it, and that it was not "
            "resampled or reprojected afterward."
        )
    return directions


def find_sinks(cells: Cells, directions: Directions, downstream: Nodes, acres: Array) -> Sinks:
    """Report and return the places inside the data at which water stops.

    These have no direction, or are in a loop, or drain into a void. `downstream` and `acres` are
    those after any pipes are laid, since an inlet drains a sink.
    """
    stopped = downstream[: cells.count] == np.arange(cells.count, dtype=np.int32)
    absent, _ = patches(~directions.valid)
    stopped[np.setdiff1d(rim(absent != absent[0, 0]), directions.loops)] = False
    stops = stopped.reshape(cells.shape) & directions.valid
    sinks = np.flatnonzero(stops)
    sink = patches(stops)[0].take(sinks).astype(np.intp) - 1
    swallowed = np.bincount(sink, acres[sinks]).astype(float)
    if len(sinks):
        largest = "; ".join(
            f"{acres_text(swallowed[at])} at {cells.place(sinks[sink == at][0])}"
            for at in np.argsort(-swallowed)[:_MOST_LISTED]
        )
        looped = len(directions.loops)
        warn(
            f"{cells.where}: {acres_text(swallowed.sum())} drain to "
            f"{counted(len(swallowed), 'sink')} and go no farther ({largest})."
            + (f" In those, {counted(looped, 'cell')} drain in loops." if looped else "")
            + " Unless the sinks are real, fill the DEM before making the grid, or give `dem`."
        )
    return Sinks(sinks, sink, swallowed)


def _read_as(codes: NDArray[np.uint8], valid: Mask, program: str) -> tuple[Directions, int]:
    """Return the directions that one program's codes give, and how many diagonals cross."""
    way_of = np.full(256, _NOWHERE, np.uint8)
    way_of[list(CODES[program])] = range(8)
    way = way_of[codes]
    falling = (way[:-1, :-1] == _SOUTHEAST) | (way[1:, 1:] == _NORTHWEST)
    rising = (way[:-1, 1:] == _SOUTHWEST) | (way[1:, :-1] == _NORTHEAST)

    own = np.arange(codes.size, dtype=np.int32)
    downstream = own + np.append(neighbor_offsets(codes.shape[1]), 0).astype(np.int32)[way.ravel()]
    np.copyto(downstream, own, where=~valid.ravel()[downstream])
    loops = network.loops(downstream)
    downstream[loops] = loops
    return Directions(downstream, valid, loops), int((falling & rising).sum())
