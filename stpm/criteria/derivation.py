"""From a recommended criterion and a stream's chemistry to a limit, with the steps in words."""

from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from typing import Any, NamedTuple

from stpm.criteria import formulas
from stpm.support.errors import InputError, in_words, require_number
from stpm.support.provenance import warn

PH_OF_THE_TABLES = (6.5, 9.0)
BOUNDS: dict[str, dict[str, Any]] = {
    "hardness": {"at_least": 1, "at_most": 10_000},
    "ph": {"at_least": 4, "at_most": 11},
    "temperature_c": {"at_least": 0, "at_most": 40},
    "tss": {"above": 0, "at_most": 100_000},
    "water_effect_ratio": {"above": 0, "at_most": 100},
    "translator": {"above": 0, "at_most": 1},
}


class Water(NamedTuple):
    """A stream's chemistry. Hardness, as CaCO3, and TSS are in mg/L."""

    hardness: float | None
    ph: float | None
    temperature_c: float | None
    tss: float | None
    water_effect_ratio: float | None
    translator: float | str | None

    def number(self, key: str, where: str) -> float:
        if (value := getattr(self, key)) is None:
            raise InputError(where, f"it depends on `{key}`.", "Give the stream's usual value.")
        return require_number(value, where, key, **BOUNDS[key])


class Derived(NamedTuple):
    limit: float
    steps: str


@dataclass(frozen=True)
class Recommended:
    """One use of a standard. Its limits are in `unit`."""

    form: str
    unit: str
    k: formulas.Coefficients
    where: str

    @property
    def is_dissolved(self) -> bool:
        return "cf" in self.k

    def depends_on(self, water: Water) -> list[str]:
        keys = {"hardness": ["hardness"], "ph_temperature": ["ph", "temperature_c"]}
        found = keys.get(self.form, [])
        if self.is_dissolved:
            found += ["water_effect_ratio", "translator", *["tss"] * (water.translator == "tss")]
        return found

    def equation(self) -> str:
        """Return a sentence that states the criterion."""
        k, kind = self.k, "dissolved " * self.is_dissolved
        if self.form == "hardness":
            text = f"{formulas.hardness_equation(k)} {self.unit}, where H is hardness as CaCO3"
        elif self.form == "ph_temperature":
            text = f"{formulas.ph_and_temperature_equation(k)} {self.unit}, with T in degrees C"
        else:
            text = f"{k['value']:.12g} {self.unit}"
        times = f"{k['multiplier']:g} x " * (k["multiplier"] != 1)
        return f"The {kind}criterion is {times}{text}."

    def derive(self, water: Water) -> Derived:
        """Return the limit in some water: the criterion, over any translator, rounded once."""
        try:
            value, given, factor = self._criterion(water)
        except OverflowError:
            raise InputError(
                self.where, "the limit is too large to compute.", "Check the coefficients."
            ) from None
        require_number(value, self.where, "limit", above=0)
        steps = [f"at {in_words(given)} it is {value:.4g} {self.unit}"] if given else []
        if self.is_dissolved:
            fraction, how = self._translator(water, factor)
            value /= fraction
            steps.append(how)
        if digits := int(self.k.get("digits", 0)):
            exact = Decimal(f"{value:.12g}")
            step = Decimal(1).scaleb(exact.adjusted() - min(digits, 12) + 1)
            value = float(exact.quantize(step, ROUND_HALF_UP))
            steps.append(f"to {digits} significant figures the limit is {value:.12g} {self.unit}")
        return Derived(value, "; ".join(steps))

    def _criterion(self, water: Water) -> tuple[float, list[str], float]:
        """Return the criterion, the chemistry that went into it, and its conversion factor."""
        k, where, given = self.k, self.where, []
        ratio = 1.0
        if self.is_dissolved and water.water_effect_ratio is not None:
            ratio = water.number("water_effect_ratio", where)
        factor = k.get("cf", 1)
        if self.form == "hardness":
            measured = water.number("hardness", where)
            hardness = formulas.hardness_used(k, measured, ratio)
            value = formulas.by_hardness(k, hardness)
            factor = formulas.conversion_factor(k, hardness)
            capped = f" (capped at {hardness:g})" * (hardness < measured)
            given.append(f"a hardness of {measured:g} mg/L{capped}")
        elif self.form == "ph_temperature":
            ph, degrees = water.number("ph", where), water.number("temperature_c", where)
            if not PH_OF_THE_TABLES[0] <= ph <= PH_OF_THE_TABLES[1]:
                low, high = PH_OF_THE_TABLES
                warn(f"{where}: the equation is used at pH {ph:g}, outside {low:g} to {high:g}.")
            value = formulas.by_ph_and_temperature(k, ph, degrees)
            given += [f"pH {ph:g}", f"{degrees:g} C"]
        else:
            value = k["value"]
        if ratio != 1:
            given.append(f"a water-effect ratio of {ratio:g}")
        return k["multiplier"] * ratio * value, given, factor

    def _translator(self, water: Water, conversion_factor: float) -> tuple[float, str]:
        """Return the dissolved fraction in the stream, and how it was found."""
        k, where = self.k, self.where
        if water.translator == "none":
            return 1, "no translator is used, so the study's concentrations are taken as dissolved"
        if water.translator == "conversion_factor":
            fraction, how = conversion_factor, "the criterion's own conversion factor"
        elif water.translator == "tss":
            if "kpo" not in k or "a" not in k:
                problem = "there are no partition coefficients for it, so TSS gives no translator."
                raise InputError(where, problem, "Use another `translator`.")
            if k["a"] < -1:
                warn(
                    f"{where}: by these partition coefficients the dissolved fraction rises with "
                    "TSS, which is not physical. Prefer a translator from the stream's own samples."
                )
            tss = water.number("tss", where)
            fraction = formulas.dissolved_fraction(k, tss)
            how = (
                f"1 / (1 + {k['kpo'] * 1e-6:.12g} x TSS^{1 + k['a']:.12g}) at {tss:g} mg/L of "
                "TSS, by EPA's 1984 partition coefficients, which come from a single source"
            )
        elif water.translator is None or isinstance(water.translator, str):
            raise InputError(
                where,
                "the criterion is for the dissolved form and loads are total, so it needs a "
                "`translator`"
                + f", which cannot be '{water.translator}'" * bool(water.translator)
                + ".",
                "Give the dissolved fraction measured in the stream, or 'tss', or "
                "'conversion_factor', or 'none' if the study's concentrations are dissolved.",
            )
        else:
            fraction, how = water.number("translator", where), "the study's own figure"
        return fraction, f"the translator to the total is {fraction:.3g}, which is {how}"
