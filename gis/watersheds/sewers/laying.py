"""A network of pipes on a grid, and how it joins the drainage of the cells."""

from dataclasses import dataclass

import numpy as np
import shapely

from gis.ground import Shapes
from gis.watersheds import network
from gis.watersheds.cells import Cells
from gis.watersheds.network import Nodes
from gis.watersheds.sewers.direction import Flow
from gis.watersheds.sewers.joining import connected_groups
from gis.watersheds.sewers.layers import SewerLayers, points_of
from stpm.support.arrays import Array, Indices, Mask


@dataclass(frozen=True)
class Sewers:
    """A network ready to be routed. Here a node is counted from 0, and not on from the cells."""

    layers: SewerLayers
    cells: Cells
    flow: Flow
    link_feature: Indices
    points: Array
    """Each node's (x, y), in the grid's CRS."""
    node_cells: Indices
    """The cell above each node, or -1."""
    intake_cells: Indices
    intake_nodes: Indices
    """The cells whose water enters the pipes, and where each enters."""
    outlet_nodes: Indices
    outfall_nodes: Indices
    """The node that each outlet and each outfall is on, or -1."""

    def lines(self) -> Shapes:
        return np.asarray(shapely.linestrings(self.points[self.flow.link_nodes]))

    def inlets(self) -> Shapes:
        return np.asarray(shapely.points(points_of(self.layers.inlets, self.cells.crs)))

    def links_at(self, nodes: Mask | Indices) -> Mask:
        """Return which links touch any of some nodes."""
        chosen = np.arange(len(self.points))[nodes]
        return np.asarray(np.isin(self.flow.link_nodes, chosen).any(axis=1))

    def pipes(self, links: Mask) -> str:
        """Return "features 4, 9", for the pipes that some links are part of."""
        return self.layers.pipes.features(np.unique(self.link_feature[links]).tolist())


def lay(sewers: Sewers, overland: Nodes, unpiped: Nodes) -> tuple[Nodes, Indices]:
    """Return the drainage of cells and pipes together, and the discharges that had to be moved.

    `overland` is routed toward the inlets, and `unpiped` as if there were none. Water that would
    run from a discharge back into its own pipes is sent on the way that `unpiped` takes it.
    """
    first, following = sewers.cells.count, sewers.flow.following
    onto_ground = sewers.flow.discharges & (sewers.node_cells >= 0)
    piped = np.where(onto_ground, sewers.node_cells, first + following)
    downstream = np.concatenate([overland, piped], dtype=np.int32)
    downstream[sewers.intake_cells] = first + sewers.intake_nodes
    discharges, moved = first + np.flatnonzero(onto_ground), np.empty(0, np.intp)
    while len(looped := np.intersect1d(network.loops(downstream), discharges)):
        reaches = network.basins(downstream, looped)
        loop = connected_groups(
            len(looped), np.arange(len(looped)), reaches[downstream[looped]].astype(int)
        )
        for at, node in enumerate(looped):
            cell = downstream[node]
            while reaches[cell] >= 0 and loop[reaches[cell]] == loop[at]:
                if unpiped[cell] == cell:  # the edge of the data
                    cell = node
                    break
                cell = unpiped[cell]
            downstream[node] = cell
        moved = np.union1d(moved, looped - first)
    return downstream, moved
