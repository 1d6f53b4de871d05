"""Warnings of results that follow from the method, but that a reader could take amiss."""

import pandas as pd

from stpm.scenarios import BASELINE
from stpm.support.errors import listing
from stpm.support.provenance import warn
from tributaries.study.results import Results


def warn_of_oddities(results: Results) -> None:
    today = results.criteria[results.criteria["scenario"] == BASELINE]
    _unchecked_criteria(today)
    _totals_against_criteria(results.summary, today)
    _maxima_below_averages(results)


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
    is_cut = both["reduction_pct"] > 1e-9
    for pollutant, rows in both[~both["met"] & ~is_cut].groupby("pollutant"):
        warn(
            f"{pollutant}: a criterion is missed in {listing(rows['tributary'])}, yet the total "
            "load shows no reduction, because clean water is allocated more than it carries. "
            "The cuts that are needed are in the reductions by concentration."
        )
    for pollutant, rows in both[both["met"] & both["windows"] & is_cut].groupby("pollutant"):
        warn(
            f"{pollutant}: every criterion is met today in {listing(rows['tributary'])}, yet the "
            "TMDL calls for a reduction, because it holds all water to the lowest limit."
        )


def _maxima_below_averages(results: Results) -> None:
    names = [n for n, p in results.study.pollutants.items() if p.maximum_daily.percentile < 100]
    table = results.allocations[results.allocations["pollutant"].isin(names)]
    average = table[table["expression"] == "average_daily"]
    maximum = table.loc[table["expression"] == "maximum_daily", "tmdl"].to_numpy()
    for pollutant, rows in average[maximum < 0.99 * average["tmdl"]].groupby("pollutant"):
        warn(
            f"{pollutant}: the percentile puts the maximum daily load below the average for "
            f"{listing(rows['source'].unique())}, which discharges on few days."
        )
