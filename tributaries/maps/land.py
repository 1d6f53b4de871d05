"""The output of `stpm tally`."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from gis.grid import Window
from gis.land.picture import Panel, Picture
from gis.wording import acres_text
from stpm.support.provenance import Provenance
from stpm.support.tables import key_of
from tributaries.maps import drawing
from tributaries.output.formats import significant
from tributaries.plots import style
from tributaries.report.figures import png
from tributaries.terminal import show_table

_COLORS = (style.SAND, style.SKY, style.ORANGE, style.BLUE, "#b497c9", "#8c6239", style.GREEN)
_CUSTOMARY = Path(__file__).with_name("colors.csv")
_UNKNOWN = "#e0127a"
_MOST_ROWS, _MOST_COLUMNS = 60, 8


def check_map(picture: Picture, provenance: Provenance) -> bytes:
    """Return a PNG with a map of each column that a layer fills, two to a row."""
    rows = math.ceil(len(picture.panels) / 2)

    def draw(ax: Axes) -> None:
        cells = ax.figure.add_gridspec(rows, 2)
        ax.set_subplotspec(cells[0])
        for at, (column, panel) in enumerate(picture.panels.items()):
            _panel(ax.figure.add_subplot(cells[at]) if at else ax, column, panel, picture)
        drawing.names(ax, picture.watersheds, [style.plain(name, 30) for name in picture.names])

    height_in = rows * (1.4 + 5.5 * drawing.proportion(picture.watersheds, picture.grid.crs))
    return png(draw, mark=provenance.mark, width_in=11, height_in=height_in)


def show_land(table: pd.DataFrame) -> None:
    """Print each tributary's acres by each column of names, with totals."""
    for column in table.columns.drop(["tributary", "acres"]):
        acres = table.pivot_table("acres", "tributary", column, "sum", fill_value=0, sort=False)
        totals = acres.sum(axis=1).to_numpy()
        headers = [str(name) for name in acres.columns[:_MOST_COLUMNS]]
        values = acres.to_numpy()[:, :_MOST_COLUMNS]
        if len(acres.columns) > _MOST_COLUMNS:
            headers.append("Others")
            values = np.column_stack([values, acres.to_numpy()[:, _MOST_COLUMNS:].sum(axis=1)])
        values = np.column_stack([values, totals])
        rows = [
            [str(name), *map(significant, row)]
            for name, row in zip(acres.index[:_MOST_ROWS], values, strict=False)
        ]
        if len(acres) > 1:
            rows.append([f"All {len(acres):,}", *map(significant, values.sum(axis=0))])
        show_table(f"Acres by {column}", ["Tributary", *headers, "Total"], rows)


def _panel(ax: Axes, column: str, panel: Panel, picture: Picture) -> None:
    acres, pixels = pd.Series(panel.acres).sort_values(ascending=False), panel.pixels
    known = [name for name in acres.index if name not in panel.unknown]
    customary, spare = pd.read_csv(_CUSTOMARY, index_col="name")["color"], iter(_COLORS)
    groups = [
        (name, [name], customary.get(key_of(name)) or next(spare)) for name in known[: len(_COLORS)]
    ]
    groups.append(("Others", known[len(_COLORS) :], style.PALE))
    groups.append(("Unknown", [name for name in acres.index if name not in known], _UNKNOWN))

    window = Window(0, 0, *picture.shape)
    image = np.zeros((window.height, window.width, 4), np.float32)
    handles = []
    for label, members, color in groups:
        for name in members:
            if name in pixels:
                image[pixels[name]] = to_rgba(color)
        if members:
            text = f"{style.plain(label, 30)}: {acres_text(acres[members].sum())}"
            handles.append(Patch(facecolor=color, label=text))
    west, south, east, north = picture.grid.bounds(window)
    ax.imshow(image, extent=(west, east, south, north), interpolation="nearest")
    drawing.polygons(
        ax, picture.watersheds, facecolors="none", edgecolors=style.INK, linewidths=0.6
    )
    drawing.frame(ax, picture.watersheds, picture.grid.crs)
    title = "Main cover" if column == "cover" else column[0].upper() + column[1:].replace("_", " ")
    drawing.key(ax, style.plain(title, 40), handles, columns=2)
