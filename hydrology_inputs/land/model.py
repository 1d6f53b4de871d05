"""Running the land model on hourly weather, and accounting for its water."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from hydrology_inputs.land.forcing import Forcing
from hydrology_inputs.land.parameters import LIMITS, Land, Monthly, Pervious, Snow
from stpm.drainage import FLOW_COMPONENTS
from stpm.support.arrays import Array
from stpm.support.errors import InputError, require_number, require_result_of
from stpm.support.series import require_day
from stpm.support.units import years_spanned

MAX_CHANNEL_HOURS = 240
MAX_FACTOR = 5
WEATHER_FACTORS = ("rain_factor", "pet_factor")
SNOW_GAINS = ("snow_catch", "snow_cover_gain")
_LOSSES = ["evapotranspiration", *FLOW_COMPONENTS, "deep_loss"]


@dataclass(frozen=True)
class Simulated:
    """The flows and water balance of one land cover, from `simulate`.

    Parameters
    ----------
    daily
        `runoff`, `interflow` and `baseflow` in inches per day. It is an entry of a model's
        `hydrology`.
    balance
        The water balance over the same days, in inches per year. `error` is `rain` less all the
        other terms, except that `snow_catch` and `snow_cover_gain` add to the rain.
    snow
        With snow: each day's `snowfall`, `melt` and `yield`, and the `pack`, its `ice` and its
        `cover` at the day's end. `cover` is a fraction of the land, and the rest are inches of
        water.
    """

    daily: pd.DataFrame
    balance: dict[str, float]
    snow: pd.DataFrame | None = None


@dataclass(frozen=True)
class Operation:
    """Everything but the weather that decides one piece of land's flows."""

    land: Land
    snow: Snow | None = None
    channel_hours: float = 0.0
    rain_factor: float = 1.0
    pet_factor: float = 1.0

    @property
    def parameters(self) -> dict[str, Monthly]:
        own = {name: getattr(self, name) for name in (*WEATHER_FACTORS, "channel_hours")}
        return {**vars(self.land), **(vars(self.snow) if self.snow else {}), **own}

    def with_parameters(self, changes: Mapping[str, Any]) -> Self:
        def among(part: object) -> dict[str, Any]:
            return {name: value for name, value in changes.items() if name in vars(part)}

        land = replace(self.land, **among(self.land))
        snow = self.snow and replace(self.snow, **among(self.snow))
        return replace(self, land=land, snow=snow, **among(self))

    def budget(self, weather: Forcing) -> dict[str, Array]:
        """Return each daily term of the water budget: through the snow, the land and the channel.

        `storage` is all the water that is held at the day's end.
        """
        # numba takes a good part of a second to import.
        from hydrology_inputs.land import kernel, snow

        water, pet = self.rain_factor * weather.rain_in, self.pet_factor * weather.pet_in
        terms: dict[str, Array] = {}
        if self.snow is None:
            inffac = np.ones_like(water)
        elif weather.temperature_f is None:
            raise InputError("temperature_c", "snow needs it.", "Give one for each hour.")
        else:
            pack = snow.SnowDays(**_on_days(self.snow, weather.days))
            water, pet, inffac, table = snow.snow_budget(pack, water, pet, weather.temperature_f)
            terms.update(zip(snow.COLUMNS, table.T, strict=True))

        values = _on_days(self.land, weather.days)
        if isinstance(self.land, Pervious):
            table = kernel.pervious_budget(kernel.PerviousDays(**values), water, pet, inffac)
        else:
            table = kernel.impervious_budget(kernel.ImperviousDays(**values), water, pet)
        terms.update(zip(kernel.COLUMNS, table.T, strict=True))
        terms["storage"] += terms.get("pack", 0.0)

        if self.channel_hours:
            inflow = np.column_stack([terms[name] for name in FLOW_COMPONENTS])
            outflow, held = kernel.through_channel(inflow, float(self.channel_hours))
            terms.update(zip(FLOW_COMPONENTS, outflow.T, strict=True))
            terms["storage"] += held
        return terms

    def run(self, weather: Forcing, start: dt.date | None = None) -> Simulated:
        """Return the flows and the water balance from `start` on."""
        days = weather.days
        first = 0 if start is None else (start - days[0].date()).days
        if not 0 <= first < len(days):
            raise InputError(
                "start",
                f"{start} is outside the weather, which runs from {days[0]:%Y-%m-%d} to "
                f"{days[-1]:%Y-%m-%d}.",
                "Choose a day within it.",
            )
        budget = pd.DataFrame(self.budget(weather), days)
        held = budget["storage"].iloc[first - 1] if first else self._starting_storage_in()
        budget = budget.iloc[first:]

        gains = {"rain": self.rain_factor * weather.rain_in[first:].sum()}
        gains |= {name: budget[name].sum() for name in SNOW_GAINS if self.snow}
        losses = {name: budget[name].sum() for name in _LOSSES}
        losses["storage_change"] = budget["storage"].iloc[-1] - held
        totals = {**gains, **losses, "error": sum(gains.values()) - sum(losses.values())}
        years = years_spanned(days[first:])
        return Simulated(
            budget[list(FLOW_COMPONENTS)],
            {name: float(total / years) for name, total in totals.items()},
            budget[["snowfall", "melt", "yield", "pack", "ice", "cover"]] if self.snow else None,
        )

    def _starting_storage_in(self) -> float:
        land, snow = self.land, self.snow
        pack = snow.PACKSNOW + snow.PACKICE + snow.PACKWATER if snow else 0.0
        if isinstance(land, Pervious):
            return pack + land.CEPS + land.SURS + land.UZS + land.IFWS + land.LZS + land.AGWS
        return pack + land.RETS + land.SURS


def simulate(
    land: Land,
    rain_in: "pd.Series[float]",
    pet_in: "pd.Series[float]",
    *,
    start: dt.date | None = None,
    snow: Snow | None = None,
    temperature_c: "pd.Series[float] | None" = None,
    channel_hours: float = 0.0,
) -> Simulated:
    """Run HSPF's hourly water budget for one land cover.

    Parameters
    ----------
    land
        A `Pervious` or an `Impervious`, such as one from `preset` or `read_uci`.
    rain_in, pet_in
        Precipitation and potential evapotranspiration (PET), in inches per hour. Both cover the
        same whole days, and are indexed by each hour's start.
    start
        The first day of the result. Earlier days are a warm-up period.
    snow
        The snowpack's parameters. Without them, all precipitation is rain.
    temperature_c
        The air temperature in each of those hours, in degrees Celsius. Only snow needs it.
    channel_hours
        The mean residence time, from 0 to 240 hours, of a linear reservoir that stands in for the
        channel. This is not HSPF's routing.

    Returns
    -------
    Simulated
        The `daily` flows and the water `balance`.

    References
    ----------
    Bicknell and others, HSPF User's Manual, release 12.

    Examples
    --------
    Pavement that retains 0.1 inch sheds the rest of a one-inch storm:

    >>> import pandas as pd
    >>> from hydrology_inputs.land import Impervious, simulate
    >>> dry = pd.Series(0.0, pd.date_range("2021-07-01", periods=48, freq="h"))
    >>> rain_in = dry.copy()
    >>> rain_in["2021-07-01 06:00"] = 1.0
    >>> result = simulate(Impervious(LSUR=100, SLSUR=0.02, RETSC=0.1), rain_in, pet_in=dry)
    >>> round(float(result.daily["runoff"].sum()), 2)
    0.9
    """
    require_number(
        channel_hours, "simulate", "channel_hours", at_least=0, at_most=MAX_CHANNEL_HOURS
    )
    require_result_of("preset", land, Land, "land")
    start = None if start is None else require_day(start, "start", loosely=True)
    weather = Forcing.of(rain_in, pet_in, temperature_c)
    return Operation(land, snow, channel_hours).run(weather, start)


def _on_days(parameters: Land | Snow, days: pd.DatetimeIndex) -> dict[str, Any]:
    return {
        name: daily_values(value, days) if LIMITS[name].monthly else value
        for name, value in vars(parameters).items()
    }


def daily_values(value: Monthly, days: pd.DatetimeIndex) -> Array:
    """Return a parameter on each day. A monthly one moves in a line toward the next month's."""
    if np.ndim(value) == 0:
        return np.full(len(days), value, dtype=np.float64)
    monthly, month = np.asarray(value, dtype=np.float64), days.month.to_numpy()
    elapsed = (days.day.to_numpy() - 1) / days.days_in_month.to_numpy()
    values: Array = monthly[month - 1] + elapsed * (monthly[month % 12] - monthly[month - 1])
    return values
