"""How the numbers were made, in terms of this study's own inputs."""

from collections.abc import Sequence

import numpy as np

from stpm.scenarios import GROUPINGS, Scenario
from stpm.support.errors import in_words
from stpm.support.units import years_spanned
from tributaries.report import Block, Bullets, Cell, Column, Equation, Section, Table
from tributaries.study.loaded import LoadedStudy
from tributaries.study.report import wording
from tributaries.study.report.flows import flows_section
from tributaries.study.report.subject import TRIBUTARY, Subject, records

_EQUATIONS = """volume = Σ (depth \N{MULTIPLICATION SIGN} acres)
load = Σ (depth \N{MULTIPLICATION SIGN} acres \N{MULTIPLICATION SIGN} concentration)
stream concentration = load / volume"""
_REFERENCE = (
    "Mandel, R. and Nagel, A. (2016). Model Report for the Revised Polychlorinated Biphenyl (PCB) "
    "TMDLs for Small Tributaries in the Rock Creek Watershed in the District of Columbia. "
    "Interstate Commission on the Potomac River Basin."
)


def method_section(subjects: Sequence[Subject]) -> Section:
    study = subjects[0].study
    sections = [
        Section("The model", _model(study)),
        flows_section(study),
        Section("Concentrations", [block for each in subjects for block in _concentrations(each)]),
        *_overflows(subjects[0]),
        *_criteria(subjects),
        Section("Scenarios and allocations", _allocations(subjects)),
        Section("Reference", [_REFERENCE]),
    ]
    return Section("Method", sections, new_page=True)


def _model(study: LoadedStudy) -> list[Block]:
    pathways = study.pathways
    titles = ["Class", "Cover", "Flow", "Concentration", "Source", "Control group"]
    keys = ["class", "cover", "path", "concentration", "source", "control"]
    return [
        "The model is the daily loading function of Mandel and Nagel (2016). Each class and cover "
        "of land yields storm flow (runoff plus interflow) and base flow, as a depth each day. "
        "Each such pathway carries a fixed concentration. For each tributary and day, summed over "
        "its pathways and any overflows:",
        Equation(_EQUATIONS),
        "The stream is taken as fully mixed, with no travel time, decay, settling or exchange with "
        "its bed. Each tributary has only the water of its own land.",
        Table(
            "Pathways: what each flow carries, and whose load it is",
            [Column(title) for title in titles],
            pathways[keys].to_numpy().tolist(),
            sheet="Pathways",
        ),
    ]


def _concentrations(subject: Subject) -> list[Block]:
    pollutant = subject.pollutant
    stated = pollutant.concentrations
    ranged = any(each.range for each in stated.values())
    own = pollutant.values != [each.value for each in stated.values()]
    rows: list[Sequence[Cell]] = []
    for (name, each), varies in zip(stated.items(), own.any(axis=0), strict=True):
        basis = "Derived in the next table" if each.derivation else "Stated in the study"
        spread = [*each.range, each.distribution] if each.range else [None] * 3
        basis += "; differs by tributary" * bool(varies)
        rows.append([name, each.value, *(spread if ranged else []), basis])
    columns = [Column("Concentration"), Column("Value", "stated", pollutant.unit)]
    note = ""
    if ranged:
        columns += [Column(end, "stated", pollutant.unit, group="Range") for end in ("Low", "High")]
        columns.append(Column("Distribution", group="Range"))
        note = "A lognormal range is a 95% interval; any other is the distribution's limits."
    caption = f"{subject.name}: input concentrations"
    sheet = subject.sheet("Concentrations")
    blocks: list[Block] = [
        Table(caption, [*columns, Column("Basis")], rows, note=note, sheet=sheet)
    ]
    if derived := [[name, each.derivation] for name, each in stated.items() if each.derivation]:
        caption = f"{subject.name}: how the concentrations were derived"
        columns = [Column("Concentration"), Column("Derivation")]
        blocks.append(Table(caption, columns, derived, sheet=subject.sheet("Derivations")))
    if own.any():
        tributaries, names = subject.study.tributaries, list(stated)
        rows = [
            [subject.link(tributaries[row]), names[at], pollutant.values[row, at]]
            for row, at in np.argwhere(own)
        ]
        caption = f"{subject.name}: concentrations that differ by tributary"
        columns = [TRIBUTARY, Column("Concentration"), Column("Value", "stated", pollutant.unit)]
        blocks.append(Table(caption, columns, rows, sheet=subject.sheet("Local values")))
    return blocks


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
        "The baseline uses the baseline record. The TMDL and the reductions use the controlled "
        "record, where there is one. overflows.csv lists every event."
    )
    table = Table("Overflows as simulated", columns, rows, sheet="Overflows")
    return [Section("Overflows", [text, table])]


def _criteria(subjects: Sequence[Subject]) -> list[Section]:
    rules = [
        f"{subject.name}, {each.name}: {wording.rule(each, subject.pollutant.unit)}."
        + f" No day counts as less than {each.floor:g} {subject.pollutant.unit}." * bool(each.floor)
        for subject in subjects
        for each in subject.pollutant.criteria
    ]
    text = (
        "A criterion is checked in every run of its number of days (a window) that lies wholly "
        "inside the period and any season. Means are not weighted by flow. Days without flow are "
        "left out of a mean, and a window with no flow is not checked."
    )
    return [Section("How criteria are checked", [text, Bullets(rules)])] if rules else []


def _allocations(subjects: Sequence[Subject]) -> list[Block]:
    study = subjects[0].study
    blocks: list[Block] = [
        "A reduction lowers concentrations and leaves flows as they are. The average annual load "
        "is the period's total divided by its length in years, and the average daily load is that "
        "divided by 365."
    ]
    for subject in subjects:
        rules = (wording.tmdl_basis, wording.margin, wording.maximum_daily)
        text = " ".join(rule(subject.pollutant) for rule in rules)
        blocks.append(f"{subject.name}. {text}" if len(subjects) > 1 else text)
    if scenarios := subjects[0].pollutant.scenarios:
        blocks.append("The study's own scenarios make these cuts. Cuts that overlap compound.")
        blocks.append(Bullets([_scenario(study, each) for each in scenarios]))
    return blocks


def _scenario(study: LoadedStudy, scenario: Scenario) -> str:
    made = [
        f"{percent:.10g}% off the {what} '{name}'"
        for column, what in GROUPINGS.items()
        for name, percent in getattr(scenario, column).items()
        if percent
    ]
    text = f"{scenario.name}: {in_words(made or ['no reduction'])}"
    if len(study.overflows):
        as_today = scenario.overflows == "baseline"
        text += f", with overflows {'as at the baseline' if as_today else 'controlled'}"
    return f"{text}."
