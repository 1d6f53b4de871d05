"""A plan's goal and outcome in words, the same on the terminal and in the report."""

import pandas as pd

from stpm.support.errors import counted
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
        return f"Remove the most for {within}"
    names = ", ".join(results.targets["pollutant"].unique()) or "the loads"
    if goal.aims_at_wla:
        target = f"Meet the WLA for {names}"
    elif isinstance(goal.reduction_pct, dict):
        target = "Reduce " + ", ".join(f"{n} by {pct:g}%" for n, pct in goal.reduction_pct.items())
    else:
        target = f"Reduce {names} by {goal.reduction_pct:g}%"
    scope = "over all tributaries together" if goal.pooled else "in each tributary"
    return f"{target} {scope}, at least cost" + (f", within {within}" if within else "")


def verdict(results: PlanOutcome) -> str:
    """Say whether the targets are met and, if they are not, what remains."""
    targets, over = results.targets, results.summary[results.summary["gap"] > 0]
    beyond = f" A gap to the WLAs remains: {_amounts(over, 'gap')}." if len(over) else ""
    if results.targets_met is None:
        return f"The plan costs {dollars(results.cost)} a year.{beyond}"
    if results.targets_met:
        if results.sites.empty:
            return f"Every target is met already, with no more sites.{beyond}"
        return f"Every target is met, the last in {targets['year_met'].max()}.{beyond}"
    missed = targets[~targets["met"]]
    if not results.selection.out_of_reach:
        opening = "No plan that meets every target was found in the time allowed."
    else:
        means = "within this budget" if results.goal.has_budget else "with these sites"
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
    if gap > 0:
        return "not closed"
    return "no gap" if year is None or year is pd.NA else str(year)
