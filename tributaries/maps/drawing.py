"""Polygons, lines, names and a scale bar on axes in a layer's own CRS."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from numpy.typing import NDArray
from pyproj import CRS

from gis.ground import Shapes, meters_per_unit
from stpm.support.units import M_PER_FOOT
from tributaries.plots import style
from tributaries.plots.mapping import outline, scale_bar

_MOST_LABELS = 60
_MARGIN = 0.06


def frame(ax: Axes, shapes: Shapes, crs: CRS) -> None:
    """Fit the axes to the shapes, in true proportion, and add a scale bar."""
    west, south, east, north = shapely.total_bounds(shapes)
    x_m, y_m = meters_per_unit(crs, (west + east) / 2, (south + north) / 2)
    margin_m = _MARGIN * max((east - west) * x_m, (north - south) * y_m)
    ax.set_xlim(west - margin_m / x_m, east + margin_m / x_m)
    ax.set_ylim(south - 2 * margin_m / y_m, north + margin_m / y_m)
    ax.set_aspect(y_m / x_m)
    ax.set_axis_off()
    scale_bar(ax, margin_m / _MARGIN / M_PER_FOOT, x_m / M_PER_FOOT)


def proportion(shapes: Shapes, crs: CRS) -> float:
    """Return a map's height over its width, kept within what suits a page."""
    west, south, east, north = shapely.total_bounds(shapes)
    x_m, y_m = meters_per_unit(crs, (west + east) / 2, (south + north) / 2)
    return float(np.clip((north - south) * y_m / ((east - west) * x_m), 0.4, 1.4))


def polygons(ax: Axes, shapes: Shapes, **look: Any) -> None:
    """Draw each shape with its holes. `look` is passed to Matplotlib's PathCollection."""
    paths = [Path(np.empty((0, 2))) if shape.is_empty else outline(shape) for shape in shapes]
    ax.add_collection(PathCollection(paths, **look), autolim=False)


def lines(ax: Axes, shapes: Shapes, **look: Any) -> None:
    """Draw lines as one path with breaks, which is far faster than a path for each."""
    points, line = shapely.get_coordinates(shapely.get_parts(shapes), return_index=True)
    x, y = np.insert(points, np.flatnonzero(np.diff(line)) + 1, np.nan, axis=0).T
    ax.plot(x, y, **look)


def hillshade(ground: NDArray[np.floating]) -> NDArray[np.floating]:
    """Return the brightness of terrain lit from the northwest, from 0 to 1, and 1 with no data.

    The vertical unit is unknown, so heights are scaled to make the mean slope 1 in 3.
    """
    south, east = np.gradient(ground)
    slope = np.hypot(south, east)
    scale = 3 * np.nanmean(slope) if (slope > 0).any() else 1.0
    facing = (1 + (south + east) / scale / math.sqrt(2)) / np.sqrt(2 + 2 * (slope / scale) ** 2)
    return np.asarray(np.nan_to_num(np.clip(facing, 0, 1), nan=1))


def names(ax: Axes, shapes: Shapes, labels: Sequence[str]) -> None:
    """Write a label in the roomiest spot of each shape, unless there are too many to read."""
    if len(labels) > _MOST_LABELS:
        return
    for shape, label in zip(shapes, labels, strict=True):
        if not shape.is_empty:
            x, y = shapely.maximum_inscribed_circle(shape, math.sqrt(shape.area) / 30).coords[0]
            ax.text(
                x,
                y,
                label,
                size=7 if len(labels) <= 15 else 5,
                color=style.INK,
                ha="center",
                va="center",
                path_effects=[withStroke(linewidth=2, foreground="white")],
                zorder=10,
            )


def key(ax: Axes, title: str, handles: Sequence[Any], columns: int) -> None:
    """Put a title above a map and its legend below."""
    ax.set_title(title, loc="left", size=9.5, weight="bold", color=style.INK)
    ax.legend(
        handles=handles,
        loc="upper left",
        bbox_to_anchor=(0, 0),
        ncols=columns,
        fontsize=7,
        labelcolor=style.INK,
        frameon=False,
    )
