"""A finished calibration, and the files that it writes."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import pandas as pd

from stpm.monitoring.periods import (
    CALIBRATION,
    VALIDATION,
    period_criteria,
    period_statistics,
    split_periods,
)
from stpm.support.errors import InputError
from stpm.support.provenance import Provenance
from tributaries.calibration.editing import moved
from tributaries.output.results import writing_results
from tributaries.output.staging import refuse_to_replace
from tributaries.report.files import ReportFiles
from tributaries.study.gauge import Paired
from tributaries.study.running import Study
from tributaries.study.schema import CalibrationRecord

_JOB = "calibrate"
_TABLES = ("statistics", "criteria", "parameters", "daily")


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """A calibrated study and its goodness of fit, as `calibrate` returns them.

    Attributes
    ----------
    study
        The calibrated study, ready to run.
    parameters
        Each fitted parameter's starting value, fitted value and range, and whether it ended on a
        bound or could be determined.
    provenance
        The `warnings`, the `synthetic` labels, and the `inputs` that were read, with their SHA-256.
    """

    study: Study
    parameters: pd.DataFrame
    provenance: Provenance
    _paired: Paired
    _record: CalibrationRecord
    _text: str

    @property
    def statistics(self) -> pd.DataFrame:
        """The goodness of fit in the calibration period, and in any validation period."""
        return period_statistics(split_periods(self._paired.daily, self._record.end))

    @property
    def criteria(self) -> pd.DataFrame:
        """A row for each period and each of HSPEXP's criteria."""
        return period_criteria(split_periods(self._paired.daily, self._record.end))

    @property
    def daily(self) -> pd.DataFrame:
        """`date`, `period`, `simulated_cfs` and `observed_cfs`, which is NaN in a gap."""
        daily = self._paired.daily.reset_index()
        fitted = daily["date"] <= pd.Timestamp(self._record.end)
        daily.insert(1, "period", fitted.map({True: CALIBRATION, False: VALIDATION}))
        return daily

    def __repr__(self) -> str:
        return f"<Calibration of {self._paired.name} to {self._paired.gauge.name}>"

    def write(
        self,
        folder: str | PathLike[str],
        *,
        word: bool = False,
        word_template: str | PathLike[str] | None = None,
    ) -> None:
        """Write the files of `stpm calibrate`: the calibrated study.toml, tables and report.

        Either all are written or none.

        Parameters
        ----------
        folder
            The output folder, which is created if needed. The original study file is never
            replaced.
        word
            Also write report.docx.
        word_template
            A .docx or .dotx file whose styles, headers and footers report.docx takes.
            It implies `word`.
        """
        from tributaries import report
        from tributaries.calibration.report import calibration_report

        folder, original = Path(folder), self.study.path
        files = ReportFiles.of(word, word_template)
        check_output(original, folder, files)
        tables = {f"calibration_{name}": getattr(self, name) for name in _TABLES}
        settings = self._record.model_dump(exclude={"notes"}, exclude_none=True)
        with writing_results(
            folder, _JOB, tables, self.provenance, settings, original.parent, "calibration.json"
        ) as stage:
            text = moved(self._text, original.parent, folder)
            (stage / "study.toml").write_text(text, "utf-8")
            document = calibration_report(
                self.study, self._paired, self._record, self.parameters, self.provenance
            )
            report.write(document, stage, files)


def check_output(study_path: Path, folder: Path, files: ReportFiles) -> None:
    """Refuse before a long search what `Calibration.write` would refuse after it."""
    if (written := folder / "study.toml").exists() and written.samefile(study_path):
        raise InputError(
            str(folder),
            f"the calibrated study would replace {study_path.name}, which it starts from.",
            "Choose another folder for the results.",
        )
    tables = [f"calibration_{name}.csv" for name in _TABLES]
    others = ["study.toml", "calibration.json", *files.names]
    refuse_to_replace(folder, _JOB, [*tables, *others])
