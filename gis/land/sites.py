"""Places the drainage areas of treatment sites on the land that a tally measures."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from gis.ground import Shapes, ground_acres, polygonal, reproject
from gis.land.gaps import report_gaps
from gis.land.inputs import Request, read_inputs
from gis.land.measure import land_table, measure
from gis.land.tallying import watershed_shapes
from gis.layers import LayerLike, read_layer
from gis.overlay import (
    REPORTED_ACRES,
    Zones,
    acres_text,
    largest_first,
    overlap_acres,
    overlaps,
    split,
    union,
)
from stpm.support.provenance import warn


@dataclass(frozen=True)
class Placement:
    acres: pd.DataFrame
    """`site`, then the columns of a land table. Land in two sites is under both."""
    shared: pd.DataFrame
    """The same land, counted once: `sites` is a tuple of every site that covers it."""
    overlaps: pd.DataFrame
    """`site, other, acres` for each pair of sites that overlap."""
    outside: pd.DataFrame
    """`site, acres` for land in no watershed."""


def place_sites(sites: LayerLike, watersheds: LayerLike, **layers: Any) -> Placement:
    """Measure polygons with a field `site`, by the same layers and rules as `gis.tally`."""
    site_layer = read_layer(sites, likely=["site"])
    watershed_layer = read_layer(watersheds, likely=["tributary"])
    zones = Zones.of(site_layer.where, site_layer.names("site"), site_layer.shapes())
    names, shapes = np.array(zones.names, dtype=object), zones.dissolved()
    inputs = read_inputs(Request(**layers), watershed_layer)
    crs = inputs.layers.grid.crs
    tributaries, basins = watershed_shapes(watershed_layer, inputs.layers.grid)

    members, parts = _disjoint_parts(shapes)
    groups = [tuple(names[list(each)]) for each in members]
    parts = reproject(parts, site_layer.crs, crs)
    part, basin = shapely.STRtree(basins).query(parts, predicate="intersects")
    placed = polygonal(shapely.intersection(parts[part], basins[basin]))
    measured = measure(placed, inputs.layers, scheduler=None)
    report_gaps(measured, inputs, [" and ".join(groups[at]) for at in part])

    shared = land_table(measured, inputs)
    area = shared.pop("area").to_numpy()
    shared.insert(0, "tributary", [tributaries[at] for at in basin[area]])
    shared.insert(0, "sites", pd.Series([groups[at] for at in part[area]], dtype=object))
    by_site = shared.explode("sites").rename(columns={"sites": "site"}).astype({"site": "str"})
    keys = [column for column in by_site.columns if column != "acres"]
    totals = by_site.groupby(keys, sort=False, as_index=False)[["acres"]].sum()[by_site.columns]

    parent, taker, cut = split(reproject(shapes, site_layer.crs, crs), basins)
    beyond = ground_acres(cut[taker < 0], crs)
    outside = pd.DataFrame({"site": names[parent[taker < 0]], "acres": beyond})
    outside = outside[beyond >= REPORTED_ACRES].reset_index(drop=True)
    if len(outside):
        warn(
            f"{site_layer.where}: no watershed holds {acres_text(beyond.sum())} of the sites: "
            f"{largest_first(dict(zip(outside['site'], outside['acres'], strict=True)))}."
        )
    first, second, acres = overlap_acres(shapes, site_layer.crs)
    pairs = pd.DataFrame({"site": names[first], "other": names[second], "acres": acres})
    return Placement(totals, shared, pairs, outside)


def _disjoint_parts(shapes: Shapes) -> tuple[list[tuple[int, ...]], Shapes]:
    """Cut shapes where they overlap; return the shapes that cover each part, and the parts."""
    first, second, _ = overlaps(shapes)
    tangled = np.union1d(first, second)
    alone = np.setdiff1d(np.arange(len(shapes)), tangled)
    parts: dict[tuple[int, ...], list[shapely.Geometry]] = defaultdict(list)
    parts |= {(at,): [shapes[at]] for at in alone.tolist()}
    if len(tangled):
        edges = shapely.union_all(shapely.boundary(shapes[tangled]))
        tree = shapely.STRtree(shapes[tangled])
        for face in shapely.get_parts(shapely.polygonize([edges])):
            inside = tree.query(face.point_on_surface(), predicate="within")
            if len(inside):
                parts[tuple(np.sort(tangled[inside]).tolist())].append(face)
    members = sorted(parts)
    return members, np.array([union(np.array(parts[each])) for each in members], dtype=object)
