"""A stream's mean load from samples and a record of daily flow."""

from dataclasses import dataclass
from typing import Literal, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stpm.monitoring.bounds import Bounds
from stpm.monitoring.duration import daily_load, days_with_values, flow_coverage
from stpm.monitoring.intervals import NO_INTERVAL
from stpm.monitoring.means import estimate_mean
from stpm.monitoring.power_law import PowerLaw, fit_power_law
from stpm.support.arrays import Array, as_numbers, require_numbers, require_paired
from stpm.support.errors import InputError, listing, require_number
from stpm.support.provenance import warn

Flow = TypeVar("Flow", float, Array, "pd.Series[float]")

FEWEST_SAMPLES = 12
MOST_EXTRAPOLATED_PCT = 25
AREA_RATIOS = (0.5, 1.5)


def scale_by_area(gauge_flow: Flow, *, gauge_acres: float, site_acres: float) -> Flow:
    """Estimate the flow at an ungauged site by the drainage-area ratio method.

        site flow = gauge flow x site area / gauge area

    A ratio outside 0.5 to 1.5 gets an `InputWarning`.

    Parameters
    ----------
    gauge_flow
        The gauge's flow, in any unit.
    gauge_acres, site_acres
        The two drainage areas, in acres.

    Returns
    -------
    float, array or Series
        The site's flow, in the unit and form of `gauge_flow`.

    Examples
    --------
    >>> from stpm.monitoring import scale_by_area
    >>> scale_by_area(20.0, gauge_acres=1000, site_acres=750)
    15.0
    """
    as_numbers(gauge_flow, "drainage area", "gauge_flow")
    gauge_acres = require_number(gauge_acres, "drainage area", "gauge_acres")
    site_acres = require_number(site_acres, "drainage area", "site_acres")
    if not (gauge_acres > 0 and site_acres > 0):
        raise InputError("drainage area", "an area must be above zero.", "Correct it.")
    ratio = site_acres / gauge_acres
    if not AREA_RATIOS[0] <= ratio <= AREA_RATIOS[1]:
        warn(
            f"The site drains {ratio:.3g} times the gauge's area. Scaling by area is least "
            f"reliable outside {AREA_RATIOS[0]} to {AREA_RATIOS[1]} times, especially for daily "
            "flows."
        )
    return gauge_flow * ratio


@dataclass(frozen=True)
class LoadEstimate:
    """A mean daily load by two methods, and which one to use, from `estimate_load`.

    Parameters
    ----------
    loads
        A row for each method, "mean" and, if a line could be fitted, "regression": the `load`, with
        `load_low` and `load_high` at 95% confidence, in `load_unit` per day.
    method
        The method that the samples support.
    reason
        Why it was chosen, in words.
    regression
        Daily load as a power of flow in cfs, or None if no line could be fitted.
    coverage
        Each flow zone's range of flows, its percentage of the volume, and its number of samples.
    """

    loads: pd.DataFrame
    method: Literal["regression", "mean"]
    reason: str
    regression: PowerLaw | None
    coverage: pd.DataFrame

    @property
    def load(self) -> float:
        """The mean daily load by the chosen `method`, in `load_unit` per day."""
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
    """Estimate the mean daily load over a flow record, from samples of concentration.

    If the samples span the flow-duration curve, the load is that of the regression ln(load) = ln a
    + b ln(flow), corrected for retransformation bias and averaged over the record. Otherwise it is
    the mean flow times the mean concentration.

    Parameters
    ----------
    sample_flow_cfs
        The flow when each sample was taken, in cfs. Each is above 0.
    low, high
        The bounds of each result. A measured value has equal bounds, "<0.2" is 0 to 0.2, and
        ">2419.6" is 2419.6 to infinity. Leave out `high` if all are measured.
    record_cfs
        The daily flows of the period, in cfs. NaN marks a gap.
    unit
        The unit of concentration, such as "mg/L" or "MPN/100mL".
    load_unit
        The mass or count that loads are given in, such as "lb".
    method
        How the mean concentration treats non-detects; see `estimate_mean`.

    Returns
    -------
    LoadEstimate
        Both estimates with their intervals, and the one that was chosen.

    Examples
    --------
    1 mg/L in 1 cfs is 5.394 lb/day. Here the mean flow is 10 cfs and the mean concentration is 2
    mg/L:

    >>> from stpm.monitoring import estimate_load
    >>> estimate = estimate_load([8, 9], [1, 3], record_cfs=[5, 15], unit="mg/L", load_unit="lb")
    >>> estimate.method, round(estimate.load, 1)
    ('mean', 107.9)
    """
    flows = require_numbers(sample_flow_cfs, "estimate_load", "sample_flow_cfs", above=0)
    results = Bounds.of(low, high)
    require_paired("estimate_load", sample_flow_cfs=flows, low=results.low)
    record = days_with_values(as_numbers(record_cfs, "estimate_load", "record_cfs"))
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
        loads["regression"] = np.array([load, *(interval or NO_INTERVAL)])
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
        reason = f"The regression is not used: {'; '.join(gaps)}."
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


def center_of(flow_cfs: Array) -> float:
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
