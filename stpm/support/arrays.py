"""Names for the array types used throughout, checks on arrays, and runs of indices."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stpm.support.errors import InputError, in_words, require_number

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def as_numbers(values: object, where: str, name: str) -> Array:
    """Return an argument as an array, which may hold NaN or infinity."""
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        problem = f"`{name}` cannot be {values!r:.60}."
        raise InputError(where, problem, "Give a number, or an array of them.") from None


def require_numbers(values: object, where: str, name: str, **bounds: Any) -> Array:
    """Return an argument as an array, if `require_number` takes every value in it."""
    numbers = as_numbers(values, where, name)
    for extreme in (numbers.min(), numbers.max()) if numbers.size else ():
        require_number(float(extreme), where, name, **bounds)
    return numbers


def require_paired(where: str, **lists: Array) -> None:
    """Refuse arguments that should have one value for each sample, and do not."""
    if any(each.ndim != 1 for each in lists.values()) or len(set(map(len, lists.values()))) > 1:
        shapes = in_words(f"`{name}` has {each.size:,}" for name, each in lists.items())
        problem = f"these must be lists of the same length, but {shapes}."
        raise InputError(where, problem, "Give one value in each for every sample.")


def require_same_shape(where: str, *shapes: tuple[int, ...]) -> tuple[int, ...]:
    """Return the shape that arguments broadcast to."""
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        problem = f"the arguments' shapes, {', '.join(map(str, shapes))}, do not match."
        raise InputError(where, problem, "Give arrays of one shape, or single numbers.") from None


def joined_ranges(first: NDArray[np.integer], lengths: NDArray[np.integer]) -> Indices:
    """Return first, first + 1, ... for each run of `lengths` numbers, joined end to end."""
    numbers: Indices = np.repeat(first - (np.cumsum(lengths) - lengths), lengths)
    numbers += np.arange(len(numbers))
    return numbers


def first_alike(columns: Sequence[NDArray[np.integer]]) -> Indices:
    """Return, for each row of some columns of codes from 0 up, the first row that is the same."""
    kinds = np.zeros(len(columns[0]), dtype=np.int64)
    for codes in columns:
        if kinds.max(initial=0) >= 2**63 // (count := int(codes.max(initial=0)) + 1):
            kinds = np.unique(kinds, return_inverse=True)[1]  # or the product would overflow
        kinds = kinds * count + codes
    if np.diff(np.sort(kinds)).all():  # the usual case, and ten times as quick to see
        return np.arange(len(kinds))
    _, first, kinds = np.unique(kinds, return_index=True, return_inverse=True)
    return first[kinds]
