"""HSPF's PLTGEN files: a text header, then a fixed-width line for each step.

A time stamp marks the end of its step. A line covers PIVL of the model's intervals, which each
curve sums, averages or samples according to its TRAN.
"""

import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydrology_inputs.model_files import damaged, hspf_stamps, printable, truncated, widened
from hydrology_inputs.series import (
    MONTH,
    YEAR,
    Contents,
    Entry,
    Stamps,
    Step,
    TimeSeries,
    first_misplaced,
)
from stpm.support.errors import ErrorEntry
from stpm.support.files import read_text
from stpm.support.provenance import note_title

SIGNATURE = b"HSPF FILE FOR DRIVING SEPARATE PLOT PROGRAM"
MAX_PLTGEN_BYTES = 500_000_000

_DATE_FIELDS = ((4, 10), (10, 13), (13, 16), (16, 19), (19, 22))
_FIRST_VALUE, _VALUE_WIDTH = 22, 14
_TRAILING_BLANKS = 4  # Fortran pads a number that has no exponent; editors may trim that
_UNDEFINED = -1e29  # HSPF writes -1e30
_CALENDAR_PIVL = {"Month": MONTH, "Year": YEAR}
_HEADER = re.compile(
    r"Point-valued: *(?P<points>\d{1,3}) +Mean-valued: *(?P<means>\d{1,3})\b.*\n"
    r".*Pivl: *(?P<pivl>\d{1,5}|Month|Year) +Idelt: *(?P<minutes>\d{1,5})\b.*\n"
    r".{0,5}(?P<title>.*)\n.*Y-axis label:(?P<axis>.*)\n"
    r"(?P<scale>(?:.*\n){1,6}?).*LINTYP.*\n"
    r"(?P<curves>(?:.*\n){1,1100}?).*Date/time.*\n"
)
_CURVE = re.compile(r".{5}(?P<label>.{0,20}?) +(?:-?\d+ +){3}(?P<tran>[A-Z]+) +\d\s*")
_THRESHOLD = re.compile(r"Threshold: *(\d*\.\d+(?:E[-+]\d+)?)")


def open_pltgen(path: Path) -> Contents:
    text, name = read_text(path, MAX_PLTGEN_BYTES), path.name
    header = _HEADER.search(text[:100_000])
    if not header:
        raise damaged(name, "its PLTGEN header is cut short or cannot be read")
    points, minutes = int(header["points"]), int(header["minutes"])
    pivl = int(header["pivl"]) if header["pivl"].isdigit() else 0
    count = points + int(header["means"])
    described = (_CURVE.fullmatch(line) for line in header["curves"].split("\n")[:count])
    curves = [curve for curve in described if curve]
    if not 0 < len(curves) == count:
        raise damaged(name, f"its header does not describe each of its {count} curves")
    step = _CALENDAR_PIVL.get(header["pivl"]) or Step(60 * minutes * pivl)
    if not (step.months or step.seconds > 0):
        raise damaged(name, "its time step (Pivl and Idelt) is not valid")

    first_line = text.count("\n", 0, header.end()) + 1
    lines = _Lines.of(text[header.end() :], first_line, count, name)
    ends = lines.stamps(step)
    threshold = _THRESHOLD.search(header["scale"])
    gap_cause = (
        f"The file leaves out steps with no value above {float(threshold[1]):g}: "
        "blank THRESH in PLTGEN's SCALING table. "
        if threshold
        else ""
    )

    def read(at: int, tran: str) -> TimeSeries:
        where, left = f"{name}, curve {at + 1}", _FIRST_VALUE + _VALUE_WIDTH * at
        values = widened(lines.field(left, left + _VALUE_WIDTH, np.float64))
        values[values < _UNDEFINED] = np.nan
        return TimeSeries(
            where,
            ends if at < points else step.starts(ends),
            values,
            step,
            unit_hint=f"{curves[at]['label']} {header['axis']}",
            intervals=max(pivl, 1),
            averaged=tran == "AVER",
            not_a_depth=_why_not_a_depth(where, at < points, tran, pivl),
            gap_cause=gap_cause,
        )

    entries = []
    for at, curve in enumerate(curves):
        tran = curve["tran"]
        description = "point-valued" if at < points else tran
        if pivl > 1 and at >= points:
            description += f" of {pivl} intervals"
        entries.append(
            Entry(str(at + 1), printable(curve["label"]), description, partial(read, at, tran))
        )
    note_title(name, header["title"].removeprefix("Plot title:").strip())
    return Contents(name, "curve", entries)


def _why_not_a_depth(where: str, point_valued: bool, tran: str, pivl: int) -> ErrorEntry | None:
    fix = "Choose another curve, or write this one to PLTGEN's MEAN input with TRAN set to SUM."
    if point_valued:
        return ErrorEntry(
            where, "the curve is point-valued: a state at an instant, not a flow.", fix
        )
    if pivl != 1 and tran not in ("SUM", "AVER"):
        problem = f"each value is the {tran} of several intervals."
        return ErrorEntry(where, problem, fix)
    return None


@dataclass(frozen=True)
class _Lines:
    """The lines of values as a grid of characters, since neighboring fields can touch."""

    name: str
    numbers: list[int]
    characters: NDArray[np.uint8]

    @classmethod
    def of(cls, body: str, first_line: int, curves: int, name: str) -> "_Lines":
        width = _FIRST_VALUE + _VALUE_WIDTH * curves
        lines = body.encode("ascii", "replace").split(b"\n")
        # Cut inside its last number, a line still looks whole: 2.84E-02 would be read as 2.84.
        if lines[-1].strip() and len(lines[-1]) < width:
            raise truncated(name, f"it ends inside line {first_line + len(lines) - 1:,}")
        numbers, kept = [], []
        for number, line in enumerate(lines, first_line):
            length = len(line.rstrip())
            if width - _TRAILING_BLANKS <= length <= width:
                numbers.append(number)
                kept.append(line[:width].ljust(width))
            elif length > _DATE_FIELDS[0][0]:  # a blank line still starts with the title
                raise damaged(f"{name}, line {number}", "the line is not a date and its values")
        if not kept:
            raise truncated(name, "there are no values after its header")
        return cls(name, numbers, np.frombuffer(b"".join(kept), np.uint8).reshape(-1, width))

    def field(self, left: int, right: int, dtype: type[np.generic]) -> NDArray[Any]:
        cells = np.ascontiguousarray(self.characters[:, left:right]).view(f"S{right - left}")[:, 0]
        try:
            return cells.astype(dtype)
        except ValueError:
            row = _first_unreadable(cells, dtype)
        problem = f"'{cells[row].decode().strip()}' is not a number"
        raise damaged(f"{self.name}, line {self.numbers[row]}", problem)

    def stamps(self, step: Step) -> Stamps:
        fields = [self.field(left, right, np.int64) for left, right in _DATE_FIELDS]
        stamps, real = hspf_stamps(np.column_stack(fields))
        if not real.all():
            raise damaged(f"{self.name}, line {self.numbers[real.argmin()]}", "that is not a date")
        if misplaced := first_misplaced(stamps, step):
            raise damaged(f"{self.name}, line {self.numbers[misplaced[0]]}", misplaced[1])
        return stamps


def _first_unreadable(cells: NDArray[np.bytes_], dtype: type[np.generic]) -> int:
    low, high = 0, len(cells)
    while high - low > 1:
        middle = (low + high) // 2
        try:
            cells[low:middle].astype(dtype)
            low = middle
        except ValueError:
            high = middle
    return low
