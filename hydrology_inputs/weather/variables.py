"""Weather as a pandas series: its steps, and the limits of what is possible."""

from typing import NamedTuple

import pandas as pd

from hydrology_inputs.depths import MAX_INCHES_A_DAY
from stpm.support.errors import InputError, counted
from stpm.support.series import require_dates

HOUR, DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)


class _Limits(NamedTuple):
    lowest: float
    highest_daily: float
    highest_hourly: float


# These lie just past the world records, so only a wrong unit or a code can break them.
_LIMITS = {
    "rain": _Limits(0, MAX_INCHES_A_DAY, 16),
    "pet": _Limits(0, 1.5, 0.5),
    "temperature": _Limits(-90, 60, 60),
}


def check_possible(
    key: str, values: "pd.Series[float]", written: "pd.Series[float]", unit: str, *, daily: bool
) -> None:
    """Refuse impossible weather. `values` are inches or degC, and `written` are in `unit`."""
    lowest, highest_daily, highest_hourly = _LIMITS[key]
    wrong = written[(values < lowest) | (values > (highest_daily if daily else highest_hourly))]
    if len(wrong):
        when = stamp_text(wrong.index[0], DAY if daily else HOUR)
        raise InputError(
            str(written.name),
            f"{wrong.iloc[0]:g} {unit} on {when} is not possible for {key} "
            f"({counted(len(wrong), 'such value')} in all).",
            "Check the unit. If the number is a code for a missing value, delete it.",
        )


def step_of(values: "pd.Series[float]") -> pd.Timedelta:
    """Return the step of a series whose index has a frequency."""
    freq = require_dates(values, "the weather").freq
    if not isinstance(freq, pd.offsets.Tick | pd.offsets.Day):
        raise InputError(
            str(values.name or "series"),
            "its index has no fixed step.",
            'Give it one, with .asfreq("D") or .asfreq("h").',
        )
    return pd.Timedelta(freq.nanos).as_unit("s")  # nanoseconds would end the calendar in 2262


def stamp_text(stamp: pd.Timestamp, step: pd.Timedelta) -> str:
    return str(stamp.date()) if step >= DAY else stamp.isoformat(" ", "minutes")
