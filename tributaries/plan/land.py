"""The land of the sites table, as patches that do not overlap."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from stpm.inputs.land import MAX_ACRES
from stpm.planning.land import ROUNDING, DrainageArea, Named, StudyLand
from stpm.planning.treatment import Patch
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.errors import InputError, listing
from stpm.support.provenance import warn
from stpm.support.tables import Known
from tributaries.plan import columns
from tributaries.plan.inventory import Inventory
from tributaries.plan.records import Records

LAND = ("tributary", "class", "cover", "acres", "impervious_acres", "segment", "parcel")
MAX_SITES_ON_A_PARCEL = 200


class Covers(NamedTuple):
    """What a row's total and impervious acres stand for, and the class of a row that names none."""

    impervious: Sequence[str]
    pervious: str | None
    only_class: str | None


def patches_in_table(
    records: Records, tributary: Indices, land: StudyLand, covers: Covers
) -> list[Patch]:
    """Divide the table's land into patches. On a parcel, a smaller site lies within a larger one.

    `tributary` is each row's.
    """
    table, parcels = records.table, columns.names(records.table, "parcel")
    stacks: dict[tuple[str | int, DrainageArea], dict[int, tuple[int, float]]] = defaultdict(dict)
    for row, named, acres in _land_of_rows(records, tributary, land, covers):
        site = int(records.of_row[row])
        try:
            area = land.find(named, table.name)
        except InputError as error:
            table.reject(row, None, error.faults[0].problem[:-1], error.faults[0].fix)
            continue
        first, _ = stacks[parcels[row] or site, area].setdefault(site, (row, acres))
        if first != row:
            problem = f"'{records.names[site]}' already has this land, in row "
            fix = "Delete the repeat, add the two together, or give the sites different names."
            table.reject(row, None, f"{problem}{table.row_numbers[first]}", fix, "repeat")
        elif acres > land.acres[area] * (1 + ROUNDING):
            problem = (
                f"the site treats {acres:,.6g} acres of {land.described(area)}, more than the "
                f"{land.acres[area]:,.6g} that the study has"
            )
            fix = "Correct the acres. If they are a code, list it in the inventory's `missing`."
            table.reject(row, "acres", problem, fix, "too large")
    if table.bad:
        return []
    shared = {parcel for (parcel, _), stack in stacks.items() if len(stack) > 1}
    if alone := [each for each in dict.fromkeys(parcels) if each and each not in shared]:
        warn(f"{table.name}: no two sites share any land on the parcel {listing(alone)}.")
    elsewhere = tributary != tributary[records.first_row][records.of_row]
    if (spread := np.bincount(records.of_row, elsewhere) > 0).any():
        warn(
            f"{table.name}: the rows of {records.named(spread)} lie in several tributaries, but "
            "are built and paid for as one site. Give separate sites different names."
        )

    patches = []
    for (parcel, area), stack in stacks.items():
        if len(stack) > MAX_SITES_ON_A_PARCEL:
            raise InputError(
                table.where(min(stack.values())[0], "parcel"),
                f"{len(stack):,} sites share land on the parcel '{parcel}', and the limit is "
                f"{MAX_SITES_ON_A_PARCEL}.",
                "Give sites the same parcel only if they treat the very same acres.",
            )
        levels = sorted({acres for _, acres in stack.values()})
        for below, level in zip([0.0, *levels], levels, strict=False):
            covering = tuple(site for site, (_, acres) in stack.items() if acres >= level)
            patches.append(Patch(*area, level - below, covering))
    return patches


def _land_of_rows(
    records: Records, tributary: Indices, land: StudyLand, covers: Covers
) -> Iterator[tuple[int, Named, float]]:
    """Yield each row's land. A row with total and impervious acres has two kinds."""
    table = records.table
    acres = columns.size(table, "acres", "acre", MAX_ACRES)
    impervious = columns.size(table, "impervious_acres", "acre", MAX_ACRES)
    # A site that states its credit needs no land.
    states_credit = records.states_credit[records.of_row]
    on_land = ~records.by_unit[records.of_row] & ~(states_credit & np.isnan(acres))
    if not on_land.any():
        return
    table.require("acres", *["class"] * (covers.only_class is None))
    if not table.find("impervious_acres", "cover"):
        raise InputError(
            table.name,
            "there is no column 'impervious_acres' or 'cover' to say what land the sites treat.",
            f"Add one of them. {table.how_to_map('impervious_acres')}",
        )
    pathways, what = land.drainage.pathways, "that the study models"
    land_class, cover = (
        np.array(columns.chosen(table, e, Known(pathways[e].dropna().unique()), f"a {e} {what}"))
        for e in ("class", "cover")
    )
    for column, blank in [
        ("class", np.full(len(table), covers.only_class is None)),
        ("cover", np.isnan(impervious)),
        ("acres", on_land),
    ]:
        empty = on_land & blank & (np.array(columns.names(table, column)) == "")
        named = column if table.find(column) else "impervious_acres"
        table.refuse(empty, named, "the cell is empty", "Fill it in, or delete the row.")
    no_area = on_land & ~(acres > 0) & ~_is_bad(table)
    table.refuse(no_area, "acres", "the row has no area", "Give its acres, or delete it.")
    split = on_land & (cover == "") & ~np.isnan(impervious)
    problem = "{} is more than the site's total acres"
    table.refuse(split & (impervious > acres), "impervious_acres", problem, "Correct one of them.")
    if (unused := on_land & ~split & ~np.isnan(impervious) & ~_is_bad(table)).any():
        warn(
            f"{table.where(int(unused.argmax()), 'impervious_acres')}: a row that names its "
            "`cover` has all of its acres on that cover, so its impervious acres are not used."
        )
    treats = records.usual("cover")[records.of_row]
    table.refuse(
        on_land & (treats != "") & (cover != "") & (treats != cover),
        "cover",
        "the site's practice treats only another cover, not '{}'",
        "Correct the row, or the practice's `cover`.",
    )
    segments = columns.names(table, "segment")
    for row in np.flatnonzero(on_land & ~_is_bad(table)).tolist():
        parts = _split(acres, impervious, row, covers) if split[row] else [(cover[row], acres[row])]
        where = (land.tributaries[tributary[row]], str(land_class[row] or covers.only_class))
        for name, area in parts:
            if area > 0 and treats[row] in ("", name):
                yield row, Named(*where, str(name), segments[row]), float(area)


def _split(acres: Array, impervious: Array, row: int, covers: Covers) -> list[tuple[str, float]]:
    if len(covers.impervious) != 1 or covers.pervious is None:
        raise InputError(
            "inventory",
            "the sites have total and impervious acres, but it is not clear which of the study's "
            "covers those are.",
            "Give the plan an `inventory.pervious_cover`, and one cover in `impervious`.",
        )
    return [
        (covers.impervious[0], impervious[row]),
        (covers.pervious, acres[row] - impervious[row]),
    ]


def _is_bad(table: Inventory) -> Mask:
    return np.isin(table.row_numbers, [each.row for each in table.bad])
