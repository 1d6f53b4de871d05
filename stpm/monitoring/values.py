"""From each row's result, qualifiers and limits to the bounds between which its value lies."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from stpm.monitoring.codes import Mark, read_answer, read_cell, read_qualifier
from stpm.monitoring.columns import QUALIFIERS, Columns
from stpm.monitoring.mixed_units import is_concentration, split_basis
from stpm.monitoring.samples import Reason, are_few
from stpm.support.arrays import Array, Mask
from stpm.support.tables import for_each, key_of
from stpm.support.tables.numbers import read_numbers

_Marks = NDArray[np.int_]

_LARGEST = 1e20
# The Portal keeps these among its detection limits.
_NOT_A_LIMIT = re.compile(r"standard|criteri|drinking water|holding time|uncertainty|taxonomic")


class Values(NamedTuple):
    """Each row's bounds, their unit, and the rows to which each reason for having none applies."""

    low: Array
    high: Array
    unit: "pd.Series[str]"
    basis: "pd.Series[str]"
    """What the unit says besides, such as "as N"."""
    marks: _Marks
    reasons: dict[Reason, Mask]


def has(marks: _Marks, mark: Mark) -> Mask:
    return np.asarray((marks & mark.value) > 0)


def read_values(columns: Columns) -> Values:
    number, upper, marks = _cells(columns, "result")
    marks |= _answers(columns, "detected", no=Mark.BELOW)
    marks |= _answers(columns, "over_range", yes=Mark.ABOVE)
    censored = _answers(columns, "censored", yes=Mark.BELOW)
    unreadable = has(marks | censored, Mark.UNKNOWN)
    for texts in columns.texts(*QUALIFIERS):
        marks |= for_each(texts, lambda t: read_qualifier(t, columns.layout.codes).value, int)
    marks |= np.where(has(marks, Mark.ABOVE), 0, censored)  # ">2419.6" is censored too

    above = has(marks, Mark.ABOVE)
    # Beside a mark, 0 and codes such as -88 stand for no value.
    unquantified = has(marks, Mark.UNQUANTIFIED) & ~(number > 0)
    below = has(marks, Mark.BELOW) | unquantified
    number = np.where(below & ~(number > 0), np.nan, number)

    own_unit = columns.text("unit").replace("", columns.unit("result"))
    is_present = has(marks, Mark.UNQUANTIFIED | Mark.BELOW_QUANTITATION)
    limit, limit_unit = _limits(columns, own_unit, above, has(marks, Mark.BELOW_MDL), is_present)
    wants_limit = np.isnan(number) | has(marks, Mark.BELOW_QUANTITATION)
    from_limit = (below | above) & wants_limit & ~np.isnan(limit)
    value = np.where(from_limit, limit, number)
    unit, basis = _split(own_unit.mask(from_limit, limit_unit))
    basis = basis.mask(basis == "", _split(own_unit)[1])  # a limit's unit may leave out "as N"

    negative = value < 0  # a temperature or an isotope ratio may well be
    negative[negative] = for_each(unit[negative], is_concentration)
    # A condition that is not known may mean a non-detect, and so must not pass for no result.
    condition = for_each(
        columns.text("detection_condition"), lambda t: read_qualifier(t).value, int
    )
    unreadable |= has(condition, Mark.UNKNOWN) & np.isnan(value)
    reasons = {
        Reason.UNREADABLE: unreadable | (below & above) | ((below | above) & ~np.isnan(upper)),
        Reason.NO_LIMIT: below & ~(value > 0),
        Reason.NO_BOUND: above & ~(value > 0),
        Reason.NO_RESULT: np.isnan(value),
        Reason.NEGATIVE: negative,
    }
    high = np.where(above, np.inf, np.where(np.isnan(upper), value, upper))
    return Values(np.where(below, 0, value), high, unit, basis, marks, reasons)


def _split(units: "pd.Series[str]") -> tuple["pd.Series[str]", "pd.Series[str]"]:
    unit = for_each(units, lambda text: split_basis(text)[0], str)
    basis = for_each(units, lambda text: split_basis(text)[1], str)
    return pd.Series(unit, dtype="str"), pd.Series(basis, dtype="str")


def _answers(columns: Columns, name: str, *, yes: Mark = Mark.NONE, no: Mark = Mark.NONE) -> _Marks:
    """Read a yes-or-no field, which may also hold the likes of "<" or "ND"."""

    def mark(text: str) -> int:
        answer = read_answer(text)
        return (read_qualifier(text) if answer is None else yes if answer else no).value

    marks = np.zeros(len(columns.table), dtype=int)
    for texts in columns.texts(name):
        marks |= for_each(texts, mark, int)
    return marks


def _cells(columns: Columns, name: str) -> tuple[Array, Array, _Marks]:
    """Return each cell's number, the upper end if it is a range, and its marks."""
    positions, distinct = pd.factorize(columns.text(name))
    cells = [read_cell(text) for text in distinct.tolist()]

    def numbers(parts: list[str]) -> Array:
        if not any(parts):
            return np.full(len(positions), np.nan)
        texts = pa.array(_without_strays(parts, np.bincount(positions))).take(positions)
        return columns.table.parse_numbers(texts, columns.positions[name][0])

    number, upper = numbers([c.number for c in cells]), numbers([c.upper for c in cells])
    marks = np.array([cell.mark.value for cell in cells])[positions]
    has_number = np.array([bool(cell.number) for cell in cells])[positions]
    has_upper = np.array([bool(cell.upper) for cell in cells])[positions]
    unread = (has_number & np.isnan(number)) | (has_upper & ~((number >= 0) & (upper >= number)))
    for size in (np.abs(number), upper):  # such as 1e30, which some databases write for a gap
        unread |= (size > _LARGEST) | ((size > 0) & (size < 1 / _LARGEST))
    return number, upper, marks | np.where(unread, Mark.UNKNOWN.value, 0)


def _without_strays(numbers: list[str], counts: NDArray[np.intp]) -> list[str]:
    """Blank the odd "1,5" among decimal points, or the reverse, which would stop the whole file."""
    point, comma = (~np.isnan(read_numbers(pa.array(numbers), mark)) for mark in ".,")  # type: ignore[arg-type]
    strays, usual = sorted([point & ~comma, comma & ~point], key=lambda rows: counts[rows].sum())
    if usual.any() and are_few(counts[strays].sum(), counts[point | comma].sum()):
        return ["" if stray else text for text, stray in zip(numbers, strays, strict=True)]
    return numbers


def _limits(
    columns: Columns, unit: "pd.Series[str]", above: Mask, wants_mdl: Mask, is_present: Mask
) -> tuple[Array, "pd.Series[str]"]:
    """Return the limit that bounds each row, and its unit. The reporting limit comes first.

    In the Portal's files, either column can hold either kind of limit, and a third says which.
    """
    limit, limit_unit = np.full(len(unit), np.nan), unit
    is_settled = np.zeros(len(unit), dtype=bool)
    for name in ("limit", "mdl"):
        if name not in columns:
            continue
        value, kinds = _cells(columns, name)[0], columns.text(f"{name}_type")
        is_upper = for_each(kinds, lambda kind: "upper" in key_of(kind))
        use = (value > 0) & (is_upper == above) & ~is_settled
        use &= ~for_each(kinds, lambda kind: _NOT_A_LIMIT.search(key_of(kind)))
        own = columns.text(f"{name}_unit").replace("", columns.unit(name))
        is_mdl = for_each(kinds, lambda kind: "detect" in key_of(kind))
        use &= np.isnan(limit) | (wants_mdl == (is_mdl | (kinds == "").to_numpy()))
        is_settled |= use & np.where(wants_mdl, is_mdl, ~(is_mdl & is_present))
        limit = np.where(use, value, limit)
        limit_unit = limit_unit.mask(use, own.mask(own == "", unit))
    return limit, limit_unit
