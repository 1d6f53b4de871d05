"""Flow-duration and load-duration curves (EPA 2007, 841-B-07-006)."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stpm.support import units
from stpm.support.arrays import Array, as_numbers, require_same_shape
from stpm.support.errors import InputError

Zones = Mapping[str, float]
"""The share of days, in percent, on which the lowest flow of each zone is exceeded."""
FLOW_ZONES: Zones = {"high": 10, "moist": 40, "mid-range": 60, "dry": 90, "low": 100}


def zones_between(breaks_pct: Sequence[float]) -> Zones:
    """Return the zones that these breaks divide. EPA's have names; others are like "0-40%"."""
    breaks_pct = as_numbers(breaks_pct, "zones", "zones").ravel().tolist()
    edges = [0, *breaks_pct, 100]
    if not all(start < end for start, end in itertools.pairwise(edges)):
        breaks = ", ".join(f"{each:g}" for each in breaks_pct)
        raise InputError(
            "zones",
            f"the breaks {breaks} do not rise from above 0 to below 100.",
            "Give the percentages of days that divide the zones, such as 10, 40, 60 and 90.",
        )
    if edges[1:] == list(FLOW_ZONES.values()):
        return FLOW_ZONES
    return {f"{start:g}-{end:g}%": end for start, end in itertools.pairwise(edges)}


def exceedance_pct(
    flow_cfs: ArrayLike, record_cfs: ArrayLike, *, ties: Literal["first", "last"] = "last"
) -> Array:
    """Return the share of a record's days on which each flow is equaled or exceeded.

    This is the Weibull position 100 m / (n + 1), where m is the flow's rank from the highest of
    the n days. Tied days all take the "last" of their ranks, which is the count of days with at
    least that flow, or the "first". A missing day is not counted, and a missing flow gives NaN.
    """
    flows, record = np.asarray(flow_cfs, dtype=np.float64), _sorted(record_cfs)
    if ties == "first":
        ranks = len(record) - np.searchsorted(record, flows, side="right") + 1
    else:
        ranks = len(record) - np.searchsorted(record, flows)
    return np.where(np.isnan(flows), np.nan, 100 * ranks / (len(record) + 1))


def flow_exceeded_cfs(share_pct: ArrayLike, record_cfs: ArrayLike) -> Array:
    """Return the flow that is exceeded on each share of a record's days, by Weibull positions."""
    below = 1 - np.asarray(share_pct, dtype=np.float64) / 100
    return np.asarray(np.quantile(_sorted(record_cfs), below, method="weibull"))


def zone_of(exceedance: Array, zones: Zones = FLOW_ZONES) -> "pd.Categorical[str]":
    """Return the zone of each exceedance, in percent. A break belongs to the higher flows."""
    codes = np.searchsorted(list(zones.values()), exceedance)
    codes = np.where(np.isnan(exceedance), -1, codes)
    return pd.Categorical.from_codes(codes, pd.Index(list(zones)), ordered=True)


def days_with_values(record_cfs: ArrayLike) -> Array:
    """Return a record less its gaps, refusing one that has no flow or that runs both ways."""
    record = np.asarray(record_cfs, dtype=np.float64)
    record = record[~np.isnan(record)]
    if not (record > 0).any() or (record < 0).any():
        raise InputError(
            "daily flow",
            "the record has negative flows." if (record < 0).any() else "the record has no flow.",
            "Use a gauge on a stream that flows one way, and check the period.",
        )
    return record


def load_unit_for(unit: str, load_unit: str | None, where: str) -> str:
    """Return the unit of a day's load, for a concentration in `unit`: by default lb, or counts."""
    for kind, usual in [("g/L", "lb"), ("counts/L", "counts")]:
        if units.convertible(unit, kind):
            chosen = (load_unit or usual).removesuffix("/day").removesuffix("/d")
            units.factor(chosen, usual, "load unit")
            return chosen
    raise InputError(
        where,
        f"'{unit}' is not a concentration in water, so no load can be computed.",
        "Check the analyte and its unit. For ppm or ppb in water, give the `unit` mg/L or ug/L.",
    )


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
    """Return a load-duration curve, or the points at which samples plot on one.

        exceedance = 100 m / (n + 1),  where m of the n days have at least that flow
        load       = flow x concentration

    Daily flows and a criterion give the curve. The samples' flows and concentrations, with the
    daily flows as `record_cfs`, give the points.

    Parameters
    ----------
    flow_cfs
        Flows in cfs.
    concentration
        One concentration, or one for each flow.
    unit
        The unit of concentration, such as "mg/L" or "MPN/100mL".
    load_unit
        The mass or count that loads are given in, such as "lb".
    record_cfs
        The daily flows to rank against, in cfs. By default, `flow_cfs` itself.

    Returns
    -------
    pandas.DataFrame
        For each flow, in the order given: `exceedance_pct`, `flow_cfs`, the flow `zone`, and `load`
        in `load_unit` per day.

    Examples
    --------
    1 mg/L in 1 cfs is 5.394 lb/day:

    >>> from stpm.monitoring import load_duration
    >>> load_duration([10, 2, 1], 1, unit="mg/L", load_unit="lb").round(1)
       exceedance_pct  flow_cfs       zone  load
    0            25.0      10.0      moist  53.9
    1            50.0       2.0  mid-range  10.8
    2            75.0       1.0        dry   5.4
    """
    flows = np.atleast_1d(as_numbers(flow_cfs, "load_duration", "flow_cfs"))
    concentration = as_numbers(concentration, "load_duration", "concentration")
    require_same_shape("load_duration", flows.shape, concentration.shape)
    exceedance = exceedance_pct(flows, flows if record_cfs is None else record_cfs)
    return pd.DataFrame(
        {
            "exceedance_pct": exceedance,
            "flow_cfs": flows,
            "zone": zone_of(exceedance),
            "load": daily_load(flows, concentration, unit=unit, load_unit=load_unit),
        }
    )


def flow_coverage(sample_flow_cfs: ArrayLike, record_cfs: ArrayLike) -> pd.DataFrame:
    """Return each flow zone's `lowest_cfs`, `highest_cfs`, `volume_pct` and count of `samples`.

    Days with no flow carry no load and cannot be sampled, so the zones divide the other days.
    """
    record = _sorted(record_cfs)
    record = _sorted(record[record > 0])
    days = pd.Series(record).groupby(pd.Series(zone_of(exceedance_pct(record, record))))
    sampled = pd.Series(zone_of(exceedance_pct(sample_flow_cfs, record))).value_counts()
    zones = pd.DataFrame({"lowest_cfs": days.min(), "highest_cfs": days.max()})
    zones = zones.assign(volume_pct=100 * days.sum() / record.sum())
    # Tied flows can leave a zone with no days; a sample beyond the record may still fall in it.
    zones = zones.reindex(sampled.index[(sampled > 0) | sampled.index.isin(zones.index)])
    return zones.assign(samples=sampled).sort_index().rename_axis("zone").reset_index()


def _sorted(record_cfs: ArrayLike) -> Array:
    record = as_numbers(record_cfs, "the flow record", "record_cfs")
    record = np.sort(record[~np.isnan(record)])
    if not len(record):
        raise InputError("the flow record", "it has no flows.", "Give daily flows in cfs.")
    return record
