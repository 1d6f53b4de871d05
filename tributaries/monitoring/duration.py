"""`stpm duration`: from a samples file and a gauge's to a load-duration TMDL and its files."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from hydrology_inputs.gauge import read_gauge
from hydrology_inputs.timeseries.variables import FLOW_NAMES
from stpm.monitoring.duration_tmdls import DurationTmdl, duration_tmdl
from stpm.monitoring.reader import read_samples
from stpm.monitoring.samples import Conditions
from stpm.monitoring.series import beside, find_predictor
from stpm.support.provenance import Provenance, recording, warn
from tributaries.monitoring.duration_report import Basis, build_report
from tributaries.monitoring.period import in_period
from tributaries.output.csv import write_csv
from tributaries.output.record import write_record
from tributaries.output.staging import staged


@dataclass(frozen=True, eq=False, repr=False)
class DurationResults:
    """What `run_duration` returns: the `tmdl`, and what it rests on."""

    tmdl: DurationTmdl
    provenance: Provenance
    _basis: Basis

    def __repr__(self) -> str:
        return f"<DurationResults {self.tmdl.analyte!r}: tmdl, provenance>"

    def write(self, folder: str | PathLike[str], *, report: bool = False) -> None:
        """Write the tables, the plot and run.json.

        Parameters
        ----------
        folder
            Where they go. It is made if need be.
        report
            Also write report.html, report.xlsx and figures/.
        """
        from tributaries.plots.duration import plot_duration_tmdl
        from tributaries.report import write
        from tributaries.report.figures import png

        tmdl, provenance, basis = self.tmdl, self.provenance, self._basis
        tables = {
            "zones.csv": tmdl.zones,
            "allocations.csv": tmdl.allocations,
            "sample_loads.csv": tmdl.samples,
            "curve.csv": tmdl.curve,
        }
        with staged(Path(folder), "duration") as stage:
            for name, table in tables.items():
                write_csv(table, stage / name, provenance)
            image = png(
                lambda ax: plot_duration_tmdl(tmdl, ax=ax),
                synthetic=bool(provenance.synthetic),
                height_in=4,
            )
            (stage / "load_duration.png").write_bytes(image)
            if report:
                write(build_report(tmdl, basis, provenance), stage)
            write_record(stage / "run.json", provenance, basis.samples.parent, basis.settings)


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
    """Set a load-duration TMDL from a samples file and a gauge's.

    Parameters
    ----------
    samples, gauge
        The two files, as `read_samples` and `read_gauge` take them.
    limit
        The water quality criterion or target, such as "126 MPN/100mL".
    analyte
        Which analyte is meant, if there are several besides flow.
    where
        The samples to keep, as in {"site": "Bridge"}.
    columns, sheet, unit, month_first
        How the samples file is read; see `stpm.monitoring.read_samples`.
    gauge_unit, gauge_column, gauge_sheet, gauge_station, gauge_date_column, time_zone, clock
        How the gauge's file is read; see `read_gauge`. `month_first` serves it too.
    start, end
        The first and last days of the gauge's record to use. Samples outside them go unused.
    **options
        The other arguments of `stpm.monitoring.duration_tmdl`: `zones`, `load_unit`, `percentile`,
        `method`, `gauge_area`, `site_area`, `margin_pct`, `point_sources` and `ms4`.
    """
    with recording() as provenance:
        read = read_samples(
            Path(samples), columns=columns, sheet=sheet, unit=unit, month_first=month_first
        )
        chosen = read.select(where or {})
        if name := find_predictor(chosen, FLOW_NAMES):
            warn(f"{read.table.name}: '{name}' is not used; samples take the gauge's flows.")
        record = read_gauge(
            Path(gauge),
            unit=gauge_unit,
            column=gauge_column,
            sheet=gauge_sheet,
            station=gauge_station,
            date_column=gauge_date_column,
            month_first=month_first,
            time_zone=time_zone,
            clock=clock,
        )
        flow_cfs = in_period(record, start, end)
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
        "gauge_unit": gauge_unit,
        "gauge_column": gauge_column,
        "gauge_sheet": gauge_sheet,
        "gauge_station": gauge_station,
        "gauge_date_column": gauge_date_column,
        "time_zone": time_zone,
        "clock": clock,
        "start": flow_cfs.index[0].date(),
        "end": flow_cfs.index[-1].date(),
        **(duration_tmdl.__kwdefaults__ or {}) | options | {"analyte": tmdl.analyte},
    }
    aside = chosen.set_aside[chosen.set_aside["analyte"] == tmdl.analyte]
    basis = Basis(Path(samples), Path(gauge), int(flow_cfs.count()), aside["reason"], settings)
    return DurationResults(tmdl, provenance, basis)
