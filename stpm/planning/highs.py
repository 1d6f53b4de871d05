"""Calls HiGHS, and checks what it returns."""

import time
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, milp

from stpm.support.arrays import Array, Indices, Mask
from stpm.support.interrupts import interruptible

SLACK = 1e-5
"""The most by which a solution, once rounded, may break a constraint."""
_NOISE = 1e-9
_OUT_OF_TIME = 1


class Solved(NamedTuple):
    shares: Array | None
    """None if there is no solution, or none was found in time."""
    bound: float
    """No solution has a lower objective."""
    finished: bool


@dataclass(frozen=True, eq=False)
class Problem:
    objective: Array
    constraints: list[Any]
    low: Array
    high: Array
    whole: Mask
    deadline: float
    """By `time.monotonic`."""

    def solved(self, gap: float) -> Solved:
        found = self._attempt(gap, presolve=True)
        if found.shares is None and found.finished:
            # Presolve now and then loses a solution, or returns one that breaks a constraint.
            return self._attempt(gap, presolve=False)
        return found

    def solved_from_relaxation(self, group: Indices, gap: float) -> Solved:
        """Keep the groups of variables that the linear relaxation leaves whole; search the rest.

        In a large problem this is close to the best, and much quicker than the full search, which
        follows only if the relaxation's bound does not prove it close enough.
        """
        relaxed = replace(self, whole=np.zeros_like(self.whole)).solved(0)
        if relaxed.shares is None:
            return relaxed
        unsettled = np.isin(group, group[self.whole & (relaxed.shares % 1 > 0)])
        near = self._fixed(self.whole & ~unsettled, relaxed.shares)._attempt(gap / 10).shares
        value = self._value(near)
        if near is not None and value - relaxed.bound <= gap * abs(value):
            return Solved(near, relaxed.bound, finished=True)
        full = self.solved(gap)
        best = full.shares if self._value(full.shares) < value else near
        return Solved(best, max(full.bound, relaxed.bound), full.finished)

    def _attempt(self, gap: float, presolve: bool = True) -> Solved:
        if (seconds := self.deadline - time.monotonic()) <= 0:
            return Solved(None, -np.inf, finished=False)
        found = self._run(self.whole, time_limit=seconds, mip_rel_gap=gap, presolve=presolve)
        finished, values = found.status != _OUT_OF_TIME, found.x
        if values is None or not (finished or self.whole.any()):
            return Solved(None, -np.inf, finished)
        bound = found.mip_dual_bound if self.whole.any() else found.fun
        if np.abs(values - values.round())[self.whole].max(initial=0) > _NOISE:
            # HiGHS takes 0.999999 as whole. Make it so, and let the other variables follow.
            values = self._fixed(self.whole, values.round())._run(None).x
            if values is None:
                return Solved(None, bound, finished)
        values = np.where(np.abs(values - values.round()) <= _NOISE, values.round(), values)
        values = np.clip(values, self.low, self.high)
        slack = min(np.min(each.residual(values), initial=0) for each in self.constraints)
        return Solved(values if slack >= -SLACK else None, bound, finished)

    def _run(self, whole: Mask | None, **options: float) -> Any:
        solve = partial(
            milp,
            self.objective,
            integrality=whole,
            bounds=Bounds(self.low, self.high),
            constraints=self.constraints,
            options=options,
        )
        return interruptible(solve)

    def _fixed(self, which: Mask, values: Array) -> "Problem":
        low, high = (np.where(which, values, each) for each in (self.low, self.high))
        return replace(self, low=low, high=high)

    def _value(self, shares: Array | None) -> float:
        return np.inf if shares is None else float(self.objective @ shares)
