"""Every source in turn. One that fails is noted, and the others go on."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from gis import ground
from gis.watersheds.outlets import read_outlets
from tributaries.fetch import elevation, land_cover, urban_area
from tributaries.fetch.area import Area, Box, require_in_lower_48
from tributaries.fetch.client import ServiceError
from tributaries.fetch.flow import Gauge, fetch_flow
from tributaries.fetch.request import Request
from tributaries.fetch.samples import NAME as SAMPLES_NAME
from tributaries.fetch.samples import fetch_samples
from tributaries.fetch.services import service_urls
from tributaries.fetch.session import Session, session_in
from tributaries.fetch.store import Origin
from tributaries.fetch.weather import Record, fetch_weather
from tributaries.output.csv import write_csv

_UNNAMED = "Stream"


class Dataset(NamedTuple):
    title: str
    by_hand: str
    """What to do if it cannot be fetched. "{}" is the folder."""


ELEVATION = Dataset(
    "Elevations (USGS 3DEP)",
    "Download a 1/3 arc-second DEM from USGS's National Map that covers the whole watershed, and "
    f"save it in {{}} as {elevation.NAME}.",
)
COVER = Dataset(
    "Land cover (Annual NLCD)",
    "Download Annual NLCD land cover for the watershed from the MRLC viewer, and save it in {} as "
    f"{land_cover.COVER.name}.",
)
IMPERVIOUS = Dataset(
    "Percent impervious (Annual NLCD)",
    "Download Annual NLCD fractional impervious surface for the watershed from the MRLC viewer, "
    f"and save it in {{}} as {land_cover.IMPERVIOUS.name}.",
)
URBAN_AREA = Dataset(
    "Urban area (2020 Census)",
    "Use your own map of the MS4, which is better; or save the Census's 2020 urban area in {} as "
    f"{urban_area.NAME}.",
)
WEATHER = Dataset(
    "Daily weather (NOAA GHCN-Daily)",
    "Order a nearby station's daily summaries from NOAA's Climate Data Online, with precipitation "
    "and the high and low temperature, and give the file to stpm init.",
)
FLOW = Dataset(
    "Daily flow (USGS)",
    "Download a gauge's daily mean discharge from USGS Water Data for the Nation, and give the "
    "file to stpm compare or stpm calibrate.",
)
SAMPLES = Dataset(
    "Samples (Water Quality Portal)",
    "Ask for fewer characteristics or years; or download the results from the Portal's own page, "
    f"and save them in {{}} as {SAMPLES_NAME}.",
)


@dataclass
class Fetched:
    """What a run has in its folder. A file is None if its source failed, or has nothing here."""

    folder: Path
    request: Request
    outlets: str
    outlet_count: int
    area: Area | None = None
    dem: Path | None = None
    cover: Path | None = None
    impervious: Path | None = None
    urban_area: Path | None = None
    weather: list[Record] = field(default_factory=list)
    """The main record, then those that fill its gaps."""
    flow: tuple[Path, Gauge] | None = None
    samples: Path | None = None
    failures: dict[Dataset, ServiceError] = field(default_factory=dict)
    downloaded: set[Path] = field(default_factory=set)
    """In this run. The other files were there already."""
    notes: list[str] = field(default_factory=list)


def fetch_all(request: Request, folder: Path, tell: Callable[[str], None]) -> Fetched:
    """Download whatever the folder lacks. `tell` is given each line of progress."""
    request.check()
    urls, years = service_urls(request.services), request.years
    if request.outlets is not None:
        require_in_lower_48(read_outlets(request.outlets))
    with session_in(folder, urls, tell) as session:
        source = request.outlets or str(_outlets_file(session, request))
        outlets = read_outlets(source)
        got = Fetched(folder, request, source, len(outlets))

        @contextmanager
        def alone(dataset: Dataset) -> Iterator[None]:
            tell(f"{dataset.title} ...")
            try:
                yield
            except ServiceError as error:
                got.failures[dataset] = error

        center = Box.around(*outlets.located(ground.LON_LAT)).center
        with alone(ELEVATION):
            got.dem, got.area = elevation.fetch_dem(session, source, outlets, request.max_sq_mi)
        with alone(WEATHER):
            got.weather = fetch_weather(session, got.area.center if got.area else center, years)
        if (area := got.area) is not None:  # the rest are asked for by the watershed's outline
            box, year = area.box.widened(elevation.CLEARANCE_M), request.year_of_cover
            with alone(COVER):
                got.cover = land_cover.fetch_nlcd(session, land_cover.COVER, box, year)
            with alone(IMPERVIOUS):
                got.impervious = land_cover.fetch_nlcd(session, land_cover.IMPERVIOUS, box, year)
            with alone(URBAN_AREA):
                got.urban_area = urban_area.fetch_urban_area(session, box)
            with alone(FLOW):
                got.flow = fetch_flow(session, area, years)
            with alone(SAMPLES):
                got.samples = fetch_samples(session, area, years, request.characteristic)
        store = session.store
        got.notes, got.downloaded = store.notes, {folder / name for name in store.downloaded}
        if left := ", ".join(store.left_over()):
            got.notes.append(f"Left in {folder} by an earlier run, and not used in this: {left}.")
    return got


def _outlets_file(session: Session, request: Request) -> Path:
    """Write the one outlet as the table that `stpm delineate` reads."""
    row: dict[str, object] = {"tributary": (request.name or "").strip() or _UNNAMED}
    row |= {"lon": request.lon, "lat": request.lat}
    if request.expected_acres is not None:
        row["expected_acres"] = request.expected_acres

    def write(path: Path) -> Origin:
        write_csv(pd.DataFrame([row]), path)
        return Origin("")

    path = session.store.obtain("outlets.csv", row, write, read_outlets)
    assert path is not None
    return path
