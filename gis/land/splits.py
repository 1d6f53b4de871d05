"""The columns that split land apart from its cover: class, segment, and any further ones.

Each column has layers in order of priority, polygons or rasters, and a default for what they leave.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from gis.land.mesh import Mesh
from gis.layers import as_text
from gis.overlay import Zones
from gis.rasters import MEASURED, Raster
from stpm.support.arrays import Indices
from stpm.support.errors import InputError

CLASS, SEGMENT, COVER = "class", "segment", "cover"
MAX_NAMES = 5_000
"""Of one raster in one square of the map."""


def unlisted(value: str) -> str:
    """Return the name of land whose value a legend lacks."""
    return f"value {value}"


@dataclass(frozen=True)
class NamedRaster:
    """A raster whose values name land, as hydrologic soil groups do."""

    raster: Raster
    names: Mapping[float, str]
    """From a legend, or the raster's own. An empty name leaves a cell to the next layer."""
    by_legend: bool

    def read(self, mesh: Mesh) -> tuple[Indices, list[str]]:
        """Return a code for each cell, and the name of each code; "" where there is none."""
        values, state = mesh.read(self.raster, valid=self.names.keys() if self.by_legend else ())
        codes, distinct = pd.factorize(values.ravel())
        names = [*map(self._name, distinct.tolist()), ""]
        codes[state.ravel() != MEASURED] = len(distinct)
        merged, different = pd.factorize(np.array(names, dtype=object))
        if len(different) > MAX_NAMES:
            raise InputError(
                self.raster.where,
                f"it has more than {MAX_NAMES:,} different values, so it cannot split the land.",
                "Reclassify it into a few classes.",
            )
        return merged[codes], different.tolist()

    def _name(self, value: float) -> str:
        if value in self.names:
            return self.names[value]
        return unlisted(as_text(value)) if self.by_legend else as_text(value)


@dataclass(frozen=True)
class Split:
    column: str
    layers: Sequence[Zones | NamedRaster]
    default: str | None
    listed: frozenset[str] | None = None
    """Every name that the user gave, if the column has a legend."""

    @property
    def unnamed(self) -> str:
        """The name of land that no layer reaches, where there is no default."""
        return f"no {self.column}"

    @property
    def rasters(self) -> list[NamedRaster]:
        return [each for each in self.layers if isinstance(each, NamedRaster)]

    def name(self, found: str | None) -> str:
        return found or self.default or self.unnamed

    def is_unlisted(self, found: str | None) -> bool:
        return bool(found) and self.listed is not None and found not in self.listed

    def near(self, box: shapely.Polygon) -> "Split":
        layers = [each.near(box) if isinstance(each, Zones) else each for each in self.layers]
        return replace(self, layers=layers)


@dataclass(frozen=True)
class RasterNames:
    """What the rasters of every split say of each cell of a mesh."""

    codes: Indices
    names: Sequence[Sequence[Sequence[str]]]
    """By code, split and raster."""

    @classmethod
    def read(cls, splits: Sequence[Split], mesh: Mesh) -> "RasterNames | None":
        """Return None if no split has a raster."""
        codes: Indices | None = None
        names: list[list[list[str]]] = [[[] for _ in splits]]
        for at, split in enumerate(splits):
            for raster in split.rasters:
                own, called = raster.read(mesh)
                codes, pairs = pd.factorize(own if codes is None else codes * len(called) + own)
                names = [
                    [[*each, called[new]] if s == at else each for s, each in enumerate(names[old])]
                    for old, new in zip(*np.divmod(pairs, len(called)), strict=True)
                ]
        return None if codes is None else cls(codes, names)


@dataclass(frozen=True)
class Refinement:
    """Adds a further column's name to a class, segment or cover, as "B" to "turf"."""

    target: str
    only: str | None
    """The one class, segment or cover to refine; None for all."""
    column: str


def refined(
    table: pd.DataFrame, refinements: Sequence[Refinement], unknown: Mapping[str, set[str]]
) -> pd.DataFrame:
    """Return a land table with names such as "turf B". Names in `unknown` are left as they are.

    With no segments, a column that refines `segment` becomes the segment.
    """
    result = table.copy()
    for target, column in dict.fromkeys((each.target, each.column) for each in refinements):
        if target not in result:
            result[target] = table[column]
            continue
        names = [
            each.only for each in refinements if (each.target, each.column) == (target, column)
        ]
        given = table.get(target, result[target])
        chosen = ~given.isin(unknown.get(target, ())) if None in names else given.isin(names)
        result.loc[chosen, target] = result[target] + " " + table[column]
    return result
