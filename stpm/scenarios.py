"""Scenarios, after Mandel and Nagel (2016), section 3. A cut lowers concentrations, not flows.

Each function takes a `Part` and the pollutant as taken for that part's tributaries.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stpm.loading import Part, summed_by
from stpm.pollutants import Pollutant
from stpm.support.arrays import Array

BASELINE, TMDL, EQUAL, MINIMUM = "baseline", "tmdl", "equal", "minimum"
TMDL_CUTS = "tmdl_cuts"
"""The TMDL's percentages, taken off concentrations that may differ from the stated ones."""


@dataclass(frozen=True, eq=False)
class Cuts:
    """A user's scenario: the share that is kept of each named thing. Cuts that overlap compound."""

    name: str
    by_concentration: Array
    by_source: Array
    by_control: Array
    controlled: bool = True

    def kept(self, part: Part) -> Array:
        """Return the share of each pathway's concentration that is left."""
        return (
            self.by_concentration[part.concentration]
            * self.by_source[part.source]
            * self.by_control[part.control]
        )


class Scenario(NamedTuple):
    name: str
    controlled: bool
    """Whether overflows follow their controlled record."""
    concentrations: Array
    """(tributary, pathway)"""


def scenarios_of(part: Part, pollutant: Pollutant, cuts: Sequence[Cuts]) -> list[Scenario]:
    """Return the baseline, the TMDL, and then the user's scenarios."""
    today = pollutant.by_tributary[:, part.concentration]
    return [
        Scenario(BASELINE, False, today),
        Scenario(TMDL, True, tmdl_concentrations(part, pollutant)[:, part.concentration]),
        *(Scenario(each.name, each.controlled, today * each.kept(part)) for each in cuts),
    ]


def yearly_loads(part: Part, pollutant: Pollutant, *, controlled: bool) -> Array:
    """Return (tributary, pathway): the average yearly load at today's concentrations."""
    today = pollutant.by_tributary[:, part.concentration]
    return pollutant.load_per_acre_inch * part.acre_inches_a_year(controlled) * today


def tmdl_concentrations(part: Part, pollutant: Pollutant) -> Array:
    """Return (tributary, concentration) under the TMDL, less any margin carved out of it.

    With criteria, all water is at the lowest limit, so that no source relies on another for
    dilution. With a target load, every concentration takes the same cut.
    """
    if pollutant.target_a_year is None:
        lowest = min(criterion.limit for criterion in pollutant.criteria)
        return np.full(pollutant.by_tributary.shape, lowest * pollutant.allocated)
    total = yearly_loads(part, pollutant, controlled=True).sum(axis=1)
    kept = share_within(total, pollutant.target_a_year * pollutant.allocated)
    return pollutant.by_tributary * kept[:, None]


def scoping_masks(part: Part, groups: int) -> Array:
    """Return (case, pathway), 1 where a pathway is on: all of them, then each group alone."""
    alone = summed_by(part.control, groups, np.eye(len(part.control))).T
    return np.vstack([np.ones(len(part.control)), alone])


def share_within(load: Array, target: Array) -> Array:
    """Return the most that a load can be multiplied by, up to 1, and stay within its target."""
    share = np.ones(np.broadcast_shapes(load.shape, target.shape))
    np.divide(target, load, out=share, where=load > target)
    return share
