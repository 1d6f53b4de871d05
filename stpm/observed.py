"""The model against the stream: what instream samples show of each criterion, and the baseline
beside them on the days when they were taken."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stpm.criteria import AppliedCriterion, Criterion, meets
from stpm.criteria.runs import window_totals
from stpm.daily import daily_series
from stpm.monitoring.bounds import Bounds
from stpm.monitoring.means import Mean, estimate_mean
from stpm.scenarios import BASELINE
from stpm.support.arrays import Array, Mask
from stpm.support.errors import counted
from stpm.support.provenance import warn
from stpm.tmdl import ModeledPollutant

ENOUGH_SAMPLES = 5
"""Sampled days that can stand for a mean."""
METHOD = "ros"
"""For non-detects. Kaplan-Meier would put those under the lowest detect at it, too high."""
WIDE_RATIO = 2
SIGNIFICANCE = 0.01

EXCEEDED, NOT_EXCEEDED = "exceeded", "not exceeded"
INCONCLUSIVE, NO_SAMPLES = "inconclusive", "no samples"
_CRITERIA_COLUMNS = [
    *("tributary", "pollutant", "criterion", "limit", "unit", "samples", "over", "undecided"),
    *("finding", "reason", "simulated_met", "paired", "paired_over", "simulated_over"),
]

Row = dict[str, Any]


class Observed(NamedTuple):
    """Each table starts with `tributary` and `pollutant`. The model's side is the baseline."""

    samples: pd.DataFrame
    """Each sample, beside the simulated concentration at the outlet on its day."""
    criteria: pd.DataFrame
    """What the samples show of each criterion, and what the model shows."""
    means: pd.DataFrame
    """The means of the samples and of the model, on the same days."""


def compare_with_samples(
    pollutants: Sequence[ModeledPollutant], checks: pd.DataFrame
) -> Observed | None:
    """Return the tables, and warn where the model and the samples disagree.

    `checks` is the model's own table of criteria.
    """
    sampled = [each for each in pollutants if each.samples is not None and len(each.samples)]
    if not sampled:
        return None
    today = checks[checks["scenario"] == BASELINE]
    met = today.set_index(["tributary", "pollutant", "criterion"])["met"].to_dict()
    samples, criteria, means = [], [], []
    for pollutant in sampled:
        assert pollutant.samples is not None
        for tributary, own in pollutant.samples.groupby("tributary", sort=False):
            if tributary not in pollutant.drainage.tributaries:
                warn(f"{pollutant.name}: '{tributary}' has no results, so its samples are unused.")
                continue
            site = _Site(pollutant, str(tributary), own)
            samples.append(site.table())
            means.append(site.means())
            criteria += [
                site.assess(each, met[tributary, pollutant.name, each.name])
                for each in pollutant.criteria
            ]
    if not samples:
        return None
    return Observed(
        pd.concat(samples, ignore_index=True),
        pd.DataFrame(criteria, columns=_CRITERIA_COLUMNS),
        pd.DataFrame(means),
    )


class _Site:
    """One pollutant's samples at one outlet."""

    def __init__(self, pollutant: ModeledPollutant, tributary: str, samples: pd.DataFrame) -> None:
        self._pollutant, self._tributary = pollutant, tributary
        self._keys = {"tributary": tributary, "pollutant": pollutant.name}
        self._samples = samples = samples.sort_values("date", kind="stable")
        self._dates = pd.DatetimeIndex(samples["date"]).normalize()
        value = samples["concentration"].to_numpy()
        self._low = value * samples["detected"].to_numpy()
        self._high = np.where(samples["over_range"], np.inf, value)
        position = pollutant.drainage.tributaries.get_indexer(pd.Index([tributary]))
        daily = daily_series(pollutant.baseline.at_outlets(), position)["concentration"]
        self._simulated = daily.reindex(self._dates).to_numpy()
        self._paired = ~np.isnan(self._simulated)
        period = pollutant.drainage.days
        self._days = pd.date_range(min(period[0], self._dates[0]), max(period[-1], self._dates[-1]))
        self._day = self._days.get_indexer(self._dates)

    def table(self) -> pd.DataFrame:
        columns = {
            "date": self._dates,
            "observed": self._samples["concentration"].to_numpy(),
            "detected": self._samples["detected"].to_numpy(),
            "over_range": self._samples["over_range"].to_numpy(),
            "simulated": self._simulated,
        }
        return pd.DataFrame({**self._keys, **columns, "unit": self._pollutant.unit})

    def means(self) -> Row:
        results, simulated = self._bounds(self._paired), self._simulated[self._paired]
        observed = _mean_of(results)
        modeled = estimate_mean(simulated, method="limit")
        if not len(results):
            warn(
                f"{self._pollutant.name}: no sample from '{self._tributary}' is from a day of the "
                "study on which the model has flow, so they cannot be compared with the model."
            )
        elif len(results) >= ENOUGH_SAMPLES:
            self._warn_of_a_wide_gap(results, observed, modeled)
        return {
            **self._keys,
            "samples": len(self._dates),
            "paired": len(results),
            "non_detects": int(results.non_detect.sum()),
            "observed_mean": observed.value,
            "simulated_mean": modeled.value,
            "observed_geometric_mean": observed.geometric,
            "simulated_geometric_mean": modeled.geometric,
            "unit": self._pollutant.unit,
            "caution": observed.caution,
        }

    def assess(self, criterion: Criterion, simulated_met: bool) -> Row:
        applied = AppliedCriterion.of(
            criterion, self._days, pd.Index([self._tributary]), self._pollutant.rain_in
        )
        limit = float(applied.limit[0])
        in_season, in_weather = applied.averaging.in_season, applied.averaging.in_weather
        covered = (in_season if in_weather is None else in_season & in_weather)[self._day]
        over = covered & ~meets(self._low, limit)
        undecided = covered & ~over & ~meets(self._high, limit)
        paired = covered & self._paired & ~undecided
        simulated_over = paired & ~meets(self._simulated, limit)
        finding, reason = self._finding(criterion, applied, covered, over | undecided)
        row: Row = {
            **self._keys,
            **{"criterion": criterion.name, "limit": limit, "unit": self._pollutant.unit},
            **{"samples": covered.sum(), "over": over.sum(), "undecided": undecided.sum()},
            **{"finding": finding, "reason": reason, "simulated_met": simulated_met},
            "paired": paired.sum(),
            "paired_over": (paired & over).sum(),
            "simulated_over": simulated_over.sum(),
        }
        _warn_of_disagreement(row, differing_days=int((paired & (over != simulated_over)).sum()))
        return row

    def _finding(
        self, criterion: Criterion, applied: AppliedCriterion, covered: Mask, maybe_over: Mask
    ) -> tuple[str, str]:
        """Return what the samples show, and why. They can never show that a criterion is met."""
        if not covered.any():
            return NO_SAMPLES, "no sample was taken in the criterion's season and weather"
        if not maybe_over.any():
            return NOT_EXCEEDED, "no sample is over the limit"
        if self._fails(applied, covered, self._low):
            if criterion.days == 1:
                return EXCEEDED, "the sampled days alone fail it"
            enough = min(criterion.days, ENOUGH_SAMPLES)
            return EXCEEDED, f"windows with {enough} or more sampled days fail it"
        if criterion.days == 1:
            if self._fails(applied, covered, np.minimum(self._high, 1e100)):
                return INCONCLUSIVE, "the outcome depends on non-detects or over-range results"
            return NOT_EXCEEDED, "the sampled days over the limit are within its allowance"
        # The highest window is never below the long-term mean, which the samples do estimate.
        results = self._bounds(covered)
        if len(np.unique(self._day[covered])) >= ENOUGH_SAMPLES and not criterion.allowed_pct:
            mean = _mean_of(results)
            least, _ = _plausible(results, mean, geometric=applied.averaging.geometric)
            if least > applied.limit[0]:
                kind = criterion.statistic.replace("_", " ")
                return EXCEEDED, f"the {kind} of all the samples is clearly over the limit"
        return (
            INCONCLUSIVE,
            "some samples are or may be over, but no averaging period has enough samples to "
            "estimate its mean",
        )

    def _fails(self, applied: AppliedCriterion, covered: Mask, values: Array) -> bool:
        """Check the sampled days as the model's are checked, in the windows that have enough."""
        day, days = self._day[covered], applied.averaging.days
        count = np.bincount(day, minlength=len(self._days))
        daily = np.bincount(day, values[covered], len(self._days)) / np.maximum(count, 1)
        windows = applied.windows(count > 0)
        enough = window_totals(count > 0, days) >= min(days, ENOUGH_SAMPLES)
        check = windows.check(windows.values(daily) * enough, applied.limit[0, ...])
        return not meets(check.critical, applied.limit[0])

    def _bounds(self, chosen: Mask) -> Bounds:
        return Bounds.of(self._low[chosen], self._high[chosen])

    def _warn_of_a_wide_gap(self, results: Bounds, observed: Mean, modeled: Mean) -> None:
        unit = self._pollutant.unit
        for kind, simulated, found in [
            ("geometric mean", modeled.geometric, observed.geometric),
            ("mean", modeled.value, observed.value),
        ]:
            least, most = _plausible(results, observed, geometric=kind != "mean")
            # Where the samples give no mean, the nearer end of its range stands in for it.
            lower, upper = (least, most) if math.isnan(found) else (found, found)
            low = simulated < least and WIDE_RATIO * simulated < lower
            high = simulated > most and simulated > WIDE_RATIO * upper
            if low or high:
                bound = f"at least {_rounded(least)}" if low else f"at most {_rounded(most)}"
                warn(
                    f"{self._pollutant.name}: the model and the stream differ widely in "
                    f"'{self._tributary}'. On the days of {counted(len(results), 'sample')}, the "
                    f"model's {kind} is {_rounded(simulated)} {unit} and the samples' is "
                    f"{bound if math.isnan(found) else _rounded(found)}. Check the study's "
                    "concentrations, and look for a source that it lacks or overstates."
                )
                return


def _mean_of(results: Bounds) -> Mean:
    return estimate_mean(results.low, results.high, method=METHOD)


def _plausible(results: Bounds, mean: Mean, *, geometric: bool) -> tuple[float, float]:
    """Return a mean's 95% confidence interval, or else the bounds that the results set on it."""
    low, high = mean.geometric_interval if geometric else mean.interval
    if mean.caution or math.isnan(low):
        low, high = (
            _ends(results.substituted(share), geometric=geometric)[share] for share in (0, 1)
        )
    return low, math.inf if results.over_range.any() else high


def _ends(values: Array, *, geometric: bool) -> tuple[float, float]:
    """Return the interval of some values' mean. Values that are all alike give that value."""
    mean = estimate_mean(values, method="limit")
    middle, ends = (
        (mean.geometric, mean.geometric_interval) if geometric else (mean.value, mean.interval)
    )
    return (middle, middle) if math.isnan(ends[0]) else ends


def _warn_of_disagreement(row: Row, differing_days: int) -> None:
    """Warn if the samples fail what the model meets, or if one is over far more often."""
    subject, name = f"{row['pollutant']}: ", f"'{row['criterion']}' in '{row['tributary']}'"
    limit = f"{row['limit']:,.6g} {row['unit']}"
    gap = abs(row["paired_over"] - row["simulated_over"])
    # A sign test on the days when only one of the two is over the limit.
    ways = sum(math.comb(differing_days, k) for k in range(int(differing_days - gap) // 2 + 1))
    if row["finding"] == EXCEEDED and row["simulated_met"]:
        warn(
            f"{subject}the model meets {name}, but the samples do not: {row['reason']}. "
            f"Samples over {limit}: {row['over']:,} of {row['samples']:,}."
        )
    elif 2 * ways / 2**differing_days < SIGNIFICANCE:
        warn(
            f"{subject}the model and the samples disagree about {name}. Samples over {limit}: "
            f"{row['paired_over']:,} of {row['paired']:,}. On their days the model has "
            f"{row['simulated_over']:,} over."
        )


def _rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.12g}"
