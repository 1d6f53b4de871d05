"""The exact share of each raster cell that a polygon covers.

By Green's theorem, the area of a polygon within a row of cells is the sum, over its edges, of the
signed area between the edge and the row's right-hand end. An edge that crosses one cell, falling
by dy at a mean offset x from the cell's left side, adds dy (1 - x) to that cell and dy to every
cell beyond it. So coverage changes only where an edge passes, and a running sum fills in the rest.
The work is done for many polygons at once, in NumPy, which leaves other threads free to run.
"""

from typing import NamedTuple

import numpy as np
import shapely

from gis.grid import Edges, Grid, Window
from gis.ground import Shapes
from stpm.support.arrays import Array, Indices, joined_ranges

_ROUNDING = 1e-10  # of a cell: what the running sum leaves behind outside a polygon


class _Edges(NamedTuple):
    """Edges from (x0, y0) to (x1, y1), in cells across and down, with the inside on their left."""

    polygon: Indices
    x0: Array
    y0: Array
    x1: Array
    y1: Array

    def transposed(self) -> "_Edges":
        return _Edges(self.polygon, self.y0, self.x0, self.y1, self.x1)


def covered_cells(
    polygons: Shapes, grid: Grid, window: Window, mesh: Edges | None = None
) -> tuple[Indices, Indices, Array]:
    """Return (polygon, cell, share) for each cell that each polygon covers.

    Cells are counted along the rows of `window`, which must hold the polygons. With `mesh`, they
    are the cells between its edges, which need not be evenly spaced.
    """
    across, down = mesh or Edges.of(window)
    in_rows = _cut_at_columns(_edges(polygons, grid, window).transposed(), down).transposed()
    edges = _cut_at_columns(in_rows, across)
    height, width = len(down) - 1, len(across) - 1
    x, fall = (edges.x0 + edges.x1) / 2, edges.y1 - edges.y0
    column = np.minimum(x.astype(np.intp), width - 1)
    row = np.minimum(((edges.y0 + edges.y1) / 2).astype(np.intp), height - 1)
    beyond = fall * (x - column)

    size = height * width
    place = edges.polygon * size + row * width + column
    places = np.concatenate([place, place + 1])
    order = np.argsort(places, kind="stable")
    places, share = places[order], np.cumsum(np.concatenate([fall - beyond, beyond])[order])[:-1]

    length = np.diff(places)
    runs = np.flatnonzero((length > 0) & (np.abs(share) > _ROUNDING))
    (polygon, first), length = np.divmod(places[runs], size), length[runs]
    return np.repeat(polygon, length), joined_ranges(first, length), np.repeat(share[runs], length)


def _edges(polygons: Shapes, grid: Grid, window: Window) -> _Edges:
    """Return the edges that are not level: those add no area."""
    parts, polygon_of = shapely.get_parts(shapely.orient_polygons(polygons), return_index=True)
    rings, part_of = shapely.get_rings(parts, return_index=True)
    points, ring_of = shapely.get_coordinates(rings, return_index=True)
    west, _, _, north = grid.bounds(window)
    # Rounding can leave a point a hair outside the window.
    x = np.clip((points[:, 0] - west) / grid.transform.a, 0, np.nextafter(window.width, 0))
    y = np.clip((points[:, 1] - north) / grid.transform.e, 0, np.nextafter(window.height, 0))
    at = np.flatnonzero((ring_of[1:] == ring_of[:-1]) & (y[1:] != y[:-1]))
    return _Edges(polygon_of[part_of[ring_of[at]]], x[at], y[at], x[at + 1], y[at + 1])


def _cut_at_columns(edges: _Edges, lines: Array) -> _Edges:
    """Cut edges wherever x passes one of the lines, and count x in the columns between them."""
    least, most = np.minimum(edges.x0, edges.x1), np.maximum(edges.x0, edges.x1)
    even = len(lines) == lines[-1] + 1  # the usual case, in which x already counts columns
    low = least.astype(np.intp) if even else np.searchsorted(lines, least, side="right") - 1
    high = np.ceil(most).astype(np.intp) if even else np.searchsorted(lines, most)
    count = np.maximum(high - low, 1)
    slope = np.divide(
        edges.y1 - edges.y0, edges.x1 - edges.x0, out=np.zeros(len(low)), where=count > 1
    )
    column = joined_ranges(low, count)
    left, right = (column, column + 1) if even else (lines[column], lines[column + 1])
    x0, y0, x1, y1, slope = (np.repeat(each, count) for each in (*edges[1:], slope))
    start, end = np.clip(x0, left, right), np.clip(x1, left, right)
    y0, y1 = y0 + slope * (start - x0), y1 + slope * (end - x1)
    if not even:
        start, end = (column + (x - left) / (right - left) for x in (start, end))
    return _Edges(np.repeat(edges.polygon, count), start, y0, end, y1)
