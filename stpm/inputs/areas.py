"""Joins land, pathways, hydrology and inflows, already checked, into a `Drainage`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from stpm.drainage import FLOW_PATHS, Drainage
from stpm.inputs.hydrology import Hydrology
from stpm.inputs.inflows import Entry
from stpm.inputs.network import Network
from stpm.network import END, accumulate
from stpm.support.arrays import Indices, joined_ranges
from stpm.support.errors import InputError, counted, listing
from stpm.support.provenance import warn
from stpm.support.tables import Known, key_of


def build_drainage(
    days: pd.DatetimeIndex,
    land: pd.DataFrame,
    pathways: pd.DataFrame,
    hydrology: Hydrology,
    entries: Sequence[Entry],
    names: dict[str, Known],
    network: Network,
    where: str,
) -> tuple[Drainage, Indices]:
    """Return the drainage, and which of the network's tributaries are in it.

    `names` gives the concentrations, sources and control groups, in the order to report them.
    """
    depths = [depth for by_path in hydrology.depth_in.values() for depth in by_path[:2]]
    first_series = {entry: len(FLOW_PATHS) * at for at, entry in enumerate(hydrology.depth_in)}
    rows: list[dict[Any, Any]] = []
    for segment in hydrology.segments.names:
        for row in pathways.to_dict("records"):
            if (entry := (segment, key_of(row["cover"]))) in first_series:
                series = first_series[entry] + (row["path"] == "base")
                rows.append(row | {"segment": segment, **_series(series, series, series)})
    assert network.tributaries is not None
    tributaries = pd.Index(network.tributaries.names, dtype="str")
    owners = tributaries.get_indexer(pd.Index([each.tributary for each in entries], dtype="str"))
    others = {"tributary": owners, "pathway": len(rows) + np.arange(len(entries)), "acres": 1.0}
    areas = pd.concat([_land_areas(land, rows), pd.DataFrame(others)])
    for each in entries:
        today, later = len(depths), len(depths) + len(each.acre_inches) - 1
        rows.append(
            each.row | _series(today, later, later if each.row["path"] == "inflow" else today)
        )
        depths += each.acre_inches
    if areas.empty:
        raise InputError(where, "all of the land is excluded or has no area.", "Check the acres.")

    table = pd.DataFrame(rows)
    for column, known in names.items():
        codes = [known.position(name, column, "known") for name in table[column]]
        table[column] = pd.Categorical.from_codes(codes, pd.Index(known.names))
    order = np.argsort(areas["tributary"].to_numpy() * len(rows) + areas["pathway"], kind="stable")
    areas = areas.take(order).reset_index(drop=True)
    downstream = (
        np.full(len(tributaries), END) if network.downstream is None else network.downstream
    )
    own_acres = np.bincount(areas["tributary"], areas["acres"], len(tributaries)).astype(float)
    draining = accumulate(own_acres, downstream) > 0
    if len(idle := tributaries[~draining]):
        warn(
            f"{where}: {counted(len(idle), 'tributary', 'tributaries')} with no results, because "
            f"all of the land is excluded or has no area: {listing(idle)}."
        )
    position = np.append(np.cumsum(draining) - 1, END)  # among those that are left
    areas["tributary"] = position[areas["tributary"]]
    drainage = Drainage(
        days, tributaries[draining], np.array(depths), table, areas, position[downstream[draining]]
    )
    return drainage, np.flatnonzero(draining)


def _series(baseline: int, controlled: int, design: int) -> dict[str, int]:
    return {"baseline_series": baseline, "controlled_series": controlled, "design_series": design}


def _land_areas(land: pd.DataFrame, pathways: list[dict[Any, Any]]) -> pd.DataFrame:
    """Return the acres on each of a tributary's pathways, joining on codes for speed."""
    land = land[~land["excluded"] & (land["acres"] > 0)]
    kind_of_land, kind_of_pathway = np.zeros(len(land), np.intp), np.zeros(len(pathways), np.intp)
    for column in ("class", "cover", "segment"):
        codes = {key_of(name): at for at, name in enumerate(land[column].cat.categories)}
        unused = len(codes)
        own = np.array([codes.get(key_of(row[column]), unused) for row in pathways], np.intp)
        kind_of_land = kind_of_land * (unused + 1) + land[column].cat.codes.to_numpy()
        kind_of_pathway = kind_of_pathway * (unused + 1) + own
    by_kind = np.argsort(kind_of_pathway, kind="stable")
    first = kind_of_pathway[by_kind].searchsorted(kind_of_land, "left")
    count = kind_of_pathway[by_kind].searchsorted(kind_of_land, "right") - first
    columns = {
        "tributary": land["tributary"].cat.codes.to_numpy(np.intp).repeat(count),
        "pathway": by_kind[joined_ranges(first, count)],
        "acres": land["acres"].to_numpy().repeat(count),
    }
    return pd.DataFrame(columns, copy=False)
