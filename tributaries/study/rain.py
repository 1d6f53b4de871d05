"""Daily rain, for the parts of a study that need no other weather."""

import datetime as dt

import pandas as pd

import hydrology_inputs
from tributaries.study.context import Context
from tributaries.study.schema import RainFile


def daily_rain(
    context: Context, own: RainFile | None, start: dt.date, end: dt.date, segment: str | None = None
) -> "pd.Series[float]":
    """Return inches by date, from a file of its own or else from the study's [weather]."""
    if own is not None:
        rain_in = read_rain_file(context, own, start, end)
    else:
        from tributaries.study.weather import load_rain, weather_settings

        weather, place = weather_settings(context.settings, context.path, segment)
        rain_in = load_rain(weather, study=context.path, start=start, end=end, keys=place)
    return rain_in.resample("D").sum()


def read_rain_file(
    context: Context, source: RainFile, start: dt.date, end: dt.date
) -> "pd.Series[float]":
    options = source.model_dump(exclude={"file"})
    return hydrology_inputs.read_rain(context.file(source.file), start=start, end=end, **options)
