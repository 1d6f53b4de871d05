"""Records of sewer overflows: lists of events, and flow series from a table or from SWMM."""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from hydrology_inputs.formats import first_bytes
from hydrology_inputs.overflows import events, flows, swmm
from stpm.support.errors import InputError


def read_overflows(
    path: str | os.PathLike[str],
    *,
    kind: str,
    outfalls: str | Sequence[str] | None = None,
    unit: str | None = None,
    sheet: str | None = None,
    stamps: str | None = None,
) -> pd.DataFrame:
    """Return `outfall`, `date` and `volume_mg` for each overflow, in millions of gallons.

    With `kind="events"` the file lists overflows, and `date` is NaT where it gives none. With
    `kind="flows"` it is a flow series for each outfall, in a table or a SWMM .out file, and there
    is a row for each outfall and wet day; `attrs` then has the record's `first_day`, `last_day`
    and length in `years`.

    `outfalls` names the ones to use, and `*` in a name stands for any text. `unit` is for a table
    whose headers give none. `stamps` says whether a table of flows marks the "start" of each
    step, the default, or the "end".
    """
    path = Path(path)
    names = [outfalls] if isinstance(outfalls, str) else outfalls
    if kind not in ("events", "flows"):
        raise InputError(path.name, f"`kind` is '{kind}'.", 'Use "events" or "flows".')
    if names is not None and not names:
        raise InputError(path.name, "`outfalls` is empty.", "Name some, or leave it out.")
    if first_bytes(path).startswith(swmm.SIGNATURE):
        if kind == "events":
            problem = "this is SWMM output, not a list of events."
            raise InputError(path.name, problem, "Give it as `flows`.")
        _refuse_options(path, "a SWMM file", unit=unit, sheet=sheet, stamps=stamps)
        return flows.daily_overflows(swmm.read_outfalls(path, names), None)
    if kind == "flows":
        return flows.daily_overflows(flows.read_flow_table(path, names, sheet, stamps), unit)
    _refuse_options(path, "a list of events", stamps=stamps)
    return events.read_events(path, names, unit, sheet)


def _refuse_options(path: Path, what: str, **options: str | None) -> None:
    for key, value in options.items():
        if value is not None:
            raise InputError(path.name, f"`{key}` does not apply to {what}.", "Leave it out.")
