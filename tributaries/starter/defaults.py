"""Reads defaults.toml, and matches names against its lists of words."""

import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from stpm.support.tables.names import words_of

DEFAULTS: dict[str, Any] = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


def holds(name: str, phrases: Iterable[str]) -> bool:
    """Say whether a name holds any of the phrases, as whole words."""
    text = f" {words_of(name)} "
    return any(f" {phrase} " in text for phrase in phrases)


def affirms(name: str, phrases: Iterable[str]) -> bool:
    """As `holds`, but false for a name with a negation, such as "non-" or "outside"."""
    return holds(name, phrases) and not holds(name, DEFAULTS["negations"])
