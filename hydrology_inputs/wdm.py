"""Watershed Data Management (WDM) files: little-endian records of 512 four-byte words.

A data set has a label record, which holds its attributes and a pointer to each group of values
(a year's, say). A group is a date and then blocks, each a control word and its values. The file's
pointers count from 1; positions here count from 0. A time stamp marks the start of its step.
"""

import sys
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydrology_inputs.model_files import damaged, hspf_stamps, printable, truncated, widened
from hydrology_inputs.series import (
    SECOND,
    Contents,
    Entry,
    Integers,
    Step,
    TimeSeries,
    check_length,
    clock,
)
from stpm.support.arrays import Array, joined_ranges
from stpm.support.errors import ErrorEntry, InputError
from stpm.support.files import read_bytes
from stpm.support.provenance import warn

SIGNATURE = (-998).to_bytes(4, "little", signed=True)

_WORDS = 512
_RECORD_COUNT, _SERIES_COUNT = 28, 31  # words of the first record
_PREVIOUS, _NEXT, _FIRST_DATA = 2, 3, 4  # words of any record
_DSN, _TYPE, _ATTRIBUTES, _DIRECTORY, _DIRECTORY_END = 4, 5, 9, 10, 11  # words of a label
_TSTYPE, _TCODE, _TSFILL, _TSSTEP, _TGROUP = 1, 17, 32, 33, 34
_STANAM, _IDSCEN, _IDCONS, _IDLOCN = 45, 288, 289, 290
_TEXT_WORDS = {_TSTYPE: 1, _STANAM: 12, _IDSCEN: 2, _IDCONS: 2, _IDLOCN: 2}
_MISSING_QUALITY = 31
_MOST_OVERRUN_S = 200 * 366 * 86_400
# The length of each time code: second, minute, hour, day, month, year and century.
_SECONDS = (0, 1, 60, 3600, 86_400, 0, 0, 0)
_MONTHS = (0, 0, 0, 0, 0, 1, 12, 1200)

Words = NDArray[np.uint32]


def open_wdm(path: Path) -> Contents:
    records = _records(read_bytes(path), path.name)
    is_label = (records[:, _PREVIOUS] == 0) & (records[:, _TYPE] == 1)
    is_label &= (records[:, _DSN] > 0) & (records[:, _DIRECTORY_END] <= _WORDS + 1)
    labels, unreadable = [], []
    for at in np.flatnonzero(is_label).tolist():
        try:
            labels.append(_Label.at(records, at, path.name))
        except InputError as error:
            unreadable.append(Entry(str(records[at, _DSN]), "", "", partial(_raise, error)))
    distinct, stated = len(set(records[is_label, _DSN].tolist())), int(records[0, _SERIES_COUNT])
    if distinct < is_label.sum() or (stated and not distinct):
        raise damaged(path.name, f"only {distinct} of its {stated:,} series can be found")
    if distinct < stated:
        warn(
            f"{path.name}: its header counts {stated:,} series, but it holds {distinct:,}. Check "
            "that the ones you need are complete."
        )
    entries = []
    for label in sorted(labels, key=lambda label: label.dsn):
        site = [label.text(_IDSCEN), label.text(_IDLOCN)]
        entries.append(
            Entry(
                series=str(label.dsn),
                variable=label.text(_TSTYPE) or label.text(_IDCONS),
                description=", ".join(filter(None, [*site, label.text(_STANAM)])),
                read=partial(_read_series, records, label),
                site=" ".join(site),
            )
        )
    return Contents(path.name, "DSN", entries + unreadable)


def _raise(error: InputError) -> TimeSeries:
    """Refuse a damaged data set only when it is read, so that it does not block the others."""
    raise error


def _records(content: bytes, name: str) -> Words:
    if not content.startswith(SIGNATURE):
        raise damaged(name, "it does not start as a WDM file does")
    count = len(content) // (4 * _WORDS)
    if not count:
        raise truncated(name, "it ends inside its first record")
    records = np.frombuffer(content, "<u4", count * _WORDS).reshape(count, _WORDS)
    if (stated := int(records[0, _RECORD_COUNT])) > count:
        raise truncated(name, f"it has {count:,} of its {stated:,} records")
    return records


@dataclass(frozen=True)
class _Label:
    dsn: int
    where: str
    record: int
    words: Words
    positions: dict[int, int]
    """Where each attribute's value starts."""

    @classmethod
    def at(cls, records: Words, record: int, name: str) -> "_Label":
        words = records[record]
        dsn, start = int(words[_DSN]), int(words[_ATTRIBUTES]) - 1
        where = f"{name}, DSN {dsn}"
        if not _DIRECTORY_END < start < int(words[_DIRECTORY]) < int(words[_DIRECTORY_END]):
            raise damaged(where, "its label cannot be read")
        count = int(words[start])
        pairs = words[start + 2 : start + 2 + 2 * count].tolist()
        if len(pairs) != 2 * count or not all(0 < at <= _WORDS for at in pairs[1::2]):
            raise damaged(where, "its attributes cannot be read")
        positions = {key: at - 1 for key, at in zip(pairs[::2], pairs[1::2], strict=True)}
        return cls(dsn, where, record, words, positions)

    def text(self, attribute: int) -> str:
        at = self.positions.get(attribute, _WORDS)
        return printable(self.words[at : at + _TEXT_WORDS[attribute]].tobytes().decode("latin-1"))

    def number(self, attribute: int, default: int) -> int:
        at = self.positions.get(attribute)
        return default if at is None else int(self.words[at])

    @property
    def step(self) -> Step:
        code, size = self.number(_TCODE, 0), self.number(_TSSTEP, 1)
        if not (0 < code < len(_SECONDS) and 0 < size <= 1440):
            raise damaged(self.where, "its time step (TCODE and TSSTEP) is not valid")
        return Step(size * _SECONDS[code], size * _MONTHS[code])

    @property
    def fill(self) -> float:
        """The value that stands for a missing one. A TSFILL of 0 leaves zeros as zeros."""
        return float(widened(np.array([self.number(_TSFILL, 0)], "<u4").view("<f4"))[0]) or np.nan


class _Blocks(NamedTuple):
    """Each block's control word (as a position in the file), start and end, in seconds."""

    positions: Integers
    starts: Integers
    ends: Integers


def _read_series(records: Words, label: _Label) -> TimeSeries:
    step, words = label.step, records.reshape(-1)
    blocks = _find_blocks(words, label)
    # A block that is missing throughout is dropped, whatever its step: padding is often coarser.
    control = words[blocks.positions].astype(np.int64)
    first_values = widened(words[blocks.positions + 1].view("<f4"))
    constant = (control >> 5) & 3 != 0
    absent = (control & 31) == _MISSING_QUALITY
    absent |= constant & (np.isnan(first_values) | (first_values == label.fill))
    if absent.all():
        return TimeSeries(label.where, np.empty(0, "M8[s]"), np.empty(0), step)
    positions, starts, ends = (column[~absent] for column in blocks)
    control, constant = control[~absent], constant[~absent]

    origin, size = starts[0], step.months or step.seconds
    if step.months:
        starts, ends = (
            each.astype("M8[s]").astype("M8[M]").astype(np.int64) for each in (starts, ends)
        )
    counts = np.where(constant, 1, control >> 16)
    repeats, left_over = np.divmod(ends - starts, counts * size)
    offsets, off_step = np.divmod(starts - starts[0], size)
    if left_over.any() or off_step.any() or not repeats.all():
        raise InputError(
            label.where,
            f"some of its values are stored at a step that does not fit its own, {step}.",
            "Write the series to a new data set with one time step.",
        )
    lengths = counts * repeats
    check_length(label.where, int(offsets[-1] + lengths[-1]))

    stored = widened(words[joined_ranges(positions + 1, counts)].view("<f4"))
    stored[stored == label.fill] = np.nan
    values: Array = np.repeat(stored, np.repeat(repeats, counts))
    if len(values) < offsets[-1] + lengths[-1]:
        packed, values = values, np.full(offsets[-1] + lengths[-1], np.nan)
        values[joined_ranges(offsets, lengths)] = packed

    # Zero is zero at any step, but a longer step's value could be a mean or a total.
    coarse = np.repeat(lengths != control >> 16, counts) & (np.abs(stored) > 0)
    mixed = None
    if coarse.any():
        mixed = ErrorEntry(
            label.where,
            f"it mixes time steps: {coarse.sum():,} of its values span more than its step of "
            f"{step}, and each could be a mean or a total.",
            "Write the series to a new data set with one time step.",
        )
    known = ~np.isnan(values)
    first = int(known.argmax())
    last = len(values) - int(known[::-1].argmax()) if known[first] else first
    ticks = np.arange(first * size, last * size, size)
    if step.months:
        stamps = (starts[0] + ticks).astype("M8[M]").astype("M8[s]")
    else:
        stamps = (origin + ticks).view("M8[s]")
    hint = label.text(_STANAM)
    return TimeSeries(
        label.where, stamps, values[first:last], step, unit_hint=hint, not_a_depth=mixed
    )


def _groups(words: Words, label: _Label) -> list[tuple[int, int, int]]:
    """Return where each group's date is, and the group's start and end in seconds."""
    directory = label.words[int(label.words[_DIRECTORY]) + 1 : int(label.words[_DIRECTORY_END]) - 1]
    positions = directory[directory != 0].astype(np.int64) - _WORDS - 1
    code = label.number(_TGROUP, 6)
    if not 0 < code < len(_SECONDS) or ((positions < _WORDS) | (positions >= len(words))).any():
        raise damaged(label.where, "its directory of values cannot be read")
    date = words[positions].astype(np.int64)
    fields = [date >> 14, (date >> 10) & 15, (date >> 5) & 31, date & 31, 0 * date]
    stamps, real = hspf_stamps(np.column_stack(fields))
    starts = stamps.astype(np.int64).tolist()
    ends = [_later(start, 1, code) for start in starts]
    if not real.all() or any(end > start for end, start in zip(ends, starts[1:], strict=False)):
        raise damaged(label.where, "its dates are not in order")
    return list(zip(positions.tolist(), starts, ends, strict=True))


def _later(time: int, count: int, code: int) -> int:
    if not _MONTHS[code]:
        return time + count * _SECONDS[code]
    month = np.datetime64(time, "s").astype("M8[M]")
    moved = (month + np.timedelta64(count * _MONTHS[code], "M")).astype("M8[s]")
    return time + int((moved - month) // SECOND)


def _next_record(cells: memoryview, record: int, entered: set[int], where: str) -> int:
    """Follow a record's pointer, refusing a loop or a jump into another data set."""
    following = (cells[record + _NEXT] - 1) * _WORDS
    if (
        following in entered
        or not 0 < following < len(cells)
        or cells[following + _PREVIOUS] not in (0, record // _WORDS + 1)
    ):
        raise damaged(where, "the chain of its records is broken")
    entered.add(following)
    return following


def _extent(control: int) -> tuple[int, int]:
    """Return a block's size in words and its span in seconds, which is 0 for months or years."""
    count, code = control >> 16, (control >> 7) & 7
    return 2 if control & 0x60 else count + 1, count * ((control >> 10) & 63) * _SECONDS[code]


def _calendar_span(control: int, time: int) -> int:
    """Return the seconds in a block of months or years. One with no span overruns any group."""
    steps = (control >> 16) * ((control >> 10) & 63)
    return _later(time, steps, (control >> 7) & 7) - time or sys.maxsize


def _is_padding(cells: memoryview, at: int, label: _Label) -> bool:
    control, value = cells[at], np.array([cells[at + 1]], "<u4").view("<f4")[0]
    return control & 31 == _MISSING_QUALITY or bool(control & 0x60 and value == label.fill)


def _find_blocks(words: Words, label: _Label) -> _Blocks:
    """Walk the control words, the one part that cannot be vectorized: each locates the next."""
    cells, extent = words.astype(np.uint32, copy=False).data, cache(_extent)
    positions: list[int] = []
    starts: list[int] = []
    closing: dict[int, int] = {}
    entered: set[int] = set()
    for at, time, end in _groups(words, label):
        limit = at - at % _WORDS + _WORDS
        at += 1
        while time < end and at <= limit:
            if limit - at < 2:
                record = _next_record(cells, limit - _WORDS, entered, label.where)
                at, limit = record + _FIRST_DATA, record + _WORDS
            positions.append(at)
            starts.append(time)
            size, seconds = extent(control := cells[at])
            at += size
            time += seconds or _calendar_span(control, time)
        # Some programs pad a group with missing values that run on past its end.
        overrun = (
            time > end and time - end < _MOST_OVERRUN_S and _is_padding(cells, positions[-1], label)
        )
        if (time != end and not overrun) or at > limit:
            when = clock(np.datetime64(starts[-1], "s"))
            raise damaged(label.where, f"its values cannot be read from {when} on")
        closing[len(starts) - 1] = end
    opening = np.array(starts, np.int64)
    ends = np.roll(opening, -1)
    ends[list(closing)] = list(closing.values())
    return _Blocks(np.array(positions, np.int64), opening, ends)
