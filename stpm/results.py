"""From loads and checks to tidy tables: one row for each thing, and no total rows."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stpm.allocation import MARGIN_OF_SAFETY, allocation_table, reduction_pct
from stpm.criteria import Check, meets
from stpm.drainage import Drainage
from stpm.pollutants import Pollutant
from stpm.scenarios import reduction_rows
from stpm.support.arrays import Array, Indices
from stpm.support.tidy import labels
from stpm.support.units import DAYS_PER_YEAR

FLOW_STATISTICS = ("minimum", "median", "mean", "maximum")


class Tables(NamedTuple):
    """Builds each table for all pollutants at once, in order of tributary and then pollutant.

    `annual` is (tributary, pollutant, scenario, source). The first two scenarios are the baseline
    and the TMDL.
    """

    drainage: Drainage
    pollutants: Sequence[Pollutant]
    scenarios: Sequence[str]
    allocation_of: Sequence[str]
    """WLA or LA, for each source."""

    def summary(self, annual: Array) -> pd.DataFrame:
        """Each tributary's annual totals. The reduction is to what is allocated, WLA + LA."""
        is_wla = np.array(self.allocation_of) == "WLA"
        baseline, allocated = annual[:, :, 0].sum(axis=2), annual[:, :, 1]
        wla, la = allocated[..., is_wla].sum(axis=2), allocated[..., ~is_wla].sum(axis=2)
        margin = self._margins() * (wla + la)
        tributary, pollutant = np.indices(baseline.shape).reshape(2, -1)
        return self.frame(
            tributary,
            pollutant,
            baseline=baseline.ravel(),
            wla=wla.ravel(),
            la=la.ravel(),
            mos=margin.ravel(),
            tmdl=(wla + la + margin).ravel(),
            reduction_pct=reduction_pct(baseline, wla + la).ravel(),
            unit=self.annual_unit(pollutant),
        )

    def allocations(self, annual: Array, maximum_daily: Array) -> pd.DataFrame:
        """`maximum_daily` is (tributary, pollutant, baseline or TMDL, source)."""
        annual = annual[:, :, :2]
        # Each is (tributary, pollutant, source, expression), with the margin as a last source.
        baseline, tmdl = np.stack([annual, annual / DAYS_PER_YEAR, maximum_daily], -1).transpose(
            2, 0, 1, 3, 4
        )
        margin = self._margins()[:, None, None] * tmdl.sum(axis=2, keepdims=True)
        baseline, tmdl = (
            np.concatenate([baseline, 0 * margin], 2),
            np.concatenate([tmdl, margin], 2),
        )
        present = np.empty(tmdl.shape[:3], dtype=bool)
        present[:, :, :-1] = self.drainage.has("source")[:, None, :]
        present[:, :, -1] = self._margins() > 0
        tributary, pollutant, source = np.nonzero(present)
        names = [*self.drainage.names("source"), MARGIN_OF_SAFETY]
        sources = self.frame(
            tributary,
            pollutant,
            allocation=labels([*self.allocation_of, "MOS"], source).remove_unused_categories(),
            source=labels(names, source).remove_unused_categories(),
            load_unit=labels([each.load_unit for each in self.pollutants], pollutant),
        )
        return allocation_table(sources, baseline[present], tmdl[present])

    def own_scenarios(self, annual: Array) -> pd.DataFrame:
        """The annual load of each source in the user's own scenarios."""
        loads = annual[:, :, 2:]
        present = np.broadcast_to(self.drainage.has("source")[:, None, None, :], loads.shape)
        tributary, pollutant, scenario, source = np.nonzero(present)
        baseline = annual[tributary, pollutant, 0, source]
        return self.frame(
            tributary,
            pollutant,
            scenario=labels(self.scenarios[2:], scenario),
            allocation=labels(self.allocation_of, source),
            source=labels(self.drainage.names("source"), source),
            baseline=baseline,
            load=loads[present],
            reduction_pct=reduction_pct(baseline, loads[present]),
            unit=self.annual_unit(pollutant),
        )

    def criteria(self, checks: Sequence[Array]) -> pd.DataFrame:
        """Each pollutant's checks are (tributary, scenario, criterion, field of `Check`)."""
        rows = [
            (at, scenario, each)
            for at, pollutant in enumerate(self.pollutants)
            for scenario in range(len(self.scenarios))
            for each in pollutant.criteria
        ]
        count, fields = len(self.drainage.tributaries), len(Check._fields)
        found = np.hstack(
            [each.reshape(count, each[0].size // fields, fields) for each in checks]
        ).reshape(-1, fields)
        highest, critical = found[:, :2].T
        worst, windows, exceedances = found[:, 2:].T.astype(np.intp)
        tributary, row = np.indices((count, len(rows))).reshape(2, -1)
        pollutant, scenario = np.array([each[:2] for each in rows], np.intp).reshape(-1, 2)[row].T
        days = np.array([each.days for *_, each in rows], dtype=np.intp)[row]
        limit = np.array([each.limit for *_, each in rows], dtype=np.float64)[row]
        dated = (worst >= 0) & (windows > 0)
        start = np.where(dated, self.drainage.days.to_numpy()[worst], np.datetime64("NaT"))
        return self.frame(
            tributary,
            pollutant,
            scenario=labels(self.scenarios, scenario),
            criterion=labels([each.name for *_, each in rows], row),
            days=days,
            limit=limit,
            highest=np.where(windows > 0, highest, np.nan),
            windows=windows,
            exceedances=exceedances,
            met=meets(critical, limit),
            unit=labels([each.unit for each in self.pollutants], pollutant),
            critical=np.where(windows > 0, critical, np.nan),
            worst_start=start,
            worst_end=start + (days - 1).astype("timedelta64[D]"),
        )

    def reductions(self, percent: Array) -> pd.DataFrame:
        """`percent` is (tributary, pollutant, row of `reduction_rows`)."""
        rows, has_row = reduction_rows(self.drainage)
        scenarios, groups = zip(*rows, strict=True)
        present = np.broadcast_to(has_row[:, None, :], percent.shape)
        tributary, pollutant, row = np.nonzero(present)
        return self.frame(
            tributary,
            pollutant,
            scenario=labels(scenarios, row),
            group=labels(groups, row),
            reduction_pct=percent[present],
        )

    def flows(self, flow_cfs: Array) -> pd.DataFrame:
        """`flow_cfs` is (tributary, scenario, statistic)."""
        tributary, scenario = np.indices(flow_cfs.shape[:2]).reshape(2, -1)
        return self.frame(
            tributary,
            None,
            scenario=labels(self.scenarios, scenario),
            **dict(zip(FLOW_STATISTICS, flow_cfs.reshape(len(tributary), -1).T, strict=True)),
            unit=labels(["cfs"], np.zeros_like(scenario)),
        )

    def frame(
        self, tributary: Indices | None, pollutant: Indices | None, **columns: Any
    ) -> pd.DataFrame:
        """Start a table with its tributaries and pollutants. A position of -1 is a blank."""
        keys = {}
        if tributary is not None:
            keys["tributary"] = pd.Categorical.from_codes(tributary, self.drainage.tributaries)
        if pollutant is not None:
            keys["pollutant"] = labels([each.name for each in self.pollutants], pollutant)
        return pd.DataFrame({**keys, **columns}, copy=False)

    def annual_unit(self, pollutant: Indices) -> pd.Categorical:
        return labels([f"{each.load_unit}/yr" for each in self.pollutants], pollutant)

    def _margins(self) -> Array:
        """Return each pollutant's margin of safety, for each unit of load that is allocated."""
        margins = (each.margin_of_safety for each in self.pollutants)
        return np.array([each.margin / each.allocated if each else 0.0 for each in margins])
