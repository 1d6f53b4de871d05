"""Finds the layers in a GeoPackage, shapefile, GeoJSON file, file geodatabase or zip of them.

GDAL picks a driver by content, and some drivers follow references to servers. So a file reaches
GDAL only once its first bytes show it to be one of these formats.
"""

import re
import struct
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import Context
from pathlib import Path
from typing import NamedTuple

import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from stpm.support.errors import InputError
from stpm.support.files import read_text
from stpm.support.provenance import note_input

MAX_UNZIPPED_BYTES = 20_000_000_000
MAX_GEOJSON_BYTES = 1_000_000_000
VECTOR_SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".gdb", ".zip")
GDAL_ERRORS = (DataSourceError, DataLayerError, UnicodeDecodeError)

_SIGNATURES = {".gpkg": b"SQLite format 3\0", ".shp": b"\0\0\x27\x0a"}
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_LINKED_CRS = re.compile(r'"type"\s*:\s*"(link|url|gdal_streamed_alg)"', re.IGNORECASE)


class Stored(NamedTuple):
    """One layer as GDAL can open it."""

    dataset: str
    layer: str
    geometry_type: str


@contextmanager
def stored_layers(path: Path) -> Iterator[list[Stored]]:
    """Yield the layers in a file that have geometry, and record the file as an input."""
    if path.suffix.lower() not in VECTOR_SUFFIXES:
        raise InputError(
            str(path),
            "this is not a kind of vector layer that can be read.",
            "Give a GeoPackage, a shapefile (zipped or not), GeoJSON or a file geodatabase.",
        )
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        try:
            if path.suffix.lower() == ".zip":
                found = _unzipped(path, Path(scratch) / "zip")
            else:
                found = [path]
            layers = [
                Stored(dataset, name, kind)
                for at, each in enumerate(found)
                for dataset in [_checked(each, path.name, Path(scratch) / str(at))]
                for name, kind in pyogrio.list_layers(dataset)
                if kind is not None
            ]
            for part in _parts(path):
                note_input(part)
        except (OSError, *GDAL_ERRORS) as error:
            raise unreadable(path.name, error) from error
        yield layers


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


def _checked(path: Path, where: str, scratch: Path) -> str:
    """Return the name by which GDAL should open a file whose content matches its suffix."""
    suffix = path.suffix.lower()
    fix = "Export or download it again."
    if suffix in (".geojson", ".json"):
        return _as_utf8(path, where, scratch)
    if suffix == ".gdb":
        if not any(path.glob("*.gdbtable")):
            raise InputError(where, "this is not a file geodatabase.", fix)
    else:
        with path.open("rb") as stream:
            if not stream.read(16).startswith(_SIGNATURES[suffix]):
                raise InputError(where, f"the content is not that of a {suffix} file.", fix)
    if suffix == ".shp":
        _require_whole_shapefile(path, where)
    if "!" in str(path.resolve()):  # pyogrio takes it for the end of an archive's name
        raise InputError(str(path), "a map layer's path cannot hold '!'.", "Rename or move it.")
    return str(path.resolve())


def _require_whole_shapefile(path: Path, where: str) -> None:
    """Refuse parts that are missing or cut short: GDAL would read the lost features as empty."""
    parts = {part.suffix.lower(): part for part in _parts(path)}
    fix = "A shapefile is several files: copy the .shp, .shx, .dbf and .prj again, together."
    if ".shx" not in parts:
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


def _as_utf8(path: Path, where: str, scratch: Path) -> str:
    # An empty context has no open record: the caller notes the user's file, not an unzipped copy.
    text = Context().run(read_text, path, MAX_GEOJSON_BYTES).lstrip()
    if not text.startswith("{"):
        raise InputError(where, "the content is not GeoJSON.", "Export or download it again.")
    if '"href"' in text or '"url"' in text or '"command_line"' in text:
        for match in _LINKED_CRS.finditer(text):
            if re.search(r'"crs"|gdal_streamed', text[max(match.start() - 500, 0) : match.end()]):
                raise InputError(
                    where,
                    "it refers to another place for its CRS or its content.",
                    "Export it as a GeoPackage, or as GeoJSON in longitude and latitude.",
                )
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
    layers = [each for each in inside if each.suffix.lower() in (*_SIGNATURES, ".gdb", ".geojson")]
    # Downloads often hold a .json of metadata, so one counts only when there is nothing else.
    return layers or [each for each in inside if each.suffix.lower() == ".json"]
