"""A study that has been read and checked, ready to run."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from stpm.daily import concentration_of, daily_totals
from stpm.engine import run_model
from stpm.loading import Drainage
from stpm.pollutants import Pollutant
from stpm.scenarios import BASELINE, TMDL, Cuts
from stpm.support.arrays import Indices
from stpm.support.errors import listing
from stpm.support.provenance import Provenance, recording, replay
from stpm.support.tables import Known
from stpm.support.units import CFS_PER_ACRE_INCH_A_DAY
from stpm.tidy import Tables
from stpm.uncertainty import simulate_uncertainty
from tributaries.documents import validate
from tributaries.study.oddities import warn_of_oddities
from tributaries.study.results import Results
from tributaries.study.schema import StudyFile, UncertaintySettings


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """Made by `load_study`."""

    path: Path
    name: str
    land: pd.DataFrame
    """`tributary`, `class`, `cover`, `segment`, `acres` and `excluded`, repeats added up."""
    pathways: pd.DataFrame
    sources: dict[str, str]
    """"WLA" or "LA" for each source."""
    overflows: pd.DataFrame
    water_balance: pd.DataFrame
    provenance: Provenance

    # The rest serve the engine and the report, and are not part of the public interface.
    pollutants: dict[str, Pollutant]
    observations: dict[str, pd.DataFrame]
    settings: StudyFile
    drainage: Drainage
    cuts: list[Cuts]

    def __repr__(self) -> str:
        return (
            f"<Study '{self.name}': {len(self.drainage.tributaries):,} tributaries, "
            f"{listing(self.pollutants)}, {self.start} to {self.end}>"
        )

    @property
    def start(self) -> dt.date:
        return self.drainage.days[0].date()

    @property
    def end(self) -> dt.date:
        return self.drainage.days[-1].date()

    @property
    def tributaries(self) -> list[str]:
        return list(self.drainage.tributaries)

    def run(
        self, *, draws: int | None = None, seed: int | None = None, scheduler: str | None = None
    ) -> Results:
        """Run every scenario for every tributary and pollutant.

        `draws` and `seed` override the study's [uncertainty]; 0 draws skips the Monte Carlo run.
        `scheduler` is the address of a dask.distributed cluster to work on.
        """
        given = {
            key: each for key, each in {"draws": draws, "seed": seed}.items() if each is not None
        }
        chosen = validate(
            UncertaintySettings, self.settings.uncertainty.model_dump() | given, "run"
        )
        model = (self.drainage, list(self.pollutants.values()), self.cuts)
        with recording() as provenance:
            replay(self.provenance)
            tables = Tables(*model, self.sources, run_model(*model, scheduler=scheduler))
            results = Results(
                study=self,
                summary=tables.summary(),
                allocations=tables.allocations(),
                criteria=tables.criteria(),
                reductions=tables.reductions(),
                flows=tables.flows(),
                scenarios=tables.scenarios(),
                uncertainty=simulate_uncertainty(*model, **dict(chosen), scheduler=scheduler),
                provenance=provenance,
            )
            warn_of_oddities(results)
        return results

    def daily(
        self,
        tributary: str | None = None,
        *,
        pollutant: str | None = None,
        scenario: str = BASELINE,
    ) -> pd.DataFrame:
        """Return `flow_cfs`, `concentration` and `load` by date, in the pollutant's units.

        With no tributary, all of them are added up. `scenario` is "baseline", "tmdl" or one of
        the study's own. A study of several pollutants gives only the flow unless one is named.
        """
        batches = self.drainage.batches() if tributary is None else [self.positions([tributary])]
        names = Known(self.pollutants)
        chosen = names.names[0] if pollutant is None else pollutant
        carried = self.pollutants[
            names.spelling(chosen, self.path.name, "a pollutant of the study")
        ]
        scenarios = Known([BASELINE, TMDL, *(each.name for each in self.cuts)])
        at = scenarios.position(scenario, self.path.name, "a scenario with daily results")
        acre_inches, load = daily_totals(self.drainage, batches, carried, self.cuts, at)
        columns = {"flow_cfs": CFS_PER_ACRE_INCH_A_DAY * acre_inches}
        if pollutant is not None or len(self.pollutants) == 1:
            columns |= {"concentration": concentration_of(carried, acre_inches, load), "load": load}
        return pd.DataFrame(columns, self.drainage.days)

    def positions(self, tributaries: Iterable[str]) -> Indices:
        what = "a tributary of the study"
        return np.array([self._known.position(name, self.path.name, what) for name in tributaries])

    @cached_property
    def _known(self) -> Known:
        return Known(self.drainage.tributaries)
