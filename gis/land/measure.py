"""Measures any set of areas, tile by tile, and lists their land as a table."""

import math
from collections import defaultdict

import numpy as np
import pandas as pd
import shapely

from gis.grid import Grid, Window
from gis.ground import Shapes
from gis.land.covers import Cover, Gap
from gis.land.inputs import Inputs
from gis.land.splits import CLASS, COVER, SEGMENT, refined, unlisted
from gis.land.tiles import Layers, Measured, Names, Tile, measure_tile
from stpm.support.errors import InputError
from stpm.support.parallel import map_chunks

NO_DATA_COVER = "no data"
MAX_TILES = 1_000_000
TILE_CELLS = 1024

_LONGEST_TILE_M = 20_000
_ROUNDING = 1e-9  # of an area: the slivers that floating point leaves along a shared edge


def measure(
    shapes: Shapes, layers: Layers, *, scheduler: str | None, picture: Grid | None = None
) -> Measured:
    """Return the acres of each kind of land in each shape, whose CRS is that of the layers."""
    total = Measured()
    tiles = _tiles(shapes, layers, picture)
    for measured in map_chunks(measure_tile, tiles, label="Measuring land", scheduler=scheduler):
        total.add(measured)
    whole: dict[int, float] = defaultdict(float)
    for land, acres in total.acres.items():
        whole[land.area] += acres
    total.acres = {
        land: acres for land, acres in total.acres.items() if acres > _ROUNDING * whole[land.area]
    }
    return total


def land_table(measured: Measured, inputs: Inputs) -> pd.DataFrame:
    """Return `area, class, cover, acres[, segment][, further columns]`, with areas by position."""
    columns = list(inputs.order)
    rows: dict[tuple[int, tuple[str, ...]], float] = defaultdict(float)
    for land, acres in measured.acres.items():
        rows[land.area, row_names(land.names, land.cover, inputs)] += acres
    rank = [{name: at for at, name in enumerate(inputs.order[each])} for each in columns]
    leading = [columns.index(each) for each in (SEGMENT, CLASS, COVER) if each in columns]
    sorted_by = list(dict.fromkeys([*leading, *range(len(columns))]))
    kinds = sorted(
        {names for _, names in rows},
        key=lambda names: [(rank[at].get(names[at], math.inf), names[at]) for at in sorted_by],
    )
    position = {kind: at for at, kind in enumerate(kinds)}
    ordered = sorted(rows, key=lambda row: (row[0], position[row[1]]))
    table = pd.DataFrame(
        [(area, *names, rows[area, names]) for area, names in ordered],
        columns=["area", *columns, "acres"],
    ).astype({"area": np.intp, "acres": float})
    table = refined(table, inputs.refinements, unknown_names(measured, inputs))
    first = ["area", CLASS, COVER, "acres", *[SEGMENT] * (SEGMENT in table)]
    return table[list(dict.fromkeys([*first, *columns]))]


def row_names(names: Names, cover: Cover, inputs: Inputs) -> tuple[str, ...]:
    """Return what some land is called in each column of `inputs.order`, before any refinement."""
    splits = inputs.layers.splits
    return (*(each.name(name) for each, name in zip(splits, names, strict=True)), cover_name(cover))


def cover_name(cover: Cover) -> str:
    if isinstance(cover, str):
        return cover
    return unlisted(f"{cover.value:.10g}") if cover.cause == "unlisted" else NO_DATA_COVER


def unknown_names(measured: Measured, inputs: Inputs) -> dict[str, set[str]]:
    """Return, for each column, the names that stand for land which no layer could name."""
    unknown = {COVER: {cover_name(x.cover) for x in measured.acres if isinstance(x.cover, Gap)}}
    for at, split in enumerate(inputs.layers.splits):
        found = {land.names[at] for land in measured.acres}
        unknown[split.column] = {split.unnamed, *(n for n in found if n and split.is_unlisted(n))}
    return unknown


def _tiles(shapes: Shapes, layers: Layers, picture: Grid | None) -> list[Tile]:
    """Return the squares of the grid that the shapes reach, each with the polygons near it."""
    grid = layers.grid
    polygons, owner = shapely.get_parts(shapes, return_index=True)
    solid = ~shapely.is_empty(polygons)
    polygons, owner = polygons[solid], owner[solid]
    if not len(polygons):
        return []
    whole = grid.window(tuple(shapely.total_bounds(polygons)))
    cell_m = max(grid.cell_meters(whole))
    most = min(TILE_CELLS / layers.lattice.density, _LONGEST_TILE_M / cell_m)
    size = 2 ** max(int(math.log2(most)), 0)
    rows = np.arange(whole.row // size, (whole.row + whole.height) // size + 1) * size
    columns = np.arange(whole.column // size, (whole.column + whole.width) // size + 1) * size
    if len(rows) * len(columns) > MAX_TILES:
        raise InputError(
            "watersheds",
            f"they spread over {whole.width * cell_m / 1000:,.0f} by "
            f"{whole.height * cell_m / 1000:,.0f} km, which is {len(rows) * len(columns):,} tiles "
            f"of {size:,} cells a side, and the limit is {MAX_TILES:,}.",
            "Look for a stray polygon or a wrong CRS, or tally one region at a time.",
        )
    tree, tiles = shapely.STRtree(polygons), []
    for row in rows.tolist():
        for column in columns.tolist():
            window = Window(row, column, size, size)
            box = shapely.box(*grid.bounds(window))
            if len(areas := np.unique(owner[tree.query(box)])):
                tiles.append(Tile(window, areas, shapes[areas], layers.near(box), picture))
    return tiles
