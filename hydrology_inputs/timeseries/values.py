"""From a column's cells, and the flags beside them, to numbers."""

import re

import numpy as np

from hydrology_inputs.series import Stamps
from hydrology_inputs.timeseries.layouts import FLAG_COLUMNS, FLAGS, SOUND, Layout
from hydrology_inputs.timeseries.variables import Variable
from stpm.support.arrays import Array, Mask
from stpm.support.errors import counted, listing
from stpm.support.provenance import warn
from stpm.support.tables import Table, for_each, key_of

# Only nines or a negative number, since "missing values: 0" is a count.
_NO_VALUE_IN_TITLE = re.compile(
    r"(?i)\b(?:(?:missing(?: data)?|fill)[ _]?(?:value|code)|no[ _]?data(?:[ _]value)?|undef)"
    r"(?: is|\s*[=:,])?\s*(-\d+(?:\.\d+)?|9+\.?9+)(?![.\d]*\d)"
)


def read_values(
    table: Table, at: int, variable: Variable, layout: Layout, stamps: Stamps, where: str
) -> Array:
    """Return a column with NaN for each gap, and warn of every flag on a value that is there."""
    values = _numbers(table, at, variable, layout)
    explained = np.zeros(len(table), dtype=bool)
    for flag in (*layout.flags, *FLAGS):
        marked = np.zeros(len(table), dtype=bool)
        for column in flag_columns(table, at, variable, flag.columns):
            marked |= _matches(table, column, flag.pattern)
        if (marked := marked & ~np.isnan(values)).any():
            outcome = " They count as gaps." * flag.is_gap
            warn(f"{where}: {_these(marked, stamps)} {flag.meaning}.{outcome}")
            values[marked & flag.is_gap] = np.nan
            explained |= marked
    for column in flag_columns(table, at, variable, FLAG_COLUMNS):
        if (marked := ~_matches(table, column, SOUND) & ~explained & ~np.isnan(values)).any():
            marks = listing(table.text(column, blanks=True)[marked].unique(), most=5)
            warn(
                f"{where}: column '{table.headers[column]}' marks {_these(marked, stamps)} with "
                f"{marks}. They are used as they are; empty any that should not be."
            )
    if table.headers[at + 1 : at + 3] == ["Measurement Flag", "Quality Flag"]:
        values[~_matches(table, at + 2, "")] = np.nan  # NOAA's text form repeats these headers
    if variable.key == "rain" and table.find("MDPR"):
        _warn_of_multiday_totals(table.numbers("MDPR", missing=True) > 0, stamps, where)
    return values


def _warn_of_multiday_totals(marked: Mask, stamps: Stamps, where: str) -> None:
    if marked.any():
        warn(
            f"{where}: NOAA gives {counted(int(marked.sum()), 'total')} over several days "
            f"(MDPR), the first on {stamps[marked].min().astype('M8[D]')}. That rain is not "
            "used, and its days are gaps: fill them from another station, not with zero."
        )


def flag_columns(table: Table, at: int, variable: Variable, names: tuple[str, ...]) -> list[int]:
    """Return the columns with any of these names, in which "{}" stands for the values' own."""
    own = (table.headers[at], variable.name_and_unit(table.headers[at])[0])
    wanted = {key_of(name.format(each)) for name in names for each in own}
    keys = list(map(key_of, table.headers))
    found = [column for column, key in enumerate(keys) if key in wanted]
    # Where every variable is followed by its own "qc", only the next column is about this one.
    return [column for column in found if keys.count(keys[column]) == 1 or column == at + 1]


def _matches(table: Table, column: int, pattern: str) -> Mask:
    return for_each(table.text(column, blanks=True), re.compile(pattern).fullmatch)


def _these(marked: Mask, stamps: Stamps) -> str:
    return f"{counted(int(marked.sum()), 'value')} from {stamps[marked].min().astype('M8[D]')} on"


def _numbers(table: Table, at: int, variable: Variable, layout: Layout) -> Array:
    cells = table.text(at, blanks=True)
    values = np.full(len(table), np.nan)
    settled = np.zeros(len(table), dtype=bool)
    if any("{}" in flag.columns for flag in layout.flags):  # a flag follows the number, in its cell
        cells = cells.str.rstrip("s")
        values = table.parse_numbers(cells, at).copy()
        settled = ~np.isnan(values) | _matches(table, at, r"\*|.*\..*\..*")
    if (is_word := cells.str.lower().isin(variable.words).to_numpy()).any():
        values[is_word] = cells[is_word].str.lower().map(variable.words)
    plain = ~settled & ~is_word
    values[plain] = (table if plain.all() else table.take(plain)).numbers(at, missing=True)
    declared = map(float, _NO_VALUE_IN_TITLE.findall(table.title))
    values[np.isin(values, [*variable.no_value, *layout.no_value, *declared])] = np.nan
    return values
