"""Weather in a table with a row for each step: a user's own, or NOAA's daily summaries."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from hydrology_inputs import observations
from hydrology_inputs.table import read_times
from hydrology_inputs.weather.variables import Reading, Variable, evenly_spaced
from stpm.support.arrays import Array
from stpm.support.errors import InputError, listing
from stpm.support.tables import Table
from stpm.support.tables.grid import MAX_COLUMNS, Grid

_RULED_HEADER = re.compile(r"\s*?^(\S[^\n]*)\n(-+(?: +-+)+) *$", re.MULTILINE)
_NO_VALUE = [-99, -99.9, -99.99, -999, -999.9, -9999, 999.9, 999.99, 9999, 9999.9]


def ruled_table(text: str, name: str) -> Table | None:
    """Return NOAA's text form, in which dashes under the header mark the columns; else None."""
    if not (match := _RULED_HEADER.match(text[:100_000])):
        return None
    spans = [slice(*rule.span()) for rule in re.finditer(r"-+ *", match[2])][:MAX_COLUMNS]
    first = text.count("\n", 0, match.end()) + 1
    rows = {
        number: line
        for number, line in enumerate(text[match.end() :].split("\n"), first)
        if line.strip() and line not in (match[1], match[2])
    }
    columns = [
        pa.array([row[span].strip() for row in rows.values()], pa.string()) for span in spans
    ]
    headers = [match[1][span].strip() for span in spans]
    return Table(Grid(name, "", headers, columns, np.array(list(rows), dtype=np.intp), ","))


def read_columns(
    table: Table, variable: Variable, names: Sequence[str], stamps: str | None
) -> list[Reading]:
    """Return the named columns, or else those that usually hold the variable."""
    columns = [observations.named_column(table, name, variable.is_unit) for name in names]
    columns = columns or _usual_columns(table, variable)
    times = read_times(table, observations.date_column(table), stamps)
    starts = pd.DatetimeIndex(times.starts)
    return [
        evenly_spaced(
            f"{table.name}, column '{table.header(at)}'",
            pd.Series(_values(table, at)[times.order], starts),
            times.step,
            observations.name_and_unit(table.header(at), variable.is_unit)[1],
        )
        for at in columns
    ]


def _usual_columns(table: Table, variable: Variable) -> list[int]:
    for needed in variable.columns:
        found = [observations.find_column(table, names, variable.is_unit) for names in needed]
        if None not in found:
            return [at for at in found if at is not None]
    usual = ", or ".join(listing(names[0] for names in needed) for needed in variable.columns)
    raise InputError(
        table.name,
        f"no column is known to hold {variable.key}; the header has "
        f"{listing(table.headers, most=12)}.",
        f"Head it {usual}; or name the column or another file, as in "
        f'{variable.key} = {{ file = "...", series = "..." }}.',
    )


def _values(table: Table, at: int) -> Array:
    """Read a column in which T is a trace, and M, a run of nines or a failed check is a gap."""
    words = table.text(at, blanks=True).str.lower()
    trace = words.isin(["t", "trace"]).to_numpy()
    written = ~trace & ~words.isin(["m", "missing"]).to_numpy()
    values = np.where(trace, 0.0, np.nan)
    values[written] = table.take(written).numbers(at, missing=True)
    values[np.isin(values, _NO_VALUE)] = np.nan
    if attributes := table.find(f"{table.header(at)}_ATTRIBUTES"):
        # Measurement flag, quality flag, source and time, with commas between.
        failed = table.text(attributes, blanks=True).str.match(r"[^,]*,\s*[^,\s]")
        values[failed.to_numpy()] = np.nan
    elif table.headers[at + 2 : at + 3] == ["Quality Flag"]:
        values[(table.text(at + 2, blanks=True) != "").to_numpy()] = np.nan
    return values
