"""The years of a plan, what can be built in each, and when each chosen site is built."""

import heapq
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stpm.support.arrays import Array, Indices

_ROUNDING = 1e-7  # of a year's budget: the solver's tolerance, added up over the years


@dataclass(frozen=True)
class Calendar:
    """A plan's years, and at most one limit on what is built in each."""

    first_year: int
    """The first year for building candidates."""
    current_year: int
    """Today's load is that of the built sites that count in this year."""
    baseline_year: int | None = None
    """Sites built by this year are part of the baseline."""
    acres_per_year: float | None = None
    capital_per_year: float | Mapping[int, float] | None = None
    """If by year, each amount holds until the next year that is listed."""

    @property
    def limits(self) -> str | None:
        """The measure of a site that is limited."""
        return "acres" if self.acres_per_year else "capital" if self.capital_per_year else None

    def limit(self, year: float) -> float:
        if isinstance(by_year := self.capital_per_year, Mapping):
            listed = [each for each in by_year if each <= year]
            return by_year[max(listed)] if listed else 0.0
        return self.acres_per_year or by_year or np.inf


class Jobs(NamedTuple):
    """Work to be done: a site, or the part of a divisible site that one milestone needs."""

    size: Array
    earliest: Indices
    due: Indices
    worth: Array


class Work(NamedTuple):
    """In the order of doing: the share of a job that is done in a year."""

    job: Indices
    year: Indices
    share: Array


def schedule(jobs: Jobs, capacity: Callable[[int], float]) -> Work:
    """Spend each year's capacity on the job that is due first; what is not spent is lost.

    Of jobs that are due together, one that is under way goes on, and then the one of most worth
    starts. A large job runs over several years. Taking the earliest due date first meets every
    date if any order can.
    """
    waiting = sorted(range(len(jobs.size)), key=jobs.earliest.__getitem__, reverse=True)
    ready: list[tuple[float, bool, float, int]] = []
    done, left, year = [], jobs.size.astype(np.float64), 0
    while waiting or ready:
        year = year + 1 if ready else int(jobs.earliest[waiting[-1]])
        while waiting and jobs.earliest[waiting[-1]] <= year:
            job = waiting.pop()
            # A site that uses none of the yearly limit need not wait.
            due = jobs.due[job] if left[job] else -np.inf
            heapq.heappush(ready, (due, True, -jobs.worth[job], job))
        room = capacity(year)
        rounding = _ROUNDING * room if room < np.inf else 0
        while ready and (room > rounding or not left[ready[0][-1]]):
            due, _, rank, job = heapq.heappop(ready)
            spent = left[job] if left[job] <= room + rounding else room
            done.append((job, year, spent / jobs.size[job] if spent else 1))
            room, left[job] = room - spent, left[job] - spent
            if left[job]:
                heapq.heappush(ready, (due, False, rank, job))
    which, when, share = np.array(done, dtype=np.float64).reshape(-1, 3).T
    return Work(which.astype(np.intp), when.astype(np.intp), share)
