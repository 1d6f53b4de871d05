"""The check on arguments that are time series."""

from contextlib import suppress

import pandas as pd

from stpm.support.errors import InputError


def require_dates(series: object, name: str) -> pd.DatetimeIndex:
    """Return a Series' dates. Row numbers are refused, since pandas would read them as 1970."""
    if isinstance(series, pd.Series) and not pd.api.types.is_numeric_dtype(series.index):
        with suppress(TypeError, ValueError):
            return pd.DatetimeIndex(series.index)
    raise InputError(name, "this is not a series by date.", "Give a Series with a DatetimeIndex.")
