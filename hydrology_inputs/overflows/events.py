"""Lists of overflow events: a row for each overflow, or for each storm with a column an outfall."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from hydrology_inputs.overflows.outfalls import (
    TOTAL,
    UNNAMED,
    chosen,
    is_volume,
    outfall_columns,
    overflow_frame,
    settled_scale,
)
from hydrology_inputs.series import HOUR, SECOND, Stamps
from hydrology_inputs.table import stated_unit
from stpm.support import units
from stpm.support.arrays import Array
from stpm.support.errors import InputError, counted, listing
from stpm.support.provenance import warn
from stpm.support.tables import Table, key_of, read_table, split_unit
from stpm.support.tables.numbers import MISSING

_DATE = re.compile(
    r"date(?![a-z])|^(?:start|end|begin|first|last|stop)(?: (?:time|day))?$|datetime"
)
_OPENING = re.compile(r"start|begin|first|^date$")
_PLACE = re.compile(r"(?:cso|outfall|site|location|node|regulator|station)s?\W*(?:id|name|no\.?)?")
_SPELLED_DATE = r"^\d{1,4}[-/.]\w+[-/.]\d{2,4}"
_PLAIN_LAYOUT = (
    "Copy the record to a sheet with one header row: 'date' for each overflow's start, and a "
    "column such as 'CSO 1 (gal)' for each outfall. Leave out totals, and leave a cell blank "
    "where a word or a code stands for an overflow that was not measured."
)
_FEWEST_STEPS = 6


def read_events(
    path: Path, outfalls: Sequence[str] | None, unit: str | None, sheet: str | None
) -> pd.DataFrame:
    table = read_table(path, expect=["outfall", "date", "volume", *(outfalls or ())], sheet=sheet)
    _refuse_stacked_header(table)
    date_columns = _date_columns(table)
    if table.find("outfall") or (table.find("volume") and outfalls is None):
        table, names = _rows_of(table, outfalls)
        columns = [_volume_column(table)]
    else:
        named = outfall_columns(table, date_columns, outfalls, is_volume)
        names, columns = list(named) * len(table), list(named.values())
    dates = _dates(table, date_columns)
    _refuse_totals(table, dates, columns)
    volumes_mg = np.column_stack([_volumes_mg(table, at, unit) for at in columns])
    _refuse_series(table, dates)
    _check_last_row(table, dates, np.nansum(volumes_mg, axis=1))
    _warn_of_blanks(table, columns, volumes_mg)
    if date_columns and (undated := np.isnat(dates) & (volumes_mg > 0).any(axis=1)).any():
        first = table.where(int(undated.argmax()))
        warn(f"{first}: there is no date ({counted(int(undated.sum()), 'such row')}).")
    return overflow_frame(table.name, names, np.repeat(dates, len(columns)), volumes_mg.ravel())


def _refuse_stacked_header(table: Table) -> None:
    """Refuse a report form, in which more headings lie between the header and the numbers."""
    if len(table) < 2:
        return
    columns = [table.text(at, blanks=True) for at in range(len(table.headers))]
    if any(column[0][:1].isdigit() for column in columns):
        return
    headings = [
        column[0]
        for column in columns
        if key_of(column[0]) not in MISSING and column.str.match(r"\d").any()
    ]
    if len(headings) > 1:
        raise InputError(
            table.where(0),
            f"the header runs over several rows, as in a report form: this one has "
            f"{listing(dict.fromkeys(headings), 3)} in place of dates and volumes.",
            _PLAIN_LAYOUT,
        )


def _refuse_series(table: Table, dates: Stamps) -> None:
    """Refuse a flow series, each step of which would be mapped to a storm of its own."""
    gaps = np.diff(np.unique(dates[~np.isnat(dates)])) // SECOND
    lengths, counts = np.unique(gaps[gaps <= HOUR.seconds], return_counts=True)
    if counts.max(initial=0) >= max(_FEWEST_STEPS, len(gaps) / 2):
        raise InputError(
            table.name,
            f"the rows are {lengths[counts.argmax()] / 60:g} minutes apart, so they are the steps "
            "of a series and not separate overflows.",
            "Give the file as `flows`, with 0 for each dry step, or add up each overflow's rows.",
        )


def _rows_of(table: Table, outfalls: Sequence[str] | None) -> tuple[Table, list[str]]:
    """Return the rows of the wanted outfalls in a long table, and each row's outfall."""
    if not table.find("outfall"):
        if likely := [header for header in table.headers if _PLACE.fullmatch(key_of(header))]:
            warn(
                f"{table.name}: every row is taken to be one outfall's. If column '{likely[0]}' "
                "names the outfalls, rename it 'outfall'."
            )
        return table, [UNNAMED] * len(table)
    names = table.names("outfall")
    if outfalls is not None:
        rows = np.isin(names.codes, chosen(list(names.categories), outfalls, table.name, "outfall"))
        table, names = table.take(rows), names[rows]
    return table, list(names)


def _volume_column(table: Table) -> int:
    likely = [at for at, header in enumerate(table.headers) if is_volume(table.unit(at) or "")]
    if not table.find("volume") and len(likely) == 1:
        return likely[0]
    return table.headers.index(table.header("volume"))


def _date_columns(table: Table) -> list[int]:
    """Return the columns of dates, first the one that says when an overflow began."""
    keys = [key_of(split_unit(header)[0]) for header in table.headers]
    found = [
        at
        for at, key in enumerate(keys)
        if (spelled := table.text(at, blanks=True).str.contains(_SPELLED_DATE)).sum() * 2
        > len(spelled)
        or _DATE.search(key)
    ]
    found.sort(key=lambda at: (keys[at] != "date", not _OPENING.search(keys[at])))
    if len(found) > 1 and (keys[found[0]] == keys[found[1]] or not _OPENING.search(keys[found[0]])):
        headers = listing(table.headers[at] for at in found)
        raise InputError(
            table.name,
            f"the date could be in any of the columns {headers}.",
            _PLAIN_LAYOUT,
        )
    return found


def _dates(table: Table, date_columns: list[int]) -> Stamps:
    if not date_columns:
        return np.full(len(table), np.datetime64("NaT", "s"))
    return table.dates(date_columns[0], missing=True).to_numpy()


def _refuse_totals(table: Table, dates: Stamps, volume_columns: list[int]) -> None:
    """Refuse a row of totals, which would count every overflow twice."""
    for at, header in enumerate(table.headers):
        if at not in volume_columns:
            text = table.text(at, blanks=True).str.lower()
            is_total = text.str.fullmatch(rf"(?:\w+ )?{TOTAL}(?: \S+)?:?").to_numpy()
            suspect = np.isnat(dates) | (key_of(header) == "outfall")
            table.refuse(is_total & suspect, at, "'{}' is not an overflow", "Delete the row.")


def _check_last_row(table: Table, dates: Stamps, totals_mg: Array) -> None:
    """Notice a row of totals that has no label."""
    if (
        np.count_nonzero(totals_mg) > 3
        and np.isnat(dates[-1])
        and np.isclose(totals_mg[-1], totals_mg[:-1].sum(), rtol=1e-3)
    ):
        where, problem = table.where(len(table) - 1), "the row is the sum of the rows above it."
        if not np.isnat(dates).all():
            raise InputError(where, problem, "Delete it, or give it a date if it is an overflow.")
        warn(f"{where}: {problem} Delete it if it is a total.")


def _volumes_mg(table: Table, column: int, unit: str | None) -> Array:
    scale = settled_scale(
        f"{table.name}, column '{table.header(column)}'",
        stated_unit(table, column),
        unit,
        lambda each: units.factor(each, "Mgal") if is_volume(each) else None,
    )
    return scale * table.numbers(column, missing=True, minimum=0)


def _warn_of_blanks(table: Table, columns: list[int], volumes_mg: Array) -> None:
    blank = np.isnan(volumes_mg)
    if blank.any():
        headers = [table.headers[at] for at, its in zip(columns, blank.T, strict=True) if its.any()]
        warn(
            f"{table.name}: {int(blank.sum()):,} of {counted(blank.size, 'volume')} blank or NA, "
            f"in {listing(headers, most=4)}. These are left out, so the total is too low if any "
            "was an overflow that went unmeasured."
        )
