"""The search: Gauss-Newton steps to a first fit, and then an evolution strategy from there.

The first is quick but stops at the nearest minimum. The second, covariance matrix adaptation
(CMA-ES; Hansen, 2016), needs no slopes, and can leave that minimum for a better one.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
from cmaes import CMA
from scipy.optimize import least_squares
from threadpoolctl import threadpool_limits

from hydrology_inputs.calibration.catchment import Catchment
from hydrology_inputs.calibration.objectives import Objective
from hydrology_inputs.calibration.ranges import Adjustment, adjusted
from stpm.support.arrays import Array, Mask
from stpm.support.progress import advance

POPULATION = 16
"""Trials in a generation. It does not follow the number of cores, so the result does not either."""
PULL = 0.005
"""What it adds to the objective to move a parameter across its whole range. Among fits that are
about equal, this picks the one nearest to the start."""
NEGLIGIBLE = 0.01
"""A change in the objective that is too small to tell two fits apart."""
_TASK = "Calibrating"
_NEAR_BOUND, _NUDGE = 0.02, 0.02
_FIRST_STEP, _FIRST_COST = 0.2, 0.03  # the widest first spread, and about what a narrower one costs
_SETTLED = 1e-4  # the search ends early if a generation's losses differ by less


class SearchResult(NamedTuple):
    positions: Array
    """Of each adjustment, from 0 to 1."""
    determined: Mask
    runs: int
    late_gain: float
    """How much the objective fell in the last quarter of the search."""

    def bound(self, at: int) -> str:
        """Return "lower" or "upper" if an adjustment ended within 2% of that end of its range."""
        position = self.positions[at]
        return "lower" if position < _NEAR_BOUND else "upper" if position > 1 - _NEAR_BOUND else ""


def search(
    catchment: Catchment,
    moves: Sequence[Adjustment],
    objective: Objective,
    *,
    runs: int,
    seed: int,
) -> SearchResult:
    """Return the best of about `runs` trials, which is never worse than the start."""
    # The compiled budgets release Python's lock, so threads fill the cores.
    with threadpool_limits(1), ThreadPoolExecutor(min(os.cpu_count() or 1, POPULATION)) as pool:
        trials = _Trials(catchment, moves, objective, pool, runs)
        descended = trials.start
        for with_criteria in (False, True):  # NSE alone leads past many of the criteria's minima
            descended = _descend(trials, descended, with_criteria)
        best, history = _evolve(trials, descended, seed)
        tried, determined = trials.done, _determined(trials, best)
    advance(_TASK, runs, runs)
    return SearchResult(best, determined, tried, history[3 * (len(history) - 1) // 4] - history[-1])


class _Trials:
    """Runs the catchment with its adjustments at given positions, and counts the runs."""

    def __init__(
        self,
        catchment: Catchment,
        moves: Sequence[Adjustment],
        objective: Objective,
        pool: Executor,
        runs: int,
    ) -> None:
        self._catchment, self._moves, self._objective = catchment, moves, objective
        self._pool, self.runs, self.done = pool, runs, 0
        self.start = np.array([move.start for move in moves])

    def losses(self, positions: Array) -> Array:
        """Return the objective and the pull for each row of positions."""
        pull = PULL * np.sum((positions - self.start) ** 2, axis=1)
        return np.asarray(self._run(positions, self._objective) + pull)

    def residuals(self, positions: Array, with_criteria: bool = True) -> Array:
        """Return (row of positions, term), with the pull as further terms."""
        judge = partial(self._objective.residuals, with_criteria=with_criteria)
        return np.hstack([self._run(positions, judge), PULL**0.5 * (positions - self.start)])

    def slopes(self, position: Array, with_criteria: bool = True) -> Array:
        """Return (term, adjustment): how each residual changes, by a step that stays in range."""
        steps = np.where(position + _NUDGE <= 1, _NUDGE, -_NUDGE)
        found = self.residuals(np.vstack([position, position + np.diag(steps)]), with_criteria)
        return np.asarray((found[1:] - found[0]).T / steps)

    def _run(self, positions: Array, judge: Callable[[Array], float | Array]) -> Array:
        def one(position: Array) -> float | Array:
            trial = [adjusted(each, self._moves, position) for each in self._catchment.operations]
            return judge(self._catchment.flow_cfs(trial))

        if self.done < self.runs:
            advance(_TASK, self.done, self.runs)
        self.done += len(positions)
        return np.array(list(self._pool.map(one, positions)))


def _descend(trials: _Trials, position: Array, with_criteria: bool) -> Array:
    """Return the nearest minimum of the residuals, using at most an eighth of the runs."""
    if (steps := trials.runs // 8 // (len(position) + 2)) < 2:
        return position
    # The solver's first step is as long as its starting point, so it counts positions from 1.
    found = least_squares(
        lambda x: trials.residuals(x[np.newaxis] - 1, with_criteria)[0],
        1 + np.clip(position, _NUDGE, 1 - _NUDGE),
        lambda x: trials.slopes(x - 1, with_criteria),
        bounds=(1, 2),
        ftol=1e-3,
        xtol=1e-4,
        max_nfev=steps,
    )
    return np.asarray(found.x - 1)


def _evolve(trials: _Trials, position: Array, seed: int) -> tuple[Array, list[float]]:
    """Return the best position, and the least loss before and after each generation.

    CMA-ES moves freely in x, and a position is (1 - cos(pi x)) / 2. So every trial is in range,
    and a best value on a bound is a smooth minimum like any other. The first trials spread widely
    in the directions that change the fit little, and narrowly in the others.
    """
    count, slopes = len(position), np.pi / 2 * trials.slopes(position)
    spread = np.linalg.inv(slopes.T @ slopes * _FIRST_STEP**2 / _FIRST_COST + np.eye(count))
    mean = np.arccos(1 - 2 * position) / np.pi
    if count == 1:  # the library needs two dimensions, so add one that does nothing
        mean, spread = np.append(mean, 0), np.eye(2) * spread
    strategy = CMA(mean, _FIRST_STEP, seed=seed, population_size=POPULATION, cov=spread)

    known = np.array([trials.start, position])
    losses = trials.losses(known)
    best, history = known[losses.argmin()], [float(losses.min())]
    for _ in range(max((trials.runs - trials.done) // POPULATION, 1)):
        asked = np.array([strategy.ask() for _ in range(POPULATION)])
        positions = (1 - np.cos(np.pi * asked[:, :count])) / 2
        losses = trials.losses(positions)
        strategy.tell(list(zip(asked, losses, strict=True)))
        if losses.min() < history[-1]:
            best = positions[losses.argmin()]
        history.append(min(history[-1], float(losses.min())))
        if np.ptp(losses) < _SETTLED:
            break
    return best, history


def _determined(trials: _Trials, best: Array) -> Mask:
    """Return whether each parameter would spoil the fit if it moved by half of its range.

    The others may move to make up for it. With J the slopes of the residuals, the least cost of
    moving parameter i by d is then d^2 / inverse(J'J)[i, i], to first order.
    """
    slopes = trials.slopes(best)
    return np.asarray(0.5**2 / np.diag(np.linalg.inv(slopes.T @ slopes)) >= NEGLIGIBLE)
