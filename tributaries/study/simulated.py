"""A study's [weather] table, and the hydrology entries that the built-in land model simulates."""

import datetime as dt
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Literal, Self

import pandas as pd
from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from hydrology_inputs import land, weather
from hydrology_inputs.land import Simulated
from hydrology_inputs.land.parameters import LIMITS, SURFACES, Land, Pervious, build
from hydrology_inputs.weather import checks
from hydrology_inputs.weather.gaps import Spread
from hydrology_inputs.weather.hourly import STORM_HOURS, STORM_PEAK_HOUR
from hydrology_inputs.weather.variables import DAY, step_of
from stpm.support.errors import Faults, InputError, counted, located, nearest, place, suggestion
from stpm.support.provenance import warn
from tributaries.documents import FileName, Section, file_as_table
from tributaries.study.schema import SeriesKeys, TimeKeys

SHORT_WARM_UP_DAYS = 90

Variable = Literal["rain", "temperature", "pet"]
Number = Annotated[float, Field(strict=True)]


def _as_tables(value: object) -> object:
    return [file_as_table(each) for each in (value if isinstance(value, list) else [value])]


class WeatherSource(SeriesKeys):
    """Where one variable is to be found. The keys are the arguments of `read_weather`."""

    file: FileName | None = None
    series: int | str | list[int | str] | None = None


class WeatherRecord(WeatherSource):
    fill_from: Annotated[list[WeatherSource], BeforeValidator(_as_tables)] = Field(
        default_factory=list
    )


class RainRecord(WeatherRecord):
    gaps: Literal["zero"] | None = None


class SmoothRecord(WeatherRecord):
    gaps: Literal["interpolate"] | None = None


class WeatherSettings(TimeKeys):
    """Its time keys describe `file`, and its `time_zone` serves every file."""

    file: FileName | None = None
    rain: Annotated[RainRecord, BeforeValidator(file_as_table)] = RainRecord()
    temperature: Annotated[SmoothRecord, BeforeValidator(file_as_table)] = SmoothRecord()
    pet: Annotated[SmoothRecord | None, BeforeValidator(file_as_table)] = None
    latitude: Number | None = Field(default=None, ge=-90, le=90)
    pet_factor: Number = Field(default=1.0, gt=0, le=5)
    storm_hours: Number = Field(default=STORM_HOURS, ge=1, le=24)
    storm_peak_hour: Number = Field(default=STORM_PEAK_HOUR, gt=0, lt=24)
    warm_up_days: int = Field(default=365, ge=0, le=36_525, strict=True)

    @model_validator(mode="after")
    def _one_source_of_pet(self) -> Self:
        if self.pet is not None and "temperature" in self.model_fields_set:
            raise ValueError(
                "temperature serves only to estimate PET, and `pet` is given too.\n"
                "Remove one of them."
            )
        return self


class ModelEntry(Section):
    """A piece of land to simulate. Any further key is a parameter, checked by the land model."""

    model_config = ConfigDict(extra="allow")

    preset: str | None = None
    uci: FileName | None = None
    operation: str | None = None
    surface: Literal["pervious", "impervious"] | None = None


@dataclass(frozen=True)
class Weather:
    start: dt.date
    """The study's first day. The series begin earlier, by the warm-up."""
    rain_in: "pd.Series[float]"
    """As measured: by the hour, or by the day if its file is daily."""
    hourly_rain_in: "pd.Series[float]"
    hourly_pet_in: "pd.Series[float]"


def load_weather(
    settings: WeatherSettings, *, study: Path, start: dt.date, end: dt.date
) -> Weather:
    """Read a study's weather and fill its gaps, from the start of the warm-up to `end`."""
    first = dt.date.fromordinal(max(start.toordinal() - settings.warm_up_days, 1))
    read = partial(_read, settings, study, first, end)
    as_storms = partial(
        weather.spread_rain,
        storm_hours=settings.storm_hours,
        storm_peak_hour=settings.storm_peak_hour,
    )

    def by_daylight(daily_in: "pd.Series[float]") -> "pd.Series[float]":
        return weather.spread_pet(daily_in, latitude=_latitude(settings, study))

    faults, temperature_c = Faults(), None
    with faults.catching():
        rain_in = read("rain", as_storms)
        checks.check_rain(rain_in)
    with faults.catching():
        if settings.pet is None:
            with faults.catching():
                temperature_c = read("temperature", by_daylight)
            latitude = _latitude(settings, study)
        else:
            pet_in = read("pet", by_daylight)
    faults.raise_any()
    if temperature_c is not None:
        pet_in = weather.hamon_pet_in(temperature_c, latitude=latitude)
        checks.check_snow(rain_in, temperature_c)
    pet_in = settings.pet_factor * (by_daylight(pet_in) if step_of(pet_in) == DAY else pet_in)
    checks.check_pet(pet_in, place(study.name, "weather"))

    if step_of(rain_in) != DAY:
        return Weather(start, rain_in, rain_in, pet_in)
    if "storm_hours" not in settings.model_fields_set:
        warn(
            f"{place(study.name, 'weather')}: each day's rain is assumed to fall in "
            f"{STORM_HOURS:g} hours. Runoff depends on this: set `storm_hours`, or use hourly rain."
        )
    return Weather(start, rain_in, as_storms(rain_in), pet_in)


def _read(
    settings: WeatherSettings,
    study: Path,
    first: dt.date,
    last: dt.date,
    variable: Variable,
    spread: Spread,
) -> "pd.Series[float]":
    record: RainRecord | SmoothRecord = getattr(settings, variable)
    file = record.file or settings.file
    if file is None:
        raise InputError(
            place(study.name, "weather"),
            f"no file is named for {variable}.",
            f'Add file = "..." for all the weather, or {variable} = {{ file = "..." }}.',
        )

    def read(source: WeatherSource) -> "pd.Series[float]":
        own = source.model_dump(include=set(WeatherSource.model_fields), exclude_unset=True)
        path = own.pop("file", None) or file
        shared = set(TimeKeys.model_fields) if path == settings.file else {"time_zone"}
        keys = settings.model_dump(include=shared) | own
        return weather.read_weather(study.parent / path, variable, **keys)

    values, *others = map(read, (record, *record.fill_from))
    return weather.fill_gaps(values, first, last, fill_from=others, gaps=record.gaps, spread=spread)


def _latitude(settings: WeatherSettings, study: Path) -> float:
    if settings.latitude is None:
        raise InputError(
            place(study.name, "weather", "latitude"),
            "this key is missing, and PET depends on the length of the day.",
            "Add the watershed's latitude in decimal degrees, north positive.",
        )
    return settings.latitude


def check_entry(entry: ModelEntry, *, study: Path, where: str) -> None:
    """Find an entry's faults without running it."""
    _land(entry, study, where)


def simulate_entry(entry: ModelEntry, weather: Weather, *, study: Path, where: str) -> Simulated:
    """Return an entry's daily flows and water balance over the study's period."""
    parameters = _land(entry, study, where)
    warm_up_days = (weather.start - weather.rain_in.index[0].date()).days
    if isinstance(parameters, Pervious) and warm_up_days < SHORT_WARM_UP_DAYS:
        warn(
            f"With a warm-up of {counted(warm_up_days, 'day')}, the first months' flows rest on "
            "the starting storages (UZS, LZS and AGWS) and not only on the weather."
        )
    return land.simulate(
        parameters, weather.hourly_rain_in, weather.hourly_pet_in, start=weather.start
    )


def _land(entry: ModelEntry, study: Path, where: str) -> Land:
    given, written = _parameters(entry, where)
    origins = [key for key in ("preset", "uci", "surface") if getattr(entry, key) is not None]
    if len(origins) != 1:
        raise InputError(
            where,
            f"it has both `{origins[0]}` and `{origins[1]}`."
            if origins
            else "it does not say where its flows come from.",
            "Give one of: `file`, for a model's output; `preset`; `uci` with `operation`; or "
            '`surface` ("pervious" or "impervious") with the parameters in full.',
        )
    if (entry.uci is None) != (entry.operation is None):
        raise InputError(
            where,
            "`uci` and `operation` go together.",
            'Give both, as in { uci = "land.uci", operation = "PERLND 101" }, or neither.',
        )

    def at(name: str) -> str:
        return f"{where}.{written[name]}" if name else where

    if entry.surface is not None:
        return build(SURFACES[entry.surface], given, at)
    if entry.uci is not None and entry.operation is not None:
        base = land.read_uci(study.parent / entry.uci, entry.operation)
    else:
        with located(f"{where}.preset"):
            base = land.preset(str(entry.preset))
    return build(type(base), {**vars(base), **given}, at)


def _parameters(entry: ModelEntry, where: str) -> tuple[dict[str, object], dict[str, str]]:
    """Return an entry's parameters under HSPF's names, and how the user spelled each name."""
    given: dict[str, object] = {}
    written: dict[str, str] = {}
    faults = Faults()
    for key, value in (entry.model_extra or {}).items():
        name, keys = key.upper(), ["file", *ModelEntry.model_fields]
        if name in given:
            faults.add(f"{where}.{key}", f"{name} is given twice.", "Delete one.")
        elif name not in LIMITS:
            fix = suggestion(key, keys if nearest(key, keys) else LIMITS)
            faults.add(f"{where}.{key}", "the land model has no such key or parameter.", fix)
        given[name], written[name] = value, key
    faults.raise_any()
    return given, written
