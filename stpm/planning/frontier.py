"""The cost curve: the Pareto front of cost against load removed."""

import heapq
import time
from dataclasses import dataclass, field, replace

import numpy as np

from stpm.planning.program import Program
from stpm.support.arrays import Array, Indices, Mask

_EXACT = 1e-9


@dataclass(frozen=True, order=True)
class Point:
    cost: float
    removed: float
    capital: float
    shares: Array = field(compare=False, repr=False)


def cost_curve(
    program: Program, removal: Array, *, points: int, time_limit_s: float
) -> tuple[list[Point], bool]:
    """Return plans from building nothing to removing the most, and whether time ran out.

    `removal` has a value for each variable. A plan that maximizes removal - price x cost is the
    cheapest for its removal, whatever the price. Each new price is the slope between two plans
    already found, those farthest apart first.
    """
    deadline, nothing = time.monotonic() + time_limit_s, Point(0, 0, 0, np.zeros(len(removal)))
    if not (removal > 0).any():
        return [nothing], False
    group = program.groups()

    def best_at(price: float, known: Array, unsettled: Mask) -> Point | None:
        objective = price * program.cost - removal
        if (shares := _resolved(program, group, objective, known, unsettled, deadline)) is None:
            return None
        cost, capital = program.cost @ shares, program.capital @ shares
        return Point(float(cost), float(removal @ shares), float(capital), shares)

    # A tiny weight on cost selects every useful site, and the cheaper of two that tie.
    last = best_at(1e-6 * removal.max() / (program.cost.max() or 1), nothing.shares, removal > 0)
    if last is None or last.removed <= 0:
        return [nothing], last is None
    curve, spans = [nothing, last], [(0.0, nothing, last)] if last.cost > 0 else []
    while spans and len(curve) < points:
        _, left, right = heapq.heappop(spans)
        price = (right.removed - left.removed) / (right.cost - left.cost)
        # What is best at both ends of a range of prices is best within it.
        if (point := best_at(price, left.shares, left.shares != right.shares)) is None:
            return _efficient(curve), True
        if point.removed - left.removed - price * (point.cost - left.cost) > _EXACT * last.removed:
            curve.append(point)
            for low, high in ((left, point), (point, right)):
                if high.cost > low.cost and high.removed > low.removed:
                    area = (high.cost - low.cost) * (high.removed - low.removed)
                    heapq.heappush(spans, (-area, low, high))
    return _efficient(curve), False


def _resolved(
    program: Program,
    group: Indices,
    objective: Array,
    known: Array,
    unsettled: Mask,
    deadline: float,
) -> Array | None:
    """Solve again the groups that have an unsettled variable.

    The linear relaxation is far quicker, and comes out whole for most groups, so it goes first.
    """
    shares = known.copy()
    for relaxed in (True, False):
        if len(used := np.flatnonzero(np.isin(group, group[unsettled]))):
            part = program.take(used, np.zeros(0, dtype=np.intp))
            part = replace(part, whole=part.whole & (not relaxed))
            found = part.solve(objective[used], gap=_EXACT, seconds=deadline - time.monotonic())
            if found.shares is None or not found.finished:
                return None
            shares[used] = found.shares
        unsettled = program.whole & (shares % 1 > 0)
    return shares


def _efficient(points: list[Point]) -> list[Point]:
    kept: list[Point] = []
    for point in sorted(points):
        if not kept or point.removed > kept[-1].removed:
            kept.append(point)
    return kept
