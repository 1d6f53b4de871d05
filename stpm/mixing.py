"""Stream concentrations as mixtures, which is what lets pollutants and scenarios share work.

A day's concentration is sum(share of the day's flow x concentration of that water). The shares,
and their means over a criterion's windows, depend on flow alone. They are computed once, and each
pollutant, scenario or random draw is then a weighted sum of them.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from stpm.criteria import Criterion, Windows
from stpm.loading import daily_by
from stpm.support.arrays import Array, Indices, Mask


def waters(traits: Array) -> tuple[Indices, Indices]:
    """Group the pathways (columns) that agree in every trait (row): they are one water.

    Returns one pathway to stand for each water, and each pathway's water.
    """
    _, examples, water = np.unique(traits, axis=1, return_index=True, return_inverse=True)
    return examples, water.ravel()


class Mixing:
    """The share of each day's flow that each water makes up, in some tributaries.

    Methods take concentrations as (tributary, case, water), a case being any set of them. Given
    a `strength` for each tributary and pathway, the shares are weighted by it, and the methods
    take multiples of it instead. Pathways then need not share a concentration to be one water.
    """

    def __init__(
        self,
        acres: Array,
        depth_in: Array,
        water: Indices,
        seasons: Mapping[object, Mask],
        strength: Array | float = 1.0,
    ) -> None:
        acre_inches = acres @ depth_in
        wet = acre_inches > 0
        count = int(water.max()) + 1
        shares = daily_by(water, count, acres * strength, depth_in)
        shares /= acre_inches if wet.all() else np.where(wet, acre_inches, 1)
        self.shares: Array = shares.transpose(1, 0, 2)
        self._strongest = float(np.max(strength))
        self._wet = wet[:, None, :]
        self._seasons = seasons
        self._windows: dict[Criterion, Windows] = {}
        self._mean_shares: dict[object, Array] = {}

    def windows(self, criterion: Criterion) -> Windows:
        if criterion not in self._windows:
            season = self._seasons[criterion.season]
            self._windows[criterion] = Windows(criterion, season, self._wet)
        return self._windows[criterion]

    def mean_shares(self, criterion: Criterion) -> Array:
        """Return (tributary, water, window): each water's mean share of the flow."""
        key = (criterion.days, criterion.season)
        if key not in self._mean_shares:
            self._mean_shares[key] = self.windows(criterion).means(self.shares)
        return self._mean_shares[key]

    def values(self, criterion: Criterion, concentrations: Array) -> Array:
        """Return (tributary, case, window): the criterion's mean concentration."""
        if criterion.statistic == "mean":
            return concentrations @ self.mean_shares(criterion)
        return self.windows(criterion).values(concentrations @ self.shares)

    def critical(self, criterion: Criterion, concentrations: Array) -> Array:
        """Return (tributary, case): the value that has to be within the criterion's limit."""
        return self.windows(criterion).critical(self.values(criterion, concentrations))

    def share_to_keep(self, criteria: Sequence[Criterion], concentrations: Array) -> Array:
        """Return (tributary, case): the most of its concentrations that meets every criterion."""
        keep = np.ones(concentrations.shape[:2])
        strongest = self._strongest * concentrations.max(axis=2)
        for criterion in sorted(criteria, key=lambda each: each.limit):
            # No mixture is stronger than its strongest water, so a lax limit need not be tried.
            if (keep * strongest <= criterion.limit).all():
                continue
            windows = self.windows(criterion)
            if criterion.floor:
                most = windows.share_to_keep_with_floor(concentrations @ self.shares)
            else:
                most = windows.share_to_keep(self.critical(criterion, concentrations))
            keep = np.minimum(keep, most)
        return keep
