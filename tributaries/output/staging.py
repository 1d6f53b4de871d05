"""Results are written to a hidden folder, then swapped into place together.

A ledger in the output folder lists the files that each job wrote, with their hashes. Only those
are ever replaced or removed, and only while they are as they were written.
"""

import errno
import hashlib
import json
import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from stpm.support.errors import InputError, listing
from stpm.support.provenance import warn

LEDGER = ".stpm-files.json"
_STAGE_PREFIX = ".stpm-writing-"
_JOURNAL, _LOCK = "journal.json", "lock"

Ledger = dict[str, dict[str, str]]


@contextmanager
def staged(folder: Path, job: str) -> Iterator[Path]:
    """Yield an empty folder to write into; on success its files move into `folder`.

    They replace the files that the same `job` wrote there before. On any failure, `folder`
    keeps what it had.
    """
    created = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _clear_abandoned(folder)
        # Not tempfile's: on Windows, files moved out of its folders stay private to their owner.
        stage = folder / f"{_STAGE_PREFIX}{secrets.token_hex(4)}"
        stage.mkdir()
        try:
            with (stage / _LOCK).open("wb") as lock:
                _try_lock(lock)
                (stage / "new").mkdir()
                yield stage / "new"
                _swap(folder, stage, job)
        finally:
            _abandon(folder, stage)
    except OSError as error:
        raise _write_error(folder, error) from error
    finally:
        if created:
            with suppress(OSError):
                folder.rmdir()  # succeeds only if nothing was written


def refuse_to_replace(folder: Path, job: str, names: Iterable[str]) -> None:
    """Refuse now, before long work, what `staged` would refuse at its end."""
    try:
        _clear_abandoned(folder)
        _replaceable(folder, _read_ledger(folder).get(job, {}), names)
    except OSError as error:
        raise _write_error(folder, error) from error


def _replaceable(folder: Path, earlier: dict[str, str], names: Iterable[str]) -> list[str]:
    """Return the earlier files that are as they were written; refuse to replace any other."""
    ours = [name for name, digest in earlier.items() if _holds(folder, name, digest)]
    if others := [name for name in names if name not in ours and os.path.lexists(folder / name)]:
        raise InputError(
            str(folder),
            f"the results would replace {listing(others)}, which this command did not write, or "
            "which changed after it did. Nothing was written.",
            "Choose another place for the output, or move those files away.",
        )
    return ours


def _swap(folder: Path, stage: Path, job: str) -> None:
    new = stage / "new"
    files = sorted(path for path in new.rglob("*") if path.is_file())
    written = {path.relative_to(new).as_posix(): _digest(path) for path in files}
    ledger = _read_ledger(folder)
    ours = _replaceable(folder, ledger.get(job, {}), written)
    edited = [name for name in ledger.get(job, {}) if name not in ours and (folder / name).exists()]
    ledger[job] = written
    (new / LEDGER).write_text(json.dumps({"format": 1, "jobs": ledger}, indent=1), "utf-8")
    leaving = [*ours, *([LEDGER] if (folder / LEDGER).exists() else [])]
    arriving = [*written, LEDGER]

    # While the journal exists the swap is unfinished, and `_abandon` undoes it.
    (stage / "pending").write_text(json.dumps({"leaving": leaving, "arriving": arriving}), "utf-8")
    (stage / "pending").replace(stage / _JOURNAL)
    for name in leaving:
        _move(folder / name, stage / "old" / name)
    for name in arriving:
        _move(new / name, folder / name)
    (stage / _JOURNAL).unlink()
    if edited:
        warn(f"{folder}: kept {listing(edited)}, edited since an earlier run and now out of date.")
    for emptied in {(folder / name).parent for name in leaving} - {folder}:
        with suppress(OSError):
            emptied.rmdir()


def _abandon(folder: Path, stage: Path) -> None:
    """Undo an unfinished swap, then remove the stage."""
    if (stage / _JOURNAL).exists():
        journal = json.loads((stage / _JOURNAL).read_text("utf-8"))
        for name in journal["arriving"]:
            if not (stage / "new" / name).exists() and (folder / name).exists():
                _move(folder / name, stage / "new" / name)
        (stage / "pending").write_text(json.dumps({**journal, "arriving": []}), "utf-8")
        (stage / "pending").replace(stage / _JOURNAL)
        for name in journal["leaving"]:
            if (stage / "old" / name).exists():
                _move(stage / "old" / name, folder / name)
    shutil.rmtree(stage, ignore_errors=True)


def _clear_abandoned(folder: Path) -> None:
    """Tidy up after runs that were killed. A run that is still going holds its stage's lock."""
    for stage in folder.glob(f"{_STAGE_PREFIX}*"):
        with ExitStack() as stack:
            try:
                free = _try_lock(stack.enter_context((stage / _LOCK).open("r+b")))
            except OSError:
                continue
        if free:
            _abandon(folder, stage)


def _try_lock(file: BinaryIO) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True


def _read_ledger(folder: Path) -> Ledger:
    """Return what each job wrote. A damaged ledger claims nothing, so nothing is replaced."""
    try:
        jobs = json.loads((folder / LEDGER).read_text("utf-8"))["jobs"]
        return {str(job): dict(files) for job, files in jobs.items()}
    except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        return {}


def _holds(folder: Path, name: str, digest: str) -> bool:
    path = folder / name
    inside = path.resolve().is_relative_to(folder.resolve())
    return inside and path.is_file() and _digest(path) == digest


def _digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _write_error(folder: Path, error: OSError) -> InputError:
    kept = "Earlier results are as they were."
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return InputError(
            str(folder), f"the disk is full. {kept}", "Free some space, or write somewhere else."
        )
    if isinstance(error, PermissionError):
        return InputError(
            str(error.filename or folder),
            f"this is open in another program, or read-only. {kept}",
            "Close it (Excel locks the files that it has open) and run the command again.",
        )
    return InputError(
        str(folder),
        f"the results cannot be written there ({error.strerror or error}). {kept}",
        "Name a folder that you can write to.",
    )
