"""The parameters of a piece of land, under HSPF's names and in its English units.

Defaults and limits are those of the HSPF User's Manual (Bicknell and others, release 12), except
that LZETP stops at 1, where HSPF allows 1.5, and that `Snow` has three defaults of its own.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, dataclass, fields
from numbers import Real
from typing import Any, NamedTuple, TypeVar

import numpy as np

from stpm.support import units
from stpm.support.errors import ErrorList, InputError, listing, located, suggestion

Monthly = float | Sequence[float]
"""One value for the whole year, or twelve: the values on the first of each month."""


class Limits(NamedTuple):
    lowest: float
    highest: float
    unit: str = ""
    monthly: bool = False


LIMITS = {
    "LZSN": Limits(0.01, 100, "in"),
    "INFILT": Limits(0.0001, 100, "in/h"),
    "LSUR": Limits(1, 1e6, "ft"),
    "SLSUR": Limits(1e-6, 10),
    "KVARY": Limits(0, 1e6, "1/in"),
    "AGWRC": Limits(0.001, 0.999),
    "INFEXP": Limits(0, 10),
    "INFILD": Limits(1, 2),
    "DEEPFR": Limits(0, 1),
    "BASETP": Limits(0, 1),
    "AGWETP": Limits(0, 1),
    "CEPSC": Limits(0, 10, "in", monthly=True),
    "UZSN": Limits(0.01, 10, "in", monthly=True),
    "NSUR": Limits(0.001, 1, monthly=True),
    "INTFW": Limits(0, 1e6, monthly=True),
    "IRC": Limits(1e-30, 0.999, monthly=True),
    "LZETP": Limits(0, 1, monthly=True),
    "RETSC": Limits(0, 10, "in", monthly=True),
    "RTOPFG": Limits(0, 1),
    "UZFG": Limits(0, 1),
    **dict.fromkeys(("CEPS", "SURS", "IFWS", "AGWS", "GWVS", "RETS"), Limits(0, 100, "in")),
    **dict.fromkeys(("UZS", "LZS"), Limits(0.001, 100, "in")),
    "SNOWCF": Limits(1, 100),
    "COVIND": Limits(0.01, 1e6, "in"),
    "KMELT": Limits(0, 1e6, "in/day/degF", monthly=True),
    "TBASE": Limits(0, 60, "degF"),
    "TSNOW": Limits(30, 40, "degF"),
    "RDCSN": Limits(0.01, 1),
    "MWATER": Limits(0, 1),
    "MGMELT": Limits(0, 1, "in/day"),
    "ICEFG": Limits(0, 1),
    "FZG": Limits(0.0001, 1e6, "1/in"),
    "FZGL": Limits(0.0001, 1),
    "FOREST": Limits(0, 1),
    **dict.fromkeys(("PETMAX", "PETMIN"), Limits(-130, 140, "degF")),
    **dict.fromkeys(("PACKSNOW", "PACKICE", "PACKWATER", "XLNMLT"), Limits(0, 1e4, "in")),
    "RDENPF": Limits(0.01, 1),
    "PAKTMP": Limits(-130, 32, "degF"),
    "COVINX": Limits(0.01, 1e6, "in"),
}


@dataclass(frozen=True, kw_only=True)
class _Checked:
    def __post_init__(self) -> None:
        errors = ErrorList()
        for name, value in vars(self).items():
            with errors.catching():
                object.__setattr__(self, name, _checked(name, value))
        errors.raise_any()


@dataclass(frozen=True, kw_only=True)
class Pervious(_Checked):
    """The parameters of pervious land: HSPF's PERLND, in English units.

    UZSN, INTFW, IRC, CEPSC, NSUR and LZETP may each be twelve values, which hold on the first of
    each month and are interpolated daily.

    Parameters
    ----------
    LZSN
        The nominal storage of the lower zone, in inches.
    UZSN
        The nominal storage of the upper zone, in inches.
    INFILT
        The index to infiltration capacity, in inches per hour.
    INFEXP
        The exponent in the infiltration equation.
    INFILD
        The ratio of the maximum to the mean infiltration capacity.
    INTFW
        The interflow inflow parameter.
    IRC
        The daily recession constant of interflow.
    AGWRC
        The daily recession constant of groundwater.
    KVARY
        The departure of groundwater recession from exponential, per inch.
    DEEPFR
        The fraction of recharge that is lost to deep groundwater.
    CEPSC
        The interception capacity, in inches.
    LZETP
        The lower zone evapotranspiration parameter, from 0 to 1.
    BASETP
        The fraction of PET that can be met from baseflow.
    AGWETP
        The fraction of PET that can be met from groundwater.
    LSUR
        The length of overland flow, in feet.
    SLSUR
        The slope of overland flow, in feet per foot.
    NSUR
        Manning's n for overland flow.
    RTOPFG
        The surface routing method: 0, or 1 for the older formula.
    UZFG
        The upper zone inflow method: 0, or 1 for the older formula.
    CEPS
        The initial interception storage, in inches.
    SURS
        The initial surface storage, in inches.
    UZS
        The initial upper zone storage, in inches.
    IFWS
        The initial interflow storage, in inches.
    LZS
        The initial lower zone storage, in inches. The default soil is dry, and can take over a
        year to fill: give a value near LZSN, or lengthen the warm-up.
    AGWS
        The initial groundwater storage, in inches.
    GWVS
        The initial index to groundwater slope, in inches.
    """

    LZSN: float
    INFILT: float
    LSUR: float
    SLSUR: float
    AGWRC: float
    UZSN: Monthly
    INTFW: Monthly
    IRC: Monthly
    KVARY: float = 0.0
    INFEXP: float = 2.0
    INFILD: float = 2.0
    DEEPFR: float = 0.0
    BASETP: float = 0.0
    AGWETP: float = 0.0
    CEPSC: Monthly = 0.0
    NSUR: Monthly = 0.1
    LZETP: Monthly = 0.0
    RTOPFG: int = 0
    UZFG: int = 0
    CEPS: float = 0.0
    SURS: float = 0.0
    UZS: float = 0.001
    IFWS: float = 0.0
    LZS: float = 0.001
    AGWS: float = 0.0
    GWVS: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Impervious(_Checked):
    """The parameters of roofs and pavement: HSPF's IMPLND, in English units.

    NSUR and RETSC may each be twelve values, which hold on the first of each month and are
    interpolated daily.

    Parameters
    ----------
    LSUR
        The length of overland flow, in feet.
    SLSUR
        The slope of overland flow, in feet per foot.
    NSUR
        Manning's n for overland flow.
    RTOPFG
        The surface routing method: 0, or 1 for the older formula.
    RETSC
        The retention storage capacity, in inches.
    RETS
        The initial retention storage, in inches.
    SURS
        The initial surface storage, in inches.
    """

    LSUR: float
    SLSUR: float
    NSUR: Monthly = 0.1
    RETSC: Monthly = 0.0
    RTOPFG: int = 0
    RETS: float = 0.001
    SURS: float = 0.001


@dataclass(frozen=True, kw_only=True)
class Snow(_Checked):
    """The parameters of a snowpack that melts by degree-days: HSPF's SNOW, in English units.

    HSPF has no default for SNOWCF or COVIND, and its KMELT of 0 would never melt a pack. Those
    three defaults are assumptions, to be replaced by calibration. Depths are inches of water.

    Parameters
    ----------
    SNOWCF
        The multiplier on snowfall, for what a gauge fails to catch.
    COVIND
        The depth of pack that always covers all the land, in inches.
    KMELT
        The degree-day factor, in inches per day per degree F. It may be twelve monthly values.
    TBASE
        The base temperature for degree-days, in degrees F.
    TSNOW
        The temperature below which precipitation is snow, in degrees F.
    RDCSN
        The density of new snow at 0 degrees F, relative to water.
    MWATER
        The liquid water that the pack can hold, as a fraction of its frozen water.
    MGMELT
        The maximum melt by ground heat, in inches per day.
    ICEFG
        1 to simulate frozen ground, or 0.
    FZG
        The fraction of infiltration capacity lost per inch of ice.
    FZGL
        The smallest fraction of infiltration capacity that ice leaves.
    FOREST
        The fraction of pervious land that transpires despite snow.
    PETMAX
        The temperature below which PET is at most half, in degrees F.
    PETMIN
        The temperature below which PET is 0, in degrees F.
    PACKSNOW
        The initial snow in the pack, in inches.
    PACKICE
        The initial ice in the pack, in inches.
    PACKWATER
        The initial liquid water in the pack, in inches.
    RDENPF
        The pack's initial density, relative to water.
    PAKTMP
        The pack's initial temperature, in degrees F.
    COVINX
        The initial depth for full cover, in inches.
    XLNMLT
        The water that the ground can freeze at the start, in inches.
    """

    SNOWCF: float = 1.0
    COVIND: float = 2.0
    KMELT: Monthly = 0.07
    TBASE: float = 32.0
    TSNOW: float = 32.0
    RDCSN: float = 0.15
    MWATER: float = 0.03
    MGMELT: float = 0.01
    ICEFG: int = 0
    FZG: float = 1.0
    FZGL: float = 0.1
    FOREST: float = 0.0
    PETMAX: float = 40.0
    PETMIN: float = 35.0
    PACKSNOW: float = 0.0
    PACKICE: float = 0.0
    PACKWATER: float = 0.0
    RDENPF: float = 0.2
    PAKTMP: float = 32.0
    COVINX: float = 0.01
    XLNMLT: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.PACKWATER and not self.PACKSNOW + self.PACKICE:
            fix = "Give PACKSNOW too, or delete PACKWATER."
            raise InputError("PACKWATER", "there is no starting pack to hold this water.", fix)


SNOW_PARAMETERS = tuple(each.name for each in fields(Snow))
ASSUMED_FOR_SNOW = ("SNOWCF", "COVIND", "KMELT")
SNOW_ON_SOIL = ("FZG", "FZGL", "FOREST")
"""The snow parameters that impervious land does not have."""

Land = Pervious | Impervious
SURFACES: dict[str, type[Land]] = {"pervious": Pervious, "impervious": Impervious}
L = TypeVar("L", bound=Land | Snow)


def build(kind: type[L], values: Mapping[str, Any], where: Callable[[str], str]) -> L:
    """Make land or snow from a user's values, and report every error at `where(parameter)`."""
    known = [each.name for each in fields(kind)]
    surface = kind.__name__.lower()
    errors = ErrorList()
    checked = {}
    for name, value in values.items():
        if name not in known:
            problem = f"{surface} land has no parameter of this name."
            fix = "Delete it." if name in LIMITS else suggestion(name, known)
            errors.add(where(name), problem, fix)
            continue
        try:
            checked[name] = _checked(name, value)
        except InputError as error:
            errors.add(where(name), error.faults[0].problem, error.faults[0].fix)
    required = [each.name for each in fields(kind) if each.default is MISSING]
    if absent := [name for name in required if name not in values]:
        errors.add(
            where(""),
            f"there is no value for {listing(absent)}.",
            f"Give each one: HSPF has no default for them on {surface} land.",
        )
    errors.raise_any()
    with located(where("")):
        return kind(**checked)  # type: ignore[arg-type]


def _checked(name: str, value: object) -> float | tuple[float, ...]:
    if not isinstance(value, list | tuple | np.ndarray):
        return _number(name, value)
    if not LIMITS[name].monthly:
        raise InputError(name, f"{name} cannot vary by month.", "Give one number.")
    if len(value) != 12:
        raise InputError(
            name,
            f"the list for {name} has {len(value)} values.",
            "Give one number, or twelve for the first of January to the first of December.",
        )
    return tuple(_number(name, each) for each in value)


def _number(name: str, value: object) -> float:
    lowest, highest, unit, _ = LIMITS[name]
    if name.endswith("FG"):
        if value not in (0, 1):
            raise InputError(name, f"{name} is {value!r:.60}.", "The land model has only 0 and 1.")
        return int(value == 1)
    if isinstance(value, str) and "degF" in unit:
        raise InputError(
            name, f"{value!r:.60} is not a number.", f"Give a number with no unit, in {unit}."
        )
    if isinstance(value, str) and unit:
        number, written = units.parse_quantity(value, name)
        value = number * units.factor(re.sub("^/", "1/", written), unit, name)
    if isinstance(value, bool) or not isinstance(value, Real) or value != value:
        raise InputError(name, f"{value!r:.60} is not a number.", "Write it without quotes.")
    if not lowest <= value <= highest:  # type: ignore[operator]
        span = f"{lowest:g} to {highest:g} {unit}".strip()
        raise InputError(
            name, f"{name} is {value!s:.20}, outside its range of {span}.", "Correct it."
        )
    return float(value)
