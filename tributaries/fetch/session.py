"""What every source of data works with."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from stpm.support.errors import InputError
from tributaries.fetch.client import Client
from tributaries.fetch.store import Store
from tributaries.output.locks import only_writer

_UNFINISHED = ".stpm-downloads"


@dataclass(frozen=True)
class Session:
    urls: Mapping[str, str]
    client: Client
    store: Store
    scratch: Path
    """For replies that are not kept as they come."""
    tell: Callable[[str], None]
    """Shows a line of progress."""


@contextmanager
def session_in(
    folder: Path, urls: Mapping[str, str], tell: Callable[[str], None]
) -> Iterator[Session]:
    """Open a folder for downloads, which only one run uses at a time."""
    unfinished, is_new = folder / _UNFINISHED, not folder.exists()
    try:
        unfinished.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        problem = f"files cannot be written there ({error.strerror})."
        raise InputError(str(folder), problem, "Name a folder that you can write to.") from error
    try:
        with only_writer(unfinished), TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            yield Session(urls, Client(unfinished, tell), Store(folder), Path(scratch), tell)
    finally:
        with suppress(OSError):  # each is removed only if it is empty
            unfinished.rmdir()
            if is_new:
                folder.rmdir()
