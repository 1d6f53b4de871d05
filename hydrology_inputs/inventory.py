"""What an HSPF file holds, a row for each series."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from hydrology_inputs.formats import hspf_opener, opened
from hydrology_inputs.series import TimeSeries, clock
from stpm.drainage import FLOW_COMPONENTS
from stpm.support.errors import ErrorList, InputError
from stpm.support.provenance import warn

_COLUMNS = {
    "series": "str",
    "variable": "str",
    "step": "str",
    "first": "datetime64[s]",
    "last": "datetime64[s]",
    "count": "int64",
    "missing": "int64",
    "sum": "float64",
    "description": "str",
}


def list_series(path: str | os.PathLike[str]) -> pd.DataFrame:
    """List the time series in a file from HSPF or HSP2.

    Parameters
    ----------
    path
        A WDM, HBN, PLTGEN or HSP2 file.

    Returns
    -------
    pandas.DataFrame
        A row for each series. `series` is the DSN, the curve's number or the operation, and comes
        with its `variable`, `step` and `description`. `first` and `last` are the starts of the
        first and last steps that have a value, whatever the format's own convention. `count` steps
        have a value, and `missing` steps between them have none. `sum` adds the values as they are
        stored.
    """
    path = Path(path)
    opener = hspf_opener(path)
    if opener is None:
        raise InputError(
            path.name,
            "this is not a WDM, HBN, PLTGEN or HSP2 file.",
            "Name a file that HSPF or HSP2 wrote.",
        )
    contents = opened(path, opener)
    rows, errors = [], ErrorList()
    for entry in contents.entries:
        try:
            series = entry.read()
        except InputError as error:
            if contents.named_by != "DSN":
                raise
            errors.found += error.faults
            continue
        if series.not_a_depth and contents.named_by == "DSN":
            warn(f"{series.where}: {series.not_a_depth.problem} They are counted as means.")
        rows.append((entry.series, entry.variable, *_summary(series), entry.description))
    if not rows:
        errors.raise_any()
    for unread in errors.found:
        warn(f"{unread.where} is not listed: {unread.problem}")
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def _summary(series: TimeSeries) -> tuple[object, ...]:
    known = ~np.isnan(series.values)
    count = int(known.sum())
    first, last, missing = None, None, 0
    if count:
        first, last = ends = series.starts[known][[0, -1]]
        missing = int(series.step.offsets(ends)[1]) + 1 - count
    return str(series.step), first, last, count, missing, float(series.values[known].sum())


def with_named_steps(listed: pd.DataFrame) -> pd.DataFrame:
    """Write `first` and `last` as the step itself: 2004-07-01 13:00, 2004-07-01, 2004-07, 2004."""
    named = {
        column: list(map(_step_name, listed[column].to_numpy(), listed["step"]))
        for column in ("first", "last")
    }
    return listed.assign(**named)


def _step_name(start: np.datetime64, step: str) -> str:
    if np.isnat(start):
        return ""
    name = clock(start)
    # A day that starts at 07:00, or a year in October, keeps the part that says so.
    for ending, steps in ((" 00:00", "day month year"), ("-01", "month year"), ("-01", "year")):
        if step.split()[1].removesuffix("s") not in steps.split() or not name.endswith(ending):
            break
        name = name.removesuffix(ending)
    return name


def land_flows(listed: pd.DataFrame) -> pd.DataFrame:
    """Of a file with every variable of each operation, return the few that a study uses."""
    is_land = listed["series"].str.startswith(("PERLND", "IMPLND"))
    flows = listed[is_land & listed["variable"].isin(FLOW_COMPONENTS.values())]
    return flows if len(flows) else listed
