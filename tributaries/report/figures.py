"""Turns a drawing into a small PNG that prints sharply at the width of a page."""

import io
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, partial

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from stpm.support.progress import advance
from stpm.support.provenance import warn
from tributaries.plots.style import PAGE_WIDTH_IN, RED
from tributaries.report.document import Chart

DPI = 200
_STAMP_IN = 0.16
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
    image = _drawn(_canvas(width_in, height_in), draw, mark=mark, fit=fit)
    return _encoded(image, full_color=fit)


def pngs(charts: Sequence[Chart], *, mark: str) -> list[bytes]:
    """Return each chart's PNG, compressing one while the next is drawn."""
    # Charts of one size share a canvas, because it remembers the sizes of text.
    canvas_for = cache(partial(_canvas, PAGE_WIDTH_IN))
    pending = []
    with ThreadPoolExecutor(1) as encoder:
        for chart in charts:
            canvas = canvas_for(chart.height_in)
            image = _drawn(canvas, chart.draw, mark=mark, fit=chart.fit)
            pending.append(encoder.submit(_encoded, image, full_color=chart.fit))
            advance("Figures", len(pending), len(charts))
        return [each.result() for each in pending]


def _canvas(width_in: float, height_in: float) -> FigureCanvasAgg:
    return FigureCanvasAgg(Figure(figsize=(width_in, height_in), dpi=DPI))


def _drawn(
    canvas: FigureCanvasAgg, draw: Callable[[Axes], object], *, mark: str, fit: bool
) -> Image.Image:
    width_in, height_in = canvas.figure.get_size_inches()
    figure = Figure(figsize=(width_in, height_in), dpi=DPI, facecolor="white")
    figure.set_canvas(canvas)
    canvas.figure = figure
    foot_in = _STAMP_IN if mark else 0
    if fit:
        foot = foot_in / height_in
        figure.set_layout_engine("constrained", rect=(0, foot, 1, 1 - foot), w_pad=0.06, h_pad=0.06)
    with _one_warning_for_missing_letters():
        ax = figure.add_subplot()
        draw(ax)
        if not fit:
            _fix_margins(figure, ax, foot_in)
        if mark:
            stamp = mark.capitalize()
            figure.text(0.99, 0.04 / height_in, stamp, ha="right", size=7, style="italic", c=RED)
        canvas.draw()  # type: ignore[no-untyped-call]
    pixels = canvas.buffer_rgba()  # type: ignore[no-untyped-call]
    return Image.frombuffer("RGBA", canvas.get_width_height(), pixels).convert("RGB")


@contextmanager
def _one_warning_for_missing_letters() -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", _MISSING_LETTER)
        yield
    for each in caught:
        if re.match(_MISSING_LETTER, str(each.message)):
            warn("The figures' font lacks some letters of a name, and shows them as boxes.")
        else:
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)


def _fix_margins(figure: Figure, ax: Axes, foot_in: float) -> None:
    width_in, height_in = figure.get_size_inches()
    legend = ax.get_legend()
    top_in = 0.32 + (legend.get_window_extent().height / DPI + 0.08 if legend else 0)
    left_in, right_in = 0.84 + 0.14 * ax.get_ylabel().count("\n"), 0.24
    bottom_in = 0.46 + foot_in / 2
    figure.subplots_adjust(
        left_in / width_in, bottom_in / height_in, 1 - right_in / width_in, 1 - top_in / height_in
    )
    # Placing the labels by hand spares Matplotlib from measuring every tick a second time.
    ax.yaxis.set_label_coords(-0.66 / (width_in - left_in - right_in), 0.5)
    ax.xaxis.set_label_coords(0.5, -0.27 / (height_in - top_in - bottom_in))


def _encoded(image: Image.Image, *, full_color: bool) -> bytes:
    stream = io.BytesIO()
    reduced = image if full_color else _with_palette(image)
    reduced.save(stream, "png", dpi=(DPI, DPI), compress_level=4)
    return stream.getvalue()


def _with_palette(image: Image.Image) -> Image.Image:
    """Reduce to 256 colors, a third of the size, and keep the background pure white."""
    reduced = image.quantize(256, Image.Quantize.FASTOCTREE)
    palette = reduced.getpalette() or []
    for at in range(0, len(palette), 3):
        if min(palette[at : at + 3]) >= 252:
            palette[at : at + 3] = [255] * 3
    reduced.putpalette(palette)
    return reduced
