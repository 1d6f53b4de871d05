"""A receiving water's allocation table, from the load that each source is allowed."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from stpm.allocation import MARGIN_OF_SAFETY, MarginOfSafety, allocation_table
from stpm.support.provenance import warn
from stpm.support.units import DAYS_PER_YEAR


class Allowance(NamedTuple):
    """One source's loads, as mass per year. `allowable` is NaN where it cannot be known."""

    source: str
    allocation: str
    baseline: float
    allowable: float
    stated: bool = False
    """The allowable load is also the allocation: a margin is taken from other sources first."""
    multiplier: float | None = None
    """The source's own maximum daily load / average daily load."""


def waterbody_allocations(
    allowances: Sequence[Allowance],
    *,
    mass_unit: str,
    margin: MarginOfSafety | None = None,
    multiplier: float | None = None,
) -> pd.DataFrame:
    """Return `expression,allocation,source,baseline,tmdl,reduction_pct,unit`, with no totals.

    Maximum daily loads are given only with a `multiplier`.
    """
    rows = sorted(allowances, key=lambda row: row.allocation != "WLA")
    if margin is not None:
        rows = _with_margin(rows, margin)
    per_year = np.array(
        [
            [1, 1 / DAYS_PER_YEAR, (row.multiplier or multiplier or 0) / DAYS_PER_YEAR]
            for row in rows
        ]
    )
    per_year = per_year[:, : 2 if multiplier is None else 3]
    sources = pd.DataFrame(
        [(row.allocation, row.source) for row in rows], columns=["allocation", "source"]
    )
    table = allocation_table(
        sources.assign(load_unit=pd.Categorical([mass_unit] * len(rows))),
        per_year * [[row.baseline] for row in rows],
        per_year * [[row.allowable] for row in rows],
    )
    table = table.sort_values("expression", kind="stable", ignore_index=True)
    return table.astype({"expression": "str", "unit": "str"})


def _with_margin(rows: list[Allowance], margin: MarginOfSafety) -> list[Allowance]:
    amount = margin.margin * sum(row.allowable for row in rows)
    if margin.form == "carved" and amount:
        carvable = [not (row.stated or row.allowable < 0) for row in rows]
        if _sum_of(rows, carvable) < amount:
            warn(
                "The margin of safety was also taken from fixed and stated allocations, because "
                'the other loads are too small to cover it. With form = "added", they would be '
                "unchanged."
            )
            carvable = [row.allowable > 0 for row in rows]
        room = _sum_of(rows, carvable)
        rows = [
            row._replace(allowable=row.allowable * (1 - amount / room)) if free else row
            for row, free in zip(rows, carvable, strict=True)
        ]
    return [*rows, Allowance(MARGIN_OF_SAFETY, "MOS", 0.0, amount)]


def _sum_of(rows: Sequence[Allowance], chosen: Sequence[bool]) -> float:
    return sum(row.allowable for row in compress(rows, chosen))
