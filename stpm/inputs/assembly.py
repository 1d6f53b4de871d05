"""Checks every argument of a model against the others, and assembles them."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stpm.allocation import MARGIN_OF_SAFETY, RESERVE
from stpm.drainage import Drainage
from stpm.inputs.areas import build_drainage
from stpm.inputs.arguments import Arguments
from stpm.inputs.criteria import check_rain
from stpm.inputs.hydrology import Hydrology, check_hydrology, check_period
from stpm.inputs.inflows import Entry, check_entries, place_of
from stpm.inputs.land import check_excluded, check_land, check_pathways, check_routes
from stpm.inputs.network import check_network
from stpm.inputs.pollutants import Study, check_pollutant
from stpm.inputs.rates import ByPollutant, check_rates
from stpm.scenarios import BUILT_IN, GROUPINGS, Scenario
from stpm.support.arrays import first_alike
from stpm.support.errors import listing, require_number
from stpm.support.provenance import warn
from stpm.support.tables import Known, key_of
from stpm.tmdl import ModeledPollutant

MAX_RESULT_ROWS = 200_000_000


class Assembled(NamedTuple):
    land: pd.DataFrame
    pathways: pd.DataFrame
    sources: dict[str, str]
    drainage: Drainage
    pollutants: dict[str, ModeledPollutant]


def assemble(given: Arguments) -> Assembled:
    """Raises one InputError with every error that was found."""
    allocation_of = _allocations(given)
    sources = None if given.sources is None else given.known(given.sources, "sources")
    days = check_period(given)
    land, pathways, hydrology, rates = _check_land(given, days, sources)
    network = check_network(given, land)
    tributaries = network.tributaries
    entries = check_entries(given, days, tributaries, sources)
    names = {
        "concentration": _names("concentration", pathways, entries),
        "source": sources,
        "control": _names("control", pathways, entries),
    }
    _check_loads(given, pathways, entries)
    study = Study(days, tributaries, sources, names["concentration"], rates)
    rain_in = check_rain(given, days)
    pollutants = [check_pollutant(given, each, study) for each in given.pollutants]
    given.known([each.name for each in given.scenarios], "scenarios")
    # An inflow or a load that could not be read may have the name that a scenario uses.
    groups = (
        names | {"concentration": None, "control": None} if "inflows" in given.unread else names
    )
    scenarios = [_scenario(given, each, groups) for each in given.scenarios]
    if tributaries is not None and sources is not None:
        _check_size(given, len(tributaries.names) * len(pollutants) * len(sources.names))
    given.errors.raise_any()

    # With no error, everything was read.
    assert days is not None
    assert land is not None
    assert pathways is not None
    assert hydrology is not None
    where, land, pathways = land.attrs["where"], _summed(land), pathways.drop(columns="row")
    known = {column: each for column, each in names.items() if each is not None}
    drainage, rows = build_drainage(days, land, pathways, hydrology, entries, known, network, where)
    if idle := list(drainage.names("source")[np.flatnonzero(~drainage.has("source").any(axis=0))]):
        warn(
            f"{given.place('sources')}: no land, inflow or load belongs to {listing(idle)}, so "
            "there is no allocation for it."
        )
    modeled = {}
    for each in filter(None, pollutants):
        name = each.stated.name
        delivery = (network.delivery or {}).get(name)
        with given.errors.catching():
            modeled[name] = each.modeled(
                drainage,
                hydrology,
                land,
                rows,
                where=given.place("pollutants", name),
                scenarios=scenarios,
                rain_in=rain_in,
                delivery=None if delivery is None else delivery[rows],
            )
    given.errors.raise_any()
    return Assembled(land, pathways, allocation_of, drainage, modeled)


def _check_land(
    given: Arguments, days: pd.DatetimeIndex | None, sources: Known | None
) -> tuple[pd.DataFrame | None, pd.DataFrame | None, Hydrology | None, ByPollutant]:
    """Return the land, its pathways, their hydrology, and any table's loading rates."""
    rates: ByPollutant = {}
    if given.on_rates:
        pathways, hydrology, rates = check_rates(given, sources) or (None, None, {})
    else:
        hydrology, pathways = check_hydrology(given, days), check_pathways(given, sources)
    land = check_land(given, hydrology)
    if pathways is not None:
        check_excluded(given, pathways)
        if land is not None:
            check_routes(given, land, pathways, hydrology)
    return land, pathways, hydrology, rates


def _allocations(given: Arguments) -> dict[str, str]:
    kinds, allocation_of = Known(["WLA", "LA"]), {}
    for source, kind in (given.sources or {}).items():
        where = given.place("sources", source)
        with given.errors.catching():
            allocation_of[source] = kinds.spelling(str(kind), where, "WLA or LA")
        if key_of(str(source)) == key_of(RESERVE) and any(e.reserve_pct for e in given.pollutants):
            given.errors.add(
                where, "this name is used for the reserve for future growth.", "Choose another."
            )
        if key_of(str(source)) == key_of(MARGIN_OF_SAFETY):
            given.errors.add(
                where, "the margin of safety is not a source.", "Use `margin_of_safety`."
            )
    return allocation_of


def _names(column: str, pathways: pd.DataFrame | None, entries: list[Entry]) -> Known | None:
    """Return the concentrations or control groups, in order of first use."""
    if pathways is None or column not in pathways:
        return None
    first: dict[str, str] = {}
    for name in filter(None, [*pathways[column], *(each.row[column] for each in entries)]):
        first.setdefault(key_of(name), name)
    return Known(first.values())


def _check_loads(given: Arguments, pathways: pd.DataFrame | None, entries: list[Entry]) -> None:
    pollutants = given.known([each.name for each in given.pollutants], "pollutants")
    carried = _names("concentration", pathways, [e for e in entries if e.row["path"] != "load"])
    for load in given.loads:
        where = place_of(given, load)
        if carried and load.name in carried:
            given.errors.add(
                where, f"'{load.name}' names a concentration too.", "Rename one of them."
            )
        if not load.loads:
            warn(f"{where}: '{load.name}' has no load of any pollutant, so it adds nothing.")
        for name in given.known(load.loads, "loads", load.name).names:
            if name not in Known(given.unread):
                with given.errors.catching():
                    pollutants.position(name, f"{where}.loads", "a pollutant of the study")


def _scenario(given: Arguments, scenario: Scenario, names: dict[str, Known | None]) -> Scenario:
    """Return a scenario with its names spelled as the study spells them."""
    where = given.place("scenarios", scenario.name)
    if scenario.name in Known(BUILT_IN):
        given.errors.add(where, "a built-in scenario has this name.", "Choose another.")
    if scenario.overflows not in ("baseline", "controlled"):
        problem = f"`overflows` cannot be {scenario.overflows!r}."
        given.errors.add(where, problem, "Use 'controlled' or 'baseline'.")
    reductions: dict[str, Any] = {column: {} for column in GROUPINGS}
    for column, known in names.items():
        here, what = f"{where}.{column}", f"a {GROUPINGS[column]} of this study"
        for name, percent in getattr(scenario, column).items():
            with given.errors.catching():
                require_number(percent, here, name, at_least=0, at_most=100)
                spelled = known.spelling(name, here, what) if known else name
                earlier = reductions[column].get(spelled, 0)  # under another spelling
                reductions[column][spelled] = earlier + percent * (1 - earlier / 100)
    return replace(scenario, **reductions)


def _check_size(given: Arguments, source_loads: int) -> None:
    if (rows := source_loads * (3 + len(given.scenarios))) > MAX_RESULT_ROWS:
        given.errors.add(
            given.origin or "the model",
            f"the results could run to {rows:,} rows, and the limit is {MAX_RESULT_ROWS:,}.",
            "Split the study by tributary or by pollutant.",
        )


def _summed(land: pd.DataFrame) -> pd.DataFrame:
    """Add up repeated rows."""
    keys = ["tributary", "class", "cover", "segment"]
    first = first_alike([land[key].cat.codes.to_numpy(np.intp) + 1 for key in keys])
    summed = land.assign(acres=np.bincount(first, land["acres"], len(land)))
    return (
        summed[[*keys, "acres", "excluded"]]
        .take(np.flatnonzero(np.bincount(first)))
        .reset_index(drop=True)
    )
