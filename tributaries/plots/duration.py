"""The load-duration curve (EPA 2007, 841-B-07-006)."""

import itertools

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from stpm.model import ModelResults
from stpm.monitoring.duration import FLOW_ZONES, load_duration
from tributaries.plots import style
from tributaries.plots.daily import draw_samples
from tributaries.plots.selection import samples_of, tributary_of


def plot_load_duration(
    results: ModelResults, tributary: str, *, pollutant: str | None = None, ax: Axes | None = None
) -> Axes:
    """Plot the load that each limit allows against how often the flow is exceeded.

    Each simulated day is a dot. A sample's load is its concentration times the simulated flow
    of its day, so one from outside the study's period cannot be placed.
    """
    model, ax = results.model, ax or style.new_axes(3.6)
    carried = model.pollutant(pollutant)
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
    for rule, (colour, dash) in zip(carried.criteria, looks, strict=False):
        curve = placed(daily["flow_cfs"].sort_values(), rule.limit)
        label = f"{style.plain(rule.name, 36)}, {rule.limit:,.6g} {style.plain(carried.unit)}"
        ax.plot(curve["exceedance_pct"], curve["load"], dash, color=colour, lw=1.3, label=label)
        loads.append(curve["load"])
    samples = samples_of(model, tributary, carried)
    samples = samples[samples["flow_cfs"] > 0]
    points = placed(samples["flow_cfs"], samples["concentration"])
    draw_samples(ax, points["exceedance_pct"], points["load"], samples["detected"])

    style.scale_to(ax, np.concatenate([*loads, points["load"]]), headroom=0.12)
    ax.set_xlim(0, 100)
    edges = [0, *FLOW_ZONES.values()]
    ax.set_xticks(edges)
    for zone, (start, end) in zip(FLOW_ZONES, itertools.pairwise(edges), strict=True):
        where = ((start + end) / 200, 0.98, zone.capitalize())
        ax.text(*where, transform=ax.transAxes, ha="center", va="top", size=7.5, color=style.GREY)
    return style.finish(
        ax,
        title=f"{tributary_of(model, tributary)}: {carried.name} load-duration curve",
        xlabel="Days on which the flow is equalled or exceeded (%)",
        ylabel=f"Load ({carried.load_unit}/d)",
        grid="both",
    )
