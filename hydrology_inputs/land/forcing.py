"""The hourly weather that drives the land model, checked and arranged by day."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from stpm.support.arrays import Array
from stpm.support.errors import InputError, counted
from stpm.support.series import require_dates


@dataclass(frozen=True, eq=False)
class Forcing:
    """Checked weather, as arrays of (day, hour)."""

    days: pd.DatetimeIndex
    rain_in: Array
    pet_in: Array
    temperature_f: Array | None

    @classmethod
    def of(
        cls,
        rain_in: "pd.Series[float]",
        pet_in: "pd.Series[float]",
        temperature_c: "pd.Series[float] | None" = None,
    ) -> Self:
        _require_one_series(rain_in, "rain_in")
        _require_one_series(pet_in, "pet_in")
        days = _whole_days(rain_in, pet_in)
        degrees = None if temperature_c is None else _in_fahrenheit(temperature_c, rain_in.index)
        return cls(days, _by_day(rain_in, "rain_in"), _by_day(pet_in, "pet_in"), degrees)

    def until(self, last: pd.Timestamp) -> "Forcing":
        rows = slice((last - self.days[0]).days + 1)
        degrees = None if self.temperature_f is None else self.temperature_f[rows]
        return Forcing(self.days[rows], self.rain_in[rows], self.pet_in[rows], degrees)


def _require_one_series(hourly: object, name: str) -> None:
    """A DataFrame of one column also serves."""
    if not isinstance(hourly, pd.DataFrame):
        require_dates(hourly, name)
    elif hourly.shape[1] != 1:
        problem = f"it has {counted(hourly.shape[1], 'column')}."
        raise InputError(name, problem, "Give one Series, with a value for each hour.")


def _whole_days(rain_in: "pd.Series[float]", pet_in: "pd.Series[float]") -> pd.DatetimeIndex:
    hours = rain_in.index
    if isinstance(hours, pd.DatetimeIndex) and len(hours) >= 24 and hours.tz is None:
        days = pd.date_range(hours[0].normalize(), periods=len(hours) // 24, name="date")
        expected = pd.date_range(days[0], periods=24 * len(days), freq="h")
        if hours.equals(expected) and pet_in.index.equals(hours):
            return days
    raise InputError(
        "rain_in and pet_in",
        "the land model needs both for every hour of the same whole days.",
        "Index them from 00:00 on the first day to 23:00 on the last, with no time zone.",
    )


def _by_day(hourly_in: "pd.Series[float]", name: str) -> Array:
    values = np.array(hourly_in, dtype=np.float64)
    if (bad := ~(np.isfinite(values) & (values >= 0))).any():
        raise InputError(
            name,
            f"the value is missing or negative in {counted(int(bad.sum()), 'hour')}, "
            f"the first {hourly_in.index[bad][0]:%Y-%m-%d %H:%M}.",
            "Fill or correct each one.",
        )
    return values.reshape(-1, 24)


def _in_fahrenheit(temperature_c: "pd.Series[float]", hours: pd.Index) -> Array:
    _require_one_series(temperature_c, "temperature_c")
    values = np.array(temperature_c, dtype=np.float64)
    if not (temperature_c.index.equals(hours) and np.isfinite(values).all()):
        raise InputError(
            "temperature_c",
            "it needs a value for each hour of the rain.",
            "Fill its gaps. `spread_temperature` makes hours from daily means.",
        )
    # Rounded, so that a temperature that was read in degF falls on the right side of a threshold.
    return np.round(1.8 * values + 32, 9).reshape(-1, 24)
