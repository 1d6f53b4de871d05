"""The things that a time series can hold: what each is called, its units and its codes."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from stpm.support import units
from stpm.support.errors import InputError
from stpm.support.tables import key_of, split_unit

DEGREES = re.compile(
    r"(0\.1 ?)?(?:°|º|deg(?:rees?)?)?[ _.]*(c|f|k|celsius|fahrenheit|kelvin)", re.IGNORECASE
)
# Weather models give water as a mass on an area, and 1 kg/m2 is 1 mm.
_WATER_MASS = re.compile(r"^kg ?(?:/ ?m\^?[2²]| m\^?-2)(?: ?/ ?(\w+)| (\w+?)\^?-1)?$")


class Variable(NamedTuple):
    """A quantity, as tables name and write it."""

    key: str
    names: tuple[tuple[str, ...], ...]
    """The names of its column, in groups. A later group is tried only if the earlier ones fail."""
    amounts: tuple[str, ...] = ()
    """One unit of each kind in which a value is a total over its step."""
    rates: tuple[str, ...] = ()
    """One unit of each kind in which a value is a rate or a state."""
    no_value: tuple[float, ...] = ()
    """The numbers that stand for a missing value."""
    words: Mapping[str, float] = {}
    """What each word in place of a number stands for."""
    advice: str = "Keep only the dates and the values"
    """What to do if no column has a usual name."""
    never: str = ""
    """A pattern for the headers that show a table's only column to be something else."""

    def is_unit(self, text: str) -> bool:
        if "degC" in self.rates:
            return bool(DEGREES.fullmatch(text.strip()))
        return any(units.convertible(as_depth(text), kind) for kind in self.amounts + self.rates)

    def is_rate(self, unit: str | None) -> bool:
        return any(units.convertible(as_depth(unit or ""), kind) for kind in self.rates)

    def name_and_unit(self, header: str) -> tuple[str, str | None]:
        """Split "flow (cfs)", "Q_cfs" or "Discharge, cubic feet per second" in two."""
        name, unit = split_unit(header)
        if unit is not None:
            return key_of(name), unit
        for start in [0, *(gap.end() for gap in re.finditer(r"[_,.\s]+", header))][-6:]:
            name, unit = key_of(header[:start].rstrip("_,. ")), header[start:].rstrip(".")
            if "degC" not in self.rates and not units.has_usual_words(as_depth(unit)):
                continue
            # A lone letter is more often a label, as in "Basin M", than meters.
            if self.is_unit(unit) and (len(unit) > 1 or name in self.names[0] or self.is_unit("C")):
                return name, unit
        return key_of(header), None


def settled_unit(where: str, variable: Variable, stated: str | None, given: str | None) -> str:
    """Return the unit that a file states or that the user gave. If both did, they must agree."""
    if given and stated and not (units.convertible(stated, stated) or DEGREES.fullmatch(stated)):
        stated = None  # the brackets hold a remark
    example = (variable.amounts + variable.rates)[0]
    if not (unit := stated or given):
        raise InputError(
            where,
            f"the file does not state the unit of its {variable.key}.",
            f"Give `unit`, such as '{example}'. A table's header can also say it, in brackets.",
        )
    for each in filter(None, (stated, given)):
        if not variable.is_unit(each):
            fix = f"Use '{example}' or another unit of that kind, or choose another column."
            raise InputError(where, f"'{each}' is not a unit of {variable.key}.", fix)
    # A total and a rate can be the same, as mm and mm/day are in a daily series.
    if given and not same_unit(unit, given) and variable.is_rate(unit) == variable.is_rate(given):
        raise InputError(
            where,
            f"the file's unit is '{stated}', but '{given}' was given.",
            "Leave `unit` out, or correct the file.",
        )
    return unit


def same_unit(unit: str, other: str) -> bool:
    if (one := DEGREES.fullmatch(unit)) and (two := DEGREES.fullmatch(other)):
        return (bool(one[1]), one[2][0].lower()) == (bool(two[1]), two[2][0].lower())
    unit, other = as_depth(unit), as_depth(other)
    return units.convertible(unit, other) and math.isclose(units.factor(unit, other), 1)


def to_celsius(values: "pd.Series[float]", unit: str) -> "pd.Series[float]":
    tenths, scale = DEGREES.findall(unit.strip())[0][:2]
    slope, offset = {"c": (1, 0), "f": (5 / 9, -160 / 9), "k": (1, -273.15)}[scale[0].lower()]
    return values * (slope * (0.1 if tenths else 1)) + offset


def as_depth(unit: str) -> str:
    """Return "mm" for "kg/m^2", and "mm/s" for "kg m-2 s-1". Any other unit is unchanged."""
    if match := _WATER_MASS.match(unit):
        return "/".join(filter(None, ["mm", *match.groups()]))
    return unit


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


UNNAMED = _names("value, data, result")
"""Headers that do not say what their column holds."""
FLOW_NAMES = (
    *_names("flow, discharge, streamflow, stream flow, mean flow, flow rate"),
    *("Stream flow, instantaneous", "Stream flow, mean. daily"),  # the Water Quality Portal's
)
"""What a flow is called, in a gauge's record or beside samples."""

_MISSING = {"m": np.nan, "missing": np.nan}
_WEATHER_CODES = (-99, -99.9, -99.99, -999, -999.9, -9999, 999.9, 999.99, 9999, 9999.9)
_NEGATIVE_CODES = (-999, -9999, -99999, -999999)
# USGS writes the reason for a gap in place of the value.
_USGS_REASONS = _names("ice, eqp, ssn, dis, mnt, bkw, rat, fld, pr, tst, pmp, nd, ***")
_GAUGE_GAPS = _MISSING | dict.fromkeys(_USGS_REASONS, np.nan)

RAIN = Variable(
    "rain",
    (
        _names(
            "rain, rainfall, precipitation, precip, prcp, hpcp, prec, ppt, p, pcpn, "
            "precipitation sum, "
            "total precipitation, total precip"
        ),
        _names(
            "cumulative rain, cumulative rainfall, cumulative precipitation, accumulated rain, "
            "accumulated precipitation"
        ),
        _names("daily rain, liquid rain"),
        UNNAMED,
    ),
    amounts=("in",),
    rates=("in/h",),
    no_value=(*_WEATHER_CODES, -999999),
    words={"t": 0.0, "trace": 0.0, **_GAUGE_GAPS},
    advice="Head it 'rain'",
)
PET = RAIN._replace(
    key="pet",
    advice="Head it 'pet'",
    names=(_names("pet, petinp, potential evapotranspiration, eto, et0"),),
)
TEMPERATURE = Variable(
    "temperature",
    (_names("tavg, tmean, temperature, temp, mean temperature, mean temp, air temperature, atem"),),
    rates=("degC",),
    no_value=RAIN.no_value,
    words=_GAUGE_GAPS,
    advice="Head it 'tavg', or 'tmax' and 'tmin'",
)
HIGH = TEMPERATURE._replace(
    names=(_names("tmax, t max, max temp, temp max, maximum temperature, max temperature"),)
)
LOW = TEMPERATURE._replace(
    names=(_names("tmin, t min, min temp, temp min, minimum temperature, min temperature"),)
)
FLOW = Variable(
    "flow",
    # Beside samples, Q is as often a qualifier, so it is not among FLOW_NAMES.
    ((*FLOW_NAMES, "q", "", *UNNAMED),),
    rates=("cfs",),
    no_value=_NEGATIVE_CODES,
    words={"zfl": 0.0, "dry": 0.0, **_GAUGE_GAPS},
    advice="From USGS, download discharge (parameter 00060): continuous, or the daily mean "
    "(statistic 00003). Otherwise head it 'flow (cfs)'",
    never=r"(?i)(?<![a-z])(?:stage|level|height|ght?|elev|depth|temp|rain|precip|veloc|parameter"
    r"|maximum|minimum|median)|^\d$",
)
RUNOFF = Variable("runoff", (("runoff",),), amounts=("in",), rates=("in/h",))
OVERFLOW = Variable("overflow", (("flow", "volume"),), amounts=("Mgal",), rates=("cfs",))


def measured_in(unit: str, *, total: bool) -> Variable:
    """Describe any other quantity by its unit: a `total` in each step, or else a state."""
    amounts, rates = ((unit,), (f"{unit}/day",)) if total else ((), (unit,))
    return Variable("values", (UNNAMED,), amounts, rates, _NEGATIVE_CODES, _MISSING)
