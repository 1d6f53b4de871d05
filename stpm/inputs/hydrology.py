"""The period, and the daily storm flow and base flow of each segment and cover."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stpm.drainage import FLOW_COMPONENTS, require_days
from stpm.inputs.arguments import Arguments
from stpm.support import units
from stpm.support.arrays import Array
from stpm.support.errors import InputError, counted, listing, require_number
from stpm.support.provenance import warn
from stpm.support.series import require_day
from stpm.support.tables import Known, key_of, split_unit

MAX_YEARS = 300
NO_DAYS = pd.DatetimeIndex([], name="date", dtype="M8[s]")
"""The period of an annual study."""


@dataclass(frozen=True)
class Hydrology:
    segments: Known
    covers: dict[str, Known]
    """By segment."""
    depth_in: dict[tuple[str, str], Array]
    """Storm flow, base flow and surface runoff, by segment and the `key_of` a cover.

    An entry with an error is absent.
    """

    def surface_runoff_in(self, segment: str, cover: str) -> Array:
        return np.asarray(self.depth_in[segment, key_of(cover)][2])


def days_between(start: object, end: object, where: str) -> pd.DatetimeIndex:
    first, last = (require_day(each, where) for each in (start, end))
    if last < first:
        problem = f"the study ends on {last}, before it starts on {first}."
    elif last.year - first.year >= MAX_YEARS:
        problem = f"the study runs from {first} to {last}, and the limit is {MAX_YEARS} years."
    else:
        return pd.date_range(first, last, name="date", unit="s")
    raise InputError(where, problem, "Correct `start` or `end`.")


def check_period(given: Arguments) -> pd.DatetimeIndex | None:
    """Return the study's days: by default, those that all of the hydrology covers."""
    entries = [each for each in (given.hydrology or {}).values() if each is not None]
    totals = [each for each in entries if not isinstance(each, pd.DataFrame)]
    if totals and (len(totals) < len(entries) or given.start or given.end):
        given.errors.add(
            given.place("hydrology"),
            "an entry is an annual total, which makes the study annual, but the study also has "
            "daily flows or dates.",
            "Give every entry daily flows, or make all annual and remove `start` and `end`.",
        )
        return None
    if given.on_rates or totals:
        return NO_DAYS
    indexes = [each.index for each in entries if isinstance(each, pd.DataFrame) and len(each)]
    spans = {
        (each.min().date(), each.max().date())
        for each in indexes
        if isinstance(each, pd.DatetimeIndex)
    }
    start = given.start or max((first for first, _ in spans), default=None)
    end = given.end or min((last for _, last in spans), default=None)
    if start is not None and end is not None:
        with given.errors.catching():
            days = days_between(start, end, given.place("end"))
            if len(spans) > 1 and not (given.start and given.end):
                warn(
                    f"The hydrology's entries cover different days, so the study "
                    f"runs from {start} to {end}."
                )
            if len(days) < units.DAYS_PER_YEAR:
                warn(
                    f"The study covers only {counted(len(days), 'day')}; its annual loads are "
                    "those days scaled up to a year."
                )
            return days
    return None


def check_hydrology(given: Arguments, days: pd.DatetimeIndex | None) -> Hydrology | None:
    if given.hydrology is None:
        return None
    covers: dict[str, list[str]] = {}
    depth_in = {}
    for key, flows in given.hydrology.items():
        if not (isinstance(key, tuple) and len(key) == 2):
            fix = 'Key each entry by its segment and cover, as in ("City", "turf").'
            given.errors.add(given.place("hydrology"), f"{key!r} is not a pair of names.", fix)
            return None
        segment, cover = map(str, key)
        covers.setdefault(segment, []).append(cover)
        if flows is not None:
            with given.errors.catching():
                where = given.place("hydrology", segment, cover)
                runoff, interflow, baseflow = _flows(flows, days, where)
                depth_in[segment, key_of(cover)] = np.array([runoff + interflow, baseflow, runoff])
    by_segment = {name: given.known(each, "hydrology", name) for name, each in covers.items()}
    return Hydrology(given.known(covers, "hydrology"), by_segment, depth_in)


def _flows(table: pd.DataFrame | float, days: pd.DatetimeIndex | None, where: str) -> Array:
    """Return (flow, day) in inches. A flow with no column is 0, as on impervious land."""
    if not isinstance(table, pd.DataFrame):
        return np.array([[require_number(table, where, "runoff", at_least=0)], [0], [0]])
    require_daily(table.index, where)
    known = Known(FLOW_COMPONENTS)
    found = np.zeros((len(FLOW_COMPONENTS), 0 if days is None else len(days)))
    columns = [split_unit(str(each)) for each in table.columns]
    positions = [known.position(name, where, "a flow of the land") for name, _ in columns]
    if not positions or len(set(positions)) < len(positions):
        fix = f"Give it any of {listing(FLOW_COMPONENTS)}, once each."
        raise InputError(where, f"its columns are {listing(table.columns)}.", fix)
    for at, (name, unit), (_, values) in zip(positions, columns, table.items(), strict=True):
        if days is not None:
            found[at] = units.factor(unit or "in", "in", where) * on_days(
                values, days, f"{where}.{name}"
            )
    return found


def require_daily(index: pd.Index, where: str) -> None:
    if not isinstance(index, pd.DatetimeIndex) or index.tz is not None or not len(index):
        fix = "Index it by date, with no time zone."
        raise InputError(where, "its index is not a series of dates.", fix)
    if index.has_duplicates or not index.is_normalized:
        fix = (
            "Give one row for each day: `resample('D').sum()` for depths and loads, or "
            "`resample('D').mean()` for flows in cfs and concentrations."
        )
        raise InputError(where, "it has times of day, or several rows for a day.", fix)


def on_days(values: "pd.Series[float]", days: pd.DatetimeIndex, where: str) -> Array:
    """Return a daily series on the study's days. A gap is never taken for 0."""
    require_days(days, where, "a series")
    require_daily(values.index, where)
    found = pd.to_numeric(values.reindex(days), errors="coerce").to_numpy(
        np.float64, na_value=np.nan
    )
    for wrong, what in [(~np.isfinite(found), "no value"), (found < 0, "a negative value")]:
        if wrong.any():
            raise InputError(
                where,
                f"it has {what} on {counted(int(wrong.sum()), 'day')}, the first "
                f"{days[wrong][0]:%Y-%m-%d}.",
                f"The study needs a value on every day from {days[0]:%Y-%m-%d} to "
                f"{days[-1]:%Y-%m-%d}: correct the series or shorten the period.",
            )
    return found
