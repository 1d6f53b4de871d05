"""From watersheds and map layers to the land table of a study."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from affine import Affine

from gis.ground import Shapes, reproject
from gis.land.covers import Gap
from gis.land.inputs import Inputs, Request, read_inputs
from gis.land.measure import NO_CLASS, class_name, cover_name, land_table, measure, report_gaps
from gis.land.tiles import Measured, Pixels
from gis.layers import Layer, LayerLike, LayersLike, read_layer
from gis.overlay import Zones, acres_text, largest_first, overlap_acres
from gis.rasters import Grid
from stpm.support.arrays import Indices
from stpm.support.errors import InputError, listing
from stpm.support.provenance import warn

_PICTURE_PIXELS = 1000


@dataclass(frozen=True)
class Picture:
    """What the tally found at the centre of each pixel, for a check by eye."""

    grid: Grid
    classes: dict[str, tuple[Indices, Indices]]
    """The rows and columns of each class."""
    covers: dict[str, tuple[Indices, Indices]]
    unknown: set[str]
    """The classes and covers that stand for land which no layer could name."""
    names: Sequence[str]
    watersheds: Shapes

    shape = (_PICTURE_PIXELS + 1, _PICTURE_PIXELS + 1)


def tally(
    watersheds: LayerLike,
    *,
    cover: LayersLike,
    legend: str | Path | None = None,
    default_cover: str | None = None,
    classes: LayersLike = (),
    default_class: str | None = None,
    segments: LayersLike = (),
    default_segment: str | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Return ground acres as a study's land table: `tributary, class, cover, acres[, segment]`.

    A layer is a GeoDataFrame, or a file named `[NAME=]FILE[/LAYER][#FIELD]`. Polygons take their
    names from the field `tributary`, `class`, `segment` or `cover`. `classes`, `segments` and
    `cover` each take one layer or a list in order of priority, and the matching default names
    whatever they leave.

    A cover raster is classified, with a `legend` (a table `value,cover[,fraction]` or a built-in
    name), or is given as `COVER=FILE` and holds the percentage of that cover. Each tributary's
    rows add up to its area: ground that cannot be named has rows of its own, and a warning.

    `scheduler` is the address of a dask.distributed cluster to run on.
    """
    request = Request(
        cover, legend, default_cover, classes, default_class, segments, default_segment
    )
    return tally_land(watersheds, request, scheduler=scheduler)[0]


def tally_land(
    watersheds: LayerLike, request: Request, *, scheduler: str | None, pictured: bool = False
) -> tuple[pd.DataFrame, Picture]:
    """Return the land table, and a picture that is empty unless `pictured`."""
    layer = read_layer(watersheds, likely=["tributary"])
    inputs = read_inputs(request, layer)
    names, shapes = watershed_shapes(layer, inputs.layers.grid)
    grid = _picture_grid(shapes, inputs.layers.grid)
    measured = measure(
        shapes, inputs.layers, scheduler=scheduler, picture=grid if pictured else None
    )
    report_gaps(measured, inputs, names)
    table = land_table(measured, inputs)
    table.insert(0, "tributary", [names[area] for area in table.pop("area")])
    return table, _picture(grid, measured, inputs, names, shapes)


def watershed_shapes(layer: Layer, grid: Grid) -> tuple[Sequence[str], Shapes]:
    """Return each tributary's name and its one shape in the grid's CRS, warning of overlaps."""
    zones = Zones.of(layer.where, layer.names("tributary"), layer.shapes())
    names, shapes = zones.names, zones.dissolved()
    first, second, acres = overlap_acres(shapes, layer.crs)
    if len(acres):
        pairs = {
            f"{names[a]} with {names[b]}": x for a, b, x in zip(first, second, acres, strict=True)
        }
        warn(
            f"{layer.where}: watersheds overlap on {acres_text(acres.sum())}: "
            f"{largest_first(pairs)}. That land is counted in each of them."
        )
    shapes = reproject(shapes, layer.crs, grid.crs)
    if (lost := shapely.is_empty(shapes)).any():
        raise InputError(
            layer.where,
            f"{listing(np.array(names)[lost])} cannot be drawn in the cover raster's CRS.",
            "Look for a stray polygon, and check that each layer has the right CRS.",
        )
    return names, shapes


def _picture_grid(shapes: Shapes, grid: Grid) -> Grid:
    west, south, east, north = shapely.total_bounds(shapes)
    size = max(east - west, north - south) / _PICTURE_PIXELS
    return Grid(grid.crs, Affine(size, 0, west, 0, -size, north))


def _picture(
    grid: Grid, measured: Measured, inputs: Inputs, names: Sequence[str], shapes: Shapes
) -> Picture:
    def gathered(labels: Sequence[str]) -> dict[str, tuple[Indices, Indices]]:
        groups: dict[str, list[Pixels]] = {}
        for label, each in zip(labels, measured.pixels, strict=True):
            groups.setdefault(label, []).append(each)
        return {
            label: (
                np.concatenate([p.rows for p in group]),
                np.concatenate([p.columns for p in group]),
            )
            for label, group in groups.items()
        }

    classes = gathered([class_name(each.land_class, inputs) for each in measured.pixels])
    covers = gathered([cover_name(each.cover) for each in measured.pixels])
    gaps = {cover_name(land.cover) for land in measured.acres if isinstance(land.cover, Gap)}
    return Picture(grid, classes, covers, {NO_CLASS, *gaps}, names, shapes)
