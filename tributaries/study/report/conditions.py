"""Seasonality and critical conditions, from the run's own daily results."""

from collections.abc import Sequence

import pandas as pd

from stpm.criteria import Criterion
from stpm.results import FLOW_STATISTICS
from stpm.scenarios import BASELINE
from tributaries import plots
from tributaries.output.formats import significant
from tributaries.plots.periods import MONTHS, by_month, by_year, daily_loads
from tributaries.plots.selection import allocated_label
from tributaries.report import Block, Cell, Column, Section, Table
from tributaries.study.report import wording
from tributaries.study.report.subject import TRIBUTARY, Record, Subject, by_pollutant, records

_MEAN_FLOW = Column("Mean flow", "number", "cfs")


def conditions_sections(subjects: Sequence[Subject]) -> list[Section]:
    first = subjects[0]
    if first.on_rates:
        return []
    flow = Section("Flow", [_flows(first)])
    if first.is_annual:
        return [flow]
    blocks = [flow, *by_pollutant(subjects, _conditions)]
    return [Section("Seasonality and critical conditions", blocks)]


def flow_columns(subject: Subject) -> dict[str, Column]:
    """Return the statistics of flows.csv that the study has. A year's total gives only a mean."""
    names = ["mean"] if subject.is_annual else FLOW_STATISTICS
    return {name: Column(name.capitalize(), "number", "cfs") for name in names}


def verdict(check: Record) -> Cell:
    return bool(check["met"]) if check["windows"] else "No flow"


def _flows(subject: Subject) -> Table:
    flows, columns = subject.results.flows, flow_columns(subject)
    rows = [
        [subject.link(row["tributary"]), *map(row.get, columns)]
        for row in records(flows[flows["scenario"] == BASELINE])
    ]
    caption = f"{'Annual' if subject.is_annual else 'Daily'} flow at the baseline"
    caption += ", at each outlet" * subject.is_network
    return Table(caption, [TRIBUTARY, *columns.values()], rows, sheet="Flow")


def _load_columns(subject: Subject, unit: str) -> dict[str, Column]:
    titles = {"baseline": "Baseline"}
    if subject.has_tmdl:
        titles["tmdl"] = allocated_label(subject.pollutant)
    return {key: Column(title, "number", unit) for key, title in titles.items()}


def _together(subject: Subject) -> str:
    return "all local loads together" if subject.is_network else "all tributaries together"


def _conditions(subject: Subject) -> list[Block]:
    daily = daily_loads(subject.study.model, None, subject.pollutant)
    blocks: list[Block] = [
        Section("Loads by month", _months(subject, daily)),
        Section("Wettest and driest years", _years(subject, daily)),
    ]
    if criteria := subject.pollutant.criteria:
        blocks.append(Section("Worst windows", [_worst(subject, each) for each in criteria]))
    return blocks


def _months(subject: Subject, daily: pd.DataFrame) -> list[Block]:
    months, unit = by_month(daily), subject.daily_unit
    months["name"] = [MONTHS[month - 1] for month in months.index]
    ranked = records(months.sort_values("baseline"))
    lowest, highest = (
        f"{each['name']} ({significant(each['baseline'])} {unit})"
        for each in (ranked[0], ranked[-1])
    )
    loads = _load_columns(subject, unit)
    columns = [Column("Month"), _MEAN_FLOW, *loads.values()]
    rows = months[["name", "flow_cfs", *loads]].to_numpy().tolist()
    caption = f"{subject.name}: average daily load by month, {_together(subject)}"
    blocks: list[Block] = [
        subject.chart(f"{caption}.", plots.plot_monthly_load, file="by month"),
        Table(caption, columns, rows, sheet=subject.sheet("Months")),
    ]
    if ranked[0]["baseline"] < ranked[-1]["baseline"]:
        blocks.insert(0, f"The baseline load is highest in {highest} and lowest in {lowest}.")
    return blocks


def _years(subject: Subject, daily: pd.DataFrame) -> list[Block]:
    years, unit = by_year(daily).reset_index(names="year"), subject.pollutant.load_unit
    extremes = [
        f"The {remark} year is {year['year']}, with a mean flow of {significant(year['flow_cfs'])} "
        f"cfs and a baseline load of {significant(year['baseline'])} {unit}."
        for remark in ("wettest", "driest")
        for year in records(years[years["remark"] == remark])
    ]
    columns = [Column("Year"), Column("Remark"), Column("Days", "number", decimals=0), _MEAN_FLOW]
    loads = _load_columns(subject, unit)
    columns += loads.values()
    years["remark"] = years["remark"].str.capitalize()
    rows = years[["year", "remark", "days", "flow_cfs", *loads]].to_numpy().tolist()
    caption = f"{subject.name}: load in each calendar year, {_together(subject)}"
    note = "Whole years are ranked by their mean simulated flow."
    return [
        " ".join(extremes) or "The period has no two whole years of different flow to compare.",
        subject.chart(f"{caption}.", plots.plot_yearly_load, file="by year"),
        Table(caption, columns, rows, note=note, sheet=subject.sheet("Years")),
    ]


def _worst(subject: Subject, criterion: Criterion) -> Table:
    unit, windows = subject.pollutant.unit, wording.windows(criterion).capitalize()
    columns = {"worst_start": Column("Day", group="Worst")}
    if criterion.days > 1:
        columns = {
            "worst_start": Column("From", group="Worst"),
            "worst_end": Column("To", group="Worst"),
        }
    columns["highest"] = Column("Value", "number", unit, group="Worst")
    if wording.limits_differ(criterion):
        columns["limit"] = Column("Limit", "stated", unit)
    note = f"The criterion: {wording.rule(criterion, unit)}."
    if criterion.allows_exceedances:
        columns["critical"] = Column("Critical value", "number", unit)
        note += f" {wording.CRITICAL_VALUE}"
    columns["windows"] = Column("Checked", "number", decimals=0, group=windows)
    columns["exceedances"] = Column("Over", "number", decimals=0, group=windows)
    if criterion.once_in_years or criterion.allowed_days:
        group, decimals = ("Excursions", 2) if criterion.once_in_years else ("Most days over", 0)
        columns["excursions"] = Column("Count", "number", decimals=decimals, group=group)
        columns["allowed_excursions"] = Column("Allowed", "number", decimals=decimals, group=group)
    else:
        columns["share"] = Column("Share over", "reduction", group=windows)
    checks = subject.rows(subject.results.criteria, scenario=BASELINE, criterion=criterion.name)
    share = 100 * checks["exceedances"] / checks["windows"].where(checks["windows"] > 0)
    rows = [
        [subject.link(row["tributary"]), *(row[key] for key in columns), verdict(row)]
        for row in records(checks.assign(share=share))
    ]
    return Table(
        f"{subject.name}: the baseline against {criterion.name}"
        + ", at each outlet" * subject.is_network,
        [TRIBUTARY, *columns.values(), Column("Met")],
        rows,
        note=note,
        sheet=subject.sheet(f"Worst, {criterion.name}"),
    )
