"""Warnings about weather that is possible, but that someone should look at."""

import numpy as np
import pandas as pd

from hydrology_inputs.depths import check_plausible
from hydrology_inputs.weather.variables import HOUR, stamp_text, step_of
from stpm.support.errors import counted
from stpm.support.provenance import warn
from stpm.support.units import DAYS_PER_YEAR

SUSPECT_INCHES_AN_HOUR = 4
FEWEST_RAIN_INCHES_A_YEAR = 3
USUAL_PET_INCHES_A_YEAR = (12, 120)
MOST_FROZEN_SHARE = 0.1


def check_rain(rain_in: "pd.Series[float]") -> None:
    daily_in = rain_in.resample("D").sum()
    first = np.datetime64(daily_in.index[0].date())
    check_plausible(str(rain_in.name), np.asarray(daily_in, dtype=np.float64), first)
    if (yearly := _inches_a_year(daily_in)) is not None and yearly < FEWEST_RAIN_INCHES_A_YEAR:
        warn(f"{rain_in.name}: only {yearly:.3g} inches of rain fall in a year. Check its unit.")
    heavy = rain_in[rain_in > SUSPECT_INCHES_AN_HOUR]
    if step_of(rain_in) == HOUR and len(heavy):
        warn(
            f"{rain_in.name}: more than {SUSPECT_INCHES_AN_HOUR} inches fall in "
            f"{counted(len(heavy), 'single hour')}, the first {stamp_text(heavy.index[0], HOUR)}. "
            "Check that this is not a longer period's total."
        )


def check_pet(pet_in: "pd.Series[float]", where: str) -> None:
    lowest, highest = USUAL_PET_INCHES_A_YEAR
    yearly = _inches_a_year(pet_in.resample("D").sum())
    if yearly is not None and not lowest <= yearly <= highest:
        warn(
            f"{where}: PET comes to {yearly:.3g} inches a year, outside the usual {lowest} to "
            f"{highest}. Check the unit, the latitude and the PET factor."
        )


def frozen_share(rain_in: "pd.Series[float]", temperature_c: "pd.Series[float]") -> float:
    """Return the share of the precipitation that falls on days whose mean is below freezing."""
    daily_in = rain_in.resample("D").sum()
    frozen_in = daily_in[temperature_c.reindex(daily_in.index) < 0].sum()
    return float(frozen_in / daily_in.sum()) if frozen_in else 0.0


def check_snow(rain_in: "pd.Series[float]", temperature_c: "pd.Series[float]") -> None:
    if (share := frozen_share(rain_in, temperature_c)) > MOST_FROZEN_SHARE:
        warn(
            f"{share:.0%} of the precipitation falls on days below freezing. "
            "Snow is off, so that water runs off at once and not at the thaw: set `snow = true`."
        )


def _inches_a_year(daily_in: "pd.Series[float]") -> float | None:
    """Return the yearly rate; None for a record too short to have every season."""
    return DAYS_PER_YEAR * daily_in.mean() if len(daily_in) >= DAYS_PER_YEAR else None
