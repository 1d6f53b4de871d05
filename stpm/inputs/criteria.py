"""Checks a pollutant's criteria against the study's days, tributaries and rain."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from stpm.criteria import Criterion
from stpm.criteria.criterion import in_season
from stpm.criteria.runs import whole_windows
from stpm.drainage import require_days
from stpm.inputs.arguments import Arguments
from stpm.inputs.hydrology import on_days
from stpm.support.errors import InputError
from stpm.support.tables import Known


def check_rain(given: Arguments, days: pd.DatetimeIndex | None) -> "pd.Series[float] | None":
    """Return the rain. Any from outside the period is kept, for it can make the first days wet."""
    if given.rain_in is not None and days is not None:
        with given.errors.catching():
            on_days(given.rain_in, days, given.place("rain_in"))
            return pd.to_numeric(given.rain_in, errors="coerce")
    return None


def check_criteria(
    given: Arguments,
    criteria: Sequence[Criterion],
    days: pd.DatetimeIndex | None,
    tributaries: Known | None,
    where: str,
) -> tuple[Criterion, ...]:
    """Return the criteria, with their tributaries spelled as the study spells them."""
    checked, where = list(criteria), f"{where}.criteria"
    for at, criterion in enumerate(criteria):
        if criterion.name in Known(each.name for each in criteria[:at]):
            given.errors.add(
                where, f"two criteria are named '{criterion.name}'.", "Rename one of them."
            )
        if criterion.weather and given.rain_in is None and "rain_in" not in given.unread:
            problem = (
                f"'{criterion.name}' applies in {criterion.weather} weather, and there is no rain."
            )
            given.errors.add(where, problem, "Give the model `rain_in`.")
        if days is not None:
            with given.errors.catching():
                _require_a_window(criterion, require_days(days, where, "a criterion"), where)
        if criterion.limits and tributaries is not None:
            with given.errors.catching():
                what = "a tributary of the land table"
                limits = tributaries.respelled(criterion.limits, where, what)
                checked[at] = replace(criterion, limits=limits)
    return tuple(checked)


def _require_a_window(criterion: Criterion, days: pd.DatetimeIndex, where: str) -> None:
    span = criterion.within_days or criterion.days
    if span > len(days) or not whole_windows(in_season(days, criterion.season), span).any():
        raise InputError(
            where,
            f"no run of {span} days fits in the study period"
            f"{' and the season' if criterion.season else ''}, so '{criterion.name}' "
            "would never be checked.",
            "Lengthen the period, or correct the criterion.",
        )
