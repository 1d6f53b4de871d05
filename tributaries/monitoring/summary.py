"""`stpm samples`: a file's means, its total PCBs and the rows that were set aside."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from stpm.monitoring import mixed_units, pcbs
from stpm.monitoring.columns import SERIES
from stpm.monitoring.means import METHODS
from stpm.monitoring.samples import Samples, describe
from stpm.monitoring.summary import group_names, summarize
from stpm.support.errors import InputError, counted, listing
from stpm.support.provenance import Provenance, recording
from stpm.support.tables import key_of
from tributaries.monitoring.fit import cells
from tributaries.monitoring.source import Source
from tributaries.output.results import writing_results
from tributaries.terminal import say, show_notes, show_table

_IDENTITY = ["sample", "site", "date", *SERIES]
_MOST_IN_FULL, _MOST_ROWS, _LONGEST_LABEL = 4, 40, 60


@dataclass(frozen=True)
class Summary:
    source: Source
    samples: Samples
    means: pd.DataFrame
    totals: pd.DataFrame
    by: list[str]
    analytes: list[str]
    provenance: Provenance

    def write(self, folder: Path) -> None:
        results = self.samples.results.replace({"high": {np.inf: np.nan}})
        aside = ["row", "reason", "detail", *_IDENTITY, "result", "unit", "qualifier"]
        tables = {
            "summary": self.means,
            "results": results[["row", *_IDENTITY, "low", "high", "detected", "unit"]],
            "set_aside": self.samples.set_aside[aside],
        }
        if len(self.totals):
            tables["total_pcbs"] = _by_substitution(self.totals)
        settings = {
            "layout": self.samples.source.layout.name,
            "columns": self.samples.columns,
            "sheet": self.source.sheet,
            "unit": self.source.unit,
            "month_first": self.source.month_first,
            "where": self.source.where,
            "analytes": self.analytes,
            "by": self.by,
        }
        inputs = self.source.folder
        with writing_results(folder, "samples", tables, self.provenance, settings, inputs):
            pass  # the tables are all that there is


def summarize_file(source: Source, *, by: Sequence[str], analytes: Sequence[str]) -> Summary:
    with recording() as provenance:
        samples = source.read().select(source.where)
        samples.require_results()
        asked = set(map(key_of, analytes))
        wanted = [total for total in pcbs.TOTALS if not asked or key_of(total) in asked]
        totals = pcbs.find_totals(samples, wanted)
        everything = pcbs.with_totals(samples, totals)
        if analytes:
            everything = everything.select({"analyte": analytes})
            samples = pcbs.behind(samples, analytes)
            samples.warn_of_doubts()  # a total's parts are no longer in the summary
        if source.unit and len(everything.results):
            _require_unit(everything, source.unit)
        means = summarize(everything, by=by)
    return Summary(source, samples, means, totals, group_names(by), list(analytes), provenance)


def _require_unit(samples: Samples, unit: str) -> None:
    if unit not in (found := samples.results["unit"].unique()):
        raise InputError(
            "--unit",
            f"no result can be converted to '{unit}'; they are in {listing(found)}.",
            "Name a unit of the same kind, or leave --unit out.",
        )


def _by_substitution(totals: pd.DataFrame) -> pd.DataFrame:
    return totals[_IDENTITY].assign(
        zero=totals["low"],
        half_limit=(totals["low"] + totals["high"]) / 2,
        limit=totals["high"],
        pcb3_plus=totals["pcb3_plus"],
        unit=totals["unit"],
        parts=totals["parts"],
        parts_detected=totals["parts_detected"],
    )


def show_summary(summary: Summary) -> None:
    results, aside = summary.samples.results, summary.samples.set_aside
    say(
        f"{summary.samples.table.name}: {counted(len(results), 'result')}, of which "
        f"{counted(int((~results['detected']).sum()), 'is a non-detect', 'are non-detects')}.",
        "bold",
    )
    if len(aside):
        reasons = ", ".join(f"{n:,} {why}" for why, n in aside["reason"].value_counts().items())
        say(f"{counted(len(aside), 'row')} set aside: {reasons}.")

    size = len(METHODS)
    count = len(summary.means) // size
    groups = [summary.means[at * size : (at + 1) * size] for at in range(min(count, _MOST_ROWS))]
    if count <= _MOST_IN_FULL:
        for group in groups:
            _show_in_full(group, summary.by)
    else:
        _show_briefly("Means", groups, "mean", summary.by)
        counts = [g for g in groups if mixed_units.factor(g["unit"].iloc[0], "MPN/100mL")]
        if counts:
            _show_briefly("Geometric means", counts, "geometric_mean", summary.by)
        more = f"{counted(count - len(groups), 'more row')} and " if count > len(groups) else ""
        say(f"* Weakly supported. summary.csv has {more}the confidence intervals.")
    if len(summary.totals):
        _show_totals(_by_substitution(summary.totals))
    show_notes(summary.provenance)


def _label(group: pd.DataFrame, by: list[str]) -> str:
    return describe({name: group[name].iloc[0] for name in [*SERIES, *by]})


def _short(label: str) -> str:
    """Cut the middle out of a long label: its end often tells it from its neighbors."""
    half = _LONGEST_LABEL // 2 - 1
    return label if len(label) <= _LONGEST_LABEL else f"{label[:half]}...{label[1 - half :]}"


def _show_in_full(group: pd.DataFrame, by: list[str]) -> None:
    first = group.iloc[0]
    detected = f"{first['results'] - first['non_detects']:,} of {first['results']:,} detected"
    show_table(
        ", ".join(filter(None, [_label(group, by), first["unit"]])) + f": {detected}",
        ["Method", "Mean", "95% interval", "Geometric mean", "95% interval"],
        [
            [
                row["method"],
                *cells(
                    row["mean"],
                    (row["mean_low"], row["mean_high"]),
                    row["geometric_mean"],
                    (row["geometric_mean_low"], row["geometric_mean_high"]),
                ),
            ]
            for _, row in group.iterrows()
        ],
    )
    for caution, rows in group[group["mean"].isna()].groupby("caution", sort=False):
        say(f"No mean by {', '.join(rows['method'])}: {caution}.")


def _show_briefly(title: str, groups: list[pd.DataFrame], column: str, by: list[str]) -> None:
    rows = []
    for group in groups:
        first = group.iloc[0]
        counts = [f"{first['results']:,}", f"{first['detected_pct']:.0f}%"]
        means = [
            ("*" if caution and mean != "-" else "") + mean
            for mean, caution in zip(cells(*group[column]), group["caution"], strict=True)
        ]
        rows.append([_short(_label(group, by)), first["unit"], *counts, *means])
    methods = [method.replace("_", "\n") for method in METHODS]
    show_table(title, ["Analyte", "Unit", "Results", "Detected", *methods], rows, text_columns=2)


def _show_totals(totals: pd.DataFrame) -> None:
    rows = [
        [
            _short(row["sample"] or row["site"]),
            "" if pd.isna(row["date"]) else f"{row['date']:%Y-%m-%d}",
            row["analyte"].partition("(")[2].removesuffix(")"),
            row["unit"],
            f"{row['parts_detected']} of {row['parts']}",
            *cells(*(row[method] for method in METHODS[:3])),
        ]
        for _, row in totals[:_MOST_ROWS].iterrows()
    ]
    headers = ["Sample", "Date", "From", "Unit", "Detected", *METHODS[:3]]
    show_table("Total PCBs", headers, rows, text_columns=4)
    if len(totals) > len(rows):
        say(f"total_pcbs.csv has {counted(len(totals) - len(rows), 'more row')}.")
