"""What the overflow readers share: choosing outfalls, settling units and the result's shape."""

import re
from collections.abc import Callable, Collection, Sequence
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hydrology_inputs.series import Stamps
from stpm.support import units
from stpm.support.arrays import Array
from stpm.support.errors import ErrorList, InputError, listing, suggestion
from stpm.support.provenance import warn
from stpm.support.tables import Table, bare_key, is_total, key_of, split_unit

UNNAMED = "outfall"
"""The name of the one outfall of a record that names none."""
# No sewer spills this much at once, so a larger number is gallons read as millions.
MAX_OVERFLOW_MG = 20_000

_OUTFALL = re.compile(r"outfall\W*(?:id|name|no\.?|number)")
_NOT_AN_OUTFALL = re.compile(
    r"precip|^(?:combined|no\.?|id|#|number|index|unnamed.*|)$|(?<![a-z])(?:events?|storm"
    r"(?: no\.?| id| number)?$|year|month|days?|hours?|duration|rain|rainfall|peak|max|maximum"
    r"|intensity|depth|count|tide)(?![a-z])"
)


def is_volume(unit: str) -> bool:
    return units.convertible(unit, "Mgal")


def outfall_column(table: Table) -> str | None:
    """Return the header of the column that names each row's outfall, in a long table."""
    found = (each for each in table.headers if _OUTFALL.fullmatch(key_of(each)))
    return table.find("outfall") or next(found, None)


def chosen(held: Sequence[str], wanted: Sequence[str], where: str, noun: str) -> list[int]:
    """Return the positions of the wanted names, in which `*` stands for any text."""
    keys = [{key_of(name), bare_key(name)} for name in held]
    found: set[int] = set()
    errors = ErrorList()
    for name in wanted:
        pattern = re.sub(r"([?\[])", r"[\1]", key_of(name))
        matches = [at for at, its in enumerate(keys) if any(fnmatchcase(k, pattern) for k in its)]
        if not matches:
            errors.add(where, f"there is no {noun} '{name}'.", suggestion(name, held))
        totals = [held[at] for at in matches if is_total(held[at], loosely=True)]
        if 0 < len(totals) < len(matches):
            errors.add(
                where,
                f"{noun} {listing(totals)} looks like a total, which would count overflows twice.",
                "Delete it, or name just the outfalls to use with `outfalls`.",
            )
        found.update(matches)
    errors.raise_any()
    return sorted(found)


def outfall_columns(
    table: Table,
    others: Collection[int | None],
    wanted: Sequence[str] | None,
    measures: Callable[[str], bool],
) -> dict[str, int]:
    """Return the column of each outfall in a wide table. `measures` tells an outfall's unit."""
    columns = [at for at in range(len(table.headers)) if at not in others]
    if wanted is None:
        columns = _evident_columns(table, columns, measures)
    else:
        headers = [table.headers[at] for at in columns]
        columns = [columns[at] for at in chosen(headers, wanted, table.name, "column")]
    named: dict[str, int] = {}
    for at in columns:
        name, unit = split_unit(table.headers[at])
        name = name if unit and measures(unit) else table.headers[at]
        if key_of(name) in map(key_of, named):
            raise InputError(
                table.name, f"two columns are named '{name}'.", "Rename or delete one of them."
            )
        named[name] = at
    return named


def _evident_columns(
    table: Table, columns: list[int], measures: Callable[[str], bool]
) -> list[int]:
    """Return the columns of numbers, unless any of them may be something but an outfall."""
    has_unit = {at: measures(table.unit(at) or "") for at in columns}
    values = {at: table.parse_numbers(table.text(at, blanks=True), at) for at in columns}
    # A column with no number in it is still an outfall if it is named like one that has some.
    stems = {at: re.sub(r"\d+", "", key_of(table.headers[at])) for at in columns}
    numeric = {stems[at] for at in columns if has_unit[at] or not np.isnan(values[at]).all()}
    columns = [at for at in columns if stems[at] in numeric]
    if not columns:
        raise InputError(
            table.name,
            f"no column holds an outfall's numbers; the header has {listing(table.headers)}.",
            "Add a column such as 'volume (MG)' or 'flow (cfs)', or one for each outfall.",
        )
    numbers = np.nan_to_num(np.array([values[at] for at in columns]))
    suspect = [
        table.headers[at]
        for at, own in zip(columns, numbers, strict=True)
        if _NOT_AN_OUTFALL.search(bare_key(table.headers[at]))
        or is_total(bare_key(table.headers[at]), loosely=True)
        or (not has_unit[at] and any(has_unit.values()))
        or _is_sum_of_others(own, numbers)
    ]
    if suspect and len(columns) > 1:
        raise InputError(
            table.name,
            f"some columns of numbers may not be outfalls: see {listing(suspect)}.",
            'Name the columns to use with `outfalls`, as in ["CSO 1", "CSO 2"] or ["CSO *"].',
        )
    names = [table.headers[at] for at in columns]
    if not any(has_unit.values()) and len(numeric) > 1:
        warn(f"{table.name}: {listing(names)} are all taken as outfalls. Name them in `outfalls`.")
    return columns


def _is_sum_of_others(own: Array, every: Array) -> bool:
    mixed = ((every > 0).sum(axis=0) > 2).sum() > 2  # a few rows can add up by chance
    return bool(mixed and np.allclose(2 * own, every.sum(axis=0), rtol=1e-3))


def overflow_frame(where: str, outfall: ArrayLike, date: Stamps, volume_mg: Array) -> pd.DataFrame:
    """Return the rows that have a volume."""
    if (volume_mg > MAX_OVERFLOW_MG).any():
        raise InputError(
            where,
            f"an overflow of {np.nanmax(volume_mg):,.0f} million gallons is not plausible.",
            "Check the unit: the numbers may be in gallons.",
        )
    wet = volume_mg > 0
    if not wet.any():
        warn(f"{where}: the record has no overflows.")
    return pd.DataFrame(
        {
            "outfall": pd.array(np.asarray(outfall, object)[wet], "str"),
            "date": date[wet].astype("M8[D]").astype("M8[us]"),
            "volume_mg": volume_mg[wet],
        }
    )
