"""The keys of plan.toml. docs/plan.md describes them for users."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, StrictInt, Tag, model_validator

from tributaries.documents import FileName, Percent, Section, measured_in
from tributaries.study.schema import Name, Source

EARLIEST_YEAR, LATEST_YEAR = 1900, 2500
MAX_MONEY = 1e15

Money = Annotated[float, Field(ge=0, le=MAX_MONEY)]
Rate = Annotated[float, Field(gt=0)]
Reduction = Annotated[
    Annotated[Percent, Tag("for all")]
    | Annotated[dict[Name, Percent], Field(min_length=1), Tag("for each")],
    Discriminator(lambda each: "for each" if isinstance(each, dict) else "for all"),
]
Layers = Annotated[list[Name], BeforeValidator(lambda each: [each] if type(each) is str else each)]


class GoalSettings(Section):
    wla: Literal[True] | None = None
    reduction_pct: Reduction | None = None
    annual_budget: Money | None = None
    capital_budget: Money | None = None
    pooled: bool = False
    weights: dict[Name, Annotated[float, Field(ge=0, le=1000)]] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _one_target(self) -> Self:
        if self.wla and self.reduction_pct is not None:
            raise ValueError("the WLAs and a percentage cannot both be the target.\nGive one.")
        return self


class ScheduleSettings(Section):
    first_year: StrictInt | None = Field(default=None, ge=EARLIEST_YEAR, le=LATEST_YEAR)
    acres_per_year: Rate | None = None
    capital_per_year: Rate | None = None

    @model_validator(mode="after")
    def _one_rate(self) -> Self:
        if self.acres_per_year and self.capital_per_year:
            self.require_one("acres_per_year", "capital_per_year")
        return self


class SolverSettings(Section):
    time_limit: Annotated[float, Field(gt=0), measured_in("s")] = 60.0
    gap_pct: float = Field(default=0.5, ge=0, lt=100)


class MapSettings(Section):
    """The options of `stpm tally`, so that sites are measured as the land was."""

    watersheds: Name | None = None
    cover: Layers = Field(min_length=1)
    legend: FileName | None = None
    default_cover: Name | None = None
    classes: Layers = Field(default_factory=list)
    default_class: Name | None = None
    segments: Layers = Field(default_factory=list)
    default_segment: Name | None = None
    split: dict[Name, Layers] = Field(default_factory=dict)
    split_default: dict[Name, Name] = Field(default_factory=dict)
    split_legend: dict[Name, FileName] = Field(default_factory=dict)
    refine: dict[Name, Layers] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _has_a_class(self) -> Self:
        if not (self.classes or self.default_class):
            raise ValueError("the land has no class.\nGive `classes`, `default_class` or both.")
        return self


class PlanFile(Section):
    name: Name | None = None
    study: FileName | None = None
    practices: Source | None = None
    sites: Source | None = None
    sources: list[Name] | None = Field(default=None, min_length=1)
    overflows: Literal["baseline", "controlled"] = "controlled"
    discount_rate_pct: float | None = Field(default=None, ge=0, lt=100)
    synthetic: list[Name] = Field(default_factory=list)
    follows: dict[Name, Name] = Field(default_factory=dict)
    goal: GoalSettings = GoalSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    solver: SolverSettings = SolverSettings()
    map: MapSettings | None = None
