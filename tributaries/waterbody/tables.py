"""Segments and links kept in a table, a row each, with the file's keys for columns."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TypeVar

from stpm.support import units
from stpm.support.arrays import Array
from stpm.support.errors import ErrorList, InputError, suggestion
from stpm.support.tables import REMARK_COLUMNS, Table, key_of, read_table, split_unit
from tributaries.documents import validate
from tributaries.waterbody.keys import Keys, distinct
from tributaries.waterbody.schema import MAX_ROWS, LinkSettings, SegmentSettings

K = TypeVar("K", bound=Keys)


def read_segments(path: Path) -> dict[str, SegmentSettings]:
    table = read_rows(path, "segment")
    names = [str(name) for name in table.names("segment")]
    distinct(names, table.name)
    return dict(zip(names, _sections(table, SegmentSettings, label="segment"), strict=True))


def read_links(path: Path) -> list[LinkSettings]:
    return _sections(read_rows(path, "from", "to"), LinkSettings, names=("from", "to"))


def read_rows(path: Path, *columns: str) -> Table:
    """Read a table that has these columns and not too many rows."""
    table = read_table(path, expect=columns)
    table.require(*columns)
    if len(table) > MAX_ROWS:
        problem = f"the table has {len(table):,} rows, and the limit is {MAX_ROWS:,}."
        raise InputError(table.name, problem, "Keep only the rows for this waterbody.")
    table.refuse_totals(columns[0], "a name")
    if "segment" not in columns:  # a segment that is listed twice is refused
        table.warn_of_repeats()
    return table


def measured(table: Table, column: str, unit: str, *, missing: bool = False) -> Array:
    """Return a column in `unit`. Its header must give its own, since none is usual enough."""
    table.require_unit(column, unit)
    return table.numbers(column, to=unit, missing=missing)


def _sections(
    table: Table, schema: type[K], *, label: str = "", names: tuple[str, ...] = ()
) -> list[K]:
    errors = ErrorList()
    rows: list[dict[str, object]] = [{} for _ in range(len(table))]
    fields = {
        str(field.alias): name
        for name, field in schema.model_fields.items()
        if "_samples" not in name  # a list does not fit in a cell
    }
    keys = {key_of(key): key for key in fields}
    for header in table.headers:
        bare = key_of(split_unit(header)[0])
        if bare in keys:
            key = keys[bare]
            with errors.catching():
                cells = table.names(key, blanks=True) if key in names else None
                values = _numbers(table, key, fields[key]) if cells is None else cells
                for row, value in zip(rows, values, strict=True):
                    if value != "":
                        row[key] = value
        elif bare not in (label, *REMARK_COLUMNS):
            where = f"{table.name}, column '{header}'"
            errors.add(where, "this column is not known.", suggestion(bare, [*fields, "note"]))
    errors.raise_any()
    sections = []
    for at, row in enumerate(rows):
        with errors.catching():
            sections.append(validate(schema, row, table.where(at)))
    errors.raise_any()
    return sections


def _numbers(table: Table, key: str, field: str) -> Iterator[object]:
    """Yield each cell as the TOML file would hold it, or "" for a blank."""
    unit = field.removeprefix(key).removeprefix("_").replace("_l", "/L").replace("_", "/")
    if unit:
        values = measured(table, key, unit, missing=True)
    else:  # salinity is only ever compared with itself, so any unit serves
        values = table.numbers(key, to=None if key == "salinity" else "1", missing=True)
    for value in values.tolist():
        yield "" if math.isnan(value) else units.Quantity(value, unit) if unit else value
