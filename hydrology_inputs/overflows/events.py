"""Lists of overflow events: a row for each overflow, or for each storm with a column an outfall."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from hydrology_inputs.overflows.outfalls import (
    UNNAMED,
    chosen,
    is_volume,
    outfall_column,
    outfall_columns,
    overflow_frame,
)
from hydrology_inputs.series import HOUR, SECOND, Stamps
from hydrology_inputs.timeseries.layouts import Layout
from hydrology_inputs.timeseries.options import SeriesOptions
from hydrology_inputs.timeseries.running_totals import RUNNING_TOTAL
from hydrology_inputs.timeseries.source import Column, one_station, stated_unit
from hydrology_inputs.timeseries.times import CLOCK_PARTS, row_times, time_columns
from hydrology_inputs.timeseries.variables import OVERFLOW, settled_unit
from stpm.support import units
from stpm.support.arrays import Array
from stpm.support.errors import InputError, counted, listing
from stpm.support.provenance import warn
from stpm.support.tables import Table, bare_key, for_each, is_total, key_of, read_table
from stpm.support.tables.numbers import MISSING

_DATE = re.compile(
    r"date(?![a-z])|^(?:start|end|begin|first|last|stop)(?: (?:time|day))?$|datetime"
)
_OPENING = re.compile(r"start|begin|first|^date$")
_PAPERWORK = re.compile(r"submit|report|receiv|enter|creat|modif|updat|notif")
_EVENTS = Layout(name="a list of events", clock="standard", wet_only=True)
_VOLUME = OVERFLOW._replace(key="overflow volume", rates=())
_PLACE = re.compile(r"(?:cso|outfall|site|location|node|regulator|station)s?\W*(?:id|name|no\.?)?")
_SPELLED_DATE = r"^\d{1,4}[-/.]\w+[-/.]\d{2,4}"
_PLAIN_LAYOUT = (
    "Copy the record to a sheet with one header row: 'date' for each overflow's start, and a "
    "column such as 'CSO 1 (gal)' for each outfall. Leave out totals, and leave a cell blank "
    "where a word or a code stands for an overflow that was not measured."
)
_FEWEST_STEPS = 6


def read_events(path: Path, outfalls: Sequence[str] | None, options: SeriesOptions) -> pd.DataFrame:
    options.check(path.name)
    expect = ["outfall", "date", "volume", *(outfalls or ()), *filter(None, [options.date_column])]
    table = read_table(path, expect=expect, sheet=options.sheet)
    if options.station is not None:
        table = one_station(table, options.station)
    _refuse_stacked_header(table)
    date_columns = _date_columns(table, options.date_column)
    when = _time_columns(table, date_columns)
    if date_columns:
        table.refuse_totals(date_columns[0], "an overflow")
    names_columns = outfalls and not table.find("outfall") and all(map(table.find, outfalls))
    if (outfall_column(table) and not names_columns) or (table.find("volume") and not outfalls):
        table, names = _rows_of(table, outfalls)
        columns = [_volume_column(table)]
        places = [each for each in table.headers if _PLACE.fullmatch(key_of(each))]
        read = [*columns, *date_columns, *when.values(), *places, table.unit_column(columns[0])]
        table.warn_of_unread([*read, "unit", "units"])
        table.warn_of_mixed_rows(r"(?:(?:event|discharge|overflow|release) ?)?type")
    else:
        named = outfall_columns(table, [*date_columns, *when.values()], outfalls, is_volume)
        names, columns = list(named) * len(table), list(named.values())
    dates = _dates(table, when, options)
    _refuse_totals(table, dates, columns)
    volumes_mg = np.column_stack([_volumes_mg(table, at, options.unit) for at in columns])
    _refuse_series(table, dates)
    _check_last_row(table, dates, np.nansum(volumes_mg, axis=1))
    _warn_of_blanks(table, columns, volumes_mg)
    if when:
        table.warn_of_repeats(fewest=2)
    if when and (undated := np.isnat(dates) & (volumes_mg > 0).any(axis=1)).any():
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
    if (header := outfall_column(table)) is None:
        if likely := [header for header in table.headers if _PLACE.fullmatch(key_of(header))]:
            warn(
                f"{table.name}: every row is taken to be one outfall's. If column '{likely[0]}' "
                "names the outfalls, rename it 'outfall'."
            )
        return table, [UNNAMED] * len(table)
    names = table.names(header)
    if outfalls is not None:
        rows = np.isin(names.codes, chosen(list(names.categories), outfalls, table.name, "outfall"))
        table, names = table.take(rows), names[rows]
    return table, list(names)


def _volume_column(table: Table) -> int:
    likely = [at for at, header in enumerate(table.headers) if is_volume(table.unit(at) or "")]
    likely = likely or [at for at, each in enumerate(table.headers) if "volum" in each.lower()]
    if not table.find("volume") and len(likely) == 1:
        return likely[0]
    return table.position("volume")


def _date_columns(table: Table, date_column: str | None) -> list[int]:
    """Return the columns of dates, first the one that says when an overflow began."""
    keys = [bare_key(header) for header in table.headers]
    found = [
        at
        for at, key in enumerate(keys)
        if (spelled := table.text(at, blanks=True).str.contains(_SPELLED_DATE)).sum() * 2
        > len(spelled)
        or _DATE.search(key)
    ]
    if date_column is not None:
        named = table.chosen(date_column)
        return [named, *(at for at in found if at != named)]
    paperwork = [at for at in found if _PAPERWORK.search(keys[at])]
    found.sort(key=lambda at: (keys[at] != "date", at in paperwork, not _OPENING.search(keys[at])))
    is_evident = len(found) - len(paperwork) == 1 or (found and _OPENING.search(keys[found[0]]))
    if len(found) > 1 and (keys[found[0]] == keys[found[1]] or not is_evident):
        headers = listing(table.headers[at] for at in found)
        raise InputError(
            table.name,
            f"the date could be in any of the columns {headers}.",
            f"Name the one with `date_column`. Otherwise: {_PLAIN_LAYOUT}",
        )
    return found


def _time_columns(table: Table, date_columns: list[int]) -> dict[str, int]:
    """Return the column of dates, or their year, month and day, and any column of time zones."""
    if date_columns:
        found = time_columns(table, date_columns[0])
    elif table.find("year") and table.find("month") and table.find("day"):
        found = time_columns(table, None)
    else:
        return {}
    return {part: at for part, at in found.items() if part not in CLOCK_PARTS}


def _dates(table: Table, when: dict[str, int], options: SeriesOptions) -> Stamps:
    dates = np.full(len(table), np.datetime64("NaT", "s"))
    if when:
        cells = table.text(when.get("date", when.get("year", 0)), blanks=True)
        if (dated := ~cells.str.lower().isin(MISSING).to_numpy()).any():
            dates[dated] = row_times(table.take(dated), when, _EVENTS, options).stamps
    return dates


def _refuse_totals(table: Table, dates: Stamps, volume_columns: list[int]) -> None:
    """Refuse a row of totals, which would count every overflow twice."""
    for at, header in enumerate(table.headers):
        if at not in volume_columns:
            totals = for_each(table.text(at, blanks=True), is_total)
            names_outfalls = _PLACE.fullmatch(key_of(header)) or header == outfall_column(table)
            suspect = np.isnat(dates) | bool(names_outfalls and not totals.all())
            problem = "'{}' is not an overflow, but a total of others"
            table.refuse(totals & suspect, at, problem, "Delete the row.")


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
    header = table.header(column)
    if RUNNING_TOTAL.search(header):
        problem = "the header says that this is a running total, not each overflow's own volume."
        fix = "Give each overflow's own volume, under a header such as 'volume (MG)'."
        raise InputError(f"{table.name}, column '{header}'", problem, fix)
    stated = stated_unit(Column(table, column, header, header), _VOLUME, unit)
    unit = settled_unit(f"{table.name}, column '{header}'", _VOLUME, stated, unit)
    table.warn_of_nines(column)
    return units.factor(unit, "Mgal") * table.numbers(column, missing=True, minimum=0)


def _warn_of_blanks(table: Table, columns: list[int], volumes_mg: Array) -> None:
    blank = np.isnan(volumes_mg)
    if blank.any():
        headers = [table.headers[at] for at, its in zip(columns, blank.T, strict=True) if its.any()]
        warn(
            f"{table.name}: {int(blank.sum()):,} of {counted(blank.size, 'volume')} blank or NA, "
            f"in {listing(headers, most=4)}. These are left out, so the total is too low if any "
            "was an overflow that went unmeasured."
        )
