"""The practices table: what each kind of practice does, and what it costs."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from stpm.planning.curves import CURVE_POLLUTANTS, CURVES, retrofit_removal
from stpm.planning.practices import Practice
from stpm.support.arrays import Array
from stpm.support.errors import Faults, InputError, nearest
from stpm.support.tables import Known, Table, key_of, split_unit
from tributaries.plan import columns
from tributaries.study.running import Study

MAX_STAGE = 99
REMOVAL, EFFLUENT, SOURCE_REDUCTION = _BY_POLLUTANT = ("removal", "effluent", "source reduction")
_NOT_FOR_SITES = (
    *("drawdown", "curve", "converts_to", "lowers", "capital_per_acre", "upkeep_per_acre", "life"),
)
EXPECTED = ("practice", "depth", "curve", "capital_per_acre", "upkeep_per_acre", "life")


@dataclass(frozen=True, eq=False)
class Listed:
    """A row of the table. A number that it leaves blank is NaN."""

    name: str
    where: str
    stage: float
    divisible: bool
    cover: str
    """The only cover that it can treat; "" for any."""
    depth_in: float
    drawdown_days: float
    curve: str
    on_curve: Mapping[str, str]
    """The curve's pollutant for each of the study's that it credits."""
    capital_per_acre: float
    upkeep_per_acre: float
    life_years: float
    at_any_depth: Practice

    @property
    def needs_depth(self) -> bool:
        return bool(self.curve) or not math.isnan(self.drawdown_days)

    def sized(self, depth_in: float) -> Practice:
        fixed = self.at_any_depth
        if self.curve:
            removal = {
                name: retrofit_removal(self.curve, theirs, depth_in=depth_in)
                for name, theirs in self.on_curve.items()
            }
            return replace(fixed, removal={**fixed.removal, **removal})
        if self.needs_depth:
            return replace(fixed, retains_in=depth_in, drawdown_days=self.drawdown_days)
        return fixed


def read_practices(table: Table, study: Study, follows: Mapping[str, str]) -> list[Listed]:
    """`follows` is by the study's spelling of each pollutant, as are leaders that it has."""
    table.require("practice")
    covers = Known(study.pathways["cover"].unique())
    concentrations = Known(study.model.drainage.names("concentration"))
    a_cover = "a cover in the study's pathways"
    readers: dict[str, Callable[[str], Any]] = {
        "practice": lambda column: _distinct(table, column),
        "stage": lambda column: columns.whole(table, column, 0, MAX_STAGE),
        "divisible": lambda column: columns.yes_or_no(table, column),
        "cover": lambda column: columns.chosen(table, column, covers, a_cover),
        "converts_to": lambda column: columns.chosen(table, column, covers, a_cover),
        "lowers": lambda c: columns.chosen(table, c, concentrations, "a study's concentration"),
        "curve": lambda column: columns.chosen(table, column, CURVES, "a retrofit curve"),
        "depth": lambda c: columns.positive(table, c, "in", maximum=columns.MAX_DEPTH_IN),
        "drawdown": lambda column: columns.positive(table, column, "days"),
        "life": lambda column: columns.positive(table, column, "years"),
        "capital_per_acre": lambda column: columns.money(table, column, "acre"),
        "upkeep_per_acre": lambda column: columns.money(table, column, "acre", "year"),
    }
    units = {f"{name} {EFFLUENT}": each.unit for name, each in study.model.modeled.items()}
    for name in dict.fromkeys([*study.model.modeled, *follows.values()]):
        readers[f"{name} {REMOVAL}"] = lambda column: columns.share(table, column)
        readers[f"{name} {SOURCE_REDUCTION}"] = lambda column: columns.share(table, column)
        readers[f"{name} {EFFLUENT}"] = lambda c: _effluent(table, c, units.get(c))
    errors, cells = Faults(), {}
    for column, read in readers.items():
        with errors.catching():
            cells[column] = read(column)
    errors.raise_any()
    table.warn_of_unread(readers, every=True)
    listed = []
    for at, row in enumerate(pd.DataFrame(cells).to_dict("records")):
        with errors.catching():
            listed.append(_listed(row, table.where(at), list(study.model.modeled), follows))
    errors.raise_any()
    return listed


def is_only_for_practices(header: str) -> bool:
    """Return whether a column has a meaning in the practices table, and none for a site."""
    name = key_of(split_unit(header)[0])
    return name in map(key_of, _NOT_FOR_SITES) or name.endswith(tuple(map(key_of, _BY_POLLUTANT)))


def leader_of(name: str, table: Table, pollutants: Known, where: str) -> str:
    """Return the spelling of a pollutant that another follows, which need not be in the study."""
    for known in (pollutants, CURVE_POLLUTANTS):
        if name in known:
            return known.spelling(name, where, "known")
    if table.find(*(f"{name} {action}" for action in _BY_POLLUTANT)):
        return name
    near = nearest(name, [*pollutants.names, *CURVE_POLLUTANTS.names])
    raise InputError(
        where,
        f"'{name}' is not in the study, the retrofit curves or the columns of {table.name}.",
        f"Did you mean '{near}'?" if near else f"Add a column '{name} {REMOVAL} (%)' there.",
    )


def _distinct(table: Table, column: str) -> list[str]:
    table.refuse_totals(column, "a practice")
    names = table.names(column)
    repeated = pd.Series(names).duplicated().to_numpy()
    table.refuse(repeated, column, "'{}' is listed twice", "Keep one row for each practice.")
    return list(names)


def _effluent(table: Table, column: str, unit: str | None) -> Array:
    if not table.find(column):
        return np.full(len(table), np.nan)
    if unit is not None and not table.unit(column):
        raise InputError(
            f"{table.name}, column '{table.header(column)}'",
            "the header gives no unit.",
            f"Add it, as in '{column} ({unit})'.",
        )
    return table.numbers(column, to=unit, missing=True, minimum=0)


def _listed(
    row: Mapping[Any, Any], where: str, pollutants: list[str], follows: Mapping[str, str]
) -> Listed:
    curve, retains = row["curve"], not math.isnan(row["drawdown"])
    if curve and retains:
        raise InputError(
            where,
            "a retrofit curve already includes the runoff that is retained, so it cannot go "
            "with a `drawdown`.",
            "Empty one of the two cells.",
        )
    if not (curve or retains or math.isnan(row["depth"])):
        raise InputError(
            where,
            "the `depth` has nothing to size.",
            "Give the `drawdown` in days to retain that depth, or name a `curve`.",
        )
    named = dict.fromkeys([*pollutants, *follows.values()])
    removal, effluent, at_source = (
        {n: row[f"{n} {action}"] for n in named if not math.isnan(row[f"{n} {action}"])}
        for action in _BY_POLLUTANT
    )
    on_curve = {name: name for name in named if curve and name in CURVE_POLLUTANTS}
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
        stage=1 if math.isnan(row["stage"]) else row["stage"],
        divisible=row["divisible"] == 1,
        cover=row["cover"],
        depth_in=row["depth"],
        drawdown_days=row["drawdown"],
        curve=curve,
        on_curve=in_study(on_curve),
        capital_per_acre=row["capital_per_acre"],
        upkeep_per_acre=row["upkeep_per_acre"],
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
