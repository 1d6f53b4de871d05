"""The NHDPlus flowlines that carry water from the land, and which one each drains to."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from gis.ground import Shapes
from gis.layers import Layer, LayerLike, read_attributes, read_layer
from gis.sources import parse_source
from gis.watersheds.network import Nodes
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.errors import InputError
from stpm.support.tables import key_of
from stpm.support.units import M2_PER_ACRE

_IDS = ("COMID", "NHDPlusID")
_LINKS = ("DnHydroseq", "toCOMID", "ToNode")
_ATTRIBUTE_TABLES = ("NHDPlusFlowlineVAA", "PlusFlowlineVAA")  # in NHDPlus HR, and in version 2
_MINOR_PATH = 2  # NHDPlus's Divergence code
_COASTLINE = {"FTYPE": ("coastline", "566"), "FCODE": ("56600",)}
_JOIN_FIX = (
    "Use NHDFlowline_Network, or keep the table NHDPlusFlowlineVAA or PlusFlowlineVAA in the same "
    "file or folder as the flowlines."
)


@dataclass(frozen=True)
class Flowlines:
    layer: Layer
    """The flowlines of the network, without coastlines."""
    ids: "pd.Index[float]"
    downstream: Nodes
    """The flowline that each drains to. At a divergence, the main path takes all."""
    coast_ids: Array
    off_network: Layer
    """Lines that NHDPlus does not route, such as ditches whose direction is unknown."""

    def stated_acres(self, field: str) -> Array:
        """Return an area that NHDPlus states in square kilometers; NaN where it does not."""
        return self.layer.numbers(field, optional=True) * 1e6 / M2_PER_ACRE

    def fed_from_outside(self) -> Mask:
        """Return the flowlines with a stream above them that the layer does not hold."""
        not_a_headwater = self.layer.numbers("StartFlag", optional=True) == 0
        missing = not_a_headwater & ~self._fed() & ~_minor(self.layer)
        # A clipped side stream shows as a drainage area that the flowlines above cannot explain.
        whole = self.layer.numbers("DivDASqKM", optional=True)
        own = self.layer.numbers("AreaSqKM", optional=True)
        flows = self.downstream != np.arange(len(whole))
        above = np.bincount(self.downstream[flows], whole[flows], len(whole))
        return np.asarray(missing | (whole - own - above > 0.01 * whole + 0.01))

    def minor_paths(self) -> tuple[Indices, Indices]:
        """Return each flowline that leaves a divergence with none of its area, and one above it.

        The one above is -1 where the layer does not hold it.
        """
        count, marked = len(self.layer), _minor(self.layer)
        if self.layer.find("FromNode") and self.layer.find("ToNode"):
            starts, ends = self.layer.numbers("FromNode"), self.layer.numbers("ToNode")
        else:
            starts, ends = _end_points(self.layer.shapes())
        heads = np.flatnonzero(~self._fed())
        ending = pd.Series(np.arange(count), ends)
        ending = ending[~ending.index.duplicated() & ending.index.notna()]
        above = ending.reindex(starts[heads], fill_value=-1).to_numpy()
        minor = marked[heads] | (above >= 0)
        return heads[minor], above[minor]

    def _fed(self) -> Mask:
        every = np.arange(len(self.layer))
        return np.isin(every, self.downstream[self.downstream != every])


def read_flowlines(source: LayerLike) -> Flowlines:
    """Read flowlines, joining their table of value-added attributes if they have no links."""
    lines = read_layer(source, "line", likely=(*_LINKS, "NHDFlowline"))
    id_field = lines.require(*_IDS, fix="Give NHDPlus flowlines, which have COMID or NHDPlusID.")
    if not lines.find(*_LINKS) and not isinstance(source, pd.DataFrame):
        lines = _with_attributes(lines, id_field, parse_source(source).path)
    link = lines.require(*_LINKS, fix=_JOIN_FIX)
    coast = _is_coastline(lines)
    routed = _is_routed(lines, link)
    streams = replace(lines, frame=lines.frame[routed & ~coast])
    if not len(streams):
        raise InputError(lines.where, "none of its lines is a stream in the network.", _JOIN_FIX)
    ids = _unique(streams, id_field)
    return Flowlines(
        streams,
        ids,
        _downstream(streams, link, ids),
        coast_ids=lines.numbers(id_field)[coast],
        off_network=replace(lines, frame=lines.frame[~routed & ~coast]),
    )


def _with_attributes(lines: Layer, id_field: str, path: Path) -> Layer:
    places = [path]
    if path.suffix.lower() == ".shp":
        # Version 2 unzips to NHDSnapshot/Hydrography, beside the folder NHDPlusAttributes.
        folders = (path.parent, path.resolve().parent.parent.parent / "NHDPlusAttributes")
        names = {key_of(f"{name}.dbf") for name in _ATTRIBUTE_TABLES}
        places = [f for folder in folders for f in folder.glob("*") if key_of(f.name) in names]
    table = read_attributes(places[0], *_ATTRIBUTE_TABLES) if places else None
    if table is None:
        return lines
    keys = [column for column in table.columns if key_of(column) == key_of(id_field)]
    if not keys:
        return lines
    table.index = pd.Index(pd.to_numeric(table[keys[0]], errors="coerce"), dtype=float)
    new = [column for column in table.columns if not lines.find(column)]
    joined = table.loc[~table.index.duplicated(), new].reindex(lines.numbers(id_field))
    return replace(lines, frame=lines.frame.join(joined.set_axis(lines.frame.index)))


def _is_coastline(lines: Layer) -> Mask:
    """NHDPlus links coastlines end to end as it does streams, but no water runs along them."""
    coast = np.zeros(len(lines), dtype=bool)
    for field, codes in _COASTLINE.items():
        if lines.find(field):
            coast |= np.isin(np.char.lower(lines.texts(field)), codes)
    return coast


def _is_routed(lines: Layer, link: str) -> Mask:
    """A join leaves other lines with empty numbers, which a shapefile holds as 0 or -9998."""
    if link == lines.find("DnHydroseq"):
        lines.require("Hydroseq", fix=_JOIN_FIX)
        return lines.numbers("Hydroseq") > 0
    if link == lines.find("ToNode"):
        return (lines.numbers("FromNode") > 0) | (lines.numbers("ToNode") > 0)
    return np.ones(len(lines), dtype=bool)


def _unique(lines: Layer, field: str) -> "pd.Index[float]":
    values = pd.Index(lines.numbers(field))
    marked = values.duplicated() | values.isna()
    lines.refuse(marked, f"its {field} is empty or repeated", "Give each flowline once.")
    return values


def _downstream(lines: Layer, link: str, ids: "pd.Index[float]") -> Nodes:
    target = pd.Index(lines.numbers(link))
    if link == lines.find("DnHydroseq"):
        below = _unique(lines, "Hydroseq").get_indexer(target)
    elif link == lines.find("toCOMID"):
        below = ids.get_indexer(target)
    else:
        order = np.argsort(_minor(lines), kind="stable")
        nodes, first = np.unique(lines.numbers("FromNode")[order], return_index=True)
        found = pd.Index(nodes).get_indexer(target)
        below = np.where((found >= 0) & target.notna(), order[first][found], -1)
    ends = (below < 0) | (lines.numbers("TerminalFl", optional=True) == 1)
    return np.where(ends, np.arange(len(lines)), below).astype(np.int32)


def _minor(lines: Layer) -> Mask:
    return np.asarray(lines.numbers("Divergence", optional=True) == _MINOR_PATH)


def _end_points(lines: Shapes) -> tuple[Array, Array]:
    """Return a number for the first and the last point of each line, the same where they meet."""
    points = shapely.get_coordinates(lines)
    counts = shapely.get_num_coordinates(lines)
    last = np.cumsum(counts) - 1
    both = points[np.concatenate([last - counts + 1, last])]
    numbers = np.unique(both, axis=0, return_inverse=True)[1].ravel().astype(float)
    return numbers[: len(lines)], numbers[len(lines) :]
