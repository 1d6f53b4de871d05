"""The options of every command that writes a report."""

from pathlib import Path
from typing import Annotated

from typer import Option

Report = Annotated[
    bool, Option("--report", help="Also write report.html, report.xlsx and figures/.")
]
Word = Annotated[bool, Option("--word", help="Write the report, and report.docx with it.")]
WordTemplate = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        help="A .docx or .dotx whose styles, headers and footers report.docx takes. "
        "Implies --word.",
    ),
]
