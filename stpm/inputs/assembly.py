"""Checks every argument of a model against the others, and joins them into a `Drainage`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stpm.allocation import MARGIN_OF_SAFETY, RESERVE
from stpm.drainage import FLOW_PATHS, Drainage
from stpm.inputs.arguments import Arguments
from stpm.inputs.hydrology import Hydrology, check_hydrology, check_period
from stpm.inputs.inflows import Entry, check_entries, place_of
from stpm.inputs.land import check_excluded, check_land, check_pathways, check_routes
from stpm.inputs.network import Network, check_network
from stpm.inputs.pollutants import Study, check_pollutant
from stpm.inputs.rates import check_rates
from stpm.network import END, accumulate
from stpm.scenarios import BUILT_IN, GROUPINGS, Scenario
from stpm.support.arrays import Indices
from stpm.support.errors import InputError, counted, listing, require_number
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
    days, rates = check_period(given), check_rates(given, sources) if given.on_rates else None
    hydrology = (
        rates.hydrology if rates else None if given.on_rates else check_hydrology(given, days)
    )
    land = check_land(given, hydrology)
    pathways = (
        rates.pathways if rates else None if given.on_rates else check_pathways(given, sources)
    )
    if pathways is not None:
        check_excluded(given, pathways)
        if land is not None:
            check_routes(given, land, pathways, hydrology)
    named = land is not None and "tributary" in land
    network = check_network(
        given, land["tributary"].cat.categories.tolist() if land is not None and named else None
    )
    tributaries = network.tributaries
    entries = check_entries(given, days, tributaries, sources)
    names = {
        "concentration": _names("concentration", pathways, entries),
        "source": sources,
        "control": _names("control", pathways, entries),
    }
    _check_loads(
        given,
        given.known([each.name for each in given.pollutants], "pollutants"),
        pathways,
        entries,
    )
    study = Study(
        days, tributaries, sources, names["concentration"], rates.by_pollutant if rates else {}
    )
    pollutants = [check_pollutant(given, each, study) for each in given.pollutants]
    given.known([each.name for each in given.scenarios], "scenarios")
    scenarios = [_scenario(given, each, names) for each in given.scenarios]
    if tributaries is not None and sources is not None:
        _check_size(given, len(tributaries.names) * len(pollutants) * len(sources.names))
    given.faults.raise_any()

    # With no error, everything was read.
    assert days is not None
    assert land is not None
    assert pathways is not None
    assert hydrology is not None
    where, land, pathways = land.attrs["where"], _summed(land), pathways.drop(columns="row")
    known = {column: each for column, each in names.items() if each is not None}
    drainage, rows = _drainage(days, land, pathways, hydrology, entries, known, network, where)
    if idle := list(drainage.names("source")[np.flatnonzero(~drainage.has("source").any(axis=0))]):
        warn(
            f"{given.place('sources')}: no land, inflow or load belongs to {listing(idle)}, so "
            "there is no allocation for it."
        )
    modeled = {}
    for each in filter(None, pollutants):
        name = each.stated.name
        delivery = (network.delivery or {}).get(name)
        with given.faults.catching():
            modeled[name] = each.modeled(
                drainage,
                hydrology,
                land,
                rows,
                where=given.place("pollutants", name),
                scenarios=scenarios,
                delivery=None if delivery is None else delivery[rows],
            )
    given.faults.raise_any()
    return Assembled(land, pathways, allocation_of, drainage, modeled)


def _allocations(given: Arguments) -> dict[str, str]:
    kinds, allocation_of = Known(["WLA", "LA"]), {}
    for source, kind in (given.sources or {}).items():
        where = given.place("sources", source)
        with given.faults.catching():
            allocation_of[source] = kinds.spelling(str(kind), where, "WLA or LA")
        if key_of(str(source)) == key_of(RESERVE) and any(e.reserve_pct for e in given.pollutants):
            given.faults.add(where, "the reserve has this name.", "Choose another.")
        if key_of(str(source)) == key_of(MARGIN_OF_SAFETY):
            given.faults.add(where, "a margin is not a source.", "Use `margin_of_safety`.")
    return allocation_of


def _names(column: str, pathways: pd.DataFrame | None, entries: list[Entry]) -> Known | None:
    """Return the concentrations or control groups, in order of first use."""
    if pathways is None or column not in pathways:
        return None
    first: dict[str, str] = {}
    for name in filter(None, [*pathways[column], *(each.row[column] for each in entries)]):
        first.setdefault(key_of(name), name)
    return Known(first.values())


def _check_loads(
    given: Arguments, pollutants: Known, pathways: pd.DataFrame | None, entries: list[Entry]
) -> None:
    carried = _names("concentration", pathways, [e for e in entries if e.row["path"] != "load"])
    for load in given.loads:
        where = place_of(given, load)
        if carried and load.name in carried:
            given.faults.add(
                where, f"'{load.name}' names a concentration too.", "Rename one of them."
            )
        for name in given.known(load.loads, "loads", load.name).names:
            if name not in Known(given.unread):
                with given.faults.catching():
                    pollutants.position(name, f"{where}.loads", "a pollutant of the study")


def _scenario(given: Arguments, scenario: Scenario, names: dict[str, Known | None]) -> Scenario:
    """Return a scenario with its names spelled as the study spells them."""
    where = given.place("scenarios", scenario.name)
    if scenario.name in Known(BUILT_IN):
        given.faults.add(where, "a built-in scenario has this name.", "Choose another.")
    if scenario.overflows not in ("baseline", "controlled"):
        problem = f"`overflows` cannot be {scenario.overflows!r}."
        given.faults.add(where, problem, "Use 'controlled' or 'baseline'.")
    reductions: dict[str, Any] = {column: {} for column in GROUPINGS}
    for column, known in names.items():
        here, what = f"{where}.{column}", f"a {GROUPINGS[column]} of this study"
        for name, percent in getattr(scenario, column).items():
            with given.faults.catching():
                require_number(percent, here, name, at_least=0, at_most=100)
                spelled = known.spelling(name, here, what) if known else name
                earlier = reductions[column].get(spelled, 0)  # under another spelling
                reductions[column][spelled] = earlier + percent * (1 - earlier / 100)
    return replace(scenario, **reductions)


def _check_size(given: Arguments, source_loads: int) -> None:
    if (rows := source_loads * (3 + len(given.scenarios))) > MAX_RESULT_ROWS:
        given.faults.add(
            given.origin or "the model",
            f"the results could run to {rows:,} rows, and the limit is {MAX_RESULT_ROWS:,}.",
            "Split the study by tributary or by pollutant.",
        )


def _summed(land: pd.DataFrame) -> pd.DataFrame:
    """Add up repeated rows."""
    keys = ["tributary", "class", "cover", "segment", "excluded"]
    summed = land.groupby(keys, sort=False, dropna=False, as_index=False)[["acres"]].sum()
    return summed[[*keys[:4], "acres", "excluded"]]


def _drainage(
    days: pd.DatetimeIndex,
    land: pd.DataFrame,
    pathways: pd.DataFrame,
    hydrology: Hydrology,
    entries: Sequence[Entry],
    names: dict[str, Known],
    network: Network,
    where: str,
) -> tuple[Drainage, Indices]:
    """Return the drainage, and which of the network's tributaries are in it.

    `names` gives the concentrations, sources and control groups, in the order to report them.
    """
    depths = [depth for by_path in hydrology.depth_in.values() for depth in by_path[:2]]
    first_series = {entry: len(FLOW_PATHS) * at for at, entry in enumerate(hydrology.depth_in)}
    rows: list[dict[Any, Any]] = []
    for segment in hydrology.segments.names:
        for row in pathways.to_dict("records"):
            if (entry := (segment, key_of(row["cover"]))) in first_series:
                series = first_series[entry] + (row["path"] == "base")
                rows.append(row | {"segment": segment, **_series(series, series, series)})
    assert network.tributaries is not None
    tributaries = pd.Index(network.tributaries.names, dtype="str")
    owners = tributaries.get_indexer(pd.Index([each.tributary for each in entries], dtype="str"))
    others = {"tributary": owners, "pathway": len(rows) + np.arange(len(entries)), "acres": 1.0}
    areas = pd.concat([_land_areas(land, rows), pd.DataFrame(others)])
    for each in entries:
        today, later = len(depths), len(depths) + len(each.acre_inches) - 1
        rows.append(
            each.row | _series(today, later, later if each.row["path"] == "inflow" else today)
        )
        depths += each.acre_inches
    if areas.empty:
        raise InputError(where, "all of the land is excluded or has no area.", "Check the acres.")

    table = pd.DataFrame(rows)
    for column, known in names.items():
        codes = [known.position(name, column, "known") for name in table[column]]
        table[column] = pd.Categorical.from_codes(codes, pd.Index(known.names))
    areas = areas.sort_values(["tributary", "pathway"], ignore_index=True)
    downstream = (
        np.full(len(tributaries), END) if network.downstream is None else network.downstream
    )
    draining = (
        accumulate(
            np.bincount(areas["tributary"], areas["acres"], len(tributaries)).astype(float),
            downstream,
        )
        > 0
    )
    if len(idle := tributaries[~draining]):
        warn(
            f"{where}: {counted(len(idle), 'tributary', 'tributaries')} with no results, for "
            f"having only excluded land or no area: {listing(idle)}."
        )
    position = np.append(np.cumsum(draining) - 1, END)  # among those that are left
    areas["tributary"] = position[areas["tributary"]]
    drainage = Drainage(
        days, tributaries[draining], np.array(depths), table, areas, position[downstream[draining]]
    )
    return drainage, np.flatnonzero(draining)


def _series(baseline: int, controlled: int, design: int) -> dict[str, int]:
    return {"baseline_series": baseline, "controlled_series": controlled, "design_series": design}


def _land_areas(land: pd.DataFrame, pathways: list[dict[Any, Any]]) -> pd.DataFrame:
    """Return the acres on each of a tributary's pathways, joining on codes for speed."""
    land = land[~land["excluded"] & (land["acres"] > 0)]
    keys = ["class", "cover", "segment"]
    codes = {key: {key_of(n): at for at, n in enumerate(land[key].cat.categories)} for key in keys}
    routes = pd.DataFrame(
        [[codes[key].get(key_of(row[key]), -1) for key in keys] for row in pathways], columns=keys
    )
    coded = pd.DataFrame({key: land[key].cat.codes.astype(np.intp) for key in ["tributary", *keys]})
    areas = coded.assign(acres=land["acres"]).merge(routes.reset_index(names="pathway"), on=keys)
    return areas[["tributary", "pathway", "acres"]]
