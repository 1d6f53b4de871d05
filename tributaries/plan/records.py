"""What an inventory says of each site, other than its land. A bad cell marks its row."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stpm.model import Model
from stpm.planning.sites import BUILT_SITE, CANDIDATE, PLANNED_SITE, STATUSES
from stpm.support import units
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.errors import InputError, listing
from stpm.support.provenance import warn
from stpm.support.tables import Known, key_of
from tributaries.plan import columns
from tributaries.plan.inventory import AMOUNTS, Inventory
from tributaries.plan.listed import CREDIT, Listed
from tributaries.plan.practices import MAX_STAGE

MAX_SITE_ROWS = 500_000
MAX_AMOUNT = 1e15
_ENDED = len(STATUSES)
_STATUS = {
    **dict.fromkeys(("built", "complete", "completed", "constructed", "installed"), BUILT_SITE),
    **dict.fromkeys(("active", "existing"), BUILT_SITE),
    **dict.fromkeys(("planned", "in design", "under construction"), PLANNED_SITE),
    "candidate": CANDIDATE,
    **dict.fromkeys(("failed", "retired", "removed"), _ENDED),
}
_FAILED = {
    **dict.fromkeys(("pass", "passed", "passing", "p"), 0),
    **dict.fromkeys(("fail", "failed", "failing", "f"), 1),
}


@dataclass(frozen=True, eq=False)
class Records:
    """A site may take up several rows of the table. A blank is NaN."""

    table: Inventory
    of_row: Indices
    first_row: Indices
    names: list[str]
    listed: list[Listed]
    own: Mapping[str, Array]
    """Each site's own value, by column."""
    credits: Array
    """(site, pollutant): the credits that sites state."""

    def __getitem__(self, column: str) -> Array:
        return self.own[column]

    def usual(self, field: str) -> Any:
        """Return a field of each site's practice."""
        return np.array([getattr(each, field) for each in self.listed])

    @property
    def by_unit(self) -> Mask:
        return np.asarray(self.usual("unit") != "")

    @property
    def states_credit(self) -> Mask:
        return np.asarray(~np.isnan(self.credits).all(axis=1))

    @property
    def own_sizes(self) -> Array:
        """(kind, site): the depth, volume and rainfall that each site gives for itself."""
        return np.array([self[each] for each in ("depth", "volume", "rainfall")])

    @property
    def stage(self) -> Array:
        return columns.or_else(self["stage"], self.usual("stage"))

    def named(self, marked: Mask) -> str:
        return listing((self.names[at] for at in np.flatnonzero(marked)), most=5)

    def refuse(self, marked: Mask, problem: str, fix: str) -> None:
        """Mark sites as bad. `problem` follows each one's name."""
        for row in self.first_row[marked].tolist():
            self.table.reject(row, "site", f"'{{}}' {problem}", fix)


def read_records(
    table: Inventory, practices: Sequence[Listed], practices_file: str, model: Model
) -> Records:
    table.require("site", "practice", "status")
    if len(table) > MAX_SITE_ROWS:
        raise InputError(
            table.name,
            f"it has {len(table):,} rows, and the limit is {MAX_SITE_ROWS:,}.",
            "Combine small sites, or split the plan by tributary.",
        )
    table.refuse_totals("site", "a site")
    names = table.names("site")
    of_row = names.codes.astype(np.intp)
    known, a_practice = Known(each.name for each in practices), f"a practice in {practices_file}"
    practice = columns.positions(table, "practice", known, a_practice, required=True)
    practice_of_row = [practices[int(at)] for at in np.nan_to_num(practice)]
    sources = Known(model.sources)
    readers: dict[str, Callable[[str], Any]] = {
        "practice": lambda _: practice,
        "status": lambda c: columns.coded(table, c, _STATUS, "a site's status", required=True),
        **dict.fromkeys(("year", "last_year"), lambda c: columns.year(table, c)),
        "depth": lambda column: columns.size(table, column, "in", columns.MAX_DEPTH_IN),
        "rainfall": lambda column: columns.size(table, column, "in", columns.MAX_DEPTH_IN),
        "volume": lambda column: _volumes(table, column),
        "stage": lambda column: columns.whole(table, column, 0, MAX_STAGE),
        "divisible": lambda column: columns.yes_or_no(table, column),
        "capital": lambda column: columns.money(table, column),
        "upkeep": lambda column: columns.money(table, column, "year"),
    }
    own = {name: _by_site(table, name, read(name), of_row) for name, read in readers.items()}
    credits = []
    for name, pollutant in model.modeled.items():
        column = columns.for_pollutant(table, name, CREDIT)
        loads = columns.with_unit(table, column, f"{pollutant.load_unit}/yr")
        credits.append(_by_site(table, column, loads, of_row))
    first_row, stated = np.unique(of_row, return_index=True)[1], np.column_stack(credits)
    by_unit = np.array([bool(each.unit) for each in practice_of_row]) & ~np.isnan(practice)
    with table.forgiving(by_unit | ~np.isnan(stated[of_row]).all(axis=1)):
        source = columns.positions(table, "source", sources, "a source of the study")
        own["source"] = _by_site(table, "source", source, of_row)
    with table.forgiving(by_unit):
        own["amount"] = _amounts(table, practice_of_row, ~np.isnan(practice))[first_row]
    with table.forgiving(outcome="Such a site earns credit as if it had passed."):
        failed = columns.coded(table, "inspection", _FAILED, "pass or fail")
        own["inspection"] = np.array(pd.Series(failed).groupby(of_row).max())
    with table.forgiving():
        # Only a row that failed can date the failure.
        failed_in = np.where(failed == 1, columns.year(table, "inspection_year"), np.nan)
        own["inspection_year"] = np.array(pd.Series(failed_in).groupby(of_row).min())
    with table.forgiving():
        own["longitude"], own["latitude"] = _locations(table)[:, first_row]
    listed = [practice_of_row[row] for row in first_row]
    records = Records(table, of_row, first_row, list(names.categories), listed, own, stated)
    records.refuse(own["last_year"] < own["year"], "ends before its `year`", "Correct `last_year`.")
    own["last_year"] = _last_years(own)
    own["status"] = np.where(own["status"] == _ENDED, BUILT_SITE, own["status"])
    return records


def _last_years(own: Mapping[str, Array]) -> Array:
    """A site counts until the year before it failed. With no date for that, it never counts."""
    stated = own["last_year"]
    before_failure = np.minimum(own["inspection_year"] - 1, np.nan_to_num(stated, nan=np.inf))
    return np.select(
        [own["inspection"] == 1, own["status"] == _ENDED],
        [np.nan_to_num(before_failure), np.nan_to_num(stated)],
        np.nan_to_num(stated, nan=np.inf),
    )


def _volumes(table: Inventory, column: str) -> Array:
    if table.find(column) and not (table.unit(column) or table.unit_column(column)):
        header = table.header(column)
        warn(
            f"{table.name}: the column '{header}' is not used, as it has no unit. Head it, or "
            f"map it as, '{header} (ft3)' or the like."
        )
        return np.full(len(table), np.nan)
    return columns.size(table, column, "acre in")


def _locations(table: Inventory) -> Array:
    """Return longitudes and latitudes. An export may write 0 for no location."""
    if not (table.find("longitude") and table.find("latitude")):
        return np.full((2, len(table)), np.nan)
    limits = {"longitude": 180, "latitude": 90}
    degrees = np.array(
        [
            table.numbers(name, missing=True, minimum=-most, maximum=most)
            for name, most in limits.items()
        ]
    )
    usable = (degrees != 0) & (np.abs(degrees) <= [[most] for most in limits.values()])
    return np.where(usable.all(axis=0), degrees, np.nan)


def _amounts(table: Inventory, practices: Sequence[Listed], known: Mask) -> Array:
    """Return each row's amount in the unit of its practice, from whichever column has it."""
    amounts, beside = np.full(len(table), np.nan), columns.names(table, "unit")
    for column in filter(table.find, AMOUNTS):
        values = table.numbers(column, missing=True, minimum=0, maximum=MAX_AMOUNT)
        headed = table.unit(column)
        for row in np.flatnonzero(~np.isnan(values) & known).tolist():
            given, wanted = headed or beside[row], practices[row].unit
            if wanted and not np.isnan(amounts[row]):
                table.reject(row, column, "the site has two amounts", "Keep one of them.")
            elif not (wanted and given) or key_of(given) == key_of(wanted):
                amounts[row] = values[row]
            elif units.convertible(given, wanted):
                amounts[row] = values[row] * units.factor(given, wanted)
            else:
                problem = f"{{}} is in '{given}', but its practice is credited by the '{wanted}'"
                fix = f"Give the amount in '{wanted}', and write that as its unit."
                table.reject(row, column, problem, fix)
    return amounts


def _by_site(table: Inventory, column: str, by_row: Array, of_row: Indices) -> Array:
    """Return each site's value, which any of its rows may give."""
    values = np.array(pd.Series(by_row).groupby(of_row).first(), dtype=np.float64)
    table.refuse(
        ~np.isnan(by_row) & (by_row != values[of_row]),
        column,
        "'{}' differs from an earlier row of the same site",
        "Give one value for the whole site, or give the two sites different names.",
    )
    return values
