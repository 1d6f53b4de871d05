"""The sites of a plan: what each one does, whether it is built, and when."""

from dataclasses import dataclass

import numpy as np

from stpm.planning.practices import Practice
from stpm.support.arrays import Array, Mask
from stpm.support.errors import listing

STATUSES = ("built", "candidate")


@dataclass(frozen=True, eq=False)
class Sites:
    """Each list and array has a value for every site."""

    origin: str
    """What messages call the inventory. `places` says where in it each site is."""
    places: list[str]
    names: list[str]
    practice_names: list[str]
    practices: list[Practice]
    built: Mask
    year: Array
    stage: Array
    divisible: Mask

    def named(self, marked: Mask) -> str:
        return listing((self.names[at] for at in np.flatnonzero(marked)), most=5)
