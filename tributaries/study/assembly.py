"""Joins land, pathways, hydrology and overflows, already checked, into the engine's arrays."""

from typing import Any

import numpy as np
import pandas as pd

from stpm.loading import Drainage
from stpm.support.arrays import Array
from stpm.support.errors import InputError, counted, listing
from stpm.support.provenance import warn
from stpm.support.tables import Known, key_of
from stpm.support.units import ACRE_INCHES_PER_MG
from tributaries.study.hydrology import PATHS, Hydrology
from tributaries.study.overflows import EVENT_COLUMNS, Overflow


def build_drainage(
    days: pd.DatetimeIndex,
    land: pd.DataFrame,
    pathways: pd.DataFrame,
    hydrology: Hydrology,
    overflows: list[Overflow],
    names: dict[str, Known],
) -> Drainage:
    """`names` gives the concentrations, sources and control groups, in the order to report them."""
    depths = [depth for by_path in hydrology.depth_in.values() for depth in by_path]
    first_series = {entry: len(PATHS) * at for at, entry in enumerate(hydrology.depth_in)}
    rows: list[dict[Any, Any]] = []
    for segment in hydrology.segments.names:
        for row in pathways.drop(columns="row").to_dict("records"):
            if (entry := (segment, key_of(row["cover"]))) in first_series:
                series = first_series[entry] + PATHS.index(row["path"])
                rows.append(row | {"segment": segment, "series": series})
    areas = [_land_areas(land, rows)]
    tributaries = land["tributary"].cat.categories
    for each in overflows:
        owner = tributaries.get_loc(each.tributary)
        areas.append(pd.DataFrame({"tributary": [owner], "pathway": len(rows), "acres": 1.0}))
        rows.append({column: getattr(each, column) for column in names})
        rows[-1] |= {"path": "overflow", "series": len(depths)}
        depths += [_acre_inches(events, days) for events in each.events.values()]
        rows[-1]["controlled_series"] = len(depths) - 1

    table = pd.DataFrame([{"controlled_series": row["series"], **row} for row in rows])
    joined = pd.concat(areas).sort_values(["tributary", "pathway"], ignore_index=True)
    if joined.empty:
        raise InputError(
            land.attrs["where"], "all of the land is excluded or has no area.", "Check the acres."
        )
    for column, known in names.items():
        codes = [known.position(name, column, "known") for name in table[column]]
        table[column] = pd.Categorical.from_codes(codes, pd.Index(known.names))
    draining, joined["tributary"] = np.unique(joined["tributary"], return_inverse=True)
    if len(idle := tributaries.delete(draining)):
        warn(
            f"{land.attrs['where']}: {counted(len(idle), 'tributary', 'tributaries')} with no "
            f"results, for having only excluded land or no area: {listing(idle)}."
        )
    return Drainage(days, tributaries[draining], np.array(depths), table, joined)


def _land_areas(land: pd.DataFrame, pathways: list[dict[Any, Any]]) -> pd.DataFrame:
    """Return the acres on each of a tributary's pathways, joining on codes for speed."""
    land = land[~land["excluded"] & (land["acres"] > 0)]
    keys = ["class", "cover", "segment"]
    codes = {key: {key_of(n): at for at, n in enumerate(land[key].cat.categories)} for key in keys}
    routes = pd.DataFrame(
        [[codes[key].get(key_of(row[key]), -1) for key in keys] for row in pathways], columns=keys
    )
    coded = pd.DataFrame({key: land[key].cat.codes.astype(np.intp) for key in ["tributary", *keys]})
    areas = coded.assign(acres=land["acres"]).merge(routes.reset_index(names="pathway"), on=keys)
    return areas[["tributary", "pathway", "acres"]]


def _acre_inches(events: pd.DataFrame, days: pd.DatetimeIndex) -> Array:
    day = days.get_indexer(pd.DatetimeIndex(events["date"]))
    volume_mg = np.bincount(day, events["volume_mg"].to_numpy(np.float64), len(days))
    return ACRE_INCHES_PER_MG * np.asarray(volume_mg, dtype=np.float64)


def summed_land(land: pd.DataFrame) -> pd.DataFrame:
    """Add up repeated rows."""
    keys = ["tributary", "class", "cover", "segment", "excluded"]
    summed = land.groupby(keys, sort=False, dropna=False, as_index=False)[["acres"]].sum()
    summed.attrs = land.attrs
    return summed[[*keys[:4], "acres", "excluded"]]


def overflow_table(overflows: list[Overflow]) -> pd.DataFrame:
    """Return every overflow of every record, to show which storm got which volume."""
    columns = ["tributary", "source", *EVENT_COLUMNS]
    frames = [
        events.assign(tributary=each.tributary, source=each.source, record=record)[columns]
        for each in overflows
        for record, events in each.events.items()
    ]
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=columns)
