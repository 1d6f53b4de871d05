"""How a load-duration TMDL divides each zone's loading capacity (EPA 2007, 841-B-07-006)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stpm.allocation import MARGIN_OF_SAFETY
from stpm.monitoring.duration import daily_load
from stpm.support import units
from stpm.support.arrays import Array
from stpm.support.errors import InputError, listing
from stpm.support.provenance import warn
from stpm.support.tables import key_of

NONPOINT = "Nonpoint sources"
COLUMNS = {"point source": "wla_point", "MS4": "wla_ms4", "nonpoint": "la", "margin": "mos"}
"""The column of the table of zones that sums each kind of allocation."""


@dataclass(frozen=True)
class Sources:
    """Who shares the loading capacity."""

    point_loads: Mapping[str, float]
    """Each point source's wasteload allocation, a day."""
    ms4_shares: Mapping[str, float]
    """Each MS4's share of the drainage area, from 0 to 1."""
    margin_share: float

    def __post_init__(self) -> None:
        names = list(map(key_of, [*self.point_loads, *self.ms4_shares, NONPOINT, MARGIN_OF_SAFETY]))
        if twins := {name for name in names if names.count(name) > 1}:
            problem = f"two allocations are named {listing(sorted(twins))}."
            raise InputError("sources", problem, "Give each source a name of its own.")
        if (total := sum(self.ms4_shares.values())) > 1 + 1e-9:
            problem = f"the MS4s cover {total:.1%} of the drainage area."
            raise InputError("MS4", problem, "Count only the land that drains to the site.")
        if not 0 <= self.margin_share < 1:
            problem = f"{100 * self.margin_share:g}% is not from 0 to under 100%."
            raise InputError("margin of safety", problem, "Write 10 for 10%.")


def point_source_load(name: str, text: str, limit: units.Quantity, load_unit: str) -> float:
    """Return the daily load of "2 MGD" at the limit, of "2 MGD at 10 mg/L", or of "5 lb/day"."""
    where = f"point source '{name}'"
    amount, at, permitted = str(text).partition(" at ")
    quantity = units.as_quantity(amount, "cfs", where)
    if not at and units.convertible(quantity.unit, f"{load_unit}/day"):
        return quantity.to(f"{load_unit}/day")
    if not units.convertible(quantity.unit, "cfs"):
        raise InputError(
            where,
            f"'{text}' is neither a flow nor a load in {load_unit} a day.",
            f'Write "2 MGD", "2 MGD at {limit}" or "5 {load_unit}/day".',
        )
    level = units.positive_quantity(permitted, limit.unit, where) if at else limit.value
    return float(daily_load(quantity.to("cfs"), level, unit=limit.unit, load_unit=load_unit))


def ms4_share(name: str, text: str, site_acres: float | None) -> float:
    """Return the share of the drainage area that "1200 acres" or "12%" is."""
    where = f"MS4 '{name}'"
    if units.convertible(units.parse_quantity(str(text), where).unit, "%"):
        return units.positive_quantity(text, "%", where) / 100
    acres = units.positive_quantity(text, "acres", where)
    if site_acres is None:
        raise InputError(
            where,
            "the total drainage area is not given, so this area's share of it cannot be computed.",
            "Give the gauge's area, and the site's if it differs; or write a share, as in \"12%\".",
        )
    return acres / site_acres


def allocate(zones: list[str], capacity: Array, sources: Sources) -> pd.DataFrame:
    """Return `zone`, `allocation`, `kind`, `source` and `load`, which sums to each capacity.

    The margin of safety and the point sources come first, and the land shares the rest by area.
    Where the point sources alone are more than there is, only the margin has a load.
    """
    margin = sources.margin_share * capacity
    land = capacity - margin - sum(sources.point_loads.values())
    fits = land >= -1e-12 * capacity
    if not fits.all():
        warn(
            f"At {listing(np.array(zones)[~fits])} flows, the point sources' wasteload allocations "
            "are more than the loading capacity less the margin of safety, so those zones have no "
            "allocations. A design flow may be more than the stream carries then; such allocations "
            "are usually stated as each source's flow times the limit."
        )
    land, whole = np.where(fits, np.maximum(land, 0), np.nan), np.where(fits, 1, np.nan)
    nonpoint_share = max(1 - sum(sources.ms4_shares.values()), 0)
    parts = [
        *(
            ("WLA", "point source", name, load * whole)
            for name, load in sources.point_loads.items()
        ),
        *(("WLA", "MS4", name, share * land) for name, share in sources.ms4_shares.items()),
        ("LA", "nonpoint", NONPOINT, nonpoint_share * land),
        ("MOS", "margin", MARGIN_OF_SAFETY, margin),
    ]
    rows = [(zone, *labels, loads[at]) for at, zone in enumerate(zones) for *labels, loads in parts]
    return pd.DataFrame(rows, columns=["zone", "allocation", "kind", "source", "load"])
