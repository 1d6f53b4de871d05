"""The keys at the top of a waterbody file, and the small tables that only they use."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from stpm.support import units
from tributaries.allocation_settings import MarginSettings, MaximumDailySettings
from tributaries.documents import measured_in
from tributaries.waterbody.keys import (
    Amount,
    Keys,
    Name,
    Percent,
    Size,
)
from tributaries.waterbody.schema.endpoints import EndpointSettings, GroupSettings
from tributaries.waterbody.schema.loads import SourceSettings, StudySettings, WatershedSettings
from tributaries.waterbody.schema.network import (
    BoundarySettings,
    DefaultSettings,
    LinkSettings,
    SegmentSettings,
)

MAX_ROWS = 5_000
"""The most links, sources, watersheds, or samples of one kind."""
MAX_YEARS = 10_000
MAX_TRIALS = 200


def _unit_like(example: str) -> AfterValidator:
    def check(unit: str) -> str:
        units.factor(unit, example)
        return unit

    return AfterValidator(check)


Span = Annotated[float, Field(ge=1, le=MAX_YEARS * units.DAYS_PER_YEAR), measured_in("d")]
Year = Annotated[int, Field(ge=1900, le=9999, strict=True)]


class PollutantSettings(Keys):
    """One persistent pollutant that does not degrade."""

    name: Name
    """The pollutant's name."""
    unit: Annotated[str, _unit_like("ng/L")] = "ng/L"
    """The unit of water concentrations in the results."""
    sediment_unit: Annotated[str, _unit_like("ng/g")] = "ng/g"
    """The unit of sediment concentrations in the results, by dry weight."""
    load_unit: Annotated[str, _unit_like("g")] = "g"
    """The unit of loads in the results."""
    molecular_weight: Size | None = None
    """The molecular weight M, in g/mol. It is needed only to derive `diffusion`."""
    log_kow: float | None = Field(default=None, ge=-5, le=15)
    """The log of the octanol-water partition coefficient. It is needed only to derive
    `particulate_share` or `pore_water_share`, in which K = 1e-6 Koc and log Koc = 0.00028 + 0.983
    log Kow."""


class AnalysisSettings(Keys):
    """The deadlines and trials that the results cover."""

    duration_days: Span | None = None
    """The period of the concentration tables and the mass budget. By default it runs a fifth past
    the slowest recovery. It never limits a recovery time."""
    recover_within_days: list[Span] = Field(default_factory=list, max_length=MAX_TRIALS)
    """Deadlines for which to find the least reduction, such as `["20 yr"]`."""
    recover_by: list[Year] = Field(default_factory=list, max_length=MAX_TRIALS)
    """Deadlines at the start of a year, such as `[2050]`. They need `start_year`."""
    reductions_pct: list[Percent] = Field(
        default=list(range(0, 101, 5)), min_length=1, max_length=MAX_TRIALS
    )
    """The percent reductions in `recovery_by_reduction.csv`."""
    factors: list[Annotated[Amount, Field(le=1e6)]] = Field(
        default=[0, 0.5, 1, 2, 5, 10], min_length=1, max_length=MAX_TRIALS
    )
    """The multiples of each source's load in `recovery_by_source.csv`."""


class WaterbodySettings(Keys):
    """A lake, embayment or estuary, as a network of segments. A year is 365 days."""

    name: Name
    """The title of the results."""
    description: str = ""
    """Text for the report's summary."""
    assumptions: list[Name] = Field(default_factory=list)
    """Sentences that name assumed inputs. Every output then says that it rests on inputs that were
    not measured."""
    start_year: Year | None = None
    """The year on whose first day the starting concentrations hold."""
    reduction_pct: Percent = 0
    """The TMDL's percent reduction in each source that has no allowable load of its own."""
    allocate: Literal["controllable", "all"] = "controllable"
    """`"controllable"` allocates to the sources alone. `"all"` adds a row for each boundary and for
    the bottom sediment."""
    margin_of_safety: MarginSettings | None = None
    """An explicit margin of safety. Without it, the margin is implicit. A `"carved"` margin comes
    in proportion from the sources without `fixed`, `tmdl` or `design_flow`; if those are too small,
    it comes from all, with a warning."""
    maximum_daily: MaximumDailySettings | None = None
    """How the maximum daily load is found. Without it, there is no maximum daily load."""
    pollutant: PollutantSettings
    """The pollutant, and the units of the results."""
    defaults: DefaultSettings | None = None
    """Values that the segments and links share."""
    segments: dict[Name, SegmentSettings]
    """A `[segments.NAME]` table for each segment, or the path of a [table of
    segments](tables.md#segments-and-links)."""
    boundaries: dict[Name, BoundarySettings] = Field(default_factory=dict)
    """A `[boundaries.NAME]` table for each open boundary."""
    links: list[LinkSettings] = Field(default_factory=list, max_length=MAX_ROWS)
    """A `[[links]]` block for each link, or the path of a [table of
    links](tables.md#segments-and-links)."""
    sources: dict[Name, SourceSettings] = Field(default_factory=dict, max_length=MAX_ROWS)
    """A `[sources.NAME]` table for each source."""
    watersheds: list[WatershedSettings] = Field(default_factory=list, max_length=MAX_ROWS)
    """A `[[watersheds]]` block for each watershed whose load is split among sources."""
    studies: list[StudySettings] = Field(default_factory=list, max_length=MAX_ROWS)
    """A `[[studies]]` block for each tributary study or plan that feeds the waterbody."""
    endpoints: EndpointSettings | None = None
    """The endpoints, which apply to the mean of all segments: water by volume, and sediment by dry
    mass. They are required unless every group has its own."""
    groups: dict[Name, GroupSettings] = Field(default_factory=dict, max_length=MAX_ROWS)
    """A `[groups.NAME]` table for each part that is assessed by itself."""
    analysis: AnalysisSettings = Field(default_factory=AnalysisSettings)
    """The deadlines and trials that the results cover."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self.given("endpoints") and not (
            self.groups and all(group.endpoints for group in self.groups.values())
        ):
            raise ValueError(
                "endpoints are missing.\nAdd an [endpoints] table, or give every group its own."
            )
        if any(source.maximum_daily for source in self.sources.values()) and not self.maximum_daily:
            raise ValueError(
                "a source has a `maximum_daily`, but the other sources have none.\n"
                "Add `maximum_daily = { cv = ... }` at the top of the file."
            )
        start = self.start_year
        if self.analysis.recover_by and (start is None or start >= min(self.analysis.recover_by)):
            raise ValueError(
                "`recover_by` needs an earlier `start_year`.\n"
                "At the top of the file, give the year of the starting concentrations."
            )
        return self
