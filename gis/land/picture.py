"""What a tally found, as the pixels of its check map."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from affine import Affine

from gis.grid import Grid
from gis.ground import Shapes
from gis.land.inputs import Inputs
from gis.land.measure import row_names, unknown_names
from gis.land.splits import CLASS, COVER
from gis.land.tiles import Measured, Pixels
from stpm.support.arrays import Indices

_PICTURE_PIXELS = 1000


@dataclass(frozen=True)
class Panel:
    """One column of the land table, before any refinement."""

    pixels: Mapping[str, tuple[Indices, Indices]]
    """The rows and columns of each name."""
    acres: Mapping[str, float]
    unknown: set[str]
    """The names that stand for land which no layer could name."""


@dataclass(frozen=True)
class Picture:
    """What the tally found at the center of each pixel, for a check by eye."""

    grid: Grid
    panels: Mapping[str, Panel]
    """For the class, the cover, and each other column that has a layer."""
    names: Sequence[str]
    watersheds: Shapes

    shape = (_PICTURE_PIXELS + 1, _PICTURE_PIXELS + 1)


def picture_grid(shapes: Shapes, grid: Grid) -> Grid:
    west, south, east, north = shapely.total_bounds(shapes)
    size = max(east - west, north - south) / _PICTURE_PIXELS
    return Grid(grid.crs, Affine(size, 0, west, 0, -size, north))


def picture_panels(measured: Measured, inputs: Inputs) -> dict[str, Panel]:
    mapped = [each.column for each in inputs.layers.splits if each.layers]
    unknown, panels = unknown_names(measured, inputs), {}
    for column in dict.fromkeys([CLASS, COVER, *mapped]):
        at = list(inputs.order).index(column)
        acres: dict[str, float] = defaultdict(float)
        for land, amount in measured.acres.items():
            acres[row_names(land.names, land.cover, inputs)[at]] += amount
        groups: dict[str, list[Pixels]] = defaultdict(list)
        for each in measured.pixels:
            groups[row_names(each.names, each.cover, inputs)[at]].append(each)
        pixels = {
            name: (np.concatenate([p.rows for p in of]), np.concatenate([p.columns for p in of]))
            for name, of in groups.items()
        }
        panels[column] = Panel(pixels, acres, unknown[column])
    return panels
