"""The keys by which study and waterbody files ask for a margin of safety and a daily maximum."""

from typing import Literal, Self

from pydantic import Field, model_validator

from stpm.allocation import MarginOfSafety, lognormal_multiplier
from tributaries.documents import Percent, Section


class MarginSettings(Section):
    """An explicit margin of safety (MOS), as in `margin_of_safety = { percent = 10 }`."""

    percent: Percent = Field(gt=0, lt=100)
    """The margin, in percent of the TMDL."""
    form: Literal["carved", "added"] = "carved"
    """`"carved"` takes the margin out of the loading capacity, so the TMDL equals the loading
    capacity. `"added"` puts it on top: the TMDL is the allocations / (1 - margin), which is more
    than the loading capacity."""

    def margin(self) -> MarginOfSafety:
        return MarginOfSafety(self.percent / 100, self.form)


class MaximumDailySettings(Section):
    """How the maximum daily load is found. Give exactly one key: `maximum_daily = { cv = 0.6 }`."""

    cv: float | None = Field(default=None, gt=0, le=10)
    """The coefficient of variation (CV) of lognormal daily loads. The maximum daily load is their
    99th percentile: the average daily load x exp(2.326 s - s²/2), with s² = ln(CV² + 1)."""
    multiplier: float | None = Field(default=None, ge=1)
    """The maximum daily load as a multiple of the average daily load."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        self.require_one(*type(self).model_fields)
        return self

    def times_average(self) -> float | None:
        """Return the maximum daily load as a multiple of the average daily load."""
        return self.multiplier if self.cv is None else lognormal_multiplier(self.cv)
