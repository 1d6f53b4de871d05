"""From a plan's run to tidy tables: one row for each thing, and no total rows."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial, reduce
from operator import attrgetter

import numpy as np
import pandas as pd

from stpm.allocation import reduction_pct
from stpm.planning.frontier import Point
from stpm.planning.goals import Targets, excess
from stpm.planning.inputs import PlanInputs, load_table
from stpm.planning.ledger import Ledger
from stpm.planning.optimizer import TOLERANCE
from stpm.planning.simulation import BUILT, NO_PRACTICES, PLAN
from stpm.planning.sites import STATUSES
from stpm.planning.timeline import Timeline
from stpm.planning.treatment import Patch
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.errors import listing
from stpm.support.provenance import warn
from stpm.support.tidy import labels


class PlanTables:
    """`loads` are by scenario, each (tributary, pollutant, source). `wla` is NaN with no TMDL."""

    def __init__(
        self,
        plan: PlanInputs,
        timeline: Timeline,
        placed: Sequence[Patch],
        targets: Targets,
        milestones: Mapping[int, float],
        loads: Mapping[str, Array],
        wla: Array,
    ) -> None:
        self._plan, self._timeline, self._targets, self._wla = plan, timeline, targets, wla
        self._milestones = dict(sorted(milestones.items()))
        self._tributaries = plan.model.tributaries
        self._frame = partial(load_table, plan.model)
        self._split = split = plan.layout.treatment.split
        self._loads = {name: split(each) for name, each in loads.items()}
        self._years = self._years_shown()
        self._ledger = Ledger(
            plan.layout,
            placed,
            timeline.shares,
            timeline.rank,
            timeline.presence(self._years),
            loads[NO_PRACTICES],
        )
        self._by_year = np.array([split(self._ledger.loads(at)) for at in range(len(self._years))])
        self._baseline = self._by_year[0, :, :, 0]
        self._gaps = excess(self._by_year[..., 0], wla, self._baseline)
        self._judged = (targets.gather @ self._by_year[..., 0].reshape(len(self._years), -1).T).T
        self._warn_of_unused_credit(loads[NO_PRACTICES])

    def summary(self, promised: Array) -> pd.DataFrame:
        baseline, (load, other) = self._baseline, self._loads[PLAN].transpose(2, 0, 1)
        tributary, pollutant = np.indices(baseline.shape).reshape(2, -1)
        return self._frame(
            tributary,
            pollutant,
            baseline=baseline.ravel(),
            built=self._loads[BUILT][:, :, 0].ravel(),
            load=load.ravel(),
            promised=promised.ravel(),
            wla=self._wla.ravel(),
            gap=excess(load, self._wla, baseline).ravel(),
            reduction_pct=reduction_pct(baseline, load, signed=True).ravel(),
            year_closed=self._year_closed(self._gaps > 0),
            other_baseline=self._by_year[0, :, :, 1].ravel(),
            other_load=other.ravel(),
        )

    def targets(self) -> pd.DataFrame:
        targets = self._targets
        load = targets.gather @ self._loads[PLAN][:, :, 0].ravel()
        shortfall = excess(load, targets.at_most, targets.baseline)
        table = self._frame(
            targets.tributary,
            targets.pollutant,
            baseline=targets.baseline,
            target=targets.at_most,
            load=load,
            shortfall=shortfall,
            met=shortfall == 0,
            year_met=self._year_closed(excess(self._judged, targets.at_most, targets.baseline) > 0),
        )
        return table if targets.stated else table.iloc[:0]

    def milestones(self) -> pd.DataFrame:
        targets, shape = self._targets, (len(self._targets.at_most), len(self._milestones))
        target, milestone = np.indices(shape).reshape(2, -1)
        year = np.array(list(self._milestones), dtype=np.intp)[milestone]
        percent = np.array(list(self._milestones.values()), dtype=np.float64)[milestone]
        load = self._judged[np.maximum(year - self._years[0], 0), target]
        baseline, required = targets.baseline[target], targets.required[target]
        allowed = targets.at_most[target] + (1 - percent / 100) * required
        shortfall = excess(load, allowed, baseline)
        return self._frame(
            targets.tributary[target],
            targets.pollutant[target],
            year=year,
            milestone_pct=percent,
            required=percent / 100 * required,
            achieved=baseline - load,
            shortfall=shortfall,
            met=shortfall == 0,
        )

    def progress(self) -> pd.DataFrame:
        load, other = self._by_year.transpose(3, 1, 2, 0)
        tributary, pollutant, year = np.indices(load.shape).reshape(3, -1)
        baseline = self._baseline[tributary, pollutant]
        return self._frame(
            tributary,
            pollutant,
            year=self._years[year],
            baseline=baseline,
            load=load.ravel(),
            wla=self._wla[tributary, pollutant],
            gap=self._gaps[year, tributary, pollutant],
            reduction_pct=reduction_pct(baseline, load.ravel(), signed=True),
            year_closed=self._year_closed(self._gaps > 0).repeat(len(self._years)),
            other_load=other.ravel(),
        )

    def chosen(self) -> pd.DataFrame:
        """A site in two tributaries has a row in each, with its costs shared by area."""
        sites, timeline = self._plan.sites, self._timeline
        chosen = timeline.shares * sites.candidate
        credited = zip(*(each.tolist() for each in sites.unit_credits[:2]), strict=True)
        acres = defaultdict(float, {key: 0.0 for key in credited if chosen[key[0]]})
        for patch in self._plan.layout.patches:
            for each in patch.sites:
                if chosen[each]:
                    acres[each, patch.tributary] += patch.acres
        keys = sorted(acres, key=lambda key: (timeline.rank[key[0]], key[1]))
        site, tributary = np.array(keys, dtype=np.intp).reshape(-1, 2).T
        here, share = np.array([acres[key] for key in keys]), chosen[site]
        area = np.bincount(site, here)[site]
        part = share * np.divide(here, area, out=np.ones(len(site)), where=area > 0)
        costs = self._plan.sizes[["capital", "upkeep", "cost"]].iloc[site]
        return pd.DataFrame(
            {
                "site": labels(sites.names, site),
                "tributary": labels(self._tributaries, tributary),
                "practice": labels(sites.practice_names, site),
                "year": timeline.finished[site],
                "share": share,
                "acres": share * here,
                **{key: part * each.to_numpy() for key, each in costs.items()},
            }
        )

    def schedule(self) -> pd.DataFrame:
        """Capital is spent as the work goes on; O&M is that of the chosen sites in service."""
        timeline, sites = self._timeline, self._plan.sites
        years = self._years[self._years >= self._plan.calendar.first_year]
        last_built = int(sites.year[sites.built].max(initial=0))
        years = years[years <= timeline.year.max(initial=last_built)]
        chosen = timeline.shares * sites.candidate
        acres, capital, upkeep = (
            chosen * self._plan.sizes[["acres", "capital", "upkeep"]].to_numpy().T
        )
        funded = timeline.funded(years)
        finished = np.where(sites.divisible, funded, funded == 1)
        return pd.DataFrame(
            {
                "year": years,
                "sites": ((timeline.finished == years[:, None]) & (chosen > 0)).sum(axis=1),
                "acres": np.diff(finished @ acres, prepend=0),
                "capital": np.diff(funded @ capital, prepend=0),
                "upkeep": timeline.presence(years) @ upkeep,
            }
        )

    def cost_curve(self, curves: Sequence[Sequence[Point]], without: Array) -> pd.DataFrame:
        """`without` is the loads at the plan's end with no candidate chosen."""
        pollutant = np.repeat(np.arange(len(curves)), [len(each) for each in curves])
        points = [(each.cost, each.removed, each.capital) for curve in curves for each in curve]
        cost, removed, capital = np.array(points, dtype=np.float64).T
        load = self._split(without)[:, :, 0].sum(axis=0)[pollutant] - removed
        percent = reduction_pct(self._baseline.sum(axis=0)[pollutant], load, signed=True)
        return self._frame(
            None, pollutant, cost=cost, reduction_pct=percent, capital=capital, load=load
        )

    def credits(self) -> pd.DataFrame:
        sites, credits = self._plan.sites, self._ledger.credits(len(self._years) - 1)
        removed = self._split(credits.removed)
        row, pollutant = np.indices(removed.shape[:2]).reshape(2, -1)
        site = credits.site[row]
        year = self._timeline.finished[site]
        table = self._frame(
            credits.tributary[row],
            pollutant,
            practice=labels(sites.practice_names, site),
            status=labels(STATUSES, sites.status[site]),
            year=year if sites.dated.all() else pd.arrays.IntegerArray(year, ~sites.dated[site]),
            removed=removed[:, :, 0].ravel(),
            other_removed=removed[:, :, 1].ravel(),
        )
        table.insert(0, "site", pd.Series(labels(sites.names, site)))
        return table

    def treated_land(self, trains: Sequence[Patch]) -> pd.DataFrame:
        names = self._plan.sites.names
        rows = [
            (self._tributaries[tributary], *land_type, " > ".join(names[s] for s in sites), acres)
            for tributary, land_type, acres, sites in sorted(trains, key=attrgetter("tributary"))
        ]
        keys = ["tributary", "class", "cover", "segment", "train"]
        table = pd.DataFrame(rows, columns=[*keys, "acres"])
        return table.groupby(keys, sort=False, as_index=False)[["acres"]].sum()

    def _year_closed(self, is_open: Mask) -> "pd.arrays.IntegerArray":
        """Return the year after a gap was last open; blank if it never opens, or never closes."""
        is_open = is_open.reshape(len(self._years), -1)
        last_open = self._years[-1] - is_open[::-1].argmax(axis=0)
        return pd.arrays.IntegerArray(last_open + 1, is_open[-1] | ~is_open.any(axis=0))

    def _years_shown(self) -> Indices:
        """From the baseline, or a year with nothing built, to the last that brings a change."""
        sites, timeline, calendar = self._plan.sites, self._timeline, self._plan.calendar
        used = timeline.shares > 0
        first = calendar.baseline_year or int(sites.year[used].min(initial=calendar.first_year)) - 1
        changes = np.concatenate([timeline.finished[used], sites.last_year[used] + 1])
        last = max(
            int(changes[changes <= timeline.end_year].max(initial=first)), first, *self._milestones
        )
        return np.arange(first, last + 1)

    def _warn_of_unused_credit(self, untreated: Array) -> None:
        unused = reduce(np.maximum, map(self._ledger.unused_credit, range(len(self._years))))
        over = unused > TOLERANCE * untreated
        for at, name in enumerate(self._plan.model.modeled):
            if len(where := np.flatnonzero(over[:, at].any(axis=1))):
                warn(
                    f"{name}: the credits in "
                    f"{listing((self._tributaries[t] for t in where), most=5)} are more than the "
                    "load of their source, so they are capped at that load. Check their amounts "
                    "and their `source`."
                )
