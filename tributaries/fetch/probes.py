"""One small request to each service, through the same code and checks as a real download."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import shapely

from gis.rasters import MEASURED
from stpm.support.units import ACRES_PER_SQ_MI
from tributaries.fetch import elevation, flow, land_cover, urban_area, weather
from tributaries.fetch.area import Area, Box
from tributaries.fetch.client import ServiceError
from tributaries.fetch.grids import read_through
from tributaries.fetch.request import LATEST_COVER_YEAR, Years
from tributaries.fetch.samples import Portal
from tributaries.fetch.services import PROBE
from tributaries.fetch.session import Session, session_in

_REACH_M = 1_500


def probe_services(
    urls: Mapping[str, str], tell: Callable[[str], None]
) -> Iterator[tuple[str, str, ServiceError | None]]:
    """Yield each service's key in the table, what was asked of it, and its failure if it failed."""
    with (
        TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        session_in(Path(folder), urls, tell) as session,
    ):
        for key, title, probe in _probes(session):
            failure = None
            try:
                if not probe():
                    failure = ServiceError(
                        urls[key], "it has no data where it is known to have some."
                    )
            except ServiceError as error:
                failure = error
            yield key, title, failure


def _probes(session: Session) -> list[tuple[str, str, Callable[[], object]]]:
    """Each returns something true if the service gave data."""
    point, years = (PROBE["lon"], PROBE["lat"]), Years(PROBE["first_year"], PROBE["last_year"])
    box = Box.around(*point).widened(_REACH_M)
    area = Area(shapely.box(*box), PROBE["sq_mi"] * ACRES_PER_SQ_MI)
    portal, folder = Portal(session, area, years, []), session.store.folder

    def elevations() -> bool:
        path = folder / elevation.NAME
        if not elevation.copy_window(session, box, path):
            return False
        dem = read_through(path)
        return bool((dem.read(dem.window)[1] == MEASURED).any())

    def nlcd(product: land_cover.Product) -> Callable[[], object]:
        return lambda: land_cover.fetch_nlcd(session, product, box, LATEST_COVER_YEAR)

    def station() -> object:
        near = weather.nearby_stations(session, point, years)
        return near and weather.fetch_station(session, near[0], years)

    def writes(name: str, write: Callable[[Path], object]) -> Callable[[], object]:
        return lambda: write(folder / name) and (folder / name).exists()

    return [
        ("elevation", "3DEP elevations", elevations),
        ("nlcd", "NLCD land cover", nlcd(land_cover.COVER)),
        ("nlcd", "NLCD percent impervious", nlcd(land_cover.IMPERVIOUS)),
        ("ghcn", "GHCN-Daily inventory and a station's record", station),
        ("ghcn", "GHCN-Daily station names", lambda: weather.station_names(session, years)),
        ("daymet", "Daymet (a fallback)", lambda: weather.fetch_daymet(session, point, years)),
        ("usgs", "USGS gauges and daily flow", lambda: flow.fetch_flow(session, area, years)),
        ("portal", "Portal samples", writes("current.csv", portal.write_current)),
        (
            "portal",
            "The Portal's older service (a fallback)",
            writes("older.csv", portal.write_older),
        ),
        (
            "urban_areas",
            "TIGERweb urban areas",
            writes("service.gpkg", partial(urban_area.write_from_map_service, session, box)),
        ),
        (
            "urban_areas_file",
            "The national file of urban areas (a fallback)",
            writes("national.gpkg", partial(urban_area.write_from_national_file, session, box)),
        ),
    ]
