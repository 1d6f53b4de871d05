"""A plan file that has been read, and its results: all that a report needs."""

from dataclasses import dataclass
from pathlib import Path

from stpm.planning.planner import Planner
from stpm.planning.results import Outcome
from stpm.support.errors import counted
from stpm.support.provenance import Provenance
from tributaries.plan.schema import PlanFile
from tributaries.plan.sites import ListedSites
from tributaries.study.running import Study


@dataclass(frozen=True, eq=False, repr=False)
class LoadedPlan(Planner):
    path: Path
    name: str
    study: Study
    provenance: Provenance
    settings: PlanFile
    follows: dict[str, str]
    sites: ListedSites

    def __repr__(self) -> str:
        built = int(self.sites.built.sum())
        candidates = counted(len(self.sites.names) - built, "candidate")
        return f"<Plan '{self.name}': {counted(built, 'built site')}, {candidates}>"


@dataclass(frozen=True, eq=False, repr=False)
class PlanOutcome(Outcome):
    plan: LoadedPlan
    provenance: Provenance
