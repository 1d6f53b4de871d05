"""The output of `stpm delineate`."""

from pathlib import Path

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from gis.formats import write_polygons
from gis.ground import Shapes, nominal_meters
from gis.watersheds.backdrop import Backdrop
from gis.watersheds.delineation import Delineation
from gis.wording import acres_text
from stpm.support.errors import counted
from stpm.support.provenance import Provenance
from tributaries.maps import drawing
from tributaries.output.formats import significant
from tributaries.plots import style
from tributaries.report.figures import png
from tributaries.terminal import say, show_table

_FILLS = ("#d5e7f5", "#f5ecc6", "#d3ebe3", "#e6dcee", "#f3dcd5", "#e3e7eb")
_PIPE, _CATCHMENT, _VOID = "#7a3b00", "#f2c9b0", "#e000c0"
_MOST_ROWS = 60
_OUTLET_ROOM_M = 10


def write_geopackage(path: Path, delineation: Delineation, provenance: Provenance) -> None:
    """Write the layer `watersheds`, and `ms4` if there are outfalls."""
    for name, table in (("watersheds", delineation.watersheds), ("ms4", delineation.ms4)):
        if table is not None:
            write_polygons(table, path, name, provenance.mark)


def check_map(delineation: Delineation, provenance: Provenance) -> bytes:
    table = delineation.watersheds
    # Room around each outlet gives the map a size even if no land drains to any.
    around = shapely.buffer(delineation.given, _OUTLET_ROOM_M / nominal_meters(table.crs))
    shown = np.concatenate([table.geometry.to_numpy(), around])
    height_in = 1 + 8 * drawing.proportion(shown, table.crs)
    return png(
        lambda ax: _draw(ax, delineation, shown),
        mark=provenance.mark,
        width_in=8,
        height_in=height_in,
    )


def show_watersheds(delineation: Delineation) -> None:
    table = delineation.watersheds
    rows = [
        [
            row.tributary,
            row.downstream or "-",
            *map(significant, (row.acres, row.total_acres, row.expected_acres)),
            f"{row.moved_m:.0f}",
        ]
        for row in table.head(_MOST_ROWS).itertuples()
    ]
    title = "Watersheds" + (f" (the first {len(rows)})" if len(rows) < len(table) else "")
    headers = ["Tributary", "Drains to", "Acres", "Total\nacres", "Expected\nacres", "Moved\n(m)"]
    show_table(title, headers, rows, text_columns=2)
    if (ms4 := delineation.ms4) is not None:
        outfalls = counted(len(ms4), "outfall")
        say(f"The MS4 area is {acres_text(ms4['acres'].sum())}, to {outfalls}: see the layer ms4.")


def _draw(ax: Axes, delineation: Delineation, shown: Shapes) -> None:
    table, backdrop = delineation.watersheds, delineation.backdrop
    shapes = table.geometry.to_numpy()
    drawing.polygons(
        ax, shapes, facecolors=_fills(shapes), edgecolors=style.INK, linewidths=0.8, zorder=0
    )
    handles = [] if backdrop is None else _terrain(ax, backdrop)
    handles += _sewered_land(ax, delineation)
    for label, lines, color, width in (
        ("Stream", delineation.streams, style.BLUE, 0.5),
        ("Pipe", delineation.pipes, _PIPE, 0.9),
    ):
        if len(lines):
            drawing.lines(ax, lines, color=color, linewidth=width)
            handles.append(Line2D([], [], color=color, linewidth=width, label=label))
    handles += _points(ax, delineation)
    labels = [
        f"{style.plain(name, 30)}\n{acres_text(acres)}"
        for name, acres in zip(table["tributary"], table["acres"], strict=True)
    ]
    drawing.names(ax, shapes, labels)
    drawing.frame(ax, shown, table.crs)
    drawing.key(ax, "Watersheds", handles, columns=4)


def _terrain(ax: Axes, backdrop: Backdrop) -> list[Artist]:
    """Shade the relief, and mark the places where flow did not follow the DEM."""
    image = np.zeros((*backdrop.ground.shape, 4))
    image[..., 3] = 0.5 * (1 - drawing.hillshade(backdrop.ground))
    handles: list[Artist] = []
    for label, marked, color in (
        ("Deep fill", backdrop.deep_fills, style.ORANGE),
        ("Void in the DEM", backdrop.voids, _VOID),
    ):
        if marked.any():
            image[marked] = to_rgba(color, 0.85)
            handles.append(Patch(color=color, label=label))
    west, south, east, north = backdrop.bounds
    pixels = (255 * image).astype(np.uint8)
    ax.imshow(pixels, extent=(west, east, south, north), interpolation="nearest", zorder=0.5)
    return handles


def _sewered_land(ax: Axes, delineation: Delineation) -> list[Artist]:
    handles: list[Artist] = []
    ms4 = delineation.ms4
    if ms4 is not None and not ms4.geometry.equals(delineation.watersheds.geometry):
        shapes = ms4.geometry.to_numpy()
        drawing.polygons(
            ax, shapes, facecolors=_CATCHMENT, edgecolors=_PIPE, linewidths=0.4, zorder=0.2
        )
        outlines = delineation.watersheds.geometry.to_numpy()
        drawing.polygons(ax, outlines, facecolors="none", edgecolors=style.INK, linewidths=0.8)
        handles.append(Patch(facecolor=_CATCHMENT, edgecolor=_PIPE, label="Outfall catchment"))
    for label, parts, color, hatch in (
        ("Piped in", delineation.piped_in, style.GREEN, "/////"),
        ("Piped away, left out", delineation.left_out, style.RED, "xxxxx"),
    ):
        if shapely.area(parts).any():
            drawing.polygons(
                ax, parts, facecolors="none", edgecolors=color, hatch=hatch, linewidths=0.3
            )
            handles.append(Patch(facecolor="none", edgecolor=color, hatch=hatch, label=label))
    return handles


def _points(ax: Axes, delineation: Delineation) -> list[Artist]:
    warned = (delineation.watersheds["warning"] != "").to_numpy()
    handles: list[Artist] = []
    for label, marks, marker, color, size in (
        ("Inlet", delineation.inlets, "s", _PIPE, 2.5),
        ("Road fill across a stream", delineation.road_fills, "x", style.RED, 5),
        ("Road fill, breached", delineation.breaches, "x", style.GREEN, 5),
        ("Outlet as given", delineation.given, "+", style.INK, 8),
        ("Outlet used", delineation.snapped[~warned], "o", style.BLUE, 4),
        ("Outlet with a warning", delineation.snapped[warned], "^", style.RED, 4),
    ):
        if len(marks):
            x, y = shapely.get_coordinates(marks).T
            handles += ax.plot(x, y, marker, color=color, markersize=size, label=label)
    return handles


def _fills(shapes: Shapes) -> list[str]:
    """Color each shape unlike its neighbors, as far as the colors go."""
    tree, chosen = shapely.STRtree(shapes), list[str]()
    for at, shape in enumerate(shapes):
        used = {chosen[other] for other in tree.query(shape) if other < at}
        chosen.append(next((each for each in _FILLS if each not in used), _FILLS[at % len(_FILLS)]))
    return chosen
