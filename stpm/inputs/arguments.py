"""A model's arguments while they are checked."""

import copy
import datetime as dt
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from stpm.inflows import Inflow, Load, Overflow
from stpm.pollutants import Pollutant
from stpm.scenarios import Scenario
from stpm.support.errors import ErrorList, InputError, place
from stpm.support.tables import Known, Table, key_of

Kinds = type | tuple[type, ...]

_LISTS: dict[str, Kinds] = {
    "pollutants": Pollutant,
    "excluded": str,
    "inflows": (Inflow, Overflow),
    "loads": Load,
    "scenarios": Scenario,
    "synthetic": str,
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Arguments:
    """Those of `Model`. Checking goes on past an error, so that a user sees them all at once.

    None stands for something that a study file's reader has already reported, and is not checked.
    """

    land: pd.DataFrame | Table | None
    pathways: pd.DataFrame | Table | None
    hydrology: Mapping[tuple[str, str], pd.DataFrame | float | None] | None
    sources: Mapping[str, str] | None
    pollutants: Sequence[Pollutant]
    start: dt.date | str | None = None
    end: dt.date | str | None = None
    excluded: Sequence[str] = ()
    rates: pd.DataFrame | Table | None = None
    network: pd.DataFrame | Table | None = None
    inflows: Sequence[Inflow | Overflow] = ()
    loads: Sequence[Load] = ()
    rain_in: "pd.Series[float] | None" = None
    scenarios: Sequence[Scenario] = ()
    synthetic: Sequence[str] = ()
    origin: str = ""
    errors: ErrorList = field(default_factory=ErrorList)
    unread: Collection[str] = ()
    """The optional arguments that were given, but could not be read."""

    @property
    def on_rates(self) -> bool:
        return self.rates is not None or "rates" in self.unread

    def place(self, *keys: str | int) -> str:
        return place(self.origin, *keys)

    def known(self, names: Iterable[str], *keys: str | int) -> Known:
        """Return names that the user chose, noting any two that differ only in case or spacing."""
        first: dict[str, str] = {}
        for name in names:
            where = self.place(*keys, str(name))
            if not isinstance(name, str) or not key_of(name):
                self.errors.add(where, f"{name!r} is not a name.", "Use text that is not blank.")
            elif key_of(name) in first:
                problem = f"this is the same name as '{first[key_of(name)]}'."
                self.errors.add(where, problem, "Remove or rename one of them.")
            else:
                first[key_of(name)] = name
        return Known(first.values())


def checked_copy(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return a deep copy of `Model`'s arguments. Refuse any that is missing or of a wrong class."""
    given = {**arguments, **{key: list_of(arguments[key], _LISTS[key], key) for key in _LISTS}}
    given["sources"] = dict(require(given["sources"], Mapping, "sources"))
    if given["hydrology"] is not None:
        given["hydrology"] = dict(require(given["hydrology"], Mapping, "hydrology"))
    if given["rain_in"] is not None:
        require(given["rain_in"], pd.Series, "rain_in")
    for_flows = ["pathways", "hydrology"] if given["rates"] is None else []
    for key in ["land", "sources", "pollutants", *for_flows]:
        if given[key] is None or (isinstance(given[key], dict | tuple) and not given[key]):
            raise InputError(key, "it is missing or empty.", "A model needs it.")
    for key, flows in (given["hydrology"] or {}).items():
        require(flows, (pd.DataFrame, float, int), f"hydrology, {key}")
    for load in given["loads"]:
        require(load.loads, Mapping, f"loads, {load.name}")
    for pollutant in given["pollutants"]:
        require(pollutant.concentrations, Mapping, f"pollutants.{pollutant.name}")
    return copy.deepcopy(given)


def require(value: object, kind: Kinds, where: str) -> Any:
    """Return an argument that is of the right class, and refuse any other."""
    if not isinstance(value, kind):
        name = (kind[0] if isinstance(kind, tuple) else kind).__name__.replace("Mapping", "dict")
        problem = f"{value!r:.60} is not {'an' if name[0] in 'AEIOU' else 'a'} {name}."
        raise InputError(where, problem, "See `help(stpm.Model)` for what belongs here.")
    return value


def list_of(values: Any, kind: Kinds, where: str) -> tuple[Any, ...]:
    """Return a list of arguments. One alone stands for a list of one."""
    many = isinstance(values, Iterable) and not isinstance(values, Mapping | str)
    return tuple(require(each, kind, where) for each in (values if many else [values]))
