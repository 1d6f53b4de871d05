"""A study's rules in words, so that the tables' notes and the method say the same thing."""

import datetime as dt

from stpm.criteria import Criterion
from stpm.inputs.targets import is_per_acre
from stpm.tmdl import ModeledPollutant
from tributaries.plots.periods import MONTHS
from tributaries.plots.selection import mean_label


def rule(criterion: Criterion, unit: str) -> str:
    """Return, say, "30-day geometric mean at most 126 MPN/100mL, 1 May to 30 Sep"."""
    text = f"{mean_label(criterion)} at most {criterion.limit:,.12g} {unit}"
    if criterion.season:
        days = (dt.date.fromisoformat(f"2000-{each}") for each in criterion.season)
        text += f", {' to '.join(f'{day.day} {MONTHS[day.month - 1]}' for day in days)}"
    if criterion.allowed_pct:
        span = f"any {criterion.within_days} days" if criterion.within_days else "the whole period"
        text += f"; {criterion.allowed_pct:g}% of the {windows(criterion)} in {span} may be over"
    return text


def windows(criterion: Criterion) -> str:
    return "days" if criterion.days == 1 else "windows"


def tmdl_basis(pollutant: ModeledPollutant) -> str:
    if not pollutant.criteria:
        return (
            f"{pollutant.name} has no concentration criterion. Its target is {_target(pollutant)}. "
            "Within a tributary, the TMDL cuts every concentration by the same percentage, if a "
            "cut is needed to reach it."
        )
    lowest = min(pollutant.criteria, key=lambda each: each.limit)
    which = "the lowest limit" if len(pollutant.criteria) > 1 else "the limit"
    less = ", less the margin of safety" if pollutant.allocated < 1 else ""
    return (
        f"The TMDL lets every source discharge at {which}, {lowest.limit:,.12g} {pollutant.unit} "
        f"({lowest.name}){less}, so that none relies on another for dilution."
    )


def _target(pollutant: ModeledPollutant) -> str:
    target = pollutant.target
    assert target is not None
    if target.reduction_pct is not None:
        return f"a reduction of {target.reduction_pct:g}% in each tributary's baseline load"
    if target.load is None:
        return "a load for each tributary"
    if is_per_acre(target.load, pollutant.load_unit):
        return f"{target.load}, on the acres that are not excluded"
    return f"{target.load} for all tributaries together, shared in proportion to their baselines"


def margin(pollutant: ModeledPollutant) -> str:
    explicit = pollutant.margin_of_safety
    if explicit is None:
        return "The margin of safety is implicit: no load is set aside for it."
    text = f"The margin of safety is explicit, {100 * explicit.share:g}% of the TMDL, "
    if explicit.form == "carved":
        return text + "and is taken out of what each source could otherwise discharge."
    return text + "and is added to the allocations, so the TMDL exceeds the allowable load."


def margin_note(pollutant: ModeledPollutant) -> str:
    if pollutant.margin_of_safety is None:
        return margin(pollutant)
    return f"{margin(pollutant)} The overall reduction is from the baseline to WLA + LA."


def maximum_daily(pollutant: ModeledPollutant) -> str:
    how = pollutant.maximum_daily
    if how.multiplier is not None:
        what = f"{how.multiplier:.4g} times its average daily load"
    elif how.simulated_cv:
        what = "the 99th percentile of a lognormal distribution with its daily loads' mean and CV"
    elif how.percentile == 100:
        what = "its highest load on any day of the period"
    else:
        what = f"the load that it stays within on {how.percentile:g}% of days"
    return f"A source's maximum daily load is {what}. A total is the sum of its sources' maxima."
