"""From layers of pipes, inlets and outfalls to a network that is ready to be laid on a grid."""

import numpy as np

from gis.watersheds import network
from gis.watersheds.cells import Cells, Surface
from gis.watersheds.sewers.direction import Evidence, Flow, direct_flow
from gis.watersheds.sewers.joining import join_lines, nearest_within
from gis.watersheds.sewers.layers import SewerLayers, falls, points_of, vertices
from gis.watersheds.sewers.laying import Sewers
from gis.watersheds.sewers.reporting import report_inlets, report_pipes
from gis.wording import CHECK_FILE_AND_CRS
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.errors import InputError

STRUCTURE_REACH_M = 10.0
"""How far an inlet or outfall may be from its pipe. Short laterals are often not mapped."""
ON_PIPE_M = 3.0
"""How near an outlet must be to a pipe's node to stay on it."""
_GRATE_M = 2.0  # an inlet takes the cells this near, so that a gutter one cell away still enters


def build_sewers(
    layers: SewerLayers, cells: Cells, level: Surface, outlets: Array, join_m: float
) -> Sewers:
    """Join the pipes, find their direction, and choose the cells that drain into them.

    `level` is the DEM filled without the pipes, and `outlets` holds an (x, y) for each outlet.
    """
    valid, scale = ~np.isnan(level), cells.meters_per_unit
    corners, line, feature = vertices(layers.pipes, cells.crs)
    if not (cells.containing(corners, valid) >= 0).any():
        raise InputError(layers.pipes.where, "no pipe starts on the grid.", CHECK_FILE_AND_CRS)
    inlets, outfalls = (points_of(each, cells.crs) for each in (layers.inlets, layers.outfalls))
    reach_m = max(STRUCTURE_REACH_M, join_m)
    structures = np.concatenate([inlets, _on_line_ends(outfalls, corners, line, scale, reach_m)])
    pipes, attached = join_lines(
        corners * scale, line, structures * scale, join_m=join_m, reach_m=reach_m
    )
    inlet_nodes, outfall_nodes = np.split(attached, [len(inlets)])
    outlet_nodes = nearest_within(outlets * scale, pipes.points, max(ON_PIPE_M, join_m))
    evidence = Evidence(
        falls=falls(layers.pipes)[feature],
        heights=level.take(cells.containing(pipes.points / scale, valid)),  # -1 is in the ring: NaN
        inlets=inlet_nodes,
        outfalls=outfall_nodes,
        outlets=outlet_nodes,
    )
    flow = direct_flow(pipes, evidence)
    points, link_feature = flow.points / scale, feature[flow.link_line]
    node_cells = cells.containing(points, valid)
    discharge, steps = network.ends(flow.following)

    mapped_inlets = None if layers.inlets is None else inlet_nodes
    opened = _open_nodes(flow, discharge, len(pipes.points), mapped_inlets)
    opened = opened[
        (node_cells[opened] >= 0) & (node_cells[opened] != node_cells[discharge[opened]])
    ]
    inlet, grate_cells = _grates(inlets, inlet_nodes, cells, valid)
    nodes = np.concatenate([inlet_nodes[inlet], opened])
    wanted = np.concatenate([grate_cells, node_cells[opened]])
    # Of the nodes under one cell, the one nearest its discharge takes the cell's water.
    ranked = np.argsort(steps[nodes], kind="stable")
    intake_cells, first = np.unique(wanted[ranked], return_index=True)
    sewers = Sewers(
        layers=layers,
        cells=cells,
        flow=flow,
        link_feature=link_feature,
        points=points,
        node_cells=node_cells,
        intake_cells=intake_cells,
        intake_nodes=nodes[ranked[first]],
        outlet_nodes=outlet_nodes,
        outfall_nodes=outfall_nodes,
    )
    served = (
        discharge[sewers.intake_nodes[np.searchsorted(intake_cells, wanted)]] == discharge[nodes]
    )
    report_pipes(sewers, discharge, crowded_out=opened[~served[len(inlet) :]])
    if layers.inlets is not None:
        on_grid = cells.containing(inlets, valid) >= 0
        used = np.isin(np.arange(len(inlets)), inlet[served[: len(inlet)]])
        report_inlets(layers.inlets, on_grid, inlet_nodes >= 0, used, reach_m)
    return sewers


def _on_line_ends(
    outfalls: Array, corners: Array, line: Indices, scale: Array, reach_m: float
) -> Array:
    """Move each outfall to the end of a line, if one is in reach, so that no stub is left over."""
    ends = corners[(np.diff(line, prepend=-1) != 0) | (np.diff(line, append=-1) != 0)]
    end = nearest_within(outfalls * scale, ends * scale, reach_m)
    return np.where(end[:, None] >= 0, ends[end], outfalls)


def _open_nodes(
    flow: Flow, discharge: Indices, joined: int, inlet_nodes: Indices | None
) -> Indices:
    """Return the nodes that take in water with no inlet mapped there.

    With no layer of inlets, all do. With one, only the upper ends of pipes that have no inlet at
    all, as culverts, and the start of a line that leads on from an outfall.
    """
    flowing = ~flow.discharges
    if inlet_nodes is None:
        return np.flatnonzero(flowing)
    served = np.isin(discharge, discharge[inlet_nodes[inlet_nodes >= 0]])
    from_outfall = np.arange(len(flowing)) >= joined
    return np.flatnonzero(flowing & ((flow.heads & ~served) | from_outfall))


def _grates(inlets: Array, nodes: Indices, cells: Cells, valid: Mask) -> tuple[Indices, Indices]:
    """Return pairs of an inlet that is on a pipe and a cell that drains into it."""
    width_m, height_m = cells.size_m
    across, down = int(_GRATE_M / width_m), int(_GRATE_M / height_m)
    steps_m = np.mgrid[-across : across + 1, -down : down + 1].reshape(2, -1).T * cells.size_m
    steps_m = steps_m[np.linalg.norm(steps_m, axis=1) <= _GRATE_M]
    inlet = np.repeat(np.flatnonzero(nodes >= 0), len(steps_m))
    around = inlets[inlet] + np.resize(steps_m / cells.meters_per_unit, (len(inlet), 2))
    held = cells.containing(around, valid)
    return inlet[held >= 0], held[held >= 0]
