"""Sites given as polygons or points. Importing this loads the GIS libraries."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from gis.ground import reproject
from gis.land.legends import built_in_legends
from gis.land.sites import place_sites
from gis.layers import read_layer, schematic_layers
from gis.sources import Source, parse_source
from stpm.planning.land import MOST_ERRORS, Named, StudyLand
from stpm.planning.treatment import Patch, site_acres
from stpm.support.arrays import Array
from stpm.support.errors import ErrorList, InputError, counted, place
from stpm.support.provenance import recording, warn
from stpm.support.tables import Known, Table, key_of, table_of
from tributaries.plan.records import Records
from tributaries.plan.schema import MapSettings, PlanFile
from tributaries.study.running import Study

_LONGITUDE_LATITUDE = 4326
SLIVER = 0.01
"""Sites in one stage that share less than this of the smaller one were only drawn loosely."""
_STUDY_COLUMNS = ("tributary", "class", "cover", "segment")
_ROUNDING_ACRES = 1e-6  # six square inches: what reprojection leaves along a shared edge


def read_fields(settings: PlanFile, plan: Path) -> Table:
    """Return a layer's fields as a table, with a `longitude` and `latitude` inside each shape."""
    layer = read_layer(
        _sites(settings, plan), "polygon" if settings.map else "point", likely=["site"]
    )
    plain = replace(layer, name=None, field=None)
    others = [str(each) for each in layer.frame.columns if each != layer.frame.geometry.name]
    named = Known(settings.inventory.columns)
    fields = {} if "site" in named else {"site": layer.names("site")}
    used = Known([*fields, *[layer.field or ""] * bool(fields), "longitude", "latitude"])
    fields |= {each: plain.names(each, blanks=True) for each in others if each not in used}
    points = shapely.get_coordinates(
        shapely.point_on_surface(layer.shapes(CRS(_LONGITUDE_LATITUDE)))
    )
    fields |= {"longitude": list(map(str, points[:, 0])), "latitude": list(map(str, points[:, 1]))}
    return table_of(layer.where, fields, fields.values(), layer.frame.index)


def tributaries_at(points: Array, settings: PlanFile, plan: Path, study: Study) -> Array:
    """Return the tributary at each longitude and latitude, or NaN. Of nested ones, the smallest."""
    with _placing_sites():
        layer = read_layer(_watersheds(settings.map, plan, study), likely=["tributary"])
    shapes, known = layer.shapes(), Known(study.tributaries)
    at = np.array(
        [known.position(e, "", "") if e in known else np.nan for e in layer.names("tributary")]
    )
    placed = reproject(shapely.points(points), CRS(_LONGITUDE_LATITUDE), layer.crs)
    point, shape = shapely.STRtree(shapes).query(placed, predicate="intersects")
    largest_first, found = np.argsort(-shapely.area(shapes[shape])), np.full(len(points), np.nan)
    found[point[largest_first]] = at[shape[largest_first]]
    return found


def patches_on_map(
    settings: PlanFile, plan: Path, sites: Records, study: Study, land: StudyLand
) -> list[Patch]:
    """Measure the polygons, and leave out the land that the study or the practice does not take."""
    assert settings.map is not None
    watersheds, by_unit = _watersheds(settings.map, plan, study), sites.by_unit
    layers = _layers(settings.map, plan.parent)
    with _placing_sites():
        placed = place_sites(_sites(settings, plan), watersheds, **layers)
    # A further column that refines nothing means nothing to the study, so its rows add up.
    keys = [each for each in ("sites", *_STUDY_COLUMNS) if each in placed]
    shared = placed.groupby(keys, sort=False, as_index=False)[["acres"]].sum()
    known, errors, patches, excluded = Known(sites.names), ErrorList(), [], 0.0
    left_out = Known(study.settings.excluded)
    for row in shared[shared["acres"] > _ROUNDING_ACRES].to_dict("records"):
        covering = [known.position(name, "", "") for name in row["sites"] if name in known]
        covering = [site for site in covering if not by_unit[site]]
        able = [s for s in covering if key_of(sites.listed[s].cover) in ("", key_of(row["cover"]))]
        if row["class"] in left_out or row["cover"] in left_out:
            excluded += row["acres"] * bool(covering)
        elif able and len(errors.found) < MOST_ERRORS:
            named = Named(row["tributary"], row["class"], row["cover"], row.get("segment", ""))
            with errors.catching():
                area = land.find(named, sites.table.where(int(sites.first_row[able[0]])))
                patches.append(Patch(*area, row["acres"], tuple(able)))
    errors.raise_any()
    if excluded:
        warn(
            f"{sites.table.name}: {excluded:,.3g} acres of the sites are land that the study "
            "excludes, so they earn no credit and bear no cost."
        )
    patches = _without_slivers(patches, sites)
    if (idle := (site_acres(patches, len(sites.names)) == 0) & ~by_unit).any():
        warn(f"{sites.table.name}: no land that they can treat lies under {sites.named(idle)}.")
    return patches


@contextmanager
def _placing_sites() -> Iterator[None]:
    """Warn of a schematic layer that the block reads, since the credits then depend on it."""
    with recording() as read:
        yield
    for name in schematic_layers(read):
        warn(
            f"{name}: sites were placed by these schematic outlines, so their tributaries and "
            "credits may be wrong. Replace the layer with the real one."
        )


def _sites(settings: PlanFile, plan: Path) -> Source:
    assert settings.sites is not None
    source = parse_source(settings.sites.file, plan.parent)
    fields = {key_of(name): header for name, header in settings.inventory.columns.items()}
    return replace(source, field=fields.get("site", source.field))


def _layers(settings: MapSettings, folder: Path) -> dict[str, Any]:
    """Return the arguments of the tally, with its files found from the plan's folder."""

    def found(layers: list[str]) -> list[Source]:
        return [parse_source(each, folder) for each in layers]

    legend = settings.legend
    built_in = legend is None or key_of(legend) in built_in_legends()
    return settings.model_dump(exclude={"watersheds"}) | {
        "cover": found(settings.cover),
        "legend": legend if built_in else folder / str(legend),
        "classes": found(settings.classes),
        "segments": found(settings.segments),
        "split": {column: found(layers) for column, layers in settings.split.items()},
        "split_legend": {column: folder / file for column, file in settings.split_legend.items()},
    }


def _watersheds(settings: MapSettings | None, plan: Path, study: Study) -> Source:
    if settings is not None and settings.watersheds is not None:
        return parse_source(settings.watersheds, plan.parent)
    if study.settings.watersheds is not None:
        return parse_source(study.settings.watersheds, study.path.parent)
    raise InputError(
        place(plan.name, "map", "watersheds"),
        "this key is missing, and the study names no watersheds either.",
        "Name the layer that the study's land was tallied on.",
    )


def _without_slivers(patches: list[Patch], sites: Records) -> list[Patch]:
    """Give a sliver between two sites to one of them, so that it does not make them rivals."""
    stage, status = sites.stage, sites["status"]

    def rivals(patch: Patch) -> list[tuple[int, int]]:
        built_first = sorted(patch.sites, key=lambda site: (status[site], site))
        pairs = itertools.combinations(built_first, 2)
        return [(one, other) for one, other in pairs if stage[one] == stage[other]]

    acres = site_acres(patches, len(sites.names))
    shared = defaultdict[tuple[int, int], float](float)
    for patch in patches:
        for pair in rivals(patch):
            shared[pair] += patch.acres
    slivers = {pair for pair, both in shared.items() if both < SLIVER * acres[list(pair)].min()}
    if slivers:
        warn(
            f"{sites.table.name}: {counted(len(slivers), 'pair')} of sites overlap by under "
            f"{SLIVER:.0%}, {sum(shared[pair] for pair in slivers):,.3g} acres in all. That land "
            "goes to the built site, or else to the one listed first."
        )
    losers = [{pair[1] for pair in rivals(patch) if pair in slivers} for patch in patches]
    return [
        patch._replace(sites=tuple(site for site in patch.sites if site not in lost))
        for patch, lost in zip(patches, losers, strict=True)
    ]
