"""A pollutant as a study states it: what the water carries, and what it has to meet."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

import pandas as pd

from stpm.allocation import MarginOfSafety, MaximumDaily
from stpm.criteria import Criterion
from stpm.land_loads import Washoff
from stpm.support.arrays import require_numbers
from stpm.support.errors import InputError, require_number, suggestion
from stpm.support.tables import Table
from stpm.support.units import Quantity

Amount = float | str | Quantity
"""A number in the unit that its argument names, or text with its own unit, such as "49 ng/L"."""


@dataclass(frozen=True, eq=False)
class Concentration:
    """The concentration or loading rate of a pathway or inflow, with any uncertainty.

    Give exactly one of `value`, `monthly`, `daily` and `washoff`.

    Parameters
    ----------
    value
        A concentration; for storm flow, the event mean concentration (EMC). With a `unit` such as
        "lb/acre/yr", a loading rate, spread over the days in proportion to flow.
    monthly
        Twelve concentrations from January on, each holding through its calendar month.
    daily
        A concentration by date. With a `unit` such as "lb/acre", each day's load from an acre.
    washoff
        Buildup and washoff, in a `unit` such as "lb/acre".
    unit
        The unit of the values. By default, it is the pollutant's `unit`.
    range
        The 95% interval of a lognormal distribution, or the limits of the other two. Any range
        starts a Monte Carlo run. It is `(low, high)` around `level`, in `unit`, and a draw scales
        every day's value by the same factor.
    distribution
        "lognormal", "uniform" or "triangular".
    derivation
        Where the value comes from, in words, for the report.

    Examples
    --------
    An EMC of 0.26 mg/L, with a 95% interval:

    >>> import stpm
    >>> stpm.Concentration(0.26, unit="mg/L", range=(0.18, 0.38)).level
    0.26
    """

    value: float | None = None
    _: KW_ONLY
    monthly: Sequence[float] | None = None
    daily: "pd.Series[float] | None" = field(default=None, repr=False)
    washoff: Washoff | None = None
    unit: str | None = None
    range: tuple[float, float] | None = None
    distribution: Literal["lognormal", "uniform", "triangular"] = "lognormal"
    derivation: str | None = None

    @property
    def level(self) -> float:
        """The value, the mean of the monthly or daily values, or the washoff's ACQOP."""
        if self.daily is not None:
            return float(self.daily.mean()) if self.daily.notna().any() else 0.0
        if self.monthly is not None:
            return sum(self.monthly) / len(self.monthly)
        return self.washoff.ACQOP if self.washoff else self.value or 0.0

    def __post_init__(self) -> None:
        where = "concentration"
        forms = [self.value, self.monthly, self.daily, self.washoff]
        if sum(each is not None for each in forms) != 1:
            fix = "Give exactly one of `value`, `monthly`, `daily` and `washoff`."
            raise InputError(where, "it has no value, or more than one kind of value.", fix)
        if self.value is not None:
            require_number(self.value, where, "value", at_least=0)
        elif self.monthly is not None:
            monthly = require_numbers(self.monthly, where, "monthly", at_least=0)
            if monthly.shape != (12,):
                problem = f"`monthly` has {monthly.size} values."
                raise InputError(where, problem, "Give twelve, from January on.")
            object.__setattr__(self, "monthly", tuple(monthly.tolist()))
        elif not isinstance(self.washoff, Washoff) and not pd.api.types.is_numeric_dtype(
            self.daily if isinstance(self.daily, pd.Series) else object
        ):
            fix = "Give `daily` as a Series of numbers, or `washoff` as a `Washoff`."
            raise InputError(where, "its values are of the wrong kind.", fix)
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
        if not (low <= self.level <= high and low < high and self.level > 0):
            raise InputError(
                where,
                f"the range, {low:g} to {high:g}, must include the value, {self.level:g}, which "
                "must be above 0.",
                "Correct the range, the low end first.",
            )
        if low == 0 and self.distribution == "lognormal":
            raise InputError(
                where,
                "a lognormal range cannot start at 0.",
                'Raise its low end, or give a range with `distribution = "uniform"`.',
            )


@dataclass(frozen=True, kw_only=True)
class Target:
    """An allowable annual load, in place of criteria. Give exactly one argument.

    A load is a number in the pollutant's `load_unit` a year, or text such as "1200 lb/yr" or
    "0.6 lb/acre/yr".

    Parameters
    ----------
    reduction_pct
        The percent reduction from each tributary's baseline load.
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
            raise InputError("target", "it must state exactly one load or reduction.", fix)
        if self.reduction_pct is not None:
            require_number(self.reduction_pct, "target", "reduction_pct", at_least=0, at_most=100)


@dataclass(frozen=True, eq=False)
class TmdlRule:
    """How a pollutant's TMDL is shared among its sources.

    Parameters
    ----------
    rule
        With "equal", all sources that are not `fixed` take the same percent reduction: the smallest
        that meets every criterion, or the target, in each tributary from the headwaters down. With
        "scenario", each source is allocated its load under a scenario. With "stated", each is
        allocated the load in `loads`.
    fixed
        For "equal": reductions in percent, by source.
    scenario
        For "scenario": its name.
    loads
        For "stated": {tributary: {source: load}}, where a load is a number in `load_unit` a year,
        text such as "400 lb/yr", or a reduction such as "20%". Or a DataFrame of `tributary`,
        `source`, and `load` or `reduction_pct`. A source that is left out takes no reduction.
    """

    rule: Literal["equal", "scenario", "stated"]
    _: KW_ONLY
    fixed: Mapping[str, float] = field(default_factory=dict)
    scenario: str | None = None
    loads: Mapping[str, Mapping[str, Amount]] | pd.DataFrame | Table | None = None

    def __post_init__(self) -> None:
        keys = {"equal": "fixed", "scenario": "scenario", "stated": "loads"}
        if self.rule not in keys:
            raise InputError(
                "tmdl", f"'{self.rule}' is not a rule.", suggestion(str(self.rule), keys)
            )
        given = {
            "fixed": bool(self.fixed),
            "scenario": bool(self.scenario),
            "loads": self.loads is not None,
        }
        for rule, key in keys.items():
            if given[key] and rule != self.rule:
                raise InputError("tmdl", f"`{key}` belongs to the rule '{rule}'.", "Remove it.")
        if self.rule != "equal" and not given[keys[self.rule]]:
            raise InputError(
                "tmdl", f"the rule '{self.rule}' needs `{keys[self.rule]}`.", "Add it."
            )


@dataclass(frozen=True, eq=False)
class Pollutant:
    """A pollutant: its concentrations, the criteria or target to meet, and how to set its TMDL.

    The arguments are checked when a `Model` is built with it.

    Parameters
    ----------
    name
        What the results call it.
    unit
        The unit of concentration: a mass or count per volume, such as "ug/L" or "MPN/100mL". A
        study on `rates` needs neither this nor `concentrations`, unless it has inflows.
    load_unit
        The unit of load: a mass or a count, such as "lb" or "billion MPN".
    concentrations
        A value for each name that a pathway or an inflow carries: a number in `unit`, text such
        as "0.2 mg/L" or "1296 lb/acre/yr", or a `Concentration`.
    criteria
        Limits on the concentration in the stream, in `unit`.
    target
        An allowable load, in place of criteria. With neither, and no `tmdl`, the pollutant gets
        baseline loads alone.
    tmdl
        How the TMDL is shared among the sources. By default, every source is allocated its flow at
        the lowest criterion's limit; with a target, every source takes the same percent reduction.
    by_tributary
        `tributary`, and a column for any concentration that differs. NaN means no difference.
    samples
        Instream results: `tributary`, `date`, `concentration` in `unit`, and optionally
        `detected` and `over_range`. A non-detect's concentration is its limit, and an over-range
        result's is its bound. They are assessed against the criteria and set beside the model.
    margin_of_safety
        An explicit margin. By default the margin is implicit.
    reserve_pct
        The percentage of the TMDL that is reserved for future growth.
    maximum_daily
        How the maximum daily load is found. By default it is the highest day's.
    """

    name: str
    _: KW_ONLY
    unit: str | None = None
    load_unit: str
    concentrations: Mapping[str, Amount | Concentration] = field(default_factory=dict)
    criteria: Sequence[Criterion] = ()
    target: Target | None = None
    tmdl: TmdlRule | None = None
    by_tributary: pd.DataFrame | Table | None = field(default=None, repr=False)
    samples: pd.DataFrame | None = field(default=None, repr=False)
    margin_of_safety: MarginOfSafety | None = None
    reserve_pct: float = 0.0
    maximum_daily: MaximumDaily = field(default_factory=MaximumDaily)
