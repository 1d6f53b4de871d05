"""The days of a gauge's record that a load rests on."""

import datetime as dt

import pandas as pd

from stpm.support.errors import InputError, counted
from stpm.support.provenance import warn


def in_period(
    record: "pd.Series[float]", start: dt.date | None, end: dt.date | None
) -> "pd.Series[float]":
    """Return the days from `start` to `end`, with NaN for any that the gauge lacks."""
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
