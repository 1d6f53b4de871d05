"""Turns KML into GeoJSON, one layer for each folder and kind of shape.

GDAL's KML drivers differ from one build to the next, and none reads the fields that ArcGIS writes
as a table inside each description. No link is followed.
"""

import html
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from gis.wording import EXPORT_AGAIN
from stpm.support.errors import InputError

EVERY_FOLDER = "all"
"""The name of the layer that holds the shapes of every folder, where there are several."""

Json = dict[str, Any]

_CELL = r"<t[dh][^>]*>([^<]*)</t[dh]>\s*"
_FIELD_ROW = re.compile(rf"<tr[^>]*>\s*{_CELL}{_CELL}</tr>", re.IGNORECASE)


def kml_layers(text: str, where: str) -> Iterator[tuple[str, str, list[Json]]]:
    """Yield each layer's name, its geometry type and its GeoJSON features."""
    root = _parsed(text, where)
    if root.find(".//{*}NetworkLink") is not None:
        raise InputError(
            where,
            "it links to another file for some or all of its shapes (a NetworkLink).",
            "Download the file that it links to, or save the shapes themselves from Google Earth.",
        )
    layers: dict[str, dict[str, list[Json]]] = defaultdict(lambda: defaultdict(list))
    for number, (folder, placemark) in enumerate(_placemarks(root), 1):
        try:
            shapes = _shapes(placemark)
        except ValueError:
            raise InputError(
                f"{where}, placemark {number}", "its coordinates cannot be read.", EXPORT_AGAIN
            ) from None
        fields = {"folder": folder} | _fields(placemark)
        for kind, parts in shapes.items():
            if parts:
                shape = {"type": kind, "coordinates": parts}
                feature = {"type": "Feature", "id": number, "properties": fields, "geometry": shape}
                layers[kind][folder or "no folder"].append(feature)
    for kind, folders in layers.items():
        for folder, features in folders.items():
            yield folder, kind, features
        if len(folders) > 1 and EVERY_FOLDER not in map(str.casefold, folders):
            yield EVERY_FOLDER, kind, [each for features in folders.values() for each in features]


def _parsed(text: str, where: str) -> Element:
    if "<!ENTITY" in text:  # KML has no use for entities, and they can expand without bound
        raise InputError(where, "the content is not KML.", EXPORT_AGAIN)
    # Some ArcGIS versions use the prefix xsi without declaring it.
    text = re.sub(r'\sxsi:schemaLocation="[^"]*"', "", text).lstrip()
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(
            where, f"the KML is damaged or cut short ({error}).", EXPORT_AGAIN
        ) from None
    if root.tag.rpartition("}")[2] not in ("kml", "Document", "Folder"):
        raise InputError(where, "the content is not KML.", EXPORT_AGAIN)
    return root


def _placemarks(root: Element) -> Iterator[tuple[str, Element]]:
    """Yield each placemark, in the file's order, with the name of the folder that holds it."""
    waiting = [("", root)]
    while waiting:
        folder, element = waiting.pop()
        if element.tag.rpartition("}")[2] == "Placemark":
            yield folder, element
        else:
            name = element.findtext("{*}name", "").strip() or folder
            waiting += [(name, child) for child in reversed(element)]


def _fields(placemark: Element) -> dict[str, str]:
    description = placemark.findtext("{*}description", "")
    rows = [(html.unescape(a), html.unescape(b)) for a, b in _FIELD_ROW.findall(description)]
    fields = {"name": placemark.findtext("{*}name", "")}
    fields |= {name.strip(): "" if value.strip() == "<Null>" else value for name, value in rows}
    if description and not rows:
        fields["description"] = description
    for data in placemark.iterfind(".//{*}Data"):
        fields[data.get("name", "")] = data.findtext("{*}value", "")
    for data in placemark.iterfind(".//{*}SimpleData"):
        fields[data.get("name", "")] = data.text or ""
    # Field names are matched in any letter case, so a field NAME replaces the placemark's label.
    last = {name.casefold(): name for name in fields if name}
    return {name: fields[name].strip() for name in last.values()}


def _shapes(placemark: Element) -> dict[str, list[Any]]:
    def rings(polygon: Element) -> list[list[list[float]]]:
        paths = [f"{{*}}{side}BoundaryIs/{{*}}LinearRing" for side in ("outer", "inner")]
        found = [_points(ring) for path in paths for ring in polygon.iterfind(path)]
        return [ring if ring[0] == ring[-1] else [*ring, ring[0]] for ring in found]

    return {
        "MultiPolygon": [rings(each) for each in placemark.iterfind(".//{*}Polygon")],
        "MultiLineString": [_points(each) for each in placemark.iterfind(".//{*}LineString")],
        "MultiPoint": [_points(each)[0] for each in placemark.iterfind(".//{*}Point")],
    }


def _points(shape: Element) -> list[list[float]]:
    text = re.sub(r"\s*,\s*", ",", shape.findtext("{*}coordinates", ""))
    points = [[float(x), float(y)] for x, y, *_ in (each.split(",") for each in text.split())]
    if not points:
        raise ValueError(text)
    return points
