"""How names are matched, and how a user's text is kept from becoming a spreadsheet formula."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache
from typing import TypeVar

from stpm.support.errors import InputError, listing, suggestion

FORMULA_STARTS = ("=", "+", "-", "@")
REMARK_COLUMNS = (
    *("note", "notes", "comment", "comments", "remark", "remarks"),
    *("description", "reference"),
)
"""Headers of columns that are for people to read, which any table may have."""

UNIT_COLUMNS = ("unit", "units", "unit of measure", "uom")
FULL_WIDTH = {0xFEE0 + code: code for code in range(ord("!"), ord("~") + 1)}
"""Turns the wide letters, digits and signs of East Asian keyboards into plain ones."""

_UNIT = re.compile(r"(.*\S)\s*(?:[(\uff08]([^()]*)[)\uff09]|\[([^\[\]]*)\])")
# Soft hyphens, zero-width characters, direction marks, fillers and variation selectors.
_INVISIBLE = re.compile(
    "[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\u00ad\u034f\u061c\u115f\u1160\u180e\u200b-\u200f"
    "\u202a-\u202e\u2060-\u206f\u3164\ufe00-\ufe0f\ufeff\uffa0]"
)
_SAME_PUNCTUATION = str.maketrans(
    dict.fromkeys("`\u00b4\u02b9\u02bb\u02bc\u02bd\u2018\u2019\u201a\u201b\u2032\ua78c", "'")
    | dict.fromkeys("\u02ba\u201c\u201d\u201e\u201f\u2033", '"')
    | dict.fromkeys("\u02d7\u2010\u2011\u2012\u2013\u2014\u2015\u2043\u2212", "-")
    | dict.fromkeys("\u2044\u2215", "/")
    | {"\u00d7": "x", "\u00ba": "\u00b0", "\u02da": "\u00b0", "\u039c": "M"}
)
# Cyrillic and Greek letters that look Latin in either case. Small mu is not one: it means micro.
_SAME_LETTERS = str.maketrans(
    "\u0430\u0432\u0441\u0435\u043d\u0456\u0458\u043a\u043c\u043e\u0440\u0455\u0442\u0445\u0443"
    "\u03b1\u03b2\u03b5\u03b7\u03b9\u03ba\u03bd\u03bf\u03c1\u03c4\u03c7\u03c5\u03b6\u0131",
    "abcehijkmopstxyabehiknoptxyzi",
)

_SUM = "(?:sub ?)?totals?|grandtotal|sum|sums|tot|ttl|\u03c3|\u2211"
_WHOLE = r"all|overall|entire|whole|average|avg|mean"
_SUMMED = (
    r"(?:sub ?)?(?:water ?shed|sewer ?shed|basin|catchment|area)s?|tributar(?:y|ies)|tribs?"
    r"|(?:stream|outfall|cso|overflow|event|storm|site|station|segment|practice|bmp"
    r"|project|land|cover|use|source|row|record|year|month|volume|flow|load|cost|acre|value)s?"
    r"|class(?:es)?|reach(?:es)?|acreage|drainage|study|system|city|county|town|period|annual"
    r"|yearly|monthly|combined|together|above|grand|ac|mg|of|for|the|in|\d+"
)
TOTAL_CLUE = f"{_SUM}|{_WHOLE}|wide|[^ -~]"
"""Found in every name that `is_total`, so it can sift many names quickly."""
_TOTAL = re.compile(
    rf"(?:.* )?(?:{_SUM})(?: (?:{_SUM}|{_WHOLE}|{_SUMMED}))*"  # "Birch total", "Total area"
    rf"|(?:{_SUM}) (?:of|for) .*"
    rf"|(?:(?:{_SUMMED}) )*(?:{_WHOLE})(?: (?:{_WHOLE}|{_SUMMED}))*"  # but not "All Saints Creek"
    r"|(?:watershed|basin|system|city|county|town) ?wide"
)
_LOOSE_TOTAL = re.compile(rf"(?<![a-z])(?:{_SUM}|average|mean)(?![a-z])|total$|^system(?: \(|$)")


Value = TypeVar("Value")


@lru_cache(maxsize=4096)
def key_of(name: str) -> str:
    """Return a name as it is matched.

    Letter case, stray spaces, underscores, invisible characters and the choice between
    look-alikes, such as a straight and a curly apostrophe, do not count.
    """
    if name.isascii() and name.isprintable():
        name = name.lower().replace("`", "'")
    else:
        name = unicodedata.normalize("NFKC", visible(name).translate(_SAME_PUNCTUATION))
        name = name.translate(_SAME_PUNCTUATION).casefold().translate(_SAME_LETTERS)
    return " ".join(name.replace("_", " ").split())


def letters_of(header: str) -> str:
    """Return a key without its punctuation. R turns "/" into ".", and other tools into "_"."""
    return re.sub(r"[\W_]", "", key_of(header))


def words_of(header: str) -> str:
    """Return "result qual code" for "ResultQualCode" or "result_qual.code"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", header)
    return " ".join(re.findall(r"[^\W_]+", key_of(spaced)))


def visible(text: str) -> str:
    """Remove the characters that take no room on a screen, as text copied from the web has."""
    return _INVISIBLE.sub("", text)


def is_total(name: str, *, loosely: bool = False) -> bool:
    """Return whether a label is a usual one for a row or column that sums up the others.

    "All", "Watershed total", "Sum of acres" and "All outfalls" are. "All other land",
    "All Saints Creek" and "Total phosphorus" are not, except `loosely`: that takes such a word
    anywhere in the name, which suits labels that are codes, as those of outfalls are.
    """
    key = key_of(name)
    if loosely and _LOOSE_TOTAL.search(key):
        return True
    labels = (" ".join(re.findall(r"[\w\u2211]+", each)) for each in (key, split_unit(key)[0]))
    return any(map(_TOTAL.fullmatch, labels)) or bool(re.match(rf"(?:{_SUM}) ?[-:,] ", key))


class Known:
    """Names that other files refer to, found whatever their letter case or spacing."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = list(names)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {key_of(name): at for at, name in enumerate(self.names)}

    def __contains__(self, name: str) -> bool:
        return key_of(name) in self._positions

    def position(self, name: str, where: str, what: str) -> int:
        """Return a name's position. `what` completes "'x' is not ...", for the error."""
        name = str(name)  # from Python, a numbered stream may come as a number
        if name not in self:
            raise InputError(where, f"'{name}' is not {what}.", suggestion(name, self.names))
        return self._positions[key_of(name)]

    def spelling(self, name: str, where: str, what: str) -> str:
        return self.names[self.position(name, where, what)]

    def respelled(self, stated: Mapping[str, Value], where: str, what: str) -> dict[str, Value]:
        """Return a mapping under the known spellings, refusing two that are one name."""
        found = {}
        for name, value in stated.items():
            if (known := self.spelling(name, where, what)) in found:
                raise InputError(where, f"'{known}' is given twice.", "Keep one of them.")
            found[known] = value
        return found

    def one(self, name: str | None, argument: str, what: str) -> str:
        """Return the name that an argument picks, which may be left out if there is only one."""
        if name is not None:
            return self.spelling(name, argument, what)
        if len(self.names) > 1:
            problem = f"there are several: {listing(self.names)}."
            raise InputError(argument, problem, f"Name one with {argument}=.")
        return self.names[0]


def split_unit(header: str) -> tuple[str, str | None]:
    """Split "volume (MG)" or "volume [MG]" into the name and the unit."""
    if match := _UNIT.fullmatch(header.strip()):
        return match[1], (match[2] or match[3] or "").strip() or None
    return header.strip(), None


def bare_key(header: str) -> str:
    """Return a header as it is matched without its unit."""
    return key_of(split_unit(header)[0])


def unsummed(key: str) -> str:
    """Drop what a GIS or a pivot table adds to a key, as in SUM_Acres or "Sum of acres"."""
    return re.sub(r"^sum (?:of )?| sum$", "", key)


def guarded(text: str) -> str:
    """Put an apostrophe before text that Excel would run as a formula."""
    return f"'{text}" if text.lstrip("'").startswith(FORMULA_STARTS) else text


def unguarded(text: str) -> str:
    """Undo `guarded`, so that a table written by stpm reads back unchanged."""
    return text[1:] if text[:1] == "'" and text.lstrip("'").startswith(FORMULA_STARTS) else text
