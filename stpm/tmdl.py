"""A pollutant placed on a study's drainage, and the rule that sets its TMDL."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stpm.allocation import remaining_fraction
from stpm.drainage import Drainage
from stpm.loading import Loading
from stpm.pollutants import Concentration, Pollutant
from stpm.scenarios import BASELINE, TMDL, Scenario, remaining_by_pathway
from stpm.support.arrays import Array


@dataclass(frozen=True, eq=False, kw_only=True)
class ModeledPollutant(Pollutant):
    """A pollutant that has been checked, with its loading under each scenario."""

    concentrations: Mapping[str, Concentration]
    """In the order of the drainage's concentration names."""
    values: Array
    """(tributary, concentration): the values in force, which may differ between tributaries."""
    drainage: Drainage
    load_per_acre_inch: float
    """The load, in `load_unit`, of one acre-inch of water at a concentration of 1 `unit`."""
    scenarios: Sequence[Scenario]
    allowable: Array | None = None
    """Each tributary's allowable annual load, for a pollutant that has a target."""

    @property
    def allocated(self) -> float:
        """The fraction of an allowable load that is left for its source after the margin."""
        margin = self.margin_of_safety
        return margin.allocated if margin else 1.0

    @cached_property
    def baseline(self) -> Loading:
        drainage = self.drainage
        name = drainage.codes("concentration")[drainage.pathway_of_area]
        concentration = self.values[drainage.tributary_of_area, name]
        return Loading(drainage, concentration, self.load_per_acre_inch, controlled=False)

    @property
    def controlled(self) -> Loading:
        """Today's concentrations with overflows controlled, from which reductions are made."""
        return replace(self.baseline, controlled=True)

    @cached_property
    def loadings(self) -> dict[str, Loading]:
        """The baseline, the TMDL, and then the user's scenarios."""
        drainage = self.drainage
        name = drainage.codes("concentration")[drainage.pathway_of_area]
        allowed = self.tmdl_concentrations[drainage.tributary_of_area, name]
        found = {BASELINE: self.baseline, TMDL: replace(self.controlled, concentration=allowed)}
        for each in self.scenarios:
            start = self.controlled if each.overflows == "controlled" else self.baseline
            remaining = remaining_by_pathway(each, drainage)
            found[each.name] = start.times(remaining[drainage.pathway_of_area])
        return found

    @cached_property
    def tmdl_concentrations(self) -> Array:
        """(tributary, concentration)"""
        load = self.controlled.annual_by("source").sum(axis=1)
        return self.tmdl_rule(self.values, load, self.allowable)

    def tmdl_rule(self, concentrations: Array, load: Array, allowable: Array | None) -> Array:
        """Return the concentrations under the TMDL, less any explicit margin of safety.

        With criteria, all water is at the lowest limit, so that no source relies on another for
        dilution. With a target, every concentration takes the one reduction that brings the annual
        `load` within it. Rows are tributaries, or one tributary's Monte Carlo draws.
        """
        if allowable is None:
            lowest = min(criterion.limit for criterion in self.criteria)
            return np.full(concentrations.shape, lowest * self.allocated)
        return concentrations * remaining_fraction(load, allowable * self.allocated)[:, None]
