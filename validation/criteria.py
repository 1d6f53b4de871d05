"""Recommended criteria against published values, and a study against real samples."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import stpm
from stpm.criteria.formulas import dissolved_fraction
from stpm.criteria.recommended import standards
from stpm.support.units import CFS_PER_ACRE_INCH_A_DAY
from validation.markdown import page, table

METALS = {
    "cadmium-2016": [1.8, 0.72],
    "chromium-iii-1995": [570, 74],
    "copper-1995": [13, 9.0],
    "lead-1984": [65, 2.5],
    "nickel-1995": [470, 52],
    "silver-1980": [3.2],
    "zinc-1995": [120, 120],
    "cadmium-ctr-2000": [4.3, 2.2],
    "chromium-iii-ctr-2000": [550, 180],
    "silver-ctr-2000": [3.4],
}
"""Acute and chronic, dissolved, in ug/L at a hardness of 100: EPA's table, and 40 CFR 131.38."""
TRANSLATORS = {
    "cadmium-2016": 0.252,
    "chromium-iii-1995": 0.202,
    "copper-1995": 0.348,
    "lead-1984": 0.184,
    "nickel-1995": 0.432,
    "zinc-1995": 0.288,
}
"""North Carolina's 2010 guidance, at 10 mg/L of TSS."""
ASSUMED_MPN = 100


def tres_palacios(reference: Path) -> stpm.ModelResults:
    """Run a study that has the creek's gauged flow, and assumes that all of it is clean enough."""
    folder = reference / "data" / "duration"
    flow_cfs = pd.read_csv(folder / "gauge.csv", index_col=0, parse_dates=True).iloc[:, 0]
    samples = pd.read_csv(folder / "samples.csv", header=0, names=["date", "concentration"])
    kind, name = {"class": ["All"], "cover": "all"}, "Tres Palacios Creek"
    route = {"path": "base", "concentration": "all", "source": "All", "control": "all"}
    bacteria = stpm.Pollutant(
        "E. coli",
        unit="MPN/100mL",
        load_unit="billion MPN",
        concentrations={"all": ASSUMED_MPN},
        criteria=stpm.recommended_criteria("e-coli-2012-126", unit="MPN/100mL"),
        samples=samples.assign(tributary=name),
    )
    acres = 100_000  # any area gives the same flow
    depth_in = flow_cfs / CFS_PER_ACRE_INCH_A_DAY / acres
    return stpm.Model(
        land=pd.DataFrame({"tributary": name, **kind, "acres": acres}),
        pathways=pd.DataFrame(kind | route),
        hydrology={("All", "all"): depth_in.to_frame("baseflow")},
        sources={"All": "LA"},
        pollutants=[bacteria],
    ).run()


def _limits(standard: str, **keys: object) -> list[float]:
    return [each.limit for each in stpm.recommended_criteria(standard, **keys)]


def _metals() -> str:
    keys = {"unit": "ug/L", "hardness": 100, "translator": "none"}
    found = {name: _limits(name, **keys, coefficients={"multiplier": 1}) for name in METALS}
    same = sum(np.allclose(found[name], limits) for name, limits in METALS.items())
    same_fraction = sum(
        round(float(dissolved_fraction(standards()[name]["acute"], 10)), 3) == published
        for name, published in TRANSLATORS.items()
    )
    return f"""At a hardness of 100 mg/L, {same} of {len(METALS)} metals standards give the
    published dissolved criteria (EPA's table of January 2025, and the California Toxics Rule). At
    10 mg/L of TSS, {same_fraction} of {len(TRANSLATORS)} translators match North Carolina's 2010
    guidance to three decimals."""


def section(reference: Path) -> str:
    with warnings.catch_warnings(action="ignore", category=stpm.InputWarning):
        metals, observed = _metals(), tres_palacios(reference).observed
    ammonia = _limits("ammonia-2013-trout", unit="mg/L", ph=7, temperature_c=20)
    findings = [
        [
            *(row.criterion, "met" if row.simulated_met else "not met", row.finding),
            f"{row.over} of {row.samples}",
        ]
        for row in observed.criteria.itertuples()
    ]
    return page(
        "## Criteria",
        f"""{metals} For ammonia at pH 7 and 20 °C, EPA publishes 17 and 1.9 mg/L, and stpm gives
        {ammonia[0]:g} and {ammonia[1]:g}. No other point has been checked. Excursion counts are
        tested against worked cases, not against DFLOW itself.""",
        f"""To test the comparison with samples, a study of Tres Palacios Creek deliberately assumes
        {ASSUMED_MPN} MPN/100mL of E. coli in all water. The real samples average
        {observed.means["observed_mean"].iloc[0]:.0f}, and stpm reports:""",
        table(["Criterion", "Model", "Samples show", "Samples over"], findings, text_columns=3),
    )
