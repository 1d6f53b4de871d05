"""Turns a drawing into a small PNG that prints sharply at the width of a page."""

import io
import re
import warnings
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from matplotlib import rc_context, rcParams, rcParamsOrig
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image, ImageColor

from stpm.support.parallel import map_chunks
from stpm.support.provenance import warn
from tributaries.plots.style import (
    BLUE,
    GRAY,
    INK,
    ORANGE,
    PAGE_WIDTH_IN,
    PALE,
    RED,
    legend_height_pt,
)
from tributaries.report.document import Chart
from tributaries.report.series_canvas import SeriesCanvas

DPI = 200
MANY_CHARTS, DPI_OF_MANY = 200, 150
"""A report with more charts than this has its daily plots at this resolution and in 16 colors,
which makes them a third of the size."""
CHARTS_PER_PROCESS = 100
"""About as many as can be drawn in twice the time that a process takes to start."""
_STAMP_IN = 0.16
_TINTS = {
    BLUE: (1, 0.8, 0.6, 0.4, 0.2),
    INK: (1, 0.35),
    GRAY: (1,),
    RED: (1, 0.65, 0.3),
    ORANGE: (1, 0.5),
    PALE: (1, 0),
}
"""The strengths of each color that smooth the edges of a daily plot's lines and letters."""
_MISSING_LETTER = r"Glyph \d+ .* missing from"


def png(
    draw: Callable[[Axes], object],
    *,
    mark: str,
    height_in: float = 3.0,
    width_in: float = PAGE_WIDTH_IN,
    fit: bool = True,
) -> bytes:
    """Return the PNG of what `draw` puts on new axes, stamped with any `mark` of its inputs."""
    chart = Chart("", draw, "", height_in=height_in, fit=fit)
    return _warned_of(_Painter([chart], mark, width_in)(0))


def pngs(charts: Sequence[Chart], *, mark: str) -> list[bytes]:
    """Return each chart's PNG. Many are drawn in several processes, as threads would take turns."""
    processes = max(1, len(charts) // CHARTS_PER_PROCESS)
    painter = _Painter(charts, mark)
    drawn = map_chunks(painter, range(len(charts)), label="Figures", processes=processes)
    return list(map(_warned_of, drawn))


class _Drawn(NamedTuple):
    png: bytes
    warnings: list[warnings.WarningMessage]


def _users_settings() -> dict[Any, Any]:
    """Return what a script has changed in Matplotlib, such as the font, for other processes."""
    keys = (key for key in rcParamsOrig if key != "backend")
    return {key: rcParams[key] for key in keys if rcParams[key] != rcParamsOrig[key]}


@dataclass
class _Painter:
    """Draws charts by their position, and keeps what it can from one for the next."""

    charts: Sequence[Chart]
    mark: str
    width_in: float = PAGE_WIDTH_IN
    settings: dict[Any, Any] = field(default_factory=_users_settings)
    canvases: dict[float, SeriesCanvas] = field(default_factory=dict)

    def __call__(self, at: int) -> _Drawn:
        chart = self.charts[at]
        settings = rc_context(self.settings) if self.settings else nullcontext()
        with settings, warnings.catch_warnings(record=True) as caught:
            warnings.filterwarnings("always", _MISSING_LETTER)
            content = self._series(chart) if chart.series else self._any(chart)
        return _Drawn(content, caught)

    def _any(self, chart: Chart) -> bytes:
        ax = self._new_axes(chart, DPI)
        chart.draw(ax)
        if not chart.fit:
            _fix_margins(ax, self.mark)
        canvas: Any = ax.figure.canvas
        canvas.draw()
        return _encoded(canvas.buffer_rgba(), DPI, None if chart.fit else _in_256_colors)

    def _series(self, chart: Chart) -> bytes:
        many = len(self.charts) > MANY_CHARTS
        dpi, reduce = (DPI_OF_MANY, _in_16_colors) if many else (DPI, _in_256_colors)
        if chart.height_in not in self.canvases:
            self.canvases[chart.height_in] = SeriesCanvas(self._new_axes(chart, dpi))
        canvas = self.canvases[chart.height_in]
        canvas.clear()
        chart.draw(canvas.ax)
        _fix_margins(canvas.ax, self.mark)
        return _encoded(canvas.pixels(), dpi, reduce)

    def _new_axes(self, chart: Chart, dpi: int) -> Axes:
        figure = Figure(figsize=(self.width_in, chart.height_in), dpi=dpi, facecolor="white")
        FigureCanvasAgg(figure)
        foot = _STAMP_IN * bool(self.mark) / chart.height_in
        if chart.fit and not chart.series:
            room = (0, foot, 1, 1 - foot)
            figure.set_layout_engine("constrained", rect=room, w_pad=0.06, h_pad=0.06)
        if self.mark:
            stamp = self.mark.capitalize()
            figure.text(0.99, foot / 4, stamp, ha="right", size=7, style="italic", c=RED)
        return figure.add_subplot()


def _warned_of(drawn: _Drawn) -> bytes:
    """Issue the warnings that drawing raised, with one for all the letters that a font lacks."""
    for each in drawn.warnings:
        if re.match(_MISSING_LETTER, str(each.message)):
            warn("The figures' font lacks some letters of a name, and shows them as boxes.")
        else:
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
    return drawn.png


def _fix_margins(ax: Axes, mark: str) -> None:
    width_in, height_in = (pixels / ax.figure.dpi for pixels in ax.figure.bbox.size)
    top_in = 0.32 + legend_height_pt(ax) / 72
    left_in, right_in = 0.84 + 0.14 * ax.get_ylabel().count("\n"), 0.24
    bottom_in = 0.46 + _STAMP_IN * bool(mark) / 2
    across_in, up_in = width_in - left_in - right_in, height_in - top_in - bottom_in
    ax.set_position(
        (left_in / width_in, bottom_in / height_in, across_in / width_in, up_in / height_in)
    )
    # Placing the labels by hand spares Matplotlib from measuring every tick a second time.
    ax.yaxis.set_label_coords(-0.66 / across_in, 0.5)
    ax.xaxis.set_label_coords(0.5, -0.27 / up_in)


def _encoded(pixels: Any, dpi: int, reduce: Callable[[Image.Image], Image.Image] | None) -> bytes:
    height, width, _ = pixels.shape
    image = Image.frombuffer("RGBA", (width, height), pixels).convert("RGB")
    stream = io.BytesIO()
    reduced = reduce(image) if reduce else image
    reduced.save(stream, "png", dpi=(dpi, dpi), compress_level=4 if dpi == DPI_OF_MANY else 6)
    return stream.getvalue()


def _in_256_colors(image: Image.Image) -> Image.Image:
    """Reduce the colors, for a third of the size, and keep the background pure white."""
    reduced = image.quantize(256, Image.Quantize.FASTOCTREE)
    palette = reduced.getpalette() or []
    for at in range(0, len(palette), 3):
        if min(palette[at : at + 3]) >= 252:
            palette[at : at + 3] = [255] * 3
    reduced.putpalette(palette)
    return reduced


def _in_16_colors(image: Image.Image) -> Image.Image:
    """Reduce to fixed tints. Colors picked by how common they are would lose a lone marker's."""
    palette = [
        round(255 - strength * (255 - level))
        for color, strengths in _TINTS.items()
        for strength in strengths
        for level in ImageColor.getrgb(color)
    ]
    blue_under_orange = (125, 115, 62)
    holder = Image.new("P", (1, 1))
    holder.putpalette([*palette, *blue_under_orange])
    return image.quantize(palette=holder, dither=Image.Dither.NONE)
