"""A waterbody's report: what was found. The model behind it is in `appendix`."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from stpm.support.errors import listing
from stpm.support.units import DAYS_PER_YEAR
from tributaries.output.formats import percent, significant
from tributaries.report import (
    Block,
    Bullets,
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
)
from tributaries.waterbody import appendix, exhibits, figures
from tributaries.waterbody.exhibits import days_cell, target_names
from tributaries.waterbody.results import NOT_A_TMDL, WaterbodyTables

MOST_CHARTS = 40
_TOTALS = {
    "in": "Total in",
    "out": "Total out",
    "stored": "Change in store",
    "to sediment": "Net from water to sediment",
}


def build_report(results: WaterbodyTables) -> Report:
    waterbody = results.waterbody
    parts = {
        "Summary": _summary(results),
        "Endpoints": _endpoints(results),
        "Recovery": _recovery(results),
        "Reductions": _reductions(results),
        "Allocations": _allocations(results),
        "Mass budget": _budget(results),
        "Model inputs": appendix.inputs(results),
        "Method": appendix.method(results),
    }
    return Report(
        waterbody.settings.name,
        [Section(title, list(blocks)) for title, blocks in parts.items()],
        results.provenance,
        waterbody.path.parent,
        subtitle="Time to recovery and allocations for a receiving water",
    )


def _summary(results: WaterbodyTables) -> Iterator[Block]:
    days = results.recovery_days
    last = target_names(results)[int(results.recovery["days"].to_numpy().argmax())]
    least = results.least_reductions["reduction_pct"].iloc[0]
    facts = [
        Fact(
            "Recovery",
            exhibits.NEVER if math.isinf(days) else f"{days / DAYS_PER_YEAR:,.1f} years",
            f"{last} is the slowest" if days else "",
        ),
        Fact(
            "Least reduction",
            exhibits.OUT_OF_REACH if math.isnan(least) else percent(exhibits.rounded_up(least)),
            "of every source, to recover at all",
        ),
    ]
    for label, expression in (("TMDL", "annual"), ("Maximum daily load", "maximum_daily")):
        rows = results.allocations[results.allocations["expression"] == expression]
        if len(rows) and math.isfinite(days):
            total = f"{significant(rows['tmdl'].sum())} {rows['unit'].iloc[0]}"
            baseline = f"from a baseline of {significant(rows['baseline'].sum())}"
            facts.append(Fact(label, total, baseline if expression == "annual" else ""))
    yield Facts(facts)
    if departure := exhibits.changes(results):
        yield Note(departure)
    yield exhibits.verdict(results)
    yield from filter(None, results.waterbody.settings.description.split("\n\n"))


def _endpoints(results: WaterbodyTables) -> Iterator[Block]:
    yield (
        "Each endpoint applies to a mean over segments: of the water by volume, and of the "
        "sediment by dry mass."
    )
    limits = results.recovery[["endpoint", "unit"]].to_numpy()
    named = zip(target_names(results), limits, results.waterbody.targets, strict=True)
    yield Bullets(
        [
            f"{name}, {significant(limit)} {unit}: {each.basis}."
            for name, (limit, unit), each in named
        ]
    )

    figures = {
        "water": ("Baseline BAF", "L/kg", "Freely dissolved", "Adjusted BAF"),
        "sediment": ("BSAF", "", "Organic carbon", "Adjusted factor"),
    }
    for _, table in results.bioaccumulation.groupby(["group", "medium"], sort=False):
        group, medium = table[["group", "medium"]].iloc[0]
        baseline, unit, share, adjusted = figures[medium]
        columns = [
            Column("Species"),
            Column("Use"),
            Column("Fish", "number", decimals=0),
            Column("Lipid", "number", "%"),
            Column(baseline, "number", unit, decimals=0 if unit else None),
            Column(share, "number", "%"),
            Column(adjusted, "number", unit, decimals=0 if unit else None),
        ]
        rows = table.assign(
            status=table["status"].str.capitalize(),
            lipid=100 * table["lipid_share"],
            share=100 * table["free_or_carbon_share"],
        )[["species", "status", "fish", "lipid", "baseline_factor", "share", "adjusted_factor"]]
        place = f", {group}" if results.waterbody.settings.groups else ""
        caption = f"Bioaccumulation from {medium}{place}"
        sheet, keys = f"Fish and {medium}", {"Group": group}
        yield Table(caption, columns, rows.to_numpy().tolist(), sheet=sheet, keys=keys)


def _recovery(results: WaterbodyTables) -> Iterator[Block]:
    yield "Recovery is the time after which a concentration stays at or under its endpoint."
    yield exhibits.recovery_table(results)
    names = target_names(results)
    for at, name in enumerate(names[:MOST_CHARTS]):
        draw = partial(figures.plot_concentration, results, at)
        yield Chart(f"{name}, over time", draw, f"concentration {name}", height_in=2.8)
    if len(names) > MOST_CHARTS:
        yield f"The first {MOST_CHARTS} endpoints are drawn; concentrations.csv has them all."
    days = results.recovery[["low_start_days", "days", "high_start_days"]].to_numpy()
    if not np.isnan(days).any():
        starts = ("Lower limit", "Mean", "Upper limit")
        yield Table(
            "Recovery from the 95% limits of the starting concentrations",
            [Column("Medium"), *(Column(each, "number", "days", decimals=0) for each in starts)],
            [[name, *map(days_cell, row)] for name, row in zip(names, days, strict=True)],
            note="At the TMDL loads, with every segment's water and sediment at its limit at once.",
            sheet="Starting limits",
        )


def _reductions(results: WaterbodyTables) -> Iterator[Block]:
    yield exhibits.least_table(results)
    by_reduction = exhibits.slowest_days(results.recovery_by_reduction, "sources", "reduction_pct")
    if _varies(by_reduction):
        draw = partial(figures.plot_by_reduction, results)
        yield Chart("Time to meet every endpoint, against reduction", draw, "recovery by reduction")
    by_source = exhibits.slowest_days(results.recovery_by_source, "source", "factor")
    if _varies(by_source):
        yield Chart(
            "Time to meet every endpoint when one source changes, for those that matter most. A "
            "line ends where there is no recovery.",
            partial(figures.plot_by_source, results),
            "recovery by source",
        )
    group = "Days to recover, at this multiple of its TMDL load"
    open_water = results.waterbody.settings.boundaries
    factors = (Column(f"{factor:g}", "number", decimals=0, group=group) for factor in by_source)
    yield Table(
        "Time to meet every endpoint when one source changes",
        [Column("Source"), *factors],
        [[str(name), *map(days_cell, row)] for name, row in by_source.iterrows()],
        note="For a boundary, its concentration is multiplied." if open_water else "",
        sheet="Recovery by source",
    )


def _allocations(results: WaterbodyTables) -> Iterator[Block]:
    settings = results.waterbody.settings
    if math.isinf(results.recovery_days):
        yield Note(NOT_A_TMDL)
    if settings.allocate == "all":
        yield (
            "The sediment and any boundary are allocated their loads on the day of recovery. A "
            "boundary's load is gross: what the water carries back out is not subtracted."
        )
    else:
        yield "Only controllable sources have allocations, and not the sediment or a boundary."
    margin = settings.margin_of_safety
    if margin is None:
        yield "The margin of safety is implicit."
    elif margin.form == "added":
        yield (
            f"The margin of safety is {margin.percent:g}% of the total. It is added on top of the "
            "loads that were modeled, so the total is more than the load shown to recover."
        )
    else:
        yield (
            f"The margin of safety is {margin.percent:g}% of the total. It is taken "
            "proportionally from the modeled loads, and from fixed and stated allocations only if "
            "the others cannot cover it."
        )
    for expression in results.allocations["expression"].unique():
        if expression == "maximum_daily" and settings.maximum_daily:
            own = {s.name: s.multiplier for s in results.waterbody.sources if s.multiplier}
            others = "".join(
                f", or {times:.2f} for {listing(name for name in own if own[name] == times)}"
                for times in dict.fromkeys(own.values())
            )
            times = settings.maximum_daily.times_average()
            yield f"A maximum daily load is the average daily load times {times:.2f}{others}."
        yield exhibits.allocation_table(results, expression)


def _budget(results: WaterbodyTables) -> Iterator[Block]:
    table = results.budget.pivot_table("mass", ["kind", "term"], "scenario", "sum", 0, sort=False)
    rows: list[tuple[Cell, ...]] = []
    for kind, label in _TOTALS.items():
        part = table.loc[[kind], ["baseline", "tmdl"]]
        terms = [_term(kind, term) for term in part.index.get_level_values("term")]
        rows += [(term, *row) for term, row in zip(terms, part.to_numpy(), strict=True)]
        rows.append(Total([label, *part.sum()]))
    unit = results.waterbody.settings.pollutant.load_unit
    masses = (Column(title, "number", unit) for title in ("Baseline loads", "TMDL loads"))
    yield Table(
        f"Mass budget over {exhibits.period(results.duration_days)}",
        [Column("Term"), *masses],
        rows,
        note="Inputs minus outputs equal the change in storage. What passes from the water to "
        "the sediment stays inside the waterbody, and is negative when it passes back.",
        sheet="Mass budget",
    )


def _term(kind: str, term: str) -> str:
    wording = {"in": "From {}", "out": "To {}", "stored": "In the {}", "to sediment": "By {}"}
    is_process = kind == "out" and term in ("outflow", "volatilization", "burial")
    return ("By {}" if is_process else wording[kind]).format(term)


def _varies(days: pd.DataFrame) -> bool:
    """Return whether there is a curve to draw."""
    values = days.to_numpy()
    return len(np.unique(values[np.isfinite(values)])) > 1
