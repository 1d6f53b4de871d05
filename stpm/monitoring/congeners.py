"""Recognizing PCB congeners, homologs and Aroclors by the names that laboratories give them."""

import bisect
import re
from typing import Literal, NamedTuple

from stpm.support.tables import key_of

_PREFIXES = ("mono", "di", "tri", "tetra", "penta", "hexa", "hepta", "octa", "nona", "deca")
_LAST_OF_HOMOLOG = (3, 15, 39, 81, 127, 169, 193, 205, 208, 209)
_NOAA_CHLORINES = {
    8: "2,4'",
    18: "2,2',5",
    28: "2,4,4'",
    44: "2,2',3,5'",
    52: "2,2',5,5'",
    66: "2,3',4,4'",
    77: "3,3',4,4'",
    101: "2,2',4,5,5'",
    105: "2,3,3',4,4'",
    118: "2,3',4,4',5",
    126: "3,3',4,4',5",
    128: "2,2',3,3',4,4'",
    138: "2,2',3,4,4',5'",
    153: "2,2',4,4',5,5'",
    170: "2,2',3,3',4,4',5",
    180: "2,2',3,4,4',5,5'",
    187: "2,2',3,4',5,5',6",
    195: "2,2',3,3',4,4',5,6",
    206: "2,2',3,3',4,4',5,5',6",
    209: "2,2',3,3',4,4',5,5',6,6'",
}
NOAA_SET = frozenset(map(str, _NOAA_CHLORINES))
"""The congeners of NOAA's Status and Trends Program (Mandel and Nagel 2016, Table 2.4)."""

_TAG = r"(?:pcbs?|cb|bz|iupac)(?:[ -]congeners?)?[ #-]*(?:no\.? ?)?"
_NUMBERED = re.compile(
    rf"(?<![a-z]){_TAG}\(?(\d{{1,3}}(?: ?(?:[/+,&-]|and) ?(?:{_TAG})?\d{{1,3}})*)"
    r"(?![\da-z']|\+(?:$|[ ,)]+\D))"  # PCB3+ is a sum of homologs, not congener 3
)
_AROCLOR = re.compile(r"\b(?:aroch?lor|pcb|aro?|a)[ -]*(1016|12[2-6]\d)\b")
_STRUCTURE = re.compile(r"((?:[2-6]'?, ?)*[2-6]'?) ?- ?(?:[a-z]*chlorobiphenyl|[a-z]{2,5}cb)")
_HOMOLOG = re.compile(
    rf"(?:(?:total|pcbs?)[ ,-]*)*(?:({'|'.join(_PREFIXES)})|cl ?(\d\d?)|(?=chlorob))[ -]?"
    r"(?:chloro|chlorinated)?[ -]?(?:biphenyls?|p?cbs?|homolog\w*)"
    r"(?:[ ,(]+(?:total|homolog\w*|congeners)\)?)*"
)
_LABELED = re.compile(r"13c|c13|surr|\d ?l\b|\d-?d\d|hydroxy|\boh-|teq")
_PRIMES = str.maketrans(dict.fromkeys("\u2019\u2032`", "'"))


class Part(NamedTuple):
    """A piece of a sample's total PCBs."""

    kind: Literal["congener", "homolog", "aroclor"]
    members: frozenset[str]
    """More than one for congeners that co-elute."""
    chlorines: int = 0


def homolog_of(congener: int) -> int:
    """Return the number of chlorine atoms in a congener, by its number from 1 to 209."""
    if not 1 <= congener <= _LAST_OF_HOMOLOG[-1]:
        raise ValueError(f"there is no congener {congener}")
    return bisect.bisect_left(_LAST_OF_HOMOLOG, congener) + 1


def identify(analyte: str) -> Part | None:
    """Return what an analyte is, or None if it is not a part of total PCBs."""
    name = key_of(analyte.translate(_PRIMES))
    if len(name) > 400 or _LABELED.search(name):
        return None
    if aroclors := _AROCLOR.findall(name):
        return Part("aroclor", frozenset(aroclors))
    if groups := _NUMBERED.findall(name):
        numbers = [int(number) for group in groups for number in re.findall(r"\d+", group)]
        if not all(1 <= number <= _LAST_OF_HOMOLOG[-1] for number in numbers):
            return None
        return Part("congener", frozenset(map(str, numbers)), homolog_of(numbers[0]))
    if structures := _STRUCTURE.findall(name):
        members = (_NOAA_BY_RINGS.get(_rings(each), _rings(each)) for each in structures)
        return Part("congener", frozenset(members), structures[0].count(",") + 1)
    if match := _HOMOLOG.fullmatch(name):
        chlorines = int(match[2]) if match[2] else _PREFIXES.index(match[1] or "mono") + 1
        if 1 <= chlorines <= len(_PREFIXES):
            return Part("homolog", frozenset([str(chlorines)]), chlorines)
    return None


def _rings(chlorines: str) -> str:
    """Return one spelling for a structure, whichever ring is primed and whichever way it turns."""
    places = re.findall(r"(\d)('?)", chlorines)
    rings = []
    for prime in ("", "'"):
        ring = [int(place) for place, mark in places if mark == prime]
        rings.append(min(sorted(ring), sorted(8 - place for place in ring)))
    return str(sorted(rings))


_NOAA_BY_RINGS = {_rings(chlorines): str(number) for number, chlorines in _NOAA_CHLORINES.items()}
