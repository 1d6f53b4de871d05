"""Follow a written page as a reader would, so that none of its blocks can go out of date.

| The block opens with | It is |
|---|---|
| `sh`, or an indented command | Run, a line at a time |
| `python` | Run, with the names of the page's earlier blocks |
| `csv file=NAME`, `toml file=NAME` | Saved as that file, which a later command must use |
| `csv in=NAME` | Found in that file, line for line |
| `toml into=NAME` | Merged into that file, which `stpm check` must then accept |
| `text` | Found in what the page's commands have printed |
| `math` | Converted as the site converts it |

Any other block fails. A command that installs, downloads or keeps running is only parsed, and so
is one that needs its output.
"""

import importlib.util
import os
import re
import shlex
import tomllib
from pathlib import Path
from typing import NamedTuple

import tomlkit
import typer.main
from latex2mathml.converter import convert

from manual.pages import NOTICE
from tributaries.cli import app

ROOT = Path(__file__).parents[2]
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text("utf-8")
    for path in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
}
WRITTEN = [name for name, text in PAGES.items() if NOTICE not in text]

_BLOCK = re.compile(
    r"^ *```(?P<opening>[^\n]*)\n(?P<fenced>.*?)^ *```$"
    r"|(?<=\n\n)(?P<indented>(?: {4}(?:stpm|pip|python|dask|cd) [^\n]*\n)(?: {4}[^\n]*\n)*)",
    re.MULTILINE | re.DOTALL,
)
_NOT_RUN = {"app", "fetch", "start", "check-services", "--scheduler"}


class Block(NamedTuple):
    language: str
    use: str
    file: str
    text: str


def blocks_in(markdown):
    for found in _BLOCK.finditer(markdown):
        if found["indented"]:
            yield Block("sh", "", "", found["indented"])
        else:
            language, _, rest = found["opening"].partition(" ")
            use, _, file = rest.partition("=")
            yield Block(language, use, file, found["fenced"])


def commands_in(text):
    """Split each line into words. A `#` inside a word, as in a layer's name, starts no comment."""
    lines = re.sub(r"(?m)(^| )#.*", "", text).splitlines()
    return [shlex.split(line) for line in lines if line.strip()]


class Reader:
    """Follows one page in the current folder. `stpm` is the fixture that runs a command."""

    def __init__(self, stpm):
        self.stpm, self.printed, self.names = stpm, "", {}
        self.unused, self.never_made = [], set()

    def follow(self, markdown):
        for block in blocks_in(markdown):
            self._take(block)
        assert not self.unused, f"No command uses {self.unused}."

    def _take(self, block):
        file = Path(block.file)
        match block.language, block.use:
            case "sh", "":
                for words in commands_in(block.text):
                    self._command(*words)
            case "python", "":
                exec(block.text, self.names)
            case "csv" | "toml", "file":
                file.write_text(block.text, "utf-8")
                self.unused.append(block.file)
            case "csv", "in":
                assert set(block.text.splitlines()) <= set(file.read_text("utf-8").splitlines())
            case "toml", "into":
                merged = _merged(tomllib.loads(file.read_text("utf-8")), tomllib.loads(block.text))
                file.write_text(tomlkit.dumps(merged), "utf-8")
                self.stpm("check", file)
            case "text", "":
                for line in block.text.splitlines():
                    assert " ".join(line.split()) in " ".join(self.printed.split())
            case "math", "":
                assert "\\" not in convert(block.text), "an unknown LaTeX command"
            case _:
                raise AssertionError(f"This block cannot be tested:\n{block.text}")

    def _command(self, program, *words):
        if program == "cd":
            os.chdir(*words)
        elif program != "stpm":
            _PARSERS[program](list(words))
        elif {*words, *(word.split("/")[0] for word in words)} & (_NOT_RUN | self.never_made):
            command = typer.main.get_command(app).commands[words[0]]
            options = command.make_context(words[0], list(words[1:])).params
            self.never_made.add(str(options.get("out")))
        else:
            self.printed += self.stpm(*words)
            self.unused = [each for each in self.unused if not _was_read(each, words)]


def _was_read(file, words):
    """Tell whether a file is in the record of inputs that a command wrote."""
    out = Path(words[words.index("--out") + 1]) if "--out" in words else None
    records = out.glob("[!.]*.json") if out else []
    return file in words or any(Path(file).name in each.read_text("utf-8") for each in records)


def _merged(old, new):
    """Add the new keys. Below a pollutant's concentrations, a table is one value."""

    def merge(old, new, depth):
        if depth < 4 and isinstance(old, dict) and isinstance(new, dict):
            return old | {key: merge(old.get(key), each, depth + 1) for key, each in new.items()}
        return new

    return merge(old, new, 0)


def _parse_pip(words):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = re.fullmatch(r"install (?:-e )?\.(?:\[(.+)\])?", " ".join(words))[1] or ""
    assert set(filter(None, extras.split(","))) <= set(project["optional-dependencies"])


def _parse_python(words):
    if words[0] == "-m":
        assert importlib.util.find_spec(words[1])
    else:
        assert f"python {' '.join(words)} " in (ROOT / words[0]).read_text("utf-8")  # in its usage


def _parse_dask(words):
    from distributed.cli import dask_scheduler, dask_worker

    command = {"scheduler": dask_scheduler.main, "worker": dask_worker.main}[words[0]]
    command.make_context(words[0], words[1:])


_PARSERS = {"pip": _parse_pip, "python": _parse_python, "dask": _parse_dask}
