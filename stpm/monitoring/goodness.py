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
    months = whole_month_means(pairs)
    monthly = nash_sutcliffe(*months.to_numpy().T) if len(months) >= FEWEST_MONTHS else math.nan
    return Fit(
        total_bias_pct=_bias_pct(model, gauge, 0, 1),
        low_flow_bias_pct=_bias_pct(model, gauge, 0, LOW_FLOW_SHARE),
        high_flow_bias_pct=_bias_pct(model, gauge, 1 - HIGH_FLOW_SHARE, 1),
        r_squared=r_squared(model, gauge),
        nash_sutcliffe=nash_sutcliffe(model, gauge),
        monthly_nash_sutcliffe=monthly,
    )


def whole_month_means(daily: pd.DataFrame) -> pd.DataFrame:
    """Return the means of the months that have a row for every day."""
    by_month = daily.resample("MS")
    days = by_month.size()
    return by_month.mean()[days == pd.DatetimeIndex(days.index).days_in_month]


def nash_sutcliffe(simulated: Array, observed: Array) -> float:
    """Return 1 - sum((s - o)^2) / sum((o - mean(o))^2) (Nash and Sutcliffe, 1970)."""
    if np.ptp(observed) == 0:
        return math.nan
    return float(1 - np.mean((simulated - observed) ** 2) / np.var(observed))


def kling_gupta(simulated: Array, observed: Array) -> float:
    """Return 1 - sqrt((r - 1)^2 + (a - 1)^2 + (b - 1)^2) (Gupta and others, 2009).

    r is the correlation, a the ratio of the standard deviations and b that of the means.
    """
    if np.ptp(observed) == 0 or np.ptp(simulated) == 0:
        return math.nan
    r = np.corrcoef(simulated, observed)[0, 1]
    a, b = simulated.std() / observed.std(), simulated.mean() / observed.mean()
    return 1 - math.hypot(r - 1, a - 1, b - 1)


def r_squared(simulated: Array, observed: Array) -> float:
    """Return the square of the correlation."""
    if np.ptp(observed) == 0 or np.ptp(simulated) == 0:
        return math.nan
    return float(np.corrcoef(simulated, observed)[0, 1] ** 2)


class HspexpCriterion(NamedTuple):
    name: str
    within: float
    unit: str = "%"


HSPEXP_CRITERIA = (
    HspexpCriterion("Total volume", 10),
    HspexpCriterion("Lowest 50% of flows", 10),
    HspexpCriterion("Lowest 25% of flows", 15),
    HspexpCriterion("Lowest 10% of flows", 20),
    HspexpCriterion("Highest 50% of flows", 10),
    HspexpCriterion("Highest 25% of flows", 10),
    HspexpCriterion("Highest 10% of flows", 15),
    HspexpCriterion("Recession rate", 0.03, ""),
    HspexpCriterion("Summer volume", 20),
    HspexpCriterion("Winter volume", 15),
    HspexpCriterion("Summer less winter error", 20, "points"),
)
"""The defaults of HSPEXP+, EPA's successor to HSPEXP (Lumb, McCammon and Kittle, 1994), less those
for storms, which have to be picked by hand."""
_HSPEXP_SHARES = ((0, 1), (0, 0.5), (0, 0.25), (0, 0.1), (0.5, 1), (0.75, 1), (0.9, 1))


class Hspexp:
    """HSPEXP's statistics of a gauge's record, ready to be set beside many simulations."""

    def __init__(self, observed: "pd.Series[float]") -> None:
        days = pd.DatetimeIndex(observed.index)
        self._shares = np.array([_rank_weights(len(days), *each) for each in _HSPEXP_SHARES])
        self._seasons = np.array([days.month.isin([6, 7, 8]), days.month.isin([12, 1, 2])], float)
        self._has_next_day = np.flatnonzero((days[1:] - days[:-1]).days == 1)
        self._volumes, self._recession = self._statistics(np.asarray(observed, np.float64))

    def errors(self, simulated: Array) -> Array:
        """Return the error in each of `HSPEXP_CRITERIA`, for flows on the gauge's days.

        A volume's error is 100 (simulated - observed) / observed, and NaN if none was observed.
        The recession's is the observed less the simulated median of a day's flow over the last.
        """
        volumes, recession = self._statistics(simulated)
        observed = np.where(self._volumes > 0, self._volumes, np.nan)
        *ranked, summer, winter = 100 * (volumes - observed) / observed
        return np.array([*ranked, self._recession - recession, summer, winter, summer - winter])

    def _statistics(self, flows: Array) -> tuple[Array, float]:
        volumes = np.concatenate([self._shares @ np.sort(flows), self._seasons @ flows])
        # The end of a simulated recession can be too small to divide by.
        flowing = self._has_next_day[flows[self._has_next_day] > 1e-100]
        ratios = flows[flowing + 1] / flows[flowing]
        return volumes, float(np.median(ratios)) if len(ratios) else math.nan


def _bias_pct(simulated: Array, observed: Array, lower: float, upper: float) -> float:
    weights = _rank_weights(len(observed), lower, upper)
    model, gauge = weights @ np.sort(simulated), weights @ np.sort(observed)
    return float(100 * (model - gauge) / gauge) if gauge else math.nan


def _rank_weights(count: int, lower: float, upper: float) -> Array:
    """Return 1 for each ranked day between two quantiles. One that straddles either is in part."""
    weights: Array = np.diff(np.clip(np.arange(count + 1.0), lower * count, upper * count))
    return weights
