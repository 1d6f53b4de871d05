"""Finds the layers in a GeoPackage, shapefile, GeoJSON or KML file, file geodatabase or zip.

GDAL picks a driver by content, and some drivers follow references to servers. So a file reaches
GDAL only once its first bytes show it to be one of these formats.
"""

import errno
import json
import struct
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import Context
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from gis.geojson import check_geojson
from gis.kml import kml_layers
from gis.wording import EXPORT_AGAIN
from stpm.support.errors import InputError
from stpm.support.files import read_text
from stpm.support.provenance import note_input

MAX_UNZIPPED_BYTES = 20_000_000_000
MAX_GEOJSON_BYTES = 1_000_000_000
VECTOR_SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".gdb", ".kml", ".kmz", ".zip")
GDAL_ERRORS = (DataSourceError, DataLayerError, UnicodeDecodeError)

_SIGNATURES = {".gpkg": b"SQLite format 3\0", ".shp": b"\0\0\x27\x0a"}
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


class Stored(NamedTuple):
    """One layer as GDAL can open it."""

    dataset: str
    layer: str
    geometry_type: str | None
    """None for a table with no shapes."""


@contextmanager
def stored_layers(path: Path) -> Iterator[list[Stored]]:
    """Yield the layers and tables in a file, and record the file as an input."""
    if path.suffix.lower() not in (*VECTOR_SUFFIXES, ".dbf"):
        raise InputError(
            str(path),
            "this is not a kind of vector layer that can be read.",
            "Give a GeoPackage, a shapefile (zipped or not), GeoJSON, KML or a file geodatabase.",
        )
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        try:
            if path.suffix.lower() in (".zip", ".kmz"):
                found = _unzipped(path, Path(scratch) / "zip")
            else:
                found = [path]
            layers = [
                layer
                for at, each in enumerate(found)
                for layer in _layers(each, path.name, Path(scratch) / str(at))
            ]
            for part in _parts(path):
                note_input(part)
        except (OSError, *GDAL_ERRORS) as error:
            raise unreadable(path.name, error) from error
        yield layers


def write_polygons(table: gpd.GeoDataFrame, path: Path, layer: str, description: str) -> None:
    """Add a layer to a GeoPackage."""
    try:
        pyogrio.write_dataframe(
            table,
            path,
            layer=layer,
            driver="GPKG",
            geometry_type="MultiPolygon",
            promote_to_multi=True,
            dataset_options={"VERSION": "1.2"},  # older programs warn of later versions
            layer_options={"DESCRIPTION": description},
        )
    except GDAL_ERRORS as error:  # a full disk, which is reported as for any other result
        raise OSError(errno.EIO, str(error), str(path)) from error


def unreadable(where: str, error: Exception) -> InputError:
    reason = str(error.__cause__ or error).split(";")[0].strip().rstrip(".")[:200]
    return InputError(
        where,
        f"the file cannot be read ({reason}).",
        "Close any program that has it open; if it is damaged, export or download it again.",
    )


def _parts(path: Path) -> list[Path]:
    if path.is_dir():
        return sorted(path.glob("*.gdbtable"))
    if path.suffix.lower() != ".shp":
        return [path]
    beside = (each for each in path.parent.iterdir() if each.stem.lower() == path.stem.lower())
    return sorted(each for each in beside if each.suffix.lower() in _SHAPEFILE_PARTS)


def _layers(path: Path, where: str, scratch: Path) -> list[Stored]:
    if path.suffix.lower() == ".kml":
        return list(_from_kml(path, where, scratch))
    if path.suffix.lower() in (".geojson", ".json"):
        dataset = _from_geojson(path, where, scratch)
    else:
        dataset = _checked(path, where)
    return [Stored(dataset, name, kind) for name, kind in pyogrio.list_layers(dataset)]


def _checked(path: Path, where: str) -> str:
    """Return the name by which GDAL should open a file whose content matches its suffix."""
    suffix = path.suffix.lower()
    if suffix == ".gdb":
        if not any(path.glob("*.gdbtable")):
            raise InputError(where, "this is not a file geodatabase.", EXPORT_AGAIN)
    elif suffix in _SIGNATURES:
        with path.open("rb") as stream:
            if not stream.read(16).startswith(_SIGNATURES[suffix]):
                raise InputError(
                    where, f"the content is not that of a {suffix} file.", EXPORT_AGAIN
                )
    if suffix in (".shp", ".dbf"):
        _require_whole_shapefile(path, where)
    if "!" in str(path.resolve()):  # pyogrio takes it for the end of an archive's name
        raise InputError(str(path), "a map layer's path cannot hold '!'.", "Rename or move it.")
    return str(path.resolve())


def _require_whole_shapefile(path: Path, where: str) -> None:
    """Refuse parts that are missing or cut short: GDAL would read the lost features as empty."""
    parts = {part.suffix.lower(): part for part in _parts(path)}
    fix = "A shapefile is several files: copy the .shp, .shx, .dbf and .prj again, together."
    if ".shp" in parts and ".shx" not in parts:
        raise InputError(where, f"there is no {path.stem}.shx beside it.", fix)
    for suffix in parts.keys() & {".shp", ".shx", ".dbf"}:
        with parts[suffix].open("rb") as stream:
            head = stream.read(28).ljust(28, b"\xff")
        if suffix == ".dbf":
            records, header_bytes, record_bytes = struct.unpack_from("<IHH", head, 4)
            stated = header_bytes + records * record_bytes
        else:
            stated = 2 * struct.unpack_from(">I", head, 24)[0]  # in 16-bit words
        if parts[suffix].stat().st_size < stated:
            raise InputError(where, f"{parts[suffix].name} is cut short.", fix)


def _text(path: Path) -> str:
    # An empty context has no open record: the caller notes the user's file, not an unzipped copy.
    return Context().run(read_text, path, MAX_GEOJSON_BYTES).lstrip()


def _from_kml(path: Path, where: str, scratch: Path) -> Iterator[Stored]:
    scratch.mkdir()
    for at, (name, kind, features) in enumerate(kml_layers(_text(path), where)):
        copy = scratch / f"{at}.geojson"
        layer = {"type": "FeatureCollection", "name": name, "features": features}
        copy.write_text(json.dumps(layer), "utf-8")
        yield Stored(str(copy), name, kind)


def _from_geojson(path: Path, where: str, scratch: Path) -> str:
    """Return the name of a copy in UTF-8, once the file is seen to be whole and self-contained."""
    text = _text(path)
    check_geojson(text, where)
    scratch.mkdir()
    copy = scratch / f"{path.stem.replace('!', '_')}.geojson"
    copy.write_text(text, "utf-8")
    return str(copy)


def _unzipped(path: Path, folder: Path) -> list[Path]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = [each for each in archive.infolist() if "__MACOSX" not in each.filename]
            size = sum(each.file_size for each in members)
            if size > MAX_UNZIPPED_BYTES:
                raise InputError(
                    path.name,
                    f"it unzips to {size / 1e9:,.0f} GB, and the limit is "
                    f"{MAX_UNZIPPED_BYTES / 1e9:,.0f} GB.",
                    "Unzip it yourself, and name the layer that is needed.",
                )
            archive.extractall(folder, members)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise unreadable(path.name, error) from error
    inside = sorted(folder.rglob("*"))
    # Downloads often hold a KML copy or a .json of metadata. Those count only on their own.
    for suffixes in ((*_SIGNATURES, ".gdb", ".geojson"), (".kml",), (".json",)):
        if layers := [each for each in inside if each.suffix.lower() in suffixes]:
            return layers + [each for each in inside if _is_lone_table(each)]
    return []


def _is_lone_table(path: Path) -> bool:
    return path.suffix.lower() == ".dbf" and not any(
        path.with_suffix(suffix).exists() for suffix in (".shp", ".SHP")
    )
