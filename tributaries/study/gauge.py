"""A study's flow paired with a stream gauge's, day by day."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydrology_inputs.gauge import read_gauge
from stpm.drainage import require_days
from stpm.monitoring.goodness import r_squared
from stpm.monitoring.loads import scale_by_area
from stpm.monitoring.periods import FEWEST_DAYS
from stpm.support import units
from stpm.support.errors import InputError, counted, listing
from stpm.support.provenance import warn
from stpm.support.series import require_day
from tributaries.output.formats import significant
from tributaries.plots.selection import entries_of
from tributaries.study.loaded import LoadedStudy
from tributaries.study.schema import CalibrationRecord

STATISTICS = {
    "observed_mean_cfs": "Mean observed flow, cfs",
    "simulated_mean_cfs": "Mean simulated flow, cfs",
    "total_bias_pct": "Bias in total flow",
    "low_flow_bias_pct": "Bias in the lowest 50% of flows",
    "high_flow_bias_pct": "Bias in the highest 10% of flows",
    "r_squared": "R squared",
    "nash_sutcliffe": "Nash-Sutcliffe efficiency",
    "monthly_nash_sutcliffe": "Nash-Sutcliffe efficiency, monthly",
    "kling_gupta": "Kling-Gupta efficiency",
}
_CLEARLY_BETTER_R_SQUARED = 0.05


def statistic_text(key: str, value: float) -> str:
    if math.isnan(value):
        return "-"
    if key.endswith("_cfs"):
        return significant(value)
    return f"{value:+.1f}%" if key.endswith("_pct") else f"{value:.2f}"


def statistic_rows(periods: pd.DataFrame) -> list[list[Any]]:
    """Turn `period_statistics` into a labeled row for each statistic, with the dates first."""
    rows = [["First day", *periods["start"]], ["Last day", *periods["end"]]]
    return rows + [
        [label, *(statistic_text(key, value) for value in periods[key])]
        for key, label in STATISTICS.items()
    ]


@dataclass(frozen=True, eq=False)
class Paired:
    """Its fields are those of a `Comparison`."""

    tributaries: list[str]
    gauge: Path
    acres: float
    gauge_acres: float | None
    daily: pd.DataFrame

    @property
    def name(self) -> str:
        return " + ".join(self.tributaries)


def pair_as_calibrated(study: LoadedStudy, record: CalibrationRecord) -> Paired:
    """Pair the calibration period and all the days after it."""
    file = (study.path.parent / record.gauge.file).resolve()
    return pair_with_gauge(
        study,
        file,
        read_gauge(file, **record.gauge.model_dump(exclude={"file"})),
        tributaries=record.tributaries,
        gauge_area=record.gauge_area,
        start=record.start,
    )


def pair_with_gauge(
    study: LoadedStudy,
    gauge: Path,
    observed: "pd.Series[float]",
    *,
    tributaries: str | Sequence[str] | None,
    gauge_area: str | None,
    start: dt.date | None,
    end: dt.date | None = None,
) -> Paired:
    """Set the flow that was read from `gauge` beside the study's; see `compare_flows`."""
    require_days(study.model.drainage.days, study.path.name, "a comparison with a gauge")
    names, drained = study.model.watershed(_chosen(study, tributaries))
    acres, gauge_acres = _acres(study, drained), _gauge_acres(gauge_area)
    if gauge_acres is not None:
        _warn_of_inflows(study, drained)
        observed = scale_by_area(observed, gauge_acres=gauge_acres, site_acres=acres)
    flows = [study.daily(name)["flow_cfs"] for name in names]
    simulated = pd.concat(flows, axis=1).sum(axis=1)
    daily = _paired(simulated, observed, gauge, start, end)
    _warn_of_scale(daily, acres if gauge_acres is None else None)
    _warn_of_timing(daily)
    return Paired(names, gauge, acres, gauge_acres, daily)


def _chosen(study: LoadedStudy, names: str | Sequence[str] | None) -> list[str]:
    known = study.tributaries
    if not names:
        if len(known) > 1:
            raise InputError(
                study.path.name,
                f"the study has {len(known):,} tributaries: {listing(known)}.",
                "Name the tributary that is at the gauge.",
            )
        return known
    return [names] if isinstance(names, str) else list(names)


def _acres(study: LoadedStudy, names: list[str]) -> float:
    land = study.land[study.land["tributary"].isin(names)]
    if excluded := land.loc[land["excluded"], "acres"].sum():
        warn(
            f"{excluded:,.0f} excluded acres give no flow, and do not count in the simulated area. "
            "If they drain to the gauge, the simulated flow is too low."
        )
    if len(study.overflows) and study.overflows["tributary"].isin(names).any():
        warn("The simulated flow includes sewer overflows, which may not be on their real days.")
    return float(land.loc[~land["excluded"], "acres"].sum())


def _warn_of_inflows(study: LoadedStudy, names: list[str]) -> None:
    entries = entries_of(study.model.drainage)
    inflows = entries.loc[(entries["path"] == "inflow") & entries["tributary"].isin(names), "name"]
    if len(inflows):
        warn(
            f"The simulated flow includes {listing(inflows)}, but the gauge is scaled to the "
            "study's own land alone. Take any land that an inflow drains off the gauge's area."
        )


def _gauge_acres(gauge_area: str | None) -> float | None:
    if gauge_area is None:
        return None
    try:
        acres = units.parse_quantity(gauge_area).to("acres")
    except InputError:
        acres = 0
    if acres <= 0:
        raise InputError(
            "gauge area",
            f"'{gauge_area}' is not an area.",
            'Give the gauge\'s drainage area with its unit, as in "23.9 mi2" or "1500 acres".',
        )
    return acres


def _paired(
    simulated: "pd.Series[float]",
    observed: "pd.Series[float]",
    gauge: Path,
    start: dt.date | None,
    end: dt.date | None,
) -> pd.DataFrame:
    """Return both flows from the first to the last day of the period that the gauge has."""
    daily = pd.DataFrame({"simulated_cfs": simulated, "observed_cfs": observed}, simulated.index)
    start = start and require_day(start, "start", loosely=True)
    end = end and require_day(end, "end", loosely=True)
    daily = daily.loc[slice(start and pd.Timestamp(start), end and pd.Timestamp(end))]
    if daily.empty:
        raise InputError(
            "start and end",
            f"they include no day of the study, which runs {_span(simulated.index)}.",
            "Choose dates within it, the start first.",
        )
    measured = daily.dropna().index
    if len(measured) < FEWEST_DAYS:
        raise InputError(
            gauge.name,
            f"the gauge has flow on {counted(len(measured), 'day')} {_span(daily.index)}; "
            f"its record runs {_span(observed.index)}.",
            f"A comparison needs at least {FEWEST_DAYS} days, and better several years. "
            "Download the gauge's record for the study's period.",
        )
    if absent := len(daily) - len(measured):
        warn(
            f"{gauge.name}: the gauge has no flow on {absent:,} of the {len(daily):,} days "
            f"{_span(daily.index)}. They are left out of both series."
        )
    if len(measured) < units.DAYS_PER_YEAR:
        warn(f"Only {len(measured)} days are compared, too few to show every season.")
    return daily.loc[measured[0] : measured[-1]]


def _span(days: pd.Index) -> str:
    return f"from {days[0].date()} to {days[-1].date()}"


def _warn_of_scale(daily: pd.DataFrame, assumed_acres: float | None) -> None:
    """`assumed_acres` is the area that the gauge is taken to drain, if none was given."""
    simulated, observed = daily.dropna()[["simulated_cfs", "observed_cfs"]].mean()
    if simulated <= 2 * observed and observed <= 2 * simulated:
        return
    area = "Check the gauge's area too."
    if assumed_acres is not None:
        area = f"If the gauge does not drain the same {assumed_acres:,.0f} acres, give its area."
    warn(
        "The simulated and observed mean flows differ by more than a factor of two: "
        f"{significant(simulated)} and {significant(observed)} cfs. Check the unit of the gauge's "
        f"flow, since 1 m3/s is 35.3 cfs and 1 cfs is 449 gpm. {area}"
    )


def _warn_of_timing(daily: pd.DataFrame) -> None:
    """Say so if the flows agree better a day apart, which points at the rain's dates."""
    scores = {}
    for lag in (0, -1, 1):
        pairs = daily.assign(simulated_cfs=daily["simulated_cfs"].shift(lag)).dropna()
        scores[lag] = r_squared(*pairs.to_numpy(np.float64).T)
    for lag, word in ((-1, "earlier"), (1, "later")):
        if scores[lag] > scores[0] + _CLEARLY_BETTER_R_SQUARED:
            warn(
                f"R squared would be {scores[lag]:.2f}, not {scores[0]:.2f}, with the simulated "
                f"flow a day {word}. Daily rain that is read in the morning fell mostly the day "
                'before (give it stamps = "end"), and a large stream takes time to reach its gauge.'
            )
