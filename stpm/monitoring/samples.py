"""A file's results, the rows that were set aside, and ways to choose among them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Self

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from stpm.monitoring.columns import SERIES, Columns
from stpm.monitoring.reading_checks import warn_of_assumptions
from stpm.support.errors import InputError, counted, listing, suggestion
from stpm.support.provenance import warn
from stpm.support.tables import Table, key_of, warn_of_near_misses
from stpm.support.tables.text_table import no_such_column

LABELS = ["position", "row", "sample", "site", "date", *SERIES]
_OWN_LABELS = ("sample", "site", *SERIES, "unit")
_DATE_PARTS = {"date": "%Y-%m-%d", "year": "%Y", "month": "%m"}
MOST_STRAYS = 0.02

Conditions = Mapping[str, str | Sequence[str]]


class Reason(StrEnum):
    """Why a row is set aside."""

    QUALITY_CONTROL = "quality control"
    SUMMARY = "a row of totals, averages or limits"
    LONG_ROW = "more cells than the header"
    COMMENT = "a comment"
    REJECTED = "rejected or not reportable"
    CO_ELUTES = "reported with a co-eluting congener"
    REPLACED = "replaced by a diluted run"
    NO_RESULT = "no result"
    NO_ANALYTE = "no analyte"
    NO_UNIT = "no unit"
    UNREADABLE = "result not understood"
    NO_LIMIT = "non-detect with no limit"
    NO_BOUND = "over-range with no bound"
    NEGATIVE = "negative concentration"
    BAD_DATE = "date not understood"


LOSSES = {
    Reason.NO_ANALYTE: "Name the analyte in every row.",
    Reason.NO_UNIT: "Give every result its unit.",
    Reason.UNREADABLE: "Write a number, or a bound such as <0.2 or >2419.6.",
    Reason.NO_LIMIT: "Means without them are too high: write the limit, as in <0.2, or add a "
    "column 'limit'.",
    Reason.NO_BOUND: "Means without them are too low: write the bound, as in >2419.6.",
    Reason.NEGATIVE: "Write a non-detect as <0.2, and leave a missing result blank.",
    Reason.BAD_DATE: "Write it as the other dates are written.",
}
"""The reasons that lose a real result, each with its fix."""


def are_few(bad: int, total: int) -> bool:
    """Say whether bad cells are few enough to set their rows aside, rather than stop the work."""
    return bad <= MOST_STRAYS * total


@dataclass(frozen=True)
class Samples:
    """Laboratory results, as `read_samples` returns them.

    Attributes
    ----------
    results
        A row for each usable result, with its `sample`, `site`, `date`, `analyte` and `unit`. The
        result lies between `low` and `high`. They are equal for a measured value; a non-detect runs
        from 0 to its limit, and an over-range result from its bound to infinity.
    set_aside
        Every other row, with the `reason` why it was not used.
    """

    results: pd.DataFrame
    set_aside: pd.DataFrame
    source: Columns = field(repr=False)
    date_fault: InputError | None = field(default=None, repr=False)

    @property
    def table(self) -> Table:
        return self.source.table

    @property
    def columns(self) -> dict[str, str]:
        """The header that each field was read from; several are joined by commas."""
        headers, positions = self.table.headers, self.source.positions
        return {name: ", ".join(headers[at] for at in each) for name, each in positions.items()}

    def select(self, where: Conditions) -> Self:
        """Return the rows that match in every one of some columns.

        Parameters
        ----------
        where
            The value, or list of values, to match in each column, as in `{"weather": "wet"}`. A key
            is any column of the file, or the date's "year" or "month".

        Returns
        -------
        Samples
            The matching results.

        Raises
        ------
        InputError
            If no row has one of the values.
        """
        chosen = self
        for name, wanted in where.items():
            values = [str(each) for each in (wanted if is_list_like(wanted) else [wanted])]
            frames = (chosen.results, chosen.set_aside)
            labels = [chosen.labels(name, frame) for frame in frames]
            present = {text: _match_key(text) for text in pd.concat(labels).unique()}
            for value in values:
                if _match_key(value) not in present.values():
                    raise InputError(
                        self.table.name,
                        f"no {'row' if chosen is self else 'chosen row'} has {name} '{value}'.",
                        suggestion(value, present),
                    )
            keys = set(map(_match_key, values))
            texts = [text for text, key in present.items() if key in keys]
            warn_of_near_misses(f"{self.table.name}, {name}", present, of=texts)
            results, aside = (f[each.isin(texts)] for f, each in zip(frames, labels, strict=True))
            chosen = replace(chosen, results=results, set_aside=aside)
        return chosen

    def labels(self, name: str, rows: pd.DataFrame) -> "pd.Series[str]":
        """Return, for some rows, a field or any column of the file, or the date's year or month."""
        key = key_of(name)
        if key in _OWN_LABELS:
            if key not in ("analyte", "unit") and not (self._has(key) or key in self.columns):
                raise no_such_column(self.table.name, name, self.table.headers)
            return rows[key]
        header: str | int | None = self.table.find(name)
        if key in _DATE_PARTS and (key == "date" or not header):
            self.require_dates()
            parts = pd.DatetimeIndex(rows["date"]).strftime(_DATE_PARTS[key])
            return pd.Series(parts, index=rows.index, dtype="str").fillna("")
        header = header or self.source.positions.get(key.replace(" ", "_"), [None])[0]
        if header is None:
            raise no_such_column(self.table.name, name, self.table.headers)
        names = np.asarray(self.table.names(header, blanks=True))
        return pd.Series(names[rows["position"].to_numpy()], index=rows.index, dtype="str")

    def require_dates(self) -> None:
        if self.date_fault:
            raise self.date_fault

    def require_results(self) -> None:
        if self.results.empty:
            counts = self.set_aside["reason"].value_counts()
            reasons = ", ".join(f"{count:,} {reason}" for reason, count in counts.items())
            fixes = [fix for reason, fix in LOSSES.items() if reason in counts]
            raise InputError(
                self.table.name,
                f"no result is left to use (set aside: {reasons or 'none'}).",
                fixes[0] if fixes else "Check the file, the column mapping and any filter.",
            )

    def losses(self) -> list[InputError]:
        """Return an error for each reason that has cost a real result."""
        errors = []
        for reason, fix in LOSSES.items():
            rows = self.set_aside[self.set_aside["reason"] == reason]
            if len(rows):
                analytes = listing(filter(None, rows["analyte"].unique()), 4)
                of = "" if reason == Reason.NO_ANALYTE else f" of {analytes}"
                problem = (
                    f"{counted(len(rows), 'result')}{of} cannot be used ({reason}), "
                    f"the first being '{(rows['detail'].iloc[0] or rows['result'].iloc[0])[:40]}'."
                )
                errors.append(InputError(self.table.where(rows["position"].iloc[0]), problem, fix))
        return errors

    def warn_of_doubts(self) -> None:
        """Warn of whatever was lost or assumed in reading these results."""
        for error in self.losses():
            warn(" ".join(str(error).split("\n")))
        if self.date_fault and "date" in self.source:
            where, problem, fix = self.date_fault.faults[0]
            warn(f"{where}: {problem} The results were used without their dates. {fix}")
        warn_of_assumptions(self.source, self.results)

    def _has(self, label: str) -> bool:
        return bool((self.results[label] != "").any())


def describe(labels: Mapping[str, object]) -> str:
    """Return "Copper (Dissolved, site A)" for a series and any groups."""
    details = [
        str(value) if name in SERIES else f"{name} {value}"
        for name, value in labels.items()
        if name != "analyte" and value != ""
    ]
    return f"{labels['analyte']} ({', '.join(details)})" if details else str(labels["analyte"])


def _match_key(text: str) -> str:
    """Match as names do, but with 7 for month 07."""
    key = key_of(text)
    return key[1:] if len(key) == 2 and key[0] == "0" and key.isdigit() else key
