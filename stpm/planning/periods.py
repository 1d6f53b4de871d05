"""A plan's choices over time: one copy of the sites and options for each year that is judged.

A site's variable in a period is the share of it that is finished by then. It cannot fall from one
period to the next, and is paid for in the last. Yearly limits become these rows, for each period
with a due year T and each year R in which some candidate can first start:

    size of the sites that cannot start before R and are finished by T <= the limits of R to T

They are exactly the plans that `schedule` can finish on time.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from stpm.planning.layout import Layout
from stpm.planning.program import Caps, Choices, Rows
from stpm.planning.treatment import by_source
from stpm.support.arrays import Array, Indices


class Period(NamedTuple):
    year: int
    share: float
    """Of the required reduction."""
    is_due: bool
    """False for a target with no date, which is met whenever the work is done."""


class Offer(NamedTuple):
    """Loads are flattened from (tributary, pollutant, source)."""

    load: Array
    """With the built and planned sites that count in the year."""
    removal: sparse.csr_array
    capped: Indices
    """The positions of the loads that unit credits could take below zero."""

    def load_with(self, options: Array) -> Array:
        return np.asarray(np.maximum(self.load - self.removal @ options, 0))


def offer_in(layout: Layout, year: int) -> Offer:
    """Return what the candidates could remove in a year."""
    sites, removal = layout.sites, layout.removal(year)
    there = (sites.in_service(year) & ~sites.candidate).astype(float)
    load = by_source(layout.loadings(layout.placed(), there)).ravel()
    credited = np.flatnonzero(layout.unit_credits(there + sites.candidate))
    entries = removal[credited].tocoo()
    plot = np.array([plot for plot, _ in layout.options], dtype=np.intp)[entries.col]
    by_plot = pd.Series(entries.data).clip(lower=0).groupby([entries.row, plot]).max()
    most = by_plot.groupby(level=0).sum().reindex(range(len(credited)), fill_value=0)
    return Offer(load, removal, credited[most.to_numpy() > load[credited]])


def choices_over(
    layout: Layout,
    sizes: pd.DataFrame,
    periods: Sequence[Period],
    offers: Sequence[Offer],
    gather: sparse.csr_array,
    yearly: Rows | None = None,
) -> Choices:
    """`gather` adds up an offer's loads into those that have targets."""
    sites, count, last = layout.sites, len(layout.sites.names), len(periods) - 1
    plots = 1 + max((plot for plot, _ in layout.options), default=0)
    each_site = sparse.eye_array(count, format="csr")[np.flatnonzero(sites.candidate)]
    stays = sparse.eye_array(last, last + 1) - sparse.eye_array(last, last + 1, k=1)
    too_early = np.concatenate([sites.candidate & (sites.year > each.year) for each in periods])
    barred = sparse.eye_array(len(too_early), format="csr")[np.flatnonzero(too_early)]
    rules = sparse.vstack([sparse.kron(stays, each_site), barred], "csr")
    return Choices(
        np.pad(sizes["cost"], (last * count, 0)),
        [
            (at * plots + plot, [at * count + site for site in used])
            for at in range(len(periods))
            for plot, used in layout.options
        ],
        sparse.block_diag([gather @ each.removal for each in offers], "csr"),
        divisible=np.tile(sites.divisible, len(periods)),
        capital=np.pad(sizes["capital"], (last * count, 0)),
        rules=Rows(rules, np.zeros(rules.shape[0])),
        yearly=yearly,
        caps=Caps(
            sparse.block_diag([each.removal[each.capped] for each in offers], "csr"),
            np.concatenate([each.load[each.capped] for each in offers]),
            sparse.block_diag([gather[:, each.capped] for each in offers], "csr"),
        ),
    )


def yearly_limits(
    layout: Layout, size: Array, periods: Sequence[Period], capacity: Callable[[int], float]
) -> Rows | None:
    """Return the rows that could bind, or None if there are none."""
    sites, rows, at_most = layout.sites, [], []
    for at, period in enumerate(periods):
        in_time = sites.candidate & (sites.year <= period.year) & period.is_due
        for start in np.unique(sites.year[in_time]).astype(int).tolist():
            sized = size * (in_time & (sites.year >= start))
            if sized.sum() > (limit := sum(map(capacity, range(start, period.year + 1)))):
                before, after = at * len(size), (len(periods) - 1 - at) * len(size)
                rows.append(sparse.csr_array([np.pad(sized, (before, after))]))
                at_most.append(limit)
    return Rows(sparse.vstack(rows, "csr"), np.array(at_most)) if rows else None
