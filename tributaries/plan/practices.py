"""Reads the practices table, the library behind it, and the user's own curves."""

import math
import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stpm.planning.curves import CURVE_POLLUTANTS, CURVES, DepthCurve
from stpm.support import units
from stpm.support.arrays import Array
from stpm.support.errors import ErrorList, InputError, nearest
from stpm.support.tables import Known, Table, key_of, split_unit
from stpm.support.tables.frames import as_table
from tributaries.plan import columns
from tributaries.plan.listed import (
    BY_POLLUTANT,
    CREDIT,
    EFFLUENT,
    REMOVAL,
    SOURCE_REDUCTION,
    Listed,
    listed_from,
)
from tributaries.study.running import Study

MAX_STAGE = 99
LIBRARY = Path(__file__).with_name("library.csv")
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
            listed.append(listed_from(row, where, list(study.model.modeled), follows, curves))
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
    return name in map(key_of, _NOT_FOR_SITES) or name.endswith(tuple(map(key_of, BY_POLLUTANT)))


def leader_of(name: str, table: Table | None, pollutants: Known, where: str) -> str:
    """Return the spelling of a pollutant that another follows, which need not be in the study."""
    for known in (pollutants, CURVE_POLLUTANTS):
        if name in known:
            return known.spelling(name, where, "known")
    if table is not None and table.find(*(f"{name} {action}" for action in BY_POLLUTANT)):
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
    stated = table.require_unit(column, load_a_year)
    parts, per = [each.strip() for each in re.split(r"/|\bper\b", stated)], ""
    if len(parts) == 3:
        per = parts.pop(2 if units.convertible(parts[1], "yr") else 1)
    scale = units.factor(
        "/".join(parts), load_a_year, f"{table.name}, column '{table.header(column)}'"
    )
    values = scale * table.numbers(column, missing=True, minimum=0)
    own = columns.names(table, "unit")
    return [
        None if math.isnan(e) else (e, per or unit) for e, unit in zip(values, own, strict=True)
    ]
