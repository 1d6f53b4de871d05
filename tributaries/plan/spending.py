"""The part of a plan's report on cost: the cost curves, and the chosen and planned sites."""

from collections.abc import Sequence

from tributaries.plan.exhibits import drawing, rest, rows_of
from tributaries.plan.loaded import PlanOutcome
from tributaries.report import (
    Block,
    Cell,
    Chart,
    Column,
    Table,
    Total,
)


def cost_curves(results: PlanOutcome) -> list[Block]:
    from tributaries.plots.plan import plot_cost_curve

    blocks: list[Block] = [
        "Each point is the cheapest plan for its reduction of one pollutant, over all tributaries "
        "together. A plan that has to meet a target in every tributary, or for several pollutants, "
        "may lie below the curve. The last point is the most that the sites can remove."
    ]
    for name, curve in results.cost_curve.groupby("pollutant"):
        draw = drawing(plot_cost_curve, results, str(name))
        columns = [
            _dollars("Life-cycle cost", "$/yr"),
            _dollars("Capital"),
            Column("Reduction", "reduction"),
            Column("Load", "number", curve["unit"].iloc[0]),
        ]
        rows = rows_of(curve, "cost", "capital", "reduction_pct", "load")
        keys = {"Pollutant": str(name)}
        blocks += [
            Chart(f"{name}: the cost curve", draw, f"cost curve {name}"),
            Table(
                f"{name}: points on the cost curve", columns, rows, sheet="Cost curve", keys=keys
            ),
        ]
    return blocks


def chosen_sites(results: PlanOutcome) -> list[Block]:
    sites = results.sites
    if sites.empty:
        return ["No candidate site is chosen."]
    amounts = ["acres", "capital", "upkeep", "cost"]
    acres = Column("Area", "number", "acres", decimals=1)
    count = Column("Sites", "number", decimals=0)
    costs = [_dollars("Capital"), _dollars("O&M", "$/yr"), _dollars("Life-cycle cost", "$/yr")]
    by_practice: list[Sequence[Cell]] = [
        [str(name), rows["site"].nunique(), *rows[amounts].sum()]
        for name, rows in sites.groupby("practice")
    ]
    by_practice.append(Total(["All", sites["site"].nunique(), *sites[amounts].sum()]))
    listed = sites.assign(share=100 * sites["share"])
    share = Column("Share", "number", "%", decimals=0)
    return [
        Table(
            "New sites by practice",
            [Column("Practice"), count, acres, *costs],
            by_practice,
            sheet="By practice",
            note="Land that drains through two sites is in the area of both. treated_land.csv "
            "lists each acre once.",
        ),
        Table(
            "Building and spending by year",
            [Column("Year"), Column("Sites finished", "number", decimals=0), acres, *costs[:2]],
            rows_of(results.schedule, "year", "sites", *amounts[:3]),
            sheet="Schedule",
        ),
        Table(
            "New sites, in the order of building",
            [*map(Column, ["Site", "Tributary", "Practice", "Year"]), share, acres, *costs[::2]],
            rows_of(listed, "site", "tributary", "practice", "year", "share", *amounts[:2], "cost"),
            sheet="Sites",
            note=rest(sites, "plan.csv"),
        ),
    ]


def planned_sites(results: PlanOutcome) -> Table:
    sites = results.plan.sites
    table = results.plan.sizes.assign(
        site=sites.names, practice=sites.practice_names, year=sites.year.astype(int)
    )
    table = table[sites.planned].sort_values("year", kind="stable")
    return Table(
        "Planned sites, whose cost is already committed",
        [*map(Column, ["Site", "Practice", "Year"]), _dollars("Capital"), _dollars("O&M", "$/yr")],
        [
            *rows_of(table, "site", "practice", "year", "capital", "upkeep"),
            Total(["All", None, None, *table[["capital", "upkeep"]].sum()]),
        ],
        sheet="Planned",
        note=(
            "Each counts from its year. Its capital comes out of that year's budget, and is not "
            "part of the cost of the chosen sites. "
        )
        + rest(table, "credits.csv"),
    )


def _dollars(title: str, unit: str = "$") -> Column:
    return Column(title, "number", unit, decimals=0)
