"""What the Monte Carlo run found."""

from collections.abc import Sequence
from functools import partial

from stpm.scenarios import BASELINE, EQUAL, MINIMUM, TMDL, TMDL_CUTS
from stpm.support.errors import counted, in_words
from stpm.uncertainty import Uncertainty
from tributaries import plots
from tributaries.report import Block, Column, Note, Section, Table
from tributaries.study.report.subject import (
    TRIBUTARY,
    Subject,
    by_pollutant,
    cross_table,
    lines_of,
    records,
)

_SPREAD = {"value": "As stated", "low": "Low", "median": "Median", "high": "High"}
_PLANS = {BASELINE: "Baseline", EQUAL: "Equal cut", TMDL_CUTS: "TMDL cuts"}
_INTERVAL = "Low and high are the 2.5th and 97.5th percentiles of the draws. They do not add up."
_CUTS = {EQUAL: "Equal, {} sources", MINIMUM: "Minimum, {}", TMDL: "TMDL, {}"}


def uncertainty_sections(subjects: Sequence[Subject]) -> list[Section]:
    drawn = subjects[0].results.uncertainty
    if drawn is None:
        return []
    uncertain = [each for each in subjects if len(each.rows(drawn.intervals))]
    lead = (
        f"Each concentration that has a range was drawn independently {drawn.draws:,} times "
        f"(seed {drawn.seed}). The intervals cover those concentrations only: flows, acres and "
        "overflow volumes are taken as known."
    )
    blocks = by_pollutant(uncertain, partial(_findings, drawn))
    return [Section("Uncertainty", [lead, *blocks])]


def intervals_of_one(subject: Subject, tributary: str) -> list[Table]:
    """Return the intervals on one tributary's loads by source and on each of its reductions."""
    drawn = subject.results.uncertainty
    rows = records(subject.rows(drawn.intervals, tributary=tributary)) if drawn else []
    loads = [
        [row["group"], *map(row.get, _SPREAD)] for row in rows if row["quantity"] == "source_load"
    ]
    cuts = [
        [_CUTS[row["scenario"]].format(row["group"]), *map(row.get, _SPREAD)]
        for row in rows
        if row["quantity"] == "reduction"
    ]
    keys = {"Tributary": tributary, "Pollutant": subject.name}
    return [
        Table(
            f"{subject.name}: uncertainty in the {what}, {tributary}",
            columns,
            cells,
            note=_INTERVAL,
            sheet=subject.sheet(sheet),
            keys=keys,
        )
        for what, columns, cells, sheet in [
            ("baseline load", [Column("Source"), *_loads(subject)], loads, "Load intervals"),
            ("reductions", [Column("Reduction"), *_reductions()], cuts, "Cut intervals"),
        ]
        if cells
    ]


def _loads(subject: Subject, group: str = "") -> list[Column]:
    return [Column(title, "number", subject.yearly_unit, group=group) for title in _SPREAD.values()]


def _reductions(group: str = "") -> list[Column]:
    return [Column(title, "reduction", group=group) for title in _SPREAD.values()]


def _findings(drawn: Uncertainty, subject: Subject) -> list[Block]:
    from tributaries.plots.overview import height_in

    chart = subject.chart(
        f"The 95% interval on each tributary's baseline {subject.name} load.",
        plots.plot_load_intervals,
        file="load intervals",
        height_in=height_in(subject.results),
        fit=True,
    )
    blocks: list[Block] = [Section("Intervals", [chart, _intervals(drawn, subject)])]
    if fixed := [
        f"'{n}'" for n, each in subject.pollutant.concentrations.items() if not each.range
    ]:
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
    loads = records(subject.rows(drawn.intervals, quantity="total_load"))
    cuts = records(subject.rows(drawn.intervals, quantity="reduction", scenario=EQUAL))
    return Table(
        f"{subject.name}: intervals on the baseline load and the equal reduction",
        [TRIBUTARY, *_loads(subject, "Baseline load"), *_reductions("Equal reduction")],
        [
            [subject.link(load["tributary"]), *map(load.get, _SPREAD), *map(cut.get, _SPREAD)]
            for load, cut in zip(loads, cuts, strict=True)
        ],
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
    return cross_table(
        f"{subject.name}: the chance that each criterion is met",
        columns,
        lines_of(subject, rows, ["criterion", "scenario"], "chance_met_pct"),
        heads="Criterion and scenario",
        note="The share of draws that meet the criterion if the scenario's percentage cuts, worked "
        "out from the stated concentrations, are made. Sources that really discharge at the lowest "
        "limit meet every criterion, whatever they discharge today.",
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
        f"{subject.name}: each concentration's share of the uncertainty",
        columns,
        lines_of(subject, rows, ["quantity", "concentration"], "share_pct"),
        heads="Quantity and concentration",
        note="For the load, the share of its variance. For the reduction, the share of the squared "
        "rank correlations.",
        sheet=subject.sheet("Sensitivity"),
    )
    return [" ".join(sentences), table]
