"""Checks a pollutant against the rest of a study, and places it on the drainage."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stpm.allocation import MarginOfSafety, MaximumDaily
from stpm.criteria import Criterion
from stpm.drainage import Drainage, require_days
from stpm.inputs.arguments import Arguments, list_of, require
from stpm.inputs.criteria import check_criteria
from stpm.inputs.hydrology import Hydrology
from stpm.inputs.inflows import place_of
from stpm.inputs.targets import allowable_loads, check_rule, check_target, stated_fractions
from stpm.inputs.timing import Placement
from stpm.pollutants import Amount, Concentration, Pollutant, Target, TmdlRule
from stpm.scenarios import Scenario
from stpm.support import units
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.errors import InputError, listing, located, nearest, require_number
from stpm.support.tables import Known, Table, key_of
from stpm.support.tables.by_tributary import differing_columns
from stpm.support.tables.frames import as_table
from stpm.tmdl import ModeledPollutant


class Study(NamedTuple):
    """What a pollutant is checked against. None stands for something that had an error."""

    days: pd.DatetimeIndex | None
    tributaries: Known | None
    sources: Known | None
    carried: Known | None
    """The concentrations that the pathways and inflows call for, and the loads."""
    rates: Mapping[str, Mapping[str, Concentration]]


class CheckedPollutant(NamedTuple):
    stated: Pollutant
    concentrations: dict[str, Concentration]
    places: dict[str, str]
    """Where each concentration is stated. A load that is not of this pollutant has no place."""
    values: Array
    """(tributary, concentration)"""

    def modeled(
        self,
        drainage: Drainage,
        hydrology: Hydrology,
        land: pd.DataFrame,
        rows: Indices,
        *,
        scenarios: Sequence[Scenario],
        rain_in: "pd.Series[float] | None",
        delivery: Array | None,
        where: str,
    ) -> ModeledPollutant:
        """`rows` are the tributaries that have results."""
        stated = self.stated
        per_acre_inch = load_per_acre_inch(stated.unit, stated.load_unit, where)
        placement = Placement(stated, per_acre_inch, drainage, hydrology)
        for name, place in self.places.items():
            placement.place(name, self.concentrations[name], place)
        applies = drainage.pathways["concentration"].isin(self.places).to_numpy()
        if not applies.all():
            areas = drainage.areas[applies[drainage.pathway_of_area]].reset_index(drop=True)
            drainage = replace(drainage, areas=areas)
        fields: dict[str, Any] = {**vars(stated), "unit": stated.unit or ""}
        fields["concentrations"] = self.concentrations
        found = ModeledPollutant(
            **fields,
            scenarios=scenarios,
            rain_in=rain_in,
            delivery=delivery,
            drainage=drainage,
            values=self.values[rows],
            scale=placement.scale,
            timing=placement.timing(),
            load_per_acre_inch=per_acre_inch,
        )
        if found.rule is None:
            return replace(found, margin_of_safety=None, reserve_pct=0)
        if stated.target is not None:
            found = replace(
                found,
                allowable=allowable_loads(stated.target, stated.load_unit, found.baseline, land),
            )
        if stated.tmdl is not None and stated.tmdl.rule == "stated":
            fractions = stated_fractions(
                stated.tmdl, stated.load_unit, found.controlled, f"{where}.tmdl"
            )
            found = replace(found, stated_fractions=fractions)
        return found


def check_pollutant(
    given: Arguments, pollutant: Pollutant, study: Study
) -> CheckedPollutant | None:
    where, errors = given.place("pollutants", pollutant.name), given.errors
    try:
        pollutant = _of_the_right_kinds(
            pollutant, where, needs_unit=not given.on_rates or bool(given.inflows)
        )
    except InputError as error:
        errors.found += error.faults
        return None
    criteria = check_criteria(given, pollutant.criteria, study.days, study.tributaries, where)
    pollutant = replace(pollutant, criteria=criteria)
    with errors.catching():
        pollutant = _with_goal(given, pollutant, study, where)
    if pollutant.samples is not None and study.tributaries is not None:
        with errors.catching():
            samples = _samples(
                as_table(pollutant.samples, f"{where}.samples"), pollutant.unit, study.tributaries
            )
            pollutant = replace(pollutant, samples=samples)
    if study.days is not None:
        way = pollutant.maximum_daily
        for key, needs_days in [
            ("samples", pollutant.samples is not None),
            ("maximum_daily", way.percentile < 100 or way.simulated_cv),
        ]:
            if needs_days:
                with errors.catching():
                    require_days(study.days, f"{where}.{key}", "this")
    used, places = _concentrations(given, pollutant, study)
    if study.carried is None or study.tributaries is None:
        return None
    levels = [each.level for each in used.values()]
    values = np.broadcast_to(levels, (len(study.tributaries.names), len(used)))
    if pollutant.by_tributary is not None:
        with errors.catching():
            table = as_table(pollutant.by_tributary, f"{where}.by_tributary")
            values = _by_tributary(table, values, used, study.tributaries)
    return CheckedPollutant(pollutant, used, places, values)


def _of_the_right_kinds(pollutant: Pollutant, where: str, *, needs_unit: bool) -> Pollutant:
    if needs_unit and pollutant.unit is None:
        raise InputError(
            f"{where}.unit",
            "this key is missing.",
            'Add its unit of concentration, such as "mg/L".',
        )
    load_per_acre_inch(pollutant.unit, pollutant.load_unit, where)
    require(pollutant.maximum_daily, MaximumDaily, f"{where}.maximum_daily")
    for key, kind in [("margin_of_safety", MarginOfSafety), ("target", Target), ("tmdl", TmdlRule)]:
        if (value := getattr(pollutant, key)) is not None:
            require(value, kind, f"{where}.{key}")
    margin = pollutant.margin_of_safety.share if pollutant.margin_of_safety else 0
    require_number(
        pollutant.reserve_pct, where, "reserve_pct", at_least=0, below=100 - 100 * margin
    )
    return replace(pollutant, criteria=list_of(pollutant.criteria, Criterion, f"{where}.criteria"))


def _with_goal(given: Arguments, pollutant: Pollutant, study: Study, where: str) -> Pollutant:
    """Check the target and the rule, and that they go with the rest."""
    target, rule = pollutant.target, pollutant.tmdl
    if pollutant.criteria and target:
        fix = "Keep its limits on concentration, or else its allowable load."
        raise InputError(
            where, "a pollutant has either `criteria` or a `target`, and not both.", fix
        )
    if rule and rule.rule == "equal" and not (pollutant.criteria or target):
        problem = "the rule 'equal' has no criterion or target to meet."
        raise InputError(f"{where}.tmdl", problem, "Give the pollutant `criteria` or a `target`.")
    loads = [each.name for each in given.loads if pollutant.name in Known(each.loads)]
    if pollutant.criteria and loads and not rule:
        raise InputError(
            where,
            "the default rule allocates each source its flow at the lowest limit, so it cannot "
            f"allocate the load {listing(loads)}, which has no water of its own.",
            "Set its `tmdl` by another rule: 'equal', 'scenario' or 'stated'.",
        )
    if target:
        target = check_target(target, pollutant.load_unit, study.tributaries, f"{where}.target")
    if rule:
        rule = check_rule(
            rule, study.sources, [each.name for each in given.scenarios], f"{where}.tmdl"
        )
    return replace(pollutant, target=target, tmdl=rule)


def amount_of(unit: str) -> str | None:
    """Return "kg" or "count" for a unit of concentration, and None for anything else."""
    return next((each for each in ("kg", "count") if units.convertible(unit, f"{each}/L")), None)


def any_unit_for(load_unit: str) -> str:
    """Return a unit of concentration that goes with a unit of load."""
    return "count/L" if units.convertible(load_unit, "count") else "mg/L"


def load_per_acre_inch(unit: str | None, load_unit: str, where: str) -> float:
    """Return the load, in `load_unit`, of an acre-inch of water at a concentration of 1 `unit`."""
    if unit is None:  # loading rates need no concentration, so any unit serves
        unit = any_unit_for(str(load_unit))
    amount = amount_of(str(unit))
    if amount is None:
        raise InputError(
            f"{where}.unit",
            f"'{unit}' is not a unit of concentration.",
            'Use a mass or a count per volume, such as "mg/L" or "MPN/100mL".',
        )
    if not units.convertible(str(load_unit), amount):
        example = '"lb" or "kg"' if amount == "kg" else '"MPN" or "billion MPN"'
        raise InputError(
            f"{where}.load_unit",
            f"'{load_unit}' is not a unit of load for concentrations in {unit}.",
            f"Use a unit such as {example}, with no time in it.",
        )
    per_liter = units.factor(unit, f"{amount}/L") * units.factor(amount, load_unit)
    return per_liter * units.LITERS_PER_ACRE_INCH


def _concentrations(
    given: Arguments, pollutant: Pollutant, study: Study
) -> tuple[dict[str, Concentration], dict[str, str]]:
    """Return those that are carried, in their order, and their places. One with an error is 0."""
    keys, load_unit = ("pollutants", pollutant.name, "concentrations"), pollutant.load_unit
    stated = given.known(pollutant.concentrations, *keys)
    found: dict[str, tuple[Amount | Concentration, str, str]] = {
        key_of(str(name)): (value, pollutant.unit or "", given.place(*keys, name))
        for name, value in {
            **pollutant.concentrations,
            **study.rates.get(pollutant.name, {}),
        }.items()
    }
    for load in given.loads:
        found.pop(key_of(load.name), None)
        for name, value in load.loads.items():
            if key_of(name) == key_of(pollutant.name):
                place = f"{place_of(given, load)}.loads.{name}"
                found[key_of(load.name)] = (value, f"{load_unit}/yr", place)
    read = {}
    for key, (value, unit, place) in found.items():
        with given.errors.catching(), located(place):
            read[key] = _concentration(value, unit, load_unit)
    names = study.carried.names if study.carried else []
    for name in names:
        if key_of(name) not in found and name not in Known(each.name for each in given.loads):
            near = nearest(name, stated.names)
            given.errors.add(
                given.place(*keys),
                f"there is no '{name}', which a pathway or an inflow carries.",
                f"Spell it and '{near}' the same way."
                if near
                else f"Add its value, in {pollutant.unit}.",
            )
    used = {
        name: read.get(key_of(name), Concentration(0, unit=f"{load_unit}/yr")) for name in names
    }
    return used, {name: found[key_of(name)][2] for name in names if key_of(name) in found}


def _concentration(value: Amount | Concentration, unit: str, load_unit: str) -> Concentration:
    """Return it with its unit. A plain value is put in `unit`, or else is a loading rate."""
    if not isinstance(value, Concentration):
        quantity = units.as_quantity(value, unit)
        value = Concentration(quantity.value, unit=quantity.unit)
    own = value.unit or (f"{load_unit}/acre" if value.washoff else unit)
    if value.value is None or units.convertible(own, f"{load_unit}/acre/yr"):
        return replace(value, unit=own)
    factor = units.factor(own, unit)
    span = value.range and (factor * value.range[0], factor * value.range[1])
    return replace(value, value=factor * value.value, range=span, unit=unit)


def _by_tributary(
    table: Table, usual: Array, used: dict[str, Concentration], tributaries: Known
) -> Array:
    """Return the concentrations with a table's values in place; a blank keeps the usual one."""
    headers = differing_columns(table, used, "no concentration is named")
    rows = table.positions("tributary", tributaries, "a tributary of the land table")
    values = usual.copy()
    for at, (name, stated) in enumerate(used.items()):
        if header := headers.get(name):
            own = table.numbers(header, to=stated.unit, missing=True, minimum=0)
            if stated.value is None and not stated.level and (own > 0).any():
                problem = "the usual values are all 0, so they cannot be scaled to these."
                raise InputError(f"{table.name}, column '{header}'", problem, "Correct them.")
            values[rows, at] = np.where(np.isnan(own), values[rows, at], own)
    return values


def _samples(table: Table, unit: str | None, tributaries: Known) -> pd.DataFrame:
    table.require("tributary", "date", "concentration")
    names, what = table.text("tributary"), "a tributary of the land table"
    try:  # the error names no row, since a study's samples have lost those of their file
        spelled = {name: tributaries.spelling(name, table.name, what) for name in names.unique()}
    except InputError as error:
        where, problem, fix = error.faults[0]
        fix += " If that is a station, give each sample's stream in a column 'tributary'."
        raise InputError(where, problem, fix) from None
    columns = {
        "tributary": names.map(spelled),
        "date": table.dates("date"),
        "concentration": table.numbers("concentration", to=unit, minimum=0),
        "detected": _flags(table, "detected", usual=True),
        "over_range": _flags(table, "over_range", usual=False),
    }
    return pd.DataFrame(columns)


def _flags(table: Table, column: str, *, usual: bool) -> Mask:
    """Read a column of true and false. A blank is the `usual` one, as is a table without it."""
    if not table.find(column):
        return np.full(len(table), usual)
    true, false, blank = (
        table.matches(column, each) for each in ("(?i)true|yes|y|1", "(?i)false|no|n|0", "")
    )
    table.refuse(~(true | false | blank), column, "'{}' is not true or false", "Write one of them.")
    return np.where(blank, usual, true)
