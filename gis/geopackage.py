"""Finds the rasters in a GeoPackage, which can hold them beside its vector layers."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from gis.formats import unreadable
from gis.sources import Source
from stpm.support.errors import InputError, listing
from stpm.support.tables import key_of

_RASTER_KINDS = ("tiles", "2d-gridded-coverage")
_PNG = b"\x89PNG"
_GRAY, _GRAY_AND_ALPHA, _PALETTE = 0, 4, 3  # the color types of a PNG, in its 26th byte
_TILES_SAMPLED = 1000


def names_a_raster(source: Source) -> bool:
    """Return whether the layer named, or with none named every layer, is a raster."""
    kinds = _layers(source).values()
    return bool(kinds) and all(kind in _RASTER_KINDS for kind in kinds)


def open_options(source: Source) -> dict[str, str]:
    """Return GDAL's options for reading a raster's values, and not a color picture of them."""
    rasters = {name: kind for name, kind in _layers(source).items() if kind in _RASTER_KINDS}
    if not rasters:
        raise InputError(str(source), "there is no such raster.", "Check the file and the layer.")
    (name, kind), *others = rasters.items()
    if others:
        raise InputError(
            str(source),
            f"it holds several rasters: {listing(rasters)}.",
            f"Name one, as in {source}/{name}.",
        )
    if kind != "tiles":
        return {"TABLE": name}
    table = name.replace('"', '""')
    with _database(source.path) as database:
        query = f'select substr(tile_data, 1, 26) from "{table}" limit {_TILES_SAMPLED}'
        heads = {head for (head,) in database.execute(query)}
        stated = _states_its_bands(database, name)
    if not all(head.startswith(_PNG) for head in heads):
        raise InputError(
            str(source),
            "its tiles are compressed as JPEG or WebP, which changes the values of cells.",
            "Export the original raster as a GeoTIFF, or as a GeoPackage with PNG tiles.",
        )
    if stated:
        return {"TABLE": name}
    # GDAL would otherwise turn gray levels and palettes alike into red, green and blue.
    colors = {head[-1] for head in heads}
    if colors <= {_GRAY, _GRAY_AND_ALPHA}:
        return {"TABLE": name, "BAND_COUNT": "2"}
    return {"TABLE": name, "BAND_COUNT": "1"} if _PALETTE in colors else {"TABLE": name}


def _states_its_bands(database: sqlite3.Connection, name: str) -> bool:
    if not database.execute("select 1 from sqlite_master where name = 'gpkg_metadata'").fetchone():
        return False
    query = (
        "select 1 from gpkg_metadata join gpkg_metadata_reference on id = md_file_id "
        "where table_name = ? and metadata like '%BAND_COUNT%'"
    )
    return database.execute(query, [name]).fetchone() is not None


def _layers(source: Source) -> dict[str, str]:
    """Return the kind of each map layer, or only of the one that is named."""
    with _database(source.path) as database:
        rows = database.execute("select table_name, data_type from gpkg_contents").fetchall()
    wanted = source.layer and key_of(source.layer.removeprefix("main."))
    return {
        name: kind
        for name, kind in rows
        if kind in (*_RASTER_KINDS, "features") and wanted in (None, key_of(name))
    }


@contextmanager
def _database(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        # Not a file: URI, which cannot name a Windows network share. The file is known to exist.
        with closing(sqlite3.connect(path)) as database:
            database.execute("pragma query_only = on")
            yield database
    except sqlite3.Error as error:
        raise unreadable(path.name, error) from None
