"""Running a study, and writing its results."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import Literal

import pandas as pd

from stpm.daily import daily_frames
from stpm.drainage import require_days
from stpm.model import ModelResults
from stpm.pollutants import Concentration
from stpm.support.errors import InputError
from stpm.support.provenance import recording, replay
from tributaries.documents import validate
from tributaries.output.daily import write_daily
from tributaries.output.results import writing_results
from tributaries.output.staging import refuse_to_replace
from tributaries.report.files import ReportFiles
from tributaries.study.loaded import LoadedStudy
from tributaries.study.schema import UncertaintySettings

_JOB = "run"
_ALWAYS = ("summary", "allocations", "criteria", "reductions", "flows")
_DRAWN = ("intervals", "chances", "sensitivity")


class Study(LoadedStudy):
    """A study file that has been read and checked, as `load_study` returns it.

    Its tables are copies, so editing one changes no result. For a what-if, use
    `study.model.replace(...)`.

    Attributes
    ----------
    path
        The study file.
    name
        The study's name.
    model
        The `stpm.Model` that the file describes.
    provenance
        The `warnings`, the `synthetic` labels, and the `inputs` that were read, with their SHA-256.
    """

    def run(
        self, *, draws: int | None = None, seed: int | None = None, scheduler: str | None = None
    ) -> "Results":
        """Run every scenario for every tributary and pollutant.

        Parameters
        ----------
        draws, seed
            The number of Monte Carlo draws and the random seed, in place of those under the study's
            `[uncertainty]`. 0 draws skips the Monte Carlo run.
        scheduler
            The address of a dask.distributed cluster to work on, in place of this machine's cores.

        Returns
        -------
        Results
            The loads, allocations, criteria checks and reductions.
        """
        given = {key: each for key, each in [("draws", draws), ("seed", seed)] if each is not None}
        chosen = validate(UncertaintySettings, dict(self.settings.uncertainty) | given, "run")
        with recording() as provenance:
            replay(self.provenance)
            results = self.model.run(**dict(chosen), scheduler=scheduler)
        return Results(**{**vars(results), "provenance": provenance, "study": self})


@dataclass(frozen=True, eq=False, repr=False)
class Results(ModelResults):
    """The results of `Study.run`, with every table of `stpm.ModelResults`.

    As the last line of a notebook cell, it shows the annual allocations and any warnings.

    Attributes
    ----------
    study
        The study that was run.
    """

    study: Study

    @property
    def overflows(self) -> pd.DataFrame:
        """Each overflow's date and volume, as in `Study.overflows`."""
        return self.study.overflows

    def __repr__(self) -> str:
        return f"<Results of {self.study!r}>"

    def _repr_html_(self) -> str:
        from tributaries.study.report import notebook_summary

        return notebook_summary(self.study, self)

    def write(
        self,
        folder: str | PathLike[str],
        *,
        daily: bool = False,
        daily_format: Literal["parquet", "csv"] | None = None,
        report: bool = False,
        tributaries: str | Sequence[str] | None = None,
        word: bool = False,
        word_template: str | PathLike[str] | None = None,
    ) -> None:
        """Write the files of `stpm run`: the tables and run.json. Either all are written or none.

        Parameters
        ----------
        folder
            The output folder, which is created if needed. Earlier results in it are replaced, but a
            file that stpm did not write, or that has been edited since, never is.
        daily
            Also write each day's flows, concentrations and loads.
        daily_format
            "parquet", the default, or "csv". Giving it implies `daily`.
        report
            Also write report.html, report.xlsx and figures/.
        tributaries
            The tributaries that get a section of their own in the report.
        word
            Write the report, and report.docx with it.
        word_template
            A .docx or .dotx file whose styles, headers and footers report.docx takes.
            It implies `word`.
        """
        study = self.study
        files = ReportFiles.asked(report, word, word_template)
        tributaries = _sections(study, tributaries, report=bool(files))
        if daily or daily_format:
            require_days(self.model.drainage.days, "daily", "daily output")
        tables, settings, inputs = self._tables(), self._settings(), study.path.parent
        with writing_results(folder, _JOB, tables, self.provenance, settings, inputs) as stage:
            if daily or daily_format:
                frames = daily_frames(list(self.model.modeled.values()))
                write_daily(frames, stage, daily_format or "parquet", self.provenance)
            if files:
                from tributaries.study.report import write_report

                write_report(study, self, stage, files, tributaries=tributaries or None)

    def _tables(self) -> dict[str, pd.DataFrame]:
        optional = {
            "scenarios": self.scenarios,
            "cumulative": self.cumulative[: None if self.study.settings.network else 0],
            "overflows": self.overflows,
            "water_balance": self.study.water_balance,
        }
        if self.uncertainty is not None:
            optional |= {name: getattr(self.uncertainty, name) for name in _DRAWN}
        if self.observed is not None:
            optional |= {f"observed_{name}": each for name, each in self.observed._asdict().items()}
        return {name: getattr(self, name) for name in _ALWAYS} | {
            name: table for name, table in optional.items() if len(table)
        }

    def _settings(self) -> dict[str, object]:
        """The study as it was written, then the values that came of it."""
        settings = self.study.settings.model_dump(mode="json", exclude_none=True)
        drawn = self.uncertainty
        settings["uncertainty"] = drawn and {"draws": drawn.draws, "seed": drawn.seed}
        settings["values_used"] = {
            name: {
                "unit": pollutant.unit,
                "concentrations": {
                    n: _as_used(each) for n, each in pollutant.concentrations.items()
                },
                "criteria": [asdict(each) for each in pollutant.criteria],
            }
            for name, pollutant in self.model.modeled.items()
        }
        return settings


def check_output(
    study: Study, folder: Path, files: ReportFiles | None, *, tributaries: Sequence[str] | None
) -> None:
    """Refuse before a long run what `Results.write` would refuse after it."""
    _sections(study, tributaries, report=bool(files))
    tables = [f"{name}.csv" for name in _ALWAYS]
    refuse_to_replace(folder, _JOB, [*tables, *(files.names if files else []), "run.json"])


def _sections(study: Study, wanted: str | Sequence[str] | None, *, report: bool) -> list[str]:
    """Return the tributaries that were picked for the report, as the study spells them."""
    if not wanted:
        return []
    if not report:
        raise InputError(
            "tributaries",
            "they select sections of the report, but no report was requested.",
            "Ask for the report.",
        )
    names = [wanted] if isinstance(wanted, str) else wanted
    return list(study.model.drainage.tributaries[study.model.positions(names)].unique())


def _as_used(concentration: Concentration) -> dict[str, object]:
    """A daily series is in its own file, so it is recorded by its mean."""
    fields = {key: each for key, each in vars(concentration).items() if key != "daily"}
    fields |= {
        "value": concentration.level,
        "washoff": concentration.washoff and vars(concentration.washoff),
    }
    return {key: each for key, each in fields.items() if each or key not in ("monthly", "washoff")}
