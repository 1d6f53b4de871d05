"""A sites table as an agency exports it: its own column names and codes, and some bad rows."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
import pyarrow as pa

from stpm.support.arrays import Mask
from stpm.support.errors import ErrorEntry, ErrorList, InputError, counted, some_numbers, suggestion
from stpm.support.provenance import warn
from stpm.support.tables import Known, Table, key_of, split_unit
from stpm.support.tables.grid import Grid
from stpm.support.tables.headers import trailing_unit
from stpm.support.tables.text_table import Column
from stpm.support.tables.xlsx import NO_STORED_VALUE
from tributaries.plan.schema import InventorySettings

AMOUNTS = ("amount", "length", "mass", "count")
COLUMNS = {
    **dict.fromkeys(("site", "practice", "status", "tributary", "class", "cover", "segment"), ()),
    **dict.fromkeys(("acres", "parcel", "stage", "divisible", "capital", "rainfall"), ()),
    **dict.fromkeys((*AMOUNTS, "unit", "source", "last_year"), ()),
    "upkeep": ("O&M",),
    "year": ("year built", "date built", "built date"),
    "depth": ("PE_ADR",),  # Maryland's name for the inches that a practice treats
    "volume": ("storage volume",),
    "impervious_acres": ("imp_acres", "impervious area"),
    "inspection": ("inspection status", "inspection result"),
    "inspection_year": ("inspection date",),
    "longitude": ("lon",),
    "latitude": ("lat",),
}
"""Each column of the sites table, with the other names that it is known by."""
_UNITS_OF = {
    **dict.fromkeys(("acres", "impervious acres"), ("acre", "%")),  # a percentage is then refused
    **dict.fromkeys(("depth", "rainfall"), ("in",)),
    **dict.fromkeys(AMOUNTS, ("ft", "acre", "gal", "lb")),
    "volume": ("gal",),
}
"""By column, the kinds of unit that an agency's header may end in, as "DRAIN_SQFT" does."""
_MOST_KINDS_OF_ERROR = 20


class BadRow(NamedTuple):
    row: int
    site: str
    column: str
    problem: str
    fix: str
    where: str
    kind: str
    """Rows of one kind share a message."""


class BadRowsError(InputError):
    """Rows that cannot be used. `rows` lists every one, as bad_rows.csv does."""

    rows: pd.DataFrame


class Inventory(Table):
    """Columns answer to stpm's names. A refused cell does not raise: its row goes in `bad`."""

    def __init__(
        self, grid: Grid, known_as: dict[str, int], *, is_layer: bool, whole: Grid | None = None
    ) -> None:
        super().__init__(grid, whole)
        self._known_as, self.is_layer = known_as, is_layer
        self.bad: list[BadRow] = []

    @classmethod
    def of(cls, table: Table, settings: InventorySettings, where: str, *, is_layer: bool) -> Self:
        """Apply the plan's [inventory], which is at `where`."""
        headers, cells = list(table.headers), list(table._grid.columns)
        errors, known_as = ErrorList(), dict[str, int]()
        for name, others in COLUMNS.items():
            if not table.find(name) and (header := table.find(*others)):
                known_as[key_of(name)] = headers.index(header)
        has_units = bool(table.find("unit")) or "unit" in Known(settings.columns)
        for name, stated in settings.columns.items():
            with errors.catching():
                header = table.find(stated, split_unit(stated)[0])
                if header is None:
                    problem = f"{table.name} has no column '{stated}'."
                    raise InputError(f"{where}.columns", problem, suggestion(stated, table.headers))
                at = known_as[_key(name, f"{where}.columns")] = table.headers.index(header)
                if split_unit(stated)[1] and not table.unit(header):
                    headers[at] = stated
                elif not table.unit(header) and (unit := _unit_in_name(name, header, has_units)):
                    headers[at] = f"{header} ({unit})"
        if settings.missing:
            codes = {each if isinstance(each, float) else key_of(each) for each in settings.missing}
            cells = [_replaced(each, dict.fromkeys(_among(each, codes), "")) for each in cells]
        named = cls(replace(table._grid, headers=headers, columns=cells), known_as, is_layer=False)
        for name, meanings in settings.codes.items():
            with errors.catching():
                at = named.position(_key(name, f"{where}.codes"))
                by_key = {key_of(code): meaning for code, meaning in meanings.items()}
                coded = _among(cells[at], set(by_key))
                cells[at] = _replaced(cells[at], {each: by_key[key_of(each)] for each in coded})
        for name, value in settings.defaults.items():
            with errors.catching():
                if named.find(_key(name, f"{where}.defaults")):
                    at = named.position(name)
                    cells[at] = _replaced(cells[at], {"": str(value)})
                else:
                    headers.append(name)
                    cells.append(pa.array([str(value)] * len(table), pa.string()))
        errors.raise_any()
        grid = replace(table._grid, headers=headers, columns=cells)
        return cls(grid, known_as, is_layer=is_layer)

    def where(self, row: int, column: Column | None = None) -> str:
        if not self.is_layer:
            return super().where(row, column)
        feature = f"{self.name}, feature {self.row_numbers[row]}"
        return feature if column is None else f"{feature}, field '{self.header(column)}'"

    def position(self, column: Column) -> int:
        try:
            return super().position(column)
        except InputError as error:
            where, problem, fix = error.faults[0]
            fix = f"{fix} {self.how_to_map(str(column))}"
            raise InputError(where, problem, fix.strip()) from None

    def how_to_map(self, *names: str) -> str:
        """Say how to map the first of these columns, or return "" if the table has any of them."""
        if any(map(self._positions, names)):
            return ""
        return (
            "If the table has it under another header, name that in the plan's [inventory], as in "
            f'columns = {{ {names[0]} = "HEADER" }}.'
        )

    def unit_column(self, column: Column) -> str | None:
        """A column named `unit` belongs to `amount`, if there is one."""
        found = super().unit_column(column)
        return None if self.find(*AMOUNTS) and found == self.find("unit") else found

    def refuse(self, rows: Mask, column: Column, problem: str, fix: str) -> None:
        for row in np.flatnonzero(rows).tolist():
            self.reject(row, column, problem, fix)

    def reject(
        self, row: int, column: Column | None, problem: str, fix: str, kind: str = ""
    ) -> None:
        """Note one bad row. "{}" in `problem` is its cell in `column`."""
        cell = "" if column is None else self._cells(column)[row].as_py()
        if cell == NO_STORED_VALUE:
            problem = "the cell has a formula with no stored value"
            fix = "Open the workbook in Excel and save it, which calculates its formulas."
        header = "" if column is None else self.header(column)
        self.bad.append(
            BadRow(
                int(self.row_numbers[row]),
                self._cells("site")[row].as_py(),
                header,
                f"{problem.replace('{}', cell[:60], 1)}.",
                fix,
                self.where(row, column),
                f"{header} {kind or problem} {fix}",
            )
        )

    @contextmanager
    def forgiving(self, strict: Mask | bool = False, *, outcome: str = "") -> Iterator[None]:
        """Outside the `strict` rows, a cell that the block refuses is only warned of.

        This suits a column whose name an inventory may well use for something else.
        """
        earlier, self.bad = self.bad, []
        yield
        kept = set(self.row_numbers[np.broadcast_to(strict, len(self))].tolist())
        if forgiven := [each for each in self.bad if each.row not in kept]:
            warn(
                f"{forgiven[0].where}: {forgiven[0].problem} {counted(len(forgiven), 'cell')} of "
                f"this column went unused. {outcome}".strip()
            )
        self.bad = earlier + [each for each in self.bad if each.row in kept]

    def without_bad_sites(self) -> Self:
        """Leave out every row of each site that has a bad one."""
        bad = Known(each.site for each in self.bad)
        kept = np.flatnonzero([name not in bad for name in self._cells("site").to_pylist()])
        grid = self.take(kept)._grid
        return type(self)(grid, self._known_as, is_layer=self.is_layer, whole=self._whole)

    def _positions(self, name: str) -> list[int]:
        if (at := self._known_as.get(key_of(name))) is not None:
            return [at]
        found = super()._positions(name)
        # A column that the mapping gives another meaning no longer has its usual one.
        taken = self._known_as.values() if key_of(name) in _OURS else ()
        return [at for at in found if at not in taken]


_OURS = set(map(key_of, COLUMNS))


def bad_rows_table(bad: list[BadRow]) -> pd.DataFrame:
    table = pd.DataFrame(sorted(bad), columns=BadRow._fields)
    return table.drop(columns=["where", "kind"]).astype({"row": "int64"})


def bad_rows_error(bad: list[BadRow], *others: ErrorEntry) -> BadRowsError:
    """Return one message for each kind of error."""
    kinds = defaultdict[str, list[BadRow]](list)
    for each in bad:
        kinds[each.kind].append(each)
    errors = []
    for first, *rest in list(kinds.values())[:_MOST_KINDS_OF_ERROR]:
        like = f" ({counted(len(rest), 'more row')} like it: {some_numbers(e.row for e in rest)})"
        errors.append(
            ErrorEntry(first.where, f"{first.problem[:-1]}{like * bool(rest)}.", first.fix)
        )
    error = BadRowsError.of([*errors, *others])
    error.rows = bad_rows_table(bad)
    return error


def _key(name: str, where: str) -> str:
    """Return the key of one of stpm's columns."""
    if not key_of(name).endswith(" credit"):
        Known(COLUMNS).position(name, where, "a column of the sites table")
    return key_of(name)


def _unit_in_name(column: str, header: str, has_unit_column: bool) -> str | None:
    """Return the unit that a mapped header ends in. A column of units comes first for amounts."""
    if key_of(column) in AMOUNTS and has_unit_column:
        return None
    return trailing_unit(header, _UNITS_OF.get(key_of(column), ()))


def _among(cells: pa.Array, codes: set[float | str]) -> list[str]:
    texts = pd.Series(cells.unique().to_pylist(), dtype="str")
    numbers = pd.to_numeric(texts, errors="coerce")
    return [t for t, n in zip(texts, numbers, strict=True) if key_of(t) in codes or n in codes]


def _replaced(cells: pa.Array, new: dict[str, str]) -> pa.Array:
    return pa.array([new.get(e, e) for e in cells.to_pylist()], pa.string()) if new else cells
