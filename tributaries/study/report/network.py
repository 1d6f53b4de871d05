"""The stream network: what drains where, what reaches each outlet, and what is delivered."""

from collections.abc import Sequence

import pandas as pd

from stpm.allocation import reduction_pct
from stpm.network import accumulate
from tributaries import plots
from tributaries.plots.selection import ALL_TRIBUTARIES, allocated_label, local_acres
from tributaries.report import Block, Cell, Chart, Column, Section, Table, Total
from tributaries.study.outlets import delivered_by_source, has_losses, is_routed, outlet_loads
from tributaries.study.report.land import acre_decimals
from tributaries.study.report.subject import TRIBUTARY, Subject, records

_DOWNSTREAM = Column("Drains to")


def network_sections(subject: Subject) -> list[Section]:
    """Return the diagram and the table of the network, which every pollutant shares."""
    from tributaries.plots.network import MOST_DRAWN, height_in

    model = subject.study.model
    if not subject.is_network:
        return []
    caption = "The stream network, not to scale. Water runs down the page."
    if len(model.tributaries) > MOST_DRAWN:
        caption += f" These {MOST_DRAWN} tributaries drain the most land; the table has them all."
    chart = Chart(
        caption,
        lambda ax: plots.plot_network(subject.results, ax=ax),
        "stream network",
        height_in=height_in(model),
    )
    acres, places = local_acres(model), acre_decimals(model.land)
    links = outlet_loads(subject.results, subject.pollutant).assign(
        local=acres, drained=accumulate(acres, model.drainage.downstream)
    )
    rows = [
        [subject.link(row["tributary"]), row["downstream"], row["local"], row["drained"]]
        for row in records(links)
    ]
    areas = [
        Column(title, "number", "acres", decimals=places, group="Drainage area")
        for title in ("Local", "At the outlet")
    ]
    table = Table(
        "Where each tributary drains",
        [TRIBUTARY, _DOWNSTREAM, *areas],
        rows,
        note="The areas count any excluded land, but not the land that an inflow comes from.",
        sheet="Network",
    )
    return [Section("Stream network", [chart, table])]


def outlet_sections(subject: Subject) -> list[Section]:
    """Return one pollutant's loads at every outlet, and in the receiving water."""
    if not is_routed(subject.pollutant):
        return []
    loads = outlet_loads(subject.results, subject.pollutant)
    by_source = _by_source(
        subject,
        delivered_by_source(subject.results, subject.pollutant),
        f"{subject.name}: average annual load delivered to the receiving water, by source",
        sheet="Delivered by source",
        keys={},
    )
    delivered: list[Block] = [by_source]
    if has_losses(subject.pollutant):
        delivered.append(_delivered_by_tributary(subject, loads))
    return [
        *([Section("Loads at the outlets", [_at_outlets(subject, loads)])] * subject.is_network),
        Section("Loads delivered to the receiving water", delivered),
    ]


def outlet_of_one(subject: Subject, tributary: str) -> Table:
    return _by_source(
        subject,
        subject.rows(subject.results.cumulative, tributary=tributary),
        f"{subject.name}: average annual load that reaches the outlet of {tributary}",
        sheet="Outlets in detail",
        keys={"Tributary": tributary, "Pollutant": subject.name},
    )


def load_columns(subject: Subject, group: str = "", *, reduction: bool = True) -> list[Column]:
    """Return the baseline load and, where there is a TMDL, the allocated load and the reduction."""
    titles = ["Baseline", *[allocated_label(subject.pollutant)] * subject.has_tmdl]
    columns = [Column(title, "number", subject.yearly_unit, group=group) for title in titles]
    return columns + [Column("Reduction", "reduction", group=group)] * (
        subject.has_tmdl and reduction
    )


def load_cells(
    subject: Subject, baseline: float, allocated: float, *, reduction: bool = True
) -> list[Cell]:
    """Return the cells of `load_columns`."""
    cells: list[Cell] = [baseline, allocated, float(reduction_pct(baseline, allocated))]
    return cells[: 2 + reduction if subject.has_tmdl else 1]


def _at_outlets(subject: Subject, loads: pd.DataFrame) -> Table:
    rows = [
        [
            *(subject.link(row["tributary"]), row["downstream"]),
            *load_cells(subject, row["local_baseline"], row["local_allocated"], reduction=False),
            *load_cells(subject, row["baseline"], row["allocated"]),
        ]
        for row in records(loads)
    ]
    columns = [TRIBUTARY, _DOWNSTREAM, *load_columns(subject, "Local", reduction=False)]
    return Table(
        f"{subject.name}: average annual load at each outlet",
        [*columns, *load_columns(subject, "At the outlet")],
        rows,
        note="The load at an outlet is the local load plus what arrives from upstream. Adding up "
        "the loads at the outlets would count the upstream loads twice.",
        sheet=subject.sheet("Outlets"),
    )


def _delivered_by_tributary(subject: Subject, loads: pd.DataFrame) -> Table:
    delivered = loads[["local_baseline", "local_allocated"]].mul(loads["delivered"], axis=0)
    rows: list[Sequence[Cell]] = [
        [
            *(subject.link(row["tributary"]), row["delivery"], row["delivered"]),
            *load_cells(subject, *amounts),
        ]
        for row, amounts in zip(records(loads), delivered.to_numpy(), strict=True)
    ]
    rows.append(Total([ALL_TRIBUTARIES, "", "", *load_cells(subject, *delivered.sum())]))
    factors = [
        Column("As stated", "stated", group="Delivery factor"),
        Column("To the receiving water", "number", group="Delivery factor"),
    ]
    return Table(
        f"{subject.name}: each tributary's local load, as delivered to the receiving water",
        [TRIBUTARY, *factors, *load_columns(subject, "Delivered")],
        rows,
        note="A stated factor is the fraction of the load at an outlet that reaches the next "
        "outlet or, where the network ends, the receiving water. The other is the product of those "
        "on the way there.",
        sheet=subject.sheet("Delivered"),
    )


def _by_source(
    subject: Subject, loads: pd.DataFrame, caption: str, *, sheet: str, keys: dict[str, str]
) -> Table:
    rows: list[Sequence[Cell]] = [
        [subject.source_title(row["source"]), *load_cells(subject, row["baseline"], row["tmdl"])]
        for row in records(loads)
    ]
    rows.append(Total(["Total", *load_cells(subject, *loads[["baseline", "tmdl"]].sum())]))
    columns = [Column("Source"), *load_columns(subject)]
    return Table(caption, columns, rows, sheet=subject.sheet(sheet), keys=keys)
