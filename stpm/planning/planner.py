"""Chooses a plan's sites, puts them in order, and runs the study's model with them in place."""

import time
from dataclasses import replace

import numpy as np

from stpm.planning.frontier import Point, cost_curve
from stpm.planning.goals import Goal, Targets, targets_of
from stpm.planning.optimizer import Selection, optimize
from stpm.planning.program import Choices, Program
from stpm.planning.results import Outcome, Search
from stpm.planning.schedule import Schedule, schedule
from stpm.planning.simulation import BUILT, NO_PRACTICES, PLAN, check_streams
from stpm.planning.tables import PlanInputs, PlanTables, excess
from stpm.support.arrays import Array, Indices
from stpm.support.errors import InputError, counted
from stpm.support.progress import advance
from stpm.support.provenance import warn

CURVE_POINTS = 20
MAX_YEARS = 1000
MAX_PROGRESS_ROWS = 20_000_000


class Planner(PlanInputs):
    def _solve(self, goal: Goal, solver: Search) -> Outcome:
        layout, wla = self.layout, self._wla()
        trains = {NO_PRACTICES: [], BUILT: layout.placed(np.zeros(len(layout.options)))}
        trains[BUILT] = list(map(layout.trained, trains[BUILT]))
        treatment = layout.treatment
        runs = {name: treatment.loadings(each) for name, each in trains.items()}
        baseline, now = (treatment.split(runs[name])[:, :, 0] for name in (NO_PRACTICES, BUILT))

        targets = targets_of(goal, list(self.model.modeled), baseline, wla)
        choices = Choices(
            self.sizes["cost"],
            layout.options,
            layout.removal(),
            divisible=self.sites.divisible,
            capital=self.sizes["capital"],
        )
        load, whole = (targets.gather @ each.ravel() for each in (now, baseline))
        selection = optimize(
            replace(choices, removal=targets.gather @ choices.removal),
            # A load that is over its target by rounding alone needs nothing.
            np.minimum(load - targets.at_most, excess(load, targets.at_most, whole)),
            weights=targets.weight,
            budget=goal.annual_budget,
            capital_budget=goal.capital_budget,
            gap=solver.gap_pct / 100,
            time_limit_s=solver.time_limit,
        )
        placed = layout.placed(selection.options)
        trains[PLAN] = list(map(layout.trained, placed))
        runs[PLAN] = treatment.loadings(trains[PLAN])
        loads = {name: treatment.split(each) for name, each in runs.items()}
        streams = check_streams(treatment, runs)
        times = self._schedule(selection, choices, targets)
        tables = PlanTables(self, selection, placed, times, targets, loads, wla)
        promised = now - (choices.removal @ selection.options).reshape(now.shape)
        reached = tables.targets()
        return Outcome(
            summary=tables.summary(promised),
            targets=reached,
            sites=tables.chosen(),
            progress=tables.progress(),
            schedule=tables.schedule(),
            cost_curve=tables.cost_curve(self._curves(choices, solver.time_limit)),
            credits=tables.credits(),
            treated_land=tables.treated_land(trains[PLAN]),
            criteria=streams.criteria,
            flows=streams.flows,
            targets_met=bool(reached["met"].all()) if targets.stated else None,
            optimality_gap_pct=100 * selection.gap,
            model=self.model,
            sources=self.sources,
            first_year=self.pace.first_year,
            goal=goal,
            solver=solver,
            selection=selection,
            loadings=runs,
        )

    def _wla(self) -> Array:
        """Return (tributary, pollutant): the yearly WLA of the plan's sources."""
        table = self.model.run(draws=0).allocations
        table = table[(table["expression"] == "annual") & table["source"].isin(self.sources)]
        wla = np.zeros((len(self.model.drainage.tributaries), len(self.model.modeled)))
        cell = (table["tributary"].cat.codes, table["pollutant"].cat.codes)
        np.add.at(wla, cell, table["tmdl"])
        return wla

    def _schedule(self, selection: Selection, choices: Choices, targets: Targets) -> Schedule:
        """Return the times of every site. `order` has the built ones, and then those chosen."""
        sites, rates = self.sites, self.pace
        chosen = np.flatnonzero(selection.sites)
        rate = rates.acres_per_year or rates.capital_per_year
        measure = "acres" if rates.acres_per_year else "capital" if rate else "cost"
        size = self.sizes[measure].to_numpy()[chosen]
        # A site's worth is what it removes by itself, for each acre or dollar.
        alone, removed = (
            np.zeros(len(sites.names)),
            targets.weight @ targets.gather @ choices.removal,
        )
        for (_, used), each in zip(self.layout.options, removed, strict=True):
            alone[used[0]] += each if len(used) == 1 else 0
        worth = np.divide(alone[chosen], size, out=np.full(len(size), np.inf), where=size > 0)
        needed = size * selection.sites[chosen] / (rate or np.inf)
        self._check_length(needed.sum())
        earliest: Indices = np.fmax(sites.year[chosen], self.pace.first_year).astype(np.intp)
        new = schedule(needed, earliest, worth)

        start = np.where(sites.built, sites.year, self.pace.first_year)
        finish, built = start.copy(), np.flatnonzero(sites.built)
        start[chosen], finish[chosen] = new.start, new.finish
        # Within a year, the upstream practice is credited first.
        built = built[np.lexsort((sites.stage[built], sites.year[built]))]
        return Schedule(np.concatenate([built, chosen[new.order]]), start, finish)

    def _check_length(self, years: float) -> None:
        loads = len(self.model.drainage.tributaries) * len(self.model.modeled)
        if years > (most := min(MAX_YEARS, MAX_PROGRESS_ROWS // loads)):
            raise InputError(
                "schedule",
                f"at this rate the chosen sites would take {years:,.0f} years, and the limit is "
                f"{most:,}.",
                "Raise the rate, or set a lower target or a budget.",
            )

    def _curves(self, choices: Choices, seconds: float) -> list[list[Point]]:
        program, names = Program.of(choices), list(self.model.modeled)
        deadline, curves = time.monotonic() + seconds, []
        for at, name in enumerate(names):
            advance("Cost curves", at, len(names))
            removal = program.removal[at :: len(names)].sum(axis=0)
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
