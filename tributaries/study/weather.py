"""A study's [weather] table, read into the hourly series that the land model needs."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import BeforeValidator, Field, StrictBool, model_validator

from hydrology_inputs import weather
from hydrology_inputs.land.forcing import Forcing
from hydrology_inputs.land.model import MAX_FACTOR
from hydrology_inputs.timeseries.options import SeriesOptions
from hydrology_inputs.weather import checks
from hydrology_inputs.weather.gaps import Spread
from hydrology_inputs.weather.hourly import STORM_HOURS, STORM_PEAK_HOUR
from hydrology_inputs.weather.reading import read_hourly_temperature
from hydrology_inputs.weather.variables import DAY, step_of
from stpm.support.errors import ErrorList, InputError, place
from stpm.support.provenance import warn
from stpm.support.tables import Known, key_of
from tributaries.documents import FileName, file_as_table, files_as_tables, validate
from tributaries.study.schema import Name, SeriesKeys, StudyFile, Subtable, TimeKeys

Variable = Literal["rain", "temperature", "pet"]
Number = Annotated[float, Field(strict=True)]


class WeatherSource(SeriesKeys):
    """Where one weather variable is found."""

    file: FileName | None = None
    """The variable's file. By default it is the `file` of `[weather]`. A `fill_from` station with
    no `file` is in the same file as the record that it fills."""
    series: int | str | list[int | str] | None = None
    """A column, GHCN element or WDM data set number. For temperature, give one mean or
    `[high, low]`. By default rain is a column such as `rain`, `precipitation`, `precip`, `prcp` or
    `ppt`; temperature is `tmax` and `tmin`, or else `tavg`, `tmean` or `temperature`; and PET is
    `pet` or `eto`."""


class WeatherRecord(WeatherSource):
    fill_from: Annotated[list[WeatherSource], BeforeValidator(files_as_tables)] = Field(
        default_factory=list
    )
    """One or more other stations, tried in order, whose values fill the gaps with no adjustment.
    Each is a path or a table."""


class RainRecord(WeatherRecord):
    """A gap in the study period or its warm-up is an error unless one of these keys fills it."""

    gaps: Literal["zero"] | None = None
    """Counts the gaps that `fill_from` leaves as dry, with a warning. It does not reach past the
    ends of the record."""


class SmoothRecord(WeatherRecord):
    """A gap in the study period or its warm-up is an error unless one of these keys fills it."""

    gaps: Literal["interpolate"] | None = None
    """Fills the gaps that `fill_from` leaves, of up to 31 days, from the same hour of the days on
    either side, with a warning. It does not reach past the ends of the record."""


class WeatherSettings(TimeKeys):
    """Its time keys describe `file`, and its `time_zone` serves every file."""

    file: FileName | None = None
    """The file of any variable that names none of its own."""
    rain: Annotated[RainRecord, BeforeValidator(file_as_table)] = RainRecord()
    """The hourly or daily precipitation, if it has its own file or keys. Its unit is never
    guessed."""
    temperature: Annotated[SmoothRecord, BeforeValidator(file_as_table)] = SmoothRecord()
    """The air temperature, if it has its own file or keys. It gives PET by Hamon's method, and
    drives the snow pack."""
    pet: Annotated[SmoothRecord | None, BeforeValidator(file_as_table)] = None
    """A series of potential evapotranspiration, to use in place of Hamon's estimate."""
    latitude: Number | None = Field(default=None, ge=-90, le=90)
    """The latitude in decimal degrees. It is required unless PET is given by the hour."""
    rain_factor: Number = Field(default=1.0, gt=0, le=MAX_FACTOR)
    """Multiplies the precipitation, as a gauge correction does."""
    pet_factor: Number = Field(default=1.0, gt=0, le=MAX_FACTOR)
    """Multiplies PET, as a pan coefficient does."""
    snow: StrictBool = False
    """`true` gives every simulated entry a snow pack that melts by degree-days. It needs
    temperature even if `pet` is given."""
    storm_hours: Number = Field(default=STORM_HOURS, ge=1, le=24)
    """If the rain is daily, the hours that each day's storm lasts. Shorter storms give more runoff,
    so leaving this to its default gets a warning."""
    storm_peak_hour: Number = Field(default=STORM_PEAK_HOUR, gt=0, lt=24)
    """If the rain is daily, the hour of the day at which the storm is heaviest."""
    warm_up_days: int = Field(default=365, ge=0, le=36_525, strict=True)
    """The days that are simulated before the study's `start`. The weather must cover them."""

    @model_validator(mode="after")
    def _one_source_of_pet(self) -> Self:
        if self.pet is not None and "temperature" in self.model_fields_set and not self.snow:
            raise ValueError(
                "without snow, temperature serves only to estimate PET, and `pet` is given too.\n"
                "Remove one of them."
            )
        return self


class WeatherTable(WeatherSettings):
    """The land model needs rain, and temperature or potential evapotranspiration (PET).

    The keys for dates and times describe `file`, except that `time_zone` serves every file.
    """

    segments: dict[Name, Subtable] = Field(default_factory=dict)
    """`[weather.segments.NAME]` has the keys that differ for a land segment with weather of its
    own. If it names a `file`, it does not inherit `rain`, `temperature`, `pet`, or any key for
    dates and times but `time_zone`."""


_OF_THE_FILE = {"rain", "temperature", "pet", *TimeKeys.model_fields} - {"time_zone"}


@dataclass(frozen=True, eq=False)
class Weather:
    """The series begin before the study, by the warm-up, and are not yet multiplied by factors."""

    settings: WeatherSettings
    start: dt.date
    """The study's first day."""
    rain_in: "pd.Series[float]"
    """As measured: by the hour, or by the day if its file is daily."""
    hourly_rain_in: "pd.Series[float]"
    hourly_pet_in: "pd.Series[float]"
    hourly_temperature_c: "pd.Series[float] | None"
    """Only with snow."""
    measured_temperature_share: float
    """Of those hours. The rest are made from daily means."""
    sources: dict[Variable, str]
    """Where each variable that was read came from."""

    @property
    def rain_is_daily(self) -> bool:
        return step_of(self.rain_in) == DAY

    @cached_property
    def forcing(self) -> Forcing:
        return Forcing.of(self.hourly_rain_in, self.hourly_pet_in, self.hourly_temperature_c)


def weather_settings(
    settings: StudyFile, study: Path, segment: str | None
) -> tuple[WeatherSettings, tuple[str, ...]]:
    """Return the settings for one of a study's segments, and the keys of the table that has them.

    A segment's table adds to [weather]. If it names a `file`, it takes none of [weather]'s keys
    that say where a variable is or how a file is laid out, other than `time_zone`.
    """
    content, segments = settings.weather or {}, list(settings.hydrology or {})
    shared = {key: value for key, value in content.items() if key != "segments"}
    keys: tuple[str, ...] = ("weather",)
    for name, own in validate(WeatherTable, content, study.name, *keys).segments.items():
        where = place(study.name, "weather", "segments", name)
        if segments:
            Known(segments).spelling(name, where, "a segment in [hydrology]")
        if segment is not None and key_of(name) == key_of(segment):
            if len(keys) > 1:
                raise InputError(where, "the segment has two tables of weather.", "Delete one.")
            dropped = _OF_THE_FILE if "file" in own else set()
            if own.get("snow") is False and "pet" in shared.keys() - dropped:
                dropped = dropped | {"temperature"}
            shared = {key: value for key, value in shared.items() if key not in dropped} | own
            keys = ("weather", "segments", name)
    return validate(WeatherSettings, shared, study.name, *keys), keys


def load_weather(
    settings: WeatherSettings,
    *,
    study: Path,
    start: dt.date,
    end: dt.date,
    keys: tuple[str, ...] = ("weather",),
) -> Weather:
    """Read a study's weather and fill its gaps, from the start of the warm-up to `end`."""
    first = dt.date.fromordinal(max(start.toordinal() - settings.warm_up_days, 1))
    where, files = place(study.name, *keys), _Files(settings, study, keys)
    as_storms = partial(
        weather.spread_rain,
        storm_hours=settings.storm_hours,
        storm_peak_hour=settings.storm_peak_hour,
    )

    def by_daylight(daily_in: "pd.Series[float]") -> "pd.Series[float]":
        return weather.spread_pet(daily_in, latitude=_latitude(settings, where))

    errors = ErrorList()
    read: dict[Variable, pd.Series[float]] = {}
    with errors.catching():
        read["rain"] = files.read("rain", first, end, as_storms)
        checks.check_rain(read["rain"])
    if settings.pet is None or settings.snow:
        with errors.catching():
            read["temperature"] = files.read("temperature", first, end, by_daylight)
    with errors.catching():
        if settings.pet is None:
            latitude = _latitude(settings, where)
        else:
            read["pet"] = files.read("pet", first, end, by_daylight)
    errors.raise_any()

    rain_in, pet_in = read["rain"], read.get("pet")
    if pet_in is None:
        pet_in = weather.hamon_pet_in(read["temperature"], latitude=latitude)
        if not settings.snow:
            checks.check_snow(rain_in, read["temperature"])
    pet_in = by_daylight(pet_in) if step_of(pet_in) == DAY else pet_in
    checks.check_pet(settings.pet_factor * pet_in, where)

    is_daily = step_of(rain_in) == DAY
    if is_daily and "storm_hours" not in settings.model_fields_set:
        warn(
            f"{where}: each day's rain is assumed to fall in "
            f"{STORM_HOURS:g} hours. Runoff depends on this: set `storm_hours`, or use hourly rain."
        )
    hourly_rain_in = as_storms(rain_in) if is_daily else rain_in

    degrees_c, measured_share = None, 0.0
    if settings.snow:
        degrees_c = weather.spread_temperature(read["temperature"])
        if (measured_c := files.hourly_temperature()) is not None:
            measured_c = measured_c.reindex(degrees_c.index)
            degrees_c, measured_share = measured_c.fillna(degrees_c), measured_c.notna().mean()
        if is_daily:
            # The storm's hour is assumed, and the afternoon's warmth must not make rain of snow.
            means_c = read["temperature"].reindex(degrees_c.index, method="ffill")
            degrees_c = degrees_c.mask(hourly_rain_in > 0, means_c)
    sources = {variable: str(series.name) for variable, series in read.items()}
    return Weather(
        settings, start, rain_in, hourly_rain_in, pet_in, degrees_c, float(measured_share), sources
    )


def load_rain(
    settings: WeatherSettings, *, study: Path, start: dt.date, end: dt.date, keys: tuple[str, ...]
) -> "pd.Series[float]":
    """Read the rain alone, times its factor, for a method that needs no other weather."""
    rain_in = _Files(settings, study, keys).read("rain", start, end, weather.spread_rain)
    checks.check_rain(rain_in)
    return settings.rain_factor * rain_in


@dataclass(frozen=True)
class _Files:
    settings: WeatherSettings
    study: Path
    keys: tuple[str, ...]

    def read(
        self, variable: Variable, first: dt.date, last: dt.date, spread: Spread
    ) -> "pd.Series[float]":
        record: RainRecord | SmoothRecord = getattr(self.settings, variable)
        stations = (self._arguments(variable, each) for each in (record, *record.fill_from))
        values, *others = (weather.read_weather(path, variable, **keys) for path, keys in stations)
        return weather.fill_gaps(
            values, first, last, fill_from=others, gaps=record.gaps, spread=spread
        )

    def hourly_temperature(self) -> "pd.Series[float] | None":
        path, keys = self._arguments("temperature", self.settings.temperature)
        return read_hourly_temperature(path, keys.pop("series", None), SeriesOptions(**keys))

    def _arguments(self, variable: Variable, source: WeatherSource) -> tuple[Path, dict[str, Any]]:
        settings = self.settings
        file = getattr(settings, variable).file or settings.file
        if file is None:
            raise InputError(
                place(self.study.name, *self.keys),
                f"no file is named for {variable}.",
                f'Add file = "..." for all the weather, or {variable} = {{ file = "..." }}.',
            )
        own = source.model_dump(include=set(WeatherSource.model_fields), exclude_unset=True)
        path = own.pop("file", None) or file
        shared = set(TimeKeys.model_fields) if path == settings.file else {"time_zone"}
        return self.study.parent / path, settings.model_dump(include=shared) | own


def _latitude(settings: WeatherSettings, where: str) -> float:
    if settings.latitude is None:
        raise InputError(
            f"{where}.latitude",
            "this key is missing, and PET depends on the length of the day.",
            "Add the watershed's latitude in decimal degrees, north positive.",
        )
    return settings.latitude
