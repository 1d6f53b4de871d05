"""How names are matched, and how a user's text is kept from becoming a spreadsheet formula."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property

from stpm.support.errors import InputError, suggestion

FORMULA_STARTS = ("=", "+", "-", "@")
_UNIT = re.compile(r"(.*\S)\s*(?:\(([^()]*)\)|\[([^\[\]]*)\])")


def key_of(name: str) -> str:
    """Return a name as it is matched: letter case, stray spaces and underscores do not count."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


class Known:
    """Names that other files refer to, found whatever their letter case or spacing."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = list(names)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {key_of(name): at for at, name in enumerate(self.names)}

    def __contains__(self, name: str) -> bool:
        return key_of(name) in self._positions

    def position(self, name: str, where: str, what: str) -> int:
        """Return a name's position. `what` completes "'x' is not ...", for the error."""
        if name not in self:
            raise InputError(where, f"'{name}' is not {what}.", suggestion(name, self.names))
        return self._positions[key_of(name)]

    def spelling(self, name: str, where: str, what: str) -> str:
        return self.names[self.position(name, where, what)]


def split_unit(header: str) -> tuple[str, str | None]:
    """Split "volume (MG)" or "volume [MG]" into the name and the unit."""
    if match := _UNIT.fullmatch(header.strip()):
        return match[1], (match[2] or match[3] or "").strip() or None
    return header.strip(), None


def guarded(text: str) -> str:
    """Put an apostrophe before text that Excel would run as a formula."""
    return f"'{text}" if text.lstrip("'").startswith(FORMULA_STARTS) else text


def unguarded(text: str) -> str:
    """Undo `guarded`, so that a table written by stpm reads back unchanged."""
    return text[1:] if text[:1] == "'" and text.lstrip("'").startswith(FORMULA_STARTS) else text
