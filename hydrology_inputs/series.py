"""What every format is read into: series whose time stamps mark the start of each step."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stpm.support.arrays import Array
from stpm.support.errors import ErrorEntry, InputError, counted
from stpm.support.units import SECONDS_PER_DAY

Stamps = NDArray[np.datetime64]
"""Clock times to the second."""
Integers = NDArray[np.int64]

MAX_STEPS = 20_000_000
SECOND = np.timedelta64(1, "s")


class Step(NamedTuple):
    """A time step: a number of seconds, or else of calendar months."""

    seconds: int = 0
    months: int = 0

    def __str__(self) -> str:
        if self.months:
            years, rest = divmod(self.months, 12)
            return counted(self.months, "month") if rest else counted(years, "year")
        for size, noun in ((SECONDS_PER_DAY, "day"), (3600, "hour"), (60, "minute")):
            if self.seconds % size == 0:
                return counted(self.seconds // size, noun)
        return counted(self.seconds, "second")

    def offsets(self, stamps: Stamps) -> Integers:
        """Return the number of whole steps from the first stamp to each."""
        ticks = stamps.astype("M8[M]" if self.months else "M8[s]").astype(np.int64)
        return (ticks - ticks[:1]) // (self.months or self.seconds)

    def starts(self, ends: Stamps) -> Stamps:
        """Return when each step began. A month is the one in which its last second falls."""
        if self.months:
            first_month = (ends - SECOND).astype("M8[M]") - np.timedelta64(self.months - 1, "M")
            return np.asarray(first_month, "M8[s]")
        return np.asarray(ends - self.seconds * SECOND)


HOUR, DAY = Step(3600), Step(SECONDS_PER_DAY)
MONTH, YEAR = Step(months=1), Step(months=12)


@dataclass(frozen=True)
class TimeSeries:
    """Values as the file stores them. A missing step is NaN, or is left out."""

    where: str
    starts: Stamps
    values: Array
    step: Step
    unit: str | None = None
    """The unit that the file states."""
    unit_hint: str = ""
    """Free text, such as an axis label, that may name a unit."""
    intervals: int = 1
    """How many of the model's own time steps make up each value."""
    averaged: bool = False
    """Whether a value is the mean of those intervals, and not their sum."""
    not_a_depth: ErrorEntry | None = None
    """Why these values cannot be added up to a depth."""
    gap_cause: str = ""
    """A sentence on why this file might leave steps out."""
    measured: Array | None = None
    """For steps that were totaled from shorter ones, what is known of each, even of a gap."""


class Entry(NamedTuple):
    """A series that a file holds, not yet read."""

    series: str
    variable: str
    description: str
    read: Callable[[], TimeSeries]
    site: str = ""
    """Equal for series that the file ascribes to the same land."""


class Contents(NamedTuple):
    """A file's series. Where one is kept at several steps, the finest comes first."""

    name: str
    named_by: Literal["DSN", "curve", "column", "operation"]
    entries: list[Entry]


def clock(stamp: np.datetime64) -> str:
    """Return "2004-07-01 13:00", with seconds only where there are some."""
    return str(stamp.astype("M8[s]")).replace("T", " ").removesuffix(":00")


def check_length(where: str, steps: int) -> None:
    if steps > MAX_STEPS:
        raise InputError(
            where,
            f"the series has {steps:,} steps, and the limit is {MAX_STEPS:,}.",
            "Check that the file is not damaged, or write the series at a longer time step.",
        )


def usual_step(stamps: Stamps) -> Step | None:
    """Return the commonest gap between sorted stamps; None if they are all the same."""
    gaps = np.diff(stamps).astype(np.int64)
    sizes, counts = np.unique(gaps[gaps > 0], return_counts=True)
    if not len(sizes):
        return None
    seconds = int(sizes[counts.argmax()])
    days = seconds / SECONDS_PER_DAY
    return MONTH if 28 <= days <= 31 else YEAR if 365 <= days <= 366 else Step(seconds)


def first_misplaced(stamps: Stamps, step: Step) -> tuple[int, str] | None:
    """Return the first time stamp that repeats, goes back or falls between steps, and why."""
    gaps = np.diff(stamps).astype(np.int64)
    wrong = (gaps <= 0) | (gaps % (step.seconds or 1) != 0)
    if not wrong.any():
        return None
    at = int(wrong.argmax())
    before, stamp = clock(stamps[at]), clock(stamps[at + 1])
    if gaps[at] == 0:
        return at + 1, f"{stamp} appears twice"
    if gaps[at] < 0:
        return at + 1, f"{stamp} comes after {before}"
    return at + 1, f"{stamp} follows {before}, but the time step is {step}"
