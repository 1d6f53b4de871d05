"""How well simulated daily flows match observed ones (Mandel and Nagel, 2016, Table 2.1)."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from stpm.support.arrays import Array

LOW_FLOW_SHARE, HIGH_FLOW_SHARE = 0.5, 0.1
FEWEST_MONTHS = 12


class Fit(NamedTuple):
    """A bias is 100 (simulated - observed) / observed. What cannot be computed is NaN."""

    total_bias_pct: float
    low_flow_bias_pct: float
    """In the volume of the lowest half of the days, with each series ranked by itself."""
    high_flow_bias_pct: float
    """In the volume of the highest tenth."""
    r_squared: float
    nash_sutcliffe: float
    monthly_nash_sutcliffe: float
    """Of the means of months that have every day, if there are twelve or more."""


def goodness_of_fit(simulated: "pd.Series[float]", observed: "pd.Series[float]") -> Fit:
    """Compare two daily series, in one unit, on the days that both have."""
    pairs = pd.DataFrame({"simulated": simulated, "observed": observed}).dropna()
    if pairs.empty:
        raise ValueError("the two series have no day in common")
    model, gauge = pairs.to_numpy(np.float64).T
    by_month = pairs.resample("MS")
    days = by_month.size()
    months = by_month.mean()[days == pd.DatetimeIndex(days.index).days_in_month]
    monthly = nash_sutcliffe(*months.to_numpy().T) if len(months) >= FEWEST_MONTHS else math.nan
    return Fit(
        total_bias_pct=_bias_pct(model, gauge, 0, 1),
        low_flow_bias_pct=_bias_pct(model, gauge, 0, LOW_FLOW_SHARE),
        high_flow_bias_pct=_bias_pct(model, gauge, 1 - HIGH_FLOW_SHARE, 1),
        r_squared=r_squared(model, gauge),
        nash_sutcliffe=nash_sutcliffe(model, gauge),
        monthly_nash_sutcliffe=monthly,
    )


def nash_sutcliffe(simulated: Array, observed: Array) -> float:
    """Return 1 - sum((s - o)^2) / sum((o - mean(o))^2) (Nash and Sutcliffe, 1970)."""
    if np.ptp(observed) == 0:
        return math.nan
    return float(1 - np.mean((simulated - observed) ** 2) / np.var(observed))


def r_squared(simulated: Array, observed: Array) -> float:
    """Return the square of the correlation."""
    if np.ptp(observed) == 0 or np.ptp(simulated) == 0:
        return math.nan
    return float(np.corrcoef(simulated, observed)[0, 1] ** 2)


def _bias_pct(simulated: Array, observed: Array, lower: float, upper: float) -> float:
    """Return the bias between two quantiles. A day that straddles one counts in part."""
    count = len(observed)
    weights = np.diff(np.clip(np.arange(count + 1), lower * count, upper * count))
    model, gauge = weights @ np.sort(simulated), weights @ np.sort(observed)
    return float(100 * (model - gauge) / gauge) if gauge else math.nan
