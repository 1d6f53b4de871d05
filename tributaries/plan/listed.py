"""A kind of practice, as the practices table or the library lists it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from stpm.planning.curves import DepthCurve, retrofit_removal
from stpm.planning.practices import Practice

REMOVAL, EFFLUENT, SOURCE_REDUCTION, CREDIT = "removal", "effluent", "source reduction", "credit"


@dataclass(frozen=True, eq=False)
class Listed:
    """A number that the row leaves blank is NaN."""

    name: str
    where: str
    reference: str
    """The source of the figures that come from the library; "" if none does."""
    stage: float
    divisible: bool
    cover: str
    """The only cover that it can treat; "" for any."""
    depth_in: float
    rainfall_in: float
    drawdown_days: float
    curve: str
    own_curve: DepthCurve | None
    on_curve: Mapping[str, str]
    """The curve's pollutant for each of the study's that it credits."""
    unit: str
    """What its credits and costs are for one of; "" if it treats land."""
    credits: Mapping[str, float]
    capital: float
    """For each acre, or each unit. So is `upkeep`, the yearly O&M."""
    upkeep: float
    life_years: float
    at_any_depth: Practice

    @property
    def retains(self) -> bool:
        return not math.isnan(self.drawdown_days)

    @property
    def needs_size(self) -> bool:
        return bool(self.curve) or self.retains

    def sized(self, depth_in: float) -> Practice:
        """A practice that needs a size does nothing at a depth of 0."""
        fixed = self.at_any_depth
        if self.needs_size and depth_in == 0:
            return Practice(cover=fixed.cover)
        if self.curve:
            removal = {
                name: self.own_curve.removal(theirs, depth_in)
                if self.own_curve
                else retrofit_removal(self.curve, theirs, depth_in=depth_in)
                for name, theirs in self.on_curve.items()
            }
            return replace(fixed, removal={**fixed.removal, **removal})
        if self.retains:
            return replace(fixed, retains_in=depth_in, drawdown_days=self.drawdown_days)
        return fixed
