"""Warnings of results that follow from the method, but that a reader could take amiss."""

from collections.abc import Iterable

import pandas as pd

from stpm.pollutants import Pollutant
from stpm.scenarios import BASELINE
from stpm.support.errors import listing
from stpm.support.provenance import warn


def warn_of_surprises(
    pollutants: Iterable[Pollutant],
    summary: pd.DataFrame,
    allocations: pd.DataFrame,
    criteria: pd.DataFrame,
) -> None:
    today = criteria[criteria["scenario"] == BASELINE]
    _unchecked_criteria(today)
    _totals_against_criteria(summary, today)
    by_percentile = [each.name for each in pollutants if each.maximum_daily.percentile < 100]
    _maxima_below_averages(allocations[allocations["pollutant"].isin(by_percentile)])


def _unchecked_criteria(today: pd.DataFrame) -> None:
    for (pollutant, criterion), dry in today[today["windows"] == 0].groupby(
        ["pollutant", "criterion"]
    ):
        warn(
            f"{pollutant}: '{criterion}' could not be checked in {listing(dry['tributary'])}, for "
            "want of flow on any day that it covers. It is shown as met."
        )


def _totals_against_criteria(summary: pd.DataFrame, today: pd.DataFrame) -> None:
    keys = ["tributary", "pollutant"]
    tributaries = today.groupby(keys, as_index=False)[["met", "windows"]].all()
    both = summary.merge(tributaries, on=keys)
    reduced = both["reduction_pct"] > 1e-9
    for pollutant, rows in both[~both["met"] & ~reduced].groupby("pollutant"):
        warn(
            f"{pollutant}: a criterion is missed in {listing(rows['tributary'])}, yet the total "
            "load shows no reduction, because clean water is allocated more than it carries. "
            "See the reductions by concentration for what is needed."
        )
    for pollutant, rows in both[both["met"] & both["windows"] & reduced].groupby("pollutant"):
        warn(
            f"{pollutant}: every criterion is met today in {listing(rows['tributary'])}, yet the "
            "TMDL calls for a reduction, because it holds all water to the lowest limit."
        )


def _maxima_below_averages(table: pd.DataFrame) -> None:
    average = table[table["expression"] == "average_daily"]
    maximum = table.loc[table["expression"] == "maximum_daily", "tmdl"].to_numpy()
    for pollutant, rows in average[maximum < 0.99 * average["tmdl"]].groupby("pollutant"):
        warn(
            f"{pollutant}: the percentile puts the maximum daily load below the average for "
            f"{listing(rows['source'].unique())}, which discharges on few days."
        )
