"""What tables from weather stations and stream gauges share: a site, dates and units."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from stpm.support.errors import InputError, listing, suggestion
from stpm.support.provenance import warn
from stpm.support.tables import Table, key_of, split_unit

MAX_YEARS = 300
DATE_NAMES = ("datetime", "date time", "date/time", "timestamp", "date", "time")
_SITE_NAMES = ("station", "stnid", "coopid", "site no", "monitoring location id", "station name")

UnitTest = Callable[[str], bool]


def name_and_unit(header: str, is_unit: UnitTest) -> tuple[str, str | None]:
    """Split "flow (cfs)", "Q_cfs" or "Discharge, cubic feet per second" into name and unit."""
    name, unit = split_unit(header)
    if unit is not None:
        return key_of(name), unit if is_unit(unit) else None
    for gap in list(re.finditer(r"[_,\s]+", header))[-5:]:
        if is_unit(unit := header[gap.end() :]):
            return key_of(header[: gap.start()]), unit
    return key_of(header), None


def find_column(table: Table, names: Sequence[str], is_unit: UnitTest) -> int | None:
    """Return the position of the one column that has any of these names, its unit aside."""
    keys = {key_of(name) for name in names}
    found = [at for at, header in enumerate(table.headers) if key_of(header) in keys]
    if len(names) > 1 or not found:
        found = [
            at
            for at, header in enumerate(table.headers)
            if key_of(header).startswith(tuple(keys)) and name_and_unit(header, is_unit)[0] in keys
        ]
    if len(found) > 1:
        raise InputError(
            table.name,
            f"the values could be in any of {listing(table.headers[at] for at in found)}.",
            "Name the column to use, or delete the others.",
        )
    return found[0] if found else None


def named_column(table: Table, name: str, is_unit: UnitTest) -> int:
    """Return the position of the column that a user named."""
    at = find_column(table, [name], is_unit)
    if at is None:
        raise InputError(
            table.name, f"there is no column '{name}'.", suggestion(name, table.headers)
        )
    return at


def one_site(table: Table, site: str | None, fix: str) -> Table:
    """Return the rows of one station. A download that holds several is refused without `site`."""
    column = table.find(*_SITE_NAMES)
    if column is None:
        if site is not None:
            raise InputError(table.name, "there is no column of stations.", "Leave `station` out.")
        return table
    names = table.names(column, blanks=True)
    sites = [name for name in names.categories if name]
    if site is None:
        if len(sites) > 1:
            raise InputError(table.name, f"it holds several stations: {listing(sites)}.", fix)
        return table
    # NOAA puts a prefix such as "GHCND:" before the station in only some of its downloads.
    chosen = [name for name in sites if key_of(site) in (key_of(name), key_of(name.split(":")[-1]))]
    if not chosen:
        raise InputError(table.name, f"there is no station '{site}'.", suggestion(site, sites))
    return table.take(np.asarray(names.isin(chosen)))


def date_column(table: Table) -> int:
    """Return the position of the dates, and warn if their times are not local."""
    table.require()
    header = table.find(*DATE_NAMES)
    at = table.headers.index(header) if header else 0
    if re.search(r":\d\d(\.\d+)? ?(Z|UTC|\+00(:?00)?)$", table.text(at, blanks=True).iloc[0]):
        warn(f"{table.name}: the times are in UTC, so its days are not local days.")
    return at


def within_limit(stamps: pd.DatetimeIndex, where: str) -> pd.DatetimeIndex:
    """Refuse a record so long that a year must be mistyped, before its gaps are laid out."""
    first, last = stamps.min(), stamps.max()
    if last.year - first.year > MAX_YEARS:
        raise InputError(
            where,
            f"the dates run from {first.date()} to {last.date()}, over {MAX_YEARS} years.",
            "Look for a mistyped year.",
        )
    return stamps.as_unit("s")
