"""A table as text: its columns by name, and errors and warnings that name the row."""

import re
from collections.abc import Iterable
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stpm.support import units
from stpm.support.arrays import Indices, Mask
from stpm.support.errors import (
    ErrorList,
    InputError,
    counted,
    listing,
    nearest,
    some_numbers,
    suggestion,
)
from stpm.support.provenance import warn
from stpm.support.tables import checks, numbers
from stpm.support.tables.grid import Grid
from stpm.support.tables.names import (
    REMARK_COLUMNS,
    UNIT_COLUMNS,
    bare_key,
    key_of,
    split_unit,
    unsummed,
)
from stpm.support.tables.xlsx import NO_STORED_VALUE

_SHORTEST_BLOCK = 3

Column = str | int
"""A column's name, in any letter case and with or without its unit, or its position."""


def no_such_column(where: str, name: str, headers: Iterable[str]) -> InputError:
    return InputError(where, f"there is no column '{name}'.", suggestion(name, headers))


class TextTable:
    """What can be asked of a table without reading its cells as numbers, dates or names."""

    def __init__(self, grid: Grid, whole: Grid | None = None) -> None:
        self._grid = grid
        self._whole = whole or grid  # rows left out by `take` still show the decimal mark
        self.name = grid.where
        self.title = " ".join(grid.title.split())
        self.headers = grid.headers
        self._encoded: dict[int, pa.DictionaryArray] = {}

    def __deepcopy__(self, memo: object) -> Self:
        return self  # its cells cannot be changed

    def __len__(self) -> int:
        return len(self._grid.rows)

    @property
    def row_numbers(self) -> Indices:
        """The number that a spreadsheet would show beside each row."""
        return self._grid.rows

    @property
    def long_rows(self) -> Mask:
        """The rows that had more cells than the header, so that any cell may be out of place."""
        return np.isin(self._grid.rows, self._grid.long_rows)

    def where(self, row: int, column: Column | None = None) -> str:
        """Return "land.csv, row 12, column 'acres'" for a row counted from 0."""
        place = f"{self.name}, row {self._grid.rows[row]}"
        return place if column is None else f"{place}, column '{self.header(column)}'"

    def find(self, *names: str) -> str | None:
        """Return the header of the first of these columns that the table has."""
        return next((self.header(name) for name in names if self._positions(name)), None)

    def require(self, *names: str) -> None:
        """Refuse a table that lacks any of these columns, or that has no rows."""
        errors = ErrorList()
        for name in names:
            with errors.catching():
                self.position(name)
        errors.raise_any()
        if not len(self):
            raise InputError(self.name, "the table has a header but no rows.", "Fill it in.")

    def header(self, column: Column) -> str:
        return self.headers[self.position(column)]

    def position(self, column: Column) -> int:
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
        fix = "Add the column."
        areas = [each for each in self.headers if re.search(r"\barea$", bare_key(each))]
        if near := nearest(column, self.headers):
            fix = f"Rename '{near}' if that is the one."
        elif areas and key_of(column) == "acres":
            fix = f"If '{areas[0]}' is the one, head it with its unit, as in 'area (m2)'."
        problem = f"there is no column '{column}'; the header has {listing(self.headers, most=12)}."
        raise InputError(self.name, problem, fix)

    def chosen(self, name: str) -> int:
        """Return the position of a column that the user named, as in a study or an argument."""
        if not self.find(name):
            raise no_such_column(self.name, name, self.headers)
        return self.position(name)

    def unit(self, column: Column) -> str | None:
        """Return the unit in a header such as "volume (MG)", or in a row above or below it."""
        return split_unit(self.header(column))[1]

    def require_unit(self, column: Column, example: str) -> str:
        """Return a column's unit, where none is usual enough to be assumed."""
        if (unit := self.unit(column)) is None:
            header = self.header(column)
            fix = f"Add it in brackets, as in '{header} ({example})'."
            raise InputError(f"{self.name}, column '{header}'", "the header gives no unit.", fix)
        return unit

    def text(self, column: Column, *, blanks: bool = False) -> "pd.Series[str]":
        """Return a column as it was typed, trimmed. A blank is refused unless `blanks`."""
        if not blanks:
            self.refuse_blanks(column)
        return pd.Series(self._cells(column), dtype="str")

    def refuse_blanks(self, column: Column) -> None:
        empty = numbers.as_mask(pc.equal(self._cells(column), ""))
        self.refuse(empty, column, "the cell is empty", "Fill it in, or delete the row.")

    def matches(self, column: Column, pattern: str) -> Mask:
        """Mark the cells that fit a pattern from end to end."""
        return numbers.as_mask(pc.match_substring_regex(self._cells(column), f"^(?:{pattern})$"))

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
        codes, texts = self._distinct(column)
        marked = checks.total_labels(texts)
        # With nothing else to sum, "All" is only a name.
        return np.asarray((marked & ~marked.all())[codes])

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
            elif (every or checks.could_matter(header, words, versions)) and not numbers.is_missing(
                self._cells(at)
            ).all():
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
        found = checks.repeated_rows([self._distinct(at)[0] for at in compared], fewest)
        copies, earlier = (np.unique(self.row_numbers[rows]) for rows in found)
        if len(copies):
            warn(
                f"{self.name}: {counted(len(copies), 'row is a copy', 'rows are copies')} "
                f"and will count twice: {some_numbers(copies)} (the same as "
                f"{some_numbers(earlier)}). Delete any that were pasted twice."
            )

    def warn_of_unit_in_title(self, column: Column, read_in: str) -> None:
        """Warn if a title or a footnote names another unit than the one a column is read in."""
        stated, header = checks.unit_in_title(self._grid.title, read_in), self.header(column)
        if stated and units.factor(stated, read_in) != 1:
            warn(
                f"{self.name}, column '{header}': the title says '{stated}', but the column is "
                f"read in '{read_in}'. If the title is right, head the column "
                f"'{header} ({stated})'."
            )

    def warn_of_mixed_rows(self, headers: str) -> None:
        """Warn if a column whose header fits a pattern tells apart rows that are read as one."""
        for at, (key, _) in enumerate(self._keys):
            if re.fullmatch(rf"(?:{headers}) ?(?:id|name|no\.?|number|code)?", key):
                kinds = self.text(at, blanks=True)[~numbers.is_missing(self._cells(at))]
                if kinds.str.lower().nunique() > 1 and not kinds.str.match(r"\d*[.,]\d").any():
                    warn(
                        f"{self.name}: column '{self.headers[at]}' has "
                        f"{listing(kinds.unique(), 4)}, and their rows are all used together. "
                        "Delete any that do not belong."
                    )

    def warn_of_nines(self, column: Column) -> None:
        """Warn of a number such as 9999, which many databases write for a missing value."""
        if len(rows := np.flatnonzero(self.matches(column, r"9{4,}(?:\.[09]*)?"))):
            warn(
                f"{self.where(int(rows[0]), column)}: {self._cells(column)[rows[0]]} is used as "
                f"a value ({counted(len(rows), 'such row')}). If it stands for a missing one, "
                "delete it."
            )

    def unit_column(self, column: Column) -> str | None:
        """Return the header of a column that gives the unit of each number in this one."""
        name, unit = split_unit(self.header(column))
        shared = self.find(*UNIT_COLUMNS)
        if shared and unit and self.position(shared) != self.position(column) + 1:
            shared = None  # it belongs to another column
        return self.find(f"{name} unit", f"{name} units") or shared

    @cached_property
    def _keys(self) -> list[tuple[str, str]]:
        return [(key_of(header), bare_key(header)) for header in self.headers]

    def _cells(self, column: Column) -> pa.Array:
        return self._grid.columns[self.position(column)]

    def _distinct(self, column: Column) -> tuple[Indices, pa.Array]:
        """Return each row's position among a column's distinct texts, and those texts."""
        if (at := self.position(column)) not in self._encoded:
            self._encoded[at] = pc.dictionary_encode(self._cells(at))
        return self._encoded[at].indices.to_numpy(), self._encoded[at].dictionary

    def _positions(self, name: str) -> list[int]:
        key = key_of(name)
        exact = [at for at, (whole, _) in enumerate(self._keys) if whole == key]
        found = exact or [at for at, (_, bare) in enumerate(self._keys) if bare == key]
        if not found and key == "acres":  # an area in any stated unit serves
            names = [unsummed(bare) for _, bare in self._keys]
            areas = [at for at, name in enumerate(names) if name == "area"]
            found = [at for at in areas if self.unit(at) or self._has_area_units(at)]
            return found or [at for at, name in enumerate(names) if name == "acres"]
        return found

    def _has_area_units(self, column: int) -> bool:
        if (beside := self.unit_column(column)) is None:
            return False
        stated = pc.unique(self._cells(beside)).to_pylist()
        return all(units.convertible(each, "acre") for each in stated if each) and any(stated)
