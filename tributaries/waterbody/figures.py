"""A waterbody report's figures."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from stpm.support.units import DAYS_PER_YEAR
from tributaries.plots import style
from tributaries.waterbody.exhibits import REDUCED_SOURCES, slowest_days, target_names
from tributaries.waterbody.results import WaterbodyTables

MOST_LINES = 5
_COLORS = (style.BLUE, style.ORANGE, style.GREEN, style.RED, style.GRAY)
_MARKERS = "osD^v"


def plot_concentration(results: WaterbodyTables, target: int, ax: Axes) -> Axes:
    """Draw the mean that one endpoint applies to, over time."""
    row, table = results.recovery.iloc[target], results.concentrations
    table = table[(table["group"] == row["group"]) & (table["medium"] == row["medium"])]
    curves = table.pivot_table("concentration", "day", "scenario")
    years = curves.index.to_numpy() / DAYS_PER_YEAR
    if np.allclose(curves["baseline"], curves["tmdl"], rtol=1e-9, atol=0):
        ax.plot(years, curves["tmdl"], color=style.BASELINE, label="Baseline and TMDL loads")
    else:
        ax.plot(years, curves["baseline"], color=style.BASELINE, label="Baseline loads")
        ax.plot(years, curves["tmdl"], color=style.TMDL, label="TMDL loads")
    if "low_start" in curves:
        low, high = curves["low_start"], curves["high_start"]
        ax.fill_between(years, low, high, color=style.SAND, lw=0, label="95% limits of the start")
    ax.axhline(row["endpoint"], color=style.LIMIT, ls="--", lw=1, label="Endpoint")
    if 0 < row["years"] <= years[-1]:
        label = f"Recovery, {row['years']:.1f} years"
        ax.plot(row["years"], row["endpoint"], "o", color=style.INK, ms=4, label=label)
    ax.set_xlim(0, years[-1])
    # A logarithmic axis shows the slow approach, but should not follow a curve far below it.
    highest = max(curves.to_numpy().max(), row["endpoint"])
    lowest = np.clip(curves.to_numpy().min(), row["endpoint"] / 10, row["endpoint"])
    if highest > 10 * lowest:
        ax.set_ylim(lowest / 1.15, highest * 1.15)
        style.log_axis(ax)
    else:
        ax.set_ylim(0, highest * 1.05)
        style.number_axis(ax)
    start = results.waterbody.settings.start_year
    return style.finish(
        ax,
        title=target_names(results)[target],
        xlabel=f"Years from the start of {start}" if start else "Years",
        ylabel=f"{results.waterbody.settings.pollutant.name}, {row['unit']}",
    )


def plot_by_reduction(results: WaterbodyTables, ax: Axes) -> Axes:
    """Draw the time to meet every endpoint, against an equal reduction from baseline."""
    years = slowest_days(results.recovery_by_reduction, "sources", "reduction_pct") / DAYS_PER_YEAR
    _lines(ax, years.rename(index=REDUCED_SOURCES))
    least = results.least_reductions["reduction_pct"].iloc[0]
    if least > 0:
        ax.axvspan(0, least, color=style.PALE, lw=0, label="Never recovers")
    ax.set_xlim(0, 100)
    return style.finish(ax, xlabel="Reduction from baseline, %", ylabel="Years to recover")


def plot_by_source(results: WaterbodyTables, ax: Axes) -> Axes:
    """Draw the time to meet every endpoint against a load, for the sources that matter most."""
    years = slowest_days(results.recovery_by_source, "source", "factor") / DAYS_PER_YEAR
    years = years[years.min(axis=1) < math.inf]
    slowest = years.replace(math.inf, np.finfo(float).max)
    spread = slowest.max(axis=1) - slowest.min(axis=1)
    never = np.isinf(years).sum(axis=1)
    order = np.lexsort([-spread.to_numpy(), -never.to_numpy()])
    _lines(ax, years.iloc[order[:MOST_LINES]])
    return style.finish(ax, xlabel="Multiple of the TMDL load", ylabel="Years to recover")


def _lines(ax: Axes, years: pd.DataFrame) -> None:
    for at, (name, row) in enumerate(years.replace(math.inf, np.nan).iterrows()):
        label, line = style.plain(str(name), 40), f"{_MARKERS[at]}-"
        ax.plot(years.columns, row.to_numpy(), line, color=_COLORS[at], ms=3, lw=1.2, label=label)
    ax.set_ylim(0, 1.05 * ax.get_ylim()[1])
    style.number_axis(ax)
