"""The keys of plan.toml. docs/plan.md describes them for users."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, StrictInt, Tag, model_validator

from tributaries.documents import FileName, Percent, Quantity, Section, measured_in
from tributaries.study.schema import Name, Source

EARLIEST_YEAR, LATEST_YEAR = 1900, 2500
IMPERVIOUS_WORD = "impervious"
"""Unless the plan lists its `impervious` covers, they are those with this word in their names."""
MAX_MONEY = 1e15

Money = Annotated[float, Field(ge=0, le=MAX_MONEY)]
Year = Annotated[int, Field(ge=EARLIEST_YEAR, le=LATEST_YEAR)]
Rate = Annotated[float, Field(gt=0)]
Reduction = Annotated[
    Annotated[Percent, Tag("for all")]
    | Annotated[dict[Name, Percent], Field(min_length=1), Tag("for each")],
    Discriminator(lambda each: "for each" if isinstance(each, dict) else "for all"),
]
YearlyBudget = Annotated[
    Annotated[Rate, Tag("steady")]
    | Annotated[dict[Year, Money], Field(min_length=1), Tag("by year")],
    Discriminator(lambda each: "by year" if isinstance(each, dict) else "steady"),
]
Names = Annotated[list[Name], BeforeValidator(lambda each: [each] if type(each) is str else each)]


class GoalSettings(Section):
    wla: Literal[True] | None = None
    reduction_pct: Reduction | None = None
    reduction: dict[Name, Quantity] | None = Field(default=None, min_length=1)
    milestones: dict[Year, Percent] = Field(default_factory=dict)
    annual_budget: Money | None = None
    capital_budget: Money | None = None
    pooled: bool = False
    delivered: bool = False
    weights: dict[Name, Annotated[float, Field(ge=0, le=1000)]] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _one_target(self) -> Self:
        if sum(each is not None for each in (self.wla, self.reduction_pct, self.reduction)) > 1:
            raise ValueError(
                "the WLAs and a reduction, or two reductions, cannot both be the target.\nGive one."
            )
        if any(each.value < 0 for each in (self.reduction or {}).values()):
            raise ValueError("a `reduction` is negative.\nGive the load that is to be removed.")
        if (percents := [each for _, each in sorted(self.milestones.items())]) != sorted(percents):
            raise ValueError(
                "a milestone is lower than an earlier one.\nGive each as the percentage of the "
                "required reduction that is due by its year, in all."
            )
        return self


class ScheduleSettings(Section):
    first_year: StrictInt | None = Field(default=None, ge=EARLIEST_YEAR, le=LATEST_YEAR)
    acres_per_year: Rate | None = None
    capital_per_year: YearlyBudget | None = None

    @model_validator(mode="after")
    def _one_rate(self) -> Self:
        if self.acres_per_year and self.capital_per_year:
            self.require_one("acres_per_year", "capital_per_year")
        if isinstance(budgets := self.capital_per_year, dict) and not budgets[max(budgets)]:
            raise ValueError(
                "the last year's budget is 0, and it holds for every later year.\n"
                "To end the work in a year, set a milestone of 100 there."
            )
        return self


class SolverSettings(Section):
    time_limit: Annotated[float, Field(gt=0), measured_in("s")] = 60.0
    gap_pct: float = Field(default=0.5, ge=0, lt=100)


class MapSettings(Section):
    """The options of `stpm tally`, so that sites are measured as the land was."""

    watersheds: Name | None = None
    cover: Names = Field(min_length=1)
    legend: FileName | None = None
    default_cover: Name | None = None
    classes: Names = Field(default_factory=list)
    default_class: Name | None = None
    segments: Names = Field(default_factory=list)
    default_segment: Name | None = None
    split: dict[Name, Names] = Field(default_factory=dict)
    split_default: dict[Name, Name] = Field(default_factory=dict)
    split_legend: dict[Name, FileName] = Field(default_factory=dict)
    refine: dict[Name, Names] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _has_a_class(self) -> Self:
        if not (self.classes or self.default_class):
            raise ValueError("the land has no class.\nGive `classes`, `default_class` or both.")
        return self


class InventorySettings(Section):
    """How an agency's own export is read as the sites table."""

    columns: dict[Name, Name] = Field(default_factory=dict)
    codes: dict[Name, dict[Name, Name]] = Field(default_factory=dict)
    defaults: dict[Name, Name | int | float] = Field(default_factory=dict)
    missing: list[float | Name] = Field(default_factory=list)
    ignore: Names = Field(default_factory=list)
    pervious_cover: Name | None = None
    skip_bad_rows: bool = False


class PlanFile(Section):
    name: Name | None = None
    study: FileName | None = None
    practices: Source | None = None
    sites: Source | None = None
    curves: Source | None = None
    sources: list[Name] | None = Field(default=None, min_length=1)
    overflows: Literal["baseline", "controlled"] = "controlled"
    discount_rate_pct: float | None = Field(default=None, ge=0, lt=100)
    synthetic: list[Name] = Field(default_factory=list)
    follows: dict[Name, Name] = Field(default_factory=dict)
    baseline_year: Year | None = None
    report_year: Year | None = None
    impervious: Names | None = None
    runoff_coefficients: dict[Name, Annotated[float, Field(ge=0, le=1)]] = Field(
        default_factory=dict
    )
    inventory: InventorySettings = InventorySettings()
    goal: GoalSettings = GoalSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    solver: SolverSettings = SolverSettings()
    map: MapSettings | None = None
