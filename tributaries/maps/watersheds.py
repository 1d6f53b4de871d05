"""The output of `stpm delineate`."""

import io

import numpy as np
import pyogrio
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from gis.ground import Shapes
from gis.overlay import acres_text
from gis.watersheds.delineation import Delineation
from stpm.support.provenance import SYNTHETIC_NOTE, Provenance
from tributaries.maps import drawing
from tributaries.output.formats import significant
from tributaries.plots import style
from tributaries.report.figures import png
from tributaries.terminal import show_table

_FILLS = ("#d5e7f5", "#f5ecc6", "#d3ebe3", "#e6dcee", "#f3dcd5", "#e3e7eb")
_MOST_ROWS = 60


def geopackage(delineation: Delineation, provenance: Provenance) -> bytes:
    stream = io.BytesIO()
    pyogrio.write_dataframe(
        delineation.watersheds,
        stream,
        layer="watersheds",
        driver="GPKG",
        geometry_type="MultiPolygon",
        promote_to_multi=True,
        dataset_options={"VERSION": "1.2"},  # later versions draw a warning from older programs
        layer_options={"DESCRIPTION": SYNTHETIC_NOTE if provenance.synthetic else ""},
    )
    return stream.getvalue()


def check_map(delineation: Delineation, provenance: Provenance) -> bytes:
    shown = np.concatenate([delineation.watersheds.geometry.to_numpy(), delineation.given])
    height_in = 1 + 8 * drawing.proportion(shown, delineation.watersheds.crs)
    return png(
        lambda ax: _draw(ax, delineation, shown),
        synthetic=bool(provenance.synthetic),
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


def _draw(ax: Axes, delineation: Delineation, shown: Shapes) -> None:
    table = delineation.watersheds
    shapes = table.geometry.to_numpy()
    drawing.polygons(ax, shapes, facecolors=_fills(shapes), edgecolors="none")
    handles: list[Artist] = []
    for label, parts, colour, hatch in (
        ("Piped in", delineation.piped_in, style.GREEN, "/////"),
        ("Piped away, left out", delineation.left_out, style.RED, "xxxxx"),
    ):
        if shapely.area(parts).any():
            drawing.polygons(
                ax, parts, facecolors="none", edgecolors=colour, hatch=hatch, linewidths=0.3
            )
            handles.append(Patch(facecolor="none", edgecolor=colour, hatch=hatch, label=label))
    drawing.polygons(ax, shapes, facecolors="none", edgecolors=style.INK, linewidths=0.7)
    points, line = shapely.get_coordinates(
        shapely.get_parts(delineation.streams), return_index=True
    )
    lines = np.split(points, np.flatnonzero(np.diff(line)) + 1)
    ax.add_collection(LineCollection(lines, colors=style.BLUE, linewidths=0.5), autolim=False)
    handles.append(Line2D([], [], color=style.BLUE, linewidth=0.6, label="Stream or pipe"))

    doubted = (table["warning"] != "").to_numpy()
    for label, marks, marker, colour, size in (
        ("Outlet as given", delineation.given, "+", style.INK, 8),
        ("Outlet used", delineation.snapped[~doubted], "o", style.BLUE, 4),
        ("Outlet with a warning", delineation.snapped[doubted], "^", style.RED, 4),
    ):
        if len(marks):
            x, y = shapely.get_coordinates(marks).T
            handles += ax.plot(x, y, marker, color=colour, markersize=size, label=label)
    labels = [
        f"{style.plain(name, 30)}\n{acres_text(acres)}"
        for name, acres in zip(table["tributary"], table["acres"], strict=True)
    ]
    drawing.names(ax, shapes, labels)
    drawing.frame(ax, shown, table.crs)
    drawing.key(ax, "Watersheds", handles, columns=3)


def _fills(shapes: Shapes) -> list[str]:
    """Colour each shape unlike its neighbours, as far as the colours go."""
    tree, chosen = shapely.STRtree(shapes), list[str]()
    for at, shape in enumerate(shapes):
        used = {chosen[other] for other in tree.query(shape) if other < at}
        chosen.append(next((each for each in _FILLS if each not in used), _FILLS[at % len(_FILLS)]))
    return chosen
