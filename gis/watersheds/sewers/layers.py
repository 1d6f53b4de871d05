"""Pipes, inlets and outfalls, as towns keep them."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gis import ground
from gis.ground import Bounds
from gis.layers import Layer, LayerLike, read_layer
from stpm.support.arrays import Array, Indices
from stpm.support.errors import InputError, listing, suggestion
from stpm.support.provenance import warn
from stpm.support.tables import key_of

_OUTFALL_NAMES = ("tributary", "outfall", "outfall_id", "outfallid", "facilityid", "name", "id")
_START_WORDS, _END_WORDS = "upstream|up|us|from|start|in|1", "downstream|down|dn|ds|to|end|out|2"
_INVERT = "(?:invert|inv|ie)(?:elevation|elev|el)?"
_UNKNOWN_INVERTS = (0, -99, -999, -9999, 9999)


@dataclass(frozen=True)
class SewerLayers:
    pipes: Layer
    inlets: Layer | None
    outfalls: Layer | None


def read_sewers(
    pipes: LayerLike,
    inlets: LayerLike | None,
    outfalls: LayerLike | None,
    within: tuple[CRS, Bounds],
) -> SewerLayers:
    """Read the pipes near a grid, and the structures. `#FIELD=A,B` selects from any of them."""
    return SewerLayers(
        _selected(read_layer(pipes, "line", within=within)),
        None if inlets is None else _selected(read_layer(inlets, "point")),
        None if outfalls is None else _selected(read_layer(outfalls, "point")),
    )


def vertices(layer: Layer, crs: CRS) -> tuple[Array, Indices, Indices]:
    """Return each vertex's (x, y) and the part that it is on, and the feature of each part.

    Unlike `Layer.shapes`, this adds no vertices along long lines: each would pass for an inlet.
    """
    parts, feature = shapely.get_parts(layer.frame.geometry.to_numpy(), return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    x, y = ground.transformer(layer.crs, crs).transform(*points.T.tolist())
    points = np.column_stack([x, y])
    lost = feature[part[~np.isfinite(points).all(axis=1)]]
    layer.refuse(
        np.isin(np.arange(len(layer)), lost), "a vertex has invalid coordinates", "Redraw it."
    )
    return points, part, feature


def points_of(layer: Layer | None, crs: CRS) -> Array:
    """Return each structure's (x, y)."""
    if layer is None:
        return np.empty((0, 2))
    layer.refuse_multipoints()
    return vertices(layer, crs)[0]


def falls(pipes: Layer) -> Array:
    """Return 1 where a pipe's inverts fall as it is drawn, -1 where they rise, and otherwise 0."""
    start, end = (_invert_field(pipes, words) for words in (_START_WORDS, _END_WORDS))
    if start is None or end is None:
        if named := [each for each in pipes.frame.columns if "inv" in key_of(str(each))]:
            warn(
                f"{pipes.where}: inverts were not read from {listing(named)}. To have them give "
                "the direction of flow, name two fields from_invert and to_invert."
            )
        return np.zeros(len(pipes))
    # Towns write "unknown" or "N/A" where a structure could not be opened.
    inverts = pipes.frame[[start, end]].apply(pd.to_numeric, errors="coerce")
    known = inverts.mask(inverts.isin(_UNKNOWN_INVERTS)).to_numpy(float, na_value=np.nan)
    return np.asarray(np.nan_to_num(np.sign(known[:, 0] - known[:, 1])))


def outfall_names(outfalls: Layer) -> list[str]:
    """Return a distinct name for each outfall. One with none, or a shared one, gets its id."""
    field = outfalls.field or outfalls.find(*_OUTFALL_NAMES, "objectid")
    given = [""] * len(outfalls)
    if field or outfalls.name:
        given = outfalls.names(field or "", blanks=True)
    shared = pd.Index(given).duplicated(keep=False)
    return [
        name if name and not twice else f"{name or 'Outfall'} (feature {feature})"
        for name, twice, feature in zip(given, shared, outfalls.frame.index, strict=True)
    ]


def _invert_field(pipes: Layer, words: str) -> str | None:
    """Return the field named like `from_invert`, `InvertUp`, `US_INV_EL` or `UPELEV`."""
    fields = {re.sub("[^a-z0-9]", "", key_of(str(each))): str(each) for each in pipes.frame.columns}
    for pattern in (f"({words}){_INVERT}|{_INVERT}({words})", f"({words})elev(ation)?"):
        for key, field in fields.items():
            if re.fullmatch(pattern, key):
                return field
    return None


def _selected(layer: Layer) -> Layer:
    """Apply a selection written `#FIELD=A,B`, or `#NAMES:FIELD=A,B` with a field of names."""
    selector, equals, wanted = (layer.field or "").partition("=")
    if not equals or not len(layer):
        return layer
    names, _, field = selector.rpartition(":")
    values = layer.texts(field)
    keys = pd.Index([key_of(each) for each in values])
    for value in wanted.split(","):
        if key_of(value) not in keys:
            raise InputError(
                layer.where,
                f"no feature has '{value}' in the field '{field}'.",
                suggestion(value, dict.fromkeys(values)),
            )
    chosen = keys.isin([key_of(each) for each in wanted.split(",")])
    return replace(layer, frame=layer.frame[chosen], field=names or None)
