"""Joins lines into a network of nodes and links, at their ends, at tees and at inner vertices.

Lines that only cross are not joined: one passes under the other. All lengths are in meters.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from stpm.support.arrays import Array, Indices


@dataclass(frozen=True)
class PipeNetwork:
    """A link is the stretch of one line between two nodes, from `tail` to `head` as drawn."""

    points: Array
    """Each node's (x, y)."""
    tail: Indices
    head: Indices
    line: Indices
    """The line that each link is part of."""
    line_ends: Indices
    """The first and last node of each line, shape (line, 2)."""


def join_lines(
    vertices: Array, line: Indices, structures: Array, *, join_m: float, reach_m: float
) -> tuple[PipeNetwork, Indices]:
    """Return the network, and the node of each structure, or -1 if no line is within `reach_m`.

    Parameters
    ----------
    vertices, line
        The (x, y) of every vertex, in order along each line, and the line that each is on.
    structures
        The (x, y) of inlets and outfalls. Each becomes a node at the nearest place on a line.
    join_m
        How close two vertices, or a line's end and another line, must be to join.
    """
    starts = np.flatnonzero(line[:-1] == line[1:])
    segments = shapely.linestrings(np.stack([vertices[starts], vertices[starts + 1]], axis=1))
    tree = shapely.STRtree(segments)
    numbers = np.arange(line[-1] + 1)
    line_ends = np.column_stack(
        [np.searchsorted(line, numbers), np.searchsorted(line, numbers, "right") - 1]
    )

    # A tap is a new point on a segment, where the end of another line or a structure meets it.
    ends = line_ends.ravel()
    end, teed = tree.query(shapely.points(vertices[ends]), "dwithin", join_m)
    other = line[ends[end]] != line[starts[teed]]
    tees, teed = ends[end[other]], teed[other]
    attached, nearest = tree.query_nearest(shapely.points(structures), reach_m, all_matches=False)
    tapped = np.concatenate([teed, nearest])
    wanted = shapely.points(np.concatenate([vertices[tees], structures[attached]]))
    along = shapely.line_locate_point(segments[tapped], wanted)
    taps = shapely.get_coordinates(shapely.line_interpolate_point(segments[tapped], along))

    points = np.concatenate([vertices, taps])
    on_line = np.concatenate([line, line[starts[tapped]]])
    after_vertex = np.concatenate([np.arange(len(vertices)), starts[tapped]])
    order = np.lexsort((np.concatenate([np.zeros(len(vertices)), along]), after_vertex))
    links = np.column_stack([order[:-1], order[1:]])
    links = links[on_line[links[:, 0]] == on_line[links[:, 1]]]

    close = KDTree(vertices).query_pairs(join_m, output_type="ndarray")
    apart = np.linalg.norm(points[links[:, 0]] - points[links[:, 1]], axis=1)
    same_place = np.concatenate(
        [
            close[(line[close[:, 0]] != line[close[:, 1]]) | np.isin(close, ends).all(axis=1)],
            np.column_stack([tees, len(vertices) + np.arange(len(tees))]),
            links[(apart == 0) | ((apart <= join_m) & (links.max(axis=1) >= len(vertices)))],
        ]
    )
    node = connected_groups(len(points), *same_place.T)
    links = links[node[links[:, 0]] != node[links[:, 1]]]
    structure_nodes = np.full(len(structures), -1)
    structure_nodes[attached] = node[len(vertices) + len(tees) :]
    network = PipeNetwork(
        points=points[np.unique(node, return_index=True)[1]],
        tail=node[links[:, 0]],
        head=node[links[:, 1]],
        line=on_line[links[:, 0]],
        line_ends=node[line_ends],
    )
    return network, structure_nodes


def connected_groups(count: int, one: Indices, other: Indices) -> Indices:
    """Number the groups of nodes that are connected when each `one` is linked to its `other`."""
    ties = coo_array((np.ones(len(one)), (one, other)), shape=(count, count))
    return np.asarray(connected_components(ties, directed=False)[1], dtype=np.intp)


def nearest_within(points: Array, candidates: Array, reach_m: float) -> Indices:
    """Return the position of the candidate nearest to each point, or -1 if none is in reach."""
    found = np.full(len(points), -1)
    tree = shapely.STRtree(shapely.points(candidates))
    point, candidate = tree.query_nearest(shapely.points(points), reach_m, all_matches=False)
    found[point] = candidate
    return found
