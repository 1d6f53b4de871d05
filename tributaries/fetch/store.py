"""The folder of downloads, and its manifest of each file's address, date, checksum and request.

A file is downloaded if it is missing, is damaged, or answers another request. One that the user
put there or edited is used as it is, and is never overwritten or deleted.
"""

import datetime as dt
import json
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from stpm.support.errors import InputError
from stpm.support.files import unreadable
from stpm.support.interrupts import uninterrupted
from stpm.support.provenance import file_sha256
from tributaries.output.staging import refuse_to_replace, staged

MANIFEST = "manifest.json"

_TEXT_SUFFIXES = (".csv", ".txt", ".dly")


class Origin(NamedTuple):
    """Where a file came from, and anything that whoever uses it should know."""

    url: str
    note: str = ""


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.notes: list[str] = []
        self.downloaded: set[str] = set()
        self._used: set[str] = set()
        self._users_own: set[str] = set()
        self._entries = self._read_manifest()

    def obtain(
        self,
        name: str,
        request: Mapping[str, object],
        write: Callable[[Path], Origin],
        read: Callable[[Path], object],
    ) -> Path | None:
        """Return the file that answers a request, or None if the service has nothing for it.

        `write` downloads it, and writes no file if there is nothing. `read` raises an InputError
        for a file that cannot be used.
        """
        path, request = self.folder / name, json.loads(json.dumps(request))
        entry = self._entries.get(name, {})
        is_asked_again = entry.get("request") == request
        if not path.exists():
            # A service that had nothing is not asked twice in a day.
            had_nothing = is_asked_again and not entry["sha256"]
            is_current = had_nothing and entry["date"][:10] == _now()[:10]
        elif entry.get("sha256") == _checksum(path):
            is_current = is_asked_again
        elif entry.get("sha256") and self._set_aside_if_damaged(name, read):
            is_current = False
        else:
            return self._users_file(name, read, is_asked_again=is_asked_again)
        if not is_current:
            self._download(name, request, write)
        self._used.add(name)
        if note := self._entries[name]["note"]:
            self.notes.append(f"{path}: {note}")
        return path if path.exists() else None

    def earlier_request(self, name: str) -> Mapping[str, Any]:
        request: Mapping[str, Any] = self._entries.get(name, {}).get("request", {})
        return request

    def is_users_own(self, name: str) -> bool:
        return name in self._users_own

    def left_over(self) -> list[str]:
        """Return the files that an earlier run downloaded, and that this one has not used."""
        unused = self._entries.keys() - self._used - self._users_own
        return sorted(name for name in unused if (self.folder / name).exists())

    def _download(self, name: str, request: object, write: Callable[[Path], Origin]) -> None:
        with ExitStack() as both:
            with staged(self.folder, f"fetch {name}") as stage:
                path = stage / name
                path.parent.mkdir(exist_ok=True)
                origin = write(path)
                self._entries[name] = {
                    "url": origin.url,
                    "date": _now(),
                    "sha256": _checksum(path) if path.exists() else None,
                    "bytes": path.stat().st_size if path.exists() else 0,
                    "request": request,
                    "note": origin.note,
                }
                both.enter_context(uninterrupted())  # a file and its entry arrive together
            with staged(self.folder, f"fetch {MANIFEST}") as stage:
                text = json.dumps({"format": 1, "files": self._entries}, indent=2)
                (stage / MANIFEST).write_text(f"{text}\n", "utf-8")
        if origin.url and self._entries[name]["sha256"]:
            self.downloaded.add(name)

    def _set_aside_if_damaged(self, name: str, read: Callable[[Path], object]) -> bool:
        """Rename a changed file that cannot be used. It may hold someone's work, so it is kept."""
        path, entry = self.folder / name, self._entries[name]
        if not entry["url"]:
            return False
        try:
            read(path)
            is_shorter_text = path.suffix in _TEXT_SUFFIXES and path.stat().st_size < entry["bytes"]
            if not is_shorter_text or path.read_bytes().endswith(b"\n"):
                return False
            problem = "it is cut off in the middle of a line."
        except InputError as error:
            problem = error.faults[0].problem
        names = (path.with_name(f"{path.name}.damaged-{number}") for number in count(1))
        aside = next(each for each in names if not each.exists())
        try:
            path.rename(aside)
        except OSError as error:
            raise unreadable(path, error) from error
        self.notes.append(f"{path} was damaged, and is kept as {aside.name}: {problem}")
        return True

    def _users_file(
        self, name: str, read: Callable[[Path], object], *, is_asked_again: bool
    ) -> Path:
        path, was_ours = self.folder / name, bool(self._entries.get(name, {}).get("sha256"))
        if was_ours and not is_asked_again:
            raise InputError(
                str(path),
                "this file has been edited, and is for another place or period than this one.",
                "Move it away, or choose another folder. It has been left as it is.",
            )
        read(path)
        self._users_own.add(name)
        how = "has changed since it was fetched" if was_ours else "was not fetched by this command"
        self.notes.append(f"{path} {how}, and is used as it is. To fetch it afresh, move it away.")
        return path

    def _read_manifest(self) -> dict[str, dict[str, Any]]:
        path = self.folder / MANIFEST
        refuse_to_replace(self.folder, f"fetch {MANIFEST}", [MANIFEST])
        return dict(json.loads(path.read_text("utf-8"))["files"]) if path.exists() else {}


def _now() -> str:
    return dt.datetime.now(dt.UTC).isoformat(timespec="seconds")


def _checksum(path: Path) -> str:
    try:
        return file_sha256(path)
    except OSError as error:
        raise unreadable(path, error) from error
