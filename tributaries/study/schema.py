"""The keys of study.toml. docs/study.md describes them for users.

Tables that hold other tables keep them as plain dicts, to be checked one by one, so that an error
in one does not hide those in the next.
"""

import datetime as dt
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    StrictFloat,
    StrictInt,
    Tag,
    model_validator,
)

from hydrology_inputs.timeseries.options import SeriesOptions
from stpm.allocation import MaximumDaily
from stpm.uncertainty import MAX_DRAWS
from tributaries.allocation_settings import MarginSettings, MaximumDailySettings
from tributaries.documents import FileName, Percent, Quantity, Section, file_as_table, or_table

Name = Annotated[str, Field(min_length=1)]
Subtable = dict[str, Any]


def _not_a_number(value: object) -> object:
    if isinstance(value, int | float) or (isinstance(value, str) and "-" not in value):
        raise ValueError(f"{value} is not a date.\nWrite it year first, as in 2001-01-31.")
    return value


Day = Annotated[dt.date, BeforeValidator(_not_a_number)]


class TableFile(Section):
    file: FileName
    sheet: str | None = None


Source = Annotated[TableFile, BeforeValidator(file_as_table)]
"""A table: "land.csv", or { file = "inputs.xlsx", sheet = "Land" }."""


class LandFile(TableFile):
    """The other keys give what a table with a column for each cover leaves unsaid."""

    unit: Name | None = None
    legend: Name | dict[Name, Name] | None = None
    default_class: Name | dict[Name, Name] | None = None
    default_segment: Name | dict[Name, Name] | None = None


def _as_blocks(value: object) -> object:
    return [file_as_table(each) for each in (value if isinstance(value, list) else [value])]


Blocks = Annotated[list[Subtable], BeforeValidator(_as_blocks)]
"""Any mix of blocks, and of tables with a row for each: "plants.csv" or { file = "plants.csv" }."""


class StudyMaximumDaily(MaximumDailySettings):
    """A study has daily loads, so it can also take a percentile of them, or their own CV."""

    percentile: float | None = Field(default=None, ge=50, le=100)
    simulated_cv: Literal[True] | None = None

    def rule(self) -> MaximumDaily:
        return MaximumDaily(
            percentile=self.percentile or 100,
            multiplier=self.times_average(),
            simulated_cv=bool(self.simulated_cv),
        )


class UncertaintySettings(Section):
    draws: int = Field(default=10_000, ge=0, le=MAX_DRAWS)
    seed: int = Field(default=1, ge=0)


class TimeKeys(Section):
    """The keys that pick a file's rows and read their times, whatever the variable."""

    sheet: str | None = None
    station: str | None = None
    date_column: str | None = None
    month_first: bool | None = None
    time_zone: str | None = None
    clock: Literal["standard", "daylight", "utc"] | None = None


class SeriesKeys(TimeKeys):
    """The keys of every time series. They are passed to its reader as they are."""

    unit: str | None = None
    stamps: Literal["start", "end"] | None = None
    wet_only: bool = False


def as_options(keys: SeriesKeys) -> SeriesOptions:
    return SeriesOptions(**keys.model_dump(include=set(SeriesKeys.model_fields)))


class SeriesFile(SeriesKeys):
    file: FileName


class HydrologyFile(SeriesFile):
    operation: str | None = None
    runoff: StrictInt | str | None = None
    interflow: StrictInt | str | None = None
    baseflow: StrictInt | str | None = None


class RainFile(SeriesFile):
    series: StrictInt | str | None = None


class GaugeFile(TimeKeys):
    file: FileName
    unit: str | None = None
    column: str | None = None


class CalibrationRecord(Section):
    """A gauge that the flows were calibrated to. The keys from `objective` on say how."""

    gauge: Annotated[GaugeFile, BeforeValidator(file_as_table)]
    tributaries: list[Name] = Field(default_factory=list)
    gauge_area: str | None = None
    start: Day | None = None
    end: Day
    objective: Literal["hspexp", "nse", "kge"] | None = None
    runs: int = 0
    seed: int = 0
    segments: list[Name] = Field(default_factory=list)
    parameters: list[Name] = Field(default_factory=list)
    notes: list[str] = Field(default_factory=list)


class StudyFile(Section):
    name: str | None = None
    start: Day | None = None
    end: Day | None = None
    land: Annotated[LandFile, BeforeValidator(file_as_table)] | None = None
    pathways: Source | None = None
    rates: Source | None = None
    network: Source | None = None
    excluded: list[Name] = Field(default_factory=list)
    watersheds: str | None = None
    synthetic: list[Name] = Field(default_factory=list)
    margin_of_safety: MarginSettings | None = None
    reserve_pct: Percent | None = None
    maximum_daily: StudyMaximumDaily | None = None
    uncertainty: UncertaintySettings = UncertaintySettings()
    sources: dict[Name, str] | None = Field(default=None, min_length=1)
    rain: Annotated[RainFile, BeforeValidator(file_as_table)] | None = None
    weather: Subtable | None = None
    hydrology: dict[Name, dict[Name, Subtable]] | None = Field(default=None, min_length=1)
    pollutants: dict[Name, Subtable] | None = Field(default=None, min_length=1)
    cso: list[Subtable] = Field(default_factory=list)
    inflow: Blocks = Field(default_factory=list)
    load: Blocks = Field(default_factory=list)
    scenarios: dict[Name, Subtable] = Field(default_factory=dict)
    calibration: list[CalibrationRecord] = Field(default_factory=list)


class SimpleEntry(Section):
    method: Literal["simple"]
    rv: float | None = Field(default=None, ge=0, le=1)
    impervious_pct: Percent | None = None
    rain: (
        Annotated[
            Annotated[Quantity, Tag("plain")] | Annotated[RainFile, Tag("table")],
            Discriminator(or_table),
        ]
        | None
    ) = None

    @model_validator(mode="after")
    def _one_coefficient(self) -> Self:
        self.require_one("rv", "impervious_pct")
        return self


class FlowFile(SeriesFile):
    series: str | None = None


Flow = Annotated[
    Annotated[Quantity, Tag("plain")] | Annotated[FlowFile, Tag("table")], Discriminator(or_table)
]
Distribution = Literal["lognormal", "uniform", "triangular"]


class _Entering(Section):
    name: Name
    tributary: Name
    source: Name
    control: Name


class InflowSettings(_Entering):
    concentration: Name
    flow: Flow
    design_flow: Flow | None = None


class RangedLoad(Section):
    value: Quantity
    range: tuple[Quantity, Quantity]
    distribution: Distribution = "lognormal"


class LoadSettings(_Entering):
    loads: dict[
        Name,
        Annotated[
            Annotated[Quantity, Tag("plain")] | Annotated[RangedLoad, Tag("table")],
            Discriminator(or_table),
        ],
    ] = Field(min_length=1)
    timing: Literal["steady", "storm"] = "steady"


class OverflowRecord(SeriesKeys):
    events: FileName | None = None
    flows: FileName | None = None
    years: float | None = Field(default=None, gt=0)
    use_dates: bool = False
    outfalls: list[Name] | None = Field(default=None, min_length=1)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self.require_one("events", "flows")
        if self.use_dates and self.years:
            raise ValueError("a record used on its own dates is not scaled.\nRemove `years`.")
        if (self.events or self.wet_only) and not (self.years or self.use_dates):
            raise ValueError(
                "a list of events or of wet steps does not say how long its record is.\n"
                "Add `years`, or `use_dates = true` to take the overflows on their own dates."
            )
        return self


class OverflowSettings(Section):
    tributary: Name | None = None
    source: Name | None = None
    control: Name | None = None
    concentration: Name | None = None
    rain: Annotated[RainFile, BeforeValidator(file_as_table)] | None = None
    baseline: OverflowRecord | None = None
    controlled: OverflowRecord | None = None
    one_per_storm: bool = False


class WetDaySettings(Section):
    rain: Quantity
    days_after: StrictInt = Field(ge=0)


class CriterionTerms(Section):
    name: Name | None = None
    days: StrictInt | None = Field(default=None, ge=1)
    statistic: Literal["mean", "geometric_mean"] = "mean"
    floor: Quantity | None = None
    allowed_pct: Percent = 0
    allowed_days: StrictInt = Field(default=0, ge=0)
    within_days: StrictInt | None = Field(default=None, ge=2)
    once_in_years: StrictFloat | None = Field(default=None, ge=0)
    cluster_cap: StrictFloat | None = None
    season: tuple[str, str] | None = None
    weather: Literal["wet", "dry"] | None = None
    wet_day: WetDaySettings | None = None


class CriterionSettings(CriterionTerms):
    name: Name
    limit: Quantity
    days: StrictInt = Field(ge=1)
    limits: dict[Name, Quantity] = Field(default_factory=dict)


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


def _number_or_name(value: object) -> object:
    if isinstance(value, bool | list | dict):
        raise ValueError('this is not a translator.\nWrite a fraction, or a name such as "tss".')
    return value


class StandardSettings(CriterionTerms):
    standard: Name
    use: Annotated[list[Name], BeforeValidator(_as_list)] | None = None
    hardness: Quantity | None = None
    ph: StrictFloat | None = None
    temperature_c: StrictFloat | None = None
    water_effect_ratio: StrictFloat | None = None
    translator: Annotated[float | str | None, BeforeValidator(_number_or_name)] = None
    tss: Quantity | None = None
    by_tributary: Source | None = None
    coefficients: dict[Name, StrictFloat] = Field(default_factory=dict)


class Spread(Section):
    range: tuple[Quantity, Quantity] | None = None
    distribution: Distribution | None = None


class ConcentrationSettings(Spread):
    value: Quantity | None = None


class MonthlySettings(Spread):
    monthly: list[Annotated[float, Field(strict=True)]]
    unit: Name


class DailySettings(SeriesFile, Spread):
    operation: str | None = None
    series: StrictInt | str | None = None


class WashoffParameters(Section):
    ACQOP: float
    SQOLIM: float
    WSQOP: float
    SQO: float = 0


class WashoffSettings(Spread):
    washoff: WashoffParameters
    unit: Name


class RuleSettings(Section):
    rule: Literal["equal", "scenario", "stated"]
    fixed: dict[Name, Percent] = Field(default_factory=dict)
    scenario: Name | None = None
    loads: dict[Name, dict[Name, Quantity]] | None = None
    file: FileName | None = None
    sheet: str | None = None

    @model_validator(mode="after")
    def _one_list(self) -> Self:
        if self.rule == "stated":
            self.require_one("loads", "file")
        return self


class TargetSettings(Section):
    reduction_pct: Percent | None = None
    load: Quantity | None = None
    loads: dict[Name, Quantity] | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        self.require_one("reduction_pct", "load", "loads")
        return self


class PollutantSettings(Section):
    unit: Name | None = None
    load_unit: Name | None = None
    concentrations: Subtable | None = None
    by_tributary: Source | None = None
    criteria: list[Subtable] | None = Field(default=None, min_length=1)
    target: TargetSettings | None = None
    tmdl: RuleSettings | None = None
    samples: Subtable | None = None
    margin_of_safety: MarginSettings | None = None
    reserve_pct: Percent | None = None
    maximum_daily: StudyMaximumDaily | None = None


class ScenarioSettings(Section):
    control: dict[Name, Percent] = Field(default_factory=dict)
    source: dict[Name, Percent] = Field(default_factory=dict)
    concentration: dict[Name, Percent] = Field(default_factory=dict)
    overflows: Literal["baseline", "controlled"] = "controlled"
