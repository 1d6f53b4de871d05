"""Daily results gathered by calendar month and year."""

import numpy as np
import pandas as pd

from stpm.model import Model
from stpm.scenarios import TMDL
from stpm.tmdl import ModeledPollutant

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def daily_loads(model: Model, tributary: str | None, pollutant: ModeledPollutant) -> pd.DataFrame:
    """Return the baseline's `flow_cfs`, `concentration` and load, and the load of any `tmdl`."""
    days = model.daily(tributary, pollutant=pollutant.name).rename(columns={"load": "baseline"})
    if not pollutant.rule:
        return days
    return days.assign(tmdl=model.daily(tributary, pollutant=pollutant.name, scenario=TMDL)["load"])


def by_month(daily: pd.DataFrame) -> pd.DataFrame:
    """Return the mean of each column over the days of each month, 1 to 12, that the study has."""
    return daily.groupby(pd.DatetimeIndex(daily.index).month).mean()


def by_year(daily: pd.DataFrame) -> pd.DataFrame:
    """Return each calendar year's summed loads, mean `flow_cfs`, `days`, `whole` and `remark`.

    The remark marks the wettest and driest whole years by mean flow, and any part of a year.
    """
    groups = daily.groupby(pd.DatetimeIndex(daily.index).year)
    years = groups.sum().assign(flow_cfs=groups["flow_cfs"].mean(), days=groups.size())
    leap = pd.Series(pd.DatetimeIndex(daily.index).is_leap_year, daily.index)
    whole = years["days"] == 365 + leap.groupby(pd.DatetimeIndex(daily.index).year).max()
    years = years.assign(whole=whole, remark=np.where(whole, "", "part year"))
    flows = years.loc[whole, "flow_cfs"]
    if flows.nunique() > 1:
        years.loc[flows.idxmax(), "remark"] = "wettest"
        years.loc[flows.idxmin(), "remark"] = "driest"
    return years


def typical_year(daily: pd.DataFrame) -> int:
    """Return the year of median flow (the drier of two) among those with the most days."""
    years = by_year(daily[["flow_cfs"]])
    fullest = years["whole"] if years["whole"].any() else years["days"] == years["days"].max()
    ranked = years.loc[fullest, "flow_cfs"].sort_values(kind="stable")
    return int(ranked.index[(len(ranked) - 1) // 2])
