"""File locks, which the system releases when a process ends, however it ends."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from stpm.support.errors import InputError

_FOLDER_LOCK = ".stpm-lock"
_WAIT_SECONDS, _POLL_SECONDS = 120, 0.02


def try_lock(file: BinaryIO, *, without_locks: bool) -> bool:
    """Lock an open file until it is closed, or return False if another has locked it.

    `without_locks` is the answer on a file system that has no locks.
    """
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        return without_locks
    return True


@contextmanager
def only_writer(folder: Path) -> Iterator[None]:
    """Wait until no other run is moving files in a folder, and keep others out during the block."""
    path = folder / _FOLDER_LOCK
    file = _acquired(path)
    try:
        yield
    finally:
        if sys.platform == "win32":
            file.close()  # Windows deletes no open file, so a run that is waiting keeps this one
        with suppress(OSError):
            path.unlink()
        file.close()


def _acquired(path: Path) -> BinaryIO:
    deadline = time.monotonic() + _WAIT_SECONDS
    while time.monotonic() < deadline:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("ab")
        # The run before may have deleted the file between this one's opening and locking it.
        with suppress(FileNotFoundError):
            locked = try_lock(file, without_locks=True)
            if locked and os.path.samestat(os.fstat(file.fileno()), path.stat()):
                return file
        file.close()
        time.sleep(_POLL_SECONDS)
    raise InputError(
        str(path.parent),
        "another run is still putting its results there.",
        "Wait for it to finish, or write somewhere else.",
    )
