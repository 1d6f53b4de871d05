"""A plan's results on the terminal."""

import pandas as pd

from stpm.planning.results import totals
from stpm.planning.simulation import SCENARIOS
from stpm.support.errors import counted
from tributaries.output.formats import in_one_style, percent, significant
from tributaries.plan.exhibits import ALL, loads_shown, milestone, with_all
from tributaries.plan.loaded import LoadedPlan, PlanOutcome
from tributaries.plan.verdict import closing, dollars, goal_in_words, verdict
from tributaries.study.summary import MOST_POLLUTANTS, MOST_ROWS
from tributaries.terminal import say, show_table

_LOADS = {"baseline": "Baseline", "built": "Built", "load": "Plan", "wla": "WLA", "gap": "Gap"}


def show_inputs(plan: LoadedPlan) -> None:
    say(plan.name, "bold")
    say(plan.counts)
    say(f"Loads counted: {', '.join(plan.sources)}")


def show_plan(results: PlanOutcome) -> None:
    total = totals(results)
    show_inputs(results.plan)
    for name in total.index[:MOST_POLLUTANTS]:
        _show_loads(results.summary[results.summary["pollutant"] == name], total.loc[name], name)
    if len(total) > MOST_POLLUTANTS:
        say(f"\nsummary.csv has {counted(len(total) - MOST_POLLUTANTS, 'more pollutant')}.")
    _show_year(results)
    _show_sites(results.sites)
    _show_criteria(results.criteria)
    say(f"\nGoal: {goal_in_words(results)}.")
    say(verdict(results), "bold red" if results.targets_met is False else "bold")
    if results.plan.sites.candidate.any():
        say(f"Optimality gap: {results.optimality_gap_pct:.2f}%")


def _show_loads(summary: pd.DataFrame, total: pd.Series, pollutant: str) -> None:
    loads = loads_shown(summary)
    has_wla = "wla" in loads
    rows = [
        [
            row["tributary"],
            *in_one_style([row[key] for key in loads]),
            percent(row["reduction_pct"]),
            *[closing(row["gap"], row["year_closed"])] * has_wla,
        ]
        for row in summary.head(MOST_ROWS).to_dict("records")
    ]
    headers = ["Tributary", *map(_LOADS.__getitem__, loads), "Reduction", *["Gap closes"] * has_wla]
    if len(summary) > MOST_ROWS:
        rows.append([f"({len(summary) - MOST_ROWS:,} more in summary.csv)"])
    if len(summary) > 1:
        rows.append([ALL, *in_one_style([total[key] for key in loads]), percent(total["load_pct"])])
    rows = [row + [""] * (len(headers) - len(row)) for row in rows]
    show_table(f"{pollutant}: annual loads, {total['unit']}", headers, rows)


def _show_year(results: PlanOutcome) -> None:
    progress = results.annual_progress
    if progress.empty or len(progress) > MOST_ROWS or not results.plan.sites.built.any():
        return
    rows = [
        [
            row["tributary"],
            f"{row['pollutant']}, {row['unit']}",
            *(significant(row[key]) for key in ("required", "achieved")),
            "" if pd.isna(row["achieved_pct"]) else percent(row["achieved_pct"]),
            milestone(row),
            significant(row["remaining"]),
        ]
        for row in with_all(progress).to_dict("records")
    ]
    headers = ["Tributary", "Pollutant", "Required", "Achieved", "Share", "Milestone"]
    title = f"Reductions by the sites in service in {results.report_year}"
    title += ", as delivered" * results.goal.delivered
    show_table(title, [*headers, "Still needed"], rows, text_columns=2)


def _show_sites(sites: pd.DataFrame) -> None:
    if sites.empty:
        say("\nNo candidate site is chosen.")
        return
    groups = [*sites.groupby("practice"), (ALL, sites)]
    rows = [
        [
            *(str(name), f"{rows['site'].nunique():,}", f"{rows['acres'].sum():,.1f}"),
            *(dollars(rows[key].sum()) for key in ("capital", "cost")),
        ]
        for name, rows in groups
    ]
    headers = ["Practice", "Sites", "Acres", "Capital", "Life-cycle\ncost a year"]
    show_table(f"Chosen sites, the last finished in {sites['year'].max()}", headers, rows)


def _show_criteria(criteria: pd.DataFrame) -> None:
    if criteria.empty:
        return
    rows = []
    for (pollutant, name), checks in criteria.groupby(["pollutant", "criterion"], sort=False):
        met = checks.groupby("scenario")["met"]
        counts = [f"{met.sum()[each]:,} of {met.size()[each]:,}" for each in SCENARIOS]
        rows.append([str(pollutant), str(name), *counts])
    headers = ["Pollutant", "Criterion", *(each.capitalize() for each in SCENARIOS)]
    show_table("Tributaries that meet each criterion", headers, rows, text_columns=2)
    for basis in filter(None, criteria["basis"].unique() if "basis" in criteria else []):
        say(basis)
