"""A tributary's flow, concentration and load, day by day. In a network, at its outlet."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import date2num

from stpm.criteria import Criterion
from stpm.model import ModelResults
from stpm.scenarios import BASELINE
from stpm.support.errors import InputError
from tributaries.output.formats import significant
from tributaries.plots import style
from tributaries.plots.periods import daily_loads, typical_year
from tributaries.plots.selection import (
    allocated_label,
    criterion_of,
    mean_label,
    place_of,
    samples_of,
    tributary_of,
)


def plot_daily_flow(results: ModelResults, tributary: str, *, ax: Axes | None = None) -> Axes:
    """Plot the baseline's daily mean flow, in cfs.

    Parameters
    ----------
    results
        The results of a study or a model. An annual study has no daily results to plot.
    tributary
        The tributary's name. In a network, the plot includes all that reaches its outlet.
    ax
        The axes to draw on. By default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the plot with `ax.figure.savefig(...)`.
    """
    place, ax = place_of(results.model, tributary), ax or style.new_axes()
    flow_cfs = results.model.daily(tributary)["flow_cfs"]
    draw_series(ax, [(flow_cfs, style.BASELINE, "")])
    return style.finish(ax, title=f"{place}: daily flow", xlabel="Date", ylabel="Flow (cfs)")


def plot_daily_concentration(
    results: ModelResults,
    tributary: str,
    *,
    pollutant: str | None = None,
    year: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot one year's baseline concentration, with any samples taken in it.

    Parameters
    ----------
    results
        The results of a study or a model. An annual study has no daily results to plot.
    tributary
        The tributary's name. In a network, the plot includes all that reaches its outlet.
    pollutant
        The pollutant's name, which can be left out if there is only one.
    year
        The calendar year. By default, the year of median flow over all tributaries.
    ax
        The axes to draw on. By default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the plot with `ax.figure.savefig(...)`.
    """
    model, ax = results.model, ax or style.new_axes()
    place, carried = place_of(model, tributary), model.pollutant(pollutant)
    year = typical_year(model.daily()) if year is None else year
    if year not in model.drainage.days.year:
        raise InputError(
            "year", f"{year} is outside the study.", f"It runs from {model.start} to {model.end}."
        )
    daily = model.daily(tributary, pollutant=carried.name)["concentration"]
    daily = daily[pd.DatetimeIndex(daily.index).year == year]
    samples = samples_of(model, tributary, carried)
    samples = samples[samples["date"].isin(daily.index)]
    draw_samples(ax, day_numbers(samples["date"]), samples["concentration"], samples["detected"])
    simulated = (daily, style.BASELINE, "Simulated baseline" if len(samples) else "")
    draw_series(ax, [simulated], also=samples["concentration"].tolist())
    title = f"{place}: daily {carried.name}, {year}"
    return style.finish(ax, title=title, xlabel="Date", ylabel=f"Concentration ({carried.unit})")


def plot_rolling_mean(
    results: ModelResults,
    tributary: str,
    *,
    criterion: str | None = None,
    pollutant: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the baseline mean that a criterion limits, with the limit and the worst window.

    Parameters
    ----------
    results
        The results of a study or a model. An annual study has no daily results to plot.
    tributary
        The tributary's name. In a network, the plot includes all that reaches its outlet.
    criterion
        The criterion's name, which can be left out if the pollutant has only one.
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
    rule = criterion_of(carried, criterion)
    daily = model.daily(tributary, pollutant=carried.name)["concentration"]
    rule = rule.at(tributary_of(model, tributary))
    means = rule.rolling(daily, carried.rain_in).reindex(daily.index)
    draw_series(ax, [(means, style.BASELINE, f"Baseline, {mean_label(rule)}")], also=[rule.limit])
    draw_limit(ax, rule)
    checks = results.criteria
    check = checks[
        (checks["tributary"] == tributary_of(model, tributary))
        & (checks["pollutant"] == carried.name)
        & (checks["criterion"] == rule.name)
        & (checks["scenario"] == BASELINE)
    ].dropna(subset="worst_end")
    for highest, day in zip(check["highest"], day_numbers(check["worst_end"]), strict=True):
        label = f"Worst, {significant(highest)}"
        ax.plot(day, highest, "D", ms=5, mfc=style.ORANGE, mec=style.INK, mew=0.6, label=label)
    return style.finish(
        ax,
        title=f"{place}: {carried.name}, {rule.name}",
        xlabel="Date" if rule.days == 1 else "Last day of the window",
        ylabel=f"Concentration ({carried.unit})",
    )


def plot_daily_load(
    results: ModelResults, tributary: str, *, pollutant: str | None = None, ax: Axes | None = None
) -> Axes:
    """Plot the daily load at the baseline and under any TMDL.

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
    model, ax = results.model, ax or style.new_axes()
    place, carried = place_of(model, tributary), model.pollutant(pollutant)
    loads = daily_loads(model, tributary, carried)
    lines = [(loads["baseline"], style.BASELINE, "Baseline")]
    if carried.rule:
        lines.append((loads["tmdl"], style.TMDL, allocated_label(carried)))
    draw_series(ax, lines)
    title = f"{place}: daily {carried.name} load"
    return style.finish(ax, title=title, xlabel="Date", ylabel=f"Load ({carried.load_unit}/d)")


def draw_limit(ax: Axes, rule: Criterion) -> None:
    limit = f"Limit, {rule.limit:,.6g}"
    if rule.allowed_pct:
        limit += f" ({rule.allowed_pct:g}% may be over)"
    elif rule.allows_exceedances:
        limit += " (some may be over)"
    ax.axhline(rule.limit, color="white", linewidth=2.6)  # keeps the limit clear of a dense line
    ax.axhline(rule.limit, color=style.LIMIT, linestyle="--", linewidth=1.3, label=limit)


def draw_samples(ax: Axes, x: Any, y: Any, detected: "pd.Series[bool]") -> None:
    """Mark detects as filled circles, and non-detects, at their limits, as open triangles."""
    found = detected.to_numpy(bool)
    for chosen, marker, fill, label in [
        (found, "o", style.ORANGE, "Sample"),
        (~found, "v", "white", "Non-detect, at its limit"),
    ]:
        if chosen.any():
            at = (np.asarray(x)[chosen], np.asarray(y)[chosen])
            ax.plot(*at, marker, ms=4.5, mfc=fill, mec=style.INK, mew=0.6, label=label, zorder=4)


def day_numbers(days: Any) -> Any:
    return date2num(pd.DatetimeIndex(days).to_numpy())  # type: ignore[no-untyped-call]


def draw_series(
    ax: Axes, lines: list[tuple["pd.Series[float]", str, str]], also: list[float] | None = None
) -> None:
    """Draw daily series, each with a color and a label, on a scale that takes in `also`."""
    days = day_numbers(lines[0][0].index)
    style.scale_to(ax, np.concatenate([*(series for series, *_ in lines), also or []]))
    for series, color, label in lines:
        values = series.to_numpy()
        width = 0.45 if len(days) > 800 else 0.8
        ax.plot(days, values, color=color, linewidth=width, label=label, solid_joinstyle="bevel")
        # A line cannot show a day whose neighbors are both missing, as in a stream that dries up.
        drawn = np.pad(values > 0 if ax.get_yscale() == "log" else np.isfinite(values), 1)
        if (alone := drawn[1:-1] & ~drawn[:-2] & ~drawn[2:]).any():
            ax.plot(days[alone], values[alone], ".", color=color, markersize=3.5, mew=0)
    ax.set_xlim(days[0], days[-1] + 1)
    style.date_axis(ax)
