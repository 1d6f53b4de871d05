"""Sites that are sized by a volume: one store that all of their land shares."""

from collections.abc import Mapping, Sequence

import numpy as np

from stpm.planning.retention import take_retained
from stpm.planning.treatment import Patch, Treatment
from stpm.support.arrays import Array, Indices

_SITES_AT_ONCE = 500


def weighted_acres(patches: Sequence[Patch], count: int, by_cover: Mapping[str, float]) -> Array:
    """Return each site's sum of acres x the weight of their cover, which is 0 if not given.

    With runoff coefficients, this times a depth of rain is the volume of the District of
    Columbia's rule (21 DCMR 520), in acre-inches.
    """
    total = np.zeros(count)
    for patch in patches:
        total[list(patch.sites)] += patch.acres * by_cover.get(patch.land_type.cover, 0)
    return total


def passing_fractions(
    untreated: Treatment,
    patches: Sequence[Patch],
    sites: Indices,
    volume_acre_in: Array,
    drawdown_days: Array,
) -> list[Array]:
    """Return, for each of these sites, the fraction of each day's storm flow that passes its store.

    The store fills with the untreated storm flow of all of the site's land. Where a practice
    upstream retains some of that flow, the fraction overstates what passes.
    """
    land: dict[int, list[Patch]] = {site: [] for site in sites.tolist()}
    for patch in patches:
        for site in land.keys() & patch.sites:
            land[site].append(patch)
    fractions: list[Array] = []
    for first in range(0, len(sites), _SITES_AT_ONCE):
        some = sites[first : first + _SITES_AT_ONCE]
        inflow = untreated.daily_storm_volumes([land[site] for site in some]).T
        passed = inflow.copy()
        take_retained(passed, volume_acre_in[some], drawdown_days[some])
        fractions += list(np.divide(passed, inflow, out=np.ones_like(passed), where=inflow > 0).T)
    return fractions
