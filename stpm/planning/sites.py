"""The sites of a plan: what each one does, whether it is built, and when it counts."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stpm.planning.practices import Practice
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.errors import listing

STATUSES = ("built", "planned", "candidate")
BUILT_SITE, PLANNED_SITE, CANDIDATE = range(len(STATUSES))


class UnitCredits(NamedTuple):
    """Credits by length, mass or count, and those that a site states. A row for each site."""

    site: Indices
    tributary: Indices
    source: Indices
    removed: Array
    """(row, pollutant), a year."""

    def of(self, marked: Mask) -> "UnitCredits":
        """Return the rows of the marked sites."""
        rows = marked[self.site]
        return UnitCredits(
            self.site[rows], self.tributary[rows], self.source[rows], self.removed[rows]
        )


@dataclass(frozen=True, eq=False)
class Sites:
    """Each list and array has a value for every site."""

    origin: str
    """What messages call the inventory. `places` says where in it each site is."""
    places: list[str]
    names: list[str]
    practice_names: list[str]
    practices: list[Practice]
    status: Indices
    year: Array
    """The first year in which a site counts, or in which a candidate can start."""
    dated: Mask
    """False for a built site whose `year` is assumed."""
    last_year: Array
    """The last year in which it counts; infinite if it is renewed."""
    stage: Array
    divisible: Mask
    unit_credits: UnitCredits

    @property
    def built(self) -> Mask:
        return np.asarray(self.status == BUILT_SITE)

    @property
    def planned(self) -> Mask:
        return np.asarray(self.status == PLANNED_SITE)

    @property
    def candidate(self) -> Mask:
        return np.asarray(self.status == CANDIDATE)

    def in_service(self, year: int | Indices) -> Mask:
        """Mark the sites whose years include this one. A candidate must also be chosen."""
        return np.asarray((self.year <= year) & (year <= self.last_year))

    def built_as_of(self, year: int | None) -> Mask:
        """Mark the built sites that count in a year. With no year, none does."""
        return self.built & (year is not None and self.in_service(year))

    def named(self, marked: Mask) -> str:
        return listing((self.names[at] for at in np.flatnonzero(marked)), most=5)
