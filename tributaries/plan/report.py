"""A plan's report: the outcome, progress by year, the cost curve and the chosen sites."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from stpm.allocation import reduction_pct
from stpm.planning.results import totals
from stpm.planning.simulation import SCENARIOS
from stpm.support.errors import counted
from tributaries.output.formats import long_period, percent
from tributaries.plan.annual import annual_blocks
from tributaries.plan.exhibits import drawing, records, rest, rows_of, tributary_or_all
from tributaries.plan.loaded import PlanOutcome
from tributaries.plan.method import method, practices_table
from tributaries.plan.spending import chosen_sites, cost_curves, planned_sites
from tributaries.plan.verdict import closing, goal_in_words, round_dollars, verdict
from tributaries.report import (
    Block,
    Cell,
    Chart,
    Column,
    Fact,
    Facts,
    Note,
    Report,
    Section,
    Table,
    Total,
    fragment,
    write,
)
from tributaries.report.files import ReportFiles

_MOST_FACTS = 5
_LOADS = {
    "baseline": "Baseline",
    "built": "With built sites",
    "load": "With the plan",
    "wla": "WLA",
    "gap": "Gap",
}


def write_report(results: PlanOutcome, folder: Path, files: ReportFiles) -> None:
    plan, year = results.plan, results.report_year
    built, offered = plan.sites.built.any(), plan.sites.candidate.any()
    sections = [
        Section("Summary", _summary(results)),
        *([Section(f"Annual report for {year}", annual_blocks(results))] if built else []),
        Section("Progress", _progress(results)),
        *([Section("Cost curve", cost_curves(results))] if offered else []),
        *([Section("Chosen sites", chosen_sites(results))] if offered else []),
        *([Section("Planned sites", [planned_sites(results)])] if plan.sites.planned.any() else []),
        *([Section("Criteria", _criteria(results))] if len(results.criteria) else []),
        Section("Method", [*method(results), Section("Practices", [practices_table(plan)])]),
    ]
    period = long_period(plan.model.start, plan.model.end)
    basis = f"daily flows from {period}" if plan.model.start else "annual loads"
    subtitle = f"Implementation plan, on {basis}"
    write(
        Report(plan.name, sections, results.provenance, plan.path.parent, subtitle=subtitle),
        folder,
        files,
    )


def notebook_summary(results: PlanOutcome) -> str:
    return fragment([*map(Note, results.provenance.synthetic), *_summary(results)])


def _summary(results: PlanOutcome) -> list[Block]:
    total, sites = totals(results), results.sites
    finished = f"finished by {sites['year'].max()}" if len(sites) else ""
    facts = [
        Fact("Life-cycle cost", round_dollars(results.cost), "a year"),
        Fact("Capital", round_dollars(sites["capital"].sum())),
        Fact("New sites", f"{sites['site'].nunique():,}", finished),
    ] * bool(results.plan.sites.candidate.any())
    for name, row in total.head(_MOST_FACTS).iterrows():
        needed = (
            "with the plan" if pd.isna(row["wla"]) else f"the WLAs need {percent(row['wla_pct'])}"
        )
        facts.append(Fact(f"{name} reduction", percent(row["load_pct"]), needed))
    loads = _loads_shown(results.summary)
    outcome = verdict(results)
    rows = [[str(name), row["unit"], *row[[*loads, "load_pct"]]] for name, row in total.iterrows()]
    blocks: list[Block] = [
        Facts(facts),
        f"Goal: {goal_in_words(results)}.",
        Note(outcome) if results.targets_met is False else outcome,
        *[f"The solver's optimality gap is {results.optimality_gap_pct:.2f}%."] * bool(len(sites)),
        Table(
            "Annual loads of all tributaries together",
            [
                Column("Pollutant"),
                Column("Unit"),
                *_load_columns(loads, ""),
                Column("Reduction", "reduction"),
            ],
            rows,
            sheet="Summary",
            note=f"Loads from {', '.join(results.plan.sources)}. Built sites are those in "
            "service in "
            f"{results.calendar.current_year}."
            + " The gap adds up each tributary's; one that is under its WLA does not offset "
            "another." * ("gap" in loads),
        ),
    ]
    if len(results.targets) and (results.goal.is_pooled or not results.goal.aims_at_wla):
        blocks.append(_targets(results))
    return blocks + ([_milestones(results)] if len(results.milestones) else [])


def _targets(results: PlanOutcome) -> Table:
    targets = results.targets
    loads = ["baseline", "target", "load", "shortfall"]
    rows = [
        [
            tributary_or_all(row),
            *(row[key] for key in ["pollutant", "unit", *loads]),
            closing(row["shortfall"], row["year_met"]),
        ]
        for row in records(targets)
    ]
    columns = [
        *map(Column, ["Tributary", "Pollutant", "Unit"]),
        *(Column(each, "number") for each in ["Baseline", "Target", "With the plan", "Shortfall"]),
        Column("Closes"),
    ]
    return Table(
        "Targets" + ", as delivered to the receiving water" * results.goal.delivered,
        columns,
        rows,
        sheet="Targets",
        note=rest(targets, "targets.csv"),
    )


def _milestones(results: PlanOutcome) -> Table:
    milestones = results.milestones
    keys = [
        "pollutant",
        "unit",
        "year",
        "milestone_pct",
        "required",
        "achieved",
        "shortfall",
        "met",
    ]
    columns = [
        *map(Column, ["Tributary", "Pollutant", "Unit", "Year"]),
        Column("Share due", "stated", "%"),
        *(
            Column(each, "number", group="Reduction")
            for each in ["Due", "With the plan", "Shortfall"]
        ),
        Column("Met"),
    ]
    rows = [[tributary_or_all(row), *(row[key] for key in keys)] for row in records(milestones)]
    return Table(
        "Milestones" + ", as delivered" * results.goal.delivered,
        columns,
        rows,
        sheet="Milestones",
        note=rest(milestones, "milestones.csv"),
    )


def _progress(results: PlanOutcome) -> list[Block]:
    from tributaries.plots.plan import plot_progress

    blocks: list[Block] = []
    for name, total in totals(results).to_dict("index").items():
        pollutant, unit = str(name), total["unit"]
        summary, by_year = (t[t["pollutant"] == name] for t in (results.summary, results.progress))
        loads = _loads_shown(summary)
        has_wla = "wla" in loads
        gaps: list[Sequence[Cell]] = [
            [
                *(row[key] for key in ["tributary", *loads, "reduction_pct"]),
                *[closing(row["gap"], row["year_closed"])] * has_wla,
            ]
            for row in records(summary)
        ]
        gaps.append(
            Total(["All", *(total[key] for key in loads), total["load_pct"], *[None] * has_wla])
        )
        years = by_year.groupby("year")[["baseline", "load", "gap", "other_load"]].sum()
        years["reduction"] = reduction_pct(years["baseline"], years["load"], signed=True)
        years["closed"] = (by_year["gap"] == 0).groupby(by_year["year"]).sum()
        tables = [
            Table(
                f"{pollutant}: {'the gap to the WLA' if has_wla else 'loads'} in each tributary",
                [
                    Column("Tributary"),
                    *_load_columns(loads, unit),
                    Column("Reduction", "reduction"),
                    *[Column("Gap closes")] * has_wla,
                ],
                gaps,
                sheet="Gaps" if has_wla else "Loads",
                keys={"Pollutant": pollutant},
                note=rest(summary, "summary.csv"),
            ),
            Table(
                f"{pollutant}: progress by year, all tributaries together",
                [
                    Column("Year"),
                    Column("Load", "number", unit),
                    Column("Reduction", "reduction"),
                    *[
                        Column("Gap", "number", unit),
                        Column("Within the WLA", "number", "tributaries", decimals=0),
                    ]
                    * has_wla,
                    Column("Other sources", "number", unit),
                ],
                rows_of(
                    years.reset_index(),
                    "year",
                    "load",
                    "reduction",
                    *["gap", "closed"] * has_wla,
                    "other_load",
                ),
                sheet="Progress" if has_wla else "Loads by year",
                keys={"Pollutant": pollutant},
                note="Each load is that of an average year, with the practices in place "
                "at the end of the year. progress.csv has every tributary.",
            ),
        ]
        draw = drawing(plot_progress, results, pollutant)
        chart = Chart(f"{pollutant}: load by year", draw, f"progress {name}")
        blocks.append(Section(pollutant, [chart, *tables]))
    return blocks


def _criteria(results: PlanOutcome) -> list[Block]:
    blocks: list[Block] = [
        "The criteria are checked again on each stream's daily flow and load from all sources, "
        f"with overflows as in their {results.plan.settings.overflows} record. Retained water is "
        "taken out of the flow as well as the load."
    ]
    for (pollutant, name), checks in results.criteria.groupby(
        ["pollutant", "criterion"], sort=False
    ):
        first, groups = checks.iloc[0], checks.groupby("scenario")
        by_scenario = [groups.get_group(each).reset_index() for each in SCENARIOS]
        table = pd.DataFrame({"tributary": by_scenario[0]["tributary"]})
        columns = [Column("Tributary")]
        for key, group, unit, decimals in [
            ("critical", "Worst mean", first["unit"], None),
            ("exceedances", "Windows over the limit", "", 0),
        ]:
            for scenario, rows in zip(SCENARIOS, by_scenario, strict=True):
                table[f"{key} {scenario}"] = rows[key]
                title = scenario.capitalize()
                columns.append(Column(title, "number", unit, decimals=decimals, group=group))
        limit = f"{first['limit']:g} {first['unit']}"
        if checks["limit"].nunique() > 1:
            limit, table["limit"] = "each tributary's limit", by_scenario[0]["limit"]
            columns.append(Column("Limit", "stated", first["unit"]))
        table["met"] = by_scenario[-1]["met"]
        blocks.append(
            Table(
                f"{pollutant}: {name}, {limit} over {counted(first['days'], 'day')}",
                [*columns, Column("Met by the plan")],
                rows_of(table, *table.columns),
                sheet="Criteria",
                keys={"Pollutant": str(pollutant), "Criterion": str(name)},
                note=" ".join(filter(None, [first.get("basis"), rest(table, "criteria.csv")])),
            )
        )
    return blocks


def _loads_shown(summary: pd.DataFrame) -> list[str]:
    return list(_LOADS)[: None if summary["wla"].notna().any() else 3]


def _load_columns(loads: list[str], unit: str) -> list[Column]:
    return [Column(_LOADS[each], "number", unit) for each in loads]
