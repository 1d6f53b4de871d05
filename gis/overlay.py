"""Cutting polygons by named zones, so that each acre falls in exactly one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gis.ground import Shapes, ground_acres, polygonal
from stpm.support.arrays import Array, Indices

REPORTED_ACRES = 0.001
"""Overlaps under this size (4 square meters) come from how edges were digitized."""


@dataclass(frozen=True)
class Zones:
    """Named polygons from one layer. Where two names overlap, the earlier in `names` wins."""

    where: str
    names: Sequence[str]
    codes: Indices
    shapes: Shapes

    @classmethod
    def of(cls, where: str, names: Sequence[str], shapes: Shapes) -> Self:
        codes, distinct = pd.factorize(np.array(names, dtype=object))
        return cls(where, distinct.tolist(), codes, shapes)

    def near(self, shape: shapely.Geometry) -> "Zones":
        """Return the polygons whose boxes meet that of a shape."""
        chosen = np.sort(self._tree.query(shape))
        used, codes = np.unique(self.codes[chosen], return_inverse=True)
        return Zones(self.where, [self.names[code] for code in used], codes, self.shapes[chosen])

    def clipped(self, box: shapely.Polygon) -> "Zones":
        return Zones(self.where, self.names, self.codes, clip(self.shapes, box))

    def dissolved(self) -> Shapes:
        """Return one shape for each name."""
        merged = np.full(len(self.names), shapely.Polygon(), dtype=object)
        for code, members in groups(self.codes):
            shapes = self.shapes[members]
            merged[code] = shapes[0] if len(shapes) == 1 else union(shapes)
        return merged

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.shapes)


def union(shapes: Shapes) -> shapely.Geometry:
    solid = shapes[~shapely.is_empty(shapes)]
    return shapely.disjoint_subset_union_all(solid) if len(solid) else shapely.Polygon()


def clip(shapes: Shapes, box: shapely.Polygon) -> Shapes:
    """Return the part of each polygon that is inside a rectangle."""
    bounds, limits = shapely.bounds(shapes), shapely.bounds(box)
    crossing = (bounds[:, :2] < limits[:2]).any(axis=1) | (bounds[:, 2:] > limits[2:]).any(axis=1)
    clipped = shapes.copy()
    clipped[crossing] = polygonal(shapely.intersection(shapes[crossing], box))
    return clipped


def split(pieces: Shapes, cutters: Shapes) -> tuple[Indices, Indices, Shapes]:
    """Cut each piece by each cutter in turn.

    Return, for each part, the piece that it came from, the cutter that took it (-1 for what was
    left) and its shape.
    """
    # A piece meets few of a cutter's polygons, such as a town's roofs, and is cut by only those.
    polygons, cutter_of = shapely.get_parts(cutters, return_index=True)
    piece_at, polygon_at = shapely.STRtree(polygons).query(pieces, predicate="intersects")
    rest = pieces.copy()
    parents, takers, parts = [], [], []
    for cutter, pairs in groups(cutter_of[polygon_at]):
        met, position = np.unique(piece_at[pairs], return_inverse=True)
        cutting = shapely.multipolygons(polygons[polygon_at[pairs]], indices=position)
        parents.append(met)
        takers.append(np.full(len(met), cutter))
        parts.append(polygonal(shapely.intersection(rest[met], cutting)))
        rest[met] = polygonal(shapely.difference(rest[met], cutting))
    parent = np.concatenate([*parents, np.arange(len(pieces))])
    taker = np.concatenate([*takers, np.full(len(pieces), -1)])
    shapes = np.concatenate([*parts, rest])
    solid = shapely.area(shapes) > 0
    return parent[solid], taker[solid], shapes[solid]


def overlaps(shapes: Shapes) -> tuple[Indices, Indices, Shapes]:
    """Return each pair of shapes that share ground, the earlier first, and that ground."""
    first, second = shapely.STRtree(shapes).query(shapes)
    pairs = first < second
    if pairs.any():
        # Neighbors that match edge for edge are cleared far faster than they are intersected.
        # Rounding lets corners match that differ only in their last few bits.
        step = 2.0**14 * np.spacing(np.abs(shapely.total_bounds(shapes)).max())
        rounded = shapely.transform(shapes, lambda points: np.rint(points / step))
        suspect = ~shapely.is_empty(shapely.coverage_invalid_edges(rounded))
        pairs &= suspect[first] | suspect[second]
    order = np.lexsort((second[pairs], first[pairs]))
    first, second = first[pairs][order], second[pairs][order]
    shared = polygonal(shapely.intersection(shapes[first], shapes[second]))
    solid = shapely.area(shared) > 0
    return first[solid], second[solid], shared[solid]


def overlap_acres(shapes: Shapes, crs: CRS) -> tuple[Indices, Indices, Array]:
    """Return each pair of shapes that overlap by enough to report, and by how much."""
    first, second, shared = overlaps(shapes)
    acres = ground_acres(shared, crs)
    reported = acres >= REPORTED_ACRES
    return first[reported], second[reported], acres[reported]


def groups(codes: Indices) -> Iterator[tuple[int, Indices]]:
    """Yield each code, in rising order, with the positions that hold it."""
    order = np.argsort(codes, kind="stable")
    distinct, starts = np.unique(codes[order], return_index=True)
    yield from zip(distinct.tolist(), np.split(order, starts[1:]), strict=False)
