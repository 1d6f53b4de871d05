"""The model against the stream: what the instream samples show, and the baseline beside them."""

from collections.abc import Sequence

import pandas as pd

from stpm.monitoring.means import METHOD_WORDS
from stpm.observed import ENOUGH_SAMPLES, METHOD
from tributaries.plots.observed import plot_observed
from tributaries.report import Block, Column, Section, Table
from tributaries.study.report.subject import TRIBUTARY, Subject, by_pollutant, records

_WHAT_SAMPLES_SHOW = (
    "A grab sample is one moment, and the model's value is a day's mean. Samples can show that a "
    "criterion is exceeded, but never that it is met, since most days are not sampled. One sample "
    "over the limit does not show that a mean of several days is over it. That takes a window with "
    f"{ENOUGH_SAMPLES} sampled days (all of them, if it is shorter), or a mean of all the samples "
    "whose whole 95% confidence interval is over the limit. A non-detect never counts as over."
)


def observed_sections(subjects: Sequence[Subject]) -> list[Section]:
    observed = subjects[0].results.observed
    if observed is None:
        return []

    def blocks(subject: Subject) -> list[Block]:
        assert observed is not None
        criteria, means = subject.rows(observed.criteria), subject.rows(observed.means)
        found: list[Block] = [_findings(subject, criteria)] if len(criteria) else []
        found.append(_means(subject, means))
        if means["paired"].any():
            caption = f"{subject.name}: each sample against the simulated baseline on its day"
            found.append(subject.chart(caption, plot_observed, file="samples", height_in=3.6))
        return found

    sampled = [each for each in subjects if len(each.rows(observed.means))]
    title = "The model against the stream"
    return [Section(title, [_WHAT_SAMPLES_SHOW, *by_pollutant(sampled, blocks)], new_page=True)]


def _findings(subject: Subject, criteria: pd.DataFrame) -> Table:
    same_days = "On the same days"
    columns = {
        "criterion": Column("Criterion"),
        "limit": Column("Limit", "stated", subject.pollutant.unit),
        "samples": Column("Count", "number", decimals=0, group="Samples"),
        "over": Column("Over", "number", decimals=0, group="Samples"),
        "paired_over": Column("Samples over", "number", decimals=0, group=same_days),
        "simulated_over": Column("Model over", "number", decimals=0, group=same_days),
        "simulated_met": Column("Model meets it"),
    }
    rows = [
        [
            subject.link(row["tributary"]),
            *(row[key] for key in columns),
            f"{row['finding'].capitalize()}: {row['reason']}",
        ]
        for row in records(criteria)
    ]
    return Table(
        f"{subject.name}: the samples against each criterion",
        [TRIBUTARY, *columns.values(), Column("The samples show")],
        rows,
        note="A criterion counts the samples of its season and weather, from any year. The same "
        "days are those in the study period on which the model has flow.",
        sheet=subject.sheet("Samples and criteria"),
    )


def _means(subject: Subject, means: pd.DataFrame) -> Table:
    columns = {
        "paired": Column("Samples", "number", decimals=0),
        "non_detects": Column("Non-detects", "number", decimals=0),
        **{
            f"{side}_{key}": Column(
                side.capitalize(), "number", subject.pollutant.unit, group=group
            )
            for key, group in [("mean", "Mean"), ("geometric_mean", "Geometric mean")]
            for side in ("observed", "simulated")
        },
    }
    notes = ["The simulated values are the baseline's at the outlet."]
    if means["non_detects"].any():
        notes.append(f"Means with non-detects are {METHOD_WORDS[METHOD]}.")
    weak = means[(means["paired"] > 0) & (means["caution"] != "")]
    notes += [f"Caution for {row['tributary']}: {row['caution']}." for row in records(weak)]
    return Table(
        f"{subject.name}: observed and simulated concentrations on the same days",
        [TRIBUTARY, *columns.values()],
        [[subject.link(row["tributary"]), *map(row.get, columns)] for row in records(means)],
        note=" ".join(notes),
        sheet=subject.sheet("Observed and simulated"),
    )
