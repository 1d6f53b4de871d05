"""A pollutant as a study states it: what the water carries, and what it has to meet."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

import pandas as pd

from stpm.allocation import MarginOfSafety, MaximumDaily
from stpm.criteria import Criterion
from stpm.support.errors import InputError, require_number
from stpm.support.tables import Table
from stpm.support.units import Quantity

Amount = float | str | Quantity
"""A number in the unit that its argument names, or text with its own unit, such as "49 ng/L"."""


@dataclass(frozen=True)
class Concentration:
    """A concentration in its pollutant's unit, with what is known of its uncertainty.

    Parameters
    ----------
    value
        For storm flow, the event mean concentration (EMC).
    range
        The 95% interval of a lognormal distribution, or the limits of the other two. Any range
        starts a Monte Carlo run.
    distribution
        "lognormal", "uniform" or "triangular".
    derivation
        Where the value comes from, in words, for the report.
    """

    value: float
    _: KW_ONLY
    range: tuple[float, float] | None = None
    distribution: Literal["lognormal", "uniform", "triangular"] = "lognormal"
    derivation: str | None = None

    def __post_init__(self) -> None:
        where = "concentration"
        require_number(self.value, where, "value", at_least=0)
        if self.distribution not in ("lognormal", "uniform", "triangular"):
            problem = f"'{self.distribution}' is not a distribution."
            raise InputError(where, problem, "Use 'lognormal', 'uniform' or 'triangular'.")
        if self.range is None:
            return
        ends = (
            self.range if isinstance(self.range, Sequence) and len(self.range) == 2 else [None] * 2
        )
        low, high = (require_number(each, where, "range", at_least=0) for each in ends)
        object.__setattr__(self, "range", (low, high))
        if not (low <= self.value <= high and low < high and self.value > 0):
            raise InputError(
                where,
                f"the range, {low:g} to {high:g}, must hold the value, {self.value:g}, "
                "which must be above 0.",
                "Correct the range, the low end first.",
            )
        if low == 0 and self.distribution == "lognormal":
            raise InputError(
                where,
                "a lognormal range cannot reach down to 0.",
                'Raise its low end, or give a range with `distribution = "uniform"`.',
            )


@dataclass(frozen=True, kw_only=True)
class Target:
    """An allowable annual load, in place of criteria. Give one of the three.

    A load is a number in the pollutant's `load_unit` a year, or text such as "1200 lb/yr" or
    "0.6 lb/acre/yr".

    Parameters
    ----------
    reduction_pct
        Off each tributary's baseline load.
    load
        A total, shared so that every tributary takes the same reduction; or a load per acre.
    loads
        A load for each tributary, by name.
    """

    reduction_pct: float | None = None
    load: Amount | None = None
    loads: Mapping[str, Amount] | None = None

    def __post_init__(self) -> None:
        if sum(each is not None for each in vars(self).values()) != 1:
            fix = "Give exactly one of `reduction_pct`, `load` and `loads`."
            raise InputError("target", "it does not state one load or reduction.", fix)
        if self.reduction_pct is not None:
            require_number(self.reduction_pct, "target", "reduction_pct", at_least=0, at_most=100)


@dataclass(frozen=True, eq=False)
class Pollutant:
    """A pollutant of a `Model`, which checks it.

    Parameters
    ----------
    name
        What the results call it.
    unit
        Of concentration: a mass or a count in a volume, such as "ug/L" or "MPN/100mL".
    load_unit
        A mass or a count, such as "lb" or "billion MPN".
    concentrations
        A value for each name that a pathway or an overflow carries: a number in `unit`, text such
        as "0.2 mg/L", or a `Concentration`.
    criteria
        Limits on the concentration in the stream, in `unit`.
    target
        An allowable load, in place of criteria.
    by_tributary
        `tributary`, and a column for any concentration that differs. NaN keeps the usual value.
    samples
        Instream results: `tributary`, `date`, `concentration` in `unit`, and optionally
        `detected`. A non-detect's concentration is its limit.
    margin_of_safety
        An explicit margin. By default the margin is implicit.
    maximum_daily
        How the maximum daily load is found. By default it is the highest day's.
    """

    name: str
    _: KW_ONLY
    unit: str
    load_unit: str
    concentrations: Mapping[str, Amount | Concentration]
    criteria: Sequence[Criterion] = ()
    target: Target | None = None
    by_tributary: pd.DataFrame | Table | None = field(default=None, repr=False)
    samples: pd.DataFrame | None = field(default=None, repr=False)
    margin_of_safety: MarginOfSafety | None = None
    maximum_daily: MaximumDaily = field(default_factory=MaximumDaily)
