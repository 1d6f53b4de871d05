"""The study's `watersheds` layer. Importing this loads the GIS libraries."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import shapely

from gis.layers import read_layer
from gis.sources import parse_source
from stpm.support.errors import listing
from stpm.support.provenance import warn
from stpm.support.tables import key_of


def read_outlines(
    source: str, folder: Path, tributaries: Sequence[str], *, routed: bool
) -> tuple[Any, dict[str, Any]]:
    """Return the layer's CRS, and one shape for each name in it, spelled as the study does."""
    layer = read_layer(parse_source(source, folder), "polygon")
    spelled = {key_of(name): name for name in tributaries}
    parts: dict[str, list[Any]] = {}
    for name, shape in zip(layer.names("tributary"), layer.shapes(), strict=True):
        parts.setdefault(spelled.get(key_of(name), name), []).append(shape)
    if absent := [name for name in tributaries if name not in parts]:
        warn(f"{layer.where} has no polygon for {listing(absent)}, so the maps leave them out.")
    if field := layer.find("warning"):  # as `stpm delineate` leaves it
        remarks = layer.frame[field].fillna("")
        for name, remark in zip(layer.names("tributary"), remarks, strict=True):
            if remark and key_of(name) in spelled:
                warn(f"{layer.where}, {name}: {remark}")
    below = (
        layer.frame[field].dropna() if (field := layer.find("downstream")) and not routed else []
    )
    if nested := sorted({spelled[key] for name in below if (key := key_of(str(name))) in spelled}):
        warn(
            f"{layer.where}: other watersheds drain through {listing(nested)}. The results for "
            "each tributary cover its own land, without the water from upstream. "
            f'To route it, add `network = "{source}"`.'
        )
    return layer.crs, {name: shapely.union_all(each) for name, each in parts.items()}
