"""What an agency's download or a laboratory's deliverable is known by.

Each kind of reader keeps its layouts as data, in a file layouts.toml, and adds keys of its own.
"""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from typing import TypeVar

from stpm.support.tables.names import key_of, letters_of
from stpm.support.tables.table import Table


@dataclass(frozen=True, kw_only=True)
class KnownLayout:
    name: str
    known_by: Sequence[str] = ()
    """Patterns for a header, of which one must fit. "a + b" asks for two headers."""
    title: str = ""
    """Words in the title that are as good a sign."""
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """For a plain header, the layout's own names that say the same, best first."""
    formats: Mapping[str, str] = field(default_factory=dict)
    """Each format that has this layout, and its note in the manual's table of formats."""


Kind = TypeVar("Kind", bound=KnownLayout)


def read_layouts(package: str, kind: type[Kind]) -> list[Kind]:
    text = files(package).joinpath("layouts.toml").read_text("utf-8")
    return [kind(name=name, **keys) for name, keys in tomllib.loads(text).items()]


def layout_of(table: Table, layouts: Sequence[Kind]) -> Kind:
    """Return the first layout that fits a table, or else the last, which is the plain one."""
    headers = {spelling(each) for each in table.headers for spelling in (squeezed, letters_of)}

    def has(pattern: str) -> bool:
        return any(map(re.compile(squeezed(pattern)).fullmatch, headers))

    for layout in layouts:
        is_titled = layout.title and squeezed(layout.title) in squeezed(table.title)
        if is_titled or any(all(map(has, each.split(" + "))) for each in layout.known_by):
            return layout
    return layouts[-1]


def squeezed(text: str) -> str:
    return key_of(text).replace(" ", "")
