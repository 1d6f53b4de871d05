"""A plan's goal as numbers: the most that each load may be, and what a shortfall weighs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from stpm.support.arrays import Array, Indices
from stpm.support.errors import InputError, place
from stpm.support.tables import Known


@dataclass(frozen=True)
class Goal:
    """A target, budgets, or both. docs/plan.md describes the fields, as the keys of [goal]."""

    wla: bool | None
    reduction_pct: float | dict[str, float] | None
    annual_budget: float | None
    capital_budget: float | None
    pooled: bool
    weights: Mapping[str, float]

    @property
    def has_budget(self) -> bool:
        return self.annual_budget is not None or self.capital_budget is not None

    @property
    def aims_at_wla(self) -> bool:
        return bool(self.wla) or (self.reduction_pct is None and not self.has_budget)


class Targets(NamedTuple):
    """A row for each load that the optimizer works on."""

    tributary: Indices
    """-1 where the tributaries are pooled."""
    pollutant: Indices
    gather: sparse.csr_array
    """(target, tributary x pollutant): adds up the loads that a target covers."""
    at_most: Array
    weight: Array
    stated: bool
    """False for a budget alone, which is spent as if every load were to reach 0."""


def checked_goal(goal: Goal, pollutants: Sequence[str], *keys: str) -> tuple[Array, Array]:
    """Return each pollutant's percentage target, NaN for none, and its weight."""
    known, count = Known(pollutants), len(pollutants)

    def spread(key: str, stated: Mapping[str, float], otherwise: float) -> Array:
        values = np.full(count, otherwise)
        for name, value in stated.items():
            values[known.position(name, place(*keys, key), "a pollutant of the study")] = value
        return values

    weights = spread("weights", goal.weights, 1.0)
    if isinstance(goal.reduction_pct, dict):
        reduction_pct = spread("reduction_pct", goal.reduction_pct, np.nan)
        weights[np.isnan(reduction_pct)] = 0
    else:
        reduction_pct = np.full(count, np.nan if goal.reduction_pct is None else goal.reduction_pct)
    if not weights.any():
        raise InputError(
            place(*keys, "weights"), "no pollutant is left in the goal.", "Give one a weight."
        )
    return reduction_pct, weights


def targets_of(goal: Goal, pollutants: Sequence[str], baseline: Array, wla: Array) -> Targets:
    """Loads are (tributary, pollutant). A shortfall weighs as a share of its pollutant's total."""
    reduction_pct, weights = checked_goal(goal, pollutants, "goal")
    stated = goal.aims_at_wla or goal.reduction_pct is not None
    allowed = (
        wla if goal.aims_at_wla else baseline * (1 - np.nan_to_num(reduction_pct, nan=100) / 100)
    )
    tributary, pollutant = np.nonzero((weights > 0) & (baseline > 0))
    column = tributary * len(weights) + pollutant
    if goal.pooled or not stated:
        pollutant, row = np.unique(pollutant, return_inverse=True)
        tributary = np.full(len(pollutant), -1)
    else:
        row = np.arange(len(column))
    gather = sparse.csr_array((np.ones(len(row)), (row, column)), (len(pollutant), baseline.size))
    weight = weights[pollutant] / baseline.sum(axis=0)[pollutant]
    return Targets(tributary, pollutant, gather, gather @ allowed.ravel(), weight, stated)
