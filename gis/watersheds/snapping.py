"""Moves each outlet onto a stream, and says when another stream would do as well.

The nearest stream is taken, not the largest: at a tributary's mouth the largest is the main stem.
An expected area chooses among streams, but never slides an outlet along one to match it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from gis.watersheds.network import Nodes, add_below, ends
from gis.watersheds.outlets import Outlets
from gis.wording import acres_text
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.errors import ErrorList

TOLERANCE = 0.15
"""Two areas that differ by more than this share are different answers."""

_ALIKE = math.log1p(TOLERANCE)
_MOST_ALTERNATIVES = 3
SMALL_CHANNEL = 0.25  # of the least stream: too small to snap to, but worth a warning


class Nearby(NamedTuple):
    """The nodes that an outlet could move to, nearest first."""

    nodes: Indices
    distance_m: Array
    fixed: bool = False
    """Whether the outlet stays on the one node given, stream or not, as on the end of a pipe."""

    @classmethod
    def of(cls, nodes: Indices, distance_m: Array) -> Self:
        order = np.argsort(distance_m, kind="stable")
        return cls(nodes[order], distance_m[order])


@dataclass(frozen=True)
class Snapped:
    nodes: Indices
    distance_m: Array
    warnings: list[list[str]]


def snap(
    outlets: Outlets,
    nearby: Sequence[Nearby],
    downstream: Nodes,
    acres: Array,
    stream_acres: float,
) -> Snapped:
    """Choose each outlet's node. `acres` is the whole area that drains through each node."""
    expected = outlets.expected_acres
    streams = [
        _streams(near, downstream, acres, np.fmin(stream_acres, area / 2))
        for near, area in zip(nearby, expected, strict=True)
    ]
    picks = [_best([acres[near.nodes]], area) for near, area in zip(streams, expected, strict=True)]
    if len(outlets) > 1 and not np.isnan(expected).all():
        _allow_for_nesting(picks, streams, expected, downstream, acres)
    nodes = np.array([near.nodes[pick] for near, pick in zip(streams, picks, strict=True)])
    _require_distinct(outlets, nodes)
    warnings: list[list[str]] = [[] for _ in nearby]
    for at, near in enumerate(nearby):
        if not near.fixed:
            warnings[at] += _confluence(streams[at], acres, picks[at])
            if math.isnan(expected[at]):
                warnings[at] += _too_small(near, acres, nodes[at], stream_acres)
    moved_m = np.array([near.distance_m[pick] for near, pick in zip(streams, picks, strict=True)])
    return Snapped(nodes, moved_m, warnings)


def is_channel(acres: Array, expected_acres: float, stream_acres: float) -> Mask:
    """Return which of the areas near an outlet are large enough for `snap` to consider."""
    least = np.nanmin([SMALL_CHANNEL * stream_acres, expected_acres / 2, acres.max(initial=0) / 2])
    return np.asarray((acres >= least) & (acres > 0))


def _streams(near: Nearby, downstream: Nodes, acres: Array, least_acres: float) -> Nearby:
    """Return the nearest node of each reach of stream. A reach ends where another stream joins.

    Where nothing in range is large enough to be a stream, the largest channels stand in.
    """
    most = acres[near.nodes].max()
    least_acres = least_acres if most >= least_acres else most / 2
    large = np.flatnonzero(acres[near.nodes] >= least_acres)
    nodes = near.nodes[large]
    below = pd.Index(nodes).get_indexer(pd.Index(downstream[nodes]))
    joining = acres[downstream[nodes]] - acres[nodes]
    same = (below >= 0) & (joining < np.maximum(least_acres, TOLERANCE * acres[nodes]))
    reach, _ = ends(np.where(same, below, np.arange(len(nodes))))
    first = large[np.sort(np.unique(reach, return_index=True)[1])]
    return Nearby(near.nodes[first], near.distance_m[first])


def _best(measures: Sequence[Array], expected_acres: float) -> int:
    """Return the nearest position whose area, by any measure, fits about as well as the best."""
    if math.isnan(expected_acres):
        return 0
    misfit = np.abs(np.log(np.maximum(measures, 1e-9) / expected_acres)).min(axis=0)
    return int(np.argmax(misfit <= misfit.min() + _ALIKE))


def _allow_for_nesting(
    picks: list[int], streams: Sequence[Nearby], expected: Array, downstream: Nodes, acres: Array
) -> None:
    """Choose again, in place, since an expected area may leave out the outlets upstream."""
    own, placed = acres.copy(), np.zeros(len(acres), np.int32)

    def change(at: int, by: int) -> None:
        node = int(streams[at].nodes[picks[at]])
        was_empty = not placed[node]
        placed[node] += by
        if was_empty or not placed[node]:
            add_below(downstream, own, placed, node, -by * own[node])

    for at in range(len(picks)):
        change(at, +1)
    # A second round lets an outlet follow one upstream that has only just moved.
    for at in 2 * np.flatnonzero(~np.isnan(expected)).tolist():
        change(at, -1)
        nodes = streams[at].nodes
        picks[at] = _best([acres[nodes], own[nodes]], expected[at])
        change(at, +1)


def _require_distinct(outlets: Outlets, nodes: Indices) -> None:
    errors, first = ErrorList(), dict[int, int]()
    for at, node in enumerate(nodes.tolist()):
        if (other := first.setdefault(node, at)) != at:
            errors.add(
                outlets.place(at),
                f"it snaps to the same cell or catchment as '{outlets.names[other]}'.",
                "Move one of them onto its own stream, give their expected_acres, or drop one.",
            )
    errors.raise_any()


def _confluence(streams: Nearby, acres: Array, pick: int) -> list[str]:
    """Describe the other reaches that would change the answer, small side streams aside."""
    areas = acres[streams.nodes]
    rival = (np.abs(np.log(areas / areas[pick])) > _ALIKE) & (areas >= TOLERANCE * areas[pick])
    if not rival.any():
        return []
    others = ", ".join(
        f"{acres_text(areas[at])} ({streams.distance_m[at]:.0f} m away)"
        for at in np.flatnonzero(rival)[:_MOST_ALTERNATIVES]
    )
    taken = acres_text(areas[pick])
    return [f"The outlet is near a confluence: its stream drains {taken}; others drain {others}."]


def _too_small(near: Nearby, acres: Array, node: int, stream_acres: float) -> list[str]:
    """Describe a choice that rested on `stream_acres`, when there is no expected area to check."""
    fix = "give its expected_acres, or lower `stream_acres`"
    if acres[node] < stream_acres:
        return [
            f"No stream of {acres_text(stream_acres)} is within the snapping distance of the "
            f"outlet. Check its location; if it is right, {fix}."
        ]
    moved_m = near.distance_m[near.nodes == node][0]
    areas = acres[near.nodes[near.distance_m < moved_m / 2]]
    if len(areas) and areas.max() >= SMALL_CHANNEL * stream_acres:
        return [
            f"The outlet moved {moved_m:.0f} m, past a channel that drains "
            f"{acres_text(areas.max())}. If that is its stream, {fix}."
        ]
    return []
