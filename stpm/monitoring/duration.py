"""Flow-duration and load-duration curves (EPA 2007, 841-B-07-006)."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stpm.support import units
from stpm.support.arrays import Array

FLOW_ZONES = {"high": 10, "moist": 40, "mid-range": 60, "dry": 90, "low": 100}
"""The share of days, in percent, on which the lowest flow of each zone is exceeded."""


def exceedance_pct(flow_cfs: ArrayLike, record_cfs: ArrayLike) -> Array:
    """Return the share of a record's days on which each flow is equalled or exceeded.

    This is the Weibull position 100 m / (n + 1), where m of the n days have at least that flow.
    A missing day is not counted, and a missing flow gives NaN.
    """
    flows, record = np.asarray(flow_cfs, dtype=np.float64), _sorted(record_cfs)
    days = len(record) - np.searchsorted(record, flows)
    return np.where(np.isnan(flows), np.nan, 100 * days / (len(record) + 1))


def daily_load(
    flow_cfs: ArrayLike, concentration: ArrayLike, *, unit: str, load_unit: str
) -> Array:
    """Return flow times a concentration in `unit`, in `load_unit` a day."""
    per_cubic_foot = units.factor(unit, f"{load_unit}/ft3", "load unit")
    product = np.asarray(flow_cfs, dtype=np.float64) * np.asarray(concentration, dtype=np.float64)
    return product * per_cubic_foot * units.SECONDS_PER_DAY


def load_duration(
    flow_cfs: ArrayLike,
    concentration: ArrayLike,
    *,
    unit: str,
    load_unit: str,
    record_cfs: ArrayLike | None = None,
) -> pd.DataFrame:
    """Return `exceedance_pct`, `flow_cfs`, `zone` and `load` (a day) for each flow, in order.

    Daily flows and a criterion give the curve. Samples' flows and concentrations, with the daily
    flows as `record_cfs`, give the points to plot on it.
    """
    flows = np.asarray(flow_cfs, dtype=np.float64)
    exceedance = exceedance_pct(flows, flows if record_cfs is None else record_cfs)
    return pd.DataFrame(
        {
            "exceedance_pct": exceedance,
            "flow_cfs": flows,
            "zone": _zones(exceedance),
            "load": daily_load(flows, concentration, unit=unit, load_unit=load_unit),
        }
    )


def flow_coverage(sample_flow_cfs: ArrayLike, record_cfs: ArrayLike) -> pd.DataFrame:
    """Return each flow zone's `lowest_cfs`, `highest_cfs`, `volume_pct` and count of `samples`.

    Days with no flow carry no load and cannot be sampled, so the zones divide the other days.
    """
    record = _sorted(record_cfs)
    record = _sorted(record[record > 0])
    days = pd.Series(record).groupby(pd.Series(_zones(exceedance_pct(record, record))))
    sampled = pd.Series(_zones(exceedance_pct(sample_flow_cfs, record))).value_counts()
    zones = pd.DataFrame({"lowest_cfs": days.min(), "highest_cfs": days.max()})
    zones = zones.assign(volume_pct=100 * days.sum() / record.sum())
    # Tied flows can leave a zone with no days; a sample beyond the record may still fall in it.
    zones = zones.reindex(sampled.index[(sampled > 0) | sampled.index.isin(zones.index)])
    return zones.assign(samples=sampled).sort_index().rename_axis("zone").reset_index()


def _sorted(record_cfs: ArrayLike) -> Array:
    record = np.asarray(record_cfs, dtype=np.float64)
    record = np.sort(record[~np.isnan(record)])
    if not len(record):
        raise ValueError("the record has no flows")
    return record


def _zones(exceedance: Array) -> "pd.Categorical[str]":
    codes = np.searchsorted(list(FLOW_ZONES.values()), exceedance)
    codes = np.where(np.isnan(exceedance), -1, codes)
    return pd.Categorical.from_codes(codes, pd.Index(list(FLOW_ZONES)), ordered=True)
