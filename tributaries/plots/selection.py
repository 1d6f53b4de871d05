"""The part of a study's results that a plot or a table is about."""

from typing import TYPE_CHECKING

import pandas as pd

from stpm.criteria import Criterion
from stpm.pollutants import Pollutant
from stpm.support.errors import InputError, listing
from stpm.support.tables import Known

if TYPE_CHECKING:
    from tributaries.study.model import Study

ALL_TRIBUTARIES = "All tributaries"


def pollutant_of(study: "Study", name: str | None) -> Pollutant:
    """Return the pollutant named, which may be left out when the study has only one."""
    return study.pollutants[_one_of(list(study.pollutants), name, "pollutant")]


def criterion_of(pollutant: Pollutant, name: str | None) -> Criterion:
    by_name = {each.name: each for each in pollutant.criteria}
    if not by_name:
        raise InputError(
            "criterion", f"{pollutant.name} has a target and no criteria.", "Plot its load instead."
        )
    return by_name[_one_of(list(by_name), name, "criterion")]


def tributary_of(study: "Study", name: str | None) -> str:
    """Return a tributary's name as the study spells it."""
    if name is None:
        return ALL_TRIBUTARIES
    return str(study.drainage.tributaries[study.positions([name])[0]])


def samples_of(study: "Study", tributary: str, pollutant: Pollutant) -> pd.DataFrame:
    """Return `date`, `concentration`, `detected` and `flow_cfs` (NaN outside the period)."""
    every = study.observations.get(pollutant.name)
    if every is None:
        return pd.DataFrame(columns=["date", "concentration", "detected", "flow_cfs"])
    samples = every[every["tributary"] == tributary_of(study, tributary)]
    days = pd.DatetimeIndex(samples["date"]).normalize()
    flow_cfs = study.daily(tributary)["flow_cfs"].reindex(days).to_numpy()
    return samples.assign(date=days, flow_cfs=flow_cfs)


def total_acres(study: "Study") -> "pd.Series[float]":
    """Return each tributary's acres. Excluded land counts, since overflows come from it."""
    acres = study.land.groupby("tributary")["acres"].sum()
    return acres.set_axis(acres.index.astype(str))


def allocated_label(pollutant: Pollutant) -> str:
    """Daily loads under the TMDL are the sources' alone, without any explicit margin."""
    return "TMDL" if pollutant.margin_of_safety is None else "WLA + LA"


def mean_label(criterion: Criterion) -> str:
    if criterion.days == 1:
        return "daily value"
    return f"{criterion.days}-day {criterion.statistic.replace('_', ' ')}"


def _one_of(names: list[str], name: str | None, what: str) -> str:
    if name is not None:
        return Known(names).spelling(name, what, f"a {what} of the study")
    if len(names) > 1:
        raise InputError(what, f"there are several: {listing(names)}.", f"Name one with {what}=.")
    return names[0]
