"""The least-cost plan, in two steps, so that a target out of reach still gets an answer.

1. Earn the most credit within any budget: credit = sum(weight x min(removed, needed)).
2. Find the cheapest plan that does at least as well on every load.

Where every need can be met, step 2 is the usual least-cost problem.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from stpm.planning.highs import SLACK, Solved
from stpm.planning.program import SCALE, Choices, Program, Rows
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.progress import advance

TOLERANCE = 1e-6
"""A need is met when the shortfall is under this share of it, or of its largest option."""

_Block = tuple[Indices, Indices, Program]


@dataclass(frozen=True, eq=False)
class Selection:
    """Made by `optimize`."""

    sites: Array
    """The share of each site that is built."""
    options: Array
    """The share of its plot that each option takes."""
    removed: Array
    met: Mask
    cost: float
    gap: float
    """How far from the best this could be, as a share: of the cost if every need is met, of the
    credit if a budget falls short, and otherwise the larger of the two."""
    out_of_reach: bool
    """Whether it is proven that no plan, within any budget given, meets every need."""
    timed_out: bool


def optimize(
    choices: Choices,
    needed: ArrayLike,
    *,
    weights: ArrayLike = 1.0,
    budget: float | None = None,
    capital_budget: float | None = None,
    gap: float = 0.005,
    time_limit_s: float = 60.0,
) -> Selection:
    """Choose the cheapest sites that remove what is `needed` of each load, or come nearest to it.

    `weights` put shortfalls of different loads on one scale. The search stops once it is within
    `gap` of the best, or at about the time limit.
    """
    deadline, program = time.monotonic() + time_limit_s, Program.of(choices)
    need = np.asarray(needed, dtype=np.float64)
    weight = np.broadcast_to(np.asarray(weights, dtype=np.float64), need.shape)
    if need.shape != program.removal.shape[:1] or not np.isfinite(need * weight).all():
        raise ValueError("`needed` and `weights` need a finite number for each load")
    if (weight <= 0).any() or any(
        not each >= 0 for each in (budget, capital_budget) if each is not None
    ):
        raise ValueError("a weight must be above 0, and a budget cannot be negative")
    if capital_budget is not None and choices.capital is None:
        raise ValueError("a capital budget needs the `capital` of each site")
    unscaled, entries = program.removal, program.removal.tocoo()
    size = np.abs(need)
    np.maximum.at(size, entries.row, np.abs(entries.data))
    size = np.where(size > 0, size, 1) / SCALE
    program = replace(program, removal=sparse.diags_array(1 / size) @ unscaled)
    need, weight = need / size, weight * size

    blocks = program.blocks()
    budgets = _budget_rows(program, choices.yearly, budget, capital_budget)
    limited, first, second = bool(len(budgets.at_most)), list[Solved](), list[Solved]()
    if choices.yearly is not None and blocks:
        # Step 1 is slow under yearly limits, and not needed if every milestone can be met.
        second = [_least_cost(program, need, budgets, gap, 0.75 * time_limit_s, persist=False)]
    if second and second[0].shares is not None:
        cheaper = second[0].shares
    else:
        first, second, cheaper = _in_two_steps(
            program, blocks, need, weight, budgets, gap, deadline, yearly=choices.yearly is not None
        )

    reached, cost = program.removal @ cheaper, float(program.cost @ cheaper)
    met, most = _met(reached, need), -sum(each.bound for each in first)
    full = float(weight @ np.maximum(need, 0))
    gaps = [
        _gap(cost, sum(max(each.bound, 0) for each in second)) if met.all() or not limited else 0,
        0 if met.all() else _gap(min(most, full), _credit(reached, need, weight)),
    ]
    proven = all(each.finished for each in first) or most < full * (1 - TOLERANCE)
    sites, options, _ = np.split(cheaper, np.cumsum([np.size(choices.cost), len(choices.options)]))
    return Selection(
        sites=sites,
        options=options,
        removed=unscaled @ cheaper,
        met=met,
        cost=cost,
        gap=max(gaps),
        out_of_reach=proven and not met.all(),
        timed_out=not all(each.finished for each in (*first, *second)),
    )


def _in_two_steps(
    program: Program,
    blocks: list[_Block],
    need: Array,
    weight: Array,
    budgets: Rows,
    gap: float,
    deadline: float,
    *,
    yearly: bool,
) -> tuple[list[Solved], list[Solved], Array]:
    """Return each step's solutions, and the plan. Blocks are solved apart if no limit ties them."""
    together = [(np.arange(len(need)), np.arange(len(program.cost)), program)] if blocks else []
    # With no budget, step 1 is quick, and a loose gap in it would leave useful sites unbuilt.
    parts, limits, first_gap, time_for_step_2 = blocks, None, gap / 100, 1 / 2
    if len(budgets.at_most):
        parts, limits, first_gap, time_for_step_2 = together, budgets, gap, 1 / 4

    def most_credit(loads: Indices, part: Program, seconds: float) -> Solved:
        return _most_credit(part, need[loads], weight[loads], limits, first_gap, seconds)

    def least_cost(loads: Indices, part: Program, seconds: float) -> Solved:
        return _least_cost(part, floor[loads], None, gap, seconds)

    first = _each(parts, most_credit, deadline - time_for_step_2 * (deadline - time.monotonic()))
    shares = _joined(parts, first, np.zeros(len(program.cost)))
    reached = program.removal @ shares
    floor = np.where(_met(reached, need), need, reached)
    if not (yearly and blocks):  # the cheapest plan of each block usually keeps within a budget
        second = _each(blocks, least_cost, deadline)
        cheaper = _joined(blocks, second, shares)
        if not (budgets.matrix @ cheaper > budgets.at_most + SLACK).any():
            return first, second, cheaper
    second = [_least_cost(program, floor, budgets, gap, deadline - time.monotonic())]
    return first, second, _joined(together, second, shares)


def _most_credit(
    program: Program, need: Array, weight: Array, budgets: Rows | None, gap: float, seconds: float
) -> Solved:
    deadline, count, full = time.monotonic() + seconds, len(need), np.maximum(need, 0)
    spending, at_most = budgets or _budget_rows(program)
    rows = sparse.block_array([[-program.removal, sparse.eye_array(count)], [spending, None]])
    limits = np.concatenate([-np.minimum(need, 0), at_most])
    objective = np.concatenate([np.zeros(len(program.cost)), -weight])
    found = program.solve(objective, rows, limits, gap=gap, seconds=seconds, free_up_to=full)
    if found.shares is None and found.finished:  # though building nothing is a solution
        raise ArithmeticError("HiGHS could not solve the program")
    falls_short = found.shares is not None and not _met(program.removal @ found.shares, need).all()
    if falls_short and gap and -found.bound >= weight @ full * (1 - TOLERANCE):
        # Close to the best is not enough while the best might meet every need.
        seconds = deadline - time.monotonic()
        exact = program.solve(objective, rows, limits, gap=0, seconds=seconds, free_up_to=full)
        settled = exact.finished and exact.shares is not None
        found = exact if settled else found._replace(finished=False)
    return found._replace(bound=max(found.bound, -float(weight @ full)))


def _least_cost(
    program: Program,
    floor: Array,
    budgets: Rows | None,
    gap: float,
    seconds: float,
    *,
    persist: bool = True,
) -> Solved:
    if (floor <= 0).all():
        return Solved(np.zeros(len(program.cost)), 0.0, finished=True)
    spending, at_most = budgets or _budget_rows(program)
    rows, limits = sparse.vstack([-program.removal, spending]), np.concatenate([-floor, at_most])
    return program.solve(program.cost, rows, limits, gap=gap, seconds=seconds, persist=persist)


def _budget_rows(
    program: Program,
    yearly: Rows | None = None,
    budget: float | None = None,
    capital_budget: float | None = None,
) -> Rows:
    """Return the limits on spending, each scaled to the size of its budget."""
    limits = [(program.cost, budget), (program.capital, capital_budget)]
    limits += zip(yearly.matrix.toarray(), yearly.at_most.tolist(), strict=True) if yearly else []
    rows, at_most = [sparse.csr_array((0, len(program.cost)))], []
    for amounts, limit in limits:
        if limit is not None:
            size = (limit or amounts[amounts > 0].min(initial=1)) / SCALE
            rows.append(
                sparse.csr_array([np.pad(amounts / size, (0, len(program.cost) - len(amounts)))])
            )
            at_most.append(limit / size)
    return Rows(sparse.vstack(rows, "csr"), np.array(at_most))


def _each(
    blocks: Sequence[_Block], solve: Callable[[Indices, Program, float], Solved], deadline: float
) -> list[Solved]:
    """Solve every block in its share of the time; then give what is left to those cut short."""
    found = [Solved(None, -np.inf, finished=False)] * len(blocks)
    allowed = [0.0] * len(blocks)
    for _ in range(2):
        waiting = [at for at, each in enumerate(found) if not each.finished]
        for done, at in enumerate(waiting):
            advance("Choosing sites", done, len(waiting))
            seconds = (deadline - time.monotonic()) / (len(waiting) - done)
            if seconds > allowed[at]:
                allowed[at], solved = seconds, solve(blocks[at][0], blocks[at][2], seconds)
                if solved.shares is not None or found[at].shares is None:
                    found[at] = solved
        advance("Choosing sites", len(waiting), len(waiting))
    return found


def _joined(blocks: Sequence[_Block], found: Sequence[Solved], earlier: Array) -> Array:
    """Put the blocks' solutions together. An earlier solution stands where it was cheaper."""
    shares = np.zeros(len(earlier))
    for (_, used, part), solved in zip(blocks, found, strict=True):
        new, old = solved.shares, earlier[used]
        keep = new is None or (old.any() and part.cost @ old < part.cost @ new)
        shares[used] = old if keep else new
    return shares


def _met(reached: Array, need: Array) -> Mask:
    return reached >= need - TOLERANCE * SCALE


def _credit(reached: Array, need: Array, weight: Array) -> float:
    return float(weight @ (np.minimum(reached, need) - np.minimum(need, 0)))


def _gap(larger: float, smaller: float) -> float:
    return max(1 - smaller / larger, 0.0) if larger > 0 else 0.0
