"""The one reader for every table that a user brings, CSV or workbook, however it was saved."""

from stpm.support.tables.names import Known, key_of, split_unit
from stpm.support.tables.table import Table, read_table

__all__ = ["Known", "Table", "key_of", "read_table", "split_unit"]
