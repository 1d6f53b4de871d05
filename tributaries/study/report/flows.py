"""Where a study's flows came from: each entry's file, or its weather and its parameters."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from hydrology_inputs.land.model import WEATHER_FACTORS
from hydrology_inputs.land.parameters import (
    ASSUMED_FOR_SNOW,
    LIMITS,
    SNOW_ON_SOIL,
    Monthly,
    Pervious,
)
from hydrology_inputs.land.presets import find_preset
from hydrology_inputs.weather.hourly import DAILY_SWING_F, WARMEST_HOUR
from stpm.support.errors import in_words
from stpm.support.tables import key_of
from stpm.support.units import Quantity
from tributaries.report import Block, Cell, Column, Section, Table
from tributaries.study.loaded import LoadedStudy
from tributaries.study.report.subject import records
from tributaries.study.schema import SimpleEntry
from tributaries.study.simulated import SimulatedEntry
from tributaries.study.weather import Weather, weather_settings

_STATED, _DEFAULT, _ASSUMED = "Stated in the study", "Default", "Assumed (default)"
_FITTED = "Fitted by calibration"
_LAND_MODEL = (
    "The built-in land model is HSPF's hourly water budget for pervious and impervious land "
    "(Bicknell and others, HSPF User's Manual, release 12), under HSPF's names. Its channel store "
    "is not HSPF's: it is a linear reservoir that holds channel_hours of its outflow."
)
_SIMPLE_METHOD = (
    "The Simple Method (Schueler, 1987) takes runoff as 0.9 \N{MULTIPLICATION SIGN} Rv "
    "\N{MULTIPLICATION SIGN} rain, where 0.9 is the share of the rain that falls in storms that "
    "run off. Unless it is stated, the runoff coefficient Rv is 0.05 + 0.9 "
    "\N{MULTIPLICATION SIGN} the impervious fraction. The method gives no base flow."
)
_BALANCE = {
    "rain": "Rain",
    "snow_catch": "Added by SNOWCF",
    "snow_cover_gain": "Gained at the thaw",
    "evapotranspiration": "ET",
    "runoff": "Runoff",
    "interflow": "Interflow",
    "baseflow": "Base flow",
    "deep_loss": "Deep loss",
    "storage_change": "Change in storage",
}


def uses_simple_method(study: LoadedStudy) -> bool:
    blocks = (study.settings.hydrology or {}).values()
    return any("method" in entry for block in blocks for entry in block.values())


def flows_section(study: LoadedStudy) -> Section:
    if (rates := study.settings.rates) is not None:
        text = (
            f"The loading rates are read from {rates.file}. The study has no weather, and takes "
            "no flow from the land."
        )
        return Section("Where the loads came from", [text])
    simulated = study.simulated
    rows = [
        [
            *(segment, cover),
            _simple(study, segment, entry)
            if "method" in entry
            else _origin(entry, simulated.get((segment, cover)), _fitted(study, segment)),
        ]
        for segment, block in (study.settings.hydrology or {}).items()
        for cover, entry in block.items()
    ]
    columns = [Column("Segment"), Column("Cover"), Column("Flows")]
    blocks: list[Block] = [Table("The source of each flow", columns, rows, sheet="Flow sources")]
    blocks += [_SIMPLE_METHOD] * uses_simple_method(study)
    if simulated:
        blocks += [_LAND_MODEL, *_weather_tables(study), *_parameter_tables(study)]
        blocks.append(_water_balance(study))
    return Section("Where the flows came from", blocks)


def _simple(study: LoadedStudy, segment: str, entry: Mapping[str, Any]) -> str:
    settings = SimpleEntry.model_validate(entry)
    if settings.rv is None:
        coefficient = f"for land that is {settings.impervious_pct:g}% impervious"
    else:
        coefficient = f"with Rv = {settings.rv:g}"
    if isinstance(settings.rain, Quantity):
        rain = f"a year's rain of {settings.rain}"
    elif settings.rain is not None:
        rain = f"the daily rain in {settings.rain.file}"
    else:
        weather, _ = weather_settings(study.settings, study.path, segment)
        rain = f"the daily rain in {weather.rain.file or weather.file}"
        if weather.rain_factor != 1:
            rain += f", times {weather.rain_factor:g}"
    return f"The Simple Method, {coefficient}, on {rain}"


def _origin(entry: Mapping[str, Any], simulated: SimulatedEntry | None, fitted: set[str]) -> str:
    if simulated is None:
        keys = ", ".join(f"{key} = {value}" for key, value in entry.items() if key != "file")
        return f"Read from {entry['file']}" + (f" ({keys})" if keys else "")
    settings = simulated.settings
    if settings.preset is not None:
        preset = find_preset(settings.preset)
        origin = f"the preset {settings.preset}, calibrated for {preset.place} in {preset.model}"
    elif settings.uci is not None:
        origin = f"{settings.operation} of {settings.uci}"
    else:
        return f"Simulated as {settings.surface} land, from parameters in the study"
    calibrated = {name for name in settings.stated if key_of(name) in fitted}
    changes = {"the study sets": settings.stated - calibrated, "calibration fitted": calibrated}
    changed = (f"; {how} {in_words(sorted(names))}" for how, names in changes.items() if names)
    return f"Simulated from {origin}{''.join(changed)}"


def _fitted(study: LoadedStudy, segment: str) -> set[str]:
    """Return the parameters that the study's [[calibration]] blocks say were fitted there."""
    return {
        key_of(name)
        for record in study.settings.calibration
        if key_of(segment) in map(key_of, record.segments)
        for name in record.parameters
    }


def _weather_tables(study: LoadedStudy) -> list[Table]:
    segments: dict[Weather, dict[str, None]] = {}
    for (segment, _), entry in study.simulated.items():
        segments.setdefault(entry.weather, {})[segment] = None
    return [
        Table(
            f"Weather for {in_words(names)}",
            [Column("Setting"), Column("Value"), Column("Basis")],
            list(
                _weather_rows(weather, set.intersection(*(_fitted(study, each) for each in names)))
            ),
            sheet="Weather",
            keys={"Segments": ", ".join(names)},
        )
        for weather, names in segments.items()
    ]


def _weather_rows(weather: Weather, fitted: set[str]) -> Iterator[Sequence[Cell]]:
    settings, sources = weather.settings, weather.sources

    def basis(key: str, otherwise: str = _DEFAULT) -> str:
        if key not in settings.model_fields_set:
            return otherwise
        return _FITTED if key_of(key) in fitted else _STATED

    yield "Rain", f"{sources['rain']}; {'daily' if weather.rain_is_daily else 'hourly'}", _STATED
    if weather.rain_is_daily:
        length = f"Each day's rain falls as a triangle of {settings.storm_hours:g} hours"
        yield "Storm length", length, basis("storm_hours", _ASSUMED)
        yield "Storm peak", f"Hour {settings.storm_peak_hour:g}", basis("storm_peak_hour", _ASSUMED)
    if "temperature" in sources:
        yield "Temperature", sources["temperature"], _STATED
    if "pet" in sources:
        yield "PET", sources["pet"], _STATED
    else:
        method = f"Hamon (1961), from temperature, at latitude {settings.latitude:g}"
        yield "PET", method, _DEFAULT
    for title, key in zip(("Rain multiplier", "PET multiplier"), WEATHER_FACTORS, strict=True):
        yield title, f"{getattr(settings, key):g}", basis(key)
    snow = "By degree-days" if settings.snow else "Off: all precipitation is rain"
    yield "Snow", snow, basis("snow")
    if settings.snow and (assumed := 1 - weather.measured_temperature_share):
        swing = f"{DAILY_SWING_F:g} \N{DEGREE SIGN}F above the day's mean at {WARMEST_HOUR}:00"
        yield "Hourly temperature", f"A cosine, {swing}, in {assumed:.1%} of the hours", _ASSUMED
    if settings.snow and weather.rain_is_daily:
        yield "Temperature in a storm", "The day's mean", _ASSUMED
    yield "Warm-up", f"{settings.warm_up_days:,} days", basis("warm_up_days")


def _parameter_tables(study: LoadedStudy) -> list[Table]:
    columns = [Column("Parameter"), Column("Value", "stated"), Column("Unit"), Column("Basis")]
    return [
        Table(
            f"Land model parameters: {segment}, {cover}",
            columns,
            list(_parameter_rows(entry, _fitted(study, segment))),
            sheet="Land parameters",
            keys={"Segment": segment, "Cover": cover},
        )
        for (segment, cover), entry in study.simulated.items()
    ]


def _parameter_rows(entry: SimulatedEntry, fitted: set[str]) -> Iterator[Sequence[Cell]]:
    operation, settings = entry.operation, entry.settings
    defaults = {
        each.name: each.default
        for part in (operation, operation.land, operation.snow)
        if part is not None
        for each in fields(part)
    }
    for name, value in operation.parameters.items():
        on_soil_only = name in SNOW_ON_SOIL and not isinstance(operation.land, Pervious)
        if name in WEATHER_FACTORS or on_soil_only:
            continue
        if name in settings.stated:
            basis = _FITTED if key_of(name) in fitted else _STATED
        elif value == defaults[name]:
            basis = _ASSUMED if name in ASSUMED_FOR_SNOW else _DEFAULT
        else:
            basis = "Preset" if settings.preset else "UCI file"
        yield name, _shown(value), LIMITS[name].unit if name in LIMITS else "h", basis


def _shown(value: Monthly) -> Cell:
    months = np.ravel(value)
    if len(months) == 1:
        return float(months[0])
    return "January to December: " + ", ".join(f"{each:g}" for each in months)


def _water_balance(study: LoadedStudy) -> Table:
    balance = records(study.water_balance)
    titles = {term: title for term, title in _BALANCE.items() if term in balance[0]}
    columns = [Column(title, "number", balance[0]["unit"], decimals=1) for title in titles.values()]
    note = "Rain is all precipitation, after any multiplier. ET is evapotranspiration."
    if "snow_cover_gain" in titles:
        note += " HSPF's snow equations count a little rain twice as a pack shrinks."
    return Table(
        "Average annual water balance of the land simulated by the built-in model",
        [Column("Segment"), Column("Cover"), *columns],
        [[row["segment"], row["cover"], *map(row.get, titles)] for row in balance],
        note=note,
        sheet="Water balance",
    )
