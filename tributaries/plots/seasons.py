"""Baseline loads by month and by year."""

import math

from matplotlib.axes import Axes

from stpm.model import ModelResults
from tributaries.plots import style
from tributaries.plots.periods import MONTHS, by_month, by_year
from tributaries.plots.selection import place_of

_YEAR_LOOKS = {
    "": (style.SKY, ""),
    "wettest": (style.BLUE, ""),
    "driest": (style.ORANGE, ""),
    "part year": ("white", "////"),
}


def plot_monthly_load(
    results: ModelResults,
    tributary: str | None = None,
    *,
    pollutant: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot each calendar month's average daily baseline load, by default of all tributaries.

    Parameters
    ----------
    results
        The results of a study or a model. An annual study has no daily results to plot.
    tributary
        The tributary's name. By default, all tributaries together.
    pollutant
        The pollutant's name, which can be left out if there is only one.
    ax
        The axes to draw on. By default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the plot with `ax.figure.savefig(...)`.
    """
    model, ax = results.model, ax or style.new_axes()
    place, carried = place_of(model, tributary), model.pollutant(pollutant)
    daily = model.daily(tributary, pollutant=carried.name)
    months = by_month(daily)
    ax.bar(months.index, months["load"], width=0.7, color=style.SKY, ec=style.BLUE, lw=0.4)
    ax.axhline(daily["load"].mean(), color=style.BLUE, ls="--", lw=1.1, label="Period average")
    ax.set_xticks(months.index, [MONTHS[month - 1] for month in months.index])
    ax.set(xlim=(0.4, 12.6), ylim=(0, None))
    style.number_axis(ax)
    return style.finish(
        ax,
        title=f"{place}: baseline {carried.name} load by month",
        xlabel="Month",
        ylabel=f"Average load ({carried.load_unit}/d)",
    )


def plot_yearly_load(
    results: ModelResults,
    tributary: str | None = None,
    *,
    pollutant: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot each calendar year's baseline load, marking the wettest and driest years.

    Parameters
    ----------
    results
        The results of a study or a model. An annual study has no daily results to plot.
    tributary
        The tributary's name. By default, all tributaries together.
    pollutant
        The pollutant's name, which can be left out if there is only one.
    ax
        The axes to draw on. By default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the plot with `ax.figure.savefig(...)`.
    """
    model, ax = results.model, ax or style.new_axes()
    place, carried = place_of(model, tributary), model.pollutant(pollutant)
    years = by_year(model.daily(tributary, pollutant=carried.name))
    for remark, (color, hatch) in _YEAR_LOOKS.items():
        if len(chosen := years[years["remark"] == remark]):
            look = {"color": color, "hatch": hatch, "edgecolor": style.BLUE, "linewidth": 0.4}
            ax.bar(chosen.index, chosen["load"], 0.7, label=remark.capitalize(), **look)  # type: ignore[arg-type]
    labeled = years.index[:: math.ceil(len(years) / 13)]
    ax.set_xticks(labeled, map(str, labeled))
    spare = 0.6 + max(5 - len(years), 0) / 2
    ax.set(xlim=(years.index[0] - spare, years.index[-1] + spare), ylim=(0, None))
    style.number_axis(ax)
    return style.finish(
        ax,
        title=f"{place}: baseline {carried.name} load by year",
        xlabel="Calendar year",
        ylabel=f"Load in the year ({carried.load_unit})",
    )
