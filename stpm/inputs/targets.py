"""A pollutant's `target` and `tmdl`: the loads that each tributary and source may carry."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from stpm.inputs.arguments import require
from stpm.loading import Loading
from stpm.pollutants import Amount, Target, TmdlRule
from stpm.support import units
from stpm.support.arrays import Array
from stpm.support.errors import InputError, listing, located, require_number, some_numbers
from stpm.support.provenance import warn
from stpm.support.tables import Known
from stpm.support.tables.frames import as_table

_CLEARLY_MORE = 1.05
"""Times a source's load: more than a permit's rounding explains."""


def check_target(target: Target, load_unit: str, tributaries: Known | None, where: str) -> Target:
    """Return the target with a unit on each load, and its tributaries as the land spells them."""

    def checked(amount: Amount) -> units.Quantity:
        with located(where):
            load = units.as_quantity(amount, f"{load_unit}/yr")
            _per_year(load, load_unit)
        return load

    if target.load is not None:
        return Target(load=checked(target.load))
    if target.loads is None or tributaries is None:
        return target
    stated = require(target.loads, Mapping, f"{where}.loads")
    stated = tributaries.respelled(stated, where, "a tributary of the land table")
    loads = {name: checked(each) for name, each in stated.items()}
    if absent := [name for name in tributaries.names if name not in loads]:
        problem = f"there is no load for {listing(absent)}."
        raise InputError(where, problem, "Give one for every tributary.")
    return Target(loads=loads)


def allowable_loads(target: Target, load_unit: str, baseline: Loading, land: pd.DataFrame) -> Array:
    today, tributaries = baseline.annual_by("source").sum(axis=1), baseline.drainage.tributaries
    if target.reduction_pct is not None:
        return np.asarray(today * (1 - target.reduction_pct / 100))
    if target.loads is not None:
        stated, shares = [target.loads[name] for name in tributaries], np.ones(len(today))
    else:  # one total is shared out so that every tributary takes the same reduction
        stated, shares = [target.load or 0], today / (today.sum() or 1)
    size, per_acre = np.array([_per_year(each, load_unit) for each in stated]).T
    included = land["acres"].where(~land["excluded"], 0).groupby(land["tributary"]).sum()
    return np.asarray(
        size * np.where(per_acre, included.reindex(tributaries, fill_value=0), shares)
    )


def is_per_acre(load: Amount, load_unit: str) -> bool:
    return units.convertible(units.as_quantity(load, load_unit).unit, f"{load_unit}/acre/yr")


def _per_year(load: Amount, load_unit: str) -> tuple[float, bool]:
    per_acre = is_per_acre(load, load_unit)
    if re.search(r"(?i)(/|per\b)\s*(d|days?)\b", units.as_quantity(load, load_unit).unit):
        raise InputError(
            "load",
            f"{load} could be an average or a daily limit, and stpm sets annual loads.",
            f"For an average, give 365 times as much, in {load_unit}/yr. For a limit, lower an "
            "annual load until the maximum daily load in the results is within it.",
        )
    unit = f"{load_unit}/acre/yr" if per_acre else f"{load_unit}/yr"
    return units.as_quantity(load, unit).to(unit), per_acre


def check_rule(
    rule: TmdlRule, sources: Known | None, scenarios: Sequence[str], where: str
) -> TmdlRule:
    """Return the rule with its names spelled as the study spells them."""
    if rule.scenario is not None:
        name = Known(scenarios).spelling(rule.scenario, where, "a scenario of the study")
        return replace(rule, scenario=name)
    where = f"{where}.fixed"
    fixed = {
        name: require_number(percent, where, name, at_least=0, at_most=100)
        for name, percent in require(rule.fixed, Mapping, where).items()
    }
    if sources:
        fixed = sources.respelled(fixed, where, "in the study's [sources]")
    return replace(rule, fixed=fixed)


def stated_fractions(rule: TmdlRule, load_unit: str, today: Loading, where: str) -> Array:
    """Return (tributary, source): each stated allocation over the load that it is given for."""
    loads = today.annual_by("source")
    fractions, stated, raised = np.ones(loads.shape), set(), []
    tributaries, sources = Known(today.drainage.tributaries), Known(today.drainage.names("source"))
    for tributary, source, amount, place in _stated(rule, load_unit, where):
        cell = (
            tributaries.position(tributary, place, "a tributary of the study"),
            sources.position(source, place, "in the study's [sources]"),
        )
        if cell in stated or not loads[cell]:
            problem = "has a load already" if cell in stated else "has no baseline load to scale"
            raise InputError(place, f"'{source}' in '{tributary}' {problem}.", "Remove this one.")
        stated.add(cell)
        with located(place):
            if units.as_quantity(amount, load_unit).unit == "%":
                percent = units.as_quantity(amount, "%").value
                fractions[cell] = 1 - require_number(percent, place, "reduction", at_most=100) / 100
            elif is_per_acre(amount, load_unit):
                raise InputError(place, f"{amount} is per acre.", f"State it in {load_unit}/yr.")
            else:
                fractions[cell] = _per_year(amount, load_unit)[0] / loads[cell]
        if fractions[cell] > _CLEARLY_MORE:
            raised.append(f"'{source}' in '{tributary}' ({fractions[cell]:,.2f} times)")
    if raised:
        warn(
            f"{where}: a stated load is more than the source carries with no reduction, for "
            f"{some_numbers(raised)}. Check its unit."
        )
    return fractions


def _stated(rule: TmdlRule, load_unit: str, where: str) -> list[tuple[str, str, Amount, str]]:
    """Return each stated load, with its tributary, source and place."""
    assert rule.loads is not None
    if isinstance(rule.loads, Mapping):
        return [
            (tributary, source, amount, f"{where}.loads.{tributary}.{source}")
            for tributary, own in rule.loads.items()
            for source, amount in require(own, Mapping, f"{where}.loads.{tributary}").items()
        ]
    table = as_table(rule.loads, f"{where}.loads")
    column = table.find("load", "reduction_pct") or "load"
    table.require("tributary", "source", column)
    unit = "%" if column == table.find("reduction_pct") else table.unit(column) or f"{load_unit}/yr"
    beside = None if unit == "%" or table.unit(column) else table.unit_column(column)
    table.warn_of_unread(["tributary", "source", column, beside], words=("pollutant", "reduction"))
    values = table.numbers(column, minimum=0)
    if unit == "%" and 0 < (most := values.max(initial=0)) <= 1:
        warn(f"{table.name}: '{column}' is in percent: {most:g} means {most:g}%, not {most:.0%}.")
    own_units = table.text(beside, blanks=True).replace("", unit) if beside else [unit] * len(table)
    amounts = list(map(units.Quantity, values.tolist(), own_units))
    places = map(table.where, range(len(table)))
    return list(zip(table.names("tributary"), table.names("source"), amounts, places, strict=True))
