"""What commands print. Everything goes out as plain text, so a name is never read as markup."""

import re
import shlex
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.progress import Progress, TaskID
from rich.table import Table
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
    rows = list(rows)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    width = 0
    for at, header in enumerate(headers):
        table.add_column(_text(header), justify="left" if at < text_columns else "right")
        width += 3 + max(map(cell_len, [*header.split("\n"), *(row[at] for row in rows)]))
    for row in rows:
        table.add_row(*map(_text, row))
    say(f"\n{title}", "bold")
    # A table may run past a narrow window, but a number is never cut short.
    Console(width=max(width, Console().width)).print(table)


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
