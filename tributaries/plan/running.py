"""Running a plan, and writing its results."""

from os import PathLike
from pathlib import Path

import numpy as np

from stpm.planning.checks import warn_of_surprises
from stpm.planning.goals import Goal
from stpm.planning.results import Search
from stpm.support.errors import InputError, require_number
from stpm.support.provenance import recording, replay
from tributaries.documents import validate
from tributaries.output.csv import write_csv
from tributaries.output.record import write_record
from tributaries.output.staging import staged
from tributaries.plan.loaded import LoadedPlan, PlanOutcome
from tributaries.plan.schema import EARLIEST_YEAR, LATEST_YEAR, GoalSettings

_TABLES = (
    *("summary", "targets", "progress", "schedule", "cost_curve", "credits", "treated_land"),
    *("criteria", "flows", "annual_progress", "annual_credits", "annual_practices", "lapsed"),
)


class Plan(LoadedPlan):
    """Made by `load_plan`."""

    def run(
        self,
        *,
        wla: bool = False,
        reduction_pct: float | dict[str, float] | None = None,
        annual_budget: float | None = None,
        capital_budget: float | None = None,
        time_limit_s: float | None = None,
        year: int | None = None,
    ) -> "PlanResults":
        """Choose the sites, put them in order, and run the study's model with them in place.

        Parameters
        ----------
        wla, reduction_pct, annual_budget, capital_budget
            Giving any of these replaces every target and budget of the plan's [goal].
        time_limit_s
            Replaces `solver.time_limit`.
        year
            The year of the annual report, in place of the plan's `report_year`.
        """
        given = {
            "wla": wla or None,
            "reduction_pct": reduction_pct,
            "annual_budget": annual_budget,
            "capital_budget": capital_budget,
        }
        goal, solver = self.settings.goal, self.settings.solver
        if any(each is not None for each in given.values()):
            goal = validate(GoalSettings, dict(goal) | {"reduction": None} | given, "the goal")
        if time_limit_s is not None:
            if not 0 < time_limit_s < np.inf:
                problem = f"{time_limit_s} is not allowed here."
                raise InputError("the time limit", problem, "Give a number of seconds above 0.")
            solver = solver.model_copy(update={"time_limit": time_limit_s})
        if year is None:
            year = self.settings.report_year or self.calendar.current_year
        require_number(
            year,
            "the annual report",
            "year",
            at_least=self.calendar.baseline_year or EARLIEST_YEAR,
            at_most=LATEST_YEAR,
            whole=True,
        )
        with recording() as provenance:
            replay(self.provenance)
            results = self._solve(Goal(**dict(goal)), Search(**dict(solver)), int(year))
            warn_of_surprises(results, self.sites)
        return PlanResults(**vars(results), plan=self, provenance=provenance)


class PlanResults(PlanOutcome):
    """Made by `Plan.run`. Each table has the columns of the CSV file of its name."""

    def __repr__(self) -> str:
        return f"<Results of {self.plan!r}>"

    def _repr_html_(self) -> str:
        from tributaries.plan.report import notebook_summary

        return notebook_summary(self)

    def write(self, folder: str | PathLike[str], *, report: bool = False) -> None:
        """Write the tables and run.json, all or none."""
        with staged(Path(folder), "plan") as stage, recording() as provenance:
            replay(self.provenance)
            write_csv(self.sites, stage / "plan.csv", provenance)
            for name in _TABLES:
                write_csv(getattr(self, name), stage / f"{name}.csv", provenance)
            for name, table in [
                ("milestones", self.milestones),
                ("skipped_rows", self.plan.bad_rows),
            ]:
                if len(table):
                    write_csv(table, stage / f"{name}.csv", provenance)
            if report:
                from tributaries.plan.report import write_report

                write_report(self, stage)
            write_record(stage / "run.json", provenance, self.plan.path.parent, self._settings())

    def _settings(self) -> dict[str, object]:
        """The plan as it was run, and what the solver made of it."""
        settings = self.plan.settings.model_dump(mode="json", exclude_none=True)
        settings["sources"] = self.plan.sources
        settings["goal"] = GoalSettings(**vars(self.goal)).model_dump(
            mode="json", exclude_none=True
        )
        settings["report_year"] = self.report_year
        settings["schedule"]["first_year"] = self.calendar.first_year
        settings["schedule"]["current_year"] = self.calendar.current_year
        settings["solver"] = {
            "time_limit": f"{self.solver.time_limit:g} s",
            "gap_pct": self.solver.gap_pct,
        }
        settings["outcome"] = {
            "targets_met": self.targets_met,
            "cost": self.cost,
            "capital": float(self.sites["capital"].sum()),
            "optimality_gap_pct": self.optimality_gap_pct,
            "timed_out": self.selection.timed_out,
        }
        return settings
