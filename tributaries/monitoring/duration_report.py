"""A load-duration TMDL in words and tables, for the report and for the terminal."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from stpm.monitoring.duration_tmdls import DurationTmdl
from stpm.monitoring.means import METHOD_WORDS
from stpm.support.errors import counted, in_words
from stpm.support.provenance import Provenance
from tributaries.output.formats import long_date, percent, significant
from tributaries.report import (
    Block,
    Bullets,
    Cell,
    Chart,
    Column,
    Equation,
    Fact,
    Facts,
    Report,
    Section,
    Table,
    Total,
)
from tributaries.report.console import print_table
from tributaries.terminal import say


class Basis(NamedTuple):
    """What a TMDL was made from, for the report to say."""

    samples: Path
    gauge: Path
    days: int
    """Those with a flow value."""
    set_aside: "pd.Series[str]"
    """The reason for each of the analyte's rows that was not used."""
    settings: Mapping[str, Any]


def show_duration(tmdl: DurationTmdl) -> None:
    say(_verdict(tmdl), "bold")
    print_table(_zone_table(tmdl))
    print_table(_allocation_table(tmdl))


def build_report(tmdl: DurationTmdl, basis: Basis, provenance: Provenance) -> Report:
    parts = {
        "Summary": _summary(tmdl),
        "Allocations": _allocations(tmdl, basis),
        "Data": _data(tmdl, basis),
        "Method": _method(tmdl, basis),
        "Samples": [_sample_table(tmdl)],
    }
    return Report(
        f"{tmdl.analyte} TMDL",
        [Section(title, list(blocks)) for title, blocks in parts.items()],
        provenance,
        basis.samples.parent,
        subtitle="By the load-duration method",
    )


def _critical(tmdl: DurationTmdl) -> "pd.Series[Any] | None":
    """Return the zone that needs the largest reduction, if any needs one."""
    needing = tmdl.zones[tmdl.zones["reduction_pct"] > 0]
    return needing.iloc[needing["reduction_pct"].argmax()] if len(needing) else None


def _verdict(tmdl: DurationTmdl) -> str:
    over, count = tmdl.samples["over_limit"].sum(), counted(len(tmdl.samples), "sample")
    text = f"{tmdl.analyte}: {over:,} of {count} {'is' if over == 1 else 'are'} over {tmdl.limit}."
    if (zone := _critical(tmdl)) is not None:
        text += (
            f" The largest reduction is {percent(zone['reduction_pct'])}, at {zone['zone']} flows."
        )
    elif tmdl.zones["existing"].notna().any():
        text += f" No zone's {tmdl.statistic} is over it."
    if unknown := tmdl.zones.loc[tmdl.zones["existing"].isna(), "zone"].tolist():
        text += f" The existing load is unknown at {in_words(unknown)} flows."
    return text


def _summary(tmdl: DurationTmdl) -> Iterator[Block]:
    from tributaries.plots.duration import plot_duration_tmdl

    over, zone = tmdl.samples["over_limit"], _critical(tmdl)
    facts = [
        Fact("Limit", f"{tmdl.limit.value:,.6g}", tmdl.limit.unit),
        Fact("Samples over the limit", f"{over.sum():,} of {len(over):,}", f"{over.mean():.0%}"),
    ]
    if zone is not None:
        flows = f"at {zone['zone']} flows"
        facts.append(Fact("Largest reduction", percent(zone["reduction_pct"]), flows))
        facts.append(Fact("TMDL in that zone", significant(zone["capacity"]), tmdl.unit))
    yield Facts(facts)
    yield _verdict(tmdl)
    yield Chart(
        "Load-duration curve. A sample above the curve is over the limit.",
        lambda ax: plot_duration_tmdl(tmdl, ax=ax),
        "load duration",
        height_in=4,
    )
    yield _zone_table(tmdl)


def _zone_table(tmdl: DurationTmdl) -> Table:
    columns = {
        "zone": Column("Zone"),
        "flow_cfs": Column("Flow", "number", "cfs"),
        "samples": Column("Samples", "number", decimals=0),
        "over_limit": Column("Over limit", "number", decimals=0),
        "concentration": Column(tmdl.statistic.capitalize(), "number", tmdl.limit.unit),
        "existing": Column("Existing load", "number", tmdl.unit),
        "capacity": Column("Loading capacity", "number", tmdl.unit),
        "reduction_pct": Column("Reduction", "reduction"),
    }
    note = "The reduction takes the existing load to the loading capacity."
    if tmdl.zones["mos"].any():
        columns["reduction_with_mos_pct"] = Column("With margin", "reduction")
        note += (
            " With the margin of safety, it takes the load down to the sum of the WLAs and the LA."
        )
    rows = tmdl.zones[list(columns)].to_numpy().tolist()
    caption = "Existing load and loading capacity, by flow zone"
    return Table(caption, list(columns.values()), rows, note=note, sheet="Zones")


def _allocation_table(tmdl: DurationTmdl) -> Table:
    labels = {"point source": "WLA: {}", "MS4": "WLA: {} (MS4)", "nonpoint": "LA: {}"}
    rows: list[tuple[Cell, ...]] = []
    for (kind, source), own in tmdl.allocations.groupby(["kind", "source"], sort=False):
        loads = (
            ["implicit"] * len(own) if kind == "margin" and not own["load"].any() else own["load"]
        )
        rows.append((labels.get(str(kind), "{}").format(source), *loads))
    rows.append(Total(["TMDL", *tmdl.zones["capacity"]]))
    zones = (Column(zone.capitalize(), "number", tmdl.unit) for zone in tmdl.zones["zone"])
    note = (
        "Where there is a dash, the point sources' WLAs are more than the loading capacity less "
        "the margin of safety, so no loads are allocated."
    )
    return Table(
        "Allocations, by flow zone",
        [Column("Allocation"), *zones],
        rows,
        note=note if tmdl.allocations["load"].isna().any() else "",
        sheet="Allocations",
    )


def _allocations(tmdl: DurationTmdl, basis: Basis) -> Iterator[Block]:
    yield (
        "In each zone, the TMDL is the loading capacity. It is the sum of the wasteload "
        "allocations (WLA) of permitted sources, the load allocation (LA) of nonpoint sources, and "
        "the margin of safety."
    )
    yield _allocation_table(tmdl)
    margin_pct, point_sources = basis.settings["margin_pct"], basis.settings["point_sources"] or {}
    steps = [
        f"The explicit margin of safety is {margin_pct:g}% of the loading capacity."
        if margin_pct
        else "No explicit margin of safety was given, so the TMDL must justify an implicit one."
    ]
    steps += [
        f"The point source {name} is allocated {text}." for name, text in point_sources.items()
    ]
    if point_sources:
        steps.append("A flow with no concentration of its own is allocated at the limit.")
    steps += [
        f"{name} covers {percent(100 * share)} of the drainage area, and is allocated that share "
        "of what the margin and any point sources leave."
        for name, share in tmdl.ms4_shares.items()
    ]
    yield Bullets([*steps, "The rest is the load allocation."])


def _data(tmdl: DurationTmdl, basis: Basis) -> Iterator[Block]:
    settings, samples = basis.settings, tmdl.samples
    scaling = "They are not scaled: the samples are taken to be from the gauge's site."
    if not math.isclose(tmdl.area_ratio, 1):
        scaling = (
            f"They are multiplied by {tmdl.area_ratio:.4g}, the ratio of the site's drainage area "
            f"({settings['site_area']}) to the gauge's ({settings['gauge_area']})."
        )
    elif settings["gauge_area"]:
        scaling += f" It drains {settings['gauge_area']}."
    yield (
        f"The flows are those of {counted(basis.days, 'day')} in {basis.gauge.name}, from "
        f"{long_date(settings['start'])} to {long_date(settings['end'])}. {scaling}"
    )
    chosen = "".join(
        f", where {name} is {values if isinstance(values, str) else ' or '.join(values)}"
        for name, values in settings["where"].items()
    )
    text = (
        f"The TMDL uses {counted(len(samples), 'result')} for {tmdl.analyte} in "
        f"{basis.samples.name}{chosen}, from {long_date(samples['date'].min())} to "
        f"{long_date(samples['date'].max())}. Non-detects: {(~samples['detected']).sum():,}. "
        f"Over range: {samples['over_range'].sum():,}."
    )
    if len(basis.set_aside):
        reasons = (f"{count:,} ({why})" for why, count in basis.set_aside.value_counts().items())
        text += f" Rows set aside: {in_words(reasons)}."
    yield text


def _method(tmdl: DurationTmdl, basis: Basis) -> Iterator[Block]:
    yield (
        "The method is that of EPA (2007), An Approach for Using Load Duration Curves in the "
        "Development of TMDLs, 841-B-07-006. The n days are ranked from the highest flow, and a "
        "day's exceedance is its rank over n + 1. Tied flows all take the first of their ranks. A "
        "sample takes the flow of its day, and belongs to the zone of that day's exceedance."
    )
    censoring = ""
    if not tmdl.samples["detected"].all() or tmdl.samples["over_range"].any():
        censoring = f", found {METHOD_WORDS[basis.settings['method']]}"
    spans = (
        f"{start:g} to {end:g}%" for start, end in tmdl.zones[["from_pct", "to_pct"]].to_numpy()
    )
    yield (
        f"The zones are {in_words(spans)} of days. A zone's flow is the one at its middle, and its "
        f"concentration is the {tmdl.statistic} of its samples{censoring}."
    )
    yield Equation("existing load = flow \N{MULTIPLICATION SIGN} concentration")
    yield Equation("loading capacity = flow \N{MULTIPLICATION SIGN} limit")
    yield Equation(
        "reduction = 1 \N{MINUS SIGN} loading capacity / existing load, or none if negative"
    )
    yield (
        "The method does not say where a load comes from, and it does not test a criterion's "
        "averaging period or allowed frequency. The state's own standard governs."
    )


def _sample_table(tmdl: DurationTmdl) -> Table:
    samples = tmdl.samples.sort_values("date", kind="stable")
    signs = samples["over_range"].map({True: ">", False: ""}).where(samples["detected"], "<")
    columns = {
        "date": Column("Date"),
        "zone": Column("Zone"),
        "flow_cfs": Column("Flow", "number", "cfs"),
        "exceedance_pct": Column("Exceedance", "number", "%", decimals=1),
        "sign": Column("Qualifier"),
        "concentration": Column("Result", "stated", tmdl.limit.unit),
        "load": Column("Load", "number", tmdl.unit),
        "over_limit": Column("Over limit"),
    }
    rows = samples.assign(sign=signs)[list(columns)].to_numpy().tolist()
    return Table("Samples and their loads", list(columns.values()), rows, sheet="Samples")
