"""From the engine's arrays to tidy tables: one row for each thing, and no total rows."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stpm.allocation import reduction_pct
from stpm.criteria import meets
from stpm.engine import Findings
from stpm.loading import Drainage
from stpm.pollutants import Pollutant
from stpm.scenarios import BASELINE, EQUAL, MINIMUM, TMDL, Cuts
from stpm.support.arrays import Array, Indices
from stpm.support.units import DAYS_PER_YEAR

EXPRESSIONS = ("annual", "average_daily", "maximum_daily")
MARGIN_OF_SAFETY = "Margin of safety"


def labels(names: Sequence[str], codes: Indices) -> pd.Categorical:
    """Return `names[codes]` as a categorical column. Names may repeat."""
    distinct = {name: at for at, name in enumerate(dict.fromkeys(names))}
    merged = np.array([distinct[name] for name in names], dtype=np.int32)
    categories = pd.Index(list(distinct), dtype="str")
    return pd.Categorical.from_codes(merged[codes], categories, validate=False)


class Tables:
    """Builds each table for all pollutants at once, in order of tributary and then pollutant."""

    def __init__(
        self,
        drainage: Drainage,
        pollutants: Sequence[Pollutant],
        cuts: Sequence[Cuts],
        allocation_of: Mapping[str, str],
        findings: Findings,
    ) -> None:
        self._drainage, self._pollutants, self._cuts = drainage, pollutants, cuts
        self._flow_cfs, self._outcomes = findings
        self._scenarios = [BASELINE, TMDL, *(each.name for each in cuts)]
        self._sources = list(drainage.names("source"))
        self._kinds = [allocation_of[source] for source in self._sources]
        self._annual = self._stacked([each.annual for each in self._outcomes])
        self._margins = np.array(
            [
                (each.margin_of_safety.margin / each.allocated if each.margin_of_safety else 0.0)
                for each in pollutants
            ]
        )

    def allocations(self) -> pd.DataFrame:
        annual = self._annual[:, :, :2]
        maxima = self._stacked([each.maximum_daily for each in self._outcomes])
        # (tributary, pollutant, baseline or TMDL, source, expression), with the margin as a source
        loads = np.stack([annual, annual / DAYS_PER_YEAR, maxima], axis=-1)
        margin = np.zeros_like(loads[:, :, :, :1])
        margin[:, :, 1, 0] = self._margins[:, None] * loads[:, :, 1].sum(axis=2)
        loads = np.concatenate([loads, margin], axis=3)
        present = np.ones(loads[:, :, 0].shape, dtype=bool)
        present[:, :, :-1] = self._drainage.has("source")[:, None, :, None]
        present[:, :, -1] = self._margins[:, None] > 0

        tributary, pollutant, source, expression = np.nonzero(present)
        baseline, tmdl = loads[:, :, 0][present], loads[:, :, 1][present]
        units = [f"{each.load_unit}/{per}" for each in self._pollutants for per in ("yr", "d", "d")]
        is_margin = source == len(self._sources)
        return self._frame(
            tributary,
            pollutant,
            expression=labels(EXPRESSIONS, expression),
            allocation=labels([*self._kinds, "MOS"], source).remove_unused_categories(),
            source=labels([*self._sources, MARGIN_OF_SAFETY], source).remove_unused_categories(),
            baseline=baseline,
            tmdl=tmdl,
            reduction_pct=np.where(is_margin, np.nan, reduction_pct(baseline, tmdl)),
            unit=labels(units, len(EXPRESSIONS) * pollutant + expression),
        )

    def criteria(self) -> pd.DataFrame:
        rows = [
            (at, scenario, each)
            for at, pollutant in enumerate(self._pollutants)
            for scenario in range(len(self._scenarios))
            for each in pollutant.criteria
        ]
        count = len(self._drainage.tributaries)
        highest, critical, worst, windows, exceedances = (
            np.hstack([each.reshape(count, -1) for each in field]).ravel()
            for field in zip(*(outcome.checks for outcome in self._outcomes), strict=True)
        )
        tributary, row = np.indices((count, len(rows))).reshape(2, -1)
        pollutant, scenario = np.array([each[:2] for each in rows], np.intp).reshape(-1, 2)[row].T
        days = np.array([each.days for *_, each in rows], dtype=np.intp)[row]
        limit = np.array([each.limit for *_, each in rows])[row]
        dated = (worst >= 0) & (windows > 0)
        start = np.where(dated, self._drainage.days.to_numpy()[worst], np.datetime64("NaT"))
        return self._frame(
            tributary,
            pollutant,
            scenario=labels(self._scenarios, scenario),
            criterion=labels([each.name for *_, each in rows], row),
            days=days,
            limit=limit,
            highest=np.where(windows > 0, highest, np.nan),
            windows=windows,
            exceedances=exceedances,
            met=meets(critical, limit),
            unit=labels([each.unit for each in self._pollutants], pollutant),
            critical=np.where(windows > 0, critical, np.nan),
            worst_start=start,
            worst_end=start + (days - 1).astype("timedelta64[D]"),
        )

    def reductions(self) -> pd.DataFrame:
        drainage = self._drainage
        scenarios, groups = zip(*reduction_rows(drainage), strict=True)
        values = self._stacked(
            [
                np.hstack(
                    [
                        100 * (1 - outcome.share_to_keep),
                        reduction_pct(each.by_tributary, outcome.tmdl_concentrations),
                    ]
                )
                for each, outcome in zip(self._pollutants, self._outcomes, strict=True)
            ]
        )
        present = np.broadcast_to(has_reduction_rows(drainage)[:, None, :], values.shape)
        tributary, pollutant, row = np.nonzero(present)
        return self._frame(
            tributary,
            pollutant,
            scenario=labels(scenarios, row),
            group=labels(groups, row),
            reduction_pct=values[present],
        )

    def flows(self) -> pd.DataFrame:
        states = [0, 1, *(int(each.controlled) for each in self._cuts)]
        statistics = self._flow_cfs[:, states]
        tributary, scenario = np.indices(statistics.shape[:2]).reshape(2, -1)
        names = ("minimum", "median", "mean", "maximum")
        return self._frame(
            tributary,
            None,
            scenario=labels(self._scenarios, scenario),
            **dict(zip(names, statistics.reshape(-1, 4).T, strict=True)),
            unit=labels(["cfs"], np.zeros_like(scenario)),
        )

    def scenarios(self) -> pd.DataFrame:
        """The yearly load of each source in the user's own scenarios."""
        loads = self._annual[:, :, 2:]
        present = np.broadcast_to(self._drainage.has("source")[:, None, None, :], loads.shape)
        tributary, pollutant, scenario, source = np.nonzero(present)
        baseline = self._annual[tributary, pollutant, 0, source]
        return self._frame(
            tributary,
            pollutant,
            scenario=labels(self._scenarios[2:], scenario),
            allocation=labels(self._kinds, source),
            source=labels(self._sources, source),
            baseline=baseline,
            load=loads[present],
            reduction_pct=reduction_pct(baseline, loads[present]),
            unit=labels([f"{each.load_unit}/yr" for each in self._pollutants], pollutant),
        )

    def summary(self) -> pd.DataFrame:
        """Each tributary's yearly totals. The reduction is to what is allocated, WLA + LA."""
        is_wla = np.array(self._kinds) == "WLA"
        baseline, allocated = self._annual[:, :, 0].sum(axis=2), self._annual[:, :, 1]
        wla, la = allocated[..., is_wla].sum(axis=2), allocated[..., ~is_wla].sum(axis=2)
        margin = self._margins * (wla + la)
        tributary, pollutant = np.indices(baseline.shape).reshape(2, -1)
        return self._frame(
            tributary,
            pollutant,
            baseline=baseline.ravel(),
            wla=wla.ravel(),
            la=la.ravel(),
            mos=margin.ravel(),
            tmdl=(wla + la + margin).ravel(),
            reduction_pct=reduction_pct(baseline, wla + la).ravel(),
            unit=labels([f"{each.load_unit}/yr" for each in self._pollutants], pollutant),
        )

    def _frame(self, tributary: Indices, pollutant: Indices | None, **columns: Any) -> pd.DataFrame:
        keys = {"tributary": pd.Categorical.from_codes(tributary, self._drainage.tributaries)}
        if pollutant is not None:
            keys["pollutant"] = labels([each.name for each in self._pollutants], pollutant)
        return pd.DataFrame({**keys, **columns}, copy=False)

    @staticmethod
    def _stacked(by_pollutant: list[Array]) -> Array:
        return np.stack(by_pollutant, axis=1)


def reduction_rows(drainage: Drainage) -> list[tuple[str, str]]:
    """Return the scenario and group of every reduction that a tributary can have."""
    return [
        (EQUAL, "all"),
        *((MINIMUM, group) for group in drainage.names("control")),
        *((TMDL, name) for name in drainage.names("concentration")),
    ]


def has_reduction_rows(drainage: Drainage) -> NDArray[np.bool_]:
    """Return (tributary, row of `reduction_rows`): whether the tributary has that row."""
    always = np.ones((len(drainage.tributaries), 1), dtype=bool)
    return np.hstack([always, drainage.has("control"), drainage.has("concentration")])
