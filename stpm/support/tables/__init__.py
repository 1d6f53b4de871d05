"""The one reader for every table that a user brings, however it was saved."""

from stpm.support.tables.names import REMARK_COLUMNS, Known, is_total, key_of, split_unit
from stpm.support.tables.near_misses import warn_of_near_misses
from stpm.support.tables.table import Table, read_table

__all__ = [
    "REMARK_COLUMNS",
    "Known",
    "Table",
    "is_total",
    "key_of",
    "read_table",
    "split_unit",
    "warn_of_near_misses",
]
