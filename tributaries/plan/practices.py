"""The practices table: what each kind of practice does, and what it costs."""

import math
import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stpm.planning.curves import CURVE_POLLUTANTS, CURVES, DepthCurve, short_name
from stpm.planning.practices import Practice
from stpm.support import units
from stpm.support.arrays import Array
from stpm.support.errors import ErrorList, InputError, nearest
from stpm.support.tables import Known, Table, key_of, split_unit
from stpm.support.tables.frames import as_table
from tributaries.plan import columns
from tributaries.plan.listed import CREDIT, EFFLUENT, REMOVAL, SOURCE_REDUCTION, Listed
from tributaries.study.running import Study

MAX_STAGE = 99
LIBRARY = Path(__file__).with_name("library.csv")
_BY_POLLUTANT = (REMOVAL, EFFLUENT, SOURCE_REDUCTION)
_NOT_FOR_SITES = (
    *("drawdown", "curve", "converts_to", "lowers", "capital_per_acre", "upkeep_per_acre", "life"),
    *("capital_per_unit", "upkeep_per_unit"),
)
EXPECTED = ("practice", "depth", "curve", "capital_per_acre", "upkeep_per_acre", "life")


def read_practices(
    table: Table | None, study: Study, follows: Mapping[str, str], curves: Mapping[str, DepthCurve]
) -> list[Listed]:
    """Return the table's practices, and then those of the library that it does not name.

    `follows` is by the study's spelling of each pollutant, as are leaders that it has.
    """
    library = as_table(pd.read_csv(LIBRARY, dtype=str), "the library")
    offered = {
        row["practice"]: row | {"reference": reference}
        for row, reference in zip(
            _rows(library, study, follows, {})[0], library.text("reference"), strict=True
        )
    }
    rows: dict[str, tuple[dict[Any, Any], str]] = {}
    if table is not None:
        table.require("practice")
        own, read = _rows(table, study, follows, curves)
        picked = columns.chosen(table, "library", Known(offered), "a practice in the library")
        table.warn_of_unread([*read, "library"], every=True)
        for at, (row, name) in enumerate(zip(own, picked, strict=True)):
            given = {key: each for key, each in row.items() if each != "" and not pd.isna(each)}
            rows[key_of(row["practice"])] = (offered.get(name, row) | given, table.where(at))
    for name, row in offered.items():
        rows.setdefault(key_of(name), (row, f"the library's '{name}'"))
    errors, listed = ErrorList(), []
    for row, where in rows.values():
        with errors.catching():
            listed.append(_listed(row, where, list(study.model.modeled), follows, curves))
    errors.raise_any()
    return listed


def read_curves(table: Table, pollutants: list[str]) -> dict[str, DepthCurve]:
    """Read the user's tables of depth against removal. Each rises from no removal at no depth."""
    table.require("curve", "depth")
    names, depth_in = table.names("curve"), table.numbers("depth", to="in", minimum=0)
    built_in = np.array([name in CURVES for name in names])
    table.refuse(built_in, "curve", "'{}' is the name of a retrofit curve", "Rename it.")
    repeated = pd.DataFrame({"curve": names, "depth": depth_in}).duplicated().to_numpy()
    table.refuse(repeated, "depth", "the curve has the depth {} twice", "Keep one row for it.")
    headers = {name: columns.for_pollutant(table, name, REMOVAL) for name in pollutants}
    table.warn_of_unread(["curve", "depth", *headers.values()], every=True)
    points: dict[str, dict[str, tuple[Array, Array]]] = {name: {} for name in names.categories}
    for pollutant, header in headers.items():
        removal = pd.Series(columns.share(table, header), depth_in)
        for name, curve in points.items():
            if len(given := removal[np.asarray(names == name)].dropna()):
                given = given.reindex(given.index.union([0.0]), fill_value=0).sort_index()
                curve[pollutant] = (np.array(given.index, float), np.array(given, float))
    return {name: DepthCurve(each) for name, each in points.items()}


def _rows(
    table: Table, study: Study, follows: Mapping[str, str], curves: Mapping[str, DepthCurve]
) -> tuple[list[dict[Any, Any]], list[str]]:
    """Return each row's cells by stpm's names for them, and the columns that were read."""
    covers = Known(study.pathways["cover"].unique())
    concentrations = Known(study.model.drainage.names("concentration"))
    a_cover, any_curve = "a cover in the study's pathways", Known([*CURVES.names, *curves])
    readers: dict[str, Callable[[str], Any]] = {
        "practice": lambda column: _distinct(table, column),
        "stage": lambda column: columns.whole(table, column, 0, MAX_STAGE),
        "divisible": lambda column: columns.yes_or_no(table, column),
        "cover": lambda column: columns.chosen(table, column, covers, a_cover),
        "converts_to": lambda column: columns.chosen(table, column, covers, a_cover),
        "lowers": lambda c: columns.chosen(table, c, concentrations, "a study's concentration"),
        "curve": lambda c: columns.chosen(table, c, any_curve, "a retrofit curve, or in `curves`"),
        "depth": lambda c: columns.positive(table, c, "in", maximum=columns.MAX_DEPTH_IN),
        "rainfall": lambda c: columns.positive(table, c, "in", maximum=columns.MAX_DEPTH_IN),
        "drawdown": lambda column: columns.positive(table, column, "days"),
        "life": lambda column: columns.positive(table, column, "years"),
        "unit": lambda column: columns.names(table, column),
        "capital_per_acre": lambda column: columns.money(table, column, "acre"),
        "upkeep_per_acre": lambda column: columns.money(table, column, "acre", "year"),
        "capital_per_unit": lambda column: columns.money(table, column),
        "upkeep_per_unit": lambda column: columns.money(table, column, "year"),
    }
    headers, modeled = {name: name for name in readers}, study.model.modeled
    for name in dict.fromkeys([*modeled, *follows.values()]):
        unit = modeled[name].unit if name in modeled else None
        by_action: dict[str, Callable[[str], Any]] = {
            REMOVAL: partial(columns.share, table),
            SOURCE_REDUCTION: partial(columns.share, table),
            EFFLUENT: partial(_effluent, table, unit),
        }
        if name in modeled:
            by_action[CREDIT] = partial(_credits, table, f"{modeled[name].load_unit}/yr")
        for action, reader in by_action.items():
            readers[f"{name} {action}"] = reader
            headers[f"{name} {action}"] = columns.for_pollutant(table, name, action)
    errors, cells = ErrorList(), {}
    for column, read in readers.items():
        with errors.catching():
            cells[column] = read(headers[column])
    errors.raise_any()
    return pd.DataFrame(cells).to_dict("records"), list(headers.values())


def is_only_for_practices(header: str) -> bool:
    """Return whether a column has a meaning in the practices table, and none for a site."""
    name = key_of(split_unit(header)[0])
    return name in map(key_of, _NOT_FOR_SITES) or name.endswith(tuple(map(key_of, _BY_POLLUTANT)))


def leader_of(name: str, table: Table | None, pollutants: Known, where: str) -> str:
    """Return the spelling of a pollutant that another follows, which need not be in the study."""
    for known in (pollutants, CURVE_POLLUTANTS):
        if name in known:
            return known.spelling(name, where, "known")
    if table is not None and table.find(*(f"{name} {action}" for action in _BY_POLLUTANT)):
        return name
    near = nearest(name, [*pollutants.names, *CURVE_POLLUTANTS.names])
    raise InputError(
        where,
        f"'{name}' is not in the study, the retrofit curves or the practices' columns.",
        f"Did you mean '{near}'?"
        if near
        else f"Give the practices a column '{name} {REMOVAL} (%)'.",
    )


def _distinct(table: Table, column: str) -> list[str]:
    table.refuse_totals(column, "a practice")
    names = table.names(column)
    repeated = pd.Series(names).duplicated().to_numpy()
    table.refuse(repeated, column, "'{}' is listed twice", "Keep one row for each practice.")
    return list(names)


def _effluent(table: Table, unit: str | None, column: str) -> Array:
    if not table.find(column):
        return np.full(len(table), np.nan)
    if not unit:
        return table.numbers(column, missing=True, minimum=0)
    return columns.with_unit(table, column, unit)


def _credits(table: Table, load_a_year: str, column: str) -> list[tuple[float, str] | None]:
    """Return each credit, and its unit: the row's, or the header's, as in lb/ft/yr."""
    if not table.find(column):
        return [None] * len(table)
    where, stated = f"{table.name}, column '{table.header(column)}'", table.unit(column)
    if stated is None:
        raise InputError(where, "the header gives no unit.", f"Write '{column} ({load_a_year})'.")
    parts, per = [each.strip() for each in re.split(r"/|\bper\b", stated)], ""
    if len(parts) == 3:
        per = parts.pop(2 if units.convertible(parts[1], "yr") else 1)
    values = units.factor("/".join(parts), load_a_year, where) * table.numbers(
        column, missing=True, minimum=0
    )
    own = columns.names(table, "unit")
    return [
        None if math.isnan(e) else (e, per or unit) for e, unit in zip(values, own, strict=True)
    ]


def _unit_credits(
    row: Mapping[Any, Any], where: str, pollutants: list[str]
) -> tuple[str, dict[str, float]]:
    """Return a practice's unit, and its credits for one of them."""
    stated = {n: each for n in pollutants if isinstance(each := row[f"{n} {CREDIT}"], tuple)}
    unit = row["unit"] or next((per for _, per in stated.values()), "")
    credits = {}
    if stated and not unit:
        raise InputError(
            where, "it has a credit, but for no `unit`.", "Give one, such as ft or ton."
        )
    for name, (credit, per) in stated.items():
        same = not per or key_of(per) == key_of(unit)
        credits[name] = credit * (1 if same else units.factor(unit, per, where))
    mine, other = ("unit", "acre") if unit else ("acre", "unit")
    if not all(math.isnan(row[f"{each}_per_{other}"]) for each in ("capital", "upkeep")):
        raise InputError(
            where,
            f"it has a cost per {other}, but {'a' if unit else 'no'} `unit`.",
            f"Use `capital_per_{mine}` and `upkeep_per_{mine}`.",
        )
    return unit, credits


def _listed(
    row: Mapping[Any, Any],
    where: str,
    pollutants: list[str],
    follows: Mapping[str, str],
    curves: Mapping[str, DepthCurve],
) -> Listed:
    unit, credits = _unit_credits(row, where, pollutants)
    curve, retains = row["curve"], not math.isnan(row["drawdown"])
    if curve and retains:
        raise InputError(
            where,
            "a retrofit curve already includes the runoff that is retained, so it cannot go "
            "with a `drawdown`.",
            "Empty one of the two cells.",
        )
    sizes = [each for each in ("depth", "rainfall") if not math.isnan(row[each])]
    if len(sizes) > 1:
        raise InputError(where, "it has both a `depth` and a `rainfall`.", "Empty one of the two.")
    if sizes and not (curve or retains):
        raise InputError(
            where,
            f"the `{sizes[0]}` is not used, because the practice has no `drawdown` or `curve`.",
            "Give the `drawdown` in days to retain that depth, or name a `curve`.",
        )
    named = dict.fromkeys([*pollutants, *follows.values()])
    removal, effluent, at_source = (
        {n: row[f"{n} {action}"] for n in named if not math.isnan(row[f"{n} {action}"])}
        for action in _BY_POLLUTANT
    )
    on_curve = {name: name for name in named if curve and short_name(name) in CURVE_POLLUTANTS}
    if curve in curves:
        on_curve = {name: name for name in curves[curve].points}
    if unit and (curve or retains or removal or effluent or at_source or row["converts_to"]):
        raise InputError(
            where,
            f"it is credited by the {unit}, so it cannot also treat land.",
            "Empty the `unit`, or make two practices of it.",
        )
    if twice := [name for name in on_curve if name in removal or name in effluent]:
        raise InputError(
            where,
            f"the curve already sets the removal of {twice[0]}.",
            f"Empty the `curve`, or the removal and effluent of {twice[0]}.",
        )
    following = {}
    for name, leader in follows.items():
        if leader in at_source:
            at_source.setdefault(name, at_source[leader])
        if name in removal or name in on_curve:
            continue
        # A follower's own effluent concentration is a floor under its leader's percentage.
        by_effluent = leader in effluent and name not in effluent
        if by_effluent and leader not in pollutants:
            raise InputError(
                where,
                f"{name} cannot follow an effluent concentration of {leader}, because the study "
                f"has no {leader} to compare it with.",
                f"Add {leader} to the study, or give this practice a percentage removal.",
            )
        if by_effluent:
            following[name] = leader
        elif leader in removal:
            removal[name] = removal[leader]
        elif leader in on_curve:
            on_curve[name] = leader
    if row["lowers"] and not at_source:
        raise InputError(
            where,
            f"it `lowers` '{row['lowers']}', but does not say by how much.",
            f"Fill in a column such as '{pollutants[0]} {SOURCE_REDUCTION} (%)'.",
        )
    if row["converts_to"] and key_of(row["converts_to"]) == key_of(row["cover"]):
        raise InputError(where, "it converts a cover to itself.", "Correct `converts_to`.")

    def in_study(values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: values[name] for name in pollutants if name in values}

    return Listed(
        name=row["practice"],
        where=where,
        reference=row.get("reference", ""),
        stage=1 if math.isnan(row["stage"]) else row["stage"],
        divisible=row["divisible"] == 1,
        cover=row["cover"],
        depth_in=row["depth"],
        rainfall_in=row["rainfall"],
        drawdown_days=row["drawdown"],
        curve=curve,
        own_curve=curves.get(curve),
        on_curve=in_study(on_curve),
        unit=unit,
        credits=credits,
        capital=row["capital_per_unit" if unit else "capital_per_acre"],
        upkeep=row["upkeep_per_unit" if unit else "upkeep_per_acre"],
        life_years=row["life"],
        at_any_depth=Practice(
            removal=in_study(removal),
            effluent=in_study(effluent),
            follows=following,
            source_reduction=in_study(at_source),
            lowers=row["lowers"] or None,
            converts_to=row["converts_to"] or None,
            cover=row["cover"] or None,
        ),
    )
