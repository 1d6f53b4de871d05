"""A section for each tributary, after section 4 of Mandel and Nagel (2016)."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from stpm.allocation import reduction_pct
from stpm.results import FLOW_STATISTICS
from stpm.scenarios import BASELINE, EQUAL
from stpm.support.errors import counted, in_words
from tributaries import plots
from tributaries.output.formats import percent, significant
from tributaries.plots.periods import typical_year
from tributaries.plots.selection import samples_of
from tributaries.report import Block, Bullets, Cell, Chart, Column, Section, Subtotal, Table, Total
from tributaries.study.report import wording
from tributaries.study.report.conditions import (
    FLOW_COLUMNS,
    HELD_TO_LIMIT,
    verdict,
)
from tributaries.study.report.land import acre_decimals, land_of_one
from tributaries.study.report.subject import Subject, has_room, records, scenario_title
from tributaries.study.report.uncertainty import intervals_of_one

_EXPRESSIONS = {
    "annual": "Average annual",
    "average_daily": "Average daily",
    "maximum_daily": "Maximum daily",
}


def tributary_sections(subjects: Sequence[Subject]) -> list[Section]:
    first, sections = subjects[0], []
    year = typical_year(first.study.daily())
    for at, (tributary, anchor) in enumerate(first.anchors.items()):
        extent, outcomes = _extent(first, tributary), [_outcome(e, tributary) for e in subjects]
        blocks: list[Block] = [
            *([extent, Bullets(outcomes)] if len(outcomes) > 1 else [f"{extent} {outcomes[0]}"]),
            *_map(first, tributary),
            land_of_one(first, tributary),
            *_flow(first, tributary),
        ]
        for each in subjects:
            blocks.append(Section(f"{each.name} allocations", _allocations(each, tributary)))
            title = f"{each.name} concentrations and daily loads"
            blocks.append(Section(title, _daily(each, tributary, year)))
        sections.append(Section(tributary, blocks, anchor=anchor, new_page=at > 0))
    return sections


def _extent(subject: Subject, tributary: str) -> str:
    land = subject.study.land
    acres = land.loc[land["tributary"] == tributary, "acres"].sum()
    return f"The study gives it {acres:,.{acre_decimals(land)}f} acres."


def _outcome(subject: Subject, tributary: str) -> str:
    (row,) = records(subject.rows(subject.results.summary, tributary=tributary))
    cut = row["reduction_pct"]
    text = (
        f"Its baseline {subject.name} load is {significant(row['baseline'])} {row['unit']} and its "
        f"TMDL {significant(row['tmdl'])} {row['unit']}, which calls for "
        f"{f'a reduction of {percent(cut)}' if cut else 'no reduction in the total'}."
    )
    checks = subject.rows(subject.results.criteria, tributary=tributary, scenario=BASELINE)
    if (targets := subject.pollutant.allowable) is not None:
        target = targets[subject.study.model.positions([tributary])[0]]
        return f"{text} Its target is {significant(target)} {row['unit']}."
    if missed := checks.loc[~checks["met"], "criterion"].tolist():
        noun = "criterion" if len(missed) == 1 else "criteria"
        cuts = subject.rows(subject.results.reductions, tributary=tributary, scenario=EQUAL)
        overflows = subject.study.overflows["tributary"] == tributary
        after = ", with overflows as in the TMDL" if overflows.any() else ""
        return (
            f"{text} The baseline does not meet the {in_words(missed)} {noun}; an equal cut of "
            f"{percent(cuts['reduction_pct'].iloc[0])} in every concentration would{after}."
        )
    if len(checks) and checks["windows"].all():
        return f"{text} The baseline meets every criterion."
    return text


def _map(subject: Subject, tributary: str) -> list[Chart]:
    layer = subject.watersheds
    if layer is None or tributary not in layer.outlines:
        return []
    caption = f"The watershed of {tributary}, with any neighbours in grey."
    draw = partial(layer.draw_one, tributary)
    return [Chart(caption, draw, f"{tributary} map", height_in=3.0)]


def _flow(subject: Subject, tributary: str) -> list[Block]:
    flows = subject.results.flows
    rows = [
        [scenario_title(row["scenario"]), *(row[name] for name in FLOW_STATISTICS)]
        for row in records(flows[flows["tributary"] == tributary])
    ]
    table = Table(
        f"Daily flow, {tributary}",
        [Column("Scenario"), *FLOW_COLUMNS],
        rows,
        sheet="Flow in detail",
        keys={"Tributary": tributary},
    )
    caption = f"Simulated daily flow at the baseline, {tributary}."
    if dry := int((subject.study.daily(tributary)["flow_cfs"] == 0).sum()):
        caption += f" There is no flow on {counted(dry, 'day')}; a logarithmic axis cannot show it."
    chart = Chart(
        caption,
        lambda ax: plots.plot_daily_flow(subject.results, tributary, ax=ax),
        f"{tributary} flow",
        height_in=2.3,
        fit=False,
    )
    return [table, chart]


def _allocations(subject: Subject, tributary: str) -> list[Block]:
    tables = [_allocation(subject, tributary, expression) for expression in _EXPRESSIONS]
    return [*tables, *intervals_of_one(subject, tributary)]


def _allocation(subject: Subject, tributary: str, expression: str) -> Table:
    loads = subject.rows(subject.results.allocations, tributary=tributary, expression=expression)
    sources, pollutant = loads[loads["allocation"] != "MOS"], subject.pollutant
    rows: list[Sequence[Cell]] = []
    for kind, title in [("WLA", "Wasteload (WLA)"), ("LA", "Load (LA)")]:
        own = sources[sources["allocation"] == kind]
        rows += [
            [title, row["source"], row["baseline"], row["tmdl"], row["reduction_pct"]]
            for row in records(own)
        ]
        rows.append(Subtotal([title, "Subtotal", *_sums(own)]))
    margin = loads.loc[loads["allocation"] == "MOS", "tmdl"].sum()
    rows.append(
        ["Margin of safety", "", None, margin if pollutant.margin_of_safety else "Implicit", None]
    )
    baseline, allocated, cut = _sums(sources)
    rows.append(Total(["Total", "", baseline, allocated + margin, cut]))

    notes = [wording.maximum_daily(pollutant)] if expression == "maximum_daily" else []
    if expression == "annual" and pollutant.margin_of_safety:
        notes.append(wording.margin_note(pollutant))
    if has_room(sources):
        notes.append("A source already under its allocation keeps it, and shows no reduction.")
    unit, title = str(loads["unit"].iloc[0]), _EXPRESSIONS[expression]
    columns = [Column("Allocation"), Column("Source"), Column("Baseline", "number", unit)]
    return Table(
        f"{title} {subject.name} baseline loads and allocations, {tributary}",
        [*columns, Column("TMDL", "number", unit), Column("Reduction", "reduction")],
        rows,
        note=" ".join(notes),
        sheet=subject.sheet(f"{title} loads"),
        keys={"Tributary": tributary, "Pollutant": subject.name},
    )


def _sums(sources: pd.DataFrame) -> tuple[float, float, float | None]:
    baseline, allocated = sources["baseline"].sum(), sources["tmdl"].sum()
    return baseline, allocated, float(reduction_pct(baseline, allocated)) if len(sources) else None


def _daily(subject: Subject, tributary: str, year: int) -> list[Block]:
    name, pollutant = subject.name, subject.pollutant
    blocks: list[Block] = [_checks(subject, tributary)] if pollutant.criteria else []
    typical = (
        ", the year of median flow"
        if subject.study.model.drainage.days[-1].year > subject.study.model.drainage.days[0].year
        else ""
    )
    blocks.append(
        subject.chart(
            f"Daily {name} concentration at the baseline in {year}{typical}, {tributary}.",
            partial(plots.plot_daily_concentration, year=year),
            tributary,
            file="concentration",
            height_in=2.3,
        )
    )
    blocks += [
        subject.chart(
            f"Baseline {name} against the {each.name} criterion "
            f"({wording.rule(each, pollutant.unit)}), {tributary}.",
            partial(plots.plot_rolling_mean, criterion=each.name),
            tributary,
            file=each.name,
        )
        for each in pollutant.criteria
    ]
    caption = f"Daily {name} load at the baseline and under the TMDL, {tributary}."
    blocks.append(subject.chart(caption, plots.plot_daily_load, tributary, file="load"))
    if len(samples := samples_of(subject.study.model, tributary, pollutant)):
        blocks.append(_duration(subject, tributary, samples))
    return blocks


def _checks(subject: Subject, tributary: str) -> Table:
    pollutant, study = subject.pollutant, subject.study
    checks = subject.rows(subject.results.criteria, tributary=tributary).sort_values(
        "criterion", kind="stable"
    )
    values = {"highest": "Highest"}
    if shares := any(each.allowed_pct for each in pollutant.criteria):
        values["critical"] = "Held to limit"
    rows: list[list[Cell]] = []
    for row in records(checks):
        flow_cfs = None
        if pd.notna(row["worst_start"]):
            flows = study.daily(tributary, scenario=row["scenario"])["flow_cfs"]
            flow_cfs = flows[row["worst_start"] : row["worst_end"]].mean()
        rows.append(
            [
                *(row["criterion"], scenario_title(row["scenario"]), row["limit"]),
                *map(row.get, values),
                *(row["worst_start"], flow_cfs, row["exceedances"], row["windows"], verdict(row)),
            ]
        )
    columns = [
        *(Column("Criterion"), Column("Scenario"), Column("Limit", "stated", pollutant.unit)),
        *(Column(title, "number", pollutant.unit) for title in values.values()),
        Column("First day", group="Worst window"),
        Column("Mean flow", "number", "cfs", group="Worst window"),
        *(Column(title, "number", decimals=0, group="Windows") for title in ("Over", "Checked")),
        Column("Met"),
    ]
    note = "Under the TMDL the concentration is the same on every day, so no window is the worst."
    return Table(
        f"{subject.name} against each criterion, {tributary}",
        columns,
        rows,
        note=f"{note} {HELD_TO_LIMIT}" if shares else note,
        sheet=subject.sheet("Criteria in detail"),
        keys={"Tributary": tributary, "Pollutant": subject.name},
    )


def _duration(subject: Subject, tributary: str, samples: pd.DataFrame) -> Chart:
    placed = int((samples["flow_cfs"] > 0).sum())
    caption = (
        f"{subject.name} load-duration curve with {counted(placed, 'sample')}, {tributary}. "
        "A sample's load is its concentration times the simulated flow of its day."
    )
    if subject.pollutant.criteria:
        caption += " The curves give each limit at each flow, whatever its window or season."
    if left := len(samples) - placed:
        caption += f" Left out, for want of a simulated flow on the day: {counted(left, 'sample')}."
    plot = plots.plot_load_duration
    return subject.chart(caption, plot, tributary, file="load duration", height_in=3.5)
