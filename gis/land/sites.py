"""Places the drainage areas of treatment sites on the land that a tally measures."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gis.ground import Shapes, ground_acres, polygonal, reproject
from gis.land.gaps import report_gaps
from gis.land.inputs import Request, read_inputs
from gis.land.measure import land_table, measure
from gis.land.tallying import watershed_shapes
from gis.layers import LayerLike, read_layer
from gis.overlay import REPORTED_ACRES, Zones, overlaps, split, union
from gis.wording import acres_text, largest_first
from stpm.support.provenance import warn


def place_sites(sites: LayerLike, watersheds: LayerLike, **layers: Any) -> pd.DataFrame:
    """Measure polygons with a field `site`, by the same layers and rules as `gis.tally`.

    Return a land table in which each acre appears once. Its first column, `sites`, is a tuple of
    every site that covers the land.
    """
    site_layer = read_layer(sites, likely=["site"])
    watershed_layer = read_layer(watersheds, likely=["tributary"])
    zones = Zones.of(site_layer.where, site_layer.names("site"), site_layer.shapes())
    names, shapes = zones.names, zones.dissolved()
    inputs = read_inputs(Request(**layers), watershed_layer)
    crs = inputs.layers.grid.crs
    tributaries, basins = watershed_shapes(watershed_layer, inputs.layers.grid)

    members, parts = _disjoint_parts(shapes)
    groups = [tuple(names[at] for at in each) for each in members]
    parts = reproject(parts, site_layer.crs, crs)
    part, basin = shapely.STRtree(basins).query(parts, predicate="intersects")
    placed = polygonal(shapely.intersection(parts[part], basins[basin]))
    measured = measure(placed, inputs.layers, scheduler=None)
    report_gaps(measured, inputs, [" and ".join(groups[at]) for at in part])

    table = land_table(measured, inputs)
    area = table.pop("area").to_numpy()
    table.insert(0, "tributary", [tributaries[at] for at in basin[area]])
    table.insert(0, "sites", pd.Series([groups[at] for at in part[area]], dtype=object))
    _report_outside(site_layer.where, names, reproject(shapes, site_layer.crs, crs), basins, crs)
    return table


def _report_outside(
    where: str, names: Sequence[str], sites: Shapes, basins: Shapes, crs: CRS
) -> None:
    """Warn of the sites' land that is in no watershed."""
    site, basin, parts = split(sites, basins)
    acres = ground_acres(parts[basin < 0], crs)
    outside = {
        names[at]: each
        for at, each in zip(site[basin < 0], acres, strict=True)
        if each >= REPORTED_ACRES
    }
    if outside:
        warn(
            f"{where}: no watershed holds {acres_text(acres.sum())} of the sites: "
            f"{largest_first(outside)}."
        )


def _disjoint_parts(shapes: Shapes) -> tuple[list[tuple[int, ...]], Shapes]:
    """Cut shapes where they overlap; return the shapes that cover each part, and the parts."""
    first, second, _ = overlaps(shapes)
    overlapping = np.union1d(first, second)
    alone = np.setdiff1d(np.arange(len(shapes)), overlapping)
    parts: dict[tuple[int, ...], list[shapely.Geometry]] = defaultdict(list)
    parts |= {(at,): [shapes[at]] for at in alone.tolist()}
    if len(overlapping):
        edges = shapely.union_all(shapely.boundary(shapes[overlapping]))
        tree = shapely.STRtree(shapes[overlapping])
        for face in shapely.get_parts(shapely.polygonize([edges])):
            inside = tree.query(face.point_on_surface(), predicate="within")
            if len(inside):
                parts[tuple(np.sort(overlapping[inside]).tolist())].append(face)
    members = sorted(parts)
    return members, np.array([union(np.array(parts[each])) for each in members], dtype=object)
