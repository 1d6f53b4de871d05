"""The part of a study's results that a plot or a table is about."""

import numpy as np
import pandas as pd

from stpm.criteria import Criterion
from stpm.drainage import LAND_PATHS, Drainage
from stpm.model import Model
from stpm.support.arrays import Array
from stpm.support.errors import InputError
from stpm.support.tables import Known
from stpm.tmdl import ModeledPollutant

ALL_TRIBUTARIES = "All tributaries"


def criterion_of(pollutant: ModeledPollutant, name: str | None) -> Criterion:
    by_name = {each.name: each for each in pollutant.criteria}
    if not by_name:
        raise InputError(
            "criterion", f"{pollutant.name} has no criteria.", "Plot its load instead."
        )
    return by_name[Known(by_name).one(name, "criterion", "a criterion of the study")]


def tributary_of(model: Model, name: str | None) -> str:
    """Return a tributary's name as the study spells it."""
    if name is None:
        return ALL_TRIBUTARIES
    return str(model.drainage.tributaries[model.positions([name])[0]])


def place_of(model: Model, tributary: str | None) -> str:
    """Return what a plot of daily results is of, for its title, or refuse an annual study."""
    if model.drainage.is_annual:
        raise InputError(
            "plot",
            "it needs daily results, and this study is annual.",
            "Use plot_tributary_loads, or give the study daily hydrology.",
        )
    name = tributary_of(model, tributary)
    if not model.drainage.is_network:
        return name
    return "All local loads" if tributary is None else f"{name}, at its outlet"


def entries_of(drainage: Drainage) -> pd.DataFrame:
    """Return the pathways of inflows, overflows and loads, each with its `tributary` and `area`."""
    on_land = drainage.pathways["path"].isin(LAND_PATHS).to_numpy()
    areas = np.flatnonzero(~on_land[drainage.pathway_of_area])
    entries = drainage.pathways.take(drainage.pathway_of_area[areas]).assign(
        tributary=drainage.tributaries[drainage.tributary_of_area[areas]], area=areas
    )
    return entries.sort_index().assign(name=entries.get("name", ""))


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


def local_acres(model: Model) -> Array:
    """Return those acres for every tributary that has results, and 0 for one with no land."""
    acres = total_acres(model).reindex(model.drainage.tributaries, fill_value=0)
    return np.asarray(acres, np.float64)


def allocated_label(pollutant: ModeledPollutant) -> str:
    """Simulated loads under the TMDL are the sources' alone, without any margin or reserve."""
    return "WLA + LA" if pollutant.margin_of_safety or pollutant.reserve_pct else "TMDL"


def mean_label(criterion: Criterion) -> str:
    if criterion.days == 1:
        return "daily value"
    return f"{criterion.days}-day {criterion.statistic.replace('_', ' ')}"


def worst_check(checks: pd.DataFrame) -> tuple[float, float]:
    """Return the limit and the critical value of the tributary that is highest for its limit."""
    worst = checks.iloc[int((checks["critical"] / checks["limit"]).fillna(-1).argmax())]
    return worst["limit"], worst["critical"]
