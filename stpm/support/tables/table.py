"""A table's columns by name, as text, numbers or dates, with errors that name the row."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stpm.support import units
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.errors import (
    Faults,
    InputError,
    counted,
    listing,
    nearest,
    some_numbers,
    suggestion,
)
from stpm.support.provenance import SYNTHETIC_NOTE, note_synthetic, note_title, warn
from stpm.support.tables import checks, numbers
from stpm.support.tables.dates import Times, read_times
from stpm.support.tables.grid import Grid, read_grid
from stpm.support.tables.names import REMARK_COLUMNS, Known, key_of, split_unit, unguarded
from stpm.support.tables.xlsx import NO_STORED_VALUE

_MOST_UNKNOWN_NAMES = 20
_SHORTEST_BLOCK = 3
_FAILED_FORMULAS = (NO_STORED_VALUE, "#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#SPILL!")

Column = str | int
"""A column's name, in any letter case and with or without its unit, or its position."""


def read_table(path: Path, *, expect: Sequence[str] = (), sheet: str | None = None) -> "Table":
    """Read a CSV file, a workbook or a dBASE file.

    `expect` names columns that the table is likely to have. They help to find the header under
    a title, and the right sheet; use `Table.require` to insist on them.
    """
    grid = read_grid(path, sheet, expect)
    table = Table(grid)
    note_title(table.name, grid.title)
    if (
        "note" in table.headers
        and len(table)
        and table.text("note", blanks=True)[0] == SYNTHETIC_NOTE
    ):
        note_synthetic(f"{table.name}: {SYNTHETIC_NOTE}.")
    return table


class Table:
    """Cells are held as text until a column is asked for, so `NA` and `007` stay names."""

    def __init__(self, grid: Grid, whole: Grid | None = None) -> None:
        self._grid = grid
        self._whole = whole or grid  # rows left out by `take` still show the decimal mark
        self.name = grid.where
        self.title = " ".join(grid.title.split())
        self.headers = grid.headers

    def __deepcopy__(self, memo: object) -> "Table":
        return self  # its cells cannot be changed

    def __len__(self) -> int:
        return len(self._grid.rows)

    @property
    def row_numbers(self) -> Indices:
        """The number that a spreadsheet would show beside each row."""
        return self._grid.rows

    def where(self, row: int, column: Column | None = None) -> str:
        """Return "land.csv, row 12, column 'acres'" for a row counted from 0."""
        place = f"{self.name}, row {self._grid.rows[row]}"
        return place if column is None else f"{place}, column '{self.header(column)}'"

    def take(self, rows: Mask | Indices) -> "Table":
        """Return some of the rows. They keep their row numbers."""
        chosen = np.arange(len(self))[rows]
        columns = [column.take(chosen) for column in self._grid.columns]
        return Table(
            replace(self._grid, columns=columns, rows=self._grid.rows[chosen]), self._whole
        )

    def find(self, *names: str) -> str | None:
        """Return the header of the first of these columns that the table has."""
        return next((self.header(name) for name in names if self._positions(name)), None)

    def require(self, *names: str) -> None:
        """Refuse a table that lacks any of these columns, or that has no rows."""
        errors = Faults()
        for name in names:
            with errors.catching():
                self._position(name)
        errors.raise_any()
        if not len(self):
            raise InputError(self.name, "the table has a header but no rows.", "Fill it in.")

    def header(self, column: Column) -> str:
        return self.headers[self._position(column)]

    def unit(self, column: Column) -> str | None:
        """Return the unit in a header such as "volume (MG)", or in a row above or below it."""
        return split_unit(self.header(column))[1]

    def text(self, column: Column, *, blanks: bool = False) -> "pd.Series[str]":
        """Return a column as it was typed, trimmed. A blank is refused unless `blanks`."""
        cells = self._cells(column)
        if not blanks:
            empty = pc.equal(cells, "").to_numpy(zero_copy_only=False)
            self.refuse(empty, column, "the cell is empty", "Fill it in, or delete the row.")
        return pd.Series(cells, dtype="str")

    def names(self, column: Column, *, blanks: bool = False) -> pd.Categorical:
        """Return a column of names, in order of first appearance.

        Names that differ only in letter case or spacing are one name, spelled as it first was.
        """
        encoded = pc.dictionary_encode(pa.array(self.text(column, blanks=blanks)))
        failed = numbers.as_mask(pc.is_in(encoded.dictionary, pa.array(_FAILED_FORMULAS)))
        problem, fix = "'{}' is a formula's error, not a name", "Correct the formula."
        self.refuse(failed[encoded.indices.to_numpy()], column, problem, fix)
        seen: dict[str, int] = {}
        spellings: list[str] = []
        merged = np.empty(len(encoded.dictionary), dtype=np.intp)
        for at, text in enumerate(encoded.dictionary.to_pylist()):
            name = " ".join(unguarded(text).split())
            merged[at] = seen.setdefault(key_of(name), len(seen))
            if len(seen) > len(spellings):
                spellings.append(name)
        codes = merged[encoded.indices.to_numpy()]
        return pd.Categorical.from_codes(codes, pd.Index(spellings, dtype="str"))

    def positions(self, column: Column, known: Known, what: str) -> Indices:
        """Return each row's position among the known names, refusing every name that is not one.

        `what` completes "'x' is not ...", for the error.
        """
        names = self.names(column)
        errors = Faults()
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
        minimum: float | None = None,
        maximum: float | None = None,
    ) -> Array:
        """Return a column of numbers.

        With `to`, the unit in the header or in a column of units is converted to that unit, and
        numbers without one are taken to be in it already. With `missing`, a blank or NA is NaN
        and not an error.
        """
        cells = self._cells(column)
        values = self.parse_numbers(cells, column)
        unread = np.isnan(values)
        problems = []
        if unread.any():
            absent = numbers.is_missing(cells)
            fix = "Put a number there, with no unit or remark in the same cell."
            problems.append((unread & ~absent, "'{}' is not a number", fix))
            problems.append((absent & (not missing), "the value is missing", "Put a number there."))
        if to is not None:
            values = values * self._factors(column, to)
        if minimum is not None:
            problem = "{} is negative" if minimum == 0 else f"{{}} is below {minimum:g}"
            problems.append((values < minimum, problem, "Correct the value."))
        if maximum is not None:
            problems.append((values > maximum, f"{{}} is above {maximum:g}", "Correct the value."))
        errors = Faults()
        for rows, problem, fix in problems:
            with errors.catching():
                self.refuse(rows, column, problem, fix)
        errors.raise_any()
        return values

    def parse_numbers(self, texts: "pa.Array | pd.Series[str]", column: Column) -> Array:
        """Read one text for each row by this table's decimal mark; NaN where it is no number.

        This serves a column whose cells need cleaning first, such as "<0,2".
        """
        cells = texts if isinstance(texts, pa.Array) else pa.array(texts.tolist(), pa.string())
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

    def dates(
        self, column: Column, *, missing: bool = False, month_first: bool | None = None
    ) -> pd.DatetimeIndex:
        """Return a column of dates or times, by the clock as written: a time zone is dropped.

        With `missing`, a blank is NaT and not an error. `month_first` says whether 03/04/2005 is
        March 4; without it, some other date in the column must settle that.
        """
        return self.times(column, missing=missing, month_first=month_first).clock

    def times(
        self, column: Column, *, missing: bool = False, month_first: bool | None = None
    ) -> Times:
        """Return what `dates` does, and the time zone that each cell states."""
        cells = self._cells(column)
        times = read_times(cells, lambda row: self.where(row, column), month_first)
        unread = np.asarray(times.clock.isna())
        if missing:
            unread = unread & ~numbers.is_missing(cells)
        fix = "Write it as 2005-03-04 or 2005-03-04 14:00; in Excel, format the column as dates."
        self.refuse(unread, column, "'{}' is not a date", fix)
        return times

    def refuse(self, rows: Mask, column: Column, problem: str, fix: str) -> None:
        """Raise one error if any row is marked. "{}" in `problem` is the first such cell."""
        marked = np.flatnonzero(rows)
        if not len(marked):
            return
        first, others = int(marked[0]), self._grid.rows[marked[1:]]
        cell = self._cells(column)[first].as_py()
        if cell == NO_STORED_VALUE:
            problem = "the cell has a formula with no stored value"
            fix = "Open the workbook in Excel and save it, which calculates its formulas."
        problem = problem.replace("{}", cell[:60], 1)
        if len(others):
            problem += f" ({counted(len(others), 'more row')} like it: {some_numbers(others)})"
        raise InputError(self.where(first, column), f"{problem}.", fix)

    def totals(self, column: Column) -> Mask:
        """Mark the rows that a column of names labels as totals of the other rows."""
        encoded = pc.dictionary_encode(self._cells(column))
        marked = checks.total_labels(encoded.dictionary)
        # With nothing else to sum, "All" is only a name.
        return np.asarray((marked & ~marked.all())[encoded.indices.to_numpy()])

    def refuse_totals(self, column: Column, what: str, rows: Mask | None = None) -> None:
        """Refuse the rows of totals, or only these `rows` of them.

        `what` completes "'x' looks like a total, not ...", for the error.
        """
        self.refuse(
            self.totals(column) if rows is None else rows,
            column,
            f"'{{}}' looks like a total, not {what}",
            "Delete the row, so that nothing counts twice. If it is not a total, rename it.",
        )

    def warn_of_unread(
        self, read: Iterable[Column | None], *, words: Iterable[str] = (), every: bool = False
    ) -> None:
        """Name the columns that go unread and look as if they could change the result.

        Parameters
        ----------
        read
            The columns that the reader uses, whether or not this table has them. A header that is
            a near miss of an absent one is named, and so is a second version of one that is there.
        words
            Words that matter in this kind of table, beyond those that matter in any, such as
            "unit", "flag", "factor" and "exclude".
        every
            Name every unread column. Remarks are never named, nor are empty columns.
        """
        read = [each for each in read if each is not None]
        names = [each for each in read if isinstance(each, str)]
        used = {each for each in read if isinstance(each, int)}
        used.update(at for name in (*names, *REMARK_COLUMNS) for at in self._positions(name))
        absent = [name for name in names if not self._positions(name)]
        versions = {self._keys[at][1] for at in used} - set(REMARK_COLUMNS)
        unread = []
        for at, header in enumerate(self.headers):
            if at in used or not header:
                continue
            if near := nearest(split_unit(header)[0], absent):
                warn(f"{self.name}: the column '{header}' is not used. Did you mean '{near}'?")
            elif not numbers.is_missing(self._cells(at)).all() and (
                every or checks.could_matter(header, words, versions)
            ):
                unread.append(header)
        if unread:
            columns = "the column {} is" if len(unread) == 1 else "the columns {} are"
            warn(
                f"{self.name}: {columns.format(listing(unread))} not used. "
                "Check that the result does not depend on what is there."
            )

    def warn_of_repeats(self, *, fewest: int = 1) -> None:
        """Warn of rows that copy earlier ones, as a block that was pasted or appended twice does.

        `fewest` is the shortest run of such rows that could not come about by chance.
        """
        compared = [at for at, (key, _) in enumerate(self._keys) if key not in checks.ID_COLUMNS]
        if not compared:
            return
        if len(compared) == 1 or len(compared) < len(self.headers):
            fewest = max(fewest, _SHORTEST_BLOCK)  # such as two parcels of the same size
        found = checks.repeated_rows([self._cells(at) for at in compared], fewest)
        copies, earlier = (np.unique(self.row_numbers[rows]) for rows in found)
        if len(copies):
            warn(
                f"{self.name}: {counted(len(copies), 'row is a copy', 'rows are copies')} "
                f"and will count twice: {some_numbers(copies)} (the same as "
                f"{some_numbers(earlier)}). Delete any that were pasted twice."
            )

    def unit_column(self, column: Column) -> str | None:
        """Return the header of a column that gives the unit of each number in this one."""
        name, unit = split_unit(self.header(column))
        shared = self.find("unit", "units", "uom")
        if shared and unit and self._position(shared) != self._position(column) + 1:
            shared = None  # it belongs to another column
        return self.find(f"{name} unit", f"{name} units") or shared

    def _factors(self, column: Column, to: str) -> Array | float:
        """Return what turns each number into `to`, by whatever the table says of its unit."""
        header, unit = self.header(column), self.unit(column)
        where = f"{self.name}, column '{header}'"
        factor = units.factor(unit, to, where) if unit else 1.0
        if (beside := self.unit_column(column)) is None:
            stated = None if unit else checks.unit_in_title(self._grid.title, to)
            if stated and units.factor(stated, to) != 1:
                warn(
                    f"{where}: the title says '{stated}', but the column is read in '{to}'. "
                    f"If the title is right, head the column '{header} ({stated})'."
                )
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

    @cached_property
    def _keys(self) -> list[tuple[str, str]]:
        return [(key_of(header), key_of(split_unit(header)[0])) for header in self.headers]

    def _cells(self, column: Column) -> pa.Array:
        return self._grid.columns[self._position(column)]

    def _positions(self, name: str) -> list[int]:
        key = key_of(name)
        exact = [at for at, (whole, _) in enumerate(self._keys) if whole == key]
        found = exact or [at for at, (_, bare) in enumerate(self._keys) if bare == key]
        if not found and key == "acres":  # an area in any stated unit serves
            areas = [at for at, (_, bare) in enumerate(self._keys) if bare == "area"]
            return [at for at in areas if self.unit(at) or self._has_area_units(at)]
        return found

    def _has_area_units(self, column: int) -> bool:
        if (beside := self.unit_column(column)) is None:
            return False
        stated = pc.unique(self._cells(beside)).to_pylist()
        return all(units.convertible(each, "acre") for each in stated if each) and any(stated)

    def _position(self, column: Column) -> int:
        if isinstance(column, int):
            return column
        found = self._positions(column)
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                self.name,
                f"{len(found)} columns are named '{column}'.",
                "Rename or delete all but one.",
            )
        near = nearest(column, self.headers)
        raise InputError(
            self.name,
            f"there is no column '{column}'; the header has {listing(self.headers, most=12)}.",
            f"Rename '{near}' if that is the one." if near else "Add the column.",
        )
