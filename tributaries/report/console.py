"""A report's table on the terminal."""

from tributaries.report.cells import DASH, shown_rows
from tributaries.report.document import Table
from tributaries.terminal import say, show_table


def print_table(table: Table) -> None:
    headers = [f"{column.title}\n{column.shown_unit}".strip() for column in table.columns]
    rows = [[cell.text.replace(DASH, "-") for cell in row] for row in shown_rows(table)]
    words = sum(not column.numeric for column in table.columns)
    show_table(table.caption, headers, rows, text_columns=words)
    if table.note:
        say(table.note)
