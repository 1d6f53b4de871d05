"""The keys of plan.toml. `python -m manual` makes docs/reference/plan.md from the docstrings."""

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
    """What the plan aims at. Give at most one of `wla`, `reduction_pct` and `reduction`.

    With a budget and no target, the plan removes the most that it can. A target or budget on the
    command line replaces all of those here.
    """

    wla: Literal[True] | None = None
    """Aims at the wasteload allocations (WLAs), of the pollutants that have them. This is the
    target if there is no other target and no budget."""
    reduction_pct: Reduction | None = None
    """Aims at a percent reduction from the baseline: one number for every pollutant, or
    `{ TP = 20, TSS = 35 }` for only those."""
    reduction: dict[Name, Quantity] | None = Field(default=None, min_length=1)
    """Aims to remove these loads over all tributaries together, as in `{ TP = "170 lb/yr" }`."""
    milestones: dict[Year, Percent] = Field(default_factory=dict)
    """The percentage of the required reduction that is due by each year, as in
    `{ 2028 = 40, 2033 = 100 }`. A milestone before `schedule.first_year` is only reported."""
    annual_budget: Money | None = None
    """The most that the chosen sites may cost, in dollars a year of life-cycle cost: annualized
    capital plus operation and maintenance (O&M)."""
    capital_budget: Money | None = None
    """The most capital that the chosen sites may cost, in dollars in all."""
    pooled: bool = False
    """`true` holds the tributaries' total to the target. Otherwise each tributary must meet its
    own."""
    delivered: bool = False
    """`true` holds the total load that a network delivers to the receiving water to the target.
    Targets, milestones and `annual_progress.csv` are then in delivered loads; all other loads stay
    local."""
    weights: dict[Name, Annotated[float, Field(ge=0, le=1000)]] = Field(default_factory=dict)
    """Each pollutant's weight when the targets cannot all be met. The default is 1, and 0 leaves a
    pollutant out of the goal."""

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
    """When the chosen sites are built. Give at most one rate; with neither, there is no limit."""

    first_year: StrictInt | None = Field(default=None, ge=EARLIEST_YEAR, le=LATEST_YEAR)
    """The first year for building candidates. By default it is the year after the last built site;
    with no built site, the earliest candidate's year, or next year. With milestones, the default is
    never before next year."""
    acres_per_year: Rate | None = None
    """The treated acres that can be built in a year."""
    capital_per_year: YearlyBudget | None = None
    """The yearly capital budget, in dollars. In `{ 2027 = 1e6, 2030 = 2e6 }`, each budget holds
    until the next. A site may be paid for over several years, but money that a year does not spend
    is lost."""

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
    """When the optimizer stops."""

    time_limit: Annotated[float, Field(gt=0), measured_in("s")] = 60.0
    """The time allowed for the search. The cost curves get as long again. A search that stops at
    this limit may give another plan on another computer."""
    gap_pct: float = Field(default=0.5, ge=0, lt=100)
    """The search stops once the plan is proven to be within this percentage of the best."""


class MapSettings(Section):
    """Reads `sites` as a layer of polygons, each of which is a site's drainage area.

    The keys are the options of [`stpm tally`](commands.md#stpm-tally). Use the layers that made the
    study's land table, so that sites are measured as the land was. One layer may stand in place of
    a list.
    """

    watersheds: Name | None = None
    """The layer of watersheds. By default it is the study's `watersheds`."""
    cover: Names = Field(min_length=1)
    """The land cover layers, in order of priority."""
    legend: FileName | None = None
    """The [legend](tables.md#legend) of a classified raster: a table, or a built-in name such as
    `"nlcd"`."""
    default_cover: Name | None = None
    """The cover of the land that the cover layers leave."""
    classes: Names = Field(default_factory=list)
    """The layers of regulatory classes, in order of priority, as in `["MS4=sewersheds.zip"]`. Give
    this, `default_class` or both."""
    default_class: Name | None = None
    """The class of all other land."""
    segments: Names = Field(default_factory=list)
    """The layers of land segments, in order of priority."""
    default_segment: Name | None = None
    """The segment of all other land."""
    split: dict[Name, Names] = Field(default_factory=dict)
    """Further layers to split the land by, as in `{ soil = "soils.shp#hydgrpdcd" }`."""
    split_default: dict[Name, Name] = Field(default_factory=dict)
    """The name of the land where a `split` layer is blank, as in `{ soil = "C" }`."""
    split_legend: dict[Name, FileName] = Field(default_factory=dict)
    """A table that renames or merges a `split` layer's values, as in `{ soil = "groups.csv" }`."""
    refine: dict[Name, Names] = Field(default_factory=dict)
    """Adds a `split` layer's names to a class, segment or cover. `{ turf = "soil" }` makes covers
    such as `turf B`."""

    @model_validator(mode="after")
    def _has_a_class(self) -> Self:
        if not (self.classes or self.default_class):
            raise ValueError("the land has no class.\nGive `classes`, `default_class` or both.")
        return self


class InventorySettings(Section):
    """How an agency's own table or layer of BMPs is read as the [sites table](tables.md#sites)."""

    columns: dict[Name, Name] = Field(default_factory=dict)
    """The agency's header for each column, as in `{ site = "BMP_ID" }`. A unit that ends the
    header is read, as in `DRAIN_SQFT` or `LENGTH_M`. Otherwise add one in parentheses:
    `{ volume = "WQV (ft3)" }`."""
    codes: dict[Name, dict[Name, Name]] = Field(default_factory=dict)
    """By column, what each of the agency's values means, as in
    `codes.practice = { PWET = "Wet pond" }`."""
    defaults: dict[Name, Name | int | float] = Field(default_factory=dict)
    """By column, the value of a blank cell or an absent column, as in `{ status = "built" }`."""
    missing: list[float | Name] = Field(default_factory=list)
    """Values that stand for a blank in any column, such as `[88888]`."""
    ignore: Names = Field(default_factory=list)
    """Columns to leave unread with no warning. A warning names every other unread column."""
    pervious_cover: Name | None = None
    """The cover of a site's acres that are not impervious. It is not needed if the study has only
    one such cover."""
    skip_bad_rows: bool = False
    """`true` goes on without the sites that have a bad row, and lists those rows in
    `skipped_rows.csv`. Otherwise a bad row stops the run, and `bad_rows.csv` lists them all."""


class PlanFile(Section):
    """A plan credits best management practices (BMPs) against a daily or annual study."""

    name: Name | None = None
    """The title of the results. By default it is the study's name."""
    study: FileName | None = None
    """Required. The study file that gives the loads and allocations."""
    practices: Source | None = None
    """The [practices table](tables.md#practices). Without it, sites can name only the practices
    that `stpm practices` lists."""
    sites: Source | None = None
    """Required. The [sites table](tables.md#sites), or a map layer with the same fields, written
    `FILE[/LAYER][#FIELD]`."""
    curves: Source | None = None
    """A [table of your own curves](tables.md#curves) of removal against depth treated."""
    sources: list[Name] | None = Field(default=None, min_length=1)
    """The sources whose loads are held to the targets. By default, every WLA source that drains
    land."""
    overflows: Literal["baseline", "controlled"] = "controlled"
    """Which of the study's overflow records is used. It holds in every year, the baseline too, so a
    plan takes no credit for overflow control."""
    discount_rate_pct: float | None = Field(default=None, ge=0, lt=100)
    """The real discount rate, in percent a year. It is required if a candidate site has a capital
    cost."""
    synthetic: list[Name] = Field(default_factory=list)
    """Sentences that mark inputs as synthetic or assumed. Every output repeats the mark."""
    follows: dict[Name, Name] = Field(default_factory=dict)
    """Pollutants that are removed in step with another. With `{ PCB = "TSS" }`, PCB takes the
    curve, removal and source reduction of TSS wherever a practice gives none for PCB. TSS need not
    be in the study, unless PCB is to fall in proportion to a TSS effluent concentration."""
    baseline_year: Year | None = None
    """Sites that were built by this year are part of the baseline. They lower it and earn no
    credit, and a retrofit of one earns the difference."""
    report_year: Year | None = None
    """The year of the annual report, which counts the built sites in service then. By default it is
    this calendar year, or the year before `schedule.first_year` if that is earlier and nothing is
    built later."""
    impervious: Names | None = None
    """The cover or covers that are impervious. By default, those with "impervious" in their
    names."""
    runoff_coefficients: dict[Name, Annotated[float, Field(ge=0, le=1)]] = Field(
        default_factory=dict
    )
    """Each cover's runoff coefficient, for practices that are sized by `rainfall`: volume =
    rainfall x sum(coefficient x area)."""
    inventory: InventorySettings = InventorySettings()
    """How an agency's export is read as the sites table."""
    goal: GoalSettings = GoalSettings()
    """The target, milestones and budgets."""
    schedule: ScheduleSettings = ScheduleSettings()
    """When, and how fast, the chosen sites are built."""
    solver: SolverSettings = SolverSettings()
    """When the optimizer stops."""
    map: MapSettings | None = None
    """The layers that measure sites given as polygons."""
