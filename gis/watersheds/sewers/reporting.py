"""Warnings about pipes and inlets that could not be used as they were mapped."""

from gis.layers import Layer
from gis.watersheds.cells import neighbor_offsets
from gis.watersheds.sewers.laying import Sewers
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.errors import counted
from stpm.support.provenance import warn


def report_pipes(sewers: Sewers, discharge: Indices, crowded_out: Indices) -> None:
    """Warn of each kind of pipe that is not used as drawn. `discharge` is that of each node."""
    flow, off_grid = sewers.flow, sewers.node_cells < 0
    link_discharge = discharge[flow.link_nodes[:, 1]]
    outfalls_known = sewers.layers.outfalls is not None or flow.mapped.any()

    problems = (
        (
            sewers.links_at(flow.heads & off_grid & ~off_grid[discharge]),
            "water is piped in from off the grid by {}. The land it comes from is not counted.",
        ),
        (
            off_grid[link_discharge] & sewers.links_at(sewers.intake_nodes),
            "the water of {} is piped off the grid, and reaches no outlet on it.",
        ),
        (
            flow.divides | sewers.links_at(crowded_out),
            "flow splits are not modeled, so where pipes to different outfalls meet or share a "
            "cell, all flow follows the shorter run. Not used: {}.",
        ),
        (flow.loops, "the pipes form a loop, and water takes the shorter way. Not used: {}."),
        (
            flow.turned,
            "flow was routed against the digitized direction of {}, to reach "
            + ("an outfall." if outfalls_known else "lower ground."),
        ),
        (
            flow.adverse,
            "flow was routed against the invert slope of {}, the only way to an outfall.",
        ),
        (
            sewers.links_at(flow.uphill),
            "as drawn, {} discharges on higher ground than another end of its pipes. If that is "
            "wrong, redraw it, give inverts, or give `outfalls`.",
        ),
        (
            ~flow.mapped[link_discharge] & outfalls_known,
            "these pipes reach no outfall: {}. Their water leaves them at the lower end, as a "
            "culvert's does. If a gap disconnects them, close it or raise `join_m`.",
        ),
    )
    for links, text in problems:
        if links.any():
            warn(f"{sewers.layers.pipes.where}: {text.format(sewers.pipes(links))}")


def report_inlets(inlets: Layer, on_grid: Mask, piped: Mask, used: Mask, reach_m: float) -> None:
    """Name every inlet that is not used, with the reason."""
    reasons = (
        (~on_grid, "off the grid"),
        (on_grid & ~piped, f"over {reach_m:g} m from any pipe"),
        (on_grid & piped, "in one cell with an inlet to another outfall"),
    )
    for marked, reason in reasons:
        if (unused := marked & ~used).any():
            warn(
                f"{inlets.where}: not used because they are {reason}: "
                f"{counted(int(unused.sum()), 'inlet')} ({inlets.features(unused)})."
            )


def report_routing(sewers: Sewers, acres: Array, moved: Indices, stream_acres: float) -> None:
    """Warn of what shows only once water is routed: loops, and streams missed or taken in."""
    where = sewers.layers.pipes.where

    def pipes_at(nodes: Indices) -> str:
        return sewers.pipes(sewers.links_at(nodes))

    if len(moved):
        warn(
            f"{where}: the water runs in a loop, from the end of {pipes_at(moved)} over the "
            "ground and back into the pipes. It was routed downhill instead. Check that each is "
            "drawn in the direction of flow, and ends below its inlets."
        )
    if sewers.layers.inlets is not None:
        return
    taken, heads = acres[sewers.intake_cells], sewers.flow.heads[sewers.intake_nodes]
    offsets = neighbor_offsets(sewers.cells.shape[1])[:, None]
    beside = acres[sewers.intake_cells + offsets].max(axis=0, initial=0)
    if (missed := heads & (beside >= stream_acres) & (beside > 10 * taken)).any():
        warn(
            f"{where}: a stream passes one cell from the start of "
            f"{pipes_at(sewers.intake_nodes[missed])} and does not enter. If it should, "
            "move the start onto the stream, or burn the stream in with `streams`."
        )
    if (swallowed := ~heads & (taken >= stream_acres)).any():
        warn(
            f"{where}: with no inlets given, every vertex is one, and a stream enters part way "
            f"along {pipes_at(sewers.intake_nodes[swallowed])}. If the pipe passes under "
            "the stream, give `inlets`."
        )
