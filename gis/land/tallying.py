"""From watersheds and map layers to the land table of a study."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from gis.grid import Grid
from gis.ground import Shapes, reproject
from gis.land.gaps import report_gaps
from gis.land.inputs import Request, read_inputs
from gis.land.measure import land_table, measure
from gis.land.picture import Picture, picture_grid, picture_panels
from gis.layers import Layer, LayerLike, LayersLike, read_layer
from gis.overlay import Zones, overlap_acres
from gis.wording import acres_text, largest_first
from stpm.support.errors import InputError, listing
from stpm.support.provenance import warn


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
    split: Mapping[str, LayersLike] | None = None,
    split_default: Mapping[str, str] | None = None,
    split_legend: Mapping[str, str | Path] | None = None,
    refine: Mapping[str, str | Sequence[str]] | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Tally each watershed's acres by class and cover, to make a study's land table.

    A layer is a GeoDataFrame, or a file named `[NAME=]FILE[/LAYER][#FIELD]`. Where an argument
    takes layers, it takes one or a list in order of priority. Each tributary's rows add up to its
    area: land that cannot be named has rows of its own, and a warning.

    Parameters
    ----------
    watersheds
        Polygons with a field `tributary`.
    cover
        Polygons with a field `cover`, a classified raster, or `COVER=FILE` for a raster that holds
        the percentage of that cover.
    legend
        For the classified raster: a table `value,cover[,fraction]`, or a built-in name.
    classes, segments
        Polygons with a field `class` or `segment`, or rasters.
    default_cover, default_class, default_segment
        The name of the land that those layers leave.
    split
        Further columns, each with the polygons or rasters that fill it, as in
        ``{"soil": "soils.shp#hydgrpdcd"}``.
    split_default
        By column, the name of land that its layers leave blank or do not reach.
    split_legend
        By column, a table `value,COLUMN` that renames the values of its layers.
    refine
        Adds a further column's names to those that a study uses. ``{"class": "land_use"}`` makes
        "MS4 Residential". A key is "class", "segment" or "cover", or one name in them:
        ``{"turf": "soil"}`` makes "turf B", and leaves the other covers as they are.
    scheduler
        The address of a dask.distributed cluster to run on.

    Returns
    -------
    pandas.DataFrame
        `tributary, class, cover, acres`, then `segment` if there is one, then each further column.
        Acres are measured on the ground, whatever the map projection.

    Examples
    --------
    A square kilometer is 247.1 acres, and a quarter of this one is paved:

    >>> import geopandas as gpd, gis, shapely
    >>> def strip(width_m, **fields):
    ...     shape = shapely.box(1_600_000, 1_900_000, 1_600_000 + width_m, 1_901_000)
    ...     return gpd.GeoDataFrame([fields], geometry=[shape], crs="EPSG:5070")
    >>> land = gis.tally(strip(1000, tributary="Mill Run"), cover=strip(250, cover="paved"),
    ...                  default_cover="turf", default_class="MS4")
    >>> land.round(1)
      tributary class  cover  acres
    0  Mill Run   MS4  paved   61.8
    1  Mill Run   MS4   turf  185.3
    """
    request = Request(
        cover=cover,
        legend=legend,
        default_cover=default_cover,
        classes=classes,
        default_class=default_class,
        segments=segments,
        default_segment=default_segment,
        split=split or {},
        split_default=split_default or {},
        split_legend=split_legend or {},
        refine=refine or {},
    )
    return tally_land(watersheds, request, scheduler=scheduler)[0]


def tally_land(
    watersheds: LayerLike, request: Request, *, scheduler: str | None, pictured: bool = False
) -> tuple[pd.DataFrame, Picture]:
    """Return the land table, and a picture that is empty unless `pictured`."""
    layer = read_layer(watersheds, likely=["tributary"])
    inputs = read_inputs(request, layer)
    names, shapes = watershed_shapes(layer, inputs.layers.grid)
    grid = picture_grid(shapes, inputs.layers.grid)
    measured = measure(
        shapes, inputs.layers, scheduler=scheduler, picture=grid if pictured else None
    )
    report_gaps(measured, inputs, names)
    table = land_table(measured, inputs)
    table.insert(0, "tributary", [names[area] for area in table.pop("area")])
    return table, Picture(grid, picture_panels(measured, inputs) if pictured else {}, names, shapes)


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
            f"{listing(np.array(names)[lost])} cannot be drawn in the rasters' CRS.",
            "Look for a stray polygon, and check that each layer has the right CRS.",
        )
    return names, shapes
