"""A plan's results: its tables, and the daily loads with its sites in place."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from stpm.allocation import reduction_pct
from stpm.daily import daily_series
from stpm.loading import Loading
from stpm.model import Model
from stpm.planning.goals import Goal
from stpm.planning.optimizer import Selection
from stpm.planning.schedule import Calendar
from stpm.planning.simulation import PLAN, SCENARIOS
from stpm.support.tables import Known

_LOADS = ["baseline", "built", "load", "wla", "gap", "other_baseline", "other_load"]


class Search(NamedTuple):
    time_limit: float
    """In seconds."""
    gap_pct: float


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """Each table has the columns of the CSV file of its name."""

    summary: pd.DataFrame
    targets: pd.DataFrame
    milestones: pd.DataFrame
    sites: pd.DataFrame
    """The chosen sites, which are written as plan.csv."""
    progress: pd.DataFrame
    schedule: pd.DataFrame
    cost_curve: pd.DataFrame
    credits: pd.DataFrame
    treated_land: pd.DataFrame
    criteria: pd.DataFrame
    flows: pd.DataFrame
    annual_progress: pd.DataFrame
    annual_credits: pd.DataFrame
    annual_practices: pd.DataFrame
    lapsed: pd.DataFrame
    report_year: int
    """The year of the four tables above."""
    targets_met: bool | None
    """Whether every target and coming milestone is met. None if the goal has no target."""
    optimality_gap_pct: float

    # The rest serve the report, and are not part of the public interface.
    model: Model
    sources: list[str]
    calendar: Calendar
    end_year: int
    goal: Goal
    solver: Search
    selection: Selection
    loadings: dict[str, list[Loading]]

    @property
    def cost(self) -> float:
        """The life-cycle cost of the chosen sites, in dollars per year."""
        return self.selection.cost

    def daily(
        self, tributary: str, *, pollutant: str | None = None, scenario: str = PLAN
    ) -> pd.DataFrame:
        """Return a stream's daily flow, concentration and load, with or without the practices.

        Parameters
        ----------
        tributary
            The tributary's name. In a network, the result includes all that reaches its outlet from
            upstream.
        pollutant
            The pollutant's name. If there are several and none is named, only the flow is returned.
        scenario
            "no practices", "built" or "plan".

        Returns
        -------
        pandas.DataFrame
            Indexed by date: `flow_cfs`, `concentration` and `load`, as from `Study.daily`, and
            `counted_load`, which is the part of the load that comes from the plan's sources.
        """
        model, counted = self.model, self.model.drainage.names("source").isin(self.sources)
        name = Known(SCENARIOS).spelling(scenario, "scenario", "a scenario of a plan")
        known, row = Known(model.modeled), model.positions([tributary])
        at = known.position(pollutant or known.names[0], "pollutant", "a pollutant of the study")
        loading = self.loadings[name][at].at_outlets()
        daily = daily_series(loading, row)
        if pollutant is None and len(known.names) > 1:
            return daily[["flow_cfs"]]
        stream = loading.streams(row).only(counted[loading.drainage.codes("source")])
        return daily.assign(counted_load=stream.daily_load()[0])


def totals(results: Outcome) -> pd.DataFrame:
    """Return each pollutant's loads over all tributaries, with the reductions that they make."""
    groups = results.summary.groupby("pollutant")
    table = groups[_LOADS].sum(min_count=1).assign(unit=groups["unit"].first())
    for column in ("built", "load"):
        table[f"{column}_pct"] = reduction_pct(table["baseline"], table[column], signed=True)
    needed = (results.summary["baseline"] - results.summary["wla"]).clip(lower=0)
    left = table["baseline"] - needed.groupby(results.summary["pollutant"]).sum(min_count=1)
    table["wla_pct"] = reduction_pct(table["baseline"], left, signed=True)
    return table
