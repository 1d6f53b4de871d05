"""Potential evapotranspiration (PET) from temperature, and days spread over their hours."""

import numpy as np
import pandas as pd

from stpm.support.arrays import Array
from stpm.support.errors import InputError, require_number
from stpm.support.series import require_dates

STORM_HOURS = 6.0
STORM_PEAK_HOUR = 14.0
DAILY_SWING_F = 8.0
WARMEST_HOUR = 15
_HOUR_ENDS = np.arange(25.0)


def daylight_hours(days: pd.DatetimeIndex, latitude: float) -> Array:
    """Return the hours from sunrise to sunset (Allen and others, 1998, equations 24, 25 and 34)."""
    if not -90 <= require_number(latitude, "weather", "latitude") <= 90:
        raise InputError(
            "latitude", f"{latitude} is not a latitude.", "Give degrees, north positive."
        )
    declination = 0.409 * np.sin(2 * np.pi * days.day_of_year.to_numpy() / 365 - 1.39)
    cosine = -np.tan(np.radians(latitude)) * np.tan(declination)
    hours: Array = 24 / np.pi * np.arccos(np.clip(cosine, -1, 1))  # past 1: polar night or day
    return hours


def hamon_pet_in(temperature_c: "pd.Series[float]", *, latitude: float) -> "pd.Series[float]":
    """Return daily potential evapotranspiration (PET) by Hamon's (1961) method.

        PET = 0.0055 (daylight hours / 12)^2 x 216.7 es / (T + 273.3)
        es  = 6.108 exp(17.26939 T / (T + 237.3))

    es is the saturation vapor pressure in millibars.

    Parameters
    ----------
    temperature_c
        Each day's mean air temperature T, in degrees Celsius, indexed by date.
    latitude
        In degrees, north positive.

    Returns
    -------
    pandas.Series
        PET in inches per day.

    Examples
    --------
    At 20 degrees, saturated air holds 17.3 g/m3, and the equator has 12 hours of daylight:

    >>> import pandas as pd
    >>> from hydrology_inputs.weather import hamon_pet_in
    >>> temperature_c = pd.Series(20.0, pd.date_range("2021-07-01", periods=1))
    >>> hamon_pet_in(temperature_c, latitude=0).round(3).tolist()
    [0.095]
    """
    daylight = daylight_hours(require_dates(temperature_c, "temperature_c"), latitude) / 12
    pressure_mb = 6.108 * np.exp(17.26939 * temperature_c / (temperature_c + 237.3))
    density_g_m3 = 216.7 * pressure_mb / (temperature_c + 273.3)
    return pd.Series(0.0055 * daylight**2 * density_g_m3, temperature_c.index, name="pet_in")


def spread_pet(daily_in: "pd.Series[float]", *, latitude: float) -> "pd.Series[float]":
    """Disaggregate daily PET to hours, as half a sine wave over the daylight, highest at noon.

    Parameters
    ----------
    daily_in
        PET in inches, indexed by consecutive dates.
    latitude
        In degrees, north positive.

    Returns
    -------
    pandas.Series
        Inches in each hour, indexed by the hour's start. Each day's total is unchanged.
    """
    daylight = np.maximum(daylight_hours(require_dates(daily_in, "daily_in"), latitude), 1)
    since_noon = np.clip((_HOUR_ENDS - 12) / daylight[:, np.newaxis], -0.5, 0.5)
    return _spread(daily_in, np.diff(np.sin(np.pi * since_noon)) / 2)


def spread_rain(
    daily_in: "pd.Series[float]",
    *,
    storm_hours: float = STORM_HOURS,
    storm_peak_hour: float = STORM_PEAK_HOUR,
) -> "pd.Series[float]":
    """Disaggregate daily rain to hours, as one triangular storm a day.

    The storm is centered on its peak, unless that would take it past midnight. Then it is shifted
    to fit within the day, and the triangle is skewed to keep its peak. The storm's length sets its
    intensity, so it affects how much runs off.

    Parameters
    ----------
    daily_in
        Rain in inches, indexed by consecutive dates.
    storm_hours
        The storm's length, from 1 to 24 hours.
    storm_peak_hour
        The time of its peak, in hours after midnight.

    Returns
    -------
    pandas.Series
        Inches in each hour, indexed by the hour's start. Each day's total is unchanged.

    Examples
    --------
    A four-hour triangle has 1/8, 3/8, 3/8 and 1/8 of its area in each hour:

    >>> import pandas as pd
    >>> from hydrology_inputs.weather import spread_rain
    >>> daily_in = pd.Series(2.0, pd.date_range("2021-07-01", periods=1))
    >>> spread_rain(daily_in, storm_hours=4).between_time("12:00", "15:00").tolist()
    [0.25, 0.75, 0.75, 0.25]
    """
    require_number(storm_hours, "spread_rain", "storm_hours")
    require_number(storm_peak_hour, "spread_rain", "storm_peak_hour")
    if not (1 <= storm_hours <= 24 and 0 < storm_peak_hour < 24):
        raise InputError(
            "storm_hours and storm_peak_hour",
            f"a storm of {storm_hours} hours that peaks at hour {storm_peak_hour} is not in a day.",
            "Give a length of 1 to 24 hours, and a peak between hours 0 and 24.",
        )
    start = min(max(storm_peak_hour - storm_hours / 2, 0), 24 - storm_hours)
    rise, fall = storm_peak_hour - start, start + storm_hours - storm_peak_hour
    elapsed = np.clip(_HOUR_ENDS - start, 0, storm_hours)
    fallen = np.where(
        elapsed <= rise,
        elapsed**2 / (rise * storm_hours),
        1 - (storm_hours - elapsed) ** 2 / (fall * storm_hours),
    )
    return _spread(daily_in, np.diff(fallen))


def spread_temperature(daily_c: "pd.Series[float]") -> "pd.Series[float]":
    """Disaggregate daily mean temperatures to hours, for snow.

    The daily cycle is an assumption: a cosine that peaks 8 degrees F above the mean at 15:00.

    Parameters
    ----------
    daily_c
        Mean temperatures in degrees Celsius, indexed by consecutive dates.

    Returns
    -------
    pandas.Series
        Degrees Celsius in each hour. Each day's mean is unchanged.
    """
    means = _spread(daily_c, np.ones(24))
    swing_c = DAILY_SWING_F / 1.8 * np.cos(2 * np.pi * (np.arange(24) - WARMEST_HOUR) / 24)
    return means + np.tile(swing_c, len(daily_c))


def _spread(daily: "pd.Series[float]", shares: Array) -> "pd.Series[float]":
    days = require_dates(daily, "the daily values")
    if days.empty or not days.equals(pd.date_range(days[0].normalize(), periods=len(days))):
        raise InputError(
            str(daily.name or "daily_in"),
            "only a series with a value for every day can be spread over hours.",
            "Index it by consecutive dates.",
        )
    hours = pd.date_range(days[0], periods=24 * len(days), freq="h")
    return pd.Series((daily.to_numpy()[:, np.newaxis] * shares).ravel(), hours, name=daily.name)
