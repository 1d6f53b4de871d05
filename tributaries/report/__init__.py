"""Reports: describe one as a `Report`, and `write` makes its files.

A report is `Section`s of paragraphs, `Table`s and `Chart`s, and every string in it is plain text.
`write` numbers the tables and figures, and adds the record of the run.
"""

from tributaries.report.document import (
    Block,
    Bullets,
    Cell,
    Chart,
    Column,
    Equation,
    Fact,
    Facts,
    Link,
    Note,
    Report,
    Section,
    Subtotal,
    Table,
    Total,
)
from tributaries.report.page import fragment
from tributaries.report.writing import write

__all__ = [
    "Block",
    "Bullets",
    "Cell",
    "Chart",
    "Column",
    "Equation",
    "Fact",
    "Facts",
    "Link",
    "Note",
    "Report",
    "Section",
    "Subtotal",
    "Table",
    "Total",
    "fragment",
    "write",
]
