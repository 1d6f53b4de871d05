"""A pollutant placed on a study's drainage, with its loading under each scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from stpm import rules
from stpm.allocation import reduction_pct, set_aside
from stpm.criteria import AppliedCriterion
from stpm.drainage import Drainage
from stpm.loading import Loading, Timing
from stpm.network import lowest_to_end
from stpm.pollutants import Concentration, Pollutant
from stpm.scenarios import BASELINE, TMDL, Scenario, remaining_by_pathway
from stpm.support.arrays import Array, Indices, Mask


@dataclass(frozen=True, eq=False, kw_only=True)
class ModeledPollutant(Pollutant):
    """A pollutant that has been checked. Its rule's names are spelled as the study spells them."""

    unit: str
    """Blank in an annual study that needs none."""
    concentrations: Mapping[str, Concentration]
    """In the order of the drainage's names, each with its unit. A load with no water is one."""
    drainage: Drainage
    """The study's, less any load that is not of this pollutant."""
    values: Array
    """(tributary, concentration): the stated levels, which may differ between tributaries."""
    scale: Array
    """Each pathway's concentration, in `unit`, for a stated level of 1."""
    timing: Timing | None
    delivery: Array | None
    load_per_acre_inch: float
    """The load, in `load_unit`, of one acre-inch of water at a concentration of 1 `unit`."""
    scenarios: Sequence[Scenario]
    rain_in: "pd.Series[float] | None"
    """The study's daily rain, which tells wet weather from dry."""
    allowable: Array | None = None
    """Each tributary's allowable annual load, for a pollutant that has a target."""
    stated_fractions: Array | None = None
    """(tributary, source): the stated allocations over today's loads, under the rule "stated"."""

    @property
    def rule(self) -> str | None:
        """How the TMDL is set: "limit", "equal", "scenario" or "stated". None means no TMDL."""
        if self.tmdl is not None:
            return self.tmdl.rule
        return "limit" if self.criteria else "equal" if self.target else None

    @property
    def allocated(self) -> float:
        """The fraction of the loading capacity left for the sources, after margin and reserve."""
        return set_aside(self.margin_of_safety, self.reserve_pct).allocated

    def concentration(self, tributary: Indices, pathway: Indices) -> Array:
        """Return today's concentration on any pathways of any tributaries."""
        name = self.drainage.codes("concentration")[pathway]
        return self.values[tributary, name] * self.scale[pathway]

    @cached_property
    def baseline(self) -> Loading:
        drainage = self.drainage
        today = self.concentration(drainage.tributary_of_area, drainage.pathway_of_area)
        return Loading(
            drainage, today, self.load_per_acre_inch, "baseline", self.timing, self.delivery
        )

    @cached_property
    def controlled(self) -> Loading:
        """Where reductions start: today's concentrations, on the controlled and design flows."""
        return replace(self.baseline, flows="controlled")

    @cached_property
    def loadings(self) -> dict[str, Loading]:
        """The baseline, the TMDL, and then the user's scenarios. With no TMDL, that one is NaN."""
        own = {}
        for each in self.scenarios:
            start = (
                self.controlled
                if each.overflows == "controlled"
                else replace(self.baseline, flows="design")
            )
            remaining = remaining_by_pathway(each, self.drainage)
            own[each.name] = start.times(remaining[self.drainage.pathway_of_area])
        return {BASELINE: self.baseline, TMDL: self._tmdl(own), **own}

    @property
    def fixed(self) -> Array:
        """Each source's remaining fraction under the rule "equal"; NaN where it is not fixed."""
        percent = self.tmdl.fixed if self.tmdl else {}
        return np.array(
            [1 - percent.get(name, np.nan) / 100 for name in self.drainage.names("source")]
        )

    @cached_property
    def applied_criteria(self) -> list[AppliedCriterion]:
        days, tributaries = self.drainage.days, self.drainage.tributaries
        return [
            AppliedCriterion.of(each, days, tributaries, self.rain_in) for each in self.criteria
        ]

    @cached_property
    def tmdl_limits(self) -> Array:
        """The concentration of each tributary's water under the rule "limit".

        The water has to meet the limits at its own outlet and at every one below it.
        """
        lowest = np.min([each.limit for each in self.applied_criteria], axis=0)
        return self.allocated * lowest_to_end(self.drainage.downstream, lowest)

    def _tmdl(self, scenarios: Mapping[str, Loading]) -> Loading:
        today = self.controlled
        if self.rule == "limit":
            return rules.all_at_limit(today, self.tmdl_limits)
        if self.rule == "equal" and self.allowable is not None:
            return rules.equal_to_target(today, self.fixed, self.allocated * self.allowable)
        if self.rule == "equal":
            return rules.equal_to_criteria(today, self.fixed, self.applied_criteria, self.allocated)
        if self.stated_fractions is not None:
            return rules.by_source(today, self.stated_fractions)
        if self.tmdl is not None and self.tmdl.scenario is not None:
            return scenarios[self.tmdl.scenario]
        return today.times(np.full(len(today.concentration), np.nan))

    def by_concentration(self) -> tuple[Array, Array]:
        """Return (tributary, concentration) today and under the TMDL, to be set side by side.

        Both are annual loads on the TMDL's flows. Water that never flows is still given a
        reduction, from its concentrations alone.
        """
        tmdl = self.loadings[TMDL]
        pair = (replace(self.baseline, flows=tmdl.flows), tmdl)
        before, after = (each.annual_by("concentration") for each in pair)
        if (dry := (before == 0) & self.drainage.has("concentration")).any():
            before[dry], after[dry] = (
                self.drainage.total_by("concentration", each.load_per_inch())[dry] for each in pair
            )
        return before, after

    def tmdl_reductions_pct(self) -> Array:
        return reduction_pct(*self.by_concentration())

    def has_reductions(self) -> Mask:
        """Return (tributary, row of `reduction_rows`): whether the tributary has that reduction."""
        groups = (self.drainage.at_outlets if self.criteria else self.drainage).has("control")
        scoping = np.column_stack([groups.any(axis=1), groups]) & bool(self.criteria or self.target)
        return np.hstack([scoping, self.drainage.has("concentration") & bool(self.rule)])
