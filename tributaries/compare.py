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
from stpm.support.errors import require_result_of
from stpm.support.provenance import Provenance, recording, replay
from tributaries.output.results import writing_results
from tributaries.study.gauge import pair_with_gauge
from tributaries.study.running import Study


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Simulated flow against a stream gauge, as `compare_flows` returns it.

    Attributes
    ----------
    study
        The study that was compared.
    tributaries
        The tributaries whose flow was compared.
    gauge
        The gauge's file.
    acres
        The simulated drainage area, in acres.
    gauge_acres
        The gauge's drainage area in acres, if it was given.
    daily
        `simulated_cfs` and `observed_cfs` by date. The gauge's flow is scaled to `acres`, and is
        NaN in a gap.
    fit
        `total_bias_pct`, `low_flow_bias_pct` (the lowest half of days), `high_flow_bias_pct` (the
        highest tenth), `r_squared`, `nash_sutcliffe` and `monthly_nash_sutcliffe`. A bias is 100
        (simulated - observed) / observed.
    provenance
        The `warnings`, the `synthetic` labels, and the `inputs` that were read, with their SHA-256.
    """

    study: Study
    tributaries: list[str]
    gauge: Path
    acres: float
    gauge_acres: float | None
    daily: pd.DataFrame
    fit: Fit
    provenance: Provenance

    @property
    def name(self) -> str:
        """The names of the tributaries, joined by " + "."""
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
        """Write the files of `stpm compare`: the statistics, daily flows, figures and a record.

        Parameters
        ----------
        folder
            The output folder, which is created if needed. Earlier results in it are replaced, but a
            file that stpm did not write, or that has been edited since, never is.
        """
        from tributaries.plots import gauge
        from tributaries.report.figures import png

        figure = partial(png, mark=self.provenance.mark)
        settings = {
            "tributaries": self.tributaries,
            "acres": self.acres,
            "gauge_acres": self.gauge_acres,
            "start": self.daily.index[0].date(),
            "end": self.daily.index[-1].date(),
        }
        tables = {"comparison": self.statistics, "comparison_daily": self.daily.reset_index()}
        provenance, inputs = self.provenance, self.study.path.parent
        with writing_results(
            folder, "compare", tables, provenance, settings, inputs, "compare.json"
        ) as stage:
            (stage / "hydrograph.png").write_bytes(
                figure(partial(gauge.draw_hydrographs, self), height_in=5.5)
            )
            (stage / "flow_duration.png").write_bytes(
                figure(lambda ax: gauge.plot_gauge_duration(self, ax=ax), height_in=3.6)
            )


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
    """Compare a study's baseline flow with a stream gauge, on the days that the gauge has.

    Parameters
    ----------
    study
        A study from `load_study`.
    gauge
        The gauge's file: a USGS download, or a table of dates and flows.
    tributaries
        The tributary at the gauge, which can be left out if the study has only one. A network
        includes the water from upstream. Without one, name several to add their flows.
    gauge_area
        The gauge's drainage area, such as "23.9 mi2", if it is not at the outlet. Its flow is then
        scaled by the ratio of the areas.
    start, end
        The first and last day to compare. By default, the study's whole period.
    unit, column, sheet, station, date_column, month_first, time_zone, clock
        How to read the gauge's file; see `hydrology_inputs.read_gauge`.

    Returns
    -------
    Comparison
        The daily flows and the goodness-of-fit statistics.

    References
    ----------
    Mandel and Nagel (2016), Table 2.1; Nash and Sutcliffe (1970).

    Examples
    --------
    With the study from `stpm example rock-creek creek`, and a synthetic gauge that reads 80% of the
    simulated flow, the model is 25% high:

    >>> import tributaries
    >>> study = tributaries.load_study("creek/study.toml")
    >>> (0.8 * study.daily("Broad Branch")["flow_cfs"]).to_csv("gauge.csv")
    >>> fit = tributaries.compare_flows(study, "gauge.csv", tributaries="Broad Branch").fit
    >>> round(fit.total_bias_pct), round(fit.r_squared, 2)
    (25, 1.0)
    """
    require_result_of("load_study", study, Study, "study")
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
