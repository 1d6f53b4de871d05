"""Markdown that reads the same on GitHub and on the site."""

import json
import re
from collections.abc import Iterable, Sequence

Pages = dict[str, list[str]]
"""Each page's blocks (headings, paragraphs and tables), by its path under docs/reference/."""


def table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a table, less any column that is blank throughout. With no rows, return nothing."""
    cells = [[_cell(text) for text in row] for row in rows]
    used = [at for at in range(len(headers)) if any(row[at] for row in cells)]
    lines = [headers, ["---"] * len(headers), *cells] if cells else []
    return "\n".join(f"| {' | '.join(line[at] for at in used)} |" for line in lines)


def _cell(text: str) -> str:
    # GitHub needs a bar escaped even inside a code span, where the site would show the backslash.
    def code_with_bar(span: re.Match[str]) -> str:
        inside = span[1].replace("&", "&amp;").replace("<", "&lt;").replace("|", "&#124;")
        return f"<code>{inside}</code>" if "|" in span[1] else span[0]

    return re.sub("`([^`]*)`", code_with_bar, " ".join(text.split())).replace("|", "&#124;")


def anchor(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def link(heading: str, text: str | None = None) -> str:
    """Return a link to a heading of the same page."""
    return f"[{text or heading}](#{anchor(heading)})"


def literal(value: object) -> str:
    """Return a value as it is written in TOML."""
    whole = isinstance(value, float) and value.is_integer()
    return f"`{value:.0f}`" if whole else f"`{json.dumps(value)}`"


def either(choices: Sequence[str], word: str = "or") -> str:
    *others, last = choices
    return f"{', '.join(others)} {word} {last}" if others else last
