"""The layer of watersheds: each one's areas, and a warning wherever they are uncertain."""

import math
from collections.abc import Sequence

import geopandas as gpd
import shapely

from gis import ground
from gis.watersheds import network
from gis.watersheds.basins import Basins
from gis.watersheds.outlets import Outlets
from gis.watersheds.sewersheds import SeweredBasins
from gis.watersheds.snapping import TOLERANCE
from gis.wording import acres_text, largest_first
from stpm.support.provenance import warn


def watershed_table(
    outlets: Outlets, basins: Basins, piped: SeweredBasins, *, sewered: bool
) -> gpd.GeoDataFrame:
    acres = ground.ground_acres(piped.shapes, basins.crs)
    total = network.with_upstream(acres, basins.below)
    cut_off = network.with_upstream(basins.cut_off.astype(float), basins.below) > 0
    texts = []
    for at, name in enumerate(outlets.names):
        remarks = list(basins.warnings[at])
        if cut_off[at]:
            which = "The watershed" if basins.cut_off[at] else "A watershed upstream"
            remarks.append(f"{which} {basins.cut_off_text}, so land may be missing.")
        remarks += _unexpected_area(
            acres[at], total[at], outlets.expected_acres[at], cut_off=cut_off[at], sewered=sewered
        )
        if elsewhere := piped.left_out_to[at]:
            remarks.append(
                f"Sewers carry {acres_text(sum(elsewhere.values()))} to no outlet here, and that "
                f"land is left out: {largest_first(elsewhere)}."
            )
        remarks += _bypassed(at, acres[at], basins, piped, outlets.names)
        if not acres[at]:
            remarks.append(
                "It has no drainage area of its own, apart from that of any outlet upstream."
            )
        for remark in remarks:
            warn(f"{name}: {remark}")
        texts.append(" ".join(remarks))
    lon, lat = shapely.get_coordinates(
        ground.reproject(basins.points, basins.crs, ground.LON_LAT)
    ).T
    columns = {
        "tributary": outlets.names,
        "acres": acres,
        "total_acres": total,
        "downstream": [outlets.names[at] if at >= 0 else "" for at in basins.below],
        "expected_acres": outlets.expected_acres,
        "piped_in_acres": ground.ground_acres(piped.gained, basins.crs),
        "piped_out_acres": piped.lost_acres,
        "left_out_acres": ground.ground_acres(piped.left_out, basins.crs),
        "lon": lon,
        "lat": lat,
        "moved_m": basins.moved_m,
        "warning": texts,
    }
    return gpd.GeoDataFrame(columns, geometry=piped.shapes, crs=basins.crs)


def _bypassed(
    at: int, acres: float, basins: Basins, piped: SeweredBasins, names: Sequence[str]
) -> list[str]:
    """Describe land lost to an outlet downstream, whose sewersheds may only name the stream."""
    moved, taken, below = piped.moved_to[at], {}, int(basins.below[at])
    while moved and below >= 0:
        if below in moved:
            taken[names[below]] = moved[below]
        below = int(basins.below[below])
    if sum(taken.values()) <= TOLERANCE * acres:
        return []
    return [
        f"Sewersheds take its land to an outlet downstream: {largest_first(taken)}. If their "
        "pipes discharge above this outlet, give them its name."
    ]


def _unexpected_area(
    own: float, total: float, expected: float, *, cut_off: bool, sewered: bool
) -> list[str]:
    """Describe an area that fits the expected one neither with nor without the outlets upstream."""
    found = min(own, total, key=lambda acres: abs(acres - expected))
    if math.isnan(expected) or abs(found / expected - 1) <= TOLERANCE:
        return []
    if found < expected and cut_off:
        cause = "The likely cause is the land beyond the edge of the data."
    elif not 1 / 3 < found / expected < 3:
        cause = (
            "No stream within the snapping distance is of that size: check the outlet's location "
            "on the map."
        )
    elif sewered:
        cause = "Check the sewers along its divide, and the outlet's location, on the map."
    else:
        way = "out of" if found > expected else "into"
        cause = (
            f"In a town the likely cause is sewers that carry water {way} it: give `sewersheds`."
        )
    side = "above" if found > expected else "below"
    return [
        f"The area, {acres_text(found)}, is {abs(found / expected - 1):.0%} {side} the expected "
        f"{acres_text(expected)}. {cause}"
    ]
