"""The layouts of samples files that are known by name. They are data, in layouts.toml."""

import re
import tomllib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.resources import files

from stpm.support.tables import key_of


@dataclass(frozen=True)
class Layout:
    """What one database or deliverable calls its columns, and the codes that it alone uses."""

    name: str
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Each field's headers, best first."""
    known_by: Sequence[str] = ()
    """A file with any of these headers has this layout. "a + b" asks for both."""
    codes: str = ""
    """Which of `codes.DIALECTS` its qualifiers are in."""
    rejected: str = ""
    """A pattern for the codes that reject a result, in a `status` column."""
    missing: Sequence[str] = ()
    """What it writes for a blank."""
    harmless: str = ""
    """A pattern for the headers that need no warning when they go unread."""


_TEXT = files("stpm.monitoring").joinpath("layouts.toml").read_text("utf-8")
LAYOUTS = [Layout(name, **keys) for name, keys in tomllib.loads(_TEXT).items()]
PLAIN = LAYOUTS[-1]
FIELDS = tuple(PLAIN.columns)


def letters_of(header: str) -> str:
    """Return a header as it is matched. R turns "/" into ".", and other tools into "_"."""
    return re.sub(r"[\W_]", "", key_of(header))


def words_of(header: str) -> str:
    """Return "result qual code" for "ResultQualCode" or "result_qual.code"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", header)
    return " ".join(re.findall(r"[^\W_]+", key_of(spaced)))


def layout_of(headers: Collection[str]) -> Layout:
    """Return the first layout that a header row fits."""
    present = set(map(letters_of, headers))
    for layout in LAYOUTS:
        if any(present.issuperset(map(letters_of, each.split("+"))) for each in layout.known_by):
            return layout
    return PLAIN


def headers_for(name: str, layout: Layout = PLAIN) -> list[str]:
    """Return the headers that may hold a field, best first.

    The layout's own lead. Those of the others follow, since people rename and delete columns.
    """
    own = layout.columns.get(name, ())
    borrowed = [
        header
        for other in LAYOUTS
        for header in other.columns.get(name, ())
        if header not in FIELDS  # a field's own name means that field, unless the layout differs
    ]
    claimed = {letters_of(each) for headers in layout.columns.values() for each in headers}
    rest = [name, *PLAIN.columns[name], *borrowed]
    return [*own, *(header for header in rest if letters_of(header) not in claimed)]
