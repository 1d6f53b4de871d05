"""Reads a study and everything that it names into a model, gathering every error on the way."""

from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from stpm.inputs.arguments import Arguments
from stpm.inputs.assembly import assemble
from stpm.inputs.hydrology import days_between
from stpm.inputs.land import LAND_COLUMNS, PATHWAY_COLUMNS
from stpm.inputs.rates import RATE_COLUMNS
from stpm.model import Model
from stpm.scenarios import Scenario
from stpm.support.errors import ErrorList, place
from stpm.support.provenance import note_synthetic, recording, warn
from stpm.support.tables import Known, Table
from stpm.support.tables.grid import release_memory
from tributaries.documents import read_document, validate_partly
from tributaries.study.context import Context
from tributaries.study.criteria import load_daily_rain
from tributaries.study.hydrology import load_hydrology
from tributaries.study.inflows import load_inflows, load_loads
from tributaries.study.network import load_network
from tributaries.study.overflows import load_overflows
from tributaries.study.placeholders import take_placeholders
from tributaries.study.pollutants import load_pollutant
from tributaries.study.running import Study
from tributaries.study.schema import ScenarioSettings, StudyFile
from tributaries.study.simple import is_annual
from tributaries.study.wide_land import long_land


def load_study(path: str | PathLike[str]) -> Study:
    """Read and check a study file, with the tables and time series that it names.

    Parameters
    ----------
    path
        The study's TOML file. Paths inside it are relative to its folder.

    Returns
    -------
    Study
        The study, ready to run.

    Raises
    ------
    InputError
        With every error that was found.

    Examples
    --------
    In the study from `stpm example annual-report county`, Mill Run's nitrogen load is 420 acres x
    13.3634 + 510 x 7.9001 + 160 x 1.2130 lb/acre/yr:

    >>> import tributaries
    >>> results = tributaries.load_study("county/study.toml").run()
    >>> summary = results.summary.set_index(["tributary", "pollutant"])
    >>> round(summary.loc[("Mill Run", "TN"), "baseline"])
    9836
    >>> results.write("results")
    """
    return _load(Path(path), with_maps=False)


def check_study(path: Path) -> Study:
    """Also read the watershed layer, which a run leaves until the report because it is slow."""
    return _load(path, with_maps=True)


def load_edited(path: Path, text: str) -> Study:
    """Load the study that there would be if the file at `path` held this text."""
    return _load(path, text, with_maps=False)


def _load(path: Path, text: str | None = None, *, with_maps: bool) -> Study:
    with recording() as provenance:
        context = _opened(path, text)
        settings, errors = context.settings, context.errors
        hydrology, simulated = load_hydrology(context)
        land = _land(context)
        pathways = context.table(settings.pathways, PATHWAY_COLUMNS)
        earlier = len(errors.found)
        overflows, events = load_overflows(context)
        inflows, loads = [*overflows, *load_inflows(context)], load_loads(context)
        some_inflows_unread = len(errors.found) > earlier
        pollutants = {
            name: load_pollutant(context, name, table)
            for name, table in (settings.pollutants or {}).items()
        }
        arguments: dict[str, Any] = {
            "land": land,
            "pathways": pathways,
            "hydrology": hydrology,
            "sources": settings.sources,
            "pollutants": list(filter(None, pollutants.values())),
            "start": settings.start,
            "end": settings.end,
            "excluded": settings.excluded,
            "rates": context.table(settings.rates, RATE_COLUMNS),
            "network": load_network(context),
            "inflows": inflows,
            "loads": loads,
            "rain_in": load_daily_rain(context, list(filter(None, pollutants.values()))),
            "scenarios": _scenarios(context),
            "synthetic": context.labels,
            "origin": path.name,
        }
        if errors:  # check what could be read, and raise those errors with these
            unread = [name for name, each in pollutants.items() if each is None]
            has_failed = {
                "rain_in": True,  # if it is needed and absent, that has been reported
                "inflows": some_inflows_unread,
                "rates": context.on_rates,
                "network": settings.network is not None and arguments["network"] is None,
            }
            unread += [name for name, failed in has_failed.items() if failed]
            assemble(Arguments(**arguments, errors=errors, unread=unread))
        name = settings.name or path.resolve().parent.name
        model = Model(**arguments)
        del arguments, land
        release_memory()
        for column, names in [("tributary", model.tributaries), ("source", model.sources)]:
            events[column] = events[column].map(partial(Known(names).spelling, where="", what=""))
        study = Study(path, name, model, provenance, settings, events, simulated)
        if with_maps and settings.watersheds is not None:
            study.outlines()
    return study


def _land(context: Context) -> Table | None:
    settings = context.settings.land
    if settings is not None and (table := context.table(settings, LAND_COLUMNS)) is not None:
        with context.errors.catching():
            return long_land(table, settings, context.path.parent)
    return None


def _opened(path: Path, text: str | None) -> Context:
    content, errors, days = read_document(path, text), ErrorList(), None
    content, placeholders = take_placeholders(content, path.name, errors)
    on_rates = "rates" in content
    annual = on_rates or _on_annual_rain(content.get("hydrology"))
    required = ["land", "sources", "pollutants"]
    if not on_rates:
        required = ["land", "pathways", "sources", "hydrology", "pollutants"]
    if not annual:
        required = ["start", "end", *required]
    settings = validate_partly(StudyFile, content, errors, path.name, required=required)
    if settings.start and settings.end:
        with errors.catching():
            days = days_between(settings.start, settings.end, place(path.name, "end"))
    context = Context(path, settings, days, errors, on_rates, annual, placeholders)
    for label in context.labels:
        note_synthetic(label)
    for at, record in enumerate(settings.calibration):
        for note in record.notes:
            warn(f"{place(path.name, 'calibration', at)}: {note}")
    return context


def _on_annual_rain(hydrology: object) -> bool:
    return any(is_annual(entry) for block in _tables_in(hydrology) for entry in _tables_in(block))


def _tables_in(table: object) -> list[dict[str, Any]]:
    """Return the tables inside one that has not been checked yet, and so may be no table at all."""
    values = table.values() if isinstance(table, dict) else []
    return [each for each in values if isinstance(each, dict)]


def _scenarios(context: Context) -> list[Scenario]:
    scenarios = []
    for name, content in context.settings.scenarios.items():
        with context.errors.catching():
            settings = context.validate(ScenarioSettings, content, "scenarios", name)
            scenarios.append(Scenario(name, **dict(settings)))
    return scenarios
