"""The checks on arguments that are dates or time series."""

import datetime as dt
import re
from contextlib import suppress

import numpy as np
import pandas as pd

from stpm.support.errors import InputError
from stpm.support.provenance import warn

_YEAR_FIRST = re.compile(r"\s*(\d{4}[-/]\d\d?[-/]\d|\d{8}\b)")
_FIX = "Write it year first, as in 2001-01-31."


def require_day(value: object, where: str, *, loosely: bool = False) -> dt.date:
    """Return the day of a date, of a time, or of text such as "2001-01-31".

    Other text, such as "3/4/2001" or "2001", could mean several days. It is taken only `loosely`,
    as pandas reads it, with a warning that names the day.
    """
    is_ambiguous = isinstance(value, str) and not _YEAR_FIRST.match(value)
    if isinstance(value, dt.date | np.datetime64 | str) and (loosely or not is_ambiguous):
        with suppress(ValueError, NotImplementedError):
            if not pd.isna(time := pd.Timestamp(value)):
                if is_ambiguous:
                    warn(f"{where}: '{value}' is read as {time.date()}. {_FIX}")
                return time.date()
    raise InputError(where, f"{value!r:.60} is not a date.", _FIX)


def require_dates(series: object, name: str) -> pd.DatetimeIndex:
    """Return a Series' dates. Row numbers are refused, since pandas would read them as 1970."""
    if isinstance(series, pd.Series) and not pd.api.types.is_numeric_dtype(series.index):
        with suppress(TypeError, ValueError):
            return pd.DatetimeIndex(series.index)
    raise InputError(name, "this is not a series by date.", "Give a Series with a DatetimeIndex.")
