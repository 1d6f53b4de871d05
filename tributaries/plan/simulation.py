"""Runs the daily model with a set of practices in place, and checks the criteria again."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from stpm.criteria import Windows, in_season, meets
from stpm.daily import concentration_of
from stpm.planning.treatment import Daily, Patch, TreatedModel
from stpm.support.arrays import Array
from stpm.support.progress import advance
from stpm.support.units import CFS_PER_ACRE_INCH_A_DAY, years_spanned

NO_PRACTICES, BUILT, PLAN = SCENARIOS = ("no practices", "built", "plan")
_CRITERIA = (
    *("tributary", "pollutant", "scenario", "criterion", "days", "limit", "highest", "windows"),
    *("exceedances", "met", "unit", "critical"),
)


class Simulated(NamedTuple):
    loads: Array
    """(tributary, pollutant, counted or other), a year."""
    criteria: pd.DataFrame
    flows: pd.DataFrame


def simulate(model: TreatedModel, patches: Sequence[Patch], scenario: str) -> Simulated:
    """The tables' index is each tributary's position."""
    drainage, loads, checks, flows = model.drainage, [], [], []
    for daily in model.daily(patches):
        loads.append(daily.loads.sum(axis=-1) / years_spanned(drainage.days))
        checks += _checks(model, daily)
        cfs = CFS_PER_ACRE_INCH_A_DAY * daily.acre_inches
        ways = {"minimum": np.min, "median": np.median, "mean": np.mean, "maximum": np.max}
        found = {name: way(cfs, axis=1) for name, way in ways.items()}  # type: ignore[operator]
        flows.append(pd.DataFrame(found | {"unit": "cfs"}, daily.tributaries))
        advance("Daily model", int(daily.tributaries[-1]) + 1, len(drainage.tributaries))
    criteria = pd.concat(checks) if checks else pd.DataFrame(index=np.zeros(0, np.intp))
    tables = [criteria, pd.concat(flows)]
    for table in tables:
        table.insert(0, "scenario", scenario)
        table.insert(0, "tributary", drainage.tributaries[table.index])
    return Simulated(np.concatenate(loads), criteria.reindex(columns=_CRITERIA), tables[1])


def _checks(model: TreatedModel, daily: Daily) -> list[pd.DataFrame]:
    found = []
    for at, pollutant in enumerate(model.pollutants):
        stream = concentration_of(pollutant, daily.acre_inches, daily.loads[:, at].sum(axis=1))
        for criterion in pollutant.criteria:
            season = in_season(model.drainage.days, criterion.season)
            windows = Windows(criterion, season, daily.acre_inches > 0)
            check = windows.check(windows.values(np.nan_to_num(stream)))
            columns = {
                "pollutant": pollutant.name,
                "criterion": criterion.name,
                "days": criterion.days,
                "limit": criterion.limit,
                "highest": np.where(check.windows > 0, check.highest, np.nan),
                "windows": check.windows,
                "exceedances": check.exceedances,
                "met": meets(check.critical, criterion.limit),
                "unit": pollutant.unit,
                "critical": np.where(check.windows > 0, check.critical, np.nan),
            }
            found.append(pd.DataFrame(columns, daily.tributaries))
    return found
