"""The annual report: what is built, what lapsed, and where that stands."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from stpm.support.errors import counted
from tributaries.output.formats import percent
from tributaries.plan.exhibits import ALL, exhibit, milestone, titled, with_all
from tributaries.plan.loaded import PlanOutcome
from tributaries.report import Block, Cell, Chart, Column, Fact, Facts, Table, Total

_MOST_FACTS = 3


def annual_blocks(results: PlanOutcome) -> list[Block]:
    year, practices = results.report_year, results.annual_practices
    count, new = practices["sites"].sum(), practices["new_sites"].sum()
    facts = [Fact("Sites in service", f"{count:,}", f"{new:,} new")]
    if practices["impervious_acres"].notna().any():
        treated = practices["impervious_acres"].sum()
        facts.append(Fact("Impervious area", f"{treated:,.1f}", "acres treated"))
    for name, rows in list(results.annual_progress.groupby("pollutant"))[:_MOST_FACTS]:
        if required := rows["required"].sum():
            achieved = rows["achieved"]
            if len(rows) > 1:  # one tributary's surplus does not make up for another's target
                achieved = achieved.clip(upper=rows["required"])
            share = percent(100 * achieved.sum() / required)
            facts.append(Fact(str(name), share, "of the required reduction"))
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
    table = with_all(results.annual_progress)
    return exhibit(
        f"Progress in {results.report_year} against the required reductions",
        table.assign(due=list(map(milestone, table.to_dict("records")))),
        {
            **titled("tributary", "pollutant", "unit"),
            "required": Column("Required", "number", group="Reduction"),
            "achieved": Column("Achieved", "number", group="Reduction"),
            "achieved_pct": Column("Share", "number", "%", decimals=1, group="Reduction"),
            "due": Column("Due", group="Milestone"),
            "remaining": Column("Still needed", "number", group="Milestone"),
        },
        sheet="Annual progress",
        note="Loads are those delivered to the receiving water." * results.goal.delivered,
        file="annual_progress.csv",
    )


def _credits(results: PlanOutcome) -> Table:
    credits, modeled = results.annual_credits, results.model.modeled
    table = credits.pivot_table("removed", "practice", "pollutant", "sum")
    table = table.reindex(columns=list(modeled), fill_value=0)
    rows: list[Sequence[Cell]] = [[str(name), *each] for name, each in table.iterrows()]
    note = "Credits are at each tributary's outlet. annual_credits.csv has them by tributary."
    if (credits["removed"] < 0).any():
        note += (
            " A credit is lowered, and can be negative, where a site adds load or where one that "
            "was in the baseline has failed or been retired."
        )
    return Table(
        f"Credits in {results.report_year} by practice",
        [Column("Practice"), *_pollutant_columns(results)],
        [*rows, Total([ALL, *table.sum()])],
        sheet="Annual credits",
        note=note,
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
    amounts = [
        None if pd.isna(amount) else f"{amount:,.6g} {unit}"
        for amount, unit in table[["amount", "amount_unit"]].to_numpy()
    ]
    retained = " Water retained is for an average year's weather." * ("retained_gal_yr" in shown)
    return exhibit(
        f"Practices in service in {results.report_year}",
        table.assign(amount=np.array(amounts)),
        {**titled("practice"), **shown, "amount": Column("Amount", "number")},
        total=table[list(shown)].sum().to_dict(),
        sheet="Annual practices",
        note="Land under two sites is in the drainage area of both, but its impervious acres "
        f"count once, for the older.{retained}",
    )


def _lapsed(results: PlanOutcome) -> Block:
    lapsed = results.lapsed
    if lapsed.empty:
        return f"No credit lapsed in {results.report_year}."
    lost = {f"lost {at}": each for at, each in enumerate(_pollutant_columns(results, "Lost"))}
    table = lapsed.iloc[:: len(lost)].reset_index(drop=True)  # each site has a row per pollutant
    table[list(lost)] = lapsed["lost"].to_numpy().reshape(len(table), -1)
    table["last_year"] = table["last_year"].astype("str").where(table["last_year"].notna(), "never")
    return exhibit(
        f"Credits that lapsed: {counted(len(table), 'site')}",
        table,
        {**titled("site", "practice"), "last_year": Column("Last counted"), **lost},
        sheet="Lapsed",
        file="lapsed.csv",
    )


def _pollutant_columns(results: PlanOutcome, group: str = "") -> list[Column]:
    modeled = results.model.modeled.items()
    return [Column(name, "number", f"{each.load_unit}/yr", group=group) for name, each in modeled]


def _map(results: PlanOutcome) -> list[Block]:
    plan, year = results.plan, results.report_year
    sites, located = plan.sites, ~np.isnan(plan.locations[:, 0])
    groups = {
        "In service": sites.built_as_of(year),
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
    caption = title = f"Sites in {year}"
    if absent := int((shown & ~located).sum()):
        caption += f", less {counted(absent, 'site')} with no location"
    draw = partial(draw_sites, points, study, title)
    return [Chart(caption, draw, "sites", height_in=MAP_HEIGHT_IN)]
