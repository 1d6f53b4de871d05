"""A plan's report: the outcome, progress by year, the cost curve and the chosen sites."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from stpm.allocation import reduction_pct
from stpm.planning.results import totals
from stpm.planning.simulation import SCENARIOS
from stpm.support.errors import counted
from tributaries.output.formats import long_period, percent
from tributaries.plan.annual import annual_blocks
from tributaries.plan.exhibits import LOADS, drawing, exhibit, loads_shown, titled, with_all
from tributaries.plan.loaded import PlanOutcome
from tributaries.plan.method import method, practices_table
from tributaries.plan.spending import chosen_sites, cost_curves, planned_sites
from tributaries.plan.verdict import closing, goal_in_words, round_dollars, verdict
from tributaries.report import (
    Block,
    Chart,
    Column,
    Fact,
    Facts,
    Note,
    Report,
    Section,
    Table,
    fragment,
)

_MOST_FACTS = 5
_TITLES = dict(
    zip(LOADS, ["Baseline", "With built sites", "With the plan", "WLA", "Gap"], strict=True)
)
_REDUCTION = Column("Reduction", "reduction")


def build_report(results: PlanOutcome) -> Report:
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
    return Report(plan.name, sections, results.provenance, plan.path.parent, subtitle=subtitle)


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
    loads = loads_shown(results.summary)
    outcome = verdict(results)
    blocks: list[Block] = [
        Facts(facts),
        f"Goal: {goal_in_words(results)}.",
        Note(outcome) if results.targets_met is False else outcome,
        *[f"The solver's optimality gap is {results.optimality_gap_pct:.2f}%."] * bool(len(sites)),
        exhibit(
            "Annual loads of all tributaries together",
            total.reset_index(),
            {**titled("pollutant", "unit"), **_load_columns(loads, ""), "load_pct": _REDUCTION},
            sheet="Summary",
            note=f"Loads from {', '.join(results.plan.sources)}. Built sites are those in "
            f"service in {results.calendar.current_year}."
            + " The gap adds up each tributary's; one that is under its WLA does not offset "
            "another." * ("gap" in loads),
        ),
    ]
    if len(results.targets) and (results.goal.is_pooled or not results.goal.aims_at_wla):
        blocks.append(_targets(results))
    return blocks + ([_milestones(results)] if len(results.milestones) else [])


def _targets(results: PlanOutcome) -> Table:
    targets = with_all(results.targets)
    return exhibit(
        "Targets" + ", as delivered to the receiving water" * results.goal.delivered,
        targets.assign(closes=list(map(closing, targets["shortfall"], targets["year_met"]))),
        {
            **titled("tributary", "pollutant", "unit"),
            "baseline": Column("Baseline", "number"),
            "target": Column("Target", "number"),
            "load": Column("With the plan", "number"),
            "shortfall": Column("Shortfall", "number"),
            **titled("closes"),
        },
        sheet="Targets",
        file="targets.csv",
    )


def _milestones(results: PlanOutcome) -> Table:
    return exhibit(
        "Milestones" + ", as delivered" * results.goal.delivered,
        with_all(results.milestones),
        {
            **titled("tributary", "pollutant", "unit", "year"),
            "milestone_pct": Column("Share due", "stated", "%"),
            "required": Column("Due", "number", group="Reduction"),
            "achieved": Column("With the plan", "number", group="Reduction"),
            "shortfall": Column("Shortfall", "number", group="Reduction"),
            **titled("met"),
        },
        sheet="Milestones",
        file="milestones.csv",
    )


def _progress(results: PlanOutcome) -> list[Block]:
    from tributaries.plots.plan import plot_progress

    blocks: list[Block] = []
    for name, total in totals(results).to_dict("index").items():
        pollutant = str(name)
        summary, by_year = (t[t["pollutant"] == name] for t in (results.summary, results.progress))
        draw = drawing(plot_progress, results, pollutant)
        chart = Chart(f"{pollutant}: load by year", draw, f"progress {name}")
        tables = [_gaps(pollutant, summary, total), _by_year(pollutant, by_year, total["unit"])]
        blocks.append(Section(pollutant, [chart, *tables]))
    return blocks


def _gaps(pollutant: str, summary: pd.DataFrame, total: Mapping[Any, Any]) -> Table:
    loads = _load_columns(loads_shown(summary), total["unit"])
    columns = {**titled("tributary"), **loads, "reduction_pct": _REDUCTION}
    if has_wla := "wla" in loads:
        columns["closes"] = Column("Gap closes")
    return exhibit(
        f"{pollutant}: {'the gap to the WLA' if has_wla else 'loads'} in each tributary",
        summary.assign(closes=list(map(closing, summary["gap"], summary["year_closed"]))),
        columns,
        total={**total, "reduction_pct": total["load_pct"]},
        sheet="Gaps" if has_wla else "Loads",
        keys={"Pollutant": pollutant},
        file="summary.csv",
    )


def _by_year(pollutant: str, progress: pd.DataFrame, unit: str) -> Table:
    years = progress.groupby("year")[["baseline", "load", "gap", "other_load"]].sum()
    years["reduction"] = reduction_pct(years["baseline"], years["load"], signed=True)
    years["closed"] = (progress["gap"] == 0).groupby(progress["year"]).sum()
    columns = {**titled("year"), "load": Column("Load", "number", unit), "reduction": _REDUCTION}
    if has_wla := "wla" in loads_shown(progress):
        columns["gap"] = Column("Gap", "number", unit)
        columns["closed"] = Column("Within the WLA", "number", "tributaries", decimals=0)
    return exhibit(
        f"{pollutant}: progress by year, all tributaries together",
        years.reset_index(),
        {**columns, "other_load": Column("Other sources", "number", unit)},
        sheet="Progress" if has_wla else "Loads by year",
        keys={"Pollutant": pollutant},
        note="Each load is that of an average year, with the practices in place at the end of "
        "the year. progress.csv has every tributary.",
    )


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
        columns = titled("tributary")
        for key, group, unit, decimals in [
            ("critical", "Worst mean", first["unit"], None),
            ("exceedances", "Windows over the limit", "", 0),
        ]:
            for scenario, rows in zip(SCENARIOS, by_scenario, strict=True):
                table[f"{key} {scenario}"] = rows[key]
                column = Column(
                    scenario.capitalize(), "number", unit, decimals=decimals, group=group
                )
                columns[f"{key} {scenario}"] = column
        limit = f"{first['limit']:g} {first['unit']}"
        if checks["limit"].nunique() > 1:
            limit, table["limit"] = "each tributary's limit", by_scenario[0]["limit"]
            columns["limit"] = Column("Limit", "stated", first["unit"])
        blocks.append(
            exhibit(
                f"{pollutant}: {name}, {limit} over {counted(first['days'], 'day')}",
                table.assign(met=by_scenario[-1]["met"]),
                {**columns, "met": Column("Met by the plan")},
                sheet="Criteria",
                keys={"Pollutant": str(pollutant), "Criterion": str(name)},
                note=first.get("basis") or "",
                file="criteria.csv",
            )
        )
    return blocks


def _load_columns(loads: Sequence[str], unit: str) -> dict[str, Column]:
    return {each: Column(_TITLES[each], "number", unit) for each in loads}
