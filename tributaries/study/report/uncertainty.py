"""What the Monte Carlo run found."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from stpm.scenarios import BASELINE, EQUAL, MINIMUM, TMDL, TMDL_REDUCTIONS
from stpm.support.errors import counted, in_words
from stpm.uncertainty import Uncertainty
from tributaries import plots
from tributaries.report import Block, Column, Note, Section, Table
from tributaries.study.report.cross_tables import cross_table, lines_of
from tributaries.study.report.subject import TRIBUTARY, Subject, by_pollutant, records

_SPREAD = {"value": "As stated", "low": "Low", "median": "Median", "high": "High"}
_PLANS = {BASELINE: "Baseline", EQUAL: "Equal reduction", TMDL_REDUCTIONS: "TMDL reductions"}
_INTERVAL = "Low and high are the 2.5th and 97.5th percentiles of the draws. They do not add up."
_REDUCTIONS = {EQUAL: "Equal, {} sources", MINIMUM: "Minimum, {}", TMDL: "TMDL, {}"}


def uncertainty_sections(subjects: Sequence[Subject]) -> list[Section]:
    drawn = subjects[0].results.uncertainty
    if drawn is None:
        return []
    uncertain = [each for each in subjects if len(each.rows(drawn.intervals))]
    lead = (
        f"Each concentration or load that has a range was drawn independently {drawn.draws:,} "
        f"times (seed {drawn.seed}). The intervals cover those values only: flows, acres and "
        "every other input are taken as known."
    )
    if subjects[0].is_network and any(each.pollutant.criteria for each in uncertain):
        lead += " Loads are local. Criteria, and the reductions that meet them, are at the outlets."
    blocks = by_pollutant(uncertain, partial(_findings, drawn))
    return [Section("Uncertainty", [lead, *blocks])]


def intervals_of_one(subject: Subject, tributary: str) -> list[Table]:
    """Return the intervals on one tributary's loads by source and on each of its reductions."""
    drawn = subject.results.uncertainty
    rows = records(subject.rows(drawn.intervals, tributary=tributary)) if drawn else []
    loads = [
        [row["group"], *map(row.get, _SPREAD)] for row in rows if row["quantity"] == "source_load"
    ]
    reductions = [
        [_REDUCTIONS[row["scenario"]].format(row["group"]), *map(row.get, _SPREAD)]
        for row in rows
        if row["quantity"] == "reduction"
    ]
    keys = {"Tributary": tributary, "Pollutant": subject.name}

    def table(what: str, columns: list[Column], cells: list[list[Any]], sheet: str) -> Table:
        caption = f"{subject.name}: uncertainty in the {what}, {tributary}"
        return Table(caption, columns, cells, note=_INTERVAL, sheet=subject.sheet(sheet), keys=keys)

    by_source, by_group = (
        [Column("Source"), *_loads(subject)],
        [Column("Reduction"), *_reductions()],
    )
    tables = [
        table(f"{subject.local}baseline load", by_source, loads, "Load intervals"),
        table("reductions", by_group, reductions, "Reduction intervals"),
    ]
    return [each for each in tables if each.rows]


def _loads(subject: Subject, group: str = "") -> list[Column]:
    return [Column(title, "number", subject.yearly_unit, group=group) for title in _SPREAD.values()]


def _reductions(group: str = "") -> list[Column]:
    return [Column(title, "reduction", group=group) for title in _SPREAD.values()]


def _findings(drawn: Uncertainty, subject: Subject) -> list[Block]:
    from tributaries.plots.overview import height_in

    chart = subject.chart(
        f"The 95% interval on each tributary's {subject.local}baseline {subject.name} load.",
        plots.plot_load_intervals,
        file="load intervals",
        height_in=height_in(subject.results),
        fit=True,
    )
    blocks: list[Block] = [Section("Intervals", [chart, _intervals(drawn, subject)])]
    if fixed := [f"'{n}'" for n, each in subject.inputs.items() if not each.range]:
        text = (
            f"No range is given for {in_words(fixed)}, so these results leave out that uncertainty."
        )
        blocks.insert(0, Note(text))
    if subject.pollutant.criteria:
        blocks.append(Section("Chance of meeting each criterion", [_chances(drawn, subject)]))
    if len(subject.rows(drawn.sensitivity)):
        blocks.append(Section("Which input matters most", _sensitivity(drawn, subject)))
    return blocks


def _intervals(drawn: Uncertainty, subject: Subject) -> Table:
    equal = subject.rows(drawn.intervals, quantity="reduction", scenario=EQUAL)
    reductions = {row["tributary"]: row for row in records(equal)}
    rows = []
    for load in records(subject.rows(drawn.intervals, quantity="total_load")):
        spreads = [load, *[reductions.get(load["tributary"], {})] * bool(reductions)]
        cells = [each.get(key) for each in spreads for key in _SPREAD]
        rows.append([subject.link(load["tributary"]), *cells])
    columns = [TRIBUTARY, *_loads(subject, "Baseline load")]
    return Table(
        f"{subject.name}: intervals on the {subject.local}baseline load"
        + " and the equal reduction" * bool(reductions),
        columns + _reductions("Equal reduction") * bool(reductions),
        rows,
        note=_INTERVAL,
        sheet=subject.sheet("Intervals"),
    )


def _chances(drawn: Uncertainty, subject: Subject) -> Table:
    rows = subject.rows(drawn.chances)
    columns = {
        (criterion, scenario): Column(_PLANS.get(scenario, scenario), "reduction", group=criterion)
        for criterion in rows["criterion"].unique()
        for scenario in rows["scenario"].unique()
    }
    note = (
        "The share of draws that meet the criterion if the scenario's percentage reductions, "
        "worked out from the stated values, are made."
    )
    if subject.pollutant.rule == "limit":
        note += (
            " Sources that really discharge at the lowest limit meet every criterion, whatever "
            "they discharge today."
        )
    return cross_table(
        f"{subject.name}: the chance that each criterion is met"
        + ", at the outlets" * subject.is_network,
        columns,
        lines_of(subject, rows, ["criterion", "scenario"], "chance_met_pct"),
        heads="Criterion and scenario",
        note=note,
        sheet=subject.sheet("Chances"),
    )


def _sensitivity(drawn: Uncertainty, subject: Subject) -> list[Block]:
    rows = subject.rows(drawn.sensitivity)
    quantities = {"total_load": "Baseline load", "equal_reduction": "Equal reduction"}
    columns, sentences = {}, []
    for quantity, title in quantities.items():
        shares = rows[rows["quantity"] == quantity]
        if shares.empty:
            continue
        for name in shares["concentration"].unique():
            columns[quantity, name] = Column(name, "number", "%", decimals=1, group=title)
        leaders = shares.loc[shares.groupby("tributary")["share_pct"].idxmax(), "concentration"]
        counts = in_words(f"'{name}' in {n:,}" for name, n in leaders.value_counts().items())
        sentences.append(
            f"The {title.lower()} depends most on {counts} of the "
            f"{counted(len(subject.study.tributaries), 'tributary', 'tributaries')}."
        )
    table = cross_table(
        f"{subject.name}: each input's share of the uncertainty",
        columns,
        lines_of(subject, rows, ["quantity", "concentration"], "share_pct"),
        heads="Quantity and input",
        note="For the load, the share of its variance."
        + " For the reduction, the share of the squared rank correlations."
        * ("equal_reduction" in set(rows["quantity"])),
        sheet=subject.sheet("Sensitivity"),
    )
    return [" ".join(sentences), table]
