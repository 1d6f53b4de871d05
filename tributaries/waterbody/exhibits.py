"""The tables that the terminal, a notebook and the report all show."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from stpm.allocation import reduction_pct
from stpm.support.errors import counted, listing
from stpm.support.units import DAYS_PER_YEAR
from tributaries.output.formats import percent_decimals
from tributaries.report import Cell, Column, Subtotal, Table, Total
from tributaries.report.console import print_table
from tributaries.terminal import say
from tributaries.waterbody.results import WaterbodyTables

NEVER = "Never"
OUT_OF_REACH = "Out of reach"
REDUCED_SOURCES = {"all": "Every source", "not fixed": "All but the fixed sources"}


def show_results(results: WaterbodyTables) -> None:
    say(results.waterbody.settings.name, "bold")
    for sentence in filter(None, [changes(results), verdict(results)]):
        say(sentence)
    for table in headline_tables(results):
        print_table(table)


def headline_tables(results: WaterbodyTables) -> list[Table]:
    return [recovery_table(results), least_table(results), allocation_table(results, "annual")]


def changes(results: WaterbodyTables) -> str:
    """Say how this run departs from the file, if it does."""
    parts = [f"{listing([name])} multiplied by {by:g}" for name, by in results.scale.items()]
    if results.reduction_pct is not None:
        parts.insert(0, f"every source reduced by {results.reduction_pct:g}% from its baseline")
    return f"This run departs from the file's TMDL, with {', and '.join(parts)}." if parts else ""


def verdict(results: WaterbodyTables) -> str:
    baseline = float(results.recovery["baseline_days"].max())
    if baseline == results.recovery_days:
        return f"At the baseline and the TMDL loads alike, the waterbody {_recovers(baseline)}."
    return (
        f"At the TMDL loads the waterbody {_recovers(results.recovery_days)}. "
        f"At the baseline loads it {_recovers(baseline)}."
    )


def _recovers(days: float) -> str:
    if math.isinf(days):
        return "never meets every endpoint"
    if not days:
        return "meets every endpoint from the start"
    years = f" ({days / DAYS_PER_YEAR:,.1f} years)" if days >= DAYS_PER_YEAR else ""
    return f"recovers in {counted(math.ceil(days), 'day')}{years}"


def days_cell(days: float) -> Cell:
    """Return the first whole day on which the endpoint is met for good."""
    return NEVER if math.isinf(days) else math.ceil(days)


def years_cell(days: float) -> Cell:
    return NEVER if math.isinf(days) else days / DAYS_PER_YEAR


def slowest_days(table: pd.DataFrame, rows: str, columns: str) -> pd.DataFrame:
    """Return the days to meet every endpoint, from a table with a row for each endpoint."""
    return table.pivot_table("days", rows, columns, aggfunc="max", sort=False)


def rounded_up(percent: float) -> float:
    """Round a least reduction up to the decimals that are shown, so that what is shown suffices."""
    scale = 10.0 ** percent_decimals(percent)
    return math.ceil(percent * scale - 1e-6) / scale  # the search is good to 1e-9


def target_names(results: WaterbodyTables) -> list[str]:
    """Return "Water", or "Canal: water" when there are groups."""
    grouped = bool(results.waterbody.settings.groups)
    return [
        f"{group}: {endpoint.medium}" if grouped else endpoint.medium.capitalize()
        for group, endpoint, _ in results.waterbody.targets
    ]


def recovery_table(results: WaterbodyTables) -> Table:
    columns = [
        Column("Medium"),
        Column("Unit"),
        Column("Start", "number"),
        Column("Endpoint", "number"),
        Column("Long run", "number"),
        Column("TMDL", "number", "days", decimals=0),
        Column("TMDL", "number", "years", decimals=1),
        Column("Baseline", "number", "years", decimals=1),
    ]
    rows = [
        [
            name,
            *(row[key] for key in ("unit", "start", "endpoint", "final")),
            days_cell(row["days"]),
            years_cell(row["days"]),
            years_cell(row["baseline_days"]),
        ]
        for name, row in zip(
            target_names(results), results.recovery.to_dict("records"), strict=True
        )
    ]
    note = "Long run is the steady concentration that the TMDL loads lead to."
    return Table("Time to recovery", columns, rows, note=note, sheet="Recovery")


def least_table(results: WaterbodyTables) -> Table:
    table = results.least_reductions
    groups = list(dict.fromkeys(table["sources"]))
    least = table["reduction_pct"].to_numpy().reshape(len(groups), -1).T
    deadlines = table[["within_days", "by_year"]].fillna(0).to_numpy(float)[: len(least)]
    rows = [
        [_deadline(days, year), *(OUT_OF_REACH if np.isnan(p) else rounded_up(p) for p in row)]
        for (days, year), row in zip(deadlines, least, strict=True)
    ]
    fixed = [source.name for source in results.waterbody.sources if source.fixed]
    note = (
        "The same percent reduction from each baseline load, rounded up. Boundaries are not "
        "reduced."
    )
    return Table(
        "Least reduction that meets every endpoint",
        [Column("To recover"), *(Column(REDUCED_SOURCES[each], "reduction") for each in groups)],
        rows,
        note=f"{note} Fixed: {listing(fixed, most=30)}." if fixed else note,
        sheet="Least reduction",
    )


def _deadline(days: float, year: float) -> str:
    if math.isinf(days):
        return "At all"
    return f"By {year:.0f}" if year else f"Within {period(days)}"


def period(days: float) -> str:
    """Return "20 years" or "100 days"."""
    count, unit = (days, "day") if days < DAYS_PER_YEAR else (days / DAYS_PER_YEAR, "year")
    return f"{count:,.5g} {unit}{'' if count == 1 else 's'}"


def allocation_table(results: WaterbodyTables, expression: str) -> Table:
    table = results.allocations[results.allocations["expression"] == expression]
    unit = str(table["unit"].iloc[0])

    def summed(kinds: list[str]) -> list[float]:
        loads = table.loc[table["allocation"].isin(kinds), ["baseline", "tmdl"]].to_numpy()
        baseline, tmdl = loads.sum(axis=0, keepdims=True).T
        percent = reduction_pct(baseline, tmdl)[0] if tmdl[0] >= 0 else math.nan
        return [baseline[0], tmdl[0], percent]

    rows: list[Sequence[Cell]] = []
    for kind, title in (("WLA", "Wasteload allocation (WLA)"), ("LA", "Load allocation (LA)")):
        own = table.loc[
            table["allocation"] == kind, ["source", "baseline", "tmdl", "reduction_pct"]
        ]
        rows += [[title, *row] for row in own.itertuples(index=False)]
        if len(own) > 1:
            rows.append(Subtotal([title, "Subtotal", *summed([kind])]))
    has_margin = results.waterbody.settings.margin_of_safety is not None
    margin = table["tmdl"].iloc[-1] if has_margin else "Implicit"
    rows.append(["Margin of safety", "", None, margin, None])
    rows.append(Total(["Total", "", *summed(["WLA", "LA", "MOS"])[:2], summed(["WLA", "LA"])[2]]))

    columns = [
        Column("Allocation"),
        Column("Source"),
        Column("Baseline", "number", unit),
        Column("TMDL", "number", unit),
        Column("Reduction", "reduction"),
    ]
    caption = f"{expression.replace('_', ' ').capitalize()} allocations"
    note = "The total's reduction is to the WLA and LA, without the margin." if has_margin else ""
    return Table(caption, columns, rows, note=note, sheet=caption)
