"""When each chosen site is built, at a steady rate of building or spending."""

import heapq
from typing import NamedTuple

import numpy as np

from stpm.support.arrays import Array, Indices, Mask

_ROUNDING_YEARS = 1e-9


class Pace(NamedTuple):
    """When building starts, and at most one limit on how fast it goes."""

    first_year: int
    acres_per_year: float | None = None
    capital_per_year: float | None = None


class Schedule(NamedTuple):
    """Times are in years: 2030.25 is a quarter of the way through 2030."""

    order: Indices
    start: Array
    finish: Array

    @property
    def year(self) -> Indices:
        """The year in which each site is finished."""
        finished = np.maximum(np.ceil(self.finish - _ROUNDING_YEARS) - 1, np.floor(self.start))
        return np.asarray(finished, dtype=np.intp)

    def done(self, year: int, in_part: Mask) -> Array:
        """Return the share of each site that is there at the end of a year.

        Sites marked `in_part` count as they go; the others, only once they are finished.
        """
        under_way = in_part & (self.start < year + 1) & (self.year > year)
        share = (self.year <= year).astype(np.float64)
        np.divide(year + 1 - self.start, self.finish - self.start, out=share, where=under_way)
        return share


def schedule(years_needed: Array, earliest: Indices, worth: Array) -> Schedule:
    """Build one site after another, always the one of most `worth` among those that may start.

    A site takes its size / the yearly rate, so a big one runs on over several years. Time with
    nothing to build is lost.
    """
    waiting = sorted(range(len(earliest)), key=earliest.__getitem__, reverse=True)
    ready: list[tuple[float, int]] = []
    order, start, now = [], np.zeros(len(earliest)), -np.inf
    while waiting or ready:
        if not ready:
            now = max(now, float(earliest[waiting[-1]]))
        if abs(now - round(now)) < _ROUNDING_YEARS:
            now = round(now)
        while waiting and earliest[waiting[-1]] <= now:
            heapq.heappush(ready, (-worth[waiting[-1]], waiting.pop()))
        site = heapq.heappop(ready)[1]
        order.append(site)
        start[site] = now
        now += years_needed[site]
    return Schedule(np.array(order, dtype=np.intp), start, start + years_needed)
