"""The pages of the input tables and the result files, from tables.toml and results.toml."""

import pkgutil
import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from manual.markdown import Pages, either, table

Entry = dict[str, Any]


@cache
def _read(name: str) -> Entry:
    return tomllib.loads(Path(__file__).with_name(name).read_text("utf-8"))


def _listed(entry: Entry) -> Entry:
    return {key: each for key, each in entry.items() if not key.startswith("_")}


def pages() -> Pages:
    return {
        "tables.md": ["# Input tables", *_blocks(_read("tables.toml"))],
        "results.md": ["# Result files", *_blocks(_read("results.toml"))],
    }


def result_columns(command: str, file: str) -> dict[str, bool]:
    """Return each column that is described for a command's file, and whether it is always there."""
    columns = _listed(_read("results.toml")[f"stpm {command}"].get(file, {}))
    return {
        name: not meaning.startswith("Only")
        for key, meaning in columns.items()
        for name in key.split(", ")
    }


def _bare(header: str) -> str:
    return header.partition(" (")[0]


def _blocks(page: Entry) -> Iterator[str]:
    yield page["_about"].strip()
    for group, files in _listed(page).items():
        yield f"## {group}"
        yield files.get("_about", "").strip()
        for file, columns in _listed(files).items():
            # Several commands write a summary.csv, and each heading needs an anchor of its own.
            shared_name = sum(file in each for each in _listed(page).values()) > 1
            yield f"### {file} ({group.removeprefix('stpm ')})" if shared_name else f"### {file}"
            yield columns["_about"].strip()
            yield table(["Name", "Meaning"], _rows(file, columns, page.get("_shared", {})))


def _rows(file: str, columns: Entry, shared: Entry) -> Iterator[list[str]]:
    read = _read_by_the_code(columns)
    listed = {_bare(each) for key in _listed(columns) for each in key.split(", ")}
    if missing := read.keys() - listed:
        raise ValueError(f"manual/tables.toml, {file}: describe the columns {sorted(missing)}.")
    for key, meaning in _listed(columns).items():
        others = [f"`{each}`" for each in read.get(_bare(key), ())]
        also = f" It may also be headed {either(others)}." if others else ""
        yield [", ".join(f"`{each}`" for each in key.split(", ")), (meaning or shared[key]) + also]


def _read_by_the_code(columns: Entry) -> dict[str, tuple[str, ...]]:
    """Return the columns that a table's reader lists, each with any other names that it takes."""
    read: dict[str, tuple[str, ...]] = {}
    for names in map(pkgutil.resolve_name, columns.get("_defined_by", [])):
        read |= names if isinstance(names, Mapping) else dict.fromkeys(names, ())
    return read
