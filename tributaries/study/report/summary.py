"""The opening of a study's report: the answer for every tributary."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from stpm.allocation import reduction_pct
from stpm.cautions import over_capacity
from stpm.criteria import meets
from stpm.scenarios import BASELINE, TMDL
from stpm.support.errors import counted, in_words
from tributaries import plots
from tributaries.output.formats import in_one_style, percent, significant
from tributaries.plots.selection import ALL_TRIBUTARIES
from tributaries.report import (
    Block,
    Cell,
    Chart,
    Column,
    Fact,
    Facts,
    Link,
    Note,
    Section,
    Table,
    Total,
)
from tributaries.report.names import Names
from tributaries.study.outlets import delivered_by_source, has_losses
from tributaries.study.report import wording
from tributaries.study.report.details import detail_sections
from tributaries.study.report.discharges import discharge_sections
from tributaries.study.report.land import acre_decimals, land_of_all
from tributaries.study.report.network import network_sections
from tributaries.study.report.subject import TRIBUTARY, Record, Subject, has_room, records

_LOADS = {
    "baseline": "Baseline",
    "wla": "WLA",
    "la": "LA",
    "mos": "MOS",
    "reserve": "Reserve",
    "tmdl": "TMDL",
}


def summary_sections(subjects: Sequence[Subject]) -> list[Section]:
    first = subjects[0]
    shared = [
        *network_sections(first),
        Section("Land use", land_of_all(first)),
        *discharge_sections(first),
    ]
    if len(subjects) == 1:
        blocks = [*_scope(subjects), *_answer(first), *shared, *detail_sections(first)]
        return [Section("Summary", blocks)]
    names = Names()
    anchors = [names.slug(f"pollutant {each.name}") for each in subjects]
    overview: list[Block] = [_pollutants(subjects, anchors), *_over_capacity(subjects)]
    return [
        Section("Summary", [*_scope(subjects), *overview, *shared]),
        *(
            Section(
                each.name, [*_answer(each), *detail_sections(each)], anchor=anchor, new_page=True
            )
            for each, anchor in zip(subjects, anchors, strict=True)
        ),
    ]


def allocation_totals(subject: Subject, most_rows: int | None = None) -> Table:
    summary, keys = subject.rows(subject.results.summary), _load_keys([subject])
    rows: list[Sequence[Cell]] = [
        [subject.link(row["tributary"]), *_load_cells(subject, row, keys)]
        for row in records(summary[:most_rows])
    ]
    if len(rows) < len(summary):
        rows.append([f"({len(summary) - len(rows):,} more)", *[""] * len(keys)])
    if len(summary) > 1:
        rows.append(Total([ALL_TRIBUTARIES, *_load_cells(subject, _totals(subject), keys)]))
    notes = [wording.LOCAL] * subject.is_network
    if subject.has_tmdl:
        notes += [wording.terms(subject.pollutant), wording.margin_note(subject.pollutant)]
    if has_room(records(subject.rows(subject.results.allocations, expression="annual"))):
        notes.append(
            "Some sources are allocated more than they discharge now, so an overall reduction can "
            "understate the reductions that the others need."
        )
    return Table(
        f"{subject.name}: average annual {subject.local}baseline load"
        + ", TMDL and reduction" * subject.has_tmdl,
        [TRIBUTARY, *_load_columns(keys, subject.yearly_unit)],
        rows,
        note=" ".join(notes),
        sheet=subject.sheet("Summary"),
    )


def _load_keys(subjects: Sequence[Subject]) -> list[str]:
    """Return the columns of summary.csv that these pollutants have a use for."""
    if not any(each.has_tmdl for each in subjects):
        return ["baseline"]
    reserved = any(each.pollutant.reserve_pct for each in subjects)
    return [*(key for key in _LOADS if reserved or key != "reserve"), "reduction_pct"]


def _load_columns(keys: Sequence[str], unit: str) -> list[Column]:
    return [
        Column(_LOADS[key], "number", unit) if key in _LOADS else Column("Reduction", "reduction")
        for key in keys
    ]


def _load_cells(subject: Subject, row: Record, keys: Sequence[str]) -> list[Cell]:
    implicit = subject.has_tmdl and not subject.pollutant.margin_of_safety
    return ["Implicit" if key == "mos" and implicit else row[key] for key in keys]


def _totals(subject: Subject) -> Record:
    total = subject.rows(subject.results.summary).filter(list(_LOADS)).sum(min_count=1).to_dict()
    return {
        **total,
        "reduction_pct": float(reduction_pct(total["baseline"], total["wla"] + total["la"])),
    }


def _scope(subjects: Sequence[Subject]) -> list[str]:
    first = subjects[0]
    study, land = first.study, first.study.land
    places = 0 if land["acres"].sum() >= 100 else acre_decimals(land)
    where = (
        f"{in_words(each.name for each in subjects)} in "
        f"{counted(len(study.tributaries), 'tributary', 'tributaries')}"
    )
    if first.is_annual:
        basis = "loading rates" if first.on_rates else "a year's runoff"
        text = f"The study estimates the average annual loads of {where}, from {basis}."
    else:
        days = counted(len(study.model.drainage.days), "day")
        text = f"The study simulates {where} on each of {days}."
    text += f" The land covers {land['acres'].sum():,.{places}f} acres"
    if excluded := land.loc[land["excluded"], "acres"].sum():
        text += f", of which {excluded:,.{places}f} are excluded and yield no load"
    if not first.is_network:
        return [f"{text}."]
    in_stream = ["loads at an outlet"] + ["flows"] * (not first.on_rates)
    in_stream += ["stream concentrations"] * (not first.is_annual)
    in_stream += ["criteria"] * any(each.pollutant.criteria for each in subjects)
    network = (
        f"The tributaries form a network. {wording.LOCAL} "
        "Local loads add up with nothing counted twice"
        f"{', and every allocation is local' * any(each.has_tmdl for each in subjects)}. "
        f"{in_words(in_stream).capitalize()} take in everything upstream."
    )
    return [f"{text}.", network]


def _pollutants(subjects: Sequence[Subject], anchors: Sequence[str]) -> Table:
    keys, allocated = _load_keys(subjects), any(each.has_tmdl for each in subjects)
    rows = [
        [Link(each.name, anchor), each.yearly_unit, *_load_cells(each, _totals(each), keys)]
        for each, anchor in zip(subjects, anchors, strict=True)
    ]
    notes = []
    if allocated:
        notes.append(wording.terms(*(each.pollutant for each in subjects)))
        notes.append("The reduction is from the baseline to WLA + LA.")
        notes += [wording.tmdl_basis(each.pollutant) for each in subjects if not each.has_tmdl]
    if any(has_losses(each.pollutant) for each in subjects):
        notes.append("These are sums of local loads, before any is lost in delivery.")
    return Table(
        f"Average annual baseline load{', TMDL and reduction' * allocated}, "
        "all tributaries together",
        [Column("Pollutant"), Column("Unit"), *_load_columns(keys, "")],
        rows,
        note=" ".join(notes),
        sheet="Pollutants",
    )


def _over_capacity(subjects: Sequence[Subject]) -> list[Note]:
    return [
        Note(f"The {each.name} TMDL is over the loading capacity in {in_words(over, 8)}.")
        for each in subjects
        if (over := over_capacity(each.pollutant, each.results.summary, each.results.criteria))
    ]


def _answer(subject: Subject) -> list[Block]:
    basis = wording.tmdl_basis(subject.pollutant)
    return [Facts(_facts(subject)), basis, allocation_totals(subject), *_pictures(subject)]


def _facts(subject: Subject) -> list[Fact]:
    total, count, unit = _totals(subject), len(subject.study.tributaries), subject.yearly_unit
    baseline, tmdl = in_one_style([total["baseline"], total["tmdl"]])
    facts = [Fact("Baseline load", baseline, unit)]
    if subject.has_tmdl:
        summary = subject.rows(subject.results.summary)
        reductions = summary.loc[summary["baseline"] > 0, "reduction_pct"]
        least, most = percent(reductions.min()), percent(reductions.max())
        spread = f"{least} to {most} by tributary" if least != most else "of the baseline load"
        if not meets(np.array(total["wla"] + total["la"]), total["baseline"]):
            spread = "the allocations add up to more than the baseline"
        facts.append(Fact("TMDL", tmdl, unit))
        to = "WLA + LA" if subject.sets_aside else "the TMDL"
        facts.append(Fact(f"Reduction to {to}", percent(total["reduction_pct"]), spread))
    if has_losses(subject.pollutant):
        delivered = delivered_by_source(subject.results, subject.pollutant)["baseline"].sum()
        detail = f"{unit} to the receiving water, at the baseline"
        facts.append(Fact("Delivered", significant(delivered), detail))
    if subject.pollutant.criteria:
        for scenario, when in [(BASELINE, "at the baseline"), (TMDL, "even under the TMDL")]:
            checks = subject.rows(subject.results.criteria, scenario=scenario)
            missing = checks.loc[~checks["met"], "tributary"].nunique()
            if missing or scenario == BASELINE:
                detail = f"tributaries, {when}"
                facts.append(Fact("Criteria not met in", f"{missing:,} of {count:,}", detail))
    if (targets := subject.pollutant.allowable) is not None:
        allocated = subject.rows(subject.results.summary)[["wla", "la"]].sum(axis=1).to_numpy()
        if over := int((~meets(allocated, targets)).sum()):
            detail = "tributaries, even under the TMDL"
            facts.append(Fact("Target not met in", f"{over:,} of {count:,}", detail))
    if short := len(subject.short_of_margin):
        detail = "tributaries, so the TMDL is over the loading capacity"
        facts.append(Fact("Too little margin in", f"{short:,} of {count:,}", detail))
    return facts


def _pictures(subject: Subject) -> list[Chart]:
    from tributaries.plots.overview import height_in
    from tributaries.plots.watersheds import MAP_HEIGHT_IN

    charts = []
    if subject.watersheds is not None:
        caption = (
            f"Average annual {subject.local}baseline {subject.name} load for each acre of "
            "watershed, counting any excluded land."
        )
        if subject.has("inflow") or subject.has("load"):
            caption += " The load is that of every source, not of the land alone."
        caption += subject.watersheds.caveat
        draw = partial(subject.watersheds.draw_loads, subject.results, subject.name)
        charts.append(Chart(caption, draw, f"{subject.name} load map", height_in=MAP_HEIGHT_IN))
    if len(subject.study.tributaries) > 1:
        caption = f"Average annual {subject.local}{subject.name} load at the baseline"
        caption += " and as allocated." if subject.has_tmdl else "."
        plot, height = plots.plot_tributary_loads, height_in(subject.results)
        charts.append(subject.chart(caption, plot, file="by tributary", height_in=height, fit=True))
    return charts
