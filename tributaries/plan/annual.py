"""The annual report: what is built, what lapsed, and where that stands."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from stpm.support.errors import counted
from tributaries.output.formats import percent
from tributaries.plan.exhibits import ALL, milestone, records, rest, rows_of, tributary_or_all
from tributaries.plan.loaded import PlanOutcome
from tributaries.report import Block, Cell, Chart, Column, Fact, Facts, Table, Total

_MOST_FACTS = 3


def annual_blocks(results: PlanOutcome) -> list[Block]:
    year, practices = results.report_year, results.annual_practices
    facts = [
        Fact(
            "Sites in service",
            f"{practices['sites'].sum():,}",
            f"{practices['new_sites'].sum():,} new",
        )
    ]
    if practices["impervious_acres"].notna().any():
        facts.append(
            Fact("Impervious area", f"{practices['impervious_acres'].sum():,.1f}", "acres treated")
        )
    for name, rows in list(results.annual_progress.groupby("pollutant"))[:_MOST_FACTS]:
        if required := rows["required"].sum():
            # One tributary's surplus does not make up for another's target.
            achieved = (
                rows["achieved"] if len(rows) == 1 else rows[["achieved", "required"]].min(axis=1)
            )
            facts.append(
                Fact(
                    str(name), percent(100 * achieved.sum() / required), "of the required reduction"
                )
            )
    blocks: list[Block] = [
        Facts(facts),
        f"This section counts the sites that were built and in service in {year}. Planned sites "
        "and candidates are not included.",
        *([_progress(results)] if len(results.annual_progress) else []),
        *([_credits(results), _practices(results)] if len(practices) else []),
        _lapsed(results),
    ]
    return blocks + _map(results)


def _progress(results: PlanOutcome) -> Table:
    table = results.annual_progress
    rows: list[Sequence[Cell]] = [
        [
            tributary_or_all(row),
            *(row[key] for key in ("pollutant", "unit", "required", "achieved", "achieved_pct")),
            milestone(row),
            row["remaining"],
        ]
        for row in records(table)
    ]
    columns = [
        *map(Column, ["Tributary", "Pollutant", "Unit"]),
        Column("Required", "number", group="Reduction"),
        Column("Achieved", "number", group="Reduction"),
        Column("Share", "number", "%", decimals=1, group="Reduction"),
        Column("Due", group="Milestone"),
        Column("Still needed", "number", group="Milestone"),
    ]
    loads = "Loads are those delivered to the receiving water. " * results.goal.delivered
    return Table(
        f"Progress in {results.report_year} against the required reductions",
        columns,
        rows,
        sheet="Annual progress",
        note=loads + rest(table, "annual_progress.csv"),
    )


def _credits(results: PlanOutcome) -> Table:
    credits, modeled = results.annual_credits, results.model.modeled
    table = credits.pivot_table("removed", "practice", "pollutant", "sum")
    table = table.reindex(columns=list(modeled), fill_value=0)
    rows: list[Sequence[Cell]] = [[str(name), *each] for name, each in table.iterrows()]
    return Table(
        f"Credits in {results.report_year} by practice",
        [
            Column("Practice"),
            *(Column(n, "number", f"{e.load_unit}/yr") for n, e in modeled.items()),
        ],
        [*rows, Total([ALL, *table.sum()])],
        sheet="Annual credits",
        note="Credits are at each tributary's outlet. annual_credits.csv has them by tributary.",
    )


def _practices(results: PlanOutcome) -> Table:
    table = results.annual_practices
    shown = {
        "sites": Column("Sites", "number", decimals=0),
        "new_sites": Column("New", "number", decimals=0),
        "acres": Column("Drainage area", "number", "acres", decimals=1),
        "impervious_acres": Column("Impervious", "number", "acres", decimals=1),
        "volume_gal": Column("Design volume", "number", "gal", decimals=0),
        "retained_gal_yr": Column("Retained", "number", "gal/yr", decimals=0),
    }
    shown = {key: column for key, column in shown.items() if table[key].notna().any()}
    rows: list[Sequence[Cell]] = [
        [
            row["practice"],
            *(row[key] for key in shown),
            None if pd.isna(row["amount"]) else f"{row['amount']:,.6g} {row['amount_unit']}",
        ]
        for row in records(table)
    ]
    retained = " Water retained is for an average year's weather." * ("retained_gal_yr" in shown)
    return Table(
        f"Practices in service in {results.report_year}",
        [Column("Practice"), *shown.values(), Column("Amount", "number")],
        [*rows, Total([ALL, *table[list(shown)].sum(), None])],
        sheet="Annual practices",
        note="Land under two sites is in the drainage area of both, but its impervious acres "
        f"count once, for the older.{retained}",
    )


def _lapsed(results: PlanOutcome) -> Block:
    lapsed, modeled = results.lapsed, results.model.modeled
    if lapsed.empty:
        return f"No credit lapsed in {results.report_year}."
    table = lapsed.iloc[:: len(modeled)].reset_index(drop=True)
    table["last_year"] = table["last_year"].astype("str").where(table["last_year"].notna(), "never")
    lost = lapsed["lost"].to_numpy().reshape(len(table), -1).T
    table = table.assign(**{f"lost {at}": each for at, each in enumerate(lost)})
    return Table(
        f"Credits that lapsed: {counted(len(table), 'site')}",
        [
            *map(Column, ["Site", "Practice", "Last counted"]),
            *(Column(n, "number", f"{e.load_unit}/yr", group="Lost") for n, e in modeled.items()),
        ],
        rows_of(table, "site", "practice", "last_year", *table.columns[-len(modeled) :]),
        sheet="Lapsed",
        note=rest(table, "lapsed.csv"),
    )


def _map(results: PlanOutcome) -> list[Block]:
    plan, year = results.plan, results.report_year
    sites, located = plan.sites, ~np.isnan(plan.locations[:, 0])
    groups = {
        "In service": sites.built & sites.in_service(year),
        "Lapsed": sites.built & (sites.last_year < year),
        "Planned": sites.planned,
        "Chosen": np.isin(sites.names, results.sites["site"]),
    }
    shown = np.any(list(groups.values()), axis=0)
    if not (shown & located).any():
        return []
    from tributaries.plots.watersheds import MAP_HEIGHT_IN, draw_sites

    points = {name: plan.locations[marked & located] for name, marked in groups.items()}
    study = plan.study if plan.study.settings.watersheds else None
    caption = f"Sites in {year}"
    if absent := int((shown & ~located).sum()):
        caption += f", less {counted(absent, 'site')} with no location"
    title = f"Sites in {year}"
    return [
        Chart(
            caption,
            lambda ax: draw_sites(points, study, title, ax),
            "sites",
            height_in=MAP_HEIGHT_IN,
        )
    ]
