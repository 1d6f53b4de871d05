"""A study file that has been read: its model, and what the file says beside it."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from stpm.model import Model
from stpm.scenarios import BASELINE
from stpm.support.errors import InputError, listing
from stpm.support.provenance import Provenance
from tributaries.study.schema import StudyFile

if TYPE_CHECKING:
    from tributaries.study.simulated import SimulatedEntries


@dataclass(frozen=True, eq=False, repr=False)
class LoadedStudy:
    """All of a `Study` but the running of it, which is what reports and plans need.

    Its tables are copies, so editing one changes no result; see `Model.replace`.
    """

    path: Path
    name: str
    model: Model
    provenance: Provenance
    settings: StudyFile
    _overflows: pd.DataFrame
    _simulated: "SimulatedEntries"

    def __repr__(self) -> str:
        return (
            f"<Study '{self.name}': {len(self.tributaries):,} tributaries, "
            f"{listing(self.model.modeled)}, {self.model.period}>"
        )

    @property
    def land(self) -> pd.DataFrame:
        """`tributary`, `class`, `cover`, `segment`, `acres` and `excluded`, repeats added up."""
        return self.model.land

    @property
    def pathways(self) -> pd.DataFrame:
        return self.model.pathways

    @property
    def sources(self) -> dict[str, str]:
        """Whether each source has a WLA or an LA."""
        return self.model.sources

    @property
    def overflows(self) -> pd.DataFrame:
        """Every overflow of every record, to show which storm got which volume."""
        return self._overflows.copy()

    @property
    def water_balance(self) -> pd.DataFrame:
        """A row for each hydrology entry that the built-in land model simulated."""
        if not self._simulated:
            return pd.DataFrame()
        from tributaries.study.simulated import water_balance

        return water_balance(self._simulated)

    @property
    def simulated(self) -> "SimulatedEntries":
        """Those entries by segment and cover, each with its parameters, weather and result."""
        return dict(self._simulated)

    @property
    def start(self) -> dt.date | None:
        return self.model.start

    @property
    def end(self) -> dt.date | None:
        return self.model.end

    @property
    def tributaries(self) -> list[str]:
        return self.model.tributaries

    def daily(
        self,
        tributary: str | None = None,
        *,
        pollutant: str | None = None,
        scenario: str = BASELINE,
    ) -> pd.DataFrame:
        """Return `flow_cfs`, `concentration` and `load` by date; see `Model.daily`."""
        return self.model.daily(tributary, pollutant=pollutant, scenario=scenario)

    def outlines(self) -> tuple[Any, dict[str, Any]]:
        """Read the `watersheds` layer, and return its CRS and a shape for each name in it."""
        if self.settings.watersheds is None:
            fix = 'Add `watersheds = "FILE"`.'
            raise InputError(self.path.name, "it names no watershed layer.", fix)
        from tributaries.study.outlines import read_outlines

        names = list(self.land["tributary"].unique())
        return read_outlines(
            self.settings.watersheds,
            self.path.parent,
            names,
            routed=self.settings.network is not None,
        )
