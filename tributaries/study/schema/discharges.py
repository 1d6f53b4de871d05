"""The [[inflow]], [[load]] and [[cso]] blocks."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from tributaries.documents import FileName, Quantity, Section, file_as_table, or_table
from tributaries.study.schema.concentrations import Distribution
from tributaries.study.schema.files import Name, RainFile, SeriesFile, SeriesKeys


class FlowFile(SeriesFile):
    """Daily or monthly flows, such as a USGS gauge or discharge monitoring reports. A gap is an
    error."""

    series: str | None = None
    """The column of flows, if there are several candidates."""


Flow = Annotated[
    Annotated[Quantity, Tag("plain")] | Annotated[FlowFile, Tag("table")], Discriminator(or_table)
]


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
