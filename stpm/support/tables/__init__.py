"""The one reader for every table that a user brings, however it was saved."""

from stpm.support.tables.checks import for_each
from stpm.support.tables.names import REMARK_COLUMNS, Known, bare_key, is_total, key_of, split_unit
from stpm.support.tables.near_misses import warn_of_near_misses
from stpm.support.tables.table import Table, read_table, table_of

__all__ = [
    "REMARK_COLUMNS",
    "Known",
    "Table",
    "bare_key",
    "for_each",
    "is_total",
    "key_of",
    "read_table",
    "split_unit",
    "table_of",
    "warn_of_near_misses",
]
