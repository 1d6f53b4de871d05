"""The [pollutants] tables: units, concentrations, criteria and targets."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stpm.allocation import MaximumDaily
from stpm.criteria import Criterion, in_season, whole_windows
from stpm.pollutants import Concentration, Pollutant
from stpm.support import units
from stpm.support.arrays import Array
from stpm.support.errors import InputError, listing, located, nearest
from stpm.support.tables import REMARK_COLUMNS, Known, key_of
from tributaries.documents import validate, validate_partly
from tributaries.study.context import Context
from tributaries.study.schema import (
    ConcentrationSettings,
    CriterionSettings,
    PollutantSettings,
    TableFile,
    TargetSettings,
)
from tributaries.study.targets import check_target

_REQUIRED = ("unit", "load_unit", "concentrations")
_COUNT_FLOOR = units.Quantity(1, "count/100mL")  # the least that a laboratory reports


@dataclass(frozen=True)
class Draft:
    """A pollutant as the study states it, for every tributary of the land table."""

    pollutant: Pollutant
    target: TargetSettings | None
    observations: pd.DataFrame | None


def load_pollutant(
    context: Context,
    name: str,
    content: dict[str, Any],
    carried: Known | None,
    tributaries: Known | None,
) -> Draft | None:
    """`carried` names the concentrations that the pathways and overflows call for."""
    keys, faults = ("pollutants", name), context.faults
    settings = validate_partly(
        PollutantSettings, content, faults, context.path.name, *keys, required=_REQUIRED
    )
    if (nearest("criteria", content) is None) == (nearest("target", content) is None):
        faults.add(
            context.place(*keys),
            "a pollutant needs either `criteria` or a `target`, and not both.",
            "Give its limits on concentration, or else its allowable load or percentage cut.",
        )
    unit, load_unit, per_acre_inch = settings.unit, settings.load_unit, 1.0
    with faults.catching():
        if unit is not None:
            per_acre_inch = _load_per_acre_inch(context, keys, unit, load_unit)
    # Where the pollutant's own unit is at fault, the rest can still be checked in a likely one.
    if unit is None or not _amount_of(unit):
        unit = "count/L" if units.convertible(load_unit or "kg", "count") else "mg/L"

    stated, read = context.known(settings.concentrations or {}, *keys, "concentrations"), {}
    for label, value in (settings.concentrations or {}).items():
        with faults.catching():
            read[label] = _concentration(context, value, unit, (*keys, "concentrations", label))
    criteria = _criteria(context, settings.criteria or [], unit, keys)
    observations = None
    if settings.samples is not None:
        with faults.catching():
            observations = _observations(context, settings.samples, unit, keys, tributaries)
    if settings.target is not None and load_unit and units.convertible(unit, f"{load_unit}/L"):
        with faults.catching():
            check_target(settings.target, load_unit, tributaries, context.place(*keys, "target"))
    if carried is None or settings.concentrations is None:
        return None
    for label in carried.names:
        if label not in stated:
            near = nearest(label, stated.names)
            faults.add(
                context.place(*keys, "concentrations"),
                f"there is no '{label}', which a pathway or an overflow carries.",
                f"Spell it and '{near}' alike." if near else f'Add `{label} = "... {unit}"`.',
            )
    by_key = {key_of(label): each for label, each in read.items()}
    used = {label: by_key.get(key_of(label), Concentration(0)) for label in carried.names}
    count = len(tributaries.names) if tributaries else 0
    values = np.broadcast_to([each.value for each in used.values()], (count, len(used)))
    if settings.by_tributary is not None and tributaries is not None:
        with faults.catching():
            values = _by_tributary(
                context, settings.by_tributary, values, unit, carried, tributaries
            )
    margin = settings.margin_of_safety or context.settings.margin_of_safety
    maximum = settings.maximum_daily or context.settings.maximum_daily
    pollutant = Pollutant(
        name=name,
        unit=unit,
        load_unit=load_unit or "",
        load_per_acre_inch=per_acre_inch,
        concentrations=used,
        by_tributary=values,
        criteria=criteria,
        margin_of_safety=margin.margin() if margin else None,
        maximum_daily=maximum.rule() if maximum else MaximumDaily(),
    )
    return Draft(pollutant, settings.target, observations)


def _amount_of(unit: str) -> str | None:
    return next((each for each in ("kg", "count") if units.convertible(unit, f"{each}/L")), None)


def _load_per_acre_inch(
    context: Context, keys: tuple[str, ...], unit: str, load_unit: str | None
) -> float:
    amount = _amount_of(unit)
    if amount is None:
        raise InputError(
            context.place(*keys, "unit"),
            f"'{unit}' is not a unit of concentration.",
            'Use a mass or a count in a volume, such as "mg/L" or "MPN/100mL".',
        )
    if load_unit is None:
        return 1.0
    if not units.convertible(load_unit, amount):
        example = '"lb" or "kg"' if amount == "kg" else '"MPN" or "billion MPN"'
        raise InputError(
            context.place(*keys, "load_unit"),
            f"'{load_unit}' cannot measure a load of something that is in {unit}.",
            f"Use a unit such as {example}, with no time in it.",
        )
    per_litre = units.factor(unit, f"{amount}/L") * units.factor(amount, load_unit)
    return per_litre * units.LITRES_PER_ACRE_INCH


def _not_negative(quantity: units.Quantity, unit: str, where: str) -> float:
    if quantity.value < 0:
        raise InputError(where, f"{quantity} is negative.", "Correct the value.")
    return quantity.to(unit, where)


def _concentration(
    context: Context, content: object, unit: str, keys: tuple[str, ...]
) -> Concentration:
    where, file = context.place(*keys), context.path.name
    table: Mapping[str, Any] = content if isinstance(content, dict) else {"value": content}
    derivation = interval = None
    if "samples" in table or "tss" in table:
        from tributaries.study.derived import derive

        own = {key: table[key] for key in ("range", "distribution") if key in table}
        rest = {key: each for key, each in table.items() if key not in own}
        settings = validate(ConcentrationSettings, own, file, *keys)
        derived = derive(rest, unit=unit, study=context.path, keys=keys)
        value, derivation = derived.value, derived.explanation
        interval = derived.interval if settings.distribution == "lognormal" else None
    else:
        # A plain "49 ng/L" has no key `value` for an error to point at.
        with nullcontext() if table is content else located(where):
            settings = validate(ConcentrationSettings, table, file, *keys)
        if settings.value is None:
            raise InputError(where, "it has no value.", "Give `value`, `samples` or `tss`.")
        value = _not_negative(settings.value, unit, where)
    if settings.range is not None:
        low, high = (_not_negative(each, unit, where) for each in settings.range)
        interval = (low, high)
    distribution = settings.distribution or "lognormal"
    if interval is None and settings.distribution:
        raise InputError(where, "a distribution needs a range.", "Add `range = [low, high]`.")
    if interval is not None:
        low, high = interval
        if not (low <= value <= high and low < high and value > 0):
            raise InputError(
                where,
                f"the range, {low:g} to {high:g} {unit}, must hold the value, {value:g}, "
                "which must be above 0.",
                "Correct the range, the low end first.",
            )
        if low <= 0 and distribution == "lognormal":
            raise InputError(
                where,
                "a lognormal range cannot reach down to 0.",
                'Raise its low end, or give a range with `distribution = "uniform"`.',
            )
    return Concentration(value, interval, distribution, derivation)


def _criteria(
    context: Context, listed: list[dict[str, Any]], unit: str, keys: tuple[str, ...]
) -> tuple[Criterion, ...]:
    criteria: dict[str, Criterion] = {}
    for at, content in enumerate(listed):
        with context.faults.catching():
            where = context.place(*keys, "criteria", at)
            settings = validate(
                CriterionSettings, content, context.path.name, *keys, "criteria", at
            )
            criterion = _criterion(settings, unit, where)
            if context.days is not None:
                _check_period(criterion, context.days, where)
            if criteria.setdefault(key_of(criterion.name), criterion) is not criterion:
                raise InputError(
                    where, f"two criteria are named '{criterion.name}'.", "Rename one of them."
                )
    return tuple(criteria.values())


def _criterion(settings: CriterionSettings, unit: str, where: str) -> Criterion:
    floor = settings.floor
    if floor is None and settings.statistic == "geometric_mean" and _amount_of(unit) == "count":
        floor = _COUNT_FLOOR
    values: dict[str, Any] = settings.model_dump() | {
        "limit": settings.limit.to(unit, f"{where}.limit"),
        "floor": floor.to(unit, f"{where}.floor") if floor else 0.0,
    }
    with located(where):
        return Criterion(**values)


def _check_period(criterion: Criterion, days: pd.DatetimeIndex, where: str) -> None:
    span = criterion.within_days or criterion.days
    if span > len(days) or not whole_windows(in_season(days, criterion.season), span).any():
        raise InputError(
            where,
            f"no run of {span} days fits in the study period"
            f"{' and the season' if criterion.season else ''}, so nothing would be checked.",
            "Lengthen the period, or correct the criterion.",
        )


def _by_tributary(
    context: Context, source: TableFile, usual: Array, unit: str, carried: Known, tributaries: Known
) -> Array:
    """Return the concentrations with a table's values in place; a blank keeps the usual one."""
    table = context.table(source, ["tributary", *carried.names])
    table.require("tributary")
    rows = table.positions("tributary", tributaries, "a tributary of the land table")
    repeated = pd.Series(rows).duplicated().to_numpy()
    table.refuse(repeated, "tributary", "'{}' has a row already", "Keep one row a tributary.")
    columns = {table.find(name): at for at, name in enumerate(carried.names)}
    remarks = map(table.find, REMARK_COLUMNS)
    others = set(table.headers) - {*columns, table.header("tributary"), *remarks}
    if others:
        raise InputError(
            table.name,
            f"no concentration is named {listing(sorted(others))}.",
            f"After `tributary`, the columns can be {listing([*carried.names, 'note'])}.",
        )
    values = usual.copy()
    for header, at in columns.items():
        if header is not None:
            given = table.numbers(header, to=unit, missing=True, minimum=0)
            values[rows, at] = np.where(np.isnan(given), values[rows, at], given)
    return values


def _observations(
    context: Context,
    content: dict[str, Any],
    unit: str,
    keys: tuple[str, ...],
    tributaries: Known | None,
) -> pd.DataFrame:
    from tributaries.study.derived import read_observations

    keys = (*keys, "samples")
    found = read_observations(content, unit=unit, study=context.path, keys=keys)
    if tributaries is None:
        return found
    where, what = context.place(*keys), "a tributary of the land table"
    spelled = {
        name: tributaries.spelling(name, where, what) for name in found["tributary"].unique()
    }
    return found.assign(tributary=found["tributary"].map(spelled))
