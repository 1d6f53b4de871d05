"""The catchment of each storm sewer outfall. Together they are the MS4 area."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import geopandas as gpd
import numpy as np
import shapely

from gis.watersheds import grids
from gis.watersheds.basins import Basins
from gis.watersheds.network import Nodes
from gis.watersheds.outlets import Outlets, require_few
from gis.watersheds.placing import place_outfalls
from gis.watersheds.routing import Routing
from gis.watersheds.sewers.layers import outfall_names, points_of
from stpm.support.arrays import Indices
from stpm.support.errors import InputError, counted
from stpm.support.provenance import warn


def outfall_basins(routing: Routing, stream_acres: float) -> tuple[Outlets, Basins, Nodes, Indices]:
    """Return the outfalls that the grid serves, their basins, each node's outfall, and their nodes.

    An outfall's catchment is the land that enters its pipes, whatever flows past their end.
    """
    sewers, cells = routing.sewers, routing.cells
    assert sewers is not None
    layer = sewers.layers.outfalls
    assert layer is not None
    points = points_of(layer, cells.crs)
    kept = (sewers.outfall_nodes >= 0) | (cells.holding(points, routing.valid) >= 0)
    if not kept.any():
        raise InputError(
            layer.where,
            f"no outfall is on {cells.where}.",
            "Check that it is the right file, and that each has the right CRS.",
        )
    if not kept.all():
        warn(
            f"{layer.where}: left out because they are outside the grid: "
            f"{counted(int((~kept).sum()), 'outfall')} ({layer.features(~kept)})."
        )
    require_few(int(kept.sum()), layer.where)
    names = [name for name, keep in zip(outfall_names(layer), kept, strict=True) if keep]
    x, y = points[kept].T
    outfalls = Outlets(layer.where, names, cells.crs, x, y, np.full(len(names), np.nan))
    place = partial(place_outfalls, outfalls, sewers.outfall_nodes[kept], stream_acres=stream_acres)
    basins, basin, nodes = grids.grid_basins(routing, place, stream_acres)
    for at, text in enumerate(grids.streams_taken_in(routing, basin, len(names), stream_acres)):
        basins.warnings[at] += filter(None, [text])
    on_data = nodes > 0
    basins = replace(basins, points=np.where(on_data, basins.points, shapely.points(x, y)))
    return outfalls, basins, basin, nodes


def ms4_table(catchments: gpd.GeoDataFrame, receiving: Sequence[str]) -> gpd.GeoDataFrame:
    """Return the outfalls' catchments as a layer of classes, with the outlet that each drains to.

    It has no field `tributary`, so that a file's watersheds are never confused with it.
    """
    columns = {
        "outfall": catchments["tributary"],
        "class": "MS4",
        "acres": catchments["acres"],
        "drains_to": receiving,
        **{name: catchments[name] for name in ("lon", "lat", "warning")},
    }
    return gpd.GeoDataFrame(columns, geometry=catchments.geometry)
