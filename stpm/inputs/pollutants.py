"""Checks a pollutant against the rest of a study, and places it on the drainage."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from stpm.allocation import MarginOfSafety, MaximumDaily
from stpm.criteria import Criterion, in_season, whole_windows
from stpm.drainage import Drainage
from stpm.inputs.arguments import Arguments, list_of, require
from stpm.inputs.targets import allowable_loads, check_target
from stpm.pollutants import Amount, Concentration, Pollutant, Target
from stpm.scenarios import Scenario
from stpm.support import units
from stpm.support.arrays import Array
from stpm.support.errors import InputError, listing, located, nearest
from stpm.support.tables import REMARK_COLUMNS, Known, Table, key_of
from stpm.support.tables.frames import as_table
from stpm.tmdl import ModeledPollutant


class CheckedPollutant(NamedTuple):
    stated: Pollutant
    values: Array
    """(tributary of the land table, concentration)"""

    def modeled(
        self, drainage: Drainage, land: pd.DataFrame, scenarios: Sequence[Scenario]
    ) -> ModeledPollutant:
        stated, rows = (
            self.stated,
            land["tributary"].cat.categories.get_indexer(drainage.tributaries),
        )
        per_acre_inch = load_per_acre_inch(stated.unit, stated.load_unit, stated.name)
        found = ModeledPollutant(
            **vars(stated),
            values=self.values[rows],
            drainage=drainage,
            load_per_acre_inch=per_acre_inch,
            scenarios=scenarios,
        )
        if stated.target is None:
            return found
        return replace(
            found, allowable=allowable_loads(stated.target, stated.load_unit, found.baseline, land)
        )


def check_pollutant(
    given: Arguments,
    pollutant: Pollutant,
    days: pd.DatetimeIndex | None,
    carried: Known | None,
    tributaries: Known | None,
) -> CheckedPollutant | None:
    """`carried` names the concentrations that the pathways and overflows call for."""
    where, faults, before = (
        given.place("pollutants", pollutant.name),
        given.faults,
        len(given.faults.found),
    )
    with faults.catching():
        load_per_acre_inch(pollutant.unit, pollutant.load_unit, where)
        require(pollutant.concentrations, Mapping, f"{where}.concentrations")  # type: ignore[type-abstract]
        require(pollutant.maximum_daily, MaximumDaily, f"{where}.maximum_daily")
        if pollutant.margin_of_safety is not None:
            require(pollutant.margin_of_safety, MarginOfSafety, f"{where}.margin_of_safety")
        criteria = list_of(pollutant.criteria, Criterion, f"{where}.criteria")
    if len(faults.found) > before:
        return None
    pollutant = replace(pollutant, criteria=criteria)
    if bool(criteria) == (pollutant.target is not None):
        faults.add(
            where,
            "a pollutant needs either `criteria` or a `target`, and not both.",
            "Give its limits on concentration, or else its allowable load or percent reduction.",
        )
    _check_criteria(given, criteria, days, where)
    if pollutant.target is not None:
        with faults.catching():
            target = require(pollutant.target, Target, f"{where}.target")
            target = check_target(target, pollutant.load_unit, tributaries, f"{where}.target")
            pollutant = replace(pollutant, target=target)
    if pollutant.samples is not None and tributaries is not None:
        with faults.catching():
            samples = _samples(pollutant.samples, tributaries, f"{where}.samples")
            pollutant = replace(pollutant, samples=samples)
    used = _concentrations(given, pollutant, carried)
    if carried is None or tributaries is None:
        return None
    values = np.broadcast_to(
        [each.value for each in used.values()], (len(tributaries.names), len(used))
    )
    if pollutant.by_tributary is not None:
        with faults.catching():
            table = as_table(pollutant.by_tributary, f"{where}.by_tributary")
            values = _by_tributary(table, values, pollutant.unit, carried, tributaries)
    return CheckedPollutant(replace(pollutant, concentrations=used), values)


def amount_of(unit: str) -> str | None:
    """Return "kg" or "count" for a unit of concentration, and None for anything else."""
    return next((each for each in ("kg", "count") if units.convertible(unit, f"{each}/L")), None)


def load_per_acre_inch(unit: str, load_unit: str, where: str) -> float:
    """Return the load, in `load_unit`, of an acre-inch of water at a concentration of 1 `unit`."""
    amount = amount_of(str(unit))
    if amount is None:
        raise InputError(
            f"{where}.unit",
            f"'{unit}' is not a unit of concentration.",
            'Use a mass or a count in a volume, such as "mg/L" or "MPN/100mL".',
        )
    if not units.convertible(str(load_unit), amount):
        example = '"lb" or "kg"' if amount == "kg" else '"MPN" or "billion MPN"'
        raise InputError(
            f"{where}.load_unit",
            f"'{load_unit}' cannot measure a load of something that is in {unit}.",
            f"Use a unit such as {example}, with no time in it.",
        )
    per_liter = units.factor(unit, f"{amount}/L") * units.factor(amount, load_unit)
    return per_liter * units.LITRES_PER_ACRE_INCH


def _concentrations(
    given: Arguments, pollutant: Pollutant, carried: Known | None
) -> dict[str, Concentration]:
    """Return those that are carried, in their order. One with an error is 0."""
    keys = ("pollutants", pollutant.name, "concentrations")
    stated, read = given.known(pollutant.concentrations, *keys), {}
    for name, value in pollutant.concentrations.items():
        with given.faults.catching(), located(given.place(*keys, name)):
            read[key_of(str(name))] = _concentration(value, pollutant.unit)
    for name in carried.names if carried else []:
        if name not in stated:
            near = nearest(name, stated.names)
            given.faults.add(
                given.place(*keys),
                f"there is no '{name}', which a pathway or an overflow carries.",
                f"Spell it and '{near}' alike." if near else f"Add its value, in {pollutant.unit}.",
            )
    return {
        name: read.get(key_of(name), Concentration(0))
        for name in (carried.names if carried else [])
    }


def _concentration(value: Amount | Concentration, unit: str) -> Concentration:
    if isinstance(value, Concentration):
        return value
    return Concentration(units.as_quantity(value, unit).to(unit))


def _check_criteria(
    given: Arguments, criteria: Sequence[Criterion], days: pd.DatetimeIndex | None, where: str
) -> None:
    for at, criterion in enumerate(criteria):
        here, span = f"{where}.criteria[{at + 1}]", criterion.within_days or criterion.days
        if criterion.name in Known(each.name for each in criteria[:at]):
            given.faults.add(
                here, f"two criteria are named '{criterion.name}'.", "Rename one of them."
            )
        if days is not None and (
            span > len(days) or not whole_windows(in_season(days, criterion.season), span).any()
        ):
            given.faults.add(
                here,
                f"no run of {span} days fits in the study period"
                f"{' and the season' if criterion.season else ''}, so '{criterion.name}' "
                "would never be checked.",
                "Lengthen the period, or correct the criterion.",
            )


def _by_tributary(
    table: Table, usual: Array, unit: str, carried: Known, tributaries: Known
) -> Array:
    """Return the concentrations with a table's values in place; a blank keeps the usual one."""
    table.require("tributary")
    rows = table.positions("tributary", tributaries, "a tributary of the land table")
    repeated = pd.Series(rows).duplicated().to_numpy()
    table.refuse(repeated, "tributary", "'{}' has a row already", "Keep one row a tributary.")
    columns = {table.find(name): at for at, name in enumerate(carried.names)}
    remarks = map(table.find, REMARK_COLUMNS)
    if others := set(table.headers) - {*columns, table.header("tributary"), *remarks}:
        raise InputError(
            table.name,
            f"no concentration is named {listing(sorted(others))}.",
            f"After `tributary`, the columns can be {listing([*carried.names, 'note'])}.",
        )
    values = usual.copy()
    for header, at in columns.items():
        if header is not None:
            own = table.numbers(header, to=unit, missing=True, minimum=0)
            values[rows, at] = np.where(np.isnan(own), values[rows, at], own)
    return values


def _samples(samples: pd.DataFrame, tributaries: Known, where: str) -> pd.DataFrame:
    table = as_table(samples, where)
    table.require("tributary", "date", "concentration")
    names = samples["tributary"].astype(str)
    what = "a tributary of the land table"
    spelled = {name: tributaries.spelling(name, where, what) for name in names.unique()}
    return samples.assign(
        tributary=names.map(spelled),
        date=table.dates("date"),
        concentration=table.numbers("concentration", minimum=0),
        detected=samples["detected"].astype(bool) if "detected" in samples else True,
    )
