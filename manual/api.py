"""The pages of the Python API, from the signatures and the NumPy-style docstrings."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from importlib import import_module
from itertools import groupby
from operator import itemgetter
from typing import Any

import griffe

from manual import source
from manual.markdown import Pages, link, table
from tests.surface import PACKAGES, members, pinned, signature

_LINE_WIDTH = 88
_TABLES = {
    "parameters": "Parameter",
    "other parameters": "Parameter",
    "returns": "Returns",
    "yields": "Yields",
    "raises": "Raises",
    "warns": "Warns",
}


def pages() -> Pages:
    internal = pinned()[1]
    return {f"python/{name}.md": list(_package(name, internal)) for name in PACKAGES}


def _sections(docstring: str | None) -> list[Any]:
    return griffe.parse_numpy(griffe.Docstring(docstring or ""), warnings=False)


def entries(docstring: str | None, kind: str) -> dict[str, str]:
    """Return the description of each name in one section of a docstring, such as "parameters"."""
    chosen = (each.value for each in _sections(docstring) if each.kind.value == kind)
    return {n: each.description for part in chosen for each in part for n in each.name.split(", ")}


def _package(name: str, internal: set[str]) -> Iterator[str]:
    package = import_module(name)
    things = {each: getattr(package, each) for each in sorted(package.__all__, key=str.lower)}
    things = {each: thing for each, thing in things.items() if f"{name}.{each}" not in internal}
    docstrings = {
        each: inspect.cleandoc(thing.__doc__ or "")
        if inspect.isclass(thing) or inspect.isfunction(thing)
        else source.constant_docstring(name, each)
        for each, thing in things.items()
    }
    yield f"# {name}"
    yield from _described(package.__doc__, {})
    summaries = {each: _prose(text.partition("\n\n")[0]) for each, text in docstrings.items()}
    yield table(["Name", "Summary"], ([link(n, f"`{n}`"), text] for n, text in summaries.items()))
    for each, thing in things.items():
        yield f"## {each}"
        if inspect.isclass(thing):
            yield from _class(f"{name}.{each}", thing, internal)
        elif inspect.isfunction(thing):
            yield from _function(f"{name}.{each}", thing, source.definition(thing))
        else:
            yield from _described(docstrings[each], {})


def _function(path: str, function: Any, definition: Any) -> Iterator[str]:
    yield _call(path, function)
    yield from _described(inspect.getdoc(function), _annotations(definition))


def _class(path: str, cls: type, internal: set[str]) -> Iterator[str]:
    names = [each.partition("(")[0] for each in members(cls)]
    defined = {
        name: found[0]
        for name in names
        if f"{path}.{name}" not in internal and (found := source.member_definitions(cls, name))
    }
    methods = {n: each for n, each in defined.items() if not each.is_alias and each.is_function}
    attributes = {n: each for n, each in defined.items() if not each.is_alias and n not in methods}
    types = {name: str(each.annotation or "") for name, each in attributes.items()}
    for constructor in source.member_definitions(cls, "__init__")[:1]:
        types |= _annotations(constructor)
    parameters = entries(cls.__doc__, "parameters")
    if parameters:  # a class with none is one that functions return, and users do not build
        yield _call(path, cls)
    meanings: dict[str, str] = {}
    for base in cls.__mro__:
        meanings |= {
            n: e for n, e in entries(base.__doc__, "attributes").items() if n not in meanings
        }
    for name in attributes:
        if name not in parameters:
            meanings.setdefault(name, source.member_docstring(cls, name))
    rows = [[_code(name), _code(types.get(name, "")), _prose(e)] for name, e in meanings.items()]
    yield from _described(cls.__doc__, types)
    yield table(["Attribute", "Type", "Meaning"], _merged(rows))
    for name, definition in methods.items():
        yield f"### {cls.__name__}.{name}"
        yield from _function(f"{cls.__name__}.{name}", getattr(cls, name), definition)


def _annotations(function: Any) -> dict[str, str]:
    """Return a function's annotations as written. That of its result has the empty name."""
    if function is None or function.is_alias or not function.is_function:
        return {}
    written = {each.name: str(each.annotation or "") for each in function.parameters}
    return written | {"": str(function.returns or "")}


def _call(path: str, function: Any) -> str:
    text = path + signature(function).replace("=Ellipsis", "=...")
    if len(text) > _LINE_WIDTH:
        arguments = text.removeprefix(f"{path}(").removesuffix(")")
        lines = textwrap.wrap(arguments, _LINE_WIDTH - 4, break_on_hyphens=False)
        text = "\n    ".join([f"{path}(", *lines]) + "\n)"
    return f"```py\n{text}\n```"


def _described(docstring: str | None, types: dict[str, str]) -> Iterator[str]:
    for section in _sections(docstring):
        kind = section.kind.value
        if kind == "text":
            yield _prose(section.value)
        elif kind in _TABLES:
            rows = _merged([_row(each, types) for each in section.value])
            named = any(name for name, _, _ in rows)
            yield table([_TABLES[kind], "Type" if named else _TABLES[kind], "Meaning"], rows)
        elif kind == "examples":
            yield "**Examples**"
            for part, text in section.value:
                yield _prose(text) if part.value == "text" else f"```pycon\n{text}\n```"
        elif kind == "admonition":
            yield f"**{section.title}**"
            text = _prose(section.value.description)
            # These sections have an entry to a line, which Markdown would run together.
            listed = section.title == "See Also"
            yield re.sub(r"(?m)^(\S.*?)(?: :|$)", r"- `\1`", text) if listed else text


def _row(entry: Any, types: dict[str, str]) -> list[str]:
    name = getattr(entry, "name", "")
    kind = str(entry.annotation or types.get(name.lstrip("*"), ""))
    if not (entry.annotation or name in types or name.startswith("*")) and "" in types:
        name, kind = "", name or kind  # a result's type alone, with no name
    return [_code(name), _code(kind), _prose(entry.description)]


def _merged(rows: list[list[str]]) -> list[list[str]]:
    """Give one row to the names that a docstring describes together, as in `start, end`."""
    merged = []
    for meaning, group in groupby(rows, key=itemgetter(2)):
        names, kinds, _ = zip(*group, strict=True)
        merged.append([", ".join(filter(None, names)), ", ".join(dict.fromkeys(kinds)), meaning])
    return merged


def _code(text: str) -> str:
    plain = text.replace("`", "").strip("'")
    return f"`{plain}`" if plain else ""


def _prose(text: str) -> str:
    """Turn the little reStructuredText that the docstrings use into Markdown."""
    text = re.sub(r"(?m)^\.\. \[(\w+)\] ", r"\1. ", text)
    text = re.sub(r"(?m)\s*::$", ":", text)
    return re.sub(r"\[(\w+)\]_", r"(\1)", text).replace("``", "`")
