"""Each site's credit in each year: what it adds to the sites ranked before it that still count.

So the credits of a year add up to that year's whole reduction, and no acre is credited twice.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from stpm.allocation import remaining_fraction
from stpm.planning.layout import Layout
from stpm.planning.treatment import Patch
from stpm.support.arrays import Array, Indices, Mask


class Credits(NamedTuple):
    site: Indices
    tributary: Indices
    removed: Array
    """(row, pollutant, source), a year."""


class Ledger:
    """Years are rows of `presence`, and the first is the baseline.

    Parameters
    ----------
    placed
        The land of the built, planned and chosen sites.
    shares, rank
        How much of each site is ever built, and the order in which the sites are credited.
    presence
        (year, site): how much of that share counts in the year.
    untreated
        (tributary, pollutant, source): the study's own loads.
    """

    def __init__(
        self,
        layout: Layout,
        placed: Sequence[Patch],
        shares: Array,
        rank: Indices,
        presence: Array,
        untreated: Array,
    ) -> None:
        self._layout, self._untreated, self._rank = layout, untreated, rank
        self._shares = presence * shares
        self._trains: dict[Patch, int] = {}
        rows = [row for patch in placed for row in self._steps(patch, presence)]
        *whole, self._weight = np.array(rows, dtype=np.float64).reshape(-1, 7).T
        self._site, self._tributary, self._first, self._end, self._before, self._after = (
            each.astype(np.intp) for each in whole
        )
        loads = layout.treatment.annual_loads(list(self._trains))
        self._removed = self._weight[:, None, None] * (loads[self._before] - loads[self._after])

    def loads(self, year: int) -> Array:
        """Return (tributary, pollutant, source)."""
        left = self._after_land(year) - self._layout.unit_credits(self._shares[year])
        return np.asarray(np.maximum(left, 0))

    def unused_credit(self, year: int) -> Array:
        """Return (tributary, pollutant, source): the unit credits that had no load to take."""
        over = self._layout.unit_credits(self._shares[year]) - self._after_land(year)
        return np.asarray(np.maximum(over, 0))

    def credits(self, year: int) -> Credits:
        """Return a row for each site and tributary, in order of rank, from the baseline on."""
        now, then = self.earned(year), self.earned(0)
        site, tributary = np.append(now.site, then.site), np.append(now.tributary, then.tributary)
        removed = np.concatenate([now.removed, -then.removed])
        keys = np.column_stack([self._rank[site], site, tributary])
        keys, row = np.unique(keys, axis=0, return_inverse=True)
        total = np.zeros((len(keys), *removed.shape[1:]))
        np.add.at(total, row.ravel(), removed)
        # A site of the baseline has a row only if its credit has changed since.
        noise = 1e-12 * self._untreated[keys[:, 2]]
        listed = (self._shares[0, keys[:, 1]] == 0) | (np.abs(total) > noise).any(axis=(1, 2))
        return Credits(keys[listed, 1], keys[listed, 2], total[listed])

    def retained_acre_in(self, year: int) -> Array:
        """Return the storm flow that each site keeps out of the stream in an average year."""
        volume = self._layout.treatment.annual_storm_volumes(list(self._trains))
        retained = self._weight * (volume[self._before] - volume[self._after])
        return np.asarray(np.bincount(self._site, retained * self._in(year), len(self._rank)))

    def _steps(self, patch: Patch, presence: Array) -> Iterator[tuple[float, ...]]:
        """Yield a site, its tributary, a span of years, the trains without and with it, a weight.

        A site that is partly built is on that share of the patch.
        """
        sites = sorted(patch.sites, key=self._rank.__getitem__)
        states = presence[:, sites]
        starts = [0, *(np.flatnonzero((states[1:] != states[:-1]).any(axis=1)) + 1).tolist()]
        for first, end in itertools.pairwise([*starts, len(states)]):
            there = {
                s: share for s, share in zip(sites, states[first].tolist(), strict=True) if share
            }
            partial = [site for site, share in there.items() if share < 1]
            for built in itertools.product((True, False), repeat=len(partial)):
                absent = {
                    site for site, is_built in zip(partial, built, strict=True) if not is_built
                }
                weight = math.prod(1 - there[s] if s in absent else there[s] for s in partial)
                present = [site for site in there if site not in absent]
                trains = [self._train(patch, present[:count]) for count in range(len(present) + 1)]
                for site, pair in zip(present, itertools.pairwise(trains), strict=True):
                    yield (site, patch.tributary, first, end, *pair, weight)

    def _train(self, patch: Patch, sites: list[int]) -> int:
        train = self._layout.trained(patch._replace(sites=tuple(sites)))
        return self._trains.setdefault(train, len(self._trains))

    def _in(self, year: int) -> Mask:
        return np.asarray((self._first <= year) & (year < self._end))

    def _after_land(self, year: int) -> Array:
        loads, rows = self._untreated.copy(), np.flatnonzero(self._in(year))
        np.subtract.at(loads, self._tributary[rows], self._removed[rows])
        return np.asarray(np.maximum(loads, 0))

    def earned(self, year: int) -> Credits:
        """Return all that sites remove. Unit credits beyond a load are scaled down alike."""
        shares, units = self._shares[year], self._layout.sites.unit_credits
        site, tributary, source, removed = units.of(shares > 0)
        allowed = remaining_fraction(self._layout.unit_credits(shares), self._after_land(year))
        credits = np.zeros((len(site), *self._untreated.shape[1:]))
        earned = shares[site, None] * removed * allowed[tributary, :, source]
        credits[np.arange(len(site)), :, source] = earned
        rows = np.flatnonzero(self._in(year))
        return Credits(
            np.concatenate([self._site[rows], site]),
            np.concatenate([self._tributary[rows], tributary]),
            np.concatenate([self._removed[rows], credits]),
        )
