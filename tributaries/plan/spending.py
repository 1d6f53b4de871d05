"""The part of a plan's report on cost: the cost curves, and the chosen and planned sites."""

from typing import Any

import pandas as pd

from tributaries.plan.exhibits import drawing, exhibit, in_dollars, titled
from tributaries.plan.loaded import PlanOutcome
from tributaries.report import Block, Chart, Column, Table

_ACRES = {"acres": Column("Area", "number", "acres", decimals=1)}
_CAPITAL = {"capital": in_dollars("Capital")}
_UPKEEP = {"upkeep": in_dollars("O&M", "$/yr")}
_COST = {"cost": in_dollars("Life-cycle cost", "$/yr")}


def cost_curves(results: PlanOutcome) -> list[Block]:
    from tributaries.plots.plan import plot_cost_curve

    blocks: list[Block] = [
        "Each point is the cheapest plan for its reduction of one pollutant, over all tributaries "
        "together. A plan that has to meet a target in every tributary, or for several pollutants, "
        "may lie below the curve. The last point is the most that the sites can remove."
    ]
    for name, curve in results.cost_curve.groupby("pollutant"):
        draw = drawing(plot_cost_curve, results, str(name))
        reduction = Column("Reduction", "reduction")
        load = Column("Load", "number", curve["unit"].iloc[0])
        columns = {**_COST, **_CAPITAL, "reduction_pct": reduction, "load": load}
        caption, keys = f"{name}: points on the cost curve", {"Pollutant": str(name)}
        blocks.append(Chart(f"{name}: the cost curve", draw, f"cost curve {name}"))
        blocks.append(exhibit(caption, curve, columns, sheet="Cost curve", keys=keys))
    return blocks


def chosen_sites(results: PlanOutcome) -> list[Block]:
    sites = results.sites
    if sites.empty:
        return ["No candidate site is chosen."]
    amounts = {**_ACRES, **_CAPITAL, **_UPKEEP, **_COST}

    def summed(rows: pd.DataFrame) -> dict[Any, Any]:
        return {"sites": rows["site"].nunique(), **rows[list(amounts)].sum().to_dict()}

    by_practice = [{"practice": name, **summed(rows)} for name, rows in sites.groupby("practice")]
    count, finished = (Column(each, "number", decimals=0) for each in ("Sites", "Sites finished"))
    share = Column("Share", "number", "%", decimals=0)
    names = titled("site", "tributary", "practice", "year")
    return [
        exhibit(
            "New sites by practice",
            pd.DataFrame(by_practice),
            {**titled("practice"), "sites": count, **amounts},
            total=summed(sites),
            sheet="By practice",
            note="Land that drains through two sites is in the area of both. treated_land.csv "
            "lists each acre once.",
        ),
        exhibit(
            "Building and spending by year",
            results.schedule,
            {**titled("year"), "sites": finished, **_ACRES, **_CAPITAL, **_UPKEEP},
            sheet="Schedule",
        ),
        exhibit(
            "New sites, in the order of building",
            sites.assign(share=100 * sites["share"]),
            {**names, "share": share, **_ACRES, **_CAPITAL, **_COST},
            sheet="Sites",
            file="plan.csv",
        ),
    ]


def planned_sites(results: PlanOutcome) -> Table:
    sites = results.plan.sites
    table = results.plan.sizes.assign(
        site=sites.names, practice=sites.practice_names, year=sites.year.astype(int)
    )
    table = table[sites.planned].sort_values("year", kind="stable")
    return exhibit(
        "Planned sites, whose cost is already committed",
        table,
        {**titled("site", "practice", "year"), **_CAPITAL, **_UPKEEP},
        total=table[["capital", "upkeep"]].sum().to_dict(),
        sheet="Planned",
        note="Each counts from its year. Its capital comes out of that year's budget, and is not "
        "part of the cost of the chosen sites.",
        file="credits.csv",
    )
