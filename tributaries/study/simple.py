"""Hydrology entries by the Simple Method, on daily rain or on a year's total."""

from typing import Any

import pandas as pd

from stpm.land_loads import simple_method
from stpm.support.errors import InputError, located
from stpm.support.units import Quantity, convertible
from tributaries.study.context import Context
from tributaries.study.rain import daily_rain
from tributaries.study.schema import SimpleEntry


def is_annual(entry: dict[str, Any]) -> bool:
    """Tell an entry on a year's total of rain, before it is checked."""
    return "method" in entry and "rain" in entry and not isinstance(entry["rain"], dict)


def follows_weather(entry: dict[str, Any]) -> bool:
    """Tell an entry that takes its rain, and the multiplier on it, from [weather]."""
    return "method" in entry and "rain" not in entry


def annual_inches(rain: Quantity) -> float:
    """Return a year's rain, which may be written as "40 in" or as "40 in/yr"."""
    return rain.to("in/yr" if convertible(rain.unit, "in/yr") else "in")


def simple_flows(
    context: Context, entry: dict[str, Any], keys: tuple[str, ...]
) -> pd.DataFrame | float | None:
    settings, where = context.validate(SimpleEntry, entry, *keys), context.place(*keys)
    coefficient = {"rv": settings.rv, "impervious_pct": settings.impervious_pct}
    if isinstance(settings.rain, Quantity):
        with located(where):
            return simple_method(annual_inches(settings.rain), **coefficient)
    if settings.rain is None and context.settings.weather is None:
        raise InputError(
            where,
            "the Simple Method needs rain, and the study has none.",
            'Add a [weather] table, or a year\'s total as `rain = "40 in"`.',
        )
    if context.days is None:
        return None
    start, end = context.period
    rain_in = daily_rain(context, settings.rain, start, end, segment=keys[1])
    return simple_method(rain_in, **coefficient)
