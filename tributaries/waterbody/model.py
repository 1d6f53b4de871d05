"""A waterbody that has been read and checked, ready to run."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from stpm.receiving import Network
from stpm.support.errors import InputError
from stpm.support.provenance import Provenance, recording, replay, warn
from stpm.support.tables import Known
from tributaries.waterbody.endpoints import Target
from tributaries.waterbody.keys import distinct
from tributaries.waterbody.results import NOT_A_TMDL, WaterbodyResults
from tributaries.waterbody.scenario import Scenario
from tributaries.waterbody.schema import WaterbodySettings
from tributaries.waterbody.segments import Segments
from tributaries.waterbody.sources import Source

MAX_FACTOR = 1e6


@dataclass(frozen=True, eq=False, repr=False)
class Waterbody:
    """What `load_waterbody` returns."""

    path: Path
    settings: WaterbodySettings
    segments: Segments
    network: Network
    tmdl_network: Network
    """The same, but at the TMDL flows of any tributary study."""
    sources: Sequence[Source]
    targets: Sequence[Target]
    species: pd.DataFrame
    provenance: Provenance

    def __repr__(self) -> str:
        return f"<Waterbody {self.settings.name!r}>"

    def run(
        self, *, reduction_pct: float | None = None, scale: Mapping[str, float] | None = None
    ) -> WaterbodyResults:
        """Solve the baseline and the TMDL.

        `reduction_pct` sets the file's TMDL loads aside, and cuts every source from its baseline,
        fixed or not. `scale` then multiplies the TMDL load of a source, or the concentration of a
        boundary, by name.
        """
        boundaries = {n: each.concentration_ng_l for n, each in self.settings.boundaries.items()}
        today = [replace(each, allowable_ug_d=each.baseline_ug_d) for each in self.sources]
        baseline = Scenario(self.network, self.segments, today, boundaries)
        if reduction_pct is None:
            tmdl = replace(baseline, network=self.tmdl_network, sources=self.sources)
        elif 0 <= reduction_pct <= 100:
            tmdl = baseline.reduced(reduction_pct)
        else:
            problem = f"a load cannot be cut by {reduction_pct:g}%."
            raise InputError("reduce", problem, "Give a percentage from 0 to 100.")
        factors = self._factors(scale or {})
        for name, factor in factors.items():
            tmdl = tmdl.scaled(name, factor)

        with recording() as provenance:
            replay(self.provenance)
            results = WaterbodyResults(self, baseline, tmdl, reduction_pct, factors, provenance)
            if math.isinf(results.recovery_days):
                warn(NOT_A_TMDL)
            if (results.allocations[["baseline", "tmdl"]] < 0).any(axis=None):
                warn("The sediment's load is negative: more diffuses into it than leaves it.")
        return results

    def _factors(self, scale: Mapping[str, float]) -> dict[str, float]:
        known = Known([*(source.name for source in self.sources), *self.settings.boundaries])
        distinct(scale, "scale")
        for name, factor in scale.items():
            if not 0 <= factor <= MAX_FACTOR:
                problem = f"'{name}' cannot be multiplied by {factor:g}."
                raise InputError("scale", problem, f"Give a factor from 0 to {MAX_FACTOR:,.0f}.")
        return {known.spelling(n, "scale", "a source or a boundary"): f for n, f in scale.items()}
