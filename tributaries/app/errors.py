"""Input errors by the file that caused them, each with the lines that it points to."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from stpm.support.errors import ErrorEntry, InputError, place
from stpm.support.files import read_text

_MOST_BYTES = 20_000_000
_MOST_SEARCHED = 600  # lines of a study file, in which to look for a key
_AROUND, _MOST_LETTERS = 2, 200
_AFTER_FILE = re.compile(r", (?=[^']*(?:'[^']*'[^']*)*$)")  # not a comma within a quoted name


class Line(NamedTuple):
    number: int
    text: str
    is_wrong: bool


class ShownError(NamedTuple):
    where: str
    """Within the file."""
    problem: str
    fix: str
    lines: list[Line]


def by_file(errors: Sequence[ErrorEntry], read: Iterable[Path]) -> dict[str, list[ShownError]]:
    """Group errors by file. Lines are quoted only from `read`, the files that the study read."""
    files: dict[str, Path | None] = {}
    for path in read:  # a name that two files share does not say which one is meant
        files[path.name] = None if path.name in files else path
    grouped: dict[str, list[ErrorEntry]] = {}
    for error in errors:
        named = (name for name in files if f"{error.where},".startswith(f"{name},"))
        grouped.setdefault(next(named, _AFTER_FILE.split(error.where)[0]), []).append(error)
    return {name: list(_shown(name, files.get(name), own)) for name, own in grouped.items()}


def _shown(name: str, path: Path | None, errors: Sequence[ErrorEntry]) -> Iterator[ShownError]:
    lines: list[str] = []
    if path is not None and path.suffix.lower() in (".toml", ".csv", ".txt", ".tsv", ".rdb"):
        with suppress(InputError):
            lines = read_text(path, _MOST_BYTES).removesuffix("\n").split("\n")
    keys = _lines_of_keys(lines) if name.lower().endswith(".toml") else {}
    for where, problem, fix in errors:
        where = where.removeprefix(name).removeprefix(", ")
        if numbered := re.match(r"(?:line|row) (\d+)", where):
            number = int(numbered[1])
            if not keys and any(line.count('"') % 2 for line in lines[:number]):
                number = 0  # a cell that runs over several lines puts rows and lines out of step
        else:  # the key itself, or else the nearest table that holds it
            holders = (key for key in keys if re.match(rf"{re.escape(key)}($|[.\[,])", where))
            number = keys.get(max(holders, key=len, default=""), 0)
        near = range(max(1, number - _AROUND), min(len(lines), number + _AROUND) + 1)
        quoted = [Line(at, lines[at - 1][:_MOST_LETTERS], at == number) for at in near if number]
        yield ShownError(where, problem, fix, quoted)


def _lines_of_keys(lines: Sequence[str]) -> dict[str, int]:
    """Return the line on which each key's statement starts, by reading ever more of the file."""
    found: dict[str, int] = {}
    start = 1
    for count in range(1, min(len(lines), _MOST_SEARCHED) + 1):
        with suppress(tomllib.TOMLDecodeError, RecursionError):
            for key in _places(tomllib.loads("\n".join(lines[:count]))):
                found.setdefault(key, start)
            start = count + 1
    return found


def _places(content: object, *keys: str | int) -> Iterator[str]:
    if keys:
        yield place("", *keys)
    if isinstance(content, dict | list):
        for key, each in content.items() if isinstance(content, dict) else enumerate(content):
            yield from _places(each, *keys, key)
