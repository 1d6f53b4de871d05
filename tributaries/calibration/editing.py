"""Edits the text of a study file, keeping its comments and its layout."""

import os
from collections.abc import Mapping, MutableMapping, MutableSequence, Sequence
from pathlib import Path, PureWindowsPath
from typing import Any

import tomlkit
from tomlkit.items import InlineTable

from hydrology_inputs.land.model import WEATHER_FACTORS
from hydrology_inputs.land.parameters import Monthly
from stpm.support.tables import key_of
from tributaries.editing import inline
from tributaries.output.record import path_from
from tributaries.study.placeholders import is_placeholder
from tributaries.study.schema import CalibrationRecord

Fitted = Mapping[tuple[str, str], Mapping[str, Monthly]]
"""The new parameters of each segment and cover."""

_HEADING = "# Written by stpm calibrate. The report makes its appendix from this."
_PROSE = ("name", "synthetic", "note", "notes")


def with_parameters(text: str, fitted: Fitted) -> str:
    """Put each parameter in its entry, and each multiplier in the weather of its segment."""
    document: Any = tomlkit.parse(text)
    segments = {name.strip(): name for name in document["hydrology"]}
    whole_study = {segment for segment, _ in fitted} == set(segments)
    shared_weather = whole_study and "segments" not in document["weather"]
    for (segment, cover), values in fitted.items():
        block = _settled(document["hydrology"], segments[segment])
        entry = ("hydrology", segments[segment], next(k for k in block if k.strip() == cover))
        for key in list(_settled(block, entry[-1])):
            _settled(block[entry[-1]], key)
        for name, value in values.items():
            if name in WEATHER_FACTORS:
                keys = ("weather",) if shared_weather else _own_weather(document, segment)
            else:
                keys = entry
            table = _table(document, keys)
            written = next((key for key in table if key.upper() == name.upper()), name)
            table[written] = list(value) if isinstance(value, Sequence) else value
        if isinstance(table := _table(document, entry), InlineTable):
            _table(document, entry[:-1])[entry[-1]] = inline(table)
    return tomlkit.dumps(document)


def _settled(holder: Any, key: str) -> Any:
    """Return a value that now rests on a gauge, made plain if it was a placeholder."""
    if is_placeholder(holder[key]):
        holder[key] = holder[key]["placeholder"]
    return holder[key]


def _table(document: Any, keys: Sequence[str]) -> Any:
    for key in keys:
        document = document[key]
    return document


def _own_weather(document: Any, segment: str) -> tuple[str, ...]:
    """Return the keys of a segment's own table of weather, adding one if there is none."""
    if "segments" not in document["weather"]:
        document["weather"]["segments"] = tomlkit.inline_table()
    tables = document["weather"]["segments"]
    name = next((name for name in tables if key_of(name) == key_of(segment)), segment)
    if name not in tables:
        tables[name] = tomlkit.inline_table()
    return "weather", "segments", name


def with_record(text: str, record: CalibrationRecord) -> str:
    """Add a [[calibration]], in place of any earlier one that fitted one of the same segments."""
    document: Any = tomlkit.parse(text)
    values = record.model_dump(exclude_none=True)
    notes = tomlkit.array()
    notes.extend(values["notes"])
    values |= {"gauge": inline(values["gauge"]), "notes": notes.multiline(True)}
    if "calibration" not in document:
        return f"{text.rstrip()}\n\n{_HEADING}\n{tomlkit.dumps({'calibration': [values]})}"
    blocks = document["calibration"]
    stale = [
        at for at, block in enumerate(blocks) if set(block.get("segments", [])) & {*record.segments}
    ]
    for at in reversed(stale[1:]):
        del blocks[at]
    if stale:  # edited in place, since the comments that follow a block belong to it
        for key in blocks[stale[0]].keys() - values.keys():
            del blocks[stale[0]][key]
        blocks[stale[0]].update(values)
    else:
        blocks.append(values)
    return tomlkit.dumps(document)


def moved(text: str, old_folder: Path, new_folder: Path) -> str:
    """Rewrite each relative path, so that the study names the same files from another folder."""
    document = tomlkit.parse(text)

    def relocate(holder: Any) -> None:
        is_table = isinstance(holder, MutableMapping)
        for key, value in list(holder.items() if is_table else enumerate(holder)):
            if key in _PROSE and not isinstance(value, MutableMapping):
                continue
            if isinstance(value, MutableMapping | MutableSequence):
                relocate(value)
            elif isinstance(value, str) and (name := _relative_file(key, value, old_folder)):
                holder[key] = path_from(new_folder, old_folder.resolve() / name)

    relocate(document)
    return tomlkit.dumps(document)


def _relative_file(key: object, value: str, folder: Path) -> str | None:
    """Return the text as a path if it names a file. Asking the disk serves every table alike."""
    name = value.strip().replace("\\", "/")
    if not name or PureWindowsPath(name).anchor:
        return None
    if key == "watersheds":  # the file may be followed by a layer and a field
        return name
    is_named_as_file = "." in name or "/" in name or key in ("file", "uci")
    # Path.is_file raises on a text that is too long to be a file's name.
    return name if is_named_as_file and os.path.isfile(folder / name) else None  # noqa: PTH113
