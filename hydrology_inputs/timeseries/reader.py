"""The way in: one variable from a file in any format."""

import re
from collections.abc import Sequence
from pathlib import Path

from hydrology_inputs.formats import hspf_opener, opened
from hydrology_inputs.selection import one_entry
from hydrology_inputs.series import Contents, Entry, TimeSeries
from hydrology_inputs.timeseries import noaa_hourly
from hydrology_inputs.timeseries.layouts import PLAIN
from hydrology_inputs.timeseries.options import TABLE_ONLY, SeriesOptions
from hydrology_inputs.timeseries.source import Source, open_sources
from hydrology_inputs.timeseries.steps import Readings, as_steps
from hydrology_inputs.timeseries.variables import FLOW, RAIN, UNNAMED, Variable, settled_unit
from stpm.support.errors import InputError, listing
from stpm.support.tables import bare_key
from stpm.support.tables.text_table import no_such_column

_EXTREME_IN_TITLE = re.compile(r"(?i)(?:ts_name|interpolation type)\W+(?:\w+\W+)?m(?:ax|in)\w*")


def model_output(path: Path, options: SeriesOptions) -> Contents | None:
    """Open a file that is in one of HSPF's formats; return None for any other."""
    if (opener := hspf_opener(path)) is None:
        return None
    options.refuse(path.name, "a file from HSPF", *TABLE_ONLY)
    return opened(path, opener)


def read_totals(
    path: Path, variable: Variable, series: int | str | None, options: SeriesOptions
) -> TimeSeries:
    """Return a variable that adds up over time, such as rain, at an even step.

    `series` is a column, a DSN, a PLTGEN curve, or an operation with its variable. A column with
    one of the variable's usual names need not be named.
    """
    if contents := model_output(path, options):
        return one_entry(contents, series, variable.key).read()
    name = None if series is None else str(series)
    expect = [*([name] if name else variable.names[0]), *noaa_hourly.MARKER_COLUMNS]
    sources = open_sources(path, options, expect)
    if variable is RAIN and noaa_hourly.is_hourly(sources[0].table):
        return noaa_hourly.read_hourly(sources[0].table, options)
    if readings := find_readings(sources, [variable], [name] if name else []):
        if sources[0].layout is not PLAIN:  # a download's unit is not assumed, as a table's may be
            settled_unit(readings[0].where, variable, readings[0].unit, options.unit)
        return as_steps(readings[0])
    raise no_usual_column(sources[0], variable)


def read_one(
    path: Path, variable: Variable, name: str | None, options: SeriesOptions, key: str = "series"
) -> Readings:
    """Read the named column, or one with a usual name, or else a table's only column of values.

    `key` is the argument that gives `name`, for the error.
    """
    sources = open_sources(path, options, [name] if name else list(filter(None, variable.names[0])))
    if not (found := find_readings(sources, [variable], [name] if name else [])):
        if (column := sources[0].alone(variable)) is None:
            raise no_usual_column(sources[0], variable, key)
        found = [sources[0].read(column, variable)]
    table = sources[0].table
    if variable is FLOW and (header := table.find("statistic", "stat")):
        extreme = table.matches(header, r"(?i).*\b(?:max|min|peak|median).*")
        fix = "Keep only the means, or the readings themselves."
        table.refuse(extreme, header, "the flow is a '{}', not a mean", fix)
    if variable is FLOW and (titled := _EXTREME_IN_TITLE.search(table.title)):
        problem = f"the title says '{titled[0]}', so the flows are not means."
        raise InputError(table.name, problem, "Download the means, or the readings themselves.")
    return found[0]


def find_readings(
    sources: Sequence[Source], variables: Sequence[Variable], names: Sequence[str]
) -> list[Readings]:
    """Read the named columns, or else each variable's usual one; none if there is no such."""
    for source in sources:
        if names:
            columns = [source.named(*each) for each in zip(names, variables, strict=True)]
        else:
            columns = [source.find(each) for each in variables]
        if len(found := [each for each in columns if each is not None]) == len(columns):
            return [source.read(*each) for each in zip(found, variables, strict=True)]
    if names:
        held = [each.name for each in sources[-1].columns]
        raise no_such_column(sources[-1].table.name, names[columns.index(None)], held)
    return []


class NoSuchVariable(InputError):
    """A file could be read, and has no column under any usual name of the variable."""


def no_usual_column(source: Source, variable: Variable, key: str = "series") -> InputError:
    names = (e.meaning if bare_key(e.name) in UNNAMED else e.name for e in source.columns)
    held = listing(names, most=12)
    return NoSuchVariable(
        source.table.name,
        f"no column was recognized as {variable.key}; besides dates, the file has {held}.",
        f"{variable.advice}, name the column with `{key}`, or name another file.",
    )


def table_contents(source: Source, variable: Variable) -> Contents:
    """Offer a table's columns as an HSPF file offers its series."""

    def entry(at: int) -> Entry:
        column = source.columns[at]
        label = variable.name_and_unit(column.name)[0] or column.name
        return Entry(column.name, label, "", lambda: as_steps(source.read(column, variable)))

    return Contents(source.table.name, "column", list(map(entry, range(len(source.columns)))))
