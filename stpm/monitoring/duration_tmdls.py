"""A whole TMDL from a gauge and samples, by the load-duration method (EPA 2007, 841-B-07-006)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from stpm.monitoring.bounds import Bounds
from stpm.monitoring.duration import (
    Zones,
    daily_load,
    days_with_values,
    flow_exceeded_cfs,
    load_unit_for,
    zones_between,
)
from stpm.monitoring.duration_allocations import (
    COLUMNS,
    Sources,
    allocate,
    ms4_share,
    point_source_load,
)
from stpm.monitoring.duration_samples import ZoneStatistic, dated_results, days_of, place_on_curve
from stpm.monitoring.loads import scale_by_area
from stpm.monitoring.mixed_units import split_basis
from stpm.monitoring.samples import Samples
from stpm.support import units
from stpm.support.errors import InputError, counted, require_number
from stpm.support.provenance import warn

# These two are rules of thumb, and only raise warnings.
FEWEST_SAMPLES_IN_A_ZONE = 5
FEWEST_YEARS = 5
_CURVE_PCT = np.arange(1, 1000) / 10


@dataclass(frozen=True, eq=False, repr=False)
class DurationTmdl:
    """A load-duration TMDL, as `duration_tmdl` returns it.

    The tables are DataFrames, with the columns of the files that `stpm duration` writes.

    Attributes
    ----------
    zones
        Each flow zone's flow, concentration, existing load, loading capacity, reduction and
        allocations.
    allocations
        Each source's `load` in each zone.
    samples
        Each sample's flow, `exceedance_pct`, `zone` and `load`, and whether it is `over_limit`.
    curve
        The `flow_cfs` and loading `capacity` at each tenth of a percent of days.
    analyte
        The analyte's name.
    limit
        The criterion or target, with its unit.
    unit
        The unit of every load, such as "lb/day".
    statistic
        How each zone's concentration was found, such as "geometric mean".
    area_ratio
        The drainage-area ratio that the gauge's flows were multiplied by.
    ms4_shares
        Each MS4's fraction of the drainage area, from 0 to 1.
    """

    zones: pd.DataFrame
    allocations: pd.DataFrame
    samples: pd.DataFrame
    curve: pd.DataFrame
    analyte: str
    limit: units.Quantity
    unit: str
    statistic: str
    area_ratio: float
    ms4_shares: Mapping[str, float]

    def __repr__(self) -> str:
        return (
            f"<DurationTmdl {self.analyte!r} at {self.limit}: zones, allocations, samples, curve>"
        )


def duration_tmdl(
    samples: "Samples | pd.Series[float]",
    flow_cfs: "pd.Series[float]",
    *,
    limit: str,
    analyte: str | None = None,
    zones: Sequence[float] = (10, 40, 60, 90),
    load_unit: str | None = None,
    percentile: float | None = None,
    method: str = "half_limit",
    gauge_area: str | None = None,
    site_area: str | None = None,
    margin_pct: float = 0,
    point_sources: Mapping[str, str] | None = None,
    ms4: Mapping[str, str] | None = None,
) -> DurationTmdl:
    """Set a TMDL for each zone of the flow-duration curve.

    With Q the flow at a zone's middle percentile, and C the concentration of its samples:

        existing load    = Q C
        loading capacity = Q limit = WLA + LA + margin of safety
        reduction        = 1 - loading capacity / existing load, or none if that is negative

    Parameters
    ----------
    samples
        One site's results from `read_samples`, or measured values in the limit's unit, by date.
    flow_cfs
        The gauge's daily flow by date, as `hydrology_inputs.read_gauge` gives it. NaN is a gap.
    limit
        The water quality criterion or target, such as "126 MPN/100mL".
    analyte
        Which analyte is meant, if there are several.
    zones
        The percentages of days at which one zone ends and the next begins.
    load_unit
        Such as "kg" or "billion MPN". The default is lb, or counts for bacteria.
    percentile
        Takes C as this percentile of a zone's samples, from 1 to 100. Otherwise C is their
        geometric mean for counts, and their arithmetic mean for anything else.
    method
        How non-detects are treated, as in `estimate_mean`.
    gauge_area, site_area
        Drainage areas, such as "23.9 mi2". The gauge's flow is scaled by their ratio. With the
        gauge's alone, the site is at the gauge.
    margin_pct
        The explicit margin of safety, in percent of the loading capacity.
    point_sources
        Each one's design flow, as in "2 MGD", which is allocated at the limit; or "2 MGD at
        10 mg/L"; or a load, as in "5 lb/day".
    ms4
        Each MS4's area, as in "1200 acres", or its share of the drainage area, as in "12%".

    Returns
    -------
    DurationTmdl
        The loading capacity, existing load, reduction and allocations in each zone.

    References
    ----------
    EPA (2007). An Approach for Using Load Duration Curves in the Development of TMDLs.
    841-B-07-006.

    Examples
    --------
    10 cfs at 60 mg/L is 3,236 lb/day:

    >>> import pandas as pd
    >>> from stpm.monitoring import duration_tmdl
    >>> days = pd.date_range("2015-01-01", "2024-12-31")
    >>> flow, tss = pd.Series(10.0, days), pd.Series(80.0, days[:12], name="TSS")
    >>> tmdl = duration_tmdl(tss, flow, limit="60 mg/L", zones=[])
    >>> tmdl.zones[["capacity", "reduction_pct"]].round().to_numpy().tolist()
    [[3236.0, 25.0]]
    """
    stated = units.parse_quantity(str(limit), "limit")
    unit, basis = split_basis(stated.unit)
    load_unit = load_unit_for(unit, load_unit, "limit")
    target = units.Quantity(units.positive_quantity(f"{stated.value} {unit}", unit, "limit"), unit)
    load_of = partial(daily_load, unit=unit, load_unit=load_unit)
    statistic, edges = ZoneStatistic(unit, percentile, method), zones_between(zones)

    area_ratio, site_acres = _areas(gauge_area, site_area)
    flow = _daily(flow_cfs) * area_ratio
    sources = Sources(
        {n: point_source_load(n, s, target, load_unit) for n, s in (point_sources or {}).items()},
        {name: ms4_share(name, text, site_acres) for name, text in (ms4 or {}).items()},
        require_number(margin_pct, "margin", "margin_pct") / 100,
    )
    name, results = dated_results(samples, analyte, unit, basis)
    points = place_on_curve(results, flow, edges, target.value)
    points = points.assign(load=load_of(points["flow_cfs"], points["concentration"]))

    table = _by_zone(points, flow, edges, statistic)
    capacity = load_of(table["flow_cfs"], target.value)
    allocations = allocate(list(edges), capacity, sources)
    per_day = f"{load_unit}/day"
    table = table.assign(
        existing=load_of(table["flow_cfs"], table["concentration"]),
        capacity=capacity,
        reduction_pct=_reduction_pct(table["concentration"], target.value),
        unit=per_day,
        **{column: _sums(allocations, kind) for kind, column in COLUMNS.items()},
        reduction_with_mos_pct=_reduction_pct(
            table["concentration"], (1 - sources.margin_share) * target.value
        ),
        statistic=statistic.name,
        concentration_unit=stated.unit,
    )
    counts = ["over_limit", "non_detects"]
    curve = pd.DataFrame({"exceedance_pct": _CURVE_PCT})
    curve["flow_cfs"] = flow_exceeded_cfs(_CURVE_PCT, flow)
    return DurationTmdl(
        zones=table[[*table.columns.drop(counts), *counts]],
        allocations=allocations.assign(unit=per_day),
        samples=points.drop(columns=["low", "high"]).assign(unit=per_day),
        curve=curve.assign(capacity=load_of(curve["flow_cfs"], target.value), unit=per_day),
        analyte=name,
        limit=stated,
        unit=per_day,
        statistic=statistic.name,
        area_ratio=area_ratio,
        ms4_shares=sources.ms4_shares,
    )


def _areas(gauge_area: str | None, site_area: str | None) -> tuple[float, float | None]:
    """Return the site's flow for each cfs at the gauge, and the site's acres if they are known."""
    if gauge_area is None:
        if site_area is not None:
            fix = "Give the gauge's too. If the site is at the gauge, give only the gauge's."
            raise InputError("site area", "the gauge's drainage area is not given.", fix)
        return 1, None
    gauge_acres = units.positive_quantity(gauge_area, "acres", "gauge area")
    site_acres = units.positive_quantity(site_area or gauge_area, "acres", "site area")
    return scale_by_area(1.0, gauge_acres=gauge_acres, site_acres=site_acres), site_acres


def _daily(flow_cfs: "pd.Series[float]") -> "pd.Series[float]":
    days = days_of(flow_cfs, "daily flow")
    if days.has_duplicates:
        problem = f"{days[days.duplicated()][0]:%Y-%m-%d} has more than one flow."
        raise InputError("daily flow", problem, "Give each day's mean.")
    count = len(days_with_values(flow_cfs))
    if count < FEWEST_YEARS * units.DAYS_PER_YEAR:
        warn(
            f"The flow record has only {counted(count, 'day')}. Under {FEWEST_YEARS} years, a few "
            "wet or dry seasons can move every zone's loading capacity."
        )
    return pd.Series(flow_cfs.to_numpy(np.float64), days)


def _by_zone(
    points: pd.DataFrame, flow: "pd.Series[float]", zones: Zones, statistic: ZoneStatistic
) -> pd.DataFrame:
    """Return each zone's flow and concentration, and its counts of samples."""
    rows = []
    for (zone, end), start in zip(zones.items(), [0, *zones.values()], strict=False):
        own = points[points["zone"] == zone]
        flow_cfs = float(flow_exceeded_cfs((start + end) / 2, flow))
        if flow_cfs == 0:
            warn(f"The stream is dry at the middle of the '{zone}' zone, so its loads are zero.")
        elif own.empty:
            warn(f"No sample was taken at '{zone}' flows, so the existing load there is unknown.")
        elif len(own) < FEWEST_SAMPLES_IN_A_ZONE:
            warn(
                f"The existing load at '{zone}' flows is based on only "
                f"{counted(len(own), 'sample')}."
            )
        results = Bounds.of(own["low"], own["high"])
        rows.append(
            {
                "zone": zone,
                "from_pct": start,
                "to_pct": end,
                "flow_cfs": flow_cfs,
                "samples": len(own),
                "concentration": statistic.of(results, zone) if len(own) else math.nan,
                "over_limit": int(own["over_limit"].sum()),
                "non_detects": int(results.non_detect.sum()),
            }
        )
    return pd.DataFrame(rows)


def _reduction_pct(concentration: "pd.Series[float]", allowed: float) -> "pd.Series[float]":
    return 100 * (1 - allowed / concentration.clip(lower=allowed))


def _sums(allocations: pd.DataFrame, kind: str) -> list[float]:
    """Return each zone's total of one kind of allocation, or NaN where it could not be made."""
    loads = allocations["load"].where(allocations["kind"] == kind, 0)
    return loads.groupby(allocations["zone"], sort=False).sum(skipna=False).tolist()
