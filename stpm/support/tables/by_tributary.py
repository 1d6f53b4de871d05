"""A table of what differs by tributary: a row for each, and a column for each thing."""

from collections.abc import Collection

import pandas as pd

from stpm.support.errors import InputError, listing
from stpm.support.tables import REMARK_COLUMNS, Table


def differing_columns(table: Table, names: Collection[str], unknown: str) -> dict[str, str]:
    """Return the header of each name that has a column. Refuse a repeated row or any other column.

    `unknown` starts the error for such a column, as in "no concentration is named".
    """
    table.require("tributary")
    repeated = pd.Index(table.names("tributary")).duplicated()
    table.refuse(
        repeated, "tributary", "'{}' has a row already", "Keep one row for each tributary."
    )
    headers = {name: header for name in names if (header := table.find(name)) is not None}
    remarks = map(table.find, REMARK_COLUMNS)
    if others := set(table.headers) - {*headers.values(), table.header("tributary"), *remarks}:
        fix = f"After `tributary`, the columns can be {listing([*names, 'note'])}."
        raise InputError(table.name, f"{unknown} {listing(sorted(others))}.", fix)
    return headers
