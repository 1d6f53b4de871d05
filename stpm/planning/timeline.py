"""How much of each site is in place in each year, once the choice is made."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stpm.planning.sites import Sites
from stpm.support.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class Timeline:
    sites: Sites
    shares: Array
    """How much of each site is ever built: 1 of a built or planned one."""
    site: Indices
    year: Indices
    done: Array
    """In the order of building: the fraction of a chosen `site`'s share that a `year` adds."""
    end_year: int
    """The year on which the plan is judged."""

    @cached_property
    def finished(self) -> Indices:
        """The first year in which all of each site counts."""
        finished = self.sites.year.astype(np.intp)
        np.maximum.at(finished, self.site, self.year)
        return finished

    @cached_property
    def rank(self) -> Indices:
        """Built sites by year, the upstream one first; then planned ones; then those chosen."""
        sites, last_step = self.sites, np.zeros(len(self.shares))
        np.maximum.at(last_step, self.site, np.arange(len(self.site)))
        return np.argsort(np.lexsort((sites.stage, sites.year, last_step, sites.status)))

    def funded(self, years: Indices) -> Array:
        """Return (year, site): the fraction of the work on each chosen site that is done."""
        funded = np.zeros((len(years) + 1, len(self.shares)))
        np.add.at(funded, (np.searchsorted(years, self.year), self.site), self.done)
        whole = (self.finished <= years[:, None]) & (self.shares > 0) & self.sites.candidate
        return np.where(whole, 1, funded.cumsum(axis=0)[:-1])

    def presence(self, years: Indices) -> Array:
        """Return (year, site). A divisible site counts as it goes; others, once finished."""
        sites = self.sites
        as_it_goes = sites.candidate & sites.divisible
        there = np.where(as_it_goes, self.funded(years), self.finished <= years[:, None])
        return np.asarray(there * (self.shares > 0) * (years[:, None] <= sites.last_year))
