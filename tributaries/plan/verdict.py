"""A plan's goal and outcome in words, the same on the terminal and in the report."""

import math

import pandas as pd

from stpm.support.errors import counted, in_words
from tributaries.output.formats import significant
from tributaries.plan.loaded import PlanOutcome


def dollars(amount: float) -> str:
    return f"${amount:,.0f}"


def round_dollars(amount: float) -> str:
    return f"${significant(amount / 1e6)}M" if amount >= 1e6 else dollars(amount)


def goal_in_words(results: PlanOutcome) -> str:
    goal = results.goal
    budgets = [
        f"{dollars(amount)} {what}"
        for amount, what in [(goal.annual_budget, "a year"), (goal.capital_budget, "of capital")]
        if amount is not None
    ]
    within = " and ".join(budgets)
    if results.targets_met is None:
        return f"Remove the most for {within}" if within else "Track credits, with no target"
    names = ", ".join(results.targets["pollutant"].unique()) or "the loads"
    if goal.aims_at_wla:
        target = f"Meet the wasteload allocation (WLA) for {names}"
    elif goal.reduction is not None:
        target = "Reduce " + ", ".join(f"{n} by {load}" for n, load in goal.reduction.items())
    elif isinstance(goal.reduction_pct, dict):
        target = "Reduce " + ", ".join(f"{n} by {pct:g}%" for n, pct in goal.reduction_pct.items())
    else:
        target = f"Reduce {names} by {goal.reduction_pct:g}%"
    scope = "over all tributaries together" if goal.is_pooled else "in each tributary"
    scope = "as delivered to the receiving water" if goal.delivered else scope
    if due := [f"{pct:g}% by {year}" for year, pct in sorted(goal.milestones.items())]:
        scope += f" ({in_words(due)})"
    cheapest = ", at least cost" * bool(results.plan.sites.candidate.any())
    return f"{target} {scope}{cheapest}" + (f", within {within}" if within else "")


def verdict(results: PlanOutcome) -> str:
    """Say whether the targets and milestones are met and, if they are not, what remains."""
    said, milestones = [_on_targets(results)], results.milestones
    for year, rows in milestones[~milestones["met"]].groupby("year"):
        tense = "was" if rows["year"].iloc[0] < results.calendar.first_year else "is"
        said.append(f"The {year} milestone {tense} missed by {_amounts(rows, 'shortfall')}.")
    if len(milestones) and milestones["met"].all():
        said.append("Every milestone is met.")
    return " ".join(said)


def _on_targets(results: PlanOutcome) -> str:
    targets, over = results.targets, results.summary[results.summary["gap"] > 0]
    beyond = f" A gap to the WLAs remains: {_amounts(over, 'gap')}." if len(over) else ""
    if results.targets_met is None:
        return f"The plan costs {dollars(results.cost)} a year.{beyond}"
    if targets["met"].all():
        last = targets["year_met"].max()
        if pd.isna(last) or (results.sites.empty and last <= results.calendar.current_year):
            more = "no more sites" if results.sites.empty else "the chosen sites"
            return f"Every target is met{' already' * results.sites.empty}, with {more}.{beyond}"
        planned = ", once planned sites are built" * results.sites.empty
        return f"Every target is met, the last in {last}{planned}.{beyond}"
    missed = targets[~targets["met"]]
    if not results.selection.out_of_reach:
        opening = "No plan that meets every target was found in the time allowed."
    else:
        means = "within this budget" if results.goal.has_budget else "with these sites"
        if results.goal.milestones.get(results.end_year) == 100:
            means += f" by {results.end_year}" + " at this rate" * bool(results.calendar.limits)
        which = "target cannot be met" if len(targets) == 1 else "targets cannot all be met"
        which = "targets cannot be met" if len(missed) == len(targets) > 1 else which
        opening = f"The {which} {means}."
    remains = _amounts(missed, "shortfall")
    best = "best found" if results.selection.timed_out else "best that can be done"
    return (
        f"{opening} The {best} meets {len(targets) - len(missed):,} of "
        f"{counted(len(targets), 'target')}, and what remains to be removed is {remains}."
    )


def _amounts(table: pd.DataFrame, column: str) -> str:
    return ", ".join(
        f"{significant(rows[column].sum())} {rows['unit'].iloc[0]} of {name}"
        for name, rows in table.groupby("pollutant")
    )


def closing(gap: float, year: object) -> str:
    """Say when a gap closes."""
    if math.isnan(gap):
        return ""
    if gap > 0:
        return "not closed"
    return "no gap" if year is None or year is pd.NA else str(year)
