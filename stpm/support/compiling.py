"""Compiles a loop with numba. Import this only where it is needed: numba is slow to load."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

import numba

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def compiled(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compile a function on first use, and cache the result on disk if any folder allows it."""
    try:
        dispatcher = numba.njit(cache=True, nogil=True)(function)
    except RuntimeError:  # neither the installation nor the user's cache folder can be written to
        dispatcher = numba.njit(nogil=True)(function)
    return cast(Callable[Arguments, Result], dispatcher)
