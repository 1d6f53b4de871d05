"""One pollutant's tables for every tributary: by source, by criterion and by scenario."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from stpm.allocation import reduction_pct
from stpm.scenarios import BASELINE, EQUAL, MINIMUM, TMDL, reduction_rows
from tributaries.plots.selection import ALL_TRIBUTARIES, worst_check
from tributaries.report import Cell, Column, Section, Table, Total
from tributaries.study.report import wording
from tributaries.study.report.cross_tables import cross_table, lines_of
from tributaries.study.report.discharges import discharge_load_sections
from tributaries.study.report.network import outlet_sections
from tributaries.study.report.subject import TRIBUTARY, Subject, of_sources, records, scenario_title


def detail_sections(subject: Subject) -> list[Section]:
    pollutant, local = subject.pollutant, subject.local
    by_source = partial(_by_source, subject)
    baseline = by_source("annual", "baseline", f"average annual {local}baseline load", "Baseline")
    sections = [Section("Baseline loads", [baseline])]
    if subject.has_tmdl:
        loads = by_source(
            "annual", "reduction_pct", f"reduction in annual {local}load", "Load reductions"
        )
        annual = by_source("annual", "tmdl", f"average annual {local}allocations", "Annual TMDL")
        sections.append(Section("Reductions", [loads, _reductions(subject)]))
        sections.append(Section("Annual allocations", [annual]))
    if subject.has_tmdl and (not subject.is_annual or pollutant.maximum_daily.multiplier):
        daily = by_source(
            "maximum_daily",
            "tmdl",
            f"maximum daily {local}allocations",
            "Maximum daily TMDL",
            note=wording.maximum_daily(pollutant),
        )
        sections.append(Section("Maximum daily allocations", [daily]))
    sections += [*discharge_load_sections(subject), *outlet_sections(subject)]
    if pollutant.criteria:
        sections.append(Section("Criteria", [_criteria(subject)]))
    if pollutant.scenarios:
        sections.append(Section("Other scenarios", [_scenarios(subject)]))
    return sections


def _by_source(
    subject: Subject, expression: str, value: str, what: str, sheet: str, note: str = ""
) -> Table:
    rows = subject.rows(subject.results.allocations, expression=expression)
    if value != "tmdl":
        rows = of_sources(rows)
    amounts, present = value != "reduction_pct", set(rows["source"])
    unit = subject.yearly_unit if expression == "annual" else subject.daily_unit
    column = Column("", "number", unit) if amounts else Column("", "reduction")
    columns: dict[object, Column] = {
        (source,): replace(column, title=source, group=kind * subject.has_tmdl)
        for kind in ("WLA", "LA")
        for source, its_kind in subject.study.sources.items()
        if its_kind == kind and source in present
    }
    for source in rows.loc[~rows["allocation"].isin(["WLA", "LA"]), "source"].unique():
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
    by = "concentration" if subject.input_noun == "concentration" else "name"
    groups = {TMDL: f"TMDL, by {by}", EQUAL: "Equal", MINIMUM: "Minimum, by control group"}
    present = set(zip(rows["scenario"], rows["group"], strict=True))
    columns = {
        key: Column("All sources" if scenario == EQUAL else key[1], "reduction", group=heading)
        for scenario, heading in groups.items()
        for key in reduction_rows(subject.study.model.drainage)
        if key[0] == scenario and key in present
    }
    return cross_table(
        f"{subject.name}: reductions in {subject.input_noun}",
        columns,
        lines_of(subject, rows, ["scenario", "group"], "reduction_pct"),
        heads="Reduction",
        note=_reductions_note(subject),
        sheet=subject.sheet("Input reductions"),
    )


def _reductions_note(subject: Subject) -> str:
    pollutant, notes = subject.pollutant, []
    if pollutant.criteria or pollutant.target:
        notes.append(
            f"Equal is the least single reduction in every source that meets "
            f"{wording.goal(pollutant)}. Minimum is the reduction that a control group needs even "
            "if all the others discharge nothing."
        )
        if pollutant.margin_of_safety or pollutant.reserve_pct:
            notes.append("Neither leaves room for a margin of safety or a reserve.")
        if pollutant.criteria and subject.is_network:
            notes.append(
                "Both apply to everything that drains to the outlet, while the TMDL's reductions "
                "are local."
            )
    if (subject.study.overflows["record"] != BASELINE).any():
        notes.append("These reductions come on top of any control of overflow volumes.")
    if subject.has_design_flows:
        notes.append("Discharges are at their design flows, before and after the reduction.")
    return " ".join(notes)


def _criteria(subject: Subject) -> Table:
    unit = subject.pollutant.unit
    rows: list[list[Cell]] = []
    for criterion in subject.pollutant.criteria:
        checks = subject.rows(subject.results.criteria, criterion=criterion.name)
        for scenario, group in checks.groupby("scenario", sort=False):
            checked = group[group["windows"] > 0]
            rows.append(
                [
                    *(criterion.name, scenario_title(str(scenario)), *worst_check(group)),
                    *(int(checked["met"].sum()), int((~checked["met"]).sum())),
                ]
            )
    columns = [
        *(Column("Criterion"), Column("Scenario"), Column("Limit", "stated", unit)),
        Column("Critical value", "number", unit),
        *(Column(title, "number", decimals=0, group="Tributaries") for title in ("Met", "Not met")),
    ]
    note = " ".join(
        f"{each.name}: {wording.rule(each, unit)}." for each in subject.pollutant.criteria
    )
    note += f" {wording.CRITICAL_VALUE}"
    if wording.limits_differ(*subject.pollutant.criteria):
        note += " Each row is for the tributary that is highest for its own limit."
    if (subject.rows(subject.results.criteria)["windows"] == 0).any():
        note += " A tributary with no flow to check is counted as neither."
    caption = (
        f"{subject.name}: where each criterion is met{', at the outlets' * subject.is_network}"
    )
    return Table(caption, columns, rows, note=note, sheet=subject.sheet("Criteria"))


def _scenarios(subject: Subject) -> Table:
    keys = ["tributary", "scenario"]
    loads = subject.rows(subject.results.scenarios).groupby(keys)[["baseline", "load"]].sum()
    met = subject.rows(subject.results.criteria).groupby(keys)["met"].all().to_dict()
    whole = loads.groupby("scenario").sum().reset_index().assign(tributary=ALL_TRIBUTARIES)
    checked = bool(subject.pollutant.criteria)
    if len(subject.study.tributaries) == 1:
        whole = whole[:0]
    rows: list[Sequence[Cell]] = []
    for frame, kind in [(loads.reset_index(), list), (whole, Total)]:
        for row in records(frame):
            key = (row["tributary"], row["scenario"])
            cells = [subject.link(key[0]), key[1], row["baseline"], row["load"]]
            cells.append(float(reduction_pct(row["baseline"], row["load"])))
            rows.append(kind([*cells, met.get(key)] if checked else cells))
    columns = [TRIBUTARY, Column("Scenario"), Column("Baseline", "number", subject.yearly_unit)]
    columns += [Column("Load", "number", subject.yearly_unit), Column("Reduction", "reduction")]
    if checked:
        columns.append(Column("Every criterion met" + " at the outlet" * subject.is_network))
    caption = f"{subject.name}: average annual {subject.local}load in the study's own scenarios"
    note = "Discharges are at their design flows. A load that rises shows no reduction."
    return Table(
        caption,
        columns,
        rows,
        note=note * subject.has_design_flows,
        sheet=subject.sheet("Scenarios"),
    )
