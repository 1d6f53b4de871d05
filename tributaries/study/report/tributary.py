"""A section for each tributary, after section 4 of Mandel and Nagel (2016)."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np
import pandas as pd

from stpm.criteria import meets
from stpm.network import END
from stpm.scenarios import BASELINE, EQUAL, TMDL
from stpm.support.errors import counted, in_words, listing
from tributaries import plots
from tributaries.output.formats import in_one_style, percent, significant
from tributaries.plots.periods import typical_year
from tributaries.plots.selection import samples_of
from tributaries.report import Block, Bullets, Cell, Chart, Column, Section, Table
from tributaries.study.report import wording
from tributaries.study.report.conditions import flow_columns, verdict
from tributaries.study.report.land import acre_decimals, land_of_one
from tributaries.study.report.subject import Subject, records, scenario_title
from tributaries.study.report.tributary_loads import load_tables


def tributary_sections(subjects: Sequence[Subject]) -> list[Section]:
    first, sections = subjects[0], []
    year = None if first.is_annual else typical_year(first.study.daily())
    for at, (tributary, anchor) in enumerate(first.anchors.items()):
        extent, outcomes = _extent(first, tributary), [_outcome(e, tributary) for e in subjects]
        blocks: list[Block] = [
            *([extent, Bullets(outcomes)] if len(outcomes) > 1 else [f"{extent} {outcomes[0]}"]),
            *_map(first, tributary),
            *land_of_one(first, tributary),
            *_flow(first, tributary),
        ]
        for each in subjects:
            if tables := load_tables(each, tributary):
                own = each.rows(each.results.allocations, tributary=tributary)
                title = f"{each.name} {'allocations' if each.has_tmdl and len(own) else 'loads'}"
                blocks.append(Section(title, tables))
            if year is not None:
                title = f"{each.name} concentrations and daily loads"
                blocks.append(Section(title, _daily(each, tributary, year)))
        sections.append(Section(tributary, blocks, anchor=anchor, new_page=at > 0))
    return sections


def _extent(subject: Subject, tributary: str) -> str:
    land, drainage = subject.study.land, subject.pollutant.drainage
    acres = land.loc[land["tributary"] == tributary, "acres"].sum()
    own = " of its own" * subject.is_network
    text = (
        f"It has {acres:,.{acre_decimals(land)}f} acres{own}." if acres else f"It has no land{own}."
    )
    if not subject.is_network:
        return text
    above = subject.upstream(tributary)
    (below,) = drainage.downstream[drainage.tributaries == tributary]
    receives = f"receives {listing(above)}, and " if above else ""
    to = "the receiving water" if below == END else f"'{drainage.tributaries[below]}'"
    return f"{text} It {receives}drains to {to}."


def _outcome(subject: Subject, tributary: str) -> str:
    (row,) = records(subject.rows(subject.results.summary, tributary=tributary))
    unit, reduction = row["unit"], row["reduction_pct"]
    baseline, tmdl, allocated = in_one_style([row["baseline"], row["tmdl"], row["wla"] + row["la"]])
    text = f"Its {subject.local}baseline {subject.name} load is {baseline} {unit}"
    if not (row["baseline"] or row["tmdl"] > 0):
        text = f"It has no {subject.local}{subject.name} load"
    elif subject.has_tmdl:
        needed = (
            f"a reduction of {percent(reduction)}" if reduction else "no reduction in the total"
        )
        text += f" and its TMDL {tmdl} {unit}"
        if subject.sets_aside:
            text += f". WLA + LA is {allocated} {unit}"
        text += f", which calls for {needed}"
    sentences = [f"{text}."]
    if tributary in subject.short_of_margin:
        sentences.append(
            "The allocations leave too little for the margin of safety and any reserve, so the "
            "TMDL is over the loading capacity."
        )
    if (targets := subject.pollutant.allowable) is not None and row["baseline"]:
        target = targets[subject.study.model.positions([tributary])[0]]
        over = not meets(np.array(row["wla"] + row["la"]), target)
        sentences.append(
            f"Its target is {significant(target)} {unit}{', which the allocations exceed' * over}."
        )
    if subject.upstream(tributary):
        reaching = subject.rows(subject.results.cumulative, tributary=tributary)["baseline"].sum()
        sentences.append(f"At the baseline, {significant(reaching)} {unit} reaches its outlet.")
    return " ".join([*sentences, *_against_criteria(subject, tributary)])


def _against_criteria(subject: Subject, tributary: str) -> list[str]:
    checks = records(subject.rows(subject.results.criteria, tributary=tributary))
    today, sentences = [row for row in checks if row["scenario"] == BASELINE], []
    where = " at the outlet" * subject.is_network

    def missed(scenario: str) -> str:
        names = [r["criterion"] for r in checks if r["scenario"] == scenario and not r["met"]]
        noun = "criterion" if len(names) == 1 else "criteria"
        return f"the {in_words(names)} {noun}" if names else ""

    if missed(BASELINE):
        equal = subject.rows(subject.results.reductions, tributary=tributary, scenario=EQUAL)
        what = "all that drains there" if subject.is_network else f"every {subject.input_noun}"
        sentences.append(
            f"The baseline does not meet {missed(BASELINE)}{where}; an equal reduction of "
            f"{percent(equal['reduction_pct'].iloc[0])} in {what} would"
            f"{_changed_flows(subject, tributary)}."
        )
    elif today and all(row["windows"] for row in today):
        sentences.append(f"The baseline meets every criterion{where}.")
    if missed(TMDL):
        sentences.append(f"The TMDL does not meet {missed(TMDL)}.")
    return sentences


def _changed_flows(subject: Subject, tributary: str) -> str:
    """Name the flows at an outlet that a reduction does not start from the baseline of."""
    drainage = subject.pollutant.drainage.at_outlets
    areas, _ = drainage.areas_of(subject.study.model.positions([tributary]))
    pathways = drainage.pathways.take(drainage.pathway_of_area[areas])
    changed = set(pathways.query("controlled_series != baseline_series")["path"])
    words = {"overflow": "overflows controlled", "inflow": "discharges at their design flows"}
    return f", with {in_words(words[path] for path in words if path in changed)}" if changed else ""


def _map(subject: Subject, tributary: str) -> list[Chart]:
    layer = subject.watersheds
    if layer is None or tributary not in layer.outlines:
        return []
    caption = f"The watershed of {tributary}, with any neighbors in gray.{layer.caveat}"
    draw = partial(layer.draw_one, tributary)
    return [Chart(caption, draw, f"{tributary} map", height_in=3.0)]


def _flow(subject: Subject, tributary: str) -> list[Block]:
    if subject.on_rates:
        return []
    flows, columns, place = subject.results.flows, flow_columns(subject), subject.place(tributary)
    rows = [
        [scenario_title(row["scenario"]), *map(row.get, columns)]
        for row in records(flows[flows["tributary"] == tributary])
    ]
    notes = ["These are the flows at the outlet."] * subject.is_network
    allocated = {e.loadings[TMDL].flows for e in subject.study.model.modeled.values() if e.rule}
    if subject.has("overflow") and allocated - {subject.pollutant.loadings[TMDL].flows}:
        notes.append("A TMDL that is set by a scenario has that scenario's flows.")
    table = Table(
        f"{'Annual' if subject.is_annual else 'Daily'} flow, {place}",
        [Column("Scenario"), *columns.values()],
        rows,
        note=" ".join(notes),
        sheet="Flow in detail",
        keys={"Tributary": tributary},
    )
    if subject.is_annual:
        return [table]
    caption = f"Simulated daily flow at the baseline, {place}."
    if dry := int((subject.study.daily(tributary)["flow_cfs"] == 0).sum()):
        caption += f" There is no flow on {counted(dry, 'day')}; a logarithmic axis cannot show it."
    draw = partial(plots.plot_daily_flow, subject.results, tributary)
    chart = Chart(
        caption,
        lambda ax: draw(ax=ax),
        f"{tributary} flow",
        height_in=2.3,
        series=True,
    )
    return [table, chart]


def _daily(subject: Subject, tributary: str, year: int) -> list[Block]:
    name, pollutant, place = subject.name, subject.pollutant, subject.place(tributary)
    blocks: list[Block] = [_checks(subject, tributary)] if pollutant.criteria else []
    typical = ", the year of median flow" * (pollutant.drainage.days.year.nunique() > 1)
    blocks.append(
        subject.chart(
            f"Daily {name} concentration at the baseline in {year}{typical}, {place}.",
            partial(plots.plot_daily_concentration, year=year),
            tributary,
            file="concentration",
            height_in=2.3,
            series=True,
        )
    )
    blocks += [
        subject.chart(
            f"Baseline {name} against the {each.name} criterion "
            f"({wording.rule(each, pollutant.unit)}), {place}.",
            partial(plots.plot_rolling_mean, criterion=each.name),
            tributary,
            file=each.name,
            series=True,
        )
        for each in pollutant.criteria
    ]
    caption = (
        f"Daily {name} load at the baseline{' and under the TMDL' * subject.has_tmdl}, {place}."
    )
    blocks.append(
        subject.chart(caption, plots.plot_daily_load, tributary, file="load", series=True)
    )
    if len(samples := samples_of(subject.study.model, tributary, pollutant)):
        blocks.append(_duration(subject, tributary, samples))
    return blocks


def _checks(subject: Subject, tributary: str) -> Table:
    pollutant, study = subject.pollutant, subject.study
    checks = subject.rows(subject.results.criteria, tributary=tributary).sort_values(
        "criterion", kind="stable"
    )
    values = {"highest": "Highest"}
    if shares := any(each.allows_exceedances for each in pollutant.criteria):
        values["critical"] = "Critical value"
    rows: list[list[Cell]] = []
    daily = cache(partial(study.daily, tributary, pollutant=subject.name))
    for row in records(checks):
        flow_cfs = None
        if pd.notna(row["worst_start"]):
            flows = daily(scenario=row["scenario"])
            flow_cfs = flows["flow_cfs"][row["worst_start"] : row["worst_end"]].mean()
        rows.append(
            [
                *(row["criterion"], scenario_title(row["scenario"]), row["limit"]),
                *map(row.get, values),
                *(row["worst_start"], flow_cfs, row["exceedances"], row["windows"], verdict(row)),
            ]
        )
    columns = [
        *(Column("Criterion"), Column("Scenario"), Column("Limit", "stated", pollutant.unit)),
        *(Column(title, "number", pollutant.unit) for title in values.values()),
        Column("First day", group="Worst window"),
        Column("Mean flow", "number", "cfs", group="Worst window"),
        *(Column(title, "number", decimals=0, group="Windows") for title in ("Over", "Checked")),
        Column("Met"),
    ]
    notes = [wording.CRITICAL_VALUE] * shares
    notes += ["Each is checked at the outlet."] * subject.is_network
    if (checks["worst_start"].isna() & (checks["windows"] > 0)).any():
        notes.append("Under the TMDL all water is at one concentration, so no window is the worst.")
    return Table(
        f"{subject.name} against each criterion, {subject.place(tributary)}",
        columns,
        rows,
        note=" ".join(notes),
        sheet=subject.sheet("Criteria in detail"),
        keys={"Tributary": tributary, "Pollutant": subject.name},
    )


def _duration(subject: Subject, tributary: str, samples: pd.DataFrame) -> Chart:
    placed = int((samples["flow_cfs"] > 0).sum())
    caption = (
        f"{subject.name} load-duration curve with {counted(placed, 'sample')}, "
        f"{subject.place(tributary)}. "
        "A sample's load is its concentration times the simulated flow of its day."
    )
    if subject.pollutant.criteria:
        caption += " The curves give each limit at each flow, whatever its window or season."
    if left := len(samples) - placed:
        caption += f" Left out, with no simulated flow on the day: {counted(left, 'sample')}."
    plot = plots.plot_load_duration
    return subject.chart(caption, plot, tributary, file="load duration", height_in=3.5)
