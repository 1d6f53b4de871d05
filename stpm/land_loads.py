"""Two standard methods for the yield of an acre: the Simple Method, and buildup and washoff."""

import math
from dataclasses import dataclass
from typing import overload

import numpy as np
import pandas as pd

from stpm.support.arrays import Array, require_numbers
from stpm.support.errors import InputError, require_number
from stpm.support.provenance import warn
from stpm.support.units import DAYS_PER_YEAR

_SHARE_OF_RAIN_WITH_RUNOFF = 0.9
_MOST_RAIN_IN = 200  # a year; wetter than any US city


@overload
def simple_method(
    rain_in: float, *, rv: float | None = None, impervious_pct: float | None = None
) -> float: ...
@overload
def simple_method(
    rain_in: "pd.Series[float]", *, rv: float | None = None, impervious_pct: float | None = None
) -> pd.DataFrame: ...
def simple_method(
    rain_in: "float | pd.Series[float]",
    *,
    rv: float | None = None,
    impervious_pct: float | None = None,
) -> float | pd.DataFrame:
    """Return runoff by the Simple Method, as an entry of a model's `hydrology`.

        runoff = 0.9 x Rv x rain

    The 0.9 is the fraction of rain that falls in storms large enough to run off. There is no base
    flow.

    Parameters
    ----------
    rain_in
        Rain in inches: a daily Series indexed by date, or a year's total.
    rv
        The volumetric runoff coefficient, from 0 to 1.
    impervious_pct
        Percent impervious cover, in place of `rv`. Then Rv = 0.05 + 0.009 x `impervious_pct`.

    Returns
    -------
    pandas.DataFrame or float
        For a Series, a column `runoff` in inches per day. For a year's total, inches per year.

    References
    ----------
    Schueler (1987), Controlling Urban Runoff.

    Examples
    --------
    40 inches a year on pavement gives 0.9 x 0.95 x 40 inches:

    >>> import stpm
    >>> round(stpm.simple_method(40, impervious_pct=100), 1)
    34.2
    """
    where = "the Simple Method"
    if (rv is None) == (impervious_pct is None):
        raise InputError(
            where, "it needs one runoff coefficient.", "Give `rv` or `impervious_pct`."
        )
    if rv is None:
        percent = require_number(impervious_pct, where, "impervious_pct", at_least=0, at_most=100)
        rv = 0.05 + 0.9 * percent / 100
    share = _SHARE_OF_RAIN_WITH_RUNOFF * require_number(rv, where, "rv", at_least=0, at_most=1)
    if isinstance(rain_in, pd.Series):
        _warn_of_millimeters(DAYS_PER_YEAR * rain_in.sum() / max(len(rain_in), DAYS_PER_YEAR))
        return pd.DataFrame({"runoff": share * rain_in})
    total_in = require_number(rain_in, where, "rain_in", at_least=0)
    _warn_of_millimeters(total_in)
    return share * total_in


def _warn_of_millimeters(annual_in: float) -> None:
    if annual_in > _MOST_RAIN_IN:
        warn(
            f"The Simple Method has {annual_in:,.0f} inches of rain a year. Is that in millimeters?"
        )


@dataclass(frozen=True, kw_only=True)
class Washoff:
    """Buildup and washoff, as in HSPF's QUALOF with QSOFG = 1.

    Each day, with b the mass stored on an acre and Q the day's surface runoff in inches:

        b       = ACQOP + (1 - ACQOP / SQOLIM) b
        washoff = b (1 - exp(-2.30 Q / WSQOP))

    Masses are in the `unit` of the `Concentration` that holds this, such as "lb/acre".

    Parameters
    ----------
    ACQOP
        The accumulation rate on clean land, in mass per acre per day.
    SQOLIM
        The maximum storage, in mass per acre.
    WSQOP
        The day's surface runoff, in inches, that washes off 90% of the storage.
    SQO
        The storage before the first day, in mass per acre.
    """

    ACQOP: float
    SQOLIM: float
    WSQOP: float
    SQO: float = 0.0

    def __post_init__(self) -> None:
        require_number(self.SQOLIM, "washoff", "SQOLIM", above=0)
        require_number(self.WSQOP, "washoff", "WSQOP", above=0)
        require_number(self.SQO, "washoff", "SQO", at_least=0)
        if require_number(self.ACQOP, "washoff", "ACQOP", at_least=0) > self.SQOLIM:
            problem = "a day's buildup, ACQOP, is more than the most that can build up, SQOLIM."
            raise InputError("washoff", problem, "Correct one of them.")


def washed_off(washoff: Washoff, surface_runoff_in: Array) -> Array:
    """Return each day's load per acre. With b the store and Q the day's surface runoff:

        b      = ACQOP + (1 - ACQOP / SQOLIM) b
        washed = b (1 - exp(-2.30 Q / WSQOP))

    HSPF's constant is 2.30, not ln 10.
    """
    runoff_in = require_numbers(surface_runoff_in, "washoff", "runoff", at_least=0)
    store, washed = washoff.SQO, np.empty(len(runoff_in))
    for day, depth_in in enumerate(runoff_in.tolist()):
        store = washoff.ACQOP + (1 - washoff.ACQOP / washoff.SQOLIM) * store
        washed[day] = store * -math.expm1(-2.30 * depth_in / washoff.WSQOP)
        store -= washed[day]
    return washed
