"""The opening of a study's report: the answer for every tributary."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from stpm.allocation import reduction_pct
from stpm.scenarios import BASELINE, EQUAL, MINIMUM, TMDL, reduction_rows
from stpm.support.errors import counted, in_words
from tributaries import plots
from tributaries.output.formats import percent, significant
from tributaries.plots.selection import ALL_TRIBUTARIES
from tributaries.report import Block, Cell, Chart, Column, Fact, Facts, Link, Section, Table, Total
from tributaries.report.names import Names
from tributaries.study.report import wording
from tributaries.study.report.land import acre_decimals, land_of_all
from tributaries.study.report.subject import (
    TRIBUTARY,
    Record,
    Subject,
    cross_table,
    has_room,
    lines_of,
    records,
    scenario_title,
)

_LOADS = ["baseline", "wla", "la", "mos", "tmdl"]
_TERMS = "TMDL = wasteload allocation (WLA) + load allocation (LA) + margin of safety (MOS)."


def summary_sections(subjects: Sequence[Subject]) -> list[Section]:
    first = subjects[0]
    land = Section("Land use", land_of_all(first))
    if len(subjects) == 1:
        blocks = [_scope(subjects), *_answer(first), land, *_details(first)]
        return [Section("Summary", blocks)]
    names = Names()
    anchors = [names.slug(f"pollutant {each.name}") for each in subjects]
    return [
        Section("Summary", [_scope(subjects), _pollutants(subjects, anchors), land]),
        *(
            Section(each.name, [*_answer(each), *_details(each)], anchor=anchor, new_page=True)
            for each, anchor in zip(subjects, anchors, strict=True)
        ),
    ]


def allocation_totals(subject: Subject, most_rows: int | None = None) -> Table:
    summary = subject.rows(subject.results.summary)
    rows: list[Sequence[Cell]] = [
        [subject.link(row["tributary"]), *_load_cells(subject, row)]
        for row in records(summary[:most_rows])
    ]
    if len(rows) < len(summary):
        rows.append([f"({len(summary) - len(rows):,} more)", *[""] * (len(_LOADS) + 1)])
    if len(summary) > 1:
        rows.append(Total([ALL_TRIBUTARIES, *_load_cells(subject, _totals(subject))]))
    notes = [_TERMS, wording.margin_note(subject.pollutant)]
    if has_room(subject.rows(subject.results.allocations, expression="annual")):
        notes.append(
            "Some sources are allocated more than they discharge now, so an overall reduction can "
            "understate the cuts that the others need."
        )
    return Table(
        f"{subject.name}: average annual baseline load, TMDL and reduction",
        [TRIBUTARY, *_load_columns(subject.yearly_unit)],
        rows,
        note=" ".join(notes),
        sheet=subject.sheet("Summary"),
    )


def _load_columns(unit: str) -> list[Column]:
    titles = ("Baseline", "WLA", "LA", "MOS", "TMDL")
    return [*(Column(title, "number", unit) for title in titles), Column("Reduction", "reduction")]


def _load_cells(subject: Subject, row: Record) -> list[Cell]:
    margin = row["mos"] if subject.pollutant.margin_of_safety else "Implicit"
    return [row["baseline"], row["wla"], row["la"], margin, row["tmdl"], row["reduction_pct"]]


def _totals(subject: Subject) -> Record:
    total = subject.rows(subject.results.summary)[_LOADS].sum().to_dict()
    return {
        **total,
        "reduction_pct": float(reduction_pct(total["baseline"], total["wla"] + total["la"])),
    }


def _scope(subjects: Sequence[Subject]) -> str:
    study = subjects[0].study
    land = study.land
    places = 0 if land["acres"].sum() >= 100 else acre_decimals(land)
    text = (
        f"The study simulates {in_words(each.name for each in subjects)} in "
        f"{counted(len(study.tributaries), 'tributary', 'tributaries')} on each of "
        f"{counted(len(study.model.drainage.days), 'day')}. The land covers "
        f"{land['acres'].sum():,.{places}f} acres"
    )
    if excluded := land.loc[land["excluded"], "acres"].sum():
        text += f", of which {excluded:,.{places}f} are excluded from the runoff calculation"
    return f"{text}."


def _pollutants(subjects: Sequence[Subject], anchors: Sequence[str]) -> Table:
    rows = [
        [Link(each.name, anchor), each.yearly_unit, *_load_cells(each, _totals(each))]
        for each, anchor in zip(subjects, anchors, strict=True)
    ]
    columns = [Column("Pollutant"), Column("Unit"), *_load_columns("")]
    caption = "Average annual baseline load, TMDL and reduction, all tributaries together"
    note = f"{_TERMS} The reduction is from the baseline to WLA + LA."
    return Table(caption, columns, rows, note=note, sheet="Pollutants")


def _answer(subject: Subject) -> list[Block]:
    total, count = _totals(subject), len(subject.study.tributaries)
    cuts = subject.rows(subject.results.summary)["reduction_pct"]
    least, most = percent(cuts.min()), percent(cuts.max())
    facts = [
        Fact("Baseline load", significant(total["baseline"]), subject.yearly_unit),
        Fact("TMDL", significant(total["tmdl"]), subject.yearly_unit),
        Fact(
            "Reduction to the TMDL",
            percent(total["reduction_pct"]),
            f"{least} to {most} by tributary" if least != most else "of the baseline load",
        ),
    ]
    if subject.pollutant.criteria:
        checks = subject.rows(subject.results.criteria, scenario=BASELINE)
        missing = checks.loc[~checks["met"], "tributary"].nunique()
        facts.append(
            Fact("Criteria not met in", f"{missing:,} of {count:,}", "tributaries, at the baseline")
        )
    basis = wording.tmdl_basis(subject.pollutant)
    return [Facts(facts), basis, allocation_totals(subject), *_pictures(subject)]


def _pictures(subject: Subject) -> list[Chart]:
    from tributaries.plots.overview import height_in
    from tributaries.plots.watersheds import MAP_HEIGHT_IN

    charts = []
    if subject.watersheds is not None:
        caption = (
            f"Average annual baseline {subject.name} load for each acre of watershed, "
            "counting any excluded land."
        )
        draw = partial(subject.watersheds.draw_loads, subject.results, subject.name)
        charts.append(Chart(caption, draw, f"{subject.name} load map", height_in=MAP_HEIGHT_IN))
    if len(subject.study.tributaries) > 1:
        caption = f"Average annual {subject.name} load at the baseline and as allocated."
        plot, height = plots.plot_tributary_loads, height_in(subject.results)
        charts.append(subject.chart(caption, plot, file="by tributary", height_in=height, fit=True))
    return charts


def _details(subject: Subject) -> list[Section]:
    pollutant = subject.pollutant
    baseline = _by_source(subject, "annual", "baseline", "average annual baseline load", "Baseline")
    annual = _by_source(subject, "annual", "tmdl", "average annual allocations", "Annual TMDL")
    daily = _by_source(
        subject,
        "maximum_daily",
        "tmdl",
        "maximum daily allocations",
        "Maximum daily TMDL",
        note=wording.maximum_daily(pollutant),
    )
    cuts = _by_source(subject, "annual", "reduction_pct", "reduction in annual load", "Load cuts")
    sections = [
        Section("Baseline loads", [baseline]),
        Section("Reductions", [cuts, _reductions(subject)]),
        Section("Annual allocations", [annual]),
        Section("Maximum daily allocations", [daily]),
    ]
    if pollutant.criteria:
        sections.append(Section("Criteria", [_criteria(subject)]))
    if subject.pollutant.scenarios:
        sections.append(Section("Other scenarios", [_scenarios(subject)]))
    return sections


def _by_source(
    subject: Subject, expression: str, value: str, what: str, sheet: str, note: str = ""
) -> Table:
    rows = subject.rows(subject.results.allocations, expression=expression)
    if value != "tmdl":
        rows = rows[rows["allocation"] != "MOS"]
    amounts, present = value != "reduction_pct", set(rows["source"])
    column = Column("", "number", str(rows["unit"].iloc[0])) if amounts else Column("", "reduction")
    columns: dict[object, Column] = {
        (source,): replace(column, title=source, group=kind)
        for kind in ("WLA", "LA")
        for source, its_kind in subject.study.sources.items()
        if its_kind == kind and source in present
    }
    for source in rows.loc[rows["allocation"] == "MOS", "source"].unique():
        columns[(source,)] = replace(column, title=source)
    if amounts:
        columns["total"] = replace(column, title="Total")
    return cross_table(
        f"{subject.name}: {what} by source",
        columns,
        lines_of(subject, rows, ["source"], value, sums=amounts),
        heads="Source",
        note=note,
        sheet=subject.sheet(sheet),
    )


def _reductions(subject: Subject) -> Table:
    rows = subject.rows(subject.results.reductions)
    groups = {TMDL: "TMDL, by concentration", EQUAL: "Equal", MINIMUM: "Minimum, by control group"}
    present = set(zip(rows["scenario"], rows["group"], strict=True))
    columns = {
        key: Column("All sources" if scenario == EQUAL else key[1], "reduction", group=heading)
        for scenario, heading in groups.items()
        for key in reduction_rows(subject.study.model.drainage)
        if key[0] == scenario and key in present
    }
    goal = "every criterion" if subject.pollutant.criteria else "the target"
    note = (
        f"Equal is the least single cut to every source that meets {goal}. Minimum is the cut that "
        "a control group needs even if all the others discharge nothing."
    )
    if subject.pollutant.margin_of_safety:
        note += " Neither includes the margin of safety."
    if (subject.study.overflows["record"] != BASELINE).any():
        note += " These cuts come on top of the control of overflow volumes."
    return cross_table(
        f"{subject.name}: reductions in concentration",
        columns,
        lines_of(subject, rows, ["scenario", "group"], "reduction_pct"),
        heads="Reduction",
        note=note,
        sheet=subject.sheet("Concentration cuts"),
    )


def _criteria(subject: Subject) -> Table:
    unit = subject.pollutant.unit
    rows: list[list[Cell]] = []
    for criterion in subject.pollutant.criteria:
        checks = subject.rows(subject.results.criteria, criterion=criterion.name)
        for scenario, group in checks.groupby("scenario", sort=False):
            checked = group[group["windows"] > 0]
            rows.append(
                [
                    *(criterion.name, scenario_title(str(scenario)), criterion.limit),
                    *(group["critical"].max(), int(checked["met"].sum())),
                    int((~checked["met"]).sum()),
                ]
            )
    columns = [
        *(Column("Criterion"), Column("Scenario"), Column("Limit", "stated", unit)),
        Column("Highest held to limit", "number", unit),
        *(Column(title, "number", decimals=0, group="Tributaries") for title in ("Met", "Not met")),
    ]
    note = " ".join(
        f"{each.name}: {wording.rule(each, unit)}." for each in subject.pollutant.criteria
    )
    if (subject.rows(subject.results.criteria)["windows"] == 0).any():
        note += " A tributary with no flow to check is counted as neither."
    caption = f"{subject.name}: where each criterion is met"
    return Table(caption, columns, rows, note=note, sheet=subject.sheet("Criteria"))


def _scenarios(subject: Subject) -> Table:
    keys = ["tributary", "scenario"]
    loads = subject.rows(subject.results.scenarios).groupby(keys)[["baseline", "load"]].sum()
    met = subject.rows(subject.results.criteria).groupby(keys)["met"].all().to_dict()
    whole = loads.groupby("scenario").sum().reset_index().assign(tributary=ALL_TRIBUTARIES)
    targets = subject.pollutant.allowable
    if len(subject.study.tributaries) == 1:
        whole = whole[:0]
    rows: list[Sequence[Cell]] = []
    for frame, kind in [(loads.reset_index(), list), (whole, Total)]:
        for row in records(frame):
            key = (row["tributary"], row["scenario"])
            cells = [subject.link(key[0]), key[1], row["baseline"], row["load"]]
            cells.append(float(reduction_pct(row["baseline"], row["load"])))
            rows.append(kind([*cells, met.get(key)] if targets is None else cells))
    columns = [TRIBUTARY, Column("Scenario"), Column("Baseline", "number", subject.yearly_unit)]
    columns += [Column("Load", "number", subject.yearly_unit), Column("Reduction", "reduction")]
    if targets is None:
        columns.append(Column("Every criterion met"))
    caption = f"{subject.name}: average annual load in the study's own scenarios"
    return Table(caption, columns, rows, sheet=subject.sheet("Scenarios"))
