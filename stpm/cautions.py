"""Warnings of results that follow from the method, but that a reader could misread."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from stpm.criteria import meets
from stpm.scenarios import BASELINE, TMDL
from stpm.support.errors import listing
from stpm.support.provenance import warn
from stpm.tmdl import ModeledPollutant


def warn_of_surprises(
    pollutants: Sequence[ModeledPollutant],
    summary: pd.DataFrame,
    allocations: pd.DataFrame,
    criteria: pd.DataFrame,
) -> None:
    today = criteria[criteria["scenario"] == BASELINE]
    _unchecked_criteria(today)
    at_limit = [each.name for each in pollutants if each.rule == "limit"]
    _totals_against_criteria(summary, today[today["pollutant"].isin(at_limit)])
    for each in pollutants:
        if each.rule not in (None, "limit"):
            _missed_under_tmdl(each, summary, criteria)
    by_percentile = [each.name for each in pollutants if each.maximum_daily.percentile < 100]
    _maxima_below_averages(allocations[allocations["pollutant"].isin(by_percentile)])


def _unchecked_criteria(today: pd.DataFrame) -> None:
    for (pollutant, criterion), dry in today[today["windows"] == 0].groupby(
        ["pollutant", "criterion"]
    ):
        warn(
            f"{pollutant}: '{criterion}' could not be checked in {listing(dry['tributary'])}, "
            "because there is no flow on any day that it covers. It is shown as met."
        )


def _totals_against_criteria(summary: pd.DataFrame, today: pd.DataFrame) -> None:
    keys = ["tributary", "pollutant"]
    # Both are in order of tributary and then pollutant.
    passed = today.groupby(keys, sort=False)[["met", "windows"]].all().reset_index(drop=True)
    checked = summary["pollutant"].isin(today["pollutant"].unique())
    both = summary.loc[checked, [*keys, "reduction_pct"]].reset_index(drop=True).join(passed)
    reduced = both["reduction_pct"] > 1e-9
    for pollutant, rows in both[~both["met"] & ~reduced].groupby("pollutant"):
        warn(
            f"{pollutant}: a criterion is missed in {listing(rows['tributary'])}, yet the total "
            "load shows no reduction, because flow that is already below the limit is allocated a "
            "load at the limit, which offsets the reductions. See the reductions by concentration "
            "for what is needed."
        )
    for pollutant, rows in both[both["met"] & both["windows"] & reduced].groupby("pollutant"):
        warn(
            f"{pollutant}: every criterion is met today in {listing(rows['tributary'])}, yet the "
            "TMDL calls for a reduction, because it requires every source to meet the lowest "
            "limit without dilution."
        )


def capacity_used(
    pollutant: ModeledPollutant, summary: pd.DataFrame, criteria: pd.DataFrame
) -> pd.DataFrame:
    """Return the fraction of each `tributary`'s limit or target (`goal`) that is `used`.

    It is that of the allocations alone. Over `pollutant.allocated`, they leave too little for the
    margin of safety and any reserve.
    """
    name = pollutant.name
    if pollutant.allowable is None:
        checks = criteria[(criteria["pollutant"] == name) & (criteria["scenario"] == TMDL)]
        return checks.assign(
            goal="'" + checks["criterion"].astype(str) + "'",
            used=checks["critical"] / checks["limit"],
        )
    loads = summary[summary["pollutant"] == name]
    allocated = (loads["wla"] + loads["la"]).to_numpy()
    return loads.assign(goal="its target", used=allocated / np.maximum(pollutant.allowable, 1e-300))


def short_of_margin(
    pollutant: ModeledPollutant, summary: pd.DataFrame, criteria: pd.DataFrame
) -> list[str]:
    """Return the tributaries that meet a goal with too little left for the margin and reserve."""
    over = _over_capacity(pollutant, summary, criteria)
    return list(over.loc[meets(over["used"].to_numpy(), 1), "tributary"].unique())


def over_capacity(
    pollutant: ModeledPollutant, summary: pd.DataFrame, criteria: pd.DataFrame
) -> list[str]:
    """Return the tributaries whose TMDL, with any margin and reserve, is over what meets a goal."""
    return list(_over_capacity(pollutant, summary, criteria)["tributary"].unique())


def _over_capacity(
    pollutant: ModeledPollutant, summary: pd.DataFrame, criteria: pd.DataFrame
) -> pd.DataFrame:
    if pollutant.rule in (None, "limit"):
        return pd.DataFrame({"tributary": [], "used": []})
    rows = capacity_used(pollutant, summary, criteria)
    return rows.loc[~meets(rows["used"].to_numpy(), pollutant.allocated)]


def _missed_under_tmdl(
    pollutant: ModeledPollutant, summary: pd.DataFrame, criteria: pd.DataFrame
) -> None:
    """Warn where the allocations are over the loading capacity, or leave too little of it."""
    name, why = pollutant.name, "The allocations are over the loading capacity."
    if pollutant.rule == "equal":
        upstream = " and the tributaries above" * (
            pollutant.drainage.is_network and not pollutant.target
        )
        why = (
            f"The fixed sources{upstream} alone exceed the loading capacity, so any other sources "
            "are reduced by 100%."
        )
    rows = capacity_used(pollutant, summary, criteria)
    missed = ~meets(rows["used"].to_numpy(), 1)
    for goal, where in rows[missed].groupby("goal", sort=False)["tributary"]:
        warn(f"{name}: the TMDL misses {goal} in {listing(where)}. {why}")
    if tight := short_of_margin(pollutant, summary, criteria):
        warn(
            f"{name}: the allocations in {listing(tight)} leave too little for the margin of "
            "safety and any reserve, so with those the TMDL is over the loading capacity."
        )


def _maxima_below_averages(table: pd.DataFrame) -> None:
    average = table[table["expression"] == "average_daily"]
    maximum = table.loc[table["expression"] == "maximum_daily", "tmdl"].to_numpy()
    for pollutant, rows in average[maximum < 0.99 * average["tmdl"]].groupby("pollutant"):
        warn(
            f"{pollutant}: the percentile puts the maximum daily load below the average for "
            f"{listing(rows['source'].unique())}, which discharges on few days."
        )
