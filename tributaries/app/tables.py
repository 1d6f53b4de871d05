"""What the page says of a trial, in the report's own tables and words."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stpm.cautions import capacity_used
from stpm.criteria import meets
from stpm.scenarios import BASELINE, TMDL
from tributaries.output.formats import in_one_style, percent
from tributaries.report import Cell, Column, Fact, Table, Total
from tributaries.study.report import wording
from tributaries.study.report.subject import Subject, of_sources, records
from tributaries.study.report.summary import allocation_totals

STATUSES = {
    "missed": "Not met",
    "tight": "Met, without the margin",
    "met": "Met",
    "unchecked": "Not checked",
}
"""Worst first. "tight" leaves too little for the margin of safety and any reserve."""


class Standing(NamedTuple):
    """How a tributary stands against one criterion, or against its target."""

    status: str
    used_pct: float


def standings(subject: Subject) -> dict[str, list[Standing]]:
    pollutant, results = subject.pollutant, subject.results
    found: dict[str, list[Standing]] = {name: [] for name in results.model.tributaries}
    for row in records(capacity_used(pollutant, results.summary, results.criteria)):
        used = np.array(row["used"])
        if row.get("windows") == 0:
            status = "unchecked"
        elif not row.get("met", meets(used, 1)):
            status = "missed"
        else:
            status = "met" if meets(used, pollutant.allocated) else "tight"
        found[row["tributary"]].append(Standing(status, 100 * row["used"]))
    return found


def worst(own: list[Standing]) -> str:
    """Return a tributary's status over all its criteria."""
    return min((each.status for each in own), key=list(STATUSES).index, default="unchecked")


def tributary_table(subject: Subject, standing: dict[str, list[Standing]]) -> Table:
    """Return the report's table of allocations, with a column for each criterion or the target."""
    table, pollutant = allocation_totals(subject), subject.pollutant
    titles = [each.name for each in pollutant.criteria] or ["Target"] * bool(pollutant.target)
    group = f"Percent of the {'limit' if pollutant.criteria else 'target'}"
    goals = [Column(title, "number", decimals=0, group=group) for title in titles]
    heading = f"Average annual {subject.local}load ({subject.yearly_unit})"
    loads = {  # an implicit margin has no figure to show
        at: replace(each, group=heading) if each.unit else each
        for at, each in enumerate(table.columns)
        if at and (each.title != "MOS" or pollutant.margin_of_safety)
    }
    rows: list[Sequence[Cell]] = []
    for row in table.rows:
        name, cells = str(row[0]), [row[at] for at in loads]
        if isinstance(row, Total):
            rows.append(Total([name, *[""] * len(goals), *cells]))
        else:
            rows.append([name, *(each.used_pct for each in standing[name]), *cells])
    return replace(table, columns=[table.columns[0], *goals, *loads.values()], rows=rows)


def sorted_by(table: Table, column: int, *, descending: bool) -> Table:
    """Sort the rows. Blanks come after the rest, and any total stays last."""
    rows = [row for row in table.rows if not isinstance(row, Total)]
    values = pd.Series([row[column] for row in rows])
    if column == 0:  # so that "Outfall 2" comes before "Outfall 10"
        values = values.str.casefold().str.replace(r"\d+", lambda m: m[0].zfill(12), regex=True)
    order = values.sort_values(ascending=not descending, kind="stable").index
    return replace(table, rows=[*(rows[at] for at in order), *table.rows[len(rows) :]])


def facts(subject: Subject, table: Table, standing: dict[str, list[Standing]]) -> list[Fact]:
    """Return the headline figures, which are the last row of the `tributary_table`."""
    unit, pollutant = subject.yearly_unit, subject.pollutant
    total: dict[str, Any] = dict(zip((e.title for e in table.columns), table.rows[-1], strict=True))
    baseline, wla, la = in_one_style([total["Baseline"], total["WLA"], total["LA"]])
    found = [
        Fact("Baseline load", baseline, unit),
        Fact("Wasteload allocation", wla, unit),
        Fact("Load allocation", la, unit),
        Fact("Reduction", percent(total["Reduction"]), "to WLA + LA"),
    ]
    if not (pollutant.criteria or pollutant.target):
        return found
    statuses = [worst(each) for each in standing.values()]
    detail = "tributaries"
    if tight := statuses.count("tight"):
        detail += f"; {tight:,} short of the margin"
    elif pollutant.criteria:
        today = subject.rows(subject.results.criteria, scenario=BASELINE)
        detail += f"; {today.loc[~today['met'], 'tributary'].nunique():,} at the baseline"
    label = f"{'Criteria' if pollutant.criteria else 'Target'} not met in"
    return [Fact(label, f"{statuses.count('missed'):,} of {len(statuses):,}", detail), *found]


def source_loads(subject: Subject) -> dict[str, str]:
    """Return each source's baseline load and allocation over all tributaries, as text."""
    rows = of_sources(subject.rows(subject.results.allocations, expression="annual"))
    totals = rows.groupby("source", observed=True)[["baseline", "tmdl"]].sum()
    return {
        str(source): f"{' → '.join(in_one_style(loads.tolist()))} {subject.yearly_unit}"
        for source, loads in totals.iterrows()
    }


def source_table(subject: Subject, tributary: str) -> Table:
    """Return one tributary's allocations, by source."""
    own = subject.rows(subject.results.allocations, tributary=tributary)
    daily = own[own["expression"] == "maximum_daily"]
    maxima = dict(zip(daily["source"], daily["tmdl"], strict=True))
    rows: list[list[Cell]] = [
        [
            *(row[key] for key in ("source", "allocation")),
            row["baseline"] if row["allocation"] in ("WLA", "LA") else None,
            *(row[key] for key in ("tmdl", "reduction_pct")),
            maxima.get(row["source"]),
        ]
        for row in records(own[own["expression"] == "annual"])
    ]
    columns = [
        Column("Source"),
        Column("Kind"),
        Column("Baseline", "number", subject.yearly_unit),
        Column("Allocation", "number", subject.yearly_unit),
        Column("Reduction", "reduction"),
        Column("Maximum daily", "number", subject.daily_unit),
    ]
    caption = f"{tributary}: {subject.local}{subject.name} allocations"
    return Table(caption, columns, rows, note=wording.maximum_daily(subject.pollutant))


def check_of(subject: Subject, tributary: str, criterion: str, scenario: str = TMDL) -> pd.Series:
    """Return a row of the criteria table."""
    criteria = subject.results.criteria
    rows = subject.rows(criteria, tributary=tributary, criterion=criterion, scenario=scenario)
    return rows.iloc[0]
