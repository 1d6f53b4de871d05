"""A plan's tables, and writing them out."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from stpm.daily import daily_series
from stpm.loading import Loading
from stpm.planning.optimiser import TOLERANCE, Selection
from stpm.planning.simulation import NO_PRACTICES, PLAN, SCENARIOS
from stpm.support.errors import listing
from stpm.support.provenance import Provenance, recording, replay, warn
from stpm.support.tables import Known
from tributaries.output.csv import write_csv
from tributaries.output.record import write_record
from tributaries.output.staging import staged
from tributaries.plan.schema import GoalSettings, SolverSettings

if TYPE_CHECKING:
    from tributaries.plan.model import Plan

_TABLES = (
    *("summary", "targets", "progress", "schedule", "cost_curve", "credits", "treated_land"),
    *("criteria", "flows"),
)


@dataclass(frozen=True, eq=False, repr=False)
class PlanResults:
    """Made by `Plan.run`. Each table has the columns of the CSV file of its name."""

    plan: "Plan"
    summary: pd.DataFrame
    targets: pd.DataFrame
    sites: pd.DataFrame
    """The chosen sites, which are written as plan.csv."""
    progress: pd.DataFrame
    schedule: pd.DataFrame
    cost_curve: pd.DataFrame
    credits: pd.DataFrame
    treated_land: pd.DataFrame
    criteria: pd.DataFrame
    flows: pd.DataFrame
    targets_met: bool | None
    """None when the goal is a budget alone."""
    optimality_gap_pct: float
    provenance: Provenance

    # The rest serve the report, and are not part of the public interface.
    goal: GoalSettings
    solver: SolverSettings
    selection: Selection
    loadings: dict[str, list[Loading]]

    @property
    def cost(self) -> float:
        """The life-cycle cost of the chosen sites, a year."""
        return self.selection.cost

    def __repr__(self) -> str:
        return f"<Results of {self.plan!r}>"

    def _repr_html_(self) -> str:
        from tributaries.plan.report import notebook_summary

        return notebook_summary(self)

    def daily(
        self, tributary: str, *, pollutant: str | None = None, scenario: str = PLAN
    ) -> pd.DataFrame:
        """Return a stream's `flow_cfs`, `concentration` and `load` by date, as `Study.daily` does.

        `counted_load` is the part from the plan's sources. `scenario` is "no practices", "built"
        or "plan". A study of several pollutants gives only the flow unless one is named.
        """
        model, counted = self.plan.study.model, self.plan.layout.treatment.counted
        name = Known(SCENARIOS).spelling(scenario, "scenario", "a scenario of a plan")
        known, row = Known(model.modeled), model.positions([tributary])
        at = known.position(pollutant or known.names[0], "pollutant", "a pollutant of the study")
        loading = self.loadings[name][at]
        daily = daily_series(loading, row)
        if pollutant is None and len(known.names) > 1:
            return daily[["flow_cfs"]]
        stream = loading.streams(row).only(counted[loading.drainage.codes("source")])
        return daily.assign(counted_load=stream.daily_load()[0])

    def write(self, folder: str | PathLike[str], *, report: bool = False) -> None:
        """Write the tables and run.json, all or none."""
        with staged(Path(folder), "plan") as stage, recording() as provenance:
            replay(self.provenance)
            write_csv(self.sites, stage / "plan.csv", provenance)
            for name in _TABLES:
                write_csv(getattr(self, name), stage / f"{name}.csv", provenance)
            if report:
                from tributaries.plan.report import write_report

                write_report(self, stage)
            write_record(stage / "run.json", provenance, self.plan.path.parent, self._settings())

    def _settings(self) -> dict[str, object]:
        """The plan as it was run, and what the solver made of it."""
        settings = self.plan.settings.model_dump(mode="json", exclude_none=True)
        settings["sources"] = self.plan.sources
        settings["goal"] = self.goal.model_dump(mode="json", exclude_none=True)
        settings["schedule"]["first_year"] = self.plan.first_year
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


def warn_of_oddities(results: PlanResults) -> None:
    """Warn of results that follow from the method, but that a reader could take amiss."""
    if results.selection.timed_out:
        warn(
            f"The search stopped at its time limit of {results.solver.time_limit:g} s, with an "
            f"optimality gap of {results.optimality_gap_pct:.2f}%. More time may narrow it."
        )
    summary = results.summary
    total = summary["baseline"] + summary["other_baseline"]
    risen = summary[summary["other_load"] - summary["other_baseline"] > TOLERANCE * total]
    for name, rows in risen.groupby("pollutant"):
        warn(
            f"{name}: converting land raises the load outside the WLA, such as base flow's, by "
            f"{(rows['other_load'] - rows['other_baseline']).sum():.3g} {rows['unit'].iloc[0]} in "
            f"{listing(rows['tributary'], most=5)}. That part of the credit moves load, and does "
            "not take it out of the stream."
        )
    if len(results.criteria):
        before, after = (
            results.criteria[results.criteria["scenario"] == name] for name in (NO_PRACTICES, PLAN)
        )
        worse = after[before["met"].to_numpy() & ~after["met"].to_numpy()]
        for (pollutant, criterion), rows in worse.groupby(["pollutant", "criterion"]):
            warn(
                f"{pollutant}: the plan changes the mix of water, and so misses the criterion "
                f"'{criterion}', met with no practices, in {listing(rows['tributary'], most=5)}."
            )
