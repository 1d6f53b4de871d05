"""The keys at the top of a study file, and the small tables that only they use."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from stpm.uncertainty import MAX_DRAWS
from tributaries.allocation_settings import MarginSettings
from tributaries.documents import FileName, Percent, Section, file_as_table, files_as_tables
from tributaries.study.schema.files import Name, RainFile, Source, Subtable, TableFile, TimeKeys
from tributaries.study.schema.pollutants import StudyMaximumDaily


def _not_a_number(value: object) -> object:
    if isinstance(value, int | float) or (isinstance(value, str) and "-" not in value):
        raise ValueError(f"{value} is not a date.\nWrite it year first, as in 2001-01-31.")
    return value


Day = Annotated[dt.date, BeforeValidator(_not_a_number)]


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


Blocks = Annotated[list[Subtable], BeforeValidator(files_as_tables)]
"""Any mix of blocks, and of tables with a row for each: "plants.csv" or { file = "plants.csv" }."""


class UncertaintySettings(Section):
    """The Monte Carlo run that any `range` starts."""

    draws: int = Field(default=10_000, ge=0, le=MAX_DRAWS)
    """The number of draws. 0 skips the run."""
    seed: int = Field(default=1, ge=0)
    """The random seed. The same seed gives the same results."""


class GaugeFile(TimeKeys):
    """A stream gauge's record of daily or continuous flow."""

    file: FileName
    """A USGS download, or a table of dates and flows."""
    unit: str | None = None
    """The flow's unit, such as `"cfs"`, if the file states none."""
    column: str | None = None
    """The flow's column, if there are several candidates."""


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
    """Sentences that mark inputs as synthetic or assumed. Every output repeats the mark.

    To mark one value, anywhere in the file, write it as `{ placeholder = VALUE, note = "why" }`.
    Every output then names it, until a plain value takes its place or, in a hydrology entry,
    calibration fits that entry."""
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
