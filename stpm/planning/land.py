"""Where the sites are: patches that do not overlap, and that fit in the study's land."""

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from stpm.drainage import FLOW_PATHS
from stpm.model import Model
from stpm.planning.sites import CANDIDATE, Sites
from stpm.planning.treatment import LandType, Patch, routes_of, site_acres
from stpm.support.errors import ErrorList, InputError, counted, listing, some_numbers
from stpm.support.provenance import warn
from stpm.support.tables import Known, key_of

MOST_ERRORS = 20
ROUNDING = 1e-4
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
        self.tributaries = model.tributaries
        self.covers = list(dict.fromkeys(each.cover for each in self.routes))
        first = {pathways[0]: land_type for land_type, pathways in self.routes.items()}
        self.acres: dict[DrainageArea, float] = {}
        self._named: dict[tuple[str, ...], list[DrainageArea]] = defaultdict(list)
        keys = [key_of(name) for name in self.drainage.tributaries]
        for tributary, pathway, acres in self.drainage.areas.itertuples(index=False):
            if land_type := first.get(pathway):
                self.acres[tributary, land_type] = acres
                names = (keys[tributary], key_of(land_type.land_class), key_of(land_type.cover))
                self._named[names].append((tributary, land_type))

    def cover(self, name: str, where: str) -> str:
        return Known(self.covers).spelling(name, where, "a cover that the study models")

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
    """Refuse land that the study does not have, and return the patches shrunk to fit it."""
    errors, used = ErrorList(), defaultdict[DrainageArea, list[Patch]](list)
    conversions: dict[tuple[LandType, str], str] = {}
    for patch in patches:
        used[patch.tributary, patch.land_type].append(patch)
        for site in patch.sites:
            if cover := sites.practices[site].converts_to:
                conversions[patch.land_type, cover] = sites.places[site]
    for (land_type, cover), where in conversions.items():
        with errors.catching():
            land.check_conversion(land_type, cover, where)
    fit = _shares_that_fit(used, sites, land, errors)
    errors.raise_any()
    _warn_of_shared_stages(patches, sites)
    return [
        each._replace(acres=each.acres * fit[each.tributary, each.land_type]) for each in patches
    ]


def _warn_of_shared_stages(patches: Sequence[Patch], sites: Sites) -> None:
    replaced: dict[str, None] = {}
    in_series: dict[str, None] = {}
    stage, status, year, last = (
        each.tolist() for each in (sites.stage, sites.status, sites.year, sites.last_year)
    )
    for patch in patches:
        for old, new in itertools.combinations(sorted(patch.sites, key=status.__getitem__), 2):
            at_once = max(year[old], year[new]) <= min(last[old], last[new])
            if stage[old] != stage[new] or status[old] == CANDIDATE or not at_once:
                continue
            if status[old] == status[new]:
                in_series[f"'{sites.names[old]}' and '{sites.names[new]}'"] = None
            else:
                replaced[f"'{sites.names[new]}' for '{sites.names[old]}'"] = None
    if replaced:
        warn(
            f"{sites.origin}: a candidate or planned site in the same stage as an earlier site "
            "would replace it on the land that they share, and earn only the difference: "
            f"{some_numbers(replaced)}."
        )
    if in_series:
        warn(
            f"{sites.origin}: land in one stage is shared by {counted(len(in_series), 'pair')} of "
            f"sites, which are taken in series, the smaller first: {some_numbers(in_series)}. "
            "Delete any site that is listed twice."
        )


def _most_at_once(patches: Sequence[Patch], sites: Sites) -> float:
    """Return the acres treated in the busiest year, since yearly records use land again."""
    year, last = sites.year, sites.last_year
    spans = [
        (min(year[s] for s in p.sites), max(last[s] for s in p.sites), p.acres) for p in patches
    ]
    first, end, acres = np.array(spans).T
    return max(float(acres[(first <= each) & (each <= end)].sum()) for each in np.unique(first))


def _shares_that_fit(
    used: Mapping[DrainageArea, list[Patch]], sites: Sites, land: StudyLand, errors: ErrorList
) -> dict[DrainageArea, float]:
    fit = {}
    for area, patches in used.items():
        total, there = _most_at_once(patches, sites), land.acres[area]
        fit[area] = there / max(total, there)
        if total > there * (1 + ROUNDING) and len(errors.found) < MOST_ERRORS:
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
