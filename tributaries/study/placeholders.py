"""Values that stand in until the user has better ones: `{ placeholder = VALUE, note = "why" }`.

The mark encloses its value, so it lasts through any copy, reformatting or trial of another number,
and ends only when someone writes a plain value in its place.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from stpm.support.errors import ErrorList, in_words, place
from stpm.support.provenance import PLACEHOLDER, Provenance

Keys = tuple[str | int, ...]
_MOST_PLACES = 6


class Placeholder(NamedTuple):
    value: Any
    note: str


def is_placeholder(value: object) -> bool:
    """Both keys are needed, since either alone could be a name that the user chose."""
    return isinstance(value, Mapping) and "placeholder" in value and "note" in value


def marked_if_assumed(file: Path, record: Provenance) -> Path | Placeholder:
    """Return a file, as a placeholder if the `record` of reading it says that it is an estimate."""
    prefix = f"{file.name}: "
    notes = [each.removeprefix(prefix) for each in record.assumptions if each.startswith(prefix)]
    return Placeholder(file, " ".join(notes)) if notes else file


def take_placeholders(
    content: dict[str, Any], file: str, errors: ErrorList
) -> tuple[dict[str, Any], dict[Keys, Placeholder]]:
    """Return a study's content with plain values, and the placeholders by where they stood."""
    found: dict[Keys, Placeholder] = {}

    def plain(value: Any, keys: Keys) -> Any:
        if keys and is_placeholder(value):
            if len(value) > 2 or not isinstance(value["note"], str):
                errors.add(
                    place(file, *keys),
                    "a placeholder has only its value and a note.",
                    'Write { placeholder = VALUE, note = "why" }, or your own value in its place.',
                )
            found[keys] = Placeholder(value["placeholder"], str(value["note"]))
            return plain(value["placeholder"], keys)
        if isinstance(value, dict):
            return {key: plain(each, (*keys, key.strip())) for key, each in value.items()}
        if isinstance(value, list):
            return [plain(each, (*keys, at)) for at, each in enumerate(value)]
        return value

    return plain(content, ()), found


def placeholder_labels(placeholders: Mapping[Keys, Placeholder]) -> list[str]:
    """Return a label for each distinct note, which says where in the study file it applies."""
    places: dict[str, list[str]] = {}
    for keys, (value, note) in placeholders.items():
        shown = "" if isinstance(value, dict | list) else f" = {value}"
        places.setdefault(note, []).append(place("", *keys) + shown)
    return [
        f"{PLACEHOLDER} {in_words(each, _MOST_PLACES)}. {note}".strip()
        for note, each in places.items()
    ]
