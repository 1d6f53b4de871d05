"""A waterbody's answers, as tidy tables. Each is computed when it is first asked for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from stpm.receiving import least_reduction_pct
from stpm.receiving.allocation import Allowance, waterbody_allocations
from stpm.support import units
from stpm.support.arrays import Array
from stpm.support.progress import advance
from stpm.support.provenance import Provenance
from stpm.support.units import DAYS_PER_YEAR
from tributaries.waterbody import frames
from tributaries.waterbody.loaded import LoadedWaterbody
from tributaries.waterbody.scenario import Scenario
from tributaries.waterbody.sources import SEDIMENT_SOURCE

TABLES = (
    "recovery",
    "allocations",
    "least_reductions",
    "recovery_by_reduction",
    "recovery_by_source",
    "concentrations",
    "segment_concentrations",
    "budget",
    "segment_properties",
    "link_flows",
    "bioaccumulation",
)
NOT_A_TMDL = "These loads never meet every endpoint, so their allocations are not a TMDL."
_MOST_STEPS = 500
_YEARS_WITHOUT_RECOVERY = 50


@dataclass(frozen=True, eq=False, repr=False)
class WaterbodyTables:
    """All of `WaterbodyResults` but the writing. A time of `inf` days means never."""

    waterbody: LoadedWaterbody
    _baseline: Scenario
    _tmdl: Scenario
    reduction_pct: float | None
    scale: Mapping[str, float]
    provenance: Provenance

    def __repr__(self) -> str:
        return f"<WaterbodyResults {self.waterbody.settings.name!r}: {', '.join(TABLES)}>"

    @cached_property
    def recovery_days(self) -> float:
        """The days until every endpoint is met and stays met, at the TMDL loads."""
        return max(self._tmdl.days(self.waterbody.targets))

    @cached_property
    def recovery(self) -> pd.DataFrame:
        """The days to reach each endpoint, at the TMDL loads and at the baseline.

        Where the initial concentrations have 95% confidence limits, it also gives the days from
        each limit.
        """
        targets, simulation = self.waterbody.targets, self._tmdl.simulation
        days, unknown = np.array(self._tmdl.days(targets)), np.full(len(targets), np.nan)
        low, high = (replace(self._tmdl, start=limit) for limit in ("_low", "_high"))
        has_limits = not np.array_equal(low.simulation.start, high.simulation.start)
        recovered = math.isfinite(self.recovery_days)
        means = self._means
        return pd.DataFrame(
            {
                "medium": [target.endpoint.medium for target in targets],
                "endpoint": [t.endpoint.limit * self._scale(t.endpoint.medium) for t in targets],
                "days": days,
                "years": days / DAYS_PER_YEAR,
                "group": [target.group for target in targets],
                "baseline_days": self._baseline.days(targets),
                "low_start_days": low.days(targets) if has_limits else unknown,
                "high_start_days": high.days(targets) if has_limits else unknown,
                "start": means @ simulation.start,
                "at_recovery": means @ simulation.at(self.recovery_days) if recovered else unknown,
                "final": means @ simulation.final,
                "unit": [self._unit(target.endpoint.medium) for target in targets],
            }
        )

    @cached_property
    def allocations(self) -> pd.DataFrame:
        """Each source's baseline and allocation, by year and by day."""
        settings, per_year = self.waterbody.settings, self._mass_per_ug * DAYS_PER_YEAR
        rows = [
            Allowance(
                source.name,
                source.allocation,
                per_year * float(source.baseline_ug_d.sum()),
                per_year * float(source.allowable_ug_d.sum()),
                source.stated,
                source.multiplier,
            )
            for source in self._tmdl.sources
        ]
        if settings.allocate == "all":
            before = _uncontrolled_ug_d(self._baseline, 0)
            recovered = math.isfinite(self.recovery_days)
            after = _uncontrolled_ug_d(self._tmdl, self.recovery_days) if recovered else {}
            rows += [
                Allowance(name, "LA", per_year * load, per_year * after.get(name, math.nan))
                for name, load in before.items()
            ]
        margin, daily = settings.margin_of_safety, settings.maximum_daily
        return waterbody_allocations(
            rows,
            mass_unit=settings.pollutant.load_unit,
            margin=margin.margin() if margin else None,
            multiplier=daily.times_average() if daily else None,
        )

    @cached_property
    def least_reductions(self) -> pd.DataFrame:
        """The smallest equal reduction that meets the endpoints, at all and by each deadline."""
        settings, simulation = self.waterbody.settings, self._baseline.simulation
        deadlines: list[tuple[float, int | None]] = [(math.inf, None)]
        deadlines += [(days, None) for days in settings.analysis.recover_within_days]
        start = settings.start_year or 0
        deadlines += [((by - start) * DAYS_PER_YEAR, by) for by in settings.analysis.recover_by]
        endpoints = [target.endpoint for target in self.waterbody.targets]
        rows = []
        for sources, keep_fixed in self._sources_to_reduce.items():
            left = self._baseline.reduced(100, keep_fixed=keep_fixed).simulation.conditions
            for days, year in sorted(deadlines, key=lambda deadline: -deadline[0]):
                least = least_reduction_pct(
                    simulation, endpoints, fixed_ug_d=left.load_ug_d, within_days=days
                )
                rows.append((sources, days, year, least, not math.isnan(least)))
        columns = ["sources", "within_days", "by_year", "reduction_pct", "attainable"]
        return pd.DataFrame(rows, columns=columns).astype({"by_year": "Int64"})

    @cached_property
    def recovery_by_reduction(self) -> pd.DataFrame:
        """The days to reach each endpoint, for a range of equal reductions from the baseline."""
        trials = {
            (sources, float(percent)): self._baseline.reduced(percent, keep_fixed=keep_fixed)
            for sources, keep_fixed in self._sources_to_reduce.items()
            for percent in sorted(self.waterbody.settings.analysis.reductions_pct)
        }
        return self._recoveries(trials, "sources", "reduction_pct")

    @cached_property
    def recovery_by_source(self) -> pd.DataFrame:
        """The time to each endpoint when one source's TMDL load, or one boundary, is multiplied."""
        trials = {
            (name, float(factor)): self._tmdl.scaled(name, factor)
            for name in (*(each.name for each in self._tmdl.sources), *self._tmdl.boundary_ng_l)
            for factor in sorted(self.waterbody.settings.analysis.factors)
        }
        return self._recoveries(trials, "source", "factor")

    @cached_property
    def duration_days(self) -> float:
        """The days that `concentrations` and `budget` cover: by default, somewhat past recovery."""
        if days := self.waterbody.settings.analysis.duration_days:
            return days
        times = self.recovery[["days", "baseline_days", "high_start_days"]].to_numpy()
        years = 1.2 * times[np.isfinite(times)].max(initial=0) / DAYS_PER_YEAR
        if not years or math.isinf(self.recovery_days):
            years = max(years, _YEARS_WITHOUT_RECOVERY)
        round_to = 5 if years > 10 else 1
        return float(DAYS_PER_YEAR * round_to * math.ceil(years / round_to))

    @cached_property
    def concentrations(self) -> pd.DataFrame:
        """The means that the endpoints apply to, over time."""
        scenarios = {"baseline": self._baseline, "tmdl": self._tmdl}
        if self.recovery["low_start_days"].notna().any():
            scenarios["low_start"] = replace(self._tmdl, start="_low")
            scenarios["high_start"] = replace(self._tmdl, start="_high")
        return self._series(scenarios, self.recovery[["group", "medium", "unit"]], self._means)

    @cached_property
    def segment_concentrations(self) -> pd.DataFrame:
        """Each segment's water and sediment, over time."""
        media, names = ("water", "sediment"), self.waterbody.segments.names
        labels = pd.DataFrame(
            [(name, medium, self._unit(medium)) for medium in media for name in names],
            columns=["segment", "medium", "unit"],
        )
        scales = np.repeat([self._scale(medium) for medium in media], len(names))
        weights = scales[:, None] * np.eye(len(labels), self.waterbody.network.size)
        return self._series({"baseline": self._baseline, "tmdl": self._tmdl}, labels, weights)

    @cached_property
    def budget(self) -> pd.DataFrame:
        """Where the mass comes from and goes, over `duration_days`."""
        tables = [
            frames.budget_ug(scenario, self.duration_days).assign(scenario=name)
            for name, scenario in (("baseline", self._baseline), ("tmdl", self._tmdl))
        ]
        table = pd.concat(tables, ignore_index=True)
        return table[["scenario", "kind", "term"]].assign(
            mass=table["mass_ug"] * self._mass_per_ug,
            unit=self.waterbody.settings.pollutant.load_unit,
            days=self.duration_days,
        )

    @cached_property
    def segment_properties(self) -> pd.DataFrame:
        """The values that were used for each segment, and which were derived or filled."""
        return frames.segment_properties(self.waterbody.segments, self.waterbody.network)

    @cached_property
    def link_flows(self) -> pd.DataFrame:
        """Each link's flow, exchange and dispersion."""
        links = self.waterbody.settings.links
        return frames.link_flows(links, self._baseline.network, self._tmdl.network)

    @property
    def bioaccumulation(self) -> pd.DataFrame:
        """Each sampled species' factors. It has no rows when no fish table is given."""
        return self.waterbody.species

    @property
    def _sources_to_reduce(self) -> dict[str, bool]:
        """The sets of sources to reduce, and whether each leaves the fixed ones unchanged."""
        any_fixed = any(source.fixed for source in self.waterbody.sources)
        return {"all": False, "not fixed": True} if any_fixed else {"all": False}

    @property
    def _mass_per_ug(self) -> float:
        return units.factor("ug", self.waterbody.settings.pollutant.load_unit)

    @cached_property
    def _means(self) -> Array:
        """The matrix that turns a state into each target's mean, in the file's units."""
        endpoints = (target.endpoint for target in self.waterbody.targets)
        network = self.waterbody.network
        return np.array([each.weights(network) * self._scale(each.medium) for each in endpoints])

    def _unit(self, medium: str) -> str:
        pollutant = self.waterbody.settings.pollutant
        return pollutant.unit if medium == "water" else pollutant.sediment_unit

    def _scale(self, medium: str) -> float:
        return units.factor("ng/L" if medium == "water" else "ng/g", self._unit(medium))

    def _recoveries(self, trials: Mapping[tuple[str, float], Scenario], *keys: str) -> pd.DataFrame:
        targets, rows = self.waterbody.targets, []
        for done, (trial, scenario) in enumerate(trials.items(), 1):
            for target, days in zip(targets, scenario.days(targets), strict=True):
                rows.append((*trial, target.group, target.endpoint.medium, days))
            advance("Finding recovery times", done, len(trials))
        return pd.DataFrame(rows, columns=[*keys, "group", "medium", "days"])

    def _series(
        self, scenarios: Mapping[str, Scenario], labels: pd.DataFrame, weights: Array
    ) -> pd.DataFrame:
        step = math.ceil(self.duration_days / _MOST_STEPS)
        days = step * np.arange(math.ceil(self.duration_days / step) + 1)
        rows = labels.loc[labels.index.repeat(len(days))]
        tables = [
            rows.assign(
                scenario=name,
                day=np.tile(days, len(labels)),
                concentration=(weights @ each.simulation.series(step, len(days) - 1).T).ravel(),
            )
            for name, each in scenarios.items()
        ]
        columns = ["scenario", *labels.columns[:2], "day", "concentration", "unit"]
        return pd.concat(tables, ignore_index=True)[columns]


def _uncontrolled_ug_d(scenario: Scenario, day: float) -> dict[str, float]:
    simulation = scenario.simulation
    return simulation.boundary_loads_ug_d(day) | {
        SEDIMENT_SOURCE: simulation.sediment_load_ug_d(day)
    }
