"""A plan's tables, and writing them out."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from stpm.daily import concentration_of
from stpm.planning.optimiser import TOLERANCE, Selection
from stpm.planning.treatment import Patch
from stpm.support.errors import listing
from stpm.support.provenance import Provenance, recording, replay, warn
from stpm.support.tables import Known
from stpm.support.units import CFS_PER_ACRE_INCH_A_DAY
from tributaries.output.csv import write_csv
from tributaries.output.record import write_record
from tributaries.output.staging import staged
from tributaries.plan.schema import GoalSettings, SolverSettings
from tributaries.plan.simulation import NO_PRACTICES, PLAN, SCENARIOS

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
    trains: dict[str, list[Patch]]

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
        study, model, where = self.plan.study, self.plan.layout.model, self.plan.path.name
        position = study.positions([tributary])
        trains = self.trains[Known(SCENARIOS).spelling(scenario, where, "a scenario of a plan")]
        _, (water,), (loads,) = model.daily_of(
            position, [each for each in trains if each.tributary == position[0]]
        )
        columns = {"flow_cfs": CFS_PER_ACRE_INCH_A_DAY * water}
        if pollutant is not None or len(study.pollutants) == 1:
            known = Known(study.pollutants)
            at = known.position(pollutant or known.names[0], where, "a pollutant of the study")
            load = loads[at].sum(axis=0)
            columns["concentration"] = concentration_of(model.pollutants[at], water, load)
            columns |= {"load": load, "counted_load": loads[at, 0]}
        return pd.DataFrame(columns, study.drainage.days)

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
