"""The [pollutants] tables: units, concentrations, criteria and targets."""

from collections.abc import Mapping
from contextlib import nullcontext
from typing import Any

from stpm.allocation import MaximumDaily
from stpm.criteria import Criterion
from stpm.inputs.pollutants import amount_of
from stpm.pollutants import Concentration, Pollutant, Target
from stpm.support import units
from stpm.support.errors import InputError, located, nearest
from tributaries.documents import validate, validate_partly
from tributaries.study.context import Context
from tributaries.study.schema import ConcentrationSettings, CriterionSettings, PollutantSettings

_REQUIRED = ("unit", "load_unit", "concentrations")
_COUNT_FLOOR = units.Quantity(1, "count/100mL")  # the least that a laboratory reports


def load_pollutant(context: Context, name: str, content: dict[str, Any]) -> Pollutant | None:
    keys, faults, file = ("pollutants", name), context.faults, context.path.name
    settings = validate_partly(PollutantSettings, content, faults, file, *keys, required=_REQUIRED)
    # Where the pollutant's own unit is wrong, the rest can still be checked in a likely one.
    unit = settings.unit
    if unit is None or not amount_of(unit):
        unit = "count/L" if units.convertible(settings.load_unit or "kg", "count") else "mg/L"

    concentrations = dict.fromkeys(settings.concentrations or {}, Concentration(0))
    for label, value in (settings.concentrations or {}).items():
        with faults.catching():
            concentrations[label] = _concentration(
                context, value, unit, (*keys, "concentrations", label)
            )
    criteria = []
    for at, table in enumerate(settings.criteria or []):
        with faults.catching():
            criterion = validate(CriterionSettings, table, file, *keys, "criteria", at)
            criteria.append(_criterion(criterion, unit, context.place(*keys, "criteria", at)))
    samples = None
    if settings.samples is not None:
        from tributaries.study.derived import read_observations

        with faults.catching():
            samples = read_observations(
                settings.samples, unit=unit, study=context.path, keys=(*keys, "samples")
            )
    if settings.unit is None or settings.load_unit is None or settings.concentrations is None:
        return None
    target = Target(**dict(settings.target)) if settings.target else None
    if not (criteria or target) and (nearest("criteria", content) or nearest("target", content)):
        target = Target(reduction_pct=0)  # in place of what could not be read
    margin = settings.margin_of_safety or context.settings.margin_of_safety
    maximum = settings.maximum_daily or context.settings.maximum_daily
    return Pollutant(
        name,
        unit=settings.unit,
        load_unit=settings.load_unit,
        concentrations=concentrations,
        criteria=criteria,
        target=target,
        by_tributary=context.table(settings.by_tributary, ["tributary", *concentrations]),
        samples=samples,
        margin_of_safety=margin.margin() if margin else None,
        maximum_daily=maximum.rule() if maximum else MaximumDaily(),
    )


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
        value = units.as_quantity(settings.value, unit, where).to(unit, where)
    if settings.range is not None:
        low, high = (each.to(unit, where) for each in settings.range)
        interval = (low, high)
    if interval is None and settings.distribution:
        raise InputError(where, "a distribution needs a range.", "Add `range = [low, high]`.")
    with located(where):
        distribution = settings.distribution or "lognormal"
        return Concentration(
            value, range=interval, distribution=distribution, derivation=derivation
        )


def _criterion(settings: CriterionSettings, unit: str, where: str) -> Criterion:
    floor = settings.floor
    if floor is None and settings.statistic == "geometric_mean" and amount_of(unit) == "count":
        floor = _COUNT_FLOOR
    values: dict[str, Any] = settings.model_dump() | {
        "limit": settings.limit.to(unit, f"{where}.limit"),
        "floor": floor.to(unit, f"{where}.floor") if floor else 0.0,
    }
    with located(where):
        return Criterion(**values)
