"""The page of commands, from their Typer definitions."""

import inspect
import re
from collections.abc import Iterator
from typing import Any

import typer.main

from manual.markdown import Pages, link, table
from tributaries.cli import app

_STATED_DEFAULT = re.compile(r"\s*\[default: (.*)\]$")
_INTRODUCTION = """\
`stpm COMMAND --help` prints the same text, and `stpm --version` prints the version.

The exit status is 0 on success, 2 on bad input and 130 after Ctrl-C. A missed criterion or target
is a result, not a failure. [Result files](results.md) describes what each command writes."""
# Help is plain text. These are the parts of it that Markdown would misread, or that are typed.
_TYPED = re.compile(r"(`[^`]*`)|(\"[^\"]*\"|--[a-z][\w-]*|[^\s(]*[=#\[*<][^\s)]*(?<![.,;:]))")


def commands() -> dict[str, Any]:
    group: Any = typer.main.get_command(app)
    return {f"stpm {name}": each for name, each in group.commands.items() if not each.hidden}


def pages() -> Pages:
    every = commands()
    contents = [[link(name, f"`{name}`"), _paragraphs(each)[0]] for name, each in every.items()]
    blocks = ["# Commands", _INTRODUCTION, table(["Command", "What it does"], contents)]
    for name, command in every.items():
        blocks += _command(name, command)
    return {"commands.md": blocks}


def _command(name: str, command: Any) -> Iterator[str]:
    shown = [each for each in command.params if not getattr(each, "hidden", False)]
    arguments = [each for each in shown if each.param_type_name == "argument"]
    options = [each for each in shown if each.param_type_name == "option"]
    usage = [
        name,
        *(_written(each) if each.required else f"[{_written(each)}]" for each in arguments),
        *(_written(each) for each in options if each.required),
        *(["[OPTIONS]"] if any(not each.required for each in options) else []),
    ]
    yield f"## {name}"
    yield f"    {' '.join(usage)}"
    yield from _paragraphs(command)
    yield table(["Argument or option", "Default", "Meaning"], map(_row, arguments + options))


def _paragraphs(command: Any) -> list[str]:
    text = inspect.cleandoc(command.help or "").replace("\b\n", "")
    return [_marked_up(each) for each in text.split("\n\n")]


def _marked_up(text: str) -> str:
    return _TYPED.sub(lambda found: found[1] or f"`{found[2]}`", text)


def _written(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return str(parameter.metavar or parameter.name.upper())
    flags = ", ".join([*parameter.opts, *parameter.secondary_opts])
    value = parameter.metavar or parameter.name.upper()
    return flags if parameter.is_flag else f"{flags} {value}"


def _row(parameter: Any) -> list[str]:
    meaning, default = parameter.help or "", parameter.default
    if parameter.required:
        shown = "Required"
    elif stated := _STATED_DEFAULT.search(meaning):
        meaning, shown = meaning[: stated.start()], _marked_up(stated[1])
    elif default is None or default is False:
        shown = ""
    else:
        shown = f"`{default:g}`" if isinstance(default, float) else f"`{default}`"
    return [f"`{_written(parameter)}`", shown, _marked_up(meaning)]
