"""A stream's mean load from samples and a record of daily flow."""

import math
from dataclasses import dataclass
from typing import Literal, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stpm.monitoring.bounds import Bounds
from stpm.monitoring.duration import daily_load, days_with_values, flow_coverage
from stpm.monitoring.means import estimate_mean
from stpm.monitoring.power_law import PowerLaw, fit_power_law
from stpm.support.arrays import Array
from stpm.support.errors import InputError, listing
from stpm.support.provenance import warn

Flow = TypeVar("Flow", float, Array, "pd.Series[float]")

FEWEST_SAMPLES = 12
MOST_EXTRAPOLATED_PCT = 25
AREA_RATIOS = (0.5, 1.5)


def scale_by_area(gauge_flow: Flow, *, gauge_acres: float, site_acres: float) -> Flow:
    """Return the flow at an ungauged place: the gauge's, times the ratio of drainage areas."""
    if not (gauge_acres > 0 and site_acres > 0):
        raise InputError("drainage area", "an area must be above zero.", "Correct it.")
    ratio = site_acres / gauge_acres
    if not AREA_RATIOS[0] <= ratio <= AREA_RATIOS[1]:
        warn(
            f"The site drains {ratio:.3g} times the gauge's area. Scaling by area is least "
            f"reliable outside {AREA_RATIOS[0]} to {AREA_RATIOS[1]} times, above all day by day."
        )
    return gauge_flow * ratio


@dataclass(frozen=True)
class LoadEstimate:
    """The mean daily load by two methods, in `load_unit` a day, and which of them holds."""

    loads: pd.DataFrame
    """By `method`, "regression" or "mean": the `load`, and `load_low` and `load_high` at 95%."""
    method: Literal["regression", "mean"]
    reason: str
    regression: PowerLaw | None
    """Daily load on flow in cfs; None where the samples allow no line."""
    coverage: pd.DataFrame

    @property
    def load(self) -> float:
        return float(self.loads["load"][self.method])


def estimate_load(
    sample_flow_cfs: ArrayLike,
    low: ArrayLike,
    high: ArrayLike | None = None,
    *,
    record_cfs: ArrayLike,
    unit: str,
    load_unit: str,
    method: str = "kaplan_meier",
) -> LoadEstimate:
    """Estimate the mean daily load over a record, from samples between `low` and `high`.

    The regression ln(load) = ln a + b ln(flow) holds where the samples span the flow-duration
    curve. Otherwise the load is mean flow times the mean concentration by `method`.
    """
    flows, results = np.asarray(sample_flow_cfs, dtype=np.float64), Bounds.of(low, high)
    record = days_with_values(record_cfs)
    if not (flows > 0).all():
        raise ValueError("every sample needs a flow above zero")
    coverage = flow_coverage(flows, record)
    mean = estimate_mean(results.low, results.high, method=method)
    concentrations = [mean.value, *mean.interval]
    loads = {"mean": daily_load(record.mean(), concentrations, unit=unit, load_unit=load_unit)}

    regression, gaps = None, _gaps(coverage)
    try:
        regression = load_on_flow(flows, results, unit, load_unit)
    except InputError as error:
        gaps.append(error.faults[0].problem.removesuffix("."))
    else:
        flowing = record[record > 0]
        daily = regression.bias_factor * regression.coefficient * flowing**regression.exponent
        load = float(daily.sum() / len(record))
        interval = regression.interval_of(load, float(np.average(np.log(flowing), weights=daily)))
        loads["regression"] = np.array([load, *(interval or (math.nan, math.nan))])
        beyond_pct = 100 * daily[flowing > flows.max()].sum() / daily.sum()
        if not gaps and beyond_pct > MOST_EXTRAPOLATED_PCT:
            warn(
                f"{beyond_pct:.0f}% of the regression's load comes on days above the highest "
                f"sampled flow, {flows.max():,.4g} cfs. Sample more storms."
            )
    if mean.caution:
        warn(f"The mean concentration by {method} is not supported: {mean.caution}.")
    reason = f"The {len(flows):,} samples reach every zone of the flow-duration curve."
    if gaps:
        reason = f"The regression does not hold: {'; '.join(gaps)}."
    elif not results.measured.all():  # the line is then fitted by maximum likelihood
        reason += f" Of them, {(~results.measured).sum():,} are non-detects or over range."
        if caution := estimate_mean(results.low, results.high, method="mle").caution:
            reason += f" The regression is weakly supported ({caution})."
    table = pd.DataFrame.from_dict(loads, orient="index", columns=["load", "load_low", "load_high"])
    return LoadEstimate(
        loads=table.rename_axis("method"),
        method="mean" if gaps else "regression",
        reason=reason,
        regression=regression,
        coverage=coverage,
    )


def load_on_flow(flow_cfs: Array, results: Bounds, unit: str, load_unit: str) -> PowerLaw:
    """Fit daily load to flow, which is LOADEST's first model."""
    low, high = (
        daily_load(flow_cfs, bound, unit=unit, load_unit=load_unit)
        for bound in (results.low, results.high)
    )
    return fit_power_law(flow_cfs, low, high)


def centre_of(flow_cfs: Array) -> float:
    """Return LOADEST's center of ln(flow), mean + sum(d^3) / (2 sum(d^2)) (Cohn et al. 1992)."""
    logs = np.log(flow_cfs)
    deviations = logs - logs.mean()
    return float(logs.mean() + (deviations**3).sum() / (2 * (deviations**2).sum()))


def _gaps(coverage: pd.DataFrame) -> list[str]:
    gaps = []
    if (count := coverage["samples"].sum()) < FEWEST_SAMPLES:
        gaps.append(f"it needs {FEWEST_SAMPLES} samples and has {count}")
    if len(empty := coverage.loc[coverage["samples"] == 0, "zone"]):
        gaps.append(f"no sample was taken at {listing(empty)} flows")
    return gaps
