"""A plan file that has been read, and its results: all that a report needs."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from stpm.planning.planner import Planner
from stpm.planning.results import Outcome
from stpm.support.arrays import Array
from stpm.support.errors import counted
from stpm.support.provenance import Provenance
from tributaries.plan.listed import Listed
from tributaries.plan.schema import PlanFile
from tributaries.study.running import Study


@dataclass(frozen=True, eq=False, repr=False)
class LoadedPlan(Planner):
    path: Path
    name: str
    study: Study
    provenance: Provenance
    settings: PlanFile
    follows: dict[str, str]
    listed: list[Listed]
    """Each site's practice."""
    locations: Array
    """Each site's longitude and latitude, or NaN."""
    bad_rows: pd.DataFrame
    """The rows of the inventory that were left out, and why."""

    def __repr__(self) -> str:
        return f"<Plan '{self.name}': {self.counts}>"

    @property
    def counts(self) -> str:
        built, planned, candidates = np.bincount(self.sites.status, minlength=3).tolist()
        parts = [counted(built, "built site"), *[f"{planned:,} planned"] * bool(planned)]
        return ", ".join([*parts, counted(candidates, "candidate")])


@dataclass(frozen=True, eq=False, repr=False)
class PlanOutcome(Outcome):
    plan: LoadedPlan
    provenance: Provenance
