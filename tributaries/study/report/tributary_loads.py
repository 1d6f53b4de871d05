"""One tributary's tables of baseline loads and allocations, by year and by day."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from stpm.allocation import RESERVE, reduction_pct
from tributaries.report import Cell, Column, Subtotal, Table, Total
from tributaries.study.report import wording
from tributaries.study.report.network import outlet_of_one
from tributaries.study.report.subject import Record, Subject, has_room, records
from tributaries.study.report.uncertainty import intervals_of_one

_EXPRESSIONS = {
    "annual": "Average annual",
    "average_daily": "Average daily",
    "maximum_daily": "Maximum daily",
}


def load_tables(subject: Subject, tributary: str) -> list[Table]:
    loads = subject.rows(subject.results.allocations, tributary=tributary)
    if loads.empty:
        tables = []
    elif subject.has_tmdl:
        every = records(loads)
        tables = [
            _allocation(subject, tributary, [row for row in every if row["expression"] == key])
            for key in dict.fromkeys(row["expression"] for row in every)
        ]
    else:
        tables = [_baseline_alone(subject, tributary, loads)]
    if subject.upstream(tributary):
        tables.append(outlet_of_one(subject, tributary))
    return [*tables, *intervals_of_one(subject, tributary)]


def _baseline_alone(subject: Subject, tributary: str, loads: pd.DataFrame) -> Table:
    by_source = loads.groupby("source", sort=False)["baseline"].agg(list)
    units = dict(zip(loads["expression"], loads["unit"], strict=True))
    columns = [Column(_EXPRESSIONS[key], "number", unit) for key, unit in units.items()]
    rows: list[Sequence[Cell]] = [[str(source), *each] for source, each in by_source.items()]
    rows.append(Total(["Total", *map(sum, zip(*by_source, strict=True))]))
    notes = [wording.maximum_daily(subject.pollutant)] * ("maximum_daily" in units)
    return Table(
        f"{subject.name} {subject.local}baseline loads, {tributary}",
        [Column("Source"), *columns],
        rows,
        note=" ".join(notes + [wording.LOCAL] * subject.is_network),
        sheet=subject.sheet("Baseline in detail"),
        keys={"Tributary": tributary, "Pollutant": subject.name},
    )


def _allocation(subject: Subject, tributary: str, loads: list[Record]) -> Table:
    def of_kind(*kinds: str) -> list[Record]:
        return [row for row in loads if row["allocation"] in kinds]

    sources, pollutant = of_kind("WLA", "LA"), subject.pollutant
    expression, unit = loads[0]["expression"], loads[0]["unit"]
    rows: list[Sequence[Cell]] = []
    for kind, title in [("WLA", "Wasteload allocation (WLA)"), ("LA", "Load allocation (LA)")]:
        own = of_kind(kind)
        rows += [
            [title, row["source"], row["baseline"], row["tmdl"], row["reduction_pct"]]
            for row in own
        ]
        rows.append(Subtotal([title, "Subtotal", *_sums(own)]))
    margin = _sum(of_kind("MOS"), "tmdl")
    rows.append(
        ["Margin of safety", "", None, margin if pollutant.margin_of_safety else "Implicit", None]
    )
    if pollutant.reserve_pct:
        rows.append([RESERVE, "", None, _sum(of_kind("Reserve"), "tmdl"), None])
    baseline, _, reduction = _sums(sources)
    rows.append(Total(["Total", "", baseline, _sum(loads, "tmdl"), reduction]))

    notes = [wording.maximum_daily(pollutant)] if expression == "maximum_daily" else []
    if expression == "annual" and (pollutant.margin_of_safety or pollutant.reserve_pct):
        notes.append(wording.margin_note(pollutant))
    if has_room(sources):
        notes.append("A source that is allocated more than its baseline load shows no reduction.")
    if subject.is_network:
        notes.append(wording.LOCAL)
    title = _EXPRESSIONS[expression]
    columns = [Column("Allocation"), Column("Source"), Column("Baseline", "number", unit)]
    return Table(
        f"{title} {subject.name} {subject.local}baseline loads and allocations, {tributary}",
        [*columns, Column("TMDL", "number", unit), Column("Reduction", "reduction")],
        rows,
        note=" ".join(notes),
        sheet=subject.sheet(f"{title} loads"),
        keys={"Tributary": tributary, "Pollutant": subject.name},
    )


def _sum(rows: list[Record], key: str) -> float:
    return float(np.nansum([row[key] for row in rows]))


def _sums(sources: list[Record]) -> tuple[float, float, float | None]:
    baseline, allocated = _sum(sources, "baseline"), _sum(sources, "tmdl")
    return baseline, allocated, float(reduction_pct(baseline, allocated)) if len(sources) else None
