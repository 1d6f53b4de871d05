import pint
import pytest

from stpm import InputError
from stpm.support import units


@pytest.mark.parametrize(
    ("unit", "to", "expected"),
    [
        ("µg/L", "ng/L", 1000),
        ("MG/L", "ug/l", 1000),
        ("Mg/L", "ug/l", 1000),
        ("Mg/yr", "kg/yr", 1000),
        ("ML", "m3", 1000),
        ("MG", "gal", 1e6),
        ("million gallons", "MG", 1),
        ("MPN/100ML", "cfu/L", 10),
        ("billion MPN", "count", 1e9),
        ("ac-ft", "ft³", 43_560),
        ("sq mi", "acres", 640),
        ("MGD", "cfs", 1.547229),  # the handbook factor, to its seven digits
        ("cubic feet per second", "cfs", 1),
        ("ug/m2/yr", "ng/m^2/d", 1000 / 365),
        ("%/yr", "1/yr", 0.01),
        ("ounce", "lb", 1 / 16),
    ],
)
def test_the_spellings_of_the_field(unit, to, expected):
    assert units.factor(unit, to) == pytest.approx(expected, rel=5e-7)


def test_exact_constants_agree_with_pint():
    registry = pint.UnitRegistry()
    acre_inch = registry("43560 ft**2 * inch")
    assert pytest.approx(acre_inch.m_as("L"), rel=1e-14) == units.LITERS_PER_ACRE_INCH
    assert pytest.approx(1e6 / acre_inch.m_as("gallon"), rel=1e-14) == units.ACRE_INCHES_PER_MG
    assert pytest.approx(registry("lb").m_as("kg"), rel=1e-14) == units.KG_PER_LB


@pytest.mark.parametrize("unit", ["mg/kg", "ppm", "furlong", "", "ng/", "0 L", "parsnips"])
def test_a_unit_of_another_kind_is_refused(unit):
    with pytest.raises(InputError, match=r"here: .*(cannot be converted|not a known unit)"):
        units.factor(unit, "ng/L", "here")


def test_quantities_are_split():
    assert units.parse_quantity("16,470,000 m2") == (16_470_000, "m2")
    assert units.parse_quantity("6.4e-5ug/L") == (6.4e-5, "ug/L")


@pytest.mark.parametrize("text", ["49", "ng/L", "0,064 ng/L", "1,5 mg/L", "1e999 m"])
def test_a_quantity_needs_one_plain_number_and_a_unit(text):
    with pytest.raises(InputError, match="not a number with a unit"):
        units.parse_quantity(text)


@pytest.mark.parametrize("unit", ["10^6 gal", "10**6 gal", "10⁶ gal", "1e6 gal", "1E6 GAL"])
def test_a_power_of_ten_is_a_factor(unit):
    assert units.factor(unit, "MG") == 1


@pytest.mark.parametrize("text", ["10^6", "10⁶", "1 x 10^6", "0.1\u00d710⁷", "1e6"])
def test_a_power_of_ten_is_a_number(text):
    assert units.parse_quantity(f"{text} MPN/100mL") == (1e6, "MPN/100mL")


@pytest.mark.parametrize(
    ("unit", "to"),
    [
        ("106 gal", "MG"),
        ("103 m3", "MG"),
        ("mt", "lb"),
        ("kg/ML", "mg/L"),
        ("Mm3", "L"),
        ("Ml", "L"),
    ],
)
def test_a_unit_with_two_readings_is_refused(unit, to):
    assert not units.convertible(unit, to)


def test_milligrams_and_million_gallons_are_told_apart_in_a_ratio():
    assert not units.convertible("mg/L", "mg/kg")
    assert units.factor("mg/L", "lb/MG") == pytest.approx(8.3454, abs=5e-5)  # the operator's 8.34
    assert units.factor("NG/ML", "ug/L") == 1
