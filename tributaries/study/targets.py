"""A pollutant's `target`: an allowable load or a percentage cut, in place of criteria."""

import numpy as np
import pandas as pd

from stpm.loading import Drainage
from stpm.pollutants import Pollutant
from stpm.scenarios import yearly_loads
from stpm.support import units
from stpm.support.arrays import Array
from stpm.support.errors import InputError, listing
from stpm.support.tables import Known, key_of
from tributaries.study.schema import TargetSettings


def check_target(
    target: TargetSettings, load_unit: str, tributaries: Known | None, where: str
) -> None:
    for load in [target.load] if target.load else (target.loads or {}).values():
        if load.value < 0:
            raise InputError(where, f"{load} is negative.", "Correct the value.")
        if not _is_per_acre(load, load_unit):
            load.to(f"{load_unit}/yr", where)
    if target.loads is not None and tributaries is not None:
        given = Known(target.loads)
        for name in given.names:
            tributaries.position(name, where, "a tributary of the land table")
        if absent := [name for name in tributaries.names if name not in given]:
            raise InputError(
                where, f"there is no load for {listing(absent)}.", "Give one for every tributary."
            )


def target_loads(
    target: TargetSettings, pollutant: Pollutant, drainage: Drainage, land: pd.DataFrame
) -> Array:
    """Return each tributary's allowable yearly load."""
    baseline = np.empty(len(drainage.tributaries))
    for batch in drainage.batches():
        loads = yearly_loads(drainage.part(batch), pollutant.take(batch), controlled=False)
        baseline[batch] = loads.sum(axis=1)
    if target.reduction_pct is not None:
        return baseline * (1 - target.reduction_pct / 100)
    included = land["acres"].where(~land["excluded"], 0).groupby(land["tributary"]).sum()
    acres, unit = included.reindex(drainage.tributaries).to_numpy(), pollutant.load_unit
    if target.load is None:
        given = {key_of(name): load for name, load in (target.loads or {}).items()}
        stated = [given[key_of(name)] for name in drainage.tributaries]
        shares = np.ones(len(stated))
    else:  # one total is shared out so that every tributary takes the same cut
        stated, shares = [target.load] * len(baseline), baseline / (baseline.sum() or 1)
    sizes = {
        load: (True, load.to(f"{unit}/acre/yr"))
        if _is_per_acre(load, unit)
        else (False, load.to(f"{unit}/yr"))
        for load in set(stated)
    }
    per_acre, size = np.array([sizes[load] for load in stated]).T
    return np.asarray(size * np.where(per_acre, acres, shares))


def target_in_words(target: TargetSettings, load_unit: str) -> str:
    if target.reduction_pct is not None:
        return f"a cut of {target.reduction_pct:g}% in each tributary's baseline load"
    if target.load is None:
        return "a load for each tributary"
    if _is_per_acre(target.load, load_unit):
        return f"{target.load}, on the acres that are not excluded"
    return f"{target.load} for all tributaries together, shared in proportion to their baselines"


def _is_per_acre(load: units.Quantity, load_unit: str) -> bool:
    return units.convertible(load.unit, f"{load_unit}/acre/yr")
