"""One spelling for each name in a layer, or in a column of the land table."""

from stpm.support.tables import key_of


class Spelling:
    """Gives a name the spelling that it first had, in whichever layer that was."""

    def __init__(self) -> None:
        self._seen: dict[str, str] = {}

    def __call__(self, name: str) -> str:
        return self._seen.setdefault(key_of(name), " ".join(name.split()))

    def given(self, name: str | None) -> str | None:
        return self(name) if name and name.strip() else None

    @property
    def names(self) -> list[str]:
        """Every name so far, in order of first appearance."""
        return list(self._seen.values())
