"""The layouts of samples files that are known by name. They are data, in layouts.toml."""

from collections.abc import Sequence
from dataclasses import dataclass

from stpm.support.tables.layouts import KnownLayout, read_layouts
from stpm.support.tables.names import letters_of


@dataclass(frozen=True, kw_only=True)
class Layout(KnownLayout):
    """What one database or deliverable calls its columns, and the codes that it alone uses."""

    codes: str = ""
    """Which of `codes.DIALECTS` its qualifiers are in."""
    rejected: str = ""
    """A pattern for the codes that reject a result, in a `status` column."""
    missing: Sequence[str] = ()
    """What it writes for a blank."""
    harmless: str = ""
    """A pattern for the headers that need no warning when they go unread."""
    only_here: Sequence[str] = ()
    """The fields whose headers may mean something else in another table."""


LAYOUTS = read_layouts("stpm.monitoring", Layout)
PLAIN = LAYOUTS[-1]
FIELDS = tuple(PLAIN.columns)


def headers_for(name: str, layout: Layout = PLAIN) -> list[str]:
    """Return the headers that may hold a field, best first.

    The layout's own lead. Those of the others follow, since people rename and delete columns.
    """
    own = layout.columns.get(name, ())
    borrowed = [
        header
        for other in LAYOUTS
        if name not in other.only_here
        for header in other.columns.get(name, ())
        if header not in FIELDS  # a field's own name means that field, unless the layout differs
    ]
    claimed = {letters_of(each) for headers in layout.columns.values() for each in headers}
    rest = [name, *PLAIN.columns[name], *borrowed]
    return [*own, *(header for header in rest if letters_of(header) not in claimed)]
