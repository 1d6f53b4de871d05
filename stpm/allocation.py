"""Ways to express an allocation: by year and by day, with a margin of safety."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stpm.support.arrays import Array
from stpm.support.errors import InputError, require_number
from stpm.support.tidy import labels
from stpm.support.units import DAYS_PER_YEAR

Z_99 = 2.326
"""The 99th percentile of the standard normal, to the digits that EPA (1991) and the states use."""
EXPRESSIONS = {"annual": "yr", "average_daily": "d", "maximum_daily": "d"}
MARGIN_OF_SAFETY, RESERVE = "Margin of safety", "Reserve for future growth"


@dataclass(frozen=True)
class MarginOfSafety:
    """An explicit margin of safety (MOS).

    Parameters
    ----------
    share
        The margin as a fraction of the TMDL, from 0 to under 1.
    form
        "carved" takes the margin out of the loading capacity, so the TMDL equals the loading
        capacity. "added" puts it on top, TMDL = allocations / (1 - share), so the TMDL is over the
        loading capacity.

    Examples
    --------
    A 5% margin on a loading capacity of 200 lb/yr leaves 190 lb/yr to allocate:

    >>> import stpm
    >>> mos = stpm.MarginOfSafety(0.05)
    >>> round(200 * mos.allocated), round(200 * mos.margin)
    (190, 10)
    """

    share: float
    form: Literal["carved", "added"] = "carved"

    def __post_init__(self) -> None:
        require_number(self.share, "margin of safety", "share", at_least=0, below=1)
        if self.form not in ("carved", "added"):
            problem = f"the form '{self.form}' is not known."
            raise InputError("margin of safety", problem, "Use 'carved' or 'added'.")

    @property
    def allocated(self) -> float:
        """The fraction of the loading capacity that is allocated to sources."""
        return 1 - self.share if self.form == "carved" else 1.0

    @property
    def margin(self) -> float:
        """The margin of safety, as a fraction of the loading capacity."""
        return self.allocated * self.share / (1 - self.share)


class SetAside(NamedTuple):
    allocated: float
    """What the sources are allocated, for each unit of loading capacity."""
    margin: float
    """The margin of safety, for each unit that is allocated."""
    reserve: float
    """The reserve for future growth, likewise."""


def set_aside(margin: MarginOfSafety | None, reserve_pct: float) -> SetAside:
    """The margin and the reserve are shares of the TMDL's total. The reserve is never added on."""
    margin, reserve = margin or MarginOfSafety(0), reserve_pct / 100
    sources = 1 - margin.share - reserve
    return SetAside(
        margin.allocated * (sources / (1 - margin.share)), margin.share / sources, reserve / sources
    )


def lognormal_multiplier(cv: float, z: float = Z_99) -> float:
    """Return the ratio of the maximum daily load to the average, for lognormal daily loads.

        multiplier = exp(z s - s^2 / 2),  where s^2 = ln(CV^2 + 1)

    Parameters
    ----------
    cv
        The coefficient of variation of the daily loads: their standard deviation over their mean.
    z
        The standard normal score of the percentile that is taken as the maximum. The default is the
        99th.

    Returns
    -------
    float
        The multiplier, which has no unit.

    References
    ----------
    EPA (1991), Technical Support Document for Water Quality-based Toxics Control.

    Examples
    --------
    Maryland's PCB TMDLs use a CV of 0.6 for treatment plants, and publish a multiplier of 3.11:

    >>> import stpm
    >>> round(stpm.lognormal_multiplier(0.6), 2)
    3.11
    """
    variance = math.log1p(require_number(cv, "lognormal_multiplier", "cv") ** 2)
    z = require_number(z, "lognormal_multiplier", "z")
    return math.exp(z * math.sqrt(variance) - variance / 2)


@dataclass(frozen=True, kw_only=True)
class MaximumDaily:
    """How a source's maximum daily load is found. By default, it is the highest day's load.

    Give at most one argument.

    Parameters
    ----------
    percentile
        Use this percentile of the daily loads, from 50 to 100, over all days.
    multiplier
        Use this multiple of the average daily load, such as `lognormal_multiplier(0.6)`. It is at
        least 1.
    simulated_cv
        Use `lognormal_multiplier` with the coefficient of variation of the source's own daily
        loads.
    """

    percentile: float = 100
    multiplier: float | None = None
    simulated_cv: bool = False

    def __post_init__(self) -> None:
        require_number(self.percentile, "maximum_daily", "percentile", at_least=50, at_most=100)
        if self.multiplier is not None:
            require_number(self.multiplier, "maximum_daily", "multiplier", at_least=1)
        if (self.percentile < 100) + (self.multiplier is not None) + self.simulated_cv > 1:
            raise InputError("maximum_daily", "more than one method is given.", "Keep one.")


def maximum_daily_load(rule: MaximumDaily, daily: Array, average_daily: Array) -> Array:
    """Return the maximum daily load of each series; days are the last axis."""
    if rule.multiplier is not None:
        return rule.multiplier * average_daily
    if rule.simulated_cv:
        mean = daily.mean(axis=-1)
        # With no TMDL the loads are NaN, and the average keeps the result so.
        cv = np.nan_to_num(daily.std(axis=-1) / np.where(mean > 0, mean, 1))
        return np.asarray(average_daily * np.vectorize(lognormal_multiplier)(cv))
    whole = rule.percentile == 100
    found = daily.max(axis=-1) if whole else np.percentile(daily, rule.percentile, axis=-1)
    # The average daily load is the annual load / 365. With leap years, that is slightly more than
    # a steady source's load on any day, so its maximum is raised to the average.
    steady = found >= average_daily * DAYS_PER_YEAR / 366 * (1 - 1e-9)
    return np.where(steady, np.maximum(found, average_daily), found)


def remaining_fraction(load: ArrayLike, allowed: ArrayLike) -> Array:
    """Return the most that a load can be multiplied by, up to 1, and stay within `allowed`."""
    over = np.greater(load, allowed)
    return np.asarray(np.divide(allowed, load, out=np.ones(over.shape), where=over))


def reduction_pct(baseline: ArrayLike, load: ArrayLike, *, signed: bool = False) -> Array:
    """Return 100 (1 - load / baseline). A rise is 0, or else negative if `signed`."""
    baseline, load = np.broadcast_arrays(baseline, load)
    changed = baseline > 0 if signed else baseline > np.maximum(load, 0)
    remaining = np.where(np.isnan(load), np.nan, 1)
    np.divide(load, baseline, out=remaining, where=changed)
    return np.asarray(100 * (1 - remaining))


def allocation_table(sources: pd.DataFrame, baseline: Array, tmdl: Array) -> pd.DataFrame:
    """Return a row for each source and expression, with no totals.

    `sources` has any keys, then `allocation`, `source` and a categorical `load_unit`. The loads
    are (source, expression), for the first two or all three of `EXPRESSIONS`. A maximum daily load
    whose baseline is NaN gets no row.
    """
    count = baseline.shape[1]
    load_unit = sources["load_unit"].cat
    units = [f"{unit}/{period}" for unit in load_unit.categories for period in EXPRESSIONS.values()]
    expression = np.tile(np.arange(count, dtype=np.int32), len(sources))
    first_unit = len(EXPRESSIONS) * load_unit.codes.to_numpy(np.int32).repeat(count)
    percent = reduction_pct(baseline, tmdl)
    percent[(tmdl < 0) | ~sources["allocation"].isin(["WLA", "LA"]).to_numpy()[:, None]] = np.nan
    *keys, allocation, source, _ = (
        (name, each.array.repeat(count)) for name, each in sources.items()
    )
    columns = {
        **dict([*keys, ("expression", labels(EXPRESSIONS, expression)), allocation, source]),
        "baseline": baseline.ravel(),
        "tmdl": tmdl.ravel(),
        "reduction_pct": percent.ravel(),
        "unit": labels(units, first_unit + expression),
    }
    table = pd.DataFrame(columns, copy=False)
    absent = np.isnan(table["baseline"]) & (table["expression"] == "maximum_daily")
    return table[~absent].reset_index(drop=True) if absent.any() else table
