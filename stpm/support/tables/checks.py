"""Signs that a table means more than is read from it, or counts something twice."""

import itertools
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stpm.support import units
from stpm.support.arrays import Indices, Mask, first_alike
from stpm.support.tables.names import TOTAL_CLUE, Known, is_total, key_of, split_unit

ID_COLUMNS = ("#", "id", "fid", "oid", "objectid", "rowid", "row", "index", "")
"""Keys of the headers that ArcGIS, QGIS, pandas and people give to a column of row numbers."""

# Words in a header which suggest that the column rescales, qualifies or switches off its row.
_TELLING_WORDS = (
    *("unit", "uom", "factor", "multiplier", "scale", "weight", "percent", "pct", "%", "fraction"),
    "percentage",
    *("share", "flag", "qualifier", "censored", "valid", "invalid", "rejected", "status", "active"),
    *("inactive", "include", "included", "exclude", "excluded", "omit", "ignore", "deleted"),
    *("corrected", "adjusted", "revised", "override", "tz", "timezone", "time zone", "utc"),
)
_LONGEST_TITLE = 5000
_VERSION = re.compile(r"\W*\d*$|^(?:new|old|final) | (?:new|old|final)$")
_OF_THE_STATION = re.compile(r"(?i)\b(?:elev|altitude|datum|resolution)[^\n,;]*")
_BETWEEN_PHRASES = re.compile(r"[,;:()\[\]\n]|\.(?: |$)")


def for_each(
    texts: "pd.Series[str]", meaning: Callable[[str], object], kind: type = bool
) -> NDArray[Any]:
    """Apply a function to each distinct text, and return its answer for every row."""
    positions, distinct = pd.factorize(texts)
    return np.array([meaning(text) for text in distinct.tolist()], dtype=kind)[positions]


def could_matter(header: str, words: Iterable[str], read: Collection[str]) -> bool:
    """Return whether a header has a telling word, or is a second version of a key in `read`."""
    name, unit = split_unit(header)
    key = key_of(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name))
    telling = "|".join(re.escape(key_of(word)) for word in (*_TELLING_WORDS, *words))
    found = re.search(rf"(?<![a-z])(?:{telling})s?(?![a-z])", f"{key} {unit or ''}")
    return bool(found) or _VERSION.sub("", key) in read


def unit_in_title(title: str, like: str) -> str | None:
    """Return a unit of this kind that a title states, as "Areas in hectares" does."""
    title = _OF_THE_STATION.sub("", title[:_LONGEST_TITLE])
    for words in map(str.split, _BETWEEN_PHRASES.split(title)):
        for start, count in itertools.product(range(len(words)), (6, 5, 4, 3, 2, 1)):
            phrase, before = " ".join(words[start : start + count]), ["", *words][start].lower()
            # A short unit such as "m" or "in" could be an ordinary word, and "5 km" is a quantity.
            is_offered = (before in ("", "in") and start + count >= len(words)) or len(phrase) > 3
            if before[-1:].isdigit() or not (is_offered and units.looks_like_unit(phrase)):
                continue
            if units.convertible(phrase, like):
                return phrase
    return None


def total_labels(labels: pa.Array) -> Mask:
    """Mark the labels of totals. "Total Birch" is one if "Birch" is another of the labels."""
    marked = np.array(pc.match_substring_regex(labels, TOTAL_CLUE, ignore_case=True), dtype=bool)
    known = Known(labels.to_pylist() if marked.any() else [])
    for at in np.flatnonzero(marked):
        first, _, rest = known.names[at].partition(" ")
        marked[at] = is_total(known.names[at]) or (first.lower() == "total" and rest in known)
    return marked


def repeated_rows(codes: Sequence[Indices], fewest: int) -> tuple[Indices, Indices]:
    """Return the rows that copy earlier ones, in runs of at least `fewest`, and those earlier rows.

    `codes` has each column's cells as numbers. A table that is all there twice is found however
    short it is.
    """
    first = first_alike(codes)
    copies = np.flatnonzero(first != np.arange(len(first)))
    starts_run = (np.diff(copies, prepend=-2) != 1) | (np.diff(first[copies], prepend=-2) != 1)
    run = np.cumsum(starts_run)
    copies = copies[np.bincount(run)[run] >= min(fewest, max(len(first) // 2, 2))]
    return copies, first[copies]
