"""HSPF's binary output (HBN): Fortran records that name a section's variables, then give values.

A time stamp marks the end of its step. Each output level (every interval, day, month and year) has
its own records, and a flux is the total over the step.
"""

import struct
from array import array
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydrology_inputs.model_files import (
    checked_step,
    damaged,
    hspf_stamps,
    printable,
    truncated,
    widened,
)
from hydrology_inputs.series import (
    DAY,
    MONTH,
    YEAR,
    Contents,
    Entry,
    Integers,
    Stamps,
    Step,
    TimeSeries,
)
from stpm.support.files import read_bytes

_PACKED = b"\xfd"
# Byte offsets in a record's body.
_OPERATION, _NUMBER, _SECTION, _NAMES = 4, 12, 16, 24
_SYSTEM, _LEVEL, _DATE, _VALUES = 24, 28, 32, 52
_EVERY_INTERVAL = 2
_LEVELS = {_EVERY_INTERVAL: None, 3: DAY, 4: MONTH, 5: YEAR}
_SYSTEMS = {1: ("English", "in"), 2: ("metric", "mm")}


def is_hbn(head: bytes) -> bool:
    """Return whether a file opens, in either framing, with a record of variable names."""
    body = head[5:] if _is_packed(head) else head[4:]
    return body[:4] == bytes(4) and body[_OPERATION : _OPERATION + 4].isalpha()


def open_hbn(path: Path) -> Contents:
    content, name = read_bytes(path), path.name
    if not is_hbn(content[:32]):
        raise damaged(name, "it does not start as an HBN file does")
    bodies, lengths = _frame(content, name)
    kinds = _at(content, bodies, "<i4")
    is_values = (kinds == 1) & (lengths >= _VALUES)
    if (unknown := ~is_values & (kinds != 0)).any():
        raise damaged(name, f"the record at byte {bodies[unknown][0]:,} is of no known kind")

    variables: dict[bytes, list[str]] = {}
    for body, length in zip(bodies[~is_values].tolist(), lengths[~is_values].tolist(), strict=True):
        known = variables.setdefault(content[body + _OPERATION : body + _NAMES], [])
        if (names := _names(content[body + _NAMES : body + length], name)) != known:
            known.extend(names)

    entries = []
    bodies, lengths = bodies[is_values], lengths[is_values]
    for rows in _grouped(content, bodies):
        body = int(bodies[rows[0]])
        operation, number, section, system, level = struct.unpack_from("<4x8si8sii", content, body)
        series, section = f"{_text(operation)} {number}", _text(section)
        names = variables.get(content[body + _OPERATION : body + _NAMES], [])
        if not names or level not in _LEVELS or system not in _SYSTEMS:
            raise damaged(name, f"the record at byte {body:,} has a heading that is not valid")
        block = _Block(f"{name}, {series}", content, bodies[rows], lengths[rows], names, level)
        description = f"{section}, {_SYSTEMS[system][0]} units"
        entries += [
            Entry(series, variable, description, partial(block.read, at, system))
            for at, variable in enumerate(names)
        ]
    return Contents(name, "operation", entries)


def _is_packed(content: bytes) -> bool:
    """Return whether the records are framed with packed lengths, and not with four-byte ones."""
    return content[:1] == _PACKED and content[5:9] == bytes(4)


def _frame(content: bytes, name: str) -> tuple[Integers, Integers]:
    """Return where each record's body starts, and its length."""
    packed = _is_packed(content)
    at, size, word = int(packed), len(content), struct.Struct("<I").unpack_from
    found = array("q")
    while at + 4 <= size:
        (length,) = word(content, at)
        trailer = 4
        if packed:  # the pointer back is (length + 4) * 4 + 1, in as few bytes as will hold it
            length >>= 2
            trailer = 1 if length < 60 else 2 if length < 16_380 else 3
        if length < _NAMES:
            raise damaged(name, f"the record at byte {at:,} is too short to be one")
        found.append(at + 4)
        at += 4 + length + trailer
    if at != size:
        start = found[-1] - 4 if at > size else at
        raise truncated(name, f"it ends inside the record that starts at byte {start:,}")
    bodies = np.array(found, np.int64)
    lengths = _at(content, bodies - 4, "<u4").astype(np.int64)
    if packed:
        return bodies, lengths >> 2
    if (unequal := _at(content, bodies + lengths, "<u4") != lengths).any():
        raise damaged(name, f"the record at byte {bodies[unequal][0]:,} has two lengths")
    return bodies, lengths


def _at(content: bytes, offsets: Integers, dtype: str) -> NDArray[Any]:
    """Return the number that starts at each byte offset, aligned or not."""
    count = len(content) - np.dtype(dtype).itemsize + 1
    return np.ndarray((count,), dtype, content, strides=(1,))[offsets]


def _text(field: bytes) -> str:
    return printable(field.decode("latin-1"))


def _names(listed: bytes, where: str) -> list[str]:
    names, at = [], 0
    while at < len(listed):
        end = at + 4 + int.from_bytes(listed[at : at + 4], "little")
        if end > len(listed):
            raise damaged(where, "a list of variable names cannot be read")
        names.append(_text(listed[at + 4 : end]))
        at = end
    return names


def _grouped(content: bytes, bodies: Integers) -> list[Integers]:
    """Return the records of each operation, section and level, in the file's order."""
    if not len(bodies):
        return []
    fields = ((_LEVEL, "<i4"), (_SECTION, ">u8"), (_NUMBER, "<i4"), (_OPERATION, ">u8"))
    keys = [_at(content, bodies + offset, dtype) for offset, dtype in fields]
    order = np.lexsort(keys)
    changes = np.logical_or.reduce([np.diff(key[order]) != 0 for key in keys])
    return np.split(order, np.flatnonzero(changes) + 1)


@dataclass(frozen=True)
class _Block:
    """The records of one operation, section and level."""

    where: str
    content: bytes
    bodies: Integers
    lengths: Integers
    names: list[str]
    level: int

    def read(self, column: int, system: int) -> TimeSeries:
        starts, step = self._times
        values = widened(_at(self.content, self.bodies + _VALUES + 4 * column, "<f4"))
        where = f"{self.where} {self.names[column]}"
        return TimeSeries(where, starts, values, step, unit=_SYSTEMS[system][1])

    @cached_property
    def _times(self) -> tuple[Stamps, Step]:
        if (self.lengths != _VALUES + 4 * len(self.names)).any():
            raise damaged(self.where, f"a record lacks a value for each of {len(self.names)} names")
        if np.ptp(_at(self.content, self.bodies + _SYSTEM, "<i4")):
            raise damaged(self.where, "its records are not all in one system of units")
        fields = _at(self.content, self.bodies[:, None] + _DATE + 4 * np.arange(5), "<i4")
        ends, real = hspf_stamps(fields.astype(np.int64))
        if not real.all():
            raise damaged(self.where, f"the date at byte {self.bodies[~real][0]:,} is not a date")
        step = checked_step(self.where, ends, _LEVELS[self.level])
        return step.starts(ends), step
