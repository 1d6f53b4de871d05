"""What a plan must satisfy before it runs, and warnings about its inputs and its results."""

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from stpm.drainage import LAND_PATHS
from stpm.model import Model
from stpm.planning.layout import Layout
from stpm.planning.optimizer import TOLERANCE
from stpm.planning.results import Outcome
from stpm.planning.schedule import Calendar
from stpm.planning.simulation import NO_PRACTICES, PLAN
from stpm.planning.sites import Sites
from stpm.support.errors import InputError, listing
from stpm.support.provenance import warn
from stpm.support.tables import Known

MAX_OPTIONS_ON_A_PATCH = 10_000
MAX_OPTIONS = 2_000_000


def counted_sources(model: Model, named: Sequence[str] | None, where: str) -> list[str]:
    """Return the sources whose loads are held to their WLAs: by default, those that drain land."""
    pathways = model.drainage.pathways
    with_wla = [name for name, kind in model.sources.items() if kind == "WLA"]
    if named is not None:
        known, what = Known(with_wla), "a source with a WLA in the study"
        return list(dict.fromkeys(known.spelling(name, where, what) for name in named))
    on_land = set(pathways.loc[pathways["path"].isin(LAND_PATHS), "source"])
    if found := [name for name in with_wla if name in on_land]:
        return found
    raise InputError(
        where,
        "no source that drains land has a WLA, so the plan has no load to reduce.",
        'Mark the permittee\'s source as "WLA" in the study.',
    )


def check_plan(layout: Layout, sizes: pd.DataFrame, calendar: Calendar, sources: list[str]) -> None:
    _check_size(layout)
    _warn_of_overspending(layout.sites, sizes, calendar)
    _warn_of_no_credit(layout, sources)
    _warn_of_shared_stores(layout)
    treatment, sites = layout.treatment, layout.sites
    days = treatment.drainage.days
    early = sites.built & (sites.year <= (days[-1].year if len(days) else 0))
    if early.any() and calendar.baseline_year is None:
        warn(
            f"{sites.origin}: {sites.named(early)} date from before the study's end. They are "
            "credited, so give a `baseline_year` if the study's concentrations already reflect "
            "them."
        )
    drainage = treatment.drainage
    overflows = drainage.codes("source")[drainage.pathways["path"] == "overflow"]
    if treatment.counted[overflows].any() and treatment.controlled:
        warn(
            "Overflows count toward the WLA, and are taken as controlled in every year, the "
            "baseline too. The plan is not credited with their control."
        )


def _warn_of_overspending(sites: Sites, sizes: pd.DataFrame, calendar: Calendar) -> None:
    if (measure := calendar.limits) is None:
        return
    planned = sites.planned & (sites.year >= calendar.first_year)
    for year in np.unique(sites.year[planned]):
        that_year = planned & (sites.year == year)
        committed, limit = sizes[measure].to_numpy()[that_year].sum(), calendar.limit(year)
        if committed > limit * (1 + TOLERANCE):
            warn(
                f"{sites.origin}: the planned sites of {year:.0f} take {committed:,.0f} of "
                f"`{measure}_per_year`, which is {limit:,.0f}: {sites.named(that_year)}. They are "
                "credited in full, and the excess is not charged to any other year."
            )


def _check_size(layout: Layout) -> None:
    sites = layout.sites
    counts = [layout.count_options(patch) for patch in layout.patches]
    if max(counts, default=0) > MAX_OPTIONS_ON_A_PATCH or sum(counts) > MAX_OPTIONS:
        crowded = layout.patches[counts.index(max(counts))].sites
        raise InputError(
            sites.places[crowded[0]],
            f"the candidates can be combined in {sum(counts):,} ways, {max(counts):,} of them on "
            f"the land of '{sites.names[crowded[0]]}'. The limits are {MAX_OPTIONS:,} and "
            f"{MAX_OPTIONS_ON_A_PATCH:,}.",
            "Use fewer stages, or fewer alternatives on the same land.",
        )


def _warn_of_no_credit(layout: Layout, sources: list[str]) -> None:
    treatment, sites, where = layout.treatment, layout.sites, layout.sites.origin
    counted = treatment.counted[treatment.drainage.codes("source")]
    on_counted = np.zeros(len(sites.names), dtype=bool)
    for patch in layout.patches:
        on_counted[list(patch.sites)] |= counted[treatment.routes[patch.land_type]].any()
    credits = sites.unit_credits
    on_counted[credits.site] = True
    if len(elsewhere := credits.site[~treatment.counted[credits.source]]):
        warn(
            f"{where}: the `source` of {listing((sites.names[at] for at in elsewhere), most=5)} "
            f"is not among the plan's, {listing(sources)}, so they earn nothing toward its targets."
        )
    if not on_counted.all():
        warn(
            f"{where}: no land of {sites.named(~on_counted)} drains to {listing(sources)}, so they "
            "earn nothing toward the WLA."
        )
    for at, pollutant in enumerate(each.name for each in treatment.pollutants):
        earns = np.array([each.acts_on(pollutant) for each in sites.practices])
        earns[credits.site] |= credits.removed[:, at] > 0
        names = pd.Series(sites.practice_names)
        idle = list(names[~names.isin(names[earns])].unique())
        if idle:
            warn(
                f"{pollutant} gets no credit from {listing(idle)}. If it should, give it a "
                "removal or credit there, or name under [follows] a pollutant that it follows."
            )


def _warn_of_shared_stores(layout: Layout) -> None:
    """`passing_fractions` fills a shared store with untreated flow, whatever lies above it."""
    sites, practices = layout.sites, layout.sites.practices
    candidate, below = sites.candidate, np.zeros(len(practices), dtype=bool)
    for patch in layout.patches:
        stores = [site for site in patch.sites if practices[site].passes is not None]
        for store, other in itertools.product(stores, patch.sites):
            pair = [other, store]
            alternatives = candidate[pair].all() and sites.stage[other] == sites.stage[store]
            if (
                other == store
                or alternatives
                or sites.year[pair].max() > sites.last_year[pair].min()
            ):
                continue
            train = layout.trained(patch._replace(sites=(other, store))).sites
            converts = bool(practices[other].converts_to) and len(train) == 2
            below[store] |= converts or (practices[other].retains and train == (other, store))
    if below.any():
        warn(
            f"{sites.origin}: a site that is sized by volume or rainfall is filled with its land's "
            "untreated flow. Where another site first retains some of that flow, or converts the "
            f"land to yield less, its credit is too low: {sites.named(below)}. Size it by `depth` "
            "to route the flow that reaches it."
        )


def warn_of_surprises(results: Outcome, sites: Sites) -> None:
    """Warn of results that follow from the method, but that a reader could misread."""
    if results.selection.timed_out:
        warn(
            f"The search stopped at its time limit of {results.solver.time_limit:g} s, with an "
            f"optimality gap of {results.optimality_gap_pct:.2f}%. More time may narrow it."
        )
    ending = sites.built & (sites.last_year >= results.end_year) & np.isfinite(sites.last_year)
    if ending.any() and len(results.targets):
        warn(
            f"The targets are judged in {results.end_year}. The credits of {sites.named(ending)} "
            f"count then, but begin to lapse in {sites.last_year[ending].min() + 1:.0f}. To plan "
            "for that, set a milestone of 100 in a later year."
        )
    summary = results.summary
    total = summary["baseline"] + summary["other_baseline"]
    risen = summary[summary["other_load"] - summary["other_baseline"] > TOLERANCE * total]
    for name, rows in risen.groupby("pollutant"):
        warn(
            f"{name}: converting land raises the load outside the WLA, such as base flow's, by "
            f"{(rows['other_load'] - rows['other_baseline']).sum():.3g} {rows['unit'].iloc[0]} in "
            f"{listing(rows['tributary'], most=5)}. That part of the credit shifts load to "
            "another source, and does not remove it from the stream."
        )
    if len(results.criteria):
        before, after = (
            results.criteria[results.criteria["scenario"] == name] for name in (NO_PRACTICES, PLAN)
        )
        worse = after[before["met"].to_numpy() & ~after["met"].to_numpy()]
        for (pollutant, criterion), rows in worse.groupby(["pollutant", "criterion"]):
            warn(
                f"{pollutant}: by changing the mix of flows, the plan misses the criterion "
                f"'{criterion}', which is met with no practices, in "
                f"{listing(rows['tributary'], most=5)}."
            )
