"""The load-duration curve (EPA 2007, 841-B-07-006)."""

import itertools
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from stpm.model import ModelResults
from stpm.monitoring.duration import FLOW_ZONES, Zones, load_duration
from tributaries.plots import style
from tributaries.plots.daily import draw_samples
from tributaries.plots.selection import place_of, samples_of, tributary_of

if TYPE_CHECKING:
    from stpm.monitoring.duration_tmdls import DurationTmdl


def plot_load_duration(
    results: ModelResults, tributary: str, *, pollutant: str | None = None, ax: Axes | None = None
) -> Axes:
    """Plot the load that each limit allows against how often the flow is exceeded.

    Each simulated day is a dot. A sample's load is its concentration times the simulated flow of
    its day, so one from outside the study's period cannot be placed.

    Parameters
    ----------
    results
        The results of a study or a model. An annual study has no daily results to plot.
    tributary
        The tributary's name. In a network, the plot includes all that reaches its outlet.
    pollutant
        The pollutant's name, which can be left out if there is only one.
    ax
        The axes to draw on. By default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the plot with `ax.figure.savefig(...)`.
    """
    model, ax = results.model, ax or style.new_axes(3.6)
    place, carried = place_of(model, tributary), model.pollutant(pollutant)
    daily = model.daily(tributary, pollutant=carried.name)

    def placed(flow_cfs: "pd.Series[float]", level: "pd.Series[float] | float") -> pd.DataFrame:
        return load_duration(
            flow_cfs,
            level,
            unit=carried.unit,
            load_unit=carried.load_unit,
            record_cfs=daily["flow_cfs"],
        )

    days = placed(daily["flow_cfs"], daily["concentration"])
    ax.plot(days["exceedance_pct"], days["load"], ".", color=style.SKY, ms=3.5, mew=0)
    ax.plot([], [], "o", color=style.SKY, ms=3, label="Simulated baseline day")
    loads = [days["load"]]
    looks = zip(itertools.cycle([style.BLUE, style.RED, style.INK]), itertools.cycle(style.DASHES))
    for stated, (color, dash) in zip(carried.criteria, looks, strict=False):
        rule = stated.at(tributary_of(model, tributary))
        curve = placed(daily["flow_cfs"].sort_values(), rule.limit)
        label = f"{style.plain(rule.name, 36)}, {rule.limit:,.6g} {style.plain(carried.unit)}"
        ax.plot(curve["exceedance_pct"], curve["load"], dash, color=color, lw=1.3, label=label)
        loads.append(curve["load"])
    samples = samples_of(model, tributary, carried)
    samples = samples[samples["flow_cfs"] > 0]
    points = placed(samples["flow_cfs"], samples["concentration"])
    draw_samples(ax, points["exceedance_pct"], points["load"], samples["detected"])

    title = f"{place}: {carried.name} load-duration curve"
    return _finish(ax, [*loads, points["load"]], FLOW_ZONES, title, f"{carried.load_unit}/d")


def plot_duration_tmdl(tmdl: "DurationTmdl", *, ax: Axes | None = None) -> Axes:
    """Plot a load-duration TMDL: its loading capacity, its samples and each zone's existing load.

    Parameters
    ----------
    tmdl
        The result of `stpm.monitoring.duration_tmdl`.
    ax
        The axes to draw on. By default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the plot with `ax.figure.savefig(...)`.
    """
    ax = ax or style.new_axes(3.8)
    curve, zones, samples = tmdl.curve, tmdl.zones, tmdl.samples
    label = style.plain(f"Loading capacity, at {tmdl.limit}")
    ax.plot(curve["exceedance_pct"], curve["capacity"], color=style.BLUE, lw=1.5, label=label)
    over_range = samples["over_range"]
    within, over = samples[~over_range], samples[over_range]
    draw_samples(ax, within["exceedance_pct"], within["load"], within["detected"])
    marks: dict[str, Any] = {"mec": style.INK, "mew": 0.6, "zorder": 5}
    if len(over):
        label = "Over range, at its bound"
        ax.plot(over["exceedance_pct"], over["load"], "^", ms=5, mfc="white", label=label, **marks)
    middles = (zones["from_pct"] + zones["to_pct"]) / 2
    label = f"Existing load, by {tmdl.statistic}"
    ax.plot(middles, zones["existing"], "D", ms=6, mfc=style.RED, label=label, **marks)

    # The record's few lowest days would stretch the axis far below everything else.
    shown = curve.loc[curve["exceedance_pct"].between(0.1, 99), "capacity"]
    edges = dict(zip(zones["zone"], zones["to_pct"], strict=True))
    title = f"{tmdl.analyte} load-duration curve"
    return _finish(ax, [shown, samples["load"], zones["existing"]], edges, title, tmdl.unit)


def _finish(ax: Axes, loads: list["pd.Series[float]"], zones: Zones, title: str, unit: str) -> Axes:
    """Fit the axes to the loads, and divide them into named zones."""
    style.scale_to(ax, np.concatenate(loads), headroom=0.12)
    ax.set_xlim(0, 100)
    edges = [0, *zones.values()]
    ax.set_xticks(edges, [f"{edge:g}" for edge in edges])
    for zone, (start, end) in zip(zones, itertools.pairwise(edges), strict=True):
        if end - start >= len(zone):  # a letter is about 1% of the axis wide
            where = ((start + end) / 200, 0.98, zone.capitalize())
            ax.text(*where, transform=ax.transAxes, ha="center", va="top", size=7.5, c=style.GRAY)
    xlabel = "Days on which the flow is equaled or exceeded (%)"
    return style.finish(ax, title=title, xlabel=xlabel, ylabel=f"Load ({unit})", grid="both")
