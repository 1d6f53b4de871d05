"""Sets a plan's years, and the years of sites whose dates are missing or in the future."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd

from stpm.planning.schedule import Calendar
from stpm.planning.sites import PLANNED_SITE, Sites
from stpm.support.arrays import Array, Indices
from stpm.support.errors import InputError
from stpm.support.provenance import warn


def this_year() -> int:
    return dt.date.today().year


def calendar_of(
    sites: Sites, first_year: int | None, baseline_year: int | None, *, dated_goal: bool, where: str
) -> Calendar:
    """With a `dated_goal`, building is never taken to start in the past unless it is told to."""
    now = this_year()
    built = sites.built & (sites.year <= now)
    last = int(sites.year[built].max(initial=0))
    if first_year is None:
        offered = sites.year[sites.candidate & sites.dated]
        first_year = last + 1 if last else int(offered.min()) if len(offered) else now + 1
        first_year = max(first_year, (baseline_year or 0) + 1, dated_goal * (now + 1))
        return Calendar(first_year, now, baseline_year)
    if first_year < last:
        raise InputError(
            where,
            f"the plan starts in {first_year}, but "
            f"{sites.named(built & (sites.year > first_year))} are listed as built after that.",
            f"Start it in {last} or later, or make those sites candidates.",
        )
    if first_year <= (baseline_year or 0):
        problem = f"the plan starts in {first_year}, which is not after its `baseline_year`."
        raise InputError(where, problem, "Correct one or the other.")
    return Calendar(first_year, min(now, max(first_year - 1, last)), baseline_year)


def with_years(sites: Sites, calendar: Calendar) -> Sites:
    """Give every site its first year. A site that is "built" in the future becomes planned."""
    ahead = sites.built & (sites.year > calendar.current_year)
    if ahead.any():
        warn(
            f"{sites.origin}: sites dated after {calendar.current_year} are taken as planned, and "
            f"are not in today's load: {sites.named(ahead)}."
        )
    sites = replace(sites, status=np.where(ahead, PLANNED_SITE, sites.status))
    known = np.concatenate([sites.year[sites.built], sites.last_year[sites.built]])
    earliest = min(np.nanmin(known[known > 0], initial=calendar.current_year), calendar.first_year)
    assumed = calendar.baseline_year or int(earliest)
    if (undated := sites.built & ~sites.dated).any():
        outcome = "be in the baseline of" if calendar.baseline_year else "earn credit from"
        warn(
            f"{sites.origin}: built sites with no year are taken to {outcome} {assumed}: "
            f"{sites.named(undated)}."
        )
    not_yet = calendar.current_year + 1
    year = np.select(
        [sites.built, sites.candidate, sites.dated],
        [
            np.where(undated, assumed, sites.year),
            np.fmax(sites.year, calendar.first_year),
            np.fmax(sites.year, not_yet),
        ],
        max(calendar.first_year, not_yet),
    )
    old = sites.built & sites.dated & (year <= (calendar.baseline_year or 0))
    if old.any():
        warn(
            f"{sites.origin}: sites built by {calendar.baseline_year} lower the baseline and earn "
            f"no credit: {sites.named(old)}."
        )
    return replace(sites, year=year, dated=~undated)


def with_yearly_records_ended(
    sites: Sites, calendar: Calendar, life_years: Array, tributary: Indices
) -> Sites:
    """End the record of a practice that lasts a year when its tributary's next record begins.

    Such records report one program again each year, and must not pile up. The next record may be
    planned, or may have failed. The latest is renewed.
    """
    yearly = ~sites.candidate & sites.dated & (life_years <= 1)
    records = pd.DataFrame({"practice": sites.practice_names, "in": tributary, "year": sites.year})
    before_next = np.full(len(records), np.inf)
    for _, program in records[yearly].groupby(["practice", "in"]):
        years = np.append(np.unique(program["year"]), np.inf)
        before_next[program.index] = years[np.searchsorted(years, program["year"], "right")] - 1
    last_year = np.where(np.isinf(sites.last_year), before_next, sites.last_year)
    if (ended := last_year != sites.last_year).any():
        warn(
            f"{sites.origin}: an annual practice counts only until its tributary's next record of "
            f"it, which ends {sites.named(ended)}. Give a `last_year` to say otherwise."
        )
    last_full_year = calendar.current_year - 1
    renewed = yearly & np.isinf(sites.last_year) & (last_year >= last_full_year)
    if (stale := renewed & (sites.year < last_full_year)).any():
        warn(
            f"{sites.origin}: an annual practice is assumed to be renewed, though it has no "
            f"record for {last_full_year}: {sites.named(stale)}. Give a `last_year` if it stopped."
        )
    return replace(sites, last_year=last_year)
