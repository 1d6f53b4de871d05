"""The work on one square of the map. Squares are independent, so they can run anywhere."""

import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import shapely
from rasterio.features import rasterize

from gis.ground import Shapes, ground_acres
from gis.land.coverage import covered_cells
from gis.land.covers import Cells, Cover, CoverRaster, Gap, PercentRaster, share_out
from gis.overlay import Zones, clip, overlaps, split, union
from gis.rasters import Grid, Window
from stpm.support.arrays import Array, Indices

_BATCH_CELLS = 250_000  # small enough that a batch's arrays stay in the processor's cache
# rasterize swaps Python's warning filters, and two threads doing so can leave all warnings off.
_RASTERIZING = threading.Lock()


@dataclass(frozen=True)
class Layers:
    """What land is cut by, each list in order of priority, all in the CRS of `grid`."""

    grid: Grid
    classes: Sequence[Zones]
    segments: Sequence[Zones]
    covers: Sequence[Zones | CoverRaster]
    default_cover: str | None

    def near(self, box: shapely.Polygon) -> "Layers":
        return Layers(
            self.grid,
            [zones.near(box) for zones in self.classes],
            [zones.near(box) for zones in self.segments],
            [each.near(box) if isinstance(each, Zones) else each for each in self.covers],
            self.default_cover,
        )


@dataclass(frozen=True)
class Tile:
    window: Window
    areas: Indices
    """Which of the areas being measured reach this tile."""
    shapes: Shapes
    layers: Layers
    picture: Grid | None
    """The pixels of a check map, if one is wanted."""


class Land(NamedTuple):
    """One kind of land in one area. None is a class or segment that no layer gave."""

    area: int
    land_class: str | None
    segment: str | None
    cover: Cover


class Pixels(NamedTuple):
    """Pixels of a check map that show the same thing."""

    land_class: str | None
    cover: Cover
    rows: Indices
    columns: Indices


@dataclass
class Measured:
    acres: dict[Land, float] = field(default_factory=lambda: defaultdict(float))
    contested: dict[tuple[str, str, str], float] = field(default_factory=lambda: defaultdict(float))
    """Acres by layer, the name that won them, and the name that also claimed them."""
    percentages: dict[str, set[int]] = field(default_factory=lambda: defaultdict(set))
    """The values, rounded up, that were read from each raster of percentages."""
    pixels: list[Pixels] = field(default_factory=list)

    def add(self, other: "Measured") -> None:
        for land, acres in other.acres.items():
            self.acres[land] += acres
        for claim, acres in other.contested.items():
            self.contested[claim] += acres
        for where, seen in other.percentages.items():
            self.percentages[where] |= seen
        self.pixels += other.pixels


class _Piece(NamedTuple):
    area: int
    land_class: str | None = None
    segment: str | None = None
    cover: str | None = None
    rasters: int = 0
    """How many rasters come before the layer that gave `cover`."""

    def land(self, cover: Cover) -> Land:
        return Land(self.area, self.land_class, self.segment, cover)


def measure_tile(tile: Tile) -> Measured:
    """Cut the areas by class, segment and cover polygons, then read the rasters under each cut."""
    grid, measured = tile.layers.grid, Measured()
    pieces, shapes = _cut(tile, measured)
    if not pieces:
        return measured
    window = grid.window(tuple(shapely.total_bounds(shapes)))
    covers = tile.layers.covers
    rasters = [(each, each.read(window)) for each in covers if not isinstance(each, Zones)]
    for each, cells in rasters:
        if isinstance(each, PercentRaster):
            measured.percentages[each.raster.where] = each.whole_percentages(*cells)
    rest: list[Cover] = [
        piece.cover or tile.layers.default_cover or Gap("no layer") for piece in pieces
    ]
    depth = np.array([piece.rasters for piece in pieces])

    left = np.zeros(len(pieces))
    left[depth == 0] = ground_acres(shapes[depth == 0], grid.crs)
    cell_acres = grid.cell_acres(window) if rasters else np.empty(0)
    for count, batch in _batches(depth, shapely.area(shapes) / abs(grid.transform.determinant)):
        owner, cell, share = covered_cells(shapes[batch], grid, window)
        share *= cell_acres.take(cell)
        found, left[batch] = share_out(rasters[:count], owner, cell, share, len(batch))
        for cover, acres in found.items():
            for at in np.flatnonzero(acres):
                measured.acres[pieces[batch[at]].land(cover)] += float(acres[at])
    for at in np.flatnonzero(left):
        measured.acres[pieces[at].land(rest[at])] += float(left[at])

    if tile.picture is not None:
        measured.pixels += _sample(tile.picture, grid, window, pieces, shapes, rest, rasters)
    return measured


def _cut(tile: Tile, measured: Measured) -> tuple[list[_Piece], Shapes]:
    layers = tile.layers
    box = shapely.box(*layers.grid.bounds(tile.window))
    shapes = clip(tile.shapes, box)
    solid = shapely.area(shapes) > 0
    pieces, shapes = [_Piece(area) for area in tile.areas[solid].tolist()], shapes[solid]
    steps = [
        *(("land_class", zones) for zones in layers.classes),
        *(("segment", zones) for zones in layers.segments),
        *(("cover", each) for each in layers.covers),
    ]
    for label, layer in steps:
        unnamed = np.array([getattr(piece, label) is None for piece in pieces], dtype=bool)
        if not isinstance(layer, Zones):
            pieces = [p._replace(rasters=p.rasters + 1) if p.cover is None else p for p in pieces]
        elif unnamed.any() and len(layer.shapes):
            cutters = layer.clipped(box).dissolved()
            for first, second, shared in zip(*overlaps(cutters), strict=True):
                inside = shapely.intersection(shared, union(shapes[unnamed]))
                claim = (layer.where, layer.names[first], layer.names[second])
                measured.contested[claim] += float(ground_acres([inside], layers.grid.crs)[0])
            parent, taker, parts = split(shapes[unnamed], cutters)
            cut = [
                pieces[at] if code < 0 else pieces[at]._replace(**{label: layer.names[code]})
                for at, code in zip(np.flatnonzero(unnamed)[parent], taker, strict=True)
            ]
            pieces = [pieces[at] for at in np.flatnonzero(~unnamed)] + cut
            shapes = np.concatenate([shapes[~unnamed], parts])
    return pieces, shapes


def _batches(depth: Indices, cells: Array) -> Iterator[tuple[int, Indices]]:
    """Yield pieces that lie under the same number of rasters, a bounded area at a time."""
    for count in np.unique(depth[depth > 0]).tolist():
        members = np.flatnonzero(depth == count)
        number = np.cumsum(cells[members] + 100) // _BATCH_CELLS
        for batch in np.split(members, np.flatnonzero(np.diff(number)) + 1):
            yield count, batch


def _sample(
    picture: Grid,
    grid: Grid,
    window: Window,
    pieces: Sequence[_Piece],
    shapes: Shapes,
    rest: Sequence[Cover],
    rasters: Sequence[tuple[CoverRaster, Cells]],
) -> Iterator[Pixels]:
    """Yield the class and the main cover at each pixel's centre, as the tally itself sees them."""
    view = picture.window(grid.bounds(window))
    transform = picture.corner(view)
    numbered = zip(shapes, range(len(shapes)), strict=True)
    with _RASTERIZING:
        shown = rasterize(
            numbered, (view.height, view.width), fill=-1, transform=transform, dtype="int32"
        )
    row, column = np.nonzero(shown >= 0)
    across, down = ~grid.transform @ (transform @ (column + 0.5, row + 0.5))
    place = np.floor([down - window.row, across - window.column]).astype(np.intp)
    cell = np.ravel_multi_index(tuple(place), (window.height, window.width), mode="clip")
    kinds: dict[tuple[str | None, Cover, int], int] = {}
    kind_of = [
        kinds.setdefault((piece.land_class, cover, piece.rasters), len(kinds))
        for piece, cover in zip(pieces, rest, strict=True)
    ]
    kind = np.array(kind_of)[shown[row, column]]
    for (land_class, cover, count), code in kinds.items():
        chosen = np.flatnonzero(kind == code)
        size = len(chosen)
        found, left = share_out(rasters[:count], np.arange(size), cell[chosen], np.ones(size), size)
        found[cover] = found.get(cover, 0.0) + left
        main = np.argmax(list(found.values()), axis=0)
        for at, name in enumerate(found):
            these = chosen[main == at]
            yield Pixels(land_class, name, row[these] + view.row, column[these] + view.column)
