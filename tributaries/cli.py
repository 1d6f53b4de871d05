"""The `stpm` command. Exit status is 0 on success, 2 on bad input and 130 after Ctrl-C."""

import functools
import gc
import io
import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Annotated, Any, ClassVar, ParamSpec

import typer
from typer.core import TyperGroup

from stpm import InputError, InputWarning, __version__
from stpm.support.interrupts import INTERRUPTED, has_abandoned_call, uninterrupted
from tributaries.commands import COMMANDS

Arguments = ParamSpec("Arguments")


class _Commands(Mapping[str, Any]):
    """The commands by name. Reading all their options is slow, so each is built when it is used."""

    _functions: ClassVar = {each.__name__.replace("_", "-"): each for each in COMMANDS}

    def __getitem__(self, name: str) -> Any:
        alone = typer.Typer(add_completion=False, rich_markup_mode=None)
        alone.command(name)(_reporting(self._functions[name]))
        return typer.main.get_command(alone)

    def __iter__(self) -> Iterator[str]:
        return iter(self._functions)

    def __len__(self) -> int:
        return len(self._functions)


class _Group(TyperGroup):
    def __init__(self, **settings: Any) -> None:
        settings["commands"] = _Commands()
        super().__init__(**settings)


app = typer.Typer(
    cls=_Group,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"stpm {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Daily loads, criteria checks and TMDL allocations for small urban streams."""


def _reporting(command: Callable[Arguments, None]) -> Callable[Arguments, None]:
    """Give a command progress bars, and plain messages in place of tracebacks."""

    @functools.wraps(command)
    def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        from tributaries.output.staging import Replaced, state_of_results, watching
        from tributaries.terminal import progress_bars, say

        replaced: Replaced = {}
        try:
            with watching(replaced), progress_bars(), warnings.catch_warnings():
                warnings.simplefilter("ignore", InputWarning)  # commands print them from the record
                command(*args, **kwargs)
        except InputError as error:
            for where, problem, fix in error.faults:
                say(f"{where}: {problem}", "bold red", error=True)
                say(f"{fix}\n", error=True)
            if len(error.faults) > 1:
                say(f"{len(error.faults)} errors were found.", error=True)
            raise typer.Exit(2) from None
        except MemoryError:
            say("There is not enough memory for this job. Split it into smaller ones.", error=True)
            raise typer.Exit(2) from None
        except KeyboardInterrupt:
            with suppress(KeyboardInterrupt), uninterrupted():  # a second Ctrl-C changes nothing
                say(f"Stopped. {state_of_results(replaced)}", error=True)
            raise typer.Exit(INTERRUPTED) from None

    return run


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe cannot encode every name
            stream.reconfigure(errors="replace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Loading the libraries makes many lasting objects and no garbage; looking for it, and for
    # pydantic plugins, is a sixth of a short run.
    gc.set_threshold(200_000)
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    # With an allocator of its own, Arrow cannot reuse what NumPy has freed, nor NumPy Arrow's.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # OpenBLAS's threads would otherwise spin, with nothing to do, while the libraries load.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "10")
    try:
        app(prog_name="stpm")
    finally:
        gc.freeze()
        if has_abandoned_call():  # a normal exit would unload the solver while it is running
            sys.stdout.flush()
            os._exit(INTERRUPTED)
