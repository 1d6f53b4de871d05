"""Compiles a loop with numba. Import this only where it is needed: numba is slow to load."""

import atexit
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import ParamSpec, TypeVar, cast

import numba

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def compiled(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compile a function on first use, and cache the result on disk if any folder allows it."""
    try:
        dispatcher = numba.njit(cache=True, nogil=True)(function)
    except RuntimeError:  # neither the installation nor the user's cache folder can be written to
        _use_temporary_cache()
        dispatcher = numba.njit(nogil=True)(function)
    return cast(Callable[Arguments, Result], dispatcher)


@cache
def _use_temporary_cache() -> None:
    """Give numba a folder for this process, since pyflwdir cannot be imported without one."""
    with suppress(OSError):
        numba.config.CACHE_DIR = tempfile.mkdtemp(prefix="stpm-numba-")
        atexit.register(shutil.rmtree, numba.config.CACHE_DIR, ignore_errors=True)
