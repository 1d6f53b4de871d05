"""Simulated flow beside a gauge's."""

from typing import Any, Protocol

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from stpm.monitoring.duration import exceedance_pct
from stpm.monitoring.goodness import whole_month_means
from stpm.support.units import DAYS_PER_YEAR
from tributaries.plots import style

_MOST_DECADES = 5
_HALF_MONTH = pd.Timedelta(days=15)


class Compared(Protocol):
    """What these plots use of a `Comparison`."""

    @property
    def name(self) -> str: ...

    @property
    def daily(self) -> pd.DataFrame: ...

    @property
    def gauge_acres(self) -> float | None: ...


def plot_gauge_hydrograph(comparison: Compared, *, ax: Axes | None = None) -> Axes:
    """Plot the daily flows on a log scale. A gap in the gauge's record breaks its line.

    Parameters
    ----------
    comparison
        The result of `tributaries.compare_flows`.
    ax
        The axes to draw on. By default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the plot with `ax.figure.savefig(...)`.
    """
    title = f"{comparison.name}: daily flow"
    return _hydrograph(comparison, comparison.daily, title, ax or style.new_axes())


def plot_gauge_duration(comparison: Compared, *, ax: Axes | None = None) -> Axes:
    """Plot both flow-duration curves, from the days that the gauge has.

    Parameters
    ----------
    comparison
        The result of `tributaries.compare_flows`.
    ax
        The axes to draw on. By default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the plot with `ax.figure.savefig(...)`.
    """
    ax = ax or style.new_axes()
    paired = comparison.daily.dropna()
    for column, label, color in _lines(comparison):
        flows = np.sort(paired[column].to_numpy())
        dashes = "--" if column == "simulated_cfs" else "-"
        ax.plot(exceedance_pct(flows, flows), flows, dashes, color=color, lw=1.5, label=label)
    ax.set_xlim(0, 100)
    _flow_axis(ax, paired)
    return style.finish(
        ax,
        title=f"{comparison.name}: flow duration",
        xlabel="Days on which the flow is equaled or exceeded (%)",
        ylabel="Flow (cfs)",
        grid="both",
    )


def draw_hydrographs(comparison: Compared, ax: Axes) -> None:
    """Draw the whole record and, if its storms are too crowded to see, its last year below."""
    if len(comparison.daily) > 2 * DAYS_PER_YEAR:
        grid = ax.figure.add_gridspec(2, 1)
        ax.set_subplotspec(grid[0])
        last_year = comparison.daily.iloc[-DAYS_PER_YEAR:]
        _hydrograph(comparison, last_year, "The last year", ax.figure.add_subplot(grid[1]))
    plot_gauge_hydrograph(comparison, ax=ax)


def draw_monthly(comparison: Compared, validated_from: pd.Timestamp | None, ax: Axes) -> None:
    """Draw the mean of each whole month, and a line where the validation period starts."""
    months = whole_month_means(comparison.daily.dropna()).asfreq("MS")
    for column, label, color in _lines(comparison):
        ax.plot(
            pd.DatetimeIndex(months.index) + _HALF_MONTH,
            months[column],
            ".-",
            color=color,
            lw=1,
            ms=2,
            label=label,
        )
    if validated_from is not None:
        day: Any = validated_from
        ax.axvline(day, color=style.GRAY, ls="--", lw=1, label="Start of validation")
    ax.set_xlim(comparison.daily.index[0], comparison.daily.index[-1])
    ax.set_ylim(bottom=0)
    style.date_axis(ax)
    style.number_axis(ax)
    style.finish(ax, title=f"{comparison.name}: monthly mean flow", ylabel="Flow (cfs)")


def _hydrograph(comparison: Compared, daily: pd.DataFrame, title: str, ax: Axes) -> Axes:
    width = 0.9 if len(daily) <= 2 * DAYS_PER_YEAR else 0.4
    for column, label, color in _lines(comparison):
        ax.plot(daily.index, daily[column], color=color, lw=width, alpha=0.85, label=label)
    ax.margins(x=0)
    _flow_axis(ax, daily)
    style.date_axis(ax)
    return style.finish(ax, title=title, ylabel="Flow (cfs)")


def _lines(comparison: Compared) -> list[tuple[str, str, str]]:
    observed = "Observed" if comparison.gauge_acres is None else "Observed, scaled by area"
    return [("observed_cfs", observed, style.BLUE), ("simulated_cfs", "Simulated", style.ORANGE)]


def _flow_axis(ax: Axes, daily: pd.DataFrame) -> None:
    """Use a log scale, stopping short of the vanishing flows at the end of a recession."""
    flows = daily.to_numpy()
    flows = flows[flows > 0]
    if len(flows):
        ax.set_ylim(max(flows.min(), flows.max() / 10**_MOST_DECADES) / 1.5, flows.max() * 1.5)
        style.log_axis(ax)
