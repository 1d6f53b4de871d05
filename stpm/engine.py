"""Results that need daily series: criteria checks, scoping reductions, maximum loads and flows.

Each is written plainly for a batch of tributaries. The daily series of a batch are made, used and
dropped, so memory does not grow with the study. A study of hundreds of tributaries goes through the
function of the same name in `shortcuts/batches.py`, which is tested equal to the one here.
"""

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from stpm.allocation import MaximumDaily, maximum_daily_load, remaining_fraction
from stpm.criteria import AppliedCriterion, Check
from stpm.drainage import Drainage
from stpm.loading import Loading, Streams
from stpm.scenarios import BASELINE, TMDL, scoping_cases
from stpm.shortcuts import batches as shortcuts
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.parallel import map_chunks
from stpm.support.units import CFS_PER_ACRE_INCH_A_DAY, DAYS_PER_YEAR
from stpm.tmdl import ModeledPollutant

MOST_WITHOUT_SHORTCUTS = 200
"""Tributaries."""


def check_batch(
    criteria: Sequence[AppliedCriterion], scenarios: Sequence[Streams], scoped: Streams, cases: Mask
) -> tuple[Array, Array]:
    """Check each scenario against each criterion, and find each scoping reduction.

    Returns the fields of `Check` as (tributary, scenario, criterion, field), and the remaining
    fraction that meets every criterion as (tributary, case).
    """
    checks = np.empty((len(scoped.acres), len(scenarios), len(criteria), len(Check._fields)))
    remaining = np.ones((len(scoped.acres), len(cases)))
    for column, criterion in enumerate(criteria):
        for row, streams in enumerate(scenarios):
            concentration = streams.daily_concentration()
            windows = criterion.windows(flowing=~np.isnan(concentration))
            check = windows.check(windows.values(np.nan_to_num(concentration)), criterion.limit)
            checks[:, row, column] = np.column_stack(check)
        for case, discharging in enumerate(cases):
            concentration = scoped.times(discharging).daily_concentration()
            windows = criterion.windows(flowing=~np.isnan(concentration))
            fraction = windows.remaining_fraction(np.nan_to_num(concentration), criterion.limit)
            remaining[:, case] = np.minimum(remaining[:, case], fraction)
    return checks, remaining


def batch_maxima(streams: Streams, rule: MaximumDaily, source: Indices, average: Array) -> Array:
    """Return (tributary, source): the maximum daily load, given the average daily load."""
    maxima = [
        maximum_daily_load(rule, streams.only(source == at).daily_load(), average[:, at])
        for at in range(average.shape[1])
    ]
    return np.column_stack(maxima)


def batch_flows(streams: Streams) -> Array:
    """Return (tributary, statistic): the minimum, median, mean and maximum acre-inches a day."""
    volume = streams.daily_volume()
    statistics = [volume.min(axis=1), np.median(volume, axis=1), volume.mean(axis=1)]
    return np.column_stack([*statistics, volume.max(axis=1)])


class Assessment(NamedTuple):
    checks: Array
    """(tributary, scenario, criterion, field of `Check`)"""
    remaining: Array
    """(tributary, case), for the cases of `scoping_cases`."""


class Outcome(NamedTuple):
    """One pollutant's results. Each load is (tributary, scenario, source)."""

    checks: Array
    reductions_pct: Array
    """(tributary, row of `reduction_rows`)"""
    annual: Array
    maximum_daily: Array
    """Of the baseline and the TMDL, as is the next."""
    at_outlets: Array


class Engine(NamedTuple):
    """Runs those functions on every batch of a study, on this machine's cores or a cluster."""

    scheduler: str | None = None

    def outcome(self, pollutant: ModeledPollutant) -> Outcome:
        checks, remaining = self._assess_pollutant(pollutant)
        allocated = [pollutant.loadings[name] for name in (BASELINE, TMDL)]
        annual = np.stack([each.annual_by("source") for each in pollutant.loadings.values()], 1)
        at_outlets = annual[:, : len(allocated)]
        if pollutant.drainage.is_network:
            at_outlets = np.stack([each.at_outlets().annual_by("source") for each in allocated], 1)
        reductions_pct = np.hstack([100 * (1 - remaining), pollutant.tmdl_reductions_pct()])
        maxima = [self.maximum_daily(each, pollutant.maximum_daily) for each in allocated]
        return Outcome(checks, reductions_pct, annual, np.stack(maxima, axis=1), at_outlets)

    def _assess_pollutant(self, pollutant: ModeledPollutant) -> Assessment:
        """Check a pollutant's scenarios against its criteria, and find its scoping reductions."""
        found = self.assess(
            pollutant.applied_criteria, list(pollutant.loadings.values()), pollutant.controlled
        )
        if pollutant.allowable is not None:
            by_group = pollutant.controlled.annual_by("control")
            loads = np.column_stack([by_group.sum(axis=1), by_group])
            return found._replace(remaining=remaining_fraction(loads, pollutant.allowable[:, None]))
        if pollutant.rule == "limit" and (
            not pollutant.drainage.is_network
            or (pollutant.delivery is None and not np.ptp(pollutant.tmdl_limits))
        ):
            # Every window is at one concentration, so none is the worst.
            tmdl = Check(*np.moveaxis(found.checks[:, 1], -1, 0))
            floors = [each.floor for each in pollutant.criteria]
            tmdl.highest[:] = np.maximum(pollutant.tmdl_limits[:, None], floors)
            tmdl.critical[:] = tmdl.highest * (tmdl.critical > 0)  # 0 if every window may be over
            tmdl.worst[:] = -1
        return found

    def assess(
        self,
        criteria: Sequence[AppliedCriterion],
        scenarios: Sequence[Loading],
        scoped: Loading | None,
    ) -> Assessment:
        """Work at the outlets. Scoping reductions are made from `scoped`, if it is given."""
        cases = scoping_cases(scenarios[0].drainage)[: None if scoped else 0]
        if not criteria:
            count = len(scenarios[0].drainage.tributaries)
            no_checks = np.empty((count, len(scenarios), 0, len(Check._fields)))
            return Assessment(no_checks, np.ones((count, len(cases))))
        scenarios = [each.at_outlets() for each in scenarios]
        drainage, loading = scenarios[0].drainage, scoped.at_outlets() if scoped else scenarios[0]
        work = shortcuts.check_batch if _is_big(drainage) else check_batch

        def task(batch: Indices) -> Callable[[], tuple[Array, Array]]:
            checked = [each.streams(batch) for each in scenarios]
            own = [each.rows(batch) for each in criteria]
            return partial(work, own, checked, loading.streams(batch), cases)

        return Assessment(*self._run(task, drainage, "Criteria"))

    def maximum_daily(self, loading: Loading, rule: MaximumDaily) -> Array:
        """Return (tributary, source), of its own loads. An annual study has no highest day."""
        source = loading.drainage.codes("source")
        average = loading.annual_by("source") / DAYS_PER_YEAR
        if rule.multiplier is not None or loading.drainage.is_annual:
            return average * (rule.multiplier or np.nan)
        work = shortcuts.batch_maxima if _is_big(loading.drainage) else batch_maxima
        return self._run(
            lambda batch: partial(work, loading.streams(batch), rule, source, average[batch]),
            loading.drainage,
            "Maximum daily loads",
            size=4096,  # each tributary is quick, so it pays to start fewer batches
        )[0]

    def flow_cfs(self, scenarios: Sequence[Loading]) -> Array:
        """Return (tributary, scenario, statistic), with the statistics of `batch_flows`."""

        def statistics(loading: Loading) -> Array:
            loading = loading.at_outlets()
            work = shortcuts.batch_flows if _is_big(loading.drainage) else batch_flows
            return self._run(
                lambda batch: partial(work, loading.streams(batch)), loading.drainage, "Flows"
            )[0]

        # Scenarios that differ only in their concentrations have the same flows.
        keys = [(each.drainage, each.drainage.series(each.flows).tobytes()) for each in scenarios]
        distinct = dict(zip(keys, scenarios, strict=True))
        found = {key: statistics(each) for key, each in distinct.items()}
        cfs = CFS_PER_ACRE_INCH_A_DAY * np.stack([found[key] for key in keys], axis=1)
        if not scenarios[0].drainage.is_annual:
            return cfs
        return cfs * [np.nan, np.nan, 1 / DAYS_PER_YEAR, np.nan]  # a year's total gives only a mean

    def _run(
        self,
        task: Callable[[Indices], Callable[[], Array | tuple[Array, ...]]],
        drainage: Drainage,
        label: str,
        size: int = 1024,
    ) -> list[Array]:
        """Run each batch's task, and join each of its arrays in the order of the tributaries."""
        batches = drainage.batches(size if _is_big(drainage) else 32)
        found = map_chunks(
            operator.call,
            map(task, batches),
            count=len(batches),
            label=label,
            scheduler=self.scheduler,
        )
        arrays = zip(*(each if isinstance(each, tuple) else (each,) for each in found), strict=True)
        order = np.argsort(np.concatenate(batches))
        return [np.concatenate(each)[order] for each in arrays]


def _is_big(drainage: Drainage) -> bool:
    return len(drainage.tributaries) > MOST_WITHOUT_SHORTCUTS
