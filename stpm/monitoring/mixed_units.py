"""One unit for each analyte, however many the laboratory used."""

import re
from functools import cache

import numpy as np
import pandas as pd

from stpm.support import units
from stpm.support.arrays import Array
from stpm.support.tables import key_of

PARTS_PER = {"ppm": ("mg/L", "mg/kg"), "ppb": ("ug/L", "ug/kg")}
"""What a bare ratio means in water and in a solid."""

_SOLID = re.compile(r"sediment|soil|solid|tissue|sludge|biological|^(?:sd|se|so)$")
_FORMULA = r"[a-z]{1,4}\d?[a-z]?"
_BASES = [
    r"(?P<unit>.*?)[\s,(]+(?P<basis>dry|wet|dw|ww)(?: ?(?:wt|weight)\.?)?\)?",  # mg/kg dry
    r"(?P<unit>.*?)[\s,(]+as ?(?P<species>\S+?)\)?",  # mg/L as N
    rf"(?P<unit>[munµμ]?g/l)[ -]+(?P<species>{_FORMULA})",  # mg/L-N
    rf"(?P<unit>[munµμ]?g)[ -]+(?P<species>{_FORMULA}) ?(?P<per>/l)",  # mg N/L
]


def split_basis(unit: str) -> tuple[str, str]:
    """Split "mg/L as N", "mg N/L" or "mg/kg dry" into the unit and the basis."""
    for pattern in _BASES:
        if match := re.fullmatch(pattern, unit, re.IGNORECASE):
            parts = match.groupdict()
            basis = parts.get("basis") or f"as {parts['species']}"
            return parts["unit"] + parts.get("per", ""), basis
    unspaced = unit.replace(" ", "")  # as in "MPN/100m L"
    is_misspaced = unspaced != unit and is_concentration(unspaced) and not is_concentration(unit)
    return unspaced if is_misspaced else unit, ""


@cache
def factor(unit: str, to: str, medium: str = "") -> float | None:
    """Return what turns a result in `unit` into one in `to`; None if they differ in kind.

    ppm and ppb are read by volume or by mass to suit the other unit, but never by volume in a
    medium that is known to be solid.
    """
    if key_of(unit) == key_of(to):
        return 1.0
    first = 1 if _SOLID.search(key_of(medium)) else 0
    sources, targets = (PARTS_PER.get(key_of(each), (each, each))[first:] for each in (unit, to))
    for source, target in zip(sources, targets, strict=True):
        if units.convertible(source, target):
            return units.factor(source, target)
    return None


def is_concentration(unit: str) -> bool:
    return any(factor(unit, kind) for kind in ("mg/L", "mg/kg", "MPN/100mL"))


def in_common_units(results: pd.DataFrame, by: list[str], prefer: str | None) -> pd.DataFrame:
    """Convert each group to `prefer`, or else to its commonest unit, where the kinds agree."""
    if prefer is None and not results[[*by, "unit"]].drop_duplicates().duplicated(by).any():
        return results
    scale, names = np.ones(len(results)), results["unit"].to_numpy(copy=True)
    for rows in results.groupby(by, sort=False).indices.values():
        given, medium = names[rows], results["medium"].iloc[rows[0]]
        commonest = (
            pd.Series(given).value_counts(sort=False).sort_values(ascending=False, kind="stable")
        )
        # A bare ratio comes last, so that it never joins results by mass to results by volume.
        spellings = sorted(map(str, commonest.index), key=lambda unit: key_of(unit) in PARTS_PER)
        for unit in spellings:
            for target in [prefer, *spellings] if prefer else spellings:
                if (ratio := factor(unit, target, medium)) is not None:
                    chosen = np.asarray(rows)[given == unit]
                    scale[chosen], names[chosen] = ratio, target
                    break
    return scaled(results, scale).assign(unit=pd.array(names, dtype="str"))


def scaled(results: pd.DataFrame, scale: Array) -> pd.DataFrame:
    """Multiply results by conversion factors.

    Rounding keeps a converted limit equal to the same number in the other unit, and ties decide
    ranks: 0.007 mg/L times 1000 must be 7 ug/L exactly.
    """
    columns = {}
    for name in ("low", "high"):
        distinct, inverse = np.unique(results[name].to_numpy() * scale, return_inverse=True)
        columns[name] = np.array([float(f"{value:.14g}") for value in distinct])[inverse]
    return results.assign(**columns)
