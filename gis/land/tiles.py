"""The work on one square of the map. Squares are independent, so they can run anywhere."""

import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from rasterio.features import rasterize

from gis.grid import Grid, Window
from gis.ground import Shapes, ground_acres
from gis.land.coverage import covered_cells
from gis.land.covers import Cover, CoverRaster, Gap, PercentRaster, share_out
from gis.land.mesh import CellValues, Lattice, Mesh
from gis.land.splits import RasterNames, Split
from gis.overlay import Zones, clip, groups, overlaps, split, union
from stpm.support.arrays import Array, Indices

_BATCH_CELLS = 250_000  # small enough that a batch's arrays stay in the processor's cache
# rasterize swaps Python's warning filters, and two threads doing so can leave all warnings off.
_RASTERIZING = threading.Lock()


Names = tuple[str | None, ...]
"""One for each split of the land. None is a name that no layer gave."""


@dataclass(frozen=True)
class Layers:
    """What land is cut by, all in the CRS of `grid`. Covers are in order of priority."""

    lattice: Lattice
    splits: Sequence[Split]
    covers: Sequence[Zones | CoverRaster]
    default_cover: str | None

    @property
    def grid(self) -> Grid:
        return self.lattice.grid

    def near(self, box: shapely.Polygon) -> "Layers":
        return Layers(
            self.lattice,
            [each.near(box) for each in self.splits],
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
    """One kind of land in one area."""

    area: int
    names: Names
    cover: Cover


class Pixels(NamedTuple):
    """Pixels of a check map that show the same thing."""

    names: Names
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
    """Land that the polygon layers do not cut any further. Its cover comes after its splits."""

    area: int
    names: Names
    rasters: tuple[int, ...]
    """For each name, how many rasters come before the polygon layer that gave it."""

    def named(self, at: int, name: str | None, rasters: int) -> "_Piece":
        names, counts = list(self.names), list(self.rasters)
        names[at], counts[at] = name, rasters
        return _Piece(self.area, tuple(names), tuple(counts))

    def under(self, raster_names: Sequence[Sequence[str]]) -> "_Piece":
        """Return the part of the piece where each split's rasters give these names."""
        names = [
            next(filter(None, each[:count]), name)
            for each, count, name in zip(raster_names, self.rasters, self.names, strict=False)
        ]
        return self._replace(names=(*names, self.names[-1]))


@dataclass(frozen=True)
class _Cells:
    """The rasters of a tile, read on one mesh."""

    mesh: Mesh
    covers: Sequence[tuple[CoverRaster, CellValues]]
    names: RasterNames | None
    default_cover: str | None

    def divide(
        self, pieces: Sequence[_Piece], owner: Indices, cell: Indices
    ) -> tuple[Sequence[_Piece], Indices]:
        """Divide pieces by the names in their cells. Return the parts, and each cell's part."""
        if self.names is None:
            return pieces, owner
        by_code, count = self.names.names, len(self.names.names)
        part, pairs = pd.factorize(owner * count + self.names.codes.take(cell))
        return [pieces[each // count].under(by_code[each % count]) for each in pairs], part

    def rest(self, piece: _Piece) -> Cover:
        """Return the cover of what the cover rasters leave of a piece."""
        return piece.names[-1] or self.default_cover or Gap("no layer")


def measure_tile(tile: Tile) -> Measured:
    """Cut the areas by the polygon layers, then read the rasters under each cut."""
    layers, measured = tile.layers, Measured()
    pieces, shapes = _cut(tile, measured)
    if not pieces:
        return measured
    grid = layers.grid
    mesh = layers.lattice.mesh(grid.window(tuple(shapely.total_bounds(shapes))))
    covers = [(each, each.read(mesh)) for each in layers.covers if not isinstance(each, Zones)]
    cells = _Cells(mesh, covers, RasterNames.read(layers.splits, mesh), layers.default_cover)
    for each, values in covers:
        if isinstance(each, PercentRaster):
            measured.percentages[each.raster.where] = each.whole_percentages(*values)

    def add(piece: _Piece, cover: Cover, acres: float) -> None:
        measured.acres[Land(piece.area, piece.names[:-1], cover)] += float(acres)

    on_rasters = np.array([any(piece.rasters) for piece in pieces])
    whole = np.flatnonzero(~on_rasters)
    for at, acres in zip(whole.tolist(), ground_acres(shapes[whole], grid.crs), strict=True):
        add(pieces[at], cells.rest(pieces[at]), acres)
    cell_acres = mesh.cell_acres() if on_rasters.any() else np.empty(0)
    depth = np.where(on_rasters, [piece.rasters[-1] for piece in pieces], -1)
    size = shapely.area(shapes) / abs(grid.transform.determinant) * layers.lattice.density**2
    for count, batch in _batches(depth, size):
        owner, cell, share = covered_cells(shapes[batch], grid, mesh.window, mesh.edges)
        share *= cell_acres.take(cell)
        parts, owner = cells.divide([pieces[at] for at in batch], owner, cell)
        found, left = share_out(covers[:count], owner, cell, share, len(parts))
        for cover, by_part in found.items():
            for at in np.flatnonzero(by_part).tolist():
                add(parts[at], cover, by_part[at])
        for at in np.flatnonzero(left).tolist():
            add(parts[at], cells.rest(parts[at]), left[at])

    if tile.picture is not None:
        measured.pixels += _sample(tile.picture, cells, pieces, shapes)
    return measured


def _cut(tile: Tile, measured: Measured) -> tuple[list[_Piece], Shapes]:
    layers = tile.layers
    box = shapely.box(*layers.grid.bounds(tile.window))
    shapes = clip(tile.shapes, box)
    solid = shapely.area(shapes) > 0
    columns: list[Sequence[object]] = [*(each.layers for each in layers.splits), layers.covers]
    counts = tuple(sum(not isinstance(layer, Zones) for layer in each) for each in columns)
    pieces = [_Piece(area, (None,) * len(columns), counts) for area in tile.areas[solid].tolist()]
    shapes = shapes[solid]
    for at, column in enumerate(columns):
        rasters = 0
        for layer in column:
            if not isinstance(layer, Zones):
                rasters += 1
                continue
            unnamed = np.array([piece.names[at] is None for piece in pieces], dtype=bool)
            if not (unnamed.any() and len(layer.shapes)):
                continue
            cutters = layer.clipped(box).dissolved()
            _note_overlaps(layer, cutters, shapes[unnamed], layers.grid, measured)
            parent, taker, parts = split(shapes[unnamed], cutters)
            cut = [
                pieces[piece] if code < 0 else pieces[piece].named(at, layer.names[code], rasters)
                for piece, code in zip(np.flatnonzero(unnamed)[parent], taker, strict=True)
            ]
            pieces = [pieces[piece] for piece in np.flatnonzero(~unnamed)] + cut
            shapes = np.concatenate([shapes[~unnamed], parts])
    return pieces, shapes


def _note_overlaps(
    layer: Zones, cutters: Shapes, shapes: Shapes, grid: Grid, measured: Measured
) -> None:
    """Record the land, among some shapes, that a layer gives two names."""
    first, second, shared = overlaps(cutters)
    if len(shared):
        acres = ground_acres(shapely.intersection(shared, union(shapes)), grid.crs)
        for winner, loser, both in zip(first, second, acres.tolist(), strict=True):
            measured.contested[layer.where, layer.names[winner], layer.names[loser]] += both


def _batches(depth: Indices, cells: Array) -> Iterator[tuple[int, Indices]]:
    """Yield pieces that lie under the same number of cover rasters, a bounded area at a time."""
    for count in np.unique(depth[depth >= 0]).tolist():
        members = np.flatnonzero(depth == count)
        number = np.cumsum(cells[members] + 100) // _BATCH_CELLS
        for batch in np.split(members, np.flatnonzero(np.diff(number)) + 1):
            yield count, batch


def _sample(
    picture: Grid, cells: _Cells, pieces: Sequence[_Piece], shapes: Shapes
) -> Iterator[Pixels]:
    """Yield the names and the main cover at each pixel's center, as the tally itself sees them."""
    view = picture.window(cells.mesh.grid.bounds(cells.mesh.window))
    transform = picture.corner(view)
    numbered = zip(shapes, range(len(shapes)), strict=True)
    with _RASTERIZING:
        shown = rasterize(
            numbered, (view.height, view.width), fill=-1, transform=transform, dtype="int32"
        )
    row, column = np.nonzero(shown >= 0)
    cell = cells.mesh.cells_at(*(transform @ (column + 0.5, row + 0.5)))
    parts, part = cells.divide(pieces, shown[row, column].astype(np.intp), cell)
    kinds: dict[_Piece, int] = {}
    kind_of = [kinds.setdefault(each._replace(area=0), len(kinds)) for each in parts]
    pieces_of = list(kinds)
    for code, chosen in groups(np.array(kind_of, dtype=np.intp)[part]):
        piece, size = pieces_of[code], len(chosen)
        covers = cells.covers[: piece.rasters[-1]]
        found, left = share_out(covers, np.arange(size), cell[chosen], np.ones(size), size)
        found[cells.rest(piece)] = found.get(cells.rest(piece), 0.0) + left
        main = np.argmax(list(found.values()), axis=0)
        for at, cover in enumerate(found):
            these = chosen[main == at]
            yield Pixels(
                piece.names[:-1], cover, row[these] + view.row, column[these] + view.column
            )
