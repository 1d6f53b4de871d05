"""From loads and checks to tidy tables: one row for each thing, and no total rows."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stpm.allocation import MARGIN_OF_SAFETY, RESERVE, allocation_table, reduction_pct, set_aside
from stpm.criteria import Check, meets
from stpm.criteria.criterion import STATE_GOVERNS
from stpm.drainage import ANNUAL, Drainage
from stpm.scenarios import TMDL, reduction_rows
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.tidy import labels
from stpm.support.units import DAYS_PER_YEAR
from stpm.tmdl import ModeledPollutant

FLOW_STATISTICS = ("minimum", "median", "mean", "maximum")


class Tables(NamedTuple):
    """Builds each table for all pollutants at once, in order of tributary and then pollutant.

    `annual` is (tributary, pollutant, scenario, source). The first two scenarios are the baseline
    and the TMDL.
    """

    drainage: Drainage
    pollutants: Sequence[ModeledPollutant]
    scenarios: Sequence[str]
    allocation_of: Sequence[str]
    """WLA or LA, for each source."""

    def summary(self, annual: Array) -> pd.DataFrame:
        """Each tributary's annual totals. The reduction is to what is allocated, WLA + LA."""
        is_wla = np.array(self.allocation_of) == "WLA"
        baseline, allocated = annual[:, :, 0].sum(axis=2), annual[:, :, 1]
        wla, la = allocated[..., is_wla].sum(axis=2), allocated[..., ~is_wla].sum(axis=2)
        no_tmdl = np.array([0 if each.rule else np.nan for each in self.pollutants])
        wla, la = wla + no_tmdl, la + no_tmdl
        margin, reserve = self._set_aside().T[:, None] * (wla + la)
        tributary, pollutant = np.indices(baseline.shape).reshape(2, -1)
        return self.frame(
            tributary,
            pollutant,
            baseline=baseline.ravel(),
            wla=wla.ravel(),
            la=la.ravel(),
            mos=margin.ravel(),
            **({"reserve": reserve.ravel()} if self._set_aside()[:, 1].any() else {}),
            tmdl=(wla + la + margin + reserve).ravel(),
            reduction_pct=reduction_pct(baseline, wla + la).ravel(),
            unit=self.annual_unit(pollutant),
        )

    def allocations(self, annual: Array, maximum_daily: Array) -> pd.DataFrame:
        """`maximum_daily` is (tributary, pollutant, baseline or TMDL, source)."""
        has_source = self._has_source()
        present = np.concatenate(
            [has_source, has_source.any(2, keepdims=True) & (self._set_aside() > 0)], 2
        )
        tributary, pollutant, source = np.nonzero(present)
        kinds = [*self.allocation_of, "MOS", "Reserve"]
        names = [*self.drainage.names("source"), MARGIN_OF_SAFETY, RESERVE]
        sources = self.frame(
            tributary,
            pollutant,
            allocation=labels(kinds, source, only_used=True),
            source=labels(names, source, only_used=True),
            load_unit=labels([each.load_unit for each in self.pollutants], pollutant),
        )

        def expressed(scenario: int) -> Array:
            """Return (row, expression). The margin and the reserve follow the sources."""
            yearly = annual[:, :, scenario]
            loads = np.stack([yearly, yearly / DAYS_PER_YEAR, maximum_daily[:, :, scenario]], -1)
            shares = self._set_aside() * (self.scenarios[scenario] == TMDL)
            aside = shares[:, :, None] * loads.sum(axis=2, keepdims=True)
            return np.concatenate([loads, aside], axis=2)[present]

        return allocation_table(sources, baseline=expressed(0), tmdl=expressed(1))

    def cumulative(self, annual: Array) -> pd.DataFrame:
        """The loads that reach each outlet, which are what `annual` holds here."""
        tributary, pollutant, source = np.nonzero(self._has_source(at_outlets=True))
        delivery = [each.baseline.delivered_onward for each in self.pollutants]
        return self.frame(
            tributary,
            pollutant,
            allocation=labels(self.allocation_of, source),
            source=labels(self.drainage.names("source"), source),
            baseline=annual[tributary, pollutant, 0, source],
            tmdl=annual[tributary, pollutant, 1, source],
            unit=self.annual_unit(pollutant),
            downstream=pd.Categorical.from_codes(
                self.drainage.downstream[tributary], self.drainage.tributaries
            ),
            delivery=np.array(delivery)[pollutant, tributary],
        )

    def own_scenarios(self, annual: Array) -> pd.DataFrame:
        """The annual load of each source in the user's own scenarios."""
        loads = annual[:, :, 2:]
        present = np.broadcast_to(self._has_source()[:, :, None], loads.shape)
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
        worst, windows, exceedances = found[:, 2:5].T.astype(np.intp)
        tributary, row = np.indices((count, len(rows))).reshape(2, -1)
        pollutant, scenario = np.array([each[:2] for each in rows], np.intp).reshape(-1, 2)[row].T
        days = np.array([each.days for *_, each in rows], dtype=np.intp)[row]
        applied = [
            each for p in self.pollutants for _ in self.scenarios for each in p.applied_criteria
        ]
        limit = np.array([each.limit for each in applied], dtype=np.float64).T.ravel()
        optional: dict[str, Any] = {}
        if not np.isnan(allowed := np.array([each.allowance.allowed for each in applied])).all():
            optional |= {"excursions": found[:, 5], "allowed_excursions": allowed[row]}
        if any(each.standard for *_, each in rows):
            bases = [f"From {e.standard}. {STATE_GOVERNS}" if e.standard else "" for *_, e in rows]
            optional["basis"] = labels(bases, row)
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
            **optional,
        )

    def reductions(self, percent: Array) -> pd.DataFrame:
        """`percent` is (tributary, pollutant, row of `reduction_rows`)."""
        scenarios, groups = zip(*reduction_rows(self.drainage), strict=True)
        present = np.stack([each.has_reductions() for each in self.pollutants], axis=1)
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
        has_tmdl = any(each.rule for each in self.pollutants)
        has_water = ANNUAL not in set(self.drainage.pathways["path"])
        shown = [has_water and (has_tmdl or name != TMDL) for name in self.scenarios]
        tributary, scenario = np.nonzero(np.broadcast_to(shown, flow_cfs.shape[:2]))
        return self.frame(
            tributary,
            None,
            scenario=labels(self.scenarios, scenario),
            **dict(zip(FLOW_STATISTICS, flow_cfs[tributary, scenario].T, strict=True)),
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

    def _has_source(self, *, at_outlets: bool = False) -> Mask:
        """Return (tributary, pollutant, source)."""
        own = [e.drainage.at_outlets if at_outlets else e.drainage for e in self.pollutants]
        found = {drainage: drainage.has("source") for drainage in set(own)}
        return np.stack([found[each] for each in own], axis=1)

    def _set_aside(self) -> Array:
        """Return (pollutant, margin or reserve), for each unit of load that is allocated."""
        return np.array([set_aside(e.margin_of_safety, e.reserve_pct)[1:] for e in self.pollutants])
