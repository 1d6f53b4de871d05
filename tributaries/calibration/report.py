"""The report on a calibration: the appendix, what the search moved, and the resulting model."""

import pandas as pd

from stpm.support.provenance import Provenance
from tributaries.report import Column, Report, Section, Table
from tributaries.study.gauge import Paired
from tributaries.study.loaded import LoadedStudy
from tributaries.study.report.calibration import gauge_section
from tributaries.study.report.flows import flows_section
from tributaries.study.report.subject import records
from tributaries.study.schema import CalibrationRecord


def calibration_report(
    study: LoadedStudy,
    paired: Paired,
    record: CalibrationRecord,
    parameters: pd.DataFrame,
    provenance: Provenance,
) -> Report:
    sections = [
        gauge_section(paired, record),
        Section("Fitted parameters", [_parameters(parameters)], new_page=True),
        flows_section(study),
    ]
    return Report(study.name, sections, provenance, study.path.parent, subtitle="Flow calibration")


def span(least: float, greatest: float) -> str:
    return f"{least:.4g}" if least == greatest else f"{least:.4g} to {greatest:.4g}"


def _parameters(parameters: pd.DataFrame) -> Table:
    titles = ["Parameter", "Unit", "Start", "Fitted", "Range", "Its basis", "On a bound"]
    rows = [
        [
            *(row["parameter"], row["unit"]),
            span(row["start_least"], row["start_greatest"]),
            span(row["fitted_least"], row["fitted_greatest"]),
            span(row["range_lowest"], row["range_highest"]),
            *(row["range_basis"], row["bound"].capitalize() or "No", row["determined"]),
        ]
        for row in records(parameters)
    ]
    note = (
        "Where two values are shown, they are the minimum and maximum among covers and months, "
        "which are adjusted together. A parameter is not determined if it could move by half of "
        "its range, with the others compensating, and still fit about as well. None is "
        "determined by a poor fit."
    )
    columns = [Column(title) for title in [*titles, "Determined"]]
    return Table("Calibrated parameters", columns, rows, note=note, sheet="Fitted parameters")
