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


class SegmentSettings(Keys):
    """A well-mixed body of water over a layer of sediment.

    A segment's own value comes first, then that of `[defaults]`, then the formula given here. A
    concentration, carbon share, `particulate_share`, `pore_water_share`, `resuspension` or
    `diffusion` that is still missing takes the mean of the linked segments' values, with a warning.
    The formulas use a solids density rho of 2.5e6 g/m3.
    """

    area_m2: Area | None = None
    """Required. The surface area, A."""
    volume_m3: Annotated[Size, measured_in("m3")] | None = None
    """Required. The volume of water, Vw."""
    inflow_m3_d: Annotated[float, Field(ge=-LARGEST, le=LARGEST), measured_in("m3/d")] | None = None
    """Water that no source or link brings. It is 0 by default, and negative for net evaporation."""
    salinity: Amount | None = None
    """The salinity, in any one unit throughout the file. It is needed only for
    `dispersion = "salinity"`."""
    sediment_depth_m: Length | None = None
    """Required. The depth of the active sediment layer, h."""
    porosity: OpenShare | None = None
    """Required. The porosity of the sediment, phi."""
    volatilization_m_d: Velocity | None = None
    """Required. The volatilization velocity, Vv."""
    settling_m_d: Velocity | None = None
    """Required. The settling velocity, Vs."""
    burial_m_d: Velocity | None = None
    """Required. The burial velocity, Vb."""
    resuspension_m_d: Velocity | None = None
    """The resuspension velocity, Vr. By default it is Vs TSS / (rho (1 - phi)) - Vb."""
    diffusion_m_d: Velocity | None = None
    """The velocity of diffusion between pore water and the water column, Vd. By default it is 69.35
    phi M^(-2/3) / 365 m/d."""
    particulate_share: Share | None = None
    """The fraction of the pollutant in the water that is on particles, Fpw. The rest, Fdw, is
    dissolved. By default Fpw = K TSS foc / (1 + K (TSS foc + DOC))."""
    pore_water_share: OpenShare | None = None
    """The fraction of the pollutant in the sediment that is in its pore water, Fds. By default it
    is phi (1 + K DOCs) / (phi + K (focs rho (1 - phi) + phi DOCs))."""
    suspended_solids_mg_l: Bulk | None = None
    """The total suspended solids, TSS. Only the formulas need it."""
    solids_carbon_share: Share | None = None
    """The organic carbon fraction of the suspended solids, foc. Only the formulas need it."""
    dissolved_carbon_mg_l: Bulk | None = None
    """The dissolved organic carbon in the water, DOC. Only the formulas need it."""
    sediment_carbon_share: Annotated[Share, Field(gt=0)] | None = None
    """The organic carbon fraction of the sediment, focs. Only the formulas need it."""
    pore_water_carbon_mg_l: Bulk | None = None
    """The dissolved organic carbon in the pore water, DOCs. Only the formulas need it."""
    water_ng_l: InWater | None = None
    """The starting concentration in the water, Cw. Give this or `water_samples`."""
    water_low_ng_l: InWater | None = None
    """The lower 95% confidence limit of `water`. By default it is `water` itself."""
    water_high_ng_l: InWater | None = None
    """The upper 95% confidence limit of `water`. Give both limits or neither."""
    water_samples_ng_l: Annotated[list[InWater], Field(min_length=1)] | None = None
    """Samples whose mean is the starting concentration in the water. Two or more give its 95%
    limits, by Student's t."""
    sediment_ng_g: InSolids | None = None
    """The starting concentration in the sediment, by dry weight. Give this or
    `sediment_samples`."""
    sediment_low_ng_g: InSolids | None = None
    """The lower 95% confidence limit of `sediment`. By default it is `sediment` itself."""
    sediment_high_ng_g: InSolids | None = None
    """The upper 95% confidence limit of `sediment`. Give both limits or neither."""
    sediment_samples_ng_g: Annotated[list[InSolids], Field(min_length=1)] | None = None
    """Samples whose mean is the starting concentration in the sediment. Two or more give its 95%
    limits, by Student's t."""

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
    """Values for every segment or link that gives none of its own."""

    dispersion_m2_d: Dispersion | Literal["salinity"] | None = None
    """The dispersion coefficient, D, of each link that has a `cross_section`. `"salinity"` finds
    the D that holds salinity steady, with fresh inflows; one link on each loop, and on each path
    between two boundaries, then needs its own D."""


class BoundarySettings(Keys):
    """Open water beyond the model, such as a bay or a main stem."""

    concentration_ng_l: InWater
    """Its concentration at the start."""
    decline_pct: Annotated[Percent, Field(lt=100)] = 0
    """The percentage by which that concentration falls each year."""
    salinity: Amount | None = None
    """Its salinity. It is needed only for `dispersion = "salinity"`."""


class LinkSettings(Keys):
    """The flow Q and the two-way exchange E between two segments, or a segment and a boundary.

    Give at most one of `exchange`, `cross_section` and `tidal_range`. With none, E is 0. It is an
    error if a segment's inflow and outflow differ by more than 0.1%, if no link reaches a segment
    or boundary, or if the pollutant has no way out.
    """

    upstream: Name = Field(alias="from")
    """The segment or boundary that the water flows from."""
    downstream: Name | None = Field(default=None, alias="to")
    """The segment or boundary that it flows to. If this is left out, the water leaves the model, as
    over a dam."""
    flow_m3_d: Flow | None = None
    """The flow, Q. By default it follows from the inflows. Give it for one link on each loop, and
    on each path between two ways out."""
    exchange_m3_d: Flow | None = None
    """The exchange, E, given outright."""
    cross_section_m2: Area | None = None
    """The area of the cross section, for E = D x cross section / distance."""
    distance_m: Length | None = None
    """The mixing length between the two segments. It goes with `cross_section`."""
    dispersion_m2_d: Dispersion | None = None
    """The dispersion coefficient, D. By default it is the `dispersion` of `[defaults]`."""
    tidal_range_m: Length | None = None
    """The tidal range, for an embayment with one segment and one mouth. Then E = (1 - return ratio)
    x A x range x 24 / 12.42."""
    return_ratio: Share | None = None
    """The fraction of the ebb tide that returns on the next flood. It goes with `tidal_range`."""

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


class SpeciesSettings(Keys):
    """Which water and sediment samples stand for a species' exposure. `{}` uses them all."""

    resident: bool = Field(default=True, strict=True)
    """`false` keeps the species from setting an endpoint."""
    home_range_m: Length | None = None
    """Uses the samples within this straight-line distance of each catch, such as `"5 mi"`. It needs
    the endpoints' `stations` table."""
    stations: list[Name] | None = None
    """Uses the samples from these stations, in place of a `home_range`."""

    @model_validator(mode="after")
    def _one_range(self) -> Self:
        self.at_most_one("home_range", "stations")
        return self


class EndpointSettings(Keys):
    """The concentrations that the water and the sediment must meet. Either may be left out.

    Give each outright, or as `tissue_threshold` / a bioaccumulation factor. From samples, the
    factor is the highest adjusted one among the resident species that have enough fish.
    """

    water_ng_l: Annotated[InWater, Field(gt=0)] | None = None
    """The water endpoint, given outright."""
    sediment_ng_g: Annotated[InSolids, Field(gt=0)] | None = None
    """The sediment endpoint by dry weight, given outright."""
    water_criterion_ng_l: Annotated[InWater, Field(gt=0)] | None = None
    """A water quality criterion. The water endpoint is never above it."""
    tissue_threshold_ng_g: Annotated[InSolids, Field(gt=0)] | None = None
    """The concentration in fish tissue that is not to be exceeded."""
    water_factor_l_kg: Annotated[Size, measured_in("L/kg")] | None = None
    """The bioaccumulation factor (BAF) from water to tissue."""
    sediment_factor: Size | None = None
    """The bioaccumulation factor from sediment to tissue."""
    fish: FileName | None = None
    """A [table of fish samples](tables.md#fish), to derive the factors from. It needs
    `tissue_threshold` and `species`."""
    water_samples: FileName | None = None
    """A [table of water samples](tables.md#water-samples), to derive the water factor. It needs
    `fish` and `kow`."""
    sediment_samples: FileName | None = None
    """A [table of sediment samples](tables.md#sediment-samples), to derive the sediment factor. It
    needs `fish`."""
    stations: FileName | None = None
    """A [table of the stations' positions](tables.md#stations). A `home_range` needs it."""
    species: dict[Name, SpeciesSettings] = Field(default_factory=dict)
    """An entry for every species that was caught."""
    least_fish: int = Field(default=LEAST_FISH, ge=1, strict=True)
    """The fewest fish with which a species can set an endpoint."""
    kow: Annotated[dict[Name, Size], Field(min_length=1), BeforeValidator(_preset_kow)] | None = (
        None
    )
    """Each homolog's octanol-water partition coefficient. Or `"PCB"` for Maryland's values for
    `mono+di`, `tri`, `tetra`, `penta`, `hexa`, `hepta`, `octa`, `nona` and `deca`."""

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
    """A part of the waterbody that is assessed by itself."""

    segments: list[Name] = Field(min_length=1)
    """Its segments."""
    endpoints: EndpointSettings | None = None
    """Its own endpoints, which replace all of `[endpoints]`."""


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
