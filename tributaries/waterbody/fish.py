"""Bioaccumulation factors for each species, from tables of fish, water and sediment samples."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from stpm.receiving import bioaccumulation
from stpm.receiving.bioaccumulation import Factor
from stpm.support.arrays import Array, Mask
from stpm.support.errors import InputError, listing
from stpm.support.provenance import warn
from stpm.support.tables import Known, Table, key_of
from tributaries.waterbody.keys import distinct
from tributaries.waterbody.schema import EndpointSettings, SpeciesSettings
from tributaries.waterbody.tables import measured, read_rows

COLUMNS = [
    "medium",
    "species",
    "samples",
    "fish",
    "lipid_share",
    "baseline_factor",
    "free_or_carbon_share",
    "adjusted_factor",
    "status",
]
CHOSEN = "chosen"

Method = Callable[[Array, Array, Mask], Factor]
Positions = Callable[[Table], Array]


def species_factors(settings: EndpointSettings, folder: Path, where: str) -> pd.DataFrame:
    """Return a row for each medium and species.

    The one that is chosen has the highest factor among resident species with enough fish.
    """
    fish = read_rows(folder / str(settings.fish), "species", "station", "tissue", "lipid")
    known = distinct(settings.species, f"{where}.species")
    species = np.array(known.names)[fish.positions("species", known, "listed under `species`")]
    tissue, lipid = _positive(fish, "tissue", "ng/g"), _share(fish, "lipid")
    counts = fish.numbers("fish", minimum=1) if fish.find("fish") else np.ones(len(fish))
    if (parts := counts % 1 > 0).any():
        fish.refuse(parts, "fish", "{} is not a count", "Give the number of fish in the sample.")
    positions = _positions(folder / settings.stations) if settings.stations else None

    media = {}
    if settings.water_samples and settings.kow:
        media["water"] = _water(folder / settings.water_samples, settings.kow)
    if settings.sediment_samples:
        media["sediment"] = _sediment(folder / settings.sediment_samples)
    _check_listed_stations(settings, [fish, *(table for table, _ in media.values())], where)

    tables = []
    for medium, (samples, method) in media.items():
        rows = []
        for name in dict.fromkeys(species.tolist()):
            own, habits = species == name, settings.species[name]
            status = "" if habits.resident else "not resident"
            if not status and counts[own].sum() < settings.least_fish:
                status = "too few fish"
            in_range = _in_range(habits, fish.take(own), samples, positions)
            alone = np.asarray(~in_range.any(axis=1))
            if not status:
                problem = f"no {medium} sample lies within the home range from station '{{}}'"
                fix = f"Add a sample to {samples.name}, or widen the range."
                fish.take(own).refuse(alone, "station", problem, fix)
            factor = [np.nan] * 3 if alone.any() else method(tissue[own], lipid[own], in_range)
            numbers = own.sum(), int(counts[own].sum()), np.median(lipid[own])
            rows.append((medium, name, *numbers, *factor, status or "lower factor"))
        table = pd.DataFrame(rows, columns=COLUMNS)
        eligible = table.loc[table["status"] == "lower factor", "adjusted_factor"]
        if eligible.empty:
            raise InputError(
                fish.name,
                f"no resident species has {settings.least_fish} fish or more.",
                "For composite samples, add a column 'fish' with the number in each; or lower "
                "`least_fish`.",
            )
        table.loc[eligible.idxmax(), "status"] = CHOSEN
        higher = (table["status"] == "too few fish") & (table["adjusted_factor"] > eligible.max())
        if higher.any():
            warn(
                f"{fish.name}: {listing(table.loc[higher, 'species'])} would give a lower {medium} "
                f"endpoint, but fewer than {settings.least_fish} fish were sampled."
            )
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def _water(path: Path, kow: Mapping[str, float]) -> tuple[Table, Method]:
    table = read_rows(path, "station", "poc", "doc", *kow)
    homologs = np.column_stack([_amount(table, name, "ng/L") for name in kow])
    total = homologs.sum(axis=1)
    problem = "every homolog in this sample is 0, so there is no geometric mean"
    table.refuse(total == 0, "station", problem, "Give an estimate, or delete the row.")
    shares = bioaccumulation.freely_dissolved_share(
        np.array(list(kow.values())), _amount(table, "poc", "mg/L"), _amount(table, "doc", "mg/L")
    )
    free = (homologs * shares).sum(axis=1)
    return table, partial(bioaccumulation.water_factor, free_ng_l=free, total_ng_l=total)


def _sediment(path: Path) -> tuple[Table, Method]:
    table = read_rows(path, "station", "sediment")
    carbon = np.full(len(table), np.nan)
    if table.find("carbon"):
        carbon = _share(table, "carbon", missing=True)
    if lacking := int(np.isnan(carbon).sum()):
        warn(
            f"{table.name}: {lacking} of {len(table)} samples have no 'carbon', and are taken to "
            f"be {bioaccumulation.DEFAULT_CARBON_SHARE:.0%} organic carbon."
        )
    return table, partial(
        bioaccumulation.sediment_factor,
        sediment_ng_g=_positive(table, "sediment", "ng/g"),
        carbon_share=np.nan_to_num(carbon, nan=bioaccumulation.DEFAULT_CARBON_SHARE),
    )


def _positions(path: Path) -> Positions:
    """Return a function that gives the longitude and latitude of each row of a table."""
    table = read_rows(path, "station", "lon", "lat")
    known = distinct(table.text("station"), table.name)
    lon = table.numbers("lon", minimum=-180, maximum=180)
    lat = table.numbers("lat", minimum=-90, maximum=90)
    degrees = np.column_stack([lon, lat])
    return lambda samples: degrees[samples.positions("station", known, f"in {table.name}")]


def _in_range(
    habits: SpeciesSettings, fish: Table, samples: Table, positions: Positions | None
) -> Mask:
    if habits.home_range_m is not None and positions is not None:
        distances = bioaccumulation.great_circle_m(positions(fish), positions(samples))
        return distances <= habits.home_range_m
    stations = samples.text("station").map(key_of)
    listed = stations if habits.stations is None else map(key_of, habits.stations)
    return np.tile(stations.isin(set(listed)).to_numpy(bool), (len(fish), 1))


def _check_listed_stations(settings: EndpointSettings, tables: list[Table], where: str) -> None:
    known = Known(dict.fromkeys(name for table in tables for name in table.text("station")))
    for name, habits in settings.species.items():
        for station in habits.stations or ():
            known.position(station, f"{where}.species.{name}.stations", "a sampled station")


def _amount(table: Table, column: str, unit: str) -> Array:
    values = measured(table, column, unit)
    table.refuse(values < 0, column, "{} is negative", "Correct the value.")
    return values


def _positive(table: Table, column: str, unit: str) -> Array:
    values = measured(table, column, unit)
    table.refuse(values <= 0, column, "{} is not above 0", "Give an estimate, or delete the row.")
    return values


def _share(table: Table, column: str, *, missing: bool = False) -> Array:
    values = measured(table, column, "%", missing=missing) / 100
    problem = "{} is not above 0 and up to 100%"
    table.refuse((values <= 0) | (values > 1), column, problem, "Correct the value.")
    return values
