"""The forms in which a study file can give a concentration."""

from contextlib import nullcontext
from typing import Any

from stpm.drainage import require_days
from stpm.inputs.hydrology import NO_DAYS
from stpm.land_loads import Washoff
from stpm.pollutants import Concentration
from stpm.support import units
from stpm.support.errors import InputError, located
from stpm.support.provenance import PLACEHOLDER
from tributaries.study.context import Context
from tributaries.study.schema import (
    ConcentrationSettings,
    DailySettings,
    MonthlySettings,
    Spread,
    WashoffSettings,
    as_options,
)

Fields = dict[str, Any]
"""Arguments of `Concentration`."""


def load_concentration(
    context: Context, content: object, unit: str, keys: tuple[str, ...]
) -> Concentration:
    """`unit` is the pollutant's."""
    where = context.place(*keys)
    table: dict[str, Any] = content if isinstance(content, dict) else {"value": content}
    forms = {
        "samples": _derived,
        "tss": _derived,
        "monthly": _monthly,
        "file": _daily,
        "washoff": _washoff,
    }
    read = next((form for key, form in forms.items() if key in table), _stated)
    # A plain "49 ng/L" has no key `value` for an error to point at.
    with nullcontext() if table is content else located(where):
        spread, fields = read(context, table, unit, keys)
    for at, placeholder in context.placeholders.items():
        if at[: len(keys)] == keys:
            said = [PLACEHOLDER, placeholder.note, fields.get("derivation")]
            fields["derivation"] = " ".join(filter(None, said))
    with located(where):
        if spread.range is not None:
            fields["range"] = tuple(each.to(fields["unit"]) for each in spread.range)
        if spread.distribution and not fields.get("range"):
            raise InputError(where, "a distribution needs a range.", "Add `range = [low, high]`.")
        return Concentration(**fields, distribution=spread.distribution or "lognormal")


def _stated(
    context: Context, table: Fields, unit: str, keys: tuple[str, ...]
) -> tuple[Spread, Fields]:
    settings, where = context.validate(ConcentrationSettings, table, *keys), context.place(*keys)
    if settings.value is None:
        fix = "Give `value`, `monthly`, `file`, `washoff`, `samples` or `tss`."
        raise InputError(where, "it has no value.", fix)
    return settings, units.as_quantity(settings.value, unit, where)._asdict()


def _derived(
    context: Context, table: Fields, unit: str, keys: tuple[str, ...]
) -> tuple[Spread, Fields]:
    from tributaries.study.derived import derive

    own = {key: table[key] for key in Spread.model_fields if key in table}
    spread = context.validate(Spread, own, *keys)
    rest = {key: each for key, each in table.items() if key not in own}
    derived = derive(rest, unit=unit, study=context.path, keys=keys)
    interval = derived.interval if spread.distribution == "lognormal" else None
    return spread, {
        "value": derived.value,
        "unit": unit,
        "range": interval,
        "derivation": derived.explanation,
    }


def _monthly(
    context: Context, table: Fields, unit: str, keys: tuple[str, ...]
) -> tuple[Spread, Fields]:
    settings = context.validate(MonthlySettings, table, *keys)
    return settings, {"monthly": settings.monthly, "unit": settings.unit}


def _washoff(
    context: Context, table: Fields, unit: str, keys: tuple[str, ...]
) -> tuple[Spread, Fields]:
    settings = context.validate(WashoffSettings, table, *keys)
    with located(context.place(*keys, "washoff")):
        return settings, {"washoff": Washoff(**dict(settings.washoff)), "unit": settings.unit}


def _daily(
    context: Context, table: Fields, unit: str, keys: tuple[str, ...]
) -> tuple[Spread, Fields]:
    """A `unit` that is per area marks the series as a load, which is added up through the day."""
    from hydrology_inputs.daily import read_daily

    settings = context.validate(DailySettings, table, *keys)
    if context.annual:
        require_days(NO_DAYS, context.place(*keys), "a series")
    per_acre = "count/acre" if units.convertible(unit, "count/L") else "lb/acre"
    is_load = any(
        units.convertible(settings.unit or unit, each) for each in (per_acre, f"{per_acre}/d")
    )
    series = (
        f"{settings.operation} {settings.series or ''}" if settings.operation else settings.series
    )
    to = per_acre if is_load else unit
    daily = read_daily(
        context.file(settings.file), series, as_options(settings), to=to, total=is_load
    )
    source = ", ".join(str(each) for each in (settings.file, series) if each)
    return settings, {
        "daily": daily if context.days is None else daily.reindex(context.days),
        "unit": to,
        "derivation": f"Each day's {'load from an acre' if is_load else 'value'} is from {source}.",
    }
