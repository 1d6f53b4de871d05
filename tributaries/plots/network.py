"""A diagram of the stream network, with a line of text for each tributary."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from stpm.model import Model, ModelResults
from stpm.network import END, accumulate, steps_to_end
from stpm.support.arrays import Array, Indices
from stpm.support.errors import counted
from tributaries.plots import style
from tributaries.plots.selection import entries_of, local_acres

MOST_DRAWN = 40
_TALLEST_IN = 8.5  # leaves room on a page for the caption
_MOST_LETTERS = 44  # of a remark
_LANE_WIDTH = 0.035  # of the axes' width


class _Place(NamedTuple):
    line: float
    """From the top."""
    lane: int
    """0 for a main stem, 1 for its branches, and so on."""


def height_in(model: Model) -> float:
    """Return the height that gives each tributary that is drawn a line of text."""
    lines = max(each.line for each in lay_out(model).values()) + 1
    return min(1.2 + 0.22 * lines, _TALLEST_IN)


def plot_network(results: ModelResults, *, ax: Axes | None = None) -> Axes:
    """Draw which tributary drains to which, and where inflows and loads with no water enter.

    Water runs down the page, and a line is wider the more land it drains. Of more than 40
    tributaries, the 40 that drain the most land are drawn, each with a count of those left out.

    Parameters
    ----------
    results
        The results of a study or a model.
    ax
        The axes to draw on. By default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the plot with `ax.figure.savefig(...)`.
    """
    model = results.model
    ax = ax or style.new_axes(height_in(model))
    places, acres = lay_out(model), _drainage_acres(model)
    downstream, names = model.drainage.downstream, model.drainage.tributaries
    for at in places:
        width = 0.9 + 3.2 * np.sqrt(acres[at] / (acres.max() or 1))
        ax.plot(*_reach(places, at, downstream[at]), c=style.SKY, lw=width, solid_capstyle="butt")
    _mark_outlets(ax, model, places)

    left = (max(each.lane for each in places.values()) + 0.8) * _LANE_WIDTH
    look: dict[str, Any] = {"size": style.FONT_PT - 0.5, "va": "center", "color": style.INK}
    headings = ["Tributary", "Also enters here", "Acres drained"]
    remarks = _remarks(model, places)
    rows = [
        (
            place.line,
            [style.plain(names[at], 28), remarks[at], f"{acres[at]:,.0f}"],
        )
        for at, place in places.items()
    ]
    if not any(remarks.values()):
        headings[1] = ""
    for line, (name, remark, area) in [(-1.0, headings), *rows]:
        weight = "bold" if line < 0 else "normal"
        ax.text(left, line, name, weight=weight, **look)
        ax.text(left + 0.3, line, remark, weight=weight, **look)
        ax.text(1, line, area, weight=weight, ha="right", **look)
        ax.hlines(line + 0.5, left, 1, color=style.PALE, lw=0.5, zorder=0)
    ax.set(xlim=(-_LANE_WIDTH / 2, 1), ylim=(max(line for line, _ in rows) + 1, -1.6))
    part = f": the largest {len(places)} of {len(names):,}" if len(places) < len(names) else ""
    style.finish(ax, title=f"Stream network{part}", grid=None).set_axis_off()
    return ax


def _drainage_acres(model: Model) -> Array:
    return accumulate(local_acres(model), model.drainage.downstream)


def lay_out(model: Model, most: int = MOST_DRAWN) -> dict[int, _Place]:
    """Give the largest tributaries a line each, below all those that drain to them.

    The branch with the most tributaries keeps its lane, so 40 never need more than six lanes.
    """
    downstream = model.drainage.downstream
    # A tributary never drains more land than the one below it, so those chosen are connected.
    drawn = np.lexsort([steps_to_end(downstream), -_drainage_acres(model)])[:most]
    counts = accumulate(np.isin(np.arange(len(downstream)), drawn).astype(float), downstream)

    def from_headwaters(at: int, lane: int) -> Iterator[tuple[int, int]]:
        branches = sorted(drawn[downstream[drawn] == at], key=lambda each: -counts[each])
        for rank, branch in enumerate(branches):
            yield from from_headwaters(branch, lane + (rank > 0))
        yield int(at), lane

    places, line = {}, 0.0
    for end in drawn[downstream[drawn] == END]:
        for at, lane in from_headwaters(end, 0):
            places[at], line = _Place(line, lane), line + 1
        line += 0.3
    return places


def _reach(places: dict[int, _Place], at: int, below: int) -> tuple[Array, list[float]]:
    """Return the x and y of the line from an outlet to the next, or to the receiving water."""
    line, lane = places[at]
    if below == END:
        return _LANE_WIDTH * np.array([lane, lane]), [line, line + 0.6]
    last_line, last_lane = places[below]
    return _LANE_WIDTH * np.array([lane, last_lane, last_lane]), [line, line + 0.7, last_line]


def _mark_outlets(ax: Axes, model: Model, places: dict[int, _Place]) -> None:
    drawn: Indices = np.array(list(places))
    lines, lanes = np.array(list(places.values())).T
    has_land = local_acres(model)[drawn] > 0
    for chosen, lower, marker, fill, label in [
        (has_land, 0, "o", style.BLUE, "Outlet"),
        (~has_land, 0, "o", "white", "Outlet, with no land of its own"),
        (model.drainage.downstream[drawn] == END, 0.6, "v", style.ORANGE, "To the receiving water"),
    ]:
        if chosen.any():
            at = (_LANE_WIDTH * lanes[chosen], lines[chosen] + lower)
            ax.plot(*at, marker, ms=5.5, mfc=fill, mec=style.INK, mew=0.6, label=label)


def _remarks(model: Model, places: dict[int, _Place]) -> dict[int, str]:
    """Name what enters each tributary other than its land's water and the streams drawn."""
    drainage = model.drainage
    left_out = ~np.isin(np.arange(len(drainage.tributaries)), list(places))
    above = accumulate(np.ones(len(left_out)), drainage.downstream)
    entries, remarks = entries_of(drainage), {}
    for at in places:
        own = entries[entries["tributary"] == drainage.tributaries[at]]
        names = list(dict.fromkeys(name or "Overflows" for name in own["name"]))
        count = int(above[left_out & (drainage.downstream == at)].sum())
        more = [f"{counted(count, 'tributary', 'tributaries')} not drawn"] * bool(count)
        if len(", ".join(names + more)) > _MOST_LETTERS and len(names) + len(more) > 1:
            names = [counted(len(names), "other source")]
        remarks[at] = style.plain(", ".join(names + more), _MOST_LETTERS)
    return remarks
