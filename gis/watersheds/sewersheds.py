"""Mapped sewersheds, which overrule the terrain: land drains where its pipes go."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from pyproj import CRS

from gis.ground import Shapes, ground_acres, polygonal
from gis.layers import Layer
from gis.overlay import REPORTED_ACRES, Zones, overlap_acres, split, union
from gis.wording import acres_text, largest_first
from stpm.support.arrays import Array, Mask
from stpm.support.errors import nearest
from stpm.support.provenance import warn
from stpm.support.tables import key_of

_UNNAMED = "(no name)"


@dataclass(frozen=True)
class SeweredBasins:
    """The basins once sewersheds have moved land. One entry for each tributary."""

    shapes: Shapes
    gained: Shapes
    left_out: Shapes
    """Land that the terrain sends here, and pipes send to no outlet."""
    lost_acres: Array
    """All the land that pipes take away, to another tributary or to none."""
    left_out_to: list[dict[str, float]]
    moved_to: list[dict[int, float]]
    """The acres that each other tributary takes, by its position."""


def apply_sewersheds(
    shapes: Shapes, names: Sequence[str], crs: CRS, layers: Sequence[Layer]
) -> SeweredBasins:
    """Give each sewershed to the tributary that it names, and take it from every other.

    One that names no outlet drains elsewhere, as to a main stem. Earlier layers take priority.
    """
    if not layers:
        none = np.full(len(names), shapely.Polygon())
        return SeweredBasins(
            shapes, none, none, np.zeros(len(names)), [{} for _ in names], [{} for _ in names]
        )
    position = {key_of(name): at for at, name in enumerate(names)}
    labels, sheds = _in_priority(layers, shapes, names, crs)
    target = np.array([position.get(key_of(label), -1) for label in labels], dtype=np.intp)

    added: list[list[shapely.Geometry]] = [[] for _ in names]
    wanted = np.flatnonzero(target >= 0)
    for shed in wanted.tolist():
        earlier = sheds[:shed][target[:shed] != target[shed]]
        rivals = union(earlier[shapely.intersects(earlier, sheds[shed])])
        added[target[shed]].append(shapely.difference(sheds[shed], rivals))
    piped = polygonal(np.array([union(np.array(each, dtype=object)) for each in added]))

    parent, taker, parts = split(shapes, sheds)
    acres = ground_acres(parts, crs)
    goes_to = np.append(target, -1)[taker]
    lost = (taker >= 0) & (goes_to != parent)
    dropped = lost & (goes_to < 0)
    left_out_to: list[dict[str, float]] = [defaultdict(float) for _ in names]
    moved_to: list[dict[int, float]] = [defaultdict(float) for _ in names]
    for at in np.flatnonzero(lost & (acres >= REPORTED_ACRES)):
        if dropped[at]:
            left_out_to[parent[at]][labels[taker[at]]] += acres[at]
        else:
            moved_to[parent[at]][int(goes_to[at])] += acres[at]

    each = range(len(names))
    gained = polygonal(shapely.difference(piped, shapes))
    taken = np.array([union(parts[lost & (parent == at)]) for at in each])
    return SeweredBasins(
        shapes=polygonal(shapely.union(polygonal(shapely.difference(shapes, taken)), piped)),
        gained=gained,
        left_out=np.array([union(parts[dropped & (parent == at)]) for at in each]),
        lost_acres=np.bincount(parent[lost], acres[lost], len(names)).astype(float),
        left_out_to=left_out_to,
        moved_to=moved_to,
    )


def _in_priority(
    layers: Sequence[Layer], basins: Shapes, names: Sequence[str], crs: CRS
) -> tuple[list[str], Shapes]:
    """Return a name and a shape for each destination in each layer, with any warnings."""
    known = {key_of(name) for name in names}
    labels: list[str] = []
    tree, sheds = shapely.STRtree(basins), []
    for layer in layers:
        given = [name or _UNNAMED for name in layer.names("tributary", blanks=True)]
        zones = Zones.of(layer.where, given, layer.shapes(crs))
        merged = zones.dissolved()
        named = np.array([key_of(name) in known for name in zones.names])
        near = named.copy()
        near[tree.query(merged, predicate="intersects")[0]] = True
        if not near.any():
            warn(f"{layer.where}: no sewershed names an outlet or lies in a watershed.")
        _report_names(layer.where, zones.names, named, near, names)
        _report_overlaps(layer.where, zones.names, merged, named, crs)
        labels += zones.names
        sheds.append(merged)
    return labels, np.concatenate([np.empty(0, dtype=object), *sheds])


def _report_names(
    where: str, labels: Sequence[str], named: Mask, near: Mask, names: Sequence[str]
) -> None:
    """Warn of a name that is nearly an outlet's: its land would be left out by mistake."""
    matched = {key_of(label) for label in labels}
    unmatched = {key_of(name): name for name in names if key_of(name) not in matched}
    for at in np.flatnonzero(near & ~named).tolist():
        key = key_of(labels[at])
        within = (
            name
            for k, name in unmatched.items()
            if f" {key} " in f" {k} " or f" {k} " in f" {key} "
        )
        if meant := next(within, None) or nearest(labels[at], unmatched.values()):
            warn(
                f"{where}: no outlet is named '{labels[at]}', so its land is left out. If it means "
                f"'{meant}', make the two names the same."
            )


def _report_overlaps(
    where: str, labels: Sequence[str], sheds: Shapes, named: Mask, crs: CRS
) -> None:
    first, second, acres = overlap_acres(sheds, crs)
    pairs = {
        f"{labels[a]} over {labels[b]}": shared
        for a, b, shared in zip(first, second, acres, strict=True)
        if named[a] or named[b]
    }
    if pairs:
        warn(
            f"{where}: sewersheds that drain to different places overlap on "
            f"{acres_text(sum(pairs.values()))}, and the name that comes first in the layer takes "
            f"priority: {largest_first(pairs)}."
        )
