"""Samples, a fitted line and its confidence band."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from stpm.monitoring.bounds import Bounds
from tributaries.plots import style


def plot_regression(
    points: pd.DataFrame,
    line: pd.DataFrame,
    *,
    x_label: str,
    y_label: str,
    log_x: bool,
    ax: Axes | None = None,
) -> Axes:
    """Plot points with `x`, `low` and `high`, and a line with `x`, `y`, `low` and `high`."""
    ax = ax or style.new_axes()
    x = points["x"].to_numpy()
    results = Bounds.of(points["low"], points["high"])
    for rows, y, marker, fill, label in [
        (results.measured | results.ranged, results.substituted(0.5), "o", style.BLUE, "Measured"),
        (results.non_detect, results.high, "v", "white", "Non-detect, at its limit"),
        (results.over_range, results.low, "^", "white", "Over range"),
    ]:
        if rows.any():
            ax.plot(x[rows], y[rows], marker, ms=4, mec=style.BLUE, mfc=fill, label=label, zorder=3)
    ax.plot(line["x"], line["y"], color=style.RED, linewidth=1.2, label="Fitted line")
    if line["low"].notna().all():
        band = (line["x"], line["low"], line["high"])
        ax.fill_between(*band, color=style.SAND, linewidth=0, label="95% confidence")
    ax.set_yscale("log")
    if log_x:
        ax.set_xscale("log")
        style.log_axis(ax, "x")
    else:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    style.log_axis(ax)
    return style.finish(ax, xlabel=x_label, ylabel=y_label, grid="both")
