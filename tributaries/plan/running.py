"""Running a plan, and writing its results."""

from os import PathLike

import numpy as np

from stpm.planning.checks import warn_of_surprises
from stpm.planning.goals import Goal
from stpm.planning.results import Search
from stpm.support.errors import InputError, require_number
from stpm.support.provenance import recording, replay
from tributaries.documents import validate
from tributaries.output.results import writing_results
from tributaries.plan.loaded import LoadedPlan, PlanOutcome
from tributaries.plan.schema import EARLIEST_YEAR, LATEST_YEAR, GoalSettings
from tributaries.report.files import ReportFiles

_TABLES = (
    *("summary", "targets", "progress", "schedule", "cost_curve", "credits", "treated_land"),
    *("criteria", "flows", "annual_progress", "annual_credits", "annual_practices", "lapsed"),
)


class Plan(LoadedPlan):
    """A plan file that has been read and checked, as `load_plan` returns it.

    Attributes
    ----------
    path
        The plan file.
    name
        The plan's name.
    study
        The `Study` that gives its loads and WLAs.
    bad_rows
        The rows of the inventory that were left out, and why.
    provenance
        The `warnings`, the `synthetic` labels, and the `inputs` that were read, with their SHA-256.
    """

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
        """Choose and schedule the sites, and run the study's model with them in place.

        Giving any of the first four arguments replaces every target and budget under the plan's
        `[goal]`.

        Parameters
        ----------
        wla
            Make the study's wasteload allocations the targets.
        reduction_pct
            The percent reduction from the baseline to aim for: one number, or one for each
            pollutant by name.
        annual_budget
            The limit on the life-cycle cost of the chosen sites, in dollars per year.
        capital_budget
            The limit on their construction cost, in dollars.
        time_limit_s
            The longest that the optimizer may search, in seconds, in place of `solver.time_limit`.
        year
            The year of the annual report, in place of the plan's `report_year`.

        Returns
        -------
        PlanResults
            The chosen sites, their costs and credits, and the progress toward each target.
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
    """The results of `Plan.run`.

    Each table is a DataFrame with the columns of the CSV file of the same name. Costs are in
    dollars, and loads are annual, in each row's `unit`.

    Attributes
    ----------
    plan
        The plan that was run.
    sites
        The chosen sites in order, with each one's year and costs. It is written as plan.csv.
    summary
        For each tributary and pollutant: the `baseline` load, the load with today's `built` sites,
        the `load` with the whole plan, the `wla`, and the `gap` between those two.
    targets
        Each target, whether and when it is met, and any shortfall.
    milestones
        The required and achieved reduction at each milestone.
    progress
        The load in each year.
    schedule
        What is built and spent on the chosen sites in each year.
    cost_curve
        The largest reduction in each pollutant that each cost can buy.
    credits
        The load that each site removes at the end of the plan.
    treated_land
        The acres under each treatment train, with no acre counted twice.
    criteria
        The criteria checks for the scenarios "no practices", "built" and "plan".
    flows
        The flow statistics for those scenarios.
    report_year
        The year of the annual report, which is the next four tables.
    annual_progress
        Each required reduction, and how much of it has been achieved.
    annual_credits
        The load removed by each type of practice.
    annual_practices
        The sites, acres and volumes of each type of practice.
    lapsed
        Sites whose credit was lost.
    targets_met
        Whether every target and future milestone is met. None if the goal has no target.
    optimality_gap_pct
        The most by which the optimizer's result can fall short of the best possible, in percent.
    provenance
        The `warnings`, the `synthetic` labels, and the `inputs` that were read, with their SHA-256.
    """

    def __repr__(self) -> str:
        return f"<Results of {self.plan!r}>"

    def _repr_html_(self) -> str:
        from tributaries.plan.report import notebook_summary

        return notebook_summary(self)

    def write(
        self,
        folder: str | PathLike[str],
        *,
        report: bool = False,
        word: bool = False,
        word_template: str | PathLike[str] | None = None,
    ) -> None:
        """Write the files of `stpm plan`: the tables and run.json. Either all are written or none.

        Parameters
        ----------
        folder
            The output folder, which is created if needed. Earlier results in it are replaced, but a
            file that stpm did not write, or that has been edited since, never is.
        report
            Also write report.html, report.xlsx and figures/.
        word
            Write the report, and report.docx with it.
        word_template
            A .docx or .dotx file whose styles, headers and footers report.docx takes.
            It implies `word`.
        """
        files = ReportFiles.asked(report, word, word_template)
        tables = {"plan": self.sites} | {name: getattr(self, name) for name in _TABLES}
        optional = {"milestones": self.milestones, "skipped_rows": self.plan.bad_rows}
        tables |= {name: table for name, table in optional.items() if len(table)}
        settings, inputs = self._settings(), self.plan.path.parent
        with writing_results(folder, "plan", tables, self.provenance, settings, inputs) as stage:
            if files:
                from tributaries.plan.report import build_report
                from tributaries.report import write

                write(build_report(self), stage, files)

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
