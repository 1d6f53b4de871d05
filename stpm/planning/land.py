"""Where the sites are: patches that do not overlap, and that fit in the study's land."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from stpm.drainage import FLOW_PATHS
from stpm.model import Model
from stpm.planning.sites import Sites
from stpm.planning.treatment import LandType, Patch, routes_of
from stpm.support.arrays import Array
from stpm.support.errors import Faults, InputError, counted, listing
from stpm.support.provenance import warn
from stpm.support.tables import key_of

MOST_ERRORS = 20
_ROUNDING = 1e-4
"""Sites may exceed their land by this share, as two measurements of one map do; they are shrunk."""

DrainageArea = tuple[int, LandType]


class Named(NamedTuple):
    """Land as a table or a map names it. The segment may be ""."""

    tributary: str
    land_class: str
    cover: str
    segment: str


class StudyLand:
    """The study's acres of each kind of land in each tributary."""

    def __init__(self, model: Model) -> None:
        self.drainage, self.routes = model.drainage, routes_of(model.drainage)
        first = {pathways[0]: land_type for land_type, pathways in self.routes.items()}
        self.acres: dict[DrainageArea, float] = {}
        self._named: dict[tuple[str, ...], list[DrainageArea]] = defaultdict(list)
        keys = [key_of(name) for name in self.drainage.tributaries]
        for tributary, pathway, acres in self.drainage.areas.itertuples(index=False):
            if land_type := first.get(pathway):
                self.acres[tributary, land_type] = acres
                names = (keys[tributary], key_of(land_type.land_class), key_of(land_type.cover))
                self._named[names].append((tributary, land_type))

    def find(self, named: Named, where: str) -> DrainageArea:
        found = self._named.get(tuple(map(key_of, named[:3])), [])
        if named.segment:
            found = [each for each in found if key_of(each[1].segment) == key_of(named.segment)]
        if len(found) == 1:
            return found[0]
        land = f"'{named.cover}' land in the class '{named.land_class}'"
        if found:
            segments = listing(land_type.segment for _, land_type in found)
            problem = f"'{named.tributary}' has {land} in the segments {segments}."
            raise InputError(where, problem, "Say which, with a `segment`.")
        land += f" and the segment '{named.segment}'" if named.segment else ""
        raise InputError(
            where,
            f"the study has no {land} in '{named.tributary}'.",
            "A site can treat only land that the study models: correct one or the other.",
        )

    def described(self, area: DrainageArea) -> str:
        tributary, (land_class, cover, segment) = area
        within = f", segment '{segment}'" if len({g.segment for g in self.routes}) > 1 else ""
        return (
            f"'{cover}' (class '{land_class}'{within}) in '{self.drainage.tributaries[tributary]}'"
        )

    def check_conversion(self, land_type: LandType, cover: str, where: str) -> None:
        """Refuse a new cover whose water the study could not all carry."""
        land = f"'{cover}' in the class '{land_type.land_class}'"
        if (new := land_type._replace(cover=cover)) not in self.routes:
            raise InputError(
                where,
                f"land would become {land}, which the study cannot model in the segment "
                f"'{land_type.segment}'.",
                "Give the study pathways for it, and the cover's hydrology in that segment.",
            )
        routed = self.drainage.pathways.loc[self.routes[new]]
        # A cover's series lie together in the drainage, in the order of FLOW_PATHS.
        first = routed["baseline_series"].iloc[0] - (routed["path"].iloc[0] == "base")
        for at, path in enumerate(FLOW_PATHS):
            if path not in set(routed["path"]) and self.drainage.depth_in[first + at].any():
                raise InputError(
                    where,
                    f"land would become {land}, which yields {path} flow but has no '{path}' "
                    "pathway to carry it.",
                    f"Add a row to the study's pathways that starts {land_type.land_class},{cover},"
                    f"{path}.",
                )


def checked(patches: Sequence[Patch], sites: Sites, land: StudyLand) -> list[Patch]:
    """Refuse land that does not exist or would be credited twice; return the patches that fit."""
    errors, used = Faults(), defaultdict[DrainageArea, list[Patch]](list)
    conversions: dict[tuple[LandType, str], str] = {}
    replaced: dict[str, None] = {}
    for patch in patches:
        used[patch.tributary, patch.land_type].append(patch)
        built: dict[float, int] = {}
        for site in sorted(patch.sites, key=lambda each: not sites.built[each]):
            if cover := sites.practices[site].converts_to:
                conversions[patch.land_type, cover] = sites.places[site]
            if (other := built.get(sites.stage[site])) is None:
                built |= {sites.stage[site]: site} if sites.built[site] else {}
            elif not sites.built[site]:
                replaced[f"'{sites.names[site]}' for '{sites.names[other]}'"] = None
            elif len(errors.found) < MOST_ERRORS:
                errors.add(
                    sites.places[site],
                    f"'{sites.names[site]}' and '{sites.names[other]}' are both built on the same "
                    f"land in stage {sites.stage[site]:g}, which would credit it twice.",
                    "If one drains to the other, give the lower one a later `stage`.",
                )
    for (land_type, cover), where in conversions.items():
        with errors.catching():
            land.check_conversion(land_type, cover, where)
    fit = _shares_that_fit(used, sites, land, errors)
    errors.raise_any()
    if replaced:
        shown = [*list(replaced)[:5], *["..."] * (len(replaced) > 5)]
        warn(
            f"{sites.origin}: a candidate in the same stage as a built site would stand in "
            f"for it on the land that they share, and earn only the difference: {', '.join(shown)}."
        )
    return [
        each._replace(acres=each.acres * fit[each.tributary, each.land_type]) for each in patches
    ]


def site_acres(patches: Sequence[Patch], count: int) -> Array:
    acres = np.zeros(count)
    for patch in patches:
        for site in patch.sites:
            acres[site] += patch.acres
    return acres


def _shares_that_fit(
    used: Mapping[DrainageArea, list[Patch]], sites: Sites, land: StudyLand, errors: Faults
) -> dict[DrainageArea, float]:
    fit = {}
    for area, patches in used.items():
        total, there = sum(each.acres for each in patches), land.acres[area]
        fit[area] = min(there / total, 1.0)
        if total > there * (1 + _ROUNDING) and len(errors.found) < MOST_ERRORS:
            acres = site_acres(patches, len(sites.names))
            largest, count = int(acres.argmax()), int(np.count_nonzero(acres))
            errors.add(
                sites.places[largest],
                f"sites treat {total:,.6g} acres of {land.described(area)}, more than the "
                f"{there:,.6g} that the study has. '{sites.names[largest]}', with "
                f"{acres[largest]:,.6g}, is the largest of {counted(count, 'site')}.",
                "Correct the acres. In a table, give sites on the same land the same `parcel`.",
            )
    return fit
