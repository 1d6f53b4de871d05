"""The concentrations that a waterbody, or a group of its segments, must meet."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from stpm.receiving.bioaccumulation import KOW_PRESETS, LEAST_FISH
from stpm.support.errors import suggestion
from tributaries.documents import FileName, measured_in
from tributaries.waterbody.keys import (
    InSolids,
    InWater,
    Keys,
    Length,
    Name,
    Size,
)


def _preset_kow(value: object) -> object:
    if isinstance(value, str) and value not in KOW_PRESETS:
        raise ValueError(f"there is no built-in set '{value}'.\n{suggestion(value, KOW_PRESETS)}")
    return KOW_PRESETS[value] if isinstance(value, str) else value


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
