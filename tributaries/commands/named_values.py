"""Options that are written NAME=VALUE, and can be repeated."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from stpm.support.errors import InputError


def _not_blank(value: str) -> str:
    if not value:
        raise ValueError
    return value


class NamedValues(NamedTuple):
    flag: str
    example: str
    form: str = "NAME=VALUE"
    read: Callable[[str], Any] = _not_blank
    """Returns the value, or raises a ValueError."""
    split: Callable[[str, str], tuple[str, str, str]] = str.partition
    """`str.rpartition` if it is the name that may have an "=" of its own."""

    def pairs(self, texts: list[str] | None) -> list[tuple[str, Any]]:
        return [self._pair(text) for text in texts or []]

    def all_by_name(self, texts: list[str] | None) -> dict[str, list[Any]]:
        found: dict[str, list[Any]] = {}
        for name, value in self.pairs(texts):
            found.setdefault(name, []).append(value)
        return found

    def one_by_name(self, texts: list[str] | None) -> dict[str, Any]:
        found = self.all_by_name(texts)
        for name, values in found.items():
            if len(values) > 1:
                raise InputError(self.flag, f"it is given twice for '{name}'.", "Give it once.")
        return {name: value for name, (value,) in found.items()}

    def _pair(self, text: str) -> tuple[str, Any]:
        name, equals, value = (each.strip() for each in self.split(text, "="))
        if name and equals:
            with suppress(ValueError):
                return name, self.read(value)
        fix = f"Write it as in {self.flag} {self.example}."
        raise InputError(self.flag, f"'{text}' is not {self.form}.", fix)
