"""How the numbers were made, in terms of this study's own inputs."""

from collections.abc import Sequence

import numpy as np

from stpm.scenarios import TMDL, Scenario
from stpm.support.units import years_spanned
from tributaries.report import Block, Bullets, Cell, Column, Equation, Section, Table
from tributaries.study.loaded import LoadedStudy
from tributaries.study.outlets import has_losses
from tributaries.study.report import wording
from tributaries.study.report.concentrations import concentration_tables
from tributaries.study.report.criteria import criteria_sections
from tributaries.study.report.flows import flows_section, uses_simple_method
from tributaries.study.report.subject import TRIBUTARY, Subject, records

_TIMES = "\N{MULTIPLICATION SIGN}"
_REFERENCE = (
    "Mandel, R. and Nagel, A. (2016). Model Report for the Revised Polychlorinated Biphenyl (PCB) "
    "TMDLs for Small Tributaries in the Rock Creek Watershed in the District of Columbia. "
    "Interstate Commission on the Potomac River Basin."
)
_SIMPLE_METHOD = (
    "Schueler, T. (1987). Controlling Urban Runoff: A Practical Manual for Planning and Designing "
    "Urban BMPs. Metropolitan Washington Council of Governments."
)


def method_section(subjects: Sequence[Subject]) -> Section:
    first = subjects[0]
    inputs = [block for each in subjects for block in concentration_tables(each)]
    references = [_REFERENCE] * (not first.is_annual)
    references += [_SIMPLE_METHOD] * uses_simple_method(first.study)
    allocated = any(each.has_tmdl for each in subjects)
    sections = [
        Section("The model", [*_model(subjects), _pathways(first)]),
        flows_section(first.study),
        Section("Loading rates" if first.on_rates else "Concentrations", inputs),
        *_overflows(first),
        *criteria_sections(subjects),
        Section(f"Scenarios{' and allocations' * allocated}", _allocations(subjects)),
        Section("References", references),
    ]
    return Section("Method", [each for each in sections if each.blocks], new_page=True)


def _model(subjects: Sequence[Subject]) -> list[Block]:
    first = subjects[0]
    if first.on_rates:
        text = "Each class and cover of land yields a stated load per acre. For each tributary"
    elif first.is_annual:
        text = (
            "Each class and cover of land yields a year's runoff, as a depth. Each such pathway "
            "carries a concentration. For each tributary"
        )
    else:
        text = (
            "The model is the daily loading function of Mandel and Nagel (2016). Each class and "
            "cover of land yields storm flow (runoff plus interflow) and base flow, as a depth "
            "each day. Each such pathway carries a concentration, which for storm flow is usually "
            "an event mean concentration (EMC). For each tributary and day"
        )
    losses = any(has_losses(each.pollutant) for each in subjects)
    return [f"{text}:", Equation(_equations(first, losses=losses)), _stream(first, losses=losses)]


def _equations(subject: Subject, *, losses: bool) -> str:
    local = subject.local
    volume, load = f"Σ (depth {_TIMES} acres)", f"Σ (depth {_TIMES} acres {_TIMES} concentration)"
    if subject.on_rates:
        load = f"Σ (acres {_TIMES} loading rate)"
    for path in filter(subject.has, ["inflow", "overflow"]):
        volume += f" + Σ {path}"
        load += f" + Σ ({path} {_TIMES} concentration)"
    load += " + Σ load with no water" * subject.has("load")
    lines = [f"{local}volume = {volume}", f"{local}load = {load}"]
    if subject.is_network:
        delivered = f"delivery factor {_TIMES} " * losses
        lines.append("volume = local volume + Σ volume at each outlet just upstream")
        lines.append(f"load = local load + Σ {delivered}load at each outlet just upstream")
    if subject.on_rates:
        return "\n".join(lines[1::2])
    return "\n".join(lines + ["stream concentration = load / volume"] * (not subject.is_annual))


def _stream(subject: Subject, *, losses: bool) -> str:
    sentences = [] if subject.is_annual else ["The stream is fully mixed, with no travel time."]
    if losses:
        sentences.append(
            "The delivery factors stand for all decay and settling, and a pollutant that has none "
            "is delivered whole. No water is lost."
        )
    else:
        sentences.append("No load is lost to decay or settling.")
    if not subject.is_network:
        sentences.append("No tributary drains to another.")
    if subject.has("load") and not subject.is_annual:
        sentences.append(
            "A load that arrives on a day with no flow counts in the totals, but that day has no "
            "concentration."
        )
    return " ".join(sentences)


def _pathways(subject: Subject) -> Table:
    titles = {"class": "Class", "cover": "Cover", "path": "Flow", "concentration": "Concentration"}
    caption = "Pathways: what each flow carries, and whose load it is"
    if subject.on_rates:
        titles, caption = (
            {"class": "Class", "cover": "Cover"},
            "Whose load each type of land yields",
        )
    titles |= {"source": "Source", "control": "Control group"}
    rows = subject.study.pathways[list(titles)].to_numpy().tolist()
    return Table(caption, [Column(title) for title in titles.values()], rows, sheet="Pathways")


def _overflows(subject: Subject) -> list[Section]:
    study = subject.study
    if study.overflows.empty:
        return []
    years = years_spanned(study.model.drainage.days)
    groups = study.overflows.groupby(["tributary", "source", "record"], sort=False)
    found = groups.agg(days=("date", "nunique"), volume=("volume_mg", "sum")).reset_index()
    rows = [
        [
            *(subject.link(row["tributary"]), row["source"], row["record"].capitalize()),
            *(row["days"], row["days"] / years, row["volume"] / years),
        ]
        for row in records(found)
    ]
    columns = [TRIBUTARY, Column("Source"), Column("Record"), Column("Days", "number", decimals=0)]
    columns += [Column("Frequency", "number", "days/yr"), Column("Volume", "number", "MG/yr")]
    text = (
        "A record of overflow volumes is scaled to the study's length and placed on its wettest "
        "days, the largest on the wettest, unless the study takes the record on its own dates. "
        "The baseline uses the baseline record. The other scenarios use the controlled record, "
        "where there is one, unless they say otherwise below. overflows.csv lists every event."
    )
    table = Table("Overflows as simulated", columns, rows, sheet="Overflows")
    return [Section("Overflows", [text, table])]


def _allocations(subjects: Sequence[Subject]) -> list[Block]:
    first = subjects[0]
    text = "The average daily load is the average annual load divided by 365."
    if not first.is_annual:
        text = f"The average annual load is the period's total over its length in years. {text}"
    if first.pollutant.scenarios or any(each.has_tmdl for each in subjects):
        text += " A reduction lowers loads and leaves flows as they are." * (not first.on_rates)
        if first.has_design_flows:
            text += " In every scenario but the baseline, design flows replace actual flows."
    blocks: list[Block] = [text]
    for subject in subjects:
        rules = [wording.tmdl_basis, *[wording.margin] * subject.has_tmdl, wording.maximum_daily]
        text = " ".join(rule(subject.pollutant) for rule in rules)
        blocks.append(f"{subject.name}. {text}" if len(subjects) > 1 else text)
        blocks += _stated(subject)
    if scenarios := first.pollutant.scenarios:
        blocks.append(
            "The study's own scenarios make these reductions. Those that overlap compound."
        )
        blocks.append(Bullets([_scenario(first.study, each) for each in scenarios]))
    return blocks


def _stated(subject: Subject) -> list[Table]:
    """List the stated allocations, but for any that leave a source's load as it is."""
    fractions = subject.pollutant.stated_fractions
    if fractions is None:
        return []
    loads = subject.pollutant.loadings[TMDL].annual_by("source")
    tributaries, sources = subject.study.tributaries, list(subject.study.sources)
    rows: list[list[Cell]] = [
        [subject.link(tributaries[row]), subject.source_title(sources[at]), loads[row, at]]
        for row, at in np.argwhere(fractions != 1)
    ]
    table = Table(
        f"{subject.name}: the allocations that the study states",
        [TRIBUTARY, Column("Source"), Column("Allocation", "stated", subject.yearly_unit)],
        rows,
        note="One that is stated as a percentage reduction is shown as the load that remains.",
        sheet=subject.sheet("Stated allocations"),
    )
    return [table] if rows else []


def _scenario(study: LoadedStudy, scenario: Scenario) -> str:
    text = f"{scenario.name}: {wording.reductions(scenario)}"
    if len(study.overflows):
        as_today = scenario.overflows == "baseline"
        text += f", with overflows {'as at the baseline' if as_today else 'controlled'}"
    return f"{text}."
