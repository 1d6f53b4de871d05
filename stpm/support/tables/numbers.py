"""Numbers as people write them: decimal commas, thousands separators and blanks."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stpm.support.arrays import Array, Mask
from stpm.support.tables.names import FULL_WIDTH

Mark = Literal[".", ","]

MISSING = ("", "na", "n/a", "nan", "null", "<null>", "none", "-", "--", "---")
_LOOK_ALIKES = {"\u2212": "-"} | {
    chr(wide): chr(plain) for wide, plain in FULL_WIDTH.items() if chr(plain) in "0123456789.,+-"
}
_EXPONENT = r"([eE][-+]?\d+)?"
_PATTERNS: dict[Mark, str] = {
    ".": rf"^[-+]?(([1-9]\d{{0,2}}(,\d{{3}})+|\d+)(\.\d*)?|\.\d+){_EXPONENT}$",
    ",": rf"^[-+]?(([1-9]\d{{0,2}}(\.\d{{3}})+|\d+)(,\d*)?|,\d+){_EXPONENT}$",
}


def is_missing(cells: pa.Array) -> Mask:
    return as_mask(pc.is_in(pc.utf8_lower(cells), pa.array(MISSING)))


def plain_numbers(cells: pa.Array) -> Array | None:
    """Return the column if every cell is a finite number with a point, and None if not."""
    try:
        values: Array = pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False, writable=True)
    except pa.ArrowInvalid:
        return None
    return values if np.isfinite(values).all() else None


def read_numbers(cells: pa.Array, mark: Mark) -> Array:
    """Return the cells as numbers with this decimal mark, NaN where a cell is not one."""
    cells = _ungrouped(cells)
    valid = pc.match_substring_regex(cells, _PATTERNS[mark])
    cells = pc.replace_substring(cells, "," if mark == "." else ".", "")
    cells = pc.if_else(valid, pc.replace_substring(cells, mark, "."), "nan")
    values: Array = pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False)
    return np.where(np.isfinite(values), values, np.nan)


def marks_shown(columns: Iterable[pa.Array]) -> set[Mark]:
    """Return the decimal marks that some cell proves: "0,5" proves a comma, "1,234" nothing."""
    shown: set[Mark] = set()
    for cells in columns:
        cells = pc.utf8_ltrim(_ungrouped(cells), "<>=")
        point, comma = (as_mask(pc.match_substring_regex(cells, p)) for p in _PATTERNS.values())
        if (point & ~comma).any():
            shown.add(".")
        if (comma & ~point).any():
            shown.add(",")
    return shown


def _ungrouped(cells: pa.Array) -> pa.Array:
    """Remove spaces and apostrophes between thousands, and use plain digits and signs."""
    if not pc.all(pc.string_is_ascii(cells)).as_py():
        for typed, plain in _LOOK_ALIKES.items():
            cells = pc.replace_substring(cells, typed, plain)
    gap = "[ '\u00a0\u202f\u2009\u2019]"
    grouped = pc.match_substring_regex(cells, rf"^[-+]?\d{{1,3}}({gap}\d{{3}})+([.,]\d*)?$")
    return pc.if_else(grouped, pc.replace_substring_regex(cells, gap, ""), cells)


def as_mask(flags: pa.Array) -> Mask:
    return np.asarray(flags.to_numpy(zero_copy_only=False), dtype=bool)
