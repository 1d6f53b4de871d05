"""Puts a scenario, or a TMDL that follows one, in the text of a study file."""

import tomllib
from collections.abc import Callable, Mapping, MutableMapping, Sequence
from contextlib import suppress
from difflib import SequenceMatcher
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from stpm.scenarios import GROUPINGS, Scenario
from stpm.support.errors import InputError, place
from tributaries.editing import inline, lines_of, toml_key, toml_text

_REPLACED = "# Replaced: "


def with_scenario(text: str, scenario: Scenario, file: str) -> str:
    """Add a scenario, or put it in place of the one of its name."""
    values: dict[str, Any] = {
        column: {name: int(pct) if pct == int(pct) else pct for name, pct in reductions.items()}
        for column in GROUPINGS
        if (reductions := getattr(scenario, column))
    }
    if scenario.overflows != "controlled":
        values["overflows"] = scenario.overflows
    name = _as_written(tomllib.loads(text).get("scenarios", {}), scenario.name)
    return _with_table(text, ("scenarios", name), values, file, keep=False)


def with_tmdl(text: str, pollutant: str, scenario: str, file: str) -> str:
    """Have a pollutant's TMDL follow a scenario. A rule of another kind stays as a comment."""
    pollutants = tomllib.loads(text)["pollutants"]
    name = _as_written(pollutants, pollutant)
    keep = pollutants[name].get("tmdl", {}).get("rule", "scenario") != "scenario"
    rule = {"rule": "scenario", "scenario": scenario}
    return _with_table(text, ("pollutants", name, "tmdl"), rule, file, keep=keep)


def _as_written(table: Mapping[str, Any], name: str) -> str:
    return next((key for key in table if key.strip() == name), name)


def _with_table(
    text: str, keys: Sequence[str], values: dict[str, Any], file: str, *, keep: bool
) -> str:
    """Return the first edit that reads back as the old content with this one table changed."""
    text = text if text.endswith("\n") else f"{text}\n"
    wanted = holder = tomllib.loads(text)
    for key in keys[:-1]:
        holder = holder.setdefault(key, {})
    if holder.get(keys[-1]) == values:
        return text
    holder[keys[-1]] = values
    edits: list[Callable[[str, Sequence[str], dict[str, Any]], str]] = [_edited, _appended]
    for edit in reversed(edits) if keys[0] == "scenarios" else edits:
        with suppress(tomllib.TOMLDecodeError, TOMLKitError, KeyError, ValueError):
            edited = _with_replaced_lines(text, edit(text, keys, values), keep=keep)
            if tomllib.loads(edited) == wanted:
                return edited
    raise InputError(
        place(file, *keys),
        "this part of the file is laid out in a way that cannot be edited. Nothing was saved.",
        f"Set it in a text editor, to {toml_text(values)}.",
    )


def _appended(text: str, keys: Sequence[str], values: dict[str, Any]) -> str:
    pairs = "".join(f"{key} = {toml_text(value)}\n" for key, value in values.items())
    return f"{text}\n[{'.'.join(map(toml_key, keys))}]\n{pairs}"


def _edited(text: str, keys: Sequence[str], values: dict[str, Any]) -> str:
    document = tomlkit.parse(text)
    _set(document, keys, values)
    return tomlkit.dumps(document)


def _set(holder: Any, keys: Sequence[str], values: dict[str, Any]) -> None:
    key, *inner = keys
    table = holder.get(key)
    if table is None or isinstance(table, InlineTable):
        holder[key] = inline(_merged({} if table is None else table, inner, values))
    elif inner:
        _set(table, inner, values)
    else:  # edited in place, since the comments that follow a table belong to it
        for name in [name for name in table if name not in values]:
            del table[name]
        for name, value in values.items():
            if isinstance(value, dict):
                if table.get(name) != value:
                    _set(table, [name], value)
            elif table.get(name) != value:
                table[name] = value


def _merged(
    table: MutableMapping[str, Any], keys: Sequence[str], values: dict[str, Any]
) -> dict[str, Any]:
    if not keys:
        return values
    return {**table, keys[0]: _merged(table.get(keys[0], {}), keys[1:], values)}


def _with_replaced_lines(before: str, after: str, *, keep: bool) -> str:
    """Bring back as comments the lines that an edit took out: all, or those with a lost comment.

    A remark at the end of such a line was about the old value, so the new line does not repeat it.
    """
    old, new, lines = lines_of(before), lines_of(after), []
    for kind, a, b, c, d in SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
        for line in old[a:b] if kind != "equal" else []:
            comment = line[line.rindex("#") :] if "#" in line else ""
            if line.strip() and (keep or comment.strip() not in "".join(new[c:d])):
                lines.append(line if line.lstrip().startswith("#") else _REPLACED + line)
                new[c:d] = [_without_remark(each, line) for each in new[c:d]]
        lines += new[c:d]
    return "".join(lines)


def _without_remark(new: str, old: str) -> str:
    remarks = (old[at:] for at, letter in enumerate(old) if letter == "#")
    shared = next((each for each in remarks if new.endswith(each)), None)
    return new if shared is None else new.removesuffix(shared).rstrip() + "\n"
