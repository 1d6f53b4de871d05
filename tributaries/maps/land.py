"""The output of `stpm tally`."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from gis.land.tallying import Picture
from gis.overlay import acres_text
from gis.rasters import Window
from stpm.support.arrays import Indices
from stpm.support.provenance import Provenance
from stpm.support.tables import key_of
from tributaries.maps import drawing
from tributaries.output.formats import significant
from tributaries.plots import style
from tributaries.report.figures import png
from tributaries.terminal import show_table

_COLOURS = (style.SAND, style.SKY, style.ORANGE, style.BLUE, "#b497c9", "#8c6239", style.GREEN)
_CUSTOMARY = Path(__file__).with_name("colours.csv")
_UNKNOWN = "#e0127a"
_MOST_ROWS, _MOST_COLUMNS = 60, 8


def check_map(table: pd.DataFrame, picture: Picture, provenance: Provenance) -> bytes:
    def draw(ax: Axes) -> None:
        cells = ax.figure.add_gridspec(1, 2)
        ax.set_subplotspec(cells[0])
        _panel(ax, "Class", table, picture, picture.classes)
        _panel(ax.figure.add_subplot(cells[1]), "Cover", table, picture, picture.covers)
        drawing.names(ax, picture.watersheds, [style.plain(name, 30) for name in picture.names])

    height_in = 1.4 + 5.5 * drawing.proportion(picture.watersheds, picture.grid.crs)
    return png(draw, synthetic=bool(provenance.synthetic), width_in=11, height_in=height_in)


def show_land(table: pd.DataFrame) -> None:
    """Print each tributary's acres by class and by cover, with totals."""
    for column in ("class", "cover"):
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


def _panel(
    ax: Axes,
    title: str,
    table: pd.DataFrame,
    picture: Picture,
    pixels: Mapping[str, tuple[Indices, Indices]],
) -> None:
    acres = table.groupby(title.lower())["acres"].sum().sort_values(ascending=False)
    known = [name for name in acres.index if name not in picture.unknown]
    customary, spare = pd.read_csv(_CUSTOMARY, index_col="name")["colour"], iter(_COLOURS)
    groups = [
        (name, [name], customary.get(key_of(name)) or next(spare))
        for name in known[: len(_COLOURS)]
    ]
    groups.append(("Others", known[len(_COLOURS) :], style.PALE))
    groups.append(("Unknown", [name for name in acres.index if name not in known], _UNKNOWN))

    window = Window(0, 0, *picture.shape)
    image = np.zeros((window.height, window.width, 4), np.float32)
    handles = []
    for label, members, colour in groups:
        for name in members:
            if name in pixels:
                image[pixels[name]] = to_rgba(colour)
        if members:
            text = f"{style.plain(label, 30)}: {acres_text(acres[members].sum())}"
            handles.append(Patch(facecolor=colour, label=text))
    west, south, east, north = picture.grid.bounds(window)
    ax.imshow(image, extent=(west, east, south, north), interpolation="nearest")
    drawing.polygons(
        ax, picture.watersheds, facecolors="none", edgecolors=style.INK, linewidths=0.6
    )
    drawing.frame(ax, picture.watersheds, picture.grid.crs)
    drawing.key(ax, "Main cover" if title == "Cover" else title, handles, columns=2)
