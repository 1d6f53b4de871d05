"""Results are written to a hidden folder, then swapped into place together.

A ledger in the output folder lists the files that each job wrote, with their hashes. Only those
are ever replaced or removed, and only while they are as they were written.
"""

import errno
import json
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from stpm.support.errors import InputError, in_words, listing
from stpm.support.interrupts import uninterrupted
from stpm.support.provenance import file_sha256, warn
from tributaries.output.locks import only_writer, try_lock

LEDGER = ".stpm-files.json"
_STAGE_PREFIX = ".stpm-writing-"
_JOURNAL, _LOCK = "journal.json", "lock"

Ledger = dict[str, dict[str, str]]
Replaced = dict[Path, bool]
"""For each folder that writing was begun in, whether the new results are in place."""

_replaced: ContextVar[Replaced | None] = ContextVar("replaced", default=None)


@contextmanager
def staged(folder: Path, job: str) -> Iterator[Path]:
    """Yield an empty folder to write into; on success its files move into `folder`.

    They replace the files that the same `job` wrote there before. On any failure, `folder`
    keeps what it had. Runs that share a folder take turns to move their files in.
    """
    created = not folder.exists()
    # Not tempfile's: on Windows, files moved out of its folders stay private to their owner.
    stage = folder / f"{_STAGE_PREFIX}{secrets.token_hex(4)}"
    _note(folder, replaced=False)
    try:
        with ExitStack() as cleanup:
            with only_writer(folder):
                _clear_abandoned(folder)
                cleanup.callback(_remove, stage)
                (stage / "new").mkdir(parents=True)
                try_lock(cleanup.enter_context((stage / _LOCK).open("wb")), without_locks=True)
            yield stage / "new"
            files = sorted(path for path in (stage / "new").rglob("*") if path.is_file())
            written = {
                path.relative_to(stage / "new").as_posix(): file_sha256(path) for path in files
            }
            with only_writer(folder):
                _clear_abandoned(folder)
                _swap(folder, stage, job, written)
    except OSError as error:
        raise _write_error(folder, error) from error
    finally:
        if created:
            with suppress(OSError):
                folder.rmdir()  # succeeds only if nothing was written


def refuse_to_replace(folder: Path, job: str, names: Iterable[str]) -> None:
    """Refuse now, before long work, what `staged` would refuse at its end."""
    if not folder.is_dir():
        return
    _note(folder, replaced=False)
    try:
        with only_writer(folder):
            _clear_abandoned(folder)
            _replaceable(folder, _read_ledger(folder).get(job, {}), names)
    except OSError as error:
        raise _write_error(folder, error) from error


@contextmanager
def watching(replaced: Replaced) -> Iterator[None]:
    """Keep track in `replaced` of what the block writes, for `state_of_results`."""
    token = _replaced.set(replaced)
    try:
        yield
    finally:
        _replaced.reset(token)


def state_of_results(replaced: Replaced) -> str:
    """Say what these folders now hold: the earlier results, the new ones, or some of each."""
    for folder in replaced:
        for stage in filter(_is_half_swapped, folder.glob(f"{_STAGE_PREFIX}*")):
            return (
                f"The results in {folder} are incomplete: do not use them. The earlier results "
                f"are saved in {stage.name}, and the next run there will restore them first."
            )
    if done := [str(folder) for folder, is_new in replaced.items() if is_new]:
        return f"The new results had already been written, whole, to {in_words(done)}."
    return "Earlier results are as they were."


def _note(folder: Path, *, replaced: bool) -> None:
    if (folders := _replaced.get()) is not None:
        folders[folder] = replaced or folders.get(folder, False)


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


def _swap(folder: Path, stage: Path, job: str, written: dict[str, str]) -> None:
    """Move the earlier files out and the new ones in. The new ledger's arrival completes it."""
    new, ledger = stage / "new", _read_ledger(folder)
    ours = _replaceable(folder, ledger.get(job, {}), written)
    edited = [name for name in ledger.get(job, {}) if name not in ours and (folder / name).exists()]
    ledger[job] = written
    (new / LEDGER).write_text(json.dumps({"format": 1, "jobs": ledger}, indent=1), "utf-8")
    leaving = [*ours, *([LEDGER] if (folder / LEDGER).exists() else [])]
    arriving = [*written, LEDGER]
    (stage / "pending").write_text(json.dumps({"leaving": leaving, "arriving": arriving}), "utf-8")
    with uninterrupted():
        try:
            (stage / "pending").replace(stage / _JOURNAL)
            for name in leaving:
                _move(folder / name, stage / "old" / name)
            for name in arriving:
                _move(new / name, folder / name)
        finally:
            _note(folder, replaced=not (new / LEDGER).exists())
            _undo(folder, stage)
    if edited:
        warn(f"{folder}: kept {listing(edited)}, edited since an earlier run and now out of date.")
    for emptied in {(folder / name).parent for name in leaving} - {folder}:
        with suppress(OSError):
            emptied.rmdir()


def _is_half_swapped(stage: Path) -> bool:
    return (stage / _JOURNAL).exists() and (stage / "new" / LEDGER).exists()


def _undo(folder: Path, stage: Path) -> None:
    """Undo an unfinished swap, but leave any file that has been saved in the folder since.

    It can be stopped at any step and run again.
    """
    if not _is_half_swapped(stage):
        return
    new, old = stage / "new", stage / "old"
    journal = json.loads((stage / _JOURNAL).read_text("utf-8"))
    for files in _read_ledger(new).values():
        for name in files.keys() & journal["arriving"]:
            holds_earlier = name in journal["leaving"] and not (old / name).exists()
            if not (holds_earlier or (new / name).exists()) and _holds(folder, name, files[name]):
                _move(folder / name, new / name)
    for name in journal["leaving"]:
        if (old / name).exists() and not os.path.lexists(folder / name):
            _move(old / name, folder / name)
    (stage / _JOURNAL).unlink()


def _remove(stage: Path) -> None:
    """Delete a stage, unless it still holds earlier results that must be put back."""
    if not _is_half_swapped(stage):
        shutil.rmtree(stage, ignore_errors=True)


def _clear_abandoned(folder: Path) -> None:
    """Tidy up after runs that were killed. A run that is still going holds its stage's lock."""
    for stage in folder.glob(f"{_STAGE_PREFIX}*"):
        try:
            with (stage / _LOCK).open("ab") as lock:
                # Only the folder's one writer swaps, so a swap that is half done has no owner.
                is_abandoned = _is_half_swapped(stage) or try_lock(lock, without_locks=False)
        except OSError:
            continue
        if is_abandoned:
            with uninterrupted():
                _undo(folder, stage)
            _remove(stage)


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
    return inside and path.is_file() and file_sha256(path) == digest


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _write_error(folder: Path, error: OSError) -> InputError:
    kept = state_of_results({folder: False})
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return InputError(
            str(folder), f"the disk is full. {kept}", "Free some space, or write somewhere else."
        )
    if isinstance(error, PermissionError):
        return InputError(
            str(_as_users_know_it(folder, error)),
            f"this is open in another program, or read-only. {kept}",
            "Close it (Excel locks the files that it has open) and run the command again.",
        )
    return InputError(
        str(folder),
        f"the results cannot be written there ({error.strerror or error}). {kept}",
        "Name a folder that you can write to.",
    )


def _as_users_know_it(folder: Path, error: OSError) -> Path:
    """Return the result that an error is about, and never one of the hidden working files."""
    paths = (Path(name) for name in (error.filename, error.filename2) if name)
    shown = (path for path in paths if not any(part.startswith(".stpm-") for part in path.parts))
    return next(shown, folder)
