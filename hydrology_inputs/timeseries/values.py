"""From a column's cells, and the flags in and beside them, to numbers."""

import re
from typing import NamedTuple

import numpy as np

from hydrology_inputs.series import Stamps
from hydrology_inputs.timeseries.layouts import Layout
from hydrology_inputs.timeseries.variables import Variable
from stpm.support.arrays import Array, Mask
from stpm.support.errors import counted, listing
from stpm.support.provenance import warn
from stpm.support.tables import REMARK_COLUMNS, Table, bare_key, key_of


class Flag(NamedTuple):
    """A mark on a value."""

    pattern: str
    meaning: str
    """Completes "3 values from 2005-03-04 on ...", for the warning."""
    columns: tuple[str, ...] = ()
    """The headers of the columns that may hold it, in which "{}" is that of the values. With
    none, the mark is in the value's own cell."""
    is_gap: bool = False
    explains_gaps: bool = False
    """Whether it gets its warning even where there is no value."""


_GHCN = ("{}_ATTRIBUTES",)  # the measurement flag, quality flag, source and time, with commas
_NOAA_TEXT = "Measurement Flag, Quality Flag"  # its text form has both after every variable
_USGS = ("{}_cd", "approval_status", "approvals_status", "qualifier")
_OWN = ("{} flag", "{} flags", "{} qc", "{} quality", "{} qualifier", "{} status")
_ANY = ("flag", "flags", "qc", "qc flag", "quality", "quality flag", "quality code", "qualifier")
_OTHERS = ("qualifiers", "data flag", "status", "grade", "sym", "symbol", "remark code")
FLAG_COLUMNS = (*_OWN, *_ANY, *_OTHERS)
"""Columns whose marks are named in a warning, if no flag below explains them."""
_SOUND = r"(?i)|na|0(?:\.0)?|ok|good|valid|approved|final|pass(ed)?|t|trace|none|false"
_AS_A_DECIMAL = r"(?:\.0)?"  # pandas writes the code 7 as 7.0 if its column has a blank
_FLAGS = (
    Flag(r".+", "failed NOAA's quality checks", (_NOAA_TEXT,), is_gap=True),
    Flag(r"[^,]*,\s*[^,\s].*", "failed NOAA's quality checks", _GHCN, is_gap=True),
    Flag(r"P,.*", "had no report, and NOAA presumes no rain", _GHCN),
    Flag(r"[HI]", "had no report of the amount (NOAA's flag H or I)", _GHCN, is_gap=True),
    Flag(r"[ABCE]", "may cover only part of the day (NOAA's flag A, B, C or E)", _GHCN),
    Flag(r"P(rovisional)?\b.*", "may yet be revised: USGS marks them as provisional", _USGS),
    Flag(r"(.*[ :,])?(e|(?i:estimated))\b.*", "had to be estimated, by USGS", _USGS),
    Flag(r".*([<>]|LESSTHAN|GREATERTHAN).*", "lay beyond the gauge's range", _USGS),
    Flag(
        r"(?i)m|missing|no data|bad|invalid|reject(ed)?|fail(ed)?|error|not reported",
        "had a flag for missing or bad data",
        FLAG_COLUMNS,
        is_gap=True,
    ),
    Flag(
        r"(?is).*\b(calibrat|clog|plugged|malfunction|fail|suspect|estimat|frozen|missing|broke"
        r"|off ?line|outage|out of (order|service)|accumulat|days?'? total"
        r"|(test|bad|down|dead|no (data|power|reading|record)|not (working|read|recorded))\b).*",
        "had a remark on its quality, such as 'clogged' or 'no data'. Empty any that are wrong",
        REMARK_COLUMNS,
    ),
)
_SEVERAL_DAYS = (
    "gave only a total over several days ({}). That rain is not used, and its days are gaps: "
    "fill them from another station, not with zero"
)
_OF_RAIN = (
    Flag(r"[\d.,]*[1-9][\d.,]*", _SEVERAL_DAYS.format("MDPR"), ("MDPR",), explains_gaps=True),
    Flag(r"S|[\d.,]+A", _SEVERAL_DAYS.format("ACIS's S and A"), is_gap=True, explains_gaps=True),
)
# Only nines or a negative number, since "missing values: 0" is a count.
_NO_VALUE_IN_TITLE = re.compile(
    r"(?i)\b(?:(?:missing(?: data)?|fill)[ _]?(?:value|code)|no[ _]?data(?:[ _]value)?|undef)"
    r"(?: is|\s*[=:,])?\s*(-\d+(?:\.\d+)?|9+\.?9+)(?![.\d]*\d)"
)


def read_values(
    table: Table, at: int, variable: Variable, layout: Layout, stamps: Stamps, where: str
) -> Array:
    """Return a column with NaN for each gap, and warn of every flag on a value that is there."""
    flags = [*(Flag(**each) for each in layout.flags), *_FLAGS]
    flags += _OF_RAIN if variable.key == "rain" else ()
    values = _numbers(table, at, variable, [each.pattern for each in flags if not each.columns])
    declared = map(float, _NO_VALUE_IN_TITLE.findall(table.title))
    values[np.isin(values, [*variable.no_value, *layout.no_value, *declared])] = np.nan
    if (large := values >= 9999).any():  # a river can have such a flow, so it is not taken as a gap
        table.take(large).warn_of_nines(at)
    explained = np.zeros(len(table), dtype=bool)
    for flag in flags:
        for column in flag_columns(table, at, variable, flag.columns) if flag.columns else [at]:
            pattern = flag.pattern + _AS_A_DECIMAL * bool(flag.columns)
            marked = table.matches(column, pattern) & (flag.explains_gaps | ~np.isnan(values))
            if marked.any():
                outcome = " They count as gaps." * (flag.is_gap and not flag.explains_gaps)
                warn(f"{where}: {_these(marked, stamps)} {flag.meaning}.{outcome}")
                values[marked & flag.is_gap] = np.nan
                explained |= marked
    sound = _SOUND if variable.key == "rain" else f"{_SOUND}|a"  # approved, or rain accumulated
    for column in flag_columns(table, at, variable, FLAG_COLUMNS):
        if (marked := ~table.matches(column, sound) & ~explained & ~np.isnan(values)).any():
            marks = listing(table.text(column, blanks=True)[marked].unique(), most=5)
            warn(
                f"{where}: column '{table.headers[column]}' marks {_these(marked, stamps)} with "
                f"{marks}. They are used as they are; empty any that should not be."
            )
    return values


def flag_columns(table: Table, at: int, variable: Variable, names: tuple[str, ...]) -> list[int]:
    """Return the columns with any of these names, in which "{}" stands for the values' own."""
    if _NOAA_TEXT in names:
        return [at + 2] if ", ".join(table.headers[at + 1 : at + 3]) == _NOAA_TEXT else []
    own = (table.headers[at], variable.name_and_unit(table.headers[at])[0])
    wanted = {key_of(name.format(each)) for name in names for each in own}
    keys = list(map(key_of, table.headers))
    found = [column for column, key in enumerate(keys) if {key, bare_key(key)} & wanted]
    # Where every variable is followed by its own "qc", only the next column is about this one.
    return [column for column in found if keys.count(keys[column]) == 1 or column == at + 1]


def _these(marked: Mask, stamps: Stamps) -> str:
    return f"{counted(int(marked.sum()), 'value')} from {stamps[marked].min().astype('M8[D]')} on"


def _numbers(table: Table, at: int, variable: Variable, marks: list[str]) -> Array:
    """Read numbers, words such as T, and the cells that fit `marks`, such as 0.25s."""
    cells, values = table.text(at, blanks=True), np.full(len(table), np.nan)
    marked = table.matches(at, "|".join(marks)) if marks else np.zeros(len(table), dtype=bool)
    if marked.any():
        cells = cells.mask(marked, cells.str[:-1])
        values[marked] = table.parse_numbers(cells, at)[marked]
    if (is_word := cells.str.lower().isin(variable.words).to_numpy()).any():
        values[is_word] = cells[is_word].str.lower().map(variable.words)
    plain = ~marked & ~is_word
    values[plain] = (table if plain.all() else table.take(plain)).numbers(at, missing=True)
    return values
