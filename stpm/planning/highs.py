"""Calls HiGHS, and checks what it returns."""

import time
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, linprog, milp

from stpm.support.arrays import Array, Indices, Mask
from stpm.support.interrupts import interruptible

SLACK = 1e-5
"""The most by which a solution, once rounded, may break a constraint."""
_NOISE = 1e-9
_SOLVED, _OUT_OF_TIME, _INFEASIBLE = 0, 1, 2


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

    def solved_from_relaxation(self, group: Indices, gap: float, *, persist: bool = True) -> Solved:
        """Keep the groups of variables that the linear relaxation leaves whole; search the rest.

        In a large problem this is close to the best, and much quicker than the full search, which
        follows only if the relaxation's bound does not prove it close enough. Without `persist`,
        it gives up if that first search finds nothing.
        """
        relaxed = self._relaxed()
        if relaxed.shares is None:
            return relaxed
        unsettled = np.isin(group, group[self.whole & (relaxed.shares % 1 > 0)])
        near = self._fixed(self.whole & ~unsettled, relaxed.shares)._attempt(gap / 10).shares
        value = self._value(near)
        if near is not None and value - relaxed.bound <= gap * abs(value):
            return Solved(near, relaxed.bound, finished=True)
        if near is None and not persist:
            return Solved(None, relaxed.bound, finished=False)
        full = self.solved(gap)
        best = full.shares if self._value(full.shares) < value else near
        return Solved(best, max(full.bound, relaxed.bound), full.finished)

    def _relaxed(self) -> Solved:
        """Solve the linear relaxation by the interior-point method, the quickest on a large one."""
        if (seconds := self.deadline - time.monotonic()) <= 0:
            return Solved(None, -np.inf, finished=False)
        rows = sparse.vstack([each.A for each in self.constraints], "csr")
        low, high = (np.hstack([getattr(e, end) for e in self.constraints]) for end in ("lb", "ub"))
        equal = low == high
        # Any other floor is that of a sum of shares, which cannot be negative anyway.
        solve = partial(
            linprog,
            self.objective,
            *(rows[~equal], high[~equal], rows[equal], high[equal]),
            bounds=np.column_stack([self.low, self.high]),
            method="highs-ipm",
            options={"time_limit": seconds},
        )
        found = interruptible(solve)
        if found.status == _SOLVED:
            return Solved(_snapped(found.x), found.fun, finished=True)
        if found.status in (_OUT_OF_TIME, _INFEASIBLE):
            return Solved(None, -np.inf, finished=found.status == _INFEASIBLE)
        return replace(self, whole=np.zeros_like(self.whole)).solved(0)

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
        values = np.clip(_snapped(values), self.low, self.high)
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


def _snapped(values: Array) -> Array:
    return np.where(np.abs(values - values.round()) <= _NOISE, values.round(), values)
