"""An open table of time series: the column that holds a variable, its unit and its readings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from hydrology_inputs.cache import reused
from hydrology_inputs.timeseries import airports, daymet, noaa_hourly, running_totals
from hydrology_inputs.timeseries.layouts import LAYOUTS, PLAIN, Layout, meaning_of
from hydrology_inputs.timeseries.options import SeriesOptions
from hydrology_inputs.timeseries.steps import Readings
from hydrology_inputs.timeseries.times import (
    TIME_NAMES,
    Times,
    refuse_other_calendars,
    row_times,
    time_columns,
    without_footer,
)
from hydrology_inputs.timeseries.unpack import read_tables
from hydrology_inputs.timeseries.values import FLAG_COLUMNS, flag_columns, read_values
from hydrology_inputs.timeseries.variables import (
    DEGREES,
    RAIN,
    UNNAMED,
    Variable,
    as_depth,
    same_unit,
)
from stpm.support.errors import InputError, listing, suggestion
from stpm.support.provenance import note_assumption, warn
from stpm.support.tables import Table, bare_key, key_of
from stpm.support.tables.layouts import layout_of
from stpm.support.tables.names import UNIT_COLUMNS

_STATIONS = (
    *("station", "stnid", "coopid", "site no", "monitoring location id", "station name"),
    *("station id", "location id"),
)
_PARAMETERS = (
    *("parameter code", "parameter cd", "parm cd", "param", "parameter", "variable", "element"),
    *("datatype", "sensor type", "parameter name", "variable name"),
)
_ABOUT = {
    *(*_STATIONS, *_PARAMETERS, *UNIT_COLUMNS, *FLAG_COLUMNS),
    *("", "id", "agency cd", "statistic id", "wy", "water year"),
}
# These tell the headers of USGS, NLDAS and ISCO from the lines around them.
_IN_HEADERS = ("site_no", "Timestamp (UTC)", "Isco Quantity")
_OWN_DATE_NAMES = [name for layout in LAYOUTS for name in layout.columns.get("date", ())]
_UNIT_IN_TITLE = re.compile(
    r"(?i)(?<![a-z])units?(?: ?symbol)?\s*[=:,;]\s*(kg m-2(?: s-1)?|[^\s,;]+)"
)


class Column(NamedTuple):
    """Some of a table's values: a whole column, or the rows of one parameter."""

    table: Table
    at: int
    name: str
    """The header, or the parameter, as the file writes it."""
    meaning: str
    """The same as a plain header, such as "flow (cfs)" for USGS's 00060."""


def open_sources(path: Path, options: SeriesOptions, expect: Sequence[str]) -> list["Source"]:
    """Open a file of time series. Nearly every one holds a single table.

    `expect` names the columns that are wanted, which helps to find the header and the sheet.
    """
    options.check(path.name)
    likely = [*expect, *TIME_NAMES, options.date_column or "date", *_IN_HEADERS, *_OWN_DATE_NAMES]

    def fits(tables: list[Table]) -> bool:
        one_sheet = options.sheet is not None or tables[0].name == path.name
        return one_sheet and any(key_of(expect[0]) == bare_key(each) for each in tables[0].headers)

    tables = reused(
        path, ("table", options.sheet), lambda: read_tables(path, likely, options.sheet), fits
    )
    return [_source(each, options) for each in tables]


def _source(table: Table, options: SeriesOptions) -> "Source":
    table.require()
    if len(table.headers) == 1:
        raise InputError(
            table.name,
            f"there is only one column, '{table.headers[0][:60]}', and a series needs two.",
            "Give the dates and the values a column each, under a header. If only spaces separate "
            "them, use Text to Columns in Excel.",
        )
    layout = layout_of(table, LAYOUTS)
    columns = time_columns(table, options.date_column or layout.header(table, "date"))
    refuse_other_calendars(table, columns)
    table = without_footer(table, columns)
    if options.station or not table.find("outfall"):  # each outfall may have its own station
        table = one_station(table, options.station, layout)
    return Source(table, layout, options, columns)


def one_station(table: Table, station: str | None, layout: Layout = PLAIN) -> Table:
    """Return the rows of one station. A file with several is refused without `station`."""
    column = layout.header(table, "station", *_STATIONS)
    if column is None:
        if station is not None:
            raise InputError(table.name, "there is no column of stations.", "Leave `station` out.")
        return table
    names = table.names(column, blanks=True)
    held = [name for name in names.categories if name not in ("", column)]
    if station is None:
        if len(held) > 1:
            problem = f"it holds several stations: {listing(held)}."
            raise InputError(table.name, problem, "Choose one with `station`.")
        return table
    # Some downloads put a prefix such as "GHCND:" or "USGS-" before the station, and some do not.
    chosen = [
        name
        for name in held
        if key_of(station) in (key_of(name), key_of(re.split("[:-]", name)[-1]))
    ]
    if not chosen:
        raise InputError(table.name, f"there is no station '{station}'.", suggestion(station, held))
    rows = np.asarray(names.isin(chosen))
    # USGS gives each station a header of its own, and the first one's may not fit the others.
    headed = np.flatnonzero(np.asarray(names == column)[: rows.argmax()])[-1:]
    for at, header in enumerate(table.headers if len(headed) else ()):
        if (own := _usgs_name(table.text(at, blanks=True)[headed[0]])) != _usgs_name(header):
            problem = f"this station has '{own}' where the first has '{_usgs_name(header)}'."
            raise InputError(table.where(headed[0]), problem, "Download one station at a time.")
    return table.take(rows)


def _usgs_name(header: str) -> str:
    """Drop the number of the station's own series from a header such as 69928_00060_00003."""
    return re.sub(r"^\d+_(?=\d{5})", "", header)


@dataclass(frozen=True)
class Source:
    table: Table
    layout: Layout
    options: SeriesOptions
    time_columns: dict[str, int]

    @cached_property
    def times(self) -> Times:
        return row_times(self.table, self.time_columns, self.layout, self.options)

    @cached_property
    def columns(self) -> list[Column]:
        """Each series that the table holds."""
        table = self.table
        others = [at for at in range(len(table.headers)) if at not in self.time_columns.values()]
        values = [at for at in others if key_of(table.headers[at]) not in _ABOUT]
        unnamed = [at for at in values if bare_key(table.headers[at]) in UNNAMED]
        if (parameters := self._parameters()) is None or len(unnamed or values) != 1:
            return [self.column_at(at) for at in others]
        at, held = (unnamed or values)[0], list(dict.fromkeys(parameters))
        if len(held) == 1 and not unnamed:
            return [self.column_at(at)]
        return [
            Column(table.take(parameters == name), at, name, meaning_of(name, self.layout))
            for name in held
        ]

    def column_at(self, at: int) -> Column:
        name = header = self.table.headers[at]
        if self.layout.named_by and bare_key(header) in UNNAMED:
            named = re.search(self.layout.named_by, self.table.title)
            name = named[named.lastindex or 0] if named else header
        if self.layout.unit_by:
            unit = re.search(self.layout.unit_by.format(re.escape(header)), self.table.title)
            name += f" ({unit[1]})" if unit else ""
        return Column(self.table, at, header, meaning_of(name, self.layout))

    def _parameters(self) -> "np.ndarray | None":
        """Return what each row of a long table holds; None for a table with a column for each."""
        if (header := self.layout.header(self.table, "parameter", *_PARAMETERS)) is None:
            return None
        names = (
            pd.Series(self.table.names(header, blanks=True)).astype("str").str.removesuffix(".0")
        )
        if key_of(header).endswith(("code", "cd")):  # a spreadsheet drops the leading zeros
            names = names.str.zfill(5)
            if statistic := self.table.find("statistic_id"):
                codes = self.table.text(statistic, blanks=True).replace("NA", "")
                names = names + "_" + codes.str.zfill(5)
        return names.to_numpy()

    def find(self, variable: Variable) -> Column | None:
        """Return the one column that has a usual name of the variable."""
        for names in variable.names:
            keys = set(map(key_of, names))
            found = [
                each for each in self.columns if variable.name_and_unit(each.meaning)[0] in keys
            ]
            found = [each for each in found if each.name]  # R heads its row numbers with nothing
            filled = [each for each in found if (each.table.text(each.at, blanks=True) != "").any()]
            if self.layout.hourly_reset:  # these downloads have every column, used or not
                found = filled[:1]
            if found:
                return self._only(filled or found)
        return None

    def named(self, name: str, variable: Variable) -> Column | None:
        """Return the column or the parameter that a user named, with or without its unit."""
        for spelling in (key_of, lambda text: variable.name_and_unit(text)[0]):
            found = [
                each
                for each in self.columns
                if key_of(name)
                in map(spelling, (each.name, each.table.headers[each.at], each.meaning))
            ]
            if found:
                return self._only(found)
        return None

    def alone(self, variable: Variable) -> Column | None:
        """Return the only column of values, unless it says that it is a stage or the like."""
        found = [each for each in self.columns if key_of(each.name) not in _ABOUT]
        if len(found) != 1 or not variable.never:
            return found[0] if len(found) == 1 else None
        is_length = RAIN.is_unit(RAIN.name_and_unit(found[0].meaning)[1] or "")
        return None if is_length or re.search(variable.never, found[0].meaning) else found[0]

    def _only(self, found: list[Column]) -> Column:
        if len(found) > 1:
            raise InputError(
                self.table.name,
                f"the values could be in any of {listing(each.name for each in found)}.",
                "Name the column to use, or delete the others.",
            )
        return found[0]

    def read(self, column: Column, variable: Variable) -> Readings:
        """Return a column's readings in time order."""
        table, layout, options = column.table, self.layout, self.options
        if layout.hourly_reset:
            table = airports.rows_with_readings(table, column.at, column.meaning, layout)
        elif variable.amounts and self._is_log(column):
            table = table.take(~table.matches(column.at, ""))
        times = (self if table is self.table else replace(self, table=table)).times
        where = f"{table.name}, column '{table.headers[column.at]}'"
        values = read_values(table, column.at, variable, layout, times.stamps, where)
        self._warn_of_unread(column, variable)
        order = np.argsort(times.stamps, kind="stable")
        unit = stated_unit(column, variable, options.unit)
        if layout.units_by_decimals and not unit:
            unit = airports.unit_by_decimals(column.table, column.at, variable, options.unit)
        is_total = bool(variable.amounts)
        usual = layout.stamps if is_total and not times.is_daily else None
        readings = Readings(
            where,
            times.stamps[order],
            values[order],
            unit,
            times.is_daily,
            lambda at: table.where(int(order[at])),
            is_state=not is_total,
            is_rate=not is_total or variable.is_rate(unit or options.unit),
            stamps=options.stamps or times.marks or usual,
            wet_only=is_total and (options.wet_only or layout.wet_only),
            unit_hint=f"{column.name} {table.title}",
        )
        if layout.assumption:
            note_assumption(f"{table.name}: {layout.assumption}")
        if column.meaning.startswith("liquid rain") and variable is RAIN:
            warn(f"{where}: this leaves out snow. Download `precipitation`, which has it too.")
        if key_of(column.name) == "prcp" and table.find("station") and not unit:
            noaa_hourly.warn_of_counts(table, column.at, options.unit, "0.1 mm")
        if layout.has_365_days:
            return daymet.with_leap_year_ends(readings)
        if readings.is_rate:
            return readings
        if layout.hourly_reset and not column.meaning.startswith("daily"):
            options.refuse(table.name, layout.name, "stamps", "wet_only")
            return airports.hourly_rain(readings)
        if re.search(r"intensity|(?<![a-z])rate\b", key_of(column.name)) and (unit or options.unit):
            warn(
                f"{where}: the header suggests a rate, but each value is read as its step's total. "
                f"For a rate, make its unit one such as '{variable.rates[0]}'."
            )
        if variable is RAIN and bare_key(column.meaning) in UNNAMED and _is_for_stages(unit):
            warn(f"{where} is read as rain, but is in '{unit}'. Check that it is not a stage.")
        return running_totals.from_running_total(readings, f"{column.name} {column.meaning}")

    def _is_log(self, column: Column) -> bool:
        """Tell a log of tips, most of whose rows are there for some other sensor's readings."""
        is_sparse = self.options.wet_only or running_totals.RUNNING_TOTAL.search(column.name)
        return bool(is_sparse and 0.5 < column.table.matches(column.at, "").mean() < 1)

    def _warn_of_unread(self, column: Column, variable: Variable) -> None:
        if self.layout is not PLAIN:
            return
        table, name = self.table, variable.name_and_unit(column.name)[0]
        known = {*_ABOUT, f"{name} unit", f"{name} units", "measurement flag"}
        # Another series, with its own flags and unit, is not about this one.
        others = [f"{bare_key(each)} " for each in table.headers if bare_key(each) != name]
        if (stem := name.rstrip("0123456789 ")) != name:
            others.append(stem)
        keys = enumerate(map(key_of, table.headers))
        read = [at for at, key in keys if key in known or key.startswith(tuple(others))]
        flags = flag_columns(table, column.at, variable, FLAG_COLUMNS)
        table.warn_of_unread([column.at, *self.time_columns.values(), *flags, *read])
        if not table.find("outfall"):
            column.table.warn_of_mixed_rows(
                r"(?:rain ?)?gau?ge|sensor|logger|site|location|statistic"
            )


def _is_for_stages(unit: str | None) -> bool:
    return any(same_unit(unit or "", each) for each in ("ft", "m"))


def stated_unit(column: Column, variable: Variable, given: str | None) -> str | None:
    """Return the unit that a file gives in a column's header, a column of units or its title.

    A unit that the title only mentions is not taken, but gets a warning if another was `given`.
    """
    table, header = column.table, column.table.headers[column.at]
    found = [variable.name_and_unit(each)[1] for each in (header, column.meaning)]
    name = variable.name_and_unit(header)[0]
    if units_header := table.find(f"{name} unit", f"{name} units", *UNIT_COLUMNS):
        named = [unit for unit in table.names(units_header, blanks=True).categories if unit]
        if len(named) > 1:
            raise InputError(
                f"{table.name}, column '{units_header}'",
                f"the rows are in different units: {listing(named)}.",
                "Convert them to one.",
            )
        # One column of units cannot be for both the temperature and the rain beside it.
        found += [
            each for each in named if bool(DEGREES.fullmatch(each)) == variable.is_unit("degC")
        ]
    stated = [as_depth(each) for each in found if each]
    titled = None if stated else _UNIT_IN_TITLE.search(table.title)
    if titled and (variable.is_unit(titled[1]) or bare_key(header) in UNNAMED):
        return as_depth(titled[1])
    if given and not stated:
        table.warn_of_unit_in_title(column.at, given)
    fitting = [each for each in stated if variable.is_unit(each)]
    for other in fitting[1:]:
        if not same_unit(fitting[0], other):
            raise InputError(
                f"{table.name}, column '{header}'",
                f"the file gives the unit as both '{fitting[0]}' and '{other}'.",
                "Correct whichever is wrong.",
            )
    return next(iter(fitting + stated), None)
