"""A pollutant's criteria, stated or named, and the rain that tells wet weather from dry."""

import datetime as dt
from contextlib import suppress
from typing import Any

import pandas as pd

from stpm.criteria import Criterion, WetDay
from stpm.criteria.derivation import Water
from stpm.criteria.recommended import recommended_criteria
from stpm.inputs.pollutants import amount_of
from stpm.pollutants import Pollutant
from stpm.support import units
from stpm.support.errors import InputError, located
from tributaries.study.context import Context
from tributaries.study.rain import daily_rain
from tributaries.study.schema import CriterionSettings, CriterionTerms, StandardSettings

_COUNT_FLOOR = units.Quantity(1, "count/100mL")  # the least that a laboratory reports


def load_criteria(
    context: Context, content: dict[str, Any], unit: str, keys: tuple[str | int, ...]
) -> list[Criterion]:
    """Return the criteria of one table, with their limits in the pollutant's `unit`."""
    where = context.place(*keys)
    if "standard" in content:
        return _named(context, context.validate(StandardSettings, content, *keys), unit, where)
    settings = context.validate(CriterionSettings, content, *keys)
    terms = _terms(settings, unit, where)
    if settings.statistic == "geometric_mean" and amount_of(unit) == "count":
        terms.setdefault("floor", _COUNT_FLOOR.to(unit))
    limit = settings.limit.to(unit, f"{where}.limit")
    limits = {name: e.to(unit, f"{where}.limits.{name}") for name, e in settings.limits.items()}
    with located(where):
        return [Criterion(limit=limit, limits=limits, **terms)]


def _named(context: Context, settings: StandardSettings, unit: str, where: str) -> list[Criterion]:
    table = context.table(settings.by_tributary, ["tributary", *Water._fields])
    terms = _terms(settings, unit, where)
    try:
        return recommended_criteria(
            settings.standard,
            unit=unit,
            use=settings.use,
            by_tributary=table,
            coefficients=settings.coefficients,
            **{key: getattr(settings, key) for key in Water._fields},
            **terms,
        )
    except InputError as error:  # an error in the table keeps its own place
        raise InputError.of(
            each if table and each.where.startswith(table.name) else each._replace(where=where)
            for each in error.faults
        ) from error


def _terms(settings: CriterionTerms, unit: str, where: str) -> dict[str, Any]:
    """Return the arguments of `Criterion` that the table gives, other than its limits."""
    given = [key for key in CriterionTerms.model_fields if key in settings.model_fields_set]
    terms = {key: getattr(settings, key) for key in given}
    if settings.floor is not None:
        terms["floor"] = settings.floor.to(unit, f"{where}.floor")
    if settings.once_in_years == 0:
        terms["once_in_years"] = None
    if settings.wet_day is not None:
        with located(f"{where}.wet_day"):
            terms["wet_day"] = WetDay(settings.wet_day.rain.to("in"), settings.wet_day.days_after)
    return terms


def load_daily_rain(context: Context, pollutants: list[Pollutant]) -> "pd.Series[float] | None":
    """Return each day's rain in inches, if a criterion needs it."""
    wet_days = [c.wet_day for each in pollutants for c in each.criteria if c.wet_day is not None]
    if not wet_days or context.days is None:
        return None
    if context.settings.rain is None and context.settings.weather is None:
        problem = "a criterion applies in wet or dry weather, and the study has no rain."
        context.errors.add(
            context.place("rain"), problem, 'Add `rain = "FILE"`, or a [weather] table.'
        )
        return None
    start, end = context.period
    if earlier := max(each.days_after for each in wet_days):
        with suppress(InputError):  # the record may start on the study's first day
            return daily_rain(context, context.settings.rain, start - dt.timedelta(earlier), end)
    with context.errors.catching():
        return daily_rain(context, context.settings.rain, start, end)
    return None
