"""Measures any set of areas, tile by tile, and reports the ground that could not be named."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from gis.ground import Shapes
from gis.land.covers import Cover, Gap
from gis.land.inputs import Inputs
from gis.land.legends import built_in_legends, read_legend
from gis.land.tiles import Land, Layers, Measured, Tile, measure_tile
from gis.overlay import REPORTED_ACRES, acres_text, largest_first
from gis.rasters import Grid, Window
from stpm.support.errors import InputError, counted
from stpm.support.parallel import map_chunks
from stpm.support.provenance import warn

NO_DATA, NO_CLASS, NO_SEGMENT = "no data", "no class", "no segment"
MAX_TILES = 1_000_000
TILE_CELLS = 1024

_LONGEST_TILE_M = 20_000
_ROUNDING = 1e-9  # of an area: the slivers that floating point leaves along a shared edge
_MOST_UNLISTED = 10
_GAP_TEXT = {
    "no data": "{where} has no data for {acres}",
    "off raster": "{where} does not reach {acres}",
    "no percentage": "{where} has values outside 0 to 100 for {acres}",
    "no layer": "No cover layer reaches {acres}, and there is no --default-cover",
    "unlisted": "{where} has the value {value:.10g}, which is not in the legend, on {acres}",
}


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
    """Return `area, class, cover, acres[, segment]`, with areas by position."""
    rank = {name: at for at, name in enumerate(dict.fromkeys(inputs.order))}
    rows: dict[tuple[int, str, str, str], float] = defaultdict(float)
    for land, acres in measured.acres.items():
        segment = land.segment or inputs.default_segment or NO_SEGMENT
        rows[land.area, segment, class_name(land.land_class, inputs), cover_name(land.cover)] += (
            acres
        )
    kinds = sorted(
        {row[1:] for row in rows}, key=lambda k: [(rank.get(n, len(rank)), n) for n in k]
    )
    position = {kind: at for at, kind in enumerate(kinds)}
    ordered = sorted(rows, key=lambda row: (row[0], position[row[1:]]))
    table = pd.DataFrame(
        [(*row, rows[row]) for row in ordered],
        columns=["area", "segment", "class", "cover", "acres"],
    ).astype({"area": np.intp, "acres": float})
    return table[["area", "class", "cover", "acres", *["segment"] * inputs.segmented]]


def class_name(land_class: str | None, inputs: Inputs) -> str:
    return land_class or inputs.default_class or NO_CLASS


def cover_name(cover: Cover) -> str:
    if isinstance(cover, str):
        return cover
    return f"value {cover.value:.10g}" if cover.cause == "unlisted" else NO_DATA


def report_gaps(measured: Measured, inputs: Inputs, names: Sequence[str]) -> None:
    """Warn of land with no cover, class or segment, and of land that a layer claims twice."""

    def by_name(lands: Sequence[Land]) -> tuple[str, str]:
        acres: dict[str, float] = defaultdict(float)
        for land in lands:
            acres[names[land.area]] += measured.acres[land]
        return acres_text(sum(acres.values())), largest_first(acres)

    gaps: dict[Gap, list[Land]] = defaultdict(list)
    for land in measured.acres:
        if isinstance(land.cover, Gap):
            gaps[land.cover].append(land)
    unlisted = sorted(gap for gap in gaps if gap.cause == "unlisted")
    for gap in [*(gap for gap in gaps if gap.cause != "unlisted"), *unlisted[:_MOST_UNLISTED]]:
        acres, places = by_name(gaps[gap])
        text = _GAP_TEXT[gap.cause].format(where=gap.where, value=gap.value, acres=acres)
        warn(f"{text}: {places}. That land has the cover '{cover_name(gap)}'.")
    if more := unlisted[_MOST_UNLISTED:]:
        acres, _ = by_name([land for gap in more for land in gaps[gap]])
        warn(
            f"{more[0].where}: the legend lacks {counted(len(more), 'more value')}, on {acres}. "
            "Check that it is the legend of this raster."
        )

    classless = [] if inputs.default_class else [x for x in measured.acres if not x.land_class]
    wanted = inputs.segmented and not inputs.default_segment
    segmentless = [x for x in measured.acres if not x.segment] if wanted else []
    for kind, label, lands in (
        ("class", NO_CLASS, classless),
        ("segment", NO_SEGMENT, segmentless),
    ):
        if lands:
            acres, places = by_name(lands)
            warn(
                f"No {kind} layer reaches {acres}, and there is no --default-{kind}: {places}. "
                f"That land has the {kind} '{label}'."
            )
    for where, seen in measured.percentages.items():
        _doubt_percentages(where, seen)
    for (where, winner, loser), contested in measured.contested.items():
        if contested >= REPORTED_ACRES:
            warn(
                f"{where}: '{winner}' and '{loser}' overlap on {acres_text(contested)}. "
                f"'{winner}' comes first in the layer, and takes priority."
            )


def _doubt_percentages(where: str, seen: set[int]) -> None:
    """Warn of fractions or class codes, which read as percentages without any fault."""
    if max(seen, default=0) == 1:
        warn(
            f"{where} is read as percentages, but none in the area is above 1. If it holds "
            "fractions, multiply it by 100; if it is a mask, give it a legend."
        )
    elif len(seen) > 1:
        for name in sorted(built_in_legends()):
            if seen <= read_legend(name).fractions.keys():
                warn(
                    f"{where} is read as percentages, but every value in the area is a class of "
                    f"the legend '{name}'. If it is classified, give it with --legend, and with "
                    "no COVER= before its name."
                )
                return


def _tiles(shapes: Shapes, layers: Layers, picture: Grid | None) -> list[Tile]:
    """Return the squares of the grid that the shapes reach, each with the polygons near it."""
    grid = layers.grid
    polygons, owner = shapely.get_parts(shapes, return_index=True)
    solid = ~shapely.is_empty(polygons)
    polygons, owner = polygons[solid], owner[solid]
    if not len(polygons):
        return []
    whole = grid.window(tuple(shapely.total_bounds(polygons)))
    cell_m = max(grid.cell_metres(whole))
    size = min(TILE_CELLS, 2 ** max(int(math.log2(_LONGEST_TILE_M / cell_m)), 0))
    rows = np.arange(whole.row // size, (whole.row + whole.height) // size + 1) * size
    columns = np.arange(whole.column // size, (whole.column + whole.width) // size + 1) * size
    if len(rows) * len(columns) > MAX_TILES:
        raise InputError(
            "--watersheds",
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
