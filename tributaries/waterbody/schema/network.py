"""A waterbody's segments and boundaries, and the links between them."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from tributaries.documents import measured_in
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
    Name,
    OpenShare,
    Percent,
    Share,
    Size,
    Velocity,
)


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
