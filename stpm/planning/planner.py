"""Chooses a plan's sites and their years, and runs the study's model with them in place."""

import time
from dataclasses import replace

import numpy as np
from scipy import sparse

from stpm.planning.annual import annual_report
from stpm.planning.frontier import Point, cost_curve
from stpm.planning.goals import Goal, Targets, excess, targets_of
from stpm.planning.inputs import PlanInputs
from stpm.planning.optimizer import Selection, optimize
from stpm.planning.periods import Offer, Period, choices_over, offer_in, yearly_limits
from stpm.planning.program import Program
from stpm.planning.results import Outcome, Search
from stpm.planning.schedule import Jobs, schedule
from stpm.planning.simulation import BUILT, NO_PRACTICES, PLAN, stream_tables
from stpm.planning.tables import PlanTables
from stpm.planning.timeline import Timeline
from stpm.planning.treatment import by_source
from stpm.scenarios import TMDL
from stpm.support.arrays import Array
from stpm.support.errors import InputError, counted
from stpm.support.progress import advance
from stpm.support.provenance import warn

CURVE_POINTS = 20
MAX_YEARS = 1000
MAX_PROGRESS_ROWS = 20_000_000


class Planner(PlanInputs):
    def _solve(self, goal: Goal, solver: Search, report_year: int) -> Outcome:
        layout, sites, treatment = self.layout, self.sites, self.layout.treatment
        fixed = layout.placed()
        today = sites.built_as_of(self.calendar.current_year)
        in_baseline = sites.built_as_of(self.calendar.baseline_year)
        runs = {
            NO_PRACTICES: treatment.loadings([]),
            BUILT: layout.loadings(fixed, today.astype(float)),
        }
        baseline = by_source(layout.loadings(fixed, in_baseline.astype(float)))
        wla = by_source([each.loadings[TMDL] for each in treatment.pollutants]) @ treatment.counted
        targets = targets_of(goal, self.model, baseline @ treatment.counted, wla)
        if goal.milestones and not targets.stated:
            warn("A budget with no target has no required reduction, so `milestones` is not used.")
            goal = replace(goal, milestones={})

        periods = self._periods(goal)
        while True:
            offers = [offer_in(layout, each.year) for each in periods]
            selection = self._select(goal, solver, targets, periods, offers)
            timeline = self._timeline(selection, targets, periods, offers[-1])
            # Building may run on past the end of a credit that the choice relied on.
            year = periods[-1].year
            if not ((year <= sites.last_year) & (sites.last_year < timeline.end_year)).any():
                break
            periods[-1] = periods[-1]._replace(year=timeline.end_year)

        options = selection.options[len(selection.options) - len(layout.options) :]
        placed = layout.placed(options)
        at_end = timeline.shares * timeline.presence(np.array([timeline.end_year]))[0]
        runs[PLAN] = layout.loadings(placed, at_end)
        loads = {name: by_source(each) for name, each in runs.items()}
        tables = PlanTables(self, timeline, placed, targets, goal.milestones, loads, wla)
        reached, milestones = tables.targets(), tables.milestones()
        ahead = milestones[milestones["year"] >= self.calendar.first_year]
        promised = offers[-1].load_with(options).reshape(baseline.shape) @ treatment.counted
        curves = self._curves(periods[-1], offers[-1], solver.time_limit)
        return Outcome(
            summary=tables.summary(promised),
            targets=reached,
            milestones=milestones,
            sites=tables.chosen(),
            progress=tables.progress(),
            schedule=tables.schedule(),
            cost_curve=tables.cost_curve(curves, offers[-1].load.reshape(baseline.shape)),
            credits=tables.credits(),
            treated_land=tables.treated_land(layout.trains(placed, at_end)),
            **stream_tables(treatment, runs),
            **annual_report(self, report_year, targets, goal.milestones, loads[NO_PRACTICES]),
            targets_met=bool(reached["met"].all() & ahead["met"].all()) if targets.stated else None,
            optimality_gap_pct=100 * selection.gap,
            report_year=report_year,
            model=self.model,
            sources=self.sources,
            calendar=self.calendar,
            end_year=timeline.end_year,
            goal=goal,
            solver=solver,
            selection=selection,
            loadings=runs,
        )

    def _periods(self, goal: Goal) -> list[Period]:
        """Return the milestones that candidates can still help to meet, and the plan's end."""
        first = self.calendar.first_year
        periods = [
            Period(year, percent / 100, is_due=True)
            for year, percent in sorted(goal.milestones.items())
            if year >= first
        ]
        if periods and periods[-1].share == 1:
            return periods
        end = max(first, self.calendar.current_year, *goal.milestones, int(self.sites.year.max()))
        return [*periods, Period(end, 1.0, is_due=False)]

    def _select(
        self,
        goal: Goal,
        solver: Search,
        targets: Targets,
        periods: list[Period],
        offers: list[Offer],
    ) -> Selection:
        gather, needed = self._counted(targets.gather), []
        for period, offer in zip(periods, offers, strict=True):
            load, allowed = gather @ offer.load, targets.allowed(period.share)
            # A load that is over its target by rounding alone needs nothing.
            needed.append(np.minimum(load - allowed, excess(load, allowed, targets.baseline)))
        yearly = None
        if measure := self.calendar.limits:
            size = self.sizes[measure].to_numpy()
            yearly = yearly_limits(self.layout, size, periods, self._capacity)
        return optimize(
            choices_over(self.layout, self.sizes, periods, offers, gather, yearly),
            np.concatenate(needed),
            weights=np.tile(targets.weight, len(periods)),
            budget=goal.annual_budget,
            capital_budget=goal.capital_budget,
            gap=solver.gap_pct / 100,
            time_limit_s=solver.time_limit,
        )

    def _timeline(
        self, selection: Selection, targets: Targets, periods: list[Period], offer: Offer
    ) -> Timeline:
        sites, measure = self.sites, self.calendar.limits
        by_period = selection.sites.reshape(len(periods), -1)
        shares = by_period[-1]
        added = np.diff(np.maximum.accumulate(np.minimum(by_period, shares)), axis=0, prepend=0)
        period, site = np.nonzero(added)
        size = self.sizes[measure or "cost"].to_numpy()
        # A site's worth is what it removes by itself, for each acre or dollar.
        alone = np.zeros(len(size))
        removed = targets.weight @ self._counted(targets.gather) @ offer.removal
        for (_, used), each in zip(self.layout.options, removed, strict=True):
            alone[used[0]] += each if len(used) == 1 else 0
        worth = np.divide(alone, size, out=np.full(len(size), np.inf), where=size > 0)
        jobs = Jobs(
            added[period, site] * size[site],
            sites.year[site].astype(np.intp),
            period,
            worth[site],
        )
        self._check_length(jobs.size.sum() / self.calendar.limit(np.inf))
        work = schedule(jobs, self._capacity)
        of_site = work.share * (added[period, site] / shares[site])[work.job]
        end_year = int(work.year.max(initial=periods[-1].year))
        return Timeline(
            sites, shares + ~sites.candidate, site[work.job], work.year, of_site, end_year
        )

    def _capacity(self, year: int) -> float:
        """Return a year's limit, less what the planned sites of that year have committed."""
        size = self.sizes[self.calendar.limits or "capital"].to_numpy()
        committed = size[self.sites.planned & (self.sites.year == year)].sum()
        return max(self.calendar.limit(year) - float(committed), 0)

    def _counted(self, gather: sparse.csr_array) -> sparse.csr_array:
        """Spread the columns of (row, tributary x pollutant) over the sources that are counted."""
        return sparse.kron(gather, [1.0 * self.layout.treatment.counted], "csr")

    def _check_length(self, years: float) -> None:
        rows = max(
            len(self.model.tributaries) * len(self.model.modeled), len(self.sites.names) // 4
        )
        if years > (most := min(MAX_YEARS, MAX_PROGRESS_ROWS // rows)):
            raise InputError(
                "schedule",
                f"at this rate the chosen sites would take {years:,.0f} years, and the limit is "
                f"{most:,}.",
                "Raise the rate, or set a lower target or a budget.",
            )

    def _curves(self, period: Period, offer: Offer, seconds: float) -> list[list[Point]]:
        names = list(self.model.modeled)
        totals = sparse.hstack([sparse.eye_array(len(names))] * len(self.model.tributaries))
        choices = choices_over(self.layout, self.sizes, [period], [offer], self._counted(totals))
        program, deadline, curves = Program.of(choices), time.monotonic() + seconds, []
        for at, name in enumerate(names):
            advance("Cost curves", at, len(names))
            removal: Array = program.removal[[at]].toarray()[0]
            share_s = (deadline - time.monotonic()) / (len(names) - at)
            curve, cut_short = cost_curve(
                program, removal, points=CURVE_POINTS, time_limit_s=share_s
            )
            curves.append(curve)
            if cut_short:
                warn(
                    f"The time limit left {name}'s cost curve with {counted(len(curve), 'point')}."
                )
        advance("Cost curves", len(names), len(names))
        return curves
