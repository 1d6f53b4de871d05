"""Daymet's years, which all have 365 days."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hydrology_inputs.series import DAY, SECOND
from hydrology_inputs.timeseries.steps import Readings
from stpm.support.errors import counted
from stpm.support.provenance import warn


def with_leap_year_ends(readings: Readings) -> Readings:
    """Add the December 31 that Daymet drops from leap years: dry, and as warm as December 30."""
    times = pd.DatetimeIndex(readings.times)
    following = readings.times + DAY.seconds * SECOND
    lacking = times.is_leap_year & (times.day_of_year == 365) & ~np.isin(following, readings.times)
    if not len(at := np.flatnonzero(lacking)):
        return readings
    is_state = readings.is_state
    warn(
        f"{readings.where}: Daymet has no December 31 in {counted(len(at), 'leap year')}. "
        f"It is taken {'to be like December 30' if is_state else 'as zero'}."
    )
    return replace(
        readings,
        times=np.insert(readings.times, at + 1, following[at]),
        values=np.insert(readings.values, at + 1, readings.values[at] * is_state),
    )
