"""From a plan's run to tidy tables: one row for each thing, and no total rows."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stpm.allocation import reduction_pct
from stpm.model import Model
from stpm.planning.frontier import Point
from stpm.planning.goals import Targets
from stpm.planning.layout import Layout
from stpm.planning.optimizer import TOLERANCE, Selection
from stpm.planning.schedule import Pace, Schedule
from stpm.planning.simulation import BUILT, NO_PRACTICES, PLAN
from stpm.planning.sites import STATUSES, Sites
from stpm.planning.treatment import Patch
from stpm.results import Tables
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.tidy import labels


def excess(load: Array, allowed: Array, baseline: Array) -> Array:
    """Return what a load is over by; 0 within the solver's tolerance."""
    return np.where(load - allowed > TOLERANCE * baseline, load - allowed, 0.0)


@dataclass(frozen=True, eq=False, repr=False)
class PlanInputs:
    model: Model
    sources: list[str]
    """The sources whose loads are held to their WLAs."""
    sites: Sites
    sizes: pd.DataFrame
    """Each whole site's `acres`, `capital`, `upkeep` and `cost`."""
    layout: Layout
    pace: Pace


class PlanTables:
    def __init__(
        self,
        plan: PlanInputs,
        selection: Selection,
        placed: Sequence[Patch],
        times: Schedule,
        targets: Targets,
        loads: Mapping[str, Array],
        wla: Array,
    ) -> None:
        self._plan, self._selection, self._times = plan, selection, times
        self._targets, self._loads, self._wla = targets, loads, wla
        self._tributaries = list(plan.model.drainage.tributaries)
        self._baseline = loads[NO_PRACTICES][:, :, 0]
        self._rank = np.zeros(len(plan.sites.names), dtype=np.intp)
        self._rank[times.order] = np.arange(len(times.order))
        self._credits = plan.layout.credits(placed, self._rank)

        first = int(times.start[times.order].min(initial=plan.pace.first_year))
        last = int(times.year[times.order].max(initial=first - 1))
        self._years = np.arange(first - 1, last + 1)  # from a year with nothing built
        self._by_year = np.repeat(loads[NO_PRACTICES][None], len(self._years), axis=0)
        site, tributary, removed = self._credits
        for year, loads in zip(self._years.tolist(), self._by_year, strict=True):
            done = times.done(year, plan.sites.divisible)[site]
            np.subtract.at(loads, tributary, done[:, None, None] * removed)
        self._gaps = excess(self._by_year[..., 0], wla, self._baseline)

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
            other_baseline=self._loads[NO_PRACTICES][:, :, 1].ravel(),
            other_load=other.ravel(),
        )

    def targets(self) -> pd.DataFrame:
        tributary, pollutant, gather, at_most, _, stated = self._targets
        baseline = gather @ self._baseline.ravel()
        load = gather @ self._loads[PLAN][:, :, 0].ravel()
        by_year = (gather @ self._by_year[..., 0].reshape(len(self._years), -1).T).T
        shortfall = excess(load, at_most, baseline)
        table = self._frame(
            tributary,
            pollutant,
            baseline=baseline,
            target=at_most,
            load=load,
            shortfall=shortfall,
            met=shortfall == 0,
            year_met=self._year_closed(excess(by_year, at_most, baseline) > 0),
        )
        return table if stated else table.iloc[:0]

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
        acres: dict[tuple[int, int], float] = defaultdict(float)
        for patch in self._plan.layout.patches:
            for each in patch.sites:
                if self._selection.sites[each]:
                    acres[each, patch.tributary] += patch.acres
        keys = sorted(acres, key=lambda key: (self._rank[key[0]], key[1]))
        site, tributary = np.array(keys, dtype=np.intp).reshape(-1, 2).T
        here, share = np.array([acres[key] for key in keys]), self._selection.sites[site]
        part = share * here / np.bincount(site, here)[site]
        sizes = self._plan.sizes
        return pd.DataFrame(
            {
                "site": labels(self._plan.sites.names, site),
                "tributary": labels(self._tributaries, tributary),
                "practice": self._practices(site),
                "year": self._times.year[site],
                "share": share,
                "acres": share * here,
                **{
                    key: part * sizes[key].to_numpy()[site] for key in ("capital", "upkeep", "cost")
                },
            }
        )

    def schedule(self) -> pd.DataFrame:
        """Capital is spent as the work goes on; upkeep is that of what is in place."""
        sizes = self._plan.sizes.mul(self._selection.sites, axis=0)
        years = self._years[self._years >= self._plan.pace.first_year].tolist()
        chosen, rows = self._selection.sites > 0, []
        paid = treated = 0.0
        for year in years:
            there = self._times.done(year, self._plan.sites.divisible)
            paid_now = self._times.done(year, chosen) @ sizes["capital"]
            finished = np.count_nonzero(chosen & (self._times.year == year))
            acres, upkeep = there @ sizes["acres"], there @ sizes["upkeep"]
            rows.append((year, finished, acres - treated, paid_now - paid, upkeep))
            paid, treated = paid_now, acres
        return pd.DataFrame(rows, columns=["year", "sites", "acres", "capital", "upkeep"])

    def cost_curve(self, curves: Sequence[Sequence[Point]]) -> pd.DataFrame:
        pollutant = np.repeat(np.arange(len(curves)), [len(each) for each in curves])
        points = [(each.cost, each.removed, each.capital) for curve in curves for each in curve]
        cost, removed, capital = np.array(points, dtype=np.float64).T
        load = self._loads[BUILT][:, :, 0].sum(axis=0)[pollutant] - removed
        percent = reduction_pct(self._baseline.sum(axis=0)[pollutant], load, signed=True)
        return self._frame(
            None, pollutant, cost=cost, reduction_pct=percent, capital=capital, load=load
        )

    def credits(self) -> pd.DataFrame:
        order = np.argsort(self._rank[self._credits.site], kind="stable")
        removed = self._credits.removed[order]
        row, pollutant = np.indices(removed.shape[:2]).reshape(2, -1)
        site = self._credits.site[order][row]
        table = self._frame(
            self._credits.tributary[order][row],
            pollutant,
            practice=self._practices(site),
            status=labels(STATUSES, (~self._plan.sites.built[site]).astype(np.intp)),
            year=self._times.year[site],
            removed=removed[:, :, 0].ravel(),
            other_removed=removed[:, :, 1].ravel(),
        )
        table.insert(0, "site", pd.Series(labels(self._plan.sites.names, site)))
        return table

    def treated_land(self, trains: Sequence[Patch]) -> pd.DataFrame:
        names = self._plan.sites.names
        rows = [
            (self._tributaries[tributary], *land_type, " > ".join(names[s] for s in sites), acres)
            for tributary, land_type, acres, sites in sorted(
                trains, key=lambda each: each.tributary
            )
        ]
        keys = ["tributary", "class", "cover", "segment", "train"]
        table = pd.DataFrame(rows, columns=[*keys, "acres"])
        return table.groupby(keys, sort=False, as_index=False)[["acres"]].sum()

    def _year_closed(self, is_open: Mask) -> "pd.arrays.IntegerArray":
        """Return the year after a gap was last open; blank if it never opens, or never closes."""
        is_open = is_open.reshape(len(self._years), -1)
        last_open = self._years[-1] - is_open[::-1].argmax(axis=0)
        return pd.arrays.IntegerArray(last_open + 1, is_open[-1] | ~is_open.any(axis=0))

    def _practices(self, site: Indices) -> pd.Categorical:
        return labels(self._plan.sites.practice_names, site)

    def _frame(self, tributary: Indices | None, pollutant: Indices, **columns: Any) -> pd.DataFrame:
        treatment = self._plan.layout.treatment
        tables = Tables(treatment.drainage, treatment.pollutants, scenarios=[], allocation_of=[])
        return tables.frame(tributary, pollutant, **columns, unit=tables.annual_unit(pollutant))
