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
from gis.watersheds.outlets import Outlets, check_outlet_count
from gis.watersheds.placing import place_outfalls
from gis.watersheds.routing import Routing
from gis.watersheds.sewers.layers import outfall_names, points_of
from gis.wording import CHECK_FILE_AND_CRS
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
    on_grid = (sewers.outfall_nodes >= 0) | (cells.containing(points, routing.valid) >= 0)
    if not on_grid.any():
        raise InputError(layer.where, f"no outfall is on {cells.where}.", CHECK_FILE_AND_CRS)
    if not on_grid.all():
        warn(
            f"{layer.where}: left out because they are outside the grid: "
            f"{counted(int((~on_grid).sum()), 'outfall')} ({layer.features(~on_grid)})."
        )
    check_outlet_count(int(on_grid.sum()), layer.where)
    names = [name for name, keep in zip(outfall_names(layer), on_grid, strict=True) if keep]
    x, y = points[on_grid].T
    outfalls = Outlets(layer.where, names, cells.crs, x, y, np.full(len(names), np.nan))
    place = partial(
        place_outfalls, outfalls, sewers.outfall_nodes[on_grid], stream_acres=stream_acres
    )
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
