"""Which way water runs in each pipe, and where it leaves the pipes.

Lines are often drawn against the flow. So the places of discharge are settled first, and each node
then takes the way to one of them that goes least against the inverts, and after that, least
against the drawing.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from gis.watersheds.road_fills import WIDEST_FILL_M
from gis.watersheds.sewers.joining import PipeNetwork, connected_groups
from stpm.support.arrays import Array, Indices, Mask

# How many times its length a link counts when water is sent through it backward.
_AGAINST_DRAWING, _AGAINST_INVERTS = 1e2, 1e6


@dataclass(frozen=True)
class Evidence:
    """What is known about a network, apart from how its lines were drawn."""

    falls: Array
    """For each line: 1 if its inverts fall as drawn, -1 if they rise, 0 if they do not say."""
    heights: NDArray[np.float32]
    """For each node, the filled DEM, or NaN where there is none."""
    inlets: Indices
    outfalls: Indices
    outlets: Indices
    """Nodes with an outlet on them. Unlike an outfall, it may be at either end of a culvert."""


@dataclass(frozen=True)
class Flow:
    points: Array
    """Each node's (x, y): the network's own, then one for each line leading on from an outfall."""
    following: Indices
    """The next node, or the node itself where water is discharged."""
    mapped: Mask
    """The nodes of discharge that are an outfall or an outlet, and not just the end of a line."""
    uphill: Mask
    """The nodes of discharge that only the drawing supports, on higher ground than another end."""
    link_line: Indices
    link_nodes: Indices
    """For each link, its line, and its two nodes."""
    turned: Mask
    """The links in which water runs against the drawing, with no inverts to say so."""
    adverse: Mask
    """The links in which it runs against the inverts."""
    loops: Mask
    """The links that close a loop, and carry nothing."""
    divides: Mask
    """The links between two places of discharge, which carry nothing."""

    @cached_property
    def discharges(self) -> Mask:
        return np.asarray(self.following == np.arange(len(self.points)))

    @cached_property
    def heads(self) -> Mask:
        """The nodes that no pipe leads to."""
        return ~np.isin(np.arange(len(self.points)), self.following[~self.discharges])


class _Links:
    """The links of a network, each pointing the way that its inverts fall, or else as drawn."""

    def __init__(self, network: PipeNetwork, falls: Array) -> None:
        self.count = len(network.points)
        rises = falls[network.line] < 0
        self.surveyed = falls[network.line] != 0
        self.tail = np.where(rises, network.head, network.tail)
        self.head = np.where(rises, network.tail, network.head)
        ends = network.line_ends[network.line]
        self.line_start, self.line_end = np.where(rises[:, None], ends[:, ::-1], ends).T
        self.length_m = np.linalg.norm(
            network.points[self.tail] - network.points[self.head], axis=1
        )
        self.leaving = np.bincount(self.tail, minlength=self.count)
        self.arriving = np.bincount(self.head, minlength=self.count)
        self.dead_end = self.leaving + self.arriving == 1
        self.system = connected_groups(self.count, self.tail, self.head)

    def marked(self, nodes: Indices) -> Mask:
        return np.isin(np.arange(self.count), nodes)


def direct_flow(network: PipeNetwork, evidence: Evidence) -> Flow:
    """Give every node one way out, so that the network is a forest with no loops."""
    network, evidence = _part_at_outfalls(network, evidence)
    links = _Links(network, evidence.falls)
    mapped = links.marked(evidence.outfalls) | _outlets_that_discharge(links, evidence)
    discharges, uphill = _discharges(links, evidence, mapped)
    following, discharge = _cheapest_ways(links, np.flatnonzero(discharges))

    forward, backward = following[links.tail] == links.head, following[links.head] == links.tail
    # Of two pipes side by side that point opposite ways, one carries the water and one is a loop.
    backward &= ~np.isin(links.head, links.tail[forward])
    idle, apart = ~forward & ~backward, discharge[links.tail] != discharge[links.head]
    return Flow(
        points=network.points,
        following=following,
        mapped=mapped,
        uphill=uphill,
        link_line=network.line,
        link_nodes=np.column_stack([links.tail, links.head]),
        turned=backward & ~links.surveyed,
        adverse=backward & links.surveyed,
        loops=idle & ~apart,
        divides=idle & apart,
    )


def _part_at_outfalls(network: PipeNetwork, evidence: Evidence) -> tuple[PipeNetwork, Evidence]:
    """Give a node of its own to each ditch or pipe that leads on downhill from an outfall."""
    links, heights = _Links(network, evidence.falls), evidence.heights
    fed = links.marked(evidence.outfalls) & (links.arriving > 0)
    onward = np.flatnonzero(fed[links.tail] & ~(heights[links.line_end] > heights[links.tail]))
    outfalls, added = links.tail[onward], links.count + np.arange(len(onward))
    tail, head = network.tail.copy(), network.head.copy()
    for ends in (tail, head):
        ends[onward] = np.where(ends[onward] == outfalls, added, ends[onward])
    points = np.concatenate([network.points, network.points[outfalls]])
    return (
        replace(network, points=points, tail=tail, head=head),
        replace(evidence, heights=np.append(heights, heights[outfalls])),
    )


def _outlets_that_discharge(links: _Links, evidence: Evidence) -> Mask:
    """Return the outlets on the end of a pipe, less those that are on its upper end."""
    outlets, heights = links.marked(evidence.outlets), evidence.heights
    arrived_at = outlets & (links.leaving == 0)
    lowest_end = np.full(links.count, np.inf)
    np.fmin.at(lowest_end, links.system[links.leaving == 0], heights[links.leaving == 0])
    has_another = np.isin(links.system, links.system[arrived_at | links.marked(evidence.outfalls)])
    upper = (heights > lowest_end[links.system]) | (
        links.marked(links.tail[links.surveyed]) & has_another
    )
    return np.asarray(arrived_at | (outlets & links.dead_end & ~upper))


def _discharges(links: _Links, evidence: Evidence, mapped: Mask) -> tuple[Mask, Mask]:
    """Return every node of discharge, and those that are suspect because they lie uphill."""
    heights, inlet = evidence.heights, links.marked(evidence.inlets)
    runs_out = links.dead_end[links.head] & ~inlet[links.head]
    downhill = links.marked(
        links.head[runs_out & ~(heights[links.head] > heights[links.line_start])]
    )
    surveyed = links.marked(links.head[runs_out & links.surveyed])
    discharges, uphill = mapped | (surveyed & downhill), np.zeros(links.count, dtype=bool)

    length_m = np.bincount(links.system[links.tail], links.length_m, links.count)
    unsettled = np.flatnonzero(~np.isin(links.system, links.system[discharges]))
    for members in pd.Series(unsettled).groupby(links.system[unsettled]).indices.values():
        nodes = unsettled[members]
        if surveyed[nodes].any():
            discharges[nodes] = surveyed[nodes]
            continue
        last = nodes[links.leaving[nodes] == 0]
        ends = np.concatenate([last, nodes[links.dead_end[nodes]]])
        ends = next(each for each in (ends[~inlet[ends]], ends, nodes) if len(each))
        lowest = ends[0 if np.isnan(heights[ends]).any() else np.argmin(heights[ends])]
        # A culvert runs from the higher water to the lower, whichever way it was drawn.
        is_culvert = length_m[links.system[nodes[0]]] <= WIDEST_FILL_M
        if len(last) == 1 and not inlet[last[0]] and not is_culvert:
            discharges[last], uphill[last] = True, heights[last] > heights[lowest]
        else:
            discharges[nodes] = downhill[nodes]
            discharges[lowest] |= (heights[nodes[downhill[nodes]]] > heights[lowest]).all()
    return discharges, uphill


def _cheapest_ways(links: _Links, discharges: Indices) -> tuple[Indices, Indices]:
    """Return each node's next node, and its node of discharge, by a search up from those."""
    backward = links.length_m * np.where(links.surveyed, _AGAINST_INVERTS, _AGAINST_DRAWING)
    steps = pd.DataFrame(
        {
            "below": np.concatenate([links.head, links.tail]),
            "above": np.concatenate([links.tail, links.head]),
            "cost": np.concatenate([links.length_m, backward]),
        }
    )
    steps = steps.groupby(["below", "above"], as_index=False).min()
    costs = csr_array(
        (steps["cost"], (steps["below"].astype("int32"), steps["above"].astype("int32"))),
        shape=(links.count, links.count),
    )
    _, below, discharge = dijkstra(
        costs, indices=discharges, min_only=True, return_predecessors=True
    )
    return np.where(below < 0, np.arange(links.count), below), discharge
