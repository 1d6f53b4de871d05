"""What each site is, from a table or a layer's fields: its practice, status, year and cost."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stpm.planning.costs import annual_cost
from stpm.planning.curves import DEPTH_RANGE_IN
from stpm.planning.sites import STATUSES, Sites
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.errors import Faults, InputError, counted
from stpm.support.provenance import warn
from stpm.support.tables import Known, Table
from tributaries.plan import columns
from tributaries.plan.practices import MAX_STAGE, Listed
from tributaries.plan.schema import EARLIEST_YEAR, LATEST_YEAR

MAX_SITE_ROWS = 500_000
REQUIRED = ("site", "practice", "status")
OPTIONAL = ("year", "depth", "stage", "divisible", "capital", "upkeep")


@dataclass(frozen=True, eq=False)
class ListedSites(Sites):
    """Sites with the table that they came from, in which each may take up several rows."""

    table: Table
    of_row: Indices
    listed: list[Listed]
    depth_in: Array
    own_capital: Array
    own_upkeep: Array

    def refuse(self, marked: Mask, problem: str, fix: str) -> None:
        """Raise one error if any site is marked. `problem` follows the first one's name."""
        if len(found := np.flatnonzero(marked)):
            more = f" ({counted(len(found) - 1, 'more site')} like it)" if len(found) > 1 else ""
            raise InputError(
                self.places[found[0]], f"'{self.names[found[0]]}' {problem}{more}.", fix
            )


def read_sites(table: Table, practices: Sequence[Listed], practices_file: str) -> ListedSites:
    table.require(*REQUIRED)
    if len(table) > MAX_SITE_ROWS:
        raise InputError(
            table.name,
            f"it has {len(table):,} rows, and the limit is {MAX_SITE_ROWS:,}.",
            "Combine small sites, or split the plan by tributary.",
        )
    names = table.names("site")
    of_row = names.codes.astype(np.intp)
    known, a_practice = Known(each.name for each in practices), f"a practice in {practices_file}"
    readers: dict[str, Callable[[str], Any]] = {
        "practice": lambda column: table.positions(column, known, a_practice),
        "status": lambda column: table.positions(column, Known(STATUSES), "a site's status"),
        "year": lambda column: columns.whole(table, column, EARLIEST_YEAR, LATEST_YEAR),
        "depth": lambda c: columns.positive(table, c, "in", maximum=columns.MAX_DEPTH_IN),
        "stage": lambda column: columns.whole(table, column, 0, MAX_STAGE),
        "divisible": lambda column: columns.yes_or_no(table, column),
        "capital": lambda column: columns.money(table, column),
        "upkeep": lambda column: columns.money(table, column, "year"),
    }
    errors, own = Faults(), {}
    for column, read in readers.items():
        with errors.catching():
            own[column] = _by_site(table, column, read(column), of_row)
    errors.raise_any()

    listed = [practices[int(at)] for at in own["practice"]]
    depth_in = _or_else(own["depth"], [each.depth_in for each in listed])
    sites = ListedSites(
        table=table,
        of_row=of_row,
        origin=table.name,
        places=[table.where(row) for row in np.unique(of_row, return_index=True)[1]],
        practice_names=[each.name for each in listed],
        names=list(names.categories),
        listed=listed,
        practices=[],
        built=own["status"] == STATUSES.index("built"),
        year=own["year"],
        stage=_or_else(own["stage"], [each.stage for each in listed]),
        divisible=_or_else(own["divisible"], [each.divisible for each in listed]) == 1,
        depth_in=depth_in,
        own_capital=own["capital"],
        own_upkeep=own["upkeep"],
    )
    sized = np.array([each.needs_depth for each in listed])
    for marked, problem, fix in [
        (sites.built & np.isnan(sites.year), "is built, but has no year", "Give its `year`."),
        (sized & np.isnan(depth_in), "has no depth", "Give a `depth` for it or its practice."),
        (
            ~sized & ~np.isnan(depth_in),
            "has a depth, but its practice neither retains nor follows a curve",
            "Empty the `depth`, or give the practice a `drawdown` or a `curve`.",
        ),
    ]:
        with errors.catching():
            sites.refuse(marked, problem, fix)
    errors.raise_any()
    sites.practices.extend(map(Listed.sized, listed, depth_in.tolist()))
    low, high = DEPTH_RANGE_IN
    held = np.array([bool(each.curve) for each in listed]) & ((depth_in < low) | (depth_in > high))
    if held.any():
        warn(
            f"{table.name}: the retrofit curves run from {low} to {high} inches, so the nearer end "
            f"is used for {sites.named(held)}."
        )
    return sites


def site_costs(
    sites: ListedSites, acres: Array, discount_rate: float | None, where: str
) -> pd.DataFrame:
    """Return each whole site's `capital`, `upkeep` and `cost`. A built site's are 0: sunk."""
    per_acre = np.array([(e.capital_per_acre, e.upkeep_per_acre) for e in sites.listed]).T
    own = (sites.own_capital, sites.own_upkeep)
    capital, upkeep = (_or_else(*each) for each in zip(own, per_acre * acres, strict=True))
    sites.refuse(
        ~sites.built & np.isnan(capital) & np.isnan(upkeep),
        "is a candidate with no cost",
        "Give its `capital` or `upkeep`, or its practice's per acre. Write 0 if it is free.",
    )
    capital, upkeep = (np.where(sites.built, 0, np.nan_to_num(each)) for each in (capital, upkeep))
    life = np.where(capital > 0, [each.life_years for each in sites.listed], 1)
    errors = Faults()
    for at in np.flatnonzero(np.isnan(life)):
        problem = f"'{sites.listed[at].name}' has no `life` to spread its capital over."
        errors.add(sites.listed[at].where, problem, "Give its life in years.")
    if discount_rate is None and capital.any():
        errors.add(where, "this key is missing.", "Give the real discount rate, such as 3.")
    errors.raise_any()
    cost = annual_cost(capital, upkeep, life_years=life, discount_rate=discount_rate or 0)
    return pd.DataFrame({"capital": capital, "upkeep": upkeep, "cost": cost})


def _by_site(table: Table, column: str, by_row: Array, of_row: Indices) -> Array:
    """Return each site's value, which any of its rows may give."""
    values = np.asarray(pd.Series(by_row).groupby(of_row).first(), dtype=np.float64)
    table.refuse(
        ~np.isnan(by_row) & (by_row != values[of_row]),
        column,
        "'{}' differs from an earlier row of the same site",
        "Give one value for the whole site, or give the two sites different names.",
    )
    return values


def _or_else(own: Array, usual: Any) -> Array:
    return np.where(np.isnan(own), usual, own)
