"""The results that a study chooses from a samples file, and its instream samples."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from pydantic import BeforeValidator, Field, StrictBool

from stpm.monitoring.bounds import Bounds
from stpm.monitoring.reader import read_samples
from stpm.monitoring.samples import Samples
from stpm.monitoring.series import beside, whole_series
from stpm.support.errors import InputError, place, places_after
from tributaries.documents import FileName, Section, validate


def _as_texts(value: object) -> list[str]:
    """Let a condition be one value or a list, with years and months unquoted."""
    values = value if isinstance(value, list) else [value]
    if not values or any(isinstance(each, list | dict) for each in values):
        raise ValueError('this is not a value or a list of values.\nWrite "A" or ["A", "B"].')
    return [str(each) for each in values]


class SampleChoice(Section):
    """The keys that read a [samples file](tables.md#samples) and choose among its results."""

    analyte: str | None = None
    """The analyte, if the file has several. It may be one of the PCB totals."""
    where: dict[str, Annotated[list[str], BeforeValidator(_as_texts)]] = Field(default_factory=dict)
    """Keeps only the rows that match, as in `{ weather = "wet", year = [2023, 2024] }`. Each key is
    a column, `year` or `month`."""
    columns: dict[str, str] = Field(default_factory=dict)
    """The file's header for each field that is not recognized, as in
    `{ result = "FINAL_CONC" }`."""
    sheet: str | None = None
    """The workbook's sheet, if it has several."""
    month_first: StrictBool | None = None
    """`true` if 3/4/2020 is March 4, and `false` if it is April 3. It is needed only where no other
    date in the file settles the order."""

    def read(
        self, file: str, study: Path, unit: str, predictors: Sequence[str] = ()
    ) -> tuple[Samples, Samples]:
        """Return the chosen results in `unit`, and everything in the file."""
        everything = read_samples(
            study.parent / file,
            columns=self.columns,
            sheet=self.sheet,
            month_first=self.month_first,
        )
        chosen = everything.select(self.where)
        return whole_series(chosen, self.analyte or beside(chosen, predictors), unit), everything


class _Observations(SampleChoice):
    """Samples to assess against each criterion, and to compare with the simulated baseline.

    They must measure what the study models: total metal, if a criterion has a translator.
    """

    file: FileName
    """The samples file. Every sample needs a date."""
    tributary: str | None = None
    """The tributary at whose outlet all the samples were taken. By default each sample's is in a
    `tributary` column, or else is its site."""


def read_observations(
    content: dict[str, Any], *, unit: str, study: Path, keys: tuple[str, ...]
) -> pd.DataFrame:
    """Return instream samples as `tributary`, `date`, `concentration`, `detected`, `over_range`.

    The concentration, in `unit`, is a non-detect's limit or an over-range result's bound.
    """
    source = validate(_Observations, content, study.name, *keys)
    with places_after(f"{place(study.name, *keys)}: "):
        series, _ = source.read(source.file, study, unit)
        series.require_dates()
        results = series.results
        named = series.table.find("tributary") and "site" not in source.columns
        own = series.labels("tributary", results) if named else results["site"]
        sites = source.tributary or own
        for lacking, what, fix in [
            (results["date"].isna(), "date", "Fill it in."),
            (sites == "", "site", "Add a column 'site', or say `tributary = \"NAME\"`."),
        ]:
            if len(rows := results[pd.Series(lacking, index=results.index)]):
                where = series.table.where(rows["position"].iloc[0])
                raise InputError(where, f"the sample has no {what}.", fix)
    bounds = Bounds.of(results["low"], results["high"])
    return pd.DataFrame(
        {
            "tributary": sites,
            "date": results["date"],
            "concentration": results["high"].where(bounds.non_detect, bounds.substituted(0.5)),
            "detected": results["detected"],
            "over_range": bounds.over_range,
        }
    ).reset_index(drop=True)
