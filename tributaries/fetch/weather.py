"""Daily rain and temperature: NOAA's GHCN-Daily stations, or Daymet where they fall short.

A station comes as its .dly file, whose units are fixed by its format. The CSV that NOAA's access
service makes of the same data does not state its units.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from hydrology_inputs.timeseries.ghcn import daily_rows
from hydrology_inputs.weather import read_weather
from stpm.support.arrays import Mask
from stpm.support.errors import InputError, counted
from stpm.support.files import read_text
from tributaries.fetch.area import miles_between
from tributaries.fetch.client import ServiceError, address, bad_reply
from tributaries.fetch.request import Years
from tributaries.fetch.session import Session
from tributaries.fetch.store import Origin

REACH_MILES = 30
MOST_STATIONS = 8
LEAST_SHARE = 0.9
"""Of the days, on which the main station must have both rain and temperature."""

_NEEDED = ("PRCP", "TMAX", "TMIN")
_KEPT = (*_NEEDED, "MDPR", "DAPR")  # the last two mark rain that was totaled over several days
_PLACED = r"([A-Z]{2}[\w-]{9}) +(-?\d+\.\d+) +(-?\d+\.\d+) +"
_INVENTORY = re.compile(rf"^{_PLACED}(PRCP|TMAX|TMIN) (\d{{4}}) (\d{{4}})", re.MULTILINE)
_STATIONS = re.compile(rf"^{_PLACED}-?\d+\.\d .. (.{{1,30}})", re.MULTILINE)

Point = tuple[float, float]


class Station(NamedTuple):
    id: str
    miles: float
    last_year: int


@dataclass(frozen=True)
class Record:
    path: Path
    title: str
    known: Mask
    """Whether each day has rain (the first row) and temperature (the second)."""

    @property
    def share(self) -> float:
        return float(self.known.all(axis=0).mean())


def fetch_weather(session: Session, point: Point, years: Years) -> list[Record]:
    """Return the main record for a point, and then those that fill its gaps, in order.

    The main one is the nearest station that is nearly complete, or else Daymet, or else the most
    complete station. Daymet also fills what the stations leave.
    """
    records: list[Record] = []
    failures: list[ServiceError] = []
    for each in _station_records(session, point, years):
        if isinstance(each, ServiceError):
            failures.append(each)
            continue
        records.append(each)
        if _is_enough(records):
            break
    if not _is_enough(records):
        try:
            records.append(fetch_daymet(session, point, years))
        except ServiceError as error:
            failures.append(error)
    if not records:
        session.store.notes += map(_passed_over, failures[1:])
        raise failures[0]
    session.store.notes += map(_passed_over, failures)
    fullest = max(records, key=lambda record: record.share)
    chosen = [next((each for each in records if each.share >= LEAST_SHARE), fullest)]
    known = chosen[0].known
    for record in records:
        if (record.known & ~known).any():
            chosen.append(record)
            known = known | record.known
    if gaps := int((~known).any(axis=0).sum()):
        session.store.notes.append(
            f"No weather record has both rain and temperature on {counted(gaps, 'day')} of {years}."
        )
    return _with_names(session, chosen, years)


def _is_enough(records: list[Record]) -> bool:
    has_main = any(each.share >= LEAST_SHARE for each in records)
    return has_main and bool(np.any([each.known for each in records], axis=0).all())


def _passed_over(error: ServiceError) -> str:
    return f"A source of weather failed, at {error}"


def _station_records(
    session: Session, point: Point, years: Years
) -> Iterator[Record | ServiceError]:
    """Download the nearby stations one at a time, for as long as more are wanted."""
    try:
        stations = nearby_stations(session, point, years)
    except ServiceError as error:
        yield error
        return
    for station in stations[:MOST_STATIONS]:
        try:
            yield fetch_station(session, station, years)
        except ServiceError as error:
            yield error


def nearby_stations(session: Session, point: Point, years: Years) -> list[Station]:
    """Return the stations in reach, nearest first; those that span the years before the rest."""
    rows = _station_list(session, "ghcnd-inventory.txt", _INVENTORY, years)
    table = pd.DataFrame(rows, columns=["id", "lat", "lon", "element", "first", "last"])
    table = table.astype({"lat": float, "lon": float, "first": int, "last": int})
    table["miles"] = miles_between(point, table["lon"].to_numpy(), table["lat"].to_numpy())
    near = (
        table[table["miles"] <= REACH_MILES]
        .groupby("id", as_index=False)
        .agg({"element": "nunique", "miles": "min", "first": "max", "last": "min"})
    )
    held = near["last"].clip(upper=years.last) - near["first"].clip(lower=years.first) + 1
    near["is_short"] = held < LEAST_SHARE * (years.last - years.first + 1)
    near = near[(near["element"] == len(_NEEDED)) & (held > 0)].sort_values(["is_short", "miles"])
    return list(map(Station, near["id"], near["miles"], near["last"]))


def station_names(session: Session, years: Years) -> dict[str, str]:
    rows = _station_list(session, "ghcnd-stations.txt", _STATIONS, years)
    return {row[0]: row[-1].strip() for row in rows}


def _station_list(
    session: Session, name: str, pattern: re.Pattern[str], years: Years
) -> list[tuple[str, ...]]:
    url = f"{session.urls['ghcn']}/{name}"

    def read(path: Path) -> list[tuple[str, ...]]:
        text = read_text(path)
        if not (rows := pattern.findall(text)) or not text.endswith("\n"):
            problem = "this is not a whole list of GHCN-Daily stations."
            raise InputError(str(path), problem, "Move it away, and it will be downloaded.")
        return rows

    def write(path: Path) -> Origin:
        session.client.download(url, path, read)
        return Origin(url)

    # A list that served for a later year serves for this one.
    listed_for = session.store.earlier_request(f"weather/{name}").get("last_year", 0)
    request = {"last_year": max(years.last, listed_for)}
    path = session.store.obtain(f"weather/{name}", request, write, read)
    assert path is not None
    return read(path)


def _with_names(session: Session, records: list[Record], years: Years) -> list[Record]:
    if all(each.path.suffix != ".dly" for each in records):
        return records
    try:
        names = station_names(session, years)
    except ServiceError as error:
        session.store.notes.append(
            f"The stations are not named, since their list failed, at {error}"
        )
        return records
    return [
        replace(each, title=f"{names[each.path.stem]}, {each.title}")
        if each.path.stem in names
        else each
        for each in records
    ]


def fetch_station(session: Session, station: Station, years: Years) -> Record:
    url = f"{session.urls['ghcn']}/all/{station.id}.dly"

    def keep(path: Path, reply: Path) -> None:
        """Save the months and elements that a study needs, of a record that may span a century."""
        lines = read_text(reply).splitlines()
        daily_rows([(1, lines[0]), *list(enumerate(lines, 1))[1:][-1:]], reply.name)  # whole lines
        if not lines[0].startswith(station.id):
            raise bad_reply(url, f"it is the record of another station, {lines[0][:11]}.")
        if (last := max(line[11:15] for line in lines)) < str(min(station.last_year, years.last)):
            raise bad_reply(url, f"it ends in {last}, but is listed to {station.last_year}.")
        wanted = set(map(str, range(years.first, years.last + 1)))
        kept = [line for line in lines if line[11:15] in wanted and line[17:21] in _KEPT]
        if {line[17:21] for line in kept}.issuperset(_NEEDED):
            path.write_text("".join(f"{line}\n" for line in kept), "utf-8", newline="\n")
            _known_days(years, path)

    def write(path: Path) -> Origin:
        session.client.download(url, session.scratch / path.name, partial(keep, path))
        return Origin(url)

    name, request = f"weather/{station.id}.dly", {"years": [years.first, years.last]}
    path = session.store.obtain(name, request, write, partial(_known_days, years))
    if path is None:
        raise ServiceError(url, f"it lacks rain or temperature for {years}.")
    return Record(path, f"{station.miles:.1f} miles away", _known_days(years, path))


def fetch_daymet(session: Session, point: Point, years: Years) -> Record:
    query = {"lat": point[1], "lon": point[0], "vars": "prcp,tmax,tmin"}
    url = address(session.urls["daymet"], query | {"start": years.start, "end": years.end})

    def check(path: Path) -> None:
        # Asked for dates that it does not have, Daymet sends its whole record, with status 200.
        days = read_weather(path, "rain").index
        first, last = f"{days[0]:%Y-%m-%d}", f"{days[-1]:%Y-%m-%d}"
        ends = [years.end, *[f"{years.last}-12-30"] * days[-1].is_leap_year]  # it has 365 days
        if first != years.start or last not in ends:
            raise ServiceError(url, f"it sent {first} to {last}, and not the years {years}.")
        _known_days(years, path)

    def write(path: Path) -> Origin:
        session.client.download(url, path, check)
        return Origin(url)

    request = {"point": point, "years": [years.first, years.last]}
    path = session.store.obtain("weather/daymet.csv", request, write, partial(_known_days, years))
    assert path is not None
    return Record(path, "Daymet's estimate for the watershed's center", _known_days(years, path))


def _known_days(years: Years, path: Path) -> Mask:
    days = pd.date_range(years.start, years.end)
    both = (read_weather(path, "rain"), read_weather(path, "temperature"))
    return np.array([each.reindex(days).notna() for each in both])
