"""Which columns of a samples file hold each field: by their headers, or by what they hold."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import pandas as pd

from stpm.monitoring.codes import CENSORED, Mark, read_answer, read_qualifier
from stpm.monitoring.layouts import FIELDS, LAYOUTS, Layout, headers_for
from stpm.support.errors import ErrorList, InputError, listing, suggestion
from stpm.support.tables import REMARK_COLUMNS, Table, key_of, split_unit
from stpm.support.tables.layouts import layout_of
from stpm.support.tables.names import letters_of, words_of
from stpm.support.tables.numbers import MISSING

SERIES = ["analyte", "medium", "fraction", "basis"]
"""Results that differ in any of these are never pooled."""
QUALIFIERS = ("qualifier", "validation", "detection_condition")
YES_OR_NO = ("detected", "censored", "over_range")
_OF_ONE_RESULT = ("unit", "limit", "mdl", *QUALIFIERS, *YES_OR_NO)
# Every column of these fields is read. Of the others, only the best is.
_SEVERAL = (*QUALIFIERS, *YES_OR_NO, "basis", "qc_type", "sample_type", "replicate", "status")
_NUMBERS = ("result", "limit", "mdl")
_NAMES = ("analyte", "sample", "site")  # NA is sodium, and may be a site
_MOST_WORDS = 200

# What a header says of its column, once the words in _FILLER are taken out.
_FILLER = re.compile(r"\b(?:is|was|results?|value|lab|code|cd|yes|no|y|n|yn|ind|indicator|\d+)\b")
_A_LIMIT = r"(?:(?:method )?detect\w*|report\w*|quant\w*|m?[dr]l|pql|lo[dq])(?: limit| level)?"
_HEADERS_THAT_SAY = {
    "over_range": r"(?:(?:over|above|exceeds) ?(?:range|upper(?: \w+)? limit|uql)|greater than|gt"
    r"|right cens\w*|tntc)(?: flag)?",
    "censored": r"(?:nd|bdl|(?:non|not|un) ?detect\w*|(?:left )?cen(?:s|sor|sored|soring)?"
    rf"|less than|lt|(?:below|less than) {_A_LIMIT})(?: flag| status| type)?",
    "detected": rf"(?:detect(?:ed|ion)?|uncensored|above {_A_LIMIT})(?: flag| status)?",
    "qualifier": r"(?:data )?(?:q|r|qual|qualifiers?|flags?|remarks?|rmk|sign|operator|symbol)",
}
_OWN_HEADERS = {
    "limit": r"reporting limit|detection limit|m?rl|dl|pql",  # a bare "limit" may be a permit's
    "mdl": r"mdl|method detection limit",
    "unit": r"units?",
    "qualifier": r"q|qual|qualifier|flag",
}
_PLAINLY_CENSORED = re.compile(
    r"[<>\u2264\u2265].*|nd|bdl|tntc|[lg]t|.*(?:detect|than|range|cens).*"
)
# A "<" under such a header is about something other than the result.
_ABOUT_ANOTHER = re.compile(
    r"\b(?:limit|m?[dr]l|criteri\w+|standard|permit|benchmark|exceed\w*|depth|flow|rain\w*|state)\b"
)


@dataclass(frozen=True)
class Columns:
    """A table, and the positions of the columns that hold each field."""

    table: Table
    layout: Layout
    positions: Mapping[str, list[int]]
    analytes: Mapping[int, Mapping[str, list[int]]] = field(default_factory=dict)
    """Where each analyte has a column of its own: that column, and the ones that go with it."""
    guessed: tuple[int, ...] = ()
    """The columns that were taken for qualifiers by what they hold, not by their headers."""
    _texts: dict[tuple[int, str], "pd.Series[str]"] = field(default_factory=dict, repr=False)

    def __contains__(self, name: str) -> bool:
        return name in self.positions

    def header(self, name: str) -> str:
        return self.table.headers[self.positions[name][0]]

    def unit(self, name: str) -> str:
        """Return the unit in a field's header, or ""."""
        return (self.table.unit(self.positions[name][0]) or "") if name in self else ""

    def texts(self, *names: str) -> list["pd.Series[str]"]:
        """Return every column of these fields. NA and the like are blank."""
        return [self._text(at, name) for name in names for at in self.positions.get(name, ())]

    def text(self, *names: str) -> "pd.Series[str]":
        """Return the columns of these fields as one, which is blank if there is none."""
        texts = self.texts(*names)
        return texts[0] if len(texts) == 1 else joined(self._blank, *texts)

    def of_analyte(self, at: int) -> Self:
        """Return the fields of the results in one of `analytes`."""
        return replace(self, positions={**self.positions, **self.analytes[at], "result": [at]})

    def unread(self) -> list[int]:
        groups = [self.positions, *self.analytes.values()]
        read = {at for group in groups for positions in group.values() for at in positions}
        return sorted(set(range(len(self.table.headers))) - read - set(self.analytes))

    @cached_property
    def _blank(self) -> "pd.Series[str]":
        return pd.Series("", index=range(len(self.table)), dtype="str")

    def _text(self, at: int, name: str) -> "pd.Series[str]":
        if (at, name) not in self._texts:
            if name in _NUMBERS:
                texts, blanks = self.table.text(at, blanks=True), []
            else:
                texts = pd.Series(self.table.names(at, blanks=True)).astype("str")
                blanks = [each for each in MISSING if (name, each) != ("unit", "none")]
            if name not in _NAMES:
                blanks += map(str.lower, self.layout.missing)
                texts = texts.mask(texts.str.lower().isin(blanks), "")
            self._texts[at, name] = texts
        return self._texts[at, name]


def joined(first: "pd.Series[str]", *others: "pd.Series[str]") -> "pd.Series[str]":
    """Join each row's texts with commas, less blanks and repeats, and in one spelling."""
    whole = first.astype("str")
    for column in others:
        extra = (column != "") & (column.str.lower() != whole.str.lower())
        if extra.any():
            whole = whole.mask(extra, (whole + ", ").mask(whole == "", "") + column)
    return whole.groupby(whole.str.lower()).transform("first")


def words_in(texts: "pd.Series[str]") -> set[str]:
    """Return the different entries of a column, or the first few hundred, as they are matched."""
    return set(map(key_of, texts.unique()[:_MOST_WORDS])).difference(MISSING)


def likely_headers(mapping: Mapping[str, str]) -> list[str]:
    """Return names that tell the header row from a title above it."""
    usual = [each for name in ("analyte", "result", "unit", "date") for each in headers_for(name)]
    return [*usual, *filter(None, mapping.values())]


def find_columns(table: Table, mapping: Mapping[str, str]) -> Columns:
    """Find each field's columns. `mapping` names some outright; "" says that one is absent."""
    layout, mapped = layout_of(table, LAYOUTS), _mapped(table, mapping)
    positions = dict(mapped)
    taken = {at for each in mapped.values() for at in each}
    for name in FIELDS:
        if name not in mapped:
            positions[name] = _by_header(table, name, headers_for(name, layout), taken)
    for name in ("limit", "mdl"):  # as "RL units" is beside "RL"
        if positions[name] and not positions[f"{name}_unit"] and f"{name}_unit" not in mapped:
            own = [f"{table.headers[positions[name][0]]} {end}" for end in ("unit", "units", "uom")]
            positions[f"{name}_unit"] = _by_header(table, name, own, taken)
    columns = Columns(table, layout, {name: at for name, at in positions.items() if at})
    table.require()
    if not ("analyte" in columns and "result" in columns):
        columns = _with_analyte_columns(columns)
    if len(columns.analytes) < 2:
        columns = _with_other_marks(columns, skip=set(mapped))
    for name, twins in columns.positions.items():
        if len(twins) > 1 and name not in _SEVERAL:
            headers = listing(table.headers[at] for at in twins)
            problem = f"{len(twins)} columns could hold the {name}: {headers}."
            raise InputError(table.name, problem, "Rename or delete all but one.")
    return columns


def _mapped(table: Table, mapping: Mapping[str, str]) -> dict[str, list[int]]:
    errors, mapped = ErrorList(), {}
    fields = {key_of(name): name for name in FIELDS}
    for name, header in mapping.items():
        with errors.catching():
            if key_of(name) not in fields:
                problem = f"a column cannot be mapped to '{name}'."
                raise InputError(table.name, problem, suggestion(name, FIELDS))
            mapped[fields[key_of(name)]] = [table.chosen(header)] if header else []
    errors.raise_any()
    return mapped


def _by_header(table: Table, name: str, known: list[str], taken: set[int]) -> list[int]:
    spellings = [
        (at, {letters_of(header), letters_of(split_unit(header)[0])})
        for at, header in enumerate(table.headers)
        if at not in taken
    ]
    found: list[int] = []
    for header in known:
        letters = letters_of(header)
        matches = [at for at, forms in spellings if letters in forms and at not in found]
        if matches and name not in _SEVERAL:  # "Result" goes before "Result #"
            return [at for at in matches if key_of(table.headers[at]) == key_of(header)] or matches
        found += matches
    return found


def _field_said_by(words: str, holds: set[str]) -> str | None:
    """Return the field that a header such as "Is censored?" names, if the entries agree."""
    said = " ".join(_FILLER.sub("", words).split())
    name = next((n for n, form in _HEADERS_THAT_SAY.items() if re.fullmatch(form, said)), None)
    unknown = {word for word in holds if Mark.UNKNOWN in read_qualifier(word)}
    if name in YES_OR_NO:
        unknown = {word for word in unknown if read_answer(word) is None}
        return name if 2 * len(unknown) <= len(holds) else None
    return None if unknown else name  # a remark such as "U/S of the bridge" is no qualifier


def _holds_only_marks(words: str, holds: set[str]) -> bool:
    """Say whether a column, whatever its header, is plainly one of "<", ">", "ND" and the like."""
    plain = [word for word in holds if _PLAINLY_CENSORED.fullmatch(word)]
    return (
        not (words in REMARK_COLUMNS or _ABOUT_ANOTHER.search(words))
        and any(read_qualifier(word) & CENSORED for word in plain)
        and all(len(word) == 1 or Mark.UNKNOWN not in read_qualifier(word) for word in holds)
    )


def _with_other_marks(columns: Columns, skip: set[str]) -> Columns:
    """Add the columns that mark censoring under a header that no layout has."""
    table, positions, guessed = columns.table, dict(columns.positions), []
    for at in columns.unread():
        words, holds = words_of(table.headers[at]), words_in(table.text(at, blanks=True))
        name = _field_said_by(words, holds)
        if name is None and "qualifier" not in skip and _holds_only_marks(words, holds):
            name = "qualifier"
            guessed.append(at)
        if name and name not in skip:
            positions[name] = [*positions.get(name, ()), at]
    return replace(columns, positions=positions, guessed=tuple(guessed))


def _with_analyte_columns(columns: Columns) -> Columns:
    """Find the columns headed like "Lead (ug/L)", and those like "Lead RL" that go with them."""
    table, headers = columns.table, columns.table.headers
    free = sorted([*columns.unread(), *columns.positions.get("result", ())])
    names = {at: words_of(split_unit(headers[at])[0]) for at in free}
    own = {at: _own_columns(table, names, at) for at in free}
    if "result" in columns:  # then "Depth" beside "Depth unit" is no analyte
        own = {at: fields for at, fields in own.items() if table.unit(at)}
    own = {at: fields for at, fields in own.items() if table.unit(at) or "unit" in fields}
    owned = {at for fields in own.values() for positions in fields.values() for at in positions}
    analytes = {at: fields for at, fields in own.items() if at not in owned}
    if "analyte" in columns or not analytes:
        missing = [name for name in ("analyte", "result") if name not in columns]
        raise InputError(
            table.name,
            f"there is no column for {listing(missing)}; the header has {listing(headers, 12)}.",
            "Name the columns analyte, result and unit, or give each analyte a column headed like "
            f"'Lead (ug/L)', or map a column: {missing[0]}=HEADER as the `column` option, or "
            f'columns = {{ {missing[0]} = "HEADER" }} in a study.',
        )
    positions = {name: at for name, at in columns.positions.items() if name != "result"}
    for name in _OF_ONE_RESULT if len(analytes) > 1 else ():
        shared = positions.pop(name, [])
        if shared and not _share_out(name, shared, analytes):
            analyte = split_unit(headers[next(iter(analytes))])[0]
            raise InputError(
                table.name,
                f"column '{headers[shared[0]]}' could belong to any of the analytes' columns.",
                "Write qualifiers in the cells, as in <0.2, or head the column like "
                f"'{analyte} qualifier' or '{analyte} RL'.",
            )
    columns = replace(columns, positions=positions, analytes=analytes)
    if len(analytes) > 1:
        for name, marks in _with_other_marks(columns, skip=set()).positions.items():
            if name not in positions:
                _share_out(name, marks, analytes)
    return columns


def _own_columns(table: Table, names: Mapping[int, str], at: int) -> dict[str, list[int]]:
    """Return the columns whose headers are this one's with a word such as "flag" added."""
    own: dict[str, list[int]] = {}
    for other, words in names.items():
        rest = words.removeprefix(f"{names[at]} ")
        rest = words.removesuffix(f" {names[at]}") if rest == words else rest
        if rest != words:
            name = next((n for n, form in _OWN_HEADERS.items() if re.fullmatch(form, rest)), None)
            if name := name or _field_said_by(rest, words_in(table.text(other, blanks=True))):
                own.setdefault(name, []).append(other)
    return own


def _share_out(name: str, shared: list[int], analytes: dict[int, dict[str, list[int]]]) -> bool:
    """Give each analyte the column of a field that comes with it, if they plainly alternate."""
    pairs = list(zip(analytes, sorted(shared), strict=False))
    steps = {other - at for at, other in pairs}
    apart = all(at + 1 not in analytes for at in analytes)
    if len(shared) != len(analytes) or len(steps) != 1 or not apart:
        return False
    for at, other in pairs:
        analytes[at].setdefault(name, []).append(other)
    return True
