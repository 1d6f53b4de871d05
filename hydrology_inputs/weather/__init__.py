"""Weather as people download it, made into the hourly rain and PET that the land model needs."""

from hydrology_inputs.weather.gaps import fill_gaps
from hydrology_inputs.weather.hourly import (
    hamon_pet_in,
    spread_pet,
    spread_rain,
    spread_temperature,
)
from hydrology_inputs.weather.reading import read_weather

__all__ = [
    "fill_gaps",
    "hamon_pet_in",
    "read_weather",
    "spread_pet",
    "spread_rain",
    "spread_temperature",
]
