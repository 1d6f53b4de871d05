"""Running the land model on hourly weather, and accounting for its water."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hydrology_inputs.land.parameters import LIMITS, Land, Monthly, Pervious
from hydrology_inputs.series import FLOW_COMPONENTS
from stpm.support.arrays import Array
from stpm.support.errors import InputError, counted
from stpm.support.units import years_spanned

_OUTGOINGS = ["evapotranspiration", *FLOW_COMPONENTS, "deep_loss"]


@dataclass(frozen=True)
class Simulated:
    daily: pd.DataFrame
    """Columns `runoff`, `interflow` and `baseflow`, in inches a day."""
    balance: dict[str, float]
    """Inches a year over the same days. `error` is `rain` less all the other terms."""


def simulate(
    land: Land,
    rain_in: "pd.Series[float]",
    pet_in: "pd.Series[float]",
    *,
    start: dt.date | None = None,
) -> Simulated:
    """Run HSPF's water budget for one piece of land.

    Rain and potential evapotranspiration are inches in each hour of the same whole days, stamped
    at the hour's start. Days before `start` warm the storages up and are left out of the result.
    """
    from hydrology_inputs.land import kernel  # numba takes a good part of a second to import

    days = _whole_days(rain_in, pet_in)
    first = 0 if start is None else (pd.Timestamp(start) - days[0]).days
    if not 0 <= first < len(days):
        raise InputError(
            "start",
            f"{start} is outside the weather, which runs from {days[0]:%Y-%m-%d} to "
            f"{days[-1]:%Y-%m-%d}.",
            "Choose a day within it.",
        )
    rain, pet = _by_day(rain_in, "rain_in"), _by_day(pet_in, "pet_in")
    values: dict[str, Any] = {
        name: daily_values(value, days) if LIMITS[name].monthly else value
        for name, value in vars(land).items()
    }
    if isinstance(land, Pervious):
        table = kernel.pervious_budget(kernel.PerviousDays(**values), rain, pet)
        held = land.CEPS + land.SURS + land.UZS + land.IFWS + land.LZS + land.AGWS
    else:
        table = kernel.impervious_budget(kernel.ImperviousDays(**values), rain, pet)
        held = land.RETS + land.SURS
    budget = pd.DataFrame(table, days, list(kernel.COLUMNS))
    if first:
        held = budget["storage"].iloc[first - 1]
    budget = budget.iloc[first:]

    totals = {name: budget[name].sum() for name in _OUTGOINGS}
    totals["storage_change"] = budget["storage"].iloc[-1] - held
    fallen = rain[first:].sum()
    totals = {"rain": fallen, **totals, "error": fallen - sum(totals.values())}
    years = years_spanned(days[first:])
    return Simulated(
        budget[list(FLOW_COMPONENTS)], {name: float(sum_ / years) for name, sum_ in totals.items()}
    )


def daily_values(value: Monthly, days: pd.DatetimeIndex) -> Array:
    """Return a parameter on each day. A monthly one moves in a line toward the next month's."""
    if np.ndim(value) == 0:
        return np.full(len(days), value, dtype=np.float64)
    monthly, month = np.asarray(value, dtype=np.float64), days.month.to_numpy()
    elapsed = (days.day.to_numpy() - 1) / days.days_in_month.to_numpy()
    values: Array = monthly[month - 1] + elapsed * (monthly[month % 12] - monthly[month - 1])
    return values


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
