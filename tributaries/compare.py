"""A study's simulated flow against a stream gauge."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path

import pandas as pd

from hydrology_inputs.gauge import read_gauge
from stpm.monitoring.goodness import Fit, goodness_of_fit
from stpm.support.provenance import Provenance, recording, replay
from tributaries.output.csv import write_csv
from tributaries.output.record import write_record
from tributaries.output.staging import staged
from tributaries.study.gauge import pair_with_gauge
from tributaries.study.running import Study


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
        paired = pair_with_gauge(
            study,
            gauge,
            observed,
            tributaries=tributaries,
            gauge_area=gauge_area,
            start=start,
            end=end,
        )
    fit = goodness_of_fit(paired.daily["simulated_cfs"], paired.daily["observed_cfs"])
    return Comparison(study=study, **vars(paired), fit=fit, provenance=provenance)
