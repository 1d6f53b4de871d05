"""Draws plots of daily series quickly, since a batch's report has hundreds of them.

They differ little, so the axes are made once, and the date axis and each piece of text are
rendered once. A test holds the result to what Matplotlib draws on new axes.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.lines import Line2D

from stpm.support.arrays import Array, Indices


class SeriesCanvas:
    """Axes that are used again and again, for lines against dates."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        self._position = ax.get_position().frozen()
        width, height = map(int, ax.figure.bbox.size)
        self._renderer: Any = _RememberingRenderer(width, height, ax.figure.dpi)
        self._backgrounds: dict[object, Any] = {}

    def clear(self) -> None:
        """Remove what the last plot drew, and keep the ticks, which are slow to make."""
        for artist in filter(None, [*self.ax.lines, self.ax.get_legend()]):
            artist.remove()
        self.ax.set_yscale("linear")
        self.ax.set_position(self._position)

    def pixels(self) -> Any:
        ax, renderer = self.ax, self._renderer
        behind = [ax.figure.patch, ax.patch, ax.xaxis, *ax.figure.texts]
        key = (ax.get_xlim(), ax.get_xlabel(), ax.bbox.bounds)
        if key in self._backgrounds:
            renderer.restore_region(self._backgrounds[key])
        else:
            for artist in behind:
                artist.draw(renderer)
            self._backgrounds[key] = renderer.copy_from_bbox(ax.figure.bbox)
        for line in ax.lines:
            _thin(line, ax)
        for artist in sorted(ax.get_children(), key=lambda each: each.get_zorder()):
            if artist not in behind:
                artist.draw(renderer)
        return renderer.buffer_rgba()


def extremes(columns: Indices, values: Array) -> Indices:
    """Return the positions of the lowest and highest value in each column, and of every gap.

    `columns` is in rising order. A gap is a NaN; the values on either side of one are kept too.
    """
    gap = np.isnan(values)
    stretch = np.cumsum(np.diff(columns, prepend=columns[0]).astype(bool) | gap | np.roll(gap, 1))
    ranked = np.lexsort((values, stretch))
    is_lowest = np.diff(stretch, prepend=-1).astype(bool)
    kept = np.roll(gap, 1) | np.roll(gap, -1)
    kept[ranked[is_lowest | np.roll(is_lowest, -1)]] = True
    kept[[0, -1]] = True
    return np.flatnonzero(kept)


def _thin(line: Line2D, ax: Axes) -> None:
    """Drop the points of a line that fall between its extremes in one column of pixels."""
    days, values = np.asarray(line.get_xydata()).T
    if len(days) > 2 * ax.bbox.width and line.get_marker() == "None":
        first, last = ax.get_xlim()
        columns = ((days - first) / (last - first) * ax.bbox.width).astype(np.intp)
        shown = np.where(values > 0, values, np.nan) if ax.get_yscale() == "log" else values
        kept = extremes(columns, shown)
        line.set_data(days[kept], values[kept])


class _RememberingRenderer(RendererAgg):
    """Renders each piece of text once, and pastes it at the nearest pixel after that."""

    def __init__(self, width: int, height: int, dpi: float) -> None:
        super().__init__(width, height, dpi)  # type: ignore[no-untyped-call]
        self._texts: dict[object, tuple[Any, int, int]] = {}

    def draw_text(  # type: ignore[override]
        self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float, **options: Any
    ) -> None:
        key = (s, hash(prop), angle, gc.get_rgb())
        if key not in self._texts:
            self._texts[key] = self._rendered(gc, s, prop, angle)
        image, left, below = self._texts[key]
        self.draw_image(gc, round(x) - left, round(self.height - y) - below, image)

    def _rendered(self, gc: Any, text: str, prop: Any, angle: float) -> tuple[Any, int, int]:
        """Return level or upright text as an image, and where in it the text starts."""
        length, _, _ = self.get_text_width_height_descent(text, prop, False)  # type: ignore[no-untyped-call]
        margin = round(1.3 * self.points_to_pixels(prop.get_size_in_points()))  # type: ignore[no-untyped-call]
        size = (round(length) + 2 * margin, 2 * margin)
        width, height = size[::-1] if angle else size
        scratch: Any = RendererAgg(width, height, self.dpi)  # type: ignore[no-untyped-call]
        scratch.draw_text(gc, margin, height - margin, text, prop, angle)
        return np.array(scratch.buffer_rgba())[::-1], margin, margin
