"""The rules that set a TMDL. Each takes today's loading, with controlled flows, and lowers it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stpm.allocation import remaining_fraction
from stpm.criteria import AppliedCriterion
from stpm.loading import Loading
from stpm.network import END, steps_to_end
from stpm.support.arrays import Array, Indices

_AT_A_TIME = 32  # tributaries


def all_at_limit(today: Loading, limits: Array) -> Loading:
    """Put all water at its tributary's limit on every day, so that no source relies on dilution."""
    return replace(today, concentration=limits[today.drainage.tributary_of_area], timing=None)


def fraction_for_target(free: Array, fixed: Array, allowable: Array) -> Array:
    """Return the remaining fraction of the free load that keeps the whole within `allowable`."""
    return remaining_fraction(free, np.maximum(allowable - fixed, 0))


def equal_to_target(today: Loading, fixed: Array, allowable: Array) -> Loading:
    """Give each tributary the smallest equal reduction that brings its own load to its target.

    `fixed` is each source's remaining fraction, or NaN for one that takes the common reduction.
    """
    loads, free = today.annual_by("source"), np.isnan(fixed)
    common = fraction_for_target(loads @ free, loads @ np.nan_to_num(fixed), allowable)
    return by_source(today, np.where(free, common[:, None], fixed))


def equal_to_criteria(
    today: Loading, fixed: Array, criteria: Sequence[AppliedCriterion], allocated: float
) -> Loading:
    """Give each tributary the smallest equal reduction that meets the criteria at its outlet.

    The work goes from the headwaters down, with the tributaries above at their allocations. Those
    are to be the fraction `allocated` of a load that meets the criteria, the rest being the margin
    of safety and any reserve. Where nothing is enough, the reduction is 100%.
    """
    drainage, outlets = today.drainage, today.at_outlets()
    routing = drainage.routing
    fixed_by_area = fixed[drainage.codes("source")[drainage.pathway_of_area]]
    # By drainage area at each outlet: the load that is settled, and that which is to be reduced.
    settled, free = np.zeros((2, len(outlets.concentration)))
    settled[routing.own] = today.load_per_inch() * np.nan_to_num(fixed_by_area) / allocated
    free[routing.own] = today.load_per_inch() * np.isnan(fixed_by_area) / allocated
    delivery, common = today.delivered_onward, np.ones(len(drainage.tributaries))
    for batch in _headwaters_first(drainage.downstream):
        given, reducible = (
            outlets.streams(batch, e).daily_concentration() for e in (settled, free)
        )
        flowing, given, reducible = ~np.isnan(given), np.nan_to_num(given), np.nan_to_num(reducible)
        for criterion in criteria:
            windows, limit = criterion.windows(flowing), criterion.limit[batch]
            most = windows.remaining_fraction(reducible, limit, given)
            if not criterion.allowance.is_monotone:  # the allocations have to pass as well
                most = np.minimum(
                    most, windows.remaining_fraction(reducible, limit / allocated, given)
                )
            common[batch] = np.minimum(common[batch], most)
        areas, row = outlets.drainage.areas_of(batch)
        leaving = delivery[batch][row] * (settled[areas] + common[batch][row] * free[areas])
        onward = routing.below[areas] != END
        np.add.at(settled, routing.below[areas][onward], leaving[onward])
    return by_source(today, np.where(np.isnan(fixed), common[:, None], fixed))


def by_source(today: Loading, remaining: Array) -> Loading:
    """Multiply the concentrations of each (tributary, source)."""
    drainage = today.drainage
    source = drainage.codes("source")[drainage.pathway_of_area]
    return today.times(remaining[drainage.tributary_of_area, source])


def _headwaters_first(downstream: Indices) -> list[Indices]:
    """Return batches of tributaries, each after every one that drains to it."""
    steps = steps_to_end(downstream)
    order = np.argsort(-steps, kind="stable")
    levels = np.split(order, np.flatnonzero(np.diff(steps[order])) + 1)
    return [each[at : at + _AT_A_TIME] for each in levels for at in range(0, len(each), _AT_A_TIME)]
