"""The annual report: what the built sites earn in one year, and how that stands against the goal.

Planned sites and candidates are not included.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from stpm.planning.goals import Targets, excess
from stpm.planning.inputs import PlanInputs, load_table
from stpm.planning.ledger import Credits, Ledger
from stpm.support.arrays import Array, Mask
from stpm.support.tidy import labels
from stpm.support.units import ACRE_INCHES_PER_MG

_GALLONS_PER_ACRE_INCH = 1e6 / ACRE_INCHES_PER_MG
_YEAR_BEFORE, _THIS_YEAR = 1, 2
_ROUNDING = 1e-12
"""The fraction of a load by which two ways of adding it up can differ."""


def annual_report(
    plan: PlanInputs, year: int, targets: Targets, milestones: Mapping[int, float], untreated: Array
) -> dict[str, pd.DataFrame]:
    """Return the report's tables by name. `untreated` is (tributary, pollutant, source)."""
    sites, layout = plan.sites, plan.layout
    old, before, now = map(sites.built_as_of, (plan.calendar.baseline_year, year - 1, year))
    rank = np.argsort(np.lexsort((sites.stage, sites.year)))
    presence = 1.0 * np.array([old, before, now])
    ledger = Ledger(layout, layout.placed(), sites.built.astype(float), rank, presence, untreated)
    load = targets.gather @ (ledger.loads(_THIS_YEAR) @ layout.treatment.counted).ravel()
    never_counted = sites.built & (sites.last_year < sites.year) & (sites.year <= year)
    return {
        "annual_progress": _progress(plan, year, targets, milestones, load),
        "annual_credits": _credits(plan, year, ledger.credits(_THIS_YEAR)),
        "annual_practices": _practices(plan, year, now & ~old, ledger),
        "lapsed": _lapsed(plan, (before & ~now) | never_counted, ledger.earned(_YEAR_BEFORE)),
    }


def _progress(
    plan: PlanInputs, year: int, targets: Targets, milestones: Mapping[int, float], load: Array
) -> pd.DataFrame:
    """Set each reduction against the next milestone, or the last once all have passed."""
    due = min((each for each in milestones if each >= year), default=max(milestones, default=None))
    percent = 100 if due is None else milestones[due]
    achieved, required = targets.baseline - load, targets.required
    achieved[np.abs(achieved) < _ROUNDING * targets.baseline] = 0
    table = load_table(
        plan.model,
        targets.tributary,
        targets.pollutant,
        year=year,
        baseline=targets.baseline,
        load=load,
        required=required,
        achieved=achieved,
        achieved_pct=100 * achieved / np.where(required > 0, required, np.nan),
        milestone_year=pd.array([due] * len(load), dtype="Int64"),
        milestone_pct=float(percent),
        remaining=excess(load, targets.allowed(percent / 100), targets.baseline),
    )
    return table if targets.stated else table.iloc[:0]


def _credits(plan: PlanInputs, year: int, credits: Credits) -> pd.DataFrame:
    counted = plan.layout.treatment.counted
    row, pollutant = np.indices(credits.removed.shape[:2]).reshape(2, -1)
    table = load_table(
        plan.model,
        credits.tributary[row],
        pollutant,
        year=year,
        practice=labels(plan.sites.practice_names, credits.site[row]),
        removed=(credits.removed @ counted).ravel(),
        other_removed=(credits.removed @ ~counted).ravel(),
    )
    keys, loads = ["tributary", "pollutant", "year", "practice"], ["removed", "other_removed"]
    total = table.groupby([*keys, "unit"], as_index=False)[loads].sum()
    return total[[*keys, *loads, "unit"]]


def _practices(plan: PlanInputs, year: int, counts: Mask, ledger: Ledger) -> pd.DataFrame:
    """Land under two sites is in the `acres` of both, but the `impervious_acres` of the older."""
    sites, sizes = plan.sites, plan.sizes
    retains = np.array([each.retains for each in sites.practices])
    retained = np.full(len(counts), np.nan)
    if len(plan.model.drainage.days):
        retained = ledger.retained_acre_in(_THIS_YEAR) * retains
    once = np.zeros(len(counts))
    for patch in plan.layout.patches:
        treating = [site for site in patch.sites if counts[site] and sites.practices[site].acts]
        if treating and patch.land_type.cover in plan.impervious:
            once[min(treating, key=sites.year.__getitem__)] += patch.acres
    table = pd.DataFrame(
        {
            "year": year,
            "practice": labels(sites.practice_names, np.arange(len(counts))),
            "sites": 1,
            "new_sites": 1 * ((sites.year == year) & sites.dated),
            "acres": sizes["acres"],
            "impervious_acres": once if plan.impervious else np.nan,
            "volume_gal": _GALLONS_PER_ACRE_INCH * sizes["volume_acre_in"],
            "retained_gal_yr": _GALLONS_PER_ACRE_INCH * retained,
            "amount": sizes["amount"],
            "amount_unit": sizes["unit"],
        }
    )[counts]
    total = table.groupby(["year", "practice", "amount_unit"], as_index=False).sum(min_count=1)
    return total[table.columns]


def _lapsed(plan: PlanInputs, lapsed: Mask, earned: Credits) -> pd.DataFrame:
    """List what each site earned the year before. One that never counted has no `last_year`.

    What a site lost is unknown if it ended on no known date, which a `last_year` of 0 marks.
    """
    sites = plan.sites
    by_site = np.zeros((len(lapsed), earned.removed.shape[1]))
    np.add.at(by_site, earned.site, earned.removed @ plan.layout.treatment.counted)
    site, pollutant = np.nonzero(np.broadcast_to(lapsed[:, None], by_site.shape))
    last_year = sites.last_year[site].astype(np.int64)
    table = load_table(
        plan.model,
        None,
        pollutant,
        practice=labels(sites.practice_names, site),
        last_year=pd.arrays.IntegerArray(last_year, last_year < sites.year[site]),
        lost=np.where(last_year > 0, by_site[site, pollutant], np.nan),
    )
    table.insert(0, "site", pd.Series(labels(sites.names, site)))
    return table
