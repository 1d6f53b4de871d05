"""The Census urban area, which stands in for the MS4 until the user has a map of that."""

from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from gis import ground
from gis.formats import write_polygons
from gis.layers import read_layer
from tributaries.fetch.area import Box
from tributaries.fetch.client import ServiceError, address
from tributaries.fetch.session import Session
from tributaries.fetch.store import Origin

NAME = "urban_area.gpkg"
LEAST_PEOPLE = 50_000
"""A smaller urban area does not bring a small MS4 under permit (88 FR 37994, 2023)."""
STAND_IN = (
    "Illustrative MS4 area: the 2020 Census urban area stands in for it. An urban area is not a "
    "sewershed, and includes land that drains straight to the stream."
)
"""The layer's description. Its first word marks every result that rests on the layer."""


def fetch_urban_area(session: Session, box: Box) -> Path | None:
    """Return the urban land in a box, or None if it has none."""

    def write(path: Path) -> Origin:
        try:
            return write_from_map_service(session, box, path)
        except ServiceError as error:
            session.tell(f"  TIGERweb failed: {error.problem} Trying the national file.")
            try:
                return write_from_national_file(session, box, path)
            except ServiceError as second:
                problem = f"{error.problem} The national file failed too, at {second}"
                raise ServiceError(error.url, problem) from second

    return session.store.obtain(NAME, {"box": box}, write, read_layer)


def write_from_map_service(session: Session, box: Box, path: Path) -> Origin:
    query = {
        "geometry": str(box),
        "geometryType": "esriGeometryEnvelope",
        "inSR": 4326,
        "outSR": 4326,
        "outFields": "*",
        "f": "geojson",
    }
    url = address(f"{session.urls['urban_areas']}/query", query)
    reply = session.scratch / "urban_areas.geojson"
    return Origin(url, session.client.download(url, reply, partial(_keep, box, path)))


def write_from_national_file(session: Session, box: Box, path: Path) -> Origin:
    url, reply = session.urls["urban_areas_file"], session.scratch / "urban_areas.zip"
    return Origin(url, session.client.download(url, reply, partial(_keep, box, path)))


def _keep(box: Box, path: Path, reply: Path) -> str:
    """Save the part of the large urban areas that is in the box, and return any note on them."""
    layer = read_layer(reply, within=(ground.LON_LAT, box))
    if not len(layer):
        return ""
    field = layer.require("NAME", "NAME20")
    names = np.array(layer.names(field))
    counted = layer.find("POP100", "POP20", "POP", "POPULATION")
    people = layer.numbers(counted) if counted else np.full(len(layer), np.nan)
    people = np.where(people > 0, people, np.nan)  # no urban area is empty: 0 is a blank
    shapes = ground.polygonal(shapely.intersection(layer.shapes(ground.LON_LAT), shapely.box(*box)))
    present = ~shapely.is_empty(shapes)
    kept, notes = present & ~(people < LEAST_PEOPLE), []
    if (small := present & ~kept).any():
        notes.append(
            f"left out for having under {LEAST_PEOPLE:,} people: {'; '.join(names[small])}."
        )
    if (unknown := kept & np.isnan(people)).any():
        notes.append(
            f"the Census gave no population for {'; '.join(names[unknown])}. Check that it is "
            f"{LEAST_PEOPLE:,} or more: a smaller urban area does not bring an MS4 under permit."
        )
    if kept.any():
        fields = {"name": names[kept], "population": people[kept]}
        urban = gpd.GeoDataFrame(fields, geometry=shapes[kept], crs=ground.LON_LAT)
        write_polygons(urban, path, "urban_area", STAND_IN)
    return " Also, ".join(notes)
