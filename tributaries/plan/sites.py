"""From an inventory's records and land to sites: each one's size, credit and cost."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from stpm.drainage import require_days
from stpm.planning.costs import annual_cost
from stpm.planning.curves import DEPTH_RANGE_IN
from stpm.planning.sites import BUILT_SITE, CANDIDATE, Sites, UnitCredits
from stpm.planning.sizing import passing_fractions, weighted_acres
from stpm.planning.treatment import Patch, Treatment, site_acres
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.errors import ErrorList, InputError, listing
from stpm.support.provenance import warn
from tributaries.plan.columns import or_else
from tributaries.plan.inventory import AMOUNTS
from tributaries.plan.records import Records


class Sizes(NamedTuple):
    acres: Array
    impervious_acres: Array
    depth_in: Array
    volume_acre_in: Array
    shared: Mask
    """Whether the site is one store for all of its land."""


def check_records(records: Records, one_source: bool) -> None:
    """Mark the sites that lack something that their practice needs."""
    by_unit, stated = records.by_unit, records.states_credit
    sizes = [*records.own_sizes, records.usual("depth_in"), records.usual("rainfall_in")]
    unsized = np.isnan(sizes).all(axis=0)
    changes_flow = [each.retains or bool(each.at_any_depth.converts_to) for each in records.listed]
    costs = [records["capital"], records["upkeep"]]
    priced = ~(by_unit & np.isnan(records["amount"]))
    costs += [np.where(priced, records.usual(each), np.nan) for each in ("capital", "upkeep")]
    how_to_map = records.table.how_to_map
    for marked, problem, fix in [
        (
            records.usual("needs_size") & unsized & ~stated,
            "has no depth",
            "Give a `depth`, `volume` or `rainfall` for it, or a depth for its practice. "
            + how_to_map("depth", "volume", "rainfall"),
        ),
        (
            by_unit & np.isnan(records["amount"]) & ~stated,
            "has no amount",
            "Give its `amount` in its practice's `unit`, or state its credit. "
            + how_to_map(*AMOUNTS),
        ),
        (
            by_unit & (np.bincount(records.of_row) > 1),
            "is credited by amount, but has several rows",
            "Give each row a name of its own.",
        ),
        (
            (by_unit | stated) & np.isnan(records["source"]) & (not one_source),
            "has a credit, but no source to take it from",
            "Name one of the study's sources in a column `source`.",
        ),
        (
            stated & np.array(changes_flow),
            "states a credit, which its practice's retention or conversion would count again",
            "Empty the credit, or give the site a practice that does neither.",
        ),
        (
            (records["status"] == CANDIDATE) & np.isnan(costs).all(axis=0),
            "is a candidate with no cost",
            "Give its `capital` or `upkeep`, or its practice's. Write 0 if it is free.",
        ),
    ]:
        records.refuse(marked, problem, fix.strip())


def sizes_of(
    records: Records,
    patches: Sequence[Patch],
    impervious: Sequence[str],
    coefficients: Mapping[str, float],
    where: str,
) -> Sizes:
    """A site's own size comes before its practice's. Given both, a store uses its volume."""
    count, retains = len(records.names), records.usual("retains")
    acres = site_acres(patches, count)
    paved = weighted_acres(patches, count, dict.fromkeys(impervious, 1))
    has_own = ~np.isnan(records.own_sizes).all(axis=0)
    depth_in, rainfall_in = (
        np.where(has_own, records[each], records.usual(f"{each}_in"))
        for each in ("depth", "rainfall")
    )
    sized = records.usual("needs_size")
    by_rain = sized & np.isnan(depth_in) & np.isnan(records["volume"]) & ~np.isnan(rainfall_in)
    covers = {each.land_type.cover for each in patches if by_rain[list(each.sites)].any()}
    if lacking := sorted(covers - coefficients.keys()):
        raise InputError(
            where,
            f"sites are sized by rainfall, but there is no coefficient for {listing(lacking)}.",
            "Give one for each cover. DC's are 0.95 for impervious, 0.25 for compacted and 0 for "
            "natural cover.",
        )
    volume = or_else(records["volume"], rainfall_in * weighted_acres(patches, count, coefficients))
    by_volume = (
        sized & ~np.isnan(volume) & (np.isnan(depth_in) | (retains & ~np.isnan(records["volume"])))
    )
    area = np.where(retains, acres, paved)
    records.refuse(
        by_volume & (area == 0) & (acres > 0),
        "has a volume, but no impervious acres to turn it into its curve's depth",
        "Give its `depth`, or name the impervious covers in the plan's `impervious`.",
    )
    depth_in = np.where(by_volume, volume / np.where(area > 0, area, np.inf), depth_in)
    depth_in[~sized] = np.nan
    volume = np.where(by_volume, volume, depth_in * np.where(area > 0, area, np.nan))
    return Sizes(acres, paved, depth_in, volume, by_volume & retains & (depth_in > 0))


def warn_of_sizes(records: Records, sizes: Sizes, *, has_impervious: bool) -> None:
    low, high = DEPTH_RANGE_IN
    depth_in, sized = sizes.depth_in, records.usual("needs_size")
    retrofit = records.usual("on_retrofit_curve")
    has_size = (records.own_sizes > 0).any(axis=0)
    for marked, message in [
        (depth_in == 0, "a size of 0 earns no credit: {}"),
        (
            retrofit & (depth_in > 0) & ((depth_in < low) | (depth_in > high)),
            f"the retrofit curves run from {low} to {high} inches, so the nearer end is used for "
            f"{{}}",
        ),
        (
            retrofit & (sizes.impervious_acres == 0) & (sizes.acres > 0) & has_impervious,
            "a retrofit curve's depth is for each impervious acre, but there are none under {}. "
            "The credit is still given, which a regulator may not accept",
        ),
        (has_size & ~sized, "the size of {} is not used: the practice has no drawdown or curve"),
        (
            (records["amount"] > 0) & ~records.by_unit,
            "the amount of {} is not used: the practice has no `unit`",
        ),
        (
            records["last_year"] < np.fmax(records["year"], 1),
            "a failed or retired site earns no credit unless it shows a year of service, by the "
            "`inspection_year` of a failed inspection or else by its `last_year`: {}",
        ),
    ]:
        if marked.any():
            warn(f"{records.table.name}: {message.replace('{}', records.named(marked))}.")


def sites_of(
    records: Records, sizes: Sizes, tributary: Indices, default_source: int, pollutants: list[str]
) -> Sites:
    """`tributary` is each site's. A stated credit replaces the practice's for that pollutant."""
    per_unit = [[each.credits.get(name, 0) for name in pollutants] for each in records.listed]
    credits = or_else(records.credits, np.nan_to_num(records["amount"])[:, None] * per_unit)
    credited = np.flatnonzero(records.by_unit | records.states_credit)
    source = np.nan_to_num(records["source"], nan=default_source).astype(np.intp)
    depths_in, stated = np.nan_to_num(sizes.depth_in).tolist(), ~np.isnan(records.credits)
    practices = [
        listed.sized(depth_in).without(set(compress(pollutants, own)))
        for listed, depth_in, own in zip(records.listed, depths_in, stated, strict=True)
    ]
    return Sites(
        origin=records.table.name,
        places=[records.table.where(row) for row in records.first_row],
        names=records.names,
        practice_names=[each.name for each in records.listed],
        practices=practices,
        status=records["status"].astype(np.intp),
        year=records["year"],
        dated=~np.isnan(records["year"]),
        last_year=records["last_year"],
        stage=records.stage,
        divisible=or_else(records["divisible"], records.usual("divisible")) == 1,
        unit_credits=UnitCredits(
            credited, tributary[credited], source[credited], credits[credited]
        ),
    )


def with_shared_stores(
    sites: Sites, sizes: Sizes, untreated: Treatment, patches: Sequence[Patch]
) -> Sites:
    if not len(shared := np.flatnonzero(sizes.shared)):
        return sites
    require_days(untreated.drainage.days, sites.places[shared[0]], "retention")
    practices = list(sites.practices)
    drawdown_days = np.array([each.drawdown_days for each in practices])
    fractions = passing_fractions(untreated, patches, shared, sizes.volume_acre_in, drawdown_days)
    for site, passes in zip(shared, fractions, strict=True):
        practices[site] = replace(practices[site], retains_in=0, passes=passes)
    return replace(sites, practices=practices)


def site_costs(
    records: Records, sites: Sites, sizes: Sizes, discount_rate: float | None, where: str
) -> pd.DataFrame:
    """Return each whole site's size and costs. Only a candidate has a life-cycle `cost`."""
    count = np.where(records.by_unit, records["amount"], sizes.acres)
    capital, upkeep = (
        np.nan_to_num(or_else(records[each], count * records.usual(each)))
        * (sites.status != BUILT_SITE)
        for each in ("capital", "upkeep")
    )
    unpriced = np.isnan(or_else(records["capital"], records.usual("capital")))
    if (unpriced := unpriced & sites.candidate & (records.usual("life_years") > 1)).any():
        warn(
            f"{sites.origin}: with no capital cost given, only the O&M is counted for "
            f"{sites.named(unpriced)}. Write 0 if that is right."
        )
    life = np.where(sites.candidate & (capital > 0), records.usual("life_years"), 1)
    errors = ErrorList()
    for at in np.flatnonzero(np.isnan(life)):
        problem = f"'{records.listed[at].name}' has no `life` to spread its capital over."
        errors.add(records.listed[at].where, problem, "Give its life in years.")
    if discount_rate is None and capital[sites.candidate].any():
        errors.add(where, "this key is missing.", "Give the real discount rate, such as 3.")
    errors.raise_any()
    cost = annual_cost(capital, upkeep, life_years=life, discount_rate=discount_rate or 0)
    return pd.DataFrame(
        {
            "acres": sizes.acres,
            "volume_acre_in": sizes.volume_acre_in,
            "amount": np.where(records.by_unit, records["amount"], np.nan),
            "unit": records.usual("unit"),
            "capital": capital,
            "upkeep": upkeep,
            "cost": cost * sites.candidate,
        }
    )
