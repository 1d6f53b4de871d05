"""Criteria that depend on the water's chemistry, and the dissolved share of a metal.

`k` holds an equation's coefficients, by the names that recommended.toml gives them.
"""

import math
from collections.abc import Mapping

Coefficients = Mapping[str, float]


def hardness_used(k: Coefficients, hardness_mg_l: float, water_effect_ratio: float) -> float:
    """Cap the hardness, unless a water-effect ratio was measured (40 CFR 131.38(c)(4))."""
    return min(hardness_mg_l, k["hardness_cap"]) if water_effect_ratio == 1 else hardness_mg_l


def conversion_factor(k: Coefficients, hardness_mg_l: float) -> float:
    """Return the dissolved share in the toxicity tests, CF = cf - cf_slope ln H."""
    return k["cf"] - k["cf_slope"] * math.log(hardness_mg_l)


def by_hardness(k: Coefficients, hardness_mg_l: float) -> float:
    """Return the dissolved criterion, CF exp(m ln H + b) (40 CFR 131.38(b)(2))."""
    return conversion_factor(k, hardness_mg_l) * math.exp(k["m"] * math.log(hardness_mg_l) + k["b"])


def dissolved_fraction(k: Coefficients, tss_mg_l: float) -> float:
    """Return fD = 1 / (1 + Kpo TSS^(1 + a) 1e-6), with Kpo in L/kg (EPA 1984)."""
    return 1 / (1 + k["kpo"] * math.pow(tss_mg_l, 1 + k["a"]) * 1e-6)


def by_ph_and_temperature(k: Coefficients, ph: float, temperature_c: float) -> float:
    """Return scale f(pH) min(most, at_20_c 10^(slope (20 - max(T, coldest)))) (EPA 2013).

    f(pH) = alkaline / (1 + 10^(midpoint - pH)) + acid / (1 + 10^(pH - midpoint)). A sensitive
    species holds the result to a curve of that form of its own, whatever the temperature.
    """

    def by_ph(alkaline: float, acid: float) -> float:
        ratio = math.pow(10, ph - k["midpoint"])
        return alkaline / (1 + 1 / ratio) + acid / (1 + ratio)

    cooler = 20 - max(temperature_c, k.get("coldest", -math.inf))
    by_temperature = min(k.get("most", math.inf), k["at_20_c"] * math.pow(10, k["slope"] * cooler))
    value = k["scale"] * by_ph(k["alkaline"], k["acid"]) * by_temperature
    if "sensitive_acid" in k:
        return min(value, by_ph(k["sensitive_alkaline"], k["sensitive_acid"]))
    return value


def hardness_equation(k: Coefficients) -> str:
    factor = f"{k['cf']:.12g}"
    if k["cf_slope"]:
        factor = f"({factor} - {k['cf_slope']:.12g} ln H)"
    return f"{factor} x exp({k['m']:.12g} ln H {'-' if k['b'] < 0 else '+'} {abs(k['b']):.12g})"


def ph_and_temperature_equation(k: Coefficients) -> str:
    def by_ph(alkaline: float, acid: float) -> str:
        middle = f"{k['midpoint']:g}"
        return f"{alkaline:g} / (1 + 10^({middle} - pH)) + {acid:g} / (1 + 10^(pH - {middle}))"

    degrees = f"max(T, {k['coldest']:g})" if "coldest" in k else "T"
    by_temperature = f"{k['at_20_c']:g} x 10^({k['slope']:g} (20 - {degrees}))"
    if "most" in k:
        by_temperature = f"min({k['most']:g}, {by_temperature})"
    text = f"{k['scale']:g} x ({by_ph(k['alkaline'], k['acid'])}) x {by_temperature}"
    if "sensitive_acid" in k:
        return f"min({by_ph(k['sensitive_alkaline'], k['sensitive_acid'])}, {text})"
    return text
