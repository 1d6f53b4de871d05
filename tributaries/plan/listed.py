"""A kind of practice, as the practices table or the library lists it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from stpm.planning.curves import CURVE_POLLUTANTS, DepthCurve, retrofit_removal, short_name
from stpm.planning.practices import Practice
from stpm.support import units
from stpm.support.errors import InputError
from stpm.support.tables import key_of

REMOVAL, EFFLUENT, SOURCE_REDUCTION, CREDIT = "removal", "effluent", "source reduction", "credit"
BY_POLLUTANT = (REMOVAL, EFFLUENT, SOURCE_REDUCTION)


@dataclass(frozen=True, eq=False)
class Listed:
    """A number that the row leaves blank is NaN."""

    name: str
    where: str
    reference: str
    """The source of the figures that come from the library; "" if none does."""
    stage: float
    divisible: bool
    cover: str
    """The only cover that it can treat; "" for any."""
    depth_in: float
    rainfall_in: float
    drawdown_days: float
    curve: str
    own_curve: DepthCurve | None
    on_curve: Mapping[str, str]
    """The curve's pollutant for each of the study's that it credits."""
    unit: str
    """What its credits and costs are for one of; "" if it treats land."""
    credits: Mapping[str, float]
    capital: float
    """For each acre, or each unit. So is `upkeep`, the yearly O&M."""
    upkeep: float
    life_years: float
    at_any_depth: Practice

    @property
    def retains(self) -> bool:
        return not math.isnan(self.drawdown_days)

    @property
    def on_retrofit_curve(self) -> bool:
        return bool(self.curve) and not self.own_curve

    @property
    def needs_size(self) -> bool:
        return bool(self.curve) or self.retains

    def sized(self, depth_in: float) -> Practice:
        """A practice that needs a size does nothing at a depth of 0."""
        fixed = self.at_any_depth
        if self.needs_size and depth_in == 0:
            return Practice(cover=fixed.cover)
        if self.curve:
            removal = {
                name: self.own_curve.removal(theirs, depth_in)
                if self.own_curve
                else retrofit_removal(self.curve, theirs, depth_in=depth_in)
                for name, theirs in self.on_curve.items()
            }
            return replace(fixed, removal={**fixed.removal, **removal})
        if self.retains:
            return replace(fixed, retains_in=depth_in, drawdown_days=self.drawdown_days)
        return fixed


def listed_from(
    row: Mapping[Any, Any],
    where: str,
    pollutants: list[str],
    follows: Mapping[str, str],
    curves: Mapping[str, DepthCurve],
) -> Listed:
    """Return the practice that a row describes, refusing cells that contradict each other."""
    unit, credits = _unit_credits(row, where, pollutants)
    curve, retains = row["curve"], not math.isnan(row["drawdown"])
    _check_size(row, where)
    named = dict.fromkeys([*pollutants, *follows.values()])
    removal, effluent, at_source = (
        {n: row[f"{n} {action}"] for n in named if not math.isnan(row[f"{n} {action}"])}
        for action in BY_POLLUTANT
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


def _check_size(row: Mapping[Any, Any], where: str) -> None:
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
