"""The keys of a waterbody file."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from stpm.receiving.bioaccumulation import KOW_PRESETS, LEAST_FISH
from stpm.support import units
from stpm.support.errors import suggestion
from tributaries.allocation_settings import MarginSettings, MaximumDailySettings
from tributaries.documents import FileName, measured_in
from tributaries.waterbody.keys import (
    LARGEST,
    Amount,
    Area,
    Bulk,
    Dispersion,
    Flow,
    InSolids,
    InWater,
    Keys,
    Length,
    Load,
    Name,
    OpenShare,
    Percent,
    Share,
    Size,
    Velocity,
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


def _as_weights(value: object) -> object:
    """Read "all" as no names, and one name or a list as names whose weights are left to find."""
    if isinstance(value, Mapping | list) and not value:
        raise ValueError('no segment is named.\nName one or more, or write "all".')
    if isinstance(value, Mapping):
        return value
    names = value if isinstance(value, list) else [value]
    return {} if value == "all" else dict.fromkeys(map(str, names))


def _preset_kow(value: object) -> object:
    if isinstance(value, str) and value not in KOW_PRESETS:
        raise ValueError(f"there is no built-in set '{value}'.\n{suggestion(value, KOW_PRESETS)}")
    return KOW_PRESETS[value] if isinstance(value, str) else value


Placement = Annotated[dict[Name, Size | None], BeforeValidator(_as_weights)]
Span = Annotated[float, Field(ge=1, le=MAX_YEARS * units.DAYS_PER_YEAR), measured_in("d")]
Year = Annotated[int, Field(ge=1900, le=9999, strict=True)]


class PollutantSettings(Keys):
    name: Name
    unit: Annotated[str, _unit_like("ng/L")] = "ng/L"
    sediment_unit: Annotated[str, _unit_like("ng/g")] = "ng/g"
    load_unit: Annotated[str, _unit_like("g")] = "g"
    molecular_weight: Size | None = None
    log_kow: float | None = Field(default=None, ge=-5, le=15)


class SegmentSettings(Keys):
    area_m2: Area | None = None
    volume_m3: Annotated[Size, measured_in("m3")] | None = None
    inflow_m3_d: Annotated[float, Field(ge=-LARGEST, le=LARGEST), measured_in("m3/d")] | None = None
    salinity: Amount | None = None
    sediment_depth_m: Length | None = None
    porosity: OpenShare | None = None
    volatilization_m_d: Velocity | None = None
    settling_m_d: Velocity | None = None
    burial_m_d: Velocity | None = None
    resuspension_m_d: Velocity | None = None
    diffusion_m_d: Velocity | None = None
    particulate_share: Share | None = None
    pore_water_share: OpenShare | None = None
    suspended_solids_mg_l: Bulk | None = None
    solids_carbon_share: Share | None = None
    dissolved_carbon_mg_l: Bulk | None = None
    sediment_carbon_share: Annotated[Share, Field(gt=0)] | None = None
    pore_water_carbon_mg_l: Bulk | None = None
    water_ng_l: InWater | None = None
    water_low_ng_l: InWater | None = None
    water_high_ng_l: InWater | None = None
    water_samples_ng_l: Annotated[list[InWater], Field(min_length=1)] | None = None
    sediment_ng_g: InSolids | None = None
    sediment_low_ng_g: InSolids | None = None
    sediment_high_ng_g: InSolids | None = None
    sediment_samples_ng_g: Annotated[list[InSolids], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _one_start(self) -> Self:
        for medium, unit in (("water", "ng_l"), ("sediment", "ng_g")):
            self.at_most_one(medium, f"{medium}_samples")
            self.needs(f"{medium}_low", medium, f"{medium}_high")
            self.needs(f"{medium}_high", medium, f"{medium}_low")
            three = [getattr(self, f"{medium}{part}_{unit}") for part in ("_low", "", "_high")]
            if None not in three and three != sorted(three):
                raise ValueError(
                    f"`{medium}` is not between `{medium}_low` and `{medium}_high`.\n"
                    "Check the three values and their units."
                )
        return self


class DefaultSettings(SegmentSettings):
    dispersion_m2_d: Dispersion | Literal["salinity"] | None = None


class BoundarySettings(Keys):
    concentration_ng_l: InWater
    decline_pct: Annotated[Percent, Field(lt=100)] = 0
    salinity: Amount | None = None


class LinkSettings(Keys):
    upstream: Name = Field(alias="from")
    downstream: Name | None = Field(default=None, alias="to")
    flow_m3_d: Flow | None = None
    exchange_m3_d: Flow | None = None
    cross_section_m2: Area | None = None
    distance_m: Length | None = None
    dispersion_m2_d: Dispersion | None = None
    tidal_range_m: Length | None = None
    return_ratio: Share | None = None

    @model_validator(mode="after")
    def _one_exchange(self) -> Self:
        self.at_most_one("exchange", "cross_section", "tidal_range")
        self.needs("dispersion", "cross_section")
        self.needs("cross_section", "distance", "to")
        self.needs("distance", "cross_section")
        self.needs("tidal_range", "return_ratio", "to")
        self.needs("return_ratio", "tidal_range")
        return self


class SourceSettings(Keys):
    allocation: Literal["WLA", "LA"]
    segments: Placement | None = None
    load_ug_d: Load | None = None
    flow_m3_d: Flow | None = None
    concentration_ng_l: InWater | None = None
    deposition_ug_m2_d: Annotated[Amount, measured_in("ug/m2/d")] | None = None
    land_area_m2: Area | None = None
    soil_ng_g: InSolids | None = None
    soil_loss_kg_d: Annotated[Amount, measured_in("kg/d")] | None = None
    delivery: Share | None = None
    drainage_area_mi2: Annotated[Size, measured_in("mi2")] | None = None
    part_of: Name | None = None
    fixed: bool = Field(default=False, strict=True)
    tmdl_ug_d: Load | None = None
    reduction_pct: Percent | None = None
    design_flow_m3_d: Flow | None = None
    maximum_daily: MaximumDailySettings | None = None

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
    source: Name
    share_pct: Percent = 100
    urban_source: Name | None = None
    urban_pct: Percent = 0

    @model_validator(mode="after")
    def _urban_pair(self) -> Self:
        self.needs("urban_pct", "urban_source")
        self.needs("urban_source", "urban_pct")
        return self


class WatershedSettings(Keys):
    segments: Placement | None = None
    flow_m3_d: Flow
    concentration_ng_l: InWater
    jurisdictions: list[JurisdictionSettings]

    @model_validator(mode="after")
    def _whole(self) -> Self:
        total = sum(each.share_pct for each in self.jurisdictions)
        if abs(total - 100) > 0.1 + 1e-9:
            raise ValueError(
                f"the jurisdictions' shares add up to {total:g}%.\nMake them add up to 100%."
            )
        return self


class StudySettings(Keys):
    file: FileName
    pollutant: Name | None = None
    scenario: Literal["baseline", "tmdl", "built", "plan"] = "tmdl"
    segments: Placement | None = None
    tributaries: Annotated[dict[Name, Placement], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _one_placement(self) -> Self:
        self.at_most_one("segments", "tributaries")
        return self


class SpeciesSettings(Keys):
    resident: bool = Field(default=True, strict=True)
    home_range_m: Length | None = None
    stations: list[Name] | None = None

    @model_validator(mode="after")
    def _one_range(self) -> Self:
        self.at_most_one("home_range", "stations")
        return self


class EndpointSettings(Keys):
    water_ng_l: Annotated[InWater, Field(gt=0)] | None = None
    sediment_ng_g: Annotated[InSolids, Field(gt=0)] | None = None
    water_criterion_ng_l: Annotated[InWater, Field(gt=0)] | None = None
    tissue_threshold_ng_g: Annotated[InSolids, Field(gt=0)] | None = None
    water_factor_l_kg: Annotated[Size, measured_in("L/kg")] | None = None
    sediment_factor: Size | None = None
    fish: FileName | None = None
    water_samples: FileName | None = None
    sediment_samples: FileName | None = None
    stations: FileName | None = None
    species: dict[Name, SpeciesSettings] = Field(default_factory=dict)
    least_fish: int = Field(default=LEAST_FISH, ge=1, strict=True)
    kow: Annotated[dict[Name, Size], Field(min_length=1), BeforeValidator(_preset_kow)] | None = (
        None
    )

    @model_validator(mode="after")
    def _one_way_each(self) -> Self:
        if not self.model_fields_set:
            raise ValueError("no endpoint is given.\nAdd `water`, `sediment` or both.")
        for medium in ("water", "sediment"):
            self.at_most_one(medium, f"{medium}_factor", f"{medium}_samples")
            self.needs(f"{medium}_factor", "tissue_threshold")
            self.needs(f"{medium}_samples", "fish")
        self.needs("tissue_threshold", "fish|water_factor|sediment_factor")
        self.needs("fish", "tissue_threshold", "species", "water_samples|sediment_samples")
        self.needs("water_samples", "kow")
        for key in ("stations", "species", "least_fish", "kow"):
            self.needs(key, "fish")
        if self.stations is None and any(each.home_range_m for each in self.species.values()):
            raise ValueError(
                "a home range needs the stations' positions.\n"
                'Add `stations = "stations.csv"`, a table of station, lon and lat.'
            )
        return self


class GroupSettings(Keys):
    segments: list[Name] = Field(min_length=1)
    endpoints: EndpointSettings | None = None


class AnalysisSettings(Keys):
    duration_days: Span | None = None
    recover_within_days: list[Span] = Field(default_factory=list, max_length=MAX_TRIALS)
    recover_by: list[Year] = Field(default_factory=list, max_length=MAX_TRIALS)
    reductions_pct: list[Percent] = Field(
        default=list(range(0, 101, 5)), min_length=1, max_length=MAX_TRIALS
    )
    factors: list[Annotated[Amount, Field(le=1e6)]] = Field(
        default=[0, 0.5, 1, 2, 5, 10], min_length=1, max_length=MAX_TRIALS
    )


class WaterbodySettings(Keys):
    name: Name
    description: str = ""
    assumptions: list[Name] = Field(default_factory=list)
    start_year: Year | None = None
    reduction_pct: Percent = 0
    allocate: Literal["controllable", "all"] = "controllable"
    margin_of_safety: MarginSettings | None = None
    maximum_daily: MaximumDailySettings | None = None
    pollutant: PollutantSettings
    defaults: DefaultSettings | None = None
    segments: dict[Name, SegmentSettings]
    boundaries: dict[Name, BoundarySettings] = Field(default_factory=dict)
    links: list[LinkSettings] = Field(default_factory=list, max_length=MAX_ROWS)
    sources: dict[Name, SourceSettings] = Field(default_factory=dict, max_length=MAX_ROWS)
    watersheds: list[WatershedSettings] = Field(default_factory=list, max_length=MAX_ROWS)
    studies: list[StudySettings] = Field(default_factory=list, max_length=MAX_ROWS)
    endpoints: EndpointSettings | None = None
    groups: dict[Name, GroupSettings] = Field(default_factory=dict, max_length=MAX_ROWS)
    analysis: AnalysisSettings = Field(default_factory=AnalysisSettings)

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
