"""`stpm duration`: from a samples file and a gauge's to a load-duration TMDL and its files."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from hydrology_inputs.timeseries.variables import FLOW_NAMES
from stpm.monitoring.duration_tmdls import DurationTmdl, duration_tmdl
from stpm.monitoring.reader import read_samples
from stpm.monitoring.samples import Conditions
from stpm.monitoring.series import beside, find_predictor
from stpm.support.provenance import Provenance, recording, warn
from tributaries.monitoring.duration_report import Basis, build_report
from tributaries.monitoring.gauge import in_period, read_flows
from tributaries.output.results import writing_results
from tributaries.report.files import ReportFiles


@dataclass(frozen=True, eq=False, repr=False)
class DurationResults:
    """The results of `run_duration`.

    Attributes
    ----------
    tmdl
        The `stpm.monitoring.DurationTmdl`, with the tables `zones`, `allocations`, `samples` and
        `curve`.
    provenance
        The `warnings`, the `synthetic` labels, and the `inputs` that were read, with their SHA-256.
    """

    tmdl: DurationTmdl
    provenance: Provenance
    _basis: Basis

    def __repr__(self) -> str:
        return f"<DurationResults {self.tmdl.analyte!r}: tmdl, provenance>"

    def write(
        self,
        folder: str | PathLike[str],
        *,
        report: bool = False,
        word: bool = False,
        word_template: str | PathLike[str] | None = None,
    ) -> None:
        """Write the files of `stpm duration`: the tables, the plot and run.json.

        Parameters
        ----------
        folder
            The output folder, which is created if needed. Earlier results in it are replaced, but a
            file that stpm did not write, or that has been edited since, never is.
        report
            Also write report.html, report.xlsx and figures/.
        word
            Write the report, and report.docx with it.
        word_template
            A .docx or .dotx file whose styles, headers and footers report.docx takes.
            It implies `word`.
        """
        from tributaries.plots.duration import plot_duration_tmdl
        from tributaries.report import write
        from tributaries.report.figures import png

        files = ReportFiles.asked(report, word, word_template)
        tmdl, provenance, basis = self.tmdl, self.provenance, self._basis
        tables = {
            "zones": tmdl.zones,
            "allocations": tmdl.allocations,
            "sample_loads": tmdl.samples,
            "curve": tmdl.curve,
        }
        settings, inputs = basis.settings, basis.samples.parent
        with writing_results(folder, "duration", tables, provenance, settings, inputs) as stage:
            image = png(
                lambda ax: plot_duration_tmdl(tmdl, ax=ax), mark=provenance.mark, height_in=4
            )
            (stage / "load_duration.png").write_bytes(image)
            if files:
                write(build_report(tmdl, basis, provenance), stage, files)


def run_duration(
    samples: str | PathLike[str],
    gauge: str | PathLike[str],
    *,
    limit: str,
    analyte: str | None = None,
    where: Conditions | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    unit: str | None = None,
    month_first: bool | None = None,
    gauge_unit: str | None = None,
    gauge_column: str | None = None,
    gauge_sheet: str | None = None,
    gauge_station: str | None = None,
    gauge_date_column: str | None = None,
    time_zone: str | None = None,
    clock: str | None = None,
    start: dt.date | None = None,
    end: dt.date | None = None,
    **options: Any,
) -> DurationResults:
    """Set a load-duration TMDL from a file of samples and a gauge's file of flows.

    `stpm.monitoring.duration_tmdl` gives the equations, and does the same for data in memory.

    Parameters
    ----------
    samples, gauge
        The two files, as `stpm.monitoring.read_samples` and `hydrology_inputs.read_gauge` take
        them.
    limit
        The water quality criterion or target, such as "126 MPN/100mL".
    analyte
        The analyte to use, if there are several besides flow.
    where
        The samples to use, as in `{"site": "Bridge"}`.
    columns, sheet, unit, month_first
        How to read the samples file; see `read_samples`. `month_first` applies to both files.
    gauge_unit, gauge_column, gauge_sheet, gauge_station, gauge_date_column, time_zone, clock
        How to read the gauge's file; see `read_gauge`.
    start, end
        The first and last day of the gauge's record to use. Samples outside them are not used.
    **options
        The other arguments of `duration_tmdl`: `zones`, `load_unit`, `percentile`, `method`,
        `gauge_area`, `site_area`, `margin_pct`, `point_sources` and `ms4`.

    Returns
    -------
    DurationResults
        The TMDL, which `write` saves.

    Examples
    --------
    Synthetic samples of 80 mg/L, against a limit of 60, need a 25% reduction:

    >>> import pandas as pd, tributaries
    >>> days = pd.date_range("2015-01-01", "2024-12-31", name="date")
    >>> pd.Series(10, days, name="flow (cfs)").to_csv("gauge.csv")
    >>> pd.Series(80, days[:12], name="TSS (mg/L)").to_csv("samples.csv")
    >>> results = tributaries.run_duration("samples.csv", "gauge.csv", limit="60 mg/L", zones=[])
    >>> results.tmdl.zones["reduction_pct"].round().tolist()
    [25.0]
    """
    gauge_options = {
        "gauge_unit": gauge_unit,
        "gauge_column": gauge_column,
        "gauge_sheet": gauge_sheet,
        "gauge_station": gauge_station,
        "gauge_date_column": gauge_date_column,
        "time_zone": time_zone,
        "clock": clock,
    }
    with recording() as provenance:
        read = read_samples(
            Path(samples), columns=columns, sheet=sheet, unit=unit, month_first=month_first
        )
        chosen = read.select(where or {})
        if name := find_predictor(chosen, FLOW_NAMES):
            warn(f"{read.table.name}: '{name}' is not used; samples take the gauge's flows.")
        flow_cfs = in_period(read_flows(Path(gauge), gauge_options, month_first), start, end)
        analyte = analyte or beside(chosen, FLOW_NAMES)
        tmdl = duration_tmdl(chosen, flow_cfs, limit=limit, analyte=analyte, **options)
    settings = {
        "limit": limit,
        "where": dict(where or {}),
        "layout": read.source.layout.name,
        "columns": read.columns,
        "sheet": sheet,
        "unit": unit,
        "month_first": month_first,
        **gauge_options,
        "start": flow_cfs.index[0].date(),
        "end": flow_cfs.index[-1].date(),
        **(duration_tmdl.__kwdefaults__ or {}) | options | {"analyte": tmdl.analyte},
    }
    aside = chosen.set_aside[chosen.set_aside["analyte"] == tmdl.analyte]
    basis = Basis(Path(samples), Path(gauge), int(flow_cfs.count()), aside["reason"], settings)
    return DurationResults(tmdl, provenance, basis)
