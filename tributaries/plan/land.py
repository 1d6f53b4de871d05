"""The land of the sites table, as patches that do not overlap."""

from collections import defaultdict

import numpy as np

from stpm.inputs.land import MAX_ACRES
from stpm.planning.land import MOST_ERRORS, DrainageArea, Named, StudyLand
from stpm.planning.treatment import Patch
from stpm.support.errors import Faults, InputError, listing
from stpm.support.provenance import warn
from stpm.support.tables import Known
from tributaries.plan import columns
from tributaries.plan.sites import ListedSites
from tributaries.study.running import Study

LAND = ("tributary", "class", "cover", "acres")
OPTIONAL_LAND = ("segment", "parcel")
MAX_SITES_ON_A_PARCEL = 200


def patches_in_table(sites: ListedSites, study: Study, land: StudyLand) -> list[Patch]:
    """Cut the table's land into patches. On a parcel, a smaller site lies within a larger one."""
    table, errors, cells = sites.table, Faults(), {}
    table.require(*LAND)
    choices = {
        "tributary": (study.model.drainage.tributaries, "a tributary of the study"),
        "class": (study.pathways["class"].unique(), "a class that the study models"),
        "cover": (study.pathways["cover"].unique(), "a cover that the study models"),
    }
    for column, (names, what) in choices.items():
        with errors.catching():
            cells[column] = np.take(list(names), table.positions(column, Known(names), what))
    with errors.catching():
        acres = table.numbers("acres", to="acre", minimum=0, maximum=MAX_ACRES)
        table.refuse(acres == 0, "acres", "the row has no area", "Give its acres, or delete it.")
    errors.raise_any()
    treats = np.array([each.cover for each in sites.listed])[sites.of_row]
    table.refuse(
        (treats != "") & (treats != cells["cover"]),
        "cover",
        "the site's practice treats only another cover, not '{}'",
        "Correct the row, or the practice's `cover`.",
    )

    parcels = columns.names(table, "parcel")
    named = zip(
        *(each.tolist() for each in cells.values()), columns.names(table, "segment"), strict=True
    )
    stacks: dict[tuple[str | int, DrainageArea], dict[int, int]] = defaultdict(dict)
    for row, (site, names) in enumerate(zip(sites.of_row.tolist(), named, strict=True)):
        with errors.catching():
            stack = stacks[parcels[row] or site, land.find(Named(*names), table.where(row))]
            if stack.setdefault(site, row) != row:
                raise InputError(
                    table.where(row),
                    f"'{sites.names[site]}' already has this land, in row "
                    f"{table.row_numbers[stack[site]]}.",
                    "Delete the repeat, add the two together, or give the sites different names.",
                )
        if len(errors.found) >= MOST_ERRORS:
            break
    errors.raise_any()
    shared = {parcel for (parcel, _), stack in stacks.items() if len(stack) > 1}
    if alone := [each for each in dict.fromkeys(parcels) if each and each not in shared]:
        warn(f"{table.name}: no two sites share any land on the parcel {listing(alone)}.")
    in_first = cells["tributary"][np.unique(sites.of_row, return_index=True)[1]][sites.of_row]
    if (spread := np.bincount(sites.of_row, cells["tributary"] != in_first) > 0).any():
        warn(
            f"{table.name}: the rows of {sites.named(spread)} lie in several tributaries, but are "
            "built and paid for as one site. Give separate sites different names."
        )

    patches = []
    for (parcel, area), stack in stacks.items():
        if len(stack) > MAX_SITES_ON_A_PARCEL:
            raise InputError(
                table.where(min(stack.values()), "parcel"),
                f"{len(stack):,} sites share land on the parcel '{parcel}', and the limit is "
                f"{MAX_SITES_ON_A_PARCEL}.",
                "Give sites the same parcel only if they treat the very same acres.",
            )
        levels = sorted({acres[row] for row in stack.values()})
        for below, level in zip([0.0, *levels], levels, strict=False):
            covering = tuple(site for site, row in stack.items() if acres[row] >= level)
            patches.append(Patch(*area, float(level - below), covering))
    return patches
