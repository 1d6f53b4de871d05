"""Each pollutant's units, concentrations and criterion: the user's own, or else placeholders."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stpm.inputs.pollutants import amount_of
from stpm.monitoring.reader import read_samples
from stpm.support import units
from stpm.support.errors import ErrorList, InputError, in_words, located, nearest
from stpm.support.provenance import warn
from stpm.support.tables import Known, key_of
from tributaries.starter.defaults import DEFAULTS
from tributaries.starter.samples import Sampled, choose_samples
from tributaries.study.placeholders import Placeholder

_KNOWN: dict[str, dict[str, Any]] = DEFAULTS["pollutants"]
OFFERED = [name for name, entry in _KNOWN.items() if "emc" in entry]
"""The pollutants that have a national figure."""
_LOAD_UNITS = {"kg": "lb", "count": "billion MPN"}
_MOST_TIMES_NATIONAL = 50
"""An EMC that is further than this from the national mean, either way, suggests a wrong unit."""
_CRITERION_NOTES = {
    "standard": "EPA's recommendation stands in for your state's standard.",
    "hardness": "An assumed hardness. The limit is nearly in proportion to it.",
}


@dataclass(frozen=True)
class Pollutant:
    name: str
    unit: str
    load_unit: str
    storm: object
    base: object
    base_is_sampled: bool
    criterion: dict[str, Any]
    """Empty if EPA recommends none that stpm has."""


def choose_pollutants(requests: Sequence[str], file: Path | None) -> list[Pollutant]:
    """Each request is a name, or NAME=EMC. `file` holds samples."""
    if not requests:
        raise InputError("pollutants", "none is named.", f"Choose from {in_words(OFFERED)}.")
    samples = None if file is None else read_samples(file)
    errors, chosen = ErrorList(), {}
    for request in requests:
        name, _, stated = (each.strip() for each in request.partition("="))
        names, entry = _look_up(name)
        with errors.catching():
            if not name or key_of(names[-1]) in chosen:
                problem = "it is named twice." if name else "it has no name."
                raise InputError(f"pollutant '{request}'", problem, "Name each pollutant once.")
            unit, sampled = _unit(name, stated or entry.get("emc")), None
            if samples is not None and file is not None:
                sampled = choose_samples(samples, file, names, entry.get("avoid", []), unit)
            chosen[key_of(names[-1])] = _pollutant(name, entry, stated, unit, sampled)
    errors.raise_any()
    return list(chosen.values())


def _look_up(name: str) -> tuple[list[str], dict[str, Any]]:
    """Return all of a pollutant's names, the user's first, and its entry in the defaults."""
    for usual, entry in _KNOWN.items():
        if name in Known(names := [usual, *entry.get("names", [])]):
            return [name, *names], entry
    return [name], {}


def _unit(name: str, concentration: str | None) -> str | None:
    if concentration is None:
        return None
    with located(where := f"pollutant '{name}'"):
        unit = units.parse_quantity(concentration).unit
    if not amount_of(unit):
        fix = "Give a mass or a count in a volume, such as mg/L or MPN/100mL."
        raise InputError(where, f"'{unit}' is not a unit of concentration.", fix)
    return unit


def _pollutant(
    name: str, entry: dict[str, Any], stated: str, unit: str | None, sampled: Sampled | None
) -> Pollutant:
    where = f"pollutant '{name}'"
    found = sampled.concentrations if sampled else {}
    storm = stated or found.get("storm") or _national(entry) or (sampled and sampled.in_any_weather)
    if not storm:
        near = nearest(name, OFFERED)
        raise InputError(
            where,
            "there is no national figure for it, and no storm samples.",
            (f"Did you mean '{near}'? " if near else "")
            + f"There are figures for {in_words(OFFERED)}. For any other, give samples, or its "
            f'event mean concentration after its name, as in "{name}=1.5 mg/L".',
        )
    if stated and "storm" in found:
        warn(f"The storm samples of {name} are not used, since its EMC is given as {stated}.")
    if stated and "emc" in entry:
        _warn_of_unlikely_unit(name, stated, entry["emc"])
    unit = sampled.unit if sampled else str(unit)
    none = "With no samples of it, base flow is assumed to be clean."
    return Pollutant(
        name,
        unit,
        entry.get("load_unit", _LOAD_UNITS[str(amount_of(unit))]),
        storm,
        found.get("base") or Placeholder(f"0 {unit}", none),
        "base" in found and found["base"] is not storm,
        {
            key: Placeholder(value, _CRITERION_NOTES[key]) if key in _CRITERION_NOTES else value
            for key, value in entry.get("criterion", {}).items()
        },
    )


def _warn_of_unlikely_unit(name: str, stated: str, national: str) -> None:
    """Counts of bacteria are not checked, since they do range that widely."""
    own, usual = units.parse_quantity(stated), units.parse_quantity(national)
    if amount_of(own.unit) == amount_of(usual.unit) == "kg":
        ratio = own.to(usual.unit) / usual.value
        if ratio > _MOST_TIMES_NATIONAL or 0 < ratio < 1 / _MOST_TIMES_NATIONAL:
            warn(
                f"The EMC of {name}, {stated}, is far {'above' if ratio > 1 else 'below'} the "
                f"national mean of {national}. Check its unit."
            )


def _national(entry: dict[str, Any]) -> Placeholder | None:
    if "emc" not in entry:
        return None
    note = (
        f"The national mean for urban runoff is {entry['emc']} ({DEFAULTS['national']['source']}). "
        f"{entry.get('caution', '')} It stands for all land, built on or not."
    )
    return Placeholder(entry["emc"], " ".join(note.split()))
