"""Maps of a study's watershed layer."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol, Self

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.path import Path

from stpm.model import ModelResults
from stpm.support.arrays import Array
from stpm.support.errors import InputError
from stpm.support.provenance import recording
from stpm.support.units import M_PER_FOOT
from tributaries.output.formats import significant
from tributaries.plots import style
from tributaries.plots.mapping import outline, scale_bar
from tributaries.plots.selection import total_acres, tributary_of

MAP_HEIGHT_IN = 4.6
_MOST_NUMBERED = 24
_SCHEMATIC = "Schematic outlines,\nnot the real watersheds"
_BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 2}


class Mapped(Protocol):
    def outlines(self) -> tuple[Any, dict[str, Any]]:
        """Return a CRS, and a shape for each tributary."""


def plot_load_map(
    results: ModelResults, *, pollutant: str | None = None, ax: Axes | None = None
) -> Axes:
    """Map the study's `watersheds` layer, shaded by annual local baseline load per acre.

    Parameters
    ----------
    results
        The results of a study whose file names a `watersheds` layer.
    pollutant
        The pollutant's name, which can be left out if there is only one.
    ax
        The axes to draw on. By default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the plot with `ax.figure.savefig(...)`.
    """
    ax = ax or style.new_axes(MAP_HEIGHT_IN)
    return Watersheds.of(_study_of(results)).draw_loads(results, pollutant, ax)


def plot_watershed_map(results: ModelResults, tributary: str, *, ax: Axes | None = None) -> Axes:
    """Map one tributary's watershed among its neighbors.

    Parameters
    ----------
    results
        The results of a study whose file names a `watersheds` layer.
    tributary
        The tributary's name.
    ax
        The axes to draw on. By default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the plot with `ax.figure.savefig(...)`.
    """
    name = tributary_of(results.model, tributary)
    return Watersheds.of(_study_of(results)).draw_one(name, ax or style.new_axes(3.4))


def draw_sites(points: Mapping[str, Array], study: Mapped | None, title: str, ax: Axes) -> Axes:
    """Map up to four groups of longitudes and latitudes, over any watersheds."""
    from pyproj import CRS

    from gis.ground import transformer

    crs = degrees = CRS(4326)
    if study is not None:
        watersheds = Watersheds.of(study)
        watersheds._fill(ax, {}, around=list(watersheds.outlines))
        crs = watersheds.crs
    else:
        every = np.concatenate(list(points.values()))
        _to_scale(ax, crs, every.min(axis=0) - 1e-3, every.max(axis=0) + 1e-3, margin=0.08)
    size = 22 if sum(map(len, points.values())) < 200 else 6
    looks = zip("oXs^", (style.BLUE, style.RED, style.GREEN, style.ORANGE), strict=True)
    for (label, located), (marker, color) in zip(points.items(), looks, strict=False):
        if len(located):
            x, y = transformer(degrees, crs).transform(*located.T)
            ax.scatter(x, y, size, color, marker=marker, linewidths=0, label=label, zorder=3)
    return _framed(style.finish(ax, title=title, grid=None))


def _to_scale(ax: Axes, crs: Any, low: Array, high: Array, margin: float) -> None:
    """Show the box from `low` to `high`, true to scale and with a scale bar."""
    from gis.ground import meters_per_unit

    across_m, up_m = meters_per_unit(crs, *(low + high) / 2)
    spare = margin * (high - low)
    ax.update_datalim([low - spare, high + spare])
    ax.set_aspect(up_m / across_m, adjustable="datalim")
    ax.autoscale_view()
    scale_bar(ax, max((high - low) * [across_m, up_m]) / M_PER_FOOT, across_m / M_PER_FOOT)


def _label_point(shape: Any) -> Any:
    return shape.centroid if shape.contains(shape.centroid) else shape.representative_point()


def _study_of(results: ModelResults) -> Mapped:
    study: Mapped | None = getattr(results, "study", None)
    if study is None:
        fix = "Run a study file that names a `watersheds` layer."
        raise InputError("results", "a model alone has no map.", fix)
    return study


@dataclass(frozen=True)
class Watersheds:
    """A layer that has been read, so that many maps can be drawn from it."""

    crs: Any
    outlines: dict[str, Path]
    """By tributary, the largest first so that one inside another is drawn over it."""
    centers: dict[str, tuple[float, float]]
    is_schematic: bool
    """Whether the layer's description labels it so. Every map of it then says so."""

    @classmethod
    def of(cls, study: Mapped) -> Self:
        from gis.layers import schematic_layers

        with recording() as read:
            crs, shapes = study.outlines()
        is_schematic = bool(schematic_layers(read))
        ordered = sorted(shapes, key=lambda name: -shapes[name].area)
        centers = {name: _label_point(shapes[name]).coords[0][:2] for name in ordered}
        return cls(crs, {name: outline(shapes[name]) for name in ordered}, centers, is_schematic)

    @property
    def caveat(self) -> str:
        """A sentence to end a map's caption with, or nothing."""
        return " The outlines are schematic." * self.is_schematic

    def draw_loads(self, results: ModelResults, pollutant: str | None, ax: Axes) -> Axes:
        carried = results.model.pollutant(pollutant)
        rows = results.summary[results.summary["pollutant"] == carried.name]
        loads = pd.Series(rows["baseline"].to_numpy(), rows["tributary"].astype(str))
        acres = total_acres(results.model)
        per_acre = (loads / acres.where(acres > 0)).reindex(list(self.outlines)).dropna()
        least, most = (per_acre.min(), per_acre.max()) if per_acre.any() else (0, 1)
        scale = LogNorm(least, most) if most > 30 * least > 0 else Normalize(0, most)
        shades = ScalarMappable(scale, colormaps[style.SHADES])
        colors = shades.to_rgba(per_acre.to_numpy())
        fills = dict(zip(per_acre.index, colors, strict=True))
        self._fill(ax, fills, around=list(fills) or list(self.outlines))

        bar = ax.figure.colorbar(shades, ax=ax, location="bottom", shrink=0.7, aspect=35, pad=0.03)
        bar.set_label(style.plain(f"Baseline load ({carried.load_unit}/acre/yr)"), size=8.5)
        bar.ax.tick_params(labelsize=style.FONT_PT - 0.5)
        (style.log_axis if isinstance(scale, LogNorm) else style.number_axis)(bar.ax, "x")
        if len(per_acre) <= _MOST_NUMBERED:
            self._number(ax, per_acre.sort_values(ascending=False))
        local = "local " * results.model.drainage.is_network
        style.finish(ax, title=f"Baseline {local}{carried.name} load per acre", grid=None)
        return _framed(ax)

    def draw_one(self, tributary: str, ax: Axes) -> Axes:
        if tributary not in self.outlines:
            raise InputError("watersheds", f"no polygon is named '{tributary}'.", "Add one.")
        self._fill(ax, {tributary: style.SKY}, around=[tributary], margin=0.25)
        return _framed(style.finish(ax, title=f"{tributary}: watershed", grid=None))

    def _fill(
        self, ax: Axes, fills: dict[str, Any], around: list[str], margin: float = 0.08
    ) -> None:
        """Draw every watershed, gray unless it has a fill, true to scale around those named."""
        corners = np.concatenate([self.outlines[name].vertices for name in around])
        names = sorted(self.outlines, key=lambda name: name in fills)
        shapes = PathCollection(
            [self.outlines[name] for name in names],
            facecolors=[fills.get(name, "#eceff2") for name in names],
            edgecolors=[style.INK if name in fills else "#aab2bb" for name in names],
            linewidths=0.6 if len(fills) <= 200 else 0.1,
        )
        ax.add_collection(shapes, autolim=False)
        if self.is_schematic:
            ax.text(
                0.98,
                0.02,
                _SCHEMATIC,
                transform=ax.transAxes,
                ha="right",
                va="bottom",
                size=7.5,
                c=style.RED,
                bbox=_BACKING,
            )
        _to_scale(ax, self.crs, corners.min(axis=0), corners.max(axis=0), margin)

    def _number(self, ax: Axes, values: "pd.Series[float]") -> None:
        """Number the watersheds and list them at the side, where long names cannot collide."""
        disc = {"boxstyle": "circle,pad=0.18", "facecolor": "white", "linewidth": 0.4}
        for number, (name, value) in enumerate(values.items(), 1):
            x, y = self.centers[str(name)]
            ax.text(x, y, str(number), ha="center", va="center", size=7, bbox=disc)
            for text, right_pt, align in [
                (str(number), 18, "right"),
                (style.plain(str(name), 26), 23, "left"),
                (significant(value), 180, "right"),
            ]:
                place = {"xycoords": "axes fraction", "textcoords": "offset points", "ha": align}
                ax.annotate(text, (1, 1), (right_pt, 2 - 10 * number), size=7.5, **place)  # type: ignore[arg-type]


def _framed(ax: Axes) -> Axes:
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set(visible=True, color=style.GRAY, linewidth=0.6)
    ax.annotate(
        "N",
        (0.96, 0.97),
        (0, -24),
        xycoords="axes fraction",
        textcoords="offset points",
        ha="center",
        size=8,
        arrowprops={"arrowstyle": "-|>", "color": style.INK, "linewidth": 0.8},
    )
    return ax
