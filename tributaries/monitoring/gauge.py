"""The gauge beside a file of samples: how it is read, and the days that a load rests on."""

import datetime as dt
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from stpm.support.errors import InputError, counted
from stpm.support.provenance import warn
from stpm.support.series import require_day

GAUGE_OPTIONS = (
    *("gauge_unit", "gauge_column", "gauge_sheet", "gauge_station", "gauge_date_column"),
    *("time_zone", "clock"),
)
"""The arguments of `read_gauge`, named so that they are not taken for those of the samples."""


def read_flows(
    path: Path, given: Mapping[str, Any], month_first: bool | None
) -> "pd.Series[float]":
    """Read a gauge's record with the `GAUGE_OPTIONS` that are `given`."""
    from hydrology_inputs.gauge import read_gauge

    options = {name.removeprefix("gauge_"): given[name] for name in GAUGE_OPTIONS}
    return read_gauge(path, month_first=month_first, **options)


def in_period(
    record: "pd.Series[float]", start: dt.date | None, end: dt.date | None
) -> "pd.Series[float]":
    """Return the days from `start` to `end`, with NaN for any that the gauge lacks."""
    start = start and require_day(start, "start", loosely=True)
    end = end and require_day(end, "end", loosely=True)
    period = record.reindex(pd.date_range(start or record.index[0], end or record.index[-1]))
    if period.isna().all():
        raise InputError(
            "start and end",
            f"the gauge has no flow in that period; it runs from {period_of(record)}.",
            "Choose days within it.",
        )
    if gaps := int(period.isna().sum()):
        warn(
            f"The gauge has no flow value on {gaps:,} of {counted(len(period), 'day')}. The loads "
            "are based on the other days."
        )
    return period


def period_of(record: "pd.Series[float]") -> str:
    return f"{record.index[0]:%Y-%m-%d} to {record.index[-1]:%Y-%m-%d}"
