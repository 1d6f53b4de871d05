"""From a weather file and its neighbors to a study's period and its [weather] table."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from hydrology_inputs.timeseries.reader import NoSuchVariable
from hydrology_inputs.weather import read_weather
from hydrology_inputs.weather.checks import MOST_FROZEN_SHARE, frozen_share
from hydrology_inputs.weather.gaps import MAX_INTERPOLATED_DAYS
from stpm.support.errors import ErrorEntry, InputError, some_numbers
from stpm.support.provenance import recording, warn
from tributaries.study.placeholders import marked_if_assumed
from tributaries.study.simulated import SHORT_WARM_UP_DAYS
from tributaries.study.weather import WeatherSettings

MOST_MISSING_RAIN = 0.05
"""Of a calendar year. Missing rain is taken as zero, so more would bias that year's load."""
MOST_YEARS = 30
FEWEST_YEARS = 3
"""EPA's criteria for aquatic life allow one excursion in this long."""

Variable = Literal["rain", "temperature"]
_GAP_RULES = {"rain": "zero", "temperature": "interpolate"}
_WARM_UP_DAYS = WeatherSettings().warm_up_days
_DAY = dt.timedelta(days=1)


@dataclass(frozen=True)
class Period:
    start: dt.date
    end: dt.date
    warm_up_days: int


@dataclass(frozen=True)
class Weather:
    period: Period
    table: dict[str, Any]
    """The keys of [weather], other than the latitude."""
    has_temperature: bool
    rain_is_daily: bool


def choose_weather(
    file: Path, neighbors: Sequence[Path], units: Mapping[str, str | None]
) -> Weather:
    """Read the stations, and choose the period, the rules for gaps, and whether to model snow."""
    stations = [file, *neighbors]
    with recording() as record:
        rain = _read("rain", stations, units["rain"])
    if file not in rain:
        fix = "Head its column 'rain' or 'precipitation', or name another file."
        raise InputError(file.name, "no rain was found in it.", fix)
    temperature = _read("temperature", stations, units["temperature"])
    records = {"rain": rain} | ({"temperature": temperature} if temperature else {})
    if not temperature:
        warn(
            f"{file.name} has no temperatures headed 'tavg', or 'tmax' and 'tmin', and the land "
            "model needs them. The study uses the Simple Method, and has no base flow."
        )

    missing = pd.DataFrame({name: _missing(list(each.values())) for name, each in records.items()})
    period = choose_period(missing.dropna(), file.name, warm_up=bool(temperature))
    if _length(period) < FEWEST_YEARS:
        warn(
            f"{file.name} gives a period of under {FEWEST_YEARS} years, {period.start} to "
            f"{period.end}. That is too short to hold wet and dry years, or the storms that set a "
            "TMDL: use ten years or more."
        )
    used = slice(str(period.start - period.warm_up_days * _DAY), str(period.end))
    table: dict[str, Any] = {"file": marked_if_assumed(file, record)}
    for name, found in records.items():
        first, *others = found
        unit = {"unit": units[name]} if units[name] else {}
        keys: dict[str, Any] = ({} if first == file else {"file": first}) | unit
        if others:
            keys["fill_from"] = [{"file": each, **unit} if unit else each for each in others]
        if missing.loc[used, name].any():
            keys["gaps"] = _GAP_RULES[name]
        table |= {name: keys} if keys else {}
    if temperature:
        degrees_c = pd.concat(temperature.values(), axis=1, sort=True).bfill(axis=1).iloc[:, 0]
        if frozen_share(rain[file].loc[used], degrees_c) > MOST_FROZEN_SHARE:
            table["snow"] = True
        if period.warm_up_days < _WARM_UP_DAYS:
            table["warm_up_days"] = period.warm_up_days
    is_daily = len(rain[file]) == len(rain[file].resample("D").size())
    return Weather(period, table, bool(temperature), is_daily)


def _read(
    variable: Variable, files: Sequence[Path], unit: str | None
) -> "dict[Path, pd.Series[float]]":
    """Return the record of each station that measures the variable."""
    found = {}
    for file in files:
        try:
            values = read_weather(file, variable, unit=unit)
        except NoSuchVariable:
            continue
        except InputError as error:
            raise InputError.of(_on_unit(each, variable) for each in error.faults) from error
        if values.notna().any():
            found[file] = values
    return found


def _on_unit(error: ErrorEntry, variable: Variable) -> ErrorEntry:
    """Put an error that the reader's `unit` would fix under the argument that gives it here."""
    if "`unit`" not in error.problem + error.fix:
        return error
    argument = f"{variable}_unit"
    texts = (f"{error.where}: {error.problem}", error.fix)
    return ErrorEntry(argument, *(each.replace("`unit`", f"`{argument}`") for each in texts))


def _missing(stations: "Sequence[pd.Series[float]]") -> "pd.Series[float]":
    """Return the share of each day of the first station's record that no station measured."""
    own = stations[0].loc[stations[0].first_valid_index() : stations[0].last_valid_index()]
    shares = [each.isna().resample("D").mean() for each in (own, *stations[1:])]
    return pd.concat(shares, axis=1, sort=True).min(axis=1).reindex(shares[0].index)


def choose_period(missing: pd.DataFrame, where: str, *, warm_up: bool) -> Period:
    """Return the longest run of whole calendar years that has no serious gap; the latest, if tied.

    A serious gap is a year that lacks over `MOST_MISSING_RAIN` of its rain, or a run of days with
    no temperature that is too long to interpolate.

    Parameters
    ----------
    missing
        For each day, the share of `rain` that is missing, and of `temperature` if there is any.
    where
        The record's name, for an error or a warning.
    warm_up
        Whether days must be kept back before the start, for the land model.
    """
    days = pd.DatetimeIndex(missing.index)
    unusable = missing["rain"].groupby(days.year).transform("mean") > MOST_MISSING_RAIN
    if "temperature" in missing:
        gap = missing["temperature"] > 0
        unusable |= gap & (gap.groupby((~gap).cumsum()).transform("sum") > MAX_INTERPOLATED_DAYS)
    if unusable.all():
        raise InputError(
            where,
            f"no year is complete enough. A study needs {1 - MOST_MISSING_RAIN:.0%} of a year's "
            f"rain, and no gap in temperature of over {MAX_INTERPOLATED_DAYS} days.",
            "Use another station, or add a neighboring one to fill the gaps.",
        )
    runs = [run.index for _, run in missing[~unusable].groupby(unusable.cumsum())]
    periods = [_within(run[0].date(), run[-1].date(), warm_up=warm_up) for run in runs]
    best = max(reversed(periods), key=_length)
    if unusable.any():
        years = some_numbers(days[unusable].year.unique(), most=8)
        warn(f"{where}: the period avoids long gaps ({years}), which a neighbor could fill.")
    return best


def _length(period: Period) -> float:
    """Return years: whole ones, so that a leap day does not decide, or else part of one."""
    years = ((period.end - period.start).days + 1) / 365
    return int(years) or years


def _within(first: dt.date, last: dt.date, *, warm_up: bool) -> Period:
    """Return whole calendar years if there are any, or else a year, or else all the days."""
    end = dt.date((last + _DAY).year - 1, 12, 31)
    for kept_back in (SHORT_WARM_UP_DAYS * warm_up, 0):
        year = max((first + (kept_back - 1) * _DAY).year + 1, end.year - MOST_YEARS + 1)
        if (start := dt.date(year, 1, 1)) < end:
            break
    else:
        start, end = max(first, last - 364 * _DAY), last
    return Period(start, end, min((start - first).days, _WARM_UP_DAYS) * warm_up)
