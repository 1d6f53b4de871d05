"""Names that differ so little that they are probably one name, typed in two ways."""

import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator

import pandas as pd

from stpm.support.provenance import warn
from stpm.support.tables.names import key_of

_MOST_WARNINGS = 10
_MOST_COMPARED = 20_000
_SHORTEST_WORD = 4  # in a shorter word, one letter is usually the point: "Trib A", "TN", "TKN"
_DIGITS = re.compile(r"\d+")
_WORD = re.compile(r"[^\W\d]+|\d+|[<>+%]")
_ROMAN_NUMERAL = re.compile(r"[ivx]+")
_CHEMICAL_ENDING = re.compile(r"[aeiy][dnt]e$")  # -ate, -ite, -ide, -ine: different substances
_IN_FULL = {
    **dict.fromkeys(("cr", "ck", "crk"), "creek"),
    **{"br": "branch", "fk": "fork", "rn": "run", "riv": "river", "trib": "tributary"},
    **{"n": "north", "s": "south", "e": "east", "w": "west", "mt": "mount", "saint": "st"},
}

Words = tuple[str, ...]


def warn_of_near_misses(where: str, names: Iterable[str], *, of: Iterable[str] = ()) -> None:
    """Warn of names that are nearly, but not quite, the same.

    Parameters
    ----------
    where
        The file, or the file and column, that holds the names.
    names
        The names that are in it.
    of
        The names that were asked for. If any are given, only near misses of these are reported.
    """
    wanted = {key_of(name): name for name in of}
    listed = pd.Series([*names, *wanted.values()], dtype="str")
    if listed.str.isascii().all():  # a quick way to rule out names that differ in their numbers
        listed = listed[listed.str.replace(r"(?:\D+|^)0*", " ", regex=True).duplicated(keep=False)]
    spellings = {key_of(name): name for name in listed.tolist()} | wanted
    pairs = (
        pair for pair in _near_pairs(spellings) if not wanted or len(wanted.keys() & pair) == 1
    )
    for first, second in itertools.islice(pairs, _MOST_WARNINGS):
        warn(
            f"{where}: '{spellings[first]}' and '{spellings[second]}' are read as different "
            "names. If they are the same, spell them the same way."
        )


def _near_pairs(keys: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Yield the pairs that differ only in punctuation, accents, an abbreviation or one typo."""
    by_numbers = defaultdict(list)  # names with different numbers in them are different names
    for key in keys:
        by_numbers[tuple(each.lstrip("0") for each in _DIGITS.findall(key))].append(key)
    for group in by_numbers.values():
        if len(group) > 1:
            yield from _near_pairs_among(group)


def _near_pairs_among(keys: list[str]) -> Iterator[tuple[str, str]]:
    # Two names that are one typo apart become equal when each loses at most one letter, so
    # they can be found without comparing every pair.
    words = {key: _words(key) for key in keys}
    seen: dict[str, list[str]] = defaultdict(list)
    for key in keys:
        letters = "".join(words[key])
        forms = [letters, "".join(_IN_FULL.get(word, word) for word in words[key])]
        if len(keys) <= _MOST_COMPARED:
            forms += [letters[:at] + letters[at + 1 :] for at in range(len(letters))]
        for other in dict.fromkeys(other for form in forms for other in seen[form]):
            if _are_near(words[other], words[key]):
                yield other, key
        for form in set(forms):
            seen[form].append(key)


def _words(key: str) -> Words:
    plain = re.sub("[\u0300-\u036f']", "", unicodedata.normalize("NFD", key))
    return tuple(word.lstrip("0") or word for word in _WORD.findall(plain))


def _are_near(one: Words, other: Words) -> bool:
    if "".join(one) == "".join(other):
        return bool(one)
    if len(one) != len(other):
        return False
    differing = [
        (a, b) for a, b in zip(one, other, strict=True) if _IN_FULL.get(a, a) != _IN_FULL.get(b, b)
    ]
    return not differing or (len(differing) == 1 and _is_typo(*differing[0]))


def _is_typo(one: str, other: str) -> bool:
    """Return whether one letter was added, changed or swapped with the next, after the first."""
    short, long = sorted((one, other), key=len)
    if len(long) < _SHORTEST_WORD or short[0] != long[0] or _ROMAN_NUMERAL.fullmatch(long):
        return False
    if len(short) < len(long):
        return any(long[:at] + long[at + 1 :] == short for at in range(len(long)))
    if _CHEMICAL_ENDING.sub("", short) == _CHEMICAL_ENDING.sub("", long):
        return False
    changed = [at for at, (a, b) in enumerate(zip(short, long, strict=True)) if a != b]
    return len(changed) == 1 or (changed[-1] - changed[0] == 1 and sorted(short) == sorted(long))
