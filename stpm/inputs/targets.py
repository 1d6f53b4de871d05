"""A pollutant's `target`, as each tributary's allowable annual load."""

import numpy as np
import pandas as pd

from stpm.loading import Loading
from stpm.pollutants import Amount, Target
from stpm.support import units
from stpm.support.arrays import Array
from stpm.support.errors import InputError, listing, located
from stpm.support.tables import Known


def check_target(target: Target, load_unit: str, tributaries: Known | None, where: str) -> Target:
    """Return the target with a unit on each load, and its tributaries as the land spells them."""

    def checked(amount: Amount) -> units.Quantity:
        with located(where):
            load = units.as_quantity(amount, f"{load_unit}/yr")
            _per_year(load, load_unit)
        return load

    if target.load is not None:
        return Target(load=checked(target.load))
    if target.loads is None or tributaries is None:
        return target
    what = "a tributary of the land table"
    loads = {
        tributaries.spelling(name, where, what): checked(each)
        for name, each in target.loads.items()
    }
    if absent := [name for name in tributaries.names if name not in loads]:
        problem = f"there is no load for {listing(absent)}."
        raise InputError(where, problem, "Give one for every tributary.")
    return Target(loads=loads)


def allowable_loads(target: Target, load_unit: str, baseline: Loading, land: pd.DataFrame) -> Array:
    today, tributaries = baseline.annual_by("source").sum(axis=1), baseline.drainage.tributaries
    if target.reduction_pct is not None:
        return np.asarray(today * (1 - target.reduction_pct / 100))
    if target.loads is not None:
        stated, shares = [target.loads[name] for name in tributaries], np.ones(len(today))
    else:  # one total is shared out so that every tributary takes the same reduction
        stated, shares = [target.load or 0], today / (today.sum() or 1)
    size, per_acre = np.array([_per_year(each, load_unit) for each in stated]).T
    included = land["acres"].where(~land["excluded"], 0).groupby(land["tributary"]).sum()
    return np.asarray(size * np.where(per_acre, included.reindex(tributaries), shares))


def is_per_acre(load: Amount, load_unit: str) -> bool:
    return units.convertible(units.as_quantity(load, load_unit).unit, f"{load_unit}/acre/yr")


def _per_year(load: Amount, load_unit: str) -> tuple[float, bool]:
    per_acre = is_per_acre(load, load_unit)
    unit = f"{load_unit}/acre/yr" if per_acre else f"{load_unit}/yr"
    return units.as_quantity(load, unit).to(unit), per_acre
