"""The part of a plan's report that says how its numbers were made."""

import math

from stpm.support.errors import listing
from tributaries.output.formats import long_period
from tributaries.plan.exhibits import in_dollars
from tributaries.plan.listed import Listed
from tributaries.plan.loaded import LoadedPlan, PlanOutcome
from tributaries.plan.verdict import dollars
from tributaries.report import Block, Bullets, Cell, Column, Equation, Section, Table


def method(results: PlanOutcome) -> list[Block]:
    sections: list[Block] = [
        Section("What is counted", [Bullets(_counted(results.plan))]),
        Section("How practices act", _actions(results.plan)),
    ]
    if results.plan.sites.candidate.any():
        sections.append(Section("How sites are chosen", _choice(results)))
    return sections


def _counted(plan: LoadedPlan) -> list[str]:
    study = plan.study
    old = plan.calendar.baseline_year
    items = [
        f"Loads are yearly averages of the daily model of the study '{study.name}', from "
        f"{long_period(plan.model.start, plan.model.end)}."
        if study.start
        else f"Loads are the annual loads of the study '{study.name}'.",
        f"The baseline has the practices that were built by {old}."
        if old
        else "The baseline has no practices.",
        f"The loads that are counted are those of {listing(plan.sources)}. Any wasteload "
        "allocation (WLA) is the study's, and stays as it is when practices change the flow.",
        "A site counts from its first year to its last, both included, and is renewed if it has "
        "no last year.",
    ]
    if others := [name for name in study.sources if name not in plan.sources]:
        items.append(
            f"The other sources, {listing(others)}, earn no credit and are outside the targets."
            + " They are in the stream when the criteria are checked." * bool(study.start)
        )
    if len(study.overflows):
        items.append(
            f"Overflows follow their {plan.settings.overflows} record in every year, the baseline "
            "too, so the plan takes no credit for controlling them."
        )
    return items


def _actions(plan: LoadedPlan) -> list[Block]:
    practices, notes = plan.sites.practices, []
    blocks: list[Block] = [
        "A cover is converted first, and the land then yields the new cover's load. Source "
        "concentrations are lowered next. Storm flow then passes the sites on its land in order "
        "of stage, each removing its percentage of what the one before it discharged."
    ]
    if any(each.retains for each in practices):
        blocks += [
            "A retention practice has a storage of S, drains in N days and starts empty. If it is "
            "sized by depth, each cover has its own storage. If it is sized by volume or "
            "rainfall, all of the site's land shares one. On each day:",
            Equation("emptied = min(stored, S / N)"),
            Equation("passed = max(inflow \N{MINUS SIGN} (S \N{MINUS SIGN} stored + emptied), 0)"),
        ]
        notes.append(
            "Retained water leaves the stream with the load that it carries. None comes back as "
            "base flow."
        )
    if any(each.effluent for each in practices):
        blocks += [
            "Flow that passes through at a concentration C leaves at:",
            Equation("max(C \N{MULTIPLICATION SIGN} (1 \N{MINUS SIGN} removal), min(C, effluent))"),
        ]
    if len(plan.sites.unit_credits.site):
        notes.append(
            "A credit by length, mass or count comes off its source's load after the practices "
            "on land, and cannot take it below zero."
        )
    notes.append(
        "A site's credit is what it adds to the sites built before it, so no acre is credited "
        "twice."
    )
    if any(each.on_retrofit_curve for each in plan.listed):
        notes.append(
            "The retrofit curves are those of the Chesapeake Bay Program (Schueler and Lane, "
            "2012), with coefficients from secondary sources. They lower the event mean "
            "concentration (EMC), and leave the volume unchanged."
        )
    notes += [
        f"{name} is assumed to follow {leader}: where a practice gives no figure for {name}, it "
        f"is lowered in the same proportion as {leader}."
        for name, leader in plan.follows.items()
    ]
    return [*blocks, Bullets(notes)]


def _choice(results: PlanOutcome) -> list[Block]:
    plan, rates = results.plan, results.plan.settings.schedule
    if rates.acres_per_year:
        pace = f"at {rates.acres_per_year:,g} acres a year, those that remove most per acre first"
    elif budgets := rates.capital_per_year:
        spent = (
            ", ".join(f"{dollars(e)} from {y}" for y, e in sorted(budgets.items()))
            if isinstance(budgets, dict)
            else dollars(budgets)
        )
        pace = f"within a yearly capital budget of {spent}, the most cost-effective first"
    else:
        pace = "with no limit on the rate"
    stated = ", ".join(f"{name} {weight:g}" for name, weight in results.goal.weights.items())
    summary = results.summary
    apart = ((summary["load"] - summary["promised"]).abs() / summary["baseline"]).fillna(0).max()
    return [
        "A site's life-cycle cost is the level yearly amount that builds it, maintains it and "
        f"renews it, at a discount rate i of {plan.settings.discount_rate_pct or 0:g}%. Built "
        "sites cost nothing more.",
        Equation(
            "cost = capital \N{MULTIPLICATION SIGN} i / (1 \N{MINUS SIGN} (1 + i)^\N{MINUS SIGN}"
            "life) + O&M"
        ),
        f"The study's model gave the removal of each of {len(plan.layout.options):,} allowed "
        "combinations of candidates on the same land, and HiGHS chose among them in a "
        "mixed-integer linear program. It first made the shortfall from the targets and "
        "milestones as small as it could, counting each pollutant's as a share of its baseline"
        + (f" (weights: {stated})" if stated else "")
        + ", and then found the cheapest plan that does as well.",
        "The loads of the plan come from running the study's model again with the chosen sites in "
        f"place. They differ from the optimizer's by at most {apart:.0e} of the baseline.",
        f"From {results.calendar.first_year}, sites are built {pace}. None is started before its "
        "own year."
        + " Those that an earlier milestone needs come before all others."
        * bool(results.goal.milestones),
    ]


def practices_table(plan: LoadedPlan) -> Table:
    used = list(dict.fromkeys(plan.listed))
    columns = [
        *map(Column, ["Practice", "Stage", "Action", "Per"]),
        in_dollars("Capital"),
        in_dollars("O&M", "$/yr"),
        Column("Life", "number", "years", decimals=0),
    ]
    rows: list[list[Cell]] = [
        [e.name, e.stage, _in_words(e, plan), e.unit or "acre", e.capital, e.upkeep, e.life_years]
        for e in used
    ]
    note = "A site may have its own stage, size, credit and costs."
    for reference in dict.fromkeys(each.reference for each in used if each.reference):
        names = listing(each.name for each in used if each.reference == reference)
        note += f" Unless the plan overrides them, figures for {names} are from {reference}."
    return Table("Practices", columns, rows, sheet="Practices", note=note)


def _in_words(listed: Listed, plan: LoadedPlan) -> str:
    practice, pollutants = listed.at_any_depth, plan.study.model.modeled
    depth = "each site's depth" if math.isnan(listed.depth_in) else f"{listed.depth_in:g} in"
    if not math.isnan(listed.rainfall_in):
        depth = f"the runoff of {listed.rainfall_in:g} in of rain"
    lowered = f" in '{practice.lowers}'" if practice.lowers else ""
    parts = [
        *[f"converts {listed.cover or 'land'} to {practice.converts_to}"]
        * bool(practice.converts_to),
        *(
            f"lowers {name}{lowered} by {100 * share:g}% at the source"
            for name, share in practice.source_reduction.items()
        ),
        *[f"retains {depth}, emptying in {listed.drawdown_days:g} d"] * (listed.drawdown_days > 0),
        *[f"{listed.curve} curve at {depth}"] * bool(listed.curve),
        *(f"removes {100 * share:g}% of {name}" for name, share in practice.removal.items()),
        *(
            f"{name} effluent {level:g} {pollutants[name].unit}"
            for name, level in practice.effluent.items()
        ),
        *(
            f"{name} {credit:g} {pollutants[name].load_unit}/yr"
            for name, credit in listed.credits.items()
        ),
        *(f"{name} in step with {leader}" for name, leader in practice.follows.items()),
    ]
    text = "; ".join(parts) or "none"
    return text[0].upper() + text[1:]
