"""Recommended criteria by name and edition. The figures and sources are in recommended.toml."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from stpm.criteria.criterion import STATE_GOVERNS, Criterion
from stpm.criteria.derivation import BOUNDS, Derived, Recommended, Water
from stpm.support import units
from stpm.support.errors import InputError, in_words, listing, require_number, suggestion
from stpm.support.provenance import warn
from stpm.support.tables import Known, Table
from stpm.support.tables.by_tributary import differing_columns
from stpm.support.tables.frames import as_table

Entry = dict[str, Any]
"""One use of a standard, with every key that applies to it."""

_ALLOWANCES = ("allowed_pct", "allowed_days", "once_in_years")
_DERIVED = ("limit", "limits", "standard", "derivation")
_TERMS = [each.name for each in fields(Criterion) if each.name not in _DERIVED]
_REMARKS = ("source", "note", "caution", "one_source", "by_default", "form", "unit")
_MOST_DESCRIBED = 100  # tributaries


def recommended_criteria(
    standard: str,
    *,
    unit: str,
    use: str | Sequence[str] | None = None,
    hardness: float | str | units.Quantity | None = None,
    ph: float | None = None,
    temperature_c: float | None = None,
    water_effect_ratio: float | None = None,
    translator: float | str | None = None,
    tss: float | str | units.Quantity | None = None,
    by_tributary: pd.DataFrame | Table | None = None,
    coefficients: Mapping[str, float] | None = None,
    **changes: Any,
) -> list[Criterion]:
    """Return the criteria of a federal recommendation or rule. The state's own standard governs.

    Parameters
    ----------
    standard
        A name with its edition, such as "copper-1995". The error for an unknown name offers the
        nearest.
    unit
        The pollutant's unit of concentration, which the limits are converted to.
    use
        Any of "acute", "chronic", "water_and_fish", "fish", "geometric_mean" and "threshold". By
        default, all that the standard has except the two for human health.
    hardness, tss
        In mg/L, or as text with a unit. Hardness is as CaCO3.
    ph, temperature_c
        The stream's pH, and its temperature in degrees Celsius, for criteria that depend on them.
    water_effect_ratio
        A site-specific multiplier on a metal's criterion.
    translator
        For a dissolved criterion, the dissolved fraction in the stream: a number, "tss",
        "conversion_factor", or "none" if the study's concentrations are dissolved.
    by_tributary
        `tributary`, and a column for any of the six above that differs by tributary. NaN means the
        value given above.
    coefficients
        Numbers to use in place of the standard's, such as `{"m": 0.9422}` or `{"value": 0.5}`.
    **changes
        Arguments of `Criterion` to use in place of the standard's, such as `days` or `season`.
        `once_in_years=None` allows no excursion.

    Returns
    -------
    list of Criterion
        One for each use, and one more where a use also limits a shorter peak. Each one's
        `derivation` gives its equation and source.

    Examples
    --------
    EPA publishes 120 ug/L for both dissolved zinc criteria at a hardness of 100 mg/L:

    >>> from stpm import recommended_criteria
    >>> zinc = recommended_criteria("zinc-1995", unit="ug/L", hardness=100, translator="none")
    >>> [(each.name, each.limit, each.days) for each in zinc]
    [('Acute', 120.0, 1), ('Chronic', 120.0, 4)]
    """
    standard = _spelling(standard)
    where = f"standard '{standard}'"
    entries = _chosen(standards()[standard], use, where)
    coefficients = dict(coefficients or {})
    _check_overrides(entries, coefficients, changes, where)
    usual = Water(
        _mg_l(hardness, where), ph, temperature_c, _mg_l(tss, where), water_effect_ratio, translator
    )
    own = (
        {}
        if by_tributary is None
        else _chemistry_by_tributary(as_table(by_tributary, "by_tributary"), usual)
    )
    criteria, used = [], set()
    for entry in entries:
        k = _coefficients(entry)
        changed = {key: value for key, value in coefficients.items() if key in k}
        recommended = Recommended(entry["form"], entry["unit"], k | changed, where)
        used |= set(recommended.depends_on(usual))
        terms = _terms(entry, changes, alone=len(entries) == 1)
        criterion = _criterion(entry, recommended, terms, usual, own, unit)
        if overridden := [*changed, *(key for key in changes if key != "name")]:
            text = f"The study sets its own {in_words(overridden)}."
            criterion = replace(criterion, derivation=f"{criterion.derivation} {text}")
        criteria += [criterion, *_peak(criterion, recommended)]
    if unused := [
        key for key, each in usual._asdict().items() if each is not None and key not in used
    ]:
        raise InputError(where, f"these criteria do not use {listing(unused)}.", "Remove it.")
    if own and all(
        water._replace(**{k: getattr(usual, k) for k in used}) == water for water in own.values()
    ):
        warn(f"{where}: `by_tributary` changes nothing that these criteria depend on.")
    return [
        replace(each, standard=standard, derivation=f"{each.derivation} {STATE_GOVERNS}")
        for each in criteria
    ]


@cache
def standards() -> dict[str, dict[str, Entry]]:
    """Return each standard's uses."""
    data = tomllib.loads((files(__package__) / "recommended.toml").read_text("utf-8"))
    found = {}
    for name, table in data["standards"].items():
        shared = {"form": "value"} | {k: each for k, each in table.items() if k not in data["uses"]}
        found[name] = {
            use: data["forms"][shared["form"]] | usual | shared | table[use]
            for use, usual in data["uses"].items()
            if use in table
        }
    return found


def _spelling(standard: str) -> str:
    name = "-".join(str(standard).casefold().replace(".", " ").replace("_", " ").split())
    if name in standards():
        return name
    editions = [each for each in standards() if each.startswith(f"{name}-")] or [
        each for each in standards() if each.startswith(f"{name.rpartition('-')[0]}-")
    ]
    fix = (
        f"Name one with its edition: {listing(editions)}."
        if editions
        else suggestion(name, standards())
    )
    raise InputError("standard", f"there is no standard '{standard}'.", fix)


def _chosen(uses: Mapping[str, Entry], use: str | Sequence[str] | None, where: str) -> list[Entry]:
    if use is None:
        names = [name for name, each in uses.items() if each.get("by_default", True)]
    else:
        asked = [use] if isinstance(use, str) else use
        names = [Known(uses).spelling(each, where, "one of its uses") for each in asked]
    if not names:
        raise InputError(where, "no use is chosen.", f"Give `use`, from {listing(uses)}.")
    return [uses[name] for name in dict.fromkeys(names)]


def _coefficients(entry: Entry) -> dict[str, float]:
    return {key: each for key, each in entry.items() if key not in (*_TERMS, *_REMARKS)}


def _check_overrides(
    entries: Sequence[Entry], coefficients: Mapping[str, float], changes: Entry, where: str
) -> None:
    known = {key: None for each in entries for key in _coefficients(each)}
    for given, choices in [(coefficients, list(known)), (changes, _TERMS)]:
        for key in given:
            if key not in choices:
                raise InputError(where, f"it has no `{key}` to set.", suggestion(key, choices))
    for key, value in coefficients.items():
        if key in ("digits", "peak_days"):
            require_number(value, where, key, at_least=0, whole=True)
        else:
            require_number(
                value, where, key, above=0 if key in ("hardness_cap", "kpo") else -np.inf
            )
    for key in (*coefficients, *(["days"] if "days" in changes else [])):
        if len({each[key] for each in entries if key in each}) > 1:
            problem = f"its uses differ in `{key}`, so one value cannot stand for them all."
            raise InputError(where, problem, "Choose one `use` at a time.")


def _terms(entry: Entry, changes: Entry, *, alone: bool) -> Entry:
    """Return the arguments of `Criterion`. An allowance that is given replaces the standard's."""
    terms = {key: entry[key] for key in _TERMS if key in entry}
    geometric = changes.get("statistic", terms.get("statistic")) == "geometric_mean"
    if geometric and not alone:  # the exceedance allowance applies to the other use
        changes = {k: v for k, v in changes.items() if k not in (*_ALLOWANCES, "within_days")}
    elif not geometric and not alone:
        changes = {k: v for k, v in changes.items() if k != "floor"}
    if any(key in changes for key in _ALLOWANCES):
        keeps_run = changes.get("allowed_pct") or changes.get("allowed_days")
        dropped = (*_ALLOWANCES, *["within_days"] * (not keeps_run))
        terms = {key: each for key, each in terms.items() if key not in dropped}
    if "name" in changes and not alone:
        changes = changes | {"name": f"{changes['name']}, {entry['name'].lower()}"}
    return terms | changes


def _criterion(
    entry: Entry,
    recommended: Recommended,
    terms: Entry,
    usual: Water,
    own: Mapping[str, Water],
    unit: str,
) -> Criterion:
    where = recommended.where
    if "days" not in terms:
        problem = "EPA states no averaging period for a human health criterion."
        raise InputError(where, problem, "Give the `days` of the state's standard.")
    if "caution" in entry:
        warn(f"{where}: {entry['caution']} {STATE_GOVERNS}")
    factor = units.factor(recommended.unit, unit, where)

    def in_unit(value: float) -> float:
        return float(f"{factor * value:.12g}")

    if "floor" in entry and terms["floor"] is entry["floor"]:
        terms = terms | {"floor": in_unit(entry["floor"])}
    derived = recommended.derive(usual)
    found = {name: recommended.derive(water) for name, water in own.items()}
    differing = {name: each for name, each in found.items() if each != derived}
    return Criterion(
        limit=in_unit(derived.limit),
        limits={name: in_unit(each.limit) for name, each in found.items()},
        derivation=_in_words(entry, recommended, derived, differing, terms["days"]),
        **terms,
    )


def _in_words(
    entry: Entry, recommended: Recommended, usual: Derived, own: Mapping[str, Derived], days: int
) -> str:
    sentences = [f"From {entry['source']}.", recommended.equation()]
    if usual.steps:
        sentences.append(f"{usual.steps[0].upper()}{usual.steps[1:]}.")
    sentences += [f"In {name}, {each.steps}." for name, each in list(own.items())[:_MOST_DESCRIBED]]
    if len(own) > _MOST_DESCRIBED:
        sentences.append("The other tributaries' limits are found in the same way.")
    if entry["name"] == "Acute" and days == 1:
        sentences.append("A day's mean stands in for the criterion's one-hour mean.")
    if entry.get("one_source"):
        sentences.append("These figures come from a single source.")
    return " ".join([*sentences, *(entry[key] for key in ("note", "caution") if key in entry)])


def _peak(criterion: Criterion, recommended: Recommended) -> list[Criterion]:
    """Return the limit on a shorter mean that is part of some long-term criteria."""
    if not recommended.k.get("peak_days"):
        return []
    days, ratio = int(recommended.k["peak_days"]), recommended.k["peak_ratio"]
    return [
        replace(
            criterion,
            name=f"{criterion.name}, highest {days} days",
            days=days,
            limit=float(f"{ratio * criterion.limit:.12g}"),
            limits={name: float(f"{ratio * each:.12g}") for name, each in criterion.limits.items()},
            derivation=f"Part of '{criterion.name}', and {ratio:g} times its limit.",
        )
    ]


def _mg_l(amount: object, where: str) -> float | None:
    return None if amount is None else units.as_quantity(amount, "mg/L", where).to("mg/L", where)


def _chemistry_by_tributary(table: Table, usual: Water) -> dict[str, Water]:
    """Return each listed tributary's chemistry. A blank keeps the usual value."""
    headers = differing_columns(table, Water._fields, "no criterion depends on")
    columns = {
        key: table.numbers(
            header,
            to={"hardness": "mg/L", "tss": "mg/L", "temperature_c": "degC"}.get(key),
            missing=True,
            minimum=BOUNDS[key].get("at_least", 1e-6),
            maximum=BOUNDS[key]["at_most"],
        ).tolist()
        for key, header in headers.items()
    }
    return {
        str(name): usual._replace(
            **{k: each[at] for k, each in columns.items() if not np.isnan(each[at])}
        )
        for at, name in enumerate(table.names("tributary"))
    }
