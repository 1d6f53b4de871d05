"""Units, converted at the edges: inside the package a value's unit is in its name.

The spellings of water engineering are defined here, because a general library misreads them:
to pint, "MG" is a megagauss, "cfs" a centi-femtosecond and "MG/L" not a concentration. Any
other whole word goes to pint, which is imported only then because it is slow to load.
"""

import itertools
import math
import re
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

from stpm.support.errors import InputError, require_number

if TYPE_CHECKING:
    import pandas as pd

M_PER_INCH = 0.0254
M_PER_FOOT = 0.3048
FEET_PER_MILE = 5280
M_PER_MILE = FEET_PER_MILE * M_PER_FOOT
M2_PER_ACRE = 43_560 * M_PER_FOOT**2
ACRES_PER_SQ_MI = 640
M3_PER_GALLON = 231 * M_PER_INCH**3
KG_PER_LB = 0.45359237
SECONDS_PER_DAY = 86_400
DAYS_PER_YEAR = 365
"""The year of a rate, such as lb/yr. The length of a record is `years_spanned`."""
LITERS_PER_ACRE_INCH = 1000 * M2_PER_ACRE * M_PER_INCH
ACRE_INCHES_PER_MG = 1e6 * M3_PER_GALLON / (M2_PER_ACRE * M_PER_INCH)
CFS_PER_ACRE_INCH_A_DAY = 43_560 / 12 / SECONDS_PER_DAY


class Quantity(NamedTuple):
    """A number and its unit, as the user wrote them."""

    value: float
    unit: str

    def to(self, unit: str, where: str = "unit") -> float:
        return self.value * factor(self.unit, unit, where)

    def __str__(self) -> str:
        return f"{self.value:.12g} {self.unit}".strip()


class _Unit(NamedTuple):
    size: float  # in kilograms, meters, seconds and organisms
    powers: tuple[float, ...]


_NONE, _MASS, _COUNT = (0, 0, 0, 0), (1, 0, 0, 0), (0, 0, 0, 1)
_LENGTH, _AREA, _VOLUME = (0, 1, 0, 0), (0, 2, 0, 0), (0, 3, 0, 0)
_TIME, _FLOW = (0, 0, 1, 0), (0, 3, -1, 0)
_DEFINITIONS: list[tuple[str, float, tuple[int, ...]]] = [
    ("1", 1, _NONE),
    ("%|percent|pct", 0.01, _NONE),
    ("pg", 1e-15, _MASS),
    ("ng", 1e-12, _MASS),
    ("ug|mcg", 1e-9, _MASS),
    ("mg", 1e-6, _MASS),
    ("g|gram|grams", 1e-3, _MASS),
    ("kg", 1, _MASS),
    ("tonne|tonnes", 1e3, _MASS),
    ("lb|lbs|pound|pounds", KG_PER_LB, _MASS),
    ("ton|tons", 2000 * KG_PER_LB, _MASS),
    ("mpn|cfu|col|colonies|count|counts|org|organisms|#", 1, _COUNT),
    ("mm", 1e-3, _LENGTH),
    ("cm", 1e-2, _LENGTH),
    ("m", 1, _LENGTH),
    ("km", 1e3, _LENGTH),
    ("in|inch|inches", M_PER_INCH, _LENGTH),
    ("ft|foot|feet", M_PER_FOOT, _LENGTH),
    ("yd|yard|yards", 3 * M_PER_FOOT, _LENGTH),
    ("mi|mile|miles", M_PER_MILE, _LENGTH),
    ("ac|acre|acres", M2_PER_ACRE, _AREA),
    ("ha|hectare|hectares", 1e4, _AREA),
    ("sqft|sf", M_PER_FOOT**2, _AREA),
    ("sqm", 1, _AREA),
    ("sqkm", 1e6, _AREA),
    ("sqmi", ACRES_PER_SQ_MI * M2_PER_ACRE, _AREA),
    ("ul", 1e-9, _VOLUME),
    ("dl", 1e-4, _VOLUME),
    ("ml", 1e-6, _VOLUME),
    ("l|liter|liters|litre|litres", 1e-3, _VOLUME),
    ("gal|gals|gallon|gallons", M3_PER_GALLON, _VOLUME),
    ("kgal", 1e3 * M3_PER_GALLON, _VOLUME),
    ("mg|mgal", 1e6 * M3_PER_GALLON, _VOLUME),
    ("cf", M_PER_FOOT**3, _VOLUME),
    ("af", M2_PER_ACRE * M_PER_FOOT, _VOLUME),
    ("s|sec|second|seconds", 1, _TIME),
    ("min|minute|minutes", 60, _TIME),
    ("h|hr|hrs|hour|hours", 3600, _TIME),
    ("d|day|days", SECONDS_PER_DAY, _TIME),
    ("wk|week|weeks", 7 * SECONDS_PER_DAY, _TIME),
    ("y|yr|yrs|year|years", DAYS_PER_YEAR * SECONDS_PER_DAY, _TIME),
    ("cfs", M_PER_FOOT**3, _FLOW),
    ("kcfs", 1e3 * M_PER_FOOT**3, _FLOW),
    ("cms|cumec|cumecs", 1, _FLOW),
    ("lps", 1e-3, _FLOW),
    ("gpm", M3_PER_GALLON / 60, _FLOW),
    ("gpd", M3_PER_GALLON / SECONDS_PER_DAY, _FLOW),
    ("mgd", 1e6 * M3_PER_GALLON / SECONDS_PER_DAY, _FLOW),
    ("mld", 1e3 / SECONDS_PER_DAY, _FLOW),
]
# Above the fraction bar, case tells these from their milli- twins.
_MEGA = {"ML": _Unit(1e3, _VOLUME), "Mg": _Unit(1e3, _MASS)}
_MULTIPLIERS = {"thousand": 1e3, "million": 1e6, "billion": 1e9, "trillion": 1e12}
_SCALES = {"hundredth": "0.01", "tenth": "0.1", "thousand": "1000", "million": "1000000"}
_SCALE_IN_WORDS = re.compile(rf"\b({'|'.join(_SCALES)})s of (?:an? )?", re.IGNORECASE)
_POWER_WORDS = {"sq": 2, "square": 2, "cu": 3, "cubic": 3}
_AMBIGUOUS = ("Ml", "Mm3")  # mega to some, milli to others
_SYMBOLS = str.maketrans({"µ": "u", "μ": "u", "·": " ", "_": " "})
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_TERM = re.compile(r"(1e[-+]?\d\d?|10{0,12}|0\.0{0,12}1)?([^\d\s^]*?)\.?\^?([23])?")
_UNIT_WORD = re.compile(
    "|".join([*(names for names, _, _ in _DEFINITIONS[1:]), *_MULTIPLIERS])
    + r"|(?:nano|micro|milli|centi|kilo)?(?:gram|meter|metre|liter|litre)s?|pp[mbt]|ntu|fnu|\$|usd"
    + r"|dollars|(?:°|deg(?:rees?)?)[cfk]?|[cf]|celsius|fahrenheit|ly|langleys?|mph|knots|psu|mj|w"
)
_QUANTITY = re.compile(r"\s*([-+]?(?:\d{1,3}(?:,\d{3})+|\d+)?(?:\.\d*)?(?:[eE][-+]?\d+)?)\s*(.*)")


def factor(unit: str, to: str, where: str = "unit") -> float:
    """Return the number that turns a value in `unit` into one in `to`. A year is 365 days."""
    if not _readings(unit):
        raise InputError(
            where, f"'{unit}' is not a known unit.", f"Use '{to}' or another unit of that kind."
        )
    for source, target in itertools.product(_readings(unit), _readings(to)):
        if source.powers == target.powers:
            # Trimming the last digits keeps a decimal ratio, such as ug to ng, exact.
            return float(f"{source.size / target.size:.15g}")
    raise InputError(
        where, f"'{unit}' cannot be converted to '{to}'.", f"Use '{to}' or a unit of the same kind."
    )


def years_spanned(days: "pd.DatetimeIndex") -> float:
    """Return the length of a run of days in years, each day being 1/365 or 1/366 of its year."""
    leap_days = int(days.is_leap_year.sum())
    return leap_days / 366 + (len(days) - leap_days) / 365


def convertible(unit: str, to: str) -> bool:
    """Return whether both units are known and measure the same kind of thing."""
    return any(a.powers == b.powers for a in _readings(unit) for b in _readings(to))


def looks_like_unit(text: str) -> bool:
    """Return whether a cell or a phrase is a unit, even one that `factor` cannot convert.

    It goes by the words alone, so it is quick enough to ask of every cell in a heading.
    """
    numerator, *denominators = re.split(r"/|\bper\b", _powers(text).translate(_SYMBOLS).lower())
    numerator = re.sub(r"\b(sq|square|cu|cubic|us)\b| as \w+$", "", numerator)
    numerator = re.sub(r"^(1e\d+|10{2,}|0\.0*1) |\^?-?[123]\b", "", numerator)
    words = re.split(r"[\s*.-]+", numerator.strip(" ."))
    return len(text) < 40 and all(map(_UNIT_WORD.fullmatch, words[:1] if denominators else words))


def has_usual_words(text: str) -> bool:
    """Return whether text could be a unit in the field's spellings, without loading pint to ask."""
    usual = {"|".join(names for names, *_ in _DEFINITIONS), *_MULTIPLIERS, *_POWER_WORDS}
    pattern = rf"{'|'.join(usual)}|\w*(?:meter|metre|gram|liter|litre)s?"
    return all(re.fullmatch(pattern, word) for word in re.findall("[a-z]{5,}", text.lower()))


def parse_quantity(text: str, where: str = "quantity") -> Quantity:
    """Split text such as "49 ng/L" into its number and unit."""
    match = _QUANTITY.fullmatch(re.sub(r"(?<=\d)\s*[x\u00d7*]\s*1e", "e", _powers(text).strip()))
    if match and match[2] and match[2][0] not in ",.^*0123456789":
        number = match[1]
        try:
            value = float(number.replace(",", ""))
        except ValueError:
            value = math.nan
        if math.isfinite(value) and not number.lstrip("+-").startswith("0,"):
            return Quantity(value, match[2])
    raise InputError(
        where,
        f"'{text}' is not a number with a unit.",
        'Write the number, with a point for decimals, and then its unit, as in "2.5 mg/L".',
    )


def as_quantity(amount: object, unit: str, where: str = "quantity") -> Quantity:
    """Return text such as "49 ng/L", or a number that is in `unit`. It cannot be negative."""
    if isinstance(amount, str):
        amount = parse_quantity(amount, where)
    if not isinstance(amount, Quantity):
        amount = Quantity(require_number(amount, where, "value"), unit)
    if amount.value < 0:
        raise InputError(where, f"{amount} is negative.", "Correct the value.")
    return amount


def positive_quantity(text: str, unit: str, where: str) -> float:
    """Return a quantity such as "23.9 mi2" in `unit`, refusing one that is not above zero."""
    value = parse_quantity(str(text), where).to(unit, where)
    if not 1e-12 < value < 1e12:
        problem = f"'{text}' is {'out of range' if value > 0 else 'not above zero'}."
        raise InputError(where, problem, "Correct it.")
    return value


def _powers(text: str) -> str:
    """Write every power with a caret, and a power of ten as 1e6, or as 0.01 for "hundredths of"."""
    text = _SCALE_IN_WORDS.sub(lambda m: f"{_SCALES[m[1].lower()]} ", text)
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda m: f"^{m[0].translate(_SUPERSCRIPTS)}", text)
    return re.sub(r"(?<![\d.])10\^([-+]?\d+)", r"1e\1", text.replace("**", "^"))


@cache
def _readings(unit: str) -> tuple[_Unit, ...]:
    """Return each thing that a unit can mean: "mg" is a mass or a million gallons."""
    sides = re.split(r"/|\bper\b", _powers(unit).translate(_SYMBOLS))
    factors: list[list[_Unit]] = []
    for position, side in enumerate(sides):
        sign, power = (-1 if position else 1), 1
        words = re.split(r"[\s*]+|-(?=[A-Za-z])", side.strip())
        for word in words:
            if word.lower() in _POWER_WORDS:
                power = _POWER_WORDS[word.lower()]
                continue
            if word in _AMBIGUOUS or (word == "ML" and position and not unit.isupper()):
                return ()
            mega = word in _MEGA and position == 0 and not _over_volume_or_mass(sides)
            options = [_MEGA[word]] if mega else _term(word)
            if word.lower() == "mg" and (position or _over_volume_or_mass(sides)):
                options = options[:1] if position == 0 else options[1:]  # mg/L, but lb/MG
            factors.append([_raised(option, sign * power) for option in options])
            power = 1
    if not 0 < len(factors) <= 8:
        return ()
    return tuple(_product(choice) for choice in itertools.product(*factors))


def _over_volume_or_mass(sides: list[str]) -> bool:
    """Tell "Mg/L", a capitalized milligram, from "Mg/yr", a tonne."""
    return any(u.powers in (_VOLUME, _MASS) for side in sides[1:] for u in _readings(side))


def _term(word: str) -> list[_Unit]:
    if word.lower() in _MULTIPLIERS:
        return [_Unit(_MULTIPLIERS[word.lower()], _NONE)]
    # A factor must be a power of ten, so that "106 gal", from a lost superscript, is refused.
    match = _TERM.fullmatch(word.replace("1E", "1e"))
    if not word or not match or (match[3] and not match[2]):
        return []
    name = match[2] or "1"
    found = [
        _Unit(size, powers)
        for names, size, powers in _DEFINITIONS
        if name.lower() in names.split("|")
    ] or _from_pint(name)
    scale = _Unit(float(match[1] or 1), _NONE)
    return [_product((scale, _raised(unit, int(match[3] or 1)))) for unit in found]


def _raised(unit: _Unit, power: int) -> _Unit:
    return _Unit(unit.size**power, tuple(power * each for each in unit.powers))


def _product(units: tuple[_Unit, ...]) -> _Unit:
    powers = tuple(map(sum, zip(*(unit.powers for unit in units), strict=True)))
    return _Unit(math.prod(unit.size for unit in units), powers)


def _from_pint(name: str) -> list[_Unit]:
    # Only whole words: pint takes a short name for a prefix and a symbol, "mt" for a millitonne.
    if not name.isalpha() or len(name) < 5:
        return []
    import pint

    try:
        base = _registry().Quantity(1.0, name).to_base_units()
    except (pint.PintError, ValueError):
        return []
    powers = dict(base.dimensionality)
    mass, length, time = (powers.pop(f"[{each}]", 0) for each in ("mass", "length", "time"))
    # A bare ratio such as ppm could be by mass or by volume, so it is not taken as a unit.
    if powers or not (mass or length or time):
        return []
    return [_Unit(float(base.magnitude), (mass, length, time, 0))]


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
