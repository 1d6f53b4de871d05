"""A study's simulated flow against a stream gauge."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from hydrology_inputs.gauge import read_gauge
from stpm.drainage import require_days
from stpm.monitoring.goodness import Fit, goodness_of_fit, r_squared
from stpm.monitoring.loads import scale_by_area
from stpm.support import units
from stpm.support.errors import InputError, counted, listing
from stpm.support.provenance import Provenance, recording, replay, warn
from tributaries.output.csv import write_csv
from tributaries.output.record import write_record
from tributaries.output.staging import staged
from tributaries.study.running import Study

FEWEST_DAYS = 30
_CLEARLY_BETTER_R_SQUARED = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Made by `compare_flows`."""

    study: Study
    tributaries: list[str]
    gauge: Path
    acres: float
    """The land that was simulated."""
    gauge_acres: float | None
    daily: pd.DataFrame
    """`simulated_cfs` and `observed_cfs` by date. The gauge is scaled to `acres`; a gap is NaN."""
    fit: Fit
    provenance: Provenance

    @property
    def name(self) -> str:
        return " + ".join(self.tributaries)

    @property
    def statistics(self) -> pd.DataFrame:
        """`tributary`, `statistic` and `value`. A statistic's unit is in its name."""
        paired = self.daily.dropna()
        values = {
            "days_compared": len(paired),
            "days_missing": len(self.daily) - len(paired),
            "area_ratio": self.acres / (self.gauge_acres or self.acres),
            "observed_mean_cfs": paired["observed_cfs"].mean(),
            "simulated_mean_cfs": paired["simulated_cfs"].mean(),
            **self.fit._asdict(),
        }
        return pd.DataFrame(
            {"tributary": self.name, "statistic": list(values), "value": list(values.values())}
        )

    def write(self, folder: str | PathLike[str]) -> None:
        """Write the statistics, the daily flows, two figures and a record of the inputs."""
        from tributaries.plots import gauge
        from tributaries.report.figures import png

        figure = partial(png, synthetic=bool(self.provenance.synthetic))
        settings = {
            "tributaries": self.tributaries,
            "acres": self.acres,
            "gauge_acres": self.gauge_acres,
            "start": self.daily.index[0].date(),
            "end": self.daily.index[-1].date(),
        }
        with staged(Path(folder), "compare") as stage:
            write_csv(self.statistics, stage / "comparison.csv", self.provenance)
            write_csv(self.daily.reset_index(), stage / "comparison_daily.csv", self.provenance)
            (stage / "hydrograph.png").write_bytes(
                figure(partial(gauge.draw_hydrographs, self), height_in=5.5)
            )
            (stage / "flow_duration.png").write_bytes(
                figure(lambda ax: gauge.plot_gauge_duration(self, ax=ax), height_in=3.6)
            )
            write_record(stage / "compare.json", self.provenance, self.study.path.parent, settings)


def compare_flows(
    study: Study,
    gauge: str | PathLike[str],
    *,
    tributaries: str | Sequence[str] | None = None,
    gauge_area: str | None = None,
    start: dt.date | None = None,
    end: dt.date | None = None,
    unit: str | None = None,
    column: str | None = None,
    sheet: str | None = None,
    station: str | None = None,
    date_column: str | None = None,
    month_first: bool | None = None,
    time_zone: str | None = None,
    clock: str | None = None,
) -> Comparison:
    """Compare a study's baseline flow with a gauge, on the days that the gauge has.

    `tributaries` are added together, as when one drains through another; a study's only one need
    not be named. The gauge is taken to be at their outlet, unless `gauge_area`, such as
    "23.9 mi2", is given: then its flow is scaled by the ratio of the two areas. `unit` and the
    arguments after it are those of `read_gauge`.
    """
    gauge = Path(gauge)
    with recording() as provenance:
        replay(study.provenance)
        require_days(study.model.drainage.days, study.path.name, "a comparison with a gauge")
        names, drained = study.model.watershed(_chosen(study, tributaries))
        acres, gauge_acres = _acres(study, drained), _gauge_acres(gauge_area)
        observed = read_gauge(
            gauge,
            unit=unit,
            column=column,
            sheet=sheet,
            station=station,
            date_column=date_column,
            month_first=month_first,
            time_zone=time_zone,
            clock=clock,
        )
        if gauge_acres is not None:
            observed = scale_by_area(observed, gauge_acres=gauge_acres, site_acres=acres)
        flows = [study.daily(name)["flow_cfs"] for name in names]
        simulated = pd.concat(flows, axis=1).sum(axis=1)
        daily = _paired(simulated, observed, gauge, start, end)
        fit = goodness_of_fit(daily["simulated_cfs"], daily["observed_cfs"])
        if gauge_acres is None:
            _warn_of_scale(acres, fit)
        _warn_of_timing(daily)
    return Comparison(study, names, gauge, acres, gauge_acres, daily, fit, provenance)


def _chosen(study: Study, names: str | Sequence[str] | None) -> list[str]:
    known = study.tributaries
    if not names:
        if len(known) > 1:
            raise InputError(
                study.path.name,
                f"the study has {len(known):,} tributaries: {listing(known)}.",
                "Name the one at the gauge, with --tributary.",
            )
        return known
    return [names] if isinstance(names, str) else list(names)


def _acres(study: Study, names: list[str]) -> float:
    land = study.land[study.land["tributary"].isin(names)]
    if excluded := land.loc[land["excluded"], "acres"].sum():
        warn(
            f"{excluded:,.0f} excluded acres give no flow, and do not count in the simulated area. "
            "If they drain to the gauge, the simulated flow is too low."
        )
    if len(study.overflows) and study.overflows["tributary"].isin(names).any():
        warn("The simulated flow includes sewer overflows, which may not be on their real days.")
    return float(land.loc[~land["excluded"], "acres"].sum())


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
    daily = daily.loc[slice(start and pd.Timestamp(start), end and pd.Timestamp(end))]
    if daily.empty:
        raise InputError(
            "start and end",
            f"they leave no day of the study, which runs {_span(simulated.index)}.",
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


def _warn_of_scale(acres: float, fit: Fit) -> None:
    if fit.total_bias_pct < -50 or fit.total_bias_pct > 100:
        warn(
            "The simulated and observed volumes differ by more than a factor of two. If the "
            f"gauge does not drain the same {acres:,.0f} acres, give its area (--gauge-area)."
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
                "before, and a large stream takes time to reach its gauge."
            )
