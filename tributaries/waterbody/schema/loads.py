"""What brings a load to a waterbody: sources, watersheds and tributary studies."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from tributaries.allocation_settings import MaximumDailySettings
from tributaries.documents import FileName, measured_in
from tributaries.waterbody.keys import (
    Amount,
    Area,
    Flow,
    InSolids,
    InWater,
    Keys,
    Load,
    Name,
    Percent,
    Share,
    Size,
)


def _as_weights(value: object) -> object:
    """Read "all" as no names, and one name or a list as names whose weights are left to find."""
    if isinstance(value, Mapping | list) and not value:
        raise ValueError('no segment is named.\nName one or more, or write "all".')
    if isinstance(value, Mapping):
        return value
    names = value if isinstance(value, list) else [value]
    return {} if value == "all" else dict.fromkeys(map(str, names))


Placement = Annotated[dict[Name, Size | None], BeforeValidator(_as_weights)]


class SourceSettings(Keys):
    """A row of the allocation table.

    Its baseline load comes from at most one of `load`, `concentration`, `deposition` and `soil`,
    and from any watersheds and studies that name it. At most one of `fixed`, `tmdl`,
    `reduction_pct` and `design_flow` sets its allowable load. With none, that is its study's TMDL
    load, or else the baseline less the file's `reduction_pct`.
    """

    allocation: Literal["WLA", "LA"]
    """Whether it gets a wasteload allocation or a load allocation."""
    segments: Placement | None = None
    """Where the load enters: one segment's name, a list or `"all"` (shared by water area), or
    weights such as `{ Upper = 70, Lower = 30 }`. It may be left out for deposition on water, and if
    there is only one segment."""
    load_ug_d: Load | None = None
    """The baseline load, given outright."""
    flow_m3_d: Flow | None = None
    """Its flow, which adds to the segment's inflow. It goes with `load` or `concentration`."""
    concentration_ng_l: InWater | None = None
    """Its concentration. The baseline load is this x `flow`."""
    deposition_ug_m2_d: Annotated[Amount, measured_in("ug/m2/d")] | None = None
    """The rate of atmospheric deposition. The baseline load is this x the water area, or this x
    `land_area` x `delivery`."""
    land_area_m2: Area | None = None
    """The land that `deposition` falls on."""
    soil_ng_g: InSolids | None = None
    """The concentration in a contaminated site's soil. The baseline load is this x `soil_loss` x
    `delivery`."""
    soil_loss_kg_d: Annotated[Amount, measured_in("kg/d")] | None = None
    """The soil that erodes from the site."""
    delivery: Share | None = None
    """The fraction of the eroded soil, or of the deposition on land, that reaches the water. For
    deposition the default is 0.01."""
    drainage_area_mi2: Annotated[Size, measured_in("mi2")] | None = None
    """The site's drainage area, in place of `delivery`. Then delivery = 0.417762 x (square
    miles)^-0.134958 - 0.127097."""
    part_of: Name | None = None
    """Another source that already includes this load, as a measured watershed load includes a
    contaminated site. The load is taken out of that source, and its `flow` adds no water."""
    fixed: bool = Field(default=False, strict=True)
    """`true` allocates the baseline load. The search for the least reduction also spares it."""
    tmdl_ug_d: Load | None = None
    """The allowable load, given outright."""
    reduction_pct: Percent | None = None
    """The percent reduction from its baseline, in place of the file's."""
    design_flow_m3_d: Flow | None = None
    """Allocates this flow at the lowest water endpoint where the source enters."""
    maximum_daily: MaximumDailySettings | None = None
    """Replaces the file's `maximum_daily` for this source. Maryland uses a CV of 0.6 for treatment
    plants."""

    @model_validator(mode="after")
    def _one_recipe(self) -> Self:
        self.at_most_one("load", "concentration", "deposition", "soil")
        self.at_most_one("delivery", "drainage_area")
        self.at_most_one(*["fixed"] * self.fixed, "tmdl", "reduction_pct", "design_flow")
        self.needs("concentration", "flow")
        self.needs("flow", "concentration|load")
        self.needs("soil", "soil_loss", "delivery|drainage_area")
        self.needs("soil_loss", "soil")
        self.needs("drainage_area", "soil")
        self.needs("delivery", "soil|land_area")
        self.needs("land_area", "deposition")
        for key in ("segments", "part_of"):
            self.needs(key, "load|concentration|deposition|soil")
        return self


class JurisdictionSettings(Keys):
    """One jurisdiction's part of a watershed's load."""

    source: Name
    """The source that takes its load, other than the urban part: one of `[sources]`."""
    share_pct: Percent = 100
    """Its percentage of the watershed's load. The shares must add up to 100."""
    urban_source: Name | None = None
    """The source that takes the urban part, such as its MS4."""
    urban_pct: Percent = 0
    """The percentage of its load that is urban."""

    @model_validator(mode="after")
    def _urban_pair(self) -> Self:
        self.needs("urban_pct", "urban_source")
        self.needs("urban_source", "urban_pct")
        return self


class WatershedSettings(Keys):
    """A watershed's load, flow x concentration, split by jurisdiction and then by urban share."""

    segments: Placement | None = None
    """Where the load enters, written as for [a source](#sources)."""
    flow_m3_d: Flow
    """The mean flow, which adds to the segment's inflow."""
    concentration_ng_l: InWater
    """The mean concentration."""
    jurisdictions: list[JurisdictionSettings]
    """The jurisdictions that share the load."""

    @model_validator(mode="after")
    def _whole(self) -> Self:
        total = sum(each.share_pct for each in self.jurisdictions)
        if abs(total - 100) > 0.1 + 1e-9:
            raise ValueError(
                f"the jurisdictions' shares add up to {total:g}%.\nMake them add up to 100%."
            )
        return self


class StudySettings(Keys):
    """A study or plan to run, which gives its mean flows and its sources' annual loads.

    Its sources keep their names and allocations, and need no `[sources]` table unless you set their
    TMDL loads here. Its own margin of safety is not a load. A study on loading rates brings no
    water.
    """

    file: FileName
    """The study file or plan file."""
    pollutant: Name | None = None
    """The study's name for the pollutant. By default it is the waterbody's."""
    scenario: Literal["baseline", "tmdl", "built", "plan"] = "tmdl"
    """The loads for the waterbody's TMDL run. `"tmdl"` takes the study's allocations, and
    `"baseline"` leaves the reductions to this file. For a plan, `"built"` or `"plan"` takes the
    loads and flows with those sites in place. The waterbody's baseline is always the study's
    baseline."""
    segments: Placement | None = None
    """Where all the tributaries enter, written as for [a source](#sources)."""
    tributaries: Annotated[dict[Name, Placement], Field(min_length=1)] | None = None
    """Where each tributary enters, in place of `segments`, as in `{ "Broad Branch" = "Upper" }`.
    Each may enter only once. In a network, list only the outlets that reach the waterbody (by
    default, its ends): each brings all that it delivers."""

    @model_validator(mode="after")
    def _one_placement(self) -> Self:
        self.at_most_one("segments", "tributaries")
        return self
