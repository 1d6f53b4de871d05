"""A receiving water's allocation table, from the load that each source is allowed."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from stpm.allocation import MarginOfSafety, reduction_pct
from stpm.support.provenance import warn
from stpm.support.units import DAYS_PER_YEAR
from stpm.tidy import MARGIN_OF_SAFETY


class Allowance(NamedTuple):
    """One source's loads, as mass per year. `allowable` is NaN where it cannot be known."""

    source: str
    allocation: str
    baseline: float
    allowable: float
    stated: bool = False
    """The allowable load is also the allocation: a margin is carved from other sources first."""
    multiplier: float | None = None
    """The source's own maximum daily load / average daily load."""


def allocation_table(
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
    baseline = np.array([row.baseline for row in rows])
    tmdl = np.array([row.allowable for row in rows])
    is_load = (tmdl >= 0) & np.array([row.allocation != "MOS" for row in rows])
    cut = np.full(len(rows), np.nan)
    cut[is_load] = reduction_pct(baseline[is_load], tmdl[is_load])
    expressions = [
        ("annual", np.ones(len(rows)), "yr"),
        ("average_daily", np.full(len(rows), 1 / DAYS_PER_YEAR), "d"),
    ]
    if multiplier is not None:
        multipliers = np.array([row.multiplier or multiplier for row in rows])
        expressions.append(("maximum_daily", multipliers / DAYS_PER_YEAR, "d"))
    tables = [
        pd.DataFrame(
            {
                "expression": expression,
                "allocation": [row.allocation for row in rows],
                "source": [row.source for row in rows],
                "baseline": baseline * scale,
                "tmdl": tmdl * scale,
                "reduction_pct": cut,
                "unit": f"{mass_unit}/{period}",
            }
        )
        for expression, scale, period in expressions
    ]
    return pd.concat(tables, ignore_index=True)


def _with_margin(rows: list[Allowance], margin: MarginOfSafety) -> list[Allowance]:
    amount = margin.margin * sum(row.allowable for row in rows)
    if margin.form == "carved" and amount:
        carvable = [not (row.stated or row.allowable < 0) for row in rows]
        if _sum_of(rows, carvable) < amount:
            warn(
                "The margin of safety was carved from fixed and stated allocations too, because "
                'the other loads are too small to give it up. form = "added" would keep them whole.'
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
