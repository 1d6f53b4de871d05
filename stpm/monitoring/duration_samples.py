"""The samples of a load-duration TMDL: their places on the curve, and each zone's statistic."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stpm.monitoring.bounds import Bounds
from stpm.monitoring.duration import Zones, exceedance_pct, zone_of
from stpm.monitoring.means import SUBSTITUTIONS, estimate_mean, require_method
from stpm.monitoring.samples import Samples
from stpm.monitoring.series import require_one_site, whole_series
from stpm.support import units
from stpm.support.errors import InputError, counted, listing, require_number, suggestion
from stpm.support.provenance import warn
from stpm.support.series import require_dates
from stpm.support.tables import key_of


@dataclass(frozen=True)
class ZoneStatistic:
    """How a zone's samples become one concentration."""

    unit: str
    percentile: float | None
    method: str

    def __post_init__(self) -> None:
        require_method(self.method)
        if self.percentile is None:
            return
        if not 1 <= require_number(self.percentile, "percentile", "percentile") <= 100:
            problem = f"{self.percentile:g} is not from 1 to 100."
            raise InputError("percentile", problem, "Write 90 for the 90th.")
        if self.method not in SUBSTITUTIONS:
            problem = f"'{self.method}' gives means, not percentiles."
            raise InputError("method", problem, suggestion("", SUBSTITUTIONS))

    @property
    def name(self) -> str:
        if self.percentile is None:
            return "geometric mean" if units.convertible(self.unit, "counts/L") else "mean"
        number = f"{self.percentile:g}"
        ending = {"1": "st", "2": "nd", "3": "rd"}.get(number[-1], "th")
        return f"{number}{'th' if 11 <= self.percentile <= 13 else ending} percentile"

    def of(self, results: Bounds, zone: str) -> float:
        subject = f"The {self.name} at '{zone}' flows"
        if self.percentile is not None:
            value = float(
                np.percentile(results.substituted(SUBSTITUTIONS[self.method]), self.percentile)
            )
            # Any non-detect may be as low as zero, and any over-range result far above its bound.
            ends = (results.low, np.minimum(results.high, 2 * results.substituted(1).max()))
            if not math.isclose(*(np.percentile(end, self.percentile) for end in ends)):
                warn(f"{subject} depends on non-detects or over-range results, so it is uncertain.")
            return value
        mean = estimate_mean(results.low, results.high, method=self.method)
        value = mean.value if self.name == "mean" else mean.geometric
        if math.isnan(mean.value):
            warn(f"{subject} cannot be found by {self.method}: {mean.caution}.")
        elif math.isnan(value):
            raise InputError(
                f"zone '{zone}'",
                "a result of zero has no geometric mean.",
                "Write a non-detect as <1, and choose a `method` other than zero.",
            )
        elif mean.caution:
            warn(f"{subject} is weakly supported ({mean.caution}).")
        return value


def dated_results(
    samples: "Samples | pd.Series[float]", analyte: str | None, unit: str, basis: str
) -> tuple[str, pd.DataFrame]:
    """Return the analyte's name, and each result's `date`, `low` and `high` in `unit`."""
    if not isinstance(samples, Samples):
        days, values = days_of(samples, "samples"), samples.to_numpy(np.float64)
        if (values < 0).any() or np.isinf(values).any():
            problem = "a concentration is negative or infinite."
            raise InputError("samples", problem, "Read non-detects with `read_samples`.")
        results = pd.DataFrame({"date": days, "low": values, "high": values})
        return analyte or str(samples.name or "Pollutant"), results.dropna(subset="low")
    series = whole_series(samples, analyte, unit)
    series.require_dates()
    require_one_site(series)
    name, own_basis = series.results[["analyte", "basis"]].iloc[0]
    species = [key_of(each) for each in own_basis.split(", ") if key_of(each).startswith("as ")]
    if basis and species and key_of(basis) not in species:
        problem = f"'{name}' is reported {own_basis}, but the limit is {basis}."
        raise InputError(series.table.name, problem, f"Give the limit {own_basis}.")
    return name, series.results[["date", "low", "high"]]


def place_on_curve(
    results: pd.DataFrame, flow: "pd.Series[float]", zones: Zones, limit: float
) -> pd.DataFrame:
    """Return the results that have a flow, with their places on the flow-duration curve."""
    flows = flow.reindex(pd.DatetimeIndex(results["date"]).normalize()).to_numpy()
    if not (flows > 0).any():
        raise InputError(
            "samples",
            "no sample was taken on a day with flow at the gauge, whose record runs from "
            f"{flow.index.min():%Y-%m-%d} to {flow.index.max():%Y-%m-%d}.",
            "Use a record that covers the samples' dates.",
        )
    for unused, why in [(np.isnan(flows), "has no value"), (flows == 0, "is zero")]:
        if unused.any():
            days = results["date"][unused].dt.strftime("%Y-%m-%d").fillna("no date").unique()
            warn(
                f"{unused.sum():,} of {counted(len(results), 'sample')} went unused, because the "
                f"flow {why} on {listing(days, 3)}."
            )
    results, flows = results[flows > 0].reset_index(drop=True), flows[flows > 0]
    bounds = Bounds.of(results["low"], results["high"])
    over = (bounds.low > limit) | (bounds.over_range & (bounds.low == limit))
    if unclear := int((~over & (bounds.high > limit)).sum()):
        warn(
            f"{counted(unclear, 'result')} could be over or under the limit, because only a bound "
            "was reported. None of them is counted as over it."
        )
    exceedance = exceedance_pct(flows, flow, ties="first")
    return results.assign(
        flow_cfs=flows,
        exceedance_pct=exceedance,
        zone=zone_of(exceedance, zones),
        concentration=np.where(bounds.non_detect, bounds.high, bounds.substituted(0.5)),
        detected=~bounds.non_detect,
        over_range=bounds.over_range,
        over_limit=over,
    )


def days_of(series: "pd.Series[float]", what: str) -> pd.DatetimeIndex:
    return require_dates(series, what).tz_localize(None).normalize()
