"""Remembers the last few files that were read, since a study reads many series from each."""

import threading
import time
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from stpm.support.files import require_file
from stpm.support.provenance import Provenance, recording, replay, warn

Read = TypeVar("Read")
_MOST_CACHED_FILES, _MOST_CACHED_BYTES = 8, 200_000_000
# A file system may not date a change made within this time of the one before.
_SETTLED_SECONDS = 2


class _Cached(NamedTuple):
    contents: Any
    provenance: Provenance
    size: int


_cache: dict[Hashable, _Cached] = {}
_lock = threading.Lock()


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
    with _lock:
        _cache[key] = cached
        while len(_cache) > 1 and (
            len(_cache) > _MOST_CACHED_FILES
            or sum(each.size for each in _cache.values()) > _MOST_CACHED_BYTES
        ):
            del _cache[next(iter(_cache))]
