"""A pollutant's table, how its TMDL is set, and the scenarios that reduce it."""

from typing import Literal, Self

from pydantic import Field, model_validator

from stpm.allocation import MaximumDaily
from tributaries.allocation_settings import MarginSettings, MaximumDailySettings
from tributaries.documents import FileName, Percent, Quantity, Section
from tributaries.study.schema.files import Name, Source, Subtable


class StudyMaximumDaily(MaximumDailySettings):
    """How each source's maximum daily load is found. Give exactly one key."""

    percentile: float | None = Field(default=None, ge=50, le=100)
    """Takes this percentile of the source's daily loads, over all days."""
    simulated_cv: Literal[True] | None = None
    """Works as `cv` does, with the CV of the source's own daily loads."""

    def rule(self) -> MaximumDaily:
        return MaximumDaily(
            percentile=self.percentile or 100,
            multiplier=self.times_average(),
            simulated_cv=bool(self.simulated_cv),
        )


class RuleSettings(Section):
    """How a pollutant's TMDL is shared among its sources.

    With no `tmdl` table, a pollutant with `criteria` allocates all water at the lowest limit. That
    leaves no room for a `[[load]]`, so the two together are an error. A pollutant with a `target`
    follows `"equal"`, with nothing fixed. Every TMDL is checked against the criteria or the target,
    and a miss is a warning.
    """

    rule: Literal["equal", "scenario", "stated"]
    """`"equal"` gives all sources that are not `fixed` the least common reduction that meets every
    criterion, or the target. `"scenario"` allocates the loads of one of your scenarios. `"stated"`
    allocates what `loads` or `file` gives."""
    fixed: dict[Name, Percent] = Field(default_factory=dict)
    """With `"equal"`, the sources whose percent reduction is set, as in
    `{ Wildlife = 0, Upstream = 80 }`. An inflow's reduction is in its concentration, at its design
    flow, so its allocation can be over its baseline."""
    scenario: Name | None = None
    """With `"scenario"`, the scenario's name."""
    loads: dict[Name, dict[Name, Quantity]] | None = None
    """With `"stated"`, each source's annual load or percent reduction, by tributary: `{ "Mill Run"
    = { City = "400 lb/yr", Farms = "20%" } }`. A source that is left out is not reduced."""
    file: FileName | None = None
    """With `"stated"`, a [table of allocations](tables.md#stated-allocations) in place of
    `loads`."""
    sheet: str | None = None
    """That workbook's sheet, if it has several."""

    @model_validator(mode="after")
    def _one_list(self) -> Self:
        if self.rule == "stated":
            self.require_one("loads", "file")
        return self


class TargetSettings(Section):
    """An allowable annual load, in place of criteria. Give exactly one key.

    A load in lb/day is an error, because it could mean a daily limit.
    """

    reduction_pct: Percent | None = None
    """The percent reduction from each tributary's baseline load."""
    load: Quantity | None = None
    """A total, such as `"1200 lb/yr"`, which the tributaries share in proportion to their whole
    baselines, fixed sources included. Or a rate, such as `"0.6 lb/acre/yr"`, for each acre that is
    not excluded."""
    loads: dict[Name, Quantity] | None = None
    """Each tributary's own load, as in `{ "Mill Creek" = "80 lb/yr" }`. Every tributary needs
    one."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        self.require_one("reduction_pct", "load", "loads")
        return self


class PollutantSettings(Section):
    """A pollutant with neither `criteria` nor a `target` gets baseline loads and no TMDL."""

    unit: Name | None = None
    """The unit of concentration in the results: a mass or count per volume, such as `"ng/L"` or
    `"MPN/100mL"`. It is required unless the study has `rates`."""
    load_unit: Name | None = None
    """Required. The unit of load in the results, such as `"lb"`, `"kg"`, `"ton"` or
    `"billion MPN"`."""
    concentrations: Subtable | None = None
    """A concentration for each name that a pathway, inflow or overflow carries, as in
    `{ urban = "0.2 mg/L" }`. It is required unless the study has `rates`."""
    by_tributary: Source | None = None
    """A [table](tables.md#concentrations-by-tributary) of the tributaries whose concentrations
    differ."""
    criteria: list[Subtable] | None = Field(default=None, min_length=1)
    """The water quality criteria to meet."""
    target: TargetSettings | None = None
    """The allowable load to meet, in place of `criteria`."""
    tmdl: RuleSettings | None = None
    """The rule that shares the TMDL among the sources."""
    samples: Subtable | None = None
    """Instream samples, to check the model against."""
    margin_of_safety: MarginSettings | None = None
    """Replaces the study's `margin_of_safety` for this pollutant."""
    reserve_pct: Percent | None = None
    """Replaces the study's `reserve_pct` for this pollutant."""
    maximum_daily: StudyMaximumDaily | None = None
    """Replaces the study's `maximum_daily` for this pollutant."""


class ScenarioSettings(Section):
    """A set of percent reductions, which apply to every pollutant.

    Reductions that fall on the same pathway compound: 20% and 10% make 28%.
    """

    control: dict[Name, Percent] = Field(default_factory=dict)
    """Percent reductions by control group, as in `{ EOP = 20 }`."""
    source: dict[Name, Percent] = Field(default_factory=dict)
    """Percent reductions by source, as in `{ "City stormwater" = 10 }`."""
    concentration: dict[Name, Percent] = Field(default_factory=dict)
    """Percent reductions by the name of a concentration or a `[[load]]`, as in `{ urban = 5 }`."""
    overflows: Literal["baseline", "controlled"] = "controlled"
    """Which of each `[[cso]]` block's records the scenario uses."""
