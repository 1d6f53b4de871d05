"""Rain, temperature or PET from a weather file, whose format is told from its content."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import pandas as pd

from hydrology_inputs import observations, wdm
from hydrology_inputs.formats import first_bytes
from hydrology_inputs.weather import ghcn, noaa_hourly, tables
from hydrology_inputs.weather.variables import (
    DAY,
    EXTREMES,
    HOUR,
    PET,
    RAIN,
    TEMPERATURE,
    Reading,
    Variable,
    converted,
    evenly_spaced,
    step_of,
)
from stpm.support.errors import InputError, suggestion
from stpm.support.files import read_text
from stpm.support.provenance import warn
from stpm.support.tables import read_table
from stpm.support.tables.grid import MAX_TABLE_BYTES

_VARIABLES = {each.key: each for each in (RAIN, TEMPERATURE, PET)}


def read_weather(
    path: Path | str,
    variable: Literal["rain", "temperature", "pet"],
    *,
    series: int | str | Sequence[int | str] | None = None,
    unit: str | None = None,
    station: str | None = None,
    sheet: str | None = None,
    stamps: Literal["start", "end"] | None = None,
) -> "pd.Series[float]":
    """Return one variable of a weather file, stamped at each step's start, with NaN for a gap.

    Rain and PET are inches in each hour, or in each day if the file is daily. Temperature is each
    day's mean in degrees Celsius. The result's name says where in the file it came from.

    `series` is a column, a GHCN element or a WDM DSN; for temperature it may be two, the daily
    high and low. `unit` is needed when the file states none, and `station` when it holds several.
    `stamps` says whether a table's times mark the start of each step, the default, or the end.
    """
    if variable not in _VARIABLES:
        raise InputError(
            "variable", f"'{variable}' is not known.", suggestion(variable, _VARIABLES)
        )
    path, kind = Path(path), _VARIABLES[variable]
    names = [str(each) for each in ([series] if isinstance(series, int | str) else series or [])]
    if len(names) > (2 if kind is TEMPERATURE else 1):
        raise InputError(
            path.name,
            f"{len(names)} series are named for {variable}.",
            "Name one; or, for temperature, the daily high and low.",
        )
    readings = _readings(path, kind, names, station, sheet, stamps)
    values = [converted(each, kind, unit) for each in readings]
    if kind is not TEMPERATURE:
        return _totals(values[0], readings[0].where).rename(readings[0].where)
    if len(names) == 1:
        _doubt_extreme(readings[0].where, observations.name_and_unit(names[0], kind.is_unit)[0])
    days = [_whole(each, DAY) / (DAY // step_of(each)) for each in values]
    mean = pd.concat(days, axis=1, sort=True).asfreq("D").mean(axis=1, skipna=False)
    return mean.rename(readings[0].where if len(days) == 1 else f"{path.name}, temperature")


def _readings(
    path: Path,
    variable: Variable,
    names: Sequence[str],
    station: str | None,
    sheet: str | None,
    stamps: str | None,
) -> list[Reading]:
    head = first_bytes(path)
    if head.startswith(wdm.SIGNATURE) or path.suffix.lower() == ".wdm":
        _refuse_unused(path, "a WDM file", station=station, sheet=sheet, stamps=stamps)
        return _data_sets(path, variable, names)
    # NOAA's text formats are plain ASCII, so dropping zero bytes undoes any Unicode encoding.
    opening = head.replace(b"\0", b"").decode("ascii", "ignore").lstrip()
    if ghcn.LINE.match(opening):
        _refuse_unused(path, "a GHCN-Daily file", station=station, sheet=sheet, stamps=stamps)
        return ghcn.read_elements(read_text(path, MAX_TABLE_BYTES), path.name, variable, names)
    table = None
    if opening.startswith(("STATION", "COOPID")):
        table = tables.ruled_table(read_text(path, MAX_TABLE_BYTES), path.name)
    if table is None:
        usual = [name for needed in variable.columns for choices in needed for name in choices]
        expect = [*observations.DATE_NAMES, *noaa_hourly.MARKER_COLUMNS, *(names or usual)]
        table = read_table(path, expect=expect, sheet=sheet)
    table = observations.one_site(table, station, 'Choose one, with station = "...".')
    if variable is RAIN and noaa_hourly.is_hourly(table):
        _refuse_unused(path, "NOAA's hourly precipitation", stamps=stamps)
        return [noaa_hourly.read_hourly(table)]
    return tables.read_columns(table, variable, names, stamps)


def _refuse_unused(path: Path, kind: str, **options: str | None) -> None:
    for key, value in options.items():
        if value is not None:
            raise InputError(path.name, f"`{key}` does not apply to {kind}.", f"Leave `{key}` out.")


def _data_sets(path: Path, variable: Variable, names: Sequence[str]) -> list[Reading]:
    if not names or not all(name.isdecimal() for name in names):
        raise InputError(
            path.name,
            f"`series` must be the number (DSN) of the data set that holds {variable.key}.",
            f"`stpm hspf {path.name}` lists its series.",
        )
    readings = []
    for dsn in map(int, names):
        where, found = f"{path.name}, DSN {dsn}", wdm.read_data_set(path, dsn)
        if found.values.empty:
            raise InputError(where, "the series has no values.", "Choose another.")
        others = (each for each in _VARIABLES.values() if each is not variable)
        if any(found.tstype.lower() in each.wdm_types for each in others):
            warn(f"{where} is used as {variable.key}, but is labelled {found.tstype}.")
        if variable is TEMPERATURE and len(names) == 1:
            _doubt_extreme(where, found.tstype.lower())
        readings.append(evenly_spaced(where, found.values, found.step, None))
    return readings


def _doubt_extreme(where: str, label: str) -> None:
    if label in EXTREMES:
        warn(
            f"{where} is used as the mean temperature, but is labelled as a high or a low, which "
            "would bias PET. Name both, as in series = [high, low]."
        )


def _totals(depth_in: "pd.Series[float]", where: str) -> "pd.Series[float]":
    step = step_of(depth_in)
    if not HOUR % step:
        return _whole(depth_in, HOUR)
    if step != DAY:
        warn(f"{where}: steps of {step / HOUR:g} hours cannot be made hours, so days are used.")
    return _whole(depth_in, DAY)


def _whole(values: "pd.Series[float]", period: pd.Timedelta) -> "pd.Series[float]":
    """Total each hour or day. One that lacks any of its steps is a gap."""
    return values.resample("D" if period == DAY else "h").sum(min_count=period // step_of(values))
