"""A run's tables, and writing them out."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import pandas as pd

from stpm.daily import daily_frames
from stpm.support.errors import InputError
from stpm.support.provenance import Provenance, recording, replay
from stpm.uncertainty import Uncertainty
from tributaries.output.csv import write_csv
from tributaries.output.daily import write_daily
from tributaries.output.record import write_record
from tributaries.output.staging import refuse_to_replace, staged

if TYPE_CHECKING:
    from tributaries.study.model import Study

_JOB = "run"
_ALWAYS = ("summary", "allocations", "criteria", "reductions", "flows")
_DRAWN = ("intervals", "chances", "sensitivity")


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """Made by `Study.run`. Each table is tidy, with the columns of the CSV file of its name."""

    study: "Study"
    summary: pd.DataFrame
    allocations: pd.DataFrame
    criteria: pd.DataFrame
    reductions: pd.DataFrame
    flows: pd.DataFrame
    scenarios: pd.DataFrame
    uncertainty: Uncertainty | None
    provenance: Provenance

    @property
    def overflows(self) -> pd.DataFrame:
        return self.study.overflows

    def __repr__(self) -> str:
        return f"<Results of {self.study!r}>"

    def _repr_html_(self) -> str:
        from tributaries.study.report import notebook_summary

        return notebook_summary(self)

    def write(
        self,
        folder: str | PathLike[str],
        *,
        daily: bool = False,
        daily_format: Literal["parquet", "csv"] | None = None,
        report: bool = False,
        tributaries: str | Sequence[str] | None = None,
    ) -> None:
        """Write the tables and run.json, all or none. `tributaries` get a section in the report.

        A `daily_format` implies `daily`, which is Parquet by default.
        """
        study = self.study
        tributaries = _sections(study, tributaries, report=report)
        with staged(Path(folder), _JOB) as stage, recording() as provenance:
            replay(self.provenance)
            tables = self._tables()
            with ThreadPoolExecutor(2) as pool:  # Arrow formats numbers outside Python's lock
                paths = [stage / f"{name}.csv" for name in tables]
                list(pool.map(partial(write_csv, provenance=provenance), tables.values(), paths))
            if daily or daily_format:
                frames = daily_frames(study.drainage, list(study.pollutants.values()), study.cuts)
                write_daily(frames, stage, daily_format or "parquet", provenance)
            if report:
                from tributaries.study.report import write_report

                write_report(self, stage, tributaries=tributaries or None)
            write_record(stage / "run.json", provenance, study.path.parent, self._settings())

    def _tables(self) -> dict[str, pd.DataFrame]:
        optional = {
            "scenarios": self.scenarios,
            "overflows": self.overflows,
            "water_balance": self.study.water_balance,
        }
        if self.uncertainty is not None:
            optional |= {name: getattr(self.uncertainty, name) for name in _DRAWN}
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
                "concentrations": {n: vars(each) for n, each in pollutant.concentrations.items()},
                "criteria": [vars(each) for each in pollutant.criteria],
            }
            for name, pollutant in self.study.pollutants.items()
        }
        return settings


def check_output(
    study: "Study", folder: Path, *, report: bool, tributaries: Sequence[str] | None
) -> None:
    """Refuse before a long run what `Results.write` would refuse after it."""
    _sections(study, tributaries, report=report)
    files = [f"{name}.csv" for name in _ALWAYS] + ["report.html", "report.xlsx"] * report
    refuse_to_replace(folder, _JOB, [*files, "run.json"])


def _sections(study: "Study", wanted: str | Sequence[str] | None, *, report: bool) -> list[str]:
    """Return the tributaries that were picked for the report, as the study spells them."""
    if not wanted:
        return []
    if not report:
        raise InputError("--tributary", "it picks the sections of a report.", "Ask for the report.")
    names = [wanted] if isinstance(wanted, str) else wanted
    return list(study.drainage.tributaries[study.positions(names)].unique())
