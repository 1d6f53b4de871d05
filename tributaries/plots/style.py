"""One look for every figure. Nothing here touches pyplot or Matplotlib's global settings."""

import io
import math
import re
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator
from numpy.typing import ArrayLike

# Each differs from the next in lightness as well as hue, so they stay apart in gray.
BLUE, ORANGE, SKY, RED, GREEN, SAND = PALETTE = (
    "#14477d",
    "#e69f00",
    "#9ccbea",
    "#a8321e",
    "#3f9f88",
    "#efe0a8",
)
INK, GRAY, PALE = "#1c2430", "#66707c", "#e3e7eb"
BASELINE, TMDL, LIMIT = BLUE, ORANGE, RED
DASHES = ("--", "-.", ":", "-")
SHADES = "YlGnBu"
"""The color map for amounts: its lightness falls steadily."""

PAGE_WIDTH_IN = 6.5
"""The width of the text on a letter page with one-inch margins."""
FONT_PT = 8.5
_MOST_DECADES = 12
_TITLE_LETTERS = 58  # a longer title is set smaller, to fit
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class _NotebookAxes(Axes):
    """Shows its figure as a notebook cell's result, which otherwise takes pyplot."""

    def _repr_png_(self) -> bytes:
        stream = io.BytesIO()
        self.figure.canvas.print_figure(stream, format="png")
        return stream.getvalue()


def new_axes(height_in: float = 3.0, width_in: float = PAGE_WIDTH_IN) -> Axes:
    """Return axes on a figure of their own, which needs no display and is never left open."""
    figure = Figure(figsize=(width_in, height_in), dpi=130, facecolor="white", layout="constrained")
    FigureCanvasAgg(figure)
    return figure.add_subplot(axes_class=_NotebookAxes)


def plain(text: str, most: int = 90) -> str:
    """Return users' text so that Matplotlib draws it as it is, cut short after `most` letters."""
    text = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)
    if len(text) > most:
        text = f"{text[: most // 2]}…{text[-(most - most // 2 - 1) :]}"
    # Matplotlib reads $...$ as mathematics, and keeps a label such as _a out of the legend.
    return re.sub("^_", "\u200b_", text.replace("$", r"\$"))


def finish(
    ax: Axes,
    *,
    title: str = "",
    xlabel: str = "",
    ylabel: str = "",
    grid: Literal["x", "y", "both"] | None = "y",
) -> Axes:
    """Style and label the axes, with a legend above them if anything drawn has a label.

    The title and axis labels are made plain here. Pass legend and tick labels through `plain`.
    """
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set(color=GRAY, linewidth=0.6)
    if ax.xaxis.get_tick_params().get("labelcolor") != INK:  # slow, and a report reuses its axes
        ax.tick_params(color=GRAY, labelcolor=INK, labelsize=FONT_PT - 0.5, width=0.6, length=3)
    ax.set_axisbelow(True)
    if grid:
        ax.grid(axis=grid, color=PALE, linewidth=0.6)
    ax.set_xlabel(plain(xlabel), size=FONT_PT, color=INK)
    if 0.6 * FONT_PT * len(ylabel := plain(ylabel)) > 72 * ax.bbox.height / ax.figure.dpi:
        ylabel = ylabel.replace(" (", "\n(", 1)
    ax.set_ylabel(ylabel, size=FONT_PT, color=INK)
    _legend_above(ax)
    pad_pt = 6 + legend_height_pt(ax)
    title = plain(title, 76)
    size = 9.5 * _TITLE_LETTERS / max(len(title), _TITLE_LETTERS)
    ax.set_title(title, loc="left", y=1, pad=pad_pt, size=size, weight="bold", color=INK)
    return ax


def scale_to(
    ax: Axes, values: ArrayLike, which: Literal["x", "y"] = "y", *, headroom: float = 0.06
) -> None:
    """Fit an axis to amounts: logarithmic if they span decades, and otherwise from zero."""
    amounts = np.asarray(values, dtype=np.float64)
    amounts = amounts[np.isfinite(amounts) & (amounts > 0)]
    least, most = (amounts.min(), amounts.max()) if amounts.size else (1.0, 1.0)
    set_limits = ax.set_xlim if which == "x" else ax.set_ylim
    if most < 30 * least:
        set_limits(0, most * (1 + headroom))
        number_axis(ax, which)
    else:
        # A recession can fall for ever; let it run off the edge rather than flatten the rest.
        least = max(least, most / 10**_MOST_DECADES)
        set_limits(least / (most / least) ** 0.05, most * (most / least) ** headroom)
        log_axis(ax, which)


def log_axis(ax: Axes, which: Literal["x", "y"] = "y") -> None:
    """Make an axis logarithmic, with plain numbers for ticks. Zeros are left out of the plot."""
    (ax.set_xscale if which == "x" else ax.set_yscale)("log", nonpositive="mask")
    axis = ax.xaxis if which == "x" else ax.yaxis
    low, high = sorted(axis.get_view_interval())
    steps = (1.0,) if high > 200 * low else (1.0, 2.0, 5.0) if high > 4 * low else range(1, 10)
    axis.set_major_locator(LogLocator(subs=tuple(steps), numticks=7))
    axis.set_minor_locator(NullLocator())
    number_axis(ax, which)


def number_axis(ax: Axes, which: Literal["x", "y"] = "y") -> None:
    """Write every tick in full, with no multiplier in the corner. Call it after drawing."""
    axis = ax.xaxis if which == "x" else ax.yaxis
    low, high = axis.get_view_interval()
    largest = max(abs(low), abs(high))
    smallest = min(low, high) if axis.get_scale() == "log" else largest / 5
    powers = smallest < 1e-4 or largest >= 1e7
    axis.set_major_formatter(FuncFormatter(lambda value, _: tick_text(value, powers)))


def date_axis(ax: Axes) -> None:
    """Label the x axis with dates that do not crowd."""
    locator = AutoDateLocator(minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    ax.xaxis.get_offset_text().set(size=FONT_PT - 0.5, color=INK)


def tick_text(value: float, powers: bool) -> str:
    """Return "1,500", or with `powers` a multiple of 10³. Mathtext is far slower to lay out."""
    if not powers or value in (0, 1, 10):
        return f"{value:,.8g}"
    mantissa, _, exponent = f"{value:.4e}".partition("e")
    power = f"10{str(int(exponent)).translate(_SUPERSCRIPT)}"
    return power if float(mantissa) == 1 else f"{float(mantissa):g}\N{MULTIPLICATION SIGN}{power}"


def legend_height_pt(ax: Axes) -> float:
    """Return the room that `finish` takes for the legend. Measuring it would be slow."""
    legend = ax.get_legend()
    labels = [text.get_text() for text in legend.get_texts()] if legend else []
    return 1.6 * FONT_PT * _legend_rows(ax, labels)


def _legend_rows(ax: Axes, labels: list[str]) -> int:
    """Return the fewest rows in which the labels fit the axes' width."""
    room_pt = 72 * ax.bbox.width / ax.figure.dpi * 1.1
    widths_pt = [(4 + 0.55 * len(label)) * (FONT_PT - 0.5) for label in labels]
    for rows in range(1, len(labels)):
        if sum(max(widths_pt[at : at + rows]) for at in range(0, len(labels), rows)) < room_pt:
            return rows
    return len(labels)


def _legend_above(ax: Axes) -> None:
    handles, labels = ax.get_legend_handles_labels()
    if not labels:
        return
    legend = ax.legend(
        handles,
        labels,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=math.ceil(len(labels) / _legend_rows(ax, labels)),
        fontsize=FONT_PT - 0.5,
        labelcolor=INK,
        frameon=False,
        borderaxespad=0.4,
        borderpad=0,
        columnspacing=1.4,
        handletextpad=0.5,
    )
    for line in legend.get_lines():  # a hairline's color cannot be made out
        line.set_linewidth(max(line.get_linewidth(), 1.3))
