"""Plots of a plan: its cost curve, and its progress by year."""

import math

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from stpm.allocation import reduction_pct
from stpm.planning.goals import delivery_factors
from stpm.planning.results import Outcome, totals
from stpm.support.tables import Known
from tributaries.plots import style
from tributaries.plots.selection import tributary_of


def plot_cost_curve(
    results: Outcome, *, pollutant: str | None = None, ax: Axes | None = None
) -> Axes:
    """Plot the largest reduction in one pollutant that each cost can buy, over all tributaries.

    Parameters
    ----------
    results
        The results of `Plan.run`.
    pollutant
        The pollutant's name. By default, the study's first.
    ax
        The axes to draw on. By default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the plot with `ax.figure.savefig(...)`.
    """
    ax, name = ax or style.new_axes(), _named(results, pollutant)
    curve = results.cost_curve[results.cost_curve["pollutant"] == name]
    total = totals(results).to_dict("index")[name]
    largest = max(curve["cost"].max(), results.cost)
    scale, unit = (1e6, "$ million") if largest >= 2e6 else (1, "$")
    ax.plot(
        curve["cost"] / scale,
        curve["reduction_pct"],
        "o-",
        color=style.BLUE,
        linewidth=1.3,
        markersize=2.5,
        label="Least-cost plans",
    )
    ax.plot(results.cost / scale, total["load_pct"], "D", color=style.ORANGE, label="This plan")
    if not math.isnan(total["wla_pct"]):
        ax.axhline(total["wla_pct"], color=style.LIMIT, linestyle="--", linewidth=1, label="WLA")
    ax.set_ylim(bottom=min(0, curve["reduction_pct"].min(), total["load_pct"]))
    style.number_axis(ax, "x")
    return style.finish(
        ax,
        title=f"{name}: reduction against cost",
        xlabel=f"Life-cycle cost of new sites, {unit} a year",
        ylabel="Reduction from the baseline, %",
    )


def plot_progress(
    results: Outcome,
    *,
    pollutant: str | None = None,
    tributary: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot a plan's load at the end of each year, against the WLA and any milestones.

    Parameters
    ----------
    results
        The results of `Plan.run`.
    pollutant
        The pollutant's name. By default, the study's first.
    tributary
        The tributary's name. By default, all tributaries together.
    ax
        The axes to draw on. By default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the plot with `ax.figure.savefig(...)`.
    """
    ax, name, model = ax or style.new_axes(), _named(results, pollutant), results.model
    rows, targets = (t[t["pollutant"] == name] for t in (results.progress, results.targets))
    where = "all tributaries" if tributary is None else tributary_of(model, tributary)
    if tributary is not None:
        rows, targets = (table[table["tributary"] == where] for table in (rows, targets))
    delivered = results.goal.delivered and tributary is None
    if delivered:
        reaches = delivery_factors(model)[
            rows["tributary"].cat.codes, list(model.modeled).index(name)
        ]
        rows = rows.assign(**{key: reaches * rows[key] for key in ("baseline", "load", "wla")})
    by_year = rows.groupby("year")[["baseline", "load", "wla"]].sum(min_count=1)
    planned = by_year.index >= min(results.calendar.first_year, results.calendar.current_year + 1)
    for chosen, label, color in [(~planned, "Built", style.BLUE), (planned, "Planned", style.SKY)]:
        if chosen.any():
            ax.bar(by_year.index[chosen], by_year["load"][chosen], color=color, label=label)
    baseline, _, wla = by_year.iloc[0]
    if len(targets) and not results.goal.aims_at_wla:
        target = targets["target"].sum()
        label = f"Target, {reduction_pct(baseline, target, signed=True):.4g}% reduction"
        ax.axhline(target, color=style.ORANGE, linestyle="-.", linewidth=1.3, label=label)
    due = results.milestones[results.milestones["pollutant"] == name]
    if len(due := due if tributary is None else due[due["tributary"] == where]):
        allowed = baseline - due.groupby("year")["required"].sum()
        ax.plot(
            allowed,
            "D",
            color=style.ORANGE,
            markeredgecolor=style.INK,
            markersize=5,
            label="Milestones",
        )
    if not math.isnan(wla):
        line = ax.axhline(wla, color=style.LIMIT, linestyle="--", linewidth=1.3, label="WLA")
        line.set(clip_on=False, zorder=3)  # a deep reduction puts it on the axis
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:.0f}"))
    style.number_axis(ax)
    unit = f"{model.modeled[name].load_unit}/yr"
    return style.finish(
        ax, title=f"{name}: {'delivered ' * delivered}load by year, {where}", ylabel=f"Load, {unit}"
    )


def _named(results: Outcome, pollutant: str | None) -> str:
    known = Known(results.model.modeled)
    return known.spelling(pollutant or known.names[0], "pollutant", "a pollutant of the study")
