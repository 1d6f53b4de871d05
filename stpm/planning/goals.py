"""A plan's goal as numbers: each target load, and the weight of a shortfall."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from stpm.model import Model
from stpm.network import delivered_to_end
from stpm.planning.optimizer import TOLERANCE
from stpm.support.arrays import Array, Indices
from stpm.support.errors import InputError, place
from stpm.support.tables import Known
from stpm.support.units import Quantity


@dataclass(frozen=True)
class Goal:
    """A target, budgets, or both. The fields are the keys of [goal] in a plan file."""

    wla: bool | None
    reduction_pct: float | dict[str, float] | None
    reduction: Mapping[str, Quantity] | None
    milestones: Mapping[int, float]
    annual_budget: float | None
    capital_budget: float | None
    pooled: bool
    delivered: bool
    weights: Mapping[str, float]

    @property
    def has_budget(self) -> bool:
        return self.annual_budget is not None or self.capital_budget is not None

    @property
    def has_reduction(self) -> bool:
        return self.reduction_pct is not None or self.reduction is not None

    @property
    def aims_at_wla(self) -> bool:
        return bool(self.wla) or not (self.has_reduction or self.has_budget)

    @property
    def is_pooled(self) -> bool:
        return self.pooled or self.delivered or self.reduction is not None


class Targets(NamedTuple):
    """A row for each load that the optimizer works on."""

    tributary: Indices
    """-1 where the tributaries are pooled."""
    pollutant: Indices
    gather: sparse.csr_array
    """(target, tributary x pollutant): adds up the loads that a target covers."""
    baseline: Array
    at_most: Array
    weight: Array
    stated: bool
    """False for a budget alone, which is spent as if every load were to reach 0, or for no goal."""

    @property
    def required(self) -> Array:
        return np.asarray(np.maximum(self.baseline - self.at_most, 0))

    def allowed(self, share: float) -> Array:
        """Return the most that each load may be once a share of its reduction is due."""
        return self.at_most + (1 - share) * self.required


def excess(load: Array, allowed: Array, baseline: Array) -> Array:
    """Return what a load is over by: 0 within the solver's tolerance, and NaN with no limit."""
    return np.where(load - allowed <= TOLERANCE * baseline, 0.0, load - allowed)


def delivery_factors(model: Model) -> Array:
    """Return (tributary, pollutant): how much of a local load reaches the receiving water."""
    onward = (each.baseline.delivered_onward for each in model.modeled.values())
    return np.column_stack([delivered_to_end(model.drainage.downstream, each) for each in onward])


def checked_goal(goal: Goal, model: Model, *keys: str) -> tuple[Array, Array]:
    """Return each pollutant's reduction, as a percentage or a load, and its weight."""
    known, pollutants = Known(model.modeled), list(model.modeled.values())

    def spread(key: str, stated: Mapping[str, float | Quantity], otherwise: float) -> Array:
        values = np.full(len(pollutants), otherwise)
        what = "a pollutant of the study"
        for name, value in known.respelled(stated, place(*keys, key), what).items():
            at = known.names.index(name)
            if isinstance(value, Quantity):
                value = value.to(f"{pollutants[at].load_unit}/yr", place(*keys, key, name))
            values[at] = value
        return values

    weights = spread("weights", goal.weights, 1.0)
    if goal.reduction is not None:
        reduction = spread("reduction", goal.reduction, np.nan)
    elif isinstance(goal.reduction_pct, dict):
        reduction = spread("reduction_pct", goal.reduction_pct, np.nan)
    else:
        reduction = np.full(len(weights), 100 if goal.reduction_pct is None else goal.reduction_pct)
    weights[np.isnan(reduction)] = 0
    if not weights.any():
        raise InputError(
            place(*keys, "weights"), "no pollutant is left in the goal.", "Give one a weight."
        )
    if goal.delivered and all(each.delivery is None for each in pollutants):
        problem = "the study has no delivery factors."
        raise InputError(place(*keys, "delivered"), problem, "Give them in its `network` table.")
    if goal.aims_at_wla:
        weights[[each.rule is None for each in pollutants]] = 0
        if not weights.any() and (goal.wla or goal.milestones):
            raise InputError(
                place(*keys),
                "the study sets no TMDL, so there is no WLA to aim at.",
                "Give the goal a `reduction_pct` or a `reduction`, or the study a `tmdl`.",
            )
    return reduction, weights


def targets_of(goal: Goal, model: Model, baseline: Array, wla: Array) -> Targets:
    """Loads are (tributary, pollutant). A shortfall weighs as a share of its pollutant's total."""
    reduction, weights = checked_goal(goal, model, "goal")
    stated = bool(weights.any()) and (goal.aims_at_wla or goal.has_reduction)
    reaches = delivery_factors(model) if goal.delivered else np.ones(baseline.shape)
    tributary, pollutant = np.nonzero((weights > 0) & (baseline * reaches > 0))
    column = tributary * len(weights) + pollutant
    if goal.is_pooled or not stated:
        pollutant, row = np.unique(pollutant, return_inverse=True)
        tributary = np.full(len(pollutant), -1)
    else:
        row = np.arange(len(column))
    gather = sparse.csr_array((reaches.ravel()[column], (row, column)), (len(pollutant), wla.size))
    whole = gather @ baseline.ravel()
    if goal.aims_at_wla:
        at_most = gather @ wla.ravel()
    elif goal.reduction is not None:
        at_most = whole - reduction[pollutant]
    else:
        at_most = whole * (1 - reduction[pollutant] / 100)
    weight = weights[pollutant] / (baseline * reaches).sum(axis=0)[pollutant]
    return Targets(tributary, pollutant, gather, whole, at_most, weight, stated)
