"""The parameters to calibrate, their ranges, and how all covers and months move together."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from hydrology_inputs.land.model import MAX_CHANNEL_HOURS, MAX_FACTOR, WEATHER_FACTORS, Operation
from hydrology_inputs.land.parameters import LIMITS, Limits, Monthly
from stpm.support.arrays import Array
from stpm.support.errors import ErrorList, InputError, require_number, suggestion

Preserved = Literal["ratio", "difference", "recession"]
"""What stays the same between covers and months. "recession" is the ratio of 1 - value."""

HSPEXP, OWN, USER = "HSPEXP+", "stpm's assumption", "Stated by the user"


class Range(NamedTuple):
    lowest: float
    highest: float
    preserved: Preserved
    basis: str


# HSPEXP+ is the calibration tool of EPA's BASINS, which checks a model against such ranges. Ours
# are wider where its range would shut out the presets or nearby values.
RANGES = {
    "LZSN": Range(2, 15, "ratio", OWN),
    "INFILT": Range(0.01, 0.5, "ratio", HSPEXP),
    "UZSN": Range(0.05, 2, "ratio", HSPEXP),
    "INTFW": Range(1, 10, "ratio", HSPEXP),
    "IRC": Range(0.3, 0.85, "difference", OWN),
    "AGWRC": Range(0.85, 0.999, "recession", OWN),
    "KVARY": Range(0, 5, "difference", HSPEXP),
    "DEEPFR": Range(0, 0.5, "difference", OWN),
    "BASETP": Range(0, 0.2, "difference", HSPEXP),
    "LZETP": Range(0.2, 0.9, "ratio", HSPEXP),
    "CEPSC": Range(0.03, 0.4, "ratio", HSPEXP),
    "RETSC": Range(0.01, 0.3, "ratio", HSPEXP),
    "SNOWCF": Range(1, 2, "ratio", OWN),
    "COVIND": Range(0.1, 10, "ratio", OWN),
    "KMELT": Range(0.01, 0.5, "ratio", HSPEXP),
    "TBASE": Range(30, 40, "difference", OWN),
    "TSNOW": Range(30, 40, "difference", HSPEXP),
    "MWATER": Range(0.005, 0.5, "ratio", HSPEXP),
    "MGMELT": Range(0, 0.03, "difference", HSPEXP),
    "rain_factor": Range(0.7, 1.5, "ratio", OWN),
    "pet_factor": Range(0.6, 1.6, "ratio", OWN),
    "channel_hours": Range(0, 72, "difference", OWN),
}
GROUPS = {
    "snow": ("SNOWCF", "COVIND", "KMELT", "TBASE", "TSNOW", "MWATER", "MGMELT"),
    "multipliers": WEATHER_FACTORS,
    "channel": ("channel_hours",),
}
POSSIBLE = LIMITS | {
    **dict.fromkeys(GROUPS["multipliers"], Limits(0.01, MAX_FACTOR)),
    "channel_hours": Limits(0, MAX_CHANNEL_HOURS, "h"),
}
_DIGITS = 4


@dataclass(frozen=True)
class Adjustment:
    """One parameter's move, from position 0, where its least value is at the bottom of the range,
    to 1, where its greatest is at the top."""

    name: str
    range: Range
    least_shift: float
    most_shift: float

    @property
    def start(self) -> float:
        """The position that is nearest to the starting values."""
        return min(max(-self.least_shift / (self.most_shift - self.least_shift), 0.0), 1.0)

    def moved(self, value: Monthly, position: float) -> Monthly:
        """Return a starting value at a position, with the digits that a study file will hold."""
        if isinstance(value, Sequence):
            return tuple(self._moved(each, position) for each in value)
        return self._moved(value, position)

    def _moved(self, value: float, position: float) -> float:
        lowest, highest, preserved, _ = self.range
        shift = self.least_shift + position * (self.most_shift - self.least_shift)
        if preserved == "recession":
            moved = round(1 - (1 - value) * math.exp(-shift), _DIGITS + 2)
        else:
            exact = value * math.exp(shift) if preserved == "ratio" else round(value + shift, 12)
            moved = float(f"{exact:.{_DIGITS}g}")
        return float(min(max(moved, lowest), highest))


def adjusted(operation: Operation, moves: Sequence[Adjustment], positions: Array) -> Operation:
    start = operation.parameters
    return operation.with_parameters(
        {
            move.name: move.moved(start[move.name], position)
            for move, position in zip(moves, positions.tolist(), strict=True)
            if move.name in start
        }
    )


def values_of(name: str, operations: Sequence[Operation]) -> Array:
    """Return every cover's and month's value of a parameter."""
    found = [np.ravel(each.parameters.get(name, ())) for each in operations]
    return np.concatenate(found, dtype=np.float64)


def adjustments(
    operations: Sequence[Operation],
    *,
    gauged: Sequence[Operation],
    ranges: Mapping[str, Sequence[float]],
    hold: Collection[str],
) -> list[Adjustment]:
    """Return a move for each parameter that the `gauged` operations have and that is not held.

    Every value of every one of `operations` stays in range. A default range is widened to take in
    the starting values, and one of the user's `ranges` is not.
    """
    errors, stated = ErrorList(), {}
    held: set[str] = set()
    for name in hold:
        with errors.catching():
            held.update(GROUPS.get(name.strip().lower()) or [_known(name, "hold", *GROUPS)])
    for name, ends in ranges.items():
        with errors.catching():
            name = _known(name, "ranges")
            stated[name] = _stated_range(name, ends)
            if name in held or not len(values_of(name, gauged)):
                why = "it is held" if name in held else "no land above the gauge has it"
                raise InputError("ranges", f"{name} has a range, but {why}.", "Remove the range.")
    moves = []
    for name in RANGES:
        if name not in held and len(values_of(name, gauged)):
            with errors.catching():
                moves += _adjustment(name, values_of(name, operations), stated.get(name))
    errors.raise_any()
    if not moves:
        raise InputError("hold", "no parameter is left to calibrate.", "Hold fewer.")
    return moves


def _known(name: str, where: str, *others: str) -> str:
    for known in RANGES:
        if known.lower() == name.strip().lower():
            return known
    fix = suggestion(name, [*RANGES, *others])
    raise InputError(where, f"'{name}' is not a parameter that is calibrated.", fix)


def _stated_range(name: str, ends: Sequence[float]) -> Range:
    where, (least, most, *_) = f"ranges, {name}", POSSIBLE[name]
    if np.shape(ends) != (2,):
        raise InputError(
            where, f"{ends!r:.60} is not a range.", "Give its lowest and highest values."
        )
    lowest = require_number(ends[0], where, "lowest", at_least=least, at_most=most)
    highest = require_number(ends[1], where, "highest", above=lowest, at_most=most)
    return Range(lowest, highest, RANGES[name].preserved, USER)


def _adjustment(name: str, values: Array, stated: Range | None) -> list[Adjustment]:
    """Return the move, or none if the starting values fill the range."""
    least, most = float(values.min()), float(values.max())
    lowest, highest, preserved, basis = stated or RANGES[name]
    if stated is None and (least < lowest or most > highest):
        lowest, highest = min(lowest, least), max(highest, most)
        basis += ", widened to the starting values"
    if preserved == "ratio" and min(least, lowest) <= 0:
        preserved = "difference"
    shifts = (
        _on_scale(lowest, preserved) - _on_scale(least, preserved),
        _on_scale(highest, preserved) - _on_scale(most, preserved),
    )
    if shifts[1] - shifts[0] > 1e-9:
        return [Adjustment(name, Range(lowest, highest, preserved, basis), *shifts)]
    if stated is not None:
        raise InputError(
            f"ranges, {name}",
            f"its covers and months run from {least:g} to {most:g}, and cannot all be shifted "
            f"together within {lowest:g} to {highest:g}.",
            "Widen the range, or bring the study's values closer together.",
        )
    return []


def _on_scale(value: float, preserved: Preserved) -> float:
    """Return a value on the scale where adding the same shift preserves ratios or differences."""
    if preserved == "difference":
        return value
    return math.log(value) if preserved == "ratio" else -math.log(1 - value)
