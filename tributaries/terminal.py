"""What commands print. Everything goes out as plain text, so a name is never read as markup."""

import re
import shlex
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import starmap

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from stpm.support.progress import listening
from stpm.support.provenance import Provenance, spelled_out

_MOST_WARNINGS = 20
_QUIET_SECONDS = 0.5


def _text(text: str, style: str = "") -> Text:
    return Text(re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text), style)


def say(text: str = "", style: str = "", *, error: bool = False) -> None:
    Console(stderr=error, soft_wrap=True).print(_text(text, style))


def command_line(words: Iterable[object]) -> str:
    """Return a command as it is typed, with quotes around each word that a shell would split."""

    def quoted(word: str) -> str:
        if sys.platform == "win32":
            is_plain = re.fullmatch(r"[\w=.:/\\-]+", word)
            return word if is_plain else '"{}"'.format(word.replace('"', '""'))
        suits_double_quotes = re.fullmatch(r"[\w ()=./-]* [\w ()=./-]*", word)
        return f'"{word}"' if suits_double_quotes else shlex.quote(word)

    return " ".join(quoted(str(word)) for word in words)


def show_table(
    title: str, headers: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: int = 1
) -> None:
    """Print a table whose first `text_columns` are words and whose others are numbers."""
    tallest = max(header.count("\n") for header in headers)
    stacked = [[""] * (tallest - each.count("\n")) + each.split("\n") for each in headers]
    every = [*zip(*stacked, strict=True), *rows]
    cells = [[_text(re.sub(r"[\t\n]", " ", cell)).plain for cell in row] for row in every]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(at: int, cell: str) -> str:
        spaces = " " * (widths[at] - cell_len(cell))
        return cell + spaces if at < text_columns else spaces + cell

    # A table may run past a narrow window, but a number is never cut short.
    lines = ["  ".join(starmap(padded, enumerate(row))) for row in cells]
    rule = "\u2500" if Console().encoding.startswith("utf") else "-"
    say("\n".join(["", title, *lines[: tallest + 1]]), "bold")
    say("\n".join([rule * cell_len(lines[0]), *lines[tallest + 1 :]]))


def show_notes(provenance: Provenance) -> None:
    """Print the warnings, and say which inputs are synthetic or placeholders."""
    if provenance.warnings or provenance.synthetic:
        say()
    for warning in provenance.warnings[:_MOST_WARNINGS]:
        say(f"Warning: {warning}", "yellow")
    if (more := len(provenance.warnings) - _MOST_WARNINGS) > 0:
        say(f"... and {more:,} more warnings, listed with the results.", "yellow")
    for label in provenance.synthetic:
        say(spelled_out(label), "bold magenta")


@contextmanager
def progress_bars() -> Iterator[None]:
    """Show a bar for any task that takes a while, but only on a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.progress import Progress, TaskID

    bars = Progress(console=Console(stderr=True), transient=True)
    tasks: dict[str, TaskID] = {}
    started = time.monotonic()

    def update(label: str, done: int, total: int) -> None:
        if done >= total:
            if label in tasks:
                bars.remove_task(tasks.pop(label))
            if not tasks:
                bars.stop()
        elif time.monotonic() - started > _QUIET_SECONDS:
            if label not in tasks:
                tasks[label] = bars.add_task(label.replace("[", r"\["), total=total)
            bars.update(tasks[label], completed=done)
            bars.start()

    try:
        with listening(update):
            yield
    finally:
        if tasks:
            bars.stop()
