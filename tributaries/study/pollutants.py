"""The [pollutants] tables: units, concentrations, criteria and targets."""

from typing import Any

from stpm.allocation import MaximumDaily
from stpm.inputs.pollutants import amount_of, any_unit_for
from stpm.pollutants import Concentration, Pollutant, Target, TmdlRule
from stpm.support.errors import located, nearest
from tributaries.study.concentrations import load_concentration
from tributaries.study.context import Context
from tributaries.study.criteria import load_criteria
from tributaries.study.schema import PollutantSettings, RuleSettings, TableFile


def load_pollutant(context: Context, name: str, content: dict[str, Any]) -> Pollutant | None:
    keys, errors = ("pollutants", name), context.errors
    required = ["load_unit"] if context.on_rates else ["unit", "load_unit", "concentrations"]
    settings = context.validate_partly(PollutantSettings, content, *keys, required=required)
    # Where the pollutant's own unit is wrong, the rest can still be checked in a likely one.
    unit = settings.unit
    if unit is None or not amount_of(unit):
        unit = any_unit_for(settings.load_unit or "kg")

    concentrations = dict.fromkeys(settings.concentrations or {}, Concentration(0))
    for label, value in (settings.concentrations or {}).items():
        with errors.catching():
            concentrations[label] = load_concentration(
                context, value, unit, (*keys, "concentrations", label)
            )
    criteria = []
    for at, table in enumerate(settings.criteria or []):
        with errors.catching():
            criteria += load_criteria(context, table, unit, (*keys, "criteria", at))
    samples = None
    if settings.samples is not None:
        from tributaries.study.samples import read_observations

        with errors.catching():
            samples = read_observations(
                settings.samples, unit=unit, study=context.path, keys=(*keys, "samples")
            )
    if settings.load_unit is None or any(getattr(settings, key) is None for key in required):
        return None
    target = Target(**dict(settings.target)) if settings.target else None
    rule = None
    if settings.tmdl is not None:
        with errors.catching():
            rule = _rule(context, settings.tmdl, context.place(*keys, "tmdl"))
    # Stand in for what could not be read, so that it causes no further error.
    if rule is None and "tmdl" in content and (criteria or target):
        rule = TmdlRule("equal")
    if not (criteria or target) and (nearest("criteria", content) or nearest("target", content)):
        target = Target(reduction_pct=0)
    reserve_pct = (
        context.settings.reserve_pct if settings.reserve_pct is None else settings.reserve_pct
    )
    margin = settings.margin_of_safety or context.settings.margin_of_safety
    maximum = settings.maximum_daily or context.settings.maximum_daily
    return Pollutant(
        name,
        unit=settings.unit,
        load_unit=settings.load_unit,
        concentrations=concentrations,
        criteria=criteria,
        target=target,
        tmdl=rule,
        reserve_pct=reserve_pct or 0,
        by_tributary=context.table(settings.by_tributary, ["tributary", *concentrations]),
        samples=samples,
        margin_of_safety=margin.margin() if margin else None,
        maximum_daily=maximum.rule() if maximum else MaximumDaily(),
    )


def _rule(context: Context, settings: RuleSettings, where: str) -> TmdlRule | None:
    table = None
    if settings.file is not None:
        source = TableFile(file=settings.file, sheet=settings.sheet)
        if (table := context.table(source, ["tributary", "source", "load"])) is None:
            return None
    with located(where):
        loads = settings.loads if table is None else table
        return TmdlRule(
            settings.rule, fixed=settings.fixed, scenario=settings.scenario, loads=loads
        )
