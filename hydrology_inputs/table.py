"""Series in a CSV file or a workbook: times in the first column, and a column for each series."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from hydrology_inputs.observations import date_column
from hydrology_inputs.series import (
    DAY,
    Contents,
    Entry,
    Stamps,
    Step,
    TimeSeries,
    clock,
    first_misplaced,
    usual_step,
)
from stpm.support.arrays import Indices
from stpm.support.errors import InputError, listing
from stpm.support.provenance import warn
from stpm.support.tables import Table, key_of, read_table, split_unit
from stpm.support.tables import dates as spelled


class Times(NamedTuple):
    """A table's rows in time order, and when the step of each starts."""

    order: Indices
    starts: Stamps
    step: Step


def open_table(
    path: Path, columns: Sequence[str], sheet: str | None, stamps: str | None
) -> Contents:
    table = read_table(path, expect=["date", *columns], sheet=sheet)
    dates = date_column(table)
    times = read_times(table, dates, stamps)
    entries = [
        Entry(header, split_unit(header)[0], "", partial(column_series, table, at, times))
        for at, header in enumerate(table.headers)
        if at not in (dates, clock_column(table, dates))
    ]
    return Contents(table.name, "column", entries)


def column_series(table: Table, column: int, times: Times) -> TimeSeries:
    return TimeSeries(
        f"{table.name}, column '{table.header(column)}'",
        times.starts,
        table.numbers(column, missing=True)[times.order],
        times.step,
        unit=stated_unit(table, column),
        unit_hint=f"{table.header(column)} {table.title}",
    )


def stated_unit(table: Table, column: int) -> str | None:
    """Return the unit in a column's header, or else the one in a column of units."""
    if table.unit(column) or not (header := table.find("unit", "units")):
        return table.unit(column)
    named = [unit for unit in table.names(header, blanks=True).categories if unit]
    if len(named) > 1:
        raise InputError(
            f"{table.name}, column '{header}'",
            f"the rows are in different units: {listing(named)}.",
            "Convert them to one.",
        )
    return named[0] if named else None


def clock_column(table: Table, dates: int) -> int | None:
    """Return the column of times of day that follows a column of dates, if there is one."""
    following = table.headers[dates + 1 : dates + 2]
    return dates + 1 if [key_of(split_unit(each)[0]) for each in following] == ["time"] else None


def read_times(table: Table, column: int, stamps: str | None) -> Times:
    """Read a column of evenly spaced stamps, which mark each step's "start" or its "end"."""
    if stamps not in (None, "start", "end"):
        raise InputError(table.name, f"`stamps` is '{stamps}'.", 'Use "start" or "end".')
    written = written_times(table, column)
    order = np.argsort(written, kind="stable")
    written = written[order]
    step = usual_step(written) or DAY
    if misplaced := first_misplaced(written, step):
        raise InputError(
            table.where(int(order[misplaced[0]])),
            f"{misplaced[1]}.",
            "Give one row for each step, evenly spaced, with the date and time in one column. "
            "Use standard time all year: daylight saving repeats an hour.",
        )
    clocks = table.text(clock_column(table, column) or column)
    if stamps is None and clocks.str.contains(r"(?:^|[ T])24:00").any():
        stamps = "end"  # nothing starts at hour 24
    if stamps is None and _looks_end_stamped(written, step):
        warn(
            f"{table.name}: the times run from {clock(written[0])} to {clock(written[-1])}, as if "
            "each marked the end of its step, but they were read as starts. "
            'Set `stamps` to "end" or "start".'
        )
    return Times(order, step.starts(written) if stamps == "end" else written, step)


def written_times(table: Table, column: int) -> Stamps:
    """Return each row's date, with its time of day from a following `time` column if any."""
    dates = table.dates(column).to_numpy().astype("M8[s]")
    clocks = clock_column(table, column)
    if clocks is None:
        return dates
    dated = pa.array(("1970-01-01 " + table.text(clocks)).tolist(), pa.string())
    times = spelled.read_times(dated, lambda row: table.where(row, clocks)).clock
    table.refuse(np.asarray(times.isna()), clocks, "'{}' is not a time", "Write it as 14:00.")
    since_midnight = times.to_numpy() - np.datetime64(0, "s")
    return np.asarray(dates.astype("M8[D]") + since_midnight, "M8[s]")


def _looks_end_stamped(stamps: Stamps, step: Step) -> bool:
    first, last = stamps[[0, -1]].astype(np.int64) % DAY.seconds
    return bool(0 < step.seconds == first and last == 0)
