"""Tells a file's format from its first bytes, and remembers the last few files that were read."""

import threading
import time
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from hydrology_inputs import hbn, hsp2, pltgen, wdm
from hydrology_inputs.series import Contents
from stpm.support.files import read_bytes, require_file
from stpm.support.provenance import Provenance, recording, replay, warn

Opener = Callable[[Path], Contents]
Read = TypeVar("Read")

_BY_SUFFIX: dict[str, Opener] = {
    ".wdm": wdm.open_wdm,
    ".hbn": hbn.open_hbn,
    ".h5": hsp2.open_hsp2,
}
_MOST_CACHED_FILES, _MOST_CACHED_BYTES = 8, 200_000_000
# A file system may not date a change made within this time of the one before.
_SETTLED_SECONDS = 2


class _Cached(NamedTuple):
    contents: Any
    provenance: Provenance
    size: int


_cache: dict[Hashable, _Cached] = {}
_keeping = threading.Lock()


def first_bytes(path: Path, count: int = 512) -> bytes:
    require_file(path)
    try:
        with path.open("rb") as stream:
            return stream.read(count)
    except OSError:
        return read_bytes(path)[:count]  # which says what is wrong, if it fails too


def hspf_opener(path: Path) -> Opener | None:
    """Return the function that opens this file, if it is in one of HSPF's formats."""
    head = first_bytes(path)
    if head.startswith(wdm.SIGNATURE):
        return wdm.open_wdm
    if head.startswith(hsp2.SIGNATURE):
        return hsp2.open_hsp2
    if pltgen.SIGNATURE in head.replace(b"\0", b""):
        return pltgen.open_pltgen
    return hbn.open_hbn if hbn.is_hbn(head) else _BY_SUFFIX.get(path.suffix.lower())


def opened(path: Path, opener: Opener) -> Contents:
    """Open an HSPF file, or reuse the last opening if the file has not changed since."""
    return reused(path, None, lambda: opener(path), lambda _: True)


def reused(
    path: Path, options: Hashable, read: Callable[[], Read], fits: Callable[[Read], bool]
) -> Read:
    """Return what `read` gave last time, if that `fits` and the file has not changed since."""
    require_file(path)
    status = path.stat()
    settled = abs(time.time() - status.st_mtime) > _SETTLED_SECONDS
    key = (path.resolve(), options, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    cached = _cache.get(key)
    if cached is None or not fits(cached.contents):
        with recording() as provenance:
            cached = _Cached(read(), provenance, status.st_size)
        if settled:
            _store(key, cached)
    replay(cached.provenance)
    for message in cached.provenance.warnings:
        warn(message)  # `replay` is silent when nothing is recording
    contents: Read = cached.contents
    return contents


def _store(key: Hashable, cached: _Cached) -> None:
    with _keeping:
        _cache[key] = cached
        while len(_cache) > 1 and (
            len(_cache) > _MOST_CACHED_FILES
            or sum(each.size for each in _cache.values()) > _MOST_CACHED_BYTES
        ):
            del _cache[next(iter(_cache))]
