"""The endpoints of each group of segments, and where each comes from."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from stpm.receiving import Endpoint
from stpm.receiving.bioaccumulation import sediment_endpoint_ng_g, water_endpoint_ng_l
from stpm.receiving.recovery import Medium
from stpm.support.errors import ErrorList, listing, place
from stpm.support.provenance import warn
from stpm.support.tables import Known
from tributaries.output.formats import significant
from tributaries.waterbody import fish
from tributaries.waterbody.schema import EndpointSettings, WaterbodySettings

WHOLE = "all"


class Target(NamedTuple):
    group: str
    endpoint: Endpoint
    basis: str


def build_targets(settings: WaterbodySettings, path: Path) -> tuple[list[Target], pd.DataFrame]:
    """Return the targets, and the factors of every species that was sampled, by group."""
    segments = Known(settings.segments)
    errors, targets, factors = ErrorList(), [], []
    groups = {name: (each.segments, each.endpoints) for name, each in settings.groups.items()}
    for group, (members, own) in (groups or {WHOLE: (list(settings.segments), None)}).items():
        with errors.catching():
            where = place(path.name, "groups", group, "segments")
            inside = tuple(dict.fromkeys(segments.spelling(n, where, "a segment") for n in members))
            given = own or settings.endpoints
            assert given is not None  # the settings insist on one or the other
            table = None
            if given.fish:
                where = place(path.name, *(("groups", group) if own else ()), "endpoints")
                table = fish.species_factors(given, path.parent, where)
                factors.append(table.assign(group=group))
            targets += [
                Target(group, Endpoint(medium, limit, inside), basis)
                for medium, limit, basis in _limits(given, table)
            ]
    errors.raise_any()
    assessed = {name for target in targets for name in target.endpoint.segments or ()}
    if outside := [name for name in settings.segments if name not in assessed]:
        warn(f"No endpoint applies in {listing(outside)}, which no group includes.")
    species = pd.concat(factors, ignore_index=True) if factors else pd.DataFrame()
    return targets, species.reindex(columns=["group", *fish.COLUMNS])


def _limits(
    given: EndpointSettings, species: pd.DataFrame | None
) -> Iterator[tuple[Medium, float, str]]:
    factors = {"water": (given.water_factor_l_kg, ""), "sediment": (given.sediment_factor, "")}
    if species is not None:
        chosen = species[species["status"] == fish.CHOSEN]
        for medium, factor, name in chosen[["medium", "adjusted_factor", "species"]].to_numpy():
            factors[medium] = (factor, f" for {name}")
    threshold = given.tissue_threshold_ng_g or 0
    from_tissue = f"{threshold:.6g} ng/g in tissue over a factor of"

    water = [(given.water_ng_l, "given")] if given.water_ng_l else []
    factor, name = factors["water"]
    if factor:
        basis = f"{from_tissue} {significant(factor)} L/kg{name}"
        water.append((water_endpoint_ng_l(threshold, factor), basis))
    if given.water_criterion_ng_l:
        other = f", in place of {significant(water[0][0])} ng/L ({water[0][1]})" if water else ""
        water.append((given.water_criterion_ng_l, f"the water criterion{other}"))
    if water:
        yield "water", *min(water, key=lambda choice: choice[0])

    factor, name = factors["sediment"]
    if factor:
        basis = f"{from_tissue} {significant(factor)}{name}"
        yield "sediment", sediment_endpoint_ng_g(threshold, factor), basis
    elif given.sediment_ng_g:
        yield "sediment", given.sediment_ng_g, "given"
