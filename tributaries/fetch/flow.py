"""Daily flow at the most fitting USGS gauge, by way of USGS's own library, dataretrieval."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import dataretrieval
import numpy as np
import pandas as pd
from dataretrieval import waterdata

from gis.watersheds.snapping import TOLERANCE
from hydrology_inputs import read_gauge
from stpm.support.errors import InputError, listing
from stpm.support.tables import read_table
from stpm.support.units import ACRES_PER_SQ_MI, M_PER_MILE
from tributaries.fetch.area import Area
from tributaries.fetch.client import KEY_VARIABLE, ServiceError, address, bad_reply, status_error
from tributaries.fetch.request import Years
from tributaries.fetch.session import Session
from tributaries.fetch.store import Origin
from tributaries.output.csv import write_csv

REACH_MILES = 10
MOST_AREA_RATIO = 10
"""Between a gauge's drainage area and the watershed's, either way."""
MOST_GAUGES = 3

_ON_THE_STREAM_M = 150
_DAILY_MEAN_FLOW = {"parameter_code": "00060", "statistic_id": "00003"}
_SITE = "monitoring_location_id"
_FLOW_COLUMNS = [_SITE, *_DAILY_MEAN_FLOW, "time", "value", "unit_of_measure", "approval_status"]
_GAUGE_FIELDS = [
    _SITE,
    *_DAILY_MEAN_FLOW,
    "monitoring_location_name",
    "drainage_area",
    "begin",
    "end",
]

# With no handler, Python would print the library's log among our own account of each failure.
logging.getLogger("dataretrieval").addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Gauge:
    id: str
    name: str
    sq_mi: float
    """NaN if USGS gives no drainage area."""
    miles_outside: float
    """From the watershed; 0 if it is inside."""


def fetch_flow(session: Session, area: Area, years: Years) -> tuple[Path, Gauge] | None:
    """Return the flow of the best gauge that has any in these years, or None if none has."""
    failures = []
    for gauge in nearby_gauges(session, area, years)[:MOST_GAUGES]:
        write = partial(_write_flow, session, gauge.id, years)
        request = {"years": [years.first, years.last]}
        try:
            path = session.store.obtain(f"flow/{gauge.id}.csv", request, write, read_gauge)
        except _UnusableRecordError as error:
            failures.append(error)
            continue
        if path is not None:
            session.store.notes += (
                f"A better gauge was passed over, at {each}" for each in failures
            )
            return path, gauge
    if failures:
        raise failures[0]
    return None


class _UnusableRecordError(ServiceError):
    """One gauge's record cannot be used, as when tides reverse its flow. Another's may serve."""


def nearby_gauges(session: Session, area: Area, years: Years) -> list[Gauge]:
    """Return those inside the watershed, closest in area first; then those nearest outside it."""
    box = area.box.widened(REACH_MILES * M_PER_MILE)

    def write(path: Path) -> Origin:
        url = _address(session, "combined-metadata", bbox=str(box))
        ask = partial(waterdata.get_combined_metadata, bbox=list(box))
        found = _ask(session, url, ask, [*_GAUGE_FIELDS, "geometry"])
        if len(found := found[_is_daily_mean_flow(found)]):
            table = {
                "gauge": found[_SITE],
                "name": found["monitoring_location_name"],
                "area (mi2)": pd.to_numeric(found["drainage_area"]).astype(float),
                "lon": found.geometry.x,
                "lat": found.geometry.y,
                "first_year": pd.to_datetime(found["begin"], utc=True).dt.year,
                "last_year": pd.to_datetime(found["end"], utc=True).dt.year,
            }
            write_csv(pd.DataFrame(table), path)
        return Origin(url)

    read = partial(_fitting_gauges, area, years)
    path = session.store.obtain("flow/gauges.csv", {"box": box}, write, read)
    return [] if path is None else list(dict.fromkeys(read(path)))


def _fitting_gauges(area: Area, years: Years, path: Path) -> list[Gauge]:
    table = read_table(path)
    table.require("gauge", "name", "area", "lon", "lat", "first_year", "last_year")
    lon, lat, first, last = (
        table.numbers(each, missing=True) for each in ("lon", "lat", "first_year", "last_year")
    )
    sq_mi, outside_m = table.numbers("area", to="mi2", missing=True), area.meters_outside(lon, lat)
    ratio = np.maximum(sq_mi, 1e-9) * ACRES_PER_SQ_MI / area.acres
    # A gauge near the outlet that drains more land is on the river that the stream joins.
    is_inside = (outside_m <= _ON_THE_STREAM_M) & ~(ratio > 1 + TOLERANCE)
    miles = np.where(is_inside, 0, np.maximum(outside_m, _ON_THE_STREAM_M) / M_PER_MILE)
    misfit = np.abs(np.log(ratio))
    is_alike = (misfit <= np.log(MOST_AREA_RATIO)) | (np.isnan(sq_mi) & is_inside)
    ids, names = table.text("gauge"), table.text("name", blanks=True)
    fits = is_alike & (miles <= REACH_MILES) & (first <= years.last) & (last >= years.first)
    fits &= ids.str.fullmatch(r"[\w-]+").to_numpy()  # it becomes a file's name
    return [
        Gauge(ids.iloc[at], names.iloc[at], float(sq_mi[at]), float(miles[at]))
        for at in np.lexsort([misfit, miles])
        if fits[at]
    ]


def _write_flow(session: Session, gauge: str, years: Years, path: Path) -> Origin:
    query: dict[str, Any] = {_SITE: gauge, "time": f"{years.start}/{years.end}"}
    url = _address(session, "daily", **query)
    days = _ask(session, url, partial(waterdata.get_daily, **query), _FLOW_COLUMNS)
    if days.empty:
        return Origin(url)
    if not (_is_daily_mean_flow(days) & (days[_SITE] == gauge)).all():
        raise ServiceError(url, f"it sent something other than the daily mean flow at {gauge}.")
    dates = pd.to_datetime(days["time"])
    if not dates.between(years.start, years.end).all():
        sent = f"{dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}"
        raise ServiceError(url, f"it sent {sent}, and not the years {years}.")
    table = days.assign(time=dates).reindex(columns=[*_FLOW_COLUMNS, "qualifier"])
    table["qualifier"] = [
        ",".join(each) if isinstance(each, list) else each for each in table["qualifier"]
    ]
    write_csv(table.sort_values("time"), path)
    try:
        read_gauge(path)
    except InputError as error:
        raise _UnusableRecordError(url, error.faults[0].problem) from error
    return Origin(url)


def _is_daily_mean_flow(found: pd.DataFrame) -> "pd.Series[bool]":
    return (found[list(_DAILY_MEAN_FLOW)] == list(_DAILY_MEAN_FLOW.values())).all(axis=1)


def _address(session: Session, collection: str, **query: str) -> str:
    """Return an address at which a person can see what dataretrieval asks for."""
    base = f"{session.urls['usgs']}/ogcapi/v1/collections/{collection}/items"
    return address(base, query | _DAILY_MEAN_FLOW | {"limit": 50_000})


def _ask(
    session: Session, url: str, ask: Callable[..., tuple[Any, Any]], columns: Sequence[str]
) -> Any:
    """Return every page of a reply as a frame, under the same rules of retry as other services."""

    def attempt() -> Any:
        settings = waterdata.WaterdataConfiguration(base_url=session.urls["usgs"], retries=0)
        try:
            with dataretrieval.configure(dataretrieval.Configuration(progress=False), settings):
                found, _ = ask(**_DAILY_MEAN_FLOW)
        except dataretrieval.DataRetrievalError as error:
            raise _described(url, error) from error
        except (ValueError, KeyError, TypeError, AttributeError) as error:  # JSON of another shape
            raise bad_reply(url, f"the reply cannot be read ({error}).") from error
        if found.empty:
            return pd.DataFrame(columns=list(columns))
        if absent := [each for each in columns if each not in found]:
            raise bad_reply(url, f"the reply lacks {listing(absent)}.")
        return found

    return session.client.retrying(attempt)


def _described(url: str, error: dataretrieval.DataRetrievalError) -> ServiceError:
    """Word an error for a person. The library's own text tells a programmer what to catch."""
    causes = list(_with_causes(error))
    if error.status_code == 429:
        limited = status_error(url, 429, "", error.retry_after or 0)
        advice = f"A free key from USGS, set as {KEY_VARIABLE}, raises its hourly limit."
        return ServiceError(
            url, f"{limited.problem} {advice}", tries=limited.tries, wait_s=limited.wait_s
        )
    for each in reversed(causes):
        if isinstance(each, dataretrieval.HTTPError) and each.status_code:
            return status_error(url, each.status_code, str(each), each.retry_after or 0)
    if isinstance(error, dataretrieval.ConfigurationError):
        return ServiceError(url, f"dataretrieval's settings cannot be used ({error}).")
    if error.retryable or any(isinstance(each, OSError) for each in causes):
        return ServiceError(url, f"it cannot be reached ({causes[-1]}).", tries=2)
    return bad_reply(url, "the reply is not the JSON that was asked for; it may be an error page.")


def _with_causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__
