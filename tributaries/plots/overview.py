"""All the tributaries side by side."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from stpm.model import ModelResults
from stpm.support.errors import InputError
from tributaries.output.formats import percent
from tributaries.plots import style
from tributaries.plots.selection import allocated_label

MOST_TRIBUTARIES = 25


def height_in(results: ModelResults) -> float:
    """Return the height that gives each tributary a line."""
    return 1.35 + 0.21 * min(len(results.model.drainage.tributaries), MOST_TRIBUTARIES)


def plot_tributary_loads(
    results: ModelResults, *, pollutant: str | None = None, ax: Axes | None = None
) -> Axes:
    """Plot the annual baseline and any allocated loads of the 25 tributaries with the most load.

    In a network these are local loads, without what arrives from upstream.

    Parameters
    ----------
    results
        The results of a study or a model.
    pollutant
        The pollutant's name, which can be left out if there is only one.
    ax
        The axes to draw on. By default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the plot with `ax.figure.savefig(...)`.

    Examples
    --------
    With the study from `stpm example annual-report county`:

    >>> from tributaries import load_study, plots
    >>> ax = plots.plot_tributary_loads(load_study("county/study.toml").run(), pollutant="TP")
    >>> ax.get_xlabel()
    'Average annual load (lb/yr)'
    >>> ax.figure.savefig("loads.png")
    """
    carried, ax = results.model.pollutant(pollutant), ax or style.new_axes(height_in(results))
    rows = results.summary[results.summary["pollutant"] == carried.name]
    shown, lines = _ranked(ax, rows, "baseline")
    allocated = shown["wla"] + shown["la"]
    if carried.rule:
        ax.hlines(lines, allocated, shown["baseline"], color=style.SKY, linewidth=2)
        label = allocated_label(carried)
        ax.plot(allocated, lines, "s", ms=5.5, mfc=style.TMDL, mec=style.INK, mew=0.5, label=label)
        _list_beside(ax, "Reduction", map(percent, shown["reduction_pct"]))
    ax.plot(shown["baseline"], lines, "o", ms=6, color=style.BASELINE, label="Baseline")
    style.scale_to(ax, np.concatenate([allocated, shown["baseline"]]), "x")
    return style.finish(
        ax,
        title=f"{carried.name} {_which(results, rows)}",
        xlabel=f"Average annual load ({carried.load_unit}/yr)",
        grid="x",
    )


def plot_load_intervals(
    results: ModelResults, *, pollutant: str | None = None, ax: Axes | None = None
) -> Axes:
    """Plot the 95% interval on the baseline load of the 25 tributaries with the most load.

    Parameters
    ----------
    results
        The results of a study or a model, run with Monte Carlo draws.
    pollutant
        The pollutant's name, which can be left out if there is only one.
    ax
        The axes to draw on. By default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the plot with `ax.figure.savefig(...)`.
    """
    carried, ax = results.model.pollutant(pollutant), ax or style.new_axes(height_in(results))
    drawn = results.uncertainty
    if drawn is None or not (drawn.intervals["pollutant"] == carried.name).any():
        raise InputError(
            carried.name,
            "the run has no Monte Carlo draws for this pollutant.",
            "Give one of its concentrations a `range`, and run with draws above 0.",
        )
    rows = drawn.intervals[drawn.intervals["pollutant"] == carried.name]
    rows = rows[rows["quantity"] == "total_load"]
    shown, lines = _ranked(ax, rows, "value")
    ax.hlines(lines, shown["low"], shown["high"], color=style.SKY, lw=6, label="95% interval")
    ax.plot(shown["value"], lines, "o", ms=5, color=style.BASELINE, label="As stated")
    style.scale_to(ax, shown[["low", "value", "high"]].to_numpy(), "x")
    return style.finish(
        ax,
        title=f"Baseline {carried.name} {_which(results, rows)}",
        xlabel=f"Average annual load ({carried.load_unit}/yr)",
        grid="x",
    )


def _ranked(ax: Axes, rows: pd.DataFrame, by: str) -> tuple[pd.DataFrame, range]:
    """Give the largest rows a named line each, from the top down."""
    shown = rows.nlargest(MOST_TRIBUTARIES, by)
    ax.set_yticks(range(len(shown)), [style.plain(name, 32) for name in shown["tributary"]])
    ax.set_ylim(len(shown) - 0.4, -0.6)
    return shown, range(len(shown))


def _list_beside(ax: Axes, heading: str, texts: Iterable[str]) -> None:
    look = {"size": style.FONT_PT - 0.5, "color": style.INK, "ha": "right", "va": "center"}
    beside = {"xycoords": ax.get_yaxis_transform(), "textcoords": "offset points"}
    for line, text in [(-1.15, heading), *enumerate(texts)]:
        ax.annotate(text, (1, line), (52, 0), annotation_clip=False, **beside, **look)  # type: ignore[arg-type]


def _which(results: ModelResults, rows: pd.DataFrame) -> str:
    load = "local load" if results.model.drainage.is_network else "load"
    if len(rows) <= MOST_TRIBUTARIES:
        return f"{load} by tributary"
    return f"{load}: highest {MOST_TRIBUTARIES} of {len(rows):,}"
