"""A pollutant's concentration from total suspended solids (TSS)."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

import pandas as pd

from stpm.monitoring.power_law import PowerLaw, fit_power_law
from stpm.monitoring.samples import Samples
from stpm.monitoring.series import find_predictor, paired, pairs_with
from stpm.support.errors import InputError, counted, suggestion
from stpm.support.provenance import warn
from stpm.support.tables import key_of

TSS_UNIT = "mg/L"
TSS_NAMES = (
    "TSS",
    "Total suspended solids",
    "Solids, total suspended",
    "Suspended solids",
    "Suspended Sediment Concentration (SSC)",
    "SSC",
)


@dataclass(frozen=True)
class TssEquation:
    """An analyte's concentration, in `unit`, as a power of TSS in mg/L."""

    analyte: str
    unit: str
    law: PowerLaw
    source: str

    def __str__(self) -> str:
        law = self.law
        return f"{self.analyte} ({self.unit}) = {law.coefficient:.4g} x TSS^{law.exponent:.4g}"

    def warn_if_beyond(self, tss_mg_l: float) -> None:
        if self.law.scatter:
            lowest, highest = self.law.scatter.x_range
            if not lowest <= tss_mg_l <= highest:
                warn(
                    f"TSS of {tss_mg_l:g} mg/L lies outside the {lowest:g} to {highest:g} mg/L of "
                    f"{self.source}, so {self.analyte} is extrapolated."
                )


def _published(region: str, coefficient: float, exponent: float, r_squared: float) -> TssEquation:
    source = f"the {region} equation of Haywood and Buchanan (2007)"
    return TssEquation("PCB3+", "ng/L", PowerLaw(coefficient, exponent, r_squared), source)


TSS_EQUATIONS: Mapping[str, TssEquation] = MappingProxyType(
    {
        "dc-urban": _published("DC Urban", 0.855, 0.9702, 0.61),
        "near-dc": _published("Near DC", 0.3290, 0.5059, 0.63),
        "elsewhere": _published("Elsewhere", 0.0458, 0.5008, 0.52),
    }
)
"""The tidal Potomac PCB TMDL's equations, as Mandel and Nagel (2016) give them in Table 2.7."""


def published_equation(name: str, where: str) -> TssEquation:
    try:
        return TSS_EQUATIONS[key_of(name).replace(" ", "-")]
    except KeyError:
        problem = f"'{name}' is not a built-in equation."
        raise InputError(where, problem, suggestion(name, TSS_EQUATIONS)) from None


def fit_on_tss(
    series: Samples, samples: Samples, predictor: str | None
) -> tuple[TssEquation, pd.DataFrame]:
    """Fit a series to the TSS of the same samples. Return the pairs too, with TSS as `x`."""
    name = predictor or find_predictor(samples, TSS_NAMES)
    if name is None:
        raise InputError(
            samples.table.name,
            "no analyte or column is named like TSS.",
            "Add a column 'TSS (mg/L)', or say which is the `predictor`.",
        )
    pairs = pairs_with(series, paired(series, samples, name, TSS_UNIT), f"'{name}'")
    law = fit_power_law(pairs["x"], pairs["low"], pairs["high"], where=samples.table.name)
    source = f"the {counted(len(pairs), 'sample')} in {samples.table.name}"
    return TssEquation(pairs["analyte"].iloc[0], pairs["unit"].iloc[0], law, source), pairs
