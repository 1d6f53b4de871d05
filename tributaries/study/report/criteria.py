"""How each criterion is checked, and where its limit comes from."""

from collections.abc import Sequence

from stpm.criteria import Criterion
from stpm.criteria.allowances import CLUSTER_DAYS
from stpm.scenarios import BASELINE
from tributaries.report import Block, Bullets, Column, Section, Table
from tributaries.study.report import wording
from tributaries.study.report.cross_tables import cross_table, lines_of
from tributaries.study.report.subject import Subject


def criteria_sections(subjects: Sequence[Subject]) -> list[Section]:
    criteria = [(subject, each) for subject in subjects for each in subject.pollutant.criteria]
    if not criteria:
        return []
    text = (
        "A criterion is checked in every run of its number of days (a window) that lies wholly "
        "inside the period and any season. Means are not weighted by flow. Days without flow are "
        "left out of a mean, and a window with no flow is not checked."
    )
    if any(each.weather for _, each in criteria):
        text += " A criterion for wet or dry weather leaves out days of the other kind too."
    if subjects[0].is_network:
        text += " The concentration is that at the tributary's outlet, of all the water there."
    blocks: list[Block] = [text, Bullets([_rule(*each) for each in criteria])]
    if any(each.once_in_years for _, each in criteria):
        blocks.append(_excursions(capped=any(each.cluster_cap for _, each in criteria)))
    derived: list[Block] = [
        f"{subject.name}, {each.name}{f' ({each.standard})' * bool(each.standard)}. "
        f"{each.derivation}"
        for subject, each in criteria
        if each.derivation
    ]
    derived += [
        _limits(each) for each in subjects if wording.limits_differ(*each.pollutant.criteria)
    ]
    return [
        Section("How criteria are checked", blocks),
        *[Section("Where the limits come from", derived)] * bool(derived),
    ]


def _rule(subject: Subject, criterion: Criterion) -> str:
    unit = subject.pollutant.unit
    floor = f" No day counts as less than {criterion.floor:g} {unit}." * bool(criterion.floor)
    return f"{subject.name}, {criterion.name}: {wording.rule(criterion, unit)}.{floor}"


def _excursions(*, capped: bool) -> str:
    cluster = f" A cluster is the excursions that end within {CLUSTER_DAYS} days of its first day."
    return (
        "Excursions are counted as in EPA's DFLOW program. Every day of a window that is over the "
        "limit is an excursion day, and their number is divided by the days in a window. The "
        f"allowance is an average over the whole period.{cluster * capped}"
    )


def _limits(subject: Subject) -> Table:
    pollutant = subject.pollutant
    checks = subject.rows(subject.results.criteria, scenario=BASELINE)
    return cross_table(
        f"{subject.name}: each tributary's limits",
        {(each.name,): Column(each.name, "stated", pollutant.unit) for each in pollutant.criteria},
        lines_of(subject, checks, ["criterion"], "limit"),
        heads="Criterion",
        sheet=subject.sheet("Limits"),
    )
