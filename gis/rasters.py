"""One raster, or tiles on one grid, read by window. No file is held open between reads."""

import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
from affine import Affine
from numpy.typing import NDArray
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError

from gis import geopackage
from gis.crs import known_crs, require_on_earth
from gis.formats import VECTOR_SUFFIXES, unreadable
from gis.grid import Grid, Window
from gis.sources import Source
from stpm.support.errors import InputError, listing
from stpm.support.provenance import note_input, note_title

MEASURED, NO_DATA, OFF_RASTER = 0, 1, 2

# Formats that hold their own cells. A virtual raster could lead GDAL to a server.
_DRIVERS = ["GTiff", "HFA", "AIG", "AAIGrid", "EHdr"]
_TILE_SUFFIXES = (".tif", ".tiff", ".img", ".asc", ".bil", ".flt")
_ROUNDING = 1e-3
_SEAM_STEP = 0.5  # in a DEM's own unit: tiles from neighboring surveys differ by less, on average


class RasterFile(NamedTuple):
    path: Path
    options: Mapping[str, str]
    """What GDAL needs to find the raster in a GeoPackage."""


@dataclass(frozen=True)
class Raster:
    where: str
    grid: Grid
    tiles: tuple[tuple[RasterFile, Window], ...]
    dtype: np.dtype[Any]
    no_data: frozenset[float] = frozenset()
    """The values that the files name as no-data."""

    @property
    def window(self) -> Window:
        """The window that holds every tile."""
        row, column, height, width = np.array([window for _, window in self.tiles]).T
        top, left = int(row.min()), int(column.min())
        return Window(top, left, int(max(row + height)) - top, int(max(column + width)) - left)

    def read(
        self, window: Window, *, valid: Collection[float] = (), exact: bool = False
    ) -> tuple[NDArray[Any], NDArray[np.uint8]]:
        """Return each cell's value and its state: MEASURED, NO_DATA or OFF_RASTER.

        A value in `valid` is measured even if a file names it as no-data. Where tiles overlap,
        the first with a value gives it, and they must agree: in every cell if `exact`, as classes
        must, and otherwise on average, as the elevations of neighboring surveys do.
        """
        values = np.zeros((window.height, window.width), self.dtype)
        state = np.full(values.shape, OFF_RASTER, np.uint8)
        reclaimed = []
        for at, (file, tile) in enumerate(self.tiles):
            if not (shared := _shared(window, tile)):
                continue
            top, left, bottom, right = shared
            rows = (top - tile.row, bottom - tile.row)
            columns = (left - tile.column, right - tile.column)
            cells, absent = _read_tile(file, (rows, columns))
            here = np.s_[
                top - window.row : bottom - window.row, left - window.column : right - window.column
            ]
            vacant = state[here] != MEASURED
            if not vacant.all():
                both = ~vacant & ~absent
                self._require_agreement(at, values[here][both], cells[both], exact=exact)
            np.copyto(values[here], cells, where=vacant & ~absent)
            np.copyto(state[here], absent, where=vacant)
            # A no-data value that is to be read gives way to a real value in any other tile.
            for value in self.no_data.intersection(valid):
                reclaimed.append((here, absent & (cells == value), value))
        for here, marked, value in reclaimed:
            marked &= state[here] != MEASURED
            values[here][marked], state[here][marked] = value, MEASURED
        return values, state

    def _require_agreement(
        self, at: int, earlier: NDArray[Any], later: NDArray[Any], *, exact: bool
    ) -> None:
        steps = np.abs(earlier.astype(float) - later)
        if not len(steps) or (steps.max() <= _ROUNDING if exact else steps.mean() <= _SEAM_STEP):
            return
        file, tile = self.tiles[at]
        others = [other.path.name for other, each in self.tiles[:at] if _shared(each, tile)]
        worst = np.argmax(steps)
        raise InputError(
            self.where,
            f"{file.path.name} overlaps {listing(others, most=3)} and disagrees, as in "
            f"{later[worst]:g} against {earlier[worst]:g}, so they are not tiles of one raster.",
            "If they are different years or products, name the one file that you want, or keep "
            "each set of tiles in a folder of its own.",
        )


def is_raster(source: Source) -> bool:
    suffix = source.path.suffix.lower()
    return geopackage.names_a_raster(source) if suffix == ".gpkg" else suffix not in VECTOR_SUFFIXES


def open_raster(sources: Sequence[Source]) -> Raster:
    """Check files, or folders of them, as the tiles of one raster."""
    files = [file for source in sources for file in _files(source)]
    where = str(sources[0]) + (" and its other tiles" if len(sources) > 1 else "")
    grid, first = None, files[0].path.name
    tiles, dtypes, no_data = [], [], set()
    for file in files:
        own, (height, width), dtype, marks = _describe(file)
        grid = grid or own
        if (corner := grid.offset(own, max(height, width))) is None:
            raise InputError(
                file.path.name,
                f"its CRS, cell size or cell edges differ from those of {first}.",
                "Tiles must share a grid. Name only one raster's tiles, or mosaic them first.",
            )
        tiles.append((file._replace(path=file.path.resolve()), Window(*corner, height, width)))
        dtypes.append(dtype)
        no_data |= marks
    assert grid is not None
    return Raster(where, grid, tuple(tiles), np.result_type(*dtypes), frozenset(no_data))


def _shared(one: Window, other: Window) -> tuple[int, int, int, int] | None:
    """Return the top, left, bottom and right of the cells that are in both windows."""
    top, left = max(one.row, other.row), max(one.column, other.column)
    bottom = min(one.row + one.height, other.row + other.height)
    right = min(one.column + one.width, other.column + other.width)
    return (top, left, bottom, right) if top < bottom and left < right else None


def _files(source: Source) -> list[RasterFile]:
    path = source.path
    if path.suffix.lower() == ".gpkg":
        return [RasterFile(path, geopackage.open_options(source))]
    if not path.is_dir() or (path / "hdr.adf").exists():  # an Esri grid is itself a folder
        return [RasterFile(path, {})]
    tiles = sorted(each for each in path.iterdir() if each.suffix.lower() in _TILE_SUFFIXES)
    if not tiles:
        raise InputError(
            str(path), "the folder holds no raster.", "Name a GeoTIFF, or a folder of them."
        )
    return [RasterFile(each, {}) for each in tiles]


@contextmanager
def opened(file: RasterFile) -> Iterator[Any]:
    """Yield a rasterio dataset, and turn a failure to read it into an InputError."""
    path, drivers = file.path, ["GPKG"] if file.options else _DRIVERS
    try:
        with (
            rasterio.Env(),
            rasterio.io.DatasetReader(path.resolve(), driver=drivers, **file.options) as dataset,
        ):
            yield dataset
    except (RasterioError, CRSError, UnicodeDecodeError) as error:
        if not path.exists():
            raise InputError(
                str(path),
                "the file is not there.",
                "On a cluster, every worker must see the rasters under the same path.",
            ) from None
        if "not recognized" in str(error):
            raise InputError(
                path.name,
                "this is not a GeoTIFF, a GeoPackage, an .img, or an Esri, .asc or .bil grid.",
                "Export it as a GeoTIFF. In place of a .vrt, name the folder of its tiles.",
            ) from None
        raise unreadable(path.name, error) from None


def _describe(file: RasterFile) -> tuple[Grid, tuple[int, int], np.dtype[Any], set[float]]:
    """Return a file's grid, its shape, its type of number, and its no-data value if it has one."""
    path = file.path
    quiet = warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning)
    with quiet, opened(file) as dataset:
        crs = known_crs(dataset.crs and dataset.crs.to_wkt(version="WKT2_2019"), path.name)
        cells: Affine = dataset.transform
        if cells.b or cells.d or not cells.e < 0 < cells.a:
            raise InputError(
                path.name,
                "the raster is rotated or upside down, or is not georeferenced.",
                "Project it to a grid with north at the top.",
            )
        if dataset.count != 1 + _has_alpha(dataset) or "complex" in dataset.dtypes[0]:
            raise InputError(
                path.name,
                f"the raster has {dataset.count} bands of {dataset.dtypes[0]}, as an image has.",
                "Give a single-band raster of the values, not a color image of them.",
            )
        require_on_earth(crs, tuple(dataset.bounds), path.name)
        note_title(path.name, dataset.tags().get("TIFFTAG_IMAGEDESCRIPTION", ""))
        for name in dataset.files:
            # A desktop GIS adds statistics and pyramids just by showing a raster.
            if Path(name).is_file() and Path(name).suffix not in (".xml", ".ovr", ".rrd"):
                note_input(Path(name))
        scaled = (dataset.scales[0], dataset.offsets[0]) != (1, 0)
        dtype = np.dtype(float if scaled else dataset.dtypes[0])
        no_data = set() if dataset.nodata is None or scaled else {dataset.nodata}
        return Grid(crs, cells), dataset.shape, dtype, no_data


def _has_alpha(dataset: Any) -> bool:
    """Return whether a second band marks the cells that have no data, as clipping tools add."""
    return bool(dataset.count == 2 and dataset.colorinterp[1] == ColorInterp.alpha)


def _read_tile(
    file: RasterFile, window: tuple[tuple[int, int], tuple[int, int]]
) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    with opened(file) as dataset:
        cells = dataset.read(1, window=window)
        flags = dataset.mask_flag_enums[0]
        if MaskFlags.all_valid in flags:
            absent = np.zeros(cells.shape, bool)
        elif MaskFlags.nodata in flags and cells.dtype.kind != "f":
            absent = cells == int(dataset.nodata)
        else:
            absent = dataset.read_masks(1, window=window) == 0
        if _has_alpha(dataset):
            absent |= dataset.read(2, window=window) == 0
        if (dataset.scales[0], dataset.offsets[0]) != (1, 0):
            cells = cells * np.float64(dataset.scales[0]) + dataset.offsets[0]
    return cells, absent | ~np.isfinite(cells) if cells.dtype.kind == "f" else absent
