"""Finds a table's header among its first rows, with any row of units above or below it."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from stpm.support import units
from stpm.support.errors import InputError, listing
from stpm.support.provenance import warn
from stpm.support.tables.dates import LOOKS_LIKE_A_DATE
from stpm.support.tables.names import key_of, split_unit, unsummed, visible, words_of

HEAD_ROWS = 200
REMARK = re.compile(r"^#([ #]|$)")  # but "#5 Outfall" is a name
_NUMBER_SIGNS = ("#", "##")
_NUMBER_OR_DATE = re.compile(r"[-+<]?[\d.,]+(?:[eE][-+]?\d+)?|\d{1,4}[-/.]\w+[-/.]\d{1,4}.*")
_NO_UNIT = re.compile(r"|[-#]+|units?:?|n/?a|none|text|name|unitless", re.IGNORECASE)
_AROUND_A_UNIT = re.compile(r"^(?:# ?|units?\s*[:=]\s*)?[(\[]?(?:in (?=[a-z]{2}))?|[)\]]$", re.I)
_TIME_ZONE = re.compile(r"(?:UTC|GMT)(?: ?[-+][\d:]+)?|(?:[ACEHLMP]|AK)[SD]T")
_WIDTH = re.compile(r"\d+[sdnSDN]")  # USGS's RDB gives each column's width and type, such as 14n
# A Campbell logger says how it summed up the step, and an ISCO logger lists its settings.
# The pattern is for a whole row, with "|" between its cells.
_BESIDE_UNITS = re.compile(
    r"(?:\||Tot|Avg|Smp|Min|Max|Std|WVc|TMx|TMn|ETsz)+"
    r"|(?:.*\|)?(?i:label|resolution|significant digits)(?:\|.*)?"
)

Rows = list[list[str]]


class Heading(NamedTuple):
    """What a table says about itself before its first row of data."""

    at: int
    """The position of the header among the rows."""
    headers: list[str]
    """With any unit from a neighboring row in brackets, as in "volume (MG)"."""
    repeatable: Rows
    """The header and its rows of units as they were typed, which are not data anywhere."""
    title: list[str]
    """The lines above the header."""


def read_heading(rows: Rows, expect: set[str], where: str) -> Heading:
    """Return the heading of a table, given its first rows and the keys of its likely columns."""
    at = _header_row(rows, expect, where)
    width = len(rows[at])
    typed = _fitted(rows[at], width)
    above = [row for row in rows[:at] if filled(row)]
    below = [_fitted(row, width) for row in rows[at + 1 :] if filled(row)]
    has_data = [any(_is_value(row[column]) for row in below) for column in range(width)]
    headers, repeatable = [" ".join(cell.split()) for cell in _unmarked(typed)], [typed]
    rest = list(itertools.dropwhile(_is_beside_units, below))
    if rest and any(stated := _units_below(rest[0], has_data)):
        headers = _with_units(headers, stated, where)
        repeatable += below[: len(below) - len(rest) + 1]
        repeatable += itertools.takewhile(_is_beside_units, rest[1:])
    elif below and _is_rule_or_widths(below[0]):
        repeatable.append(below[0])
    for row in reversed(above[-2:]):
        if any(stated := _units_above(_fitted(row, width), has_data)):
            _warn_of_shared_unit(headers, stated, has_data, where)
            headers = _with_units(headers, stated, where)
            repeatable.append(_fitted(row, width))
    title = (", ".join(cell for cell in row if cell.strip()).lstrip("# ") for row in above)
    return Heading(at, headers, repeatable, [" ".join(line.split()) for line in title])


def no_header(where: str) -> InputError:
    problem = "the table starts with values, not with a header."
    return InputError(where, problem, "Add a row above them that names the columns.")


def is_remark(row: Sequence[str]) -> bool:
    return bool(row) and bool(REMARK.match(row[0]))


def filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def matches(row: Sequence[str], expect: set[str]) -> int:
    """Count the expected columns that a row names."""
    return len(expect & {key for cell in row for key in _keys(cell)}) if expect else 0


def is_number_or_date(cell: str) -> bool:
    return bool(_NUMBER_OR_DATE.fullmatch(cell.strip()))


def starts_with_date(row: Sequence[str]) -> bool:
    return bool(re.match(r"\s*\d+[-/]\w+[-/]\d", row[0]))


def could_be_header(row: Sequence[str]) -> bool:
    """Tell a remark from a header whose first column, of row numbers, is headed "#"."""
    if not filled(row) or "Column Labels" in row:  # Excel puts that over a pivot table's header
        return False
    return not is_remark(row) or (row[0].strip() in _NUMBER_SIGNS and filled(row) > 1)


def with_area_unit(header: str) -> str:
    """Return "AREA (SQFT)" for "AREA_SQFT": a field's name in a GIS cannot have brackets."""
    match = re.fullmatch(r"(?i)((?:sum )?area) (.*)", header.replace("_", " "))
    is_area = match and units.looks_like_unit(match[2]) and units.convertible(match[2], "acre")
    return f"{match[1]} ({match[2]})" if match and is_area else header


def trailing_unit(header: str, kinds: Sequence[str]) -> str | None:
    """Return "sq ft" for "DRAIN_SQ_FT" or "DrainSqFt", if it converts to one of `kinds`."""
    words = words_of(header).split()
    for ending in (" ".join(words[at:]) for at in range(len(words))):
        if units.looks_like_unit(ending) and any(units.convertible(ending, e) for e in kinds):
            return ending
    return None


@lru_cache(maxsize=4096)
def _keys(cell: str) -> tuple[str, str]:
    name, unit = split_unit(with_area_unit(cell))
    summed = unsummed(key_of(name))
    is_area = summed == "acres" or (unit and summed == "area")
    return "acres" if is_area else key_of(cell), key_of(name)


def _header_row(rows: Rows, expect: set[str], where: str) -> int:
    candidates = [at for at, row in enumerate(rows) if could_be_header(row)]
    if not candidates:
        raise InputError(where, "there is no table in it.", "Check that this is the right file.")
    scores = {at: matches(rows[at], expect) for at in candidates}
    # A row of data may hold one expected name by chance, as a flag P or a parameter "flow".
    scores |= {at: 0 for at, score in scores.items() if score == 1 and _is_dated_data(rows, at)}
    best = max(candidates, key=lambda at: (scores[at], not is_remark(rows[at]), _words(rows[at])))
    if scores[best]:
        return best
    for at, (row, following) in enumerate(itertools.pairwise(rows)):
        if is_remark(row) and len(row) == len(following) and matches(_unmarked(row), expect) > 1:
            return at  # NumPy writes its header as a remark
    # Failing that, the header is the widest row above the first full row of data.
    usual = Counter(filled(rows[at]) for at in candidates).most_common(1)[0][0]
    above = list(itertools.takewhile(lambda at: not _is_data(rows[at], usual), candidates))
    if usual == 1 and len(above) < len(candidates):
        # Over a single column, a title is as wide as the header.
        above = [at for at in above if not _is_all_units(rows[at])][-1:] or above[-1:]
    above = above or candidates[:1]
    at = max(above, key=lambda at: (filled(rows[at]), not _is_all_units(rows[at])))
    if all(is_number_or_date(cell) for cell in rows[at] if cell.strip()):
        raise no_header(f"{where}, row {at + 1}")
    return at


def _unmarked(row: list[str]) -> list[str]:
    return [row[0].removeprefix("# "), *row[1:]]


def _words(row: Sequence[str]) -> int:
    """Count the cells of text, of which a header has more than a title such as "Type, Rain"."""
    return filled(row) - sum(map(is_number_or_date, row))


def _is_dated_data(rows: Rows, at: int) -> bool:
    is_under_header = any(filled(row) >= filled(rows[at]) for row in rows[:at])
    return is_under_header and any(re.match(LOOKS_LIKE_A_DATE, cell) for cell in rows[at])


def _is_data(row: Sequence[str], width: int) -> bool:
    return filled(row) >= width and any(map(is_number_or_date, row))


def _is_value(cell: str) -> bool:
    return is_number_or_date(cell.strip("$%<>= "))


def _fitted(row: Sequence[str], width: int) -> list[str]:
    return [visible(cell).strip() for cell in row[:width]] + [""] * (width - len(row))


def _bare(cell: str) -> str:
    """Return "mm" for "(mm)", "in mm" or "Units: mm", and "" for a cell that gives no unit."""
    bare = cell if split_unit(cell)[1] else _AROUND_A_UNIT.sub("", cell).strip()
    return "" if _NO_UNIT.fullmatch(bare) else bare


def _is_unit(text: str) -> bool:
    return units.looks_like_unit(text) or bool(_TIME_ZONE.fullmatch(text))


def _is_all_units(row: Sequence[str]) -> bool:
    return all(_is_unit(bare) for cell in row if (bare := _bare(cell.strip())))


def _is_rule_or_widths(row: list[str]) -> bool:
    widths = sum(bool(_WIDTH.fullmatch(cell)) for cell in row)
    return not "".join(row).strip("-:") or widths > max(filled(row) / 2, 1)


def _is_beside_units(row: list[str]) -> bool:
    return bool(_BESIDE_UNITS.fullmatch("|".join(row)))


def _units_below(row: list[str], has_data: list[bool]) -> list[str]:
    """Return each column's unit if the row under the header is one of units, and else nothing."""
    if any(map(_is_value, row)):
        return []
    stated = [_bare(cell) if data else "" for cell, data in zip(row, has_data, strict=True)]
    has_name = any(_bare(cell) for cell, data in zip(row, has_data, strict=True) if not data)
    # Beside a name, a lone letter is a code, such as M for missing.
    known = sum(_is_unit(each) and len(each) > has_name for each in stated)
    return stated if 3 * known >= filled(stated) else []  # a date's format may be among them


def _units_above(row: list[str], has_data: list[bool]) -> list[str]:
    """Return the units in a row above the header. Its other cells are a title."""
    is_of_names = key_of(row[0]).endswith(" name")  # a site S1 or M2 looks like a unit
    if any(map(_is_value, row)) or _is_key_and_value(row) or is_of_names:
        return []
    stated = [_bare(cell) if data else "" for cell, data in zip(row, has_data, strict=True)]
    stated = [split_unit(each)[1] or each for each in stated]  # as in "Concentration (ug/L)"
    if not any(stated[1:]) and len(row) > 1 and not _is_all_units(row[:1]):
        return []  # a title starts in the first column, whichever column it speaks of
    known = [each if _is_unit(each) else "" for each in stated]
    # In the upper half of a two-row header, a short word such as "In" is not a unit.
    return known if 3 * filled(known) >= filled(stated) else [e * (e != "In") for e in known]


def _is_key_and_value(row: list[str]) -> bool:
    """Return whether a row is a fact about the whole file, such as "Time step", "hour"."""
    return filled(row) == filled(row[:2]) == 2 and bool(_bare(row[0])) and len(row) > 2


def _with_units(headers: list[str], stated: list[str], where: str) -> list[str]:
    joined = []
    for header, unit in zip(headers, stated, strict=True):
        own = split_unit(header)[1] or (header if units.looks_like_unit(header) else "")
        if unit and own and units.convertible(unit, own):
            if units.factor(unit, own) != 1:
                raise InputError(
                    f"{where}, column '{header}'",
                    f"the header says '{own}', but the row of units says '{unit}'.",
                    f"Give the unit once, as in '{split_unit(header)[0]} ({unit})'.",
                )
            unit = ""
        is_said = key_of(header).endswith((f" {key_of(unit)}", f"({key_of(unit)})"))
        joined.append(f"{header} ({unit})" if header and unit and not is_said else header)
    return joined


def _warn_of_shared_unit(
    headers: list[str], stated: list[str], has_data: list[bool], where: str
) -> None:
    """Warn of a unit that may have been merged across columns, which a CSV file does not keep."""
    unit, after = "", []
    for header, own, data in zip(headers, stated, has_data, strict=True):
        unit = own or (unit if data and not split_unit(header)[1] else "")
        if unit and not own and not _TIME_ZONE.fullmatch(unit):
            after.append(header)
    if after:
        warn(
            f"{where}: the row of units above the header gives none for {listing(after)}. "
            "If the unit to the left applies there too, repeat it."
        )
