"""The part of a study's results that a plot or a table is about."""

import pandas as pd

from stpm.criteria import Criterion
from stpm.model import Model
from stpm.support.errors import InputError
from stpm.support.tables import Known
from stpm.tmdl import ModeledPollutant

ALL_TRIBUTARIES = "All tributaries"


def criterion_of(pollutant: ModeledPollutant, name: str | None) -> Criterion:
    by_name = {each.name: each for each in pollutant.criteria}
    if not by_name:
        raise InputError(
            "criterion", f"{pollutant.name} has a target and no criteria.", "Plot its load instead."
        )
    return by_name[Known(by_name).one(name, "criterion", "a criterion of the study")]


def tributary_of(model: Model, name: str | None) -> str:
    """Return a tributary's name as the study spells it."""
    if name is None:
        return ALL_TRIBUTARIES
    return str(model.drainage.tributaries[model.positions([name])[0]])


def samples_of(model: Model, tributary: str, pollutant: ModeledPollutant) -> pd.DataFrame:
    """Return `date`, `concentration`, `detected` and `flow_cfs` (NaN outside the period)."""
    every = pollutant.samples
    if every is None:
        return pd.DataFrame(columns=["date", "concentration", "detected", "flow_cfs"])
    samples = every[every["tributary"] == tributary_of(model, tributary)]
    days = pd.DatetimeIndex(samples["date"]).normalize()
    flow_cfs = model.daily(tributary)["flow_cfs"].reindex(days).to_numpy()
    return samples.assign(date=days, flow_cfs=flow_cfs)


def total_acres(model: Model) -> "pd.Series[float]":
    """Return each tributary's acres. Excluded land counts, since overflows come from it."""
    acres = model.land.groupby("tributary")["acres"].sum()
    return acres.set_axis(acres.index.astype(str))


def allocated_label(pollutant: ModeledPollutant) -> str:
    """Daily loads under the TMDL are the sources' alone, without any explicit margin."""
    return "TMDL" if pollutant.margin_of_safety is None else "WLA + LA"


def mean_label(criterion: Criterion) -> str:
    if criterion.days == 1:
        return "daily value"
    return f"{criterion.days}-day {criterion.statistic.replace('_', ' ')}"
