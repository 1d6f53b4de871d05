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
        """The land table: `tributary`, `class`, `cover`, `segment`, `acres` and `excluded`.

        Rows that the file repeats are added together.
        """
        return self.model.land

    @property
    def pathways(self) -> pd.DataFrame:
        """The pathways table: the concentration, source and control group of each land's flow."""
        return self.model.pathways

    @property
    def sources(self) -> dict[str, str]:
        """Whether each source gets a "WLA" or an "LA", by name."""
        return self.model.sources

    @property
    def overflows(self) -> pd.DataFrame:
        """Each overflow of each record, with the date it was assigned to and its `volume_mg`."""
        return self._overflows.copy()

    @property
    def water_balance(self) -> pd.DataFrame:
        """The water balance, in inches per year, of each entry that the land model simulated."""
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
        """The first day. An annual study has none."""
        return self.model.start

    @property
    def end(self) -> dt.date | None:
        """The last day. An annual study has none."""
        return self.model.end

    @property
    def tributaries(self) -> list[str]:
        """The names of the tributaries, in the order of the results."""
        return self.model.tributaries

    def daily(
        self,
        tributary: str | None = None,
        *,
        pollutant: str | None = None,
        scenario: str = BASELINE,
    ) -> pd.DataFrame:
        """Return each day's flow, concentration and load.

        Parameters
        ----------
        tributary
            The tributary's name. In a network, the result includes all that reaches its outlet from
            upstream. By default, it is the sum of every tributary's own flow and load, before any
            delivery losses.
        pollutant
            The pollutant's name. If there are several and none is named, only the flow is returned.
        scenario
            "baseline", "tmdl" or the name of one of your own scenarios.

        Returns
        -------
        pandas.DataFrame
            Indexed by date: `flow_cfs`, `concentration` in the pollutant's `unit` (NaN on a day
            without flow), and `load` in its `load_unit` per day.
        """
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
