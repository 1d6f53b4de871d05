"""Potential evapotranspiration (PET) from temperature, and days spread over their hours."""

import numpy as np
import pandas as pd

from stpm.support.arrays import Array
from stpm.support.errors import InputError

STORM_HOURS = 6.0
STORM_PEAK_HOUR = 14.0
DAILY_SWING_F = 8.0
WARMEST_HOUR = 15
_HOUR_ENDS = np.arange(25.0)


def daylight_hours(days: pd.DatetimeIndex, latitude: float) -> Array:
    """Return the hours from sunrise to sunset (Allen and others, 1998, equations 24, 25 and 34)."""
    if not -90 <= latitude <= 90:
        raise InputError(
            "latitude", f"{latitude} is not a latitude.", "Give degrees, north positive."
        )
    declination = 0.409 * np.sin(2 * np.pi * days.day_of_year.to_numpy() / 365 - 1.39)
    cosine = -np.tan(np.radians(latitude)) * np.tan(declination)
    hours: Array = 24 / np.pi * np.arccos(np.clip(cosine, -1, 1))  # past 1: polar night or day
    return hours


def hamon_pet_in(temperature_c: "pd.Series[float]", *, latitude: float) -> "pd.Series[float]":
    """Return each day's PET in inches from its mean temperature (Hamon, 1961).

    PET = 0.0055 (daylight hours / 12)^2 x the density of saturated water vapour in g/m3.
    """
    pressure_mb = 6.108 * np.exp(17.26939 * temperature_c / (temperature_c + 237.3))
    density_g_m3 = 216.7 * pressure_mb / (temperature_c + 273.3)
    daylight = daylight_hours(pd.DatetimeIndex(temperature_c.index), latitude) / 12
    return pd.Series(0.0055 * daylight**2 * density_g_m3, temperature_c.index, name="pet_in")


def spread_pet(daily_in: "pd.Series[float]", *, latitude: float) -> "pd.Series[float]":
    """Spread each day's PET over its daylight as half a sine wave, highest at noon."""
    daylight = np.maximum(daylight_hours(pd.DatetimeIndex(daily_in.index), latitude), 1)
    since_noon = np.clip((_HOUR_ENDS - 12) / daylight[:, np.newaxis], -0.5, 0.5)
    return _spread(daily_in, np.diff(np.sin(np.pi * since_noon)) / 2)


def spread_rain(
    daily_in: "pd.Series[float]",
    *,
    storm_hours: float = STORM_HOURS,
    storm_peak_hour: float = STORM_PEAK_HOUR,
) -> "pd.Series[float]":
    """Spread each day's rain over one triangular storm.

    The storm is centred on its peak, unless that would take it past midnight. Then it is moved
    to fit within the day, and leans toward the peak.
    """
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
    """Make hours from each day's mean, on an assumed cosine: 8 degF above the mean at 15:00."""
    means = _spread(daily_c, np.ones(24))
    swing_c = DAILY_SWING_F / 1.8 * np.cos(2 * np.pi * (np.arange(24) - WARMEST_HOUR) / 24)
    return means + np.tile(swing_c, len(daily_c))


def _spread(daily: "pd.Series[float]", shares: Array) -> "pd.Series[float]":
    days = pd.DatetimeIndex(daily.index)
    if days.empty or not days.equals(pd.date_range(days[0].normalize(), periods=len(days))):
        raise InputError(
            str(daily.name or "daily_in"),
            "only a series with a value for every day can be spread over hours.",
            "Index it by consecutive dates.",
        )
    hours = pd.date_range(days[0], periods=24 * len(days), freq="h")
    return pd.Series((daily.to_numpy()[:, np.newaxis] * shares).ravel(), hours, name=daily.name)
