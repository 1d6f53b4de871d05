"""The things that a weather file can hold: what each is called, its units and its limits."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from hydrology_inputs.depths import MAX_INCHES_A_DAY
from hydrology_inputs.observations import within_limit
from hydrology_inputs.series import Step, check_length
from stpm.support import units
from stpm.support.errors import InputError, counted

HOUR, DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)
_DEGREES = re.compile(r"(0\.1 ?)?(?:°|º|deg(?:rees?)?)?[ _.]*(c|f|k|celsius|fahrenheit|kelvin)")

Conversion = tuple[float, float]
"""The multiplier and the offset that turn a file's values into inches or degrees Celsius."""


class Reading(NamedTuple):
    """A series as its file holds it: at an even step, stamped at the start, with NaN for a gap."""

    where: str
    values: "pd.Series[float]"
    unit: str | None


def _to_inches(unit: str, step: pd.Timedelta) -> Conversion | None:
    if units.convertible(unit, "in"):
        return units.factor(unit, "in"), 0
    if units.convertible(unit, "in/h"):
        return units.factor(unit, "in/h") * (step / HOUR), 0
    return None


def _to_celsius(unit: str, step: pd.Timedelta) -> Conversion | None:
    if not (match := _DEGREES.fullmatch(unit.strip().lower())):
        return None
    scale, offset = {"c": (1, 0), "f": (5 / 9, -160 / 9), "k": (1, -273.15)}[match[2][0]]
    return scale * (0.1 if match[1] else 1), offset


class Variable(NamedTuple):
    key: str
    columns: tuple[tuple[tuple[str, ...], ...], ...]
    """Each set of columns that would give it, best first, and the names of each column."""
    wdm_types: tuple[str, ...]
    conversion: Callable[[str, pd.Timedelta], Conversion | None]
    usual_units: tuple[str, str]
    lowest: float
    highest_daily: float
    highest_hourly: float

    def is_unit(self, text: str) -> bool:
        return self.conversion(text, DAY) is not None


_RAIN = ("rain", "rainfall", "precipitation", "precip", "prcp", "hpcp", "prec", "ppt", "p")
_PET = ("pet", "petinp", "potential evapotranspiration", "eto", "et0")
_HIGH = ("tmax", "t max", "max temp", "temp max", "maximum temperature", "max temperature")
_LOW = ("tmin", "t min", "min temp", "temp min", "minimum temperature", "min temperature")
EXTREMES = (*_HIGH, *_LOW)
_MEAN = ("tavg", "tmean", "temperature", "temp", "mean temperature", "air temperature", "atem")

# The limits lie just past the world records, so only a wrong unit or a code can break them.
RAIN = Variable(
    key="rain",
    columns=((_RAIN,),),
    wdm_types=("prec", "prcp", "hprc", "hpcp", "dprc", "rain"),
    conversion=_to_inches,
    usual_units=("in", "mm"),
    lowest=0,
    highest_daily=MAX_INCHES_A_DAY,
    highest_hourly=16,
)
PET = Variable(
    key="pet",
    columns=((_PET,),),
    wdm_types=("pevt", "devt", "evap", "pet", "hpet"),
    conversion=_to_inches,
    usual_units=("in", "mm"),
    lowest=0,
    highest_daily=1.5,
    highest_hourly=0.5,
)
TEMPERATURE = Variable(
    key="temperature",
    columns=((_HIGH, _LOW), (_MEAN,)),
    wdm_types=("atem", "atmp", "tmax", "tmin"),
    conversion=_to_celsius,
    usual_units=("degF", "degC"),
    lowest=-90,
    highest_daily=60,
    highest_hourly=60,
)


def evenly_spaced(where: str, values: "pd.Series[float]", step: Step, unit: str | None) -> Reading:
    """Return values that are stamped at the start of their steps, with NaN for any left out."""
    if step.months or units.SECONDS_PER_DAY % step.seconds:
        raise InputError(
            where,
            f"the time step is {step}.",
            "Give a value for every day, every hour, or some even part of an hour.",
        )
    starts = within_limit(pd.DatetimeIndex(values.index), where)
    length = pd.Timedelta(seconds=step.seconds)
    check_length(where, (starts[-1] - starts[0]) // length)
    if length == DAY:  # a day's total belongs to its date, whenever the gauge was read
        return Reading(where, values.set_axis(starts.normalize()).asfreq("D"), unit)
    if starts[0] != starts[0].floor(length):
        raise InputError(
            where,
            f"its steps of {step} start at {starts[0]:%H:%M}, so they straddle hours or days.",
            "Total the record by the hour or by the day, with times on the hour.",
        )
    return Reading(where, values.set_axis(starts).asfreq(f"{step.seconds}s"), unit)


def step_of(values: "pd.Series[float]") -> pd.Timedelta:
    """Return the step of a series whose index has a frequency."""
    freq = pd.DatetimeIndex(values.index).freq
    if not isinstance(freq, pd.offsets.Tick | pd.offsets.Day):
        raise InputError(
            str(values.name or "series"),
            "its index has no fixed step.",
            'Give it one, with .asfreq("D") or .asfreq("h").',
        )
    return pd.Timedelta(freq.nanos).as_unit("s")  # nanoseconds would end the calendar in 2262


def converted(reading: Reading, variable: Variable, unit: str | None) -> "pd.Series[float]":
    """Return a reading in inches or degrees Celsius. `unit` is the one that the user gave."""
    step = step_of(reading.values)
    stated = [each for each in (reading.unit, unit) if each]
    choices = " or ".join(f'{variable.key} = {{ unit = "{u}" }}' for u in variable.usual_units)
    if not stated:
        raise InputError(
            reading.where,
            f"the file does not state the unit of its {variable.key}.",
            f"Say which it is: in a study's [weather] table, {choices}.",
        )
    conversions = [found for each in stated if (found := variable.conversion(each, step))]
    if len(conversions) < len(stated):
        raise InputError(
            reading.where, f"'{unit}' is no unit of {variable.key}.", f"Use {choices}."
        )
    if not np.allclose(conversions[0], conversions[-1]):
        raise InputError(
            reading.where,
            f"the file's unit is '{reading.unit}', but '{unit}' was given.",
            "Leave `unit` out, or correct the file.",
        )
    scale, offset = conversions[0]
    values = reading.values * scale + offset
    highest = variable.highest_daily if step > HOUR else variable.highest_hourly
    wrong = reading.values[(values < variable.lowest) | (values > highest)]
    if len(wrong):
        raise InputError(
            reading.where,
            f"{wrong.iloc[0]:g} {stated[0]} on {stamp_text(wrong.index[0], step)} is not possible "
            f"for {variable.key} ({counted(len(wrong), 'such value')} in all).",
            "Check the unit. If the number is a code for a missing value, delete it.",
        )
    return values


def stamp_text(stamp: pd.Timestamp, step: pd.Timedelta) -> str:
    return str(stamp.date()) if step >= DAY else stamp.isoformat(" ", "minutes")
