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
    """An [input table](tables.md). A path alone, `"land.csv"`, is short for
    `{ file = "land.csv" }`."""

    file: FileName
    """A CSV file, a workbook or a .dbf file."""
    sheet: str | None = None
    """The workbook's sheet. It is needed only if several sheets have the table's columns."""


Source = Annotated[TableFile, BeforeValidator(file_as_table)]
"""A table: "land.csv", or { file = "inputs.xlsx", sheet = "Land" }."""


class LandFile(TableFile):
    """The [land table](tables.md#land).

    `unit`, `legend` and the defaults serve a table that has a column for each cover, such as
    ArcGIS's Tabulate Area or a pivot table writes.
    """

    unit: Name | None = None
    """The unit of the areas, unless each header gives it. Tabulate Area uses the square of the
    map's unit, such as `"m2"`. For counts of cells, give a cell's area: `"900 m2"`."""
    legend: Name | dict[Name, Name] | None = None
    """The cover that each column stands for, as in `{ 11 = "water", 21 = "paved" }`. It may also
    name a [legend](tables.md#legend), such as `"nlcd"` or `"legend.csv"`."""
    default_class: Name | dict[Name, Name] | None = None
    """The regulatory class of rows that give none: one name, or one for each cover, as in
    `{ paved = "MS4", woods = "Open" }`."""
    default_segment: Name | dict[Name, Name] | None = None
    """The land segment of rows that give none: one name, or one for each cover."""


def _as_blocks(value: object) -> object:
    return [file_as_table(each) for each in (value if isinstance(value, list) else [value])]


Blocks = Annotated[list[Subtable], BeforeValidator(_as_blocks)]
"""Any mix of blocks, and of tables with a row for each: "plants.csv" or { file = "plants.csv" }."""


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


class UncertaintySettings(Section):
    """The Monte Carlo run that any `range` starts."""

    draws: int = Field(default=10_000, ge=0, le=MAX_DRAWS)
    """The number of draws. 0 skips the run."""
    seed: int = Field(default=1, ge=0)
    """The random seed. The same seed gives the same results."""


class TimeKeys(Section):
    """The keys that pick a file's rows and read their dates and times."""

    sheet: str | None = None
    """The workbook's sheet, if it has several."""
    station: str | None = None
    """The station to use, if the file has several."""
    date_column: str | None = None
    """The column of dates. By default it is `datetime`, `timestamp`, `date` or `time`, or else the
    first column that holds dates."""
    month_first: bool | None = None
    """`true` if 03/04/2005 is March 4, and `false` if it is April 3. It is needed only where no
    other date in the file settles the order."""
    time_zone: str | None = None
    """The watershed's time zone, such as `"America/New_York"`, `"Eastern"`, `"EST"` or `"UTC-5"`.
    Times are converted to its standard time. Without it, times in UTC stay in UTC, with a
    warning."""
    clock: Literal["standard", "daylight", "utc"] | None = None
    """How the file keeps time, if it does not say: local standard time (the default), local time
    with daylight saving, or UTC."""


class SeriesKeys(TimeKeys):
    """The keys of any file of rain, weather, flows, overflows or daily concentrations."""

    unit: str | None = None
    """The unit, for a file that states none, such as `"in"`, `"0.01 in"`, `"mm/day"`, `"degF"` or
    `"m3/s"`. A unit that contradicts the file is an error."""
    stamps: Literal["start", "end"] | None = None
    """Whether a time stamp in a table marks the start of its step (the default) or the end. `"end"`
    moves daily rain a day earlier, which suits a gauge that is read in the morning."""
    wet_only: bool = False
    """`true` if the file leaves out dry steps, as a tipping-bucket log does. Otherwise a missing
    step is a gap, and is never read as zero."""


def as_options(keys: SeriesKeys) -> SeriesOptions:
    return SeriesOptions(**keys.model_dump(include=set(SeriesKeys.model_fields)))


class SeriesFile(SeriesKeys):
    file: FileName
    """The file that holds the series. Its format is recognized from its content."""


class HydrologyFile(SeriesFile):
    """One cover's runoff, interflow and baseflow, as depths, from HSPF output or a table.

    The entry is `[hydrology.SEGMENT.COVER]`. Steps shorter than a day are summed into the day in
    which each starts. Depths are in inches unless the file or `unit` says otherwise. A WDM file
    records no units, so a daily series that HSPF averaged from hourly steps needs `unit = "in/hr"`.
    `stpm hspf FILE` lists the series in an HSPF file.
    """

    operation: str | None = None
    """In an HBN or HSP2 file, the land operation, such as `"PERLND 1"`. A PERLND gives SURO, IFWO
    and AGWO, and an IMPLND gives SURO."""
    runoff: StrictInt | str | None = None
    """The surface runoff: a WDM data set number (DSN), a PLTGEN curve's number or label, or a
    table's column (`runoff` by default)."""
    interflow: StrictInt | str | None = None
    """The interflow, named as `runoff` is. If it is absent it is zero; write `"none"` to say that
    this is meant."""
    baseflow: StrictInt | str | None = None
    """The baseflow, named as `runoff` is. If it is absent it is zero; write `"none"` to say that
    this is meant."""


class RainFile(SeriesFile):
    """Hourly or daily rain, in inches unless the file or `unit` says otherwise."""

    series: StrictInt | str | None = None
    """A WDM data set number, a PLTGEN curve, or a table's column (by default one named `rain`,
    `precipitation` or the like). In an HBN or HSP2 file, an operation and its variable, as in
    `"PERLND 1 SUPY"`."""


class GaugeFile(TimeKeys):
    """A stream gauge's record of daily or continuous flow."""

    file: FileName
    """A USGS download, or a table of dates and flows."""
    unit: str | None = None
    """The flow's unit, such as `"cfs"`, if the file states none."""
    column: str | None = None
    """The flow's column, if several could be it."""


class CalibrationRecord(Section):
    """A `[[calibration]]` block names a gauge for the report's calibration appendix.

    `stpm calibrate` writes one, and a study on HSPF output can have one too. The statistics are
    computed from the study as it stands. The keys from `objective` on are only a record of the fit.
    """

    gauge: Annotated[GaugeFile, BeforeValidator(file_as_table)]
    """The gauge's record."""
    tributaries: list[Name] = Field(default_factory=list)
    """The tributary at the gauge, or several to add up. It is not needed if the study has only
    one."""
    gauge_area: str | None = None
    """The gauge's drainage area, such as `"23.9 mi2"`, if the gauge is not at the outlet. Its flow
    is scaled to the simulated acres."""
    start: Day | None = None
    """The first day of the calibration period. By default it is the study's first day."""
    end: Day
    """The last day of the calibration period. The study's later days are the validation period."""
    objective: Literal["hspexp", "nse", "kge"] | None = None
    """The objective function that was fitted."""
    runs: int = 0
    """The number of model runs in the search."""
    seed: int = 0
    """The search's random seed."""
    segments: list[Name] = Field(default_factory=list)
    """The land segments whose parameters were fitted."""
    parameters: list[Name] = Field(default_factory=list)
    """The parameters that were fitted."""
    notes: list[str] = Field(default_factory=list)
    """The calibration's warnings, which the appendix repeats."""


class StudyFile(Section):
    """A study needs land, sources and pollutants, and either daily hydrology or loading `rates`."""

    name: str | None = None
    """The title of the results. By default it is the name of the study's folder."""
    start: Day | None = None
    """The first day of the study period, as in `2001-01-01`. It is required, except in an annual
    study: one on `rates`, or on the Simple Method with a year's total of rain."""
    end: Day | None = None
    """The last day of the study period. It is required wherever `start` is."""
    land: Annotated[LandFile, BeforeValidator(file_as_table)] | None = None
    """Required. The [land table](tables.md#land): each tributary's acres by class and cover."""
    pathways: Source | None = None
    """The [pathways table](tables.md#pathways): the concentration, source and control group of each
    kind of land's storm flow and base flow. It is required unless the study has `rates`."""
    rates: Source | None = None
    """A [table of annual loading rates](tables.md#loading-rates), in place of `pathways`,
    `hydrology`, `start` and `end`. The study then cannot have what needs daily values: criteria,
    overflows, time series, retention, `--daily` or `stpm compare`."""
    network: Source | None = None
    """A [network table](tables.md#network), or the layer that `stpm delineate` wrote, which says
    where each tributary drains. Without it, nothing is routed from one tributary to another."""
    excluded: list[Name] = Field(default_factory=list)
    """Classes or covers whose land is left out, such as land on a combined sewer."""
    watersheds: str | None = None
    """A polygon layer with a `tributary` field, for the report's maps."""
    synthetic: list[Name] = Field(default_factory=list)
    """Sentences that mark inputs as synthetic or assumed. Every output repeats the mark."""
    margin_of_safety: MarginSettings | None = None
    """An explicit margin of safety. Without it, the margin is implicit."""
    reserve_pct: Percent | None = None
    """The percentage of the TMDL that is reserved for future growth."""
    maximum_daily: StudyMaximumDaily | None = None
    """How the maximum daily load is found. By default it is each source's highest daily load. An
    annual study has one only if this gives a `cv` or a `multiplier`."""
    uncertainty: UncertaintySettings = UncertaintySettings()
    """The settings of the Monte Carlo run."""
    sources: dict[Name, str] | None = Field(default=None, min_length=1)
    """Required. For each source, `"WLA"` (wasteload allocation) or `"LA"` (load allocation), in the
    order in which to report them."""
    rain: Annotated[RainFile, BeforeValidator(file_as_table)] | None = None
    """The rain that tells wet days from dry ones, for criteria that depend on the weather. By
    default it is the rain of `[weather]`. One record serves every tributary."""
    weather: Subtable | None = None
    """The weather for the land model, the Simple Method and overflows."""
    hydrology: dict[Name, dict[Name, Subtable]] | None = Field(default=None, min_length=1)
    """`[hydrology.SEGMENT]` has an entry for each cover, which gives its runoff, interflow and
    baseflow. The kinds of entry can be mixed. It is required unless the study has `rates`."""
    pollutants: dict[Name, Subtable] | None = Field(default=None, min_length=1)
    """Required. A `[pollutants.NAME]` table for each pollutant."""
    cso: list[Subtable] = Field(default_factory=list)
    """A `[[cso]]` block for each set of combined sewer overflows."""
    inflow: Blocks = Field(default_factory=list)
    """An `[[inflow]]` block for each discharge or upstream flow. For many, name a
    [table](tables.md#inflows): `inflow = "plants.csv"`, or a block with only `file`."""
    load: Blocks = Field(default_factory=list)
    """A `[[load]]` block for each load that brings no water. For many, name a
    [table](tables.md#loads-with-no-water): `load = "loads.csv"`, or a block with only `file`."""
    scenarios: dict[Name, Subtable] = Field(default_factory=dict)
    """A `[scenarios.NAME]` table for each set of reductions that you want to try."""
    calibration: list[CalibrationRecord] = Field(default_factory=list)
    """A `[[calibration]]` block for each gauge."""


class SimpleEntry(Section):
    """One cover's runoff by the Simple Method: 0.9 x Rv x rain. Give `rv` or `impervious_pct`."""

    method: Literal["simple"]
    """Selects the Simple Method."""
    rv: float | None = Field(default=None, ge=0, le=1)
    """The runoff coefficient, Rv."""
    impervious_pct: Percent | None = None
    """The percentage of the cover that is impervious. Then Rv = 0.05 + 0.009 x this percentage."""
    rain: (
        Annotated[
            Annotated[Quantity, Tag("plain")] | Annotated[RainFile, Tag("table")],
            Discriminator(or_table),
        ]
        | None
    ) = None
    """The entry's own rain, as `{ file = "rain.csv" }`. By default it is the rain of `[weather]`.
    With a year's total in every entry, such as `"40 in"`, the study is annual and has no `start` or
    `end`."""

    @model_validator(mode="after")
    def _one_coefficient(self) -> Self:
        self.require_one("rv", "impervious_pct")
        return self


class FlowFile(SeriesFile):
    """Daily or monthly flows, such as a USGS gauge or discharge monitoring reports. A gap is an
    error."""

    series: str | None = None
    """The column of flows, if several could be it."""


Flow = Annotated[
    Annotated[Quantity, Tag("plain")] | Annotated[FlowFile, Tag("table")], Discriminator(or_table)
]
Distribution = Literal["lognormal", "uniform", "triangular"]


class _Entering(Section):
    name: Name
    """Its name in the results. Scenarios and `reductions.csv` use a load's name as they do a
    concentration's."""
    tributary: Name
    """The tributary that it enters."""
    source: Name
    """The source that it is allocated to: one of `[sources]`."""
    control: Name
    """Its control group, for scenarios and the minimum reductions."""


class InflowSettings(_Entering):
    """Water with a concentration: an NPDES discharge, or a stream from outside the study."""

    concentration: Name
    """The name of the concentration that it carries, among each pollutant's `concentrations`."""
    flow: Flow
    """The existing flow: a steady one such as `"0.24 MGD"`, or `{ file = "reports.csv" }`."""
    design_flow: Flow | None = None
    """The design flow, which replaces `flow` in every scenario but the baseline."""


class RangedLoad(Section):
    """An uncertain load. Any range starts a Monte Carlo run."""

    value: Quantity
    """The load, such as `"300 lb/yr"`."""
    range: tuple[Quantity, Quantity]
    """Its low and high values, such as `["90 lb/yr", "800 lb/yr"]`."""
    distribution: Distribution = "lognormal"
    """The distribution, as under [Uncertainty ranges](#uncertainty-ranges)."""


class LoadSettings(_Entering):
    """A load that brings no water, such as bank erosion, septic systems or wildlife in the
    stream."""

    loads: dict[
        Name,
        Annotated[
            Annotated[Quantity, Tag("plain")] | Annotated[RangedLoad, Tag("table")],
            Discriminator(or_table),
        ],
    ] = Field(min_length=1)
    """The average annual load of each pollutant, as in `{ Sediment = "644 ton/yr" }`. A pollutant
    that is not named gets none."""
    timing: Literal["steady", "storm"] = "steady"
    """`"steady"` spreads the load evenly over the days. `"storm"` spreads it in proportion to the
    storm flow from the tributary's own land."""


class OverflowRecord(SeriesKeys):
    """A [record of overflows](tables.md#overflow-records) at any number of outfalls.

    Give `events` or `flows`. The record needs a unit: in its headers, in a column named `unit`, or
    as the `unit` key.
    """

    events: FileName | None = None
    """A table that lists the overflows, with the volume of each."""
    flows: FileName | None = None
    """A flow series for each outfall, as a table or a SWMM .out file. It becomes one overflow for
    each outfall and day."""
    years: float | None = Field(default=None, gt=0)
    """The length of the record in years, dry spells included. A list of events or a `wet_only`
    series needs it. A full series of a year or more gives its own."""
    use_dates: bool = False
    """`true` takes the overflows on their own dates, with no `years`. Otherwise they are assigned
    to the study's wettest days."""
    outfalls: list[Name] | None = Field(default=None, min_length=1)
    """The columns, rows or SWMM nodes to use. `*` stands for any text, as in `["CSO_*"]`. It is
    needed if the table has other columns of numbers, such as rain or a total."""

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
    """Combined sewer overflows (CSOs) to one tributary. `overflows.csv` shows each day's volume."""

    tributary: Name | None = None
    """Required. The tributary that the overflows enter."""
    source: Name | None = None
    """Required. The source that they are allocated to: one of `[sources]`."""
    control: Name | None = None
    """Required. Their control group, for scenarios and the minimum reductions."""
    concentration: Name | None = None
    """Required. The name of the concentration that they carry, among each pollutant's
    `concentrations`."""
    rain: Annotated[RainFile, BeforeValidator(file_as_table)] | None = None
    """The rain that ranks the days, so that the largest overflows fall on the wettest. By default
    it is the rain of `[weather]`."""
    baseline: OverflowRecord | None = None
    """Required. The record of existing overflows, for the baseline."""
    controlled: OverflowRecord | None = None
    """The record after control, such as under a long-term control plan, for every other scenario.
    By default it is the baseline's."""
    one_per_storm: bool = False
    """`true` keeps two overflows from falling on neighboring days, and joins a flow series'
    overflows on consecutive days."""


class WetDaySettings(Section):
    """What makes a day wet, as in `wet_day = { rain = "0.1 in", days_after = 3 }`."""

    rain: Quantity
    """A day with at least this much rain is wet."""
    days_after: StrictInt = Field(ge=0)
    """The number of following days that are wet too. Rain from just before the study's start counts
    if the record has it."""


class CriterionTerms(Section):
    """The keys that stated and recommended criteria share.

    A window is any run of `days` days. An arithmetic mean may have one allowance for exceedances:
    `allowed_pct`, `allowed_days` or `once_in_years`. With none, no window may exceed the limit. "No
    more than 10% of days over the limit in any 30 days" is `days = 1, allowed_pct = 10, within_days
    = 30`.
    """

    name: Name | None = None
    """The criterion's name in the results."""
    days: StrictInt | None = Field(default=None, ge=1)
    """The averaging period, in days."""
    statistic: Literal["mean", "geometric_mean"] = "mean"
    """How the daily concentrations in a window are averaged. Neither mean is weighted by flow."""
    floor: Quantity | None = None
    """In a geometric mean, a lower concentration counts as this one. For bacteria counts the
    default is 1 per 100 mL; otherwise there is no floor."""
    allowed_pct: Percent = 0
    """The percentage of the windows that may exceed the limit. The number of windows is rounded
    down."""
    allowed_days: StrictInt = Field(default=0, ge=0)
    """The number of days a year that may exceed the limit, with `days = 1`. A year starts on
    January 1, or on the first day of the `season`. Part of a year has the whole allowance."""
    within_days: StrictInt | None = Field(default=None, ge=2)
    """With `days = 1`, applies `allowed_pct` or `allowed_days` to every run of this many days."""
    once_in_years: StrictFloat | None = Field(default=None, ge=0)
    """Allows one excursion in this many years, on average. Excursions are counted as the days in
    exceeding windows, divided by `days`. 0 allows none."""
    cluster_cap: StrictFloat | None = None
    """With `once_in_years`, the most excursions that a cluster within 120 days can count for. EPA's
    DFLOW uses 5. It would forgive a season of storms, so there is no cap by default."""
    season: tuple[str, str] | None = None
    """The first and last day on which the criterion applies, as in `["05-01", "09-30"]`. It may run
    over the new year."""
    weather: Literal["wet", "dry"] | None = None
    """Applies the criterion only on wet days, or only on dry ones. It needs `wet_day`, and the
    study's `rain` or `[weather]`."""
    wet_day: WetDaySettings | None = None
    """What makes a day wet."""


class CriterionSettings(CriterionTerms):
    """A water quality criterion that you state. It is checked at each tributary's outlet."""

    name: Name
    limit: Quantity
    """The limit on the mean concentration over any run of `days` days, such as `"9 ug/L"`."""
    days: StrictInt = Field(ge=1)
    limits: dict[Name, Quantity] = Field(default_factory=dict)
    """The limit in each tributary where it differs, as in `{ "Mill Run" = "12 ug/L" }`."""


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


def _number_or_name(value: object) -> object:
    if isinstance(value, bool | list | dict):
        raise ValueError('this is not a translator.\nWrite a fraction, or a name such as "tss".')
    return value


class StandardSettings(CriterionTerms):
    """A [recommended standard](standards.md), which gives a criterion for each of its uses.

    The state's adopted standard governs a TMDL, and is often an older edition. Any key under
    [Duration and frequency](#duration-and-frequency) that you give replaces the standard's own
    value; the defaults shown there do not.
    """

    standard: Name
    """The standard's name, such as `"copper-1995"`."""
    use: Annotated[list[Name], BeforeValidator(_as_list)] | None = None
    """One use, such as `"acute"`, or a list of them. By default, all but the human health criteria,
    which also need `days` because EPA states no averaging period."""
    hardness: Quantity | None = None
    """The hardness as CaCO3, such as `"70 mg/L"`, for metals. Use that of the flows that the
    criterion protects, such as storm hardness for a storm limit."""
    ph: StrictFloat | None = None
    """The pH, for ammonia. If it varies by season, write a block for each season with its own
    `name` and `season`."""
    temperature_c: StrictFloat | None = None
    """The water temperature in °C, for ammonia."""
    water_effect_ratio: StrictFloat | None = None
    """The water effect ratio (WER), which multiplies a metal's criterion. The default is 1, and
    while it is 1, hardness is capped at 400 mg/L."""
    translator: Annotated[float | str | None, BeforeValidator(_number_or_name)] = None
    """The dissolved fraction of a metal in the stream, which turns a dissolved criterion into a
    limit on total metal. It has no default. Give a number from paired samples; `"tss"` to estimate
    it from `tss` with EPA's 1984 partition coefficients; `"conversion_factor"` for the criterion's
    own factor, which is usually the strictest; or `"none"` if the study's concentrations are
    dissolved."""
    tss: Quantity | None = None
    """The total suspended solids, such as `"60 mg/L"`, for `translator = "tss"`."""
    by_tributary: Source | None = None
    """A [table](tables.md#water-chemistry-by-tributary) of the tributaries whose hardness, pH and
    so on differ."""
    coefficients: dict[Name, StrictFloat] = Field(default_factory=dict)
    """Replaces any of the standard's numbers, as in `{ m = 0.9422, b = -1.464 }`, `{ value = 0.5 }`
    in the standard's own unit, or `{ digits = 3 }`."""


class Spread(Section):
    """The keys that make a concentration uncertain. Any range starts a Monte Carlo run."""

    range: tuple[Quantity, Quantity] | None = None
    """The low and high values, such as `["27 ng/L", "91 ng/L"]`. For monthly or daily values they
    stand for the mean, and for washoff they stand for `ACQOP`; every day varies in proportion."""
    distribution: Distribution | None = None
    """With `"lognormal"`, the default, the range is the 95% interval and its geometric mean is the
    median. With `"uniform"` or `"triangular"` the range gives the limits, and a triangle's mode is
    the value. For a concentration from samples or TSS, `"lognormal"` with no `range` takes its 95%
    confidence interval."""


class ConcentrationSettings(Spread):
    """A quantity alone, `urban = "49 ng/L"`, is short for `urban = { value = "49 ng/L" }`."""

    value: Quantity | None = None
    """Required. The concentration, which for storm flow is the event mean concentration (EMC). On
    land it may be a loading rate, such as `"1296 lb/acre/yr"`, which is spread over the days in
    proportion to the flow of the pathways that carry it."""


class MonthlySettings(Spread):
    """A concentration that follows the seasons, as with road salt or leaf fall."""

    monthly: list[Annotated[float, Field(strict=True)]]
    """Twelve concentrations, one for each calendar month from January."""
    unit: Name
    """Their unit, such as `"mg/L"`."""


class DailySettings(SeriesFile, Spread):
    """A concentration for each day, or each day's load from one acre.

    A `unit` per area, such as `"ton/acre"`, marks the series as a load, like HSPF's SOQUAL, POQUAL,
    SOSED or SOSLD. Only land can carry a load per acre.
    """

    operation: str | None = None
    """In an HBN or HSP2 file, the land operation, such as `"IMPLND 1"`."""
    series: StrictInt | str | None = None
    """The table's column, the WDM data set number, the PLTGEN curve, or the operation's variable,
    such as `"SOSLD"`."""


class WashoffParameters(Section):
    """HSPF's parameters for QUALOF, with QSOFG = 1."""

    ACQOP: float
    """The rate of buildup, in `unit` a day."""
    SQOLIM: float
    """The most that can build up, in `unit`."""
    WSQOP: float
    """The day's surface runoff, in inches, that washes off 90% of the buildup."""
    SQO: float = 0
    """The buildup on the first day, in `unit`."""


class WashoffSettings(Spread):
    """A load that builds up on the land, and is washed off by surface runoff."""

    washoff: WashoffParameters
    """The parameters, as in `{ ACQOP = 5e8, SQOLIM = 4e9, WSQOP = 1 }`."""
    unit: Name
    """The unit of the buildup: a mass or count per area, such as `"MPN/acre"`."""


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
