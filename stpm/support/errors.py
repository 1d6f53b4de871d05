"""Errors that say where, what is wrong and what to do, and a way to gather many at once."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from difflib import get_close_matches
from itertools import islice
from numbers import Real
from types import UnionType
from typing import NamedTuple, Self


class ErrorEntry(NamedTuple):
    """One mistake in the input."""

    where: str
    problem: str
    fix: str

    def __str__(self) -> str:
        return f"{self.where}: {self.problem}\n{self.fix}"


class InputError(ValueError):
    """Input that cannot be used. It is a `ValueError`.

    Parameters
    ----------
    where
        The file and the row or key, or the argument, that is wrong.
    problem
        What is wrong there.
    fix
        What to do about it.

    Attributes
    ----------
    faults
        Every error that was found, each with its own `where`, `problem` and `fix`.

    Examples
    --------
    >>> import stpm
    >>> try:
    ...     stpm.Criterion("Acute", limit=-1, days=1)
    ... except stpm.InputError as error:
    ...     print(error.faults[0].where, "-", error.faults[0].fix)
    criterion 'Acute' - It must be above 0.
    """

    def __init__(self, where: str, problem: str, fix: str) -> None:
        super().__init__(where, problem, fix)
        self.faults: tuple[ErrorEntry, ...] = (ErrorEntry(where, problem, fix),)

    @classmethod
    def of(cls, errors: Iterable[ErrorEntry]) -> Self:
        """Return one exception for several errors, with repeats left out."""
        distinct = tuple(dict.fromkeys(errors))
        error = cls(*distinct[0])
        error.faults = distinct
        return error

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.faults))


class InputWarning(UserWarning):
    """A warning about input that was used, but that should be checked.

    It is issued through Python's `warnings` module. A model, study, plan or waterbody, and its
    results, also list the text in `provenance.warnings`.
    """


class ErrorList:
    """Gathers errors from independent checks, so that a user sees them all in one go."""

    def __init__(self) -> None:
        self.found: list[ErrorEntry] = []

    def __bool__(self) -> bool:
        return bool(self.found)

    def add(self, where: str, problem: str, fix: str) -> None:
        self.found.append(ErrorEntry(where, problem, fix))

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Keep the errors of an InputError raised in the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.found.extend(error.faults)

    def raise_any(self) -> None:
        if self.found:
            raise InputError.of(self.found)


@contextmanager
def located(where: str) -> Iterator[None]:
    """Give an InputError raised in the block the place in the user's file that caused it."""
    try:
        yield
    except InputError as error:
        raise InputError.of(each._replace(where=where) for each in error.faults) from error


@contextmanager
def places_after(prefix: str) -> Iterator[None]:
    """Put a file or a key before the place of each error that is raised in the block."""
    try:
        yield
    except InputError as error:
        errors = (each._replace(where=prefix + each.where) for each in error.faults)
        raise InputError.of(errors) from error


def require_number(
    value: object,
    where: str,
    name: str,
    *,
    above: float = -math.inf,
    at_least: float = -math.inf,
    below: float = math.inf,
    at_most: float = math.inf,
    whole: bool = False,
) -> float:
    """Return an argument that is a finite number within the bounds, and refuse any other."""
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        shown = f"a {type(value).__name__}" if "\n" in repr(value) else f"{value!r:.60}"
        raise InputError(where, f"`{name}` cannot be {shown}.", "It must be a single number.")
    number = float(value)
    if above < number < below and at_least <= number <= at_most and not (whole and number % 1):
        return number
    bounds = {"above": above, "at least": at_least, "below": below, "at most": at_most}
    stated = [f"{word} {bound:,.12g}" for word, bound in bounds.items() if math.isfinite(bound)]
    must = " and ".join(stated) or "finite"
    fix = f"It must be {must}" + (", and a whole number." if whole else ".")
    shown = f"{number:.12g}" if math.isfinite(number) else f"{value!r:.60}"
    raise InputError(where, f"`{name}` cannot be {shown}.", fix)


def require_result_of(maker: str, value: object, kind: type | UnionType, name: str) -> None:
    """Refuse an argument that `maker` did not return, such as the path of the file it reads."""
    if not isinstance(value, kind):
        problem = f"it cannot be a {type(value).__name__}."
        raise InputError(name, problem, f"Give what `{maker}` returns.")


def place(file: str, *keys: str | int) -> str:
    """Return "study.toml, pollutants.PCB.criteria[2].limit". Lists count from 1."""
    path = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys)
    return ", ".join(filter(None, [file, path.removeprefix(".")]))


def in_words(items: Iterable[str], most: int | None = None) -> str:
    """Return "a, b and c", or with `most` "a, b and 5 more"."""
    shown = list(items)
    if most is not None and len(shown) > most:
        shown = [*shown[:most], f"{len(shown) - most:,} more"]
    *others, last = shown
    return f"{', '.join(others)} and {last}" if others else last


def listing(names: Iterable[object], most: int = 8) -> str:
    """Return names as "'a', 'b' and 'c'", cut short after `most`."""
    return in_words([f"'{name}'" for name in names] or ["none"], most)


def some_numbers(numbers: Iterable[object], most: int = 5) -> str:
    """Return "3, 4, 9", cut short with "..." after `most`."""
    shown = [str(each) for each in islice(numbers, most + 1)]
    return ", ".join([*shown[:most], *["..."] * (len(shown) > most)])


def nearest(name: str, choices: Iterable[str]) -> str | None:
    """Return the choice of which `name` is probably a misspelling."""
    known = {choice.casefold(): choice for choice in choices}
    near = get_close_matches(name.casefold(), known, n=1, cutoff=0.7)
    return known[near[0]] if near else None


def suggestion(name: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the nearest choice, or else lists them all."""
    choices = list(choices)
    if near := nearest(name, choices):
        return f"Did you mean '{near}'?"
    return f"The choices are {listing(choices, most=15)}."


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Return "1 day" or "1,204 days"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
