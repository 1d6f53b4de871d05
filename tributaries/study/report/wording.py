"""A study's rules in words, so that the tables' notes and the method say the same thing."""

import datetime as dt

from stpm.criteria import Criterion
from stpm.inputs.targets import is_per_acre
from stpm.scenarios import GROUPINGS, Scenario
from stpm.support.errors import counted, in_words
from stpm.tmdl import ModeledPollutant
from tributaries.plots.periods import MONTHS
from tributaries.plots.selection import mean_label

LOCAL = "A local load is a tributary's own, without what arrives from upstream."
CRITICAL_VALUE = "The critical value is the highest once any allowed exceedances are set aside."


def rule(criterion: Criterion, unit: str) -> str:
    """Return, say, "30-day geometric mean at most 126 MPN/100mL, May 1 to Sep 30"."""
    own = limits_differ(criterion)
    limit = "the tributary's own limit" if own else f"{criterion.limit:,.12g} {unit}"
    text = f"{mean_label(criterion)} at most {limit}"
    if criterion.season:
        days = (dt.date.fromisoformat(f"2000-{each}") for each in criterion.season)
        text += f", {' to '.join(f'{MONTHS[day.month - 1]} {day.day}' for day in days)}"
    if criterion.wet_day:
        after = criterion.wet_day.days_after
        then = f", and for {counted(after, 'day')} after"
        text += (
            f", in {criterion.weather} weather (a day is wet with "
            f"{criterion.wet_day.rain_in:.3g} in of rain or more{then * bool(after)})"
        )
    return (
        text
        + _allowance(criterion)
        + "; the state's own standard governs" * bool(criterion.standard)
    )


def _allowance(criterion: Criterion) -> str:
    run = criterion.within_days and f"any {criterion.within_days} days"
    if criterion.allowed_pct:
        span = run or "the whole period"
        return f"; {criterion.allowed_pct:g}% of the {windows(criterion)} in {span} may be over"
    if criterion.allowed_days:
        return f"; {counted(criterion.allowed_days, 'day')} in {run or 'each year'} may be over"
    if criterion.once_in_years:
        years, cap = criterion.once_in_years, criterion.cluster_cap
        text = f"; one excursion is allowed in {years:g} year{'s' * (years != 1)}, on average"
        return f"{text}, and a cluster counts for at most {cap:g}" if cap else text
    return ""


def limits_differ(*criteria: Criterion) -> bool:
    """Return whether any tributary has a limit other than the usual one."""
    return any(limit != each.limit for each in criteria for limit in each.limits.values())


def windows(criterion: Criterion) -> str:
    return "days" if criterion.days == 1 else "windows"


def tmdl_basis(pollutant: ModeledPollutant) -> str:
    """Return the rule that sets the TMDL, with the target if there is one."""
    if pollutant.rule is None:
        return f"The study gives baseline loads alone for {pollutant.name}."
    sentences = []
    if pollutant.target:
        local = " It applies to each tributary's local load." * pollutant.drainage.is_network
        sentences.append(
            f"{pollutant.name} has no concentration criterion. "
            f"Its target is {_target(pollutant)}.{local}"
        )
    rules = {"limit": _at_limit, "equal": _equal, "scenario": _scenario, "stated": _stated}
    sentences.append(rules[pollutant.rule](pollutant))
    if not _is_solved(pollutant) and (pollutant.criteria or pollutant.target):
        sentences.append(f"The allocations are checked against {goal(pollutant)}, not set by it.")
    if pollutant.drainage.has_design_flows:
        sentences.append("A discharge that has a design flow is allocated on that flow.")
    return " ".join(sentences)


def goal(pollutant: ModeledPollutant) -> str:
    return "every criterion" if pollutant.criteria else "the target"


def _is_solved(pollutant: ModeledPollutant) -> bool:
    """Return whether the allocations are worked out from the loading capacity, or else given."""
    return pollutant.rule in ("limit", "equal")


def _less(pollutant: ModeledPollutant) -> list[str]:
    """Return what is taken out of the loading capacity before the sources are allocated."""
    explicit = pollutant.margin_of_safety
    taken = explicit is not None and explicit.allocated < 1
    return ["the margin of safety"] * taken + ["the reserve"] * bool(pollutant.reserve_pct)


def _at_limit(pollutant: ModeledPollutant) -> str:
    lowest = min(pollutant.criteria, key=lambda each: each.limit)
    which = "the lowest limit" if len(pollutant.criteria) > 1 else "the limit"
    less = f", less {in_words(_less(pollutant))}" if _less(pollutant) else ""
    if limits_differ(*pollutant.criteria):
        below = " and at those below it" * pollutant.drainage.is_network
        return (
            f"The TMDL lets every source discharge at the lowest limit that applies at its "
            f"tributary's outlet{below}{less}, so that none relies on another for dilution."
        )
    return (
        f"The TMDL lets every source discharge at {which}, {lowest.limit:,.12g} {pollutant.unit} "
        f"({lowest.name}){less}, so that none relies on another for dilution."
    )


def _equal(pollutant: ModeledPollutant) -> str:
    fixed = pollutant.tmdl.fixed if pollutant.tmdl else {}
    listed = [f"{source} at {percent:.10g}%" for source, percent in fixed.items()]
    from_above = bool(pollutant.criteria) and pollutant.drainage.is_network
    text = f"The TMDL fixes the reduction for {in_words(listed)}. " if fixed else ""
    text += (
        f"Within a tributary, all {'other ' * bool(fixed)}sources take the same percentage "
        f"reduction: the least that meets {goal(pollutant)}{' at its outlet' * from_above}"
    )
    text += f" and leaves room for {in_words(_less(pollutant))}." if _less(pollutant) else "."
    if from_above:
        text += (
            " The reductions are found from the headwaters down, with the tributaries upstream at "
            "their allocations."
        )
    return text


def _scenario(pollutant: ModeledPollutant) -> str:
    assert pollutant.tmdl is not None
    (chosen,) = (each for each in pollutant.scenarios if each.name == pollutant.tmdl.scenario)
    return (
        f"The TMDL allocates each source the load that remains in the scenario '{chosen.name}': "
        f"{reductions(chosen)}."
    )


def _stated(pollutant: ModeledPollutant) -> str:
    return (
        "The TMDL's allocations are those that the study states, by tributary and source. A source "
        "with no stated allocation takes no reduction."
    )


def reductions(scenario: Scenario) -> str:
    made = [
        f"{percent:.10g}% reduction for the {what} '{name}'"
        for column, what in GROUPINGS.items()
        for name, percent in getattr(scenario, column).items()
        if percent
    ]
    return in_words(made or ["no reduction"])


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


def terms(*pollutants: ModeledPollutant) -> str:
    reserve = " + reserve for future growth" * any(each.reserve_pct for each in pollutants)
    return (
        "TMDL = wasteload allocation (WLA) + load allocation (LA) + margin of safety (MOS)"
        f"{reserve}."
    )


def margin(pollutant: ModeledPollutant) -> str:
    """Return what the TMDL sets aside: the margin of safety, and any reserve."""
    explicit, solved = pollutant.margin_of_safety, _is_solved(pollutant)
    how = "is taken out of the loading capacity" if solved else "is added to the allocations"
    if explicit is None:
        text = "The margin of safety is implicit: no load is set aside for it."
    else:
        text = f"The margin of safety is explicit, {100 * explicit.share:g}% of the TMDL, and "
        if solved and explicit.form == "added":
            text += "is added to the allocations, so the TMDL can exceed the loading capacity."
        else:
            text += f"{how}."
    if pollutant.reserve_pct:
        text += f" A reserve for future growth, {pollutant.reserve_pct:g}% of the TMDL, {how}."
    return text


def margin_note(pollutant: ModeledPollutant) -> str:
    if pollutant.margin_of_safety is None and not pollutant.reserve_pct:
        return margin(pollutant)
    return f"{margin(pollutant)} The overall reduction is from the baseline to WLA + LA."


def maximum_daily(pollutant: ModeledPollutant) -> str:
    how = pollutant.maximum_daily
    if how.multiplier is not None:
        what = f"{how.multiplier:.4g} times its average daily load"
    elif pollutant.drainage.is_annual:
        return (
            "An annual study has no days, so it gives no maximum daily load without a multiplier."
        )
    elif how.simulated_cv:
        what = "the 99th percentile of a lognormal distribution with its daily loads' mean and CV"
    elif how.percentile == 100:
        what = "its highest load on any day of the period"
    else:
        what = f"the load that it stays within on {how.percentile:g}% of days"
    return f"A source's maximum daily load is {what}. A total is the sum of its sources' maxima."
