"""What enters the streams other than from the land: inflows, and loads with no water."""

from dataclasses import replace

import pandas as pd

from stpm.scenarios import BASELINE, TMDL
from stpm.support.units import ACRE_INCHES_PER_MG, CFS_PER_ACRE_INCH_A_DAY, DAYS_PER_YEAR
from tributaries.plots.selection import entries_of
from tributaries.report import Cell, Column, Section, Table
from tributaries.study.report.network import load_cells, load_columns
from tributaries.study.report.subject import TRIBUTARY, Subject, records

_TIMINGS = {"steady": "The same on every day", "storm": "With the local storm flow"}


def discharge_sections(subject: Subject) -> list[Section]:
    """Return the lists of inflows and of loads with no water, which every pollutant shares."""
    entries = entries_of(subject.study.model.drainage)
    return [
        Section(title, [table(subject, own)])
        for path, title, table in [
            ("inflow", "Discharges and other inflows", _inflows),
            ("load", "Loads with no water", _loads),
        ]
        if len(own := entries[entries["path"] == path])
    ]


def discharge_load_sections(subject: Subject) -> list[Section]:
    """Return one pollutant's load from each by name, since a source can have several."""
    pollutant = subject.pollutant
    entries = entries_of(pollutant.drainage).query("path != 'overflow'")
    if entries.empty:
        return []
    baseline, allocated = (
        pollutant.loadings[name].annual_load()[entries["area"]] for name in (BASELINE, TMDL)
    )
    rows = [
        [
            *(row["name"], subject.link(row["tributary"]), subject.source_title(row["source"])),
            *load_cells(subject, row["baseline"], row["allocated"]),
        ]
        for row in records(entries.assign(baseline=baseline, allocated=allocated))
    ]
    note = "These loads are part of their sources' loads in the other tables."
    if subject.has_tmdl and subject.has_design_flows:
        note += (
            " A discharge is allocated on its design flow, so its load can be over the baseline."
        )
    kinds = {"inflow": "inflow", "load": "load with no water"}
    what = " and ".join(words for path, words in kinds.items() if path in set(entries["path"]))
    columns = load_columns(subject)
    if subject.has_tmdl:
        columns[1] = replace(columns[1], title="Allocation")
    table = Table(
        f"{subject.name}: average annual load of each {what}",
        [Column("Name"), TRIBUTARY, Column("Source"), *columns],
        rows,
        note=note,
        sheet=subject.sheet("Loads by name"),
    )
    return [Section(f"Each {what}", [table])]


def _inflows(subject: Subject, inflows: pd.DataFrame) -> Table:
    drainage = subject.study.model.drainage

    def mean_flow(series: int) -> list[Cell]:
        a_day = drainage.depth_in[series].sum() / (len(drainage.days) or DAYS_PER_YEAR)
        return [a_day / ACRE_INCHES_PER_MG, a_day * CFS_PER_ACRE_INCH_A_DAY]

    rows = []
    for row in records(inflows):
        actual, design = int(row["baseline_series"]), int(row["design_series"])
        steady = drainage.depth_in[actual].min() == drainage.depth_in[actual].max()
        rows.append(
            [
                *(row["name"], subject.link(row["tributary"]), row["source"], row["concentration"]),
                *("Constant" if steady else "A series", *mean_flow(actual)),
                *([None, None] if design == actual else mean_flow(design)),
            ]
        )
    flows = [
        Column(title, "number", unit, group=group)
        for group in ("Actual flow", "Design flow")
        for title, unit in [("Mean", "MGD"), ("Mean", "cfs")]
    ]
    columns = [Column("Name"), TRIBUTARY, Column("Source"), Column("Concentration")]
    return Table(
        "Discharges and other inflows, with their actual and design flows",
        [*columns, Column("Given as", group="Actual flow"), *flows],
        rows,
        note="The baseline uses the actual flow. Every other scenario uses the design flow, where "
        "there is one.",
        sheet="Discharges",
    )


def _loads(subject: Subject, loads: pd.DataFrame) -> Table:
    columns = [Column("Name"), TRIBUTARY, Column("Source"), Column("Control group")]
    columns += [] if subject.is_annual else [Column("Timing")]
    rows = [
        [
            *(row["name"], subject.link(row["tributary"]), row["source"], row["control"]),
            *([] if subject.is_annual else [_TIMINGS[row["timing"]]]),
        ]
        for row in records(loads)
    ]
    return Table("Loads that bring no water", columns, rows, sheet="Loads with no water")
