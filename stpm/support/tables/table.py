"""A table's columns by name, as text, numbers or dates, with errors that name the row."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike

from stpm.support import units
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.errors import ErrorList, InputError, listing, suggestion
from stpm.support.provenance import note_mark, note_title, warn
from stpm.support.tables import numbers
from stpm.support.tables.dates import Times, read_times, why_not_a_date
from stpm.support.tables.grid import Grid, read_grid
from stpm.support.tables.names import FULL_WIDTH, Known, key_of, unguarded
from stpm.support.tables.text_table import Column as Column
from stpm.support.tables.text_table import TextTable
from stpm.support.tables.xlsx import NO_STORED_VALUE

Texts: TypeAlias = "pa.Array | pd.Series[str] | Sequence[str]"

_WRITE_A_DATE = "Write it as 2005-03-04 or 2005-03-04 14:00; in Excel, format the column as dates."
_MOST_UNKNOWN_NAMES = 20
_PLAIN_NAME = r"^[[:alnum:].-]+(?:[ _][[:alnum:].-]+)*$"
_FAILED_FORMULAS = (NO_STORED_VALUE, "#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#SPILL!")


def read_table(
    path: Path, *, expect: Sequence[str] = (), sheet: str | None = None, long_share: float = 0
) -> "Table":
    """Read a CSV file, a workbook or a dBASE file.

    `expect` names columns that the table is likely to have. They help to find the header under
    a title, and the right sheet; use `Table.require` to insist on them. Up to `long_share` of
    the rows may have too many cells; the caller must then leave out `Table.long_rows`.
    """
    grid = read_grid(path, sheet, expect, long_share)
    table = Table(grid)
    note_title(table.name, grid.title)
    if "note" in (keys := [header.lower() for header in table.headers]) and len(table):
        note_mark(table.name, table.text(keys.index("note"), blanks=True)[0])
    return table


def table_of(
    name: str, headers: Iterable[str], columns: Iterable[Texts], rows: ArrayLike, title: str = ""
) -> "Table":
    """Return a table of text that is in columns already. `rows` numbers its rows, for errors."""
    cells, numbered = list(map(_as_cells, columns)), np.asarray(rows, np.intp)
    return Table(Grid(name, title, list(headers), cells, numbered, ","))


def _are_distinct_as_typed(texts: pa.Array) -> bool:
    """Whether names need no tidying and no two can be one, which is quick to see even of many."""
    if not pc.all(pc.match_substring_regex(texts, _PLAIN_NAME)).as_py():
        return False
    keys = pc.ascii_lower(pc.replace_substring(texts, "_", " "))
    return len(pc.unique(keys)) == len(texts)


def _as_cells(texts: Texts) -> pa.Array:
    cells = texts if isinstance(texts, pa.Array) else pa.array(texts, pa.string())
    return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells


class Table(TextTable):
    """Cells are held as text until a column is asked for, so `NA` and `007` stay names."""

    def take(self, rows: Mask | Indices) -> "Table":
        """Return some of the rows. They keep their row numbers."""
        chosen = np.arange(len(self))[rows]
        columns = [column.take(chosen) for column in self._grid.columns]
        return Table(
            replace(self._grid, columns=columns, rows=self._grid.rows[chosen]), self._whole
        )

    def names(self, column: Column, *, blanks: bool = False) -> pd.Categorical:
        """Return a column of names, in order of first appearance.

        Names that differ only in letter case or spacing are one name, spelled as it first was.
        """
        codes, texts = self._distinct(column)
        if not blanks:
            self.refuse_blanks(column)
        failed = numbers.as_mask(pc.is_in(texts, pa.array(_FAILED_FORMULAS)))
        problem, fix = "'{}' is a formula's error, not a name", "Correct the formula."
        self.refuse(failed[codes], column, problem, fix)
        if not _are_distinct_as_typed(texts):
            tidy = [" ".join(unguarded(e.translate(FULL_WIDTH)).split()) for e in texts.to_pylist()]
            merged = pd.factorize(np.array([key_of(name) for name in tidy], dtype=object))[0]
            first = np.unique(merged, return_index=True)[1]
            codes, texts = merged[codes], pa.array(tidy, pa.string()).take(first)
        return pd.Categorical.from_codes(codes, pd.Index(texts, dtype="str"))

    def positions(self, column: Column, known: Known, what: str) -> Indices:
        """Return each row's position among the known names, refusing every name that is not one.

        `what` completes "'x' is not ...", for the error.
        """
        names = self.names(column)
        errors = ErrorList()
        for code, name in enumerate(names.categories):
            if name not in known and len(errors.found) < _MOST_UNKNOWN_NAMES:
                with errors.catching():
                    fix = suggestion(name, known.names)
                    self.refuse(names.codes == code, column, f"'{{}}' is not {what}", fix)
        errors.raise_any()
        found = [known.position(name, self.name, what) for name in names.categories]
        return np.take(np.array(found, dtype=np.intp), names.codes)

    def numbers(
        self,
        column: Column,
        *,
        to: str | None = None,
        missing: bool = False,
        blank: float | None = None,
        minimum: float | None = None,
        maximum: float | None = None,
    ) -> Array:
        """Return a column of numbers.

        With `to`, the unit in the header or in a column of units is converted to that unit, and
        numbers without one are taken to be in it already. With `missing`, a blank or NA is NaN
        and not an error. With `blank`, an empty cell is that number, but NA is still an error.
        """
        cells = self._cells(column)
        values = self.parse_numbers(cells, column)
        unread = np.isnan(values)
        problems = []
        if unread.any():
            absent = numbers.is_missing(cells)
            fix = "Put a number there, with no unit or remark in the same cell."
            problems.append((unread & ~absent, "'{}' is not a number", fix))
            if blank is not None:
                absent = absent & ~self.matches(column, "")
                fix = f"Put a number there, or leave the cell empty for {blank:g}."
                problems.append((absent, "'{}' is not a number", fix))
            elif not missing:
                problems.append((absent, "the value is missing", "Put a number there."))
        if to is not None:
            values = values * self._factors(column, to)
        if minimum is not None:
            problem = "{} is negative" if minimum == 0 else f"{{}} is below {minimum:g}"
            problems.append((values < minimum, problem, "Correct the value."))
        if maximum is not None:
            problems.append((values > maximum, f"{{}} is above {maximum:g}", "Correct the value."))
        errors = ErrorList()
        for rows, problem, fix in problems:
            with errors.catching():
                self.refuse(rows, column, problem, fix)
        errors.raise_any()
        return values if blank is None else np.nan_to_num(values, nan=blank)

    def parse_numbers(self, texts: Texts, column: Column) -> Array:
        """Read one text for each row by this table's decimal mark; NaN where it is no number.

        This serves a column whose cells need cleaning first, such as "<0,2".
        """
        cells = _as_cells(texts)
        delimiter = self._grid.delimiter
        plain = numbers.plain_numbers(cells)
        if plain is not None and delimiter in (",", None):
            return plain
        point, comma = numbers.read_numbers(cells, "."), numbers.read_numbers(cells, ",")
        differ = ~np.isnan(point) & ~np.isnan(comma) & (point != comma)
        shown = numbers.marks_shown([cells])
        if not shown and differ.any():
            shown = numbers.marks_shown(self._whole.columns)
        if len(shown) == 1:
            return point if "." in shown else comma
        fix = "Use a point for decimals and no thousands separators."
        if len(numbers.marks_shown([cells])) == 2:
            problem = "'{}' has a decimal comma, but other cells have a decimal point"
            self.refuse(np.isnan(point) & ~np.isnan(comma), column, problem, fix)
        # With nothing to prove it, commas between cells imply a decimal point, and so does a
        # point in any file but one with semicolons, the mark of a decimal-comma locale.
        if delimiter != "," and (plain is None or delimiter == ";"):
            has_comma = pc.match_substring(cells, ",").to_numpy(zero_copy_only=False)
            problem = "'{}' could have a decimal mark or a thousands separator"
            self.refuse(differ & (has_comma | (delimiter == ";")), column, problem, fix)
        return point

    def any_numbers(self, column: Column) -> Array:
        """Read a column that serves only as a check, so nothing in it is an error: it is NaN."""
        try:
            return self.parse_numbers(self._cells(column), column)
        except InputError:
            return np.full(len(self), np.nan)

    def dates(
        self, column: Column, *, missing: bool = False, month_first: bool | None = None
    ) -> pd.DatetimeIndex:
        """Return a column of dates or times, by the clock as written: a time zone is dropped.

        With `missing`, a blank is NaT and not an error. `month_first` says whether 03/04/2005 is
        March 4; without it, some other date in the column must settle that.
        """
        cells = self._cells(column)
        clock = self.parse_times(cells, column, month_first).clock
        unread = np.asarray(clock.isna())
        self.refuse_undated(unread & ~numbers.is_missing(cells) if missing else unread, column)
        return clock

    def parse_times(self, texts: Texts, column: Column, month_first: bool | None) -> Times:
        """Read one text for each row as a date or a time, with any zone; else it is NaT."""
        return read_times(_as_cells(texts), lambda row: self.where(row, column), month_first)

    def refuse_undated(self, rows: Mask, column: Column, fix: str = _WRITE_A_DATE) -> None:
        """Refuse the marked rows, whose cells are not dates."""
        if not rows.any():
            return
        problem, first = "'{}' is not a date", self._cells(column)[int(rows.argmax())].as_py()
        if cause := why_not_a_date(first):
            problem, fix = cause
        elif rows[0] and rows.sum() == rows.argmin() and re.fullmatch(r"\D+", first):
            fix = "If the heading runs over these rows, delete them, and put units in the header."
        self.refuse(rows, column, problem, fix)

    def _factors(self, column: Column, to: str) -> Array | float:
        """Return what turns each number into `to`, by whatever the table says of its unit."""
        header, unit = self.header(column), self.unit(column)
        where = f"{self.name}, column '{header}'"
        factor = units.factor(unit, to, where) if unit else 1.0
        if (beside := self.unit_column(column)) is None:
            if not unit:
                self.warn_of_unit_in_title(column, to)
            return factor
        named = self.names(beside, blanks=True)
        # One column of units may serve several kinds of number, so only this kind's are taken.
        factors = np.array(
            [units.factor(e, to) if units.convertible(e, to) else factor for e in named.categories]
        )[named.codes]
        if unit or (units.looks_like_unit(header) and units.convertible(header, to)):
            problem = f"the unit is given as {{}}, but the column is headed '{header}'"
            fix = "Put the unit in brackets after the header, and use that unit in every row."
            self.refuse(factors != factor, beside, problem, fix)
        elif unknown := [e for e in named.categories if e and not units.looks_like_unit(e)]:
            warn(f"{where}: read in '{to}' where '{beside}' has the unknown {listing(unknown)}.")
        return np.asarray(factors, dtype=np.float64)
