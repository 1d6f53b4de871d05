"""Monte Carlo on the concentrations. Flows are held fixed, and concentrations are independent.

The model is linear in the concentrations, so no draw repeats the daily run. Each uncertain
concentration's part of the daily stream concentration is found once, and a draw scales the parts.
"""

import operator
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from stpm.allocation import reduction_pct, remaining_fraction
from stpm.criteria import AppliedCriterion
from stpm.loading import Loading, Streams
from stpm.pollutants import Concentration
from stpm.rules import fraction_for_target
from stpm.scenarios import BASELINE, EQUAL, TMDL, TMDL_REDUCTIONS, reduction_rows, scoping_cases
from stpm.shortcuts.draws import PERCENTILES, DrawnStream
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.parallel import map_chunks
from stpm.tmdl import ModeledPollutant

MAX_DRAWS = 1_000_000
_Z_95 = 1.959963984540054
_COLUMNS = {
    "intervals": ["quantity", "scenario", "group", "value", "low", "median", "high", "unit"],
    "chances": ["scenario", "criterion", "chance_met_pct"],
    "sensitivity": ["quantity", "concentration", "share_pct"],
}

Row = tuple[object, ...]


class Uncertainty(NamedTuple):
    """Each table starts with `tributary` and `pollutant`."""

    intervals: pd.DataFrame
    """The 2.5th, 50th and 97.5th percentiles of baseline loads and required reductions."""
    chances: pd.DataFrame
    """The share of draws that meet each criterion, if a scenario's reductions are made."""
    sensitivity: pd.DataFrame
    """Each concentration's share of the spread in the baseline load and the equal reduction."""
    draws: int
    seed: int


def simulate_uncertainty(
    pollutants: Sequence[ModeledPollutant],
    reductions_pct: Sequence[Array],
    *,
    draws: int,
    seed: int,
    scheduler: str | None,
) -> Uncertainty | None:
    """Return the tables for those pollutants that have a range on some concentration.

    `reductions_pct` has each one's (tributary, row of `reduction_rows`), at the stated values.
    """
    uncertain = [
        _Draws(pollutant, stated, multipliers(pollutant, draws, seed))
        for pollutant, stated in zip(pollutants, reductions_pct, strict=True)
        if draws and any(each.range for each in pollutant.concentrations.values())
    ]
    if not uncertain:
        return None
    names = pollutants[0].drainage.tributaries
    trials = [(at, each) for at in range(len(names)) for each in uncertain]
    tasks = (each.criteria_task(at) for at, each in trials)
    found = map_chunks(operator.call, tasks, count=len(trials), label="Draws", scheduler=scheduler)
    rows: dict[str, list[Row]] = {table: [] for table in _COLUMNS}
    for (at, each), (remaining, chances) in zip(trials, found, strict=True):
        for table, row in [*each.rows(at, remaining), *(("chances", row) for row in chances)]:
            rows[table].append((names[at], each.pollutant.name, *row))
    intervals, met, sensitivity = (
        pd.DataFrame(rows[table], columns=["tributary", "pollutant", *columns])
        for table, columns in _COLUMNS.items()
    )
    return Uncertainty(intervals, met, sensitivity, draws, seed)


def multipliers(pollutant: ModeledPollutant, draws: int, seed: int) -> Array:
    """Return (draw, concentration): each draw over the stated value.

    Each concentration has random numbers of its own, so adding a range to one leaves the others'
    draws alone, and every tributary sees the same draws.
    """
    found = np.ones((draws, len(pollutant.concentrations)))
    for at, (name, each) in enumerate(pollutant.concentrations.items()):
        if each.range:
            key = zlib.crc32(f"{pollutant.name}/{name}".encode())
            found[:, at] = _drawn(each, draws, np.random.default_rng([seed, key])) / each.level
    return found


def _drawn(concentration: Concentration, count: int, random: np.random.Generator) -> Array:
    assert concentration.range is not None
    low, high = concentration.range
    if concentration.distribution == "uniform":
        return random.uniform(low, high, count)
    if concentration.distribution == "triangular":
        return random.triangular(low, concentration.level, high, count)
    return random.lognormal(np.log(low * high) / 2, np.log(high / low) / (2 * _Z_95), count)


class _Draws:
    """One pollutant's draws, applied to one tributary at a time."""

    def __init__(self, pollutant: ModeledPollutant, reductions_pct: Array, drawn: Array) -> None:
        self.pollutant, self._reductions_pct, self._drawn = pollutant, reductions_pct, drawn
        self._drainage, self._cases = pollutant.drainage, scoping_cases(pollutant.drainage)
        self._reduction_rows = reduction_rows(self._drainage)
        self._has_row = pollutant.has_reductions()
        # These rules fix the percentages, or would have to be solved again for each draw.
        self._has_row[:, len(self._cases) :] &= pollutant.rule == "limit" or (
            pollutant.rule == "equal" and not pollutant.criteria
        )
        checked = pollutant.baseline.at_outlets() if pollutant.criteria else pollutant.baseline
        self._reaching = checked.annual_by("concentration")
        self._today, self._allowed = pollutant.by_concentration()
        self._name, self._source = map(self._drainage.codes, ("concentration", "source"))
        self._annual = [each.annual_load() for each in (pollutant.baseline, pollutant.controlled)]
        tmdl = pollutant.loadings[TMDL]
        if pollutant.rule == "limit":
            remaining = remaining_fraction(self._today, self._allowed)
            name = self._name[self._drainage.pathway_of_area]
            tmdl = pollutant.controlled.times(remaining[self._drainage.tributary_of_area, name])
        self._plans: dict[str, Loading] = {
            BASELINE: pollutant.baseline,
            EQUAL: pollutant.controlled,
            TMDL_REDUCTIONS: tmdl,
            **{each.name: pollutant.loadings[each.name] for each in pollutant.scenarios},
        }

    def criteria_task(self, at: int) -> Callable[[], tuple[Array | None, list[Row]]]:
        plans = {
            name: each.at_outlets().streams(np.array([at])) for name, each in self._plans.items()
        }
        equal = 1 - self._reductions_pct[at, 0] / 100
        both = zip(self.pollutant.criteria, self.pollutant.applied_criteria, strict=True)
        criteria = {stated.name: applied.rows(np.array([at])) for stated, applied in both}
        return partial(_try_criteria, criteria, plans, equal, self._cases, self._name, self._drawn)

    def rows(self, at: int, remaining: Array | None) -> Iterator[tuple[str, Row]]:
        pollutant, drainage = self.pollutant, self._drainage
        areas, _ = drainage.areas_of(np.array([at]))
        pathway = drainage.pathway_of_area[areas]
        today, controlled = (self._drawn[:, self._name[pathway]] * e[areas] for e in self._annual)
        if pollutant.allowable is not None:
            by_case = controlled @ self._cases[:, pathway].T
            remaining = remaining_fraction(by_case, pollutant.allowable[at])
        elif remaining is None:
            remaining = np.ones((len(self._drawn), len(self._cases)))
        percent = np.hstack([100 * (1 - remaining), self._tmdl_pct(at, pathway, controlled)])

        stated, unit = self._annual[0][areas], f"{pollutant.load_unit}/yr"
        # Percentiles do not add up, so the whole has a row, under a quantity of its own.
        loads = [("total_load", "all", np.ones(len(areas), dtype=bool))] + [
            ("source_load", drainage.names("source")[code], self._source[pathway] == code)
            for code in np.unique(self._source[pathway])
        ]
        for quantity, group, own in loads:
            spread = np.percentile(today[:, own].sum(axis=1), PERCENTILES)
            yield "intervals", (quantity, BASELINE, group, stated[own].sum(), *spread, unit)
        for row in np.flatnonzero(self._has_row[at]):
            spread = np.percentile(percent[:, row], PERCENTILES)
            value = self._reductions_pct[at, row]
            yield "intervals", ("reduction", *self._reduction_rows[row], value, *spread, "%")
        by_name = stated @ (self._name[pathway, None] == np.arange(self._drawn.shape[1]))
        for shares in self._sensitivity(by_name, self._reaching[at], percent[:, 0]):
            yield "sensitivity", shares

    def _tmdl_pct(self, at: int, pathway: Indices, loads: Array) -> Array:
        """Return (draw, concentration): the TMDL's reductions, given (draw, pathway) loads."""
        pollutant = self.pollutant
        if pollutant.allowable is None:
            return reduction_pct(self._drawn * self._today[at], self._allowed[at])
        fixed = pollutant.fixed[self._source[pathway]]
        free, allowable = np.isnan(fixed), pollutant.allocated * pollutant.allowable[at]
        common = fraction_for_target(loads @ free, loads @ np.nan_to_num(fixed), allowable)
        # A name's reduction is its pathways', weighted by load. One that never flows counts too.
        weights = (self._name[pathway, None] == np.arange(self._drawn.shape[1])) * (
            loads[0, :, None] + 1e-100
        )
        return reduction_pct(weights.sum(axis=0), np.where(free, common[:, None], fixed) @ weights)

    def _sensitivity(self, loads: Array, reaching: Array, equal_pct: Array) -> Iterator[Row]:
        """Share out the load's variance, and the reduction's squared rank correlations."""
        named = enumerate(self.pollutant.concentrations.items())
        inputs = {at: name for at, (name, each) in named if each.range and reaching[at]}
        drawn = self._drawn[:, list(inputs)]
        ranks = pd.DataFrame(np.column_stack([equal_pct, drawn])).rank().to_numpy()
        ranks = ranks - ranks.mean(axis=0)
        measures = {
            "total_load": (drawn * loads[list(inputs)]).var(axis=0),
            "equal_reduction": (ranks[:, 0] @ ranks[:, 1:]) ** 2,
        }
        for quantity, weights in measures.items():
            if weights.sum() > 0:
                for name, weight in zip(inputs.values(), weights, strict=True):
                    yield (quantity, name, 100 * weight / weights.sum())


def _try_criteria(
    criteria: Mapping[str, AppliedCriterion],
    plans: dict[str, Streams],
    equal: float,
    cases: Mask,
    name: Indices,
    drawn: Array,
) -> tuple[Array | None, list[Row]]:
    """Return the remaining fraction for each draw and scoping case, and each plan's chances."""
    if not criteria:
        return None, []
    streams = [DrawnStream(plans[EQUAL].times(each), name, drawn) for each in cases]
    remaining = [
        each.remaining_fraction(list(criteria.values()), ranked=not at)
        for at, each in enumerate(streams)
    ]
    plans = {**plans, EQUAL: plans[EQUAL].times(np.full(len(name), equal))}
    chances: list[Row] = []
    for scenario, plan in plans.items():
        stream = DrawnStream(plan, name, drawn)
        chances += [(scenario, key, stream.chance_met_pct(each)) for key, each in criteria.items()]
    return np.column_stack(remaining), chances
