"""What each pathway carries, in the form and the unit that the study gives it."""

from collections.abc import Mapping
from dataclasses import astuple

import numpy as np

from stpm.pollutants import Concentration
from stpm.support.provenance import PLACEHOLDER
from tributaries.plots.periods import MONTHS
from tributaries.report import Block, Cell, Column, Table
from tributaries.study.report.subject import TRIBUTARY, Subject

_CONSTANT, _RATE, _LOAD = "Constant", "Loading rate", "Load with no water"
_MONTHLY, _WASHOFF = "By month", "Buildup and washoff"
_DAILY, _DAILY_LOAD = "Daily series", "Daily load per acre"
_EXPLAINED = {
    _RATE: "A loading rate is spread over the days in proportion to the flow that carries it.",
    _MONTHLY: "The value of a monthly concentration is the mean of the twelve.",
    _DAILY: "The value of a daily series is its mean, not weighted by flow.",
    _DAILY_LOAD: "The value of a daily load per acre is that of an average day.",
    _WASHOFF: "The value for buildup and washoff is a day's buildup, ACQOP.",
}
_WASHOFF_METHOD = (
    "This is HSPF's QUALOF. Each day the store b becomes ACQOP + (1 - ACQOP / SQOLIM) b, and then "
    "b (1 - exp(-2.30 Q / WSQOP)) washes off, where Q is the day's surface runoff. SQO is the "
    "store at the start."
)


def concentration_tables(subject: Subject) -> list[Block]:
    stated = subject.inputs
    tables = [
        _values(subject),
        _derivations(subject, stated),
        _months(subject, stated),
        _washoff(subject, stated),
        _by_tributary(subject),
    ]
    return [each for each in tables if each.rows]


def _form(subject: Subject, name: str) -> str:
    stated = subject.inputs[name]
    if name in subject.load_names:
        return _LOAD
    if stated.washoff:
        return _WASHOFF
    if stated.monthly:
        return _MONTHLY
    if stated.daily is not None:
        return _DAILY if subject.is_concentration(name) else _DAILY_LOAD
    return _CONSTANT if subject.is_concentration(name) else _RATE


def _name_column(subject: Subject) -> Column:
    return Column("Concentration" if subject.input_noun == "concentration" else "Name")


def _units(subject: Subject) -> tuple[str, list[Column]]:
    """Return the unit for the headers if all the values share one, or else a column for it."""
    units = {each.unit or "" for each in subject.inputs.values()}
    return (units.pop(), []) if len(units) == 1 else ("", [Column("Unit")])


def _differing(subject: Subject) -> dict[str, list[int]]:
    """Return the tributaries that have a value of their own, by the name of the concentration."""
    pollutant = subject.pollutant
    return {
        name: np.flatnonzero(pollutant.values[:, at] != each.level).tolist()
        for at, (name, each) in enumerate(pollutant.concentrations.items())
    }


def _values(subject: Subject) -> Table:
    stated, differing = subject.inputs, _differing(subject)
    forms = {name: _form(subject, name) for name in stated}
    plain = set(forms.values()) in ({_CONSTANT}, {_RATE})
    ranged = any(each.range for each in stated.values())
    unit, unit_column = _units(subject)
    rows: list[list[Cell]] = []
    for name, each in stated.items():
        basis = "See the next table" if each.derivation else "Stated in the study"
        if (each.derivation or "").startswith(PLACEHOLDER):
            basis = "Placeholder; see the next table"
        basis += "; differs by tributary" * bool(differing[name])
        spread: list[Cell] = [*each.range, each.distribution] if each.range else [None] * 3
        rows.append(
            [
                name,
                *([] if plain else [forms[name]]),
                each.level,
                *([each.unit] if unit_column else []),
                *(spread if ranged else []),
                basis,
            ]
        )
    columns = [_name_column(subject), *([] if plain else [Column("Form")])]
    columns += [Column("Value", "stated", unit), *unit_column]
    explained = {} if subject.is_annual else _EXPLAINED
    notes = [text for form, text in explained.items() if form in forms.values()]
    if ranged:
        columns += [Column(end, "stated", unit, group="Range") for end in ("Low", "High")]
        columns.append(Column("Distribution", group="Range"))
        notes.append("A lognormal range is a 95% interval; any other is the distribution's limits.")
    return Table(
        f"{subject.name}: input {subject.input_nouns}",
        [*columns, Column("Basis")],
        rows,
        note=" ".join(notes),
        sheet=subject.sheet("Concentrations"),
    )


def _derivations(subject: Subject, stated: Mapping[str, Concentration]) -> Table:
    return Table(
        f"{subject.name}: how the values were derived",
        [_name_column(subject), Column("Derivation")],
        [[name, each.derivation] for name, each in stated.items() if each.derivation],
        sheet=subject.sheet("Derivations"),
    )


def _months(subject: Subject, stated: Mapping[str, Concentration]) -> Table:
    return Table(
        f"{subject.name}: concentrations by month",
        [Column("Concentration"), Column("Unit"), *(Column(month, "stated") for month in MONTHS)],
        [[name, each.unit, *each.monthly] for name, each in stated.items() if each.monthly],
        note="Each holds through its calendar month.",
        sheet=subject.sheet("Monthly values"),
    )


def _washoff(subject: Subject, stated: Mapping[str, Concentration]) -> Table:
    columns = [Column("Name"), Column("Unit")]
    columns += [Column("ACQOP, a day", "stated"), Column("SQOLIM", "stated")]
    columns += [Column("WSQOP", "stated", "in"), Column("SQO", "stated")]
    return Table(
        f"{subject.name}: buildup and washoff",
        columns,
        [
            [name, each.unit, *astuple(each.washoff)]
            for name, each in stated.items()
            if each.washoff
        ],
        note=_WASHOFF_METHOD,
        sheet=subject.sheet("Washoff"),
    )


def _by_tributary(subject: Subject) -> Table:
    pollutant, differing = subject.pollutant, _differing(subject)
    unit, unit_column = _units(subject)
    tributaries, names = subject.study.tributaries, list(pollutant.concentrations)
    cells = sorted((row, names.index(name)) for name in subject.inputs for row in differing[name])
    rows: list[list[Cell]] = [
        [
            *(subject.link(tributaries[row]), names[at], pollutant.values[row, at]),
            *([subject.inputs[names[at]].unit] if unit_column else []),
        ]
        for row, at in cells
    ]
    varying = any(subject.inputs[names[at]].value is None for _, at in cells)
    return Table(
        f"{subject.name}: {subject.input_nouns} that differ by tributary",
        [TRIBUTARY, _name_column(subject), Column("Value", "stated", unit), *unit_column],
        rows,
        note="Where a value varies in time, every day is scaled in proportion." * varying,
        sheet=subject.sheet("Values by tributary"),
    )
