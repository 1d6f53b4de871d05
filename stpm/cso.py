"""Maps a short record of sewer overflows onto a study's wettest days.

The rule is that of Mandel and Nagel (2016), section 2.3.1: keep the record's rate and sizes, and
give the largest overflows to the days with the most rain. Here it works for any record length.
"""

import math

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from stpm.support.arrays import Array, Indices, as_numbers
from stpm.support.errors import InputError, require_number
from stpm.support.series import require_dates
from stpm.support.units import years_spanned

_HOUR, _DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)


def map_overflows(
    volumes: ArrayLike,
    rain_in: "pd.Series[float]",
    days: pd.DatetimeIndex,
    *,
    record_years: float,
    one_per_storm: bool = False,
) -> pd.DataFrame:
    """Assign a short record of combined sewer overflows to the wettest days of a longer period.

    The largest overflow goes to the day with the most rain, the second largest to the next, and so
    on. The record's volume per year is preserved, and so is its number of overflows per year, to
    the nearest whole overflow.

    Parameters
    ----------
    volumes
        The volume of each overflow in the record, in any one unit.
    rain_in
        Hourly or daily rain in inches, indexed by the start of each step. It covers all of `days`.
    days
        Every day of the study period.
    record_years
        The length of the record in years.
    one_per_storm
        Never put two overflows on consecutive days. Without this, a storm that spans midnight can
        get two.

    Returns
    -------
    pandas.DataFrame
        A row for each overflow, the largest first: `date`, `rank`, `rain_24h_in` (the highest
        24-hour total that ends on that day, or the day's total) and `volume`, in the unit of
        `volumes`.

    References
    ----------
    Mandel and Nagel (2016), section 2.3.1.

    Examples
    --------
    Two overflows in half a year become four in a year:

    >>> import pandas as pd, stpm
    >>> days = pd.date_range("2021-01-01", "2021-12-31")
    >>> rain_in = pd.Series(0.0, days)
    >>> rain_in[["2021-03-01", "2021-06-01", "2021-08-01", "2021-10-01"]] = [1.0, 2.5, 2.0, 0.8]
    >>> stpm.map_overflows([3, 1], rain_in, days, record_years=0.5)
            date  rank  rain_24h_in  volume
    0 2021-06-01     1          2.5     3.0
    1 2021-08-01     2          2.0     3.0
    2 2021-03-01     3          1.0     1.0
    3 2021-10-01     4          0.8     1.0
    """
    record = np.atleast_1d(as_numbers(volumes, "overflows", "volumes"))
    record_years = require_number(record_years, "overflows", "record_years")
    if not isinstance(days, pd.DatetimeIndex) or days.empty:
        fix = "Give every day of the period, as from `pandas.date_range`."
        raise InputError("days", "this is not a DatetimeIndex with a day in it.", fix)
    if not (record_years > 0 and np.isfinite(record).all() and (record >= 0).all()):
        raise InputError(
            "overflows",
            "a volume is negative or missing, or the record's years are not above 0.",
            "Correct the record.",
        )
    scores, ratio = storm_scores(rain_in, days), years_spanned(days) / record_years
    count = max(1, math.floor(len(record) * ratio + 0.5)) if len(record) else 0
    ranked = ranked_days(scores, count, one_per_storm=one_per_storm)
    if len(ranked) < count:
        raise InputError(
            "overflows",
            f"the record makes {count:,} overflows in the study period, "
            f"which has only {len(ranked):,} {'separate days' if one_per_storm else 'days'}.",
            "Check the record's `years`, and that each row is one overflow.",
        )
    rank, sizes = np.arange(1, count + 1), resampled(record, ratio, count)
    return pd.DataFrame(
        {"date": days[ranked], "rank": rank, "rain_24h_in": scores[ranked], "volume": sizes}
    )


def storm_scores(rain_in: "pd.Series[float]", days: pd.DatetimeIndex) -> Array:
    """Return each day's highest 24-hour rain, or its total where the rain is daily."""
    stamps = require_dates(rain_in, "rain")
    steps = set((stamps[1:] - stamps[:-1]).unique()) or {_DAY}
    hourly = steps == {_HOUR}
    wanted = pd.date_range(days[0] - 23 * _HOUR, days[-1] + 23 * _HOUR, freq="h")
    rain = np.asarray(rain_in.reindex(wanted if hourly else days), dtype=np.float64)
    if not (hourly or steps == {_DAY}) or np.isnan(rain[23 * hourly :]).any():
        raise InputError(
            "rain",
            f"it must be hourly or daily, with no gap from {days[0]:%Y-%m-%d} to "
            f"{days[-1]:%Y-%m-%d}.",
            "Fill the gaps or shorten the period.",
        )
    if not hourly:
        return rain.round(6)
    # Rounding makes equal storms tie exactly, whatever order their hours were added in.
    totals = sliding_window_view(np.nan_to_num(rain), 24).sum(axis=1).round(6)
    return np.asarray(totals.reshape(len(days), 24).max(axis=1))


def resampled(volumes: Array, ratio: float, count: int) -> Array:
    """Return the overflows of a period `ratio` times as long as the record, the largest first.

    With C the running total of the N sorted volumes, linear between them, and n the count,
    the overflow ranked k gets ratio (C((k + 1) N / n) - C(k N / n)).
    """
    running = np.concatenate([[0], np.cumsum(np.sort(volumes)[::-1])])
    edges = np.linspace(0, len(volumes), count + 1)
    return np.asarray(ratio * np.diff(np.interp(edges, np.arange(len(running)), running)))


def ranked_days(scores: Array, count: int, *, one_per_storm: bool) -> Indices:
    """Return up to `count` days by falling score, the earlier first in a tie."""
    order = np.argsort(-scores, kind="stable")
    if not one_per_storm:
        return order[:count]
    chosen: dict[int, None] = {}
    for day in order.tolist():
        if len(chosen) == count:
            break
        if day - 1 not in chosen and day + 1 not in chosen:
            chosen[day] = None
    return np.array(list(chosen), dtype=np.intp)
